"""The search for Volterra's function: the gains and losses in the lines as typed, and what outweighs each."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from derive.algebra.choices import value_at
from derive.algebra.conditions import Inequality, both, positive
from derive.algebra.exact.derivation import marked
from derive.logic.prover import is_impossible
from derive.model.scope import shifted
from derive.results.notation import star
from derive.statements.orbits.estimates import plain
from derive.statements.orbits.routes import Route
from derive.theory.orbits.extremes import Pinned
from derive.theory.orbits.volterra import Balance, Carrier, Volterra


def by_volterra(
    route: Route, block: Sequence[sp.Symbol], points: Iterable[Mapping[sp.Symbol, sp.Expr]]
) -> Route | None:
    balances = [_balance(route, x) for x in block]
    if not all(balances) or not (values := next(iter(points), None)):
        return None
    step = Volterra(tuple(replace(each, value=values[each.x]) for each in balances if each), ())
    carriers = [next(_carriers(route, step, term), None) for term in step.inputs]
    if not all(carriers):
        return None
    step = _weighted(replace(step, carriers=tuple(filter(None, carriers))))
    if not route.shows(step.falls(route.known)):
        return None
    level = route.within(step.level(route.known))
    for x in (*block, *block):
        level = (x in level.known.free and level.then(Pinned(x))) or level
    return route.then(replace(step, steps=level.steps))


def _balance(route: Route, x: sp.Symbol) -> Balance | None:
    """Only an implicit scheme has losses that are not constant."""
    model, new = route.known.model, marked(x, "'")
    line = model.written[model.variables.index(x)]
    for name, value in reversed(model.lets):
        line = line.xreplace({name: value}) if value.has(*model.variables) else line
    line = line.xreplace({shifted(y, 1): route.values.get(y, marked(y, "'")) for y in model.variables})
    top, bottom = sp.fraction(value_at(line, route.values))
    moving = {name for y in model.variables for name in (y, marked(y, "'"))}
    losses, gains = list(_terms(bottom, moving)), list[sp.Expr]()
    for term in _terms(top, moving):
        is_loss = term.could_extract_minus_sign()
        (losses if is_loss else gains).append(-term / new if is_loss else term)
    if sp.Tuple(*losses).has(new) or any(each.has(x) and each.could_extract_minus_sign() for each in losses):
        return None
    varying, constant = sp.sift(losses, lambda each: each.has(*moving), binary=True)
    terms = [gains, [sp.Add(*constant), *varying]]
    for name, value in reversed(model.lets):
        terms = [[each.xreplace({name: value}) for each in own] for own in terms]
    return Balance(x, sp.S.Zero, sp.S.One, *map(tuple, terms))


def _terms(formula: sp.Expr, moving: set[sp.Symbol]) -> Iterator[sp.Expr]:
    """Multiplied out, but for denominators and constant factors."""
    total = next((each for each in sp.Mul.make_args(formula) if each.is_Add and each.has(*moving)), None)
    if total is None:
        yield formula
    for term in total.args if total is not None else ():
        yield from _terms(formula / total * term, moving)


def _carriers(route: Route, step: Volterra, term: sp.Expr) -> Iterator[Carrier]:
    """Those that move in the term's own proportion, or further."""
    anywhere = both(route.given, *map(positive, step.stars), *map(positive, step.stars.values()))
    for (row, balance), is_earlier in product(enumerate(step.balances), (False, True)):
        for carrier in (
            Carrier(row, loss, is_earlier) for loss in range(1 if is_earlier else len(balance.losses))
        ):
            own, its = (each / each.xreplace(step.stars) for each in (term, step.output(carrier)))
            is_alike = {x for x in step.stars if plain(its).has(x)} == {
                x for x in step.stars if plain(own).has(x)
            }
            if is_alike and is_impossible(both(anywhere, Inequality((own - 1) * (its - own), "<"))):
                yield carrier


def _weighted(step: Volterra) -> Volterra:
    """Each loss is used up by what it outweighs. Only the constant loss of a fed coordinate may have room."""
    unknown = [sp.S.One, *(sp.Dummy(real=True) for _ in step.balances[1:])]
    trial = replace(
        step, balances=tuple(replace(b, weight=w) for b, w in zip(step.balances, unknown, strict=True))
    )
    rooms: dict[tuple[int, int], sp.Expr] = {}
    for term, carrier in zip(trial.inputs, trial.carriers, strict=True):
        if carrier.loss or all(gain.has(*step.stars) for gain in step.balances[carrier.row].gains):
            room = rooms.get(key := (carrier.row, carrier.loss), trial.output(carrier))
            rooms[key] = room - term
    values = {
        name: each.value for each in step.balances for name in (each.x, marked(each.x, "'"), star(each.x))
    }
    weights: dict[sp.Expr, sp.Expr] = {}
    for room in [*rooms.values()] * len(unknown):
        room = room.xreplace(weights)
        if len(left := [each for each in unknown[1:] if room.has(each)]) == 1:
            weights[left[0]] = plain(
                value_at(plain((left[0] - room / room.diff(left[0])).xreplace(step.stars)), values)
            )
    found = (replace(each, weight=weights.get(each.weight, sp.S.One)) for each in trial.balances)
    return replace(step, balances=tuple(found))
