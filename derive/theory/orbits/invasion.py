"""Who persists and who dies out, by average Lyapunov functions (Hutson; Hofbauer, Hutson and Jansen).

Let a species stay absent once it is, and present once it is. Where it is absent, Ω has a compact invariant
part, which the other steps narrow down. Let a weighted sum of the species grow near that part by a factor
above 1. An orbit near Ω then cannot stay below some level δ, and from above δ it cannot fall below some
δ′ > 0. So that part is empty.

The sum may be multiplied by powers of coordinates that are positive there. For maps of Ricker's kind, linear
equations give powers that make the factor constant, so the result holds even if the others are chaotic. In
the same way y dies out if y/xᶜ shrinks near Ω and xᶜ is bounded.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from derive.algebra.conditions import Inequality, all_of, both, either, negative, nonzero, positive
from derive.algebra.exact.derivation import marked
from derive.algebra.exact.field import size
from derive.logic.checker.cases import Goal
from derive.logic.compact import compact
from derive.logic.powers import real_powers
from derive.maps.derivatives import derivative_of
from derive.maps.domain import defined, met, off_borders
from derive.results.sentences import INLINE, Text
from derive.theory.orbits.extremes import said
from derive.theory.orbits.limit_sets import (
    PART,
    LimitSet,
    OrbitStep,
    after_all,
    closed,
    continuous,
    demand,
    goals_of,
    logarithm,
    next_value,
    words_of,
)

Weights = tuple[tuple[sp.Symbol, sp.Expr], ...]


def orbits_of(known: LimitSet) -> LimitSet:
    """The states that the orbits pass, from some time on."""
    demand(known.along is not None, "the set is not the whole limit set")
    return known.states((*(known.along or ()), *known.starts))


def stays_positive(known: LimitSet, total: sp.Expr) -> Iterator[Goal]:
    """Along the orbits, and within Ω."""
    yield from orbits_of(known).holds(positive(total))
    yield from (
        known.goal([each], positive(total), positive(each.at(total)).negated()) for each in known.stretches()
    )


@dataclass(frozen=True)
class Persists(OrbitStep):
    """A weighted sum of some coordinates grows wherever they vanish on Ω. So they vanish nowhere on it.

    The steps narrow down the part of Ω on which they do. With `powers`, one coordinate is first multiplied
    by those powers of others, which average out over an orbit.
    """

    weights: Weights
    steps: tuple[OrbitStep, ...] = ()
    powers: Weights = ()

    @property
    def total(self) -> sp.Expr:
        return sp.Add(*(weight * x for x, weight in self.weights))

    def face(self, known: LimitSet) -> LimitSet:
        return replace(known, along=None).settled(dict.fromkeys(dict(self.weights), sp.S.Zero))

    def has_face(self, known: LimitSet) -> Iterator[Goal]:
        """The part of Ω where the sum is zero is sent onto itself."""
        weights, variables = dict(self.weights), known.model.variables
        demand(
            0 < len(weights) == len(self.weights) and set(weights) <= set(variables), "a weight is misplaced"
        )
        known.allows(*weights.values(), *dict(self.powers).values(), state=False)
        yield from known.holds(met(tuple(map(positive, weights.values()))))
        yield from known.states(closed(known.model.domain)).holds(
            all_of(Inequality(x, ">=") for x in weights)
        )
        yield from stays_positive(known, sp.Add(*weights))
        anywhere = replace(known.states(()), values=tuple((x, sp.S.Zero) for x in weights))
        for piece, stretch in zip(known.pieces, anywhere.stretches(is_kept=False), strict=True):
            yield anywhere.goal([stretch], defined(piece.formulas), nonzero(stretch.at(self.total)))

    def invades(self, face: LimitSet) -> Iterator[Goal]:
        variables = face.model.variables
        demand(not self.powers or len(self.weights) == 1, "powers need a single coordinate")
        demand(set(dict(self.powers)) <= set(variables), "a power is of no coordinate")
        yield from face.holds(both(defined(dict(self.powers).values()), *map(positive, dict(self.powers))))
        for piece, stretch in zip(face.pieces, face.stretches(), strict=True):
            if is_smooth := off_borders(piece):
                yield face.goal([stretch], all_of(is_smooth).negated())
            lines = dict(zip(variables, piece.formulas, strict=True))
            for x, weight in self.weights:
                rate = derivative_of(self.total.xreplace(lines), x)
                if not self.powers:
                    yield face.goal([stretch], Inequality(rate, "<=", weight))
                    continue
                others = sp.Add(*(power * logarithm(lines[y] / y) for y, power in self.powers))
                rate = rate.xreplace({x: sp.S.Zero})
                yield face.goal([stretch], positive(rate).negated())
                yield face.goal([stretch], positive(logarithm(rate / weight) + others).negated())

    @property
    def source(self) -> str:
        return "hofbauer1987"

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        yield from self.has_face(known)
        yield from goals_of(self.steps, self.face(known))
        yield from self.invades(after_all(self.steps, self.face(known)))

    def after(self, known: LimitSet) -> LimitSet:
        supposed = after_all(self.steps, self.face(known)).supposed
        return known.supposing(supposed).knowing(positive(sp.Add(*dict(self.weights))))

    def words(self, known: LimitSet) -> Text:
        absent = said(*(Inequality(x, "==") for x in dict(self.weights)))
        inner = words_of(self.steps, self.face(known))
        growing = self.total * sp.Mul(*(y**power for y, power in self.powers))
        (x, _), *others = self.weights
        face, line = after_all(self.steps, self.face(known)), known.model.rhs[known.model.variables.index(x)]
        values = {y: value for y, value in face.values if value != marked(y, "lim")}
        is_plain = not (others or self.powers or known.model.has_pieces or real_powers(line))
        rate = compact(derivative_of(line, x).xreplace(values), known.given) if is_plain else None
        by: Text = (
            ("a factor above 1",)
            if rate is None or size(rate) > INLINE
            else ("a factor near ", said(Inequality(rate, ">", sp.S.One)))
        )
        start = (
            ("Let ", PART, " be the part of Ω with ", absent, ". ", *inner, "Near ", PART)
            if inner
            else ("Near the states of Ω with ", absent)
        )
        return (
            *start,
            ", ",
            growing,
            " grows by ",
            *by,
            ". So Ω has ",
            said(positive(sp.Add(*dict(self.weights)))),
            ". ",
        )


@dataclass(frozen=True)
class Rises(OrbitStep):
    """Below a level, a positive coordinate always grows. This needs no derivative at zero."""

    x: sp.Symbol
    level: sp.Expr

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.level, state=False)
        demand(self.x in known.model.variables, "it is about no coordinate")
        yield from known.holds(met((positive(self.level),)))
        yield from stays_positive(known, self.x)
        states = known.states(closed(known.along or ()))
        for stretch in states.stretches(is_kept=False):
            is_low = both(positive(self.x), Inequality(self.x, "<", self.level))
            yield states.goal([stretch], is_low, Inequality(stretch.at(self.x), "<=", self.x))

    def after(self, known: LimitSet) -> LimitSet:
        return known.knowing(positive(self.x))

    def words(self, known: LimitSet) -> Text:
        is_low = said(positive(self.x), Inequality(self.x, "<", self.level))
        grows = said(Inequality(next_value(self.x, known.model), ">", self.x))
        return (
            "In the end, each step with ",
            is_low,
            " has ",
            grows,
            ". So Ω has ",
            said(positive(self.x)),
            ". ",
        )


@dataclass(frozen=True)
class Outgrown(OrbitStep):
    """Near Ω, y/xᶜ shrinks by a factor below 1. As xᶜ is bounded, y dies out."""

    y: sp.Symbol
    x: sp.Symbol
    power: sp.Expr
    # Bounds on the factors by which a step multiplies y and x.
    rates: tuple[sp.Expr, sp.Expr]

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.power, state=False)
        known.allows(*self.rates)
        demand({self.x, self.y} <= set(known.model.variables), "it is about no coordinate")
        orbits, (slow, fast) = orbits_of(known), self.rates
        yield from orbits.holds(both(positive(self.x), Inequality(self.y, ">="), defined([self.power])))
        yield from known.holds(either(Inequality(self.power, ">="), positive(self.x)))
        yield from known.states(closed(known.along or ())).holds(continuous(slow, fast))
        for stretch in orbits.stretches(is_kept=False):
            yield orbits.goal([stretch], Inequality(stretch.at(self.y), ">", self.y * slow))
            yield orbits.goal([stretch], negative(self.power * (stretch.at(self.x) - self.x * fast)))
        yield from known.holds(both(positive(slow), positive(fast)))
        yield from known.holds(Inequality(logarithm(slow), "<", self.power * logarithm(fast)))

    def after(self, known: LimitSet) -> LimitSet:
        return known.settled({self.y: sp.S.Zero})

    def words(self, known: LimitSet) -> Text:
        ratio, absent = self.y / self.x**self.power, said(Inequality(self.y, "=="))
        return (
            "Near Ω, ",
            ratio,
            " shrinks by a factor below 1, and ",
            self.x**self.power,
            " is bounded. So Ω has ",
            absent,
            ". ",
        )
