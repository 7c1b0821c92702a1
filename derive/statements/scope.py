"""That the algebra reaches every point of a pattern, and that none lies on a border between pieces."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from derive.algebra.budget import attempt
from derive.algebra.conditions import Clause
from derive.algebra.exact.quotients import Undefined
from derive.families.patterns import Pattern, smooth_part, whole_scope
from derive.logic.checker.cases import Goal
from derive.results.sentences import Holds, Sentence, Text
from derive.results.theorems import FamilyTheorems, Theorems
from derive.statements.goals import on_pieces
from derive.statements.statement import Ledger, Statement, Topic
from derive.statements.words import excepting, points_of


@dataclass(frozen=True)
class WithinScope(Statement):
    """No point has a negative base, or Gamma of a negative number, unless it breaks one of these."""

    kind = "scope"
    exceptions: Clause

    def claim(self) -> Text:
        return ("Every point is within the algebra's scope", *excepting(self.exceptions))

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        for inequality, state, values in pattern.beyond_scope():
            if inequality not in self.exceptions:
                yield Goal((state,), values)


@dataclass(frozen=True)
class OffBorders(Statement):
    """No point lies on a border between two pieces of the map."""

    kind = "borders"

    def claim(self) -> Text:
        return ("No point is on a border between pieces.",)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        return (each.goal(smooth_part(pattern.model, each.piece)[0].negated()) for each in on_pieces(pattern))


def _answer(pattern: Pattern, ledger: Ledger) -> dict[str, Any]:
    scope = pattern.scope()
    known: dict[str, Any] = {
        "scope": scope if ledger.proves(WithinScope(scope)) else whole_scope(pattern.model)
    }
    with attempt("the distance from the borders", Undefined):
        is_smooth = not pattern.model.has_pieces
        known["is_off_borders"] = is_smooth or (pattern.is_off_borders and ledger.proves(OffBorders()))
    return known


def beyond_scope_sentence(theorems: Theorems, family: FamilyTheorems) -> Sentence:
    doubt = ("Nothing is proved about the ", *points_of(theorems.model, family, plural=True))
    is_power = all(each.relation == ">=" for each in family.scope)
    cause = ", where a power has a value if its exponent is whole" if is_power else ""
    outside = Holds(tuple((each.negated(),) for each in family.scope))
    where = (" with ", outside) if all(each.value.free_symbols for each in family.scope) else ()
    return Sentence(family.name, "scope", (*doubt, *where, f"{cause}."))


SCOPE = Topic("scope", (WithinScope, OffBorders), _answer)
