"""The theorems for all parameters against the second opinion: at their witnesses, and at any fixed point."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.conditions import SIGNS, Inequality
from derive.maps.planes import name_of, zeros_of
from derive.results.dossier import CaseStudy
from derive.results.kinds import FLIP, KINDS, NEIMARK_SACKER
from derive.results.notation import PUBLIC_NAMES
from derive.results.orbits import ORBITS
from derive.results.theorems import BifurcationTheorem, FamilyTheorems, Theorems, Witness
from derive.selfcheck.conditions import TIE, Known, Sighting, all_hold, sign_between, speaking_of
from derive.selfcheck.converses import check_converses
from derive.selfcheck.opinion import coefficients
from derive.selfcheck.opinion.evaluation import NoOpinion, Vector, mp, value_of
from derive.selfcheck.opinion.map import Opinion
from derive.selfcheck.orbits import check_orbits
from derive.selfcheck.probes import Probe
from derive.selfcheck.sampler import is_admissible, parameter_samples
from derive.selfcheck.tally import Tally

# A formula agrees with the second opinion's coefficient up to this share.
_AGREEMENT = 1e-8
_STATES = 24


def check_theorems(theorems: Theorems, tally: Tally, probes: Sequence[Probe] = ()) -> Counter[str]:
    """Raises SelfCheckError at the first disagreement. Returns at how many points each family was tested.

    The probes are the fixed points that the rest of the self-check has visited, on borders and critical
    sets too.
    """
    check = _TheoremCheck(theorems, tally)
    for family in (each.within_scope or each for each in theorems.families):
        for theorem in family.bifurcations:
            for witness in theorem.witnesses:
                with tally.attempt():
                    check.witness(family, theorem, witness)
    check.at_probes(probes)
    check.domain()
    check.tests[ORBITS] = check_orbits(theorems, tally)
    check.tests["domain"] += check.tests[ORBITS]
    check_converses(theorems, tally)
    return check.tests


def check_theorems_in_case(
    theorems: Theorems, tally: Tally, probes: Sequence[Probe], study: CaseStudy
) -> Counter[str]:
    """As `check_theorems`, at the probes and the certified bifurcations of one case."""
    check = _TheoremCheck(theorems, tally)
    check.at_probes(probes)
    check.certified(study)
    return check.tests


class _TheoremCheck:
    def __init__(self, theorems: Theorems, tally: Tally) -> None:
        self.theorems, self.tally, self.model = theorems, tally, theorems.model
        self.tests = Counter[str]()
        self._points: dict[tuple[Any, ...], list[Vector]] = defaultdict(list)
        self._computed = Counter[tuple[str, str]]()

    def _family(self, point: Sequence[Any]) -> FamilyTheorems | None:
        return self.theorems.family(name_of(self.model, zeros_of(self.model, point)))

    def _known(self, opinion: Opinion, point: Vector) -> Known:
        return {**opinion.values, **dict(zip(self.model.variables, point, strict=True))}

    def witness(self, family: FamilyTheorems, theorem: BifurcationTheorem, witness: Witness) -> None:
        # The values are short decimals, which doubles only round.
        values = {name: sp.Rational(repr(float(x))) for name, x in witness.values.items()}
        opinion, kind = Opinion(self.model, values, [abs(x) or 1.0 for x in witness.point]), theorem.kind
        seen = Sighting(self.tally, family, witness.values)
        if kind in coefficients.DECISIVE:
            opinion, point = opinion.critical(kind, witness.varied[0], witness.point)
            # Where the map does not keep a coordinate at zero, one parameter may not bring it back there.
            if any(
                abs(c) > TIE**2 for x, c in zip(self.model.variables, point, strict=True) if x in family.zeros
            ):
                raise NoOpinion("the critical point has left the family")
            found = self._critical(
                family,
                theorem,
                opinion,
                point,
                partial(coefficients.of_kind, kind, opinion, point, witness.varied[0]),
            )
            seen.require(found in (None, witness.criticality), f"a {witness.criticality} witness", found)
            return
        # A double multiplier moves with the square root of the rounding.
        critical = int((abs(abs(opinion.multipliers(witness.point)) - 1) < 1e-4).sum())
        is_critical = critical >= KINDS[kind].critical_count
        seen.require(is_critical, f"the {kind} witness", f"{critical} critical multipliers")
        self.tests[family.name] += 1

    def at_probes(self, probes: Sequence[Probe]) -> None:
        for probe in probes:
            with self.tally.attempt():
                if probe.is_fixed:
                    self._probe(probe)

    def _probe(self, probe: Probe) -> None:
        opinion, units = probe.opinion, self.tally.units
        point = mp.matrix(
            [0 if abs(x) < TIE * unit else x for x, unit in zip(probe.point or (), units, strict=True)]
        )
        family, known = self._family(point), self._known(opinion, point)
        if family is None or family.reason or not all_hold((*self.model.assume, *self.model.domain), known):
            return
        if any(
            x == 0 != own for x, own in zip(point, probe.point or (), strict=True)
        ) and not opinion.is_fixed(point):
            return
        if (family := speaking_of(family, known)).within_scope:
            return
        self.tests[family.name] += 1
        others = self._points[family.name, *opinion.values.values()]
        if all(
            max(abs(a - b) / (abs(a) or 1) for a, b in zip(point, other, strict=True)) > 1e-9
            for other in others
        ):
            others.append(point)
        seen = Sighting(self.tally, family, known)
        seen.exists(len(others), or_tied=True)
        # The theorems leave out the borders between pieces, those in a parameter too.
        moving = self.model.parameters if self.model.has_pieces else ()
        if not all(opinion.is_smooth(point, parameter) for parameter in (None, *moving)):
            return
        sides = [side for _, side in probe.spectrum]
        if 0 not in sides:
            seen.has_stability(max(sides) < 0)
        neutral = [multiplier for multiplier, side in probe.spectrum if side == 0]
        is_flip = len(neutral) == 1 and neutral[0].real < 0
        is_pair = len(neutral) == 2 and min(abs(neutral[0] ** k - 1) for k in range(1, 5)) > 1e-3
        if (is_flip or is_pair) and (theorem := family.bifurcation(FLIP if is_flip else NEIMARK_SACKER)):
            self._critical(
                family, theorem, opinion, point, partial(self._coefficients, family, theorem.kind, probe)
            )

    def _coefficients(self, family: FamilyTheorems, kind: str, probe: Probe) -> dict[str, Any]:
        """Those that the probe has already, and new ones for a family's first few points."""
        parameters = sorted(self.model.parameters, key=lambda each: not probe.has_coefficients(kind, each))
        self._computed[family.name, kind] += not probe.has_coefficients(kind, parameters[0])
        if self._computed[family.name, kind] > 3 and not probe.has_coefficients(kind, parameters[0]):
            return {}
        return probe.coefficients(kind, parameters[0])

    def _critical(
        self,
        family: FamilyTheorems,
        theorem: BifurcationTheorem,
        opinion: Opinion,
        point: Vector,
        expected: Callable[[], Mapping[str, Any]],
    ) -> str | None:
        """Test a theorem at a flip or a Neimark–Sacker point. Returns the criticality, if it is clear."""
        kind, known = theorem.kind, self._known(opinion, point)
        self.tests[family.name] += 1
        seen = Sighting(self.tally, family, known)
        seen.is_on_critical_set(theorem)
        theirs = expected()
        coefficient = theirs.get(coefficients.DECISIVE[kind][0], 0)
        if abs(coefficient) * min(opinion.sizes(point)) ** 2 < 1e-12:
            return None
        found = KINDS[kind].criticality(int(mp.sign(coefficient)))
        seen.has_criticality(theorem, found)
        provisos = (sp.Rel(i.left, i.right, i.relation) for own in theorem.sets for i in own.proviso)
        if all(sign_between(each.lhs, each.rhs, known) for each in provisos if each.is_Relational):
            for formula in theorem.coefficients or ():
                sign = sign_between(formula, sp.S.Zero, known)
                seen.require(sign * coefficient >= 0, f"the sign of the {kind} coefficient", found)
            is_comparable = len(theorem.sets) == 1 and not theirs["is_rescaled"]
            for each in theorem.sets[0].formulas if is_comparable else ():
                name, ours = PUBLIC_NAMES[each.symbol], value_of(each.value, known, exact=True)
                agrees = ours == 0 or abs(ours - theirs[name]) <= _AGREEMENT * abs(theirs[name])
                seen.require(agrees, f"the formula for {name}", mp.nstr(theirs[name], 12))
        return found

    def certified(self, study: CaseStudy) -> None:
        """What the certified search has found in a case must not have been called impossible."""
        spans = [span.parameter for span in study.case.vary]
        found: list[Any] = (
            [(each, (each.value,), each.criticality) for each in study.bifurcations.bifurcations]
            if study.bifurcations
            else []
        )
        for each, place, criticality in [
            *found,
            *((p, p.values, None) for p in (study.curves.points if study.curves else ()) if p.period == 1),
        ]:
            values = {**study.case.values, **dict(zip(spans, place, strict=True))}
            family = self._family(each.point)
            theorem = family and family.bifurcation(each.kind)
            if family and theorem and each.certified and each.feasible and is_admissible(self.model, values):
                seen = Sighting(self.tally, family, values)
                seen.bifurcates(theorem)
                seen.has_criticality(theorem, criticality)
                self.tests[family.name] += 1

    def domain(self) -> None:
        invariance, random = self.theorems.domain, np.random.default_rng(3)
        if invariance is None or (invariance.kept is None and not invariance.kept_within):
            return
        scope = (Inequality(each.left, each.relation) for each in invariance.kept_within)
        given, is_kept = (*self.model.domain, *scope), invariance.kept is not False
        if invariance.witness is not None:
            trials: list[Any] = [(invariance.witness.values, np.array(invariance.witness.point))]
        else:
            samples, n = parameter_samples(self.model)[:_STATES], len(self.model.variables)
            scales = (random.lognormal(0, 2, n) * random.choice([1, 1, 1, 0, -1], n) for _ in range(_STATES))
            trials = [(samples[k % len(samples)], scale * self.tally.units) for k, scale in enumerate(scales)]
        for values, state in trials:
            with self.tally.attempt():
                opinion = self.tally.opinion(values)
                if all_hold(given, self._known(opinion, opinion.vector(state))):
                    image = self._known(opinion, opinion.image(state))
                    signs = [
                        (sign_between(each.value, sp.S.Zero, image), each.relation)
                        for each in self.model.domain
                    ]
                    # A tie decides nothing, but one inequality that clearly fails is enough.
                    stays = all(sign in SIGNS[relation] for sign, relation in signs if sign)
                    if not stays or all(sign for sign, _ in signs):
                        self.tally.require(
                            stays == is_kept,
                            "That the map keeps its domain",
                            is_kept,
                            stays,
                            values,
                        )
                        self.tests["domain"] += 1
