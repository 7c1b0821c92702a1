"""Exact arithmetic: FLINT's polynomials and their quotients, within a budget of terms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from math import comb
from typing import Any, TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from derive.algebra.budget import OverBudget

# FLINT's `fmpq_mpoly` or `fmpz_mpoly`, as the ring decides.
Polynomial: TypeAlias = Any
Factorisation = tuple[Any, list[tuple[Polynomial, int]]]

MAX_GENERATORS = 64
MAX_TERMS = 2500
MAX_DEGREE = 400
_term_limit = ContextVar("term_limit", default=MAX_TERMS)
RATIONAL_POLYNOMIALS = fmpq_mpoly_ctx.get(("g", MAX_GENERATORS))
_ONE = RATIONAL_POLYNOMIALS.constant(1)
_REMEMBERED = 1 << 14
_factorisations: dict[tuple[Any, str], Factorisation] = {}


class Undefined(ZeroDivisionError):
    """A division by zero, or a function outside its real domain."""


def degrees(polynomial: Polynomial) -> dict[int, int]:
    """The generators that occur, each with its degree."""
    return {index: int(degree) for index, degree in enumerate(polynomial.degrees()) if degree > 0}


def coefficients(polynomial: Polynomial, index: int) -> list[Polynomial]:
    """The coefficients of the powers of one generator, lowest first."""
    found = []
    while not polynomial.is_zero():
        polynomial, lowest = divmod(polynomial, polynomial.context().gen(index))
        found.append(lowest)
    return found


def factorisation(polynomial: Polynomial) -> Factorisation:
    """The content, and the irreducible factors with their powers."""
    # FLINT's polynomials have no hash, and the provers ask for the same few again and again.
    key = polynomial.context(), polynomial.str()
    if (known := _factorisations.get(key)) is None:
        if len(_factorisations) >= _REMEMBERED:
            _factorisations.clear()
        known = _factorisations[key] = _factorised(polynomial)
    return known


def _factorised(polynomial: Polynomial) -> Factorisation:
    try:
        return polynomial.factor()
    except OverflowError:
        # python-flint 0.9 cannot sort factors with long integer coefficients, but it can sort rational ones.
        content, found = fmpq_mpoly(polynomial).factor()
        whole = (({powers: c.p for powers, c in factor.terms()}, power) for factor, power in found)
        return content.p, [(polynomial.context().from_dict(terms), power) for terms, power in whole]


def factors(polynomial: Polynomial) -> list[Polynomial]:
    """The distinct irreducible factors, the simplest first."""
    found = [factor for factor, _ in factorisation(polynomial)[1]]
    return sorted(found, key=lambda factor: (len(factor), factor.total_degree()))


def pseudo_remainder(dividend: Polynomial, divisor: Polynomial, index: int) -> tuple[Polynomial, int]:
    """The remainder in one generator times the k-th power of the divisor's leading coefficient, and k."""
    *lower, leading = coefficients(divisor, index)
    variable, steps = divisor.context().gen(index), 0
    while (gap := degrees(dividend).get(index, 0) - len(lower)) >= 0 and not dividend.is_zero():
        top = dividend // variable ** (gap + len(lower))
        dividend = checked(product(dividend, leading) - product(divisor, top * variable**gap))
        steps += 1
    return dividend, steps


@contextmanager
def more_terms(limit: int) -> Iterator[None]:
    """Let polynomials grow beyond `MAX_TERMS`, for a step whose result need not be short enough to print."""
    token = _term_limit.set(limit)
    try:
        yield
    finally:
        _term_limit.reset(token)


def checked(polynomial: Polynomial) -> Polynomial:
    if len(polynomial) > _term_limit.get() or polynomial.total_degree() > MAX_DEGREE:
        raise OverBudget(f"a polynomial passed {_term_limit.get()} terms or degree {MAX_DEGREE}")
    return polynomial


def product(first: Polynomial, second: Polynomial) -> Polynomial:
    if len(first) * len(second) > _term_limit.get() ** 2 // 25:
        raise OverBudget("a product of polynomials has too many terms")
    return first * second


def as_fraction(value: fmpq) -> Fraction:
    return Fraction(int(value.p), int(value.q))


def _cancelled(first: Polynomial, denominator: Polynomial) -> tuple[Polynomial, Polynomial, Polynomial]:
    """Each divided by their greatest common divisor, and that divisor."""
    if denominator.is_one():
        return first, denominator, denominator
    common = denominator if first.is_zero() or first == denominator else first.gcd(denominator)
    return (first, denominator, common) if common.is_one() else (first / common, denominator / common, common)


class Quotient:
    """A fraction in lowest terms, reduced by `modulus`, a polynomial known to be zero, if there is one."""

    __slots__ = ("denominator", "modulus", "numerator")

    def __init__(self, numerator: Polynomial, denominator: Polynomial = _ONE, modulus: Any = None) -> None:
        if modulus is not None:
            numerator, denominator = numerator % modulus, denominator % modulus
        if denominator.is_zero():
            raise Undefined("division by zero")
        checked(numerator)
        if not denominator.is_one():
            leading = denominator.leading_coefficient()
            unit = leading if isinstance(leading, fmpq) else 1 if leading > 0 else -1
            common = numerator.gcd(checked(denominator)) * unit
            numerator, denominator = numerator / common, denominator / common
        self.numerator, self.denominator, self.modulus = numerator, denominator, modulus

    def _with(self, other: Quotient, numerator: Polynomial, denominator: Polynomial) -> Quotient:
        """The result of an operation that has cancelled all that it could without the modulus."""
        modulus = other.modulus if self.modulus is None else self.modulus
        if modulus is not None or numerator.is_zero():
            return Quotient(numerator, denominator, modulus)
        result = object.__new__(Quotient)
        result.numerator, result.denominator, result.modulus = checked(numerator), checked(denominator), None
        return result

    def __add__(self, other: Any) -> Quotient:
        if (other := lifted(other, self.numerator.context())) is NotImplemented:
            return other
        # Only a factor of both denominators can cancel (Knuth, The Art of Computer Programming, 4.5.1).
        mine, theirs, common = _cancelled(self.denominator, other.denominator)
        total = product(self.numerator, theirs) + product(other.numerator, mine)
        numerator, rest, _ = _cancelled(total, common)
        return self._with(other, numerator, product(product(mine, theirs), rest))

    def __mul__(self, other: Any) -> Quotient:
        if (other := lifted(other, self.numerator.context())) is NotImplemented:
            return other
        # Cancelling crosswise first keeps the products small.
        a, d, _ = _cancelled(self.numerator, other.denominator)
        c, b, _ = _cancelled(other.numerator, self.denominator)
        return self._with(other, product(a, c), product(b, d))

    def __neg__(self) -> Quotient:
        return self._with(self, -self.numerator, self.denominator)

    def __sub__(self, other: Any) -> Quotient:
        return self + -other

    def __rsub__(self, other: Any) -> Quotient:
        return -self + other

    def __truediv__(self, other: Any) -> Quotient:
        other = lifted(other, self.numerator.context())
        return other if other is NotImplemented else self * other**-1

    def __rtruediv__(self, other: Any) -> Quotient:
        return self**-1 * other

    def __pow__(self, exponent: int) -> Quotient:
        parts, size = (self.numerator, self.denominator), abs(exponent)
        for part in parts if size > 1 else ():
            degree = int(part.total_degree()) * size
            terms = min(
                comb(len(part) + size, size), comb(max(degree, 0) + len(degrees(part)), max(degree, 0))
            )
            if max(degree, size) > MAX_DEGREE or terms > 20 * MAX_TERMS:
                raise OverBudget("a power of a polynomial is too large")
        top, bottom = (part**size for part in parts)
        return self._with(self, top, bottom) if exponent >= 0 else Quotient(bottom, top, self.modulus)

    def __bool__(self) -> bool:
        return not self.is_zero

    @property
    def real(self) -> Quotient:
        return self

    def conjugate(self) -> Quotient:
        return self

    __radd__ = __add__
    __rmul__ = __mul__

    @property
    def is_zero(self) -> bool:
        return bool(self.numerator.is_zero())

    @property
    def terms(self) -> int:
        return len(self.numerator) + len(self.denominator)

    @property
    def rational(self) -> Fraction | None:
        if not (self.numerator.is_constant() and self.denominator.is_one()):
            return None
        return Fraction(0) if self.is_zero else as_fraction(self.numerator.leading_coefficient())


def lifted(value: Any, context: Any = RATIONAL_POLYNOMIALS) -> Any:
    if isinstance(value, int | Fraction):
        return Quotient(context.constant(value.numerator), context.constant(value.denominator))
    return value if isinstance(value, Quotient) else NotImplemented
