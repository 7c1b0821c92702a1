"""A model at given parameter values, as smooth pieces that can be evaluated in any arithmetic."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from math import floor

import numpy as np
import sympy as sp
from flint import arb

from derive.algebra.arithmetic.balls import BALLS
from derive.algebra.arithmetic.floats import FLOATS
from derive.algebra.arithmetic.graph import (
    ZERO,
    Node,
    NotReal,
    Program,
    from_sympy,
    gradient,
    ordered,
    substituted,
)
from derive.algebra.arithmetic.intervals import INTERVALS, Interval, enclosing
from derive.algebra.solving.system import UNBOUNDED, Constraint
from derive.errors import OutOfReach
from derive.maps.angles import is_periodic, lift_of
from derive.maps.cases import JUMPS, KINKS, SmoothCase, guards_of, smooth_cases, switch_of
from derive.maps.domain import Requirement, requirements
from derive.maps.reach import Box, bounds_of, reached
from derive.model import Model, Range
from derive.model.arithmetic import restrictions
from derive.model.periodicity import increments
from derive.model.records import Values

MAX_PIECES = 256
# An angle is sought over one turn that begins this share of a turn below 0, so that 0 is found just once.
_OVERHANG = 1 / 128


class TooManyPieces(Exception):
    """The map has more pieces or windings than the limit."""


class Unbounded(Exception):
    """The argument of a remainder has no bound, so neither has its number of windings."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A smooth map, which is the model wherever no switch is negative and no strict one is zero.

    On its circles it is the model's lift, less some whole turns.
    """

    variables: tuple[sp.Symbol, ...]
    case: SmoothCase  # the values of the stages, and then the image
    values: Values  # of the parameters that the case still holds, but for the varied ones
    stages: tuple[sp.Symbol, ...] = ()
    circles: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)
    turns: tuple[int, ...] = ()  # one number for each circle, or none

    @cached_property
    def rhs(self) -> tuple[sp.Expr, ...]:
        """The image, in terms of the stages."""
        whole = {x: k * modulus for (x, modulus), k in zip(self.circles.items(), self.turns, strict=False)}
        image = zip(self.variables, self.case.formulas[len(self.stages) :], strict=True)
        return tuple(f - whole[x] if x in whole else f for x, f in image)

    def wound(self, turns: Sequence[int]) -> "Piece":
        return replace(self, turns=tuple(turns)) if any(turns) or self.turns else self

    @cached_property
    def holds_in_every_turn(self) -> bool:
        return is_periodic(zip(self.stages, self.case.formulas, strict=False), self.case, self.circles)

    @cached_property
    def has_degree_one(self) -> bool:
        """Whether a turn of each circle turns its image once. Only then does an orbit have a rotation."""
        stages = tuple(zip(self.stages, self.case.formulas, strict=False))
        image = dict(zip(self.variables, self.rhs, strict=True))
        return all(increments(stages, [image[x]], {x: turn}) == [turn] for x, turn in self.circles.items())

    def graph(self, expression: sp.Expr) -> Node:
        """The graph of a formula in the variables, the stages and the parameters."""
        return substituted([from_sympy(expression)], self._known)[0]

    @cached_property
    def _known(self) -> dict[sp.Symbol, Node]:
        known = {name: from_sympy(value) for name, value in self.values.items()}
        for name, value in zip(self.stages, self.case.formulas, strict=False):
            # While a case is being split, its later stages are not smooth yet.
            if not value.has(*KINKS, *JUMPS):
                known[name] = substituted([from_sympy(value)], known)[0]
        return known

    @cached_property
    def step(self) -> Program:
        return Program(self._graphs(self.rhs))

    @cached_property
    def changes(self) -> list[Node]:
        """F(x) − x."""
        return self._graphs(f - x for f, x in zip(self.rhs, self.variables, strict=True))

    @cached_property
    def jacobian(self) -> Program:
        """The entries of the Jacobian A, row by row."""
        return Program(entry for f in self.rhs for entry in self._gradient(f))

    @cached_property
    def jacobian_of_changes(self) -> list[Node]:
        """The entries of A − I, in which the 1 of an Euler step has cancelled."""
        return [e for f, x in zip(self.rhs, self.variables, strict=True) for e in self._gradient(f - x)]

    @cached_property
    def switches(self) -> list[Node]:
        return list(dict.fromkeys(self._graphs(self.case.switches)))

    @cached_property
    def domain(self) -> list[Constraint]:
        """Where the formulas are defined. A constraint also fails where its own value is undefined."""
        needed = (Constraint(self.graph(r.value), r.relation) for r in self._requirements)
        return list(dict.fromkeys(needed))

    @cached_property
    def kinks(self) -> list[Node]:
        """The switches that the state can cross, and those across which a parameter makes the map jump."""
        moving = self._moving(self.switches)
        return list(dict.fromkeys([*moving, *(jump for jump in self.jumps if Program([jump]).symbols)]))

    @cached_property
    def jumps(self) -> list[Node]:
        """The switches across which the map may jump."""
        return self._graphs(map(switch_of, self.case.jumps))

    @cached_property
    def strict(self) -> list[Node]:
        """The switches at whose zeros the model is another piece, and may have another value."""
        borders = self.case.region if self.case.jumps else ()
        return self._graphs(switch_of(border) for border in borders if border.relation == "<")

    @cached_property
    def edges(self) -> list[Node]:
        """The radicands that the state can bring to zero, where the map may have no derivative."""
        return self._moving(self._graphs(each.value for each in self._requirements if each.is_edge))

    @cached_property
    def _requirements(self) -> list[Requirement]:
        return requirements([*self.case.formulas, *self.case.switches, *self.case.guards], self.values)

    def _graphs(self, expressions: Iterable[sp.Expr]) -> list[Node]:
        return list(map(self.graph, expressions))

    def _moving(self, formulas: Iterable[Node]) -> list[Node]:
        return [f for f in dict.fromkeys(formulas) if not Program([f]).symbols.isdisjoint(self.variables)]

    def _gradient(self, f: sp.Expr) -> list[Node]:
        powers = (power for power in f.atoms(sp.Pow) if not power.exp.is_Integer)
        if self.stages or not any(power.base.has(*self.variables) for power in powers):
            return gradient(self.graph(f), self.variables)
        # The chain rule leaves x·x^(−1/2), which is undefined at 0. SymPy gathers such powers into one.
        return self._graphs(sp.powsimp(f.diff(x), deep=True, combine="exp") for x in self.variables)

    @cached_property
    def margins(self) -> Program:
        """All are positive where the model is this piece on a whole neighbourhood, and is smooth."""
        guards = (v if relation != "!=" else v**-2 for v, relation in self.domain if self._moving([v]))
        return Program([*self.kinks, *self.strict, *guards])

    def is_smooth_on(self, box: Sequence[arb]) -> bool:
        """Whether the model is this piece throughout the box, and has a derivative there."""
        inputs = dict(zip(self.variables, box, strict=True))
        return (
            all(value > 0 for value in self.margins(BALLS, inputs))
            and all(value >= 0 for value in Program(self.switches)(BALLS, inputs))
            and all(value.is_finite() for value in (*self.step(BALLS, inputs), *self.jacobian(BALLS, inputs)))
        )

    def is_reached_from(self, box: Box) -> bool:
        """False only if no state of the box lies in the piece or on its border. It may be half split."""
        switches = self.case.switches
        used = sp.Tuple(*switches).free_symbols
        count = max((k + 1 for k, name in enumerate(self.stages) if name in used), default=0)
        stages = tuple(zip(self.stages[:count], self.case.formulas, strict=False))
        if reached(box, stages, switches, self.values) is None:
            return False
        # After a season that resets the state, a later switch may be zero throughout, and has one side only.
        try:
            return not any(
                each.relation == "<" and self.graph(each.left) is ZERO for each in self.case.region
            )
        except NotReal:
            return False

    def image_in(self, box: Box) -> Box | None:
        """The part of the box that holds the images of the piece's states in it, or None if there is none."""
        images = {x: sp.Dummy(real=True) for x in self.variables}
        stages = tuple(zip((*self.stages, *images.values()), self.case.formulas, strict=True))
        inside = [
            side * (images[x] - sp.Rational(end))
            for x in self.variables
            for side, end in zip((1, -1), box[x], strict=True)
            if end is not None
        ]
        bounds = reached(box, stages, [*self.case.switches, *inside], self.values)
        return bounds and {**box, **{x: bounds[images[x]] for x in self.variables if x not in self.circles}}

    @property
    def is_defined_somewhere(self) -> bool:
        """Whether every part that depends on no unknown has a real value."""
        try:
            nodes = ordered(
                [*self.step.outputs, *self._graphs([*self.stages, *self.case.guards]), *self.switches]
            )
        except NotReal:
            return False
        constants: dict[Node, None] = {}
        for step in nodes:
            if step.operation != "symbol" and all(operand in constants for operand in step.operands):
                constants[step] = None
        return all(value.is_finite() for value in Program(constants)(BALLS, {}))


def smooth_pieces(
    model: Model, fixed: Values, ranges: Sequence[Range] = (), keeps_box: bool = True
) -> list[Piece]:
    """The pieces on which the map is defined somewhere, less some that no state reaches.

    The states are those of the box, unless it is not kept. The parameters that are not fixed stay unknowns.
    """
    # SymPy can take hours over a number to a long fraction's power, so such numbers go into the graph only.
    powers = [power for power in model.formulas.atoms(sp.Pow) if not power.exp.is_Integer]
    powers += [power for power in model.formulas.atoms(sp.exp) if power.has(sp.log)]
    late = {name: value for name, value in fixed.items() if sp.Tuple(*powers).has(name)}
    try:
        early = {name: value for name, value in fixed.items() if name not in late}
        lift = lift_of(model, early)
        # A value can cancel a pole, as a = 0 does in a/x.
        parts = (sp.S(part.xreplace(early)) for part in guards_of(model.formulas) if not part.has(*JUMPS))
        kept = restrictions(sp.Tuple(*lift.formulas))
        guards = [part for part in parts if restrictions(part) - kept]
        blank = Piece(model.variables, SmoothCase(()), late, tuple(dict(lift.stages)), lift.circles)

        def windings(case: SmoothCase, remainder: sp.Expr) -> range:
            return _windings(replace(blank, case=case), remainder, enclosures(model, fixed, ranges))

        def is_reached(case: SmoothCase) -> bool:
            return replace(blank, case=case).is_reached_from(starts)

        starts = starting_box(model, fixed, ranges, lift.circles if keeps_box else model.variables)
        cases = list(islice(smooth_cases(lift.formulas, windings, is_reached, guards), MAX_PIECES + 1))
        # Where the map has no value in the whole box, a search still needs a piece to find nothing in.
        cases = cases or list(islice(smooth_cases(lift.formulas, windings, guards=guards), MAX_PIECES))
        if len(cases) > MAX_PIECES:
            raise TooManyPieces
    except TooManyPieces:
        raise OutOfReach(
            model.place,
            f"abs, min, max, if and mod cut the map into more than {MAX_PIECES} pieces",
            "Use fewer, or a smaller box or range.",
        ) from None
    except Unbounded:
        raise OutOfReach(
            model.place,
            "the map jumps wherever the argument of a mod passes a multiple of its modulus, "
            "and no bound on that argument was found",
            "Give the model a `box`, or a smaller one.",
        ) from None
    except ValueError as error:
        if "comparable" not in str(error):  # which is how SymPy refuses min and max of what is not real
            raise
        cases = []
    pieces = [piece for case in cases if (piece := replace(blank, case=case)).is_defined_somewhere]
    if not pieces:
        raise OutOfReach(model.place, "the map is not defined at these parameter values", "Choose others.")
    return pieces


def one_turn(modulus: Interval) -> Interval:
    return Interval(-_OVERHANG * modulus.high, (1 - 0.99 * _OVERHANG) * modulus.high)


def enclosures(model: Model, fixed: Values, ranges: Sequence[Range]) -> dict[sp.Symbol, Interval]:
    """An interval for each parameter, and for each variable its part of the box, its circle, or all reals."""

    def between(low: sp.Rational, high: sp.Rational) -> Interval:
        return Interval(enclosing(Fraction(low.p, low.q)).low, enclosing(Fraction(high.p, high.q)).high)

    box = dict.fromkeys(
        (*model.parameters, *model.variables), Interval(np.float64("-inf"), np.float64("inf"))
    )
    box |= {name: between(value, value) for name, value in fixed.items()}
    box |= {span.parameter: between(span.low, span.high) for span in ranges}
    box |= {x: between(*ends) for x, ends in model.box.items()}
    with np.errstate(all="ignore"):
        moduli = Program(map(from_sympy, model.angles.values()))(INTERVALS, box)
    return box | {x: Interval(np.float64(0), L.high) for x, L in zip(model.angles, moduli, strict=True)}


def starting_box(model: Model, fixed: Values, ranges: Sequence[Range], free: Iterable[sp.Symbol]) -> Box:
    """The `enclosures`, but for some free variables, such as the angles of a lift, which leave any turn."""
    bounds = {name: bounds_of(span) for name, span in enclosures(model, fixed, ranges).items()}
    return bounds | dict.fromkeys(free, UNBOUNDED)


def _windings(piece: Piece, remainder: sp.Expr, box: dict[sp.Symbol, Interval]) -> range:
    f, modulus = remainder.args
    try:
        with np.errstate(all="ignore"):
            box |= {x: one_turn(box[x]) for x in piece.circles}
            (turns,) = Program([piece.graph(f) / piece.graph(modulus)])(INTERVALS, box)
    except NotReal:
        return range(0)
    if not (np.isfinite(turns.low) and np.isfinite(turns.high)):
        raise Unbounded
    if turns.high - turns.low > MAX_PIECES:
        raise TooManyPieces
    return range(floor(turns.low), floor(turns.high) + 1)


def piece_indices(pieces: Sequence[Piece], inputs: Mapping[sp.Symbol, np.ndarray]) -> np.ndarray:
    """For each point, in doubles, the index of the piece that it lies deepest in."""
    unbounded = np.full(np.shape(inputs[pieces[0].variables[0]]), np.inf)
    margins = (np.broadcast_arrays(unbounded, *Program(p.switches)(FLOATS, inputs)) for p in pieces)
    return np.argmax(np.nan_to_num([np.min(each, axis=0) for each in margins], nan=-np.inf), axis=0)
