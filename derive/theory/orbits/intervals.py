"""One coordinate settles because a function of one variable has no 2-cycle.

Let m and M be a coordinate's extremes on Ω, and let M ≤ h(u) and m ≥ h(v) for some u and v between them. The
function h may be the map, or may come from a delay or from stages. Let h cross the diagonal once, downwards.
If m < M, then u < v, and h takes them past each other: h(u) ≥ v and h(v) ≤ u. Each of these tests rules that
out.

- Coppel: the checker does so directly, or x + h(x) or x h(x) rises. Without such a pair, every bounded orbit
  of h converges.
- Cull: h lies below a decreasing involution left of the fixed point, and above it on the right. The line and
  the hyperbola are tried.
- Allwright and Singer: h has at most one hump, a negative Schwarzian derivative where it falls, and a slope
  of at least −1 at the fixed point. Move u up to the hump if it lies before it. Then h∘h has a slope of at
  least 1 on each side of the fixed point, by the mean value theorem. Between those places its Schwarzian
  derivative is negative, so its slope has no minimum there, and exceeds 1 at the fixed point.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from derive.algebra.conditions import TRUE, Condition, Inequality, all_of, both, negative, positive
from derive.algebra.exact.derivation import marked, named
from derive.logic.checker.cases import Goal
from derive.maps.cases import KINKS
from derive.maps.derivatives import derivative_of
from derive.maps.domain import smooth_where
from derive.results.sentences import Equations, Text
from derive.theory.orbits.limit_sets import LimitSet, OrbitStep, continuous, demand

COPPEL, SINGER, CULL_LINE, CULL_HYPERBOLA = "Coppel", "Singer", "line", "hyperbola"
SLOPE, ELASTICITY = "slope", "elasticity"
_REASONS = {
    COPPEL: "it takes no two values past each other, so it has no 2-cycle (Coppel)",
    SLOPE: "its slope is above −1, so it has no 2-cycle (Coppel)",
    ELASTICITY: "its product with its argument rises, so it has no 2-cycle (Coppel)",
    SINGER: "it has at most one hump, a negative Schwarzian derivative where it falls, and a slope of at "
    "least −1 at its fixed point (Allwright, Singer)",
    CULL_LINE: "a line of slope −1 through its fixed point envelops it (Cull)",
    CULL_HYPERBOLA: "a hyperbola through its fixed point envelops it (Cull)",
}


def crossing(h: sp.Expr, x: sp.Symbol) -> Condition:
    """That h takes x and a larger value past each other."""
    other = marked(x, "b")
    return both(
        Inequality(x, "<", other), Inequality(h, ">=", other), Inequality(h.xreplace({x: other}), "<=", x)
    )


@dataclass(frozen=True)
class NoCycle(OrbitStep):
    """h is a formula in x and the constant coordinates. It takes x as it was so many steps before."""

    x: sp.Symbol
    h: sp.Expr
    test: str
    steps: int = 1

    def interval(self, known: LimitSet) -> LimitSet:
        """Singer's test needs one that h keeps, so it takes all positive values."""
        hull = known.hull()
        if self.test != SINGER:
            return hull
        return replace(
            hull, facts=(*(each for each in hull.facts if not each.value.has(self.x)), positive(self.x))
        )

    def covers(self, known: LimitSet) -> Iterator[Goal]:
        known.allows(self.h)
        demand(self.steps > 0 and self.x in known.free, "it takes no step, or its coordinate is constant")
        demand(not self.h.has(*set(known.free) - {self.x}), "a function has a second variable")
        for stretch, side in product(known.stretches(self.steps), "><"):
            last = stretch.at(self.x)
            is_extreme = all_of(Inequality(last, f"{side}=", state[self.x]) for state in stretch.states[:-1])
            yield known.goal([stretch], is_extreme, Inequality(last, side, self.h))

    @property
    def source(self) -> str:
        return {SINGER: "singer1978", CULL_LINE: "cull2007", CULL_HYPERBOLA: "cull2007"}.get(
            self.test, "coppel1955"
        )

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        demand(self.test in _REASONS, "the test is of no known kind")
        x, h, interval = self.x, self.h, self.interval(known)
        yield from self.covers(known)
        yield from interval.holds(continuous(h))
        second = {x: (other := marked(x, "b"))}
        here, there, h_other = (
            list(interval.stretches(0)),
            all_of(interval.facts).at(second),
            h.xreplace(second),
        )
        # h lies above the diagonal, and then below it.
        yield interval.goal(
            here, there, Inequality(x, "<", other), Inequality(h, "<=", x), Inequality(h_other, ">=", other)
        )
        if self.test == COPPEL:
            yield interval.goal(here, there, crossing(h, x))
        elif self.test in (SLOPE, ELASTICITY):
            demand(not h.has(*KINKS), "a function has a kink")
            rising = x + h if self.test == SLOPE else x * h
            yield from interval.holds(both(*smooth_where([h], [x]), positive(derivative_of(rising, x))))
            yield from interval.holds(positive(x) if self.test == ELASTICITY else TRUE)
        elif self.test == SINGER:
            yield from known.holds(positive(x))
            yield from self._singer(interval)
        else:
            yield from known.hull().holds(positive(x) if self.test == CULL_HYPERBOLA else TRUE)
            envelope = 2 * other - x if self.test == CULL_LINE else other**2 / x
            for side, opposite in ("<>", "><"):
                is_beyond = Inequality(h, f"{opposite}=", envelope)
                yield interval.goal(
                    here, there, Inequality(h_other, "==", other), Inequality(x, side, other), is_beyond
                )

    def _singer(self, interval: LimitSet) -> Iterator[Goal]:
        x, h, here, other = self.x, self.h, list(interval.stretches(0)), marked(self.x, "b")
        demand(not h.has(*KINKS), "a function has a kink")
        first = derivative_of(h, x)
        second = derivative_of(first, x)
        yield from interval.holds(both(positive(h), *smooth_where([h], [x])))
        yield interval.goal(here, Inequality(h, "==", x), Inequality(first, "<", sp.S.NegativeOne))
        yield interval.goal(
            here,
            Inequality(x, "<", other),
            Inequality(first, "<="),
            Inequality(first.xreplace({x: other}), ">="),
        )
        yield interval.goal(
            here, negative(first), Inequality(2 * first * derivative_of(second, x), ">=", 3 * second**2)
        )

    def after(self, known: LimitSet) -> LimitSet:
        return known.settled({self.x: None})

    def words(self, known: LimitSet) -> Text:
        formula = Equations(
            ((named("G"), self.h.xreplace({x: v for x, v in known.values if not v.has(marked(x, "lim"))})),)
        )
        return (
            "The range of ",
            self.x,
            " on Ω lies within its image under ",
            formula,
            "At positive values" if self.test == SINGER else "Between the ends of that range",
            f", this function crosses the diagonal once, and {_REASONS[self.test]}. So ",
            self.x,
            " is constant on Ω. ",
        )
