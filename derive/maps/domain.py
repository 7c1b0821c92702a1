"""Where formulas are defined, and where they are smooth, in the state and in the parameters alike."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy as sp

from derive.algebra.conditions import Clause, Condition, Inequality, both, either, positive
from derive.logic.powers import real_powers
from derive.logic.prover import signs_of
from derive.maps.cases import SmoothCase
from derive.model import Model

# The functions with poles, each with the function that is zero there.
_POLES = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin, sp.coth: sp.sinh, sp.csch: sp.sinh}


class Requirement(NamedTuple):
    """`value relation 0` must hold for a formula to have a real value."""

    value: sp.Expr
    relation: str
    # An edge: where the value is zero, the formula may be defined and yet have no derivative.
    is_edge: bool = False
    # The inequality holds wherever its value exists, so it asks only for that.
    is_tacit: bool = False


def requirements(
    expressions: Sequence[sp.Expr], values: Mapping[sp.Symbol, sp.Rational] | None = None
) -> list[Requirement]:
    """What the expressions need in order to be defined. The values decide whether an exponent is whole."""
    parts = sorted(sp.Tuple(*expressions).atoms(sp.Pow, sp.Function), key=sp.default_sort_key)
    return list(dict.fromkeys(each for part in parts for each in _requirements_of(part, values or {})))


def _requirements_of(part: sp.Expr, values: Mapping[sp.Symbol, sp.Rational]) -> Iterator[Requirement]:
    z = part.args[0]
    if part.is_Pow:
        is_polynomial = all(power.exp.is_Integer for power in part.exp.atoms(sp.Pow))
        exponent = sp.S(part.exp.xreplace(values)) if is_polynomial else part.exp
        if not exponent.is_Integer:
            yield Requirement(z, ">" if exponent.is_negative else ">=", is_edge=True)
        elif exponent < 0:
            yield Requirement(z, "!=")
        if not exponent.is_Rational:
            yield Requirement(part, ">=", is_tacit=True)
    elif isinstance(part, sp.log):
        yield Requirement(z, ">")
    elif isinstance(part, sp.asin | sp.acos):
        yield Requirement(1 - z**2, ">=", is_edge=True)
    elif isinstance(part, sp.acosh):
        yield Requirement(z - 1, ">=", is_edge=True)
    elif isinstance(part, sp.atanh):
        yield Requirement(1 - z**2, ">")
    elif isinstance(part, sp.gamma):
        yield Requirement(part, "!=", is_tacit=True)
    elif part.func in _POLES:
        yield Requirement(_POLES[part.func](z), "!=")


def defined_where(expressions: Sequence[sp.Expr]) -> Clause:
    """The inequalities under which the expressions have real values, but for the poles of Gamma."""
    needed = (each for each in requirements(expressions) if not each.is_tacit)
    return tuple(dict.fromkeys(Inequality(each.value, each.relation) for each in needed))


def algebraic_scope(expressions: Sequence[sp.Expr]) -> dict[sp.Expr, Inequality]:
    """The parts that have values where the algebra takes none, each with the inequality that it keeps to.

    A negative base has a power if the exponent is whole, and Gamma has values between its poles.
    """
    parts = sp.ordered(sp.Tuple(*expressions).atoms(sp.Pow, sp.gamma))
    return {
        part: Inequality(part.args[0], ">=" if part.is_Pow else ">")
        for part in parts
        if (part.args[0].free_symbols or (part.is_Pow and part.base.is_negative))
        and not (part.is_Pow and part.exp.is_number)
    }


def scattered_parts(model: Model, expressions: Sequence[sp.Expr]) -> dict[sp.Expr, Inequality]:
    """Those beyond whose inequality the search goes. It takes no exponent for whole that holds a variable."""
    parameters = set(model.parameters)
    scope = algebraic_scope(expressions).items()
    return {part: each for part, each in scope if not part.is_Pow or part.exp.free_symbols <= parameters}


def has_negative_base(model: Model) -> bool:
    """As in (−1)ᵇ, which the algebra takes for undefined at every b."""
    return any(part.is_Pow and part.base.is_negative for part in scattered_parts(model, [model.formulas]))


def unlisted_bases(model: Model, formulas: Sequence[sp.Expr]) -> Clause:
    """That those bases are not negative which the assumptions leave open, and whose exponent may be whole."""
    facts = both(*model.assume)
    scope = (each for part, each in scattered_parts(model, formulas).items() if part.is_Pow)
    return tuple(dict.fromkeys(each for each in scope if not signs_of(each.left, facts) <= each.signs))


def smooth_where(expressions: Sequence[sp.Expr], moving: Sequence[sp.Symbol]) -> Clause:
    """The further inequalities under which the expressions are analytic in the moving symbols.

    The expressions are those of one smooth case. On an edge they may still have some derivatives.
    """
    edges = (each.value for each in requirements(expressions) if each.is_edge and each.relation == ">=")
    return tuple(Inequality(edge, ">") for edge in dict.fromkeys(edges) if edge.has(*moving))


def off_borders(case: SmoothCase) -> Clause:
    """The inequalities under which a case is the map on a whole neighbourhood, whichever symbol moves."""
    formulas = sp.Tuple(*case.formulas, *case.guards)
    inside = (Inequality(switch, ">") for switch in case.switches)
    return tuple(dict.fromkeys([*inside, *smooth_where(formulas, list(formulas.free_symbols))]))


def defined(formulas: Iterable[sp.Expr]) -> Condition:
    """Where the formulas have real values, within the scope of the algebra."""
    formulas = list(map(sp.S, formulas))
    powers = (either(positive(p.base), Inequality(p.exp, ">=")) for p in real_powers(sp.Tuple(*formulas)))
    return both(*defined_where(formulas), *algebraic_scope(formulas).values(), *powers)


def met(clause: Clause) -> Condition:
    """Where the inequalities have a meaning, and hold."""
    return both(defined(side for each in clause for side in (each.left, each.right)), *clause)
