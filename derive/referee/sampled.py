"""A general claim in floating point, at many parameter values at once. This only guides the search."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from derive.algebra.conditions import Inequality
from derive.emit.module import keyword_name
from derive.maps.domain import defined_where
from derive.maps.floats import holds, number
from derive.referee.claim import Claim, Relations, Word, component
from derive.referee.derivations import find_member
from derive.referee.quantities import CRITICAL_VALUE
from derive.results.derived import Analysis, Family
from derive.results.kinds import FLIP, KINDS, SUBCRITICAL, SUPERCRITICAL
from derive.selfcheck.opinion.coefficients import DECISIVE
from derive.theory.types import SHAPES

# One row for each free parameter, and one column for each sample.
Samples = np.ndarray
Known = dict[sp.Symbol, np.ndarray]

_ROUNDING, _ON_CIRCLE = 1e-13, 1e-9


class Batch(NamedTuple):
    """`margin` is positive where the claim holds, negative where it fails, and NaN where it is silent."""

    samples: Samples
    margin: np.ndarray
    feasible: np.ndarray
    point: np.ndarray
    critical: np.ndarray

    def where(self, chosen: Any) -> "Batch":
        return Batch(*(array[..., chosen] for array in self))

    def joined(self, other: "Batch") -> "Batch":
        return Batch(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))


def relative(expression: sp.Expr, known: Known, floor: float = 1e-300) -> Any:
    """The value over the size of its terms."""
    terms = [number(term, known) for term in sp.Add.make_args(expression)]
    return sum(terms) / (sum(map(abs, terms)) + floor)


def is_met(relation: str, slack: np.ndarray, rounding: float = _ROUNDING) -> np.ndarray:
    if relation in ("==", "!="):
        return abs(slack) <= rounding if relation == "==" else abs(slack) > rounding
    return slack > _ROUNDING / 10 if relation == ">" else slack >= -rounding


@dataclass(frozen=True)
class SampledClaim:
    """A general claim with the module that evaluates it. Its bifurcation must have one kind.

    Use it under `np.errstate(all="ignore")`.
    """

    analysis: Analysis
    module: ModuleType
    claim: Claim

    @cached_property
    def conditions(self) -> tuple[Inequality, ...]:
        every = (*self.claim.when, *self.analysis.model.assume)
        return tuple(dict.fromkeys(Inequality(each.value, each.relation) for each in every))

    @cached_property
    def denominators(self) -> list[sp.Expr]:
        """Those of the claim's formulas, and all else that must not be zero."""
        conditions = self.claim.assertion.conditions if isinstance(self.claim.assertion, Relations) else ()
        needed = defined_where([each.value for each in conditions])
        return [each.value for each in needed if 0 not in each.signs]

    @property
    def kinds(self) -> tuple[str, ...]:
        return self.claim.crossing.kinds if self.claim.crossing else ()

    @property
    def family(self) -> Family:
        return find_member(self.analysis, self.claim.point)[0]

    @property
    def is_searched(self) -> bool:
        """Whether the module finds the point by Newton's method, which is slow and can miss it."""
        return bool(self.family.implicit and not self.family.implicit.coefficients)

    @property
    def is_scanned(self) -> bool:
        """Whether each critical value takes a scan."""
        crossing = self.claim.crossing
        if crossing is None or self.analysis.model.is_euler_step(crossing.parameter):
            return False
        return (crossing.kinds[0], crossing.parameter) not in self.family.critical_polynomials

    @cached_property
    def _pinned(self) -> dict[sp.Symbol, float]:
        return {name: float(value) for name, value in self.claim.pinned.items()}

    def known(self, samples: Samples) -> Known:
        pinned = {name: np.full(samples.shape[1], value) for name, value in self._pinned.items()}
        return pinned | dict(zip(self.claim.free, samples, strict=True))

    def _call(self, function: str, known: Known, *arguments: str | None) -> Any:
        keywords = {keyword_name(name): known[name] for name in self.analysis.model.parameters}
        result = getattr(getattr(self.module, self.claim.point), function)(*arguments, **keywords)
        return result if keywords else np.asarray(result)[..., None]

    def _with_point(self, known: Known) -> Known:
        return known | dict(zip(self.analysis.model.variables, self._call("point", known), strict=True))

    def _for_conditions(self, samples: Samples) -> Known:
        """The varied parameter keeps its own value. The point is dear, and found only if it is needed."""
        needs_point = any(each.value.has(*self.analysis.model.variables) for each in self.conditions)
        return self._with_point(self.known(samples)) if needs_point else self.known(samples)

    def levels(self, samples: Samples) -> np.ndarray:
        """A row for each condition: its value."""
        known = self._for_conditions(samples)
        return np.array([number(each.value, known) + np.zeros(samples.shape[1]) for each in self.conditions])

    def slacks(self, samples: Samples) -> np.ndarray:
        """A row for each condition: its value, over the size of its terms."""
        known = self._for_conditions(samples)
        rows = [relative(each.value, known) + np.zeros(samples.shape[1]) for each in self.conditions]
        return np.reshape(rows, (len(rows), samples.shape[1]))

    def met(self, slacks: np.ndarray) -> np.ndarray:
        rows = [is_met(each.relation, slack) for each, slack in zip(self.conditions, slacks, strict=True)]
        return np.reshape(rows, slacks.shape).astype(bool)

    def _is_inside(self, known: Known) -> np.ndarray:
        met = (is_met(each.relation, relative(each.value, known), _ON_CIRCLE) for each in self.conditions)
        return math.prod(met, start=np.ones(len(next(iter(known.values()))), bool))

    def evaluate(self, samples: Samples) -> Batch:
        """Evaluate the claim at samples that meet its conditions."""
        known, crossing = self.known(samples), self.claim.crossing
        own, critical = known, np.full(samples.shape[1], np.nan)
        if crossing:
            critical = self._critical(known)
            known = known | {
                crossing.parameter: np.where(np.isnan(critical), known[crossing.parameter], critical)
            }
        known = self._with_point(known)
        point = np.array([known[x] for x in self.analysis.model.variables])
        is_there = np.isfinite(point[0]) & (not crossing or np.isfinite(critical) & self._is_inside(known))
        feasible = self._call("feasible", known)
        if self.claim.denies_crossing:
            margin = np.where(is_there, -1.0, 1.0)
        else:
            absent = (
                -1.0
                if self.claim.asserts_existence
                else 1.0
                if self.claim.quantity.name == "feasible"
                else np.nan
            )
            margin = np.where(is_there, self._margin(known, own, feasible), absent)
        if not crossing:  # Where a coordinate falls to zero, the point is one of another family.
            feasible = feasible & holds((self.family.in_domain,), known)
        return Batch(samples, margin, feasible, point, critical)

    def _critical(self, known: Known) -> np.ndarray:
        crossing, said = self.claim.crossing, self.claim.assertion
        assert crossing
        is_flip = crossing.kinds == (FLIP,)
        if crossing.rank is not None:
            return self._call(("delta_F", "delta_F2")[crossing.rank] if is_flip else "delta_NS", known)
        critical = np.full(len(known[crossing.parameter]), np.nan)
        if self.claim.quantity.topic == CRITICAL_VALUE and isinstance(said, Relations) and said.formulas:
            # A formula may give any critical value, and need not give the nearest.
            value = number(said.formulas[0], self._with_point(known)) + np.zeros_like(critical)
            moved = self._with_point(known | {crossing.parameter: value})
            lam = self._call("multipliers", moved)
            off = abs(lam + 1) if is_flip else np.where(lam.imag > 1e-7, abs(abs(lam) - 1), np.inf)
            critical = np.where((off.min(axis=0) < _ON_CIRCLE) & self._is_inside(moved), value, np.nan)
        rest = np.isnan(critical)
        chosen = {name: value[rest] for name, value in known.items()}
        critical[rest] = self._call("flip_value" if is_flip else "ns_value", chosen, crossing.parameter.name)
        return critical

    def jacobians(self, known: Known) -> np.ndarray:
        """The Jacobians under the claim's feedback, with the samples along the first axis."""
        model = self.analysis.model
        keywords = {keyword_name(name): known[name] for name in model.parameters}
        A = self.module.jacobian(*(known[x] for x in model.variables), **keywords)
        for column, gain in enumerate(self.claim.gains):
            A[0, column] -= number(gain, known)
        return np.moveaxis(A, -1, 0)

    def _multipliers(self, known: Known) -> np.ndarray:
        if not self.claim.gains:
            return self._call("multipliers", known)
        A = self.jacobians(known)
        is_finite = np.isfinite(A).all(axis=(1, 2))
        return np.where(is_finite, np.linalg.eigvals(np.where(is_finite[:, None, None], A, 0)).T + 0j, np.nan)

    def coefficient(self, function: str, own: Known) -> Any:
        """The module finds the critical value again, from the parameter's own."""
        crossing = self.claim.crossing
        assert crossing
        return self._call(function, own, crossing.parameter.name if crossing.rank is None else None)

    def _margin(self, known: Known, own: Known, feasible: np.ndarray) -> np.ndarray:
        said, name = self.claim.assertion, self.claim.quantity.name
        if isinstance(said, Relations):
            known = known | {component(k): value for k, value in enumerate(self._components(known, own))}
            margins = [_signed(each.relation, relative(each.value, known, 1e-6)) for each in said.conditions]
            # A denominator that is only rounding leaves the formula without a value.
            margins += [
                np.where(abs(relative(z, known)) < _ROUNDING, np.nan, np.inf) for z in self.denominators
            ]
            return np.min(np.broadcast_arrays(*margins), axis=0)
        assert isinstance(said, Word)
        if name == "feasible":
            margin = np.where(feasible, 1.0, -1.0)
        elif name in ("type", "stable"):
            margin = _type_margin(self._multipliers(known), said.word if name == "type" else "sink")
        else:
            margin = self._birth_margin(known, own, said.word)
        return -margin if said.negated else margin

    def _components(self, known: Known, own: Known) -> Sequence[np.ndarray]:
        quantity, crossing = self.claim.quantity, self.claim.crossing
        if quantity.expression is not None:
            return [number(quantity.expression, known) + 0 * known[self.analysis.model.variables[0]]]
        if quantity.name == "point":
            return [known[x] for x in self.analysis.model.variables]
        if quantity.name == "spectral_radius":
            return [abs(self._multipliers(known)).max(axis=0)]
        if quantity.name in ("trace", "det", "multipliers"):
            roots = self._multipliers(known)
            orders = [len(roots)] if quantity.name == "det" else range(1, len(roots) + 1)
            return [np.real(sum(map(math.prod, itertools.combinations(roots, order)))) for order in orders]
        if crossing and quantity.topic == CRITICAL_VALUE:
            return [known[crossing.parameter]]
        value = self.coefficient(quantity.name, own)
        return value if quantity.name == "center_manifold" else [value.real, value.imag]

    def _birth_margin(self, known: Known, own: Known, word: str) -> np.ndarray:
        """The margin of a claim on the criticality, the side, or whether the new orbit attracts."""
        is_flip, names = self.kinds == (FLIP,), DECISIVE[self.kinds[0]]
        supercritical = np.tanh(self.coefficient(names[0], own)) * KINDS[self.kinds[0]].supercritical_sign
        if word in ("above", "below", "yes"):  # no theorem gives a new orbit where the coefficient vanishes
            supercritical = np.where(abs(supercritical) < _ROUNDING, np.nan, supercritical)
        if word in ("above", "below"):
            rising = np.tanh(self.coefficient(names[1], own)) * (-1 if is_flip else 1)
            return supercritical * rising * (1 if word == "above" else -1)
        if word == "yes":
            excess = abs(self._multipliers(known)).max(axis=0) - 1
            return np.minimum(supercritical, np.where(excess > _ON_CIRCLE, -excess, 1))
        return {SUPERCRITICAL: supercritical, SUBCRITICAL: -supercritical}.get(word, -abs(supercritical))


def _signed(relation: str, slack: np.ndarray) -> np.ndarray:
    return -abs(slack) if relation == "==" else abs(slack) if relation == "!=" else slack


def _type_margin(multipliers: np.ndarray, word: str) -> np.ndarray:
    if word == "non-smooth":
        return np.where(np.isnan(multipliers[0]), 1.0, -1.0)
    if word in SHAPES:
        kind, oscillates = SHAPES[word]
        turn = abs(multipliers.imag).max(axis=0)
        return np.minimum(
            _type_margin(multipliers, kind), np.where(turn > 0, turn, -0.1) * (2 * oscillates - 1)
        )
    excess = np.tanh(abs(multipliers) - 1)
    low, high, gap = excess.min(axis=0), excess.max(axis=0), abs(excess).min(axis=0)
    saddle = np.min([high, -low, gap], axis=0)
    table = {"source": low, "unstable": high, "saddle": saddle, "non-hyperbolic": -gap}
    return np.nan_to_num(table.get(word, -high), nan=-1.0)
