"""Whether a ruling covers all the points that a claim speaks of. A denial that names none speaks of all."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.budget import PROOF_SECONDS, attempt
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import run_bounded
from derive.errors import InputError
from derive.families.patterns import where_defined
from derive.families.witnesses import special_values
from derive.logic.prover import examples
from derive.maps.domain import scattered_parts
from derive.model import Model
from derive.model.display import show
from derive.referee.claim import Claim, Ruling, Undecided, Word, sentences, undecided
from derive.referee.derivations import find_member
from derive.referee.families import admissible, counterexample, hypotheses_of
from derive.referee.quantities import QUANTITIES
from derive.results.derived import Analysis
from derive.results.naming import without_number
from derive.statements.unlisted import may_miss_a_namesake, unlisted_places

Judge = Callable[[Claim], Ruling]

_MOST_TRIED = 8
# From the verdict that decides a claim about all points to the one that needs them all.
_WEAKEST_FIRST = ("refuted", "undecided", "imprecise", "consistent", "confirmed")
_HOLDING = _WEAKEST_FIRST[-2:]


def for_any_point(claim: Claim, judge: Judge, others: Iterator[tuple[str, str]]) -> Ruling:
    """The ruling for the claim's point, unless the claim holds for one of the others that it may mean."""

    def is_meant(ruling: Ruling) -> bool:
        is_of_feasibility = claim.quantity.name == "feasible"
        return claim.names_point or is_of_feasibility or not ruling.is_of_infeasible_point

    first = judge(claim)
    # A counterexample to a type is one for all the points. A formula may be for one that is infeasible there.
    is_of_type = claim.quantity.name in ("feasible", "type", "stable")
    fails_for_all = claim.is_general and is_of_type and first.verdict == "refuted"
    if is_meant(first) and (fails_for_all or first.verdict in _HOLDING):
        return first
    rulings = [first]
    for name, description in others:
        other = judge(replace(claim, point=name))
        rulings.append(replace(other, note=sentences(f"This is for {description}.", other.note)))
        if is_meant(other) and other.verdict in _HOLDING:
            return rulings[-1]
    return _without_one_that_holds(rulings, list(filter(is_meant, rulings)))


def _without_one_that_holds(rulings: list[Ruling], meant: list[Ruling]) -> Ruling:
    """`meant` leaves out those at an infeasible point, which decides only where there is no other."""
    first = rulings[0]
    if near := [each for each in meant if each.verdict == "imprecise"]:
        return near[0]
    if not rulings[1:] or (meant and meant[0] is first):
        return first
    if all(each.verdict == "refuted" for each in rulings):
        return (meant or rulings)[0]
    outcome = "fails" if first.verdict == "refuted" else "holds"
    return undecided(
        f"it {outcome} at a point that is not feasible", advice="Add `point` if that one is meant."
    )


def for_all_points(claim: Claim, judge: Judge, others: Iterator[tuple[str, str]], model: Model) -> Ruling:
    """`others` has the name and the description of each further point that may be feasible."""
    rulings = [judge(claim)]
    for name, description in others if rulings[0].verdict != "refuted" else ():
        if ruling := _where_feasible(replace(claim, point=name), judge, model):
            rulings.append(replace(ruling, note=sentences(f"This is for {description}.", ruling.note)))
            if ruling.verdict == "refuted":
                break
    return min(rulings, key=lambda ruling: _WEAKEST_FIRST.index(ruling.verdict))


def _where_feasible(claim: Claim, judge: Judge, model: Model) -> Ruling | None:
    """None if the point is never feasible in the claim's region."""
    ruling = judge(claim)
    if ruling.verdict == "confirmed" or not claim.is_general or claim.quantity.name == "feasible":
        return ruling
    absence = replace(claim, quantity=QUANTITIES["feasible"], assertion=Word("yes", True), crossing=None)
    if not claim.crossing and judge(absence).verdict == "confirmed":
        return None
    return judge(replace(claim, when=(*claim.when, *model.domain))) if model.domain else ruling


def with_unlisted_points(claim: Claim, ruling: Ruling, judge: Judge, analysis: Analysis) -> Ruling:
    """A general claim was judged where the derivation's formulas hold. A point may exist elsewhere too."""
    model = analysis.model
    if _is_covered(claim, analysis):
        return ruling
    if not (claim.crossing or claim.gains or any(each.value.has(*model.variables) for each in claim.when)):
        samples = [claim.values, *({**claim.values, name: -claim.values[name]} for name in claim.free)]
        with attempt("examples of a claim's region", Undefined, NotReal):
            region = where_defined((*model.assume, *hypotheses_of(claim)))
            samples += run_bounded(examples, region, claim.free, 2, seconds=PROOF_SECONDS)
        plain = list(admissible(model, claim, samples))
        special = (v for each in plain for v in special_values(model, each, claim.free, analysis.generic))
        for values in islice(chain(plain[:2], admissible(model, claim, special), plain[2:]), _MOST_TRIED):
            with suppress(Undecided, InputError):
                there = judge(replace(claim, values=values, free=(), when=(), is_general=False))
                if there.verdict == "refuted":
                    return counterexample(there, values)
    if ruling.verdict != "confirmed":
        return ruling
    if not claim.is_denial and _is_covered(claim, replace(analysis, generic=())):
        places = " or ".join(f"{show(factor)} = 0" for factor in analysis.generic)
        return replace(
            ruling,
            note=sentences(ruling.note, f"This leaves out {places}, where the point has another formula."),
        )
    note = "It is proved where the derivation's formulas hold. For special parameters they may miss a point."
    return Ruling("consistent", "observed", note=note)


def _is_covered(claim: Claim, analysis: Analysis) -> bool:
    model, (family, _), given = analysis.model, find_member(analysis, claim.point), hypotheses_of(claim)
    name = without_number(claim.point, model.variables)
    curves = [
        without_number(each.members[0].name, model.variables) for each in analysis.families if each.free
    ]
    if claim.is_denial and name in curves:
        return False
    conditions = [each.value for each in (*model.assume, *claim.when)]
    is_special = analysis.generic and (claim.is_denial or (family.exists and not claim.asserts_existence))
    if not (is_special or analysis.bases or scattered_parts(model, conditions)):
        return True
    arguments = model, family, analysis.generic if is_special else (), given
    with attempt("the points that the formulas leave out", Undefined, NotReal):
        if claim.is_denial and name != "origin":
            return not run_bounded(may_miss_a_namesake, *arguments, seconds=PROOF_SECONDS)
        return run_bounded(unlisted_places, *arguments, seconds=PROOF_SECONDS) == []
    return False
