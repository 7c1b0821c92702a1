"""A map as the tape that the kernel interprets, and the running of that kernel on all cores."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import BALLS, precision
from derive.algebra.arithmetic.graph import (
    ZERO,
    Node,
    NotReal,
    Program,
    constant,
    node,
    ordered,
    substituted,
    symbol,
    with_values,
)
from derive.algebra.arithmetic.intervals import enclosing, outward
from derive.algebra.solving.contraction import Array
from derive.dynamics.workers import completed
from derive.errors import OutOfReach
from derive.geometry import kernel
from derive.geometry.compiler import compiled_function
from derive.maps.pieces import Piece
from derive.maps.planes import image_at
from derive.maps.stepping import Stepper

_CODES = {
    name.lower(): getattr(kernel, name)
    for name in [
        "ADD",
        "SUB",
        "MUL",
        "SQUARE",
        "RECIPROCAL",
        "EXP",
        "LOG",
        "SIN",
        "COS",
        "TANH",
        "ATAN",
        "ASINH",
        "ASIN",
        "TO_ZERO",
    ]
}
_SIGNATURE = (
    "void(int64[:, ::1], float64[:, ::1], float64[:, ::1], float64[:, ::1], float64[:, ::1], boolean[::1], "
    "int64, boolean, float64[:, :, ::1], int64[::1])"
)
_LEAST_TASK, _MOST_TASKS = 128, 8


class Destination(NamedTuple):
    """A box, and the marked cells of a grid with these edges along each variable."""

    box: Array
    edges: Array
    cells: Array


class _Lowering:
    """Rewrites a graph in the kernel's operations. What holds no variable is left whole."""

    def constant(self, value: Fraction) -> Node:
        return constant(value)

    def apply(self, operation: str, operands: Sequence[Node], datum: Any = None) -> Node:
        if not Program(operands).symbols:
            return node(operation, *operands, datum=datum)
        x = operands[0]
        match operation:
            case "ipow" if datum < 0:
                return node("reciprocal", self.apply("ipow", [x], -datum))
            case "ipow":
                halves = [node("square", self.apply("ipow", [x], datum // 2))] if datum > 1 else []
                return reduce(mul, halves + [x] * (datum % 2))
            case "pow":
                return node("exp", operands[1] * node("log", x))
            case "sinh" | "cosh":
                return (node("exp", x) + node("exp", -x) * (1 if operation == "cosh" else -1)) / 2
        return node(operation, *operands, datum=datum)


class BoxCarrier:
    """Carries boxes forward. If it `keeps_domain`, a box fails that may leave the model's domain.

    Angles are kept within half a turn of `home`.
    """

    def __init__(self, step: Stepper, home: Array, keeps_domain: bool) -> None:
        self._model, self.n, self.work = step.model, step.n, 0
        self._places = {symbol(x): i for i, x in enumerate(step.model.variables)}
        self._constants: dict[int, Node] = {}
        self._rows: list[list[int]] = []
        self._borders: dict[Any, int] = {}
        domain, first = self._domain(step) if keeps_domain else [], step.pieces[0]
        for piece in step.pieces:
            if ZERO not in piece.strict:
                self._record_piece(piece, domain)
        self._tape = np.array([*self._rows, [kernel.FAIL, 0, 0, 0]], np.int64)
        moduli = [_bounds(first.graph(first.circles.get(x, sp.S.Zero))) for x in first.variables]
        self._turns = np.column_stack([moduli, home])
        self._slots = np.zeros((kernel.FREE + len(self._places), kernel.COLUMNS))
        for place, value in self._constants.items():
            low, high = _bounds(value)
            self._slots[place, : kernel.SPREAD] = (
                low,
                high,
                low,
                np.nextafter(high - low, np.inf) * (low < high),
            )

    def __call__(
        self, boxes: Array, goal: Destination, widths: Array, patience: int, is_proof: bool = True
    ) -> tuple[Array, Array]:
        """The steps of each box, negative unless it has reached the goal, and its last enclosure."""
        boxes, steps = np.array(boxes, float, order="C"), np.zeros(len(boxes), np.int64)
        frame = np.column_stack([widths, self._turns])
        shared = [np.ascontiguousarray(each) for each in (frame, goal.box, goal.edges, goal.cells.ravel())]
        carry = compiled_function(kernel.carry, _SIGNATURE)

        def run(part: slice) -> None:
            carry(self._tape, self._slots.copy(), *shared, patience, is_proof, boxes[part], steps[part])

        size = max(_LEAST_TASK, len(boxes) // _MOST_TASKS)
        for _ in completed(run, [slice(first, first + size) for first in range(0, len(boxes), size)]):
            pass
        self.work += int(abs(steps).sum()) * (self._length + 5) * (3 if is_proof else 1)
        return steps, boxes

    def _record_piece(self, piece: Piece, domain: Sequence[Node]) -> None:
        written, jumps, start = set[Node](), [], len(self._rows)
        for switch in (each for each in piece.case.switches if piece.graph(each) is not ZERO):
            slot = self._record(piece.graph(switch), written)
            jumps.append([kernel.SWITCH, 0, slot, _border(piece, switch, self._borders)])
            self._rows.append(jumps[-1])
        # A square is not negative wherever its root has a value.
        defined = (v**-1 if relation == "!=" else node("log", v) for v, relation in piece.domain)
        known = set(ordered(piece.step.outputs))
        for guard in (*(v**2 for v in defined if Program([v]).symbols and v not in known), *domain):
            self._rows.append([kernel.GUARD, 0, self._record(guard, written), 0])
        slots = [self._record(f, written) for f in piece.step.outputs]
        self._length = len(self._rows) - start
        stages = tuple(zip(piece.stages, piece.case.formulas, strict=False))
        for i, x in enumerate(piece.variables):
            if symbol(x) in domain and image_at(stages, piece.rhs, {x: sp.S.Zero})[i] == 0:
                # By the mean value theorem such a component is x times a derivative nearer to the plane.
                self._rows.append(skip := [kernel.SKIP, 0, slots[i], 0])
                (slope,) = substituted(
                    [piece.jacobian.outputs[i * (self.n + 1)]], {x: node("to_zero", symbol(x))}
                )
                self._rows.append([kernel.FLOOR, slots[i], self._record(symbol(x) * slope, set(written)), 0])
                skip[1] = len(self._rows)
            self._rows.append([kernel.RESULT, kernel.IMAGE + i, slots[i], 0])
        self._rows.append([kernel.END, 0, 0, 0])
        for jump in jumps:
            jump[1] = len(self._rows)

    def _domain(self, step: Stepper) -> list[Node]:
        """What must not be negative. As everywhere in iteration, the boundary counts as inside."""
        signs, circles, guards = {"!=": (), "==": (1, -1)}, step.pieces[0].circles, []
        try:
            for each in step.model.domain:
                for value in (sign * each.value for sign in signs.get(each.relation, (1,))):
                    if not value.has(*circles):
                        guards.append(with_values(value, step.fixed))
                    # The kernel's angles are in any turn, so a condition on one must hold all the way round.
                    elif not any(value in (x, modulus - x) for x, modulus in circles.items()):
                        return [constant(-1)]
        except NotReal:
            return [constant(-1)]
        return guards

    def _record(self, formula: Node, written: set[Node]) -> int:
        """Append the operations that are not written yet, and return the formula's slot."""
        (output,) = Program([formula])(_Lowering(), {x: symbol(x) for x in self._model.variables})
        for step in ordered([output, ZERO]):
            place = self._places.setdefault(step, kernel.FREE + len(self._places))
            operands = [self._places[each] for each in step.operands]
            if step.operation == "symbol" or step in written:
                continue
            written.add(step)
            if all(at in self._constants for at in operands):
                self._constants[place] = step
            elif step.operation == "neg":
                self._rows.append([kernel.SUB, place, self._places[ZERO], operands[0]])
            elif step.operation in _CODES:
                self._rows.append([_CODES[step.operation], place, operands[0], operands[-1]])
            else:
                reason = "basins are not proved for maps with the Gamma function"
                raise OutOfReach(self._model.place, reason, "A case with `figures: [basins]` observes them.")
        return self._places[output]


def _border(piece: Piece, switch: sp.Expr, known: dict[Any, int]) -> int:
    """A number for a switch. Its negative gets it with the other sign, if the two leave out no state."""
    stages = tuple(zip(piece.stages, piece.case.formulas, strict=False))
    used = max((k + 1 for k, (name, _) in enumerate(stages) if switch.has(name)), default=0)
    is_strict = piece.graph(switch) in piece.strict
    if (opposite := known.get((stages[:used], -switch, bool(piece.jumps) and not is_strict))) is not None:
        return -opposite
    return known.setdefault((stages[:used], switch, is_strict), len(known) + 1)


def _bounds(value: Node) -> tuple[float, float]:
    if value.is_rational:
        bounds = enclosing(value.datum)
    else:
        with precision():
            (ball,) = Program([value])(BALLS, {})
        bounds = outward(float(ball.lower()), float(ball.upper()))
    return (bounds.low, bounds.high) if np.isfinite(bounds.high - bounds.low) else (np.nan, np.nan)
