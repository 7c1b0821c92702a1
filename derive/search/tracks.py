"""Finding every curve of solutions in a rectangle of two parameters, without a starting point.

Branch and prune covers the curves with boxes. Newton's method falls from each box onto a curve, and each
point that lies on no known curve starts a new one. So closed loops are found like any other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.graph import ZERO, Program, substituted, symbol, with_values
from derive.algebra.budget import Budget
from derive.algebra.solving.continuation import SINGULAR, Follower, distance_to_path
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import converged, distinct, evaluate
from derive.algebra.solving.pruning import joined, prune, random_points, random_starts, search_budget
from derive.algebra.solving.system import Bounds, Constraint, System
from derive.results.kinds import FOLD
from derive.search.shooting import COSINE, Shooting
from derive.search.tongues import are_near_tips

COVER_OPERATIONS = 4e6
BOX_STARTS, RANDOM_STARTS = 1200, 300
MAX_VERTICES, MAX_FAILURES = 8000, 30
# Points of a cycle that are closer than this, on the follower's scale, belong to a shorter cycle.
COLLAPSED = 3e-4
IN_A_PLANE = 1e-9
# So many vertices of a curve may lie along another that it only meets.
_TOUCHING = 8


@dataclass(frozen=True, eq=False)
class Track:
    """A curve of one of the critical sets, as rows of the free unknowns of the follower's system."""

    shooting: Shooting
    kind: str
    follower: Follower
    vertices: Array

    @cached_property
    def inputs(self) -> dict[sp.Symbol, Array]:
        return self.inputs_at(self.vertices)

    @property
    def is_neutral_saddle(self) -> bool:
        """A curve of neutral saddles may touch |cos θ| = 1 without ever having complex multipliers."""
        return COSINE in self.inputs and bool(abs(self.inputs[COSINE]).min() > 1 - 1e-13)

    def inputs_at(self, vertices: Array) -> dict[sp.Symbol, Array]:
        return dict(zip(self.follower.names, self.follower.unknowns(vertices).T, strict=True))

    def rows(self, vertices: Array) -> Array:
        """The two parameters, and then the points of the cycle."""
        return self.follower.unknowns(vertices)[:, : len(self.shooting.system.box)]


def follower_of(shooting: Shooting, part: System, kind: str | None = None) -> Follower:
    widths = {span.parameter: float(span.high - span.low) for span in shooting.ranges}
    if COSINE in part.box:  # with a small step, the follower's slack would lead far among neutral saddles
        inside = Constraint(5000 * (1 - symbol(COSINE) ** 2), ">=")
        part = replace(part, constraints=(*part.constraints, inside))
    # A curve goes on beyond the first turn of an angle.
    turns = {x: float(part.range_of(modulus).high) for x, modulus in shooting.circles.items()}
    wider = {x: _widened(part.box[x], Fraction(turn)) for x, turn in turns.items()}
    # Towards the tip of a tongue, the multiplier of a q-cycle depends on its phase only in the order q.
    fades = kind == FOLD and bool(turns) and shooting.period > 1
    return Follower(replace(part, box={**part.box, **wider}) if turns else part, widths | turns, fades)


def separation(shooting: Shooting, follower: Follower, points: Array) -> Array:
    """How far each cycle is from being a shorter one that is gone round several times."""
    period = shooting.period
    if period == 1:
        return np.full(len(points), np.inf)
    _, orbits = _orbits(shooting, follower, points)
    shifts = (np.arange(period) - k for k in range(1, period) if period % k == 0)
    return np.min([abs(orbits - orbits[:, shift]).max(axis=(1, 2)) for shift in shifts], axis=0)


def _orbits(shooting: Shooting, follower: Follower, points: Array) -> tuple[Array, Array]:
    """On the follower's scale: the parameters with cos θ if it is an unknown, and the points of the cycle."""
    unknowns = follower.unknowns(points)
    embedded, period, n = follower.embedded(unknowns), shooting.period, len(shooting.model.variables)
    others = embedded[:, :2]
    if COSINE in follower.system.box:
        others = np.column_stack([others, unknowns[:, follower.names.index(COSINE)] / 8])
    orbits = embedded[:, 2 : 2 + period * n].reshape(len(points), period, n)
    # An angle goes onto a circle of the length 1, also if the map jumps where its turn ends.
    if moduli := shooting.model.angles:
        angles = [shooting.model.variables.index(x) for x in moduli]
        lengths = Program(with_values(modulus, shooting.fixed) for modulus in moduli.values())
        states = unknowns[:, 2 : 2 + period * n].reshape(orbits.shape)
        turns = states[..., angles] / evaluate(lengths, follower.names, unknowns)[:, None]
        circle = np.exp(2j * np.pi * turns) / (2 * np.pi)
        orbits = np.concatenate([np.delete(orbits, angles, 2), circle.real, circle.imag], 2)
    return others, orbits


@dataclass
class Atlas:
    """The curves of one kind that one search has followed. `known` has the paths of earlier searches."""

    shooting: Shooting
    kind: str
    budget: Budget
    known: list[Array] = field(default_factory=list)
    tracks: list[Track] = field(default_factory=list)
    paths: list[Array] = field(default_factory=list)
    _failures: list[tuple[Array, Array]] = field(default_factory=list)

    @property
    def lost(self) -> list[Array]:
        """The parameters of solutions from which no curve could be followed, and through which none runs."""
        return [values for values, place in self._failures if not self._is_known(place[None])[0]]

    def explore(self, part: System) -> None:
        """Follow all curves of a part of the critical set."""
        seeds = _seeds(self.shooting, part)
        if self.shooting.period == 1:
            self._follow(part, seeds)
            return
        for face, within in _faces(self.shooting, part, seeds):
            self._follow(face, within)

    def follow_from(self, seeds: Array, are_rough: bool) -> None:
        """Follow the curves through these places, or near them. A row has all unknowns of the equations."""
        whole = self.shooting.critical_system(self.kind)
        if are_rough and len(seeds):
            faces = _faces(self.shooting, whole, seeds)
            seeds = np.concatenate([evaluate(f.unknowns, f.free, converged(f, rough)) for f, rough in faces])
        for face, within in _faces(self.shooting, whole, seeds):
            self._follow(face, within)

    def _follow(self, part: System, seeds: Array) -> None:
        if not len(seeds):
            return
        shooting, follower = self.shooting, follower_of(self.shooting, part, self.kind)
        places, sizes = self._places(follower, seeds), separation(shooting, follower, seeds)
        keep = np.isfinite(places).all(axis=1) & (sizes > COLLAPSED) & follower.are_inside(seeds)
        if follower.fades:
            faded = np.flatnonzero(keep & ~(follower.regularities(seeds) > 2 * SINGULAR))
            keep[faded] = False
            rows = follower.unknowns(seeds[faded])[:, : len(shooting.system.box)]
            self._note_failures(follower, seeds[faded[~are_near_tips(shooting, rows)][:1]])
        # Large cycles come first, since the equations are nearly singular where a cycle is born.
        order = np.flatnonzero(keep)[np.argsort(-np.minimum(sizes[keep], 100 * COLLAPSED), kind="stable")]
        seeds, places = seeds[order], places[order]

        def room(point: Array) -> float:
            """Steps shorten as a cycle shrinks, so that none passes through the place of its birth."""
            (size,) = separation(shooting, follower, point[None])
            return size / 2 if size > COLLAPSED else 0.0

        waiting = ~self._is_known(places)
        failed: list[int] = []
        while waiting.any() and len(failed) < MAX_FAILURES and not self._is_full:
            chosen = int(waiting.argmax())
            waiting[chosen] = False
            start = follower.corrected(seeds[chosen])
            if start is None and len(part.equations.outputs) >= len(part.free):
                continue
            if start is None or not start.regularity > SINGULAR:
                failed.append(chosen)
                continue
            vertices = follower.path(start, room)
            path = self._places(follower, vertices)
            # A closed curve may return to the same cycle, based at another of its points.
            if shooting.circles or (shooting.period > 1 and (vertices[0] == vertices[-1]).all()):
                vertices, path = vertices[: (once := _once_round(path))], path[:once]
            is_known = self._is_known(path)
            if np.ptp(path[:, :2], axis=0).max() > 1e-7 and is_known.mean() < 0.8:
                track = Track(shooting, self.kind, follower, vertices[_new_part(is_known)])
                self.tracks += [] if track.is_neutral_saddle else [track]
            self.paths.append(path)
            waiting &= distance_to_path(places, path) > 0
        failed += list(np.flatnonzero(waiting)[:1])
        self._note_failures(follower, seeds[failed])

    def _note_failures(self, follower: Follower, seeds: Array) -> None:
        self._failures += zip(follower.unknowns(seeds)[:, :2], self._places(follower, seeds), strict=True)

    @property
    def _is_full(self) -> bool:
        return sum(len(path) + 50 for path in self.paths) > MAX_VERTICES or self.budget.is_late

    def _places(self, follower: Follower, points: Array) -> Array:
        """Coordinates that do not depend on where a cycle is based."""
        others, orbits = _orbits(self.shooting, follower, points)
        return np.column_stack([others, *np.sort(orbits, axis=1).transpose(1, 0, 2)])

    def _is_known(self, places: Array) -> Array:
        known = np.zeros(len(places), bool)
        for path in (*self.known, *self.paths):
            known |= distance_to_path(places, path) <= 0
        return known


def _faces(shooting: Shooting, whole: System, seeds: Array) -> Iterator[tuple[System, Array]]:
    """The seeds by the invariant coordinate planes in which their cycles lie, each with its equations.

    Where another cycle crosses the plane, only the equations within the plane are regular.
    """
    n, period = len(shooting.model.variables), shooting.period
    sizes = abs(seeds[:, 2 : 2 + n * period]).reshape(-1, period, n)
    patterns = (sizes < IN_A_PLANE * np.minimum(shooting.units, 1)).all(axis=1)
    for pattern in np.unique(patterns, axis=0):
        zero = [state[j] for state in shooting.states for j in np.flatnonzero(pattern)]
        within = substituted(shooting.equations, dict.fromkeys(zero, ZERO))
        vanishing = [equation for equation, f in zip(shooting.equations, within, strict=True) if f is ZERO]
        face = whole
        if zero and len(vanishing) == len(zero):
            formulas = tuple(formula for formula in whole.formulas if formula not in vanishing)
            face = replace(
                whole, solved=dict.fromkeys(zero, whole.ring.constant(Fraction(0))), formulas=formulas
            )
        yield face, seeds[(patterns == pattern).all(axis=1)][:, [name in face.free for name in whole.box]]


def _widened(bounds: Bounds, margin: Fraction) -> Bounds:
    low, high = bounds
    return None if low is None else low - margin, None if high is None else high + margin


def _once_round(path: Array) -> int:
    """How many vertices a path has before it runs over its own beginning, as one around a circle does."""
    again = np.flatnonzero(distance_to_path(path[8:], path[:3]) <= 0)
    return 9 + int(again[0]) if len(again) else len(path)


def _new_part(is_known: Array) -> slice:
    """A path without the stretches at its ends that run along known ones."""
    before, after = (int(ends.argmin()) for ends in (is_known, is_known[::-1]))
    return slice(before - 1 if before > _TOUCHING else 0, 1 - after if after > _TOUCHING else None)


def _seeds(shooting: Shooting, part: System) -> Array:
    random = np.random.default_rng(0)
    covered = part if part.equations.outputs else part.extended([ZERO])
    boxes = joined(list(prune(covered, search_budget(COVER_OPERATIONS), share=1.0, most=BOX_STARTS)))
    if not boxes.number:
        return boxes.low
    anywhere = random_starts(part, RANDOM_STARTS, random)
    chosen = np.resize(random.permutation(boxes.number), BOX_STARTS)
    starts = np.concatenate([random_points(boxes.where(chosen), random), anywhere])
    if shooting.period > 1:
        starts = np.concatenate(list(_cycle_starts(shooting, starts)))
    return distinct(covered, converged(covered, starts))[:: 1 if part.equations.outputs else 2]


def _cycle_starts(shooting: Shooting, starts: Array) -> Iterator[Array]:
    """Stretches of orbit, and the cycles that they lead to."""
    orbits = shooting.starts(starts)
    yield orbits
    cycles = converged(shooting.system, orbits[:, : len(shooting.system.box)])
    yield np.column_stack([cycles, orbits[: len(cycles), cycles.shape[1] :]])
