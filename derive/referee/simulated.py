"""Claims about an orbit, judged against the scatter that an honest short estimate has."""

import math
from dataclasses import replace
from functools import cache

import sympy as sp

from derive.model import Model
from derive.model.arithmetic import hold_at
from derive.model.records import FrozenMap
from derive.referee.claim import (
    Claim,
    Numbers,
    Relations,
    Ruling,
    Undecided,
    Word,
    component,
    sentences,
    undecided,
)
from derive.referee.printed import PrintedReal
from derive.results.audit import show_value
from derive.results.simulated import Orbit, Run

TRANSIENT, STEPS = 100_000, 200_000
# In standard deviations of a 1,000-step estimate. One honest estimate in 370 lies beyond the first.
CONSISTENT, REFUTED = 3, 4
# After a chaotic transient, rounding alone can decide which attractor an orbit reaches.
_NUDGES = (1e-14, -1e-14, 1e-13)


class Simulator:
    """Claims about the same orbit share one run."""

    def __init__(self, model: Model) -> None:
        self.model, self._follow = model, cache(self._orbit)

    def _orbit(self, run: Run) -> Orbit:
        from derive.dynamics.orbits import follow  # Most audits need no compiler.

        return follow(self.model, run)

    def judge(self, claim: Claim) -> Ruling:
        values = FrozenMap[sp.Symbol, float]((name, float(value)) for name, value in claim.values.items())
        starts = (tuple(float(x) * (1 + nudge) for x in claim.start) for nudge in (0, *_NUDGES))
        orbits = (self._follow(Run(values, start, TRANSIENT, STEPS)) for start in starts)
        rulings = (_ruling(claim, self.model, orbit) for orbit in orbits)
        first = next(rulings)
        if first.verdict != "refuted" or first.evidence == "proved":
            return first
        if any(ruling.verdict in ("confirmed", "consistent") for ruling in rulings):
            raise Undecided("it fails from this start, and holds from one that differs only by rounding")
        return first


def _ruling(claim: Claim, model: Model, orbit: Orbit) -> Ruling:
    said, name, n = claim.assertion, claim.quantity.name, len(model.variables)
    if name == "dimension" and isinstance(said, Numbers):
        printed = said.numbers[0].real
        if not -printed.unit <= printed.value <= n + printed.unit:
            note = f"With {n} variable{'s' * (n > 1)}, a dimension lies between 0 and {n}."
            return Ruling("refuted", "proved", orbit.dimension, note)
    if orbit.fate == "undecided":
        # An exponent can be right although it is too small to tell the fate.
        if name == "exponents" and (ruling := _estimate_ruling(claim, orbit)).verdict == "consistent":
            return ruling
        return undecided("the orbit's fate is open", detail=orbit.reason)
    if isinstance(said, Word):
        return _observed((orbit.fate == said.word) != said.negated, orbit.fate, orbit)
    if orbit.fate == "divergent":
        return _observed(False, None, orbit)
    if name == "period":
        if orbit.period is not None and _is_period(said, orbit.period):
            return Ruling("confirmed", "observed", orbit.period)
        return _observed(False, orbit.period, orbit)
    return _estimate_ruling(claim, orbit)


def _is_period(said: Numbers | Relations, period: int) -> bool:
    """A period has no scatter: it is right to its last digit, or wrong."""
    if isinstance(said, Relations):
        return hold_at(said.conditions, {component(0): sp.Integer(period)})
    return said.numbers[0].real.value == period


def _observed(holds: bool, ours: object, orbit: Orbit) -> Ruling:
    if holds:
        return Ruling("consistent", "observed", ours)
    return Ruling("refuted", "observed", ours, f"From ({show_value(orbit.run.start)}): {orbit.reason}")


def _estimate_ruling(claim: Claim, orbit: Orbit) -> Ruling:
    is_dimension = claim.quantity.name == "dimension"
    ours = (orbit.dimension,) if is_dimension else orbit.exponents
    scatter = (orbit.dimension_scatter,) if is_dimension else orbit.exponent_scatter
    values, spreads = ([math.nan if x is None else x for x in row or (None,)] for row in (ours, scatter))
    distance = _distance(claim.assertion, values, spreads)
    if math.isnan(distance):
        return undecided("the orbit gives no finite estimate")
    shown = tuple(round(value, 4) if math.isfinite(value) else None for value in values)
    ruling = Ruling("consistent", "observed", shown[0] if is_dimension else shown)
    if distance <= CONSISTENT:
        return ruling
    note = f"An estimate from 1,000 steps scatters by {show_value(tuple(spreads), 2)}."
    if distance <= REFUTED:
        reason = f"it is off by {distance:.2f} standard deviations, which is rare but occurs"
        return undecided(reason, ruling.recomputed, detail=note)
    in_bits = [[value / math.log(2) for value in row] for row in (values, spreads)]
    if not is_dimension and _distance(claim.assertion, *in_bits) <= 1:
        note = sentences(note, "The printed values fit logarithms to the base 2.")
    return replace(ruling, verdict="refuted", note=note)


def _distance(said: Numbers | Word | Relations, values: list[float], spreads: list[float]) -> float:
    """In standard deviations, beyond what rounding explains. A bound is for the first value."""
    if isinstance(said, Relations):
        slack = [(float(c.value.xreplace({component(0): values[0]})), c.relation) for c in said.conditions]
        gaps = [(max(-value, 0) if relation != "!=" else 0, spreads[0]) for value, relation in slack]
    else:
        assert isinstance(said, Numbers)
        parts = sorted((number.real for number in said.numbers), key=lambda part: -part.value)
        gaps = [
            (_gap(part, value), spread) for part, value, spread in zip(parts, values, spreads, strict=False)
        ]
    if not all(math.isfinite(gap) and math.isfinite(spread) for gap, spread in gaps):
        return math.nan
    return max(gap and (gap / spread if spread else math.inf) for gap, spread in gaps)


def _gap(printed: PrintedReal, value: float) -> float:
    """A whole number is meant exactly here: an exponent 0, or a dimension 2."""
    rounding = 0 if printed.unit == 0.5 else printed.unit
    return max(abs(printed.value - value) - rounding, 0)
