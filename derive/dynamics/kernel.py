"""A map's kernel: which values each loop computes, and the rows of memory that hold them.

One orbit is a chain of dependent operations, so the kernel steps many side by side, in lanes that fill
the vector units. No operation joins two lanes, and none is fused or reordered, so a lane's result does
not depend on its neighbours, on the number of threads or on the width of the processor.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

from sympy import Expr, Symbol

from derive.algebra.cancellation import for_doubles
from derive.dynamics.loops import BlockRows, Body, Loops, is_long_call
from derive.maps.straight_line import ZERO, Assignment, StraightLine
from derive.model import Model
from derive.model.records import FrozenMap
from derive.model.stages import Stages


@dataclass(frozen=True)
class Kernel:
    """Plain data, so that it can travel to a worker and be compiled there."""

    source: str
    layout: BlockRows
    seasons: int
    has_pieces: bool = False


def kernel_of(model: Model) -> Kernel:
    """The kernel of one step. For a forced map, that is not the map over the whole period."""
    forcing = model.forcing
    stages, image = (forcing.stages, forcing.image) if forcing else (model.stages, model.image)
    terms = forcing.terms if forcing else FrozenMap[Symbol, tuple[Expr, ...]]()
    kernel = _kernel(model.variables, tuple(model.parameters), stages, image, terms, model.angles)
    return replace(kernel, has_pieces=model.has_pieces)


@functools.lru_cache(maxsize=64)
def _kernel(
    variables: tuple[Symbol, ...],
    parameters: tuple[Symbol, ...],
    stages: Stages,
    formulas: tuple[Expr, ...],
    terms: Mapping[Symbol, tuple[Expr, ...]],
    angles: Mapping[Symbol, Expr],
) -> Kernel:
    n, rhs = len(variables), list(map(for_doubles, formulas))
    stages = tuple((name, for_doubles(value)) for name, value in stages)
    program = StraightLine(variables, parameters, stages, list(terms))
    image = [program.value(value) for value in rhs]
    J = [[program.derivative(value, x) for x in variables] for value in rhs]
    entries = [entry for row in J for entry in row]

    tangents = n + len(parameters)
    products = tangents + (n * n if n > 2 else 2)
    scratch = products + 2 * n
    rows = {f"x{index}": index for index in range(n)}
    rows |= {f"p{index}": n + index for index in range(len(parameters))}
    lines = program.lines_for([*image, *entries])
    used = _inputs([line for line in lines if line.name in program.varying], [*image, *entries])
    hoisted = [line.name for line in lines if line.name in used and line.name not in program.varying]
    constants = {name: scratch + index for index, name in enumerate(hoisted)}
    calls = _first_calls([line for line in lines if line.name in program.varying])
    called = dict(zip(calls, count(scratch + len(constants))))
    kept = dict.fromkeys(entry for entry in entries if entry != ZERO and n > 2)
    jacobian = dict(zip(kept, count(scratch + len(constants) + len(called))))
    # Then come the angles' moduli, and the values of each forcing term, season by season.
    first = scratch + len(constants) + len(called) + len(jacobian)
    tabled = [program.value(for_doubles(value)) for value in chain(angles.values(), *terms.values())]
    moduli = tuple((variables.index(x), first + index) for index, x in enumerate(angles))
    layout = BlockRows(n, n, tangents, products, products + n, scratch, first + len(tabled), moduli)
    period = max(map(len, terms.values()), default=1)
    seasonal = {f"f{index}": first + len(angles) + index * period for index in range(len(terms))}

    def body(results: Sequence[str], stores: list[tuple[str, int]], known: Mapping[str, int]) -> Body:
        lines = program.lines_for(results, known)
        inputs = _inputs(lines, results)
        return Body([(name, row) for name, row in known.items() if name in inputs], lines, stores)

    def step(results: Sequence[str], stores: list[tuple[str, int]]) -> tuple[Body, Body]:
        known = rows | constants | seasonal
        rest = body(results, stores, known | called)
        early = [(name, row) for name, row in rest.loads if name in called]
        return body([name for name, _ in early], early, known), rest

    new_state = [(name, row) for row, name in enumerate(image)]
    loops = Loops(
        layout,
        period,
        frozenset(seasonal),
        constants=body([*hoisted, *tabled], [*constants.items(), *zip(tabled, count(first))], rows),
        plain=step(image, new_state),
        linearised=step([*image, *entries], [*new_state, *jacobian.items()]),
        jacobian=J,
    )
    return Kernel(loops.source(), layout, period)


def _first_calls(lines: Sequence[Assignment]) -> list[str]:
    """The calls of transcendental functions that need no other such call.

    They get a loop of their own, for the processor overlaps the turns of a short loop better.
    """
    first, later = [], set[str]()
    for line in lines:
        if not later.isdisjoint(line.operands):
            later.add(line.name)
        elif is_long_call(line):
            first.append(line.name)
            later.add(line.name)
    return first


def _inputs(lines: Sequence[Assignment], results: Sequence[str]) -> set[str]:
    return {operand for line in lines for operand in line.operands} | set(results)
