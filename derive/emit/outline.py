"""The report's plan: which of the derivation's results each part shows."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, groupby

import sympy as sp

from derive.algebra.conditions import ALWAYS, Clause, Inequality, Region
from derive.algebra.exact.derivation import DERIVED, is_derived, marked, named
from derive.algebra.exact.field import size
from derive.algebra.printing.symbols import spelling_of
from derive.emit.general import POINTS, GeneralTheorem
from derive.emit.quantities import FamilyQuantities
from derive.emit.shapes import Logarithms
from derive.emit.theorems import Equations, Theorem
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
from derive.results.derived import Member
from derive.results.dossier import Dossier
from derive.results.kinds import FLIP, NEIMARK_SACKER
from derive.results.names import SHORT, PointNames
from derive.results.sentences import BRIEF, Holds, Text, formulas_in, length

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
class FamilySection(FamilyQuantities):
    """A family of fixed points as the report shows it."""

    labels: tuple[tuple[sp.Symbol, Member], ...]
    # The labels of its subsection and of its table.
    section: str
    table: str
    propositions: tuple[Proposition, ...]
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
