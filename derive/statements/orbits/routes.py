"""A proof about limit sets while it is sought. Each step is tried on the prover, without the checker."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import sympy as sp

from derive.algebra.budget import Budget, attempt
from derive.algebra.choices import value_at
from derive.algebra.conditions import Clause, Condition, Inequality, any_of, both, conjuncts, positive, zero
from derive.algebra.exact.field import factors_of, polynomial_degree, resultant, size
from derive.algebra.exact.quotients import Undefined
from derive.logic.cells import Cell, solved
from derive.logic.checker.cases import Goal
from derive.logic.checker.polynomials import Rejected
from derive.logic.prover import examples, implies, is_impossible, seems_true
from derive.logic.reduction import has_functions, reduced
from derive.logic.thresholds import without_known_factors
from derive.maps.domain import met
from derive.statements.orbits.estimates import Box, box_of, is_finite, plain, roots
from derive.theory.orbits.limit_sets import LimitSet, OrbitStep, Suppose, after_all, goals_of

# In letters. A longer condition tells a reader nothing.
_LONGEST = 90


def shows(goals: Iterable[Goal], budget: Budget) -> bool:
    with attempt("a step on all orbits", Rejected, Undefined):
        return all(seems_true(goal, budget) for goal in goals)
    return False


def needed(facts: Iterable[Inequality], given: Condition) -> Clause | None:
    """The facts in a short form, without those that are implied. None if they cannot hold."""
    clause: Clause = ()
    for fact in facts:
        if fact.value.has(sp.Piecewise) or not is_finite(fact.value) or not is_finite(plain(fact.value)):
            return None
        if not implies(so_far := both(given, *clause), fact):
            short = without_known_factors(fact, partial(implies, so_far))
            if size(short.value) > _LONGEST or is_impossible(both(so_far, short)):
                return None
            # A theorem whose condition has no example would say nothing.
            if has_functions(reduced(short)) and not examples(both(so_far, met((short,))), wanted=1):
                return None
            clause += (short,)
    return clause


@dataclass(frozen=True)
class Route:
    known: LimitSet
    budget: Budget
    steps: tuple[OrbitStep, ...] = ()

    @property
    def given(self) -> Condition:
        return self.known.given

    @cached_property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        """The constant coordinates that have a formula."""
        parameters = set(self.known.model.parameters)
        return {x: value for x, value in self.known.values if value.free_symbols <= parameters}

    @cached_property
    def lines(self) -> dict[sp.Symbol, sp.Expr]:
        """The map on the set, for the other coordinates."""
        lines = zip(self.known.model.variables, self.known.model.rhs, strict=True)
        return {x: value_at(f, self.values) for x, f in lines if x not in self.values}

    @cached_property
    def box(self) -> Box:
        return box_of(tuple(each.at(self.values) for each in self.known.facts), list(self.lines), self.given)

    def shows(self, goals: Iterable[Goal]) -> bool:
        return shows(goals, self.budget)

    def has(self, condition: Condition, steps: int = 0) -> bool:
        return self.shows(self.known.holds(condition, steps))

    def then(self, *steps: OrbitStep) -> "Route | None":
        if not self.shows(goals_of(steps, self.known)):
            return None
        return Route(after_all(steps, self.known), self.budget, (*self.steps, *steps))

    def within(self, known: LimitSet) -> "Route":
        """For the steps inside another step."""
        return Route(known, self.budget)

    def starting(self, starts: Clause) -> "Route":
        return replace(self, known=replace(self.known, starts=starts))

    def supposing(self, *facts: Inequality, may_suppose: bool = True) -> "Route | None":
        clause = None if self.budget.is_spent else needed(facts, self.given)
        if clause is None or (clause and not may_suppose):
            return None
        return self.then(Suppose(clause)) if clause else self

    def supposes_more(self, earlier: "Route") -> bool:
        return self.known.supposed != earlier.known.supposed

    def at_rest(self, fact: Inequality, x: sp.Symbol, line: sp.Expr) -> "Route | None":
        """Suppose that the positive fixed points of a function of x meet a fact."""

        def is_enough(route: Route) -> bool:
            return route.shows(route.known.states((positive(x), Inequality(line, "==", x))).holds(fact))

        if is_enough(self):
            return self
        for condition in _in_parameters(fact, x, line, both(self.given, positive(x))):
            if (route := self.supposing(*condition)) and is_enough(route):
                return route
        return None

    def where(self, fact: Inequality) -> "Route | None":
        """Suppose a fact, which may have one constant coordinate that has no formula."""
        match [x for x in self.lines if fact.value.has(x)]:
            case []:
                return self.supposing(fact)
            case [x] if x not in self.known.free and not self.lines[x].has(*set(self.lines) - {x}):
                return self.at_rest(fact, x, self.lines[x])
        return None


def _in_parameters(fact: Inequality, x: sp.Symbol, line: sp.Expr, given: Condition) -> Iterator[Clause]:
    """The fact at a formula for the point, and then either side of where it turns into its opposite."""
    with attempt("a condition in the parameters", Undefined):
        for root in roots(line - x, x, given):
            value = value_at(_on_the_curve(fact.value, line - x, x, given), {x: root})
            yield (Inequality(plain(value), fact.relation),)
        for cell in solved(Cell(reduced(both(given, zero(line - x), zero(fact.value)))), [x]):
            borders: Sequence[sp.Expr] = [each for each in cell.equations if not each.has(x)]
            if len(cell.equations) == 2 and all(polynomial_degree(each, x) for each in cell.equations):
                borders = [
                    f
                    for f, _ in factors_of(resultant(cell.equations[0], cell.equations[1], x))[1]
                    if f.is_Add
                ]
            strict = (
                each
                for each in conjuncts(cell.condition)
                if isinstance(each, Inequality) and each.relation in "><"
            )
            for others, border, sign in product(
                ((), tuple(e for e in strict if not e.value.has(x))), borders, (1, -1)
            ):
                yield (*others, Inequality(sign * border, fact.relation))


def _on_the_curve(formula: sp.Expr, equation: sp.Expr, x: sp.Symbol, given: Condition) -> sp.Expr:
    """Without the one function of x that the equation gives as a quotient."""
    for atom in (each for each in sp.ordered(formula.atoms(sp.exp, sp.Pow)) if each.has(x)):
        if not (atom.is_Pow and atom.exp.is_Integer) and equation.has(atom):
            value = sp.Dummy(real=True)
            for root in roots(equation.xreplace({atom: value}), value, given):
                return plain(formula.xreplace({atom: root}))
    return formula


def distinct(routes: Iterable[Route | None], start: Route) -> Iterator[Route]:
    """Those that reach parameters which the earlier ones do not, until none are left."""
    reached: list[Condition] = []
    for route in filter(None, routes):
        if not (reached and implies(route.given, any_of(reached))):
            reached.append(both(*route.known.supposed))
            yield route
            if not route.supposes_more(start) or implies(start.given, any_of(reached)):
                return
