"""Sine, cosine and the remainder without branches, so that kernels with angles vectorise."""

import math

from derive.dynamics.elementary import ROUNDER
from derive.dynamics.machine import Value, select

# π/2 in three parts. The first two end in zeros, so their products with a count below 2²⁰ are exact.
_HALF_PI = float.fromhex("0x1.921fb544p+0"), float.fromhex("0x1.0b4611a6p-34"), 2.0222662487959506e-21
# Beyond this, neighbouring doubles are a sizeable part of a turn apart.
_LARGEST = 1e15


def _wave(x: Value, quarters: int) -> Value:
    """sin(x + quarters·π/2), from the Taylor series of sin r and cos r with |r| <= π/4."""
    shifted = x * (2 / math.pi) + ROUNDER
    k = shifted - ROUNDER
    r = ((x - k * _HALF_PI[0]) - k * _HALF_PI[1]) - k * _HALF_PI[2]
    z = r * r
    z2 = z * z
    z4 = z2 * z2
    odd = (-1 / 6 + z * (1 / 120)) + z2 * (-1 / 5040 + z * (1 / 362880))
    odd += z4 * (
        (-1 / 39916800 + z * (1 / 6227020800)) + z2 * (-1 / 1307674368000 + z * (1 / 355687428096000))
    )
    even = (-1 / 2 + z * (1 / 24)) + z2 * (-1 / 720 + z * (1 / 40320))
    even += z4 * ((-1 / 3628800 + z * (1 / 479001600)) + z2 * (-1 / 87178291200 + z * (1 / 20922789888000)))
    quadrant = shifted.bits() + quarters
    value = select((quadrant & 1) > 0, 1.0 + z * even, r + r * z * odd)
    value = select((quadrant & 2) > 0, -value, value)
    return select(abs(x) < _LARGEST, value, math.nan)


def sin(x: Value) -> Value:
    return _wave(x, 0)


def cos(x: Value) -> Value:
    return _wave(x, 1)


def remainder(x: Value, modulus: Value, reciprocal: Value) -> Value:
    """x modulo the modulus, in [0, modulus)."""
    rest = x - (x * reciprocal).applied("llvm.floor.f64") * modulus
    rest = select(rest < 0.0, rest + modulus, rest)
    return select(rest >= modulus, rest - modulus, rest)
