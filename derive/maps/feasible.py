"""Whether states in floating point lie in the model's domain."""

import numpy as np
import sympy as sp

from derive.maps.floats import Numbers, number
from derive.maps.units import units_of
from derive.model import Model

_BOUNDARY_ROUNDING = 1e-12


def outside_domain(model: Model, values: Numbers, states: np.ndarray) -> np.ndarray:
    """Which states are outside the domain. Rounding reaches its boundary, so that counts as inside.

    The last axis of `states` holds the variables.
    """
    inputs = {name: np.asarray(value, float) for name, value in values.items()}
    inputs |= zip(model.variables, np.moveaxis(states, -1, 0), strict=True)
    outside = np.zeros(states.shape[:-1], bool)
    for condition in model.domain:
        if condition.relation != "!=":
            margin = number(condition.value, inputs)
            margin = -abs(margin) if condition.relation == "==" else margin
            rounding = _BOUNDARY_ROUNDING
            if states.size and np.any((-rounding <= margin) & (margin < 0)):
                rounding *= finest(model, _sizes(model, values, states), condition.value)
            outside |= ~(margin >= -rounding)
    return outside


def _sizes(model: Model, values: Numbers, states: np.ndarray) -> np.ndarray:
    """States above their units have a coarser rounding."""
    return np.fmax.reduce(np.vstack([units_of(model, values), abs(states).reshape(-1, states.shape[-1])]))


def finest(model: Model, sizes: np.ndarray, condition: sp.Expr) -> float:
    """The least size of a variable in the condition, or 1 if that is less."""
    return min([1.0, *(size for x, size in zip(model.variables, sizes, strict=True) if condition.has(x))])
