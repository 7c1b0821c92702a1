"""Formulas as doubles should compute them."""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derive.algebra.choices import with_choices


def for_doubles(expression: sp.Expr) -> sp.Expr:
    """With choices for its cases, and with 1 - exp(-x) and log(1 + x) in forms that keep a tiny x."""
    expression = with_choices(expression)
    if expression.has(sp.exp):
        expression = expression.replace(lambda part: part.is_Add, _with_expm1)
    return expression.replace(sp.log, _logarithm) if expression.has(sp.log) else expression


def _with_expm1(total: sp.Add) -> sp.Expr:
    terms = list(total.args)
    for term in total.args:
        for power in (factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.exp)):
            rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor != power))
            if term in terms and -rest in terms:
                terms.remove(-rest)
                terms[terms.index(term)] = rest * expm1(power.exp, evaluate=False)
    return total if len(terms) == len(total.args) else sp.Add(*terms)


def _logarithm(argument: sp.Expr) -> sp.Expr:
    constant, rest = argument.as_coeff_Add()
    return log1p(rest, evaluate=False) if constant == 1 else sp.log(argument)
