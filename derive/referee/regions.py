"""General claims: formulas, and propositions over a region of the parameters.

A search in floating point comes first. What it finds counts only once it is proved in ball arithmetic.
A claim that survives is confirmed only by a proof, and is otherwise consistent.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from types import ModuleType

import numpy as np
import sympy as sp

from derive.algebra.budget import PROOF_SECONDS, attempt
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import run_bounded
from derive.maps.floats import number
from derive.model.records import Values
from derive.referee.claim import Claim, Relations, Ruling, Undecided, Word, sentences
from derive.referee.proofs import Attempt, prove
from derive.referee.quantities import KIND_NAMES, NORMAL_FORM, QUANTITIES
from derive.referee.sampled import Batch, SampledClaim
from derive.referee.sampling import explore, given_sample, wildness
from derive.referee.scalings import own_scaling, rescalings
from derive.referee.shortening import shortenings
from derive.referee.witnesses import listed, refutation
from derive.results.derived import Analysis
from derive.results.kinds import FLIP
from derive.results.sentences import TRUSTED

# A margin below this is more than rounding.
_CLEARLY = -1e-6
# Beyond this many orders of magnitude from the given values, floating point alone raises no doubt.
_TAME = 6
_TRIES = 3
_UNIT = sp.Dummy("i")


def judge_general(claim: Claim, analysis: Analysis, module: ModuleType) -> Ruling:
    crossing = claim.crossing
    readings = (
        [replace(claim, crossing=replace(crossing, kinds=(k,))) for k in crossing.kinds]
        if crossing
        else [claim]
    )
    with np.errstate(all="ignore"):
        searches = [
            (sampled := SampledClaim(analysis, module, reading), explore(sampled)) for reading in readings
        ]
        searches = [s for s in searches if s[1].feasible.any()] or [s for s in searches if len(s[1].margin)]
        if not searches:
            subject = "the bifurcation" if crossing else "the point"
            raise Undecided(
                f"no admissible values were found at which {subject} exists and the claim says something"
            )
        meant = [search for search in searches if len(searches) > 1 and _is_in_view(search[0])]
        if len(meant) == 1:
            ruling, (kind,) = _ruling(*meant[0]), meant[0][0].kinds
            return replace(ruling, note=sentences(f"This is for the {KIND_NAMES[kind]}.", ruling.note))
        first, *rest = (_ruling(sampled, batch) for sampled, batch in searches)
    for other in rest:
        if (other.verdict == "refuted") != (first.verdict == "refuted"):
            raise Undecided(f"it differs between the {' and the '.join(KIND_NAMES.values())}", "Add `at`.")
        first = other if first.verdict == "confirmed" else first
    return first


def _is_in_view(sampled: SampledClaim) -> bool:
    """Whether a feasible point has this bifurcation at the given values, within the case's range."""
    crossing = sampled.claim.crossing
    assert crossing
    given = sampled.evaluate(given_sample(sampled))
    is_in_range = not crossing.span or float(crossing.span.low) <= given.critical[0] <= float(
        crossing.span.high
    )
    return bool(is_in_range and given.feasible[0] and np.isfinite(given.margin[0]))


def _is_about_type(claim: Claim) -> bool:
    return claim.quantity.name in ("feasible", "type", "stable") or claim.denies_crossing


def _is_about_feasible_points(sampled: SampledClaim, batch: Batch) -> bool:
    """A formula or a normal form is, unless there is proved to be none. A type is meant for any point."""
    claim, is_about_type = sampled.claim, _is_about_type(sampled.claim)
    if is_about_type and not claim.denies_of_feasible_points:
        return False
    # The region's border may be that of feasibility, where rounding lets some samples pass.
    if (abs(sampled.slacks(batch.where(batch.feasible).samples)) > -_CLEARLY).all(axis=0).any():
        return True
    absence = replace(claim, quantity=QUANTITIES["feasible"], assertion=Word("yes", True), crossing=None)
    if claim.crossing and not claim.denies_crossing:
        absence = replace(claim, assertion=Word("none"))
    is_never_feasible = _proof(sampled.analysis, absence, bool(absence.crossing)).is_proved
    if is_never_feasible and is_about_type:
        raise Undecided("the point is never feasible there", "Add `point` if it is meant all the same.")
    return not is_never_feasible


def _ruling(sampled: SampledClaim, batch: Batch) -> Ruling:
    feasible_only = _is_about_feasible_points(sampled, batch)
    is_feasible = batch.feasible.any() and (feasible_only or _is_about_type(sampled.claim))
    ruling = _searched_or_proved(sampled, batch, feasible_only)
    return replace(ruling, is_of_infeasible_point=not is_feasible)


def _searched_or_proved(sampled: SampledClaim, batch: Batch, feasible_only: bool) -> Ruling:
    claim = sampled.claim
    batch = batch.where(batch.feasible) if feasible_only else batch
    failures = batch.where(batch.margin < _CLEARLY)
    if len(failures.margin) and (ruling := _rescaled(sampled, batch)):
        return ruling
    doubt = ""
    for values, sample in _attempts(sampled, _clear_failures(sampled, failures)):
        try:
            if ruling := refutation(claim, sampled.analysis.model, values, sample):
                return ruling
        except Undecided as reason:
            is_missed = sampled.is_searched and np.isnan(sample.point).any()
            if not is_missed and wildness(sampled, sample.samples)[0] < _TAME:
                doubt = doubt or f"it seems to fail at {listed(values)}, but {reason}"
    held = f"With {listed(claim.pinned)}." if claim.pinned else ""
    if (proof := _proof(sampled.analysis, claim, feasible_only)).is_proved:
        if 0 < len(failures.margin) == len(batch.margin):
            raise Undecided("it fails at every sample, so it may hold only by saying nothing")
        trust = TRUSTED if proof.is_trusted else ""
        return Ruling("confirmed", "proved", note=sentences(held, _proviso(claim), trust))
    suspects = (sampled.evaluate(np.array([[each[name]] for name in claim.free])) for each in proof.suspects)
    failing = (
        each for each in suspects if each.margin[0] < _CLEARLY and (each.feasible[0] or not feasible_only)
    )
    for values, sample in _attempts(sampled, chain(failing, _narrow_escapes(sampled, batch))):
        with suppress(Undecided):
            if ruling := refutation(claim, sampled.analysis.model, values, sample):
                return ruling
    if doubt:
        raise Undecided(doubt)
    if not len(batch.margin):
        raise Undecided("no admissible values were found at which the point is feasible")
    if len(failures.margin) > len(batch.margin) / 2:
        if np.isnan(failures.point).all():
            raise Undecided(f"the point that is {claim.point} at the defaults was lost in most of the region")
        raise Undecided("it fails at most samples in floating point, but at none in exact arithmetic")
    if (wildness(sampled, failures.samples) < _TAME).any() and any(c.relation == "==" for c in claim.when):
        raise Undecided("it seems to fail, but only at values that meet its equations up to rounding")
    return Ruling(
        "consistent", "observed", note=sentences(held, "No proof was found, and no counterexample.")
    )


def _proviso(claim: Claim) -> str:
    """A proof about the new orbit settles signs, and takes the theorem's other hypotheses as given."""
    said = claim.assertion
    if claim.quantity.topic != NORMAL_FORM or not isinstance(said, Word) or said.word == "degenerate":
        return ""
    assert claim.crossing
    exceptions = "a further critical multiplier" if claim.crossing.kinds == (FLIP,) else "a strong resonance"
    return f"This leaves out any values with {exceptions} or a zero speed, where the theorem is silent."


def _attempts(sampled: SampledClaim, samples: Iterator[Batch]) -> Iterator[tuple[Values, Batch]]:
    tried = []
    for sample in samples:
        for values, shortened in shortenings(sampled, sample):
            if values not in tried:
                tried.append(values)
                yield values, shortened


def _proof(analysis: Analysis, claim: Claim, feasible_only: bool) -> Attempt:
    with attempt("the proof of a claim", Undefined):
        return run_bounded(prove, analysis, claim, feasible_only, seconds=PROOF_SECONDS)
    return Attempt(False)


def _clear_failures(sampled: SampledClaim, failures: Batch) -> Iterator[Batch]:
    """Feasible points first, then infeasible and missing ones. Of each, those with plain values."""
    exists = np.isfinite(failures.point[0])
    for tier in (failures.feasible, exists & ~failures.feasible, ~exists):
        chosen = failures.where(tier)
        order = np.argsort(wildness(sampled, chosen.samples) + 2 * (chosen.margin > -0.02), kind="stable")
        for place in dict.fromkeys(len(order) * k // (2 * _TRIES) for k in range(_TRIES) if len(order)):
            yield chosen.where([order[place]])


def _narrow_escapes(sampled: SampledClaim, batch: Batch) -> Iterator[Batch]:
    """Samples too close for floating point: the worst, and one on each closed boundary of the region."""
    batch = batch.where((batch.margin >= _CLEARLY) & (batch.margin < 1e-3))
    if not len(batch.margin):
        return
    # The last bits of a margin differ between processors, and must not choose the counterexample.
    wild, margin = wildness(sampled, batch.samples), batch.margin.round(13)
    chosen = [margin.argmin(), np.where(wild <= np.median(wild), margin, np.inf).argmin()]
    for condition, slack in zip(sampled.conditions, sampled.slacks(batch.samples), strict=True):
        is_tight = (abs(slack) < 1e-13) & (batch.margin < 1e-7)
        if condition.relation == ">=" and is_tight.any():
            chosen.append(np.where(is_tight, wild, np.inf).argmin())
    yield from (batch.where([index]) for index in dict.fromkeys(chosen))


def _rescaled(sampled: SampledClaim, batch: Batch) -> Ruling | None:
    """The ruling on a coefficient's formula that is right for another scaling of the eigenvector."""
    claim, model = sampled.claim, sampled.analysis.model
    said, quantity, crossing = claim.assertion, claim.quantity, claim.crossing
    if not (quantity.weight and crossing and isinstance(said, Relations) and said.formulas):
        return None
    batch = batch.where(
        np.argsort(wildness(sampled, batch.samples), kind="stable")[: 1 + 3 * len(batch.margin) // 4]
    )
    batch = batch.where(slice(None, None, 1 + len(batch.margin) // 200))
    own = sampled.known(batch.samples)
    known = own | {crossing.parameter: batch.critical} | dict(zip(model.variables, batch.point, strict=True))
    ours = sampled.coefficient(quantity.name, own)
    ratios = number(said.formulas[0].xreplace({sp.I: _UNIT}), known | {_UNIT: 1j}) / ours
    names = None
    for A, ratio in zip(sampled.jacobians(known), ratios, strict=True):
        pairs = [lam for lam in np.linalg.eigvals(A) if lam.imag > 0]
        if not pairs and crossing.kinds != (FLIP,):
            raise Undecided("a sample is too near a resonance to compare the scalings of the eigenvector")
        lam = -1 if crossing.kinds == (FLIP,) else min(pairs, key=lambda lam: abs(abs(lam) - 1))
        factors = rescalings(quantity, A, lam, model.variables)
        names = [name for name in names or factors if np.isclose(factors.get(name, 0), ratio, 1e-6, 0)]
        if not names:
            return None
    assert names
    note = f"It holds for the eigenvector with {names[0]}."
    for other in QUANTITIES.values():
        is_sibling = quantity.is_cubic and other.is_cubic and other.kind == quantity.kind
        if is_sibling and own_scaling(other, len(model.variables)) in names:
            ruling = judge_general(replace(claim, quantity=other), sampled.analysis, sampled.module)
            return replace(
                ruling, note=sentences(f"It is judged as {other.name}, in another scaling.", ruling.note)
            )
    return Ruling("consistent", "observed", note=note)
