"""Whether a fixed point is asymptotically stable: by its multipliers, or else by its normal form."""

import sympy as sp
from flint import arb

from derive.algebra.arithmetic.balls import excludes_zero, sign_of
from derive.algebra.arithmetic.floats import rounded
from derive.algebra.budget import attempt
from derive.algebra.conditions import Inequality, both
from derive.algebra.exact.quotients import Undefined
from derive.logic.prover import implies
from derive.maps.domain import requirements
from derive.referee.claim import Undecided
from derive.referee.referent import Referent
from derive.results.kinds import FLIP, KINDS, NEIMARK_SACKER, PITCHFORK
from derive.search.classify import is_analytic
from derive.theory import codimension_one as theory
from derive.theory.codimension_two import cusp


def point_type(referent: Referent) -> str:
    if referent.site.is_differentiable is False:
        if referent.gains:
            raise Undecided("the map has no derivative at the point")
        return "non-smooth"
    found = "non-hyperbolic" if referent.kind else referent.spectrum.type
    if found == "undecided":
        raise Undecided("a multiplier is too near the unit circle")
    return found


def is_stable(referent: Referent) -> bool:
    """True if the point attracts all nearby orbits, and False if it is unstable."""
    found = point_type(referent)
    if found == "non-smooth":
        raise Undecided("the map has no derivative at the point, so its multipliers decide nothing")
    if found == "sink" and not (is_analytic(referent.site) or _keeps_its_side(referent)):
        raise Undecided("nearby orbits may step to the side of the point on which the map has no value")
    if found != "non-hyperbolic" or referent.spectrum.outside:
        return found == "sink"
    if not referent.gains and is_analytic(referent.site):
        kind, coefficient = _leading_term(referent)
        if sign := sign_of(coefficient):
            return sign == KINDS[kind].supercritical_sign
    raise Undecided("a multiplier is on the unit circle, and no normal form decides the stability")


def _keeps_its_side(referent: Referent) -> bool:
    """Whether states near the point stay within each edge of a root's domain on which it may lie."""
    model, values = referent.model, referent.values
    with attempt("the side to which nearby orbits step", Undefined):
        image = dict(zip(model.variables, sp.Tuple(*model.rhs).xreplace(values), strict=True))
        edges = (each.value.xreplace(values) for each in requirements(model.rhs, values) if each.is_edge)
        sides = [Inequality(z, ">=") for z in edges if z.free_symbols and not sign_of(referent.ball(z))]
        near = [
            Inequality((x - rounded(at, 12)) ** 2, "<", (rounded(abs(at) or 1, 1) / 10**6) ** 2)
            for x, at in zip(model.variables, referent.site.point, strict=True)
        ]
        return not sides or (not referent.gains and implies(both(*sides, *near), both(*sides).at(image)))
    return False


def _leading_term(referent: Referent) -> tuple[str, arb]:
    """The kind whose sign rule applies, and its coefficient. At a critical point, supercritical is stable."""
    site, critical = referent.site, [disc.ball for disc in referent.discs if not abs(disc.ball) < 1]
    pairs = [z for z in critical if z.imag > 0]
    if len(critical) == 2 and pairs:
        if all(excludes_zero(pairs[0] ** k - 1) for k in KINDS[NEIMARK_SACKER].excluded_resonances):
            return NEIMARK_SACKER, theory.lyapunov_coefficient(site.germ, pairs[0]).real
    elif len(critical) == 1 and critical[0].real < 0:
        return FLIP, site.ball(theory.flip_coefficient)
    elif len(critical) == 1:
        quadratic = site.ball(theory.fold_coefficient)
        if quadratic.is_zero():
            return PITCHFORK, cusp(site.germ)[0]
        # With a quadratic term the point repels on one side, which may lie outside the domain.
        if excludes_zero(quadratic) and all(sign_of(referent.ball(c.value)) for c in referent.model.domain):
            return PITCHFORK, abs(quadratic)
    return FLIP, arb.nan()
