"""The certified fixed point that a claim refers to, and what is true there."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from derive.algebra.arithmetic.balls import BALLS, all_true, displayed, sign_of
from derive.algebra.arithmetic.graph import Node, NotReal, Program, from_sympy, substituted
from derive.algebra.arithmetic.linear import characteristic_polynomial
from derive.algebra.arithmetic.spectrum import Disc, by_falling_modulus
from derive.algebra.conditions import SIGNS, Inequality
from derive.algebra.exact.quotients import Undefined
from derive.maps.cases import smooth_cases
from derive.model import Model
from derive.model.records import Values
from derive.referee.claim import Undecided, component
from derive.referee.quantities import CRITICAL_VALUE, KIND_NAMES, Quantity
from derive.referee.scalings import own_scaling, scaling_factors
from derive.results.base import show_number
from derive.results.certified import Bifurcation
from derive.results.kinds import FLIP
from derive.search.classify import classify
from derive.search.site import MultiplierCounts, Site
from derive.selfcheck.opinion import coefficients
from derive.selfcheck.opinion.coefficients import MANIFOLD
from derive.selfcheck.opinion.evaluation import NoOpinion
from derive.selfcheck.opinion.map import Opinion

# Far more than the error of a coefficient that has passed through double precision.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-9, 1e-40
_SMALLEST_RESOLVED = 1e3 * _ABSOLUTE_ERROR


@dataclass(frozen=True, eq=False)
class Referent:
    """A fixed point that a claim may mean. With a `kind`, the varied parameter is at that bifurcation."""

    site: Site
    kind: str | None = None
    gains: tuple[sp.Rational, ...] = ()

    @property
    def model(self) -> Model:
        return self.site.shooting.model

    @property
    def parameter(self) -> sp.Symbol:
        return self.site.shooting.parameters[0]

    @property
    def critical_value(self) -> float:
        return displayed(self.site.values[0])

    @property
    def values(self) -> Values:
        """The parameters' values, with a critical one rounded to double precision."""
        critical = {self.parameter: sp.Rational(repr(self.critical_value))} if self.kind else {}
        return {**self.site.shooting.fixed, **critical}

    @property
    def whereabouts(self) -> str:
        if not self.kind:
            return ""
        return f"the {KIND_NAMES[self.kind]} at {self.parameter} = {show_number(self.critical_value, 7)}"

    @cached_property
    def record(self) -> Bifurcation:
        assert self.kind
        return classify(self.site, self.kind)

    @cached_property
    def _matrix(self) -> list[list[Node]]:
        """The Jacobian under the feedback, which acts on the first equation."""
        if not self.site.is_differentiable:
            raise Undecided("the map is not known to have a derivative at the point")
        first, *rest = self.site.shooting.monodromy
        gains = self.gains or (sp.S.Zero,) * len(first)
        return [[a - from_sympy(gain) for a, gain in zip(first, gains, strict=True)], *rest]

    @cached_property
    def jacobian(self) -> np.ndarray:
        return np.array([[displayed(ball) for ball in self.site.root.estimates(row)] for row in self._matrix])

    @cached_property
    def _polynomial(self) -> list[Node]:
        return characteristic_polynomial(self._matrix)

    @cached_property
    def _invariants(self) -> list[arb]:
        """The elementary symmetric functions of the multipliers, from the trace to the determinant."""
        return [(-1) ** k * self.site.root.ball(c) for k, c in enumerate(self._polynomial[1:], 1)]

    @cached_property
    def discs(self) -> list[Disc]:
        if (discs := self.site.discs(self._polynomial)) is None:
            raise Undecided("the multipliers could not be enclosed")
        return discs

    @cached_property
    def multipliers(self) -> tuple[complex, ...]:
        return by_falling_modulus([disc.estimate for disc in self.discs])

    @cached_property
    def spectrum(self) -> MultiplierCounts:
        return self.site.spectrum(self._polynomial)

    @property
    def oscillates(self) -> bool | None:
        """Whether some multipliers are not real."""
        if len(self._matrix) != 2:
            return any(lam.imag for lam in self.multipliers)
        _, b, c = self._polynomial
        sign = self.site.root.sign(b * b - 4 * c)
        return None if sign is None else sign < 0

    @property
    def critical_multiplier(self) -> complex:
        if self.kind == FLIP:
            return -1
        if not (pairs := [lam for lam in self.multipliers if lam.imag > 0]):
            raise Undecided(f"at {self.whereabouts} the critical multipliers are real")
        return min(pairs, key=lambda lam: abs(abs(lam) - 1))

    @cached_property
    def _second_opinion(self) -> dict[str, Any]:
        assert self.kind
        try:
            opinion, point = Opinion(self.model, self.values).critical(
                self.kind, self.parameter, self.site.point
            )
            found = coefficients.of_kind(self.kind, opinion, point, self.parameter)
        except NoOpinion as reason:
            raise Undecided(f"at {self.whereabouts} {reason}") from None
        theirs = float(found[coefficients.DECISIVE[self.kind][0]])
        if self.record.coefficient is None or not np.isclose(
            theirs, self.record.coefficient, 1e-9, _SMALLEST_RESOLVED
        ):
            raise Undecided(f"no two calculations agree on the normal form at {self.whereabouts}")
        return found

    def unclassified(self) -> Undecided:
        return Undecided(f"at {self.whereabouts}, {self.record.obstacle}")

    def evidence(self, quantity: Quantity) -> str:
        if not self.site.root.certified:
            return "observed"
        return "checked" if quantity.name in ("center_manifold", "g20", "g11", "g02", "g21") else "proved"

    def entries(self, quantity: Quantity) -> tuple[Any, ...]:
        """The quantity's numbers, in double precision."""
        if quantity.expression is not None:
            return (displayed(self.components(quantity)[component(0)]),)
        match quantity.name:
            case "point":
                return self.site.point
            case "trace" | "det":
                return (displayed(self._invariants[0 if quantity.name == "trace" else -1]),)
            case "multipliers":
                return self.multipliers
            case "spectral_radius":
                return (abs(self.multipliers[0]),)
            case "center_manifold":
                found = [self._second_opinion[name] for name in MANIFOLD]
                return tuple(np.nan if hasattr(each, "rows") else self._cleaned(each).real for each in found)
        if quantity.topic == CRITICAL_VALUE:
            return (self.critical_value,)
        if quantity.is_complex:
            return (self._cleaned(self._second_opinion[quantity.name]),)
        return (self._coefficient(quantity),)

    def _cleaned(self, value: Any) -> complex:
        """A coefficient without the noise that finite differences leave in place of a zero."""
        if abs(value) < _SMALLEST_RESOLVED and 0 < abs(self.record.coefficient or 0) < _SMALLEST_RESOLVED:
            raise Undecided("in these units the normal form is too small to check. Rescale the variables")
        return complex(
            *(0.0 if abs(part) < _ABSOLUTE_ERROR else float(part) for part in (value.real, value.imag))
        )

    def _coefficient(self, quantity: Quantity) -> float:
        value = self.record.speed if quantity.is_speed else self.record.coefficient
        if value is None:
            raise self.unclassified()
        if quantity.is_speed:
            return 0.0 - value if self.kind == FLIP else value
        factors = scaling_factors(quantity, self.jacobian, self.critical_multiplier, self.model.variables)
        return value * factors[own_scaling(quantity, len(self.jacobian))].real

    def components(self, quantity: Quantity) -> dict[sp.Symbol, arb]:
        balls: Sequence[arb]
        if quantity.expression is not None:
            balls = [self.ball(quantity.expression)]
            if not balls[0].is_finite():
                raise Undecided("the derivative has no value at the point")
        elif quantity.name in ("trace", "det", "multipliers"):
            balls = self._invariants[-1:] if quantity.name == "det" else self._invariants
        elif quantity.name == "point":
            balls = self.site.orbit[0]
        elif quantity.topic == CRITICAL_VALUE:
            balls = self.site.values
        else:
            entries = self.entries(quantity)
            size = np.nanmax(np.abs(entries))
            has_proved_sign = size > 0 and self.evidence(quantity) == "proved"
            error = _RELATIVE_ERROR * size + (0 if has_proved_sign else _ABSOLUTE_ERROR)
            parts = (entries[0].real, entries[0].imag) if quantity.is_complex else entries
            balls = [arb(float(part), float(error)) for part in parts]
        return {component(index): ball for index, ball in enumerate(balls)}

    def ball(self, expression: sp.Expr, known: Mapping[sp.Symbol, arb] | None = None) -> arb:
        """A formula in the parameters, the coordinates and the known symbols. Not finite if undefined."""
        root = self.site.root
        fixed = {name: from_sympy(value) for name, value in self.site.shooting.fixed.items()}

        def value(smooth: sp.Expr) -> arb:
            (node,) = substituted([from_sympy(smooth)], fixed)
            if known and smooth.has(*known):
                return Program([node])(BALLS, {**root.balls, **known})[0]
            return root.ball(node)

        with suppress(NotReal, Undefined):
            for case in smooth_cases([expression]):
                if not any(value(switch) < 0 for switch in case.switches):
                    return value(case.formulas[0])
        return arb.nan()

    def satisfies(
        self, conditions: Iterable[Inequality], known: Mapping[sp.Symbol, arb] | None = None
    ) -> bool | None:
        signs = [(sign_of(self.ball(each.value, known)), SIGNS[each.relation]) for each in conditions]
        return all_true(None if sign is None else sign in allowed for sign, allowed in signs)
