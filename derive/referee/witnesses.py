"""The proof that a general claim fails at given parameter values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import precision
from derive.algebra.budget import COUNTEREXAMPLE_SECONDS, attempt
from derive.algebra.pool import run_bounded
from derive.errors import InputError
from derive.model import Model
from derive.model.arithmetic import hold_at
from derive.model.display import show_value as show_exact
from derive.model.records import FrozenMap, Values
from derive.referee.claim import Claim, Relations, Ruling, Undecided, Word, sentences
from derive.referee.finder import Finder, are_close, is_beyond_the_box, window
from derive.referee.instances import grounds, outcome
from derive.referee.quantities import CRITICAL_VALUE
from derive.referee.referent import Referent
from derive.referee.sampled import Batch
from derive.results.audit import show_value


def refutation(claim: Claim, model: Model, values: Values, sample: Batch) -> Ruling | None:
    """None if the values are no counterexample after all. Raises `Undecided` if that cannot be told."""
    # The search can propose values, such as a huge exponent, at which exact arithmetic does not end.
    with attempt("the proof of a counterexample", InputError):
        return run_bounded(_refutation, claim, model, values, sample, seconds=COUNTEREXAMPLE_SECONDS)
    raise Undecided("that could not be proved")


@precision()
def _refutation(claim: Claim, model: Model, values: Values, sample: Batch) -> Ruling | None:
    if not hold_at(model.assume, values):
        return None
    # Named gains are no parameters of the model, so a referent does not know their values.
    claim = claim.at({name: value for name, value in values.items() if name not in model.parameters})
    point = sample.point[:, 0].tolist()
    if np.isfinite(point).all():
        finder = Finder(_around(model, point))
        referents = _referents(claim, finder, values, sample)
    else:
        finder = Finder(model.replaced(box=FrozenMap()))
        referents, complete = finder.referents(claim, values)
        if not referents:
            return _absence(claim, values, complete)
        point = referents[0].site.point
    for name, namesake in finder.other_names(claim, values).items():
        # The module's point of this name may go by another here.
        if are_close(namesake.site.point, point) or (namesake.site.feasible and claim.may_mean_any):
            referents = [*referents, *_referents(replace(claim, point=name), finder, values, sample)]
    referent = next((referent for referent in referents if are_close(referent.site.point, point)), None)
    if referent is None and claim.quantity.name == "feasible":  # it has merged with a point of another name
        return None
    if (
        referent is None
        or not referent.site.root.certified
        or (inside := referent.satisfies(claim.when)) is None
    ):
        raise Undecided("that could not be proved")
    if not inside:
        return None
    ours, holds = outcome(claim, referent)
    if holds is not False:
        return None
    others = [other for other in referents if not other.site.coincides(referent.site)]
    beyond = _beyond_the_box(claim, finder.model, values, sample)
    if (claim.names_point or claim.may_mean_any) and any(
        other.satisfies(claim.when) is not False and outcome(claim, other)[1] is not False
        for other in chain(others, beyond)
    ):
        if claim.quantity.topic == CRITICAL_VALUE:
            return None
        raise Undecided("there it holds for another point or bifurcation that may be meant")
    if referent.kind and (claim.denies_crossing or any(c.value.has(referent.parameter) for c in claim.when)):
        values = {**values, **referent.values}
    # A bifurcation need not lie at the listed value of its parameter.
    is_named = referent.kind and claim.quantity.topic != CRITICAL_VALUE
    comparison = _comparison(
        claim, referent, values, ours, f"At {referent.whereabouts}," if is_named else "There"
    )
    place = f"at {referent.whereabouts}" if referent.kind and not (is_named and comparison) else "there"
    caveat = "" if referent.site.feasible is not False else f"The point is not feasible {place}."
    note = sentences(f"Counterexample: {listed(values)}.", comparison, caveat)
    return Ruling("refuted", referent.evidence(claim.quantity), ours, note, values)


def listed(values: Values) -> str:
    def shown(value: sp.Rational) -> str:
        exact = show_exact(value)
        return exact if len(exact) < 20 else repr(float(value))

    return ", ".join(f"{name} = {shown(value)}" for name, value in values.items()) or "the map as it stands"


def _around(model: Model, point: Sequence[float]) -> Model:
    """The model's box is meant for the given parameters, so it grows until it holds the point."""
    box = {
        x: (min(low, sp.Integer(math.floor(2 * at))), max(high, sp.Integer(math.ceil(2 * at))))
        for x, at in zip(model.variables, point, strict=True)
        for low, high in ([model.box[x]] if x in model.box else [])
    }
    return model.replaced(box=FrozenMap(box))


def _referents(claim: Claim, finder: Finder, values: Values, sample: Batch) -> list[Referent]:
    crossing = claim.crossing
    if crossing is None or crossing.rank is not None or np.isnan(sample.critical[0]):
        return finder.referents(claim, values).referents
    near = finder.referents(claim, values, [window(crossing.parameter, float(sample.critical[0]))])
    return near.referents + finder.referents(claim, values).referents


def _beyond_the_box(claim: Claim, model: Model, values: Values, sample: Batch) -> Iterator[Referent]:
    """A claim that names no point may mean a feasible one anywhere."""
    if claim.may_mean_any and model.box:
        finder = Finder(model.replaced(box=FrozenMap()))
        namesakes = finder.namesakes(values, claim.point)
        for name, each in finder.named(values).items():
            if each in namesakes and each.site.feasible and is_beyond_the_box(model, each.site.point):
                yield from _referents(replace(claim, point=name), finder, values, sample)


def _absence(claim: Claim, values: Values, complete: bool) -> Ruling | None:
    if not hold_at(claim.when, values):
        return None
    if not complete:
        raise Undecided("it could not be proved that the point is missing there")
    note = f"Counterexample: {listed(values)}. There is no fixed point named {claim.point} there."
    return Ruling("refuted", "proved", False if claim.quantity.name == "feasible" else None, note, values)


def _comparison(claim: Claim, referent: Referent, values: Values, ours: object, place: str) -> str:
    said = claim.assertion
    if isinstance(said, Word):
        return grounds(claim, referent)
    assert isinstance(said, Relations)
    known = {
        **values,
        **referent.values,
        **dict(zip(referent.model.variables, referent.site.point, strict=True)),
    }
    rounded = {name: sp.Float(value, 30) for name, value in known.items()}
    theirs = tuple(complex(formula.xreplace(rounded)) for formula in said.formulas)
    digits = next((d for d in range(7, 17) if show_value(theirs, d) != show_value(ours, d)), None)
    if not (theirs and digits):
        balls = referent.components(claim.quantity)
        failed = next(each for each in said.conditions if referent.satisfies([each], balls) is False)
        if failed.relation != "==":
            return ""
        gap = abs(float(referent.ball(failed.value, balls)))
        return f"{place} the two sides differ by {show_value(gap, 4)}."
    return f"{place} the formula gives {show_value(theirs, digits)}, and the map {show_value(ours, digits)}."
