"""Guesses at bounds and roots, as formulas. A wrong guess only costs a goal that fails."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

import sympy as sp

from derive.algebra.budget import attempt
from derive.algebra.choices import value_at
from derive.algebra.conditions import ANY, Clause, Condition, Inequality, both, positive, zero
from derive.algebra.exact.field import coefficients_in, degrees_in, polynomial_degree, size, tidy
from derive.algebra.exact.moves import inverted
from derive.algebra.exact.quotients import Undefined
from derive.logic.cells import Cell, solved
from derive.logic.compact import compact
from derive.logic.prover import implies, signs_of
from derive.logic.reduction import reduced
from derive.logic.thresholds import plain_logarithms
from derive.maps.cases import KINKS, smooth_cases
from derive.maps.derivatives import derivative_of
from derive.maps.domain import met

# Each variable with its least and its largest value, which may be infinite.
Box = tuple[tuple[sp.Symbol, sp.Expr, sp.Expr], ...]
# In letters: the longest formula that is bounded at all, and that is bounded part by part.
_LONGEST, _LONGEST_BY_PARTS = 400, 24


def is_finite(formula: sp.Expr) -> bool:
    return not formula.has(sp.oo, -sp.oo, sp.zoo, sp.nan, sp.I)


def plain(formula: sp.Expr) -> sp.Expr:
    """Tidy, or infinite if it has no value."""
    with attempt("a guess at a bound", Undefined):
        return tidy(formula) if is_finite(formula) and not formula.has(sp.Piecewise) else formula
    return sp.oo


def sign_of(formula: sp.Expr, given: Condition) -> int | None:
    """1 if it is never negative, −1 if it is never positive."""
    signs = ANY if formula.has(sp.Piecewise) or not is_finite(formula) else signs_of(formula, given)
    return 1 if -1 not in signs else -1 if 1 not in signs else None


def within_box(box: Box, given: Condition) -> Condition:
    ends = (Inequality(x, r, end) for x, *own in box for r, end in zip("><", own, strict=True))
    return both(given, *(each for each in ends if is_finite(each.right)))


def box_of(facts: Clause, variables: Sequence[sp.Symbol], given: Condition) -> Box:
    """From the linear facts. A later one is taken for the better."""
    ends = {x: {1: -sp.oo, -1: sp.oo} for x in variables}
    for fact in sorted(facts, key=lambda each: each.value != each.left or not each.left.is_Symbol):
        value = fact.value * (-1 if "<" in fact.relation else 1)
        slopes = {x: derivative_of(value, x) for x in variables if value.has(x)}
        if fact.relation in ("==", "!=") or sp.Tuple(*slopes.values()).has(*variables):
            continue
        for x, slope in slopes.items():
            others = {y: ends[y][-(sign_of(own, given) or 1)] for y, own in slopes.items() if y != x}
            end, side = plain(x - value_at(value, others) / slope), sign_of(slope, given)
            is_weaker = side and is_finite(ends[x][side]) and (end == 0 or (others and side == 1))
            if side and is_finite(end) and not is_weaker:
                ends[x][side] = end
    return tuple((x, own[1], own[-1]) for x, own in ends.items())


def short(formula: sp.Expr, given: Condition) -> sp.Expr:
    return compact(formula, given).replace(lambda part: part.is_Mul and part.has(sp.log), plain_logarithms)


def roots(formula: sp.Expr, x: sp.Symbol, given: Condition) -> Iterator[sp.Expr]:
    """Formulas for the zeros that can meet the condition."""
    with attempt("a formula for a zero", Undefined):
        cases = (both(given, *each.region, zero(each.formulas[0])) for each in smooth_cases([formula]))
        for cell in (cell for case in cases for cell in solved(Cell(reduced(case)), [x])):
            if x in dict(cell.values):
                yield short(dict(cell.values)[x], given)
            for equation in cell.equations:
                yield from (short(root, given) for root in _unwrapped(equation, x))


def _unwrapped(equation: sp.Expr, x: sp.Symbol) -> Iterator[sp.Expr]:
    """If x occurs only within one power of one function, and so on inwards."""
    moving = [(atom, degree) for atom, degree in degrees_in(equation).items() if atom.has(x)]
    for atom, degree in moving if len(moving) == 1 else ():
        low, *between, high = coefficients_in(equation, atom)
        value = tidy(-low / high) ** sp.Rational(1, degree)
        if atom == x and not any(between):
            yield value
        elif not any(between) and value != 0 and (inverse := inverted(atom, value, [x])):
            yield from _unwrapped(inverse.equation, x)


def limit(formula: sp.Expr, x: sp.Symbol, end: sp.Expr, given: Condition) -> sp.Expr:
    """At an infinite end, by the leading terms in what grows fastest."""
    if is_finite(end):
        value = value_at(formula, {x: end})
        return value if is_finite(value) else value_at(plain(formula), {x: end})
    formula = plain(formula)
    for _ in range(4):
        if not formula.has(x) or not is_finite(formula) or formula.has(sp.Piecewise):
            break
        top, bottom = sp.fraction(formula)
        moving = [each for part in (top, bottom) for each in degrees_in(part) if each.has(x)]
        fastest = max(moving, key=lambda each: (isinstance(each, sp.exp), each.is_Pow, each == x))
        place = 0 if sign_of(derivative_of(fastest, x) * sp.sign(end), both(given, positive(x))) == -1 else -1
        place = -1 if fastest == x else place
        if not (fastest == x or fastest.is_Pow or isinstance(fastest, sp.exp)):
            return sp.oo
        above, below = (
            [(k, c) for k, c in enumerate(_coefficients(part, fastest)) if c != 0][place]
            for part in (top, bottom)
        )
        if excess := (above[0] - below[0]) * (1 if place else -1):
            return sp.oo if excess > 0 else sp.S.Zero
        formula = plain(above[1] / below[1])
    return sp.oo if formula.has(x) else formula


def _coefficients(polynomial: sp.Expr, generator: sp.Expr) -> Sequence[sp.Expr]:
    return coefficients_in(polynomial, generator) if generator in degrees_in(polynomial) else (polynomial,)


def supremum(formula: sp.Expr, box: Box, given: Condition) -> sp.Expr:
    """An upper bound on the box, or infinity. Variables outside the box stay."""
    with attempt("a guess at a bound", Undefined):
        if is_finite(found := plain(_supremum(sp.S(formula), box, given))):
            return found
    return sp.oo


def infimum(formula: sp.Expr, box: Box, given: Condition) -> sp.Expr:
    return -supremum(-formula, box, given)


@lru_cache(maxsize=1 << 12)
def _supremum(formula: sp.Expr, box: Box, given: Condition) -> sp.Expr:
    box = tuple(side for side in box if formula.has(side[0]))
    if not box or not is_finite(formula) or size(formula) > _LONGEST:
        return sp.oo if box or not is_finite(formula) else formula
    inside = within_box(box, given)
    if formula.has(*KINKS, sp.Piecewise):
        return _by_parts(formula, box, given)
    for x, low, high in sorted(box, key=lambda side: side[2] == sp.oo):
        sign = sign_of(derivative_of(formula, x), inside)
        if sign and is_finite(value := limit(formula, x, high if sign == 1 else low, inside)):
            return _supremum(value, box, given)
        if sign and not (high if sign == 1 else low).is_zero:
            return sp.oo
    for x, low, _ in box:
        around = both(inside if box[1:] else given, Inequality(x, ">", low) if is_finite(low) else both())
        peaks = list(roots(slope := derivative_of(formula, x), x, around))
        if len(peaks) == 1 and not peaks[0].has(*(side[0] for side in box)):
            exists = met((Inequality(peaks[0], ">", low),) if is_finite(low) else ())
            if implies(given, exists) and sign_of(slope, both(around, Inequality(x, ">", peaks[0]))) == -1:
                return _supremum(plain(value_at(formula, {x: peaks[0]})), box, given)
    return _by_parts(formula, box, given) if size(formula) <= _LONGEST_BY_PARTS else sp.oo


def _by_parts(formula: sp.Expr, box: Box, given: Condition) -> sp.Expr:
    """Each term, factor or case by itself."""
    variables = [side[0] for side in box]

    def bound(part: sp.Expr) -> sp.Expr:
        return _supremum(part, box, given)

    if formula.is_Add:
        return sp.Add(*map(bound, formula.args))
    if isinstance(formula, sp.Min):
        return next(filter(is_finite, map(bound, formula.args)), sp.oo)
    if isinstance(formula, sp.Max | sp.Piecewise):
        bounds = [bound(each[0] if formula.is_Piecewise else each) for each in formula.args]
        return _largest(bounds, given) if all(map(is_finite, bounds)) else sp.oo
    if isinstance(formula, sp.sin | sp.cos | sp.tanh):
        return sp.S.One
    if not formula.is_Mul:
        return sp.oo
    constant, moving = formula.as_independent(*variables, as_Add=False)
    sign, factors = sign_of(constant, given), sp.Mul.make_args(moving)
    if len(factors) == 1 and not moving.is_Pow:
        if moving.is_Add:
            return bound(sp.Add(*(constant * term for term in moving.args)))
        if isinstance(moving, sp.sin | sp.cos | sp.tanh):
            return constant * sign if sign else sp.Abs(constant)
        return (
            constant * bound(moving)
            if sign == 1
            else sp.S.Zero
            if sign and isinstance(moving, KINKS)
            else sp.oo
        )
    if not formula.has(*KINKS, sp.Piecewise) and sign_of(formula, within_box(box, given)) == -1:
        return sp.S.Zero
    for total in [each for each in factors if each.is_Add][:1]:
        if is_finite(found := sp.Add(*(bound(formula / total * term) for term in total.args))):
            return found
    for factor in (each for each in factors if factors[1:] and sign == 1):
        for part in (factor, *(factor * x for x in variables if formula.has(x) and factor.is_Pow)):
            is_split = max(size(part), size(formula / part)) < size(formula)
            if is_split and is_finite(bound(part)) and is_finite(bound(formula / part)):
                return bound(part) * bound(formula / part)
    return _by_terms(constant, moving, variables[0]) if sign == 1 and not box[1:] else sp.oo


def _largest(bounds: Sequence[sp.Expr], given: Condition) -> sp.Expr:
    tops = (top for top in bounds if all(z == top or sign_of(top - z, given) == 1 for z in bounds))
    return next(tops, sp.Max(*bounds, evaluate=False))


def _by_terms(constant: sp.Expr, moving: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """xʲ is at most the sum of a lower and a higher power, which the denominator may have."""
    top, bottom = sp.fraction(moving)
    if moving.has(sp.Piecewise) or not 0 < polynomial_degree(top, x) < polynomial_degree(bottom, x):
        return sp.oo
    low, *_, high = coefficients_in(bottom, x)
    return constant * value_at(top, {x: sp.S.One}) * (1 / low + 1 / high)
