"""SymPy's constructors behind guards.

SymPy evaluates as it builds: 9^9^9 never returns, and 1/0 or sqrt(-1) become values that no real map has.
"""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy
from sympy import Expr, Rational, Symbol
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import Boolean

from derive.algebra.conditions import Inequality, replaced
from derive.model import limits

_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}

FUNCTIONS: dict[str, Any] = {
    "exp": sympy.exp,
    "log": sympy.log,
    "ln": sympy.log,
    "sqrt": sympy.sqrt,
    "Gamma": sympy.gamma,
    "gamma": sympy.gamma,
    **{name: getattr(sympy, name) for name in (*_TRIGONOMETRIC, *_RECIPROCALS)},
    **{prefix + name: getattr(sympy, f"a{name}") for name in _TRIGONOMETRIC for prefix in ("a", "arc")},
    **{spelling: getattr(sympy, name) for name in ("Abs", "Min", "Max") for spelling in (name, name.lower())},
}
_KNOWN = {sympy.Add, sympy.Mul, sympy.Pow, *FUNCTIONS.values()}
_BOUNDED = (sympy.asin, sympy.acos, sympy.acosh, sympy.atanh)
_LOGIC = (sympy.Rel, sympy.And, sympy.Or, sympy.Not, sympy.ITE, ExprCondPair, sympy.Piecewise)
COMPLEX = (
    "complex numbers are not read. Give the real and the imaginary part a line each, "
    "as `x: x^2 - y^2 + a` and `y: 2 x y + b` for z^2 + c"
)
INDEXED = "sums and products over an index are not read. Give each variable its line, and write the terms out"
_ROUNDING = "rounding is not read. Write floor(u) as u - mod(u, 1), or list its few cases with if(c, a, b)"
# What people type and we do not read, with the way round.
UNREAD = {
    **dict.fromkeys(
        ("floor", "ceil", "ceiling", "round", "trunc", "int", "frac", "lfloor", "lceil"), _ROUNDING
    ),
    **dict.fromkeys(("re", "im", "real", "imag", "arg", "conj", "conjugate", "bar", "overline"), COMPLEX),
    **dict.fromkeys(("sum", "prod", "product", "indexed"), INDEXED),
    **dict.fromkeys(("rand", "randn", "random"), "a model is deterministic. Leave the noise out"),
}
_LARGEST = 10**limits.DIGITS


class Unreadable(Exception):
    """What is wrong with a formula, and the cure. The caller adds the place."""


def two_readings(first: str, second: str) -> Unreadable:
    return Unreadable(f"it has two readings, {first} and {second}. Write the one that you mean")


class Mod(sympy.Mod):
    """A remainder in [0, L). SymPy's own would drop whole turns from its argument, and rescale it."""

    @classmethod
    def eval(cls, dividend: Expr, modulus: Expr) -> Expr | None:
        if dividend.is_number and modulus.is_number:
            return dividend - modulus * sympy.floor(dividend / modulus)
        return None


def remainder(dividend: Expr, modulus: Expr) -> Expr:
    if modulus.is_positive is False:
        raise Unreadable("a modulus is positive. Correct it")
    return checked(Mod(dividend, modulus))


def compared(left: Expr, operator: str, right: Expr) -> Boolean:
    try:
        return sympy.Rel(left, right, "==" if operator == "=" else operator)
    except TypeError:
        raise Unreadable("a condition compares what is not real. Check its signs") from None


def piecewise(*cases: tuple[Expr, Boolean]) -> Expr:
    """The value of the first case whose condition holds. Where none does, it is undefined."""
    if len(cases) > limits.CASES_IN_FORMULA:
        raise Unreadable(f"it has more than {limits.CASES_IN_FORMULA} cases. Use fewer")
    if all(condition is sympy.false for _, condition in cases):
        raise Unreadable("none of its conditions can hold. Check them")
    return checked(sympy.Piecewise(*cases))


def step_function(z: Expr, below: Expr, at_zero: Expr) -> Expr:
    """The function that is 1 for z > 0, as sign and Heaviside's are."""
    cases = (sympy.S.One, compared(z, ">", sympy.S.Zero)), (below, compared(z, "<", sympy.S.Zero))
    return piecewise(*cases, (at_zero, sympy.true))


def power(base: Expr, exponent: Expr) -> Expr:
    if base is sympy.E or base.func is sympy.exp:
        return apply(sympy.exp, base.as_base_exp()[1] * exponent)
    constant = exponent.as_coeff_Add()[0]
    if abs(constant) > limits.EXPONENT or (exponent.is_number and _is_beyond(exponent, limits.EXPONENT)):
        raise Unreadable(f"an exponent is beyond the limit of {limits.EXPONENT}. Rescale the model")
    factor = base.as_coeff_Mul()[0]
    if abs(factor) != 1 and factor != 0 and constant.q > limits.ROOT_OF_NUMBER:
        raise Unreadable("a number is raised to a long decimal. Make the exponent a parameter")
    return checked(sympy.Pow(base, exponent))


def apply(function: Any, *arguments: Expr) -> Expr:
    if function in (sympy.Min, sympy.Max):
        return _extremum(function, arguments)
    if len(arguments) != 1:
        raise Unreadable(f"{function.__name__} takes one argument. Write decimals with a point")
    argument = arguments[0]
    if function is sympy.sqrt:
        return power(argument, sympy.S.Half)
    if function is not sympy.log and argument.is_number and _is_beyond(argument, 10**4):
        raise Unreadable(f"the number inside {function.__name__} is too large. Rescale the model")
    if function is sympy.exp:
        _guard_hidden_powers(argument)
    if function.__name__ in _RECIPROCALS:
        return power(apply(FUNCTIONS[_RECIPROCALS[function.__name__]], argument), sympy.S.NegativeOne)
    result = function(argument)
    if function is sympy.Abs and result.has(sympy.re, sympy.im, sympy.arg, sympy.conjugate):
        return sympy.Abs(argument, evaluate=False)
    return checked(result)


def _extremum(function: Any, arguments: tuple[Expr, ...]) -> Expr:
    if not 2 <= len(arguments) <= limits.MIN_MAX_ARGUMENTS:
        raise Unreadable(f"min and max take 2 to {limits.MIN_MAX_ARGUMENTS} arguments, with commas between")
    try:
        return function(*arguments)
    except ValueError:
        raise Unreadable("an argument of min or max is not real. Check its signs") from None


def _guard_hidden_powers(argument: Expr) -> None:
    """SymPy turns exp(n log(b)) into b^n."""
    for term in sympy.Add.make_args(argument):
        count, rest = term.as_coeff_Mul()
        if rest.func is sympy.log:
            power(rest.args[0], count)


def _is_beyond(number: Expr, bound: int) -> bool:
    return bool(abs(number.evalf(5)) > bound)


def checked(expr: Expr) -> Expr:
    """The expression itself, if it is real, finite and within the limits."""
    size, depth = _measure(expr)
    if size > limits.FORMULA_SIZE or depth > 2 * limits.FORMULA_NESTING:
        raise Unreadable(
            f"written out, it has over {limits.FORMULA_SIZE} parts or is nested too deeply. Shorten it"
        )
    return expr


@functools.lru_cache(maxsize=4096)
def _measure(expr: Expr) -> tuple[int, int]:
    """Size and depth as a tree. The cache keeps shared parts from being walked again."""
    if expr.is_Rational:
        if max(abs(expr.p), expr.q) > _LARGEST:
            raise Unreadable(f"a number has more than {limits.DIGITS} digits. Rescale the model")
    elif expr in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
        raise Unreadable("it divides by zero or is infinite. Check the denominators and logarithms")
    elif expr is sympy.I or (expr.is_number and expr.is_extended_real is False):
        raise Unreadable(f"it is not real. Check the signs under roots and logarithms, for {COMPLEX}")
    elif isinstance(expr, (Mod, sympy.logic.boolalg.BooleanAtom, *_LOGIC)):
        pass
    elif expr.func.__name__.lower() in UNREAD:
        raise Unreadable(UNREAD[expr.func.__name__.lower()])
    elif not (expr.is_Symbol or expr in (sympy.E, sympy.pi) or expr.func in _KNOWN):
        raise Unreadable(
            f"{expr.func.__name__} is not supported. "
            "Write it out with exp, log, sqrt, Gamma, abs, min, max, Mod, Piecewise, "
            "and the trigonometric and hyperbolic functions"
        )
    elif expr.is_Pow and expr.exp.is_Rational and abs(expr.exp) > limits.EXPONENT:
        raise Unreadable(f"an exponent is beyond the limit of {limits.EXPONENT}. Rescale the model")
    parts = [_measure(argument) for argument in expr.args]
    return 1 + sum(size for size, _ in parts), 1 + max((depth for _, depth in parts), default=0)


def substitute(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Build the expression again through the guards, with some of its atoms replaced."""

    @functools.cache
    def rebuilt(part: Expr) -> Expr:
        if isinstance(part, sympy.Piecewise):
            return _rebuilt_cases(part, rebuilt)
        if part.is_Relational:
            return compared(rebuilt(part.lhs), part.rel_op, rebuilt(part.rhs))
        if isinstance(part, _LOGIC):
            return part.func(*map(rebuilt, part.args))
        if isinstance(part, sympy.Mod):
            return remainder(*map(rebuilt, part.args))
        if isinstance(part, sympy.sign | sympy.Heaviside):
            levels = (-1, 0) if isinstance(part, sympy.sign) else (0, rebuilt(part.args[1]))
            return step_function(rebuilt(part.args[0]), *map(sympy.S, levels))
        if not part.args or part.func not in _KNOWN:
            return checked(replacements.get(part, part))
        arguments = [rebuilt(argument) for argument in part.args]
        if part.is_Pow:
            return power(*arguments)
        return checked(part.func(*arguments)) if part.is_Add or part.is_Mul else apply(part.func, *arguments)

    return rebuilt(expr)


def _rebuilt_cases(cases: Expr, rebuilt: Callable[[Expr], Expr]) -> Expr:
    """A case that cannot apply is not built, for it need not have a value."""
    kept = []
    for value, condition in cases.args:
        if (holds := rebuilt(condition)) is not sympy.false:
            kept.append((rebuilt(value), holds))
        if holds is sympy.true:
            break
    return piecewise(*kept)


def restrictions(expr: Expr) -> set[Expr]:
    """What can make the expression undefined: denominators, radicands, and arguments with bounds."""
    bases = [part.base for part in expr.atoms(sympy.Pow) if not (part.exp.is_Integer and part.exp > 0)]
    bases += [part.args[0] for part in expr.atoms(sympy.log)]
    bounded = {part for part in expr.atoms(*_BOUNDED, sympy.tan) if part.free_symbols}
    factors = (factor for base in bases for factor in sympy.Mul.make_args(base))
    roots = (factor.base if factor.is_Pow else factor for factor in factors)
    return {root for root in roots if root.free_symbols and not root.is_positive} | bounded


def sign_at(expr: Expr, values: Mapping[Symbol, Rational]) -> int | None:
    """The sign at exact values, or None where the expression is undefined or not real."""
    exact = {symbol: sympy.Rational(values[symbol]) for symbol in expr.free_symbols}
    try:
        value = substitute(expr, exact)
    except Unreadable:
        value = replaced(expr, {symbol: sympy.Float(number, 60) for symbol, number in exact.items()})
    if not value.is_Rational:
        value = value.evalf(30)
        if not (value.is_Number and value.is_finite):
            return None
        if value.is_Float and not value.is_comparable:  # no digit survived at any precision
            return 0
    return int(sympy.sign(value))


def hold_at(inequalities: Iterable[Inequality], values: Mapping[Symbol, Rational]) -> bool:
    """False also where a side is undefined or not real."""
    return all(sign_at(each.value, values) in each.signs for each in inequalities)
