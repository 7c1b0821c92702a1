"""Derivatives of NumPy code by dual numbers, for maps whose derivatives are too long to write out.

Generated modules carry a copy, so this uses nothing but NumPy.
"""

from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from derive.algebra.special import choose, gamma_function, polygamma, side

# Each function's derivative by each of its arguments, from its value y and its arguments.
SLOPES: dict[Any, tuple[Callable[..., Any], ...]] = {
    np.add: (lambda y, a, b: 1, lambda y, a, b: 1),
    np.subtract: (lambda y, a, b: 1, lambda y, a, b: -1),
    np.negative: (lambda y, z: -1,),
    np.multiply: (lambda y, a, b: b, lambda y, a, b: a),
    np.divide: (lambda y, a, b: 1 / b, lambda y, a, b: -y / b),
    np.reciprocal: (lambda y, z: -y * y,),
    np.power: (lambda y, a, b: b * a ** (b - 1 + (plain(b) == 0)), lambda y, a, b: y * np.log(a)),
    np.sqrt: (lambda y, z: 0.5 / y,),
    np.exp: (lambda y, z: y,),
    np.log: (lambda y, z: 1 / z,),
    np.expm1: (lambda y, z: np.exp(z),),
    np.log1p: (lambda y, z: 1 / (1 + z),),
    np.sin: (lambda y, z: np.cos(z),),
    np.cos: (lambda y, z: -np.sin(z),),
    np.tan: (lambda y, z: 1 + y * y,),
    np.sinh: (lambda y, z: np.cosh(z),),
    np.cosh: (lambda y, z: np.sinh(z),),
    np.tanh: (lambda y, z: 1 - y * y,),
    np.arcsin: (lambda y, z: 1 / np.sqrt(1 - z * z),),
    np.arccos: (lambda y, z: -1 / np.sqrt(1 - z * z),),
    np.arctan: (lambda y, z: 1 / (1 + z * z),),
    np.arcsinh: (lambda y, z: 1 / np.sqrt(z * z + 1),),
    np.arccosh: (lambda y, z: 1 / np.sqrt(z * z - 1),),
    np.arctanh: (lambda y, z: 1 / (1 - z * z),),
    np.absolute: (lambda y, z: side(plain(z)),),
    np.maximum: (lambda y, a, b: (1 + side(plain(a - b))) / 2, lambda y, a, b: (1 - side(plain(a - b))) / 2),
    np.minimum: (lambda y, a, b: (1 - side(plain(a - b))) / 2, lambda y, a, b: (1 + side(plain(a - b))) / 2),
    np.remainder: (lambda y, a, b: 1, lambda y, a, b: -np.round(plain((a - y) / b))),
    gamma_function: (lambda y, z: y * polygamma(0, z),),
    polygamma: (lambda y, order, z: 0, lambda y, order, z: polygamma(order + 1, z)),
}


class Dual(np.lib.mixins.NDArrayOperatorsMixin):
    """value + slope * epsilon, with epsilon^2 = 0. Both may be dual numbers, for higher derivatives."""

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def __array_ufunc__(self, function: Any, method: str, *operands: Any, **options: Any) -> "Dual":
        return self.applied(function, *operands)

    def applied(self, function: Any, *operands: Any) -> "Dual":
        """The function at the operands, by the chain rule. This number is one of them."""
        values = [each.value if isinstance(each, Dual) else each for each in operands]
        y = function(*values)
        if function is choose:
            slopes = [each.slope if isinstance(each, Dual) else 0 for each in operands[1:]]
            switch = side(plain(values[0])) if isinstance(operands[0], Dual) else values[0]
            return Dual(y, choose(switch, *slopes))
        rules = zip(SLOPES[function], operands, strict=True)
        return Dual(y, sum(rule(y, *values) * each.slope for rule, each in rules if isinstance(each, Dual)))


def plain(number: Any) -> Any:
    """The value of a number, dual or not."""
    return plain(number.value) if isinstance(number, Dual) else number


def dual_derivatives(
    function: Callable[..., Sequence[Any]], arguments: Sequence[Any], keys: Sequence[tuple[int, ...]]
) -> dict[tuple[int, ...], Any]:
    """Derivatives of one order of each component. A key lists the arguments to differentiate by."""
    lanes = np.zeros(np.broadcast_shapes(*map(np.shape, arguments)))

    def seeded(index: int, value: Any) -> Any:
        # All the keys are computed at once, along a new first axis.
        for level in range(len(keys[0])):
            direction = np.array([key[level] == index for key in keys], float)
            value = Dual(value, direction.reshape(-1, *[1] * lanes.ndim))
        return value

    found: dict[tuple[int, ...], Any] = {}
    for i, component in enumerate(function(*(seeded(j, lanes + x) for j, x in enumerate(arguments)))):
        for _ in keys[0]:
            component = component.slope if isinstance(component, Dual) else 0
        rows = component + np.zeros((len(keys), *lanes.shape))
        found |= {(i, *key): row for key, row in zip(keys, rows, strict=True)}
    return found


def dual_jacobian(function: Callable[..., Sequence[Any]], state: Sequence[Any]) -> list[list[Any]]:
    """The rows of the Jacobian of a function from n numbers to n numbers."""
    n = len(state)
    entries = dual_derivatives(function, state, [(j,) for j in range(n)])
    return [[entries[i, j] for j in range(n)] for i in range(n)]


def dual_higher_derivatives(
    function: Callable[..., Sequence[Any]], arguments: Sequence[Any], by_last: bool
) -> dict[tuple[int, ...], Any]:
    """The second and third derivatives, or those up to the third in which the last argument takes part."""
    found: dict[tuple[int, ...], Any] = {}
    last = len(arguments) - 1
    for order in (1, 2, 3) if by_last else (2, 3):
        keys = combinations_with_replacement(range(last + 1), order)
        found |= dual_derivatives(
            function, arguments, [key for key in keys if key[-1] == last or not by_last]
        )
    return found
