"""The theorems on all orbits against iteration, from far, near and boundary starts.

Only a cycle that attracts counts as an orbit's end: a slow or a chaotic orbit shows nothing. Doubles propose
a contradiction, and the second opinion must find a sink there, since rounding can put a rare species at zero.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.conditions import Region
from derive.maps.feasible import outside_domain
from derive.maps.floats import holds, image_of, number
from derive.results.orbits import OrbitTheorem
from derive.results.theorems import Theorems
from derive.selfcheck.opinion.evaluation import Vector
from derive.selfcheck.opinion.map import Opinion
from derive.selfcheck.sampler import as_rows, as_samples, by_name, parameter_samples, short_rows, wide_rows
from derive.selfcheck.tally import Tally

_STEPS, _RETURN, _PERIODS = 300, 120, (1, 2, 3, 4)
# Each start's size, in the variables' units. The last ones have some coordinates at zero.
_SIZES, _ON_THE_BOUNDARY = (1e3, 30, 3, 1, 1, 0.3, 0.1, 0.01, 1e-5, 1, 1, 0.1), 3
# The samples of the parameters that lie far from the defaults, and as many plain ones.
_FURTHER = 40
_KICK = 1e-6


def check_orbits(theorems: Theorems, tally: Tally) -> int:
    """Raises SelfCheckError at the first contradiction. Returns how many orbits were compared."""
    if not theorems.orbits.kept.holds:
        return 0
    with np.errstate(all="ignore"):
        return _OrbitCheck(theorems, tally).run()


class _OrbitCheck:
    """The arrays have an axis for the samples of the parameters, and one for the starts."""

    def __init__(self, theorems: Theorems, tally: Tally) -> None:
        self.theorems, self.tally, self.model = theorems, tally, theorems.model
        further = (wide_rows(self.model), short_rows(self.model)[0]) if self.model.parameters else ()
        self.samples = parameter_samples(self.model) + [
            s for rows in further for s in as_samples(self.model, rows[:_FURTHER])
        ]
        rows = by_name(self.model, as_rows(self.model, self.samples))
        self.values = {name: column[:, None] for name, column in rows.items()}
        self.units = np.array(tally.units, float)[:, None, None]
        self.shape = (len(self.model.variables), len(self.samples), len(_SIZES))

    def _known(self, state: np.ndarray) -> dict[sp.Symbol, Any]:
        known = self.values | dict(zip(self.model.variables, state, strict=True))
        for name, value in self.model.lets:
            known |= {name: number(value, known)} if isinstance(name, sp.Symbol) and name not in known else {}
        return known

    def _meet(self, region: Region, state: np.ndarray) -> np.ndarray:
        return np.broadcast_to(holds(region, self._known(state)), self.shape[1:])

    def _orbit(self, state: np.ndarray, steps: int) -> list[np.ndarray]:
        states = [state]
        for _ in range(steps):
            known = self.values | dict(zip(self.model.variables, states[-1], strict=True))
            image = image_of(self.model.stages, self.model.image, known)
            states.append(np.array([np.broadcast_to(each, self.shape[1:]) for each in image], float))
        return states

    def run(self) -> int:
        random, orbits = np.random.default_rng(5), self.theorems.orbits
        start = random.lognormal(0, 0.7, self.shape) * _SIZES * self.units
        start[..., -_ON_THE_BOUNDARY:] *= random.random((*self.shape[:2], _ON_THE_BOUNDARY)) < 0.5
        is_feasible, states = self._meet((self.model.domain,), start), self._orbit(start, _STEPS)
        # A tiny state meets an equation of the domain up to rounding, and its image need not.
        for equation in (each.value for each in self.model.domain if each.relation == "=="):
            is_feasible = is_feasible & (number(equation, self._known(start)) == 0)
        has_left = outside_domain(self.model, self.values, np.moveaxis(states[1], 0, -1)) & np.isfinite(
            states[1]
        ).all(0)
        for row, _ in np.argwhere(is_feasible & self._meet(orbits.kept.holds, start) & has_left):
            self.tally.require(False, "That the map keeps its domain", True, False, self.samples[row])
        # The kick makes a new start, which returns only to an attractor.
        kicked = states[-1] * (1 - _KICK) + _KICK * self.units * (start != 0) * (
            states[-1] < _KICK * self.units
        )
        later = self._orbit(kicked, _RETURN)
        vanishes = (later[-1] == 0) | (abs(later[-1]) < 1e-3 * abs(kicked))
        periods = np.zeros(self.shape[1:], int)
        for k in reversed(_PERIODS):
            rests = (abs(later[-1] - later[-1 - k]) < 1e-11 * abs(later[-1])) & (
                abs(later[-1] / states[-1] - 1) < _KICK / 10
            )
            periods[(rests | vanishes).all(axis=0)] = k
        is_cycle = periods > 1
        is_cycle &= ((abs(later[-1] - later[-2]) > 1e-4 * abs(later[-1])) & ~vanishes).any(axis=0)
        has_end = is_feasible & self._meet((self.model.domain,), kicked) & ((periods == 1) | is_cycle)
        compared = np.zeros(self.shape[1:], bool)
        for what, theorem, is_wrong in self._claims(later[-1], vanishes, is_cycle, has_end, kicked):
            applies = has_end & self._meet(theorem.holds, kicked) & self._meet((theorem.starts,), kicked)
            compared |= applies
            for row, column in np.argwhere(applies & is_wrong)[:3]:
                self._confirm(what, row, np.where(vanishes, 0, later[-1])[:, row, column])
        self._rival()
        return int(compared.sum())

    def _claims(
        self,
        end: np.ndarray,
        vanishes: np.ndarray,
        is_cycle: np.ndarray,
        has_end: np.ndarray,
        start: np.ndarray,
    ) -> Iterator[tuple[str, OrbitTheorem, Any]]:
        orbits, known = self.theorems.orbits, self._known(end)

        def rows(names: tuple[sp.Symbol, ...]) -> np.ndarray:
            return vanishes[[self.model.variables.index(x) for x in names]]

        for each in orbits.absorbing:
            size, bound = number(each.left, known), number(each.right, known)
            yield (
                "That orbits approach the absorbing set",
                orbits.bounded,
                size > bound + 1e-3 * (abs(bound) + self.units.max()),
            )
        yield "That every orbit converges", orbits.convergent, is_cycle
        yield (
            "That the system is permanent",
            orbits.permanent,
            vanishes.any(axis=0) & (periods_one := ~is_cycle),
        )
        for names, theorem in orbits.persists.items():
            yield "That a species persists", theorem, rows(names).all(axis=0) & periods_one
        for names, theorem in orbits.extinct.items():
            yield "That a species dies out", theorem, ~rows(names).all(axis=0)
        for family in self.theorems.families:
            pattern = np.array([x in family.zeros for x in self.model.variables])[:, None, None]
            own = np.where(has_end & self._meet((family.attracts.starts,), start) & ~vanishes, end, -np.inf)
            is_second = ((own.max(axis=2, keepdims=True) - end > 1e-4 * abs(end)) & ~vanishes).any(axis=0)
            yield (
                f"That {family.name} attracts",
                family.attracts,
                is_cycle | is_second | (vanishes != pattern).any(axis=0),
            )

    def _confirm(self, what: str, row: int, end: np.ndarray) -> None:
        with self.tally.attempt():
            is_sink = _attracts(self.tally.opinion(self.samples[row]), end, math.lcm(*_PERIODS), 0.99)
            self.tally.require(not is_sink, what, True, f"an attractor at {end.tolist()}", self.samples[row])

    def _rival(self) -> None:
        if rival := self.theorems.orbits.rival:
            for orbit in ((rival.sink,), rival.cycle):
                with self.tally.attempt():
                    is_sink = _attracts(self.tally.opinion(rival.values), orbit[0], len(orbit), 1 + 1e-9)
                    self.tally.require(is_sink, "That a second attractor exists", True, False, rival.values)


def _attracts(opinion: Opinion, point: Vector, steps: int, radius: float) -> bool:
    """Whether the point returns after so many steps, with multipliers within the radius."""
    state, slope = opinion.vector(point), np.eye(len(point))
    for _ in range(steps):
        state, slope = opinion.image(state), opinion.rounded_jacobian(state) @ slope
    returns = np.allclose(np.array(list(state), float), point, rtol=1e-7, atol=0)
    return returns and bool(np.isfinite(slope).all() and abs(np.linalg.eigvals(slope)).max() < radius)
