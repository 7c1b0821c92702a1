"""Formulas with cases, in one normal form: nested choices by the sign of a switch."""

from collections.abc import Mapping

import sympy as sp

from derive.algebra.conditions import replaced
from derive.algebra.exact.derivation import Side


class Choice(sp.Function):
    """Choice(z, a, b) is a where z ≥ 0, and b where z < 0. Only the chosen one needs to be defined."""

    @classmethod
    def eval(cls, z: sp.Expr, a: sp.Expr, b: sp.Expr) -> sp.Expr | None:
        if z.has(sp.nan, sp.zoo) or (z.is_number and z.is_extended_real is False):
            return sp.nan
        return (b if z.is_negative else a) if z.is_number and z.is_negative is not None else None

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """The derivative of the chosen formula, which is undefined on a border that the symbol can cross."""
        z, a, b = self.args
        return Choice(
            Side(z) if z.has(symbol) and not isinstance(z, Side) else z, a.diff(symbol), b.diff(symbol)
        )


def with_choices(expression: sp.Expr) -> sp.Expr:
    """The expression with each Piecewise as choices. Where none of its cases applies, it is NaN."""

    def chosen(*cases: sp.Tuple) -> sp.Expr:
        value = sp.nan
        for formula, condition in reversed(cases):
            value = _if(condition, formula, value)
        return value

    def rebuilt(part: sp.Basic) -> sp.Basic:
        if not part.has(sp.Piecewise):
            return part
        if isinstance(part, sp.Piecewise):
            return chosen(*((rebuilt(each.expr), each.cond) for each in part.args))
        return part.func(*map(rebuilt, part.args))

    return rebuilt(sp.S(expression))


def value_at(formula: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With 0^b taken for 0."""
    value = replaced(formula, values)
    return value.xreplace({power: sp.S.Zero for power in value.atoms(sp.Pow) if power.base == 0})


def with_piecewise(expression: sp.Basic) -> sp.Basic:
    """The expression with its choices as SymPy's own Piecewise, for a user."""
    if not expression.has(Choice):
        return expression
    return expression.replace(Choice, lambda z, a, b: sp.Piecewise((a, z >= 0), (b, True)))


def _if(condition: sp.Basic, a: sp.Expr, b: sp.Expr) -> sp.Expr:
    if condition in (sp.true, sp.false):
        return a if condition else b
    first, *rest = condition.args
    match condition:
        case sp.And():
            return _if(first, _if(sp.And(*rest), a, b), b)
        case sp.Or():
            return _if(first, a, _if(sp.Or(*rest), a, b))
        case sp.Not():
            return _if(first, b, a)
        case sp.ITE():
            return _if(first, _if(rest[0], a, b), _if(rest[1], a, b))
    z = with_choices(condition.lhs - condition.rhs)
    if condition.rel_op in ("!=", ">", "<"):
        a, b = b, a
    if condition.rel_op in ("==", "!="):
        return Choice(z, Choice(-z, a, b), b)
    return Choice(z if condition.rel_op in (">=", "<") else -z, a, b)
