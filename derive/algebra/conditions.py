"""Conditions on real numbers: inequalities, joined by and and or."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import product
from typing import Any

import sympy as sp

Signs = frozenset[int]
SIGNS: dict[str, Signs] = {
    ">": frozenset({1}),
    ">=": frozenset({0, 1}),
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
}
RELATIONS = {signs: relation for relation, signs in SIGNS.items()}
POSITIVE, NEGATIVE, ZERO, NOT_NEGATIVE = SIGNS[">"], SIGNS["<"], SIGNS["=="], SIGNS[">="]
NONZERO, ANY = SIGNS["!="], frozenset({-1, 0, 1})


def replaced(formula: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """It is NaN where a term of min or max has no real value, at which SymPy raises."""
    try:
        return sp.S(sp.S(formula).xreplace(values))
    except ValueError:
        return sp.nan


@cache
def times(first: Signs, second: Signs) -> Signs:
    return frozenset(a * b for a in first for b in second)


@cache
def raised(signs: Signs, power: int) -> Signs:
    return frozenset(sign ** abs(power) for sign in signs if sign or power > 0)


class Condition:
    """An inequality, or `AllOf` or `AnyOf` some conditions."""

    def leaves(self) -> Iterator[Any]:
        yield self

    def mapped(self, change: Callable[[Any], "Condition"]) -> "Condition":
        """The condition with each inequality changed."""
        return change(self)

    def at(self, values: Mapping[sp.Expr, sp.Expr]) -> "Condition":
        return self.mapped(lambda each: each.at(values))

    def negated(self) -> "Condition":
        raise NotImplementedError


@dataclass(frozen=True)
class Inequality(Condition):
    """Where it divides by zero, an inequality counts as true, and so does its negation.

    A function outside its domain stands for any number. So a goal says itself where its formulas are defined.
    """

    left: sp.Expr
    relation: str
    right: sp.Expr = sp.S.Zero
    # As a user wrote it, with the names that `let` defines.
    typed: "Inequality | None" = field(default=None, compare=False)

    @staticmethod
    def as_typed(left: sp.Expr, relation: str, right: sp.Expr) -> "Inequality":
        """Of the form `value relation 0`, with the relation one of >, >=, != and ==."""
        value = right - left if "<" in relation else left - right
        return Inequality(value, relation.replace("<", ">"), typed=Inequality(left, relation, right))

    @cached_property
    def value(self) -> sp.Expr:
        """What is compared with zero."""
        return sp.S(self.left - self.right)

    @property
    def signs(self) -> Signs:
        return SIGNS[self.relation]

    def at(self, values: Mapping[sp.Expr, sp.Expr]) -> "Inequality":
        return Inequality(replaced(self.left, values), self.relation, replaced(self.right, values))

    def negated(self) -> "Inequality":
        return Inequality(self.left, RELATIONS[ANY - self.signs], self.right)

    def with_number_last(self) -> "Inequality":
        if not self.left.is_number:
            return self
        return Inequality(self.right, self.relation.translate(str.maketrans("<>", "><")), self.left)


@dataclass(frozen=True)
class _Joined(Condition):
    parts: tuple[Condition, ...]

    def leaves(self) -> Iterator[Any]:
        for part in self.parts:
            yield from part.leaves()


class AllOf(_Joined):
    def mapped(self, change: Callable[[Any], Condition]) -> Condition:
        return all_of(part.mapped(change) for part in self.parts)

    def negated(self) -> Condition:
        return any_of(part.negated() for part in self.parts)


class AnyOf(_Joined):
    def mapped(self, change: Callable[[Any], Condition]) -> Condition:
        return any_of(part.mapped(change) for part in self.parts)

    def negated(self) -> Condition:
        return all_of(part.negated() for part in self.parts)


TRUE, FALSE = AllOf(()), AnyOf(())


def _joined(kind: type[_Joined], conditions: Iterable[Condition]) -> Condition:
    """Flattened. An empty part of the other kind decides it, and what follows that is never computed."""
    parts: dict[Condition, None] = {}
    for condition in conditions:
        if isinstance(condition, kind):
            parts |= dict.fromkeys(condition.parts)
        elif isinstance(condition, _Joined) and not condition.parts:
            return condition
        else:
            parts[condition] = None
    return next(iter(parts)) if len(parts) == 1 else kind(tuple(parts))


def all_of(conditions: Iterable[Condition]) -> Condition:
    return _joined(AllOf, conditions)


def any_of(conditions: Iterable[Condition]) -> Condition:
    return _joined(AnyOf, conditions)


def both(*conditions: Condition) -> Condition:
    return all_of(conditions)


def either(*conditions: Condition) -> Condition:
    return any_of(conditions)


def conjuncts(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, AllOf) else (condition,)


def alternatives(condition: Condition) -> tuple[Condition, ...]:
    return condition.parts if isinstance(condition, AnyOf) else (condition,)


def with_signs(value: sp.Expr, signs: Signs) -> Inequality:
    return Inequality(value, RELATIONS[signs])


def positive(value: sp.Expr) -> Inequality:
    return Inequality(value, ">")


def negative(value: sp.Expr) -> Inequality:
    return Inequality(value, "<")


def zero(value: sp.Expr) -> Inequality:
    return Inequality(value, "==")


def nonzero(value: sp.Expr) -> Inequality:
    return Inequality(value, "!=")


def within(value: sp.Expr, bound: sp.Expr | int) -> tuple[Inequality, Inequality]:
    return Inequality(value, ">", sp.S(-bound)), Inequality(value, "<", sp.S(bound))


# A condition as it is printed: alternatives, each a list of inequalities that hold together.
Clause = tuple[Inequality, ...]
Region = tuple[Clause, ...]
ALWAYS: Region = ((),)
NEVER: Region = ()


def intersection(*regions: Region) -> Region:
    return tuple(tuple(dict.fromkeys(sum(clauses, ()))) for clauses in product(*regions))


def inside(region: Iterable[Iterable[Inequality]]) -> Condition:
    return any_of(map(all_of, region))


def in_sympy(condition: Condition) -> sp.Basic:
    if isinstance(condition, Inequality):
        left, right = condition.left, condition.right
        return sp.Rel(left, right, condition.relation, evaluate=condition.value.is_number)
    assert isinstance(condition, _Joined)
    return (sp.And if isinstance(condition, AllOf) else sp.Or)(*map(in_sympy, condition.parts))
