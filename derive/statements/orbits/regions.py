"""A union of conditions on the parameters, as short as it can be made."""

from dataclasses import replace

import sympy as sp

from derive.algebra.conditions import Clause, Condition, Inequality, Region, both, inside
from derive.families.thresholds import existence_clause, expanded_lets
from derive.logic.compact import compact
from derive.logic.powers import real_powers
from derive.logic.prover import implies, is_impossible
from derive.logic.thresholds import readable
from derive.model import Model
from derive.statements.orbits.routes import needed

_MOST_FUNCTIONS = 4
_WEAK = {">": ">=", "<": "<=", "==": "=="}


def _is_tangled(region: Region) -> bool:
    """With so many functions, the prover takes long to compare the alternatives."""
    values = sp.Tuple(*(each.value for clause in region for each in clause))
    return len(values.atoms(sp.Function)) + len(real_powers(values)) > _MOST_FUNCTIONS


def merged(region: Region, given: Condition) -> Region:
    """Each alternative sheds the inequalities that the union can do without."""
    if _is_tangled(region):
        return _widest(region)
    clauses = [
        each for each in sorted(dict.fromkeys(region), key=len) if not is_impossible(both(given, *each))
    ]
    whole, wider = inside(clauses), list[Clause]()
    for clause in clauses:
        if implies(both(given, *clause), inside(wider)):
            continue
        for fact in reversed(clause):
            sides = (
                [Inequality(fact.left, r, fact.right) for r in ("<=", ">=")]
                if fact.relation == "=="
                else [_weak(fact)]
            )
            for new in ((), *((each,) for each in sides if each != fact)):
                trial = tuple(each for old in clause for each in (new if old == fact else (old,)))
                if implies(both(given, *trial), whole):
                    clause = trial
                    break
        wider.append(clause)
    for clause in list(wider):
        others = [each for each in wider if each is not clause]
        wider = others if others and implies(both(given, *clause), inside(others)) else wider
    return tuple(wider)


def readable_region(model: Model, region: Region, given: Condition) -> Region:
    """With the names that `let` defines, where they fit."""
    if _is_tangled(region):
        return tuple(with_two_sides(clause) for clause in region)
    return _widest(tuple(_readable(model, needed(clause, given) or clause, given) for clause in region))


def _widest(region: Region) -> Region:
    """Without an alternative that only has more or stricter inequalities than another."""

    def is_within(clause: Clause, other: Clause) -> bool:
        return set(other) <= {*clause, *map(_weak, clause)}

    kept: list[Clause] = []
    for clause in region:
        if not any(is_within(clause, other) for other in kept):
            kept = [*(other for other in kept if not is_within(other, clause)), clause]
    return tuple(kept)


def _weak(fact: Inequality) -> Inequality:
    return Inequality(fact.left, _WEAK.get(fact.relation, fact.relation), fact.right)


def _readable(model: Model, clause: Clause, given: Condition) -> Clause:
    """A threshold with a power in place of logarithms is no plainer, and is far harder to prove."""
    solved = tuple(
        replace(each, right=compact(each.right, given)) for each in existence_clause(model, clause, given)
    )
    has_powers = [bool(real_powers(sp.Tuple(*(each.value for each in own)))) for own in (clause, solved)]
    return with_two_sides(clause) if has_powers == [False, True] else solved


def open_bases(clause: Clause, given: Condition) -> Clause:
    """That its bases are not negative. The checker takes that for granted, but (−1)ᵇ can have a value."""
    powers = real_powers(sp.Tuple(*(side for each in clause for side in (each.left, each.right))))
    plain = both(given, *(each for each in clause if not real_powers(each.value)))
    bases = dict.fromkeys(Inequality(power.base, ">=") for power in powers)
    return tuple(each for each in bases if not implies(plain, each))


def with_two_sides(clause: Clause) -> Clause:
    return tuple(readable(each, (), lambda _: False) if each.right == 0 else each for each in clause)


def without_names(model: Model, region: Region) -> Region:
    return tuple(tuple(each.at(expanded_lets(model)) for each in clause) for clause in region)
