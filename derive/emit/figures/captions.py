"""Phrases that captions share."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from sympy import Symbol

from derive.emit.figures.canvas import number, spoken
from derive.maps.feasible import outside_domain
from derive.model import Model
from derive.results.simulated import Orbit, Run


def setting(parameter: Symbol, value: float) -> str:
    return f"{spoken(parameter)} = {value + 0.0:.8g}"


def point(coordinates: Iterable[float]) -> str:
    first, *others = map(number, coordinates)
    return f"({', '.join([first, *others])})" if others else first


def held(run: Run, varied: Collection[Symbol] = ()) -> str:
    """The start, and the parameters that do not vary."""
    fixed = ", ".join(setting(name, value) for name, value in run.values.items() if name not in varied)
    return f"from {point(run.start)}" + (f" with {fixed}" if fixed else "")


def length(run: Run) -> str:
    return f"{run.steps:,} steps after a transient of {run.transient:,}"


def infeasible(model: Model, values: Mapping[Symbol, Any], states: np.ndarray) -> np.ndarray:
    """Which of the states are finite and outside the domain."""
    return outside_domain(model, values, states) & np.isfinite(states).all(axis=-1)


def leaving(orbit: Orbit) -> str:
    step = orbit.left_domain_at
    return "" if step is None else f" The orbit is outside the feasible states at step {step:,}."
