"""The report's tables of numbers, as rows of cells."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sympy import Expr

from derive.algebra.exact.field import size
from derive.algebra.printing.dialects import TIE
from derive.results import notation as s
from derive.results.audit import AuditedClaim
from derive.results.base import multiplier_digits, show_number, show_numbers
from derive.results.certified import Bifurcation, FixedPoints, show_evidence, show_new_orbit
from derive.results.dossier import CaseStudy, Scalings
from derive.results.kinds import DEGENERATE, FLIP, KINDS, NEIMARK_SACKER

Rows = list[list[Any]]

# A point of up to this many characters stays on one line.
_UNBROKEN = 20
_SCALINGS = {
    "Lambda1": s.Lambda1,
    "Lambda2": s.Lambda2,
    "l1": s.l1,
    **{name: getattr(s, name) for name in ("m1", "m2", "h1", "h2", "h3", "h4", "h5")},
    **{name: getattr(s, name) for name in ("Gamma", "l2", "g20", "g11", "g02", "g21")},
}
_QUANTITIES = {
    **_SCALINGS,
    **{name: symbol for symbol, name in s.PUBLIC_NAMES.items()},
    "delta_F": "step at the flip",
    "delta_NS": "Neimark–Sacker step",
    "delta_F2": "step at the second flip",
    "taylor": "Taylor coefficient",
    "center_manifold": "centre manifold",
    "det": "determinant",
    "ns_value": "Neimark–Sacker value",
    "ns_speed": s.speed,
}


def kind_name(kind: str) -> str:
    return KINDS[kind].title


def state(point: Sequence[complex], digits: int = 7) -> str:
    """A single coordinate needs no parentheses, in which it would read as an equation's number."""
    text = show_numbers(point, digits)
    text = text.replace(" ", TIE) if len(text) <= _UNBROKEN else text
    return f"({text})" if len(point) > 1 else text


def place(point: Sequence[float], feasible: bool | None, digits: int = 7) -> str:
    return state(point, digits) + {True: "", False: ", infeasible", None: ", feasibility undecided"}[feasible]


def multipliers(values: Sequence[complex], digits: int) -> list[str]:
    """A conjugate pair is one entry."""
    return [
        f"{show_number(value.real, needed)}{TIE}±{TIE}{show_number(value.imag, needed)}i"
        if value.imag and value.conjugate() in values
        else show_number(value, needed)
        for value, needed in ((each, multiplier_digits(each, digits)) for each in values)
        if value.imag >= 0 or value.conjugate() not in values
    ]


def outcome(entry: Bifurcation) -> list[str]:
    """The criticality, and where the new orbit lies."""
    criticality = entry.criticality or entry.direction or ""
    return [criticality * (entry.kind != DEGENERATE), show_new_orbit(entry)]


def without_evidence(rows: Rows) -> tuple[Rows, str, dict[str, str]]:
    """The rows without their last cell, its commonest value, and the signs that mark rows with another."""
    usual, *others = (evidence for evidence, _ in Counter(row[-1] for row in rows).most_common())
    marks = dict(zip(others, "†‡", strict=False))
    return [[*row[:-1], marks.get(row[-1], "")] for row in rows], usual, marks


def without_empty_columns(header: Sequence[Any], rows: Rows) -> tuple[list[Any], Rows]:
    kept = [column for column in range(len(header)) if any(row[column] != "" for row in rows)]
    return [header[column] for column in kept], [[row[column] for column in kept] for row in rows]


def headline_rows(studies: Sequence[CaseStudy]) -> Rows:
    """The bifurcations of feasible points in every case, for the first page."""
    cases = [study.case for study in studies if study.bifurcations]
    needs_names = any(case.name != case.vary[0].parameter.name for case in cases)
    return [
        [
            study.case.name * needs_names,
            study.case.vary[0].parameter,
            show_number(b.value, 10),
            kind_name(b.kind),
            state(b.point, 5),
            *outcome(b),
            show_evidence(b),
        ]
        for study in studies
        for b, _ in bifurcations_of(study, {}, feasible=True)
    ]


def kinds_shown(studies: Sequence[CaseStudy]) -> list[str]:
    """Those of the same bifurcations. A degenerate one does not count for its kind."""
    found = [b for study in studies for b, _ in bifurcations_of(study, {}, feasible=True)]
    generic = [kind_name(b.kind) for b in found if outcome(b)[0] != "degenerate"]
    return list(dict.fromkeys(generic + ["degenerate"] * (len(generic) < len(found))))


def bifurcations_of(
    study: CaseStudy, checked: Scalings, feasible: bool
) -> list[tuple[Bifurcation, dict[Expr, complex]]]:
    """Those of infeasible points or all the others, each with its coefficients in other scalings."""
    return [
        (_oriented(b), {x: scalings[name] for name, x in _SCALINGS.items() if name in scalings})
        for index, b in enumerate(study.bifurcations.bifurcations if study.bifurcations else ())
        if (b.feasible is not False) == feasible
        for scalings in [checked.get((study.case.name, index), {})]
    ]


def _oriented(found: Bifurcation) -> Bifurcation:
    """The sign of f2 turns with the eigenvector. This takes the one that the theorems take."""
    if coefficient_of(found) != s.f2 or not found.coefficient or not found.eigenvector:
        return found
    entries = sorted(zip(found.point, found.eigenvector, strict=True), key=lambda pair: pair[0] != 0)
    if next(entry.real for _, entry in entries if entry) > 0:
        return found
    return replace(found, coefficient=-found.coefficient, eigenvector=tuple(-q for q in found.eigenvector))


def coefficient_of(entry: Bifurcation) -> Expr:
    return {FLIP: s.c_F, NEIMARK_SACKER: s.c_NS}.get(entry.kind, s.f2)


def fixed_point_rows(points: FixedPoints) -> Rows:
    return [
        [
            place(each.point, each.feasible, 10),
            ", ".join(multipliers(each.multipliers or (), 6)),
            each.type,
            "proved" if each.certified else "numerical",
        ]
        for each in points.points
    ]


def merged_notes(claims: Sequence[AuditedClaim]) -> list[str]:
    """Numbered remarks that say the same become one, such as "3, 5. Taken at the flip."."""
    numbers: dict[str, list[str]] = {}
    for number, claim in enumerate(claims, 1):
        if claim.remark:
            numbers.setdefault(claim.remark, []).append(str(number))
    return [f"{', '.join(own)}. {text}" for text, own in numbers.items()]


def quantity(name: str) -> Any:
    """A claim's quantity as one of the report's symbols, or in words."""
    return _QUANTITIES.get(name, name.replace("_", " "))


def is_short(equation: Expr | None) -> bool:
    return equation is not None and size(equation) <= 150


def orbit_rows(study: CaseStudy) -> Rows:
    portraits = study.simulation.portraits if study.simulation else ()
    return [
        [
            *([show_number(portrait.value, 8)] if portrait.value is not None else []),
            orbit.fate_in_words
            + (f" at step {orbit.diverged_at}" if orbit.diverged_at else "")
            + ("" if orbit.left_domain_at is None else f", infeasible at step {orbit.left_domain_at}"),
            ", ".join(_exponent(each) for each in (orbit.exponents or ())[:6]),
            "" if orbit.dimension is None else f"{orbit.dimension:.2f}",
        ]
        for portrait in portraits
        for orbit in [portrait.orbit]
    ]


def _exponent(value: float) -> str:
    text = f"{round(value, 3) + 0.0:.3f}"
    return {"-inf": "−∞", "nan": "undefined"}.get(text, text)
