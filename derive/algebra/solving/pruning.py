"""Branch and prune: cut the box, and throw away each part that is proved to hold no solution."""

from collections import deque
from typing import NamedTuple

import numpy as np

from derive.algebra.arithmetic.graph import Program
from derive.algebra.budget import SEARCH_SECONDS, Budget, gave_up
from derive.algebra.progress import tell
from derive.algebra.solving.contraction import Array, Propagation, linearise
from derive.algebra.solving.system import System

BATCH = 2048
RESOLUTION = 1e-9
SMALL = 1e-3
FAR = 1e12
# A step costs about as much as this many boxes in it, whatever their number.
STEP_OVERHEAD = 300
COSTS = {"gamma": 200, "polygamma": 600, "sin": 4, "cos": 4, "pow": 4}
MAX_PENDING = 200_000
MAX_COMPARISONS = 3e7


def search_budget(operations: float = 5e8) -> Budget:
    """The budget of one certified search, counted in operations on intervals."""
    return Budget("the search", operations, SEARCH_SECONDS)


class Boxes(NamedTuple):
    low: Array
    high: Array

    @property
    def number(self) -> int:
        return len(self.low)

    def where(self, chosen: Array | slice) -> "Boxes":
        return Boxes(self.low[chosen], self.high[chosen])


def joined(parts: list[Boxes]) -> Boxes:
    return Boxes(np.concatenate([part.low for part in parts]), np.concatenate([part.high for part in parts]))


class Ruler:
    """Widths relative to the size of the numbers, and cuts that suit them."""

    def __init__(self, whole: Boxes) -> None:
        self.unit = np.clip(whole.high[0] - whole.low[0], 1e-100, 1.0)
        self.floor = SMALL * self.unit

    def _warped(self, boxes: Boxes, unit: Array) -> tuple[Array, Array]:
        low, high = (np.arcsinh(np.clip(end, -1e4 * FAR, 1e4 * FAR) / unit) for end in boxes)
        return low, high

    def widths(self, boxes: Boxes) -> Array:
        low, high = self._warped(boxes, self.floor)
        return high - low

    def spans(self, boxes: Boxes) -> Array:
        """Like the widths, but without the fine scale near zero."""
        low, high = self._warped(boxes, self.unit)
        return high - low

    def halves(self, boxes: Boxes, columns: Array) -> Boxes:
        # Off centre, so that round numbers do not fall on a cut.
        low, high = self._warped(boxes, self.unit)
        warped = np.sinh(low + 0.4871 * (high - low)) * self.unit
        cuts = np.where(high - low < 8, boxes.low + 0.4871 * (boxes.high - boxes.low), warped)
        cuts = np.where(np.isfinite(cuts), cuts, warped)
        chosen = np.arange(boxes.low.shape[1]) == columns[:, None]
        cuts = np.clip(cuts, boxes.low, boxes.high)
        lower = Boxes(boxes.low, np.where(chosen, cuts, boxes.high))
        return joined([lower, Boxes(np.where(chosen, cuts, boxes.low), boxes.high)])


def whole_box(system: System) -> Boxes:
    spans = [system.intervals[name] for name in system.free]
    return Boxes(np.array([[span.low for span in spans]]), np.array([[span.high for span in spans]]))


def random_points(boxes: Boxes, random: np.random.Generator) -> Array:
    """A random point of each box. In one that is unbounded, all moderate sizes are about as likely."""
    shape = boxes.low.shape
    anywhere = random.standard_normal(shape) * 10 ** random.uniform(-1, 2, (shape[0], 1))
    with np.errstate(all="ignore"):
        uniform = boxes.low + random.random(shape) * (boxes.high - boxes.low)
        above = np.where(anywhere < boxes.low, boxes.low + abs(anywhere), anywhere)
        beyond = np.where(above > boxes.high, boxes.high - abs(anywhere), above)
    return np.where(np.isfinite(uniform), uniform, beyond)


def random_starts(system: System, count: int, random: np.random.Generator) -> Array:
    """Points of the whole box. Every other one has the size of the unknowns' units."""
    low, high = whole_box(system).where(np.zeros(count, int))
    units = system.units_of(system.free)
    reach = np.where((np.arange(count)[:, None] % 2 == 0) & (units != 1), 2 * units, np.inf)
    return random_points(Boxes(np.clip(-reach, low, high), np.clip(reach, low, high)), random)


def prune(system: System, budget: Budget, share: float, most: int = MAX_PENDING) -> tuple[Boxes, Boxes]:
    """Boxes that hold all solutions: tiny ones, and those left when the share of the budget was spent.

    It also stops once there are more than `most` boxes.
    """
    whole = whole_box(system)
    ruler, propagate = Ruler(whole), Propagation(system)
    programs = (propagate.program, propagate.program, system.equations, system.jacobian)
    cost = sum(map(cost_of, programs)) + 12 * len(system.free) ** 2
    stop = budget.work * (1 - share)
    pending = deque([whole])
    tiny, abandoned = [whole.where(slice(0))], [whole.where(slice(0))]
    with np.errstate(all="ignore"):
        while pending and budget.work > stop and not budget.is_late:
            if sum(part.number for part in (*pending, *tiny)) > most:
                break
            waiting = sum(part.number for part in pending)
            # Large boxes that cannot all be looked at once more will leave a gap, whatever is spent on them.
            if waiting * cost > budget.work - stop and ruler.spans(pending[-1]).max() > 50 * SMALL:
                break
            tell(f"excluding boxes, {waiting} left")
            boxes = _next_batch(pending)
            budget.spend(cost * (boxes.number + STEP_OVERHEAD))
            before = Boxes(*propagate(*boxes))
            if not before.number:
                continue
            step = linearise(system, *before)
            boxes = Boxes(step.low, step.high)
            widths = ruler.widths(boxes)
            widest = widths.max(axis=1)
            shrinking = widest < 0.5 * ruler.widths(before).max(axis=1)
            far = ((boxes.low > FAR) & np.isinf(boxes.high) | (boxes.high < -FAR) & np.isinf(boxes.low)).any(
                1
            )
            done = ((widest < RESOLUTION) | (step.blurred & ~shrinking & (widest < SMALL))) & ~far
            alive = ~step.empty
            tiny.append(boxes.where(alive & done))
            abandoned.append(boxes.where(alive & far))
            alive &= ~done & ~far
            cut = alive & ~shrinking
            parts = [boxes.where(alive & shrinking), _cut(boxes.where(cut), step.influence[cut], ruler)]
            pending.extend(part for part in parts if part.number)
            tiny, abandoned = [joined(tiny)], [joined(abandoned)]
        # The last step may have shrunk a box to where one more would exclude it.
        tiny, abandoned = ([_contracted(joined(parts), system, propagate)] for parts in (tiny, abandoned))
    if pending:
        gave_up("the exclusion of boxes", f"{sum(part.number for part in pending)} are left at its budget")
    return joined(tiny), joined([*abandoned, *pending])


def cost_of(program: Program) -> int:
    """In multiplications of intervals."""
    return sum(COSTS.get(operation, 1) for operation, _, _ in program.steps)


def _contracted(boxes: Boxes, system: System, propagate: Propagation) -> Boxes:
    for _ in range(2 if 0 < boxes.number <= BATCH else 0):
        step = linearise(system, *propagate(*boxes))
        boxes = Boxes(step.low, step.high).where(~step.empty)
    return boxes


def _next_batch(pending: deque[Boxes]) -> Boxes:
    parts = [pending.popleft()]
    while pending and sum(part.number for part in parts) < BATCH:
        parts.append(pending.popleft())
    boxes = joined(parts)
    if boxes.number > 2 * BATCH:
        pending.appendleft(boxes.where(slice(BATCH, None)))
        return boxes.where(slice(BATCH))
    return boxes


def _cut(boxes: Boxes, influence: Array, ruler: Ruler) -> Boxes:
    """Halve each box where that matters most, and again while there are too few to fill a batch."""
    spans = ruler.spans(boxes)
    scores = influence + 0.1 * spans / spans.max(axis=1, keepdims=True, initial=1e-300)
    scores[ruler.widths(boxes) < RESOLUTION] = 0.0
    while boxes.number:
        columns = scores.argmax(axis=1)
        boxes = ruler.halves(boxes, columns)
        scores[np.arange(len(scores)), columns] /= 2
        scores = np.concatenate([scores, scores])
        if boxes.number > STEP_OVERHEAD // 4:
            break
    return boxes


def clusters(boxes: Boxes, system: System, limit: int) -> list[Boxes]:
    """The hulls of groups of neighbouring boxes, nearest to the origin first.

    Past the limit on their number, or on the work, one last hull holds all that are left.
    """
    ruler = Ruler(whole_box(system))
    boxes = boxes.where(np.argsort(np.maximum(abs(boxes.low), abs(boxes.high)).max(axis=1), kind="stable"))
    hulls: list[Boxes] = []
    comparisons = 0
    while boxes.number and len(hulls) < limit and comparisons < MAX_COMPARISONS:
        hull = boxes.where(slice(1))
        while comparisons < MAX_COMPARISONS:
            comparisons += boxes.low.size
            size = np.maximum(np.minimum(np.maximum(abs(hull.low), abs(hull.high)), FAR), ruler.floor)
            margin = size * np.clip(2 * ruler.widths(hull).max(), RESOLUTION, SMALL)
            near = ((boxes.low <= hull.high + margin) & (boxes.high >= hull.low - margin)).all(axis=1)
            if not near.any():
                break
            hull, boxes = _hull(joined([hull, boxes.where(near)])), boxes.where(~near)
        hulls.append(hull)
    return [*hulls, _hull(boxes)] if boxes.number else hulls


def _hull(boxes: Boxes) -> Boxes:
    return Boxes(boxes.low.min(axis=0, keepdims=True), boxes.high.max(axis=0, keepdims=True))
