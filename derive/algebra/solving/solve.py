"""All real solutions of a system in its box.

1. `splitting` takes the system apart by exact algebra.
2. `elimination` lists the candidates of a polynomial part, if that is cheap.
3. Otherwise `pruning` excludes all of the box but a few tiny boxes, and `dominance` those at 0 or infinity.
4. `certify` proves the solution in each, and that it is alone there.
5. What is left is a `Gap`. Newton's method looks into it, and elimination tries harder.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

import numpy as np
import sympy as sp
from flint import arb

from derive.algebra.arithmetic.balls import BALLS, BITS, between
from derive.algebra.arithmetic.graph import ZERO, Program
from derive.algebra.arithmetic.intervals import INTERVALS
from derive.algebra.budget import Budget, OverBudget, attempt
from derive.algebra.progress import tell
from derive.algebra.solving.certify import (
    Certificate,
    certify,
    certify_regular,
    is_admissible,
    is_inner_point,
)
from derive.algebra.solving.contraction import Array, box_inputs
from derive.algebra.solving.dominance import is_empty_at_an_end
from derive.algebra.solving.elimination import candidates
from derive.algebra.solving.newton import Approximation, converged, distinct, polish
from derive.algebra.solving.pruning import (
    SMALL,
    Boxes,
    Ruler,
    clusters,
    cost_of,
    joined,
    prune,
    random_points,
    random_starts,
    whole_box,
)
from derive.algebra.solving.roots import Root
from derive.algebra.solving.splitting import Reach, split
from derive.algebra.solving.system import System

MAX_ROOTS = 400
MAX_SINGULAR = 24
STARTS = 600
# Relative to the unknowns. Newton's method leaves far less, even at a multiple root.
RESIDUAL = 1e-8
NEWTON_OPERATIONS = 5e5
QUICK, THOROUGH = Reach(terms=120, divides=True), Reach(terms=500, divides=True)

Spans = Mapping[sp.Symbol, tuple[float, float]]


class Guide(Protocol):
    """What the caller knows about the solutions. A point is a row of the free unknowns."""

    def starts(self, points: Array) -> Array:
        """From random points, better ones for Newton's method."""

    def representatives(self, points: Array) -> Array:
        """From solutions of the equations, equivalent ones that meet the constraints."""


class Cause(Enum):
    CONTINUUM = auto()  # it is proved that the solutions are not isolated
    UNDERDETERMINED = auto()  # there are fewer equations than unknowns
    SINGULAR = auto()  # a tiny region in which solutions could not be counted
    UNFINISHED = auto()  # the budget ran out, or the region reaches to infinity


@dataclass(frozen=True)
class Gap:
    """A region that may hold solutions which are not listed."""

    system: System
    region: Spans
    cause: Cause


@dataclass
class Solutions:
    roots: list[Root] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)


def solve(parts: Iterable[System], budget: Budget, guide: Guide | None = None) -> Solutions:
    """The solutions of the parts of one system, as `split` gives them or whole, each listed once."""
    return _merged((part, _solve_part(part, budget, guide)) for part in parts)


def _solve_part(system: System, budget: Budget, guide: Guide | None) -> Solutions:
    if (system.polynomials or system.solved) and not budget.is_late:
        with attempt("a quick elimination"):
            return _merged((part, _by_elimination(part, QUICK)) for part in split(system, QUICK))
    found = _by_exclusion(system, budget, guide)
    if found.gaps and not budget.is_late and not (guide and _is_too_coupled(system)):
        tell("eliminating unknowns")
        with attempt("a thorough elimination"):
            again = _merged((part, _thoroughly(part, system, budget)) for part in split(system, THOROUGH))
            if all(_is_underdetermined(gap.system) for gap in again.gaps):
                return again
    return found


def _is_too_coupled(system: System) -> bool:
    """Whether the equations of a cycle are too many and too long for elimination to have a chance."""
    return len(system.free) > 8 and len(system.equations) > 200


def _thoroughly(part: System, whole: System, budget: Budget) -> Solutions:
    """Solve by elimination. If that is too dear, try exclusion where splitting has changed the equations."""
    try:
        return _by_elimination(part, THOROUGH)
    except OverBudget:
        promising = _is_underdetermined(part) or (len(part.free) <= 1 and not _is_bounded(whole))
        if part.statements == whole.statements or not promising:
            raise
    return _by_exclusion(part, budget, None)


def _is_underdetermined(system: System) -> bool:
    return len(system.equations.outputs) < len(system.free)


def _is_bounded(system: System) -> bool:
    radicals = [radical.name for radical in system.radicals]
    return all(None not in system.box[name] for name in system.free if name not in radicals)


def _by_elimination(system: System, reach: Reach) -> Solutions:
    found = Solutions()
    for point in list(candidates(system, reach.terms)):
        root = certify(system, Approximation({name: x.mid() for name, x in point.items()}, BITS - 24)).root
        _record(found, system, Certificate(root, root is None or root.certified), None)
    return found


def _by_exclusion(system: System, budget: Budget, guide: Guide | None) -> Solutions:
    found = Solutions()
    if not system.free:
        _record(found, system, certify(system, Approximation({}, BITS)), None)
        return found
    if _is_underdetermined(system):
        return _continuum(system, budget)
    hulls, left = _small_hulls(system, *prune(system, budget, share=0.4 if _is_bounded(system) else 0.1))
    for hull in (hull for hull in hulls if not _is_empty(system, hull)):
        if len(found.gaps) > MAX_SINGULAR or budget.is_late:
            left = joined([left, hull])
            continue
        tell(f"proving solutions, {len(found.roots)} so far")
        near = polish(system, (hull.low[0] + hull.high[0]) / 2)
        region = {n: between(*ends) for n, *ends in zip(system.free, hull.low[0], hull.high[0], strict=True)}
        _record(found, system, certify(system, near, region) if near else _at_zero(system, hull), hull)
    rest = [hull for hull in clusters(left, system, 2) if not _is_empty(system, hull)]
    if rest:
        # Many singular spots are pieces of a continuum, and their estimates are no isolated solutions.
        found.roots = [root for root in found.roots if root.certified or len(found.gaps) <= MAX_SINGULAR]
        found.gaps += [_gap(system, hull, Cause.UNFINISHED) for hull in rest]
        _search_numerically(found, system, left, budget, guide)
    return found


def _is_empty(system: System, hull: Boxes) -> bool:
    return is_empty_at_an_end(system, box_inputs(system.free, hull.low[0], hull.high[0]))


def _at_zero(system: System, hull: Boxes) -> Certificate:
    """Newton's method cannot reach the zero of a power such as x^0.9, but algebra can prove it."""
    root = None
    if ((hull.low <= 0) & (hull.high >= 0)).all():
        root = certify(system, Approximation(dict.fromkeys(system.free, arb(0)), BITS - 24)).root
    return Certificate(root if root and root.certified else None, False)


def _small_hulls(system: System, tiny: Boxes, left: Boxes) -> tuple[list[Boxes], Boxes]:
    """Small hulls that may each hold one solution, and the boxes that belong to none."""
    ruler = Ruler(whole_box(system))

    def is_small(hull: Boxes) -> bool:
        return bool(ruler.spans(hull).max() < 3 * SMALL and np.isfinite(hull).all())

    # About a singular solution the boxes multiply, and are left over although they are all in one spot.
    if left.number and all(map(is_small, hulls := clusters(joined([tiny, left]), system, MAX_SINGULAR))):
        return hulls, left.where(slice(0))
    hulls = clusters(tiny, system, MAX_ROOTS)
    return list(filter(is_small, hulls)), joined([left, *(hull for hull in hulls if not is_small(hull))])


def _continuum(system: System, budget: Budget) -> Solutions:
    """Too few equations: unless they have no solution in the box, all of it is a gap."""
    explicit = not system.equations.outputs
    boxes = joined(list(prune(system.extended([ZERO]) if explicit else system, budget, share=0.01)))
    if not boxes.number:
        return Solutions()
    samples = random_points(boxes.where(slice(8)), np.random.default_rng(0))
    proved = explicit and any(is_inner_point(system, sample) for sample in samples)
    cause = Cause.CONTINUUM if proved else Cause.UNDERDETERMINED
    return Solutions(gaps=[_gap(system, hull, cause) for hull in clusters(boxes, system, 0)])


def _record(found: Solutions, system: System, certificate: Certificate, hull: Boxes | None) -> None:
    """Note a root, and the gap about it if it may have company."""
    root = certificate.root
    admissible = root is not None and is_admissible(root)
    is_listed = root and admissible and (root.certified or _nearly_solves(root))
    if root and is_listed and not any(root.overlaps(other, list(system.box)) for other in found.roots):
        found.roots.append(root)
    if certificate.alone and admissible is not None:
        return
    if hull is not None:
        found.gaps.append(_gap(system, hull, Cause.SINGULAR))
    elif root is not None and admissible is not False:
        found.gaps.append(_gap_at(system, root))


def _nearly_solves(estimate: Root) -> bool:
    """Whether the equations, as given, are nearly zero. Newton's method also rests beside a pole."""
    size = 1 + max(map(BALLS.size, estimate.balls.values()), default=0)
    residuals = Program(estimate.system.source)(BALLS, estimate.balls)
    return all(abs(residual) < RESIDUAL * size for residual in residuals)


def _search_numerically(
    found: Solutions, system: System, boxes: Boxes, budget: Budget, guide: Guide | None
) -> None:
    """Add the regular solutions that Newton's method finds from the boxes."""
    random = np.random.default_rng(0)
    whole = whole_box(system)
    count = int(np.clip(NEWTON_OPERATIONS / cost_of(system.jacobian), STARTS // 10, STARTS))
    chosen = boxes.where(random.integers(boxes.number, size=count))
    starts = np.concatenate([random_points(chosen, random), random_starts(system, count, random)])
    if guide is not None:
        starts = np.concatenate([starts, guide.starts(starts)])
    points = converged(system, starts)
    points = distinct(system, points if guide is None else guide.representatives(points))
    slack = 1e-6 * (1 + abs(points))
    points = points[((points > whole.low - slack) & (points < whole.high + slack)).all(axis=1)]
    failures = 0
    for point in sorted(points, key=lambda point: abs(point).max()):
        if len(found.roots) >= MAX_ROOTS or failures > MAX_SINGULAR or budget.is_late:
            break
        tell(f"proving solutions, {len(found.roots)} so far")
        root, is_regular = certify(system, near) if (near := polish(system, point)) else (None, False)
        if (
            root is not None
            and root.certified
            and (is_regular or not _rests_at_its_start(root, system, point))
        ):
            _record(found, system, Certificate(root, True), None)
        else:
            failures += 1


def _rests_at_its_start(root: Root, system: System, start: Array) -> bool:
    """Whether a coordinate has kept all the digits of its start, as it may on a line of solutions."""
    pairs = zip(system.free, start.tolist(), strict=True)
    return any(root.balls[name].mid() == x and math.frexp(x)[0] * 2**32 % 1 for name, x in pairs)


def _gap(system: System, hull: Boxes, cause: Cause) -> Gap:
    free = box_inputs(system.free, hull.low[0], hull.high[0])
    with np.errstate(all="ignore"):
        spans = dict(zip(system.box, system.unknowns(INTERVALS, free), strict=True))
    spans = {name: span & system.intervals[name] for name, span in spans.items()}
    return Gap(system, {name: (float(span.low), float(span.high)) for name, span in spans.items()}, cause)


def _gap_at(system: System, root: Root) -> Gap:
    ends = np.array([[float(root.balls[name]) for name in system.free]]).reshape(1, -1)
    margin = 1e-12 * (1 + abs(ends))
    return _gap(system, Boxes(ends - margin, ends + margin), Cause.SINGULAR)


def _merged(results: Iterable[tuple[System, Solutions]]) -> Solutions:
    """Parts may share a solution. It is the same one if it solves the other part, where it is alone."""
    merged = Solutions()
    homes: list[System] = []
    for part, found in results:
        merged.gaps += found.gaps
        for root in found.roots:
            place = next(
                (i for i, old in enumerate(merged.roots) if old.overlaps(root, list(part.box))), None
            )
            if place is None:
                merged.roots.append(root)
                homes.append(part)
                continue
            old = merged.roots[place]
            if not (_solves(old, part) or _solves(root, homes[place]) or _is_regular(root, part.unsplit())):
                merged.gaps.append(_gap_at(part, root))
            if root.certified and not old.certified:
                merged.roots[place], homes[place] = root, part
    return merged


def _is_regular(root: Root, whole: System) -> bool:
    point = {name: root.balls[name].mid() for name in whole.box}
    return root.certified and certify_regular(whole, point).alone


def _solves(root: Root, system: System) -> bool:
    """A root has no value for an unknown that only the other part has brought in."""
    return system.box.keys() <= root.balls.keys() and all(root.sign(each) == 0 for each in system.statements)
