"""Many orbits of one map, stepped together by its compiled kernel."""

import math

import numpy as np

from derive.dynamics.elementary import EXPONENT_BIAS
from derive.dynamics.kernel import Kernel
from derive.dynamics.loops import LANES, STRIDE
from derive.dynamics.machine import run
from derive.dynamics.periods import least_periods

# An orbit has diverged once a coordinate is this large, or is not a number.
ESCAPE = 1e100
# Rounding ends most orbits on a short cycle, and all periods up to 8 divide this.
_STRETCH = 1_680
# The returns at which a swing is seen, be it fast or slow.
_RETURNS = np.array([0, 1, 2, 5, 14, 41, 122, 255])
_CACHE_LINE = 8  # doubles


class Ensemble:
    """Arrays that go in and out have one row for each orbit."""

    def __init__(self, kernel: Kernel, parameters: np.ndarray, starts: np.ndarray) -> None:
        self._kernel, self._layout = kernel, kernel.layout
        self._count = max(len(parameters), len(starts))
        self._width = min(self._count, LANES)
        self._work = _aligned_zeros((-(-self._count // LANES), kernel.layout.rows, STRIDE))
        self.move_to(starts)
        self._put(kernel.layout.parameters, parameters)
        sizes = np.abs(self._work[:, : self.variables, : self._width])
        # A coordinate that dies out is measured against where it began.
        self._floors = np.where(sizes > 0, np.minimum(sizes, 1), 1)
        self.age = 0
        self.reset_tangents()

    @property
    def variables(self) -> int:
        return self._layout.variables

    def states(self) -> np.ndarray:
        return self._get(0, self.variables)

    def move_to(self, states: np.ndarray) -> None:
        self._put(0, states)

    def advance(self, steps: int) -> None:
        """An orbit that has come back to the same bits after a stretch would do so again, and is spared."""
        stretch = math.lcm(_STRETCH, self._kernel.seasons)
        if self._count > 1 and steps > stretch:
            parameters, states, rows = self._parameters(), self.states(), np.arange(self._count)
            for _ in range(steps // stretch):
                if len(rows):
                    moving = Ensemble(self._kernel, parameters[rows], earlier := states[rows])
                    moving.age = self.age
                    moving.advance(stretch)
                    states[rows] = moving.states()
                    rows = rows[(states[rows].view(np.int64) != earlier.view(np.int64)).any(axis=1)]
            self.move_to(states)
            self.age, steps = self.age + steps - steps % stretch, steps % stretch
        self._run(steps, 0, keep=False)

    def trace(self, steps: int) -> np.ndarray:
        """The states after each of the next steps, as [orbit, step, variable]."""
        return self._by_orbit(self._run(steps, 0, keep=True))

    def periods(self, longest: int, tolerance: float, units: np.ndarray) -> np.ndarray:
        """The least period, or 0, over the next 2 * longest steps. No floor is above its unit."""
        history = self._run(2 * longest, 0, keep=True)
        self._floors = np.minimum(self._floors, units[:, None])
        moduli = np.full_like(self._floors, np.inf)
        for index, row in self._layout.moduli:
            moduli[:, index] = self._floors[:, index] = self._work[:, row, : self._width]
        periods = least_periods(history, self._floors, moduli, tolerance, self.age, self._count)
        # A coordinate that stays far below its floor, and does not die out, may swing on a scale of its own.
        early, late = (np.abs(half).max(axis=1) for half in np.split(history, 2, axis=1))
        is_small = (np.maximum(0.9 * early, 1 / ESCAPE) < late) & (late < self._floors / 100)
        if is_small.any():
            floors = np.where(is_small & np.isinf(moduli), 0, self._floors)
            own = least_periods(history, floors, moduli, tolerance, self.age, self._count)
            if len(rows := np.flatnonzero(own != periods)):
                strides = np.maximum(periods[rows, None], 1)
                steps = np.sort(_RETURNS % (2 * longest // strides)) * strides
                returns = self._by_orbit(history)[rows[:, None], steps]
                changes, least = np.diff(returns, axis=1), tolerance * abs(returns).max(axis=1)
                swings = np.minimum(changes.max(axis=1), -changes.min(axis=1)) > least
                # At a kink or a jump at 0, a tiny cycle cannot be told from rounding.
                periods[rows[swings.any(axis=1) & self._kernel.has_pieces]] = 0
                rows = rows[self._bends(rows, returns, swings)]
                periods[rows] = own[rows]
        return periods

    def _bends(self, rows: np.ndarray, returns: np.ndarray, swings: np.ndarray) -> np.ndarray:
        """Whether the slopes change as the swinging coordinates are shrunk. Across rounding they do not."""
        states = np.stack([returns, np.where(swings[:, None], returns / 1024, returns)], axis=1)
        parameters = self._parameters()[rows].repeat(2 * len(_RETURNS), axis=0)
        probe = Ensemble(self._kernel, parameters, states.reshape(-1, self.variables))
        probe.age = self.age
        slopes = np.exp(probe.exponents(1, 1)).reshape(states.shape[:3])
        return (np.ptp(slopes, axis=1) > 1e-3 * np.maximum(1, slopes[:, 0])).any(axis=1)

    def _parameters(self) -> np.ndarray:
        return self._get(self._layout.parameters, self._layout.tangents - self._layout.parameters)

    def reset_tangents(self) -> None:
        """Directions that lie in no invariant subspace that a model is likely to have."""
        n, layout = self.variables, self._layout
        generic = np.sqrt(np.arange(2.0, 2 + layout.products - layout.tangents) * 1009) * 1009 % 1 - 0.5
        self._work[:, layout.tangents : layout.products] = generic[:, None]
        self._work[:, layout.products : layout.products + n] = 1

    def exponents(self, steps: int, vectors: int | None = None) -> np.ndarray:
        """The mean growth of the first tangent directions over the next steps. They outlast a call."""
        return self._measure(steps, vectors or self.variables, keep=False)[0]

    def exponents_and_trace(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        exponents, history = self._measure(steps, self.variables, keep=True)
        return exponents, self._by_orbit(history)

    def _measure(self, steps: int, vectors: int, keep: bool) -> tuple[np.ndarray, np.ndarray]:
        n, layout = self.variables, self._layout
        self._work[:, layout.tallies : layout.tallies + n] = 0
        with np.errstate(all="ignore"):
            before = self._sizes()
            history = self._run(steps, vectors, keep)
            doublings = self._get(layout.tallies, n).view(np.int64) - EXPONENT_BIAS * steps
            ratio = np.where(before == 0, 0, self._sizes() / before)
            growth = (doublings * math.log(2) + np.log(ratio)) / steps
            if n == 2:  # the second product is the determinant's
                growth[:, 1] = np.where(np.isneginf(growth[:, 0]), -np.inf, growth[:, 1] - growth[:, 0])
        return growth[:, :vectors], history

    def _sizes(self) -> np.ndarray:
        sizes = np.abs(self._get(self._layout.products, self.variables))
        if self.variables == 2:
            sizes[:, 0] = np.hypot(*self._get(self._layout.tangents, 2).T)
        return sizes

    def _run(self, steps: int, vectors: int, keep: bool) -> np.ndarray:
        history = np.empty((len(self._work), steps if keep else 0, self.variables, self._width))
        counts = self._count, self.age, steps, vectors, history.shape[1], self._width
        run(self._kernel.source, self._work, history, *counts)
        self.age += steps
        return history

    def _by_orbit(self, history: np.ndarray) -> np.ndarray:
        lanes = len(history) * self._width
        return history.transpose(0, 3, 1, 2).reshape(lanes, *history.shape[1:3])[: self._count]

    def _put(self, row: int, table: np.ndarray) -> None:
        blocks, columns = len(self._work), table.shape[1]
        padded = np.zeros((blocks * LANES, columns))
        padded[: self._count] = table
        self._work[:, row : row + columns, :LANES] = padded.reshape(blocks, LANES, columns).transpose(0, 2, 1)

    def _get(self, row: int, rows: int) -> np.ndarray:
        part = self._work[:, row : row + rows, : self._width]
        return part.transpose(0, 2, 1).reshape(len(part) * self._width, rows)[: self._count].copy()


def is_bounded(states: np.ndarray) -> np.ndarray:
    """For states along the last axis."""
    return np.all(np.abs(states) < ESCAPE, axis=-1)


def until_escape(states: np.ndarray) -> np.ndarray:
    """The rows of one orbit before it diverges."""
    bounded = is_bounded(states)
    return states if bounded.all() else states[: np.argmin(bounded)]


def _aligned_zeros(shape: tuple[int, ...]) -> np.ndarray:
    """A vector load that straddles two cache lines takes twice as long."""
    size = math.prod(shape)
    buffer = np.zeros(size + _CACHE_LINE)
    offset = -buffer.ctypes.data // buffer.itemsize % _CACHE_LINE
    return buffer[offset : offset + size].reshape(shape)
