"""Formulas as doubles should compute them."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derive.algebra.choices import with_choices


def for_doubles(expression: sp.Expr) -> sp.Expr:
    """With choices for its cases, and with 1 - exp(-x) and log(1 + x) in forms that keep a tiny x.

    A longer sum stays as it is, for its other terms may cancel instead, as in 1 - p + p exp(-x) at p = 1.
    """
    expression = with_choices(expression)
    if expression.has(sp.exp):
        expression = expression.replace(_is_pair, with_expm1)
    return expression.replace(sp.log, _logarithm) if expression.has(sp.log) else expression


def _is_pair(part: sp.Basic) -> bool:
    return bool(part.is_Add and len(part.args) == 2)


def with_expm1(total: sp.Expr) -> sp.Expr:
    """A sum with each pair of terms c exp(u) - c joined."""
    terms = list(given := sp.Add.make_args(total))
    for term in given:
        factors = sp.Mul.make_args(term)
        for power in (factor for factor in factors if isinstance(factor, sp.exp)):
            rest = sp.Mul(*(factor for factor in factors if factor != power))
            if term in terms and -rest in terms:
                terms.remove(-rest)
                terms[terms.index(term)] = rest * expm1(power.exp, evaluate=False)
    return total if len(terms) == len(given) else sp.Add(*terms)


def _logarithm(argument: sp.Expr) -> sp.Expr:
    constant, rest = argument.as_coeff_Add()
    return log1p(rest, evaluate=False) if _is_pair(argument) and constant == 1 else sp.log(argument)
