"""One orbit, watched at every step for divergence and for leaving the model's domain."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Symbol

from derive.dynamics.kernel import kernel_of
from derive.dynamics.lanes import ESCAPE, Ensemble, until_escape
from derive.maps.angles import moduli_at, unreduced
from derive.maps.feasible import outside_domain
from derive.maps.floats import float_values, image_of, number
from derive.maps.units import units_of
from derive.model import Model
from derive.results.base import show_numbers
from derive.results.simulated import Floats, Orbit, Run

LONGEST_PERIOD = 2_048
_PERIOD_TOLERANCE = 1e-10
_WATCHED_AT_ONCE = 50_000


def lanes_from(model: Model, values: Mapping[Symbol, float], starts: np.ndarray) -> Ensemble:
    parameters = np.array([[float(values[name]) for name in model.parameters]])
    return Ensemble(kernel_of(model), parameters, starts)


def single_lane(model: Model, values: Mapping[Symbol, float], start: Floats) -> Ensemble:
    return lanes_from(model, values, np.array([start], float))


def series(
    model: Model, values: Mapping[Symbol, float], start: Floats, steps: int, skip: int = 0
) -> np.ndarray:
    """The states from step `skip` to step `skip + steps`, or until the orbit diverges."""
    lane = single_lane(model, values, start)
    lane.advance(skip)
    return until_escape(np.vstack([lane.states(), lane.trace(steps)[0]]))


class Escape(Exception):
    """The orbit cannot be followed any further."""

    def __init__(self, orbit: Orbit) -> None:
        self.orbit = orbit


class Walk:
    def __init__(self, model: Model, run: Run) -> None:
        self.model, self.run = model, run
        self.lane = single_lane(model, run.values, run.start)
        self.left_domain_at: int | None = None
        self.moduli = moduli_at(model, float_values(run.values))
        self.seasons = model.seasons
        self.last = self.lane.states()[0]

    def check_start(self) -> None:
        self._watch(self.lane.states())

    def skip(self, steps: int) -> np.ndarray:
        """Returns the last stretch of states."""
        states = np.empty((0, self.lane.variables))
        for done in range(0, steps, _WATCHED_AT_ONCE):
            states = self._watch(self.lane.trace(min(_WATCHED_AT_ONCE, steps - done))[0])
        return states

    def from_first_season(self, steps: int) -> np.ndarray:
        """So many states, from the next at which the forcing begins."""
        self.skip((-self.lane.age - 1) % self.seasons)
        return self.skip(steps)

    def batch(self, steps: int) -> np.ndarray:
        """Four rows for the next steps: the exponents, each coordinate's extremes, and its turns a step."""
        before = self.last
        exponents, states = self.lane.exponents_and_trace(steps)
        columns = np.ascontiguousarray(self._watch(states[0]).T)
        turns = self._turns(np.vstack([before, states[0, :-1]]))
        return np.array([exponents[0], columns.min(axis=1), columns.max(axis=1), turns])

    def _turns(self, states: np.ndarray) -> np.ndarray:
        """The mean number of turns in the steps from these states, by each angle's line as it was typed."""
        model, forcing = self.model, self.model.forcing
        if not model.angles:
            return np.zeros(len(model.variables))
        inputs: dict[Symbol, Any] = float_values(self.run.values)
        seasons = np.arange(self.lane.age - len(states), self.lane.age) % self.seasons
        for name, values in forcing.terms.items() if forcing else ():
            inputs[name] = np.array([number(value, inputs) for value in values])[seasons]
        inputs |= zip(model.variables, states.T, strict=True)
        stages, image = (forcing.stages, forcing.image) if forcing else (model.stages, model.image)
        lifted = image_of(stages, unreduced(model, image), inputs)
        return np.array([np.mean(f - x) for f, x in zip(lifted, states.T, strict=True)]) / self.moduli

    def period(self) -> int:
        """Looks ahead on a copy, so that no step of this lane goes unwatched."""
        scout = copy.deepcopy(self.lane)
        return int(scout.periods(LONGEST_PERIOD, _PERIOD_TOLERANCE, units_of(self.model, self.run.values))[0])

    def _watch(self, states: np.ndarray) -> np.ndarray:
        first_step = self.lane.age - len(states) + 1
        bounded = states if np.abs(states).max() < ESCAPE else until_escape(states)
        if self.left_domain_at is None and self.model.domain:
            outside = outside_domain(self.model, self.run.values, bounded)
            self.left_domain_at = first_step + int(np.argmax(outside)) if outside.any() else None
        self.last = bounded[-1] if len(bounded) else self.last
        if len(bounded) < len(states):
            raise Escape(self._ending(first_step + len(bounded), states[len(bounded)]))
        return states

    def _ending(self, step: int, state: np.ndarray) -> Orbit:
        last = show_numbers(self.last, 6)
        has_underflowed = (np.abs(self.last) < 1 / ESCAPE**3) & (np.array(self.run.start) != 0)
        if (
            not np.isfinite(state).all()
            and has_underflowed.any()
            and np.abs(self.last).max() < 1e10
            and step > 2
        ):
            reason = (
                f"Rounding takes the orbit to ({last}), where the map cannot be evaluated, at step {step}."
            )
            return Orbit("undecided", reason, self.run)
        if np.isnan(state).any():
            reason = f"The orbit ends at step {step}: the map is undefined or overflows at ({last})."
        else:
            reason = f"The orbit passes {ESCAPE:g} at step {step}."
        return Orbit("divergent", reason, self.run, diverged_at=step)
