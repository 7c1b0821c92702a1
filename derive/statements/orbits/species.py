"""The search for the conditions under which a species dies out, or persists.

A species is a least set of coordinates that stay zero together, such as all stages of a disease.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations

import sympy as sp

from derive.algebra.choices import value_at
from derive.algebra.conditions import Inequality, all_of, any_of, both, nonzero, positive
from derive.logic.powers import real_powers
from derive.maps.cases import KINKS
from derive.maps.derivatives import derivative_of
from derive.statements.orbits.estimates import Box, infimum, is_finite, plain, roots, sign_of, supremum
from derive.statements.orbits.routes import Route, distinct
from derive.statements.orbits.settling import (
    Block,
    Routes,
    blocks_of,
    converging,
    resting_values,
    settlings,
    sharpened,
)
from derive.theory.orbits.extremes import Descends, Inherits, Peak, Pinned
from derive.theory.orbits.invasion import Outgrown, Persists, Rises
from derive.theory.orbits.limit_sets import OrbitStep, Suppose


def _zeros(group: Sequence[sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    return dict.fromkeys(group, sp.S.Zero)


def species_of(route: Route) -> list[Block]:
    """Among the free coordinates. Those that can grow by themselves come first."""
    found: list[Block] = []
    names = [
        x for x, low, _ in route.box if x in route.known.free and Inequality(x, ">=") in route.known.facts
    ]
    for group in (each for count in range(len(names)) for each in combinations(names, count + 1)):
        if not any(set(old) <= set(group) for old in found):
            absent = route.known.states(()).settled(_zeros(group) | route.values)
            returns = (
                absent.goal([each], any_of(nonzero(each.at(x)) for x in group))
                for each in absent.stretches(is_kept=False)
            )
            is_plain = len(route.known.pieces) == 1
            stays = (
                all(value_at(route.lines[x], _zeros(group)) == 0 for x in group)
                if is_plain
                else route.shows(returns)
            )
            found += [group] if stays else []

    def is_consumer(group: Block) -> bool:
        rates = _rates(route, group)
        return (
            sign_of(1 - value_at(rates[0, 0], _zeros(route.known.free)), route.given) == 1 and not group[1:]
        )

    return sorted(found, key=is_consumer)


def is_alive(route: Route, group: Block) -> bool:
    return route.has(positive(sp.Add(*group)))


@lru_cache(maxsize=1 << 10)
def _slope(formula: sp.Expr, x: sp.Symbol) -> sp.Expr:
    return sp.powsimp(derivative_of(formula, x), deep=True, combine="exp")


def _rates(route: Route, group: Block) -> sp.Matrix:
    """The Jacobian of the species where it is absent. A map in pieces has that of the piece that applies."""
    formulas = [route.lines[x] for x in group]
    for piece in route.known.pieces if len(route.known.pieces) > 1 else ():
        if route.within(route.known.states(()).settled(_zeros(group))).has(all_of(piece.region)):
            formulas = [
                value_at(piece.formulas[route.known.model.variables.index(x)], route.values) for x in group
            ]
    slopes = [[_slope(f, x) for x in group] for f in formulas]
    poles = (
        p
        for p in real_powers(sp.Tuple(*sp.flatten(slopes)))
        if p.base in group and sign_of(p.exp, route.given) != 1
    )
    return (
        sp.Matrix(slopes)
        .xreplace(dict.fromkeys(poles, sp.oo))
        .applyfunc(lambda each: value_at(each, _zeros(group)))
    )


def _weights(rates: sp.Matrix) -> tuple[list[sp.Expr], list[sp.Expr], sp.Expr]:
    """The first weights leave each column's sum off by the determinant, and the second only the last."""
    rest = sp.eye(rates.rows) - rates
    adjugate = rest.adjugate().applyfunc(plain)
    last = [plain(each / adjugate[-1, -1]) for each in adjugate[-1, :]]
    return [plain(sum(adjugate[:, k])) for k in range(rates.rows)], last, plain(rest.det(method="berkowitz"))


def narrowed(route: Route, about: sp.Basic, spared: Block = ()) -> Route:
    """With all that holds without a condition of the coordinates on which a formula depends."""
    names = {x for x in route.known.free if about.has(x)} - set(spared)
    for _ in route.known.free:
        names |= {y for x in names for y in route.known.free if route.lines[x].has(y) and y not in spared}
    species = [each for each in species_of(route) if set(each) <= names and not is_alive(route, each)]
    for group in species:
        if found := next(filter(None, _dying(route, group, may_suppose=False)), None):
            return narrowed(found, about, spared)
    for block in blocks_of(route):
        is_closed = not any(route.lines[x].has(*set(route.known.free) - set(block)) for x in block)
        is_open = not is_closed or set(block) - names or any(set(block) & set(each) for each in species)
        if not is_open and (found := next(settlings(route, block, may_suppose=False), None)):
            return narrowed(found, about, spared)
    for x in (x for x in route.known.free if x in names and about.has(x)):
        route = sharpened(route, x)
    return route


def extinctions(route: Route, group: Block) -> Iterator[Route]:
    rates = _rates(route, group)
    route = narrowed(route, rates, group)

    def ways() -> Routes:
        yield from _outgrown(route, group)
        yield from _at_fixed_points(route, group)
        yield from _dying(route, group)
        for x in (x for x in route.known.free if rates.has(x)):
            yield from _dying(finer, group) if (finer := sharpened(route, x, True)) is not route else ()

    return distinct(ways(), route)


def _dying(route: Route, group: Block, may_suppose: bool = True) -> Routes:
    """By comparison with the largest rates on the set."""
    free = tuple(side for side in route.box if side[0] in route.known.free)
    rates = _rates(route, group).applyfunc(lambda each: supremum(each, free, route.given))
    gone = [Pinned(x, sp.S.Zero) for x in group]

    def where(fact: Inequality, start: Route | None = route) -> Route | None:
        found = start and start.where(fact)
        return found if found and (may_suppose or not found.supposes_more(route)) else None

    if len(group) == 1:
        (x,) = group
        for rate in sp.utilities.iterables.uniq(_growth_rates(route, x, rates[0, 0], free)):
            for relation in ("<=", "<"):
                if (apt := where(Inequality(rate - 1, relation))) and (
                    found := apt.then(Peak(x, sp.S.Zero), *gone)
                ):
                    yield found
                    return
        return
    if not is_finite(sum(rates)):
        return
    even, last, determinant = _weights(rates)
    apt = (
        route.supposing(*map(positive, last), may_suppose=may_suppose)
        if not rates.has(*route.lines)
        else None
    )
    if weak := where(Inequality(determinant, ">="), apt):
        step = Descends(sp.Add(*(w * x for w, x in zip(last, group, strict=True))), sp.S.Zero, ())
        if weak.shows(step.falls(weak.known)):
            level = weak.within(step.level(weak.known))
            for x in group[::-1] * 2:
                level = (x in level.known.free and level.then(Pinned(x, sp.S.Zero))) or level
            yield weak.then(Descends(step.function, step.bound, level.steps), *gone)
    if strict := where(positive(determinant), apt):
        yield strict.then(Peak(sp.Add(*(w * x for w, x in zip(even, group, strict=True))), sp.S.Zero), *gone)


def _growth_rates(route: Route, x: sp.Symbol, at_zero: sp.Expr, free: Box) -> Iterator[sp.Expr]:
    yield at_zero
    yield supremum(plain(route.lines[x] / x), free, route.given)


def _at_fixed_points(route: Route, group: Block) -> Routes:
    """Where each orbit converges, a species dies out if it has no fixed point beside the other."""
    others = tuple(x for x in route.known.free if x not in group)
    if len(group) == len(others) == 1 and is_alive(route, others) and (ordered := converging(route)):
        for values in resting_values(route, others, group):
            apt = ordered.supposing(Inequality(value_at(_rates(route, group)[0, 0], values), "<=", sp.S.One))
            yield apt and apt.then(Pinned(group[0], sp.S.Zero))


def linear_logarithm(rate: sp.Expr, names: Sequence[sp.Symbol]) -> sp.Expr | None:
    """The logarithm of a rate of Ricker's kind."""
    if not is_finite(rate) or rate == 0 or rate.has(sp.Piecewise, *KINKS):
        return None
    slopes = [plain(derivative_of(rate, x) / rate) for x in names]
    if sp.Tuple(*slopes).has(*names) or not any(slopes):
        return None
    constant = sp.expand_log(sp.log(sp.powsimp(value_at(rate, _zeros(names)))))
    return constant + sp.Add(*(slope * x for slope, x in zip(slopes, names, strict=True)))


def _outgrown(route: Route, group: Block) -> Routes:
    """Beside a species of Ricker's kind, whose mean over an orbit is known even if the orbit is chaotic."""
    if len(group) != 1 or len(free := route.known.free) != 2:
        return
    (y,), (x,) = group, (each for each in free if each not in group)
    fast, slow = route.lines[x] / x, _rates(route, group)[0, 0]
    if (
        (logarithm := linear_logarithm(fast, free)) is None
        or not logarithm.has(x)
        or not is_alive(route, (x,))
    ):
        return
    if own := linear_logarithm(route.lines[y] / y, free):
        power = plain(value_at(own, _zeros(free)) / value_at(logarithm, _zeros(free)))
        apt = route.supposing(
            positive(power), *(positive((power * logarithm - own).diff(each)) for each in free)
        )
        yield apt and apt.then(Outgrown(y, x, power, (route.lines[y] / y, fast)))
    for mean in roots(value_at(logarithm, {y: sp.S.Zero}), x, route.given):
        gain = linear_logarithm(slow, free) or slow - 1
        power = plain(value_at(derivative_of(gain, x), {x: mean}) / logarithm.diff(x))
        apt = route.supposing(positive(-value_at(gain, {x: mean})))
        yield apt and apt.then(Outgrown(y, x, power, (slow, fast)))


def persistences(route: Route, group: Block) -> Iterator[Route]:
    # The far edge of a domain often goes to zero, so the limit set must keep away from it.
    for x in group if not all(each.value.is_Symbol for each in route.known.model.domain) else ():
        route = sharpened(route, x)

    def ways() -> Routes:
        rates = _rates(route, group)
        if not is_finite(sum(rates)) or not any(rates):
            yield from _rising(route, group)
            return
        yield (averaged := _averaged(route, group))
        for face in _faces(_face(route, group), rates, averaged is None):
            yield _invading(route, group, face)
        if not rates.has(*route.lines) and (apt := route.supposing(positive(rates[0, 0] - 1))):
            yield from _rising(apt, group)

    return distinct(ways(), route)


def _face(route: Route, group: Block) -> Route:
    return route.within(Persists(tuple((x, sp.S.One) for x in group)).face(route.known))


def _faces(face: Route, rates: sp.Matrix, has_others: bool = True) -> Iterator[Route]:
    """What may be left without a species: under conditions, and at last without any."""
    face = narrowed(face, rates)
    if not any(rates.has(x) for x in face.known.free):
        yield face
        return
    open_ = [each for each in species_of(face) if not is_alive(face, each)]
    for group in open_[:1]:
        grows = positive(value_at(_rates(face, group)[0, 0], _zeros(face.known.free)) - 1)
        if has_others and len(group) == 1 and (alive := face.supposing(grows)) and alive is not face:
            yield narrowed(alive, rates)
        for found in extinctions(face, group):
            yield from _faces(found, rates)
    for block in blocks_of(face)[:1] if has_others and not open_ else ():
        for found in settlings(face, block):
            yield from _faces(found, rates)
    yield from [face] * has_others


def _invading(route: Route, group: Block, face: Route) -> Route | None:
    free = tuple(side for side in face.box if side[0] in face.known.free)
    rates = _rates(route, group).applyfunc(
        lambda each: infimum(value_at(each, face.values), free, face.given)
    )
    if not is_finite(sum(rates)) or (group[1:] and rates.has(*face.lines)):
        return None
    weights, last, determinant = _weights(rates) if group[1:] else ([sp.S.One], [], 1 - rates[0, 0])
    if len(group) == 2:  # The gain of the second column is shared with the first.
        weights = [plain(2 * last[0] / (2 - determinant / (1 - rates[0, 0]))), sp.S.One]
    apt = face.where(positive(-determinant))
    apt = apt and apt.supposing(*map(positive, weights))
    if apt is None or not (route := route.supposing(*apt.known.supposed)):  # type: ignore[assignment]
        return None
    return route.then(Persists(tuple(zip(group, weights, strict=True)), _without_suppositions(apt)))


def _without_suppositions(route: Route) -> tuple[OrbitStep, ...]:
    return tuple(step for step in route.steps if not isinstance(step, Suppose))


def _averaged(route: Route, group: Block) -> Route | None:
    """Hofbauer, Hutson and Jansen: the powers cancel what the other species add to the logarithm's mean."""
    (x, *more), face = group, narrowed(_face(route, group), _rates(route, group))
    others = face.known.free
    own = (
        linear_logarithm(value_at(_rates(route, group)[0, 0], face.values), others)
        if others and not more
        else None
    )
    logarithms = [linear_logarithm(face.lines[y] / y, others) for y in others]
    if own is None or not all(logarithms):
        return None
    matrix = sp.Matrix(logarithms).jacobian(others).T
    if plain(matrix.det()) == 0:
        return None
    powers = list(map(plain, -matrix.adjugate() * sp.Matrix([own]).jacobian(others).T / matrix.det()))
    if not face.has(all_of(map(positive, others))):
        # Where no other species is known to persist, both must first leave the origin together.
        pair = (x, others[0])
        origin = narrowed(_face(route, pair), _rates(route, pair))
        grow = (
            Inequality(value_at(rate, origin.values), ">", sp.S.One)
            for rate in _rates(route, pair).diagonal()
        )
        apt = route.supposing(*grow) if not others[1:] and not origin.known.free else None
        if not (joint := apt and apt.then(Persists(tuple((y, sp.S.One) for y in pair), origin.steps))):
            return None
        route = joint
    mean = value_at(
        own + sp.Add(*(p * each for p, each in zip(powers, logarithms, strict=True))), _zeros(others)
    )
    apt = route.supposing(positive(mean))
    steps = tuple(step for step in face.steps if not isinstance(step, Inherits))
    return apt and apt.then(Persists(((x, sp.S.One),), steps, tuple(zip(others, powers, strict=True))))


def _rising(route: Route, group: Block) -> Routes:
    """For a map that is not smooth where the species is absent."""
    (x, *more), others = group, tuple(side for side in route.box if side[0] not in group)
    if not more and is_finite(line := infimum(route.lines[x], others, route.given)):
        yield from (
            route.then(Rises(x, level)) for level in roots(line - x, x, both(route.given, positive(x)))
        )
