"""The sentences on all orbits, with their proofs."""

from collections.abc import Iterator

import sympy as sp

from derive.algebra.conditions import Clause, Inequality
from derive.algebra.exact.atoms import is_real_power
from derive.algebra.exact.field import size
from derive.model import Model
from derive.results.base import show_numbers
from derive.results.orbits import (
    ATTRACTS,
    BOUNDED,
    CONVERGENT,
    EXTINCT,
    ORBITS,
    PERMANENT,
    OrbitTheorem,
)
from derive.results.sentences import Holds, Sentence, Text, formulas_in, length, listed
from derive.results.theorems import OpenQuestion, Theorems
from derive.statements.goals import admissible
from derive.statements.orbits.claims import Chain, all_states
from derive.statements.orbits.estimates import short
from derive.statements.orbits.regions import readable_region, with_two_sides
from derive.statements.words import BY_CHECKER
from derive.theory.orbits.extremes import at_most, said
from derive.theory.orbits.limit_sets import WHOLE, LimitSet, OrbitStep, after_all, words_of

Names = tuple[sp.Symbol, ...]
GLOBAL = "global"
_LIMIT_SET = (
    "Let ",
    WHOLE,
    " be the closure of the orbits' limit sets. It is compact, and the map sends it onto itself. ",
)
# In letters: the longest condition that is printed for a converse which leaves a gap.
_LONGEST_CONVERSE = 24
# A longer state that always leaves the domain says less than an example in numbers.
_PLAIN_STATE = 5


def _names(names: Names) -> Text:
    return listed([(x,) for x in names])


def _point(model: Model, zeros: Names) -> Text:
    present = tuple(x for x in model.variables if x not in zeros)
    if zeros and present:
        return ("the fixed point without ", *_names(zeros))
    return ("the origin" if zeros else "the interior point",)


def fate_words(model: Model, outcome: str, names: Names) -> Text:
    """As a reason why another fate fails."""
    if outcome == PERMANENT:
        return (sp.Add(*names), " persists") if names else ("the system is permanent",)
    if outcome == EXTINCT:
        return (*_names(names), " die out" if names[1:] else " dies out")
    return (*_point(model, names), " attracts")


def _has_converse(theorem: OrbitTheorem) -> bool:
    return bool(theorem.fails) and (theorem.is_exact or length(theorem.fails) <= _LONGEST_CONVERSE)


def _stated(claim: Text, theorem: OrbitTheorem, denial: str = "This fails") -> Text:
    if () in theorem.holds:
        return (*claim, ", for all admissible parameters.")
    if theorem.is_exact:
        return (*claim, " if and only if ", Holds(theorem.holds), ".")
    gap: Text = (f" {denial} if ", Holds(theorem.fails), ".") if _has_converse(theorem) else ()
    return (*claim, " if ", Holds(theorem.holds), ".", *gap)


def _orbits(starts: Clause) -> Text:
    return ("every orbit", *((" that starts with ", Holds((with_two_sides(starts),))) if starts else ()))


def _converse(theorem: OrbitTheorem, lead: str = "Conversely, ") -> Text:
    parts = [
        ("where ", Holds(region), ", ", *words) if () not in region else words
        for region, words in (theorem.converse if _has_converse(theorem) else ())
    ]
    return (
        (
            lead,
            *(phrase for k, part in enumerate(parts) for phrase in ("; " * bool(k), *part)),
            ". ",
        )
        if parts
        else ()
    )


def _recalled(fate: Text, before: LimitSet, after: LimitSet) -> Text:
    """What the steps of an earlier proof have shown, which may be more than its theorem says."""
    parameters = set(after.model.parameters)
    values = [
        (said(Inequality(x, "==", value)),) if value.free_symbols <= parameters else ("only one value of ", x)
        for x, value in after.values
    ]
    if not (shown := values or [(said(each),) for each in after.facts[len(before.facts) :]]):
        return ("We know that ", *fate, ". ")
    return ("As in the proof that ", *fate, ", ", WHOLE, " has ", *listed(shown), ". ")


class _Proofs:
    """It prints no step twice."""

    def __init__(self, model: Model) -> None:
        self.model, self.printed = model, list[tuple[tuple[OrbitStep, ...], Text]]()

    def of(self, theorem: OrbitTheorem, fate: Text) -> Text:
        chains: tuple[Chain, ...] = theorem.statement.chains
        text: Text = () if self.printed else _LIMIT_SET
        for chain in chains:
            steps, first = chain.steps, chain.first(self.model)
            shared = (each for each in self.printed if each[0] and steps[: len(each[0])] == each[0])
            done, earlier = max(shared, key=lambda each: len(each[0]), default=((), ()))
            supposed = chain.last(self.model).supposed
            planes = tuple(each for each in chain.starts if each.relation == "==")
            case = (*readable_region(self.model, (supposed,), all_states(self.model).given)[0], *planes)
            text += ("Let ", Holds((case,)), ". ") if chains[1:] and case else ()
            known = after_all(done, first)
            text += (
                *(_recalled(earlier, first, known) if done else ()),
                *words_of(steps[len(done) :], known),
            )
        self.printed += [(chain.steps, fate) for chain in chains]
        return (*text, *_converse(theorem))


def kept_sentence(theorems: Theorems) -> Sentence | None:
    """Only if that depends on the parameters, or one plain state always leaves."""
    theorem = theorems.orbits.kept
    checked = f"The domain's inequalities for a state imply those for its image {BY_CHECKER}. "
    for region, reason in theorem.converse:
        if () in region and sum(map(size, formulas_in(reason))) <= _PLAIN_STATE:
            text = ("The map keeps its domain for no admissible parameters: ", *reason, ".")
            gist = ("A feasible state can become infeasible in one step.",)
            return Sentence(
                "domain",
                "domain",
                text,
                ("Substitute the state into the map.",),
                gist=gist,
                is_trusted=theorem.is_trusted,
            )
    if theorem.holds and () not in theorem.holds:
        stated = _stated(("The map keeps its domain",), theorem, "It does not")
        return Sentence(
            "domain", "domain", stated, (checked, *_converse(theorem)), is_trusted=theorem.is_trusted
        )
    return None


def orbit_sentences(theorems: Theorems) -> Iterator[Sentence]:
    model, orbits, proofs = theorems.model, theorems.orbits, _Proofs(theorems.model)

    def sentence(topic: str, claim: Text, theorem: OrbitTheorem, fate: Text) -> Sentence:
        sources = tuple(
            step.source for chain in theorem.statement.chains for step in chain.steps if step.source
        )
        text, proof = _stated(claim, theorem), proofs.of(theorem, fate)
        return Sentence(ORBITS, topic, text, proof, is_trusted=theorem.is_trusted, sources=sources)

    if not (bounded := orbits.bounded).holds:
        return
    gist = _stated(("Every orbit ", *["stays feasible and "] * bool(model.domain), "is bounded"), bounded)
    tail: Text = (
        (" It approaches the set where ", Holds((_short(model, orbits.absorbing),)), ".")
        if orbits.absorbing
        else ()
    )
    argument = bounded.statement.absorption.words(all_states(model)) or ("The domain is bounded. ",)
    if tail or not orbits.kept.fails:
        yield Sentence(ORBITS, BOUNDED, (*gist, *tail), argument, gist=gist, is_trusted=bounded.is_trusted)
    attracting = {family.zeros: family.attracts for family in theorems.families if family.attracts.holds}
    for names, theorem in orbits.extinct.items():
        fate = fate_words(model, EXTINCT, names)
        # A point that attracts under the same condition says more.
        if not any(
            set(names) <= set(z) and (t.holds, t.starts) == (theorem.holds, theorem.starts)
            for z, t in attracting.items()
        ):
            yield sentence(EXTINCT, ("On ", *_orbits(theorem.starts), ", ", *fate), theorem, fate)
    for names, theorem in orbits.persists.items():
        fate = fate_words(model, PERMANENT, names)
        yield sentence(
            "persists", ("On ", *_orbits(theorem.starts), ", ", *fate, " uniformly"), theorem, fate
        )
    if orbits.permanent.holds:
        yield sentence(
            PERMANENT, ("The system is permanent",), orbits.permanent, fate_words(model, PERMANENT, ())
        )
    elif orbits.permanent.is_exact and theorems.families[-1].most != 0:
        text = ("The system is never permanent, so no interior point attracts every positive orbit.",)
        reasons = _converse(orbits.permanent, "Indeed, ")
        yield Sentence(ORBITS, PERMANENT, text, reasons, is_trusted=orbits.permanent.is_trusted)
    for zeros, theorem in attracting.items():
        first, *rest = _point(model, zeros)
        claim = (str(first).capitalize(), *rest, " attracts ", *_orbits(theorem.starts))
        yield sentence(ATTRACTS, claim, theorem, fate_words(model, ATTRACTS, zeros))
    if orbits.convergent.holds and not any(
        (t.holds, t.starts) == (orbits.convergent.holds, ()) for t in attracting.values()
    ):
        theorem = orbits.convergent
        is_direct = len(theorem.statement.chains) == 1
        proof = (
            proofs.of(theorem, ("it converges",))
            if is_direct
            else (
                f"The same steps apply in each case, and on each face without some species {BY_CHECKER}. ",
                *_converse(theorem),
            )
        )
        yield Sentence(
            ORBITS,
            CONVERGENT,
            _stated(("Every orbit converges",), theorem),
            proof,
            is_trusted=theorem.is_trusted,
        )
    yield from _local_and_global(theorems)


def _with_short_exponent(power: sp.Expr) -> sp.Expr:
    top, bottom = sp.fraction(power.exp)
    return sp.Pow(power.base, -top / -bottom) if top.could_extract_minus_sign() and bottom.is_Add else power


def _short(model: Model, clause: Clause) -> Clause:
    return tuple(
        at_most(each.left, short(each.right, admissible(model)).replace(is_real_power, _with_short_exponent))
        for each in clause
    )


def _local_and_global(theorems: Theorems) -> Iterator[Sentence]:
    orbits = theorems.orbits
    if rival := orbits.rival:
        points = [
            (f"({show_numbers(point, 6)})" if point[1:] else show_numbers(point, 6),)
            for point in (rival.sink, *rival.cycle)
        ]
        other = f"the {len(rival.cycle)}-cycle through " if rival.cycle[1:] else "the fixed point "
        at: Text = ("at ", rival.values, ", ") if rival.values else ()
        gist = "Local stability does not imply global"
        text = (f"{gist}: ", *at, *points[0], " is a sink, and so is ", other, *listed(points[1:]), ".")
        yield Sentence(
            ORBITS, GLOBAL, text, ("Both are verified in interval arithmetic. ",), gist=(f"{gist}.",)
        )
    elif orbits.local_is_global and () not in orbits.attracts["interior"].holds:
        proof = f"Jury's conditions at a fixed point imply the condition for attraction {BY_CHECKER}. "
        yield Sentence(
            ORBITS,
            GLOBAL,
            ("Local stability implies global: an interior sink attracts all those orbits.",),
            (proof,),
            rests_on=("stability",),
        )


def orbit_questions(theorems: Theorems) -> Iterator[OpenQuestion]:
    orbits = theorems.orbits
    if not orbits.kept.holds or not theorems.model.domain:
        return
    if not orbits.bounded.holds:
        yield OpenQuestion(ORBITS, BOUNDED, "whether every orbit is bounded")
        return
    interior = theorems.families[-1]
    asked = [(PERMANENT, orbits.permanent, "the system is permanent")] * bool(
        orbits.extinct or orbits.permanent.holds
    )
    asked += [(ATTRACTS, interior.attracts, "an interior point attracts every positive orbit")] * (
        interior.most != 0
    )
    for topic, theorem, text in asked:
        if not theorem.is_exact:
            rest = ", for the parameters that the theorem leaves out" if theorem.holds else ""
            lead = "whether" if theorem.holds else "for which parameters, if any,"
            yield OpenQuestion(
                ORBITS, f"{topic} elsewhere" if theorem.holds else topic, f"{lead} {text}{rest}"
            )
