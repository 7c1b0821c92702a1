"""Attempts to falsify what the report asserts of a family: its regions, formulas and theorems."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import sympy as sp

from derive.algebra.conditions import SIGNS, Region
from derive.maps.domain import requirements
from derive.results import assertions as said
from derive.results import notation as s
from derive.results.assertions import Assertion
from derive.results.derived import Crossing, map_jacobian
from derive.results.kinds import KINDS
from derive.results.naming import without_number
from derive.results.theorems import Theorems
from derive.selfcheck.normal_forms import check_bifurcation, check_obstacle, critical_multipliers
from derive.selfcheck.opinion.evaluation import NoOpinion, determinant, mp
from derive.selfcheck.probes import Probe, beside, probe_at, probe_on_border
from derive.selfcheck.sampler import Sample, is_admissible
from derive.selfcheck.tally import Subject, readings, samples_on
from derive.selfcheck.verdicts import check_formula, require

# A theorem's coefficients are dear, so they are computed for its sake at no more points than this.
_TESTS_OF_A_THEOREM = 2
# The starts from which a critical set, and any other border, is sought.
_STARTS_FOR_A_SET, _STARTS_FOR_A_BORDER = 12, 2
# A map of many variables has thousands of higher derivatives. An even choice of them is tested one by one,
# whose number times that of the variables is at most this.
_DERIVATIVE_WORK = 500
_TESTS_OF_FORMULAS = 5
# Two values of a characteristic polynomial agree up to this share of its leading term.
_AGREEMENT = 1e-8


class Falsifier:
    """`tests` counts, by its place in the list, how often each assertion was put to the test."""

    def __init__(self, assertions: Sequence[Assertion]) -> None:
        self.assertions, self.tests = assertions, Counter[int]()
        self.probes: list[Probe] = []

    def _about(self, subject: Subject) -> list[tuple[int, Assertion]]:
        return [
            (k, each) for k, each in enumerate(self.assertions) if subject.member.name in each.scope.points
        ]

    def at_samples(self, subject: Subject, samples: Sequence[Sample]) -> list[Probe]:
        """Test at the samples. The probes are returned, those at a feasible sink first."""
        if subject.emitted is None:
            guesses = [_arbitrary_point(subject, k) for k in range(len(samples))]
        else:
            guesses = [list(each.value) for each in readings(subject.emitted.point, samples)]
        probes, formulas = [], 0
        for sample, guess in zip(samples, guesses, strict=True):
            if subject.family.implicit and not all(map(mp.isfinite, guess)):
                continue
            with subject.tally.attempt():
                probes.append(probe := probe_at(subject, sample, guess))
                self.at(probe)
                if formulas < _TESTS_OF_FORMULAS and _has_formulas(probe):
                    _check_linearisation(probe)
                    formulas += 1
        return sorted(probes, key=lambda probe: (not _is_feasible_sink(probe), probe.point is None))

    def on_borders(self, subject: Subject, starts: Sequence[Probe], theorems: Theorems | None) -> None:
        """Test on each critical set, on the border of each region, and where a denominator is zero."""
        parameters, tried = list(subject.model.parameters), set[tuple[sp.Expr, int]]()

        def seek(
            expression: sp.Expr, turn: int, first: Sequence[sp.Symbol] = (), among: Sequence[Probe] = starts
        ) -> bool:
            moving = [*first, *(p for p in parameters if _can_move(subject, expression, p))]
            if not (moving and among):
                return False
            try:
                probe = probe_on_border(among[turn % len(among)], expression, moving[turn % len(moving)])
            except NoOpinion:
                return False
            with subject.tally.attempt():
                self.at(probe)
            return True

        for place, assertion in self._about(subject):
            if isinstance(assertion.conclusion, said.Bifurcates | said.IsDegenerate | said.EndsStability):
                region, first = assertion.scope.region, [p for p in [assertion.scope.varied] if p]
                for turn in range(min(_STARTS_FOR_A_SET, 1 + subject.affordable // 3)):
                    equation = _steady_form(subject, region[turn % len(region)][0].value, turn)
                    if not self.tests[place] and (equation, turn) not in tried:
                        tried.add((equation, turn))
                        seek(equation, turn, first)
                crossing = assertion.conclusion.crossing
                others = () if self.tests[place] else _other_starts(subject, crossing, starts, theorems)
                for (turn, start), clause in product(enumerate(others), region):
                    if not self.tests[place]:
                        seek(_steady_form(subject, clause[0].value, turn), turn, first, [start])
        borders = dict.fromkeys(min(e, -e, key=str) for e in self._borders(subject) if e.free_symbols)
        for index, expression in enumerate(list(borders)[: subject.affordable // 2]):
            any(seek(expression, index + turn) for turn in range(_STARTS_FOR_A_BORDER))

    def _borders(self, subject: Subject) -> Iterator[sp.Expr]:
        family = subject.family
        # These come from the formulas themselves, so a condition that the derivation has lost is among them.
        formulas = [*(subject.member.roots + family.coordinates).values.values(), *family.rhs]
        yield from (each.value for each in requirements(formulas) if not each.is_tacit)
        yield from (each.left for each in family.off_borders)
        yield from (each.value for each in subject.model.assume if each.relation == ">=")
        yield from (power.exp - 1 for f in family.rhs for power in sp.ordered(f.atoms(sp.Pow)))
        for _, assertion in self._about(subject):
            region = getattr(assertion.conclusion, "region", None) or ()
            yield from (inequality.value for clause in region for inequality in clause)

    def at(self, probe: Probe) -> None:
        """Test every assertion that speaks of this point. Raises SelfCheckError if one is false."""
        self.probes.append(probe)
        for place, assertion in self._about(probe.subject):
            conclusion, varied = assertion.conclusion, assertion.scope.varied
            is_dear = isinstance(
                conclusion, said.Bifurcates | said.IsDegenerate
            ) and not probe.has_coefficients(conclusion.crossing.kind, varied)
            if not is_dear or self.tests[place] < _TESTS_OF_A_THEOREM:
                with probe.subject.tally.attempt():
                    self.tests[place] += _speaks(assertion, probe) and _is_tested(assertion, probe)

    def critical_sets(self, probe: Probe, kind: str) -> list[Crossing]:
        return [c for c in probe.subject.family.crossings if c.kind == kind and probe.holds(c.condition)]

    def at_bifurcation(self, probe: Probe, kind: str) -> None:
        """At a simple flip or Neimark–Sacker point, which the report must list."""
        stability = probe.subject.family.stability
        if stability and stability.taylor is not None and _has_formulas(probe) and probe.is_feasible:
            is_listed = bool(self.critical_sets(probe, kind))
            require(probe, is_listed, f"a {kind} bifurcation", "not listed", "one")
        self.at(probe)


def _other_starts(
    subject: Subject, crossing: Crossing, starts: Sequence[Probe], theorems: Theorems | None
) -> Iterator[Probe]:
    """For a critical set that no sample leads to. The starts need not be fixed points."""
    family = theorems and theorems.family(without_number(subject.member.name, subject.model.variables))
    for theorem in family.bifurcations if family else ():
        if KINDS[theorem.kind].real_multipliers == KINDS[crossing.kind].real_multipliers:
            for witness in theorem.witnesses:
                yield Probe(subject, subject.tally.opinion(witness.values), mp.matrix(witness.point))
    for sample, point in samples_on(subject.model, crossing.locus):
        yield Probe(subject, subject.tally.opinion(sample), mp.matrix(point))
    # A symmetry can hold every known point where the test function is stationary.
    for k, start in enumerate(starts[:_STARTS_FOR_A_BORDER] if subject.is_searched else ()):
        yield Probe(subject, start.opinion, mp.matrix(_arbitrary_point(subject, k + 1)))


def _arbitrary_point(subject: Subject, turn: int) -> list[float]:
    return [0.37 * unit * (1 + turn % 3) for unit in subject.tally.units]


def _can_move(subject: Subject, expression: sp.Expr, parameter: sp.Symbol) -> bool:
    family = subject.family
    named = subject.member.roots + family.coordinates
    if family.stability:
        named += family.stability.definitions
    used = sp.Tuple(expression, *named.needed_for([expression]).values.values())
    return used.has(parameter) or not used.free_symbols <= {*subject.model.parameters, *named.values}


def _steady_form(subject: Subject, equation: sp.Expr, turn: int) -> sp.Expr:
    """Newton's method fails at the zero of a square root, so every other try is for its radicand."""
    roots = subject.member.roots.definitions
    radicands = [root.value.base for root in roots if root.value.is_Pow and root.value.exp == sp.S.Half]
    return radicands[0] if radicands and turn % 3 == 2 else equation


def _speaks(assertion: Assertion, probe: Probe) -> bool:
    """Whether the probe lies in the scope. A theorem's own hypotheses wait for its coefficients."""
    scope, family = assertion.scope, probe.subject.family
    if scope.where == said.ADMISSIBLE:
        return True
    if not (probe.is_fixed and probe.is_own and probe.holds((family.exists,)) and probe.holds(scope.region)):
        return False
    is_theorem = isinstance(assertion.conclusion, said.Bifurcates)
    return (scope.where == said.EXISTING or probe.is_feasible) and (
        is_theorem or probe.holds((assertion.hypotheses,))
    )


def _is_tested(assertion: Assertion, probe: Probe) -> bool:
    match assertion.conclusion:
        case said.Exists(region):
            _check_existence(probe, region)
        case said.IsFeasible(region):
            _check_region(probe, "feasibility", region, probe.is_feasible)
        case said.HasType(name, region):
            if region is None:
                return _has_formulas(probe) and _is_polynomial_tested(probe)
            _check_region(probe, f"a {name} point", region, _has_type(probe, name))
        case said.IsNotIsolated():
            require(probe, any(abs(z - 1) < 1e-4 for z, _ in probe.spectrum), "a multiplier", 1, "none")
        case said.IsDegenerate():
            check_obstacle(probe, assertion)
        case said.Bifurcates():
            return check_bifurcation(probe, assertion)
        case said.EndsStability(crossing):
            return _borders_a_sink(probe, crossing)
    return True


def _check_region(probe: Probe, what: str, region: Region, theirs: bool) -> None:
    require(probe, probe.holds(region) == theirs, f"the condition for {what}", not theirs, theirs)


def _is_polynomial_tested(probe: Probe) -> bool:
    """Without inequalities, a type is read off the characteristic polynomial, so that is tested."""
    stability, opinion = probe.subject.family.stability, probe.opinion
    assert stability is not None
    z, ours = mp.mpf(2 * (1 + opinion.slope(probe.point))), mp.one
    for block in stability.blocks:
        if not all(symbol in probe.known for symbol in block.symbols):
            return False
        first, *rest = (probe.known[symbol] for symbol in block.symbols)
        ours *= mp.polyval([1, -first if block.degree <= 2 else first, *rest], z)
    theirs = determinant(z * mp.eye(opinion.n) - opinion.jacobian(probe.point))
    agrees = abs(ours - theirs) <= _AGREEMENT * z**opinion.n
    require(probe, agrees, f"the characteristic polynomial at {float(z):.6g}", float(ours), float(theirs))
    return True


def _check_existence(probe: Probe, region: Region) -> None:
    if probe.point is not None and not probe.holds((probe.subject.analysis.bases,)):
        raise NoOpinion("the report leaves out negative bases")
    implicit = probe.subject.family.implicit
    if implicit and not (implicit.jacobian or implicit.coefficients) and probe.point is not None:
        # The equations are the map's own. Where it has no value, the probe is no solution, but a limit.
        probe.opinion.step(probe.point, exact=True)
    # On a border, and outside its own piece, a formula may give another family's point.
    is_sharp = all(probe.sign(each) != 0 or 0 in SIGNS[each.relation] for clause in region for each in clause)
    if probe.holds(region) or (is_sharp and not probe.subject.model.has_pieces):
        _check_region(probe, "existence", region, probe.is_fixed)


def _has_type(probe: Probe, name: str) -> bool:
    sides = {side for _, side in probe.spectrum}
    if name != "focus":
        return name == (
            "non-hyperbolic" if 0 in sides else {-1: "sink", 0: "saddle", 1: "source"}[sum(sides)]
        )
    (first, _), (second, _) = probe.spectrum
    if abs(first - second) < 1e-4 * (1 + abs(first)):
        raise NoOpinion("the multipliers nearly meet")
    return first.imag != 0


def _is_feasible_sink(probe: Probe) -> bool:
    try:
        return probe.is_own and _has_formulas(probe) and probe.is_feasible and _has_type(probe, "sink")
    except NoOpinion:
        return False


def _borders_a_sink(probe: Probe, crossing: Crossing) -> bool:
    if any(side > 0 for _, side in probe.spectrum):
        return False
    is_simple = len(critical_multipliers(probe, crossing.kind)) == KINDS[crossing.kind].critical_count
    if is_simple and any(speed.signs != SIGNS["=="] for speed in crossing.speeds):
        return True
    for parameter in probe.subject.model.parameters:
        for offset in (1e-6, -1e-6):
            with probe.subject.tally.attempt():
                moved = beside(probe, parameter, offset * probe.opinion.size_of(parameter))
                if is_admissible(moved.subject.model, moved.opinion.values) and _is_feasible_sink(moved):
                    return True
    return False


def _has_formulas(probe: Probe) -> bool:
    """Whether the Jacobian and the closed forms are said to hold here."""
    family = probe.subject.family
    if family.stability is None or not (probe.is_fixed and probe.holds(((*family.exists, *family.regular),))):
        return False
    return probe.is_feasible or not family.sometimes_feasible


def _check_linearisation(probe: Probe) -> None:
    model, family, opinion = probe.subject.model, probe.subject.family, probe.opinion
    assert family.stability is not None
    stability, sizes, slope = family.stability, opinion.sizes(probe.point), opinion.slope(probe.point)

    def size(component: int, *by: int) -> Any:
        return slope * sizes[component] / mp.fprod(sizes[j] for j in by)

    A, identity = opinion.jacobian(probe.point), mp.eye(opinion.n)
    for i, row in enumerate(map_jacobian(model, stability.matrix).tolist()):
        for j, entry in enumerate(row):
            check_formula(probe, f"entry {i + 1}, {j + 1} of the Jacobian", entry, A[i, j], size(i, j))
    for definition in stability.closed:
        if definition.symbol in probe.known:
            check_formula(probe, definition.symbol, definition.value, probe.known[definition.symbol], slope)
    entries = list((stability.taylor or {}).items())
    for (i, *by), value in entries[:: len(entries) * opinion.n // _DERIVATIVE_WORK + 1]:
        theirs = opinion.form(probe.point, *(identity[:, j] for j in by))[i]
        check_formula(probe, s.taylor_entry((i, *by), opinion.n), value, theirs, size(i, *by))
