"""The equations of a cycle by multiple shooting: each point is an unknown. Period 1 is a fixed point.

A cycle of period K solves F(xₜ) = xₜ₊₁ for all its K points at once. Let A be the product of the Jacobians
around it. A bifurcation adds the parameter as an unknown, and one condition: det(A ∓ I) = 0, or that λ² − 2κλ
+ 1 divides det(λI − A) for a κ = cos θ in [−1, 1].
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.arithmetic import linear
from derive.algebra.arithmetic.floats import FLOATS
from derive.algebra.arithmetic.graph import (
    Node,
    Number,
    Program,
    constant,
    node,
    substituted,
    symbol,
    with_values,
)
from derive.algebra.budget import Budget
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import evaluate
from derive.algebra.solving.solve import Cause, Gap, Solutions, solve
from derive.algebra.solving.splitting import lies_in, split
from derive.algebra.solving.system import UNBOUNDED, Bounds, Constraint, System
from derive.maps.cases import JUMPS, KINKS
from derive.maps.germ import Germ, germ_along, in_rows
from derive.maps.pieces import Piece
from derive.maps.units import units_of
from derive.model import Model, Range
from derive.results.kinds import FLIP, FOLD, NEIMARK_SACKER
from derive.search.branches import branches
from derive.search.spurious import spurious_parts
from derive.theory.critical_sets import unit_pair_conditions

TRANSIENT = 300
# Points of a cycle that Newton's method leaves this near, relative to their size, are one multiple root.
SAME_POINT = 1e-3
COSINE = sp.Dummy("cos θ", real=True)
# The factor of the characteristic polynomial that makes an orbit critical.
FACTORS: dict[str, list[Number]] = {FOLD: [1, -1], FLIP: [1, 1], NEIMARK_SACKER: [1, -2 * symbol(COSINE), 1]}
Inputs = Mapping[sp.Symbol, Number]


@cache
def _later(variable: sp.Symbol, time: int) -> sp.Symbol:
    return sp.Dummy(f"{variable}[{time}]", real=True) if time else variable


def _exactly(low: sp.Rational, high: sp.Rational) -> Bounds:
    return Fraction(low.p, low.q), Fraction(high.p, high.q)


@dataclass(frozen=True, eq=False)
class Shooting:
    """The cycles that pass through these pieces in turn. `ordered` ones start at their smallest point."""

    model: Model
    fixed: Mapping[sp.Symbol, sp.Rational]
    ranges: tuple[Range, ...]
    pieces: Sequence[Piece]
    itinerary: tuple[Piece, ...]
    ordered: bool = False
    start: int = 0
    # Where each unknown angle is sought, and whether these and the sibling itineraries hold all windings.
    angle_box: Mapping[sp.Symbol, Bounds] = field(default_factory=dict)
    has_all_windings: bool = True
    # Whether the search may leave out what lies outside the model's domain.
    only_feasible: bool = False
    # Whether Newton's method and the curves work at the size of the model's fixed points. A proof needs none.
    has_units: bool = False

    @property
    def period(self) -> int:
        return len(self.itinerary)

    @cached_property
    def parameters(self) -> list[sp.Symbol]:
        return [span.parameter for span in self.ranges]

    @cached_property
    def states(self) -> list[list[sp.Symbol]]:
        times = [(self.start + time) % self.period for time in range(self.period)]
        return [[_later(x, time) for x in self.model.variables] for time in times]

    def turned(self, steps: int) -> "Shooting":
        """The same unknowns, with the cycle based at a later point."""
        itinerary = self.itinerary[steps:] + self.itinerary[:steps]
        return replace(self, itinerary=itinerary, ordered=False, start=self.start + steps)

    def at_time(self, time: int, formulas: Iterable[Node]) -> list[Node]:
        """Formulas in the model's variables, at one point of the cycle."""
        return substituted(
            formulas, dict(zip(self.model.variables, map(symbol, self.states[time]), strict=True))
        )

    def along(self, attribute: str) -> list[Node]:
        """The `kinks`, `jumps`, `edges` or `switches` of each piece, at its point of the cycle."""
        return [
            f for t, piece in enumerate(self.itinerary) for f in self.at_time(t, getattr(piece, attribute))
        ]

    @cached_property
    def equations(self) -> list[Node]:
        if self.period == 1:
            return self.itinerary[0].changes
        images = [f for t, piece in enumerate(self.itinerary) for f in self.at_time(t, piece.step.outputs)]
        following = [x for state in (*self.states[1:], self.states[0]) for x in state]
        return [image - symbol(x) for image, x in zip(images, following, strict=True)]

    @cached_property
    def system(self) -> System:
        bounds = {x: _exactly(*ends) for x, ends in self.model.box.items()}
        box = {span.parameter: _exactly(span.low, span.high) for span in self.ranges}
        for state in self.states:
            box |= {
                name: bounds.get(x, UNBOUNDED) for x, name in zip(self.model.variables, state, strict=True)
            }
        box |= {name: ends for name, ends in self.angle_box.items() if name in box}
        constraints = [Constraint(switch, ">=") for switch in self.along("switches")]
        for time, piece in enumerate(self.itinerary):
            values = self.at_time(time, (value for value, _ in piece.domain))
            constraints += [Constraint(v, old.relation) for v, old in zip(values, piece.domain, strict=True)]
        for time in range(self.period) if self.only_feasible else ():
            constraints += [Constraint(self.at_time(time, [v])[0], relation) for v, relation in self._domain]
        if self.ordered:
            first, *later = map(self._rank, self.states)
            constraints += [Constraint(rank - first, ">=") for rank in later]
        if self.only_feasible:
            # An unknown that must not be negative gets that as its bound, which exact algebra can use too.
            positive = [
                v.datum for v, relation in constraints if v.operation == "symbol" and relation != "!="
            ]
            box |= {x: (max(box[x][0] or Fraction(0), Fraction(0)), box[x][1]) for x in positive}
        units = {name: unit for state in self.states for name, unit in zip(state, self.units, strict=True)}
        return System(box, constraints=tuple(constraints), units=units).extended(self.equations)

    @cached_property
    def units(self) -> Array:
        ordinary = np.ones(len(self.model.variables))
        return units_of(self.model, self.fixed, self.ranges) if self.has_units else ordinary

    @cached_property
    def _domain(self) -> list[Constraint]:
        """The smooth inequalities of the model's domain. Its other conditions are tested on the results."""
        smooth = (c for c in self.model.domain if not c.value.has(*KINKS, *JUMPS, *self.model.angles))
        return [
            Constraint(with_values(c.value, self.fixed), c.relation) for c in smooth if c.relation != "=="
        ]

    def _rank(self, state: Sequence[sp.Symbol]) -> Node:
        """What is smallest at the start of an ordered cycle. Whole turns of an angle must not change it."""
        angle = next((name for name in state if name in self.circles), None)
        if angle is None:
            return symbol(state[0])
        return node("sin", 2 * node("pi") * symbol(angle) / self.circles[angle] + 1)

    @cached_property
    def branches(self) -> list[System]:
        """The equations of a cycle are not split, for that would compose the map with itself."""
        if self.period > 1:
            return [self.system]
        piece, ode = self.itinerary[0], self.model.ode
        if ode and self.vector_field:
            equilibria = replace(self.system, formulas=(), source=()).extended(self.vector_field)
            found = branches(equilibria, piece) + spurious_parts(self.system, piece, ode, self.fixed)
        else:
            found = branches(self.system, piece)
        # A branch that runs along a border of another piece holds no fixed point.
        return [part for part in found if not any(lies_in(part, System({}, (s,))) for s in piece.strict)]

    @cached_property
    def vector_field(self) -> list[Node]:
        """For a Runge–Kutta step, the vector field. Its zeros need not be the only fixed points."""
        slopes = self.model.ode.slopes if self.model.ode and not self.model.forcing else ()
        return list(map(self.itinerary[0].graph, slopes))

    @cached_property
    def circles(self) -> dict[sp.Symbol, Node]:
        """The unknowns that are angles of the lift, with their moduli."""
        piece = self.itinerary[0]
        pairs = (pair for state in self.states for pair in zip(self.model.variables, state, strict=True))
        return {name: piece.graph(piece.circles[x]) for x, name in pairs if x in piece.circles}

    def reduced(self, inputs: Mapping[sp.Symbol, Array]) -> dict[sp.Symbol, Array]:
        """Unknowns in doubles, with each angle in [0, L)."""
        moduli = Program(self.circles.values())(FLOATS, inputs)
        angles = zip(self.circles, moduli, strict=True)
        return {**inputs, **{x: np.maximum((inputs[x] + 1e-12 * L) % L - 1e-12 * L, 0) for x, L in angles}}

    def where(self, equations: Sequence[Node]) -> list[System]:
        """The parts of the branches on which further equations hold."""
        parts = [_extended(branch, equations) for branch in self.branches]
        return [each for part in parts for each in split(part)] if self.period == 1 else parts

    def critical_system(self, kind: str) -> System:
        """The equations of the orbits that are critical in one way, not split into parts."""
        return _extended(self.system, self.critical[kind])

    def solve(self, parts: Sequence[System], budget: Budget) -> Solutions:
        found = solve(parts, budget, guide=self if self.period > 1 else None)
        if parts and not self.has_all_windings:
            region = {
                name: (float(span.low), float(span.high)) for name, span in self.system.intervals.items()
            }
            found.gaps.append(Gap(self.system, region, Cause.UNFINISHED))
        return found

    @cached_property
    def monodromy(self) -> list[list[Node]]:
        n = len(self.model.variables)
        factors = [in_rows(self.at_time(t, p.jacobian.outputs), n) for t, p in enumerate(self.itinerary)]
        return reduce(linear.product, reversed(factors))

    def monodromies(self, rows: Array) -> Array:
        """The monodromy matrix in doubles, for each row of the system's unknowns."""
        n = len(self.model.variables)
        return evaluate(self._monodromy_program, self.system.free, rows).reshape(-1, n, n)

    @cached_property
    def _monodromy_program(self) -> Program:
        return Program(constant(0) + entry for row in self.monodromy for entry in row)

    @cached_property
    def characteristic(self) -> list[Node]:
        return linear.characteristic_polynomial(self.monodromy)

    @cached_property
    def critical(self) -> dict[str, list[Node]]:
        """For each way in which a multiplier can lie on the unit circle, its equations."""
        n, A = len(self.model.variables), self.monodromy
        N = in_rows(self.itinerary[0].jacobian_of_changes, n) if self.period == 1 else linear.shifted(A, 1)
        equations = {FOLD: [linear.determinant(N)], FLIP: [linear.determinant(linear.shifted(A, -1))]}
        if n > 1:
            equations[NEIMARK_SACKER] = list(unit_pair_conditions(self.characteristic, symbol(COSINE)))
        return equations

    def germ(self, arithmetic: Any, inputs: Inputs) -> Germ:
        """The map around the whole cycle. The first parameter is the one that varies."""
        variables = self.model.variables
        parameters = {name: inputs[name] for name in self.parameters}
        points = [{x: inputs[n] for x, n in zip(variables, state, strict=True)} for state in self.states]
        return germ_along(self.itinerary, points, parameters, arithmetic)

    def starts(self, points: Array) -> Array:
        """True stretches of orbit: from each random point, and from where it has gone after a transient."""
        names, found = self.model.variables, []
        inputs = dict(zip(self.system.box, points.T, strict=False))
        first = len(self.parameters)
        with np.errstate(all="ignore"):
            for turn in range(TRANSIENT // self.period + 1):
                orbit = []
                for piece in self.itinerary:
                    orbit += [np.broadcast_to(inputs[x], len(points)) for x in names]
                    inputs |= zip(names, piece.step(FLOATS, inputs), strict=True)
                inputs = self.reduced(inputs)
                if turn in (0, 1, TRANSIENT // self.period):
                    found.append(
                        np.column_stack([points[:, :first], *orbit, points[:, first + len(orbit) :]])
                    )
        return np.concatenate(found)

    def representatives(self, points: Array) -> Array:
        """Each cycle from its smallest point on. Shorter cycles solve the equations too, and are left out."""
        n, first = len(self.model.variables), len(self.parameters)
        columns = slice(first, first + n * self.period)
        orbits = points[:, columns].reshape(len(points), self.period, n)
        returns = abs(orbits[:, 1:] - orbits[:, :1]) <= SAME_POINT * abs(orbits).max(
            axis=(1, 2), keepdims=True
        )
        points = points[~returns.all(axis=2).any(axis=1)]
        if not self.ordered or self.circles:
            return points
        turned = points.copy()
        for row in turned:
            row[columns] = np.roll(row[columns], -n * row[columns][::n].argmin())
        return turned


def _extended(system: System, equations: Sequence[Node]) -> System:
    has_cosine = COSINE in Program(equations).symbols
    return system.extended(equations, {COSINE: (Fraction(-1), Fraction(1))} if has_cosine else {})
