"""The box of states within which basins and manifolds are given."""

from collections.abc import Sequence

import numpy as np
from sympy import Symbol

from derive.algebra.solving.contraction import Array
from derive.maps.angles import spans
from derive.maps.floats import number
from derive.model import Model
from derive.model.records import Values
from derive.results.certified import FixedPoint

# Without a `box`, a variable runs to so many times its largest size at a fixed point.
_REACH = 2.5


def window_of(model: Model, values: Values, points: Sequence[FixedPoint]) -> Array:
    """A row of two ends for each variable: the model's box, or else one around the points."""
    given, sizes = (
        spans(model, values),
        abs(np.vstack([np.zeros(len(model.variables)), *(each.orbit for each in points)])).max(axis=0),
    )
    window = []
    for x, size in zip(model.variables, sizes, strict=True):
        reach = float(f"{_REACH * (size or sizes.max() or 1):.2g}")
        window.append(given.get(x) or _within_domain(model, values, x, -reach, reach))
    return np.array(window)


def _within_domain(model: Model, values: Values, x: Symbol, low: float, high: float) -> tuple[float, float]:
    """Cut at the bounds of the domain that are linear in this variable alone."""
    for each in model.domain:
        line = each.value.xreplace(dict(values))
        is_bound = each.relation in (">", ">=") and line.free_symbols == {x} and line.is_polynomial(x)
        if is_bound and (slope := line.diff(x)).is_number and slope.is_nonzero:
            edge = float(number(-line.subs(x, 0) / slope, {}))
            if low < edge < high:
                low, high = (edge, high) if slope > 0 else (low, edge)
    return low, high
