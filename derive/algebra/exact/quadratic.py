"""Arithmetic modulo λ² − Tλ + 1, where the conjugate of λ is T − λ, so that no radical appears."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from derive.algebra.exact.quotients import Quotient

_SCALARS = (Quotient, sp.Expr, Fraction, int)


@dataclass(frozen=True)
class Quadratic:
    """The number a + bλ. Its parts are quotients of the ring, or else formulas."""

    a: Any
    b: Any
    trace: Any

    def __add__(self, other: Any) -> "Quadratic":
        if isinstance(other, Quadratic):
            return Quadratic(self.a + other.a, self.b + other.b, self.trace)
        if isinstance(other, _SCALARS):
            return Quadratic(self.a + other, self.b, self.trace)
        return NotImplemented

    def __mul__(self, other: Any) -> "Quadratic":
        if isinstance(other, Quadratic):
            square = self.b * other.b
            mixed = self.a * other.b + self.b * other.a
            return Quadratic(self.a * other.a - square, mixed + square * self.trace, self.trace)
        if isinstance(other, _SCALARS):
            return Quadratic(self.a * other, self.b * other, self.trace)
        return NotImplemented

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Quadratic":
        return Quadratic(-self.a, -self.b, self.trace)

    def __sub__(self, other: Any) -> "Quadratic":
        return self + -other

    def __pow__(self, exponent: int) -> "Quadratic":
        base = self if exponent > 0 else self.conjugate() * (self * self.conjugate()).a ** -1
        return math.prod([base] * (abs(exponent) - 1), start=base)

    def __rsub__(self, other: Any) -> "Quadratic":
        return -self + other

    def __truediv__(self, other: Any) -> "Quadratic":
        return self * (Fraction(1, other) if isinstance(other, int) else other**-1)

    def __rtruediv__(self, other: Any) -> "Quadratic":
        return self**-1 * other

    def __bool__(self) -> bool:
        return bool(self.a) or bool(self.b)

    @property
    def real(self) -> Any:
        return self.a + self.b * self.trace / 2

    def conjugate(self) -> "Quadratic":
        return Quadratic(self.a + self.b * self.trace, -self.b, self.trace)
