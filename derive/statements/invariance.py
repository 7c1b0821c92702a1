"""Whether the map keeps its domain: a proof for all admissible parameters, or a state that leaves it."""

from collections.abc import Iterator
from dataclasses import dataclass

from derive.algebra.arithmetic.floats import rounded
from derive.algebra.conditions import Clause, Condition, both, conjuncts
from derive.families.patterns import (
    Pattern,
    applies_where,
    beyond_scope,
    is_excluded,
    pieces_of,
    where_defined,
)
from derive.families.witnesses import candidates, roundings
from derive.logic.cells import Cell
from derive.logic.checker.cases import Goal
from derive.logic.powers import by_bases, real_powers
from derive.logic.prover import is_impossible
from derive.logic.reduction import reduced
from derive.maps.domain import defined, met
from derive.model import Model
from derive.model.arithmetic import hold_at, sign_at
from derive.results.sentences import ParameterValues, Sentence, Text
from derive.results.theorems import Invariance, Witness
from derive.statements.goals import admissible, at_values
from derive.statements.statement import Ledger, Statement
from derive.statements.words import UNSOLVABLE, excepting


@dataclass(frozen=True)
class KeepsDomain(Statement):
    """Each feasible state that has an image goes to a feasible one, unless it breaks an exception."""

    kind = "domain"
    exceptions: Clause

    def claim(self) -> Text:
        return ("The map sends feasible states to feasible ones", *excepting(self.exceptions))

    def name_of(self, pattern: Pattern) -> str:
        return "domain"

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        model = pattern.model
        for piece in pieces_of(model):
            given = both(
                admissible(model), met(model.domain), defined([*piece.formulas, *piece.guards]), *piece.region
            )
            image = dict(zip(model.variables, piece.formulas, strict=True))
            for each in conjuncts(at_values(met(model.domain), image)):
                yield Goal((given, each.negated()))
        broken = (
            state for each, state in beyond_scope(model, equations=False) if each not in self.exceptions
        )
        yield from (Goal((state,)) for state in broken)


def invariance(model: Model) -> Invariance:
    domain, is_kept = where_defined(model.domain), True
    for piece in pieces_of(model):
        given = both(where_defined(model.assume), domain, applies_where(piece))
        for condition in conjuncts(domain.at(dict(zip(model.variables, piece.formulas, strict=True)))):
            for case in by_bases(both(given, condition.negated()), {}):
                if not is_impossible(case, thorough=True):
                    if witness := _leaving_state(model, case):
                        return Invariance(False, witness)
                    is_kept = False
    if not is_kept:
        return Invariance()
    scope = (each for each, state in beyond_scope(model, equations=False) if not is_excluded(state, {}))
    ledger, exceptions = Ledger(Pattern(model, ())), tuple(dict.fromkeys(scope))
    if not ledger.proves(KeepsDomain(exceptions)):
        return Invariance()
    return Invariance(None if exceptions else True, None, exceptions, tuple(ledger.proved))


def domain_sentence(model: Model, domain: Invariance) -> Sentence:
    if domain.kept or domain.kept_within:
        text = "The map sends every feasible state at which it is defined to a feasible state."
        system = (
            f"The domain's inequalities for a state, with the opposite of one for its image, {UNSOLVABLE}"
        )
        return Sentence("domain", "domain", (text,), domain.argument or (system,), rests_on=("domain",))
    if domain.witness is None:
        return Sentence(
            "domain", "domain", ("It is undecided whether the map keeps the feasible states feasible.",)
        )
    at: Text = ("at ", domain.witness.values, ", ") if domain.witness.values else ()
    state = ParameterValues(zip(model.variables, domain.witness.point, strict=True))
    span = "period of the forcing" if model.forcing else "step"
    leaving = ("The map does not keep its domain: ", *at, "the state ", state, f" leaves it in one {span}.")
    gist = (f"A feasible state can become infeasible in one {span}.",)
    return Sentence("domain", "domain", leaving, ("Substitute the state into the map.",), gist=gist)


def _leaving_state(model: Model, leaves: Condition) -> Witness | None:
    """At the default parameters, if there is one there."""
    defaults = dict(model.parameters)
    has_powers = any(real_powers(each.value) for each in leaves.leaves())
    cells = (
        [Cell(leaves)] if has_powers else [Cell(leaves.at(defaults), tuple(defaults.items())), Cell(leaves)]
    )
    image = dict(zip(model.variables, model.rhs, strict=True))
    outside = [each.at(image).negated() for each in model.domain]
    for cell in cells:
        found = candidates(model, Cell(reduced(cell.condition), cell.values), [model.variables])
        for values, candidate, digits in roundings(found):
            values = defaults if cell.values else values
            state = {
                x: rounded(value, digits)
                for x, value in zip(model.variables, candidate.points[0], strict=True)
            }
            given = hold_at((*model.assume, *model.domain), values | state)
            if given and any(sign_at(each.value, values | state) in each.signs for each in outside):
                floats = ParameterValues({name: float(value) for name, value in values.items()})
                return Witness(floats, tuple(map(float, state.values())))
    return None
