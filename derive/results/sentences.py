"""A sentence as a list of words, formulas and conditions, which each output prints in its own way."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import sympy as sp

from derive.algebra.conditions import Region
from derive.algebra.exact.field import size
from derive.model.display import show

# The longest formula that stands in a sentence, and the longest that is displayed.
INLINE, DISPLAYED = 60, 330
TRUSTED = "(This trusts Z3.)"
EXAMPLES = "At each example, the hypotheses of the bifurcation's theorem are verified in interval arithmetic."
# The longest condition that a summary repeats.
BRIEF = 11


class ParameterValues(dict[sp.Symbol, float]):
    """A value for each parameter. Look one up by its symbol or by its name."""

    def __missing__(self, name: str) -> float:
        return {symbol.name: value for symbol, value in self.items()}[name]


class Holds(NamedTuple):
    """A condition within a sentence."""

    region: Region
    # A condition that follows from it, in the names of a report, if this one is too long to read there.
    in_print: Region | None = None


class Equations(NamedTuple):
    """Formulas that are set apart from a sentence."""

    pairs: tuple[tuple[sp.Expr, sp.Expr], ...]


Phrase: TypeAlias = str | sp.Expr | Holds | Equations | ParameterValues
Text = tuple[Phrase, ...]


@dataclass(frozen=True)
class Sentence:
    """`topic` is `count`, `stability`, `domain` or a kind of bifurcation. What is not proved has no proof.

    The formulas belong to the statement. Where it is only summed up, its `gist` stands for it, if it has one.
    """

    family: str  # or `domain`
    topic: str
    text: Text
    proof: Text = ()
    formulas: Text = ()
    gist: Text = ()
    # The subjects of the statements that it words, and whether one of those needs Z3.
    rests_on: tuple[str, ...] = ()
    is_trusted: bool = False
    # Whether a report states it elsewhere, so that only its gist is printed.
    is_stated: bool = False
    # What happens near its example. Only a report prints this.
    nearby: Text = ()
    # The keys of the works whose methods its proof uses.
    sources: tuple[str, ...] = ()

    def after(self, *restriction: Phrase) -> "Sentence":
        """The sentence and its gist, each led by words that restrict all that they say."""

        def led(text: Text) -> Text:
            first = str(text[0])
            return (*restriction, ", ", first[0].lower() + first[1:], *text[1:])

        return replace(self, text=led(self.text), gist=self.gist and led(self.gist))


def listed(items: Sequence[Text], last: str = " and ") -> Text:
    joints = ["", *[", "] * (len(items) - 2), last]
    return tuple(phrase for joint, item in zip(joints, items, strict=False) for phrase in (joint, *item))


def formulas_in(text: Text) -> Iterator[sp.Expr]:
    for phrase in text:
        if isinstance(phrase, Holds):
            clauses = phrase.in_print or phrase.region
            yield from (side for clause in clauses for each in clause for side in (each.left, each.right))
        elif isinstance(phrase, Equations):
            yield from (right for _, right in phrase.pairs)
        elif isinstance(phrase, sp.Expr):
            yield phrase


def length(region: Region) -> int:
    return sum(size(each.left) + size(each.right) for clause in region for each in clause)


def plain_text(text: Text) -> str:
    """As a terminal shows it, with formulas as a model file writes them."""

    def formula(expression: sp.Expr) -> str:
        return show(sp.S(expression)).replace("@", "")

    def written(phrase: Phrase) -> str:
        if isinstance(phrase, Holds):
            clauses = [
                [f"{formula(i.left)} {i.relation.replace('==', '=')} {formula(i.right)}" for i in clause]
                for clause in phrase.region
            ]
            joint = ", or " if any(len(clause) > 1 for clause in clauses) else " or "
            return joint.join(map(" and ".join, clauses))
        if isinstance(phrase, Equations):
            return ", ".join(f"{formula(left)} = {formula(right)}" for left, right in phrase.pairs) + ". "
        if isinstance(phrase, ParameterValues):
            return ", ".join(f"{name} = {value:.15g}" for name, value in phrase.items())
        return phrase if isinstance(phrase, str) else formula(phrase)

    return "".join(map(written, text)).strip()


def condition_text(condition: sp.Basic | None) -> str | None:
    """As a model file writes it, with commas between what holds together, and `or` between alternatives."""
    if condition is None or condition in (sp.true, sp.false):
        return None if condition is None else str(condition).lower()
    if condition.is_Relational:
        return f"{show(condition.lhs)} {condition.rel_op.replace('==', '=')} {show(condition.rhs)}"
    parts = sorted(sp.ordered(condition.args), key=lambda part: not isinstance(part, sp.Eq))
    return (" or " if isinstance(condition, sp.Or) else ", ").join(
        str(condition_text(part)) for part in parts
    )
