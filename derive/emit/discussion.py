"""The words of a report's discussion: what each parameter does, and what stays open."""

from collections.abc import Iterable, Sequence

import sympy as sp

from derive.emit.general import GeneralTheorem, title_of
from derive.emit.outline import FamilySection
from derive.model import Model
from derive.results.effects import RADIUS, Effect, Effects
from derive.results.kinds import KINDS
from derive.results.notation import star
from derive.results.sentences import Text, listed
from derive.results.theorems import Theorems

OBSERVED, TRUSTING = "†", "‡"
_ON_A_COORDINATE = {1: "raises ", -1: "lowers "}
_ON_STABILITY = {1: "stabilises", -1: "destabilises"}


def called(model: Model, name: sp.Symbol, shown: sp.Symbol | None = None, article: str = "") -> Text:
    """The symbol, after the user's words for it."""
    words = model.meaning.get(name)
    return (f"{article}{words} ", shown or name) if words else (shown or name,)


def effect_sentences(model: Model, effects: Effects) -> list[Text]:
    sentences = []
    for parameter in model.parameters:
        own = [each for each in effects.effects if each.parameter == parameter]
        parts = [
            *_on_coordinates(model, own),
            *(_on_stability(effects, e) for e in own if isinstance(e.quantity, str)),
        ]
        if parts:
            joined = listed(parts, ", and ")
            sentences.append(("A larger ", *called(model, parameter), " ", *joined, "."))
    return sentences


def _on_coordinates(model: Model, own: list[Effect]) -> Iterable[Text]:
    for sign in (1, -1, 0):
        moved = [each for each in own if each.sign == sign and not isinstance(each.quantity, str)]
        names = listed(
            [(*called(model, e.quantity, star(e.quantity), "the "), _mark(e) + _doubt(e)) for e in moved],
            " and " if sign else " or ",
        )
        if names:
            yield (_ON_A_COORDINATE[sign], *names) if sign else ("does not move ", *names)


def _doubt(effect: Effect) -> str:
    return " (which not every example shows)" * effect.differs_elsewhere


def _on_stability(effects: Effects, effect: Effect) -> Text:
    kind = str(effect.quantity)
    if kind == RADIUS:
        return (f"{_ON_A_COORDINATE[-effect.sign]}the spectral radius{_mark(effect)}",)
    noun = f"the {KINDS[kind].noun}"
    if not effect.sign:
        return (f"does not move {noun}{_mark(effect)}",)
    text: Text = (f"{_ON_STABILITY[effect.sign]} at {noun}{_mark(effect)}",)
    if effect.differs_elsewhere:
        return (*text, _doubt(effect))
    varied = effects.references[kind].varied
    pace = effects.of(varied, kind) if varied != effect.parameter else None
    if pace is None or not pace.sign or _mark(pace) not in ("", _mark(effect)):
        return text
    # Along the critical set, the two effects cancel.
    return (*text, " (the critical ", varied, " rises)" if pace.sign != effect.sign else " falls)")


def _mark(effect: Effect) -> str:
    return OBSERVED if effect.proof is None else TRUSTING if effect.proof.is_trusted else ""


def marks_in(effects: Effects) -> set[str]:
    return set(map(_mark, effects.effects))


def kinds_of(effects: Effects) -> list[str]:
    return [KINDS[kind].noun for kind in effects.references if kind in KINDS]


def _steady_sign(effect: Effect | None) -> int:
    return 0 if effect is None or effect.differs_elsewhere else effect.sign


def stability_summary(model: Model, effects: Effects) -> Text:
    """The parameters that act in the same way at every loss of stability of the examples."""
    kinds = [each for each in effects.references if each in KINDS]
    parts = []
    for sign, verb in _ON_STABILITY.items():
        alike = [
            called(model, parameter)
            for parameter in model.parameters
            if {_steady_sign(effects.of(parameter, kind)) for kind in kinds} == {sign}
        ]
        if alike:
            parts.append(("a larger ", *listed(alike, " or "), f" {verb} it"))
    return listed(parts, ", and ")


def open_texts(
    theorems: Theorems, general: Sequence[GeneralTheorem], sure: Sequence[FamilySection]
) -> list[tuple[Text, list[Text]]]:
    """For each pattern of zeros, its unproved sentences, and the open questions that none of them has.

    The `sure` points are feasible for all admissible parameters, which answers whether there is one.
    """
    sentences = [sentence for theorem in general for sentence in theorem.open]
    said = {(each.family, each.topic) for each in sentences}
    for entry in sure if theorems.model.domain else ():
        said |= {(each.family.name, "existence") for each in entry.housed if each.family}
    texts: dict[str, list[Text]] = {}
    for sentence in sentences:
        texts.setdefault(sentence.family, []).append(sentence.text)
    for question in (each for each in theorems.open if (each.family, each.topic) not in said):
        texts.setdefault(question.family, []).append((f"It is open {question.text}.",))
    return [(title_of(theorems, name), own) for name, own in texts.items()]
