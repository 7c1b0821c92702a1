"""A solution of the shooting equations, seen as an orbit of the model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import arb

from derive.algebra.arithmetic.balls import BALLS, displayed
from derive.algebra.arithmetic.graph import Node, Number, symbol, with_values
from derive.algebra.arithmetic.linear import divide, polynomial_at
from derive.algebra.arithmetic.spectrum import Disc, by_falling_modulus, root_discs
from derive.algebra.solving.roots import Root
from derive.maps.germ import Germ
from derive.maps.pieces import Piece
from derive.results.naming import SPURIOUS, family_name
from derive.search.feasibility import Feasibility
from derive.search.shooting import Shooting
from derive.theory.critical_sets import reciprocal_pairs


class MultiplierCounts(NamedTuple):
    """Where some multipliers lie. `neutral` says whether one is on the unit circle, or None if undecided."""

    inside: int
    outside: int
    neutral: bool | None

    @property
    def type(self) -> str:
        if self.neutral is not False:
            return "non-hyperbolic" if self.neutral else "undecided"
        return "saddle" if self.inside and self.outside else "sink" if self.inside else "source"


@dataclass(frozen=True, eq=False)
class Site:
    shooting: Shooting
    root: Root

    @cached_property
    def orbit(self) -> list[list[arb]]:
        """The points of the cycle, with each angle in [0, L)."""
        balls = {**self.root.balls, **{name: self.root.ball(angle) for name, angle in self._angles.items()}}
        return [[balls[x] for x in state] for state in self.shooting.states]

    @property
    def lifted_orbit(self) -> list[list[arb]]:
        """The points as the pieces' formulas take them: an angle may lie outside its first turn."""
        return [[self.root.balls[x] for x in state] for state in self.shooting.states]

    @cached_property
    def _angles(self) -> dict[Number, Node]:
        """Each unknown that is an angle, less its whole turns."""
        model, states = self.shooting.model, self.shooting.states
        pairs = (pair for state in states for pair in zip(model.variables, state, strict=True))
        return {name: self._reduced(x, symbol(name)) for x, name in pairs if x in model.angles}

    def _reduced(self, variable: Number, angle: Node) -> Node:
        """A value of a variable less its whole turns. What may be a whole number of turns counts as 0."""
        if variable not in self.shooting.model.angles:
            return angle
        modulus = with_values(self.shooting.model.angles[variable], self.shooting.fixed)
        (turns,) = self.root.estimates([angle / modulus])
        nearest = round(float(turns))
        return angle - (nearest if turns.contains(nearest) else nearest - (turns < nearest)) * modulus

    @cached_property
    def solution(self) -> tuple[tuple[float, ...], ...] | None:
        """For a forced map, the state at each n from 0 until the orbit repeats."""
        shooting, forcing = self.shooting, self.shooting.model.forcing
        if forcing is None:
            return None
        states = []
        for time, piece in enumerate(shooting.itinerary):
            for names in forcing.states:
                nodes = zip(piece.variables, shooting.at_time(time, map(piece.graph, names)), strict=True)
                states.append([self._reduced(x, f) for x, f in nodes])
        return tuple(tuple(displayed(self.root.ball(f)) for f in state) for state in states)

    @property
    def values(self) -> list[arb]:
        return [self.root.balls[name] for name in self.shooting.parameters]

    @property
    def point(self) -> tuple[float, ...]:
        return tuple(map(displayed, self.orbit[0]))

    @property
    def name(self) -> str:
        if self.shooting.period > 1:
            return "cycle"
        if any(self.root.sign(slope) for slope in self.shooting.vector_field):
            return SPURIOUS
        return family_name(list(map(str, self.shooting.model.variables)), [0 in x for x in self.orbit[0]])

    @property
    def has_least_period(self) -> bool:
        """A regular solution that its own shift overlaps is that shift, for it is alone there."""
        return not any(_overlap(self.orbit[0], later) for later in self.orbit[1:])

    def based(self) -> "Site":
        """The same cycle from its lexicographically smallest point."""
        shooting, start = self.shooting, 0
        for time, point in enumerate(self.orbit):
            differing = [a < b for a, b in zip(point, self.orbit[start], strict=True) if not a.overlaps(b)]
            if differing and differing[0]:
                start = time
        return Site(shooting.turned(start), self.root) if start else self

    def coincides(self, other: "Site") -> bool:
        return _overlap([*self.values, *self.orbit[0]], [*other.values, *other.orbit[0]])

    @cached_property
    def germ(self) -> Germ:
        return self.shooting.germ(BALLS, self.root.balls)

    def ball(self, quantity: Callable[[Germ], Number]) -> arb:
        """A real quantity of the map here. It is exactly zero only if that is proved."""
        return self.root.ball(
            lambda arithmetic, inputs: quantity(
                self.germ if arithmetic is BALLS else self.shooting.germ(arithmetic, inputs)
            )
        )

    @cached_property
    def feasible(self) -> bool | None:
        return Feasibility(self.shooting).at(self.root, self._angles)

    @cached_property
    def is_on_kink(self) -> bool | None:
        """Whether the orbit meets a border of its pieces, beyond which the map has another formula."""
        signs = []
        for time, own in enumerate(self.shooting.itinerary):
            here = [self.root.sign(kink) for kink in self.shooting.at_time(time, own.kinks)]
            if own.jumps and not all(here):
                formulas = {other.case.formulas for other in self.neighbours(time)}
                here = [] if formulas == {own.case.formulas} else here
            signs += here
        return True if 0 in signs else None if None in signs else False

    @cached_property
    def is_in_its_pieces(self) -> bool | None:
        """Whether the orbit keeps off the borders that belong to other pieces. If not, it is only a limit."""
        signs = [self.root.sign(switch) for switch in self.shooting.along("strict")]
        return False if 0 in signs else None if None in signs else True

    def neighbours(self, time: int) -> list[Piece]:
        """The other pieces that may touch this point of the orbit."""
        own, at_time = self.shooting.itinerary[time], self.shooting.at_time
        others = (other for other in self.shooting.pieces if other.case is not own.case)
        return [o for o in others if all(self.root.sign(s) != -1 for s in at_time(time, o.switches))]

    @cached_property
    def is_differentiable(self) -> bool | None:
        """On a kink it is, if all the pieces that meet there have the same value and the same Jacobian."""
        shooting, signs = self.shooting, list[int | None]()
        for time, own in enumerate(shooting.itinerary):
            entries = shooting.at_time(time, own.jacobian.outputs)
            if not all(ball.is_finite() for ball in own.jacobian(BALLS, self._inputs(time))):
                broken = [entry for entry in entries if not self.root.ball(entry).is_finite()]
                if broken:
                    return False if any(map(self.root.is_undefined, broken)) else None
            neighbours = self.neighbours(time) if self.is_on_kink is not False else []
            if (
                self.is_on_kink
                and not neighbours
                and 0 in map(self.root.sign, shooting.at_time(time, own.jumps))
            ):
                return False
            for other in neighbours:
                pairs = [*zip(own.jacobian.outputs, other.jacobian.outputs, strict=True)]
                if own.jumps or other.jumps:
                    pairs += zip(own.step.outputs, other.wound(own.turns).step.outputs, strict=True)
                signs += map(self.root.sign, shooting.at_time(time, (a - b for a, b in pairs)))
        if any(signs):
            return False if self.is_on_kink else None
        return None if None in signs else True

    def _inputs(self, time: int) -> dict[Number, arb]:
        return {
            **self.root.balls,
            **dict(zip(self.shooting.model.variables, self.lifted_orbit[time], strict=True)),
        }

    @cached_property
    def multipliers(self) -> tuple[complex, ...] | None:
        discs = self.discs(self.shooting.characteristic) if self.is_differentiable else None
        return None if discs is None else by_falling_modulus([disc.estimate for disc in discs])

    def discs(self, polynomial: Sequence[Node]) -> list[Disc] | None:
        """Discs about the roots of a monic polynomial here, or None if a coefficient has no finite value."""
        balls = self.root.estimates(polynomial[1:])
        return root_discs([1, *balls]) if all(ball.is_finite() for ball in balls) else None

    def others(self, factor: Sequence[Number] = (1,)) -> list[Node]:
        """The characteristic polynomial divided by a known factor: its roots are the other multipliers."""
        return divide(self.shooting.characteristic, factor)[0]

    def spectrum(self, polynomial: Sequence[Node]) -> MultiplierCounts:
        """How many roots of a monic polynomial lie inside and outside the unit circle here."""
        discs = self.discs(polynomial)
        if discs is None:
            return MultiplierCounts(0, 0, None)
        inside, outside = (sum(abs(d.ball) < 1 for d in discs), sum(abs(d.ball) > 1 for d in discs))
        if inside + outside == len(discs):
            return MultiplierCounts(inside, outside, False)
        return MultiplierCounts(
            inside, outside, self._has_unit_root(polynomial, [d.ball for d in discs]) or None
        )

    def _has_unit_root(self, polynomial: Sequence[Node], roots: Sequence[Number]) -> bool:
        if any(self.root.sign(polynomial_at(polynomial, unit)) == 0 for unit in (1, -1)):
            return True
        # Two roots have the product 1. They are on the circle if each such pair can only be conjugate.
        pairs = [(a, b) for i, a in enumerate(roots) for b in roots[:i] if (a * b).contains(1)]
        conjugate = all(
            [other is b for other in roots if other.overlaps(a.conjugate())] == [True] for a, b in pairs
        )
        return bool(pairs) and conjugate and self.root.sign(reciprocal_pairs(polynomial)) == 0


def rates_of(discs: Sequence[Disc]) -> list[complex]:
    """Each multiplier less 1, with the digits that a multiplier near 1 would lose as a double."""
    return [complex(displayed(disc.ball.real - 1), disc.estimate.imag) for disc in discs]


def _overlap(first: Sequence[arb], second: Sequence[arb]) -> bool:
    return all(a.overlaps(b) for a, b in zip(first, second, strict=True))


def distinct_sites(sites: Sequence[Site]) -> list[Site]:
    """The cycles of least period, each once: a point on a kink is found in every piece that it touches."""
    kept: list[Site] = []
    for site in sorted(sites, key=lambda site: not site.root.certified):
        if site.has_least_period and not any(map((based := site.based()).coincides, kept)):
            kept.append(based)
    return kept
