"""The least period of recorded orbits."""

import functools
import math

import numpy as np

from derive.dynamics.machine import DOUBLE, DOUBLES, WHOLE, WHOLES, Code, Value, run, select


def least_periods(
    history: np.ndarray, floors: np.ndarray, moduli: np.ndarray, tolerance: float, age: int, count: int
) -> np.ndarray:
    """For history[block, step, variable, lane], the period of `count` lanes up to half the steps, or 0.

    Each variable is measured against its largest size in the history, or against its floor if that is
    larger. An orbit of the given age that still creeps toward a shorter cycle returns closely too, though
    only about `age` times more closely than after the shorter period. Such a return does not count.
    An angle, whose modulus is finite, is compared by the shorter way round.
    """
    sizes = np.fmax(floors, np.fmax(np.fmax.reduce(history, axis=1), -np.fmin.reduce(history, axis=1)))
    periods = np.zeros(history.shape[::3], np.int64)
    for block in zip(history, sizes, moduli, periods, strict=True):
        run(_search(), *block, *history.shape[1:], tolerance, 10.0 * age)
    return periods.ravel()[:count].astype(np.int32)


@functools.cache
def _search() -> str:
    """In one block."""
    code = Code(*[DOUBLES] * 3, WHOLES, *[WHOLE] * 3, DOUBLE, DOUBLE)
    history, sizes, moduli, periods, steps, variables, width, tolerance, clearance = code.arguments
    row = variables * width

    def gap(lane: Value, period: Value, limit: Value) -> Value:
        """The largest relative miss after one period. The search stops at the first beyond the limit."""
        largest = code.cell(0.0)
        for step in code.range(period, steps, lambda: largest[0] <= limit):
            for c in code.range(0, variables):
                place = c * width + lane
                miss = abs(history[step * row + place] - history[(step - period) * row + place])
                miss = select(miss > moduli[place] / 2.0, moduli[place] - miss, miss)
                with code.when(~(miss <= largest[0] * sizes[place])):
                    largest[0] = select(miss < math.inf, miss / sizes[place], math.inf)
        return largest[0]

    def search(lane: Value) -> None:
        miss = code.cell(math.inf)
        for period in code.range(1, (steps >> 1) + 1, lambda: miss[0] > tolerance):
            miss[0] = gap(lane, period, tolerance)
            with code.when(miss[0] <= tolerance):
                periods[lane], limit = period, miss[0] * clearance
                for shorter in code.range(1, period, lambda: periods[lane] > 0):
                    with code.when(~(gap(lane, shorter, limit) > limit)):
                        periods[lane] = 0

    for lane in code.range(0, width):
        search(lane)
    return code.source()
