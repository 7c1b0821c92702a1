"""Points that have a name and formulas: that these give fixed points, feasible ones, and all of them."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.algebra.conditions import (
    Clause,
    Condition,
    Inequality,
    Region,
    all_of,
    any_of,
    both,
    nonzero,
    zero,
)
from derive.derivation.radicals import radical_signs
from derive.families.patterns import Pattern, pieces_of
from derive.logic.checker.cases import Goal
from derive.maps.domain import defined, met
from derive.maps.planes import name_of
from derive.model import Model
from derive.results.derived import Family, Member
from derive.results.naming import SPURIOUS
from derive.results.notation import star
from derive.results.sentences import Equations, Holds, Text
from derive.statements.goals import Points, admissible, inside_of, is_fixed_on
from derive.statements.statement import Statement, require, saved
from derive.statements.words import exactly_where


@saved
@dataclass(frozen=True)
class NamedPoint:
    """A formula for each coordinate, in the parameters and in starred coordinates that meet a condition."""

    name: str
    piece: int
    formulas: tuple[sp.Expr, ...]
    where: Clause

    @staticmethod
    def of(model: Model, family: Family, member: Member | None = None) -> "NamedPoint":
        """Without a member, any point of the family. Raises ValueError if it is on no piece of the map."""
        where = (
            *family.exists,
            *map(zero, family.locus.relations),
            *(radical_signs(member) if member else ()),
        )
        piece = [each.formulas for each in pieces_of(model)].index(family.rhs)
        name = ", ".join(each.name for each in ([member] if member else family.members))
        return NamedPoint(name, piece, tuple(value for _, value in family.locus.values), where)

    def points(self, model: Model, *more: Condition) -> Points:
        used = sp.Tuple(*self.formulas).free_symbols
        require(used <= {*model.parameters, *map(star, model.variables)}, "a formula has a foreign symbol")
        values = dict(zip(model.variables, self.formulas, strict=True))
        return Points(model, pieces_of(model)[self.piece], both(met(self.where), *more), values)

    def text(self) -> Text:
        coordinates = [phrase for formula in self.formulas for phrase in (", ", formula)][1:]
        return ("(", *coordinates, ")", *((" with ", Holds((self.where,))) if self.where else ()))


@dataclass(frozen=True)
class AboutPoint(Statement):
    point: NamedPoint

    def name_of(self, pattern: Pattern) -> str:
        """The name is a label that no goal tests, so it must not belie the formulas."""
        zeros = (x for x, f in zip(pattern.model.variables, self.point.formulas, strict=True) if f == 0)
        family = name_of(pattern.model, tuple(zeros))
        return self.point.name if self.point.name.startswith((family, SPURIOUS)) else family


def equivalence(points: Points, first: Condition, second: Condition) -> Iterator[Goal]:
    yield points.goal(first, second.negated())
    yield points.goal(second, first.negated())


@dataclass(frozen=True)
class IsFixed(AboutPoint):
    """The formulas give a fixed point. So does each list of roots, put in for the starred coordinates."""

    kind = "formula"
    roots: tuple[tuple[tuple[sp.Symbol, sp.Expr], ...], ...] = ()

    def claim(self) -> Text:
        roots = (phrase for each in self.roots for phrase in (" It may have ", Equations(each)))
        return (*self.point.text(), " is a fixed point.", *roots)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model, where = pattern.model, self.point.where
        points = self.point.points(model)
        yield points.goal(both(defined(self.point.formulas), is_fixed_on(model, points.piece)).negated())
        for values in map(dict, self.roots):
            require(set(values) <= set(map(star, model.variables)), "a root is no starred coordinate")
            given = met(tuple(each for each in where if each.relation != "=="))
            yield Goal(
                (both(admissible(model), given), both(defined(values.values()), *where).negated()), values
            )


@dataclass(frozen=True)
class FeasibleExactly(AboutPoint):
    """The point is in the domain, with these coordinates not zero, if and only if the region holds."""

    kind = "feasibility"
    present: tuple[sp.Symbol, ...]
    region: Region

    def claim(self) -> Text:
        present = (" with ", Holds((tuple(map(nonzero, self.present)),))) if self.present else ()
        return (*self.point.text(), " is in the domain", *present, *exactly_where("", self.region))

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        is_feasible = both(met(pattern.model.domain), *map(nonzero, self.present))
        points = self.point.points(pattern.model, defined(self.point.formulas))
        return equivalence(points, inside_of(self.region), is_feasible)


@dataclass(frozen=True)
class ListsAll(Statement):
    """Each fixed point, feasible or not, is one of these, unless one of the expressions is zero."""

    kind = "list"
    points: tuple[NamedPoint, ...]
    generic: tuple[sp.Expr, ...]

    def name_of(self, pattern: Pattern) -> str:
        return "all"

    def claim(self) -> Text:
        proviso = (" Where ", Holds((tuple(map(nonzero, self.generic)),)), ",") if self.generic else ()
        listed = [phrase for each in self.points for phrase in ("; ", *each.text())][1:]
        return (
            *proviso,
            " these are all fixed points: " if proviso else "These are all fixed points: ",
            *listed,
            ".",
        )

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model = pattern.model
        unstarred = {star(x): x for x in model.variables}

        def is_it(point: NamedPoint) -> Condition:
            equal = (Inequality(x, "==", f) for x, f in zip(model.variables, point.formulas, strict=True))
            return met((*point.where, *equal)).at(unstarred)

        is_generic = all_of(map(nonzero, self.generic))
        for piece in pieces_of(model):
            points = Points(model, piece, both(is_generic, is_fixed_on(model, piece)), {})
            yield points.goal(any_of(map(is_it, self.points)).negated(), preferred=model.variables)
