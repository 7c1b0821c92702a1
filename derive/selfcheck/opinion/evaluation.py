"""Arithmetic in high precision: the values of formulas, finite differences, and linear algebra."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import product
from typing import Any

import mpmath
import sympy as sp
from flint import acb, acb_mat, ctx

mp = mpmath.mp.clone()
mp.dps = 150
# A third central difference with this step keeps over 30 digits, for sizes from 10⁻¹² to 10⁹ units.
H = mp.mpf(10) ** -30
# On a border that was solved for, a sum is zero if it is less than this share of its terms.
ZERO = mp.mpf(10) ** -30
_ZERO_AWAY_FROM_ZERO = ("log", "sin", "cos", "tan", "cot", "polygamma")

# An mpmath column, or as an argument any sequence of numbers. Write vector * number: for the other order
# mpmath first prints the whole vector into an error that it then discards.
Vector = Any


class NoOpinion(ArithmeticError):
    """The map is not defined there, or an iteration did not converge."""


class Values(dict[Any, Any]):
    """The symbols' values, and those of the parts of formulas that have been computed from them."""


def to_mp(value: Any) -> Any:
    return mp.mpf(value.p) / value.q if isinstance(value, sp.Rational) else mp.mpmathify(value)


def _exp(z: Any) -> Any:
    """mpmath has no overflow, and would work for ever on a tower of exponentials."""
    if abs(z) > 1e9:
        raise OverflowError
    return mp.exp(z)


def _first_case(cases: Sequence[Sequence[Callable[..., Any]]], values: Mapping[sp.Symbol, Any]) -> Any:
    return next((value(values) for value, applies in cases if applies(values)), mp.nan)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Pow": mp.power,
    "Abs": abs,
    "exp": _exp,
    "Mod": lambda z, modulus: mp.mpf(z) % mp.mpf(modulus),  # `%` would recurse for ever on a complex number
    "Not": operator.not_,
    "ITE": lambda condition, a, b: a if condition else b,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "StrictLessThan": operator.lt,
    "GreaterThan": operator.ge,
    "StrictGreaterThan": operator.gt,
}


def _exact_sum(terms: Sequence[Any]) -> Any:
    total = reduce(operator.add, terms)
    return total if abs(total) > ZERO * max(map(abs, terms)) else mp.zero


def _exact_value(name: str, value: Any, argument: Any) -> Any:
    if isinstance(value, mp.mpc) or not mp.isfinite(value):
        raise ValueError("a function is outside its domain")
    # The logarithm of a huge number is far smaller than that number, and no rounding.
    is_rounding = name in _ZERO_AWAY_FROM_ZERO and abs(value) < ZERO * min(abs(argument), 1e10)
    return mp.zero if is_rounding else value


@lru_cache(maxsize=1 << 14)
def _compiled(expression: sp.Expr, exact: bool) -> Callable[[Values], Any]:
    if expression.is_Symbol:
        return lambda values: values[expression]
    if isinstance(expression, sp.logic.boolalg.BooleanAtom):
        return lambda values: bool(expression)
    if isinstance(expression, sp.Piecewise):
        return partial(
            _first_case, [[_compiled(part, exact) for part in case.args] for case in expression.args]
        )
    if expression.is_Atom:
        constant = mp.mpf(str(expression.evalf(mp.dps + 5)))
        return lambda values: constant
    plain: dict[type, Callable[..., Any]] = {
        sp.Add: _exact_sum if exact else partial(reduce, operator.add),
        sp.Mul: partial(reduce, operator.mul),
        sp.Min: min,
        sp.Max: max,
        sp.And: all,
        sp.Or: any,
    }
    parts = [_compiled(argument, exact) for argument in expression.args]
    name = expression.func.__name__
    function = plain.get(expression.func) or _FUNCTIONS.get(name) or getattr(mp, name)

    def value(values: Values) -> Any:
        if value not in values:
            arguments = [part(values) for part in parts]
            if exact and expression.is_Relational:  # so that a point on a border is seen to be on it
                arguments = [_exact_sum([arguments[0], -arguments[1]]), mp.zero]
            elif exact and name == "Mod":
                whole = arguments[1] * mp.nint(arguments[0] / arguments[1])
                arguments[0] = _exact_sum([arguments[0], -whole])
            if expression.func in plain:
                values[value] = function(arguments)
            else:
                result = function(*arguments)
                values[value] = _exact_value(name, result, arguments[-1]) if exact else result
        return values[value]

    return value


def value_of(expression: sp.Expr, values: Mapping[sp.Symbol, Any], exact: bool = False) -> Any:
    """The expression's value. If `exact`, a sum that cancels is zero, and every part must be real."""
    try:
        result = _compiled(expression, exact)(values if isinstance(values, Values) else Values(values))
    except (ZeroDivisionError, ValueError, TypeError, KeyError, OverflowError) as error:
        raise NoOpinion("the expression is not defined there") from error
    if not mp.isfinite(result):
        raise NoOpinion("the expression is not finite there")
    return result


def difference(function: Callable[..., Any], orders: Sequence[int], units: Sequence[Any] = ()) -> Any:
    """A partial derivative at the origin, so often by each argument, with steps in these units."""
    steps = [H * unit for unit in units or [1] * len(orders)]
    slots = [index for index, order in enumerate(orders) for _ in range(order)]
    total = 0
    for signs in product((1, -1), repeat=len(slots)):
        offsets = [
            sum(s for s, slot in zip(signs, slots, strict=True) if slot == i) for i in range(len(orders))
        ]
        total += function(*map(operator.mul, steps, offsets)) * mp.fprod(signs)
    return total / mp.fprod(2 * steps[slot] for slot in slots)


def inner(p: Vector, q: Vector) -> Any:
    return mp.fdot(q, p, conjugate=True)


def _in_flint(matrix: Any) -> acb_mat:
    """mpmath's own elimination takes a second for thirty variables. Call it at mpmath's precision."""
    return acb_mat([[acb(entry.real, entry.imag) for entry in row] for row in matrix.tolist()])


def _from_flint(ball: acb, is_real: bool) -> Any:
    return mp.mpf(ball.real.mid()) if is_real else mp.mpc(ball.real.mid(), ball.imag.mid())


def _is_real(matrix: Any) -> bool:
    return not any(isinstance(entry, mp.mpc) for row in matrix.tolist() for entry in row)


def solve(matrix: Any, vector: Vector) -> Vector:
    try:
        with ctx.workprec(mp.prec):
            solution = _in_flint(matrix).solve(_in_flint(vector), algorithm="lu")
            balls, is_real = solution.entries(), _is_real(matrix) and _is_real(vector)
            if max(ball.rad() for ball in balls) > max(abs(ball).mid() for ball in balls) / 1000:
                raise ZeroDivisionError
            return mp.matrix([_from_flint(ball, is_real) for ball in balls])
    except ZeroDivisionError as error:
        raise NoOpinion("a matrix is singular") from error


def determinant(matrix: Any) -> Any:
    with ctx.workprec(mp.prec):
        return _from_flint(_in_flint(matrix).det(), _is_real(matrix))


def eigenpair(matrix: Any, guess: Any) -> tuple[Any, Vector]:
    """By inverse iteration: the eigenvalue near the guess, and a unit vector, its largest entry positive."""
    lam, vector = mp.mpmathify(guess), mp.matrix([mp.sqrt(k + 2) for k in range(matrix.rows)])
    for _ in range(3):
        # The shift stays a little off the eigenvalue, so that the matrix can be inverted.
        vector = solve(matrix - mp.eye(matrix.rows) * (lam + H**2), vector)
        vector /= mp.norm(vector)
        lam = inner(vector, matrix * vector)
    largest = max(vector, key=lambda entry: round(float(abs(entry)), 9))
    return lam, vector * abs(largest) / largest
