"""Orbits from one saddle of a planar map to another or to itself, where manifolds cross. In doubles."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from derive.algebra.solving.contraction import Array
from derive.geometry.arcs import Arcs, are_beyond, joined, norms, unit
from derive.geometry.manifolds import Manifold
from derive.geometry.walking import by_differences, corrected
from derive.maps.stepping import Stepper

LONGEST_ORBIT = 700
# An orbit is cut off this near to its saddles. There it lies on their eigenlines, up to the square of this.
_DEPTH = 1e-6
_FIRST_ARCS, _LEAST_ANGLE, _SAME_POINT = 3000, 1e-5, 1e-5


@dataclass(frozen=True, eq=False)
class Transit:
    """`states` has the source's cycle, an orbit from near its first point to near the target's, and that.

    They are in units of the `widths`. The varied parameters are measured from `lows`, in `spans`.
    """

    step: Stepper
    widths: Array
    period: int
    states: Array
    lows: Array
    spans: Array

    @property
    def orbit(self) -> Array:
        return self.states[self.period : -self.period]

    @property
    def meets_a_jump(self) -> bool:
        """There a manifold ends, and rounding decides on which side the orbit goes on."""
        if not self.step.model.has_jumps:
            return False
        images, J = self.step(states := self.orbit * self.widths)
        nudges = _DEPTH / 10 * np.vstack([np.eye(2), -np.eye(2)]) * self.widths
        misses = (self.step.offset(self.step(states + each)[0], images + J @ each) for each in nudges)
        return any((abs(miss) > 100 * _DEPTH * self.widths).any() for miss in misses)

    def values(self, unknowns: Array) -> Array:
        return self.lows + self.spans * unknowns[self.states.size :]

    def at(self, unknowns: Array) -> "Transit":
        return replace(self, states=unknowns[: self.states.size].reshape(-1, 2))

    def farthest(self, window: Array) -> Array:
        """The point of the orbit, within the window if one is, that is farthest from the saddles."""
        k, orbit = self.period, self.step.in_first_turn(self.orbit * self.widths)
        saddles = np.vstack([self.states[:k], self.states[-k:]]) * self.widths
        distances = norms(self.step.offset(orbit[:, None], saddles) / self.widths).min(axis=1)
        return orbit[np.argmax(np.where(are_beyond(orbit[None], window), 1e-9, 1) * distances)]

    def equations(self, unknowns: Array) -> tuple[Array, Array]:
        residuals, J, following, ends = self._linearised(unknowns)
        rows, k, size = np.flatnonzero(following >= 0), self.period, len(self.states)
        blocks = np.zeros((size, 2, size, 2))
        blocks[rows, :, rows] = J[rows]
        blocks[rows, :, following[rows]] -= np.eye(2)
        blocks[-k - 1, 0, k], blocks[-k - 1, 0, 0] = ends[0], -ends[0]
        blocks[-k - 1, 1, -k - 1], blocks[-k - 1, 1, -k] = ends[1], -ends[1]
        rates = by_differences(lambda moved: self._linearised(moved)[0], unknowns, residuals, len(self.spans))
        return residuals, np.hstack([blocks.reshape(2 * size, -1), rates])

    def _linearised(self, unknowns: Array) -> tuple[Array, Array, Array, Array]:
        """Each state goes to the next. The rows of the orbit's last put both ends on their eigenlines."""
        states, k = unknowns[: self.states.size].reshape(-1, 2), self.period
        following = np.arange(1, len(states) + 1)
        following[[k - 1, -k - 1, -1]] = 0, -1, len(states) - k
        images, J = self.step(states * self.widths, self.values(unknowns))
        J = J * (self.widths / self.widths[:, None])
        residuals = self.step.offset(images, states[following] * self.widths) / self.widths
        ends = np.array([_across(J[:k], 0), _across(J[-k:], 1)])
        offsets = (
            self.step.offset(states[[k, -k - 1]] * self.widths, states[[0, -k]] * self.widths) / self.widths
        )
        residuals[-k - 1] = (ends * offsets).sum(axis=1)
        return residuals.ravel(), J, following, ends

    def solved(self) -> "Transit | None":
        """The true orbit nearby, where no parameter varies. A last unknown only stands in for one."""

        def equations(unknowns: Array) -> tuple[Array, Array]:
            residuals, J = self.equations(unknowns[:-1])
            return residuals, np.column_stack([J, 0 * residuals])

        start = np.append(self.states, 0.0)
        found = corrected(equations, start, np.eye(1, len(start), len(start) - 1)[0], 1e-10)
        return None if found is None else self.at(found[0])


def multipliers_of(jacobians: Array) -> tuple[Array, tuple[float, float]]:
    """A cycle's monodromy, with its unstable and its stable multiplier, or NaN if it is no saddle."""
    (a, b), (c, d) = A = reduce(lambda product, J: J @ product, jacobians)
    half, determinant = (a + d) / 2, a * d - b * c
    larger = half + np.copysign(np.sqrt(half * half - determinant), half)
    return A, (larger, determinant / larger) if abs(determinant) < abs(larger) > 1 else (np.nan, np.nan)


def _across(jacobians: Array, which: int) -> Array:
    """A unit normal to the unstable (0) or stable (1) eigenline of a cycle."""
    A, multipliers = multipliers_of(jacobians)
    rows = A - multipliers[which] * np.eye(2)
    return unit(rows[norms(rows).argmax()])


def transits(unstable: Manifold, stable: Manifold) -> Iterator[tuple[Array, Transit | None]]:
    """One crossing on each orbit, with that orbit if it can be computed. The simplest come first."""
    if not (unstable.generations and stable.generations):
        return
    step, widths, k = unstable.step, unstable.widths, len(unstable.cycle)
    leaving, arriving = _Lineage(unstable), _Lineage(stable)
    i, u, j, v = _crossings(leaving.arcs, arriving.arcs)
    points = leaving.arcs.at(i, u)[0]

    def are_on(orbit: Array) -> Array:
        offsets = step.offset(points[:, None] * widths, orbit * widths) / widths
        return norms(offsets).min(axis=1, initial=np.inf) < _SAME_POINT

    is_done = are_on(np.vstack([unstable.cycle, stable.cycle]))
    for index in np.argsort(np.round(leaving.ages(i) + arriving.ages(j), 6), kind="stable"):
        if is_done[index]:
            continue
        before, after = leaving.way(i[index], u[index]), arriving.way(j[index], v[index])
        states = np.vstack([unstable.cycle, before[::-1], after[1:], stable.cycle])
        rough = Transit(step, widths, k, states, np.zeros(0), np.zeros(0))
        found = rough.solved() if len(states) < LONGEST_ORBIT else None
        if found is None or (is_new := are_on(found.orbit) & ~is_done).any():
            is_done |= is_new if found else are_on(rough.orbit)
            if not (found or rough).meets_a_jump:
                yield step.in_first_turn(points[index] * widths), found


class _Lineage:
    """The first arcs of a manifold, and the way from each to the saddle."""

    def __init__(self, manifold: Manifold) -> None:
        self.manifold, self.arcs = manifold, joined(manifold.generations)[np.s_[:_FIRST_ARCS]]
        counts = [len(each.ends) for each in manifold.generations]
        self.firsts = np.cumsum(counts) - counts
        self.generations = np.repeat(np.arange(len(counts)), counts)

    def ages(self, rows: Array) -> Array:
        """How many steps each arc is from the rim of the core. Within the core that is negative."""
        manifold, ages = self.manifold, self.generations[rows]
        depths = np.log(abs(self.arcs.places[rows].mean(axis=1)) / manifold.radius) / np.log(manifold.rate)
        return np.where(ages == 0, np.ceil(depths) * len(manifold.cycle), ages)

    def way(self, row: int, u: float) -> Array:
        """The states from a point of an arc to very near the first point of the cycle."""
        manifold, arcs, states = self.manifold, self.arcs, []
        for generation in range(self.generations[row], -1, -1):
            states.append(arcs.at(np.array([row]), np.array([u]))[0][0])
            u = arcs.places[row, 0] + u * (arcs.places[row, 1] - arcs.places[row, 0])
            row = self.firsts[generation - 1] + arcs.parents[row]
        return np.vstack([*states, approach(manifold, u, _DEPTH)])


def approach(manifold: Manifold, t: float, depth: float) -> Array:
    """The states after the series' point at t, toward the saddle. A turn of the cycle scales t."""
    turns = int(min(np.fmax(np.ceil(np.log(abs(t) / depth) / np.log(manifold.rate)), 1), 20 * LONGEST_ORBIT))
    factor = manifold.multiplier if manifold.is_stable else 1 / manifold.multiplier
    layers = [manifold.local(t * factor ** np.arange(turns + 1))]
    for _ in manifold.cycle[1:]:
        layers.append(manifold.image(layers[-1])[0])
    if manifold.is_stable:
        return np.stack(layers, axis=1).reshape(-1, 2)[1 : turns * len(layers) + 1]
    return np.stack(layers[::-1], axis=1)[1:].reshape(-1, 2)


def _crossings(first: Arcs, second: Arcs) -> tuple[Array, Array, Array, Array]:
    """The rows and the places at which two sets of arcs cross at an angle."""
    lows, highs = (
        [pick(each.ends, axis=1) + side * each.sags[:, None] for each in (first, second)]
        for pick, side in ((np.min, -1), (np.max, 1))
    )
    overlap = np.ones((len(first.ends), len(second.ends)), bool)
    for axis in range(2):
        overlap &= (lows[0][:, axis, None] <= highs[1][:, axis] + 1e-12) & (
            lows[1][:, axis] <= highs[0][:, axis, None] + 1e-12
        )
    i, j = (each[: 100 * _FIRST_ARCS] for each in np.nonzero(overlap))
    u = v = np.full(len(i), 0.5)
    for _ in range(6):
        (x, dx), (y, dy) = first.at(i, u), second.at(j, v)
        area = _cross(dx, dy)
        u, v = (
            np.clip(u + _cross(y - x, dy) / area, -0.5, 1.5),
            np.clip(v + _cross(y - x, dx) / area, -0.5, 1.5),
        )
    is_met = (abs(u - 0.5) < 0.5 + 1e-9) & (abs(v - 0.5) < 0.5 + 1e-9) & (norms(x - y) < 1e-9)
    is_met &= abs(area) > _LEAST_ANGLE * norms(dx) * norms(dy)
    return i[is_met], u[is_met], j[is_met], v[is_met]


def _cross(a: Array, b: Array) -> Array:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
