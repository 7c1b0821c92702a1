"""What kernels call: exp and log that vectorise, and bookkeeping on the bits of a double.

The C library's stay scalar. These have no branches, are within 2 ulp, and give the same bits on every
processor.
"""

import math

from derive.dynamics.machine import Value, select

EXPONENT_BIAS = 1023
_EXPONENT_MASK = 0x7FF << 52
_ONE = EXPONENT_BIAS << 52
_SQRT_HALF = 0x3FE6A09E667F3BCD
# Adding this rounds to a whole number and leaves it in the low bits.
ROUNDER, _ROUNDER_BITS = 1.5 * 2.0**52, 0x4338 << 48
# The first part ends in zeros, so its product with a binary exponent is exact.
_LN2_HEAD = float.fromhex("0x1.62e42feep-1")
_LN2_TAIL = 1.9082149292705877e-10


def exp(x: Value) -> Value:
    return _exponential(x)[0]


def expm1(x: Value) -> Value:
    value, excess = _exponential(x)
    return select(abs(x) < 0.34, excess, value - 1.0)


def _exponential(x: Value) -> tuple[Value, Value]:
    """e^x = 2^k e^r with |r| <= ln(2)/2, and e^r - 1 from its Taylor series."""
    x = select(x < -746.0, -746.0, x)
    x = select(x > 710.0, 710.0, x)
    shifted = x * 1.4426950408889634 + ROUNDER
    k = shifted - ROUNDER
    r = (x - k * _LN2_HEAD) - k * _LN2_TAIL
    r2 = r * r
    r4 = r2 * r2
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600 + r * (1 / 6227020800))
    excess = r + r2 * (low + r4 * (middle + r4 * high))
    # 2^k in two factors, so that overflow and gradual underflow come out right.
    biased = shifted.bits() - _ROUNDER_BITS + 2 * EXPONENT_BIAS
    half = biased >> 1
    return (1.0 + excess) * (half << 52).as_double() * ((biased - half) << 52).as_double(), excess


def log(x: Value) -> Value:
    """k ln(2) + 2 artanh(s), for x = 2^k (1 + f) with 1 + f between 1/√2 and √2, and s = f/(2 + f)."""
    is_subnormal = x < 2.0**-1022
    bits = (x * select(is_subnormal, 2.0**54, 1.0)).bits() + (_ONE - _SQRT_HALF)
    k = ((bits >> 52) + _ROUNDER_BITS).as_double() - ROUNDER - select(is_subnormal, 1077.0, 1023.0)
    f = ((bits & ((1 << 52) - 1)) + _SQRT_HALF).as_double() - 1.0
    s = f / (2.0 + f)
    z = s * s
    z2 = z * z
    z4 = z2 * z2
    low = (2 / 3 + z * (2 / 5)) + z2 * (2 / 7 + z * (2 / 9))
    middle = (2 / 11 + z * (2 / 13)) + z2 * (2 / 15 + z * (2 / 17))
    tail = z * (low + z4 * (middle + z4 * (2 / 19 + z * (2 / 21))))
    value = k * _LN2_HEAD + (f - (s * (f - tail) - k * _LN2_TAIL))
    value = select(x < math.inf, value, x)
    value = select(x < 0.0, math.nan, value)
    return select(x.equals(0.0), -math.inf, value)


def log1p(x: Value) -> Value:
    """The second term gives back what the sum 1 + x rounds away."""
    total = 1.0 + x
    return log(total) + select(abs(x) < 0.5, (x - (total - 1.0)) / total, 0.0)


def power(base: Value, exponent: Value) -> Value:
    """Real for a negative base only if the exponent is whole."""
    size = exp(exponent * log(abs(base)))
    shifted = exponent + ROUNDER
    signed = select((shifted.bits() & 1) > 0, -size, size)
    signed = select(exponent.equals(shifted - ROUNDER), signed, math.nan)
    size = select(base < 0.0, signed, size)
    return select(exponent.equals(0.0), 1.0, size)


def digamma(x: Value) -> Value:
    """By reflection and recurrence, up to where the asymptotic series holds."""
    total = select(x <= 0.0, -math.pi / (math.pi * x).applied("tan"), 0.0)
    x = select(x <= 0.0, 1.0 - x, x)
    for step in range(12):
        total -= 1.0 / (x + step)
    x += 12.0
    z = 1.0 / (x * x)
    return total + log(x) - 0.5 / x - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))


def rescale(w: Value, tally: Value, size: Value) -> Value:
    """The power of two that brings `size` near 1. Its biased exponent is added to the integer at w[tally].

    So a product of any length neither overflows nor rounds, and no logarithm is taken until the end.
    """
    exponent = size.bits() & _EXPONENT_MASK
    w[tally] = (w[tally].bits() + (exponent >> 52)).as_double()
    return (2 * _ONE - exponent).as_double()
