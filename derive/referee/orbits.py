"""Claims on all orbits. The theorems decide them, and a Lyapunov function is a goal for the checker."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import sympy as sp

from derive.algebra.arithmetic.floats import rounded
from derive.algebra.budget import PROOF_SECONDS, attempt
from derive.algebra.conditions import Condition, Inequality, both, either, inside
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import run_bounded
from derive.families.patterns import Pattern, applies_where, pieces_of
from derive.logic.checker.cases import Goal
from derive.logic.prover import examples, proofs_of
from derive.logic.sampling import Point
from derive.maps.domain import defined, met
from derive.model.arithmetic import hold_at, sign_at
from derive.model.records import Values
from derive.referee.claim import Claim, Relations, Ruling, Undecided, Word, sentences, undecided
from derive.referee.families import FamilyJudge, admissible, counterexample, hypotheses_of
from derive.results.orbits import OrbitTheorem
from derive.results.sentences import Holds, plain_text
from derive.statements.goals import inside_of
from derive.statements.orbits.regions import without_names

Answer = TypeVar("Answer")

_LEAVES = "A feasible state leaves the domain in one step."


class OrbitJudge(FamilyJudge):
    def judge(self, claim: Claim) -> Ruling:
        if reason := Pattern(self.model, ()).obstacle or ("the map is forced" if self.model.forcing else ""):
            raise Undecided(reason)
        if isinstance(claim.assertion, Word):
            return self._by_theorems(claim, not claim.assertion.negated)
        return self._lyapunov(claim)

    def _theorem(self, claim: Claim) -> OrbitTheorem:
        theorems = self.theorems()
        if claim.quantity.name != "globally_stable":
            return getattr(theorems.orbits, claim.quantity.name)
        return family.attracts if (family := theorems.family(claim.point)) else OrbitTheorem()

    def _examples_against(self, claim: Claim) -> Iterator[tuple[Values, str]]:
        """The certified examples that lie outside the theorems' regions."""
        theorems = self.theorems()
        rival, leaving = theorems.orbits.rival, theorems.domain and theorems.domain.witness
        if rival and claim.quantity.name == "globally_stable" and claim.point == "interior":
            yield _exact(rival.values), "An interior sink has a second attractor beside it."
        if leaving and claim.quantity.name == "bounded" and len(leaving.values) == len(claim.values):
            yield _exact(leaving.values), _LEAVES

    def _by_theorems(self, claim: Claim, said: bool) -> Ruling:
        theorem = self._theorem(claim)
        regions = {
            True: without_names(self.model, theorem.holds),
            False: without_names(self.model, theorem.fails),
        }
        known = [(values, False, note) for values, note in self._examples_against(claim)]
        given = both(met(self.model.assume), met(hypotheses_of(claim)))
        samples = (
            [claim.values, *(_bounded(_examples, both(given, inside(regions[not said]))) or ())]
            if claim.free
            else [claim.values]
        )
        for values in admissible(self.model, claim, samples):
            for truth, region in regions.items():
                if any(hold_at(clause, values) for clause in region):
                    leaves = claim.quantity.name == "bounded" and not truth
                    known.append((values, truth, sentences(_note(theorem, truth), _LEAVES * leaves)))
        known = [each for each in known if hold_at(hypotheses_of(claim), each[0])]
        for values, truth, note in known:
            ruling = Ruling("confirmed" if truth == said else "refuted", "proved", truth, note)
            if not claim.free:
                return ruling
            if truth != said:
                return counterexample(ruling, values)
        goal = Goal((both(given, inside_of(regions[said]).negated()),))
        if len(regions[said]) > 0 and _bounded(_is_proved, [goal]):
            return Ruling("confirmed", "proved", note=_note(theorem, said))
        reach = _note(theorem, said) if regions[said] else ""
        return undecided(
            "the theorems on all orbits leave these parameters open, or some of them", detail=reach
        )

    def _lyapunov(self, claim: Claim) -> Ruling:
        assert isinstance(claim.assertion, Relations)
        model, (function,) = self.model, claim.assertion.formulas
        given = both(met(model.assume), met(model.domain), met(hypotheses_of(claim)), defined([function]))
        growing = []
        for piece in pieces_of(model):
            new = function.xreplace(dict(zip(model.variables, piece.formulas, strict=True)))
            growing.append((both(given, applies_where(piece)), new))
        for where, new in growing:
            for sample in _bounded(_examples, both(where, Inequality(new, ">", function))) or ():
                if state := self._growing_state(claim, function, sample):
                    return counterexample(
                        Ruling("refuted", "proved", note="The function grows in the step from this state."),
                        state,
                    )
        goals = [
            Goal((both(where, either(defined([new]).negated(), Inequality(new, ">", function))),))
            for where, new in growing
        ]
        if _bounded(_is_proved, [Goal((given,))]):
            return undecided("no feasible state meets the hypotheses and gives the function a value")
        if _bounded(_is_proved, goals) and _bounded(_examples, given):
            return Ruling("confirmed", "proved", note="It grows at no feasible state at which it is defined.")
        return undecided("no proof was found that the function never grows, and no state at which it does")

    def _growing_state(
        self, claim: Claim, function: sp.Expr, sample: Mapping[sp.Symbol, float]
    ) -> Values | None:
        model = self.model
        change = function.xreplace(dict(zip(model.variables, model.rhs, strict=True))) - function
        for digits in (2, 4, 15):
            moved = {
                x: rounded(sample.get(x, claim.values.get(x, 1)), digits)
                for x in (*claim.free, *model.variables)
            }
            state = {**claim.values, **moved}
            if hold_at((*model.assume, *model.domain, *claim.when), state) and sign_at(change, state) == 1:
                return state
        return None


def _exact(values: Mapping[sp.Symbol, float]) -> Values:
    return {name: sp.Rational(repr(value)) for name, value in values.items()}


def _note(theorem: OrbitTheorem, truth: bool) -> str:
    region = theorem.holds if truth else theorem.fails
    where = ("for all admissible parameters",) if () in region else ("where ", Holds(region))
    starts = (
        (" for the orbits that start with ", Holds((theorem.starts,))) if truth and theorem.starts else ()
    )
    return plain_text(
        (f"It is proved {'true' if truth else 'false'}", *starts, ", " if starts else " ", *where, ".")
    )


def _bounded(work: Callable[[Any], Answer], argument: Any) -> Answer | None:
    with attempt("a claim on all orbits", Undefined):
        return run_bounded(work, argument, seconds=PROOF_SECONDS)
    return None


def _examples(condition: Condition) -> list[Point]:
    return examples(condition, wanted=4)


def _is_proved(goals: list[Goal]) -> bool:
    return proofs_of(goals) is not None
