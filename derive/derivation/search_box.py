"""Where Newton's method looks for the points of a family that has no formula."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.algebra.conditions import Inequality
from derive.derivation.digits import proved_point
from derive.derivation.in_doubles import Lanes, is_feasible, points_at, solutions_at
from derive.maps.units import units_of
from derive.model import Model
from derive.results.derived import Family, Implicit, Member
from derive.results.notation import star

# The powers of ten by which the default box is scaled, in turn, until it holds a feasible point.
_LARGE, _SMALL = (3, 6, 9, 12), (-3, -6, -9)
# Within this share of the box's width, a searched coordinate is taken for a zero.
_VANISHING = sp.Rational(1, 10**9)
_PERIODIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)


def with_search_box(model: Model, family: Family, values: Lanes) -> Family:
    """`values` has the defaults first."""
    return _kept_to_the_box(model, _fitted(model, family, values))


def _fitted(model: Model, family: Family, values: Lanes) -> Family:
    """A searched family, sought at the scale of its feasible points if the model has no box to say it."""
    implicit = family.implicit
    if implicit is None or implicit.coefficients or family.free:
        return family
    if model.box or model.angles or family.is_spurious:
        return _kept_off_the_zeros(family, implicit)

    def scaled(powers: Sequence[int]) -> Family:
        factors = (sp.Integer(10) ** power for power in powers)
        sides = zip(implicit.unknowns, implicit.box, factors, strict=True)
        box = tuple(_within_domain(model, x, low * k, high * k) for x, (low, high), k in sides)
        return _kept_off_the_zeros(family, replace(implicit, box=box))

    def feasible(trial: Family, known: Lanes) -> np.ndarray:
        assert trial.implicit is not None
        points = points_at(model, trial, {**known, **solutions_at(trial.implicit, known)})
        return np.where(is_feasible(model, points, known), points, np.nan)

    def or_closer(powers: Sequence[int]) -> Family:
        """A tenth of the box has denser starts, which a point between two others may need."""
        wide, close = scaled(powers), scaled([power - 1 for power in powers])
        found, more = feasible(wide, values), feasible(close, values)
        return close if _holds_all(more, found) and not _holds_all(found, more) else wide

    def around(points: np.ndarray, power: int) -> Family:
        sizes = np.median(abs(points[unknown]), axis=1)
        return or_closer([3 * round(np.log10(size) / 3) if size else power for size in sizes])

    defaults = {parameter: value[:1] for parameter, value in values.items()}
    unknown = [star(variable) in implicit.unknowns for variable in model.variables]
    usual = feasible(scaled([0] * len(implicit.box)), values)
    is_found = np.isfinite(usual[0])
    if is_found[:, 0].any():
        return around(usual[:, is_found], 0)
    for power in _LARGE if is_found.any() else _LARGE + _SMALL:
        points = feasible(trial := scaled([power] * len(implicit.box)), defaults)
        points = points[:, np.isfinite(points[0])]
        # Rounding makes false roots, above all beside 0. None may displace the points of the cases.
        if power < 0 or is_found.any():
            points = points[:, [bool(proved_point(model, trial, Member(""), x)) for x in points.T]]
        if points.size and (power > 0 or abs(points[unknown]).max() > 10.0 ** (power - 3)):
            fitted = around(points, power)
            if not is_found.any() or _holds_all(feasible(fitted, values), usual):
                return fitted
            break
    if is_found.any():
        return around(usual[:, is_found], 0)
    return or_closer([round(np.log10(unit)) for unit in units_of(model, {})[unknown]])


def _holds_all(points: np.ndarray, others: np.ndarray) -> bool:
    """Whether, at each sample, each of the others is among the points."""
    is_same = np.isclose(points[:, :, None], others[:, None], rtol=1e-6, atol=0).all(axis=0)
    return bool((is_same.any(axis=0) | np.isnan(others[0])).all())


def _within_domain(
    model: Model, unknown: sp.Symbol, low: sp.Rational, high: sp.Rational
) -> tuple[sp.Rational, sp.Rational]:
    """The part of a span between the domain's two bounds on a coordinate, if those are numbers."""
    (x,) = (variable for variable in model.variables if star(variable) == unknown)
    own = (each.value for each in model.domain if each.value.free_symbols == {x})
    ends = {-f.subs(x, 0) / slope for f in own if (slope := f.diff(x)).is_Rational and slope != 0}
    if len(ends) == 2 and all(end.is_Rational for end in ends) and max(low, min(ends)) < min(high, max(ends)):
        return max(low, min(ends)), min(high, max(ends))
    return low, high


def _kept_off_the_zeros(family: Family, implicit: Implicit) -> Family:
    """Newton's method never reaches a zero exactly: neither another family's, nor that of a denominator."""
    widths = {
        unknown: high - low for unknown, (low, high) in zip(implicit.unknowns, implicit.box, strict=True)
    }
    margins = []
    for chosen in implicit.excluded:
        distance = sp.Add(*(abs(x) / widths.get(x, min(widths.values())) for x in chosen))
        margins.append(Inequality(distance, ">", _VANISHING))
    for value, signs in ((each.value, each.signs) for each in family.conditions):
        if 0 not in signs and value.has(*widths) and not value.has(sp.Abs):
            reach = sp.Add(
                *(sp.Abs(value.diff(x), evaluate=False) * w for x, w in widths.items() if value.has(x))
            )
            margins.append(Inequality(sp.Abs(value, evaluate=False), ">", _VANISHING * reach))
    return replace(family, implicit=implicit, conditions=(*family.conditions, *margins))


def _kept_to_the_box(model: Model, family: Family) -> Family:
    """Periodic equations have endless solutions, so the module keeps to those in the box."""
    implicit = family.implicit
    if implicit is None or not any(
        g.has(*implicit.unknowns, *dict(implicit.stages)) for g in _periodic_parts(implicit)
    ):
        return family
    bounds = tuple(
        Inequality(unknown, relation, bound)
        for unknown, ends in zip(implicit.unknowns, implicit.box, strict=True)
        for relation, bound in zip((">=", "<="), ends, strict=True)
        if unknown not in map(star, model.angles)
    )
    return replace(family, conditions=family.conditions + bounds)


def _periodic_parts(implicit: Implicit) -> set[sp.Expr]:
    return sp.Tuple(*implicit.equations, *implicit.stages).atoms(*_PERIODIC)
