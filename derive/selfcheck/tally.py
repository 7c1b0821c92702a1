"""When two numbers agree, and how many were compared."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.budget import attempt
from derive.algebra.exact.field import size
from derive.algebra.exact.quotients import Undefined
from derive.emit.module import keyword_name
from derive.errors import SelfCheckError
from derive.logic.locus import Locus
from derive.logic.sampling import sample
from derive.maps.floats import float_values, number
from derive.model import Model
from derive.results.derived import Analysis, Family, Member
from derive.selfcheck.opinion.evaluation import NoOpinion
from derive.selfcheck.opinion.map import Opinion
from derive.selfcheck.sampler import (
    RANDOM_SAMPLES,
    Sample,
    as_samples,
    by_name,
    is_admissible,
    wide_rows,
)

# So many points of a locus are proposed, if its conditions are no longer than this.
_SAMPLES_OF_A_LOCUS, _LONGEST_LOCUS = 6, 4000
# The module's error may be this much of the value, and this much of the terms that may have cancelled.
_RELATIVE, _CANCELLATION = 1e-6, 1e-9


def keywords(samples: Sequence[Sample]) -> dict[str, np.ndarray]:
    return {keyword_name(key): np.array([sample[key] for sample in samples]) for key in samples[0]}


@dataclass(frozen=True)
class Reading:
    """A module's result for one sample, and how much rounding moves each of its entries."""

    value: np.ndarray
    noise: Any


def readings(function: Callable[..., Any], samples: Sequence[Sample]) -> list[Reading]:
    """Each sample is also nudged in its last digits, which shows how well conditioned the result is."""
    nudges = 1 + 1e-13 * np.random.default_rng(1).normal(size=(len(samples[0]), 3, 1)) * [[0], [1], [1]]
    arguments = {k: v * nudge for (k, v), nudge in zip(keywords(samples).items(), nudges, strict=True)}
    values = np.asarray(function(**arguments))
    if not arguments:
        return [Reading(values, np.float64(0))]
    with np.errstate(all="ignore"):
        noise = abs(values[..., 1:, :] * 1.0 - values[..., :1, :]).max(axis=-2)
    return [Reading(values[..., 0, index], noise[..., index]) for index in range(len(samples))]


@dataclass
class Tally:
    """Compares, and counts. `units` has each variable's usual size, to which all tolerances are relative."""

    model: Model
    units: Sequence[float]
    compared: int = 0
    skipped: int = 0

    def opinion(self, values: Mapping[sp.Symbol, Any]) -> Opinion:
        return Opinion(self.model, values, self.units)

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Leave the block, and count that, if the second opinion abstains."""
        try:
            yield
        except NoOpinion:
            self.skipped += 1

    def require(
        self, agrees: bool, what: str, ours: Any, theirs: Any, sample: Mapping[sp.Symbol, Any]
    ) -> None:
        self.compared += 1
        if not agrees:
            place = ", ".join(f"{key} = {float(value):.12g}" for key, value in sample.items())
            raise SelfCheckError(
                f"{self.model.place}: the self-check failed, and nothing was written. {what} is {ours}, "
                f"but the second opinion gives {theirs}{' at ' + place if place else ''}. "
                "This is a fault in derive: please report it with the model file."
            )

    def compare(self, what: str, ours: Reading, theirs: Any, sample: Sample, size: Any = 0.0) -> None:
        """`size` is that of the terms which may have cancelled. NaN agrees only with NaN."""
        listed = theirs.tolist() if hasattr(theirs, "tolist") else theirs
        expected = np.array(listed, complex).reshape(np.shape(ours.value))
        noise = np.where(np.isfinite(ours.value), ours.noise, 0)
        # Where rounding could turn the sign, agreement would show nothing.
        if not (1e3 * noise <= np.fmax(abs(expected), size) / 10).all() and noise.any():
            self.skipped += 1
            return
        allowed = _RELATIVE * abs(expected) + _CANCELLATION * size + 1e3 * noise
        agrees = (abs(ours.value - expected) <= allowed) | (np.isnan(ours.value) & np.isnan(expected))
        self.require(bool(agrees.all()), what, ours.value, np.real_if_close(expected), sample)


@dataclass(frozen=True)
class Subject:
    """A fixed point of the analysis, with its object in the emitted module unless it is not isolated."""

    analysis: Analysis
    family: Family
    member: Member
    emitted: Any
    tally: Tally

    @property
    def model(self) -> Model:
        return self.analysis.model

    @property
    def is_searched(self) -> bool:
        return self.family.implicit is not None and not self.family.implicit.coefficients

    @property
    def affordable(self) -> int:
        """How many samples to use. A point that needs Newton's method, or has many variables, gets fewer."""
        effort = (
            max(1, len(self.model.variables) - 1)
            * (3 if self.family.implicit else 1)
            * (2 if self.is_searched else 1)
        )
        return max(3, (RANDOM_SAMPLES + 4) // effort)


def rare_samples(subject: Subject) -> list[Sample]:
    """From a wide search with the module: some parameters with a feasible point, and some with a sink."""
    model = subject.model
    if subject.emitted is None or subject.is_searched or not model.parameters:
        return []
    rows = wide_rows(model)
    named = {keyword_name(key): values for key, values in by_name(model, rows).items()}
    feasible = subject.emitted.feasible(**named)
    chosen = [*np.flatnonzero(feasible & subject.emitted.stable(**named))[:5], *np.flatnonzero(feasible)[:2]]
    return as_samples(model, rows[list(dict.fromkeys(chosen))])


def samples_on(model: Model, locus: Locus) -> list[tuple[Sample, list[float]]]:
    """Admissible parameters that seem to lie on the locus, each with the coordinates of its point."""
    facts, solved = locus.all_facts, dict(locus.values)
    formulas = [sp.S(solved.get(name, name)) for name in (*model.parameters, *model.variables)]
    found: list[tuple[Sample, list[float]]] = []
    with attempt("the search for samples on a critical set", NotReal, Undefined):
        if sum(size(each.value) for each in facts.leaves()) > _LONGEST_LOCUS:
            return []
        symbols = sorted(sp.Tuple(*formulas).free_symbols, key=str)
        for each in sample(facts, symbols, wanted=_SAMPLES_OF_A_LOCUS):
            known = float_values(each)
            values = [float(number(formula, known)) for formula in formulas]
            own = dict(zip(model.parameters, values, strict=False))
            if np.isfinite(values).all() and is_admissible(model, own):
                found.append((own, values[len(own) :]))
    return found


def usual_sizes(analysis: Analysis) -> list[float]:
    """For each variable: its median size at the fixed points where it is not zero, or else its box's."""
    model = analysis.model
    points = [m.near_defaults for family in analysis.families for m in family.members if m.near_defaults]
    sizes = []
    for index, variable in enumerate(model.variables):
        low, high = model.box.get(variable, (0, 1))
        found = sorted(abs(point[index]) for point in points if point[index])
        sizes.append(found[len(found) // 2] if found else float(high - low))
    return sizes
