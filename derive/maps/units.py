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

# The least and the largest value of each parameter.
Ends = tuple[tuple[float, float], ...]


def units_of(model: Model, values: Mapping[Symbol, Any], ranges: Sequence[Range] = ()) -> np.ndarray:
    """For each variable, the power of ten that its fixed points reach within its box. It is a guess."""
    given = {name: np.asarray(values.get(name, default), float) for name, default in model.parameters.items()}
    given |= {span.parameter: np.array([span.low, span.high], float) for span in ranges}
    return np.array(_units(model, tuple((float(each.min()), float(each.max())) for each in given.values())))


def small_units_of(model: Model, values: Mapping[Symbol, Any]) -> np.ndarray:
    """At most 1, for a tolerance that may be too fine but must not be too coarse."""
    return np.minimum(units_of(model, values), 1)


@lru_cache(maxsize=64)
def _units(model: Model, ends: Ends) -> tuple[float, ...]:
    constants = [*chain(*ends), *map(float, model.formulas.atoms(Rational))]
    if all(1e-2 <= abs(each) <= 1e2 for each in constants if each):
        return (1.0,) * len(model.variables)
    rows, units = _fixed_points(model, ends), []
    for place, x in enumerate(model.variables, len(ends)):
        size = float(max(map(abs, model.box.get(x, [np.inf]))))
        if rows[:, place].any():
            row = rows[abs(rows[:, place]).argmax()]
            size = min(size, max(abs(row[place]), _straight_reach(model, row, place)))
        power = round(np.log10(size)) if 0 < size < np.inf and x not in model.angles else 0
        units.append(10.0**power if abs(power) > _ORDINARY else 1.0)
    return tuple(units)


def _linearised(model: Model, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """F(x) − x and its Jacobian, for rows of the parameters and the state."""
    at, n = dict(zip([*model.parameters, *model.variables], rows.T, strict=True)), len(model.variables)
    image = np.broadcast_arrays(rows[:, 0], *image_of(model.stages, model.image, at))[1:]
    return np.transpose(image) - rows[:, -n:], np.moveaxis(jacobian_at(model, at), -1, 0) - np.eye(n)


def _fixed_points(model: Model, ends: Ends) -> np.ndarray:
    """Rows as above, from starts of all sizes and at parameters between the ends."""
    random, n = np.random.default_rng(1), len(model.variables)
    lows, highs = np.reshape(ends, (-1, 2)).T
    samples = lows + (highs - lows) * random.random((_STARTS, len(ends)))
    powers = random.uniform(-_FARTHEST, _FARTHEST, (_STARTS, n))
    powers[::2] = powers[::2, :1] + random.uniform(-0.5, 0, powers[::2].shape)  # most models have one unit

    def solved(samples: np.ndarray, starts: np.ndarray, steps: int) -> tuple[np.ndarray, np.ndarray]:
        return newton(lambda x, k: _linearised(model, np.hstack([samples[k], x])), starts, 1e-40, steps)

    first, points = solved(samples, 10**powers, _STEPS)
    # Rounding fixes states too, and gives a zero some size. Only to a true value does the method come back.
    second, again = solved(samples[first], points * (1 + 0.01 * np.sqrt(np.arange(1, n + 1))), 8)
    is_true = (abs(again - points[second]) < 1e-6 * abs(again)) & (abs(again) > 10.0**-_FARTHEST)
    return np.hstack([samples[first][second], again * is_true])


def _straight_reach(model: Model, row: np.ndarray, place: int) -> float:
    """How far, up to 1, a coordinate must move before the multipliers change, or else 0.

    A point that only a tiny inflow keeps from zero says nothing of the units, and the map is straight there.
    """
    moves = np.append(0, np.outer(np.logspace(-_FARTHEST, 0, _FARTHEST + 1), (1, -1)))
    with np.errstate(all="ignore"):
        slopes = _linearised(model, row + np.outer(moves, np.arange(len(row)) == place))[1]
        rates = np.sort(abs(np.linalg.eigvals(np.nan_to_num(slopes, posinf=0, neginf=0))))
    return float(abs(moves[(abs(rates - rates[0]) > 0.01 * rates[0].max()).any(axis=1).argmax()]))
