"""A family's points in floating point, at many parameter values at once."""

from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.dual import dual_jacobian
from derive.algebra.roots import newton_roots, polynomial_roots, ranked
from derive.maps.floats import Numbers, extended, holds, image_of, number
from derive.model import Model
from derive.results.derived import Family, Implicit
from derive.results.notation import star

Lanes = dict[sp.Symbol, np.ndarray]


def solutions_at(implicit: Implicit, values: Lanes) -> Lanes:
    lanes = max(map(len, values.values()), default=1)

    def system(unknowns: np.ndarray, lane: np.ndarray) -> tuple[list[Any], list[list[Any]]]:
        known = {parameter: value[lane] for parameter, value in values.items()}

        def equations(*point: Any) -> list[Any]:
            at = known | dict(zip(implicit.unknowns, point, strict=True))
            return image_of(implicit.stages, implicit.equations, at)

        if not implicit.jacobian:
            return equations(*unknowns), dual_jacobian(equations, list(unknowns))
        known |= dict(zip(implicit.unknowns, unknowns, strict=True))
        return equations(*unknowns), [[number(entry, known) for entry in row] for row in implicit.jacobian]

    with np.errstate(all="ignore"):
        if implicit.coefficients:
            return {
                implicit.unknowns[0]: polynomial_roots([number(c, values) for c in implicit.coefficients])
            }
        moduli = {
            j: number(implicit.moduli[x], values)
            for j, x in enumerate(implicit.unknowns)
            if x in implicit.moduli
        }
        return dict(zip(implicit.unknowns, newton_roots(system, implicit.box, lanes, moduli), strict=True))


def points_at(model: Model, family: Family, values: Lanes) -> np.ndarray:
    """The points in their order, with the shape (coordinates, roots, samples)."""
    known = extended(values, family.coordinates)
    exists = holds((family.conditions,), known)
    coordinates = [np.where(exists, known[star(variable)], np.nan) for variable in model.variables]
    points = np.array(
        np.broadcast_arrays(np.zeros((1, 1)), *coordinates, *values.values())[1 : len(coordinates) + 1]
    )
    return ranked(points, is_feasible(model, points, values) & np.ones(points.shape[1:], bool))


def is_feasible(model: Model, point: np.ndarray, values: Numbers | None = None) -> Any:
    parameters = values or {key: np.float64(value) for key, value in model.parameters.items()}
    domain = model.domain
    return holds((domain,), {**parameters, **dict(zip(model.variables, point, strict=True))})
