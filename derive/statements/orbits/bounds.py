"""The search for the parameters at which the domain is kept, and for ceilings on its orbits."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product

import sympy as sp

from derive.algebra.budget import Budget, attempt
from derive.algebra.choices import value_at
from derive.algebra.conditions import Clause, Condition, Inequality, both, negative, positive
from derive.algebra.exact.field import size
from derive.algebra.exact.quotients import Undefined
from derive.logic.prover import implies
from derive.logic.reduction import signed_factors
from derive.maps.derivatives import derivative_of
from derive.maps.domain import met
from derive.model.model import Model
from derive.model.scope import shifted
from derive.statements.orbits.estimates import (
    Box,
    box_of,
    is_finite,
    limit,
    plain,
    roots,
    supremum,
    within_box,
)
from derive.statements.orbits.routes import needed, shows
from derive.theory.orbits.absorption import Absorption, Ceiling, cap, keeps
from derive.theory.orbits.converses import Leaves
from derive.theory.orbits.limit_sets import LimitSet

# The states that are tried for one that leaves, and the most letters in a coordinate of one and of its image.
_MOST_STATES, _LONGEST, _LONGEST_IMAGE = 30, 12, 70


def _special_states(known: LimitSet) -> Iterator[tuple[sp.Expr, ...]]:
    """Along each axis: the ends, the middle, the humps, the kinks, and beyond each zero of an inequality."""
    model = known.model
    box = box_of(model.domain, model.variables, known.given)
    corner = {x: low if is_finite(low) else high if is_finite(high) else sp.S.Zero for x, low, high in box}
    inner = {
        x: (low + high) / 2 / len(box) if is_finite(high - low) else corner[x] + 1 for x, low, high in box
    }
    yield tuple(corner.values())
    for base, (x, low, high) in product((corner, inner) if box[1:] else (corner,), box):
        places = [high, (low + high) / 2]
        for piece in known.pieces:
            line = {y: value for y, value in base.items() if y != x}
            image = dict(zip(model.variables, piece.formulas, strict=True))
            values = [value_at(value_at(each.value, image), line) for each in model.domain]
            given = within_box(((x, low, high),), known.given)
            turns = (
                *(derivative_of(each, x) for each in values),
                *(value_at(each, line) for each in piece.switches),
            )
            if not is_finite(high):
                zeros = (root for each in values if each.has(x) for root in roots(each, x, given))
                places += [
                    2 * z if implies(known.given, positive(z)) else z**2 + 1
                    for z in zeros
                    if size(z) <= _LONGEST
                ]
            places += [root for each in turns if each.has(x) for root in roots(each, x, given)]
        yield from (tuple((base | {x: place}).values()) for place in places if is_finite(place))


def leaving_states(known: LimitSet, budget: Budget) -> Iterator[tuple[Clause, Leaves]]:
    """Each with the parameters at which it leaves."""
    model, seen = known.model, list[Clause]()
    for state in islice(sp.utilities.iterables.uniq(_special_states(known)), _MOST_STATES):
        values = dict(zip(model.variables, state, strict=True))
        for piece, side in product(known.pieces, model.domain):
            with attempt("a state that leaves the domain", Undefined):
                budget.require()
                image = {x: value_at(f, values) for x, f in zip(model.variables, piece.formulas, strict=True)}
                if size(value_at(side.value, image)) > _LONGEST_IMAGE:
                    continue
                here = (
                    Inequality(value_at(each.value, values), each.relation)
                    for each in (*model.domain, *piece.region)
                )
                clause = needed(
                    (Inequality(value_at(side.value, image), side.relation).negated(), *here), known.given
                )
                if clause is None or any(implies(both(known.given, *clause), both(*old)) for old in seen):
                    continue
                clause = _as_one_sign(clause, known.given)
                is_worthwhile = not clause or 2 * max(map(size, state)) <= _LONGEST
                if is_worthwhile and shows(Leaves(state).goals(known.supposing(clause), ()), budget):
                    seen.append(clause)
                    yield clause, Leaves(state)
                    if not clause:
                        return


def _as_one_sign(clause: Clause, given: Condition) -> Clause:
    """The sign of one factor, if that says the same. Its negation is then the whole rest."""
    factors = (factor for each in clause for factor, _ in signed_factors(each.value)[1])
    for sign in (side(factor) for factor in factors for side in (positive, negative) if clause[1:]):
        if implies(both(given, *clause), sign) and implies(both(given, sign), both(*clause)):
            return (sign,)
    return clause


def keeping_clause(known: LimitSet, leaving: Sequence[Clause], budget: Budget) -> Clause | None:
    """The domain may be kept wherever none of those states leaves it."""
    if () in leaving:
        return None
    clause = needed((each[0].negated() for each in sorted(leaving, key=len)), known.given)
    is_kept = clause is not None and shows(keeps(known.supposing(clause), known.model.domain), budget)
    return clause if is_kept else None


def absorption_of(known: LimitSet, budget: Budget) -> tuple[Clause, Absorption] | None:
    """With all that the parameters must meet."""
    variables, found = known.model.variables, Absorption((), (), False)
    while True:
        place, states = len(found.ceilings), known.states(found.facts(known))
        given = both(known.given, *(positive(cap(k)) for k in range(place)))
        box = box_of(states.facts, variables, given)
        open_ = [
            side * x for x, low, high in box for side, end in ((1, high), (-1, low)) if not is_finite(end)
        ]
        if not open_:
            break
        candidates = partial(_on_pieces, states, open_, box, given)
        new = _first_ceiling(states, candidates(), place, False, budget) or _first_ceiling(
            states, candidates(), place, True, budget
        )
        if new is None:
            return None
        known, found = known.supposing(new[0]), replace(found, ceilings=(*found.ceilings, new[1]))
        if place > 2 * len(variables):
            return None
    found = replace(found, box=tuple((low, high) for _, low, high in box))
    for candidate in (replace(found, is_continuous=True), found):
        if shows(candidate.goals(known), budget):
            return known.supposed, candidate
    return None


# Each with what the parameters must meet.
Ceilings = Iterator[tuple[Clause, Ceiling]]


def _first_ceiling(
    states: LimitSet, candidates: Ceilings, place: int, may_suppose: bool, budget: Budget
) -> tuple[Clause, Ceiling] | None:
    for facts, ceiling in candidates:
        budget.require()
        clause = needed(facts, states.given) if is_finite(ceiling.bound) else None
        is_apt = clause is not None and bool(clause) == may_suppose
        if is_apt and shows(ceiling.goals(states.supposing(clause or ()), place), budget):
            return clause or (), ceiling
    return None


def _on_pieces(states: LimitSet, open_: Sequence[sp.Expr], box: Box, given: Condition) -> Ceilings:
    """`open_` has x or −x for each side of the box that is missing. One piece's ceiling may serve all."""
    for rhs in dict.fromkeys(
        (states.model.rhs, *(each.formulas for each in states.pieces if states.pieces[1:]))
    ):
        yield from _ceilings(states.model, rhs, open_, box, given)


def _ceilings(
    model: Model, rhs: Sequence[sp.Expr], open_: Sequence[sp.Expr], box: Box, given: Condition
) -> Ceilings:
    """The plainest first."""

    def later(function: sp.Expr, steps: int = 1) -> sp.Expr:
        for _ in range(steps):
            function = function.xreplace(dict(zip(model.variables, rhs, strict=True)))
        return function

    def highest(function: sp.Expr, steps: int) -> tuple[Clause, Ceiling]:
        bound = supremum(later(function, steps), box, given)
        return (), Ceiling(function, bound, steps, bound.free_symbols <= set(model.parameters))

    yield from (highest(each, 1) for each in open_)
    sums = (
        sp.Add(*each) for each in (open_, model.variables) if each[1:] and all(low == 0 for _, low, _ in box)
    )
    for function in dict.fromkeys([*_balanced_sum(model), *sums, *open_]):
        if function.is_Symbol:
            others = tuple(side for side in box if side[0] != function)
            yield from _by_growth(function, supremum(later(function), others, given), given)
        yield from _by_shares(function, later(function), box, given)
    yield from (highest(each, steps) for steps in range(2, len(box) + 1) for each in open_)


def _balanced_sum(model: Model) -> Iterator[sp.Expr]:
    """If the lines of an implicit scheme add up to a linear equation: its side with the next values."""
    new = [shifted(x, 1) for x in model.variables]
    total = sp.Add(*new) - sp.Add(*model.written)
    for name, value in reversed(model.lets):
        total = total.xreplace({name: value})
    weights = [plain(derivative_of(total, each)) for each in new]
    if sp.Tuple(*weights).free_symbols <= set(model.parameters) and len(set(weights)) > 1:
        yield sp.Add(*(w * x for w, x in zip(weights, model.variables, strict=True)))


def _by_shares(function: sp.Expr, new: sp.Expr, box: Box, given: Condition) -> Ceilings:
    """W′ ≤ θW + M, where θ is the largest share that a step leaves of a large coordinate."""
    corner = {x: low for x, low, _ in box if is_finite(low)}
    axes = (
        (x, value_at(new / function, {y: v for y, v in corner.items() if y != x}))
        for x, *_ in box
        if function.has(x)
    )
    shares = list(dict.fromkeys(plain(limit(ratio, x, sp.oo, given)) for x, ratio in axes))
    if all(map(is_finite, shares)) and not sp.Tuple(*shares).has(*(side[0] for side in box)):
        falls = tuple(Inequality(share, "<", sp.S.One) for share in shares)
        around = both(given, *falls)
        largest = (each for each in shares if all(implies(around, Inequality(each, ">=", o)) for o in shares))
        share = next(largest, 1 - sp.Mul(*(1 - each for each in shares)))
        yield (
            falls,
            Ceiling(function, plain(supremum(plain(new - share * function), box, around) / (1 - share))),
        )


def _by_growth(x: sp.Symbol, line: sp.Expr, given: Condition) -> Ceilings:
    """Past its last fixed point a function lies below the diagonal, and before it below its steepest ray."""
    if not is_finite(line) or not line.has(x):
        return
    for root in roots(line - x, x, both(given, positive(x))):
        rate = supremum(plain(line / x), ((x, sp.S.Zero, sp.oo),), given)
        exists = met((positive(root),))
        if implies(given, exists):
            yield (), Ceiling(x, root)
        for beyond in dict.fromkeys((_raised(root), root)):
            yield (), Ceiling(x, rate * beyond)


def _raised(root: sp.Expr) -> sp.Expr:
    """Larger, and positive even without such a root: nothing is subtracted, and u stands for ln u."""
    if root.is_Add:
        return sp.Add(*(_raised(term) for term in root.args if not term.could_extract_minus_sign()))
    if root.is_Mul:
        return sp.Mul(*map(_raised, root.args))
    if root.is_Pow and not root.exp.could_extract_minus_sign():
        return _raised(root.base) ** root.exp
    return root.args[0] if isinstance(root, sp.log) else root
