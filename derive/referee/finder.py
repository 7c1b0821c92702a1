"""Finds the certified fixed point, or bifurcation, that a claim speaks of."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import sympy as sp

from derive.algebra.arithmetic.floats import rounded
from derive.algebra.arithmetic.linear import characteristic_polynomial, shifted
from derive.maps.planes import passing_families, zeros_of
from derive.model import Model, Range
from derive.model.records import Values
from derive.referee.claim import Claim, ClaimedBifurcation, Undecided, is_by_step
from derive.referee.referent import Referent
from derive.results.kinds import FLIP
from derive.results.naming import without_number
from derive.search.points import by_name, search_sites
from derive.search.site import rates_of

# How far from its own value a parameter is searched, as multiples of its size.
_REACHES = (1, 10, 1000)
# It takes a search to tell whose each one is, and a map with angles has hundreds in a wide range.
_MOST_CROSSINGS = 24


class Found(NamedTuple):
    """The points that a claim may mean, the likeliest first. If `complete`, the search missed none."""

    referents: list[Referent]
    complete: bool


@dataclass
class Finder:
    model: Model
    _solved: dict[object, Found] = field(default_factory=dict)

    def _solve(self, values: Values, kind: str | None = None, span: Range | None = None) -> Found:
        """All fixed points, or all those in a range that have a multiplier of this kind on the circle."""
        ranges = [span] if span else []
        fixed = {name: values[name] for name in self.model.parameters if not span or name != span.parameter}
        key = (tuple(fixed.values()), kind, span)
        if key not in self._solved:
            sites, undecided = search_sites(self.model, fixed, ranges=ranges, kind=kind)
            self._solved[key] = Found([Referent(site, kind) for site in sites], not undecided)
        return self._solved[key]

    def named(self, values: Values) -> dict[str, Referent]:
        referents = {referent.site: referent for referent in self._solve(values).referents}
        return {name: referents[site] for name, site in by_name(referents).items()}

    def namesakes(self, values: Values, name: str) -> list[Referent]:
        """The points of one family, such as `interior` and `interior_2`, ordered by coordinates."""
        referents = (
            referent for referent in self._solve(values).referents if referent.site.name == self._family(name)
        )
        return sorted(referents, key=lambda referent: referent.site.point)

    def other_names(self, claim: Claim, values: Values) -> dict[str, Referent]:
        """The other points of the family of a claim's point, by the names that they have at these values."""
        named = self.named(values).items()
        return {
            n: each for n, each in named if n != claim.point and each.site.name == self._family(claim.point)
        }

    def _family(self, name: str) -> str:
        return without_number(name, self.model.variables)

    def points(self, values: Values, name: str) -> Found:
        """The point that has this name here, and the continuation of the one that has it at the defaults."""
        referents = [referent] if (referent := self.named(values).get(name)) else []
        here = self.namesakes(values, name)
        if len(here) > 1:
            there, original = self.namesakes(self.model.parameters, name), self.named(self.model.parameters)
            if len(there) == len(here) and name in original:
                referents.append(here[there.index(original[name])])
        return Found(list(dict.fromkeys(referents)), self._solve(values).complete)

    def referents(self, claim: Claim, values: Values, spans: Sequence[Range] = ()) -> Found:
        """Critical values are sought in the spans, or without any, ever farther from the own value."""
        if claim.crossing is None:
            referents, complete = self.points(values, claim.point)
            return Found([replace(referent, gains=claim.gains) for referent in referents], complete)
        crossing = claim.crossing
        if is_by_step(self.model, crossing):
            return self._critical_steps(claim.point, crossing, values)
        if spans:  # They hold the value that is claimed, which shows whose bifurcation is meant.
            return self._within(claim.point, crossing, values, spans, claim.may_mean_any)
        infeasible = []
        for span in self._widening(crossing, values):
            found = self._within(claim.point, crossing, values, [span])
            meant = [
                each for each in found.referents if each.site.feasible is not False or not claim.may_mean_any
            ]
            if meant:
                return Found(meant, found.complete)
            if found.referents:
                infeasible.append(found)
        return infeasible[0] if infeasible else found

    def _within(
        self,
        name: str,
        crossing: ClaimedBifurcation,
        values: Values,
        spans: Sequence[Range],
        takes_any: bool = False,
    ) -> Found:
        """With `takes_any`, a feasible point of the family counts whatever its number."""
        searches = [self._solve(values, kind, span) for span in spans for kind in crossing.kinds]
        own, is_open = float(values[crossing.parameter]), len(crossing.kinds) > 1
        candidates = sorted(
            (referent for found in searches for referent in found.referents),
            key=lambda referent: (is_open and not referent.site.feasible, abs(referent.critical_value - own)),
        )
        referents = [
            each for each in candidates[:_MOST_CROSSINGS] if self._is_crossing_of(name, each, takes_any)
        ]
        is_whole = len(candidates) <= _MOST_CROSSINGS and all(found.complete for found in searches)
        return Found(referents, is_whole)

    def _is_crossing_of(self, name: str, referent: Referent, takes_any: bool) -> bool:
        # A repeated multiplier 1 or −1 also solves the equations of a pair on the circle.
        if referent.kind != FLIP and referent.record.resonance in (1, 2):
            return False
        if referent.site.name != self._family(name):
            zeros = zeros_of(self.model, referent.site.point)
            return self._family(name) in passing_families(self.model, zeros, referent.site.shooting.fixed)
        if takes_any and referent.site.feasible:
            return True
        nearby = self.namesakes(referent.values, name)
        nearest = min(
            nearby, key=lambda other: math.dist(other.site.point, referent.site.point), default=None
        )
        # If a namesake has vanished on the way, the point may go by its name now.
        return nearest in (self.points(referent.values, name).referents or nearby)

    def _critical_steps(self, name: str, crossing: ClaimedBifurcation, values: Values) -> Found:
        """The multiplier 1 + δν is on the circle at δ = −2 Re ν/|ν|²."""
        step, referents = crossing.parameter, []
        points = self.points({**values, step: sp.S.One}, name)
        if not points.referents:
            raise missing(name)
        complete = True
        for point in points.referents:
            rates = rates_of(point.discs)
            complete &= all(nu.real for nu in rates) or _has_neutral_rate(point)
            steps = sorted(
                (-2 * nu.real / abs(nu) ** 2, kind)
                for nu in rates
                for kind in crossing.kinds
                if nu.real < 0 and (nu.imag == 0 if kind == FLIP else nu.imag > 0)
            )
            if crossing.rank is None:
                steps.sort(key=lambda entry: abs(entry[0] - float(values[step])))
            for value, kind in steps if crossing.rank is None else steps[crossing.rank :][:1]:
                found = self._solve(values, kind, window(step, value)).referents
                found = [referent for referent in found if are_close(referent.site.point, point.site.point)]
                referents += sorted(found, key=lambda referent: abs(referent.critical_value - value))[:1]
                complete &= bool(found)
        return Found(referents, complete)

    def _widening(self, crossing: ClaimedBifurcation, values: Values) -> Iterator[Range]:
        """The case's range, and then ever wider ones, as far as the assumptions allow."""
        parameter, own = crossing.parameter, values[crossing.parameter]
        if crossing.span:
            yield crossing.span
        for reach in _REACHES:
            low, high = (own + sign * reach * (abs(own) or 1) for sign in (-1, 1))
            for condition in self.model.assume:
                line = condition.value.xreplace({k: v for k, v in values.items() if k != parameter})
                slope = sp.diff(line, parameter)
                if condition.relation in (">", ">=") and slope.is_Rational and slope:
                    end = -line.xreplace({parameter: sp.S.Zero}) / slope
                    end = sp.Rational(repr(float(end + (own - end) / 10**6)))
                    low, high = (max(low, end), high) if slope > 0 else (low, min(high, end))
            yield Range(parameter, low, high)


def window(parameter: sp.Symbol, value: float, width: float = 1e-4) -> Range:
    radius = width * (abs(value) or 1)
    return Range(parameter, rounded(value - radius, 9), rounded(value + radius, 9))


def are_close(first: Sequence[float], second: Sequence[float]) -> bool:
    return math.dist(first, second) <= 1e-6 * math.hypot(*first) + 1e-15


def is_beyond_the_box(model: Model, point: Sequence[float]) -> bool:
    sides = ((model.box[x], at) for x, at in zip(model.variables, point, strict=True) if x in model.box)
    return any(at < float(low) or at > float(high) for (low, high), at in sides)


def missing(name: str) -> Undecided:
    return Undecided(f"no fixed point named {name} was found at these values")


def _has_neutral_rate(point: Referent) -> bool:
    """Whether a rate is proved to be 0, or two to have the sum 0. Otherwise a real part may just be tiny."""
    A = shifted(point.site.shooting.monodromy, 1)
    polynomial = characteristic_polynomial(A)
    # The product of those sums, up to its sign (Orlando's formula).
    sums = {2: lambda: polynomial[1], 3: lambda: polynomial[1] * polynomial[2] - polynomial[3]}
    return point.site.root.sign(polynomial[-1] * sums.get(len(A), lambda: 1)()) == 0
