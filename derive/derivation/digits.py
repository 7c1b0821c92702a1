"""A point's coordinates at the default parameters, with the digits that doubles lose."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import sympy as sp
from flint import arb, arb_poly

from derive.algebra.arithmetic.balls import BALLS, displayed, precision
from derive.algebra.arithmetic.graph import NotReal, Program, from_sympy
from derive.model import Model
from derive.results.derived import Family, Member
from derive.results.notation import star

# Enough steps for a double root, where each gains one bit.
_NEWTON_STEPS, _SETTLED, _NEAR = 120, 1e-35, 1e-2


def sharpened(model: Model, family: Family, member: Member, rough: np.ndarray) -> tuple[float, ...]:
    """A coordinate stays as it is where balls give it no value, as at the root of an exact 0."""
    known = {star(x): arb(value) for x, value in zip(model.variables, rough, strict=True)}
    with precision():
        known |= {name: _value(value, {}) for name, value in model.parameters.items()}
        if (implicit := family.implicit) and implicit.coefficients:
            (unknown,) = implicit.unknowns
            known[unknown] = _root([_value(c, known) for c in implicit.coefficients], known[unknown])
        elif implicit:  # Newton's method has left only its last rounding
            return tuple(map(float, rough))
        for definition in member.roots + family.coordinates:
            known[definition.symbol] = _value(definition.value, known)
        balls = [known[star(x)] for x in model.variables]
    return tuple(displayed(x) if x.is_finite() else float(old) for x, old in zip(balls, rough, strict=True))


def _value(expression: sp.Expr, known: Mapping[sp.Symbol, arb]) -> arb:
    with suppress(NotReal):
        return Program([from_sympy(expression)])(BALLS, known)[0]
    return arb.nan()


def _root(coefficients: Sequence[arb], start: arb) -> arb:
    """The root that Newton's method reaches, if that is near the start."""
    polynomial, root = arb_poly(list(coefficients)), start
    for _ in range(_NEWTON_STEPS):
        step = polynomial(root) / polynomial.derivative()(root)
        root = (root - step).mid()
        if abs(step) < _SETTLED * abs(root) and abs(root - start) < _NEAR * abs(start):
            return root + 4 * step.union(-step)
    return arb.nan()
