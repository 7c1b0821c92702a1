"""What each parameter does to a fixed point: the signs of its derivatives along the branch.

A sign is read off the module at one case, and then proved for all parameters if it can be.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.arithmetic.linear import polynomial_at
from derive.algebra.arithmetic.portable import exp
from derive.algebra.budget import PROOF_SECONDS, THEOREMS_SECONDS, Budget, attempt
from derive.algebra.conditions import ANY, Clause, both, positive, with_signs, zero
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import one_helper, run_bounded
from derive.emit.module import keyword_name
from derive.families.patterns import Pattern
from derive.logic.checker.cases import Goal
from derive.maps.domain import defined, met
from derive.maps.floats import holds
from derive.model.model import Model
from derive.results.derived import Analysis, Family, Member
from derive.results.dossier import CaseStudy
from derive.results.effects import RADIUS, Effect, Effects, Reference
from derive.results.kinds import FLIP, KINDS, NEIMARK_SACKER
from derive.results.sentences import Holds, Text
from derive.results.theorems import ProvedStatement
from derive.statements.named_points import AboutPoint, NamedPoint
from derive.statements.statement import Ledger, require

# The relative step of a central difference, and the relative change below which it shows no sign.
_STEP, _NO_CHANGE = 1e-5, 1e-6
# The differences on the two sides of a derivative agree to this share. Those at a jump or an extreme do not.
_AGREEMENT = 0.01
_SAMPLES = 300


@dataclass(frozen=True)
class Moves(AboutPoint):
    """As a parameter rises, a coordinate of a feasible point has a derivative of this sign.

    That is where det(I − A) > 0, as at every sink. For a kind of bifurcation in one or two variables, it is
    the sign of the derivative of 1 + T + D or 1 − D, where that is zero and the other multiplier is inside.
    """

    kind = "effect"
    feasible: Clause
    parameter: sp.Symbol
    quantity: sp.Symbol | str
    sign: int

    def claim(self) -> Text:
        if isinstance(self.quantity, str):
            verb = {1: "stabilises", 0: "leaves the critical multipliers", -1: "destabilises"}[self.sign]
            effect: Text = (f" {verb} at a {KINDS[self.quantity].noun} of a sink.",)
        else:
            effect = ({1: " raises ", 0: " keeps ", -1: " lowers "}[self.sign], self.quantity, " at a sink.")
        given = (" and ", Holds((self.feasible,))) if self.feasible else ()
        return ("Let the point be ", *self.point.text(), *given, ". A larger ", self.parameter, *effect)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model = pattern.model
        points = self.point.points(model, defined(self.point.formulas), met(self.feasible))
        jet, place = points.jet, list(model.parameters).index(self.parameter)
        at_one, wrong = polynomial_at(jet.polynomial, 1), ANY - {self.sign}
        yield from points.smoothness()
        if not isinstance(self.quantity, str):
            motion = jet.motion(place)[model.variables.index(self.quantity)]
            yield points.smooth_goal(both(positive(at_one), with_signs(motion, wrong)))
            return
        require(jet.n <= 2 and self.quantity in (FLIP, NEIMARK_SACKER), "there is no such threshold")
        tests = {
            FLIP: (-1) ** jet.n * polynomial_at(jet.polynomial, -1),
            NEIMARK_SACKER: 1 - jet.polynomial[-1],
        }
        test = tests.pop(self.quantity)
        others = map(positive, (at_one, *(tests.values() if jet.n == 2 else ())))
        yield points.smooth_goal(both(zero(test), *others), with_signs(jet.change(test, place), wrong))


@one_helper()
def effects_of(analysis: Analysis, module: ModuleType, studies: Sequence[CaseStudy]) -> Effects | None:
    """Those on the feasible sink with the most coordinates, or None if no case has one."""
    model, budget = analysis.model, Budget("the effects of the parameters", seconds=THEOREMS_SECONDS)
    found = [
        (family, member, references)
        for family in analysis.families
        for member in family.members
        if not (family.free or family.is_spurious)
        if (references := _references(model, getattr(module, member.name), studies))
    ]
    if not (found and model.parameters):
        return None
    family, member, references = max(found, key=lambda each: _rank(each[0], each[2]))
    point, effects = getattr(module, member.name), []
    losses = list(_losses(point, studies))
    for parameter, (quantity, reference) in product(model.parameters, references.items()):
        around = _around(
            model, reference.values, 1 if family.implicit and not family.implicit.coefficients else _SAMPLES
        )
        signs = _signs(model, point, parameter, quantity, around)
        if np.isfinite(signs[0]):
            effect, proof = Effect(parameter, quantity, int(signs[0])), None
            alike = (each for kind, each in losses if kind == quantity or quantity in model.variables)
            others = (_around(model, each.values, 1) for each in alike)
            differs = any(_signs(model, point, parameter, quantity, at)[0] != effect.sign for at in others)
            is_steady = (
                not differs if isinstance(quantity, str) else set(signs[np.isfinite(signs)]) == {effect.sign}
            )
            if is_steady and quantity != RADIUS and not Pattern(model, ()).bar:
                with attempt(f"the effect of {parameter} on {quantity}", ValueError, Undefined, NotReal):
                    budget.require()
                    proof = run_bounded(_proved, model, family, member, effect, seconds=PROOF_SECONDS)
            if effect.sign or proof:  # Floats cannot tell no effect from a small one.
                effects.append(replace(effect, proof=proof, differs_elsewhere=differs and not proof))
    return Effects(member.name, references, tuple(effects)) if effects else None


def _rank(family: Family, references: Mapping[Any, Reference]) -> tuple[int, bool]:
    return sum(value != 0 for _, value in family.locus.values), RADIUS not in references


def _keywords(values: Mapping[sp.Symbol, Any]) -> dict[str, Any]:
    return {keyword_name(name): value for name, value in values.items()}


def _losses(point: Any, studies: Sequence[CaseStudy]) -> Iterator[tuple[str, Reference]]:
    """The flips and Neimark–Sacker bifurcations of the cases at which the point ceases to be a sink."""
    for study in studies:
        values = {key: float(value) for key, value in study.case.values.items()}
        for each in study.bifurcations.bifurcations if study.bifurcations else ():
            there = values | {(varied := study.case.vary[0].parameter): each.value}
            is_loss = each.certified and each.feasible and max(map(abs, each.multipliers or [2])) < 1 + 1e-9
            is_own = np.allclose(point.point(**_keywords(there)), each.point, rtol=1e-6, atol=1e-12)
            if is_loss and is_own and each.kind in (FLIP, NEIMARK_SACKER):
                yield each.kind, Reference(study.case.name, there, varied)


def _references(model: Model, point: Any, studies: Sequence[CaseStudy]) -> dict[sp.Symbol | str, Reference]:
    """The first loss of stability of each kind, or else the first case in which the point is a sink."""
    found: dict[sp.Symbol | str, Reference] = {}
    for kind, reference in _losses(point, studies):
        found.setdefault(kind, reference)
    for study in () if found else studies:
        values = {key: float(value) for key, value in study.case.values.items()}
        if point.feasible(**_keywords(values)) and point.stable(**_keywords(values)):
            found.setdefault(RADIUS, Reference(study.case.name, values))
    first = next(iter(found.values()), None)
    if first is None:
        return {}
    present = zip(model.variables, point.point(**_keywords(first.values)), strict=True)
    return {x: first for x, value in present if value and x not in model.delays} | found


def _around(model: Model, values: Mapping[sp.Symbol, float], count: int) -> dict[sp.Symbol, np.ndarray]:
    """The values themselves, and then admissible ones far around them."""
    factors = exp(np.random.default_rng(0).standard_normal((len(values), count)) * (np.arange(count) > 0))
    samples = {name: value * row for (name, value), row in zip(values.items(), factors, strict=True)}
    is_kept = holds((model.assume,), samples) | (np.arange(count) == 0)
    return {name: row[is_kept] for name, row in samples.items()}


def _signs(
    model: Model,
    point: Any,
    parameter: sp.Symbol,
    quantity: sp.Symbol | str,
    samples: Mapping[sp.Symbol, Any],
) -> np.ndarray:
    """At the first sample, and at each other that is a feasible sink. NaN where no sign is clear."""

    def measured(steps: int) -> np.ndarray:
        step = _STEP * np.where(samples[parameter] == 0, 1, abs(samples[parameter]))
        moved = _keywords({**samples, parameter: samples[parameter] + steps * step})
        if isinstance(quantity, str):
            return -abs(point.multipliers(**moved)[0])
        return point.point(**moved)[model.variables.index(quantity)]

    below, middle, above = map(measured, (-1, 0, 1))
    floor, given = _NO_CHANGE * _STEP * abs(middle), _keywords(samples)
    rise, other = (each * (abs(each) > floor) for each in (above - middle, middle - below))
    counts = (point.feasible(**given) & point.stable(**given)) | (np.arange(len(middle)) == 0)
    return np.where(counts & (abs(rise - other) <= _AGREEMENT * abs(rise)), np.sign(rise), np.nan)


def _proved(model: Model, family: Family, member: Member, effect: Effect) -> ProvedStatement | None:
    if isinstance(effect.quantity, str) and len(model.variables) > 2:
        return None
    point, ledger = NamedPoint.of(model, family, member), Ledger(Pattern(model, ()), thorough=False)
    statement = Moves(point, family.in_domain, effect.parameter, effect.quantity, effect.sign)
    return ledger.proved[0] if ledger.proves(statement) else None
