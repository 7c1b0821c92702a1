"""Where and why a search may have missed something."""

import sys
from collections.abc import Sequence
from math import isinf

from derive.algebra.solving.solve import Cause, Gap
from derive.algebra.solving.system import System
from derive.model import Model
from derive.results.certified import orbit_noun
from derive.results.doubts import Doubt, Extent
from derive.results.kinds import FLIP, FOLD, NEIMARK_SACKER
from derive.search.shooting import Shooting

MAX_REASONS = 12
OUT_OF_TIME = Doubt(
    "The time ran out before all pieces of the map were searched.", advice="Choose a smaller box or range."
)
CONDITIONS = {
    FOLD: "with a multiplier 1",
    FLIP: "with a multiplier −1",
    NEIMARK_SACKER: "with a pair of multipliers on the unit circle",
}


def scope(model: Model, feasible: bool = False) -> str:
    if feasible and model.domain:
        return "in the feasible part of the box" if model.box else "in the domain"
    return "in the box" if model.box else "anywhere"


def _region(shooting: Shooting, gap: Gap) -> tuple[Extent, ...]:
    # Outward rounding turns an end at 0 into one of the least doubles.
    return tuple(
        Extent(str(x), *(0.0 if abs(end) < sys.float_info.min else end for end in gap.region[x]))
        for x in (*shooting.parameters, *shooting.states[0])
    )


def explanations(shooting: Shooting, gaps: Sequence[Gap], condition: str = "") -> list[Doubt]:
    """`condition` says what was asked of the orbits. A gap within a box full of solutions goes unsaid."""
    filled = [gap for gap in gaps if gap.cause is Cause.CONTINUUM and _is_box(gap.system)]
    sought = f"{orbit_noun(shooting.period)} {condition}".strip()
    return [_explanation(shooting, gap, sought) for gap in gaps if not any(_within(gap, f) for f in filled)]


def _is_box(system: System) -> bool:
    return all(value.rational is not None for value in system.solved.values())


def _within(gap: Gap, other: Gap) -> bool:
    spans = [(gap.region[name], span) for name, span in other.region.items()]
    return gap.region != other.region and all(b[0] <= a[0] and a[1] <= b[1] for a, b in spans)


def _explanation(shooting: Shooting, gap: Gap, sought: str) -> Doubt:
    region = _region(shooting, gap)
    if gap.cause is Cause.SINGULAR:
        return Doubt(
            f"The equations of {sought} may be singular at ", region, ", so their number there is undecided."
        )
    if gap.cause is not Cause.UNFINISHED:
        equations = gap.system.describe() if shooting.period == 1 else ""
        verb = "are not" if gap.cause is Cause.CONTINUUM else "may not be"
        reason = f"the equations reduce to {equations}" if equations else "there are too few equations"
        space = " in the space of parameters and states" * bool(shooting.parameters)
        return Doubt(f"The {sought} {verb} isolated{space}: {reason} (", region, ").")
    if any(isinf(end) for x in shooting.states[0] for end in gap.region[x]):
        cure = "Give the model a `box` for all its variables."
    else:
        cure = "The solutions may not be isolated, or a smaller box or range may settle it."
    return Doubt(f"Further {sought} could not be excluded for ", region, ".", cure)


def summary(reasons: Sequence[Doubt]) -> tuple[Doubt, ...]:
    # Regions that differ only beyond the digits shown are one.
    distinct = list({str(reason): reason for reason in reasons}.values())
    if len(distinct) <= MAX_REASONS:
        return tuple(distinct)
    return (
        *distinct[:MAX_REASONS],
        Doubt(f"There are {len(distinct) - MAX_REASONS} more undecided regions."),
    )
