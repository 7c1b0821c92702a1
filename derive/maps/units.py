"""The size of a model's states, for the numerical work that has no state to go by."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np
from sympy import Rational, Symbol

from derive.algebra.solving.newton import newton
from derive.maps.floats import image_of, jacobian_at
from derive.model import Model, Range

_STARTS, _STEPS = 600, 30
# Sizes are sought up to so many powers of ten from 1. Those within a few need no unit of their own.
_FARTHEST, _ORDINARY = 16, 3

Ends = tuple[tuple[float, float], ...]


def units_of(model: Model, values: Mapping[Symbol, Any], ranges: Sequence[Range] = ()) -> np.ndarray:
    """For each variable, the power of ten that its fixed points reach within its box. It is a guess."""
    given = (np.asarray(values.get(name, default), float) for name, default in model.parameters.items())
    ends = {name: (value.min(), value.max()) for name, value in zip(model.parameters, given, strict=True)}
    ends |= {span.parameter: (span.low, span.high) for span in ranges}
    return np.array(_units(model, tuple((float(low), float(high)) for low, high in ends.values())))


@lru_cache(maxsize=64)
def _units(model: Model, ends: Ends) -> tuple[float, ...]:
    constants = [*chain(*ends), *map(float, model.formulas.atoms(Rational))]
    if all(1e-2 <= abs(each) <= 1e2 for each in constants if each):
        return (1.0,) * len(model.variables)
    units = []
    for x, found in zip(model.variables, _fixed_sizes(model, ends), strict=True):
        size = min(found or np.inf, float(max(map(abs, model.box.get(x, [np.inf])))))
        power = round(np.log10(size)) if 0 < size < np.inf and x not in model.angles else 0
        units.append(10.0**power if abs(power) > _ORDINARY else 1.0)
    return tuple(units)


def _fixed_sizes(model: Model, ends: Ends) -> np.ndarray:
    """The largest of each coordinate, or 0, from starts of all sizes and at parameters between the ends."""
    random, n = np.random.default_rng(1), len(model.variables)
    samples = np.array([random.uniform(low, high, _STARTS) for low, high in ends]).reshape(-1, _STARTS)
    powers = random.uniform(-_FARTHEST, _FARTHEST, (_STARTS, n))
    powers[::2] = powers[::2, :1] + random.uniform(-0.5, 0, powers[::2].shape)  # most models have one unit

    def solved(samples: np.ndarray, starts: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        def linearised(points: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            at = dict(zip([*model.parameters, *model.variables], [*samples[:, rows], *points.T], strict=True))
            image = np.broadcast_arrays(rows, *image_of(model.stages, model.image, at))[1:]
            return np.transpose(image) - points, np.moveaxis(jacobian_at(model, at), -1, 0) - np.eye(n)

        return newton(linearised, starts, 1e-40, steps)

    rows, points = solved(samples, 10**powers, _STEPS)
    # Rounding fixes states too, and gives a zero some size. Only to a true value does the method come back.
    rows, again = solved(samples[:, rows], points * (1 + 0.01 * np.sqrt(np.arange(1, n + 1))), 8)
    is_true = (abs(again - points[rows]) < 1e-6 * abs(again)) & (abs(again) > 10.0**-_FARTHEST)
    return abs(again * is_true).max(axis=0, initial=0)
