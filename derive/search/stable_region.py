"""Where in one or two parameters a feasible fixed point or cycle is stable. It serves a picture."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np
import sympy as sp
from numpy.lib.stride_tricks import sliding_window_view

from derive.algebra.arithmetic.balls import precision
from derive.algebra.arithmetic.graph import Program
from derive.algebra.budget import gave_up
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import evaluate, newton
from derive.algebra.solving.pruning import random_starts, whole_box
from derive.errors import InputError
from derive.maps.floats import holds
from derive.model import Case, Model, Range
from derive.results.kinds import FLIP, MULTIPLIER_ONE, NEIMARK_SACKER
from derive.results.stable_region import StableRegion, rank_of
from derive.search.feasibility import Feasibility
from derive.search.itineraries import shootings
from derive.search.shooting import Shooting

CELLS, LINE_CELLS = 81, 601
_CASES_TRIED = 3
TRIES, NEWTON_STEPS = 2, 10
# Newton's method creeps up on points where the map is undefined. A denominator this small marks one,
# or, if it is small at the origin too, this share of its value there.
UNDEFINED = 1e-14
# A radius this near 1 is 1 but for rounding, as in a map that keeps area.
NEUTRAL = 1e-9
# A point this near a border between pieces, relative to its own size, is on it, and has no multipliers.
ON_BORDER = 1e-11
# A coordinate may be zero below this share of the largest one, or below Newton's rounding.
_ZERO_SHARE, _ROUNDING = 1e-9, 1e-14
_CLEARLY = 1e-6  # of its unit, above which it is not zero
# A sink has bifurcated if, at the end of its way, so little is left of its multiplier's gap to the circle.
_HALVINGS, _GAP_LEFT = 16, 0.2
_MOVES = (1, 0), (-1, 0), (0, 1), (0, -1)
# How many parameters are tried for the second axis, until the picture depends on it.
_AXES_TRIED = 3


def least_radii(shootings: Sequence[Shooting]) -> Array:
    """On an even grid, the spectral radius of a feasible orbit, which is a sink if one is found, or ∞."""
    return np.min([_Grid(shooting).radii() for shooting in shootings], axis=0)


def stable_region(model: Model, cases: Sequence[Case]) -> StableRegion | None:
    """Around one of the first cases. The best picture has a stable interior point and uses both axes."""
    tried = ([case for case in cases if case.vary] or cases)[:_CASES_TRIED]
    windows = [(case, ranges) for case in tried if (ranges := _windows(model, case, cases))]
    found = []
    for second, (case, ranges) in product(range(1, 1 + _AXES_TRIED), windows):
        if second > 1 and second >= len(ranges):
            continue
        if region := _over(model, case, (ranges[0], *ranges[second : second + 1])):
            if all(_merits(region)):
                return region
            found.append(region)
    return max(found, key=_merits, default=None)


def _merits(region: StableRegion) -> tuple[bool, bool]:
    stable = region.radii < 1
    uses_both = len(region.ranges) == 1 or (stable != stable[:, :1]).sum() > CELLS
    return bool(region.present[stable].all(axis=-1).any()), bool(uses_both)


def _over(model: Model, case: Case, ranges: tuple[Range, ...]) -> StableRegion | None:
    try:
        with precision(), np.errstate(all="ignore"):
            # A sink that leaves the box is still a sink. For an angle, the box is one turn.
            keeps_box = bool(model.angles)
            options = shootings(model, case.values, ranges, 1, keeps_box=keeps_box)
            grids = [_Grid(replace(each, has_units=True), keeps_box) for each in options]
            radii = np.array([grid.radii() for grid in grids])
            patterns = np.array([grid.present() for grid in grids])
    except InputError as error:
        gave_up("the picture of the stable region", str(error))
        return None
    if not grids:
        return None
    shape, at = grids[0].shape, {name: float(value) for name, value in case.values.items()}
    at |= zip((span.parameter for span in ranges), grids[0].values.T, strict=True)
    admissible = np.broadcast_to(holds((model.assume,), at), radii[0].size).reshape(shape)
    ranks = np.where((radii < 1) & admissible, [grid.ranks.reshape(shape) for grid in grids], -1)
    best = np.lexsort((radii, -ranks), axis=0)[0]
    present = patterns[best.ravel(), np.arange(best.size)][:, : len(model.variables)].reshape(*shape, -1)
    least = np.where(admissible, np.take_along_axis(radii, best[None], axis=0)[0], np.inf)
    if not least.min() < 1:
        return None
    edges = _edges(grids, best, ranks.max(axis=0))
    return StableRegion(ranges, case.values, least, present, edges, admissible)


def _edges(grids: Sequence["_Grid"], best: Array, ranks: Array) -> dict[str, Array]:
    """By the kind of bifurcation. `best` says which grid has a cell's sink, and `ranks` gives its rank."""
    edges = {kind: np.zeros(best.shape, bool) for kind in (FLIP, NEIMARK_SACKER, MULTIPLIER_ONE)}
    for place, grid in enumerate(grids):
        with np.errstate(all="ignore"):
            cells, last = grid.losses(np.flatnonzero(best == place), ranks.ravel())
        kinds = np.where(last.imag != 0, NEIMARK_SACKER, np.where(last.real < 0, FLIP, MULTIPLIER_ONE))
        for kind, edge in edges.items():
            edge.flat[cells[kinds == kind]] = True
    return edges


def _windows(model: Model, case: Case, cases: Sequence[Case]) -> tuple[Range, ...]:
    """The case's own ranges, then those of other cases, then ranges from 0 to twice a parameter's value."""
    ranges = {span.parameter: span for span in case.vary}
    for span in (span for other in cases for span in other.vary):
        value = case.values[span.parameter]
        ranges.setdefault(span.parameter, Range(span.parameter, min(span.low, value), max(span.high, value)))
    for name, value in case.values.items():
        if model.formulas.has(name):
            ends = sorted((value / 100, 2 * value)) if value else (-sp.S.One, sp.S.One)
            ranges.setdefault(name, Range(name, *ends))
    # A case looks closely at one bifurcation. From near 0, the picture shows the whole region.
    wide = (
        Range(each.parameter, min(each.low, each.high / 100) if each.high > 0 else each.low, each.high)
        for each in ranges.values()
    )
    return tuple(_admissible_part(model, each) for each in wide)


def _admissible_part(model: Model, span: Range) -> Range:
    """The range without the inadmissible values at its ends."""
    steps = [span.low + (span.high - span.low) * sp.Rational(k, 200) for k in range(201)]
    at = {span.parameter: np.array(steps, float)}
    own = tuple(each for each in model.assume if each.value.free_symbols == {span.parameter})
    kept = np.flatnonzero(np.broadcast_to(holds((own,), at), len(steps)))
    return Range(span.parameter, steps[kept[0]], steps[kept[-1]]) if len(kept) > 1 else span


class _Grid:
    def __init__(self, shooting: Shooting, keeps_box: bool = True) -> None:
        self.shooting, self.system, self.keeps_box = shooting, shooting.system, keeps_box
        self.switches = Program(shooting.along("switches"))
        self.nonzero = Program(value for value, relation in self.system.constraints if relation != ">=")
        self.feasibility = Feasibility(shooting)
        self.varied = len(shooting.ranges)
        self.shape = (CELLS, CELLS) if self.varied == 2 else (LINE_CELLS, 1)
        spans = zip(shooting.ranges, self.shape, strict=False)
        axes = [np.linspace(float(span.low), float(span.high), count) for span, count in spans]
        self.values = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, self.varied)
        self.leading = np.full(len(self.values), np.inf, complex)
        self.ranks = np.full(len(self.values), -1.0)
        self.states = np.zeros((len(self.values), len(self.system.box) - self.varied))
        self.units = np.minimum(self.system.units_of(self.system.free[self.varied :]), 1)

    def radii(self) -> Array:
        """Orbits that the map itself finds in some cells are carried from there to their neighbours."""
        random = np.random.default_rng(0)
        for _ in range(TRIES):
            cells = random.choice(len(self.values), len(self.values) // 4, replace=False)
            points = random_starts(self.system, len(cells), random)
            points[:, : self.varied] = self.values[cells]
            for starts in np.split(self.shooting.starts(points), 3)[::2]:
                self._improve(cells, starts[:, self.varied :])
        front = np.flatnonzero(abs(self.leading) < 1)
        for _ in range(sum(self.shape)):
            if not len(front):
                break
            front = np.concatenate([self._spread(front, *move) for move in _MOVES])
            front = np.unique(front)
        radii = abs(self.leading).reshape(self.shape)
        # A lone stable cell is Newton's method creeping up on a point where the map is undefined.
        has_company = sliding_window_view(np.pad(radii < 1, 1), (3, 3)).sum(axis=(2, 3)) > 1
        return np.where(has_company | (radii >= 1), radii, np.inf)

    def present(self) -> Array:
        """Which coordinates are not zero. A tiny one counts if a zero moves on, or changes the radius."""
        sizes, rounding = abs(self.states), _ROUNDING * self.units
        largest = (sizes / self.units)[abs(self.leading) < 1].max(initial=0)
        is_large = sizes > _ZERO_SHARE * largest * self.units + rounding
        zeroed = np.column_stack([self.values, self.states * is_large])
        moves = abs(evaluate(self.system.equations, self.system.free, zeroed)) > 1e-3 * sizes + rounding
        A = self.shooting.monodromies(zeroed)
        radii = abs(np.linalg.eigvals(np.nan_to_num(A, nan=2, posinf=2, neginf=2))).max(axis=1)
        return np.where(
            (abs(radii - abs(self.leading)) < 1e-3)[:, None], is_large | moves & (sizes > 0), sizes > 0
        )

    def losses(self, cells: Array, ranks: Array) -> tuple[Array, Array]:
        """The cells whose sink bifurcates toward a neighbour of a lower rank, and the critical multipliers.

        A sink may also end at a border or leave the domain, so it is followed to its end by bisection.
        """
        cells, beyond = np.hstack([self._neighbours(cells, *move) for move in _MOVES])
        cells, beyond = (each[ranks[beyond] < ranks[cells]] for each in (cells, beyond))
        near, far, states = self.values[cells], self.values[beyond], self.states[cells]
        last = self.leading[cells]
        for _ in range(_HALVINGS * bool(len(cells))):
            middle = (near + far) / 2
            rows, found, leading = self._solved(middle, states)
            is_same = self._ranks(found, leading) == ranks[cells[rows]]
            states[rows[is_same]], last[rows[is_same]] = found[is_same], leading[is_same]
            goes_on = np.isin(np.arange(len(cells)), rows[is_same])[:, None]
            near, far = np.where(goes_on, middle, near), np.where(goes_on, far, middle)
        has_reached = 1 - abs(last) < _GAP_LEFT * (1 - abs(self.leading[cells])) + 2 * NEUTRAL
        return cells[has_reached], last[has_reached]

    def _neighbours(self, cells: Array, across: int, up: int) -> Array:
        """The cells that have a neighbour in this direction, and those neighbours."""
        columns, rows = self.shape
        i, j = cells // rows + across, cells % rows + up
        return np.array([cells, i * rows + j])[:, (np.minimum(i, j) >= 0) & (i < columns) & (j < rows)]

    def _spread(self, front: Array, across: int, up: int) -> Array:
        sources, targets = self._neighbours(front, across, up)
        unsettled = (before := self.ranks[targets]) < self.ranks[sources]
        self._improve(targets[unsettled], self.states[sources[unsettled]])
        return targets[self.ranks[targets] > before]

    def _ranks(self, states: Array, leading: Array) -> Array:
        """-1 for no sink."""
        return np.where(abs(leading) < 1, rank_of(abs(states) > _CLEARLY * self.units), -1)

    def _improve(self, cells: Array, states: Array) -> None:
        rows, states, leading = self._solved(self.values[cells], states)
        cells, ranks = cells[rows], self._ranks(states, leading)
        better = np.where(
            ranks == self.ranks[cells], abs(leading) < abs(self.leading[cells]), ranks > self.ranks[cells]
        )
        cells = cells[better]
        self.ranks[cells], self.states[cells] = ranks[better], states[better]
        self.leading[cells] = leading[better]

    def _solved(self, values: Array, states: Array) -> tuple[Array, Array, Array]:
        """The rows that lead to an orbit, its states, and its largest multiplier, or ∞ if it is unfit."""
        names, size = self.system.free, states.shape[1]

        def linearised(x: Array, rows: Array) -> tuple[Array, Array]:
            at = np.column_stack([values[rows], x])
            J = evaluate(self.system.jacobian, names, at).reshape(len(x), size, size + self.varied)
            return evaluate(self.system.equations, names, at), J[..., self.varied :]

        rows, states = newton(linearised, states, self.units, NEWTON_STEPS)
        points = np.column_stack([values[rows], states])
        A = self.shooting.monodromies(points)
        inputs = self.shooting.reduced(dict(zip(names, points.T, strict=True)))
        orbits = np.transpose([[inputs[x] for x in state] for state in self.shooting.states], (2, 0, 1))
        good = np.isfinite(A).all(axis=(1, 2))
        scaled = orbits / self.units[: orbits.shape[2]]
        good &= (abs(scaled[:, 1:] - scaled[:, :1]).max(axis=2) > 1e-5).all(axis=1)
        if self.keeps_box:
            low, high = whole_box(self.system)
            good &= ((points > low - 1e-9) & (points < high + 1e-9)).all(axis=1)
        margin = ON_BORDER * abs(orbits).max(axis=(1, 2), initial=0)[:, None]
        good &= (evaluate(self.switches, names, points) > margin).all(axis=1)
        at_origin = abs(evaluate(self.nonzero, names, np.column_stack([values[rows], 0 * states])))
        units = np.where(at_origin > 0, np.minimum(at_origin, 1), self.units.min())
        good &= (abs(evaluate(self.nonzero, names, points)) > UNDEFINED * units).all(axis=1)
        good &= self.feasibility(inputs)
        leading, multipliers = np.full(len(rows), np.inf, complex), np.linalg.eigvals(A[good])
        leading[good] = multipliers[np.arange(good.sum()), abs(multipliers).argmax(axis=1)]
        return rows, states, np.where(abs(abs(leading) - 1) < NEUTRAL, 1, leading)
