"""The members of each family, and their names, from the points' values at the default parameters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.polynomial.polynomial import polyder, polyroots, polyval

from derive.derivation.digits import proved_point
from derive.derivation.in_doubles import Lanes, is_feasible, points_at, solutions_at
from derive.derivation.search_box import with_search_box
from derive.maps.floats import extended, number
from derive.model import Model
from derive.results.derived import Family, Member
from derive.results.naming import SPURIOUS, family_name, numbered
from derive.results.notation import star

_MAX_SEARCHED = 8
# Beyond this degree, rounding may move no root by more than this share of it.
_ALWAYS_SOLVED, _BLURRED = 4, 1e-6


def with_names(model: Model, families: Sequence[Family]) -> tuple[Family, ...]:
    """The families with a named member for each point, from the origin to the interior."""
    values = _parameter_samples(model)
    families = [with_search_box(model, family, values) for family in families]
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


def _ordered_members(model: Model, family: Family, values: Lanes) -> list[tuple[Member, tuple[Any, ...]]]:
    if family.free:
        return [(family.members[0], ())]
    if family.implicit is None:
        members = list(family.members)
        points = [points_at(model, family, extended(values, each.roots_in_doubles))[:, 0] for each in members]
    else:
        found = points_at(model, family, {**values, **solutions_at(family.implicit, values)})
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
            not is_feasible(model, first),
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
