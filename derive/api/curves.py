"""`curves`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from derive.api.shared import PICTURES, output_file, proves
from derive.emit.files import write_generated
from derive.errors import InputError
from derive.geometry.tangencies import tangency_curves
from derive.model import Model
from derive.results.curves import Curves
from derive.results.doubts import Doubt
from derive.results.kinds import SUPERCRITICAL
from derive.search.curves import find_curves

CHART_CELLS = 180
# Orbits settle slowly beside a curve. After a short transient the chart's borders would stand off from it.
CHART_TRANSIENT = 30_000


@proves
def curves(
    model: Model,
    *,
    vary: Any = None,
    case: str | None = None,
    set: Mapping[Any, Any] | None = None,
    period: int = 1,
    out: str | os.PathLike[str] | None = None,
    cycles: int | None = None,
    feasible: bool = False,
    tangencies: bool = False,
) -> Curves:
    """Find the bifurcation curves and codimension-2 points in a rectangle of two parameters.

    `vary` maps both names to (low, high), and defaults to the case's ranges. `out` is a picture to write:
    over the period chart if the case has a start, and otherwise over the stable region.
    `cycles` adds the curves of the cycles up to that period that are born on the curves found, and defaults
    to the case's. With `feasible`, search only the model's domain. With `tangencies`, add the
    curves on which the manifolds of the saddles touch.
    """
    ranges = model.ranges(vary, case, set)
    if len(ranges) != 2:
        raise InputError(
            f"{model.place}: curves varies two parameters, not {len(ranges)}. "
            "Give --vary P=LO:HI twice, or a --case that varies two. For one parameter use locate."
        )
    file = output_file(out, PICTURES)
    if cycles is None and case is not None and period == 1:
        cycles = model.case(case).cycles
    values = model.values(case, set)
    touching = tangency_curves(model, values, ranges, period) if tangencies else []
    result = find_curves(model, values, ranges[0], ranges[1], period, cycles, feasible)
    none = [Doubt("No tangency was found on three lines across the rectangle.")] * (
        tangencies and not touching
    )
    result = replace(result, curves=(*result.curves, *touching), doubts=(*result.doubts, *none))
    if file:
        # Imported here, since Matplotlib takes longer to load than most diagrams take to find.
        from derive.api.dynamics import chart
        from derive.emit.figures.curves import curves_figure

        background = None
        has_start = case is not None and model.case(case).start is not None
        start = _beside_a_curve(result) if cycles and not has_start else None
        if has_start or start:
            grid = {span.parameter: (span.low, span.high, span.count or CHART_CELLS) for span in ranges}
            background = chart(
                model, vary=grid, start=start, case=case, set=set, transient=CHART_TRANSIENT, steps=1000
            )
        write_generated({file: curves_figure(model, result, background, file.suffix.lower()).content})
    return result


def _beside_a_curve(result: Curves) -> list[float] | None:
    """A state near a feasible critical orbit. One that bears a stable orbit and has no zero is preferred."""
    middles = [
        (curve.points[(part.first + part.last) // 2], part.criticality == SUPERCRITICAL)
        for curve in result.curves
        for part in curve.stretches
        if part.feasible and curve.period == result.period
    ]
    best = max(middles, key=lambda middle: (all(middle[0]), middle[1]), default=None)
    return None if best is None else [1.01 * x + 1e-3 * (x == 0) for x in best[0]]
