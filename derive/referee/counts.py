"""Claims on how many feasible points of one name there are."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import sympy as sp

from derive.algebra.arithmetic.balls import all_true
from derive.algebra.budget import PROOF_SECONDS, attempt
from derive.algebra.conditions import Region, both, inside
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import run_bounded
from derive.errors import InputError
from derive.families.patterns import where_defined
from derive.families.thresholds import expanded_lets
from derive.families.witnesses import special_values
from derive.logic.checker.cases import Goal
from derive.logic.prover import examples, limited_search, proofs_of
from derive.maps.domain import met
from derive.model import Model
from derive.model.arithmetic import hold_at, sign_at
from derive.model.periodicity import increments
from derive.model.records import Values
from derive.referee.assertions import as_relations
from derive.referee.claim import Claim, Numbers, Relations, Ruling, Undecided, component
from derive.referee.families import NO_PROOF, FamilyJudge, admissible, counterexample, hypotheses_of
from derive.results.theorems import FamilyTheorems
from derive.statements.goals import inside_of

_EXAMPLES = 4


class _Bounds(NamedTuple):
    """The count lies between these, which may be infinite."""

    least: float
    most: float

    def verdicts(self, claim: Claim) -> set[bool]:
        """Whether the claim holds, for each count that is possible. That changes only at its own bounds."""
        said = as_relations(claim.assertion, {}) if isinstance(claim.assertion, Numbers) else claim.assertion
        assert isinstance(said, Relations)
        count = component(0)
        turns = [
            math.floor(-each.value.xreplace({count: sp.S.Zero}) / each.value.diff(count))
            for each in said.conditions
        ]
        near = {min(max(turn + k, self.least), self.most) for turn in turns for k in (-1, 0, 1)}
        counts = (sp.Integer(max(turns) + 1 if math.isinf(each) else each) for each in near)
        return {hold_at(said.conditions, {count: value}) for value in counts}


class CountJudge(FamilyJudge):
    def judge(self, claim: Claim) -> Ruling:
        return self._in_region(claim) if claim.is_general else self._at(claim, claim.values)

    def _at(self, claim: Claim, values: Values) -> Ruling:
        sites = [each.site for each in self.finder.namesakes(values, claim.point)]
        proved = [s for s in sites if s.root.certified and (s.feasible is True or not self.model.domain)]
        bounds = _Bounds(len(proved), sum(site.feasible is not False for site in sites))
        if not self.finder.points(values, claim.point).complete:
            bounds = bounds._replace(most=math.inf)
            if any(_repeats(self.model, values, site.point) for site in proved[:1]):
                bounds = _Bounds(math.inf, math.inf)
            elif len(bounds.verdicts(claim)) > 1:
                family = self.family(replace(claim, values=values, free=(), when=()))
                least, most = _by_theorems(self.model, family, partial(_holds_at, values))
                bounds = _Bounds(max(bounds.least, least), most)
        if len(verdicts := bounds.verdicts(claim)) != 1:
            raise Undecided(f"{bounds.least} such points were proved, but there may be more")
        number = "infinite" if math.isinf(bounds.least) else bounds.least
        bound = "at least " * (bounds.least < bounds.most)
        note = f"The number of feasible points named {claim.point} is {bound}{number}."
        return Ruling("confirmed" if True in verdicts else "refuted", "proved", number, note)

    def _in_region(self, claim: Claim) -> Ruling:
        family, bounds = self.family(claim), _Bounds(0, math.inf)
        samples: Sequence[Values] = ()
        with attempt("the proof of a count", Undefined):
            bounds, samples = run_bounded(_bounds, self.model, claim, family, seconds=PROOF_SECONDS)
        crowded = [family.count.witness.values] if family.count.witness else []
        plain = list(admissible(self.model, claim, [claim.values, *samples, *crowded]))
        special = (each for values in plain[:2] for each in special_values(self.model, values, claim.free))
        is_seen, is_proved = False, bounds.verdicts(claim) == {True}
        for values in (*plain, *admissible(self.model, claim, special)):
            with suppress(Undecided, InputError):
                ruling, is_seen = self._at(claim, values), True
                if ruling.verdict == "refuted":
                    return counterexample(ruling, values)
                if is_proved:
                    return Ruling("confirmed", "proved")
        if not is_seen:
            raise Undecided("no admissible values were found at which the points could be counted")
        return Ruling("consistent", "observed", note=NO_PROOF)


def _existence(model: Model, family: FamilyTheorems) -> Region:
    lets = expanded_lets(model)
    return tuple(tuple(each.at(lets) for each in clause) for clause in family.region or ())


def _by_theorems(model: Model, family: FamilyTheorems, holds: Callable[[Region], bool | None]) -> _Bounds:
    """`holds` says whether the parameters lie in a region, if that is known."""
    bounds = _Bounds(0, math.inf if family.most is None else family.most)
    for count, region in (
        (1, None if family.region is None else _existence(model, family)),
        (2, family.twice),
    ):
        if region is not None and (is_inside := holds(region)) is not None:
            bounds = (
                bounds._replace(least=count)
                if is_inside
                else bounds._replace(most=min(bounds.most, count - 1))
            )
    return bounds


def _holds_at(values: Values, region: Region) -> bool | None:
    clauses = ([(sign_at(each.value, values), each.signs) for each in clause] for clause in region)
    verdicts = {all_true(None if sign is None else sign in allowed for sign, allowed in c) for c in clauses}
    return True if True in verdicts else None if None in verdicts else False


def _repeats(model: Model, values: Values, point: tuple[float, ...]) -> bool:
    """Whether a shift of one coordinate, which is not zero, turns each feasible fixed point into another."""
    stages = [(name, value.xreplace(values)) for name, value in model.stages]
    formulas = sp.Tuple(*model.image, *(each.value for each in model.domain))
    waves = sp.Tuple(*formulas, *dict(stages).values()).atoms(sp.sin, sp.cos, sp.tan)
    for x, coordinate in zip(model.variables, point, strict=True):
        rates = {wave.args[0].diff(x).xreplace(values) for wave in waves} - {0}
        if (
            coordinate == 0
            or x in model.angles
            or not rates
            or not all(sp.S(rate).is_number for rate in rates)
        ):
            continue
        for shift in (sign * 2 * sp.pi / rate for rate in sp.ordered(rates) for sign in (1, -1)):
            changes = increments(stages, formulas.xreplace(values), {x: shift})
            moved, margins = changes[: len(point)], zip(model.domain, changes[len(point) :], strict=True)
            if moved == [shift * int(y == x) for y in model.variables] and all(
                change == 0 or (change is not None and change.is_positive and ">" in condition.relation)
                for condition, change in margins
            ):
                return True
    return False


def _bounds(model: Model, claim: Claim, family: FamilyTheorems) -> tuple[_Bounds, Sequence[Values]]:
    """The bounds in the claim's region, and samples with and without a point."""
    region = where_defined((*model.assume, *claim.when)).at(claim.pinned)
    with limited_search(2):
        if family.region is None:
            return _by_theorems(model, family, lambda _: None), list(
                examples(region, claim.free, 3 * _EXAMPLES)
            )
        exists = inside(_existence(model, family)).at(claim.pinned)
        parts = (both(region, exists), both(region, exists.negated()))
        samples = [sample for part in parts for sample in examples(part, claim.free, _EXAMPLES)]
    given = met((*model.assume, *hypotheses_of(claim)))

    def holds(part: Region) -> bool | None:
        if proofs_of([Goal((given, inside_of(part)))]):
            return False
        return True if proofs_of([Goal((given, inside_of(part).negated()))]) else None

    return _by_theorems(model, family, holds), samples
