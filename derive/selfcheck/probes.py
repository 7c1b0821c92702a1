"""A family's point at given parameters in high precision, and parameters on the border of a condition."""

import contextlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from derive.algebra.conditions import SIGNS, Inequality, Region
from derive.algebra.exact.derivation import Derivation
from derive.results.notation import star
from derive.selfcheck.opinion import coefficients
from derive.selfcheck.opinion.evaluation import ZERO, NoOpinion, Values, Vector, mp, solve, to_mp, value_of
from derive.selfcheck.opinion.map import Opinion
from derive.selfcheck.tally import Subject

Known = dict[sp.Symbol, Any]

_NEWTON_STEPS, _SEARCHING_STEPS = 24, 14
# How far a border may lie from the sample, as a factor. Beyond that, terms underflow.
_REACH = 1e3


def extended(known: Known, derivation: Derivation, exact: bool = True) -> Known:
    """The values, with those of the definitions that have one."""
    values = Values(known)
    for definition in derivation:
        with contextlib.suppress(NoOpinion):
            values[definition.symbol] = value_of(definition.value, values, exact)
    return values


@dataclass(frozen=True, eq=False)
class Probe:
    """One member of a family at given parameters, at which assertions are tested.

    `point` is what the family's formulas give, which need not be a fixed point. It is None if they give none.
    """

    subject: Subject
    opinion: Opinion
    point: Vector | None
    _coefficients: dict[tuple[str, sp.Symbol], dict[str, Any]] = field(default_factory=dict)

    @cached_property
    def known(self) -> Known:
        """The parameters, the point and the named quantities of its linearisation."""
        known, stability = dict(self.opinion.values), self.subject.family.stability
        for variable, coordinate in zip(self.subject.model.variables, self.point or (), strict=False):
            known[variable] = known[star(variable)] = coordinate
        return extended(known, stability.definitions) if stability else known

    @cached_property
    def is_fixed(self) -> bool:
        return self.point is not None and self.opinion.is_fixed(self.point)

    @cached_property
    def is_own(self) -> bool:
        """Another family's point may solve the equations too, and is no example of this one."""
        implicit, variables = self.subject.family.implicit, self.subject.model.variables
        coordinates = zip(variables, self.point or (), self.subject.tally.units, strict=False)
        zeros = {star(x) for x, value, unit in coordinates if abs(value) < ZERO * unit}
        return not (implicit and any(map(zeros.issuperset, implicit.excluded)))

    @cached_property
    def is_feasible(self) -> bool:
        return self.holds((self.subject.family.in_domain,))

    @cached_property
    def spectrum(self) -> list[tuple[complex, int]]:
        return self.opinion.spectrum(self.point)

    def coefficients(self, kind: str, parameter: sp.Symbol) -> dict[str, Any]:
        """Those of a flip or a Neimark–Sacker point."""
        if (kind, parameter) not in self._coefficients:
            self._coefficients[kind, parameter] = coefficients.of_kind(
                kind, self.opinion, self.point, parameter
            )
        return self._coefficients[kind, parameter]

    def has_coefficients(self, kind: str, parameter: sp.Symbol | None) -> bool:
        return (kind, parameter) in self._coefficients

    def sign(self, inequality: Inequality) -> int | None:
        """That of the left side less the right, or None if one has no real value."""
        try:
            left, right = (value_of(side, self.known, True) for side in (inequality.left, inequality.right))
        except NoOpinion:
            return None
        return 0 if abs(left - right) <= ZERO * abs(right) else int(mp.sign(left - right))

    def holds(self, region: Region) -> bool:
        """Raises NoOpinion if that hangs on a quantity without a value."""
        is_open = False
        for clause in region:
            signs = [(self.sign(each), SIGNS[each.relation]) for each in clause]
            if all(sign is None or sign in allowed for sign, allowed in signs):
                if all(sign is not None for sign, _ in signs):
                    return True
                is_open = True
        if is_open:
            raise NoOpinion("a quantity of the condition has no value")
        return False


def probe_at(subject: Subject, values: Mapping[sp.Symbol, Any], guess: Vector) -> Probe:
    """`guess` gives the coordinates that have no formula: free ones exactly, and the others roughly."""
    opinion, unknowns = subject.tally.opinion(values), _unknowns(subject)
    known = {**opinion.values, **_without_formula(subject, guess)}
    if unknowns:
        known = _solved(lambda trial: _equations(subject, trial), known, unknowns, subject)
    return _probe(subject, known)


def probe_on_border(start: Probe, expression: sp.Expr, parameter: sp.Symbol) -> Probe:
    """Move one parameter until an expression is zero. Raises NoOpinion unless that is admissible."""
    subject, stability = start.subject, start.subject.family.stability
    needed = (_formulas(subject) + (stability.definitions if stability else Derivation())).needed_for(
        [expression]
    )

    def residuals(trial: Known) -> list[Any]:
        return [*_equations(subject, trial), value_of(expression, extended(trial, needed, False))]

    known = {**start.opinion.values, **_without_formula(subject, start.point or ())}
    known = _solved(residuals, known, [*_unknowns(subject), parameter], subject)
    ratio = abs(known[parameter] / start.opinion.size_of(parameter))
    probe = _probe(subject, known)
    assumed = tuple(each.typed or each for each in subject.model.assume)
    if not ((ratio == 0 or 1 / _REACH < ratio < _REACH) and probe.holds((assumed,))):
        raise NoOpinion("the border is out of reach")
    return probe


def beside(probe: Probe, parameter: sp.Symbol, offset: Any) -> Probe:
    """The same member of the family, a little way along a parameter."""
    values = {**probe.opinion.values, parameter: probe.opinion.values[parameter] + offset}
    return probe_at(probe.subject, values, probe.point)


def _unknowns(subject: Subject) -> list[sp.Symbol]:
    """The coordinates that equations determine. Where those are fewer, the first coordinates are free."""
    implicit = subject.family.implicit
    return list(implicit.unknowns[-len(implicit.equations) :]) if implicit else []


def _without_formula(subject: Subject, point: Sequence[Any]) -> Known:
    family = subject.family
    wanted = (*family.free, *(family.implicit.unknowns if family.implicit else ()))
    given = dict(zip(map(star, subject.model.variables), point, strict=False))
    if not all(x in given and np.isfinite(float(given[x])) for x in wanted):
        raise NoOpinion("there is no point to start from")
    return {x: to_mp(given[x]) for x in wanted}


def _formulas(subject: Subject) -> Derivation:
    plain = Derivation.of({x: star(x) for x in subject.model.variables})
    return subject.member.roots + subject.family.coordinates + plain


def _probe(subject: Subject, known: Known) -> Probe:
    model, known = subject.model, extended(known, _formulas(subject))
    point = mp.matrix([known[x] for x in model.variables]) if set(model.variables) <= set(known) else None
    return Probe(subject, subject.tally.opinion({name: known[name] for name in model.parameters}), point)


def _equations(subject: Subject, known: Known) -> list[Any]:
    """The family's own equations, or the map's where the family has them only as steps of a calculation."""
    implicit, model = subject.family.implicit, subject.model
    if implicit is None:
        return []
    if implicit.jacobian or implicit.coefficients:
        return list(map(partial(value_of, values=Values(known)), implicit.equations))
    probe = _probe(subject, known)
    if probe.point is None:
        raise NoOpinion("the point has no coordinates")
    change = probe.opinion.step(probe.point) - probe.point
    return [change[i] for i, x in enumerate(model.variables) if star(x) in implicit.unknowns]


def _solved(
    residuals: Callable[[Known], list[Any]], known: Known, unknowns: Sequence[sp.Symbol], subject: Subject
) -> Known:
    """Newton's method, in units of each unknown's size. A value that is zero to all digits becomes 0."""
    units = dict(zip(map(star, subject.model.variables), subject.tally.units, strict=True))
    sizes = [abs(known[x]) or units.get(x, 1) for x in unknowns]

    def at(trial: Known) -> Vector:
        values = residuals(trial)
        if len(values) != len(unknowns) or any(isinstance(value, mp.mpc) for value in values):
            raise NoOpinion("the equations have no real value")
        return mp.matrix(values)

    here, h = at(known), mp.mpf(10) ** -(mp.dps // 2)
    for turn in range(_NEWTON_STEPS):
        moved = (known | {x: known[x] + h * size} for x, size in zip(unknowns, sizes, strict=True))
        step = solve(mp.matrix([list((at(trial) - here) / h) for trial in moved]).T, here)
        length = mp.norm(step, mp.inf)
        if turn > _SEARCHING_STEPS and length > 1e-4:
            break
        for share in (min(1, 2 / length) if length else 1, 0.3 / (1 + length), 0.03 / (1 + length)):
            trial = known | {
                x: known[x] - share * dx * s for x, dx, s in zip(unknowns, step, sizes, strict=True)
            }
            with contextlib.suppress(NoOpinion):
                here, known = at(trial), trial
                break
        if length < ZERO * ZERO:
            return known | {
                x: mp.zero for x, s in zip(unknowns, sizes, strict=True) if abs(known[x]) < ZERO * s
            }
    raise NoOpinion("Newton's method did not settle")
