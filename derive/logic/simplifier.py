"""A condition on the parameters, made shorter by known facts."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import permutations

import sympy as sp

from derive.algebra.budget import OverBudget
from derive.algebra.conditions import (
    ANY,
    NONZERO,
    ZERO,
    Clause,
    Condition,
    Inequality,
    Region,
    both,
    in_sympy,
    nonzero,
)
from derive.algebra.exact.derivation import is_derived
from derive.algebra.exact.field import polynomial_degree, size
from derive.algebra.exact.quotients import Undefined
from derive.logic.compact import compact
from derive.logic.prover import implies, is_impossible, signs_of
from derive.logic.reduction import signed_factors, symbols_in
from derive.logic.thresholds import readable, solved_bound, without_known_factors, without_root

_READABLE = 22
# The solver is asked about no inequality that is longer.
_SOLVABLE = 250


def essential(
    clause: Clause, facts: Condition, closed: Callable[[sp.Expr], sp.Expr | None]
) -> dict[Inequality, sp.Expr | None] | None:
    """The inequalities that the rest does not imply, with their closed forms. None if they cannot hold."""
    items = {inequality: closed(inequality.value) for inequality in clause}
    asked = {i: Inequality(e, i.relation) for i, e in items.items() if e is not None and size(e) <= _SOLVABLE}
    signs = {i: signs_of(e, facts) for i, e in items.items() if e is not None}
    if any(not own & i.signs for i, own in signs.items()):
        return None
    if len(asked) > 1 and is_impossible(both(facts, *asked.values())):
        return None
    items = {i: e for i, e in items.items() if not signs.get(i, ANY) <= i.signs}
    # A reader does not see what a named threshold implies, such as τ < 0 in h < h_F.
    bounds = [i for i in asked if isinstance(i.right, sp.Symbol) and is_derived(i.right)]
    plain = [i for i, each in asked.items() if i not in bounds and _is_plain(each.value, facts)]
    for inequality in reversed([each for each in asked if each in items]):
        others = [asked[other] for other in plain if other in items and other != inequality]
        if others and inequality.relation != "==" and implies(both(facts, *others), asked[inequality]):
            del items[inequality]
    return items


def through_atoms(fact: Inequality, subjects: Iterable[sp.Symbol], facts: Condition) -> Inequality | None:
    """The fact as a bound on the first subject that an inverse function frees from an exp, log or power."""
    for subject in subjects:
        if fact.value.has(subject) and not polynomial_degree(fact.value, subject):
            # A logarithm has no real value where the equation cannot hold, but the square of a root has.
            roots = (power for power in fact.value.atoms(sp.Pow) if not power.exp.is_Integer)
            is_given = fact.signs == ZERO and not any(power.base.has(subject) for power in roots)
            given = both(facts, fact) if is_given else facts
            if found := solved_bound(fact, subject, partial(implies, given)):
                return found
    return None


def _is_plain(expression: sp.Expr, facts: Condition) -> bool:
    """Whether the sign of only one factor is open.

    Only such an inequality may stand for another: h < 2/(d − b) implies b < d, but a reader wants to be told.
    """
    with suppress(OverBudget, Undefined):
        odd = (factor for factor, power in signed_factors(expression)[1] if power % 2)
        return sum(signs_of(factor, facts) >= NONZERO for factor in odd) <= 1
    return False


def _others(facts: Condition, items: dict[Inequality, sp.Expr | None], but: Inequality) -> Condition:
    others = (Inequality(e, i.relation) for i, e in items.items() if e is not None and i != but)
    return both(facts, *(each for each in others if _is_plain(each.value, facts)))


def _with_number_apart(inequality: Inequality) -> Inequality:
    """T + 1 < −1 as T < −2."""
    number, rest = inequality.left.as_coeff_Add()
    if rest.is_Symbol and inequality.right.is_number:
        return Inequality(rest, inequality.relation, inequality.right - number)
    return inequality


def _is_better(rewritten: Inequality, original: Inequality, subjects: Sequence[sp.Symbol]) -> bool:
    """A bound on a parameter says more than one on a named quantity, until it gets too long."""
    old, new = (size(inequality.left) + size(inequality.right) for inequality in (original, rewritten))
    before, after = (set(filter(is_derived, each.value.free_symbols)) for each in (original, rewritten))
    if before and not after and rewritten.left in subjects and original.left not in subjects:
        return True
    return new <= (min(_READABLE, 5 + 2 * old) if before and after else _READABLE)


@dataclass(frozen=True)
class Simplifier:
    """Rewrites a region to a shorter one that is the same set wherever the facts hold."""

    facts: Condition
    # The closed form of an expression in named quantities, or None to leave it as it is.
    closed: Callable[[sp.Expr], sp.Expr | None]
    # An inequality is solved for the first of these symbols that it allows.
    subjects: Sequence[sp.Symbol] = ()
    # The coordinates that have no formula, each with its equation.
    roots: Sequence[tuple[sp.Symbol, sp.Expr]] = ()

    def region(self, region: Region) -> Region:
        clauses = [c for c in dict.fromkeys(map(self.clause, region)) if c is not None]
        clauses = [c for c in clauses if not any(set(other) < set(c) for other in clauses)]
        for narrow, wide in permutations(clauses, 2) if len(clauses) == 2 else ():
            is_plain = not any(map(is_derived, symbols_in(both(*narrow, *wide))))
            poles = (f for each in wide for f, power in signed_factors(each.value)[1] if power < 0)
            if is_plain and implies(both(self.facts, *narrow), both(*map(nonzero, poles), *wide)):
                return (wide,)
        return tuple(clauses)

    def in_parameters(self, fact: Inequality, facts: Condition) -> Inequality:
        for root, equation in self.roots:
            fact = without_root(fact, equation, root, facts) or fact
        return fact

    def clause(self, clause: Clause) -> Clause | None:
        """The clause without what the rest implies, or None if it cannot hold."""
        if (items := essential(clause, self.facts, self.closed)) is None:
            return None
        # Each is rewritten given the current form of the others, so the set never changes.
        shown = dict(items)
        order = {each: each for each in items}
        products_first = sorted(items, key=lambda i: items[i] is not None and _is_plain(items[i], self.facts))
        for inequality, expression in ((each, items[each]) for each in products_first):
            shorter = None
            if expression is not None:
                fact = Inequality(expression, inequality.relation)
                shorter = self._rewritten(fact, _others(self.facts, shown, inequality))
            if shorter is None or not _is_better(shorter, inequality, self.subjects):
                order[inequality] = _with_number_apart(inequality)
            elif in_sympy(shorter) is sp.true:  # The others, rewritten, imply it.
                del shown[inequality], order[inequality]
            else:
                del shown[inequality]
                shown[shorter], order[inequality] = shorter.value, shorter
        # A bound with a denominator comes after the inequalities that keep it from zero.
        return tuple(
            sorted(
                dict.fromkeys(order.values()),
                key=lambda i: i.relation != "==" and sp.denom(i.right).has(sp.Add),
            )
        )

    def _rewritten(self, fact: Inequality, facts: Condition) -> Inequality | None:
        def holds(each: Inequality) -> bool:
            return signs_of(each.value, facts) <= each.signs

        with suppress(OverBudget, Undefined):
            fact = self.in_parameters(without_known_factors(fact, holds), facts)
            if fact.value.is_Mul or fact.value.is_Pow or size(fact.value) > _SOLVABLE:
                return Inequality(compact(fact.value), fact.relation)
            others = sorted(fact.value.free_symbols - set(self.subjects), key=str)
            return through_atoms(fact, self.subjects, facts) or readable(
                fact, [*self.subjects, *others], holds, self.subjects
            )
        return None
