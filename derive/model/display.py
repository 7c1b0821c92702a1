"""Formulas and exact numbers as plain text that our parser reads back."""

from decimal import Context, Decimal

from sympy import Expr, Rational, S, ordered, to_nnf
from sympy.printing.str import StrPrinter

from derive.algebra.conditions import Inequality
from derive.model import limits


def show_value(value: Rational) -> str:
    """A decimal if it ends, else a fraction."""
    if 10**limits.DIGITS % value.q:
        return str(value)
    context = Context(prec=3 * limits.DIGITS)
    decimal = context.divide(Decimal(value.p), Decimal(value.q)).normalize(context)
    return f"{decimal:f}" if -7 < decimal.adjusted() < 12 else f"{decimal:e}"


def is_plain_exponent(exponent: Expr) -> bool:
    """Whether a declared e may be raised to it without brackets, as in e^2."""
    return bool(exponent.is_Integer and exponent > 0)


class _Printer(StrPrinter):
    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Mod(self, expr: Expr) -> str:
        return f"mod({self.stringify(expr.args, ', ')})"

    def _print_Pow(self, expr: Expr, rational: bool = False) -> str:
        text = super()._print_Pow(expr, rational)
        is_open = text.startswith("e**") and not is_plain_exponent(expr.exp)
        return f"(e){text[1:]}" if is_open else text

    def _print_Symbol(self, expr: Expr) -> str:
        # A star beside those of products and powers would be misread.
        name = expr.name.replace("|*", "|star").replace("|'", "'").replace("|", "_")
        return name.replace("[n+1]", "'").replace("[n+0]", "[n]")

    def _print_Piecewise(self, expr: Expr) -> str:
        if expr.args[-1].cond is not S.true:
            return f"Piecewise({', '.join(f'({self._print(a)}, {self._test(c)})' for a, c in expr.args)})"
        text = self._print(expr.args[-1].expr)
        for value, condition in reversed(expr.args[:-1]):
            text = f"if({self._test(condition)}, {self._print(value)}, {text})"
        return text

    def _test(self, condition: Expr) -> str:
        condition = to_nnf(condition, simplify=False)
        if condition.is_Relational:
            return f"{self._print(condition.lhs)} {condition.rel_op} {self._print(condition.rhs)}"
        parts = (self._test(c) if c.is_Relational else f"({self._test(c)})" for c in ordered(condition.args))
        return f" {condition.func.__name__.lower()} ".join(parts)

    def _print_gamma(self, expr: Expr) -> str:
        return f"Gamma({self._print(expr.args[0])})"


def show(expr: Expr) -> str:
    return show_value(expr) if expr.is_Rational else _Printer().doprint(expr).replace("**", "^")


def show_typed(inequality: Inequality) -> str:
    typed = inequality.typed or inequality
    return f"{show(typed.left)} {typed.relation} {show(typed.right)}"
