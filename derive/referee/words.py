"""Whether a word describes a certified point: its type, its feasibility, or its bifurcation."""

from typing import Any

from derive.algebra.arithmetic.balls import all_true
from derive.referee.claim import Undecided, Word
from derive.referee.quantities import Quantity
from derive.referee.referent import Referent
from derive.referee.stability import is_stable, point_type
from derive.theory.types import SHAPES


def describe(referent: Referent, quantity: Quantity, said: Word) -> tuple[Any, bool | None]:
    """Our own word or truth value, and whether the printed one applies."""
    if quantity.name == "type":
        ours, applies = _described_type(referent, said.word)
    else:
        ours = _value(referent, quantity)
        # The new orbit may be stable all the same, by terms of a higher order.
        if ours == "degenerate" != said.word:
            raise Undecided(
                f"at {referent.whereabouts} it is degenerate, so the standard theorem says nothing"
            )
        applies = ours if said.word == "yes" else ours == said.word
    return ours, None if applies is None else applies != said.negated


def _value(referent: Referent, quantity: Quantity) -> Any:
    if quantity.name == "stable":
        return is_stable(referent)
    if quantity.name == "feasible":
        if referent.site.feasible is None:
            raise Undecided("the point is too near the edge of the domain")
        return referent.site.feasible
    value = getattr(referent.record, quantity.name)
    if value in (None, "undecided"):
        raise referent.unclassified()
    return value


def _described_type(referent: Referent, word: str) -> tuple[str, bool | None]:
    ours = point_type(referent)
    if word in ("stable", "unstable"):
        return ours, is_stable(referent) == (word == "stable")
    if word not in SHAPES or ours not in ("sink", "source"):
        return ours, ours == word
    kind, oscillates = SHAPES[word]
    found = referent.oscillates
    names = (name for name, shape in SHAPES.items() if shape == (ours, found))
    return next(names, ours), all_true([ours == kind, None if found is None else found == oscillates])
