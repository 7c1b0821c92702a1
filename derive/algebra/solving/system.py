"""A system of equations, part of which may already be solved for some unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.graph import Node, Program, gradient, ordered, substituted, symbol
from derive.algebra.arithmetic.intervals import INTERVALS, Interval, enclosing
from derive.algebra.budget import OverBudget
from derive.algebra.exact.quotients import MAX_TERMS, Polynomial, Quotient, Undefined
from derive.algebra.exact.ring import Ring

Bounds = tuple[Fraction | None, Fraction | None]
UNBOUNDED: Bounds = (None, None)

MAX_RADICAL_DEGREE = 6


class Constraint(NamedTuple):
    """`value relation 0`, where the relation is `>=`, `>` or `!=`."""

    value: Node
    relation: str


class Radical(NamedTuple):
    """A further unknown, `name` ≥ 0, whose power of this degree is the radicand."""

    name: sp.Symbol
    radicand: Node
    degree: int


@dataclass(frozen=True, eq=False)
class System:
    """The points of the box that satisfy `solved`, `polynomials`, `formulas` and the constraints.

    `polynomials`, `excluded` and the values of `solved` hold only the free unknowns. `formulas` are
    equations that are not expanded. Solutions at which an `excluded` polynomial is zero need not be found.
    `source` keeps all equations as `extended` was given them. `units` guesses the size of some unknowns.
    """

    box: Mapping[sp.Symbol, Bounds]
    formulas: tuple[Node, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    polynomials: tuple[Polynomial, ...] = ()
    excluded: tuple[Polynomial, ...] = ()
    solved: Mapping[sp.Symbol, Quotient] = field(default_factory=dict)
    radicals: tuple[Radical, ...] = ()
    ring: Ring = field(default_factory=Ring)
    source: tuple[Node, ...] = ()
    units: Mapping[sp.Symbol, float] = field(default_factory=dict)

    def extended(self, formulas: Iterable[Node], box: Mapping[sp.Symbol, Bounds] | None = None) -> System:
        """With more equations, and perhaps more unknowns."""
        new = tuple(formulas)
        box = {**self.box, **(box or {})}
        return replace(self, box=box, formulas=self.formulas + new, source=self.source + new)

    def unsplit(self) -> System:
        """The whole system of which this is a part."""
        return System(self.box).extended(self.source)

    def with_radicals(self) -> System:
        """With an unknown for each root in the formulas, which turns them into polynomials."""
        orders: dict[Node, int] = {}
        for step in ordered(self.formulas):
            if step.operation == "pow" and step.operands[1].is_rational and Program([step]).symbols:
                radicand, exponent = step.operands
                orders[radicand] = lcm(orders.get(radicand, 1), exponent.datum.denominator)
        radicals = tuple(
            Radical(sp.Dummy("w", nonnegative=True), radicand, degree)
            for radicand, degree in orders.items()
            if degree <= MAX_RADICAL_DEGREE
        )
        equations = [symbol(name) ** degree - radicand for name, radicand, degree in radicals]
        box = {radical.name: (Fraction(0), None) for radical in radicals}
        return replace(self.extended(equations, box), radicals=radicals)

    @cached_property
    def free(self) -> list[sp.Symbol]:
        return [name for name in self.box if name not in self.solved]

    def units_of(self, names: Iterable[sp.Symbol]) -> np.ndarray:
        return np.array([self.units.get(name, 1.0) for name in names])

    @cached_property
    def nodes(self) -> dict[sp.Symbol, Node]:
        """Every unknown in terms of the free ones."""
        return {n: self.ring.node(self.solved[n]) if n in self.solved else symbol(n) for n in self.box}

    @cached_property
    def unknowns(self) -> Program:
        return Program(self.nodes.values())

    def in_free(self, formulas: Iterable[Node]) -> list[Node]:
        return substituted(formulas, self.nodes)

    @cached_property
    def equations(self) -> Program:
        return Program([*map(self.ring.node, self.polynomials), *self.in_free(self.formulas)])

    @cached_property
    def jacobian(self) -> Program:
        """Of the equations with respect to the free unknowns, row by row."""
        return Program(entry for row in self.equations.outputs for entry in gradient(row, self.free))

    @cached_property
    def statements(self) -> list[Node]:
        """All that must be zero at a solution, in terms of all unknowns."""
        links = [symbol(name) - self.nodes[name] for name in self.solved]
        return [*links, *map(self.ring.node, self.polynomials), *self.formulas]

    @cached_property
    def intervals(self) -> dict[sp.Symbol, Interval]:
        return {name: _interval(*bounds) for name, bounds in self.box.items()}

    def range_of(self, formula: Node) -> Interval:
        """An enclosure over the whole box."""
        with np.errstate(all="ignore"):
            return Program([formula])(INTERVALS, self.intervals)[0]

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self)

    def describe(self) -> str:
        """The equations as text, or "" where they are too long to read."""
        ring = self.ring
        if self.formulas or sum(map(len, self.polynomials)) > 12:
            return ""
        if any(value.terms > 8 for value in self.solved.values()):
            return ""
        sides = [
            (name, ring.expression(value.numerator) / ring.expression(value.denominator))
            for name in self.box
            if (value := self.solved.get(name)) is not None
        ]
        sides += [(ring.expression(polynomial), 0) for polynomial in self.polynomials]
        radicals = {radical.name for radical in self.radicals}
        shown = [(left, right) for left, right in sides if left not in radicals]
        if sp.Tuple(*shown).has(sp.Dummy):
            return ""
        return ", ".join(f"{left} = {right}".replace("**", "^") for left, right in shown)


def _interval(low: Fraction | None, high: Fraction | None) -> Interval:
    return Interval(
        np.float64(-np.inf) if low is None else enclosing(low).low,
        np.float64(np.inf) if high is None else enclosing(high).high,
    )


class Reduction:
    """Exact arithmetic on the solutions of a system: its solved unknowns and its radicals are put in."""

    def __init__(self, system: System, modulus: Polynomial | None = None) -> None:
        self.system = system
        self.inputs: dict[sp.Symbol, Quotient] = {}
        for name in system.box:
            value = system.solved[name] if name in system.solved else system.ring.atom(name)
            self.inputs[name] = Quotient(value.numerator, value.denominator, modulus)
        self._radicands: list[tuple[Quotient, Radical]] = []
        for radical in system.radicals:
            self._radicands.append((self.value(radical.radicand), radical))

    def value(self, formula: Node) -> Quotient:
        """Raises `Undefined` or `OverBudget`."""
        try:
            values = Program([formula]).trace(self, self.inputs)
        except OverBudget:
            self.system.ring.terms_handled += 10 * MAX_TERMS
            raise
        self.system.ring.terms_handled += sum(value.terms for value in values) // 4
        return values[-1]

    def constant(self, value: Fraction) -> Quotient:
        return self.system.ring.constant(value)

    def apply(self, operation: str, operands: Sequence[Quotient], datum: Any = None) -> Quotient:
        if operation == "pow":
            base, exponent = operands
            if exponent.rational is not None:
                for radicand, radical in self._radicands:
                    multiple = exponent.rational * radical.degree
                    if multiple.denominator == 1 and (base - radicand).is_zero:
                        return self.inputs[radical.name] ** int(multiple)
            elif base.is_zero:
                exponents = self.system.range_of(self.system.ring.node(exponent))
                if exponents.high < 0:
                    raise Undefined("a negative power of zero")
                if exponents.low > 0:
                    return base
        return self.system.ring.apply(operation, operands, datum)
