"""The bifurcation diagram in two parameters: of the orbits of one period, and of the cycles born on them."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import precision
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.pruning import search_budget
from derive.errors import InputError
from derive.model import Model, Range
from derive.results.certified import orbit_noun
from derive.results.curves import Curve, Curves
from derive.results.doubts import Doubt
from derive.results.kinds import BORDER_COLLISION
from derive.search import gaps
from derive.search.diagram import Cartographer
from derive.search.itineraries import require_period, shootings
from derive.search.shooting import Shooting
from derive.search.stable_region import least_radii


def find_curves(
    model: Model,
    values: Mapping[sp.Symbol, sp.Rational],
    first_range: Range,
    second_range: Range,
    period: int = 1,
    cycles: int | None = None,
    feasible: bool = False,
) -> Curves:
    """The curves of one period, and with `cycles` those of its multiples up to that one."""
    ranges = (first_range, second_range)
    require_period(model, period, "--period")
    longest = period if cycles is None else require_period(model, cycles, "--cycles", least=period)
    shown = range(period, longest + 1, period)

    def itineraries(length: int) -> list[Shooting]:
        # A curve must not end where another point of its cycle becomes the smallest.
        found = shootings(model, values, ranges, length, feasible)
        return [replace(each, ordered=False, has_units=True) for each in found]

    # The cycles of the period itself are also sought where they are born, on those of its divisors.
    diagram = Cartographer(search_budget(), longest, lambda old, new: old in shown or period % new == 0)
    with precision(), np.errstate(all="ignore"):
        own = itineraries(period)
        for length in (length for length in range(1, longest + 1) if length in shown or period % length == 0):
            searched = own if length == period else itineraries(1) if length == 1 else []
            # The tongues of a circle map start from no curve of shorter cycles.
            if model.angles and length > period:
                try:
                    searched = itineraries(length)
                except InputError:
                    reason = f"The {orbit_noun(length)} have too many windings to be searched."
                    diagram.reasons[length].append(Doubt(reason))
            diagram.complete(length, searched)
        radii = least_radii(own)
    curves = [c for length in shown for c in _without_repeats(diagram.curves[length])]
    points = [point.record for length in shown for point in diagram.points[length]]
    if feasible:
        curves = [curve for curve in curves if any(stretch.feasible for stretch in curve.stretches)]
        points = [point for point in points if point.feasible is not False]
    first, second = ((float(span.low), float(span.high)) for span in ranges)
    return Curves(
        variables=tuple(map(str, model.variables)),
        parameters=(first_range.parameter, second_range.parameter),
        ranges=(first, second),
        period=period,
        curves=tuple(sorted(curves, key=lambda curve: (curve.period, curve.values[0], curve.kind))),
        points=tuple(sorted(points, key=lambda point: (point.period, point.values, point.point))),
        doubts=gaps.summary([reason for length in shown for reason in diagram.reasons[length]]),
        radii=tuple(map(tuple, radii.tolist())),
        cycles=cycles,
    )


def _without_repeats(curves: list[Curve]) -> list[Curve]:
    """A border is found from the pieces on both its sides."""

    def outline(curve: Curve) -> Array:
        both = np.column_stack([curve.values, curve.points])
        return np.array([both.min(axis=0), both.max(axis=0)])

    kept: list[Curve] = []
    for curve in curves:
        borders = (other for other in kept if other.kind == curve.kind == BORDER_COLLISION)
        if not any(np.allclose(outline(curve), outline(other), atol=1e-4) for other in borders):
            kept.append(curve)
    return kept
