"""Whether an orbit keeps to the model's domain: proved at a root, or estimated at many points at once."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import all_true
from derive.algebra.arithmetic.floats import FLOATS
from derive.algebra.arithmetic.graph import Node, Program, substituted, with_values
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.roots import Root
from derive.algebra.solving.splitting import holds
from derive.maps.cases import smooth_cases
from derive.maps.feasible import finest
from derive.search.shooting import Shooting

ROUNDING = 1e-9


class _PiecewiseCondition(NamedTuple):
    """Each case lists the condition's value, and then the switches that are ≥ 0 where the case applies."""

    cases: list[list[Node]]
    relation: str
    rounding: float


class Feasibility:
    def __init__(self, shooting: Shooting) -> None:
        self._shooting, self._conditions = shooting, list(_conditions(shooting))

    def at(self, root: Root, angles: Mapping[sp.Symbol, Node]) -> bool | None:
        """Whether the orbit is feasible. `angles` brings each angle of the lift into [0, L)."""
        return all_true(
            _holds_at(root, each._replace(cases=[substituted(case, angles) for case in each.cases]))
            for each in self._conditions
        )

    def __call__(self, inputs: Mapping[sp.Symbol, Array]) -> Array:
        inputs = self._shooting.reduced(inputs)
        feasible = np.ones(len(next(iter(inputs.values()))), bool)
        for cases, relation, rounding in self._conditions:
            met = np.zeros_like(feasible)
            for case in cases:
                value, *switches = np.broadcast_arrays(*Program(case)(FLOATS, inputs))
                sign = np.where(abs(value) < rounding, 0, np.sign(value))
                met |= holds(sign, relation) & np.all([switch >= 0 for switch in switches], axis=0)
            feasible &= met
        return feasible


def _conditions(shooting: Shooting) -> Iterator[_PiecewiseCondition]:
    for condition in shooting.model.domain:
        cases = [
            [with_values(expression, shooting.fixed) for expression in (*case.formulas, *case.switches)]
            for case in smooth_cases([condition.value])
        ]
        rounding = ROUNDING * finest(shooting.model, shooting.units, condition.value)
        for time in range(shooting.period):
            at_time = [shooting.at_time(time, case) for case in cases]
            yield _PiecewiseCondition(at_time, condition.relation, rounding)


def _holds_at(root: Root, condition: _PiecewiseCondition) -> bool | None:
    for value, *switches in condition.cases:
        if all(root.sign(switch) != -1 for switch in switches):
            if (sign := root.sign(value)) is not None:
                return holds(sign, condition.relation)
            return False if root.is_undefined(value) else None
    return None
