"""Why a statement on all orbits fails."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import sympy as sp

from derive.algebra.arithmetic.linear import characteristic_polynomial
from derive.algebra.conditions import (
    Clause,
    Inequality,
    all_of,
    any_of,
    both,
    conjuncts,
    either,
    negative,
    nonzero,
    positive,
)
from derive.logic.checker.cases import Goal
from derive.maps.cases import SmoothCase
from derive.maps.derivatives import derivative_of
from derive.maps.domain import defined, met, off_borders
from derive.results.orbits import ATTRACTS, KEPT, PERMANENT, WANDERS
from derive.results.sentences import Text
from derive.theory.orbits.absorption import keeps
from derive.theory.orbits.limit_sets import LimitSet, closed, demand, logarithm

Formulas = tuple[sp.Expr, ...]


class Converse(ABC):
    # That the domain is kept, permanence, or that an interior point attracts.
    refutes: ClassVar[str]

    @abstractmethod
    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        """`starts` picks the states that were to be attracted. Each positive feasible one meets it."""

    @abstractmethod
    def words(self, known: LimitSet) -> Text: ...


def at_point(known: LimitSet, point: Formulas) -> LimitSet:
    known.allows(*point, state=False)
    return replace(known.states(()), values=tuple(zip(known.model.variables, point, strict=True)))


def _named(point: Formulas) -> Text:
    return ("(", *[phrase for each in point for phrase in (", ", each)][1:], ")") if point[1:] else point


def _is_fixed(known: LimitSet, point: Formulas, *more: Inequality) -> Iterator[Goal]:
    (piece,), variables = _one_piece(known), known.model.variables
    equations = (Inequality(f, "==", x) for f, x in zip(piece.formulas, variables, strict=True))
    whole = both(
        defined([*point, *piece.formulas, *piece.guards]), met((*known.model.domain, *more)), *equations
    )
    for part in conjuncts(whole):
        yield from at_point(known, point).holds(part)


def _one_piece(known: LimitSet) -> tuple[SmoothCase, ...]:
    demand(len(known.pieces) == 1 and not known.pieces[0].region, "the map has pieces")
    return known.pieces


def _fills_the_orthant(known: LimitSet) -> Iterator[Goal]:
    """Every positive state is feasible, and has a positive image."""
    inside = tuple(map(positive, known.model.variables))
    yield from known.states(inside).holds(met(known.model.domain))
    yield from keeps(known, inside)


@dataclass(frozen=True)
class Leaves(Converse):
    """A feasible state whose image is not feasible."""

    refutes = KEPT
    state: Formulas

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        here, domain = at_point(known, self.state), known.model.domain
        yield from here.holds(
            both(defined(self.state), met(domain), any_of(all_of(each.region) for each in known.pieces))
        )
        for piece in known.pieces:
            # SymPy knows more values of a function than the checker does, such as sin(π/2).
            image = dict(
                zip(known.model.variables, sp.Tuple(*piece.formulas).xreplace(dict(here.values)), strict=True)
            )
            stays = either(defined([*piece.formulas, *piece.guards]).negated(), met(domain).at(image))
            yield from here.holds(both(*piece.region, stays).negated())

    def words(self, known: LimitSet) -> Text:
        return ("the state ", *_named(self.state), " leaves the domain in one step")


@dataclass(frozen=True)
class Repels(Converse):
    """No interior fixed point lies on the domain's edge, and each has a multiplier outside the unit circle.

    If the map is analytic and its Jacobian is regular there, the states that tend to one lie in preimages of
    centre-stable manifolds, which have the volume 0.
    """

    refutes = WANDERS

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        (piece,), model = _one_piece(known), known.model
        sides = (*model.domain, *starts)
        demand(
            all(
                each.relation in (">", ">=")
                and not any(each.value.diff(x).has(*model.variables) for x in model.variables)
                for each in sides
            ),
            "the states are not convex",
        )
        yield from keeps(known, starts)
        yield from known.states(sides).holds(all_of(off_borders(piece)))
        equations = (Inequality(f, "==", x) for f, x in zip(piece.formulas, model.variables, strict=True))
        points = known.states((*closed(model.domain), *map(nonzero, model.variables), *equations))
        yield from points.holds(all_of(positive(each.value) for each in sides))
        polynomial = characteristic_polynomial(
            [[derivative_of(f, x) for x in model.variables] for f in piece.formulas]
        )
        at_one, at_minus_one = (sum(c * z**k for k, c in enumerate(polynomial)) for z in (1, -1))
        yield from points.holds(nonzero(sp.S(polynomial[-1])))
        yield from points.holds(
            either(negative(at_one), negative(at_minus_one), positive(polynomial[-1] ** 2 - 1))
        )

    def words(self, known: LimitSet) -> Text:
        return ("no interior point is stable, and the states that tend to an unstable one have the volume 0",)


@dataclass(frozen=True)
class Coexist(Converse):
    """Two positive fixed points."""

    refutes = ATTRACTS
    first: Formulas
    second: Formulas

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        for point in (self.first, self.second):
            yield from _is_fixed(known, point, *starts)
        yield from known.states(()).holds(
            any_of(Inequality(u, "!=", v) for u, v in zip(self.first, self.second, strict=True))
        )

    def words(self, known: LimitSet) -> Text:
        return ("both ", *_named(self.first), " and ", *_named(self.second), " are fixed")


@dataclass(frozen=True)
class Uninvadable(Converse):
    """At a fixed point where only x is zero, x shrinks. So its stable manifold has positive states."""

    refutes = PERMANENT
    point: Formulas
    x: sp.Symbol

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        (piece,), variables = _one_piece(known), known.model.variables
        own = piece.formulas[variables.index(self.x)]
        slopes = [derivative_of(own, y) for y in variables]
        rate = slopes.pop(variables.index(self.x))
        places = (Inequality(y, "==" if y == self.x else ">") for y in variables)
        shrinks = (positive(1 - rate), positive(1 + rate), *(Inequality(slope, "==") for slope in slopes))
        yield from _fills_the_orthant(known)
        yield from _is_fixed(known, self.point, *places, *off_borders(piece), *shrinks)

    def words(self, known: LimitSet) -> Text:
        return (self.x, " cannot invade ", *_named(self.point), ", so a positive orbit tends to that point")


def sink_at_zero(formulas: Formulas, variables: Formulas) -> Clause:
    """The Jacobian A at the origin has no negative entry, and I − A has positive leading minors.

    Elimination then factors I − A into triangular matrices with positive diagonals and no other positive
    entry. So v = (I − A)⁻¹(1, …, 1) is positive, and Av < v makes A a contraction in max |xᵢ|/vᵢ.
    """
    A = [[derivative_of(f, x) for x in variables] for f in formulas]
    corners = ([row[:k] for row in A[:k]] for k in range(1, len(A) + 1))
    minors = (positive(sp.Add(*characteristic_polynomial(corner))) for corner in corners)
    return (*(Inequality(entry, ">=") for row in A for entry in row), *minors)


@dataclass(frozen=True)
class SinkAtZero(Converse):
    """The origin attracts the positive states near it, as under a strong Allee effect."""

    refutes = PERMANENT

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        (piece,), variables = _one_piece(known), known.model.variables
        yield from _fills_the_orthant(known)
        conditions = (*off_borders(piece), *sink_at_zero(piece.formulas, variables))
        yield from _is_fixed(known, (sp.S.Zero,) * len(variables), *conditions)

    def words(self, known: LimitSet) -> Text:
        return ("the origin is a sink, so a positive orbit tends to it",)


@dataclass(frozen=True)
class Drifts(Converse):
    """A product of powers of the coordinates never grows. An orbit on which it is small stays far out."""

    refutes = PERMANENT
    powers: Formulas

    def goals(self, known: LimitSet, starts: Clause) -> Iterator[Goal]:
        known.allows(*self.powers, state=False)
        variables = known.model.variables
        states = known.states(tuple(map(positive, variables)))
        yield from _fills_the_orthant(known)
        yield from states.holds(both(defined(self.powers), any_of(map(nonzero, self.powers))))
        terms = zip(variables, _one_piece(known)[0].formulas, self.powers, strict=True)
        yield from states.holds(Inequality(sp.Add(*(c * logarithm(f / x) for x, f, c in terms)), "<="))

    def words(self, known: LimitSet) -> Text:
        return (
            sp.Mul(*map(sp.Pow, known.model.variables, self.powers)),
            " never grows, and may start as small as we like",
        )
