"""Maps that are monotone in each argument, or that keep a planar order.

If F is monotone in each argument, the least box around Ω lies between the images of its corners. If only a
point can do that, Ω is a point (Kulenović and Ladas). In a planar competitive or cooperative map, once a step
goes along the order, all later ones do. If a step across the order is never followed by its opposite, each
coordinate is in the end monotone, and converges (Smith).
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import sympy as sp

from derive.algebra.conditions import Inequality, all_of, any_of, both, positive
from derive.algebra.exact.derivation import marked
from derive.logic.checker.cases import Goal
from derive.results.sentences import Holds, Text, listed
from derive.theory.orbits.intervals import crossing
from derive.theory.orbits.limit_sets import LimitSet, OrbitStep, closed, continuous, demand


def _lines(known: LimitSet) -> dict[sp.Symbol, sp.Expr]:
    demand(not sp.Tuple(*known.model.rhs).has(sp.Piecewise), "the map has cases")
    return dict(zip(known.model.variables, known.model.rhs, strict=True))


def _box(known: LimitSet) -> LimitSet:
    """It holds the orbits from some time on."""
    return known.states(closed(known.along or ())).hull()


@dataclass(frozen=True)
class Corners(OrbitStep):
    """The least box around Ω lies between the images of its corners. If only a point can, it is a point.

    `signs` has a row for each of the coordinates, which depend only on each other and on constant ones.
    """

    coordinates: tuple[sp.Symbol, ...]
    signs: tuple[tuple[int, ...], ...]

    def is_monotone(self, known: LimitSet) -> Iterator[Goal]:
        lines, hull = _lines(known), known.hull()
        formulas = [lines[x] for x in self.coordinates]
        demand(set(self.coordinates) <= set(known.free), "a coordinate is constant")
        demand(
            not sp.Tuple(*formulas).has(*set(known.free) - set(self.coordinates)), "a coordinate is left out"
        )
        yield from hull.holds(continuous(*formulas))
        for formula, row in zip(formulas, self.signs, strict=True):
            for x, sign in zip(self.coordinates, row, strict=True):
                yield from hull.is_monotone(formula, x, sign)

    @property
    def source(self) -> str:
        return "kulenovic2002"

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        yield from self.is_monotone(known)
        lines, hull = _lines(known), known.hull()
        ends = {1: {x: marked(x, "max") for x in self.coordinates}, -1: {x: x for x in self.coordinates}}
        between = []
        for (x, row), side in product(zip(self.coordinates, self.signs, strict=True), (1, -1)):
            corner = {y: ends[side * sign][y] for y, sign in zip(self.coordinates, row, strict=True)}
            between.append(Inequality(ends[side][x], "<=" if side == 1 else ">=", lines[x].xreplace(corner)))
        is_box = both(
            all_of(hull.facts).at(ends[1]), *(Inequality(x, "<=", high) for x, high in ends[1].items())
        )
        is_wide = any_of(Inequality(x, "<", high) for x, high in ends[1].items())
        yield hull.goal(list(hull.stretches(0)), is_box, is_wide, *between)

    def after(self, known: LimitSet) -> LimitSet:
        return known.settled(dict.fromkeys(self.coordinates))

    def words(self, known: LimitSet) -> Text:
        names = listed([(x,) for x in self.coordinates])
        if not self.coordinates[1:] and not _lines(known)[self.coordinates[0]].has(*self.coordinates):
            return ("Then ", *names, " is constant too. ")
        return (
            "On the least box around Ω in ", *names,
            ", the map is monotone in each argument. So the box lies "
            "between the images of its corners, which only a single point can. ",
        )  # fmt: skip


@dataclass(frozen=True)
class Converges(OrbitStep):
    """Each orbit converges. In the plane the map is competitive or cooperative, by the sign. Else it is 0."""

    sign: int

    @property
    def source(self) -> str:
        return "smith1998" if self.sign else "coppel1955"

    def goals(self, known: LimitSet) -> Iterator[Goal]:
        demand(known.along is not None, "the set is not the whole limit set")
        lines, box = _lines(known), _box(known)
        other = {x: marked(x, "b") for x in lines}
        here, there = list(box.stretches(0)), all_of(box.facts).at(other)
        demand(len(lines) <= 2, "the map has more than two variables")
        yield from box.holds(continuous(*lines.values()))
        if len(lines) == 1:
            ((x, f),) = lines.items()
            yield box.goal(here, there, crossing(f, x))
            return
        for (x, f), y in product(lines.items(), lines):
            yield from box.is_monotone(f, y, 1 if x == y else self.sign)
        # A step that is in neither direction of the order is not followed by the opposite one.
        turns = []
        for (x, f), sign in zip(lines.items(), (1, -self.sign), strict=True):
            turns += [positive(sign * (other[x] - x)), positive(sign * (f - f.xreplace(other)))]
        yield box.goal(here, there, *turns)

    def after(self, known: LimitSet) -> LimitSet:
        return replace(known, is_fixed=True)

    def words(self, known: LimitSet) -> Text:
        sides = tuple(each for each in _box(known).facts if each not in closed(known.model.domain))
        the_map = (
            ("In the end, the orbits have ", Holds((sides,)), ". There the map") if sides else ("The map",)
        )
        if len(known.model.variables) == 1:
            return (
                *the_map,
                " takes no two values past each other, so each bounded orbit converges (Coppel). ",
            )
        kind = "cooperative" if self.sign == 1 else "competitive"
        return (
            *the_map,
            f" is {kind}, and never turns a step into its opposite. So each coordinate is in the end "
            "monotone, and converges (Smith). ",
        )
