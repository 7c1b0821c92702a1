"""What the report says of points with formulas. An assertion that has not passed the checker says so.

What the theorems for all parameters say of the same points is stated there, and only once.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any, TypeVar

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.budget import PROOF_SECONDS, THEOREMS_SECONDS, Budget, attempt
from derive.algebra.conditions import (
    ANY,
    NEGATIVE,
    NEVER,
    POSITIVE,
    ZERO,
    Clause,
    Inequality,
    Region,
    Signs,
    times,
)
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import one_helper, run_bounded
from derive.families.patterns import Pattern
from derive.model import Model
from derive.results import assertions as said
from derive.results import kinds
from derive.results import notation as s
from derive.results.assertions import Assertion, Propositions, Scope
from derive.results.derived import Analysis, Crossing, Family
from derive.results.kinds import KINDS
from derive.results.naming import without_number
from derive.results.sentences import Phrase
from derive.results.theorems import DEGENERATE_SET, RESONANT_SET, FamilyTheorems, ProvedStatement, Theorems
from derive.statements.arguments import domain_argument, point_argument, with_arguments
from derive.statements.births import Undergoes
from derive.statements.named_points import FeasibleExactly, IsFixed, ListsAll, NamedPoint
from derive.statements.point_types import Factor, TypesExactly
from derive.statements.prove import worded
from derive.statements.statement import Ledger, Statement

Outcome = TypeVar("Outcome")
STATEMENTS = (IsFixed, FeasibleExactly, ListsAll, TypesExactly, Undergoes)
_COEFFICIENTS = {kinds.FLIP: s.c_F, kinds.NEIMARK_SACKER: s.c_NS, kinds.PITCHFORK: s.f3}
_RATES = {kinds.NEIMARK_SACKER: s.speed, kinds.FOLD: s.f1}
# At a flip the rate is that of λ, which is minus that of |λ|.
_TRENDS = {
    (kinds.FLIP, NEGATIVE): said.OUTWARD,
    (kinds.FLIP, POSITIVE): said.INWARD,
    (kinds.NEIMARK_SACKER, POSITIVE): said.OUTWARD,
    (kinds.NEIMARK_SACKER, NEGATIVE): said.INWARD,
}
_DIRECTIONS = {kinds.SUPERCRITICAL: "forward", kinds.SUBCRITICAL: "backward"}


@one_helper()
def propositions_of(analysis: Analysis, theorems: Theorems) -> Propositions:
    model, budget = analysis.model, Budget("the proofs of the propositions", seconds=THEOREMS_SECONDS)
    is_in_reach, proofs = not Pattern(model, ()).bar, dict[Statement, ProvedStatement | None]()

    def proof_of(pose: Callable[[], Statement | None]) -> ProvedStatement | None:
        # A family that is on no piece of the map, or whose factors are not expanded, has no statement.
        with attempt("the proof of a proposition", ValueError, KeyError, Undefined, NotReal):
            if is_in_reach and (statement := pose()):
                if statement not in proofs:
                    budget.require()
                    proofs[statement] = None
                    proofs[statement] = run_bounded(_proved, model, statement, seconds=PROOF_SECONDS)
                return proofs[statement]
        return None

    def argued(work: Callable[..., Outcome], *arguments: Any, otherwise: Outcome) -> Outcome:
        with attempt("a short argument", Undefined, NotReal):
            budget.require()
            return run_bounded(work, model, *arguments, seconds=PROOF_SECONDS)
        return otherwise

    def completed(family: Family, assertion: Assertion) -> Assertion:
        is_sink = isinstance(assertion.conclusion, said.HasType) and assertion.conclusion.type == "sink"
        is_argued = is_sink or isinstance(assertion.conclusion, said.Bifurcates)
        argument = (
            argued(point_argument, family, assertion, otherwise=tuple[Phrase, ...]()) if is_argued else ()
        )
        return replace(
            assertion, proof=proof_of(partial(_statement, model, family, assertion)), argument=argument
        )

    assertions = [
        completed(family, each) for family in analysis.families for each in _about(analysis, family, theorems)
    ]
    listed = proof_of(
        lambda: ListsAll(tuple(NamedPoint.of(model, f) for f in analysis.families), analysis.generic)
    )
    theorems = _without_repeats(theorems, analysis, assertions)
    families = tuple(argued(with_arguments, each, otherwise=each) for each in theorems.families)
    domain = theorems.domain
    if domain and domain.proved:
        domain = replace(domain, argument=argued(domain_argument, otherwise=()))
    return Propositions(
        tuple(assertions), listed, worded(replace(theorems, families=families, domain=domain))
    )


def assertions_of(analysis: Analysis) -> tuple[Assertion, ...]:
    """Without their proofs, and without regard to the theorems for all parameters."""
    return tuple(
        each for family in analysis.families for each in _about(analysis, family, Theorems(analysis.model))
    )


def _proved(model: Model, statement: Statement) -> ProvedStatement | None:
    return (
        ledger.proved[0]
        if (ledger := Ledger(Pattern(model, ()), thorough=not isinstance(statement, Undergoes))).proves(
            statement
        )
        else None
    )


def _statement(model: Model, family: Family, assertion: Assertion) -> Statement | None:
    members = [each for each in family.members if each.name in assertion.scope.points]
    point = NamedPoint.of(model, family, members[0] if len(members) == 1 else None)
    conclusion, stability = assertion.conclusion, family.stability
    if isinstance(conclusion, said.Exists):
        roots = (
            tuple((x, each.roots.expand(x)) for x in family.locus.roots) for each in members if each.roots
        )
        return IsFixed(point, tuple(roots))
    if isinstance(conclusion, said.IsFeasible):
        strict = (
            a.value for a, b in zip(family.in_domain, model.domain, strict=True) if a.relation != b.relation
        )
        return FeasibleExactly(point, tuple(strict), conclusion.region)
    if stability is None or isinstance(conclusion, said.EndsStability | said.IsNotIsolated):
        return None
    feasible = family.in_domain if assertion.scope.where == said.FEASIBLE else ()
    if isinstance(conclusion, said.HasType):
        own = stability.types_of(assertion.scope.points[0])
        types = tuple((word, region) for word, region in own.items() if region is not None)
        return TypesExactly(point, (*feasible, *assertion.hypotheses), Factor.all_in(stability), types)
    crossing, hypotheses = conclusion.crossing, (*feasible, *_hypotheses(family, conclusion.crossing))
    statement = Undergoes(
        point, hypotheses, Factor.all_in(stability), crossing.kind, crossing.condition, assertion.scope.varied
    )
    if isinstance(conclusion, said.IsDegenerate):
        return replace(statement, obstacle=conclusion.obstacle)
    numbers = {conclusion.coefficient: "coefficient", conclusion.rate: "rate"}
    assumed = [numbers[each.left] for each in assertion.hypotheses if each.left in numbers]
    is_oriented = crossing.kind != kinds.FOLD and _has_sides(crossing)
    return replace(
        statement,
        provided=(
            tuple(
                each for each in assertion.hypotheses if each.left not in numbers and each not in hypotheses
            ),
        ),
        assumed=(*assumed, *(["simple"] if crossing.simple is None else [])),
        words=tuple(filter(None, (conclusion.verdict, conclusion.side, conclusion.trend))),
        entering=crossing.entering if crossing.kind == kinds.TRANSCRITICAL else None,
        supercritical=(crossing.supercritical,) if crossing.supercritical and is_oriented else None,
        others_inside=crossing.others_inside,
    )


def _about(analysis: Analysis, family: Family, theorems: Theorems) -> Iterator[Assertion]:
    names, cover = tuple(member.name for member in family.members), covering(theorems, family)
    covered = tuple(each.name for each in cover or () if each.most != 0 or not each.zeros)
    yield Assertion(Scope(names, said.ADMISSIBLE), (), said.Exists((family.exists,)), covered)
    for member in family.members[: 1 if family.implicit else None] if analysis.model.domain else ():
        scope = Scope(names if family.implicit else (member.name,), said.EXISTING)
        yield Assertion(scope, (), said.IsFeasible(member.feasible, _is_counted(analysis, family, cover)))
    if family.free:
        yield Assertion(Scope(names, said.EXISTING), (), said.IsNotIsolated())
    elif family.stability and family.sometimes_feasible:
        stability = family.stability
        groups: list[tuple[str, ...]] = [(name,) for name in stability.own_types]
        for points in groups or [_feasible_names(family)]:
            for word, region in stability.types_of(points[0]).items():
                yield Assertion(
                    Scope(points, said.FEASIBLE), stability.hypotheses, said.HasType(word, region)
                )
        for crossing in family.crossings:
            tested = kinds.FOLD if crossing.kind == kinds.MULTIPLIER_ONE else crossing.kind
            yield replace(_theorem(family, crossing), settled=settled(cover if covered else None, tested))
            yield from _losses(family, crossing)


def _is_counted(analysis: Analysis, family: Family, cover: Sequence[FamilyTheorems] | None) -> bool:
    """Whether the family's one point is that of a pattern whose theorem says when it is feasible."""
    own, name = cover[0] if cover else None, family.members[0].name
    is_alone = (
        sum(
            each.name.startswith(name)
            for other in analysis.families
            for each in other.members
            if each.feasible
        )
        == 1
    )
    is_explicit = len(family.members) == 1 and not (family.implicit or family.free)
    return bool(
        own
        and own.name == name
        and own.most == 1
        and own.region
        and is_alone
        and is_explicit
        and family.sometimes_feasible
    )


def _without_repeats(theorems: Theorems, analysis: Analysis, assertions: Sequence[Assertion]) -> Theorems:
    """The theorems for all parameters, without what the propositions say of all of the same points."""

    def shortened(family: FamilyTheorems) -> FamilyTheorems:
        variables = analysis.model.variables
        own = [each for each in assertions if without_number(each.scope.points[0], variables) == family.name]
        names = {
            point for each in own if isinstance(each.conclusion, said.HasType) for point in each.scope.points
        }
        listed = {
            m.name
            for f in analysis.families
            for m in f.members
            if m.feasible and without_number(m.name, variables) == family.name
        }
        if not names or names != listed:
            return family
        bifurcations = []
        for theorem in family.bifurcations:
            stated = [
                each
                for each in own
                if each.crossing and each.crossing.feasible and each.crossing.kind == theorem.kind
            ]
            if (
                not stated
                or theorem.occurs is False
                or any(e.crossing and e.crossing.says_nothing for e in stated)
            ):
                bifurcations.append(theorem)
            elif theorem.occurs or theorem.reason not in (DEGENERATE_SET, RESONANT_SET):
                has_formulas = all(each.crossing and each.crossing.results for each in stated)
                verdicts = {getattr(each.conclusion, "verdict", None) for each in stated}
                shorter = replace(theorem, is_set_stated=True, are_formulas_stated=has_formulas)
                # The propositions leave it nothing to add but an example.
                is_stated = bool(theorem.occurs) and (None not in verdicts or theorem.criticality is None)
                bifurcations.append(replace(shorter, is_stated=is_stated))
        inner = family.within_scope and shortened(family.within_scope)
        return replace(family, is_sink=None, bifurcations=tuple(bifurcations), within_scope=inner)

    return replace(theorems, families=tuple(map(shortened, theorems.families)), sentences=())


def _feasible_names(family: Family) -> tuple[str, ...]:
    return tuple(member.name for member in family.members if member.feasible)


def _hypotheses(family: Family, crossing: Crossing) -> Clause:
    """Under which the map is smooth enough in the state for the crossing's formulas."""
    assert family.stability is not None
    return family.stability.hypotheses if crossing.feasible else family.regular


def _theorem(family: Family, crossing: Crossing) -> Assertion:
    speed = crossing.speeds[0] if crossing.speeds else None
    names = _feasible_names(family) if crossing.feasible else tuple(m.name for m in family.members)
    where = said.FEASIBLE if crossing.feasible else said.EXISTING
    scope = Scope(names, where, crossing.condition, speed.parameter if speed else None)
    rate_signs = speed.signs if speed else ANY
    if obstacle := _obstacle(crossing, rate_signs):
        return Assertion(scope, _hypotheses(family, crossing), said.IsDegenerate(crossing, obstacle))
    coefficient, rate = _COEFFICIENTS.get(crossing.kind, s.f2), _RATES.get(crossing.kind, s.Lambda1)
    unproved = (x for x, signs in ((rate, rate_signs), (coefficient, crossing.signs)) if 0 in signs)
    hypotheses = (
        *_hypotheses(family, crossing),
        *crossing.proviso,
        *sum(crossing.smooth, ()),
        *sum(crossing.simple or (), ()),
        *sum(crossing.nonresonant, ()),
        *(Inequality(x, "!=") for x in unproved if crossing.kind != kinds.MULTIPLIER_ONE),
    )
    verdict, side = _verdict(crossing), _side(crossing, rate_signs)
    trend = _TRENDS.get((crossing.kind, rate_signs - ZERO))
    conclusion = said.Bifurcates(crossing, coefficient, rate, verdict, side, trend)
    unsaid = (each for each in hypotheses if not _is_said(each, crossing.condition))
    return Assertion(scope, tuple(dict.fromkeys(unsaid)), conclusion)


def _is_said(fact: Inequality, region: Region) -> bool:
    """Whether each clause compares the same two sides, and allows no more."""
    return all(any(each.value == fact.value and each.signs <= fact.signs for each in own) for own in region)


def _obstacle(crossing: Crossing, rate_signs: Signs) -> str | None:
    is_known = crossing.kind != kinds.MULTIPLIER_ONE
    obstacles = {
        said.NOT_SIMPLE: crossing.simple == NEVER,
        said.RESONANT: crossing.nonresonant == NEVER,
        said.NOT_SMOOTH: crossing.smooth == NEVER,
        said.FLAT: crossing.signs == ZERO and (is_known or s.f3 in crossing.closed),
        said.STANDING: rate_signs == ZERO and is_known,
    }
    return next((obstacle for obstacle, stands in obstacles.items() if stands), None)


def _has_sides(crossing: Crossing) -> bool:
    """Two branches that cross away from a boundary are alike: neither is the new one."""
    return crossing.entering is not None if crossing.kind == kinds.TRANSCRITICAL else True


def _verdict(crossing: Crossing) -> str | None:
    signs, kind = crossing.signs - ZERO, KINDS[crossing.kind]
    if len(signs) != 1 or not kind.supercritical_sign or not _has_sides(crossing):
        return None
    criticality = kind.criticality(*signs)
    return _DIRECTIONS[criticality] if crossing.kind == kinds.TRANSCRITICAL else criticality


def _side(crossing: Crossing, rate_signs: Signs) -> str | None:
    """Every new orbit lies where rate · coefficient · (μ − μ0) is negative."""
    signs = times(crossing.signs, rate_signs) - ZERO
    if len(signs) != 1 or crossing.kind == kinds.MULTIPLIER_ONE or not _has_sides(crossing):
        return None
    return "above" if -1 in signs else "below"


def _losses(family: Family, crossing: Crossing) -> Iterator[Assertion]:
    """The parts of a critical set that are not proved to lie apart from the sink's region."""
    assert family.stability is not None
    if crossing.feasible and family.stability.types["sink"] != NEVER:
        for clause in crossing.beside_sink:
            scope = Scope(_feasible_names(family), said.FEASIBLE, (clause,))
            yield Assertion(scope, _hypotheses(family, crossing), said.EndsStability(crossing))


def covering(theorems: Theorems, family: Family) -> list[FamilyTheorems] | None:
    """The theorems that together speak of every feasible point of the family, if all of them are there.

    A coordinate that is not identically zero may still pass through zero, unless the domain forbids it.
    """
    model, found = theorems.model, {}
    nonzero = {each.value for each in family.in_domain if 0 not in each.signs}
    bounded = {x for x in model.variables if nonzero & {x, -x}}
    by_zeros = {frozenset(each.zeros): each for each in theorems.families}
    for member in family.members:
        own = theorems.family(member.name) or theorems.family(member.name.rpartition("_")[0])
        if own is None or own.reason:
            return None
        loose = [x for x in model.variables if x not in own.zeros and x not in bounded]
        for count in range(len(loose) + 1):
            for more in combinations(loose, count):
                if (other := by_zeros.get(frozenset((*own.zeros, *more)))) is None:
                    return None
                found[other.name] = other
    return list(found.values())


def settled(cover: Sequence[FamilyTheorems] | None, kind: str) -> str | None:
    """`impossible`, or the one criticality that the kind has at all these points, if either is proved."""
    if cover is None:
        return None
    outcomes = set()
    for family in cover:
        theorem = family.bifurcation(kind)
        if family.most != 0 and not (theorem and theorem.occurs is False):
            is_decided = theorem and theorem.occurs and kind in (kinds.FLIP, kinds.NEIMARK_SACKER)
            outcomes.add(theorem.criticality if theorem and is_decided else None)
    if not outcomes:
        return "impossible"
    return outcomes.pop() if outcomes in ({kinds.SUPERCRITICAL}, {kinds.SUBCRITICAL}) else None
