"""Critical multipliers, and the parameter values at which they occur."""

from collections.abc import Callable

import numpy as np

from derive.emit.runtime.lanes import BLOCK, Parameters, as_array, in_lanes, with_values

# How near to the unit circle, and to a strong resonance, counts as on it.
ON_CIRCLE, RESONANT = 1e-7, 1e-9
# Where a scan looks, as multiples of the parameter's size: finely nearby, and finely near zero.
OUTWARD = np.concatenate(
    [np.sinh(0.04 * np.arange(150)) / 4, np.geomspace(50, 1e7, 40), 1 - np.geomspace(1e-8, 0.1, 25), [1]]
)
# A crossing very near the parameter's own value gets a cell to itself, where no second one can hide it.
OFFSETS = np.unique(np.outer([-1, 1], [*np.geomspace(1e-6, 2e-3, 6), *OUTWARD]))
NEARBY = np.minimum(abs(OFFSETS[:-1]), abs(OFFSETS[1:])) < 0.01
# It looks closer at this many of the nearest cells that may hold a crossing.
CELLS = 10
# So many times it cuts each cell into 16 and keeps every part with a crossing. Then it bisects.
CUTS, HALVINGS = 3, 40
# Multipliers that stay nearer than this to being critical do not cross: they are critical throughout.
ROUNDING = 1e-11
# A fold is recognised from this relative distance, and from a hundredth of it.
BESIDE_FOLD = 1e-5


def critical_multiplier(kind: str, values: np.ndarray) -> np.ndarray:
    """The multiplier at -1, or on the upper half of the unit circle. NaN if there is none."""
    off_circle = np.where(values.imag > ON_CIRCLE, abs(abs(values) - 1), np.inf)
    off = abs(values + 1) if kind == "flip" else off_circle
    nearest = np.take_along_axis(values, off.argmin(axis=0)[None], axis=0)[0]
    return np.where(off.min(axis=0) < ON_CIRCLE, nearest, np.nan)


def is_nonresonant(pair_sum: np.ndarray) -> np.ndarray:
    """Whether the pair with this sum and the product 1 is complex, and no third or fourth root of 1."""
    return (abs(pair_sum) < 2) & (abs(pair_sum * (pair_sum + 1)) > RESONANT)


def is_fold(multipliers: Callable[[Parameters], np.ndarray], name: str, p: Parameters) -> np.ndarray:
    """Whether, from one side, a multiplier tends to 1 as the square root of the parameter's distance."""
    value = getattr(p, name)
    reach = BESIDE_FOLD * np.where(abs(value) < 1e-9, 1, abs(value))

    def is_seen_from(side: int) -> np.ndarray:
        trials = (with_values(p, name, value + side * share * reach) for share in shares)
        gaps = np.array([abs(multipliers(trial) - 1).min(axis=0) for trial in trials])
        return (abs(gaps / gaps[0] / np.sqrt(shares)[:, None] - 1) < 0.3).all(axis=0)

    shares = np.geomspace(1, 0.01, 5)  # rounding may pass for a square root at one distance, but not at all
    return is_seen_from(1) | is_seen_from(-1)


def crossing_test(kind: str, values: np.ndarray) -> np.ndarray:
    """Two rows: a count that changes at each crossing of this kind, and how far from critical the values are.

    A product over the multipliers would not do. With many of them near the circle it is as small as rounding,
    and keeps its sign where two pairs cross in quick succession.
    """
    if kind == "flip":
        count, gaps = (values.real < -1).sum(axis=0) % 2, abs(values + 1)
    else:
        first, second = np.triu_indices(len(values), 1)
        count, gaps = (abs(values) > 1).sum(axis=0), abs(values[first] * values[second] - 1)
    gap = gaps.min(axis=0) if len(gaps) else np.zeros(len(count))
    return np.where(np.isfinite(values).all(axis=0), [count, gap], np.nan)


def scan(
    test: Callable[[Parameters], np.ndarray],
    assumed: Callable[[Parameters], np.ndarray],
    name: str,
    p: Parameters,
) -> np.ndarray:
    """The values of a parameter, near its own, at which the count of a `crossing_test` changes: one a row."""
    own = as_array(p, getattr(p, name))

    def tested(grid: np.ndarray, lane: np.ndarray) -> np.ndarray:
        trial = with_values(in_lanes(p, np.broadcast_to(lane, grid.shape).ravel()), name, grid.ravel())
        index = np.flatnonzero(np.isfinite(grid.ravel()) & assumed(trial))
        values = np.full((2, grid.size), np.nan)
        for start in range(0, len(index), BLOCK // 4):
            chosen = index[start : start + BLOCK // 4]
            values[:, chosen] = test(in_lanes(trial, chosen))
        return values.reshape(2, *grid.shape)

    grid, lane = own + np.where(own == 0, 1, abs(own)) * OFFSETS[:, None], np.arange(p._count)
    is_sure = np.zeros(p._count, bool)
    for cut in range(CUTS + 1):
        count, gap = tested(grid, lane)
        changes = (abs(np.diff(count, axis=0)) > 0) | (gap[:-1] * gap[1:] == 0)
        widest = np.fmax(gap[:-1], gap[1:])
        if cut == 0:  # within one of the finest cells, a slow multiplier moves by less than rounding
            widest[NEARBY] = np.fmax.reduce(widest[NEARBY])
        crossed = changes & (is_sure | (widest > ROUNDING))
        # A crossing may also hide in the cell in which the branch ends.
        ends = np.diff(np.isnan(count), axis=0) & (cut < CUTS)
        cell, column = np.nonzero(crossed | ends)
        order = np.lexsort((abs(grid[cell, column] - own[lane[column]]), lane[column]))
        order = order[_places(lane[column][order]) < CELLS]
        cell, column = cell[order], column[order]
        low, high, lane = grid[cell, column], grid[cell + 1, column], lane[column]
        grid, is_sure = np.linspace(low, high, 17), crossed[cell, column]
    before, gap_before = count[cell, column], gap[cell, column]
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        is_ahead = (tested(middle, lane)[0] == before) & (gap_before > 0)
        low, high = np.where(is_ahead, middle, low), np.where(is_ahead, high, middle)
    found = np.full((max(1, np.bincount(lane).max(initial=0)), p._count), np.nan)
    found[_places(lane), lane] = low
    return found


def _places(lanes: np.ndarray) -> np.ndarray:
    """For each entry of a sorted array, how many equal ones come before it."""
    return np.arange(len(lanes)) - np.searchsorted(lanes, lanes)
