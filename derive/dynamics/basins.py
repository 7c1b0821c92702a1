"""Which attractor each start of a grid reaches."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np
from sympy import Symbol

from derive.algebra.special import wrapped
from derive.dynamics.charts import LONGEST_PERIOD, Outcome, run_grid
from derive.dynamics.orbits import follow
from derive.dynamics.walk import lanes_from, series
from derive.maps.angles import moduli_at
from derive.maps.feasible import outside_domain
from derive.maps.floats import float_values
from derive.maps.units import small_units_of
from derive.model import Model
from derive.results.simulated import Attractor, Basins, Run

MOST_ATTRACTORS = 6
_SAME_CYCLE, _SAME_FAST_CYCLE, _ARRIVED = 1e-3, 3e-6, 3e-4
_DIED_OUT = 1e-6  # of a coordinate's size
# At a faster rate than this, an orbit that shows a period has arrived.
_SLOW = 3e-3


def compute_basins(model: Model, run: Run, axes: tuple[np.ndarray, ...]) -> Basins:
    """The axes are those of the first variables, and the others keep the run's start.

    Cycles are told apart by their points. Orbits without a period are not told apart.
    """
    # Each orbit must end where the forcing begins, for that is where its attractor is started from.
    surplus = (run.transient + run.steps + 2 * LONGEST_PERIOD + 1) % model.seasons
    run = dataclasses.replace(run, transient=run.transient + -surplus % model.seasons)
    moduli = moduli_at(model, float_values(run.values))
    outcome = run_grid(model, run, dict(enumerate(axes)), kept=1)
    ends = outcome.states[:, 0]
    is_open = ~np.isnan(ends[:, 0])
    labels = np.where(is_open, Basins.OTHER, Basins.DIVERGED).astype(np.int8)
    grid = [*np.meshgrid(*axes, indexing="ij"), *run.start[len(axes) :]]
    is_outside = outside_domain(model, run.values, np.stack(np.broadcast_arrays(*grid), axis=-1)).ravel()
    labels[is_outside], is_open = Basins.INFEASIBLE, is_open & ~is_outside
    size = small_units_of(model, run.values) + np.abs(run.start)
    size[: len(axes)] = [np.ptp(axis) for axis in axes]
    outcome.period[_creeping(model, run, outcome, np.minimum(size, 1))] = 0
    rates = -outcome.exponents[:, 0]
    # These orbits go on until only rounding is left of their way, so that near sinks can be told apart.
    if (is_fast := (outcome.period > 0) & (rates >= _SLOW)).any():
        lanes = lanes_from(model, run.values, ends[is_fast])
        lanes.advance(model.seasons * math.ceil(30 / rates[is_fast].min() / model.seasons))
        ends[is_fast] = lanes.states()
    attractors: list[Attractor] = []
    while is_open.any() and len(attractors) < MOST_ATTRACTORS:
        # The commonest period first, but cycles before the rest, which may be still on their way to them.
        counts = np.bincount(outcome.period[is_open])
        # On a line of fixed points there is no end of cycles, so the last place is kept for the rest.
        is_last = len(attractors) == MOST_ATTRACTORS - 1 and counts[0] > 0
        period = 0 if is_last or len(counts) == 1 else int(np.argmax(counts[1:])) + 1
        candidates = np.flatnonzero(is_open & (outcome.period == period))
        chosen = candidates[len(candidates) // 2]
        # A slow orbit goes the rest of its way, so that the cycle is named by its own points.
        rate = rates[chosen]
        rest = model.seasons * int(10 / rate / model.seasons) if period and 1e-5 < rate < _SLOW else 0
        states = series(model, run.values, tuple(ends[chosen]), (period or 3_000) - 1, rest)
        members = is_open & np.isin(outcome.period, (0, period))
        if period:
            # An orbit that has settled is near on the cycle's own scale, however large the window is.
            own = np.where(
                np.isfinite(moduli), moduli, np.clip(abs(states).max(axis=0), np.minimum(size, 1), size)
            )
            reach = _SAME_CYCLE * np.where(outcome.period[:, None] > 0, own, size)
            if is_fast[chosen]:  # the largest coordinate passes its rounding on to the others
                reach[is_fast] = np.minimum(reach[is_fast], _SAME_FAST_CYCLE * max(*own, abs(states).max()))
            misses = (np.abs(wrapped(ends - x, moduli)) for x in states[:: math.gcd(period, model.seasons)])
            members &= np.any([(miss < reach).all(axis=1) for miss in misses], axis=0)
        members[chosen] = True
        labels[members] = len(attractors)
        is_open &= ~members
        fate = "periodic" if period else follow(model, Run(run.values, tuple(states[0]), 0, 100_000)).fate
        attractors.append(Attractor(period, states * (abs(states) > _DIED_OUT * np.minimum(size, 1)), fate))
    return Basins(run, axes, labels.reshape(tuple(map(len, axes))), tuple(attractors))


def _creeping(model: Model, run: Run, outcome: Outcome, floors: np.ndarray) -> np.ndarray:
    """The cells that take tiny steps far from any cycle. The way still to go is the step over the rate."""
    rates = -outcome.exponents[:, 0]
    slow = np.flatnonzero((outcome.period > 0) & (rates < _SLOW))
    if not len(slow):
        return slow
    ends, periods = outcome.states[slow, 0], outcome.period[slow]
    onward = lanes_from(model, run.values, ends).trace(int(periods.max()))
    returns = onward[np.arange(len(slow)), periods - 1]
    steps = np.abs(wrapped(returns - ends, moduli_at(model, float_values(run.values))))
    allowed = _ARRIVED * np.maximum(rates[slow] * periods, 1e-8)[:, None] * np.maximum(abs(ends), floors)
    return slow[(steps > allowed).any(axis=1)]


def attracting_states(model: Model, values: Mapping[Symbol, float], window: np.ndarray) -> np.ndarray:
    """Late states of the bounded orbits from a grid over the first two variables of a window."""
    axes = [
        low + (high - low) * (np.arange(12) + 0.37 + 0.2 * k) / 12 for k, (low, high) in enumerate(window[:2])
    ]
    run = Run(values, tuple(window.mean(axis=1)), 5_000, 100)
    states = run_grid(model, run, dict(enumerate(axes)), kept=40).states.reshape(-1, len(window))
    return states[np.isfinite(states).all(axis=1) & ~outside_domain(model, values, states)]
