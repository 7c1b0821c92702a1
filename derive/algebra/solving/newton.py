"""Newton's method: from many starts in doubles, then from one in high precision. It proves nothing."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, arb_mat

from derive.algebra.arithmetic.balls import BALLS, BITS, precision
from derive.algebra.arithmetic.floats import FLOATS, Floats
from derive.algebra.arithmetic.graph import Program
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.system import System

Point = Mapping[sp.Symbol, arb]

DOUBLE_STEPS, _FLOOR = 50, 1e-2
# Enough for a root of multiplicity five, where each step gains only a third of a bit.
POLISHING_STEPS = 220


def evaluate(
    program: Program, names: Sequence[sp.Symbol], points: Array, arithmetic: Floats = FLOATS
) -> Array:
    """One row of values for each row of points."""
    values = np.empty((len(points), len(program.outputs)))
    for column, value in enumerate(program(arithmetic, dict(zip(names, points.T, strict=True)))):
        values[:, column] = value
    return values


def newton(
    linearised: Callable[[Array, Array], tuple[Array, Array]],
    starts: Array,
    floor: Array | float = _FLOOR,
    most_steps: int = DOUBLE_STEPS,
    arithmetic: Floats = FLOATS,
) -> tuple[Array, Array]:
    """Damped Gauss–Newton steps: the rows of the starts that came to rest with a small residual, and where.

    `linearised(points, rows)` gives the residuals and the Jacobians at the points that those rows have
    reached. A coordinate is measured against its own size, or against the floor if that is larger.
    """
    points, rows = starts, np.arange(len(starts))
    found = [(rows[:0], points[:0])]
    with np.errstate(all="ignore"):
        for _ in range(most_steps):
            if not len(points):
                break
            size = np.maximum(abs(points), floor)
            f, J = linearised(points, rows)
            J = J.reshape(*f.shape, points.shape[1]) * size[:, None]
            scale = _largest(J) + 1e-300
            J, f = J / scale[..., None], f / scale
            residual = _largest(f)
            if not (sound := np.isfinite(residual + _largest(scale))).all():
                residual = residual[sound]
                points, rows, size, J, f = points[sound], rows[sound], size[sound], J[sound], f[sound]
            steps = arithmetic.least_squares(J, f, 1e-13) * size
            ranked, n = np.sort(size, axis=1), size.shape[1]
            median = (ranked[:, [n // 2]] + ranked[:, [(n - 1) // 2]]) / 2
            points = points - steps / np.maximum(_largest(steps / np.maximum(size, median)), 1.0)[:, None]
            resting = _largest(steps / size) < 1e-9
            solved = resting & (residual < 1e-7)
            found.append((rows[solved], points[solved]))
            points, rows = points[~resting], rows[~resting]
    return np.concatenate([rows for rows, _ in found]), np.concatenate([points for _, points in found])


def _largest(array: Array) -> Array:
    """The largest modulus along the last axis. NumPy's own maximum is slow along a short axis."""
    return reduce(np.maximum, np.moveaxis(abs(array), -1, 0))


def converged(system: System, starts: Array, arithmetic: Floats = FLOATS) -> Array:
    """The solutions of a system that Newton's method reaches from the starts."""

    def linearised(points: Array, _: Array) -> tuple[Array, Array]:
        f, J = (
            evaluate(each, system.free, points, arithmetic) for each in (system.equations, system.jacobian)
        )
        return f, J

    floor = _FLOOR * np.minimum(system.units_of(system.free), 1)
    return newton(linearised, starts, floor, arithmetic=arithmetic)[1]


def distinct(system: System, points: Array) -> Array:
    scaled = 100 * np.clip(points, -1e280, 1e280) / np.minimum(system.units_of(system.free), 1)
    return points[np.unique(np.round(np.arcsinh(scaled), 6), axis=0, return_index=True)[1]]


class Approximation(NamedTuple):
    point: Point
    bits: int  # how many of them seem to be right


def polish(system: System, start: Array) -> Approximation | None:
    """A nearby solution to many digits, also a multiple one, or None."""
    names = system.free
    with precision(3 * BITS):
        x = arb_mat([[value] for value in start])
        damping = arb_mat([[arb(2) ** (-2 * BITS) * (a == b) for a in names] for b in names])
        length, ratio = 1.0, 0.0
        for _ in range(POLISHING_STEPS):
            point = dict(zip(names, x.entries(), strict=True))
            f = arb_mat([[value] for value in system.equations(BALLS, point)]).mid()
            J = arb_mat(f.nrows(), len(names), system.jacobian(BALLS, point)).mid()
            normal = J.transpose() * J + damping
            step = normal.solve(J.transpose() * f, nonstop=True, algorithm="approx").mid()
            x = (x - step).mid()
            lengths = [
                float(abs(dx) / (1 + abs(at))) for dx, at in zip(step.entries(), x.entries(), strict=True)
            ]
            before, ratio = ratio, max(lengths) / length
            # At a double root each step is half the last, so that all the rest add up to one more.
            if max(abs(before - 0.5), abs(ratio - 0.5)) < 1e-4:
                x = (x - step).mid()
            if not all(length < 0.1 for length in lengths):
                return None
            if (length := max(lengths)) < 2.0**-BITS:
                break
        slope = max(1.0, *map(BALLS.size, J.entries()))
        if length > 1e-18 or max(map(BALLS.size, f.entries())) > 1e-30 * slope:
            return None
    bits = int(-np.log2(max(length, 2.0**-BITS))) - 8
    return Approximation(dict(zip(names, x.entries(), strict=True)), bits)
