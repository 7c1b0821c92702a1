"""Atoms: the values of functions, such as exp(x) or log(2), that a ring treats as further variables.

The laws of exponents and logarithms write an expression in as few atoms as they can. Different atoms
count as independent, so an expression that comes out as zero is zero, but a zero may stay hidden.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from derive.algebra.arithmetic.graph import REWRITTEN, Program, RealPower, from_sympy
from derive.algebra.exact.quotients import Undefined

# A product of whole powers.
Parts = tuple[tuple[sp.Expr, int], ...]

MAX_ATOM_POWER = 6
MAX_PLAIN_EXPONENT = 200


@dataclass(frozen=True, eq=False)
class AtomRules:
    """`normal` gives equal arguments of a function the same form.

    Rules that are `generic` hold away from the zeros of a base: they write u^(b − c) as u^b/u^c. The
    others keep such a power whole, since it may be defined at u = 0 where the quotient is not.
    """

    normal: Callable[[sp.Expr], sp.Expr]
    generic: bool

    def parts(self, node: sp.Expr) -> Parts:
        """An expression other than a sum as a product of whole powers. An atom is its own only part."""
        return _parts(self, node)

    def atoms(self, expression: sp.Expr) -> tuple[sp.Expr, ...]:
        """The symbols and atoms of an expression, in the order in which they occur."""
        return _atoms(self, expression)

    def reciprocal(self, atom: sp.Expr) -> sp.Expr | None:
        """exp(−u) for exp(u). Only the one that a ring meets first becomes its atom."""
        return sp.exp(self.normal(-atom.args[0])) if isinstance(atom, sp.exp) else None

    def exponential(self, argument: sp.Expr) -> Parts:
        """exp(k log u + v) is u^k exp(v), and exp(2u) is the square of exp(u)."""
        argument = self.normal(argument)
        if argument.has(sp.log):
            if self._is_delicate(argument):
                return ((RealPower(sp.E, argument), 1),)
            terms = sp.Add.make_args(sp.expand_mul(argument, deep=False))
            for term in terms:
                logarithms = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.log)]
                if len(logarithms) == 1:
                    power = self._raised(logarithms[0].args[0], term / logarithms[0])
                    return (power, 1), (sp.exp(sp.Add(*terms) - term), 1)
        multiple, unit = _small_multiple(argument)
        return ((sp.exp(self.normal(unit)), multiple),)

    def power(self, base: sp.Expr, exponent: sp.Expr) -> Parts:
        """u^(2b + 1) is u times the square of u^b."""
        base = self.normal(base)
        if isinstance(base, sp.exp):
            return self.exponential(base.args[0] * exponent)
        if base.is_Pow and not base.exp.is_Integer:
            exponent = self.normal(base.exp * exponent)
            return _nested(base.base, exponent) if self.generic else ((self._raised(base.base, exponent), 1),)
        if self.generic and base.is_Pow and base.exp == -1:
            return self.power(base.base, -exponent)
        if self.generic and base.is_Mul and (inner := [f for f in base.args if is_real_power(f)]):
            # Those factors are not negative, so neither is the rest.
            return (*((factor**exponent, 1) for factor in inner), *_nested(base / sp.Mul(*inner), exponent))
        exponent = sp.expand(self.normal(exponent)) if self.generic else exponent
        constant, varying = exponent.as_coeff_Add()
        whole = constant.p // constant.q if self.generic or constant > 0 or varying == 0 else 0
        parts = [(base, whole)]
        for term in sp.Add.make_args(exponent - whole) if self.generic else [exponent - whole]:
            multiple = term.as_coeff_Mul()[0].p if self.generic else _small_multiple(term)[0]
            if term != 0:
                parts.append((self._raised(base, term / multiple), multiple))
        return tuple(part for part in parts if part[1])

    def _raised(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        return RealPower(base, exponent) if base != 1 and self._is_delicate(exponent) else base**exponent

    def _is_delicate(self, exponent: sp.Expr) -> bool:
        """Whether an exponent holds a long fraction, as it may once parameters have their values."""
        numbers = (term.as_coeff_Mul()[0] for term in sp.Add.make_args(exponent))
        return not self.generic and any(max(abs(n.p), n.q) > MAX_PLAIN_EXPONENT for n in numbers)


def is_real_power(factor: sp.Expr) -> bool:
    """Whether it is a power whose exponent is no fraction."""
    return bool(factor.is_Pow and not factor.exp.is_Rational)


def _nested(base: sp.Expr, exponent: sp.Expr) -> Parts:
    """A power that came from a power of a power. With b/(b − 1) as 1 + 1/(b − 1), the inner one recurs."""
    above, below = sp.fraction(exponent)
    if below.has(sp.Add) and not above.is_number and exponent.is_rational_function():
        quotient, remainder = sp.div(above, below)
        return (base**quotient, 1), (base ** (remainder / below), 1)
    return ((base**exponent, 1),)


def _small_multiple(expression: sp.Expr) -> tuple[int, sp.Expr]:
    """A small whole number k and an expression u, such that the given expression is k u."""
    number, primitive = expression.as_content_primitive()
    return (number.p, primitive / number.q) if 1 < number.p <= MAX_ATOM_POWER else (1, expression)


@lru_cache(maxsize=1 << 15)
def _parts(rules: AtomRules, node: sp.Expr) -> Parts:
    if node.is_Atom and not (node.is_Symbol or node.is_NumberSymbol):
        raise Undefined(f"{node} is not an exact real number")
    if node.is_Piecewise:
        raise Undefined("a formula has cases")
    if node.is_Mul:
        return tuple((factor, 1) for factor in node.args)
    if node.is_Pow:
        return ((node.base, int(node.exp)),) if node.exp.is_Integer else rules.power(*node.args)
    if isinstance(node, sp.exp):
        return rules.exponential(node.args[0])
    arguments = [rules.normal(argument) for argument in node.args]
    if isinstance(node, sp.log) and isinstance(arguments[0], sp.exp):
        return ((arguments[0].args[0], 1),)
    return ((node.func(*arguments) if arguments else node, 1),)


@lru_cache(maxsize=1 << 16)
def _atoms(rules: AtomRules, node: sp.Expr) -> tuple[sp.Expr, ...]:
    if node.is_Rational:
        return ()
    parts = tuple((term, 1) for term in node.args) if node.is_Add else rules.parts(node)
    if parts == ((node, 1),):
        return (node,)
    return tuple(dict.fromkeys(atom for base, _ in parts for atom in rules.atoms(base)))


def in_basic_functions(atom: sp.Expr) -> sp.Expr:
    """tan u as sin u/cos u, and likewise the other functions that the expression graph rewrites."""
    if type(atom).__name__ not in REWRITTEN:
        return atom
    return Program([from_sympy(atom.func(_ARGUMENT))])(_Expressions(), {_ARGUMENT: atom.args[0]})[0]


_ARGUMENT = sp.Dummy("u")


class _Expressions:
    """The arithmetic of SymPy's expressions."""

    def constant(self, value: Fraction) -> sp.Expr:
        return sp.Rational(value)

    def apply(self, operation: str, operands: Sequence[sp.Expr], datum: Any = None) -> sp.Expr:
        if operation in ("ipow", "pow"):
            return operands[0] ** (datum or operands[1])
        return sp.pi if operation == "pi" else getattr(sp, operation)(*operands)
