"""Signs of chaos in one orbit: sensitivity to the start, the power spectrum and recurrences."""

import math

import numpy as np

from derive.dynamics.walk import series
from derive.maps.units import small_units_of
from derive.model import Model
from derive.results.simulated import Portrait, PowerSpectrum, Recurrence, Sensitivity

_OFFSET = 1e-8
_SEGMENT, _SEGMENTS = 2_048, 32
_RECURRENCE_STEPS, _RECURRENCE_RADIUS = 300, 0.1


def sensitivity(model: Model, portrait: Portrait) -> Sensitivity:
    run = portrait.orbit.run
    size = next((abs(x) for x in portrait.early[:, 0] if x), 1)
    offset = _OFFSET * 10.0 ** round(math.log10(size))
    growth = (
        portrait.orbit.exponents[0] if portrait.orbit.fate == "chaotic" and portrait.orbit.exponents else 0.1
    )
    steps = int(np.clip(np.round(-1.6 * np.log(_OFFSET) / growth, -2), 100, 2_000))
    first = series(model, run.values, run.start, steps)
    second = series(model, run.values, (run.start[0] + offset, *run.start[1:]), steps)
    shared = min(len(first), len(second))
    return Sensitivity(portrait.value, offset, first[:shared], second[:shared])


def power_spectrum(model: Model, portrait: Portrait) -> PowerSpectrum:
    """Welch's mean over segments under a Hann window. Its sum over frequencies is the variance."""
    run = portrait.orbit.run
    signal = series(model, run.values, run.start, _SEGMENT * _SEGMENTS - 1, skip=run.transient)[:, 0]
    segments = (signal - signal.mean())[: len(signal) // _SEGMENT * _SEGMENT].reshape(-1, _SEGMENT)
    window = np.hanning(_SEGMENT)
    power = (np.abs(np.fft.rfft(segments * window)) ** 2).mean(axis=0) / (_SEGMENT * (window**2).sum())
    power[1:-1] *= 2  # the negative frequencies
    return PowerSpectrum(portrait.value, np.fft.rfftfreq(_SEGMENT), power, segments.size)


def recurrence(model: Model, portrait: Portrait) -> Recurrence:
    states = portrait.late[:_RECURRENCE_STEPS]
    extent = np.ptp(portrait.late, axis=0)
    rounding = 1e-9 * (small_units_of(model, portrait.orbit.run.values) + np.abs(states).max(axis=0))
    scaled = states / np.where(extent > rounding, extent, np.inf)
    distances = np.linalg.norm(scaled[:, None] - scaled[None], axis=-1)
    return Recurrence(portrait.value, _RECURRENCE_RADIUS, distances < _RECURRENCE_RADIUS)
