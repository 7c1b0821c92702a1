"""Boxes that are proved to be attracted to a sink.

The map contracts an ellipsoid around the sink. A cell of a grid is proved once an enclosure of its image lies
in a box within that ellipsoid, or in cells that are proved already. A cell that fails is split.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from flint import arb

from derive.algebra.arithmetic.balls import precision
from derive.algebra.progress import tell
from derive.algebra.solving.contraction import Array
from derive.errors import OutOfReach
from derive.geometry.tape import BoxCarrier, Destination
from derive.geometry.window import window_of
from derive.maps.stepping import Stepper
from derive.model import Model
from derive.model.records import Values
from derive.results.certified import FixedPoint
from derive.results.geometry import ProvedBasin
from derive.search.neighbourhoods import CONTRACTED, centre_of, largest_ellipsoid
from derive.search.points import candidate_sites, described

# In operations of the kernel, of which one core does about 10⁸ a second.
MOST_WORK = 500_000_000
# By the number of variables: the cells along a side of the finest grid, and of those around the sink.
_FINEST, _NEAR = {1: 2**16, 2: 2**12, 3: 2**8}, {1: 2**8, 2: 2**7, 3: 2**5}
_COARSEST, _FEW_CELLS = 4, 4000
_WAVES, _LEAST_WAVE, _LONGEST_WAVE = 32, 64, 10_000_000
# Splitting ends when the cells that are still open, and whose centres arrive, are this share of the proved.
_ENOUGH = 0.005
_LONGEST_WAIT = 50_000


def prove_basin(model: Model, values: Values, name: str | None = None, work: int = MOST_WORK) -> ProvedBasin:
    """Without a name, that of the first sink."""
    if len(model.variables) not in _FINEST:
        reason = f"basins are proved in up to three variables, and this map has {len(model.variables)}"
        raise OutOfReach(model.place, reason, "A case with `figures: [basins]` observes them.")
    with precision():
        points = [described(site, each) for each, site in candidate_sites(model, values, None).items()]
    sink = _chosen(model, points, name)
    step, window, home = Stepper(model, values), window_of(model, values, points), np.array(sink.point)
    radius = max(map(abs, sink.multipliers or ()))
    patience = 200 + int(min(12 / max(1 - radius, 1e-9), _LONGEST_WAIT))
    for keeps_domain in dict.fromkeys((bool(sink.feasible and model.domain), False)):
        prover = _Prover(BoxCarrier(step, home, keeps_domain), patience, work)
        if (target := _trap(step, sink, window, prover, keeps_domain)) is not None:
            break
    else:
        reason = f"the map could not be shown to contract any neighbourhood of {sink.name}"
        raise OutOfReach(model.place, reason, "Choose values further from a bifurcation or a border.")
    # Cells near the sink must be small, so the goal first grows on grids of its own.
    floors = np.where(target[:, 0] == 0, 0, -np.inf)
    while not (target[:, 0] <= window[:, 0]).all() or not (target[:, 1] >= window[:, 1]).all():
        tell("the neighbourhood of the sink")
        wider = np.maximum(home[:, None] + 2 * (target - home[:, None]), floors[:, None])
        is_small = (
            np.ptp(wider, axis=1).max() < np.ptp(window, axis=1).max() * 2
        ) and prover.carrier.work < work / 4
        if not (is_small and prover.fill(wider, target, _NEAR[step.n], needs_all=True)[1] == 1):
            break
        target = wider
    boxes, share = prover.fill(window, target, _FINEST[step.n])
    if not share:
        boxes = np.clip(target, window[:, :1], window[:, 1:])[None]
        share = float((np.ptp(boxes[0], axis=1) / np.ptp(window, axis=1)).prod())
        boxes = boxes[: int(share > 0)]
    return ProvedBasin(
        variables=tuple(map(str, model.variables)),
        name=sink.name,
        point=sink.point,
        window=window,
        boxes=boxes,
        share=share,
        keeps_domain=keeps_domain if model.domain else None,
        is_forced=bool(model.forcing),
        finished=prover.carrier.work < work,
        other_sinks=tuple(each.name for each in points if each.type == "sink" and each is not sink),
    )


def _chosen(model: Model, points: list[FixedPoint], name: str | None) -> FixedPoint:
    sinks = sorted(
        (each for each in points if each.certified and each.type == "sink"), key=lambda p: not p.feasible
    )
    if found := next((each for each in sinks if name in (None, each.name)), None):
        return found
    types = ", ".join(f"{each.name} ({each.type})" for each in points)
    reason = f"{name} is not a proved sink" if name else "no fixed point is a proved sink"
    raise OutOfReach(
        model.place, f"{reason} at these values, so there is no basin to prove", f"Found: {types}."
    )


@dataclass(frozen=True)
class _Prover:
    carrier: BoxCarrier
    patience: int
    work: int

    def fill(self, window: Array, target: Array, finest: int, needs_all: bool = False) -> tuple[Array, float]:
        """The proved boxes of a window, from finer and finer grids, and their share. The target is proved."""
        n, widths = len(window), np.ptp(window, axis=1)
        all_edges = np.array([np.linspace(ends[0], ends[1], finest + 1) for ends in window])
        proved, found, share = np.zeros((_COARSEST,) * n, bool), [np.empty((0, n, 2))], 0.0
        # For each open cell, the steps of its middle: negative if it does not arrive, and 0 if unknown.
        cells, times = np.argwhere(~proved), np.zeros(proved.size, int)
        while True:
            side = len(proved)
            goal = Destination(target, all_edges[:, :: finest // side].copy(), proved)
            boxes = goal.edges[np.arange(n)[:, None], np.stack([cells, cells + 1], axis=-1)]
            for wave in self._waves(np.flatnonzero(times == 0), 1):
                times[wave] = self.carrier(boxes[wave], goal, widths, self.patience, is_proof=False)[0]
            times[((boxes[..., 1] >= target[:, 0]) & (boxes[..., 0] <= target[:, 1])).all(axis=1)] = 1
            if needs_all and (times <= 0).any():
                return found[0], 0.0
            # Each wave sees only the earlier ones, so that the number of cores changes nothing.
            for wave in self._waves(np.argsort(times, kind="stable")[(times <= 0).sum() :], _WAVES):
                arrived = wave[self.carrier(boxes[wave], goal, 2 * widths, self.patience)[0] > 0]
                proved[tuple(cells[arrived].T)] = True
                found.append(boxes[arrived])
                share += len(arrived) / proved.size
                if not needs_all:
                    tell(f"{share:.1%} of the box, at {side} cells a side")
            is_open = ~proved[tuple(cells.T)]
            cells, times = cells[is_open], times[is_open]
            is_enough = proved.size >= 4096 and (times > 0).sum() < _ENOUGH * share * proved.size
            is_enough &= not needs_all and not ((times > 0).all() and side < finest // 4)
            if share == 1 or is_enough or side == finest or self.carrier.work >= self.work:
                return np.concatenate(found), share
            cells, times = _halves(proved, cells, times)
            for axis in range(n):
                proved = np.repeat(proved, 2, axis)

    def _waves(self, order: Array, count: int) -> Iterator[Array]:
        """So many parts, or more if one of them could overrun the limit of work by much."""
        size = max(_LEAST_WAVE, min(len(order) // count, _LONGEST_WAVE // self.patience))
        for first in range(0, len(order), size):
            if self.carrier.work < self.work:
                yield order[first : first + size]


def _trap(
    step: Stepper, sink: FixedPoint, window: Array, prover: _Prover, keeps_domain: bool
) -> Array | None:
    """A box around the sink whose states all converge to it, if need be without leaving the domain."""
    home, widths = np.array(sink.point), np.ptp(window, axis=1)
    (piece,) = step.itinerary(home[None], home[None])
    floors = np.full(step.n, -np.inf)
    for each in step.model.domain if keeps_domain else ():
        if each.value in set(step.model.variables) - set(piece.circles) and each.relation in (">", ">="):
            floors[step.model.variables.index(each.value)] = 0
    with precision():
        centre = centre_of(sink)
        for reach in (widths / 2.0 ** (k * k) for k in range(9)):
            if not (ball := largest_ellipsoid(piece, centre, reach, CONTRACTED)):
                continue
            ends = [(float(x.lower()), float(x.upper())) for x in ball.hull(centre)]
            hull = np.maximum(np.nextafter(ends, [-np.inf, np.inf]), floors[:, None])
            # The hull must lie in the domain, and its image must not fall below a floor at which it was cut.
            allowed = Destination(
                np.column_stack([floors, np.full(step.n, np.inf)]), window, np.zeros(1, bool)
            )
            if not keeps_domain or prover.carrier(hull[None], allowed, widths, 1)[0][0] > 0:
                break
        else:
            return None
        for share in 0.8 ** np.arange(100):
            box = np.maximum(home[:, None] + share * (np.array(ends) - home[:, None]), floors[:, None])
            if all(ball.holds(list(map(arb, corner)), centre) for corner in product(*box.tolist())):
                return box
    return None


def _halves(proved: Array, cells: Array, times: Array) -> tuple[Array, Array]:
    """The open cells of the next grid. A cell may reach into the basin if a neighbour's middle lies in it."""
    n, hopeful = proved.ndim, proved.copy()
    hopeful[tuple(cells[times > 0].T)] = True
    shifts = np.array(list(product((-1, 0, 1), repeat=n)))
    around = np.array([hopeful[tuple(np.clip(cells + each, 0, len(proved) - 1).T)] for each in shifts])
    # Deep inside, the time of a cell is good enough for its parts.
    times = np.where(around.all(axis=0) & (len(cells) > _FEW_CELLS), times, 0)
    kept = around.any(axis=0) | (proved.size < 1024)
    parts = 2 * cells[kept, None] + np.array(list(product((0, 1), repeat=n)))
    return parts.reshape(-1, n), np.repeat(times[kept], 2**n)
