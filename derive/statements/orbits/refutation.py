"""The search for parameters at which a system is not permanent, or no interior point attracts."""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations

import sympy as sp

from derive.algebra.choices import value_at
from derive.algebra.conditions import Clause, Inequality, Region, any_of, both, intersection, positive, zero
from derive.logic.prover import implies
from derive.maps.derivatives import derivative_of
from derive.statements.orbits.estimates import is_finite, plain
from derive.statements.orbits.routes import Route, needed
from derive.statements.orbits.settling import resting_values
from derive.statements.orbits.species import linear_logarithm
from derive.theory.orbits.converses import (
    Coexist,
    Converse,
    Drifts,
    Repels,
    SinkAtZero,
    Uninvadable,
    sink_at_zero,
)

Candidates = Iterator[tuple[Sequence[Inequality], Converse]]


def refutations(
    root: Route, candidates: Candidates, starts: Clause, decided: Region
) -> Iterator[tuple[Clause, Converse]]:
    """Those that add to what is decided. Nothing is known on the root."""
    parts = [both(*clause) for clause in decided]
    for facts, reason in candidates if not implies(root.given, any_of(parts)) else ():
        clause = needed(facts, root.given)
        if clause is None or implies(both(root.given, *clause), any_of(parts)):
            continue
        if root.shows(reason.goals(root.known.supposing(clause), starts)):
            yield clause, reason
            parts.append(both(*clause))
            if implies(root.given, any_of(parts)):
                return


def _boundary_points(root: Route) -> Iterator[tuple[sp.Symbol, dict[sp.Symbol, sp.Expr]]]:
    for x in root.lines:
        others = tuple(y for y in root.lines if y != x)
        if value_at(root.lines[x], {x: sp.S.Zero}) == 0:
            for values in resting_values(root, others, (x,)) if others else ({},):
                yield x, {y: values.get(y, sp.S.Zero) for y in root.lines}


def against_permanence(root: Route) -> Candidates:
    if root.known.model.has_pieces:
        return
    for x, point in _boundary_points(root):
        rate = value_at(derivative_of(root.lines[x], x), point)
        present = (positive(value) for y, value in point.items() if y != x)
        yield (*present, positive(1 - rate)), Uninvadable(tuple(point.values()), x)
    names, origin = list(root.lines), dict.fromkeys(root.lines, sp.S.Zero)
    if all(value_at(f, origin) == 0 for f in root.lines.values()):
        facts = sink_at_zero(tuple(root.lines.values()), tuple(names))
        if all(is_finite(value_at(each.value, origin)) for each in facts):
            yield [Inequality(value_at(each.value, origin), each.relation) for each in facts], SinkAtZero()
    logarithms = {x: linear_logarithm(root.lines[x] / x, names) for x in names}
    for x, y in permutations((x for x in names if logarithms[x] and logarithms[x].has(x)), 2):  # type: ignore[union-attr]
        power = plain(-sp.diff(logarithms[x], y) / sp.diff(logarithms[y], y))
        change = logarithms[x] + power * logarithms[y]
        terms = (value_at(change, origin), *map(change.diff, names))
        powers = tuple({x: sp.S.One, y: power}.get(each, sp.S.Zero) for each in names)
        yield [Inequality(term, "<=") for term in terms], Drifts(powers)


def against_attraction(root: Route, holds: Region) -> Candidates:
    """Beyond each border of the region where the point attracts, on it, and where its borders meet."""
    facts = list(dict.fromkeys(each for clause in holds for each in clause))
    if root.known.model.has_pieces:
        return
    yield from (
        ([each.negated() for each in own], Repels())
        for own in intersection(*(tuple((f,) for f in c) for c in holds))[:8]
        if own
    )
    for fact in facts:
        yield [strict(fact.negated())], Repels()
    for first, second in permutations(facts, 2) if len(facts) == 2 else ():
        yield [zero(first.value), Inequality(second.value, "!=")], Repels()
    for (_, u), (_, v) in combinations(_boundary_points(root), 2) if len(facts) == 2 else ():
        between = (tuple(plain((k * u[x] + (3 - k) * v[x]) / 3) for x in u) for k in (1, 2))
        yield [zero(each.value) for each in facts], Coexist(*between)


def strict(fact: Inequality) -> Inequality:
    return Inequality(
        fact.left, fact.relation[0] if fact.relation in ("<=", ">=") else fact.relation, fact.right
    )
