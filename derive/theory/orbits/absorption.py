"""Bounded orbits and an absorbing set, from one linear function after another.

Let W be linear, and let W(Fᵏz) > B imply W(Fᵏz) < W(z). Then W stays below the largest of B and its first k
values. One such ceiling after another bounds each coordinate. If F is continuous on the closure of the
domain, each limit set is compact, and F sends it onto itself. Hence W ≤ B on it, since its largest value is
taken at the image of another state. F does the same to the closure Ω of their union. All further steps narrow
Ω down, so a map that jumps gets none.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp

from derive.algebra.conditions import TRUE, Clause, Inequality, all_of, any_of, both, conjuncts
from derive.algebra.exact.derivation import named
from derive.logic.checker.cases import Goal
from derive.maps.domain import defined, met
from derive.results.sentences import Holds, Text
from derive.theory.orbits.limit_sets import LimitSet, closed, demand, next_value


def keeps(known: LimitSet, clause: Clause) -> Iterator[Goal]:
    """The map is defined at each feasible state that meets the clause, and its image meets the clause."""
    model = known.model
    states = known.states(tuple(dict.fromkeys((*model.domain, *clause))))
    states = replace(states, given=both(known.given, defined(each.value for each in states.facts)))
    yield from states.holds(any_of(all_of(piece.region) for piece in known.pieces))
    for piece, stretch in zip(known.pieces, states.stretches(is_kept=False), strict=True):
        needs = both(defined([*piece.formulas, *piece.guards]), met(clause).at(stretch.states[1]))
        yield from (states.goal([stretch], each.negated()) for each in conjuncts(needs))


def cap(place: int) -> sp.Symbol:
    """Any number that bounds this ceiling's function from some time on."""
    return named(f"M_{place + 1}")


@dataclass(frozen=True)
class Ceiling:
    """The bound may have the caps of earlier ceilings. If it `is_direct`, no image lies above it."""

    function: sp.Expr
    bound: sp.Expr
    steps: int = 1
    is_direct: bool = False

    def fact(self, place: int) -> Inequality:
        return Inequality(self.function, "<=", self.bound if self.is_direct else cap(place))

    def goals(self, states: LimitSet, place: int) -> Iterator[Goal]:
        model, caps = states.model, {cap(k) for k in range(0 if self.is_direct else place)}
        states.allows(self.function)
        demand(self.bound.free_symbols <= {*model.parameters, *caps}, "a bound has a foreign symbol")
        is_linear = not any(self.function.diff(x).has(*model.variables) for x in model.variables)
        demand(is_linear and bool(self.function.is_polynomial(*model.variables)), "a function is not linear")
        demand(self.steps > 0, "it takes no step")
        yield from states.holds(defined([self.function, self.bound]))
        for stretch in states.stretches(self.steps):
            last = stretch.at(self.function)
            is_rising = TRUE if self.is_direct else Inequality(last, ">=", self.function)
            # The later states meet the facts only where the map is defined on the way.
            is_defined = all_of(
                defined([stretch.definitions[name]])
                for state in stretch.states[1:]
                for name in state.values()
            )
            yield states.goal([stretch], is_defined, Inequality(last, ">", self.bound), is_rising)


@dataclass(frozen=True)
class Absorption:
    """The ceilings, and for each variable two bounds that follow from them."""

    ceilings: tuple[Ceiling, ...]
    box: tuple[tuple[sp.Expr, sp.Expr], ...]
    is_continuous: bool

    def facts(self, known: LimitSet, count: int | None = None) -> Clause:
        """What holds along an orbit from some time on, and on its limit set, by so many ceilings."""
        own = (each.fact(place) for place, each in enumerate(self.ceilings[:count]))
        return (*closed(known.model.domain), *own)

    @property
    def direct(self) -> Clause:
        return tuple(each.fact(0) for each in self.ceilings if each.is_direct)

    @property
    def absorbing(self) -> Clause:
        """What holds on every limit set."""
        if not self.is_continuous:
            return self.direct
        bounds: dict[sp.Symbol, sp.Expr] = {}
        for place, each in enumerate(self.ceilings):
            bounds[cap(place)] = each.bound.xreplace(bounds)
        return tuple(Inequality(e.function, "<=", bounds[cap(k)]) for k, e in enumerate(self.ceilings))

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        model, caps = known.model, set(map(cap, range(len(self.ceilings))))
        yield from keeps(known, model.domain)
        for place, ceiling in enumerate(self.ceilings):
            yield from ceiling.goals(known.states(self.facts(known, place)), place)
        for x, (low, high) in zip(model.variables, self.box, strict=True):
            demand(
                sp.Tuple(low, high).free_symbols <= {*model.parameters, *caps}, "a box has a foreign symbol"
            )
            yield from known.states(self.facts(known)).holds(
                met((Inequality(x, ">=", low), Inequality(x, "<=", high)))
            )
        if self.is_continuous:
            yield from known.states((*closed(model.domain), *self.direct)).is_continuous()

    def limit_set(self, known: LimitSet, starts: Clause) -> LimitSet:
        """That of the orbits whose states all meet `starts`."""
        demand(self.is_continuous, "the map is not known to be continuous")
        domain, planes = known.model.domain, closed(tuple(each for each in starts if each.relation == "=="))
        facts, along = (*closed(domain), *planes, *self.absorbing), (*domain, *self.direct)
        return replace(known, facts=facts, along=along, starts=starts)

    def words(self, known: LimitSet) -> Text:
        text: Text = ()
        for place, each in enumerate(self.ceilings):
            new = next_value(each.function, known.model, each.steps)
            earlier = enumerate(self.ceilings[:place])
            facts = tuple(other.fact(k) for k, other in earlier if other.is_direct or each.bound.has(cap(k)))
            given = ("While ", Holds((facts,)), ", each") if facts else ("Each",)
            above, falls = Inequality(new, ">", each.bound), Inequality(new, "<", each.function)
            claim = (
                (" has ", Holds(((above.negated(),),)))
                if each.is_direct
                else (" with ", Holds(((above,),)), " has ", Holds(((falls,),)))
            )
            text += (*given, " step" if each.steps == 1 else f" run of {each.steps} steps", *claim, ". ")
            if any(later.bound.has(cap(place)) for later in self.ceilings):
                text += ("Let ", cap(place), " bound ", each.function, " from some time on. ")
        return text
