"""Expressions, derivations and conditions in floating point, on NumPy arrays."""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from derive.algebra.arithmetic import portable
from derive.algebra.cancellation import for_doubles
from derive.algebra.conditions import Region
from derive.algebra.dual import dual_jacobian
from derive.algebra.exact.derivation import Derivation
from derive.algebra.printing.code import NUMPY_NAMES, RECIPROCALS, SPECIAL
from derive.algebra.special import reduced
from derive.model import Model
from derive.model.arithmetic import Mod

_COMPARISONS = {
    ">": operator.gt,
    ">=": operator.ge,
    "<": operator.lt,
    "<=": operator.le,
    "==": lambda left, right: np.isclose(left, right, rtol=1e-7, atol=1e-8),
    "!=": lambda left, right: abs(left - right) > 0,
}
_NAN = np.float64("nan")


def _reciprocal(function: type) -> Callable[[Any], Any]:
    return lambda z: 1 / getattr(np, NUMPY_NAMES[function])(z)


def _portable(for_doubles: Callable[..., Any], for_others: Callable[..., Any]) -> Callable[..., Any]:
    """Doubles get the same bits on every processor. The others are complex or dual numbers."""

    def operation(*operands: Any) -> Any:
        are_doubles = all(getattr(each, "dtype", None) == np.float64 for each in operands)
        return (for_doubles if are_doubles else for_others)(*operands)

    return operation


_OPERATORS: dict[type, Callable[..., Any]] = {
    **{function: getattr(np, name) for function, name in NUMPY_NAMES.items()},
    **{function: _reciprocal(inverse) for function, inverse in RECIPROCALS.items()},
    **SPECIAL,
    sp.Add: lambda *terms: reduce(operator.add, terms),
    sp.Mul: lambda *factors: reduce(operator.mul, factors),
    Mod: reduced,
    sp.Pow: _portable(portable.power, np.power),
    sp.exp: _portable(portable.exp, np.exp),
    sp.log: _portable(portable.log, np.log),
    expm1: _portable(portable.expm1, np.expm1),
    log1p: _portable(portable.log1p, np.log1p),
    sp.zeta: lambda z: np.float64(sp.zeta(z)),  # only at whole numbers, from derivatives of Gamma
    sp.Min: lambda *values: reduce(np.minimum, values),
    sp.Max: lambda *values: reduce(np.maximum, values),
}

Numbers = Mapping[sp.Symbol, Any]


def float_values(values: Mapping[sp.Symbol, Any]) -> dict[sp.Symbol, np.float64]:
    return {name: np.float64(value) for name, value in values.items()}


def number(expression: sp.Expr, values: Numbers) -> Any:
    """The value of an expression, NaN where it is undefined or needs a symbol that has no value."""
    symbols, constants, steps = _steps(expression)
    known = [values.get(symbol, _NAN) for symbol in symbols] + constants
    with np.errstate(all="ignore"):
        for operation, places in steps:
            known.append(operation(*[known[place] for place in places]))
    return known[-1]


@lru_cache(maxsize=1 << 12)
def _steps(
    expression: sp.Expr,
) -> tuple[list[sp.Expr], list[Any], list[tuple[Callable[..., Any], list[int]]]]:
    """The symbols, the numbers, and each operation with the places of its operands among all of these."""
    parts: dict[sp.Expr, None] = {}

    def visit(part: sp.Expr) -> None:
        if part not in parts:
            for operand in part.args:
                visit(operand)
            parts[part] = None

    visit(for_doubles(expression))
    symbols = [part for part in parts if part.is_Symbol]
    numbers = [part for part in parts if not (part.is_Symbol or part.args)]
    compound = [part for part in parts if part.args]
    places = {part: place for place, part in enumerate([*symbols, *numbers, *compound])}
    steps = [(_operation(part), [places[operand] for operand in part.args]) for part in compound]
    return symbols, [np.float64(each) if each.is_real else _NAN for each in numbers], steps


def _operation(part: sp.Expr) -> Callable[..., Any]:
    if part.is_Pow and part.exp.is_Integer:
        whole = int(part.exp)
        return _portable(lambda base, _: portable.ipow(base, whole), lambda base, _: base**whole)
    return _OPERATORS[part.func]


def extended(values: Numbers, derivation: Derivation) -> dict[sp.Symbol, Any]:
    """The values, and those of the derivation's symbols."""
    known = dict(values)
    for definition in derivation:
        known[definition.symbol] = number(definition.value, known)
    return known


def image_of(
    stages: Iterable[tuple[sp.Symbol, sp.Expr]], image: Iterable[sp.Expr], values: Numbers
) -> list[Any]:
    """The value of each formula of an image, computed through the stages."""
    known = extended(values, Derivation.of(dict(stages)))
    return [number(formula, known) for formula in image]


def jacobian_at(model: Model, values: Numbers) -> np.ndarray:
    """At arrays of states, which lie along the last axis of the result."""

    def step(*state: object) -> list[Any]:
        return image_of(
            model.stages, model.image, {**values, **dict(zip(model.variables, state, strict=True))}
        )

    return np.array(dual_jacobian(step, [values[x] for x in model.variables]))


@lru_cache(maxsize=1 << 10)
def _poles(side: sp.Expr) -> list[sp.Expr]:
    """In floats 1/0 and log 0 have values, but no condition holds there."""
    parts = side.atoms(sp.Pow, sp.log)
    return [part.args[0] for part in parts if not part.is_Pow or part.exp.is_negative]


def holds(region: Region, values: Numbers) -> Any:
    """Whether the values lie in the region. An equation need only hold up to rounding."""

    def compared(left: sp.Expr, relation: str, right: sp.Expr) -> Any:
        has_value = (number(z, values) != 0 for z in _poles(left) + _poles(right))
        with np.errstate(invalid="ignore"):
            return reduce(
                np.logical_and, has_value, _COMPARISONS[relation](number(left, values), number(right, values))
            )

    clauses = (
        reduce(np.logical_and, (compared(i.left, i.relation, i.right) for i in clause), np.True_)
        for clause in region
    )
    return reduce(np.logical_or, clauses, np.False_)
