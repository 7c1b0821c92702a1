"""Comparison and Lyapunov functions, on a compact set Ω that the map sends onto itself.

A continuous W is largest on Ω at the image of a state of Ω. So if W′ > B implies W′ < W, then W ≤ B on Ω.
With B = 0 this is extinction, at the threshold too, and what remains is the smaller system. If W never grows
on Ω, the past of a state with the largest value has a limit set on which W has that value throughout
(LaSalle).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from derive.algebra.conditions import Inequality, both
from derive.logic.checker.cases import Goal
from derive.maps.domain import defined
from derive.results.sentences import Holds, Text
from derive.theory.orbits.limit_sets import (
    PART,
    LimitSet,
    OrbitStep,
    after_all,
    continuous,
    demand,
    goals_of,
    next_value,
    words_of,
)


def at_most(function: sp.Expr, bound: sp.Expr) -> Inequality:
    """Without a minus sign on both sides."""
    is_turned = all(term.could_extract_minus_sign() for term in sp.Add.make_args(function))
    return Inequality(-function, ">=", -bound) if is_turned else Inequality(function, "<=", bound)


def said(*facts: Inequality) -> Holds:
    return Holds((facts,))


@dataclass(frozen=True)
class Peak(OrbitStep):
    function: sp.Expr
    bound: sp.Expr

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.function)
        known.allows(self.bound, state=False)
        yield from known.holds(continuous(self.function, self.bound))
        for stretch in known.stretches():
            new = stretch.at(self.function)
            yield known.goal(
                [stretch], Inequality(new, ">", self.bound), Inequality(new, ">=", self.function)
            )

    def after(self, known: LimitSet) -> LimitSet:
        return known.knowing(at_most(self.function, self.bound))

    def words(self, known: LimitSet) -> Text:
        new = next_value(self.function, known.model)
        beyond, back = at_most(new, self.bound).negated(), at_most(self.function, new).negated()
        return (
            "On Ω, ",
            said(beyond),
            " implies ",
            said(back),
            ", so ",
            said(at_most(self.function, self.bound)),
            ". ",
        )


@dataclass(frozen=True)
class Descends(OrbitStep):
    """LaSalle's principle. The past of a state with the largest value gives a set on which it is constant."""

    function: sp.Expr
    bound: sp.Expr
    steps: tuple[OrbitStep, ...]

    def level(self, known: LimitSet) -> LimitSet:
        image = dict(zip(known.model.variables, known.model.rhs, strict=True))
        demand(not sp.Tuple(*image.values()).has(sp.Piecewise), "the map has cases")
        return replace(known, along=None).knowing(
            Inequality(self.function.xreplace(image), "==", self.function)
        )

    def falls(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.function)
        known.allows(self.bound, state=False)
        yield from known.holds(continuous(self.function, self.bound))
        for stretch in known.stretches():
            yield known.goal([stretch], Inequality(stretch.at(self.function), ">", self.function))

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        yield from self.falls(known)
        yield from goals_of(self.steps, self.level(known))
        yield from after_all(self.steps, self.level(known)).holds(Inequality(self.function, "<=", self.bound))

    def after(self, known: LimitSet) -> LimitSet:
        supposed = after_all(self.steps, known).supposed
        return known.supposing(supposed).knowing(at_most(self.function, self.bound))

    def words(self, known: LimitSet) -> Text:
        return (
            "On Ω, ", self.function, " never grows. Let ", PART,
            " be an invariant part on which it is largest, and so constant. ",
            *words_of(self.steps, self.level(known)),
            "So all of Ω has ", said(at_most(self.function, self.bound)), ". ",
        )  # fmt: skip


@dataclass(frozen=True)
class Inherits(OrbitStep):
    """What holds at each image holds on Ω."""

    fact: Inequality
    steps: int = 1

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.fact.value)
        yield from known.holds(defined([self.fact.left, self.fact.right]))
        for stretch in known.stretches(self.steps):
            yield known.goal([stretch], self.fact.at(stretch.states[-1]).negated())

    def after(self, known: LimitSet) -> LimitSet:
        return known.knowing(self.fact)

    def words(self, known: LimitSet) -> Text:
        later = f" after {self.steps} steps" * (self.steps > 1)
        return (f"The images of its states{later}, and so all of Ω, have ", said(self.fact), ". ")


@dataclass(frozen=True)
class Pinned(OrbitStep):
    """A coordinate has this one value on Ω, or else some one value."""

    x: sp.Symbol
    value: sp.Expr | None = None

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        if self.value is not None:
            known.allows(self.value, state=False)
            yield from known.holds(both(defined([self.value]), Inequality(self.x, "==", self.value)), steps=1)
            return
        for first, second in product(known.stretches(), known.stretches(tag="b")):
            yield known.goal([first, second], Inequality(self.x, "<", second.states[0][self.x]))

    def after(self, known: LimitSet) -> LimitSet:
        return known.settled({self.x: self.value})

    def words(self, known: LimitSet) -> Text:
        if self.value is None:
            return ("That leaves only one value for ", self.x, ". ")
        lead = "Hence " if Inequality(self.x, "<=", self.value) in known.facts else "That leaves only "
        return (lead, said(Inequality(self.x, "==", self.value)), ". ")
