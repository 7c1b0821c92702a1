"""The emitted module and the report's assertions, held against the second opinion."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from types import ModuleType
from typing import NamedTuple

import numpy as np

from derive.algebra.arithmetic.balls import FLINT_LOCK
from derive.cache import Memo, no_memo
from derive.emit.module import imported
from derive.results.assertions import Assertion
from derive.results.derived import Analysis
from derive.results.dossier import CaseStudy, Scalings, SelfCheck
from derive.results.theorems import Theorems
from derive.selfcheck.cases import check_case
from derive.selfcheck.module import check_at_defaults, check_map, check_point
from derive.selfcheck.sampler import given_values, parameter_samples
from derive.selfcheck.statements import Falsifier
from derive.selfcheck.tally import Subject, Tally, rare_samples, usual_sizes
from derive.selfcheck.theorems import check_theorems, check_theorems_in_case


class _Findings(NamedTuple):
    """What one part of the self-check has compared. `tests` has a count for each assertion's place."""

    tests: Counter[int]
    theorem_tests: Counter[str]
    scalings: Scalings
    compared: int
    skipped: int


def verify(
    analysis: Analysis,
    source: str,
    assertions: Sequence[Assertion],
    studies: Sequence[CaseStudy] = (),
    theorems: Theorems | None = None,
    memo: Memo = no_memo,
) -> SelfCheck:
    """Raises SelfCheckError at the first disagreement.

    The general results and each case are checked apart, so that a changed case leaves the other checks valid.
    """
    model, module = analysis.model, imported(source, analysis.model.name)
    module._MAP.step = None  # or the module would hide a wrong formula for a point behind NaN
    shared, values = (analysis.outline, model.varied), given_values(model)
    new = partial(_Check, analysis, module, assertions, theorems)
    with FLINT_LOCK, np.errstate(all="ignore"):
        parts = [memo("check", (shared, values), new().general)]
        for study in studies:
            # The formulas of 2-cycles are tried at the general samples too.
            inputs = shared, study.case, values if study.two_cycles else None
            parts.append(memo("case check", inputs, partial(new().case, study)))
    tests = sum((part.tests for part in parts), Counter[int]())
    return SelfCheck(
        tuple(replace(each, compared=tests[place]) for place, each in enumerate(assertions)),
        {key: value for part in parts for key, value in part.scalings.items()},
        sum(part.compared for part in parts),
        sum(part.skipped for part in parts),
        sum((part.theorem_tests for part in parts), Counter[str]()),
    )


class _Check:
    """One part of the self-check, with counts of its own."""

    def __init__(
        self,
        analysis: Analysis,
        module: ModuleType,
        assertions: Sequence[Assertion],
        theorems: Theorems | None,
    ) -> None:
        self.analysis, self.module, self.theorems = analysis, module, theorems
        self.tally, self.falsifier = Tally(analysis.model, usual_sizes(analysis)), Falsifier(assertions)
        self.subjects = [
            Subject(
                analysis, family, member, None if family.free else getattr(module, member.name), self.tally
            )
            for family in analysis.families
            for member in family.members
        ]
        self.isolated = [subject for subject in self.subjects if subject.emitted is not None]

    def general(self) -> _Findings:
        """The module, the assertions and the theorems, at samples around the defaults and the cases."""
        falsifier, samples = self.falsifier, parameter_samples(self.analysis.model)
        check_map(self.tally, self.module, samples)
        starts = [
            falsifier.at_samples(subject, [*samples[: subject.affordable // 2], *rare_samples(subject)])
            for subject in self.subjects
        ]
        for subject in self.isolated:
            check_at_defaults(subject)
            check_point(subject, samples[: subject.affordable], falsifier)
        for subject, probes in zip(self.subjects, starts, strict=True):
            falsifier.on_borders(subject, probes, self.theorems)
        tests = check_theorems(self.theorems, self.tally, falsifier.probes) if self.theorems else Counter()
        return _Findings(falsifier.tests, tests, {}, self.tally.compared, self.tally.skipped)

    def case(self, study: CaseStudy) -> _Findings:
        """The certified results of a case, and the general results at its bifurcations."""
        tally, falsifier, theorems = self.tally, self.falsifier, self.theorems
        scalings = check_case(self.analysis, tally, self.isolated, study, falsifier)
        tests = check_theorems_in_case(theorems, tally, falsifier.probes, study) if theorems else Counter()
        return _Findings(falsifier.tests, tests, scalings, tally.compared, tally.skipped)
