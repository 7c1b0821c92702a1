"""Fixed points and their bifurcations at many parameter values, by Newton's method on the map as it was read.

It shares no algebra with the theorems. It works in doubles, so what it finds is only a suspicion.
"""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.solving.newton import newton
from derive.maps.floats import holds, image_of, jacobian_at
from derive.maps.planes import Zeros
from derive.model import Model
from derive.results.kinds import FLIP, FOLD, NEIMARK_SACKER

_STEPS, _OFFSET = 32, 1e-7
# A residual below this is rounding. Beyond this logarithm, a coordinate may have run to zero or to infinity.
_ROUNDING, _FARTHEST = 1e-14, 18


class Census(NamedTuple):
    """A row for each fixed point: the sample that it came from, the parameters, and the coordinates."""

    sample: np.ndarray
    values: np.ndarray
    points: np.ndarray

    def where(self, chosen: Any) -> "Census":
        return Census(*(array[chosen] for array in self))


def inputs(model: Model, found: Census) -> dict[sp.Symbol, Any]:
    names = (*model.parameters, *model.variables)
    return dict(zip(names, (*found.values.T, *found.points.T), strict=True))


def _image(model: Model, found: Census) -> np.ndarray:
    image = image_of(model.stages, model.image, inputs(model, found))
    return np.stack(np.broadcast_arrays(found.sample, *image)[1:], axis=1)


def jacobians(model: Model, found: Census) -> np.ndarray:
    return np.moveaxis(jacobian_at(model, inputs(model, found)), -1, 0)


def _solved(
    model: Model,
    starts: Census,
    directions: np.ndarray | None = None,
    test: Callable[[np.ndarray], np.ndarray] | None = None,
) -> tuple[np.ndarray, Census]:
    """The starts that lead to a feasible point with the same signs, and those points.

    The unknowns are the logarithms of the coordinates, which keeps them from zero and suits every scale.
    With a test of the Jacobian, the parameters move too, along the directions.
    """
    n = len(model.variables)

    def moved(u: np.ndarray, rows: np.ndarray) -> Census:
        sample, values, points = starts.where(rows)
        offsets = 0 if directions is None else directions[rows] * u[:, n:]
        return Census(sample, values + offsets, points * np.exp(u[:, :n]))

    def residuals(u: np.ndarray, rows: np.ndarray) -> np.ndarray:
        at = moved(u, rows)
        growth = np.where(starts.points[rows] == 0, u[:, :n], _image(model, at) / at.points - 1)
        return growth if test is None else np.column_stack([growth, test(jacobians(model, at))])

    def linearised(u: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        offsets = _OFFSET * np.eye(u.shape[1] + 1, u.shape[1], -1)
        stacked = residuals((u + offsets[:, None]).reshape(-1, u.shape[1]), np.tile(rows, len(offsets)))
        here, *beside = stacked.reshape(len(offsets), *u.shape)
        return np.where(abs(here) < _ROUNDING, 0, here), (
            np.stack(beside, axis=-1) - here[..., None]
        ) / _OFFSET

    rows, u = newton(linearised, np.zeros((len(starts.sample), n + bool(test))), 1.5, _STEPS)
    found, given = moved(u, rows), (*model.assume, *model.domain)
    sizes = abs(np.log(abs(np.where(found.points == 0, 1, found.points)))).max(axis=1)
    stays = (abs(np.where(found.points == 0, _image(model, found), 0)) < _ROUNDING).all(axis=1)
    is_kept = stays & (sizes < _FARTHEST) & holds((given,), inputs(model, found))
    return rows[is_kept], found.where(is_kept)


def fixed_points(model: Model, values: np.ndarray, starts: int, zeros: Zeros | None = None) -> Census:
    """The distinct feasible points that so many random starts reach, for each row of parameter values."""
    random, n = np.random.default_rng(starts), len(model.variables)
    sample = np.repeat(np.arange(len(values)), starts)
    shape, bounded = (len(sample), n), {each.value for each in model.domain}
    signs = np.where([x in bounded for x in model.variables], 1, random.choice([1, 1, -1], shape))
    if zeros is None:
        signs *= random.random(shape) >= random.choice([0, 0, 0.5], (len(sample), 1))
        signs[::starts] = 0
    else:
        signs *= [x not in zeros for x in model.variables]
    sizes = np.exp(random.normal(0, 2, (len(sample), 1)) + random.normal(0, 1, shape))
    found = _solved(model, Census(sample, values[sample], signs * sizes))[1]
    keys = np.column_stack([found.sample, np.sign(found.points), np.log(abs(found.points) + 1e-300).round(3)])
    return found.where(np.unique(keys, axis=0, return_index=True)[1])


def _pair_products(A: np.ndarray) -> np.ndarray:
    """The matrices of the minors of order two, whose eigenvalues are the products of two of those of A."""
    i, j = np.array(list(combinations(range(A.shape[1]), 2))).T
    return A[:, i[:, None], i] * A[:, j[:, None], j] - A[:, i[:, None], j] * A[:, j[:, None], i]


def critical_points(model: Model, starts: Census, kind: str) -> tuple[np.ndarray, Census]:
    """From fixed points, one parameter moves to a bifurcation of this kind. Its index comes with each."""

    def test(A: np.ndarray) -> np.ndarray:
        M = {FOLD: lambda: A, FLIP: lambda: -A, NEIMARK_SACKER: lambda: _pair_products(A)}[kind]()
        return np.linalg.det(M - np.eye(M.shape[1]))

    varied = np.random.default_rng(6).integers(len(model.parameters), size=len(starts.sample))
    directions = np.eye(len(model.parameters))[varied] * np.where(starts.values == 0, 1, starts.values) / 2
    rows, found = _solved(model, starts, directions, test)
    A, varied = np.nan_to_num(jacobians(model, found)), varied[rows]
    multipliers = np.linalg.eigvals(A)
    is_neutral = abs(abs(multipliers) - 1) < 1e-5
    if kind == NEIMARK_SACKER:
        is_simple = (is_neutral.sum(axis=1) == 2) & (is_neutral & (multipliers.imag > 1e-3)).any(axis=1)
    else:
        is_simple = is_neutral.sum(axis=1) == 1
    if kind == FOLD:  # The parameter must push along the critical direction.
        pushed = found._replace(values=found.values + 1e-5 * directions[rows])
        push = (_image(model, pushed) - _image(model, found)) / 1e-5
        left = np.linalg.svd(A - np.eye(A.shape[1]))[0][:, :, -1]
        is_simple &= abs((left * push).sum(axis=1)) > 1e-4 * abs(push).sum(axis=1) + 1e-8
    return varied[is_simple], found.where(is_simple)
