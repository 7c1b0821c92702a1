"""Claims at given parameter values, judged at a certified point."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from derive.maps.angles import moduli_at
from derive.maps.floats import float_values
from derive.model import Range
from derive.model.records import FrozenMap
from derive.referee.claim import Claim, Numbers, Relations, Ruling, Undecided, Word, is_by_step, sentences
from derive.referee.finder import Finder, Found, missing, window
from derive.referee.printed import NEAR, Printed
from derive.referee.quantities import CRITICAL_VALUE, KIND_NAMES
from derive.referee.referent import Referent
from derive.referee.scalings import rescalings
from derive.referee.slips import Entries, Point, find_slip
from derive.referee.words import describe
from derive.results.audit import VERDICTS, show_value

Test = Callable[[Printed, complex], bool]


def judge_instance(claim: Claim, finder: Finder, others: Sequence[Claim] = ()) -> Ruling:
    """Judge a claim at given values. `others` may print the point that its number was computed from."""
    finder, found = _search(claim, finder)
    if not found.referents:
        return _without_referent(claim, finder, found)
    best, *rest = found.referents
    if claim.denies_crossing and claim.denies_of_feasible_points:
        best, *rest = sorted(found.referents, key=lambda each: each.site.feasible is False)
    ruling = _ruling(claim, best)
    if ruling.verdict == "refuted" and claim.denies_of_feasible_points and best.site.feasible is False:
        raise Undecided("it fails at a point that is not feasible", "Add `point` if that one is meant.")
    is_about_all = claim.is_denial and not (claim.names_point or claim.crossing)
    for referent in rest if ruling.verdict != "confirmed" and not is_about_all else ():
        other = _ruling(claim, referent)
        if VERDICTS.index(other.verdict) < VERDICTS.index(ruling.verdict):
            if referent.kind != best.kind:
                raise Undecided(
                    f"it holds at {referent.whereabouts}, and not at {best.whereabouts}", "Add `at`."
                )
            place = referent.whereabouts or f"the point ({show_value(referent.site.point)})"
            best, ruling = referent, replace(other, note=sentences(f"This is for {place}.", other.note))
    ruling = replace(ruling, is_of_infeasible_point=best.site.feasible is False)
    if ruling.verdict == "confirmed":
        is_outside = best.kind and best.satisfies(best.model.assume) is False
        is_unmeant = best.kind and claim.may_mean_any and ruling.is_of_infeasible_point
        caveats = (
            "That value is not admissible." * bool(is_outside),
            "The point is not feasible there." * bool(is_unmeant),
        )
        return replace(ruling, note=sentences(ruling.note, *caveats))
    if ruling.verdict == "refuted" and _is_any_value(claim) and not (found.complete or claim.denies_crossing):
        raise Undecided("a critical value near the printed one could be neither found nor excluded")
    return replace(ruling, note=sentences(ruling.note, _explanation(claim, best, finder, others)))


def _search(claim: Claim, finder: Finder) -> tuple[Finder, Found]:
    """Search the model's box, or everywhere if what is claimed may lie outside it."""
    if not finder.model.box:
        return finder, _readings(claim, finder)
    visited = [claim.values]
    if span := _printed_span(claim):
        visited.append({**claim.values, span.parameter: (span.low + span.high) / 2})
    everywhere = Finder(finder.model.replaced(box=FrozenMap()))
    if not all(finder.points(values, claim.point).referents for values in visited):
        return everywhere, _readings(claim, everywhere)
    found = _readings(claim, finder)
    if not found.referents and (beyond := _readings(claim, everywhere)).referents:
        return everywhere, beyond
    return finder, found


def _is_any_value(claim: Claim) -> bool:
    """Whether it says of some value that it is critical, which need not be the nearest."""
    return claim.quantity.name in ("flip_value", "ns_value")


def _printed_span(claim: Claim) -> Range | None:
    """Where such a claim says that the critical value is."""
    said, crossing = claim.assertion, claim.crossing
    if not (crossing and _is_any_value(claim)):
        return None
    if isinstance(said, Numbers):
        printed = said.numbers[0].real
        width = max(2 * NEAR, 2 * printed.unit / (abs(printed.value) or 1))
        return window(crossing.parameter, printed.value, width)
    ends = sorted({each.right for each in said.conditions}) if isinstance(said, Relations) else []
    return Range(crossing.parameter, *ends) if len(ends) == 2 else None


def _readings(claim: Claim, finder: Finder) -> Found:
    """The points or bifurcations that the claim may mean, the likeliest first."""
    crossing, found = claim.crossing, finder.referents(claim, claim.values)
    if span := _printed_span(claim):
        near = finder.referents(claim, claim.values, [span])
        return Found(found.referents[:1] + near.referents, near.complete)
    if not (crossing and found.referents) or crossing.rank is not None or _is_any_value(claim):
        return found
    best, span = found.referents[0], crossing.span
    others = [
        referent
        for referent in found.referents[1:]
        if span and span.low <= referent.critical_value <= span.high
    ]
    # The generated module takes the nearest critical value, even if it is outside the case's range.
    own = float(claim.values[crossing.parameter])
    distance = abs(best.critical_value - own)
    if span and len(crossing.kinds) == 1 and not span.low <= own - distance <= own + distance <= span.high:
        anywhere = replace(claim, crossing=replace(crossing, span=None))
        others += finder.referents(anywhere, claim.values).referents[:1]
    return Found([best, *others], found.complete)


def _without_referent(claim: Claim, finder: Finder, found: Found) -> Ruling:
    crossing, said = claim.crossing, claim.assertion
    if crossing is None:
        if not found.complete:
            raise missing(claim.point)
        note = f"There is no fixed point named {claim.point} at these values."
        if claim.quantity.name == "feasible" and isinstance(said, Word):
            return Ruling("confirmed" if said.negated else "refuted", "proved", False, note)
        # The point may have merged with one of another name.
        referents = finder.named(claim.values).values()
        if claim.quantity.name != "point" or any(_ruling(claim, s).verdict != "refuted" for s in referents):
            raise missing(claim.point)
        return Ruling("refuted", "proved", None, note)
    if not finder.points(claim.values, claim.point).referents:
        raise missing(claim.point)
    kinds = " or ".join(KIND_NAMES[kind] for kind in crossing.kinds)
    is_exhaustive = found.complete and is_by_step(finder.model, crossing)
    if claim.denies_crossing:
        note = "" if is_exhaustive else f"No {kinds} was found in a wide range of {crossing.parameter}."
        return Ruling(
            *(("confirmed", "proved") if is_exhaustive else ("consistent", "observed")), "none", note
        )
    if is_exhaustive or (found.complete and _printed_span(claim)):
        scope = "at any positive step" if is_exhaustive else "near the printed value"
        which = "second flip" if crossing.rank else kinds
        return Ruling("refuted", "proved", None, f"The point has no {which} {scope}.")
    raise Undecided(f"no {kinds} of {claim.point} was found as {crossing.parameter} varies")


def _ruling(claim: Claim, referent: Referent) -> Ruling:
    said, evidence = claim.assertion, referent.evidence(claim.quantity)
    if evidence == "observed":
        raise Undecided("the point was found numerically, but could not be proved")
    if isinstance(said, Numbers):
        return _number_ruling(claim, said, referent)
    ours, holds = outcome(claim, referent)
    if holds is None:
        raise Undecided(f"the result, {show_value(ours)}, is on the border between true and false")
    return Ruling("confirmed" if holds else "refuted", evidence, ours)


def outcome(claim: Claim, referent: Referent) -> tuple[Any, bool | None]:
    """Our value at a referent, and whether a word or a relation holds there."""
    said, quantity = claim.assertion, claim.quantity
    if isinstance(said, Relations):
        ours = _shaped(claim, referent.entries(quantity), said.indices)
        return ours, referent.satisfies(said.conditions, referent.components(quantity))
    assert isinstance(said, Word)
    return (referent.critical_value, False) if claim.denies_crossing else describe(referent, quantity, said)


def _shaped(claim: Claim, entries: Entries, indices: Sequence[int]) -> Any:
    """As in JSON: lists stay lists, even of one entry."""
    if claim.quantity.name == "center_manifold":
        return tuple(entries[index] for index in indices or range(2, len(entries)))
    return tuple(entries) if claim.quantity.name in ("point", "multipliers") else entries[0]


def _pairs(claim: Claim, said: Numbers, entries: Entries) -> list[tuple[Printed, complex]]:
    """Multipliers come in any order, so the closest are paired first."""
    if claim.quantity.name != "multipliers":
        return [(number, entries[index]) for number, index in zip(said.numbers, said.indices, strict=True)]
    numbers, rest, pairs = list(said.numbers), list(entries), []
    while numbers:
        options = ((number, entry) for number in numbers for entry in rest)
        number, entry = min(options, key=lambda pair: abs(pair[0].value - pair[1]))
        numbers.remove(number)
        rest.remove(entry)
        pairs.append((number, entry))
    return pairs


def _passes(claim: Claim, entries: Entries, test: Test) -> bool:
    assert isinstance(claim.assertion, Numbers)
    return all(test(number, entry) for number, entry in _pairs(claim, claim.assertion, entries))


def _number_ruling(claim: Claim, said: Numbers, referent: Referent) -> Ruling:
    quantity, entries = claim.quantity, referent.entries(claim.quantity)
    ruling = Ruling("confirmed", referent.evidence(quantity), _shaped(claim, entries, said.indices))
    turned = _turned(said, referent) if quantity.name == "point" else entries
    changes = _changes_conclusion(claim, said, entries)
    # A coefficient that is printed as a bare 0 is said to vanish.
    is_said_to_vanish = quantity.decides and said.numbers[0].value == 0 and said.numbers[0].real.unit == 0.5
    if _passes(claim, turned, Printed.matches) and not (is_said_to_vanish and entries[0]):
        return ruling
    if quantity.weight:
        factors = rescalings(
            quantity, referent.jacobian, referent.critical_multiplier, referent.model.variables
        )
        for name, factor in factors.items():
            value = entries[0] * (factor if quantity.is_complex else factor.real)
            if said.numbers[0].is_reproduced_by(value):
                note = f"It matches for the scaling with {name}. In ours it is {show_value(entries[0])}."
                return replace(ruling, recomputed=value, note=note)
    crosses_one = quantity.name == "det" and _are_across_one(said.numbers[0].value, entries[0])
    # Further turns must not widen the tolerance.
    least = [min(pair, key=abs) for pair in zip(entries, turned, strict=True)]
    if _passes(claim, least, Printed.is_near) and not (changes or crosses_one):
        return replace(ruling, verdict="imprecise")
    note = ""
    if changes is not None:
        subject = quantity.decides or "stability"
        note = f"The conclusion on the {subject} {'changes' if changes else 'stands'}."
    return replace(ruling, verdict="refuted", note=note)


def _changes_conclusion(claim: Claim, said: Numbers, entries: Entries) -> bool | None:
    """None if no conclusion hangs on the quantity."""
    pairs = _pairs(claim, said, entries)
    if claim.quantity.decides:
        printed, ours = pairs[0][0].value.real, pairs[0][1].real
        return (printed > 0, printed < 0) != (ours > 0, ours < 0)
    if claim.quantity.name in ("multipliers", "spectral_radius") and not claim.crossing:
        return any(_are_across_one(number.value, entry) for number, entry in pairs)
    return None


def _are_across_one(printed: complex, ours: complex) -> bool:
    return (abs(printed) - 1) * round(abs(ours) - 1, 12) < 0


def _turned(said: Numbers, referent: Referent) -> tuple[float, ...]:
    """The point, with each angle in the turn that is nearest to its printed value."""
    point, moduli = list(referent.site.point), moduli_at(referent.model, float_values(referent.values))
    for index, number in zip(said.indices, said.numbers, strict=True):
        if 2 * number.real.unit < moduli[index] < math.inf:
            point[index] += round((number.real.value - point[index]) / moduli[index]) * moduli[index]
    return tuple(point)


def _explanation(claim: Claim, referent: Referent, finder: Finder, others: Sequence[Claim]) -> str:
    if isinstance(claim.assertion, Word) and not claim.denies_crossing:
        return grounds(claim, referent)
    if not isinstance(claim.assertion, Numbers):
        return ""

    def reproduces(entries: Entries) -> bool:
        return _passes(claim, entries, Printed.is_reproduced_by)

    if slip := find_slip(referent, claim.quantity, _printed_points(claim, referent, others), reproduces):
        return slip
    if claim.crossing:
        return "" if claim.quantity.topic == CRITICAL_VALUE else f"Taken at {referent.whereabouts}."
    for name, other in finder.named(claim.values).items():
        if other.site.is_differentiable and reproduces(
            replace(other, gains=referent.gains).entries(claim.quantity)
        ):
            return f"The printed digits are those of the point {name}."
    return ""


def grounds(claim: Claim, referent: Referent) -> str:
    """The numbers behind our word."""
    if referent.kind and claim.quantity.topic != CRITICAL_VALUE:
        return sentences(f"Taken at {referent.whereabouts}.", referent.record.note)
    if claim.quantity.name in ("type", "stable") and referent.site.is_differentiable:
        excess = min((abs(lam) - 1 for lam in referent.multipliers), key=abs)
        side = "outside" if excess > 0 else "inside"
        nearness = (
            f", and one is {abs(excess):.2g} {side} the unit circle" if 1e-15 < abs(excess) < 1e-3 else ""
        )
        is_critical = (
            claim.quantity.name == "stable" and referent.spectrum.neutral and not referent.spectrum.outside
        )
        decides = " The normal form decides." * bool(is_critical)
        return f"The multipliers are {show_value(referent.multipliers, 5)}{nearness}.{decides}"
    return f"The point is ({show_value(referent.site.point)})."


def _printed_points(claim: Claim, referent: Referent, others: Sequence[Claim]) -> list[Point]:
    points = []
    for other in others:
        said = other.assertion
        if other.quantity.name == "point" and other.point == claim.point and isinstance(said, Numbers):
            point = tuple(number.value.real for number in said.numbers)
            if len(point) == len(referent.site.point) and _passes(
                other, referent.site.point, Printed.is_near
            ):
                points.append(point)
    return points
