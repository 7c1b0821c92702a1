"""The statements on all orbits. Their goals are the hypotheses of the theorems in `theory/orbits/`."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from derive.algebra.conditions import (
    Clause,
    Region,
    all_of,
    any_of,
    both,
    conjuncts,
    nonzero,
    positive,
    zero,
)
from derive.families.patterns import Pattern, pieces_of
from derive.logic.checker.cases import Goal
from derive.maps.domain import defined, met
from derive.model import Model
from derive.results.orbits import ATTRACTS, CONVERGENT, EXTINCT, KEPT, PERMANENT, WANDERS
from derive.results.sentences import Holds, Text, listed
from derive.statements.goals import admissible, inside_of, on_pieces
from derive.statements.scope import OffBorders
from derive.statements.statement import RECORDS, Statement, require, saved
from derive.theory.orbits import converses
from derive.theory.orbits.absorption import Absorption, Ceiling, keeps
from derive.theory.orbits.extremes import Descends, Inherits, Peak, Pinned
from derive.theory.orbits.intervals import NoCycle
from derive.theory.orbits.invasion import Outgrown, Persists, Rises
from derive.theory.orbits.limit_sets import LimitSet, OrbitStep, Suppose, after_all, goals_of
from derive.theory.orbits.monotone import Converges, Corners
from derive.theory.orbits.volterra import Balance, Carrier, Volterra
from derive.theory.types import has_type

RECORDS += [
    Absorption,
    Ceiling,
    Suppose,
    Peak,
    Descends,
    Inherits,
    Pinned,
    Persists,
    Rises,
    Outgrown,
    NoCycle,
]
RECORDS += [Corners, Converges, Volterra, Balance, Carrier, *converses.Converse.__subclasses__()]


def all_states(model: Model, clause: Clause = ()) -> LimitSet:
    """Nothing is known yet, but that the parameters are admissible and meet the clause."""
    require(not model.forcing, "the map is forced")
    known = LimitSet(model, tuple(pieces_of(model)), admissible(model), ())
    known.allows(*(each.value for each in clause), state=False)
    return known.supposing(clause)


def _where(region: Region) -> Text:
    if not region:
        return ("It is claimed for no parameters that ",)
    if () in region:
        return ("For all admissible parameters, ",)
    return ("Where ", Holds(region), ", ")


def _from(starts: Clause) -> Text:
    return (" from a state with ", Holds((starts,))) if starts else ()


@dataclass(frozen=True)
class AboutOrbits(Statement):
    def name_of(self, pattern: Pattern) -> str:
        return "orbits"


@dataclass(frozen=True)
class KeptWhere(AboutOrbits):
    kind = "domain"
    clause: Clause

    def claim(self) -> Text:
        return (*_where((self.clause,)), "each feasible state has a feasible image.")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        return keeps(all_states(pattern.model, self.clause), pattern.model.domain)


@dataclass(frozen=True)
class Bounded(AboutOrbits):
    kind = "boundedness"
    clause: Clause
    absorption: Absorption

    def claim(self) -> Text:
        absorbing = self.absorption.absorbing
        tail: Text = (" It approaches the set where ", Holds((absorbing,)), ".") if absorbing else ()
        return (*_where((self.clause,)), "each orbit stays feasible and is bounded.", *tail)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        return self.absorption.goals(all_states(pattern.model, self.clause))


@saved
@dataclass(frozen=True)
class Chain:
    """A proof about the limit sets of the orbits that start in some states, and stay among them."""

    bounded: tuple[Clause, Absorption]
    starts: Clause
    steps: tuple[OrbitStep, ...]

    def first(self, model: Model) -> LimitSet:
        return self.bounded[1].limit_set(all_states(model, self.bounded[0]), self.starts)

    def last(self, model: Model) -> LimitSet:
        return after_all(self.steps, self.first(model))

    def goals(self, model: Model) -> Iterator[Goal]:
        self.first(model).allows(*(each.value for each in self.starts))
        yield from self.bounded[1].goals(all_states(model, self.bounded[0]))
        yield from goals_of(self.steps, self.first(model))
        yield from keeps(self.last(model), self.starts) if self.starts else ()


def ending(kind: str, zeros: tuple[sp.Symbol, ...], known: LimitSet) -> Iterator[Goal]:
    """That what is known of the limit sets is the claim."""
    model = known.model
    require(set(zeros) <= set(model.variables), "a zero is no coordinate")
    if kind == PERMANENT:
        yield from known.holds(positive(sp.Add(*zeros)) if zeros else all_of(map(positive, model.variables)))
    elif kind == EXTINCT:
        yield from known.holds(all_of(map(zero, zeros)), steps=1)
    else:
        require(kind in (ATTRACTS, CONVERGENT), "the claim is of no known kind")
        require(not known.free or (kind == CONVERGENT and known.is_fixed), "a coordinate is not settled")
    if kind == ATTRACTS:
        pattern = (zero(x) if x in zeros else nonzero(x) for x in model.variables)
        for part in conjuncts(both(*pattern, met(model.domain))):
            yield from known.holds(part, steps=1)


@dataclass(frozen=True)
class InTheEnd(AboutOrbits):
    """What becomes of each orbit from the feasible states that meet `starts`, within a region."""

    kind = "orbits"
    outcome: str
    zeros: tuple[sp.Symbol, ...]
    starts: Clause
    region: Region
    chains: tuple[Chain, ...]

    def claim(self) -> Text:
        names = listed([(x,) for x in self.zeros])
        ends: dict[str, Text] = {
            PERMANENT: (
                " ends up in one compact set of ",
                *(
                    ("states with ", Holds(((positive(sp.Add(*self.zeros)),),)))
                    if names
                    else ("positive states",)
                ),
            ),
            CONVERGENT: (" converges",),
            EXTINCT: (" loses ", *names),
            ATTRACTS: (
                " tends to one fixed point, at which ",
                *(("only ", *names) if names else ("no coordinate",)),
                " vanish" if len(self.zeros) > 1 else " vanishes",
            ),
        }
        return (*_where(self.region), "each orbit", *_from(self.starts), *ends[self.outcome], ".")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model, known = pattern.model, all_states(pattern.model)
        known.allows(*(each.value for clause in self.region for each in clause), state=False)
        # One point, or one compact set, must serve all the starts.
        is_shared = len({chain.starts for chain in self.chains}) == 1
        require(is_shared or self.outcome in (CONVERGENT, EXTINCT), "the chains have different starts")
        if self.outcome == PERMANENT and not self.zeros:
            yield from known.states((*model.domain, *map(positive, model.variables))).holds(met(self.starts))
        for chain in self.chains:
            yield from chain.goals(model)
            yield from ending(self.outcome, self.zeros, chain.last(model))
        covered = any_of(met((*chain.last(model).supposed, *chain.starts)) for chain in self.chains)
        yield Goal(
            (
                both(
                    known.given, inside_of(self.region), met((*model.domain, *self.starts)), covered.negated()
                ),
            )
        )


@dataclass(frozen=True)
class Refuted(AboutOrbits):
    kind = "converse"
    clause: Clause
    starts: Clause
    reason: converses.Converse

    def claim(self) -> Text:
        fault: dict[str, Text] = {
            KEPT: ("the map does not keep its domain",),
            PERMANENT: ("the system is not permanent",),
            ATTRACTS: ("no interior point attracts each orbit", *_from(self.starts)),
            WANDERS: ("almost no orbit", *_from(self.starts), " tends to an interior point"),
        }
        return (*_where((self.clause,)), *fault[self.reason.refutes], ".")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        known = all_states(pattern.model, self.clause)
        known.allows(*(each.value for each in self.starts))
        return self.reason.goals(known, self.starts)


@dataclass(frozen=True)
class Covered(AboutOrbits):
    """It joins the regions of other statements into a shorter one."""

    kind = "region"
    region: Region
    parts: Region

    def claim(self) -> Text:
        return (*_where(self.region), "the parameters have ", Holds(self.parts), ".")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        yield Goal(
            (both(admissible(pattern.model), inside_of(self.region), inside_of(self.parts).negated()),)
        )


@dataclass(frozen=True)
class SinksWithin(AboutOrbits):
    """So each interior sink is the point that attracts those states."""

    kind = "stability"
    region: Region
    starts: Clause

    def claim(self) -> Text:
        parts = [("lies where ", Holds((self.starts,)))] * bool(self.starts)
        parts += [("is a sink only where ", Holds(self.region))] * (() not in self.region)
        return ("Each interior point ", *listed(parts), ".")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        interior = Pattern(pattern.model, ())
        for points in on_pieces(interior):
            yield points.goal(met(self.starts).negated())
            if () not in self.region:
                yield from points.smoothness()
                yield points.goal(inside_of(self.region).negated(), has_type(points.factors, "sink"))
        yield from OffBorders().goals(interior) if pattern.model.has_pieces and () not in self.region else ()


@dataclass(frozen=True)
class HasState(AboutOrbits):
    """So a statement on the orbits from such states is not empty."""

    kind = "region"
    state: tuple[sp.Expr, ...]

    def claim(self) -> Text:
        return ("A positive state lies strictly within the domain.",)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model = pattern.model
        inner = tuple(map(positive, (*model.variables, *(each.value for each in model.domain))))
        return converses.at_point(all_states(model), self.state).holds(
            both(defined(self.state), met((*inner, *model.domain)))
        )


ON_ORBITS = (KeptWhere, Bounded, InTheEnd, Refuted, Covered, SinksWithin, HasState)
