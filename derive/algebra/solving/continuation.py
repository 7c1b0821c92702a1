"""Following a curve of solutions by pseudo-arclength steps, in doubles (Allgower and Georg, chapter 3)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.floats import compiled
from derive.algebra.arithmetic.graph import Program
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import evaluate
from derive.algebra.solving.system import System

LONGEST_STEP = 0.01
SHORTEST_STEP = 1e-9
MAX_STEPS = 3000
MAX_TURN = np.cos(0.12)
FAR = 1e8
NEARBY = 1e-3
# An unknown without a width of its own is measured on a logarithmic scale, on which a factor e is this long.
LOG_LENGTH = 1 / 8
# A curve that is less regular than this cannot be placed in doubles to more than seven digits.
SINGULAR, ROUNDING = 1e-8, 1e-15


class Station(NamedTuple):
    """A point of the curve in the free unknowns, and the unit tangent in local units."""

    point: Array
    tangent: Array
    regularity: float  # the smallest singular value across the curve, relative to the largest


class Follower:
    """`widths` gives the length that counts as 1 for some unknowns. Use it under `np.errstate`.

    If it `fades`, the last equation is a difference of terms of size 1, whose gradient may sink into their
    rounding. The curve then ends before it does.
    """

    def __init__(self, system: System, widths: Mapping[sp.Symbol, float], fades: bool = False) -> None:
        self.system, self.names, self.fades = system, list(system.box), fades
        self._linearisation = compiled(
            Program([*system.equations.outputs, *system.jacobian.outputs]), system.free
        )
        self._unknowns_at = compiled(system.unknowns, system.free)
        self._signs = Program(system.in_free(v for v, relation in system.constraints if relation != "!="))
        self._signs_at = compiled(self._signs, system.free)
        spans = [system.intervals[name] for name in self.names]
        self._low, self._high = np.array([[span.low, span.high] for span in spans]).T
        self._is_linear = np.array([name in widths for name in self.names])
        sides, sizes = self._high - self._low, system.units_of(self.names)
        unit = 0.1 * np.clip(sides, 1e-100, np.minimum(sizes, 1))
        self._unit = np.array([widths.get(name, size) for name, size in zip(self.names, unit, strict=True)])
        self._far = np.where(np.isfinite(sides), np.inf, FAR * np.maximum(sizes, 1) / self._unit.min())
        self._free = [self.names.index(name) for name in system.free]

    def unknowns(self, points: Array) -> Array:
        """All unknowns, a row for each row of free ones."""
        return evaluate(self.system.unknowns, self.system.free, points)

    def embedded(self, values: Array, names: Sequence[sp.Symbol] = ()) -> Array:
        """All unknowns, or those named, in the coordinates in which distances are measured."""
        at = [self.names.index(name) for name in names] or slice(None)
        scaled = values / self._unit[at]
        return np.where(self._is_linear[at], scaled, LOG_LENGTH * np.arcsinh(scaled))

    def local_units(self, point: Array) -> Array:
        """The change of each free unknown that counts as the length 1 here."""
        unit = self._unit[self._free]
        return np.where(self._is_linear[self._free], unit, np.hypot(point, unit) / LOG_LENGTH)

    def is_inside(self, point: Array) -> bool:
        return bool(self._allows(self._unknowns_at(point), self._signs_at(point)))

    def are_inside(self, points: Array) -> Array:
        return self._allows(self.unknowns(points), evaluate(self._signs, self.system.free, points))

    def _allows(self, unknowns: Array, signs: Array) -> Array:
        slack = 1e-11 * (self._unit + abs(unknowns))
        in_box = (unknowns >= self._low - slack) & (unknowns <= self._high + slack)
        return (in_box & (abs(unknowns) < self._far)).all(-1) & (signs >= -1e-11).all(-1)

    def corrected(self, point: Array) -> Station | None:
        """The nearby point of the curve, by Newton steps at right angles to it."""
        k, m = len(point), len(self.system.equations.outputs)
        if k == 1 and m == 0:
            return Station(point, np.ones(1), 1.0)
        units = self.local_units(point)
        for _ in range(8):
            values = self._linearisation(point)
            f, J = values[:m], values[m:].reshape(m, k) * units
            if not (np.isfinite(f).all() and np.isfinite(J).all()):
                return None
            scale = self._scales(J)
            U, sigma, V = np.linalg.svd(J / scale[:, None])
            step = (f / scale) @ U[:, : k - 1] / sigma[: k - 1] @ V[: k - 1]
            point = point - step * units
            regularity = sigma[max(k - 2, 0)] / sigma[0]
            blur = ROUNDING / regularity if self.fades else 0.0
            if abs(step).max() < 1e-10 + blur and abs(f / scale).max() < 1e-9:
                is_curve = (m < k or sigma[k - 1] < 1e-7) and blur < ROUNDING / SINGULAR
                return Station(point, V[k - 1], regularity) if is_curve else None
        return None

    def regularities(self, points: Array) -> Array:
        """That of a `Station`, for many points of the curve at once."""
        k = points.shape[1]
        J = evaluate(self.system.jacobian, self.system.free, points).reshape(len(points), -1, k)
        J = np.nan_to_num(J * self.local_units(points)[:, None], posinf=0.0, neginf=0.0)
        sigma = np.linalg.svd(J / self._scales(J)[..., None], compute_uv=False)
        return sigma[:, max(k - 2, 0)] / sigma[:, 0]

    def _scales(self, J: Array) -> Array:
        """The size of each equation's gradient."""
        scales = abs(J).max(axis=-1) + 1e-300
        if self.fades:
            scales[..., -1] = np.maximum(scales[..., -1], 1.0)
        return scales

    def walk(self, start: Station, room: Callable[[Array], float] = lambda _: np.inf) -> Iterator[Array]:
        """The points that follow, until the curve leaves the box, closes, or cannot be followed.

        `room` gives the longest step that may be taken from a point. Where it is 0 the curve ends.
        """
        here, length = start, min(LONGEST_STEP / 4, room(start.point))
        origin = place = self.embedded(self._unknowns_at(start.point))
        heading = None
        for count in range(MAX_STEPS):
            guess = here.point + length * here.tangent * self.local_units(here.point)
            there = self.corrected(guess)
            chord = place * np.nan if there is None else self.embedded(self._unknowns_at(there.point)) - place
            distance = np.linalg.norm(chord)
            alignment = 0.0 if there is None else there.tangent @ here.tangent
            is_smooth = heading is None or distance < 1e-4 or chord @ heading > MAX_TURN * distance
            if there is None or not (
                0 < distance < 1.5 * LONGEST_STEP and abs(alignment) > MAX_TURN and is_smooth
            ):
                if (length := length / 2) < SHORTEST_STEP:
                    return
                continue
            if not self.is_inside(there.point):
                yield self.boundary(here.point, there.point, self.is_inside)
                return
            if count > 8 and distance_to_path(origin[None], np.array([place, place + chord]))[0] < 0:
                yield start.point
                return
            if not (longest := min(room(there.point), LONGEST_STEP)) > 0:
                return
            yield there.point
            here = there._replace(tangent=there.tangent * np.sign(alignment))
            place, heading = place + chord, chord / distance
            length = min(length * min(1.4, LONGEST_STEP / distance), longest)

    def path(self, start: Station, room: Callable[[Array], float]) -> Array:
        """The whole curve through a station. A closed one ends with its first point."""
        halves = []
        for sign in (1, -1):
            half = list(self.walk(start._replace(tangent=sign * start.tangent), room))
            if half and half[-1] is start.point:
                return np.array([start.point, *half])
            halves.append(half)
        return np.array([*reversed(halves[1]), start.point, *halves[0]])

    def boundary(self, inside: Array, outside: Array, holds: Callable[[Array], bool]) -> Array:
        """The last point between two neighbours at which something holds, by bisection."""
        for _ in range(32):
            if (middle := self.corrected((inside + outside) / 2)) is None:
                break
            inside, outside = (middle.point, outside) if holds(middle.point) else (inside, middle.point)
        return inside


def distance_to_path(points: Array, path: Array) -> Array:
    """How far each point is outside the tube in which the curve runs between the vertices of a path.

    A distance of more than `NEARBY` may be given as infinite.
    """
    chords = np.diff(path, axis=0)
    middles, squares = path[:-1] + chords / 2, (chords * chords).sum(axis=1) + 1e-300
    radii = 0.06 * np.sqrt(squares) + 1e-6
    # Only the pairs of a point and a chord that are near each other are measured.
    reach = (np.sqrt(squares) / 2 + radii + NEARBY) ** 2 - (middles * middles).sum(axis=1)
    closeness = np.column_stack([2 * points, np.ones(len(points))]) @ np.column_stack([middles, reach]).T
    i, j = np.nonzero(closeness >= (points * points).sum(axis=1)[:, None])
    offsets = points[i] - middles[j]
    offsets -= np.clip((offsets * chords[j]).sum(axis=1) / squares[j], -0.5, 0.5)[:, None] * chords[j]
    distances = np.full(len(points), np.inf)
    np.minimum.at(distances, i, np.sqrt((offsets * offsets).sum(axis=1)) - radii[j])
    return distances
