"""The report's plan: which of the derivation's results each part shows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby
from typing import Any

import sympy as sp

from derive.algebra.conditions import ALWAYS, Clause, Inequality, Region
from derive.algebra.exact.derivation import DERIVED, Derivation, is_derived, marked, named
from derive.algebra.exact.field import size
from derive.algebra.printing.symbols import spelling_of
from derive.emit.general import POINTS, GeneralTheorem
from derive.emit.shapes import Logarithms
from derive.emit.theorems import Equations, Theorem
from derive.model import Model
from derive.results import notation as s
from derive.results.assertions import (
    Assertion,
    Bifurcates,
    EndsStability,
    Exists,
    HasType,
    IsDegenerate,
    IsFeasible,
)
from derive.results.derived import Family, Member
from derive.results.dossier import Dossier
from derive.results.kinds import FLIP, NEIMARK_SACKER
from derive.results.names import SHORT, PointNames
from derive.results.sentences import BRIEF, Holds, Text, formulas_in, length

# Beyond this size a formula is left to the module.
_LONGEST = 400
_MOST_TAYLOR = 60
_MARKS = {FLIP: "F", NEIMARK_SACKER: "NS"}


@dataclass(frozen=True)
class Proposition:
    """The types of one point, or of several that have them under the same conditions."""

    label: str
    subjects: tuple[sp.Symbol, ...]
    assertions: tuple[Assertion, ...]

    @property
    def types(self) -> dict[str, Region | None]:
        conclusions = (each.conclusion for each in self.assertions)
        return {each.type: each.region for each in conclusions if isinstance(each, HasType)}

    @property
    def hypotheses(self) -> Clause:
        return self.assertions[0].hypotheses

    @property
    def has_conditions(self) -> bool:
        """False if each type is that of the point always, or never."""
        return any(region is None or any(region) for region in self.types.values())

    @property
    def argument(self) -> Text:
        return next((each.argument for each in self.assertions if each.argument), ())

    @property
    def brief_sink(self) -> Region | None:
        """The condition for a sink, if it is short and needs no symbol of ours."""
        sink = self.types.get("sink")
        if sink is None or self.hypotheses or length(sink) > 2 * BRIEF:
            return None
        return None if any(map(is_derived, sp.Tuple(*formulas_in((Holds(sink),))).free_symbols)) else sink


@dataclass(frozen=True)
class FamilySection:
    """A family of fixed points as the report shows it."""

    model: Model
    family: Family
    labels: tuple[tuple[sp.Symbol, Member], ...]
    # The labels of its subsection and of its table.
    section: str
    table: str
    propositions: tuple[Proposition, ...]
    theorems: tuple[Theorem, ...]
    assertions: tuple[Assertion, ...]
    abbreviations: Mapping[sp.Expr, sp.Symbol]
    # The theorems for all parameters that speak of these points, and those that are stated beside them.
    covering: tuple[GeneralTheorem, ...]
    housed: tuple[GeneralTheorem, ...]

    # Whether it lies on the boundary, beside an interior point. Its oscillations then go to an appendix.
    is_minor: bool

    def in_body(self) -> list[Theorem]:
        return [e for e in self.placed("main") if not (self.is_minor and e.crossing.kind in _MARKS)]

    def general(self, part: str) -> list[str]:
        return [each.label for each in self.covering if each.part == part and each.proved]

    def beside(self, part: str) -> list[GeneralTheorem]:
        return [each for each in self.housed if each.part == part and each.proved]

    @property
    def plain_count(self) -> Text:
        """For one point on the boundary that has a formula, the count is a sentence and no theorem."""
        claims = [each.conclusion for each in self.assertions]
        is_origin = self.is_unconditional and set(self.coordinates) == {0}
        if is_origin or any(isinstance(each, IsFeasible) and each.is_counted for each in claims):
            for theorem in self.beside(POINTS):
                if theorem.family and theorem.family.zeros and len(theorem.proved) == 1:
                    return theorem.proved[0].text
        return ()

    @cached_property
    def thresholds(self) -> dict[tuple[str, sp.Symbol], sp.Symbol]:
        """By a theorem's label and a parameter, the name of a critical value that is not brief."""
        names = {
            (theorem.label, parameter): marked(parameter, _MARKS.get(theorem.crossing.kind, "c"))
            for theorem in self.placed("main")
            for parameter, value in theorem.critical_values
            if size(value) > SHORT + 1
            and not value.has(*self.model.variables, *map(s.star, self.model.variables))
        }
        names = {} if self.is_minor else names
        taken = [*names.values(), *dict(self.invariants)]
        alike = {
            spelling_of(x.name.lstrip(DERIVED))
            for x in (
                s.c_F,
                s.c_NS,
                s.k_F,
                *self.model.parameters,
                *self.model.variables,
                *dict(self.model.lets),
            )
        }
        return {
            key: name
            for key, name in names.items()
            if taken.count(name) == 1
            and spelling_of(name.name.lstrip(DERIVED).replace("|", "_")) not in alike
        }

    @cached_property
    def names(self) -> PointNames:
        """They hold where the point is feasible."""
        if (stability := self.family.stability) is None:
            return PointNames()
        values = {x: f for x, f in self.invariants if x in (s.field_trace, s.field_det)}
        if (
            len(values) == 2
            and self.model.euler
            and (step := marked(self.model.euler.step, "NS")) in dict(self.invariants)
        ):
            values[step] = -values[s.field_trace] / values[s.field_det]
        for theorem in self.theorems:
            pairs = ((self.thresholds.get((theorem.label, x)), f) for x, f in theorem.critical_values)
            values |= {name: value for name, value in pairs if name}
        return PointNames(values, stability.given, dict(stability.tests))

    def critical_values(self, theorem: Theorem) -> Equations:
        """Those that have names, or that the theorem's own condition does not give."""
        stated = {(clause[0].left, clause[0].right) for clause in theorem.crossing.condition}
        pairs = [(self.names.name_of(value), x, value) for x, value in theorem.critical_values]
        return [
            (name if name.is_Symbol and name != f else x, f)
            for name, x, f in pairs
            if name != f or (x, f) not in stated
        ]

    def solved_signs(self, proposition: Proposition) -> list[tuple[Inequality, Inequality]]:
        """The sink's thresholds that are printed as a sign of τ or Δ, each with the threshold itself."""
        own = dict.fromkeys(each for clause in proposition.types.get("sink") or () for each in clause)
        pairs = ((self.names.inequality(each), each) for each in own if each.left in self.model.parameters)
        return [(short, solved) for short, solved in pairs if short.left != solved.left]

    def placed(self, place: str) -> list[Theorem]:
        return [theorem for theorem in self.theorems if theorem.place == place]

    @property
    def brief_coordinates(self) -> list[sp.Expr] | None:
        values = [self.family.coordinates.values.get(s.star(x)) for x in self.model.variables]
        if None in values or len(self.labels) > 1 or max(map(size, values)) > BRIEF // 2:
            return None
        return values if sp.Tuple(*values).free_symbols <= set(self.model.parameters) else None

    def said(self, conclusion: str) -> list[Assertion]:
        """The assertions whose conclusion is of the class with this name."""
        return [each for each in self.assertions if type(each.conclusion).__name__ == conclusion]

    @property
    def is_unconditional(self) -> bool:
        """Whether it is one point, which exists and is feasible for all admissible parameters."""
        claims = [each.conclusion for each in self.assertions]
        regions = [each.region for each in claims if isinstance(each, Exists | IsFeasible)]
        is_one = len(self.labels) == 1 and not (self.family.implicit or self.family.free)
        return is_one and all(region == ALWAYS for region in regions)

    @property
    def subjects(self) -> list[sp.Symbol]:
        """The points of which the propositions speak."""
        return [
            label for label, member in self.labels if member.feasible or not self.family.sometimes_feasible
        ]

    @property
    def coordinates(self) -> list[sp.Expr]:
        """Short formulas as they are, and the others by their starred names."""
        values = self.family.coordinates.values
        stars = map(s.star, self.model.variables)
        return [values[x] if x in values and size(values[x]) <= 4 else x for x in stars]

    @property
    def has_starred_coordinates(self) -> bool:
        return sp.Tuple(*self.coordinates).has(*map(s.star, self.model.variables))

    @property
    def formulas(self) -> Equations:
        return list(self.family.coordinates.values.items())

    @property
    def equations(self) -> list[sp.Expr] | None:
        """What vanishes at an implicit point, or None if that is too long to print."""
        implicit = self.family.implicit
        if implicit is None or implicit.stages or size(sp.Tuple(*implicit.equations)) > 4 * _LONGEST:
            return None
        if implicit.coefficients:
            powers = range(len(implicit.coefficients))
            return [sp.Add(*(named(f"n_{k}") * implicit.unknowns[0] ** k for k in powers))]
        return list(implicit.equations)

    @property
    def coefficients(self) -> Equations:
        coefficients = self.family.implicit.coefficients if self.family.implicit else ()
        return [(named(f"n_{power}"), value) for power, value in enumerate(coefficients)][::-1]

    @property
    def matrix(self) -> Any:
        matrix = self.family.stability.matrix if self.family.stability else ()
        return matrix if sum(size(entry) for entries in matrix for entry in entries) <= 4 * _LONGEST else None

    @property
    def _conditions(self) -> sp.Tuple:
        """Everything that the proposition and the theorems compare."""
        regions = [theorem.crossing.condition for theorem in self.theorems]
        regions += filter(None, self.family.stability.types.values() if self.family.stability else ())
        return sp.Tuple(*(i.value for region in regions for clause in region for i in clause))

    @property
    def invariants(self) -> Equations:
        """Traces, determinants, multipliers and coefficients: closed forms, or else definitions."""
        stability = self.family.stability
        if stability is None:
            return []
        closed, step = stability.closed.values, self.model.euler.step if self.model.euler else None
        shown: dict[sp.Symbol, sp.Expr] = {}
        for block in stability.blocks:
            if block.field_symbols and step is not None:
                (tau, Delta), (T, D) = block.field_symbols, block.symbols
                shown |= {tau: closed.get(tau), Delta: closed.get(Delta)}
                shown |= {T: 2 + step * tau, D: 1 + step * tau + step**2 * Delta}
                shown |= stability.definitions.only(filter(self._conditions.has, block.steps)).values
            else:
                shown |= {symbol: closed.get(symbol) for symbol in (*block.scheme_symbols, *block.symbols)}
        if len(self.model.variables) == 2:
            shown.setdefault(s.trace, closed.get(s.trace))
            shown.setdefault(s.det, closed.get(s.det))
            if (
                len(
                    multipliers := [
                        x for block in stability.blocks if block.degree == 1 for x in block.symbols
                    ]
                )
                == 2
            ):
                through = {s.trace: sp.Add(*multipliers), s.det: sp.Mul(*multipliers)}
                shown |= {x: f for x, f in through.items() if shown[x] is None or size(shown[x]) > SHORT}
            elif self.matrix and not (self.model.euler or self.family.vector_field):
                parts = {s.trace: s.a11 + s.a22, s.det: s.a11 * s.a22 - s.a12 * s.a21}
                shown |= {x: value for x, value in parts.items() if shown[x] is None}
        return [(symbol, value) for symbol, value in shown.items() if value is not None]

    @property
    def unexpanded(self) -> list[sp.Symbol]:
        stability = self.family.stability
        blocks = stability.blocks if stability else ()
        return [
            x
            for block in blocks
            for x in block.field_symbols or block.scheme_symbols or block.symbols
            if x not in dict(self.invariants)
        ]

    @property
    def factors(self) -> sp.Expr:
        """The characteristic polynomial in the blocks' symbols."""
        assert self.family.stability is not None
        factors = []
        for block in self.family.stability.blocks:
            signs = [-1 if block.degree <= 2 else 1] + [1] * block.degree
            terms = (
                sign * c * s.lam ** (block.degree - k)
                for k, (sign, c) in enumerate(zip(signs, block.symbols, strict=False), 1)
            )
            factors.append(sp.Add(s.lam**block.degree, *terms))
        return sp.Mul(*factors)

    @property
    def taylor(self) -> Derivation | None:
        taylor = self.family.stability.taylor if self.family.stability else None
        if taylor is None or self.family.vector_field or len(taylor) > _MOST_TAYLOR:
            return None
        n = len(self.model.variables)
        entries = {
            s.taylor_entry(key, n) if n > 1 else (s.B, s.C)[len(key) - 3]: value
            for key, value in taylor.items()
        }
        return Derivation.of(entries) if sum(map(size, taylor.values())) <= 6 * _LONGEST else None


def outline(
    dossier: Dossier, general: Sequence[GeneralTheorem], logarithms: Logarithms
) -> list[FamilySection]:
    points, sections = count(1), []
    has_interior = any(
        each.stability and each.sometimes_feasible and 0 not in each.coordinates.values.values()
        for each in dossier.analysis.families
    )
    for place, family in enumerate(dossier.analysis.families, 1):
        names = {member.name for member in family.members}
        own = tuple(each for each in dossier.check.assertions if names.issuperset(each.scope.points))
        losses = [(each, end.crossing) for each in own if isinstance(end := each.conclusion, EndsStability)]
        labels = {member.name: named(f"E_{next(points)}") for member in family.members}
        theorems = tuple(
            Theorem(
                f"thm:{place}-{rank}",
                each,
                said,
                tuple(x for x, crossing in losses if crossing is said.crossing),
                len(family.members) == 1 and not family.implicit,
            )
            for rank, each in enumerate(own, 1)
            if isinstance(said := each.conclusion, Bifurcates | IsDegenerate)
        )
        typed = groupby(
            (each for each in own if isinstance(each.conclusion, HasType)), lambda a: a.scope.points
        )
        propositions = tuple(
            Proposition(f"prop:{place}-{rank}", tuple(labels[name] for name in subjects), tuple(group))
            for rank, (subjects, group) in enumerate(typed, 1)
        )
        section = FamilySection(
            model=dossier.analysis.model,
            family=family,
            labels=tuple((labels[member.name], member) for member in family.members),
            section=f"sec:point-{place}",
            table=f"tab:point-{place}",
            propositions=propositions,
            theorems=theorems,
            assertions=own,
            abbreviations=logarithms.within(sp.Tuple(*family.coordinates.values.values())),
            covering=tuple(each for each in general if each.family and each.family.name in own[0].cover),
            is_minor=has_interior
            and bool(dossier.analysis.model.domain)
            and 0 in family.coordinates.values.values()
            and any(each.place == "main" and each.crossing.kind in _MARKS for each in theorems),
            housed=tuple(each for each in general if each.home == place - 1 and not each.is_in_appendix),
        )
        sections.append(section)
    return sections


def label_of(sections: Iterable[FamilySection], point: str) -> sp.Symbol:
    return next(label for each in sections for label, member in each.labels if member.name == point)


def alike_in_taylor(sections: Iterable[FamilySection]) -> list[list[FamilySection]]:
    """The families that have theorems, in groups with the same Taylor coefficients.

    There are no groups if none of them has its coefficients written out.
    """
    groups: dict[object, list[FamilySection]] = {}
    for section in (each for each in sections if each.theorems):
        taylor = section.taylor
        groups.setdefault(None if taylor is None else tuple(taylor.values.items()), []).append(section)
    return [] if list(groups) == [None] else list(groups.values())
