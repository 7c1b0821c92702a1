"""The gains that stabilise a certified fixed point, in ball arithmetic."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np
import sympy as sp
from flint import acb

from derive.algebra.arithmetic.balls import BALLS, displayed, precision
from derive.algebra.arithmetic.graph import Node, Program, constant, from_sympy, gradient, substituted
from derive.algebra.arithmetic.linear import characteristic_polynomial, determinant
from derive.algebra.arithmetic.spectrum import by_falling_modulus
from derive.errors import InputError, OutOfReach
from derive.maps.pieces import smooth_pieces
from derive.model import Model, Range
from derive.model.records import Values
from derive.results.base import show_numbers
from derive.results.feedback import Feedback
from derive.results.simulated import Floats
from derive.search.points import candidate_sites, standing
from derive.search.site import Site, rates_of
from derive.theory.control import (
    controllability_rows,
    hybrid_limit,
    placing_gains,
    reached_polynomial,
    stability_lines,
)

_MOST_REMARKS = 4
_UNCONTROLLABLE = "The point is not controllable by this input"
_AFTER_THE_STEP = (
    "The input moves {0} after the whole step, so the lines that use the new {0} do not see it. "
    "For one that they see, add a parameter to the line of {0}, and control through that. "
)
_ONCE_A_PERIOD = " The input is set once in each period of the forcing, from the state at its start."


def find_feedback(
    model: Model,
    values: Values,
    name: str | None = None,
    gains: Sequence[sp.Rational] | None = None,
    through: sp.Symbol | None = None,
    poles: Sequence[complex] | None = None,
) -> Feedback:
    """With `poles`, the gains are those that give these multipliers.

    Without a name, all points of the best `standing` are tried. An unstable one that control helps is chosen.
    """
    through = model.variables[0] if through is None else through
    found, errors = list[Feedback](), list[InputError]()
    with precision():
        sites = candidate_sites(model, values, name)
        for _, alike in groupby(sites.items(), key=lambda item: standing(item[1])):
            for each, site in alike:
                try:
                    found.append(_feedback(values, each, site, gains, through, poles))
                except InputError as error:
                    errors.append(error)
            if found:
                break
    if not found:
        raise errors[0]
    best = max(found, key=lambda f: (bool(f.stabilised), not _is_sink(f), bool(f.controllable)))
    remarks = [_remark(each, gains is not None) for each in found if each is not best]
    if remarks[_MOST_REMARKS:]:
        remarks[_MOST_REMARKS:] = [f"There are {len(remarks) - _MOST_REMARKS} more such points."]
    return replace(best, note=" ".join([best.note, *remarks]))


def _is_sink(found: Feedback) -> bool:
    return max(map(abs, found.multipliers)) < 1


def _remark(other: Feedback, has_gains: bool) -> str:
    """What was found at a point that was not chosen."""
    facts = ["is a sink without control"] if _is_sink(other) else []
    if other.controllable is not None:
        facts.append("is controllable" if other.controllable else "is not controllable")
    if has_gains and other.stabilised is not None:
        facts.append(f"is {'a' if other.stabilised else 'no'} sink with these gains")
    return f"The other fixed point ({show_numbers(other.point, 7)}) {', and '.join(facts) or 'is undecided'}."


def _feedback(
    values: Values,
    name: str,
    site: Site,
    gains: Sequence[sp.Rational] | None,
    through: sp.Symbol,
    poles: Sequence[complex] | None,
) -> Feedback:
    model = site.shooting.model
    if site.multipliers is None:
        raise OutOfReach(
            model.place, f"the map has no derivative at {name}, so linear control does not apply"
        )
    A, b = site.shooting.monodromy, _input_vector(model, values, site, through)
    sign = site.root.sign(determinant(controllability_rows(A, b)))
    controllable = None if sign is None else sign != 0
    balls, input_balls = [list(map(site.root.ball, row)) for row in A], list(map(site.root.ball, b))
    _require_finite(model, [*site.multipliers, *(float(x) for row in (*balls, input_balls) for x in row)])

    def placed(wanted: Sequence[complex]) -> Floats:
        found = placing_gains(balls, input_balls, [acb(pole) for pole in wanted], BALLS.size)
        rounded = tuple(displayed(gain.real) for gain in found)
        _require_finite(model, rounded)
        return rounded

    n = len(b)
    if poles is not None and controllable:
        gains = [sp.Rational(gain) for gain in placed(poles)]
    radius, stabilised = _closed_loop(site, b, gains) if gains else (None, None)
    lines = stability_lines(A, b) if n == 2 else []
    corners = [[1] * (n - k) + [-1] * k for k in range(n + 1)] if controllable and n <= 2 else []
    note = _note(controllable, site, b) + _ONCE_A_PERIOD * bool(model.forcing)
    if through in model.variables and model.uses_new_value(through):
        note = _AFTER_THE_STEP.format(through) + note
    return Feedback(
        name=name,
        point=site.point,
        multipliers=site.multipliers,
        through=f"{'the next value of' if through in model.variables else 'the parameter'} {through}",
        controllable=controllable,
        note=note,
        lines=tuple(tuple(displayed(site.root.ball(entry)) for entry in line) for line in lines),
        vertices=tuple(map(placed, corners)),
        deadbeat=placed([0] * n) if controllable else None,
        gains=tuple(map(float, gains)) if gains else None,
        spectral_radius=radius,
        stabilised=stabilised,
        hybrid_limit=hybrid_limit(rates_of(site.discs(site.shooting.characteristic) or ())),
    )


def _require_finite(model: Model, numbers: Sequence[complex]) -> None:
    if not np.isfinite(numbers).all():
        raise OutOfReach(model.place, "the Jacobian or the gains overflow at these values", "Rescale them.")


def _input_vector(model: Model, values: Values, site: Site, through: sp.Symbol) -> list[Node]:
    if through in model.variables:
        return [constant(int(variable == through)) for variable in model.variables]
    others = {name: value for name, value in values.items() if name != through}
    pieces = smooth_pieces(model, others, [Range(through, values[through], values[through])])

    def at_value(formulas: Iterable[Node]) -> list[Node]:
        return substituted(formulas, {through: from_sympy(values[through])})

    meeting = [p for p in pieces if all(site.root.sign(switch) != -1 for switch in at_value(p.switches))]
    own = meeting[0]
    turns = dict(zip(site.shooting.itinerary[0].circles, site.shooting.itinerary[0].turns, strict=False))
    edges = [value for value, relation in own.domain if relation == ">="]
    borders = [border for border in (*own.switches, *edges) if through in Program([border]).symbols]
    steps = (piece.wound([turns.get(x, 0) for x in piece.circles]).step for piece in meeting)
    first, *rest = (at_value(gradient(f, [through])[0] for f in step.outputs) for step in steps)
    gaps = (a - b for other in rest for a, b in zip(first, other, strict=True))
    if not all(map(site.root.sign, at_value(borders))) or any(site.root.sign(gap) != 0 for gap in gaps):
        raise OutOfReach(
            f"{model.place}, --through",
            f"at these values the map has a kink in {through}, or is defined on "
            f"one side only, so linear control through {through} does not apply",
            "Choose another value.",
        )
    return first


def _closed_loop(site: Site, b: Sequence[Node], gains: Sequence[sp.Rational]) -> tuple[float, bool | None]:
    k = [from_sympy(gain) for gain in gains]
    matrix = [[a - b[i] * k[j] for j, a in enumerate(row)] for i, row in enumerate(site.shooting.monodromy)]
    polynomial = characteristic_polynomial(matrix)
    inside, outside, neutral = site.spectrum(polynomial)
    coefficients = [1, *(displayed(site.root.ball(c)) for c in polynomial[1:])]
    _require_finite(site.shooting.model, coefficients)
    stabilised = True if inside == len(b) else False if outside or neutral else None
    return float(abs(np.roots(coefficients)).max()), stabilised


def _note(controllable: bool | None, site: Site, b: Sequence[Node]) -> str:
    if controllable:
        return "The point is controllable: gains can place its multipliers anywhere. They act near the point."
    if controllable is None:
        return "Undecided whether the point is controllable: the determinant that tells is too near zero."
    # A zero that is not recognised leads to a division by a ball around zero, and so to no discs.
    stuck = site.others(reached_polynomial(site.shooting.monodromy, b, lambda x: site.root.sign(x) == 0))
    if stuck[1:] and (discs := site.discs(stuck)):
        inside, outside, neutral = site.spectrum(stuck)
        outcome = "No gains can stabilise it." * bool(outside or neutral)
        outcome += "Gains can still stabilise it, through its other multipliers." * (inside == len(discs))
        kept = show_numbers(dict.fromkeys(by_falling_modulus([disc.estimate for disc in discs])), 7)
        return f"{_UNCONTROLLABLE}: it always keeps the multiplier {kept}. {outcome}"
    return f"{_UNCONTROLLABLE}: no gains move all of its multipliers."
