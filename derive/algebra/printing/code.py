"""Expressions as NumPy code, with the printer behind `lambdify`."""

import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import reduce
from itertools import count
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.numpy import NumPyPrinter

from derive.algebra.cancellation import for_doubles
from derive.algebra.choices import Choice
from derive.algebra.conditions import Inequality
from derive.algebra.exact import derivation as op
from derive.algebra.special import choose, gamma_function, polygamma, reduced, side

LINE = 110

# SymPy's functions by their names in NumPy.
NUMPY_NAMES: dict[type, str] = {
    **{getattr(sp, name): name for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{getattr(sp, f"a{name}"): f"arc{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    expm1: "expm1",
    log1p: "log1p",
    sp.Abs: "abs",
    sp.sign: "sign",
}
RECIPROCALS: dict[type, type] = {
    sp.cot: sp.tan,
    sp.sec: sp.cos,
    sp.csc: sp.sin,
    sp.coth: sp.tanh,
    sp.sech: sp.cosh,
    sp.csch: sp.sinh,
}
SPECIAL: dict[type, Callable[..., Any]] = {
    sp.gamma: gamma_function,
    sp.polygamma: polygamma,
    op.Side: side,
    Choice: choose,
}

_CALLS: dict[type, str] = {
    **{function: f"np.{name}" for function, name in NUMPY_NAMES.items()},
    **{function: implementation.__name__ for function, implementation in SPECIAL.items()},
    op.Vector: "jet.vector",
    op.FirstNonzero: "first_nonzero",
    op.Perpendicular: "perpendicular",
    op.Inner: "inner",
    op.SquaredNorm: "squared_norm",
    op.Conjugate: "np.conj",
    op.RealPart: "np.real",
    op.Resolvent: "jet.resolvent",
}


class CodePrinter(NumPyPrinter):
    """Symbols are printed by `name_of`, so no text of a model reaches the code unchecked."""

    def __init__(self, name_of: Callable[[sp.Symbol], str]) -> None:
        super().__init__()
        self.name_of = name_of

    def _module_format(self, fqn: str, register: bool = True) -> str:
        return fqn.replace("numpy.", "np.")

    def _print(self, expr: sp.Basic, **settings: object) -> str:
        if isinstance(expr, sp.Symbol):
            return self.name_of(expr)
        if expr is sp.nan:
            return "np.nan"
        if isinstance(expr, sp.zeta) or (expr.is_Rational and max(abs(expr.p), expr.q) >= 2**63):
            return repr(float(expr))
        if not isinstance(expr, sp.Function | sp.Min | sp.Max):
            return super()._print(expr, **settings)
        arguments = [self._print(argument) for argument in expr.args]
        if isinstance(expr, op.Applied):
            return f"jet.{arguments[0]}({', '.join(arguments[1:])})"
        if isinstance(expr, op.Transverse):
            return f"jet.transverse({', '.join(arguments)}, q, p)"
        if isinstance(expr, op.SquaredModulus):
            return f"abs({arguments[0]})**2"
        if isinstance(expr, sp.Min | sp.Max):
            return reduce(lambda a, b: f"np.{type(expr).__name__.lower()}imum({a}, {b})", arguments)
        if isinstance(expr, sp.Mod):
            return f"{reduced.__name__}({', '.join(arguments)})"
        if expr.func in RECIPROCALS:
            return f"np.reciprocal({_CALLS[RECIPROCALS[expr.func]]}({arguments[0]}))"
        return f"{_CALLS[expr.func]}({', '.join(arguments)})"

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp.is_Integer and expr.exp < 0:
            return f"(1/{self.parenthesize(expr.base**-expr.exp, 55)})"
        if expr.exp.is_Integer and expr.exp > 2:
            return f"power({self._print(expr.base)}, {expr.exp})"
        return super()._print_Pow(expr, rational)

    def _print_Mul(self, expr: sp.Expr) -> str:
        # x/2 is exact and reads better than (1/2)*x.
        number, rest = expr.as_coeff_Mul()
        if number.is_Rational and 1 < number.q < 2**63:
            top = sp.Mul(number.p, rest, evaluate=False) if number.p != 1 else rest
            return f"{self.parenthesize(top, 40)}/{number.q}"
        return super()._print_Mul(expr)

    def code(self, expression: sp.Expr) -> str:
        text = self.doprint(expression := for_doubles(expression))
        if expression.is_Pow and expression.exp.is_Integer and expression.exp < 0:
            text = text[1:-1]
        return re.sub(r"(?<!\*)([*/])(?!\*)", r" \1 ", text)

    def assignments(self, derivation: op.Derivation, indent: int) -> str:
        lines = (statement(f"{self.name_of(d.symbol)} = ", self.code(d.value), indent) for d in derivation)
        return "\n".join(lines)

    def returned(self, value: Any, indent: int, head: str = "return ") -> str:
        """Code that gives expressions, in nested lists or a dictionary, and computes shared parts once."""
        parts, rest = _shared_parts(list(_leaves(value)))
        result = _laid_out(head, _literal(value, iter(map(self.code, rest))), indent, "")
        return f"{self.assignments(parts, indent)}\n{result}" if parts else result

    def condition(self, clause: Iterable[Inequality]) -> str:
        tests = [
            f"({self.code(i.left)} {i.relation} {self.code(i.right)})"
            for i in map(Inequality.with_number_last, clause)
        ]
        return tests[0][1:-1] if len(tests) == 1 else " & ".join(tests) or "True"


def statement(head: str, code: str, indent: int, tail: str = "") -> str:
    """`head code tail` on one line, or with the code wrapped inside parentheses."""
    margin = " " * indent
    if len(line := f"{margin}{head}{code}{tail}") <= LINE:
        return line
    inner = margin + "    "
    body = textwrap.fill(
        code,
        LINE,
        initial_indent=inner,
        subsequent_indent=inner,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return f"{margin}{head}(\n{body}\n{margin}){tail}"


def _shared_parts(expressions: Sequence[sp.Expr]) -> tuple[op.Derivation, list[sp.Expr]]:
    """The expressions with their repeated parts named t1, t2, and so on."""
    names = (op.named(f"t{index}") for index in count(1))
    parts, rest = sp.cse([for_doubles(expression) for expression in expressions], symbols=names)
    # A part that is used once, or that is a mere sign, is put back.
    uses = Counter(sp.preorder_traversal(sp.Tuple(*(value for _, value in parts), *rest)))
    kept: dict[sp.Symbol, sp.Expr] = {}
    renamed: dict[sp.Symbol, sp.Expr] = {}
    for symbol, value in parts:
        value = value.xreplace(renamed)
        if (-value).is_Symbol or (len(parts) < 200 and uses[symbol] < 2):
            renamed[symbol] = value
        else:
            renamed[symbol] = op.named(f"t{len(kept) + 1}")
            kept[renamed[symbol]] = value
    return op.Derivation.of(kept), [expression.xreplace(renamed) for expression in rest]


def _leaves(value: Any) -> Iterable[sp.Expr]:
    if isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


Literal = str | tuple[str, list[tuple[str, Any]], str]


def _literal(value: Any, codes: Iterator[str]) -> Literal:
    """Code, or an opening bracket, the items with their keys, and the closing bracket."""
    if isinstance(value, dict):
        return (
            "{",
            [(f"{key!r}: ".replace("'", '"'), _literal(item, codes)) for key, item in value.items()],
            "}",
        )
    if isinstance(value, list | tuple):
        return "[", [("", _literal(item, codes)) for item in value], "]"
    return next(codes)


def _flat(literal: Literal) -> str:
    if isinstance(literal, str):
        return literal
    return literal[0] + ", ".join(key + _flat(item) for key, item in literal[1]) + literal[2]


def _laid_out(head: str, literal: Literal, indent: int, tail: str) -> str:
    if isinstance(literal, str) or indent + len(head + _flat(literal) + tail) <= LINE:
        return statement(head, _flat(literal), indent, tail)
    opening, items, closing = literal
    lines = (_laid_out(key, item, indent + 4, ",") for key, item in items)
    return "\n".join([" " * indent + head + opening, *lines, " " * indent + closing + tail])
