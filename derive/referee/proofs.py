"""A general claim as goals for the prover. They are made of the same words as those of our own theorems."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.linear import polynomial_at
from derive.algebra.conditions import (
    FALSE,
    TRUE,
    Condition,
    Inequality,
    all_of,
    any_of,
    both,
    either,
    negative,
    positive,
    zero,
)
from derive.logic.checker.cases import Goal
from derive.logic.prover import examples, proofs_of
from derive.maps.cases import smooth_clauses
from derive.maps.domain import defined, met
from derive.maps.floats import float_values, number
from derive.maps.planes import image_at
from derive.referee.claim import Claim, Relations, Word, component
from derive.referee.derivations import find_member
from derive.referee.families import hypotheses_of
from derive.referee.quantities import CRITICAL_VALUE, NORMAL_FORM
from derive.results import notation as s
from derive.results.derived import Analysis
from derive.results.kinds import FLIP
from derive.statements.births import deciding, is_born, speed_of
from derive.statements.goals import Points, admissible, at_values, inside_of, points_of_member
from derive.theory import jury
from derive.theory.local import NormalForm
from derive.theory.types import has_type, lacks_type

# Those of the Jacobian, or in an Euler form those of the vector field's.
_TRACE, _DET = sp.Symbol("trace#", real=True), sp.Symbol("det#", real=True)
Goals = list[Goal]


class Attempt(NamedTuple):
    is_proved: bool
    is_trusted: bool = False
    # Without a proof: values of the free parameters that seem to meet a goal, and so to break the claim.
    suspects: Sequence[Mapping[sp.Symbol, float]] = ()


def prove(analysis: Analysis, claim: Claim, feasible_only: bool) -> Attempt:
    """Try to prove the claim at feasible points, or at all."""
    posed, goals = _PosedClaim(analysis, claim, feasible_only), Goals()
    if (premises := proofs_of(posed.premises())) is None:
        return Attempt(False)
    for goals in posed.readings():
        if (found := proofs_of(goals)) is not None:
            return Attempt(True, any(each.is_trusted for each in (*premises, *found)))
    # A coefficient is too long to write out.
    is_sampled = claim.free and claim.quantity.topic != NORMAL_FORM
    conditions = (both(*each.parts).at(each.definitions).at(each.definitions) for each in goals if is_sampled)
    return Attempt(False, suspects=[point for each in conditions for point in examples(each, claim.free, 3)])


class _PosedClaim:
    def __init__(self, analysis: Analysis, claim: Claim, feasible_only: bool) -> None:
        self.model, self.claim, self.said = analysis.model, claim, claim.assertion
        self.family, self.member = find_member(analysis, claim.point)
        self.hypotheses = inside_of(tuple(smooth_clauses(hypotheses_of(claim))))
        self.feasible = met(self.family.in_domain)
        points = points_of_member(self.model, self.family, self.member)
        given = both(points.condition, self.feasible if feasible_only else TRUE, self.hypotheses)
        self.points = replace(points, condition=given, gains=claim.gains)

    def premises(self) -> Iterator[Goal]:
        """That the point exists if the claim says so, and that the map is smooth enough there."""
        claim, family = self.claim, self.family
        if claim.asserts_existence and not any(each.value.has(*self.model.variables) for each in claim.when):
            exists = FALSE if family.implicit else met(family.exists)
            yield Goal((both(admissible(self.model), self.hypotheses), exists.negated()))
        if claim.quantity.name in ("point", "feasible"):
            return
        moving = [*self.model.variables, *([claim.crossing.parameter] if claim.crossing else [])]
        borders = [each for each in family.off_borders if each.left.has(*moving)]
        if claim.quantity.topic != NORMAL_FORM:
            # Multipliers need only a first derivative, which may exist from one side at an edge.
            borders = [each for each in borders if not family.locus.vanishes(each.left)]
        if (is_smooth := all_of(borders) if family.smooth and family.rhs else FALSE) != TRUE:
            yield self.points.goal(is_smooth.negated())

    def readings(self) -> Iterator[Goals]:
        """Lists of goals, any of which proves the claim."""
        claim, said, points = self.claim, self.said, self.points
        if claim.quantity.name == "feasible":
            assert isinstance(said, Word)
            yield [points.goal(self.feasible if said.negated else self.feasible.negated())]
        elif claim.crossing is None:
            yield from self._by_invariants()
            yield [self._goal(points, conclusion=self._conclusion(points))]
        elif claim.denies_crossing:
            yield [points.goal(test) for test, _ in self._critical()]
        else:
            yield from self._formula_is_the_step()
            yield list(self._at_bifurcations())
            yield from self._formula_is_critical()

    def _goal(self, points: Points, *parts: Condition, conclusion: Condition) -> Goal:
        """A formula is silent where it has no value."""
        relations = self.said.conditions if isinstance(self.said, Relations) else ()
        return points.goal(*parts, both(defined(each.value for each in relations), conclusion.negated()))

    def _critical(self) -> Iterator[tuple[Condition, sp.Expr]]:
        crossing = self.claim.crossing
        assert crossing
        (kind,), P = crossing.kinds, crossing.parameter
        for test, multiplier, _ in self.points.critical_cases(kind):
            if crossing.rank is not None:  # A critical step is positive by definition.
                test = both(positive(P), test)
            if crossing.rank is not None and kind == FLIP and len(self.model.variables) == 2:
                # The step is the first critical one if the other multiplier has not yet passed −1.
                trace = self.points.jet.matrix[0][0] + self.points.jet.matrix[1][1]
                test = both(test, Inequality(trace + 2, "<=" if crossing.rank else ">="))
            yield test, multiplier

    def _at_bifurcations(self) -> Iterator[Goal]:
        crossing, quantity, points = self.claim.crossing, self.claim.quantity, self.points
        assert crossing
        for test, multiplier in self._critical():
            if quantity.topic != NORMAL_FORM:
                yield self._goal(points, test, conclusion=self._conclusion(points))
                continue
            if quantity.name == "center_manifold":
                yield self._goal(points, test, conclusion=any_of(self._manifolds()))
                continue
            for form in points.jet.normal_forms(crossing.kinds[0], multiplier):
                conclusion = self._of_normal_form(form)
                yield self._goal(points, test, form.case, conclusion=conclusion)

    def _conclusion(self, points: Points) -> Condition:
        """What the claim says of the point or of its multipliers."""
        quantity, said = self.claim.quantity, self.said
        if isinstance(said, Word):
            word = said.word if quantity.name == "type" else "stable"
            if word == "stable" and not said.negated and self.family.is_on_edge:
                # Nearby orbits must keep to the side on which the map has a value.
                edges = (each.left for each in self.family.off_borders)
                sides = (self._keeps_side(z) for z in edges if self.family.locus.vanishes(z))
                return both(has_type(points.factors, word), *sides)
            return (lacks_type if said.negated else has_type)(points.factors, word)
        if quantity.expression is not None or quantity.name == "point":
            return self._relations(
                *([quantity.expression] if quantity.name != "point" else self.model.variables)
            )
        if self.claim.crossing and quantity.topic == CRITICAL_VALUE:
            return self._relations(self.claim.crossing.parameter)
        invariants = [(-1) ** k * c for k, c in enumerate(points.jet.polynomial)][1:]
        known = {"trace": invariants, "multipliers": invariants, "det": invariants[-1:]}
        return self._relations(*known.get(quantity.name, ()))

    def _keeps_side(self, edge: sp.Expr) -> Condition:
        """If the edge is a plane x = 0 that the map keeps, the sign of x is kept where it grows with x."""
        if edge not in self.model.variables:
            return FALSE
        j = self.model.variables.index(edge)
        is_kept = image_at((), self.family.rhs, {edge: sp.S.Zero})[j] == 0
        return positive(self.points.jet.matrix[j][j]) if is_kept else FALSE

    def _relations(self, *components: sp.Expr | None) -> Condition:
        """A component that is not given stays a free symbol, so nothing is proved of it."""
        assert isinstance(self.said, Relations)
        values = {component(k): value for k, value in enumerate(components) if value is not None}
        return all_of(self.said.conditions).at(values)

    def _of_normal_form(self, form: NormalForm) -> Condition:
        """It speaks of the points to which the standard theorem applies."""
        crossing, quantity, said = self.claim.crossing, self.claim.quantity, self.said
        assert crossing
        if isinstance(said, Relations):
            if quantity.is_speed:
                return self._relations(speed_of(self.points, form, crossing.parameter))
            scalings = form.scalings(quantity.symbol) if quantity.is_cubic else ()
            return any_of(both(where, self._relations(value)) for where, value in scalings)
        assert isinstance(said, Word)
        if said.word == "degenerate":
            return FALSE if said.negated else zero(form.coefficient)
        coefficient, rate = deciding(self.points, form, crossing.kinds[0], crossing.parameter)
        if said.word == "yes":
            others = [jury.of_monic(form.other_factor)] if len(form.other_factor) > 1 else []
            if said.negated:
                return either(negative(coefficient), has_type(others, "unstable"))
            return both(positive(coefficient), has_type(others, "sink"))
        is_side = said.word in ("above", "below")
        is_as_said = is_born(-coefficient if said.negated else coefficient, rate, said.word)
        return either(zero(rate), is_as_said) if is_side else is_as_said

    def _manifolds(self) -> Iterator[Condition]:
        """The claim in the closed forms of each flip, which are for the first parameter that moves it."""
        assert self.claim.crossing
        P = self.claim.crossing.parameter
        for crossing in (each for each in self.family.crossings if each.kind == FLIP):
            closed, speeds = crossing.closed.values, {each.parameter: each.value for each in crossing.speeds}
            own = closed if list(speeds)[:1] == [P] else {}
            forms = [closed.get(s.m1), own.get(s.m2), closed.get(s.h1), speeds.get(P)]
            forms += [own.get(s.h3), own.get(s.h4), closed.get(s.h5)]
            yield both(crossing.locus.equations, self._relations(*forms))

    @cached_property
    def _critical_value(self) -> sp.Expr | None:
        """The formula that the claim gives for it."""
        said, crossing = self.said, self.claim.crossing
        if not (crossing and self.claim.quantity.topic == CRITICAL_VALUE and isinstance(said, Relations)):
            return None
        value = said.formulas[0].xreplace(self.points.values) if said.formulas else crossing.parameter
        return None if value.has(crossing.parameter) else value

    def _formula_is_the_step(self) -> Iterator[Goals]:
        """The planar flip's test is a quadratic in the step, which falls through its first root."""
        crossing, value, points = self.claim.crossing, self._critical_value, self.points
        assert crossing
        if (
            value is not None
            and crossing.rank is not None
            and crossing.kinds == (FLIP,)
            and points.jet.n == 2
        ):
            test = polynomial_at(points.jet.polynomial, -1)
            test = test.xreplace(points.derivatives(test))
            is_root = both(
                zero(test), Inequality(test.diff(crossing.parameter), ">=" if crossing.rank else "<=")
            )
            yield [points.goal(defined([value]), is_root.at({crossing.parameter: value}).negated())]

    def _formula_is_critical(self) -> Iterator[Goals]:
        """Of several critical values, a formula may give any. It must give one wherever there is one."""
        crossing, value, points = self.claim.crossing, self._critical_value, self.points
        assert crossing
        if value is not None and crossing.rank is None:
            tests = [test for test, _ in self._critical()]
            there = points.written_out(both(admissible(self.model), points.condition, any_of(tests)))
            yield [
                points.goal(test, at_values(there, {crossing.parameter: value}).negated()) for test in tests
            ]

    def _by_invariants(self) -> Iterator[Goals]:
        """Papers name the trace and the determinant, and then state the type in those names.

        Once the names are recognised, the claim is one about any matrix with these two invariants.
        """
        claim, said, points = self.claim, self.said, self.points
        if not (claim.lets and isinstance(said, Word) and len(self.model.variables) == 2):
            return
        (_, b, c), step = points.jet.polynomial, self.model.euler and self.model.euler.step
        own = {_TRACE: -b, _DET: c} if not step else {_TRACE: (-b - 2) / step, _DET: (1 + b + c) / step**2}
        written, short, identities = dict[sp.Symbol, sp.Expr](), dict[sp.Symbol, sp.Expr](), []
        for name, value in claim.lets:
            written[name], short[name] = (sp.S(value.xreplace(known)) for known in (written, short))
            for x, sign in ((x, sign) for x in own for sign in (1, -1)):
                if self._seem_equal(written[name], sign * own[x]):
                    short[name], differs = sign * x, Inequality(written[name], "!=", sign * own[x])
                    identities.append(points.goal(both(defined([written[name]]), differs)))
        if self.family.is_on_edge or not sp.Tuple(*short.values()).free_symbols >= set(own):
            return
        polynomial = (
            [1, -2 - step * _TRACE, 1 + step * _TRACE + step**2 * _DET] if step else [1, -_TRACE, _DET]
        )
        word = said.word if claim.quantity.name == "type" else "stable"
        fails = (lacks_type if said.negated else has_type)([jury.of_monic(polynomial)], word).negated()
        when = met(tuple(each.at(short) for each in claim.typed_when if each.at(short).value.has(*own)))
        given = both(admissible(self.model), when)
        yield [Goal((given, fails)), *identities]
        # A paper may leave unsaid that the determinant is positive at its point.
        yield [
            Goal((both(given, positive(_DET)), fails)),
            *identities,
            points.goal(positive(own[_DET]).negated()),
        ]

    def _seem_equal(self, first: sp.Expr, second: sp.Expr) -> bool:
        """At the defaults. The goals then prove it."""
        if not self.member.near_defaults or self.claim.gains:
            return False
        point = dict(zip(self.model.variables, self.member.near_defaults, strict=True))
        known = float_values({**self.model.parameters, **point})
        with np.errstate(all="ignore"):
            a, b = (number(each.xreplace(self.points.derivatives(each)), known) for each in (first, second))
        return bool(abs(a - b) < 1e-6 * (1 + abs(a)))
