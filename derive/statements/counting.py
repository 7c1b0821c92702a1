"""The largest number of fixed points of a pattern: a bound that is proved, and a witness that attains it.

Parameters with k points are a condition like any other, with k copies of the coordinates.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations, combinations_with_replacement
from typing import Any

import sympy as sp

from derive.algebra.arithmetic.floats import rounded
from derive.algebra.budget import attempt
from derive.algebra.conditions import (
    ALWAYS,
    Condition,
    Inequality,
    Region,
    any_of,
    both,
    inside,
    nonzero,
    positive,
)
from derive.algebra.exact.quotients import Undefined
from derive.algebra.processes import forgotten_between_steps
from derive.families.patterns import Pattern
from derive.families.witnesses import coexisting
from derive.logic.cells import Cell, solved
from derive.logic.checker.cases import Goal
from derive.logic.powers import real_powers
from derive.logic.prover import is_impossible
from derive.logic.reduction import reduced, symbols_in
from derive.results.sentences import Holds, Sentence, Text
from derive.results.theorems import Coexistence, Count, FamilyTheorems, Theorems
from derive.statements.existence import discriminant, existence_proof
from derive.statements.goals import inside_of, on_pieces
from derive.statements.statement import Ledger, Statement, Topic, require, saved
from derive.statements.words import BY_CHECKER, NUMBERS, UNSOLVABLE, points_of
from derive.statements.zeros import MAX_POINTS, ZeroBound, copy_of, least_bound

MAX_COMBINATIONS = 24


@saved
@dataclass(frozen=True)
class PointSet:
    """The points whose free coordinates meet a condition, and whose others have these formulas in them."""

    condition: Condition
    formulas: tuple[tuple[sp.Symbol, sp.Expr], ...]
    bound: ZeroBound | None = None

    def free(self, pattern: Pattern) -> list[sp.Symbol]:
        return [x for x in pattern.coordinates if x not in dict(self.formulas)]

    def most(self, pattern: Pattern) -> float:
        return self.bound.points if self.bound else float("inf") if self.free(pattern) else 1


@dataclass(frozen=True)
class AtMost(Statement):
    """Each point lies in one of the sets. Outside a region, they never hold more than so many together."""

    kind = "count"
    points: int
    sets: tuple[PointSet, ...]
    unless: Region = ()

    def claim(self) -> Text:
        if () in self.unless:
            return ("No bound on the number of points is claimed.",)
        exception = (", unless ", Holds(self.unless)) if self.unless else ()
        return (f"The number of points is at most {self.points}", *exception, ".")

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        parameters = pattern.model.parameters
        require(self.points >= 0, "a count is negative")
        require(symbols_in(inside(self.unless)) <= set(parameters), "an exception is not on parameters")
        listed = (
            both(each.condition, *(Inequality(x, "==", f) for x, f in each.formulas)) for each in self.sets
        )
        unlisted = any_of(listed).negated()
        yield from (points.goal(unlisted, preferred=pattern.coordinates) for points in on_pieces(pattern))
        for each in self.sets:
            used = symbols_in(each.condition) | sp.Tuple(*dict(each.formulas).values()).free_symbols
            require(used <= {*parameters, *each.free(pattern)}, "a set has a symbol that is not free")
            if each.bound:
                require(each.free(pattern) == [each.bound.x], "a bound is not on the one free coordinate")
                require(each.bound.symbols <= {*parameters, each.bound.x}, "a bound has a foreign symbol")
                yield from (Goal((goal,), {}, parameters) for goal in each.bound.goals(each.condition))
        for chosen in choices_of(pattern, self.sets, self.points + 1):
            yield Goal(
                (both(together(pattern, chosen)[0], inside_of(self.unless).negated()),), {}, parameters
            )


def choices_of(pattern: Pattern, sets: Sequence[PointSet], number: int) -> list[tuple[PointSet, ...]]:
    """The ways to take so many points from the sets, within their own bounds."""
    choices = combinations_with_replacement(dict.fromkeys(sets), number)
    return [c for c in choices if all(uses <= each.most(pattern) for each, uses in Counter(c).items())]


def together(pattern: Pattern, chosen: Sequence[PointSet]) -> tuple[Condition, list[list[sp.Expr]]]:
    """That each of these sets has a point, and that the points differ. Also the points' coordinates."""
    copies = [{x: copy_of(x, place) for x in each.free(pattern)} for place, each in enumerate(chosen)]
    parts = [each.condition.at(copy) for each, copy in zip(chosen, copies, strict=True)]
    for i, j in combinations(range(len(chosen)), 2):
        if chosen[i] is chosen[j]:
            gaps = [copies[j][x] - copies[i][x] for x in copies[i]]
            parts.append(positive(gaps[0]) if len(gaps) == 1 else any_of(map(nonzero, gaps)))
    points = [
        [
            sp.S((pattern.at_zeros | dict(each.formulas)).get(x, x)).xreplace(copy)
            for x in pattern.model.variables
        ]
        for each, copy in zip(chosen, copies, strict=True)
    ]
    return both(*parts), points


def _set_of(pattern: Pattern, branch: Cell) -> PointSet:
    free = pattern.free_on(branch)
    formulas = tuple((x, branch.at(x)) for x in pattern.coordinates if x not in free)
    return PointSet(branch.condition, formulas, least_bound(branch, *free) if len(free) == 1 else None)


@forgotten_between_steps
@lru_cache(maxsize=1)
def search_count(pattern: Pattern) -> tuple[AtMost | None, Coexistence | None]:
    """A bound on the isolated points, and the most of them that were certified together."""
    sets, witness = (
        tuple(_set_of(pattern, each) for each in pattern.branches if pattern.is_isolated(each)),
        None,
    )
    for number in range(1, MAX_POINTS + 2):
        if len(choices := choices_of(pattern, sets, number)) > MAX_COMBINATIONS:
            break
        found, is_excluded = None, True
        for chosen in choices:
            is_empty = False
            with attempt(f"the search for {number} points of {pattern.name}", Undefined):
                condition, points = together(pattern, chosen)
                whole, parameters = Cell(reduced(condition)), list(pattern.model.parameters)
                cells = [] if is_impossible(condition) else solved(whole, parameters)
                if found := coexisting(
                    pattern, [*_at(witness, whole.condition), *cells] if cells else [], points
                ):
                    break
                is_empty = all(cell.is_empty(thorough=True) for cell in cells)
            is_excluded &= is_empty
        if found is None:
            return AtMost(number - 1, sets) if is_excluded else None, witness
        witness = found
    return None, witness


def _at(witness: Coexistence | None, condition: Condition) -> list[Cell]:
    """The condition at the parameters of the last witness, where more points may exist than were sought."""
    if witness is None or any(real_powers(each.value) for each in condition.leaves()):
        return []
    values = {name: rounded(value, 15) for name, value in witness.values.items()}
    return [Cell(reduced(condition.at(values)), tuple(values.items()))]


def _answer(pattern: Pattern, ledger: Ledger) -> dict[str, Any]:
    bound, witness = search_count(pattern)
    may_fill_a_curve, separating = not all(map(pattern.is_isolated, pattern.branches)), None
    most = bound.points if bound and not may_fill_a_curve and ledger.proves(bound) else None
    with attempt("the discriminant", Undefined):
        separating = discriminant(pattern) if (most or 0) > 1 else None
    return {"count": Count(most, witness, may_fill_a_curve), "discriminant": separating}


def _words(theorems: Theorems, family: FamilyTheorems) -> Iterator[Sentence]:
    """One sentence gives the number of points, and the condition for one."""
    model, region = theorems.model, family.region
    one, gist = points_of(model, family), ()
    text: Text
    proof = (*_count_proof(Pattern(model, family.zeros), family), *existence_proof(family))
    if family.most == 0 and family.zeros:
        return
    if len(family.zeros) == len(model.variables):
        is_fixed = f"The origin is a {'feasible ' if model.domain else ''}fixed point"
        text = (
            (is_fixed, ".") if region == ALWAYS else (is_fixed, " if and only if ", Holds(region or ()), ".")
        )
        proof = ("Substitute the origin into the map.",)
        if region is None:
            text, proof = ("It is undecided for which parameters the origin is a fixed point.",), ()
    elif family.most == 0:
        text = ("There is no ", *one, ".")
        proof = (f"The fixed-point equations and the inequalities {UNSOLVABLE}",)
    elif family.most == 1 and region is not None:
        tail: Text = (".",) if region == ALWAYS else (" if ", Holds(region), ", and otherwise none.")
        text = ("There is exactly one ", *one, *tail)
    else:
        text, gist = _bounds(theorems, family)
    if family.twice:
        proof += (f"Two of these points differ exactly where the statement says so {BY_CHECKER}. ",)
    elif family.count.witness and len(family.count.witness.points) > 1:
        proof += ("The points of the example are enclosed in interval arithmetic.",)
    yield Sentence(family.name, "count", text, proof, gist=gist, rests_on=("count", "existence", "pair"))


def _bounds(theorems: Theorems, family: FamilyTheorems) -> tuple[Text, Any]:
    """The sentence, and the same without its example."""
    count, region, model = family.count, family.region, theorems.model
    one, several = points_of(model, family), points_of(model, family, plural=True)
    if region and family.twice:
        return _exact_numbers(several, region, family.twice), ()
    article = "a" if family.zeros or model.domain else "an"
    text: Text = ()
    if region == ALWAYS:
        text = (f"There is always {article} ", *one, ". ")
    elif region is not None:
        text = (f"There is {article} ", *one, " if and only if ", Holds(region), ". ")
    if count.may_fill_a_curve:
        subject = ("these points",) if text else ("the ", *several)
        text += ("For some parameters ", *subject, " may fill a curve, so their number has no proved bound.")
    elif count.most is None:
        text += ("The largest number of ", *several, " is undecided.")
    else:
        noun = () if text else (" ", *(one if count.most == 1 else several))
        text += (f"There {'is' if count.most == 1 else 'are'} at most {NUMBERS[count.most]}", *noun, ".")
    gist, found = text, len(count.witness.points) if count.witness else 0
    if count.witness and (found > 1 or region is None):
        gist = (*gist[:-1], ", and that number is attained.") if family.most == found else gist
        number = NUMBERS[found] + ("" if family.most == found else " or more")
        place: Text = (" at ", count.witness.values) if count.witness.values else ()
        text += (f" There {'is' if found == 1 else 'are'} {number}", *place, ".")
    if family.discriminant is not None:
        text += (" Two of them can merge only where ", family.discriminant, " is zero.")
    return text, gist


def _exact_numbers(several: Text, region: Region, twice: Region) -> Text:
    two: Text = ("There are two ", *several, *((" if ", Holds(twice)) if twice != ALWAYS else ()))
    if twice == region:
        return (*two, "." if region == ALWAYS else ", and otherwise none.")
    if len(region) == len(twice) == 1:
        match [each for each in region[0] if each not in twice[0]], set(twice[0]) - set(region[0]):
            case [weak], strict if strict == {replace(weak, relation=weak.relation[0])}:
                border = tuple(replace(e, relation="==") if e == weak else e for e in region[0])
                return (*two, ", one if ", Holds((border,)), ", and otherwise none.")
    if region == ALWAYS:
        return (*two, ", and otherwise one.")
    return (*two, ". Otherwise there is one if ", Holds(region), ", and else none.")


def _count_proof(pattern: Pattern, family: FamilyTheorems) -> Text:
    if (statement := family.statement(AtMost)) is None:
        return ()
    if choices_of(pattern, statement.sets, statement.points + 1):
        more = NUMBERS[statement.points + 1]
        return (f"The equations and inequalities of {more} distinct points {UNSOLVABLE}",)
    bounds, proof = dict.fromkeys(each.bound for each in statement.sets), list[Any]()
    if len(statement.sets) > 1:
        proof.append("The fixed-point equations split into cases, whose numbers of points add up. ")
    subject = "In one case, elimination" if len(bounds) > 1 else "Elimination"
    for bound in bounds:
        proof += (
            bound.words(subject)
            if bound
            else [f"{subject} gives each coordinate as a formula in the parameters. "]
        )
    return tuple(proof)


COUNT = Topic("count", (AtMost,), _answer, _words)
