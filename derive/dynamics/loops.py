"""The loops of a kernel. They step blocks, each of which has rows of lanes."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

from derive.dynamics import elementary, waves
from derive.dynamics.elementary import rescale
from derive.dynamics.machine import DOUBLES, WHOLE, Code, Value, select
from derive.maps.straight_line import ZERO, Assignment

LANES = 128
# Rows are padded, for rows a power of two apart would evict each other from the processor's cache.
STRIDE = LANES + 8
_SHORT: dict[str, Callable[..., Value]] = {
    "add": operator.add,
    "multiply": operator.mul,
    "reciprocal": lambda x: 1.0 / x,
    "sqrt": lambda x: x.applied("llvm.sqrt.f64"),
    "Abs": abs,
    "side": lambda x: select(x.bits() < 0, -1.0, 1.0),
    "remainder": waves.remainder,
    # A NaN on either side wins.
    "if less": lambda a, b, if_a, if_b: select((a <= b) | ~a.equals(a), if_a, if_b),
    "if greater": lambda a, b, if_a, if_b: select((a >= b) | ~a.equals(a), if_a, if_b),
    "by sign": lambda z, a, b: select(z >= 0.0, a, select(z < 0.0, b, math.nan)),
}
_TRIGONOMETRIC = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
_LONG: dict[str, Callable[..., Value]] = {
    "exp": elementary.exp,
    "expm1": elementary.expm1,
    "log1p": elementary.log1p,
    "log": elementary.log,
    "power": elementary.power,
    "digamma": elementary.digamma,
    "gamma": operator.methodcaller("applied", "tgamma"),
    **{
        name: operator.methodcaller("applied", name)
        for name in (*_TRIGONOMETRIC, *(f"a{f}" for f in _TRIGONOMETRIC))
    },
}
# Our own sine vectorises, but loses digits at arguments beyond a million, which angles stay below.
_OF_ANGLES: dict[str, Callable[..., Value]] = {"sin": waves.sin, "cos": waves.cos}


def is_long_call(line: Assignment) -> bool:
    return line.operation not in _SHORT


@dataclass(frozen=True)
class BlockRows:
    """The first row of each part of a block. The state's rows come first."""

    variables: int
    parameters: int
    tangents: int  # the components of each tangent vector
    products: int  # for each exponent, the running product of stretch factors, kept near 1
    tallies: int  # and the powers of two taken out of that product
    scratch: int  # constants, the first calls' values, and beyond the plane the Jacobian
    rows: int
    moduli: tuple[tuple[int, int], ...] = ()  # each angle's index, and the row of its modulus


@dataclass(frozen=True)
class Body:
    """The inside of a loop over lanes."""

    loads: list[tuple[str, int]]
    lines: list[Assignment]
    stores: list[tuple[str, int]]


@dataclass(frozen=True)
class Loops:
    layout: BlockRows
    period: int
    seasonal: frozenset[str]
    constants: Body
    # For a step without and with the Jacobian: its first calls, and the rest.
    plain: tuple[Body, Body]
    linearised: tuple[Body, Body]
    jacobian: Sequence[Sequence[str]]

    def source(self) -> str:
        """A function of the work, the history, and the counts that are named below."""
        code, n = Code(DOUBLES, DOUBLES, *[WHOLE] * 6), self.layout.variables
        work, history, lanes, age, steps, vectors, kept, width = code.arguments
        for index in code.range(0, (lanes + (LANES - 1)) / LANES):
            rest = lanes - index * LANES
            block = _Block(
                self, work.at(index * (self.layout.rows * STRIDE)), select(rest < LANES, rest, LANES)
            )
            block.run(self.constants)
            for step in code.range(0, steps):
                block.season = (age + step) % self.period * STRIDE
                with code.when(vectors.equals(0)):
                    block.run(*self.plain)
                with code.when(vectors > 0):
                    block.step_with_tangents(vectors)
                with code.when(step < kept):
                    for c in code.range(0, n):
                        for i in block.lanes():
                            history[((index * kept + step) * n + c) * width + i] = block.w[c * STRIDE + i]
        return code.source()


class _Block:
    def __init__(self, loops: Loops, w: Value, count: Value) -> None:
        self.loops, self.layout, self.w, self.count = loops, loops.layout, w, count
        self.code, self.season = w.code, w.code.number(0)
        self._functions = _SHORT | _LONG | (_OF_ANGLES if self.layout.moduli else {})

    def lanes(self) -> Iterator[Value]:
        return self.code.range(0, self.count)

    def run(self, *bodies: Body) -> None:
        for body in (each for each in bodies if each.stores):
            for i in self.lanes():
                self._evaluated(body, i)

    def _evaluated(self, body: Body, i: Value) -> Callable[[str], Value]:
        """It gives the value of a name or a literal."""
        known = {
            name: self.w[(self.season + i if name in self.loops.seasonal else i) + row * STRIDE]
            for name, row in body.loads
        }

        def value(name: str) -> Value:
            return known[name] if name in known else self.code.number(float(name))

        for line in body.lines:
            known[line.name] = self._functions[line.operation](*map(value, line.operands))
        for name, row in body.stores:
            self.w[row * STRIDE + i] = value(name)
        return value

    def step_with_tangents(self, vectors: Value) -> None:
        (calls, rest), n = self.loops.linearised, self.layout.variables
        if n > 2:
            self.run(calls, rest)
            for k in self.code.range(0, vectors):
                self._carry(k)
            return
        self.run(calls)
        for i in self.lanes():
            value = self._evaluated(rest, i)
            entries = [value(entry) for row in self.loops.jacobian for entry in row]
            self._stretch(n - 1, i, self._carry_in_plane(i, *entries) if n == 2 else entries[0])

    def _carry_in_plane(self, i: Value, a: Value, b: Value, c: Value, d: Value) -> Value:
        """One tangent vector. The determinant, which is returned, gives the second exponent."""
        tangent = self.w.at(self.layout.tangents * STRIDE + i)
        u, v = a * tangent[0] + b * tangent[STRIDE], c * tangent[0] + d * tangent[STRIDE]
        scale = rescale(self.w, self.layout.tallies * STRIDE + i, abs(u) + abs(v))
        tangent[0], tangent[STRIDE] = u * scale, v * scale
        return a * d - b * c

    def _stretch(self, k: Value | int, i: Value, factor: Value) -> None:
        place = (self.layout.products + k) * STRIDE + i
        product = self.w[place] * factor
        self.w[place] = product * rescale(self.w, (self.layout.tallies + k) * STRIDE + i, product)

    def _carry(self, k: Value) -> None:
        """One tangent vector. Modified Gram–Schmidt at every step keeps even a wide spectrum apart."""
        n, rows = self.layout.variables, dict(self.loops.linearised[1].stores[self.layout.variables :])
        places, v = range(0, n * STRIDE, STRIDE), self.w.at((self.layout.tangents + k * n) * STRIDE)
        for i in self.lanes():
            old = [v[c + i] for c in places]
            for c, row in zip(places, self.loops.jacobian, strict=True):
                terms = [self.w[rows[a] * STRIDE + i] * x for a, x in zip(row, old, strict=True) if a != ZERO]
                v[c + i] = reduce(operator.add, terms) if terms else 0.0
        for j in self.code.range(0, k):
            u = self.w.at((self.layout.tangents + j * n) * STRIDE)
            for i in self.lanes():
                pairs = [(u[c + i], v[c + i]) for c in places]
                overlap = sum(a * b for a, b in pairs)
                for c, (a, b) in zip(places, pairs, strict=True):
                    v[c + i] = b - overlap * a
        for i in self.lanes():
            old = [v[c + i] for c in places]
            length = _SHORT["sqrt"](sum(x * x for x in old))
            scale = select(length > 0.0, 1.0 / length, 0.0)
            for c, x in zip(places, old, strict=True):
                v[c + i] = x * scale
            self._stretch(k, i, length)
