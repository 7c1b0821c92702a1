"""The members of each family, and their names, from the points' values at the default parameters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import sympy as sp
from numpy.polynomial.polynomial import polyder, polyroots, polyval

from derive.algebra.conditions import Inequality
from derive.algebra.dual import dual_jacobian
from derive.algebra.roots import newton_roots, polynomial_roots, ranked
from derive.derivation.digits import proved_point
from derive.maps.floats import Numbers, extended, holds, image_of, number
from derive.model import Model
from derive.results.derived import Family, Implicit, Member
from derive.results.naming import SPURIOUS, family_name, numbered
from derive.results.notation import star

_MAX_SEARCHED = 8
# Beyond this degree, rounding may move no root by more than this share of it.
_ALWAYS_SOLVED, _BLURRED = 4, 1e-6
# The powers of ten by which the default box is scaled, in turn, until it holds a feasible point.
_LARGE, _SMALL = (3, 6, 9, 12), (-3, -6, -9)
# Within this share of the box's width, a searched coordinate is taken for a zero.
_VANISHING = sp.Rational(1, 10**9)
_PERIODIC = (sp.sin, sp.cos, sp.tan, sp.cot, sp.sec, sp.csc)

Lanes = dict[sp.Symbol, np.ndarray]


def with_names(model: Model, families: Sequence[Family]) -> tuple[Family, ...]:
    """The families with a named member for each point, from the origin to the interior."""
    values = _parameter_samples(model)
    families = [_kept_to_the_box(model, _fitted(model, family, values)) for family in families]
    entries = []
    for index, family in enumerate(families):
        is_zero = [family.coordinates.values.get(star(variable)) == 0 for variable in model.variables]
        name = SPURIOUS if family.is_spurious else family_name([x.name for x in model.variables], is_zero)
        for member, order in _ordered_members(model, family, values):
            entries.append(
                ((family.is_spurious, -sum(is_zero), is_zero, bool(family.free), *order), name, index, member)
            )
    entries.sort(key=lambda entry: entry[0])
    members: dict[int, list[Member]] = {}
    for (_, _, index, member), name in zip(entries, numbered(entry[1] for entry in entries), strict=True):
        members.setdefault(index, []).append(replace(member, name=name))
    return tuple(replace(families[index], members=tuple(found)) for index, found in members.items())


def has_sharp_roots(model: Model, family: Family) -> bool:
    """Whether doubles can solve its polynomial. Multiplied out, that of a few seasons loses every digit."""
    coefficients = family.implicit.coefficients if family.implicit else ()
    if len(coefficients) - 1 <= _ALWAYS_SOLVED:
        return True
    # Round values are often critical, and a double root is never sharp.
    samples = enumerate(_parameter_samples(model).items())
    values = {name: value * (1 + 0.003 * np.sin(k + 1)) for k, (name, value) in samples}
    with np.errstate(all="ignore"):
        for lane in np.column_stack(np.broadcast_arrays(*(number(c, values) for c in coefficients))):
            if np.isfinite(lane).all() and len(lane := np.trim_zeros(lane)) > 1:
                roots = polyroots(lane)
                blur = 1e-16 * polyval(abs(roots), abs(lane)) / abs(roots * polyval(roots, polyder(lane)))
                if (blur > _BLURRED).any():
                    return False
    return coefficients[0] != 0  # or else it was too long to factor, and holds another family's point


def _parameter_samples(model: Model) -> Lanes:
    """The defaults first, then values along each case's ranges."""
    samples = [dict(model.parameters)]
    for case in model.cases.values():
        samples.append(dict(case.values))
        samples += [{**case.values, case.vary[0].parameter: value} for value in case.show]
        for span in case.vary:
            along = (span.low + (span.high - span.low) * k / 24 for k in range(1, 24))
            samples += [{**case.values, span.parameter: value} for value in along]
    return {parameter: np.array([float(s[parameter]) for s in samples]) for parameter in model.parameters}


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
        points = _points(model, trial, {**known, **_solutions(trial.implicit, known)})
        return np.where(_feasible(model, points, known), points, np.nan)

    def around(points: np.ndarray, power: int) -> Family:
        sizes = np.median(abs(points[unknown]), axis=1)
        return scaled([3 * round(np.log10(size) / 3) if size else power for size in sizes])

    defaults = {parameter: value[:1] for parameter, value in values.items()}
    unknown = [star(variable) in implicit.unknowns for variable in model.variables]
    usual = feasible(plain := scaled([0] * len(implicit.box)), values)
    is_found = np.isfinite(usual[0])
    for power in () if is_found[:, 0].any() else _LARGE if is_found.any() else _LARGE + _SMALL:
        points = feasible(trial := scaled([power] * len(implicit.box)), defaults)
        points = points[:, np.isfinite(points[0])]
        # Rounding makes false roots, above all beside 0. None may displace the points of the cases.
        if power < 0 or is_found.any():
            points = points[:, [bool(proved_point(model, trial, Member(""), x)) for x in points.T]]
        if points.size and (power > 0 or abs(points[unknown]).max() > 10.0 ** (power - 3)):
            return around(points, power)
    return around(usual[:, is_found], 0) if is_found.any() else plain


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


def _ordered_members(model: Model, family: Family, values: Lanes) -> list[tuple[Member, tuple[Any, ...]]]:
    if family.free:
        return [(family.members[0], ())]
    if family.implicit is None:
        members = list(family.members)
        points = [_points(model, family, extended(values, each.roots_in_doubles))[:, 0] for each in members]
    else:
        found = _points(model, family, {**values, **_solutions(family.implicit, values)})
        most = min(_MAX_SEARCHED, int(np.isfinite(found[0]).sum(axis=0).max()))
        count = len(family.implicit.coefficients) - 1 if family.implicit.coefficients else max(1, most)
        members = [replace(family.members[0], rank=rank) for rank in range(count)]
        points = [found[:, rank] for rank in range(count)]
    ordered = []
    for member, point in zip(members, points, strict=True):
        exists = np.isfinite(point).all(axis=0)
        first = np.nan_to_num(point[:, int(exists.argmax())])
        key = (
            not exists[0],
            not exists.any(),
            not _feasible(model, first),
            *first.astype(np.float32),
            member.rank,
        )
        if exists[0]:
            proved = proved_point(model, family, member, first)
            member = replace(member, at_defaults=proved, near_defaults=proved or tuple(map(float, first)))
        ordered.append(
            (member, key if family.implicit is None or exists[0] else (True, True, True, member.rank))
        )
    return ordered


def _solutions(implicit: Implicit, values: Lanes) -> Lanes:
    lanes = max(map(len, values.values()), default=1)

    def system(unknowns: np.ndarray, lane: np.ndarray) -> tuple[list[Any], list[list[Any]]]:
        known = {parameter: value[lane] for parameter, value in values.items()}

        def equations(*point: Any) -> list[Any]:
            at = known | dict(zip(implicit.unknowns, point, strict=True))
            return image_of(implicit.stages, implicit.equations, at)

        if not implicit.jacobian:
            return equations(*unknowns), dual_jacobian(equations, list(unknowns))
        known |= dict(zip(implicit.unknowns, unknowns, strict=True))
        return equations(*unknowns), [[number(entry, known) for entry in row] for row in implicit.jacobian]

    with np.errstate(all="ignore"):
        if implicit.coefficients:
            return {
                implicit.unknowns[0]: polynomial_roots([number(c, values) for c in implicit.coefficients])
            }
        moduli = {
            j: number(implicit.moduli[x], values)
            for j, x in enumerate(implicit.unknowns)
            if x in implicit.moduli
        }
        return dict(zip(implicit.unknowns, newton_roots(system, implicit.box, lanes, moduli), strict=True))


def _points(model: Model, family: Family, values: Lanes) -> np.ndarray:
    """The points in their order, with the shape (coordinates, roots, samples)."""
    known = extended(values, family.coordinates)
    exists = holds((family.conditions,), known)
    coordinates = [np.where(exists, known[star(variable)], np.nan) for variable in model.variables]
    points = np.array(
        np.broadcast_arrays(np.zeros((1, 1)), *coordinates, *values.values())[1 : len(coordinates) + 1]
    )
    return ranked(points, _feasible(model, points, values) & np.ones(points.shape[1:], bool))


def _feasible(model: Model, point: np.ndarray, values: Numbers | None = None) -> Any:
    parameters = values or {key: np.float64(value) for key, value in model.parameters.items()}
    domain = model.domain
    return holds((domain,), {**parameters, **dict(zip(model.variables, point, strict=True))})
