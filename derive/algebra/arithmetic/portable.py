"""Double precision that gives the same bits on every processor, for the choices that end up in a report.

NumPy's exp, log and powers, and LAPACK, have a version for each instruction set. This uses only the
operations that IEEE 754 rounds exactly, in a fixed order.

What else a report prints is exact, certified, or rounded far above those bits.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from derive.algebra.arithmetic.floats import Floats, by_balls
from derive.algebra.special import power as whole_power

# The first part ends in zeros, so its product with a binary exponent is exact.
_LN2_HEAD, _LN2_TAIL = float.fromhex("0x1.62e42feep-1"), 1.9082149292705877e-10
_EXP_SERIES = [1 / math.factorial(k) for k in range(13, -1, -1)]
_ARTANH_SERIES = [2 / k for k in range(21, 0, -2)]


def exp(x: Any) -> Any:
    """2^k e^r with |r| ≤ ln(2)/2."""
    x = np.clip(x, -750.0, 750.0)
    k = np.rint(np.where(np.isnan(x), 0.0, x) / _LN2_HEAD)
    return np.ldexp(np.polyval(_EXP_SERIES, x - k * _LN2_HEAD - k * _LN2_TAIL), k.astype(np.int32))


def log(x: Any) -> Any:
    """k ln(2) + 2 artanh(s), for x = 2^k (1 + s)/(1 − s) with a small s."""
    k = np.frexp(x * math.sqrt(0.5))[1]
    scaled = np.ldexp(x, -k)
    s = (scaled - 1) / (scaled + 1)
    value = k * _LN2_HEAD + (s * np.polyval(_ARTANH_SERIES, s * s) + k * _LN2_TAIL)
    return np.where((x > 0) & (x < np.inf), value, np.log(x))[()]


def expm1(x: Any) -> Any:
    return np.where(abs(x) < _LN2_HEAD / 2, x * np.polyval(_EXP_SERIES[:-1], x), exp(x) - 1)[()]


def log1p(x: Any) -> Any:
    """The second term gives back what the sum 1 + x rounds away."""
    return log(total := 1 + x) + np.where(abs(x) < 0.5, (x - (total - 1)) / total, 0.0)


def ipow(base: Any, exponent: int) -> Any:
    value = base if abs(exponent) == 1 else whole_power(base, abs(exponent))
    return value if exponent > 0 else 1 / value


def power(base: Any, exponent: Any) -> Any:
    if np.ndim(exponent) == 0 and exponent == 0.5:
        return np.sqrt(base)
    # What NumPy gives for the sign of the base alone is exact.
    sign = np.power(np.sign(base), exponent)
    return np.where(base == 0, sign, sign * exp(exponent * log(abs(base))))[()]


class _Portable(Floats):
    def apply(self, operation: str, operands: Sequence[Any], datum: Any = None) -> Any:
        match operation:
            case "ipow":
                return ipow(operands[0], datum)
            case "exp" | "log":
                return (exp if operation == "exp" else log)(operands[0])
            case "pow":
                return power(*operands)
            case "pi":
                return np.float64(np.pi)
        return by_balls(operation, operands[0], datum)

    def least_squares(self, J: np.ndarray, f: np.ndarray, damping: float) -> np.ndarray:
        """Gauss–Jordan elimination, which needs no pivoting on a positive definite matrix."""
        n, rows = J.shape[2], np.concatenate([J, f[..., None]], axis=2).swapaxes(0, 1)
        table = sum((row[:, :n, None] * row[:, None] for row in rows), damping * np.eye(n, n + 1))
        for k in range(n):
            pivot = table[:, k] / table[:, k, k, None]
            table = table - table[:, :, k, None] * pivot[:, None]
            table[:, k] = pivot
        return table[..., n]


PORTABLE = _Portable()
