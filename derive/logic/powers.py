"""Powers with a symbolic exponent. The laws of exponents, which the ring uses, need a positive base."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import sympy as sp

from derive.algebra.conditions import Condition, both, conjuncts, positive, zero
from derive.algebra.exact.atoms import is_real_power
from derive.algebra.exact.quotients import Undefined
from derive.logic.prover import is_impossible


def real_powers(expression: sp.Basic) -> list[sp.Pow]:
    """The powers whose exponent is no fraction. One that lies within another comes before it."""
    return list(sp.ordered(_real_powers(expression)))


@lru_cache(maxsize=1 << 14)
def _real_powers(part: sp.Basic) -> frozenset[sp.Pow]:
    """SymPy's `atoms` would visit a repeated part each time."""
    return frozenset([part] if is_real_power(part) else []).union(*map(_real_powers, part.args))


def by_bases(
    condition: Condition, values: Mapping[sp.Symbol, sp.Expr], settled: tuple[sp.Pow, ...] = ()
) -> Iterator[Condition]:
    """The condition at the values, in cases that do not overlap and whose powers all have a positive base.

    A power of zero is replaced by its value, which is 1 for the exponent 0. A negative base is in no case.
    """

    def open_powers(part: Condition) -> list[sp.Pow]:
        return [p for p in real_powers(sp.Tuple(*(each.value for each in part.leaves()))) if p not in settled]

    values = dict(values)
    if not (powers := open_powers(condition)):
        yield condition.at(values)
        return
    power, plain = powers[0], both(*(part for part in conjuncts(condition) if not open_powers(part)))
    base, exponent = power.args
    cases: list[tuple[Condition, sp.Expr]] = [
        (positive(base), power),
        (both(zero(base), positive(exponent)), sp.S.Zero),
        (both(zero(base), zero(exponent)), sp.S.One),
    ]
    for case, value in cases:
        try:
            if is_impossible(both(plain, case).at(values)):
                continue
        except Undefined:
            continue
        yield from by_bases(both(condition.at({power: value}), case), values, (*settled, power))
