"""The search for steps after which some coordinates are constant on the limit set."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from derive.algebra.arithmetic.linear import characteristic_polynomial
from derive.algebra.budget import attempt
from derive.algebra.choices import value_at
from derive.algebra.conditions import Inequality, both, positive, zero
from derive.algebra.exact.field import coefficients_in, polynomial_degree, size
from derive.algebra.exact.quotients import Undefined
from derive.logic.cells import Cell, solved
from derive.logic.powers import real_powers
from derive.logic.reduction import reduced, signed_factors
from derive.maps.cases import KINKS
from derive.maps.derivatives import derivative_of
from derive.statements.orbits.balances import by_volterra
from derive.statements.orbits.estimates import (
    infimum,
    is_finite,
    limit,
    plain,
    roots,
    sign_of,
    supremum,
    within_box,
)
from derive.statements.orbits.routes import Route, distinct
from derive.theory.orbits import intervals
from derive.theory.orbits.extremes import Inherits, Peak, Pinned
from derive.theory.orbits.intervals import NoCycle
from derive.theory.orbits.limit_sets import MOST_STEPS
from derive.theory.orbits.monotone import Converges, Corners

# In letters: the longest map whose corners are compared.
_LONGEST = 60
Block = tuple[sp.Symbol, ...]
Routes = Iterator[Route | None]


def blocks_of(route: Route) -> list[Block]:
    """The free coordinates in sets that act on each other. None acts on an earlier set."""
    free = route.known.free
    edges = [(x, y) for x, y in product(free, free) if route.lines[x].has(y)]
    components = sp.utilities.iterables.strongly_connected_components((free, edges))
    return [tuple(x for x in free if x in each) for each in components]


def resting_values(route: Route, block: Block, absent: Block = ()) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Formulas for a block's positive fixed points, without the absent coordinates."""
    with attempt("a formula for a fixed point", Undefined):
        equations = (zero(value_at(route.lines[x], dict.fromkeys(absent, sp.S.Zero)) - x) for x in block)
        for cell in solved(Cell(reduced(both(route.given, *map(positive, block), *equations))), block[::-1]):
            values = {x: value for x, value in cell.values if x in block}
            if len(values) == len(block) and not sp.Tuple(*values.values()).has(*route.lines):
                yield values


def sharpened(route: Route, x: sp.Symbol, may_suppose: bool = False) -> Route:
    """With a lower ceiling on x, from the largest value that the others allow for its image."""
    others = tuple(side for side in route.box if side[0] != x)
    high = next(side[2] for side in route.box if side[0] == x)
    if not is_finite(line := supremum(route.lines[x], others, route.given)):
        return route
    for bound in roots(line - x, x, both(route.given, positive(x))):
        if bound == high:
            return route
        rises = (
            Inequality(plain(value_at(derivative_of(line, x), {x: bound})), ">=")
            if may_suppose
            else positive(bound)
        )
        alive = route.supposing(positive(bound), may_suppose=False)
        if alive and (apt := alive.supposing(rises)) and (found := apt.then(Peak(x, bound))):
            return found
    bound = supremum(line, route.box, route.given)
    is_new = is_finite(bound) and plain(bound - high) != 0 and sign_of(high - bound, route.given) == 1
    return (is_new and route.then(Inherits(Inequality(x, "<=", bound)))) or route


def with_positive(route: Route, names: Sequence[sp.Symbol]) -> Route:
    """What is fed by a positive coordinate is positive too."""
    doubtful = [x for x in names if not route.has(positive(x))]
    for steps, x in product(dict.fromkeys((1, len(doubtful))), doubtful):
        if found := route.then(Inherits(positive(x), steps)):
            return with_positive(found, names)
    return route


def settlings(route: Route, block: Block, may_suppose: bool = True) -> Iterator[Route]:
    """Each with formulas for the values, where there are some."""
    ways = (
        _of_one(route, block[0], may_suppose) if len(block) == 1 else _of_several(route, block, may_suppose)
    )
    for found in distinct(
        (each for each in ways if each and (may_suppose or not each.supposes_more(route))), route
    ):
        yield _with_values(found, block)


def _with_values(route: Route, block: Block) -> Route:
    for x in block:
        route = (x in route.known.free and (route.then(Pinned(x)) or _following(route, x))) or route
    if set(block).isdisjoint([*route.values, *route.known.free]) and set(route.known.free) != set():
        for values in resting_values(route, block):
            return route.then(*(Pinned(x, value) for x, value in values.items())) or route
    return route


def _following(route: Route, x: sp.Symbol) -> Route | None:
    """A coordinate that depends only on itself and on constant ones, and keeps their order."""
    return route.then(Corners((x,), ((1,),)))


def _of_one(route: Route, x: sp.Symbol, may_suppose: bool) -> Routes:
    line = route.lines[x]
    if line.has(*set(route.lines) - {x}):
        yield route.then(Pinned(x)) if not line.has(x) else _following(route, x)
        yield from (route.then(NoCycle(x, line, test)) for test in (intervals.SLOPE, intervals.COPPEL))
        return
    given = both(route.given, positive(x)) if route.box[list(route.lines).index(x)][1] == 0 else route.given
    for value in roots(line - x, x, given):
        yield route.then(Pinned(x, value)) if not line.has(x) else None
        if (
            len(route.known.pieces) > 1
            or sign_of(plain(value_at(derivative_of(line, x), {x: value})), route.given) == 1
        ):
            yield route.then(Peak(x, value), Peak(-x, -value), Pinned(x, value))
    yield from _without_cycles(route, x, line, 1, may_suppose)
    # At an extreme value, a share of survivors may be taken from that value.
    if is_finite(share := limit(line / x, x, sp.oo, route.given)) and share != 0:
        yield from _without_cycles(route, x, plain((line - share * x) / (1 - share)), 1, may_suppose)


def _without_cycles(route: Route, x: sp.Symbol, h: sp.Expr, steps: int, may_suppose: bool) -> Routes:
    """Local stability is necessary, and the tests make it sufficient."""

    def is_covered(own: Route | None) -> bool:
        return bool(own and own.shows(NoCycle(x, h, intervals.COPPEL, steps).covers(own.known)))

    if h.has(sp.Piecewise):
        return
    if not is_covered(route):
        stable = (
            route.at_rest(Inequality(derivative_of(h, x) + 1, ">="), x, h)
            if may_suppose and steps > 1
            else None
        )
        if not (stable and is_covered(stable)):
            return
        route = stable
    if h.has(*KINKS):
        yield route.then(NoCycle(x, h, intervals.COPPEL, steps))
        return
    route, slope = with_positive(route, [x]), derivative_of(h, x)
    box = tuple(side for side in route.box if side[0] == x)

    def tested(start: Route | None, *tests: str) -> Route | None:
        return start and next(filter(None, (start.then(NoCycle(x, h, each, steps)) for each in tests)), None)

    yield tested(route, intervals.SLOPE, intervals.ELASTICITY)
    stable = route.at_rest(Inequality(slope + 1, ">="), x, h)
    if stable and (may_suppose or stable is route):
        others = (intervals.CULL_HYPERBOLA, intervals.CULL_LINE) if not real_powers(h) else ()
        yield tested(stable, intervals.SINGER, *[intervals.COPPEL] * bool(h.is_rational_function(x)), *others)
    if may_suppose:
        for pivot in _pivots(h, x, route):
            yield tested(route.supposing(Inequality(pivot, "<=")), intervals.ELASTICITY, intervals.SLOPE)
            beyond = route.supposing(positive(pivot))
            yield tested(beyond and beyond.at_rest(Inequality(slope + 1, ">="), x, h), intervals.SINGER)
        yield tested(route.supposing(positive(1 + infimum(slope, box, route.given))), intervals.SLOPE)


def _pivots(h: sp.Expr, x: sp.Symbol, route: Route) -> Iterator[sp.Expr]:
    """Where this is positive, x·h(x) falls in the end."""
    with attempt("the elasticity of a function", Undefined):
        elasticity = infimum(plain(x * derivative_of(h, x) / h), ((x, sp.S.Zero, sp.oo),), route.given)
        yield from [-1 - elasticity] if is_finite(elasticity) else []


def _of_several(route: Route, block: Block, may_suppose: bool) -> Routes:
    route = with_positive(route, block)
    yield by_volterra(route, block, resting_values(route, block))
    yield from _on_a_line(route, block, may_suppose)
    if ordered := converging(route):
        yield ordered.then(*map(Pinned, block))
    for x, h, steps in _in_one_variable(route, block):
        yield from _without_cycles(route, x, h, steps, may_suppose)
    yield from _by_corners(route, block, may_suppose)


def converging(route: Route) -> Route | None:
    if route.known.is_fixed or len(route.known.model.variables) > 2:
        return route if route.known.is_fixed else None
    if len(route.known.model.variables) == 1:
        return route.then(Converges(0))
    return route.then(Converges(-1)) or route.then(Converges(1))


def _on_a_line(route: Route, block: Block, may_suppose: bool) -> Routes:
    """The sum of two coordinates may settle by itself, which leaves one."""
    total = sp.Add(*block)
    change = plain(sp.Add(*(route.lines[x] for x in block)) - total)
    if len(block) != 2 or polynomial_degree(change, block[0]) != 1:
        return
    level = plain(total - change / derivative_of(change, block[0]))
    if not level.has(*route.lines) and (flat := route.then(Peak(total, level), Peak(-total, -level))):
        other, x = block
        if below := flat.then(Inherits(Inequality(x, "<=", level))):
            yield from _without_cycles(below, x, value_at(route.lines[x], {other: level - x}), 1, may_suppose)


def _in_one_variable(route: Route, block: Block) -> Iterator[tuple[sp.Symbol, sp.Expr, int]]:
    """A function that bounds an extreme value of x by an earlier one, if every loop passes through x."""
    extreme = sp.Dummy(real=True)
    for x in (x for x in block if not any(route.lines[y].has(y) for y in block if y != x)):
        image, steps = route.lines[x], 1
        while image.has(*set(block) - {x}) and steps < MOST_STEPS:
            image, steps = (
                image.xreplace({x: extreme}).xreplace({y: route.lines[y] for y in block if y != x}),
                steps + 1,
            )
        if image.has(*set(route.lines) - {x}):
            continue
        change = plain(image - extreme)
        if polynomial_degree(sp.numer(change), extreme) == 1 and not sp.denom(change).has(extreme):
            rest, slope = coefficients_in(sp.numer(change), extreme)
            if rest != 0:
                yield x, plain(-rest / slope), steps
                continue
        # In x′ = x φ(past x), a peak follows within two steps of a value below the fixed point.
        for values in resting_values(route, block) if steps == 2 else ():
            yield x, plain(value_at(image, {extreme: values[x]})), 3


def _by_corners(route: Route, block: Block, may_suppose: bool) -> Routes:
    lines = sp.Tuple(*(route.lines[x] for x in block))
    if lines.has(sp.Piecewise, *KINKS) or sum(map(size, lines)) > _LONGEST:
        return
    signs = []
    for x, y in product(block, block):
        slope = derivative_of(route.lines[x], y)
        if (sign := sign_of(slope, within_box(route.box, route.given))) is None:
            route, sign = sharpened(route, y), 1
            doubtful = sp.Mul(*_doubtful(slope, route))
            if 4 * size(doubtful) > _LONGEST:
                return
            apt = route.supposing(
                Inequality(infimum(doubtful, route.box, route.given), ">="), may_suppose=may_suppose
            )
            if apt is None:
                return
            route = apt
        signs.append(sign)
    rows = tuple(tuple(signs[k : k + len(block)]) for k in range(0, len(signs), len(block)))
    yield route.then(Corners(block, rows))
    # The corners meet only if the map contracts at the fixed point without its signs.
    sizes = [
        [sign * derivative_of(route.lines[x], y) for y, sign in zip(block, row, strict=True)]
        for x, row in zip(block, rows, strict=True)
    ]
    for test in _at_rest(route, block, sp.Add(*characteristic_polynomial(sizes))) if may_suppose else ():
        for relation in (">=", ">"):
            apt = route.supposing(Inequality(test, relation))
            yield apt and apt.then(Corners(block, rows))


def _doubtful(formula: sp.Expr, route: Route) -> Iterator[sp.Expr]:
    """Factors whose product has the formula's sign, without those whose sign is known."""
    sign, factors = signed_factors(formula)
    yield sp.S(sign)
    for factor, power in factors:
        yield sp.S(sign_of(factor, within_box(route.box, route.given)) or factor) ** (power % 2)


def _at_rest(route: Route, block: Block, test: sp.Expr) -> Iterator[sp.Expr]:
    """Formulas in the parameters that may have the test's sign at a positive fixed point."""
    with attempt("a test at a fixed point", Undefined):
        for values in resting_values(route, block):
            yield plain(value_at(test, values))
            return
        equations = (zero(route.lines[x] - x) for x in block)
        cell = Cell(reduced(both(route.given, *map(positive, block), *equations)))
        is_rational = all(route.lines[x].is_rational_function(*block) for x in block)
        for parameter in route.known.model.parameters if is_rational else ():
            for part in solved(cell, [*block[1:], parameter])[:1]:
                if not (product_ := sp.Mul(*_doubtful(part.at(test), route))).has(*block):
                    yield product_
                    return
