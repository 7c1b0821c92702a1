"""Which attractor each start of a grid reaches."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np
from sympy import Symbol

from derive.algebra.special import wrapped
from derive.dynamics.charts import LONGEST_PERIOD, run_grid
from derive.dynamics.kernel import kernel_of
from derive.dynamics.lanes import Ensemble
from derive.dynamics.orbits import follow
from derive.dynamics.walk import series
from derive.maps.angles import moduli_at
from derive.maps.floats import float_values, outside_domain
from derive.model import Model
from derive.results.simulated import Attractor, Basins, Run

MOST_ATTRACTORS = 6
_SAME_CYCLE = 1e-3
# An orbit that contracts more slowly than this takes tiny steps far from any cycle, so must repeat closely.
_SLOW, _CLOSELY = 1e-3, 1e-11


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
    size = np.array([np.ptp(axis) for axis in axes] + [1 + abs(x) for x in run.start[len(axes) :]])
    if (is_slow := (outcome.period > 0) & (outcome.exponents[:, 0] > -_SLOW)).any():
        values = np.tile([float(run.values[name]) for name in model.parameters], (is_slow.sum(), 1))
        lanes = Ensemble(kernel_of(model), values, ends[is_slow])
        outcome.period[is_slow] *= lanes.periods(LONGEST_PERIOD, _CLOSELY) > 0
    attractors: list[Attractor] = []
    while is_open.any() and len(attractors) < MOST_ATTRACTORS:
        # The commonest period first, but cycles before the rest, which may be still on their way to them.
        counts = np.bincount(outcome.period[is_open])
        period = int(np.argmax(counts[1:])) + 1 if len(counts) > 1 else 0
        candidates = np.flatnonzero(is_open & (outcome.period == period))
        states = series(
            model, run.values, tuple(ends[candidates[len(candidates) // 2]]), (period or 3_000) - 1
        )
        members = is_open.copy()
        if period:
            # An orbit that has settled is near on the cycle's own scale, however large the window is.
            own = np.where(
                np.isfinite(moduli), moduli, np.clip(abs(states).max(axis=0), np.minimum(size, 1), size)
            )
            reach = _SAME_CYCLE * np.where(outcome.period[:, None] > 0, own, size)
            misses = (np.abs(wrapped(ends - x, moduli)) for x in states[:: math.gcd(period, model.seasons)])
            members &= np.any([(miss < reach).all(axis=1) for miss in misses], axis=0)
            members &= np.isin(outcome.period, (0, period))
        labels[members] = len(attractors)
        is_open &= ~members
        fate = "periodic" if period else follow(model, Run(run.values, tuple(states[0]), 0, 100_000)).fate
        attractors.append(Attractor(period, states, fate))
    return Basins(run, axes, labels.reshape(tuple(map(len, axes))), tuple(attractors))


def attracting_states(model: Model, values: Mapping[Symbol, float], window: np.ndarray) -> np.ndarray:
    """Late states of the bounded orbits from a grid over the first two variables of a window."""
    axes = [
        low + (high - low) * (np.arange(12) + 0.37 + 0.2 * k) / 12 for k, (low, high) in enumerate(window[:2])
    ]
    run = Run(values, tuple(window.mean(axis=1)), 5_000, 100)
    states = run_grid(model, run, dict(enumerate(axes)), kept=40).states.reshape(-1, len(window))
    return states[np.isfinite(states).all(axis=1) & ~outside_domain(model, values, states)]
