"""`control`."""

import cmath
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sympy import Rational

from derive.api.shared import proves
from derive.errors import InputError
from derive.model import Model
from derive.model.entry import Entry
from derive.model.names import spelled, suggestion
from derive.results.feedback import Feedback
from derive.search.control import find_feedback


@proves
def control(
    model: Model,
    *,
    point: str | None = None,
    gains: Any = None,
    through: str | None = None,
    poles: str | Sequence[complex] | None = None,
    case: str | None = None,
    set: Mapping[Any, Any] | None = None,
) -> Feedback:
    """The gains k with which u = -k·(x - x*) stabilises a fixed point.

    u is added to the first variable after each step, or to the variable or parameter that `through` names.
    Give `gains` to judge them, or `poles` to find the gains that give those multipliers.
    Without `point`, the feasible interior points are tried, or else the other interior ones, or the rest.
    """
    if gains is not None and poles is not None:
        raise InputError(f"{model.place}: --poles finds the gains. Give --gains or --poles, not both.")
    symbols = {symbol.name: symbol for symbol in (*model.variables, *model.parameters)}
    name = None if through is None else spelled(str(through))
    if name is not None and name not in symbols:
        raise InputError(
            f"{model.place}, --through: {name} is no variable or parameter. {suggestion(name, symbols)}."
        )
    exact = None if gains is None else _gains(model, gains)
    wanted = None if poles is None else _poles(model, poles)
    return find_feedback(model, model.values(case, set), point, exact, symbols.get(name or ""), wanted)


def _listed(given: Any) -> list[Any]:
    """A lone number is a list of one."""
    return list(given) if isinstance(given, Iterable) else [given]


def _gains(model: Model, given: Any) -> list[Rational]:
    texts = given.strip("()[] ").split(",") if isinstance(given, str) else _listed(given)
    gains = [model.expression(text, f"{model.place}, --gains") for text in texts]
    if len(gains) != len(model.variables) or not all(gain.is_Rational for gain in gains):
        raise InputError(
            f"{model.place}, --gains: give one number for each of {', '.join(map(str, model.variables))}, "
            "with commas between them and a point in decimals."
        )
    return [Entry(gain, f"{model.place}, --gains").number() for gain in gains]


def _poles(model: Model, given: str | Sequence[complex]) -> list[complex]:
    texts = (
        given.replace("i", "j").replace("−", "-").replace(" ", "").split(",")
        if isinstance(given, str)
        else _listed(given)
    )
    try:
        poles = [complex(text) for text in texts]
    except (TypeError, ValueError):
        poles = []
    if any(abs(pole.real) >= 1e6 or abs(pole.imag) >= 1e6 for pole in poles):
        raise InputError(f"{model.place}, --poles: a multiplier is 1e6 or more in size. Give smaller ones.")
    paired = all(
        poles.count(pole) == poles.count(pole.conjugate()) and cmath.isfinite(pole) for pole in poles
    )
    if len(poles) != len(model.variables) or not paired:
        raise InputError(
            f"{model.place}, --poles: give {len(model.variables)} multipliers, the complex ones in conjugate "
            "pairs, as in 0.5,-0.2 or 0.1+0.3i,0.1-0.3i."
        )
    return poles
