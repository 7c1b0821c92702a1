"""The audit: every claim is read first, and then each goes to the judge of its kind.

at given values     → `instances`: certified numbers, with scalings and slips
for all parameters  → `regions`: a search for counterexamples, and proofs
counts and folds    → `counts`, `folds`: the theorems for all parameters, and the certified search
in two parameters   → `codimension_two`: the certified points of a diagram
about all orbits    → `orbits`: the theorems on them, and the checker
about an orbit      → `simulated`: iteration, with its scatter
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

from derive.algebra.arithmetic.balls import precision
from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.budget import OverBudget, gave_up
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import one_helper
from derive.cache import Memo, no_memo
from derive.emit.module import keyword_name
from derive.errors import OutOfReach
from derive.model import Model, RawClaim
from derive.referee.claim import Claim, Numbers, Ruling, Undecided, sentences, undecided
from derive.referee.codimension_two import judge_codimension_two
from derive.referee.counts import CountJudge
from derive.referee.coverage import for_all_points, for_any_point, with_unlisted_points
from derive.referee.derivations import Derivations, Derived
from derive.referee.finder import Finder, are_close, is_beyond_the_box
from derive.referee.folds import FoldJudge
from derive.referee.instances import judge_instance
from derive.referee.orbits import OrbitJudge
from derive.referee.quantities import CODIMENSION_TWO, FAMILY, GLOBAL, ORBIT
from derive.referee.reader import read_claim
from derive.referee.regions import judge_general
from derive.referee.simulated import Simulator
from derive.results.audit import Audit, AuditedClaim, show_value
from derive.results.kinds import FOLD
from derive.results.theorems import Theorems
from derive.statements.prove import prove_theorems


@one_helper()
def audit_claims(
    model: Model,
    derived: Derived | None = None,
    progress: Callable[[int, int], None] | None = None,
    memo: Memo = no_memo,
    theorems: Theorems | None = None,
) -> Audit:
    """Judge a model's claims. `progress` is called with the number of claims done and their total.

    A build passes on what it has already: the derivation and the theorems.
    """
    claims = read_claims(model)
    referee, audited = _Referee(model, claims, derived, theorems), []
    for raw, claim in zip(model.claims, claims, strict=True):
        ruling = memo("claim", (raw.fields, referee.grounds(claim)), partial(referee.ruling, claim))
        audited.append(_record(raw, ruling))
        if progress:
            progress(len(audited), len(claims))
    return Audit(tuple(audited))


def read_claims(model: Model) -> list[Claim]:
    """Raises `InputError` for the first malformed claim, before any work is done."""
    return [read_claim(model, raw) for raw in model.claims]


class _Referee:
    """What the claims share, each part computed when one of them first needs it."""

    def __init__(
        self, model: Model, claims: Sequence[Claim], derived: Derived | None, theorems: Theorems | None
    ) -> None:
        self.model, self.claims = model, claims
        self.finder, self.simulator = Finder(model), Simulator(model)
        folds = [FOLD] * any(claim.quantity.kind == FOLD for claim in claims)
        has_orbits = any(claim.quantity.topic == GLOBAL for claim in claims)
        proved = cache(lambda: theorems or prove_theorems(model, folds, has_orbits))
        self.orbits = OrbitJudge(model, proved)
        self.counts, self.folds = CountJudge(model, proved), FoldJudge(model, proved)
        self.derivations = Derivations(model, claims, derived)

    def grounds(self, claim: Claim) -> object:
        """All that the ruling on a claim depends on, besides the map. The claim holds its case's values."""
        if claim.quantity.topic in (ORBIT, CODIMENSION_TWO):
            return claim
        if claim.quantity.topic in (FAMILY, GLOBAL):
            return claim, self.model.varied
        return claim, self.derivations.outline, None if claim.is_general else self._printed_points

    @cached_property
    def _printed_points(self) -> str:
        """A wrong number may have been computed from a point that another claim prints."""
        points = (each for each in self.claims if each.quantity.name == "point")
        return repr([(each.point, each.assertion) for each in points if isinstance(each.assertion, Numbers)])

    def ruling(self, claim: Claim) -> Ruling:
        """No claim stops the others, not even one that meets a limit of the search or of the arithmetic."""
        try:
            return self._fair_ruling(claim)
        except OverBudget as reason:
            return undecided(str(reason))
        except Undecided as reason:
            return undecided(str(reason), advice=reason.advice)
        except OutOfReach as limit:
            return undecided(limit.reason, advice=limit.advice)
        except (Undefined, NotReal) as error:
            gave_up("a claim", error)
            return undecided(f"a calculation broke down ({type(error).__name__})")

    def _fair_ruling(self, claim: Claim) -> Ruling:
        if claim.quantity.topic == FAMILY and not claim.obstacle:
            with precision():
                return (self.folds if claim.quantity.kind == FOLD else self.counts).judge(claim)
        if claim.quantity.topic == GLOBAL:
            return self.orbits.judge(claim)
        if claim.quantity.topic == CODIMENSION_TWO:
            with precision():
                return judge_codimension_two(self.model, claim)
        ruling = self._ruling_for_its_points(claim)
        if claim.is_general and ruling.verdict in ("confirmed", "consistent"):
            analysis = self.derivations.fixed_points.analysis
            ruling = with_unlisted_points(claim, ruling, self._ruling_for_its_points, analysis)
        if ruling.verdict == "refuted" and claim.crossing and (other := claim.crossing.alternative):
            with suppress(Undecided):
                if self._ruling(self.finder, replace(claim, crossing=other)).verdict in (
                    "confirmed",
                    "consistent",
                ):
                    own = claim.crossing.parameter
                    return undecided(
                        f"it holds as {other.parameter} varies, not as {own} does", advice="Add `vary`."
                    )
        return ruling

    def _ruling_for_its_points(self, claim: Claim) -> Ruling:
        """A claim that names no point is about those outside the box too."""
        ruling = self._ruling_with(self.finder, claim)
        needs_all = ruling.verdict in (("confirmed", "consistent") if claim.is_denial else ("refuted",))
        if claim.is_general or claim.quantity.topic == ORBIT:
            return ruling
        if claim.names_point:
            return self._for_the_modules_point(claim, ruling) if ruling.verdict == "refuted" else ruling
        if not needs_all:
            return ruling
        with precision():
            if self._has_all_points(self.finder, claim):
                return ruling
            if self.model.box:
                other = self._ruling_with(self.counts.finder, claim)
                ruling = ruling if other.verdict in ("undecided", ruling.verdict) else other
            if (
                self._has_all_points(self.counts.finder, claim)
                or not claim.is_denial
                or ruling.verdict != "confirmed"
            ):
                return ruling
        note = sentences(ruling.note, "It holds for the points that were found, but there may be more.")
        return replace(ruling, verdict="consistent", evidence="observed", note=note)

    def _for_the_modules_point(self, claim: Claim, refutation: Ruling) -> Ruling:
        """In the module, which has no box, the name may belong to a point outside it."""
        if self.model.box and (point := self._modules_point(claim)) and is_beyond_the_box(self.model, point):
            other = self._ruling_with(self.counts.finder, claim)
            if other.verdict != "refuted":
                place = f"In the module, {claim.point} is ({show_value(point)}), which is outside the box."
                return replace(other, note=sentences(place, other.note))
        return refutation

    def _has_all_points(self, finder: Finder, claim: Claim) -> bool:
        if not finder.model.box and finder.points(claim.values, claim.point).complete:
            return True
        found = sum(each.site.feasible is True for each in finder.namesakes(claim.values, claim.point))
        with suppress(Undecided):
            return self.counts.family(replace(claim, crossing=None)).most in range(found + 1)
        return False

    def _ruling_with(self, finder: Finder, claim: Claim) -> Ruling:
        judge, others = partial(self._ruling_or_reason, finder), self._other_points(finder, claim)
        if claim.obstacle or claim.quantity.topic == ORBIT:
            return judge(claim)
        if claim.names_point or claim.may_mean_any:
            return for_any_point(claim, judge, others)
        return for_all_points(claim, judge, others, self.model)

    def _ruling_or_reason(self, finder: Finder, claim: Claim) -> Ruling:
        try:
            return self._ruling(finder, claim)
        except Undecided as reason:
            return undecided(str(reason), advice=reason.advice)

    def _other_points(self, finder: Finder, claim: Claim) -> Iterator[tuple[str, str]]:
        """The other points that a claim may mean, each with its name and a description.

        If it names no point, that is any feasible one of the same family. It is also the point that has the
        claim's name in the generated module.
        """
        if claim.is_general:
            members = (
                m for family in self.derivations.fixed_points.analysis.families for m in family.members
            )
            for member in members if not claim.names_point else ():
                if member.feasible and member.name.startswith(f"{claim.point}_"):
                    place = (
                        member.at_defaults
                        and f", which at the defaults is ({show_value(member.at_defaults)})"
                    )
                    yield member.name, f"{member.name}{place or ''}"
            return
        with precision():
            others = finder.other_names(claim, claim.values).items()
            namesakes = [(name, each.site.point, each.site.feasible) for name, each in others]
        for name, point, is_feasible in namesakes:
            if (is_feasible and not claim.names_point) or (
                (claim.names_point or claim.may_mean_any)
                and (own := self._modules_point(claim))
                and are_close(point, own)
            ):
                yield name, f"{name} = ({show_value(point)})"

    def _modules_point(self, claim: Claim) -> tuple[float, ...]:
        """A module's name follows one formula, also past values at which two points change their order."""
        emitted = getattr(self.derivations.fixed_points.module, claim.point, None)
        keywords = {keyword_name(name): float(value) for name, value in claim.values.items()}
        return () if emitted is None else tuple(emitted.point(**keywords).tolist())

    def _ruling(self, finder: Finder, claim: Claim) -> Ruling:
        if claim.obstacle:
            raise Undecided(claim.obstacle)
        if claim.quantity.topic == ORBIT:
            return self.simulator.judge(claim)
        if claim.is_general:
            return judge_general(claim, *self.derivations.needed_for(claim))
        with precision():
            return judge_instance(claim, finder, self.claims)


def _record(raw: RawClaim, ruling: Ruling) -> AuditedClaim:
    typed = raw.fields.get("printed", raw.fields.get("formula"))
    witness = ruling.counterexample
    return AuditedClaim(
        where=raw.fields.get("where", ""),
        quantity=raw.fields["quantity"],
        printed=dict(typed) if isinstance(typed, Mapping) else typed,
        recomputed=ruling.recomputed,
        verdict=ruling.verdict,
        counterexample=None if witness is None else {str(name): float(x) for name, x in witness.items()},
        evidence=ruling.evidence,
        remark=ruling.note,
        advice=ruling.advice,
    )
