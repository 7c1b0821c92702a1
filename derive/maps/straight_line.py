"""A map and its Jacobian as straight-line code, by forward differentiation.

The code grows with the size of the map and not with that of its derivatives. It holds no name of the
user's, and what depends on the parameters alone is set apart, to be computed once.
"""

import functools
import itertools
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr, Symbol

from derive.algebra.choices import Choice
from derive.algebra.printing.code import RECIPROCALS

ZERO, ONE = "0.0", "1.0"


@dataclass(frozen=True)
class Assignment:
    name: str
    # Where a function of SymPy is meant, its name.
    operation: str
    operands: tuple[str, ...]


class StraightLine:
    """The lines of code so far. Values are names (x0, p3, t17) or literals. Equal code is emitted once."""

    def __init__(
        self,
        variables: Sequence[Symbol],
        parameters: Sequence[Symbol],
        stages: Sequence[tuple[Symbol, Expr]] = (),
        seasonal: Sequence[Symbol] = (),
    ) -> None:
        """The seasonal symbols (f0, f1) change from step to step, and do not depend on the state."""
        self._stages = dict(stages)
        self._variables = [*variables, *seasonal]
        for name, value in stages:
            self._variables += [name] * value.has(*self._variables)
        self._lines: dict[tuple[str, ...], Assignment] = {}
        self._values = {x: f"x{index}" for index, x in enumerate(variables)}
        self._values |= {term: f"f{index}" for index, term in enumerate(seasonal)}
        self.varying = set(self._values.values())
        self._values |= {p: f"p{index}" for index, p in enumerate(parameters)}
        self._derivatives: dict[tuple[Expr, Symbol], str] = {}

    def lines_for(self, results: Iterable[str], given: Container[str] = ()) -> list[Assignment]:
        """The lines that these values need, in order, if the given ones are known."""
        needed, lines = set(results), []
        for line in reversed(self._lines.values()):
            if line.name in needed and line.name not in given:
                needed.update(line.operands)
                lines.append(line)
        return lines[::-1]

    def value(self, expr: Expr) -> str:
        if expr not in self._values:
            self._values[expr] = self._new_value(expr)
        return self._values[expr]

    def derivative(self, expr: Expr, x: Symbol) -> str:
        if (expr, x) not in self._derivatives:
            self._derivatives[expr, x] = self._new_derivative(expr, x) if expr.has(x, *self._stages) else ZERO
        return self._derivatives[expr, x]

    def _new_value(self, expr: Expr) -> str:
        if expr in self._stages:
            return self.value(self._stages[expr])
        if expr is sympy.nan:
            return "nan"
        if isinstance(expr, Choice):
            return self._by_sign(*map(self.value, expr.args))
        if isinstance(expr, sympy.Mod):
            dividend, modulus = map(self.value, expr.args)
            return self._emit("remainder", dividend, modulus, self._emit("reciprocal", modulus))
        if expr.is_number:
            return repr(float(expr))
        if expr.is_Add:
            return functools.reduce(self._add, map(self.value, self._constants_first(expr)))
        if expr.is_Mul:
            constant, factors = self._split(expr)
            return self._multiply(self._product(constant), self._product(factors))
        if expr.is_Pow:
            return self._power(expr.base, expr.exp)
        if expr.func in (sympy.Min, sympy.Max):
            return functools.reduce(lambda a, b: self._choose(expr, a, b, a, b), map(self.value, expr.args))
        if expr.func is sympy.polygamma:
            return self._emit("digamma", self.value(expr.args[1]))
        if expr.func in RECIPROCALS:  # SymPy turns tan(x + π/2) into −cot(x).
            inverse = self._emit(RECIPROCALS[expr.func].__name__, self.value(expr.args[0]))
            return self._emit("reciprocal", inverse)
        return self._emit(expr.func.__name__, self.value(expr.args[0]))

    def _new_derivative(self, expr: Expr, x: Symbol) -> str:
        if expr == x:
            return ONE
        if expr in self._stages:
            return self.derivative(self._stages[expr], x)
        if isinstance(expr, Choice):
            z, a, b = expr.args
            return self._by_sign(self.value(z), self.derivative(a, x), self.derivative(b, x))
        if isinstance(expr, sympy.Mod):
            return self.derivative(expr.args[0], x)
        if expr.is_Add:
            return functools.reduce(self._add, (self.derivative(term, x) for term in expr.args))
        if expr.is_Mul:
            constant, factors = self._split(expr)
            value, slope = ONE, ZERO
            for factor in factors:
                slope = self._add(
                    self._multiply(slope, self.value(factor)),
                    self._multiply(value, self.derivative(factor, x)),
                )
                value = self._multiply(value, self.value(factor))
            return self._multiply(self._product(constant), slope)
        if expr.is_Pow:
            return self._power_derivative(expr, x)
        if expr.func in (sympy.Min, sympy.Max):
            value, slope = self.value(expr.args[0]), self.derivative(expr.args[0], x)
            for rival in expr.args[1:]:
                slope = self._choose(expr, value, self.value(rival), slope, self.derivative(rival, x))
                value = self._choose(expr, value, self.value(rival), value, self.value(rival))
            return slope
        inner = expr.args[0]
        if expr.func is sympy.Abs:  # one-sided at the kink
            outer = self._emit("side", self.value(inner))
        elif expr.func is sympy.log:
            outer = self._emit("reciprocal", self.value(inner))
        else:
            outer = self.value(expr.fdiff())
        return self._multiply(outer, self.derivative(inner, x))

    def _power(self, base: Expr, exponent: Expr) -> str:
        if not (2 * exponent).is_Integer:
            return self._emit("power", self.value(base), self.value(exponent))
        factor = self.value(base) if exponent.is_Integer else self._emit("sqrt", self.value(base))
        factor = self._emit("reciprocal", factor) if exponent < 0 else factor
        result = ONE
        for digit in f"{abs(exponent.p):b}":
            result = self._multiply(self._multiply(result, result), factor if digit == "1" else ONE)
        return result

    def _power_derivative(self, expr: Expr, x: Symbol) -> str:
        base, exponent = expr.args
        # b^(e - 1) and not b^e/b, which is NaN where a population has died out.
        by_base = self._multiply(self.value(exponent), self._power(base, exponent - 1))
        by_exponent = self._multiply(self.value(expr), self._emit("log", self.value(base)))
        return self._add(
            self._multiply(by_base, self.derivative(base, x)),
            self._multiply(by_exponent, self.derivative(exponent, x)),
        )

    def _split(self, expr: Expr) -> tuple[list[Expr], list[Expr]]:
        """The arguments without a variable, and those with one."""
        constant = [part for part in expr.args if not part.has(*self._variables)]
        return constant, [part for part in expr.args if part not in constant]

    def _constants_first(self, expr: Expr) -> Iterable[Expr]:
        return itertools.chain(*self._split(expr))

    def _product(self, factors: Iterable[Expr]) -> str:
        return functools.reduce(self._multiply, map(self.value, factors), ONE)

    def _choose(self, extremum: Expr, a: str, b: str, if_a: str, if_b: str) -> str:
        return self._emit("if less" if extremum.func is sympy.Min else "if greater", a, b, if_a, if_b)

    def _by_sign(self, z: str, a: str, b: str) -> str:
        return ZERO if a == b == ZERO else self._emit("by sign", z, a, b)

    def _add(self, a: str, b: str) -> str:
        return b if a == ZERO else a if b == ZERO else self._emit("add", *sorted((a, b)))

    def _multiply(self, a: str, b: str) -> str:
        if ZERO in (a, b):
            return ZERO
        return b if a == ONE else a if b == ONE else self._emit("multiply", *sorted((a, b)))

    def _emit(self, operation: str, *operands: str) -> str:
        code = (operation, *operands)
        if code not in self._lines:
            self._lines[code] = Assignment(f"t{len(self._lines)}", operation, operands)
            if self.varying.intersection(operands):
                self.varying.add(self._lines[code].name)
        return self._lines[code].name
