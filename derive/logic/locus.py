"""A set cut out by equations, and the shortest form that an expression takes on it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import sympy as sp

from derive.algebra.budget import OverBudget
from derive.algebra.conditions import ANY, POSITIVE, Condition, Inequality, both, replaced, zero
from derive.algebra.exact.field import (
    coefficients_in,
    degrees_in,
    factors_of,
    lowered,
    polynomial_degree,
    size,
    tidy,
)
from derive.algebra.exact.quotients import Undefined
from derive.logic.compact import compact
from derive.logic.prover import is_nonzero, signs_of, without_abs

_MAX_SIZE = 4000

Elimination = tuple[tuple[sp.Expr, sp.Expr], ...]


def settled(expression: sp.Expr, facts: Condition) -> sp.Expr:
    """The expression in factored form, with each absolute value resolved whose sign the facts give."""
    return tidy(without_abs(tidy(sp.S(expression)), facts))


def powers_of_zero(expression: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> list[sp.Pow]:
    """The powers with a symbolic exponent whose base is zero at the values."""
    symbolic = [power for power in sp.ordered(expression.atoms(sp.Pow)) if not power.exp.is_number]
    return [power for power in symbolic if tidy(sp.S(power.base.xreplace(values))) == 0]


def substituted(expression: sp.Expr, values: dict[sp.Symbol, sp.Expr], facts: Condition) -> sp.Expr:
    """The expression at the values, settled. Raises Undefined unless it is defined there."""
    if not powers_of_zero(expression, values):
        return settled(replaced(expression, values), facts)
    # x^b/x is x^(b − 1), which is zero at x = 0 only for b > 1.
    expression = sp.powsimp(expression, deep=True, combine="exp")
    zeros = {power: sp.Dummy(positive=True) for power in powers_of_zero(expression, values)}
    if any(signs_of(sp.S(power.exp.xreplace(values)), facts) != POSITIVE for power in zeros):
        raise Undefined("a power of zero whose exponent may not be positive")
    # Each power vanishes last, so that it hides no other factor's pole.
    rest = replaced(replaced(expression, zeros), values)
    if rest.has(sp.zoo, sp.nan):
        raise Undefined("a power of zero beside a pole")
    return settled(sp.S(rest.xreplace(dict.fromkeys(zeros.values(), sp.S.Zero))), facts)


@dataclass(frozen=True)
class Locus:
    """Where some symbols have the given values, the relations vanish and the facts hold."""

    facts: Condition
    values: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    relations: tuple[sp.Expr, ...] = ()
    # The symbols that the relations determine, which we would like to be rid of.
    roots: tuple[sp.Symbol, ...] = ()

    def restricted(self, expression: sp.Expr) -> sp.Expr:
        return substituted(sp.S(expression), dict(self.values), self.facts)

    def given(self, clause: Sequence[Inequality]) -> "Locus":
        forms = ((self.closed(each.value), each.relation) for each in clause)
        known = [Inequality(form, relation) for form, relation in forms if form is not None]
        return replace(self, facts=both(self.facts, *known))

    def where(self, polynomial: sp.Expr, subjects: Sequence[sp.Symbol]) -> "Locus":
        """The part on which a polynomial vanishes, solved for one of the subjects if that is safe."""
        for subject in subjects:
            if polynomial_degree(polynomial, subject) == 1:
                constant, slope = coefficients_in(polynomial, subject)
                if not slope.has(*self.roots) or is_nonzero(slope, self.facts):
                    return self._with_value(subject, tidy(-constant / slope))
        root = tuple(subject for subject in subjects if polynomial.has(subject))[:1]
        return replace(self, relations=(*self.relations, polynomial), roots=self.roots + root)

    def _with_value(self, symbol: sp.Symbol, value: sp.Expr) -> "Locus":
        def moved(expression: sp.Expr) -> sp.Expr:
            return sp.S(expression.xreplace({symbol: value}))

        locus = Locus(
            self.facts.at({symbol: value}),
            (*((key, moved(old)) for key, old in self.values), (symbol, value)),
            roots=tuple(root for root in self.roots if root != symbol),
        )
        # A relation may now have repeated factors, or factors that cannot vanish.
        for relation in self.relations:
            number, factors = factors_of(moved(relation))
            kept = [factor for factor, power in factors if power > 0 and not is_nonzero(factor, locus.facts)]
            if number != 0:
                locus = replace(locus, relations=(*locus.relations, sp.Mul(*kept)))
        return locus

    def rational(self) -> "Locus":
        """The same set with its relations solved for parameters, as far as they are linear in one."""
        for relation in self.relations:
            for generator in self._linear_generators(relation):
                if generator.is_Symbol and polynomial_degree(relation, generator):
                    constant, slope = coefficients_in(relation, generator)
                    rest = replace(self, relations=tuple(r for r in self.relations if r != relation))
                    return rest._with_value(generator, tidy(-constant / slope)).rational()
        return self

    def _linear_generators(self, relation: sp.Expr) -> list[sp.Expr]:
        """Those for which the relation can be solved without a doubtful division, the simplest first."""
        slopes = {
            generator: coefficients_in(relation, generator)[1]
            for generator, degree in degrees_in(relation).items()
            if degree == 1
        }
        safe = [g for g, slope in slopes.items() if size(slope) <= 40 and is_nonzero(slope, self.facts)]
        return sorted(safe, key=lambda g: (g not in self.roots, g.is_Symbol, size(slopes[g])))

    @cached_property
    def _eliminations(self) -> list[Elimination]:
        """Ways to use the relations: to lower the powers of the roots, or to remove a generator."""
        by_roots = []
        for relation in self.relations:
            roots = [root for root in self.roots if relation.has(root)]
            if len(roots) == 1 and polynomial_degree(relation, roots[0]):
                by_roots.append((relation, roots[0]))
        by_generators = [
            ((relation, generator),)
            for relation in self.relations
            for generator in self._linear_generators(relation)[:2]
        ]
        return [way for way in (tuple(by_roots), *by_generators) if way]

    def forms(self, expression: sp.Expr) -> tuple[sp.Expr, ...]:
        """Expressions that equal this one on the locus. None, if it is undefined or over budget."""
        return _forms(self, sp.S(expression))

    def closed(self, expression: sp.Expr) -> sp.Expr | None:
        """The shortest of the forms, and one without the roots if there is such a one."""
        return min(self.forms(expression), key=lambda f: (f.has(*self.roots), size(f)), default=None)

    def readable(self, expression: sp.Expr) -> sp.Expr | None:
        forms = [compact(form, self.facts) for form in sorted(self.forms(expression), key=size)[:2]]
        return min(forms, key=size, default=None)

    def vanishes(self, expression: sp.Expr) -> bool:
        return sp.S.Zero in self.forms(expression)

    @cached_property
    def all_facts(self) -> Condition:
        return both(self.facts, *(zero(relation) for relation in self.relations))

    @property
    def equations(self) -> Condition:
        return both(
            *(Inequality(symbol, "==", value) for symbol, value in self.values), *map(zero, self.relations)
        )

    def signs(self, expression: sp.Expr) -> frozenset[int]:
        signs = ANY
        for form in sorted(self.forms(expression), key=size):
            if len(signs) > 1:
                signs &= signs_of(form, self.facts)
        return signs


@lru_cache(maxsize=1 << 13)
def _forms(locus: Locus, expression: sp.Expr) -> tuple[sp.Expr, ...]:
    try:
        forms = [locus.restricted(expression)]
    except (OverBudget, Undefined):
        return ()
    for way in locus._eliminations if size(forms[0]) <= _MAX_SIZE else ():
        try:
            form = forms[0]
            for relation, generator in way:
                form = lowered(form, relation, generator)
            # The division is by leading coefficients. Only a zero outlasts one that vanishes.
            leading = (coefficients_in(relation, generator)[-1] for relation, generator in way)
            if form == 0 or all(is_nonzero(each, locus.facts) for each in leading):
                forms.append(form)
        except (OverBudget, Undefined):
            continue
    return tuple(dict.fromkeys(forms))
