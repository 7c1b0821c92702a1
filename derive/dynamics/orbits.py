"""The fate of one orbit, and its exponents with their errors."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from derive.algebra.special import wrapped
from derive.dynamics.lanes import ESCAPE
from derive.dynamics.lyapunov import kaplan_yorke
from derive.dynamics.walk import LONGEST_PERIOD, Escape, Walk, lanes_from, single_lane
from derive.model import Model
from derive.results.base import show_numbers
from derive.results.simulated import Floats, Orbit, Run, resolution

BATCH = 1_000
_STRETCHES = 8  # a run is cut into this many, which must agree with each other
_FEWEST_BATCHES = 2 * _STRETCHES
_PATIENCE = (1, 4, 16)  # while its fate is open, an orbit runs on for these multiples of the steps
_LOG_ROUNDING = math.log(1e-13)  # a smaller multiplier may be 0
_UNSETTLED = "The largest exponent is near zero and the orbit may not have settled, as near a bifurcation."
_UNSTABLE_ACROSS = (
    "The largest exponent is positive, but only across an invariant set to which the orbit keeps. "
    "Try a start beside that set."
)


def follow(model: Model, run: Run) -> Orbit:
    """The run's transient and steps are the least that is done. The result's own run says what was."""
    walk = Walk(model, run)
    try:
        walk.check_start()
        walk.skip(run.transient)
        for multiple in _PATIENCE:
            with np.errstate(all="ignore"):  # an exponent may be -inf
                orbit, is_final = _judge(walk, multiple * max(_FEWEST_BATCHES, -(-run.steps // BATCH)))
            if is_final:
                break
    except Escape as escape:
        orbit = escape.orbit
    return dataclasses.replace(orbit, left_domain_at=walk.left_domain_at, has_angles=bool(model.angles))


@dataclasses.dataclass(frozen=True)
class _Measurement:
    """Batch by batch: the exponents in descending order of their means, and the range of each coordinate."""

    run: Run
    exponents: np.ndarray
    lows: np.ndarray
    highs: np.ndarray
    rotation: Floats | None
    moduli: np.ndarray

    @classmethod
    def take(cls, walk: Walk, batches: int, period: int) -> "_Measurement":
        unit = math.lcm(period or 1, walk.seasons)
        length = unit * max(1, round(BATCH / unit))
        walk.lane.reset_tangents()
        walk.batch(2 * length)  # the tangent vectors turn into their directions
        run = dataclasses.replace(walk.run, transient=walk.lane.age, steps=batches * length)
        exponents, lows, highs, turns = np.stack([walk.batch(length) for _ in range(batches)], axis=1)
        model, mean = walk.model, turns.mean(axis=0)
        if period:  # a cycle makes a whole number of turns
            mean = np.round(mean * unit) / unit + 0.0
        typed = [i for i, x in enumerate(model.variables) if x in model.angles and x not in model.delays]
        rotation = tuple(mean[typed].tolist()) or None
        return cls(run, exponents[:, np.argsort(-exponents.mean(axis=0))], lows, highs, rotation, walk.moduli)

    @property
    def turns(self) -> bool:
        """Whether some angle keeps moving round its circle, and does not just come back after whole turns."""
        return any(abs(each - round(each)) * self.run.steps > _STRETCHES for each in self.rotation or ())

    @property
    def largest(self) -> float:
        return float(self.exponents[:, 0].mean())

    def as_orbit(self, fate: str, reason: str) -> Orbit:
        spectrum, scatter = self.exponents.mean(axis=0), self.exponents.std(axis=0, ddof=1)
        # Long stretches allow for correlation between batches. Bounded swings of the tangent cost 1/steps.
        stretches = _by_stretch(self.exponents, np.mean).std(axis=0, ddof=1) / np.sqrt(_STRETCHES)
        errors = np.maximum(np.maximum(scatter / np.sqrt(len(self.exponents)), stretches), 1 / self.run.steps)
        neutral = np.append(0.0, spectrum[1:]) if fate == "quasiperiodic" else spectrum
        dimension = float(kaplan_yorke(neutral, 2 / self.run.steps))
        has_dimension = fate != "undecided" and np.isfinite(dimension)
        estimates = kaplan_yorke(self.exponents, 1 / BATCH)
        return Orbit(
            fate,
            reason,
            self.run,
            exponents=tuple(spectrum.tolist()),
            errors=tuple(errors.tolist()),
            dimension=(0.0 if fate in ("fixed", "periodic") else dimension) if has_dimension else None,
            # An estimate from an arbitrary tangent vector is off by about 1/steps, even on a cycle.
            exponent_scatter=tuple(np.hypot(scatter, 1 / BATCH).tolist()),
            dimension_scatter=float(estimates.std(ddof=1)) if has_dimension else None,
            rotation=self.rotation,
        )


def _judge(walk: Walk, batches: int) -> tuple[Orbit, bool]:
    """The verdict after one more run, and whether it is final."""
    period = walk.period()
    measurement = _Measurement.take(walk, batches, period)
    if not period and (period := walk.period()):
        measurement = _Measurement.take(walk, batches, period)
    if period and period == walk.period():
        return _on_cycle(walk, measurement, period), True
    fate, reason = _aperiodic_fate(measurement)
    if fate == "chaotic" and _keeps_its_neighbours(walk, measurement.largest):
        return measurement.as_orbit("undecided", _UNSTABLE_ACROSS), True
    return measurement.as_orbit(fate, reason), fate != "undecided"


def _on_cycle(walk: Walk, measurement: _Measurement, period: int) -> Orbit:
    states = walk.from_first_season(period)
    states[states > (1 - 1e-12) * walk.moduli] = 0
    stride = math.gcd(period, walk.seasons)
    cycle = np.roll(states, -stride * np.lexsort(states[::stride].T[::-1])[0], axis=0)
    name = "a fixed point" if period == 1 else f"a cycle of period {period}"
    reason = f"The orbit settles on {name}."
    if period > 1 and period == walk.seasons:
        reason = f"The orbit settles on {name}, which is a fixed point of the map over one forcing period."
    noise = resolution(measurement.run.steps)
    if abs(measurement.largest) <= noise and _is_near_shorter_cycle(cycle, walk):
        return measurement.as_orbit("undecided", _UNSETTLED)
    if not measurement.largest <= noise:
        if not _attracts_within_subspace(walk, cycle):
            return measurement.as_orbit(
                "undecided",
                f"In floating point the orbit lands on {name} through ({show_numbers(cycle[0], 6)}), which "
                "does not attract. Rounding or a special start may be the cause. "
                "The exponents are that cycle's.",
            )
        reason = f"The orbit settles on {name}, which is not shown to attract other starts."
    if (is_tiny := measurement.exponents.mean(axis=0) * period < _LOG_ROUNDING).any():
        measurement.exponents[:, is_tiny & _are_collapsed(walk, cycle)] = -np.inf
    orbit = measurement.as_orbit("fixed" if period == 1 else "periodic", reason)
    cycle[np.abs(cycle) < 1 / ESCAPE] = 0
    return dataclasses.replace(orbit, period=period, cycle=tuple(map(tuple, cycle.tolist())))


def _are_collapsed(walk: Walk, cycle: np.ndarray) -> np.ndarray:
    """For each k, whether the cycle shrinks a k-volume to rounding: the last digits then change it e-fold.

    The starts lie on one side of the cycle, which may be on a border. A nilpotent Jacobian needs n periods.
    """
    n, steps = cycle.shape[1], cycle.size
    nudges = np.outer([1e-14, 1e-13, 1e-12, 3e-12], np.sqrt(np.arange(2, n + 2)))
    exponents = lanes_from(walk.model, walk.run.values, cycle[0] * (1 + nudges)).exponents(steps)
    growth = exponents.cumsum(axis=1) * steps
    return (np.ptp(growth, axis=0) > 1) | np.isneginf(growth).any(axis=0)


def _is_near_shorter_cycle(cycle: np.ndarray, walk: Walk) -> bool:
    """If so, a neutral cycle may be an approach to the shorter one that is too slow to see."""
    size = np.maximum(np.abs(cycle).max(axis=0), np.abs(walk.run.start))
    shifts = (shift for shift in range(1, len(cycle)) if len(cycle) % shift == 0)
    misses = (wrapped(np.roll(cycle, shift, axis=0) - cycle, walk.moduli) for shift in shifts)
    return any((np.abs(miss) <= 1e-2 * size).all() for miss in misses)


def _attracts_within_subspace(walk: Walk, cycle: np.ndarray) -> bool:
    """Whether the cycle draws in a nearby start that keeps the zeros of the orbit's own start."""
    is_free = (np.array(walk.run.start) != 0) | cycle.any(axis=0)
    size = np.where(cycle.any(axis=0), np.abs(cycle).max(axis=0), 1)
    nudged = cycle[0] + 1e-8 * size * is_free * np.sqrt(np.arange(2, len(size) + 2))
    steps = len(cycle) * (1 + 50 * BATCH // len(cycle))
    returns = single_lane(walk.model, walk.run.values, tuple(nudged)).trace(steps)[
        0, len(cycle) - 1 :: len(cycle)
    ]
    return bool((np.abs(wrapped(returns - cycle[0], walk.moduli)) < 1e-5 * size).all())


def _keeps_its_neighbours(walk: Walk, exponent: float) -> bool:
    """Whether the orbit lies in a plane, such as a diagonal, in which a nearby start stays near."""
    states = walk.from_first_season(1 + BATCH)
    size = np.ptp(states, axis=0)
    if np.linalg.matrix_rank((states - states[0]) / np.where(size, size, 1)) == len(size):
        return False
    nudged = states[0] + 1e-9 * (states[-1] - states[0])
    own, other = (
        single_lane(walk.model, walk.run.values, tuple(start)).trace(BATCH + int(60 / exponent))[0]
        for start in (states[0], nudged)
    )
    return bool(
        (nudged != states[0]).any() and (np.abs(wrapped(own - other, walk.moduli)) <= 1e-4 * size).all()
    )


def _aperiodic_fate(measurement: _Measurement) -> tuple[str, str]:
    lows, highs = _by_stretch(measurement.lows, np.min), _by_stretch(measurement.highs, np.max)
    growth = _by_stretch(measurement.exponents[:, 0], np.mean)
    largest, noise = measurement.largest, resolution(measurement.run.steps)
    if np.isnan(largest):
        return "undecided", "The map has no finite derivative at some point of the orbit."
    is_angle = np.isfinite(measurement.moduli)
    if _is_monotone(np.maximum(highs, -lows)[:, ~is_angle], 1e-3, rising_only=True):
        return "undecided", f"The orbit is still growing, though it has not passed {ESCAPE:g}."
    if largest > 3 * noise and growth.min() > largest / 4:
        return "chaotic", "The largest exponent is positive in every part of the run, and no period appears."
    if largest > noise:
        return (
            "undecided",
            "The largest exponent is positive, but too small or unsteady to tell from a transient.",
        )
    if largest < -noise:
        return (
            "undecided",
            f"The largest exponent is negative, but no period up to {LONGEST_PERIOD} has appeared.",
        )
    extent = (highs - lows).max(axis=0)
    extent = np.where(extent > 1e-9 * extent.max(), extent, np.inf)  # a coordinate at rest does not count
    edges = np.hstack([(lows - lows[0]) / extent, (highs - highs[0]) / extent])
    # In one dimension, only an orbit that goes all round a circle can be quasiperiodic.
    goes_round = is_angle & (highs - lows > 0.99 * measurement.moduli).all(axis=0)
    edges[:, np.tile(goes_round, 2)] = 0
    is_on_a_line = len(extent) == 1 and not (goes_round.all() and measurement.turns)
    if _is_monotone(1 + edges, 1e-7) or not np.abs(edges).max() < 1e-2 or is_on_a_line:
        return "undecided", _UNSETTLED
    return (
        "quasiperiodic",
        "The largest exponent is zero within its error, the orbit's range is steady, and no period appears.",
    )


def _by_stretch(batches: np.ndarray, summary: Callable[..., np.ndarray]) -> np.ndarray:
    return np.array([summary(part, axis=0) for part in np.array_split(batches, _STRETCHES)])


def _is_monotone(rows: np.ndarray, least_change: float, rising_only: bool = False) -> bool:
    """Whether some column moves one way from row to row, and by more than this fraction in all."""
    changes = np.diff(rows, axis=0)
    one_way = (changes > 0).all(axis=0) | ((changes < 0).all(axis=0) & (not rising_only))
    return bool((one_way & (np.abs(rows[-1] - rows[0]) > least_change * np.abs(rows[0]))).any())
