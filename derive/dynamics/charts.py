"""Exponents and periods over a grid of parameter values, tile by tile."""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from derive.dynamics.kernel import Kernel, kernel_of
from derive.dynamics.lanes import Ensemble, is_bounded
from derive.dynamics.loops import LANES
from derive.dynamics.lyapunov import descending, kaplan_yorke
from derive.dynamics.workers import completed
from derive.maps.units import units_of
from derive.model import Model, Range
from derive.results.simulated import Chart, Diagram, Run, resolution

LONGEST_PERIOD = 128
_PERIOD_TOLERANCE = 1e-6
_ALIGNMENT = 64  # the last steps of the transient turn the tangent vectors into their directions
_TILE_COORDINATES = 2_048
_TILE_STEPS = 50_000_000  # keeps progress and Ctrl-C prompt

Progress = Callable[[int, int], None]


@dataclass(frozen=True, eq=False)
class Tile:
    """Some consecutive cells, with all that a worker needs to run them."""

    cells: slice
    kernel: Kernel
    parameters: np.ndarray
    starts: np.ndarray
    units: np.ndarray
    transient: int
    steps: int
    vectors: int  # how many exponents are wanted
    kept: int  # and how many of the last states


@dataclass(frozen=True, eq=False)
class Outcome:
    """One row for each cell. The floats are NaN where the orbit diverged."""

    exponents: np.ndarray
    period: np.ndarray
    states: np.ndarray


def run_tile(tile: Tile) -> Outcome:
    lanes = Ensemble(tile.kernel, tile.parameters, tile.starts)
    alignment = min(tile.transient, _ALIGNMENT)
    lanes.advance(tile.transient - alignment)
    if alignment:
        lanes.exponents(alignment, tile.vectors)
    exponents = lanes.exponents(tile.steps, tile.vectors)
    before = lanes.states()
    period = lanes.periods(LONGEST_PERIOD, _PERIOD_TOLERANCE, tile.units)
    # An orbit that leaves a repeller in tiny steps is not at rest.
    rising = np.flatnonzero((period == 1) & (exponents[:, 0] > 0))
    moved = abs(lanes.states()[rising] - before[rising]).max(axis=1)
    period[rising[moved > 10 * _PERIOD_TOLERANCE * abs(before[rising]).max(axis=1)]] = 0
    states = lanes.trace(tile.kept)
    diverged = ~is_bounded(lanes.states())
    exponents[diverged] = states[diverged] = np.nan
    # Only rounding or a special start holds an orbit on a cycle that repels.
    period[~(exponents[:, 0] <= resolution(tile.steps))] = 0
    return Outcome(exponents, period, states)


def run_grid(
    model: Model,
    run: Run,
    axes: dict[int, np.ndarray],
    *,
    vectors: int = 1,
    kept: int = 0,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Outcome:
    """Run every cell of a grid. An axis is keyed by its place among the variables and then the parameters."""
    n, count = len(model.variables), math.prod(map(len, axes.values()))
    whole = Outcome(np.empty((count, vectors)), np.empty(count, np.int32), np.empty((count, kept, n)))
    done = 0
    with contextlib.closing(
        completed(run_tile, _tiles(model, run, axes, vectors, kept), scheduler)
    ) as results:
        for tile, part in results:
            whole.exponents[tile.cells] = part.exponents
            whole.period[tile.cells] = part.period
            whole.states[tile.cells] = part.states
            done += len(part.period)
            if progress:
                progress(done, count)
    return whole


def _tiles(model: Model, run: Run, axes: dict[int, np.ndarray], vectors: int, kept: int) -> Iterator[Tile]:
    n, kernel = len(model.variables), kernel_of(model)
    shape = tuple(map(len, axes.values()))
    size = min(_TILE_COORDINATES // n, _TILE_STEPS // (run.transient + run.steps), math.prod(shape) // 4)
    size = LANES * max(1, size // LANES)
    common = np.array([*run.start, *(run.values[name] for name in model.parameters)], float)
    columns = (*model.variables, *model.parameters)
    units = units_of(model, {**run.values, **{columns[column]: axis for column, axis in axes.items()}})
    for first in range(0, math.prod(shape), size):
        cells = slice(first, min(first + size, math.prod(shape)))
        table = np.tile(common, (cells.stop - first, 1))
        indices = np.unravel_index(np.arange(first, cells.stop), shape)
        for (column, axis), index in zip(axes.items(), indices, strict=True):
            table[:, column] = axis[index]
        yield Tile(cells, kernel, table[:, n:], table[:, :n], units, run.transient, run.steps, vectors, kept)


def compute_chart(
    model: Model,
    run: Run,
    ranges: Sequence[Range],
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Chart:
    """Every range has its count."""
    axes = _axes(model, ranges)
    outcome = run_grid(model, run, axes, scheduler=scheduler, progress=progress)
    shape = tuple(map(len, axes.values()))
    parameters = tuple(each.parameter for each in ranges)
    return Chart(
        parameters, tuple(axes.values()), run, outcome.exponents.reshape(shape), outcome.period.reshape(shape)
    )


def compute_diagram(model: Model, run: Run, span: Range, kept: int = 256) -> Diagram:
    axes = _axes(model, [span])
    outcome = run_grid(model, run, axes, vectors=len(model.variables), kept=kept)
    exponents = descending(outcome.exponents)
    dimension = _dimensions(exponents, outcome, run, model)
    (values,) = axes.values()
    return Diagram(span.parameter, values, run, outcome.states, exponents, dimension, outcome.period)


def _dimensions(exponents: np.ndarray, outcome: Outcome, run: Run, model: Model) -> np.ndarray:
    """NaN where a run is too short to tell: next to a bifurcation, a slow transient looks like a torus."""
    x, noise = outcome.states[:, :, 0], resolution(run.steps) / 3
    # An orbit on a circle comes back over its range. One that creeps toward a cycle drifts one way.
    drifts = np.zeros(len(x), bool)
    for period in (1, 2, 4, 8):
        changes = np.diff(x[:, :: period * model.seasons], axis=1)
        drifts |= (changes >= 0).all(axis=1) | (changes <= 0).all(axis=1)
    is_circle = (exponents[:, 1:] < -2 * noise).all(axis=1) & ~drifts
    is_clear = (np.abs(exponents[:, 0]) >= noise) | is_circle
    # An orbit whose own growth accounts for its exponent is on no attractor.
    growth = np.log1p(np.abs(outcome.states).max(axis=(1, 2)) / max(1, *map(abs, run.start)))
    is_clear &= ~((exponents[:, 0] >= noise) & (growth > exponents[:, 0] * run.steps / 2))
    return np.where(outcome.period > 0, 0.0, np.where(is_clear, kaplan_yorke(exponents, noise), np.nan))


def _axes(model: Model, ranges: Sequence[Range]) -> dict[int, np.ndarray]:
    columns = (*model.variables, *model.parameters)
    return {
        columns.index(each.parameter): np.linspace(float(each.low), float(each.high), each.count or 2)
        for each in ranges
    }
