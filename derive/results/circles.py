"""Invariant circles, as they are followed from a Neimark–Sacker point. All of it is observed."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from derive.results.base import as_json

_ENDINGS = {
    "range": "the last step within the range",
    "work": "where the limit of work was reached",
    "lost": "where the method lost it",
}


@dataclass(frozen=True, eq=False)
class InvariantCircle:
    value: float
    states: np.ndarray  # at even angles around the fixed point
    rotation: float  # in turns a step, from 0 to 1/2
    exponent: float  # the largest Lyapunov exponent across the circle

    @property
    def attracting(self) -> bool:
        return self.exponent < 0


@dataclass(frozen=True, eq=False)
class CircleBranch:
    """The circles from the bifurcation at `value` and `point` on. `ending` says why they stop."""

    value: float
    point: tuple[float, ...]
    circles: tuple[InvariantCircle, ...]
    ending: str

    def to_json(self) -> dict[str, Any]:
        keys = ("value", "rotation", "exponent", "attracting")
        circles = [as_json(each, keys) | {"states": each.states.tolist()} for each in self.circles]
        return as_json(self, ("value", "point", "ending")) | {"circles": circles}

    def account(self, parameter: str, is_in_report: bool = False) -> str:
        """In sentences. In a report they follow the bifurcation's own."""
        name = f"${parameter}$" if is_in_report else parameter
        start = "The circle" if is_in_report else f"The invariant circle from {name} = {self.value:.7g}"
        if not self.circles:
            return f"{start} could not be followed."
        first, last = self.circles[0], self.circles[-1]
        kinds = {each.attracting for each in self.circles}
        stability = (
            "changes its stability" if len(kinds) > 1 else "attracts" if first.attracting else "is unstable"
        )
        return (
            f"{start} was followed numerically to {name} = {last.value:.4g}, {_ENDINGS[self.ending]}. "
            f"On the way it {stability}, and its rotation number goes "
            f"from {first.rotation:#.4g} to {last.rotation:#.4g}."
        )
