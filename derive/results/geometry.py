"""Sets of states at given values: a proved basin, and manifolds with their connections."""

from dataclasses import dataclass
from decimal import ROUND_FLOOR
from typing import Any

import numpy as np

from derive.algebra.arithmetic.floats import rounded
from derive.results.base import Result, Table, as_json, show_multipliers, show_number, show_numbers
from derive.results.certified import orbit_noun

Coordinates = tuple[float, ...]


def _show_window(variables: tuple[str, ...], window: np.ndarray) -> str:
    return ", ".join(f"{low:g} ≤ {x} ≤ {high:g}" for x, (low, high) in zip(variables, window, strict=True))


@dataclass(frozen=True, eq=False)
class ProvedBasin(Result):
    """Every state of the `boxes` converges to the sink. They do not overlap, and fill a `share`.

    `keeps_domain` says whether it is also proved that those orbits stay in the closure of the model's domain.
    """

    variables: tuple[str, ...]
    name: str
    point: Coordinates
    window: np.ndarray  # variable, end
    boxes: np.ndarray  # box, variable, end
    share: float
    keeps_domain: bool | None
    is_forced: bool
    finished: bool  # False if the limit of work was reached
    other_sinks: tuple[str, ...] = ()

    @property
    def whole(self) -> bool:
        return self.share == 1

    @property
    def percentage(self) -> str:
        """Rounded down, for it is a lower bound."""
        return f"{float(rounded(100 * self.share, 3, ROUND_FLOOR)):g}%"

    @property
    def window_in_words(self) -> str:
        return _show_window(tuple(f"${x}$" for x in self.variables), self.window)

    @property
    def remarks(self) -> list[str]:
        subject = "At the start of each period of the forcing, they are" if self.is_forced else "They stay"
        domain = {
            True: f"{subject} in the domain or on its boundary.",
            False: "They may leave the domain on their way.",
        }
        return [
            *([] if self.keeps_domain is None else [domain[self.keeps_domain]]),
            *["Nothing is said of the other states."] * (not self.whole),
            *["The limit of work was reached, so this is only the part that is done."] * (not self.finished),
        ]

    def _json(self) -> dict[str, Any]:
        keys = ("point", "share", "whole", "name", "keeps_domain", "finished")
        return as_json(self, keys) | {"box": self.window.tolist()}

    def _table(self) -> Table:
        part = "the whole" if self.whole else f"{self.percentage} of the"
        claim = (
            f"Proved: the orbits from {part} box {_show_window(self.variables, self.window)} converge to it."
        )
        others = [f"For another sink, give --point: {', '.join(self.other_sinks)}."] * bool(self.other_sinks)
        title = f"Basin of the sink {self.name} ({show_numbers(self.point)})"
        return Table(title, (), (), (" ".join([claim, *self.remarks]), *others))


@dataclass(frozen=True, eq=False)
class Saddle:
    """A saddle or a saddle cycle. Each manifold is a tuple of curves, and each curve an array of states.

    `ended` says for both whether they came to an end, or were cut off. It is None for one that is no curve.
    """

    name: str
    orbit: tuple[Coordinates, ...]
    multipliers: tuple[complex, ...]
    stable: tuple[np.ndarray, ...]
    unstable: tuple[np.ndarray, ...]
    ended: tuple[bool | None, ...]

    @property
    def point(self) -> Coordinates:
        return self.orbit[0]


@dataclass(frozen=True, eq=False)
class Connection:
    """An orbit through `point` between saddles. If `certified`, it is proved to exist and be transversal.

    `orbit` has its states from near the source to near the target, unless it is too long to compute.
    """

    source: str
    target: str
    point: Coordinates
    certified: bool
    orbit: np.ndarray | None = None
    feasible: bool | None = None  # whether those states lie in the model's domain

    @property
    def ends(self) -> tuple[str, str]:
        return self.source, self.target

    @property
    def kind(self) -> str:
        return "homoclinic" if self.source == self.target else "heteroclinic"


@dataclass(frozen=True)
class Tangency:
    """At this value of the parameter the source's unstable manifold touches the target's stable one."""

    value: float
    source: str
    target: str
    point: Coordinates
    certified: bool = False


@dataclass(frozen=True, eq=False)
class Manifolds(Result):
    """The curves lie within the `window`, and are observed to be within `accuracy` of the true ones.

    `tangencies` is None unless a `parameter` is varied.
    """

    variables: tuple[str, ...]
    period: int
    window: np.ndarray
    accuracy: float
    saddles: tuple[Saddle, ...]
    connections: tuple[Connection, ...]
    left_out: tuple[str, ...]
    sinks: tuple[tuple[Coordinates, ...], ...]
    determinants: np.ndarray | None  # det DF over an even grid of a planar window, row by row
    attracting: np.ndarray | None = None  # for a picture, states on which orbits are observed to settle
    parameter: str | None = None
    tangencies: tuple[Tangency, ...] | None = None

    @property
    def chaos(self) -> bool | None:
        """True if a transversal homoclinic orbit is proved. A failure disproves nothing."""
        return any(each.certified and each.kind == "homoclinic" for each in self.connections) or None

    def points_of(self, connection: Connection) -> list[Coordinates]:
        return [next(each.point for each in self.saddles if each.name == name) for name in connection.ends]

    @property
    def verdict(self) -> str:
        if not self.chaos:
            return "No transversal homoclinic orbit was proved. One may still exist."
        is_inside = any(
            each.certified and each.kind == "homoclinic" and each.feasible for each in self.connections
        )
        return (
            "A transversal homoclinic orbit is proved, so the map is chaotic on an invariant set, which "
            "need not attract." + ("" if is_inside else " The orbit leaves the model's domain.")
        )

    def _json(self) -> dict[str, Any]:
        saddles = [
            as_json(each, ("name", "point", "orbit", "multipliers"))
            | {side: [curve.tolist() for curve in getattr(each, side)] for side in ("stable", "unstable")}
            | {"ended": dict(zip(("stable", "unstable"), each.ended, strict=True))}
            for each in self.saddles
        ]
        keys = ("source", "target", "point", "certified")
        data = {
            "saddles": saddles,
            "connections": [as_json(c, (*keys, "feasible")) for c in self.connections],
        }
        if self.tangencies is not None:
            data["tangencies"] = [as_json(each, ("value", *keys)) for each in self.tangencies]
        return data | as_json(self, ("chaos", "accuracy", "left_out")) | {"box": self.window.tolist()}

    def _table(self) -> Table:
        def extent(curves: tuple[np.ndarray, ...], has_ended: bool | None) -> str:
            count = f"{len(curves)} curve{'s' * (len(curves) != 1)}"
            return "no curve, but a surface" if has_ended is None else count + ", cut off" * (not has_ended)

        rows = tuple(
            (
                s.name,
                show_numbers(s.point),
                show_multipliers(s.multipliers, 6),
                *map(extent, (s.stable, s.unstable), s.ended),
            )
            for s in self.saddles
        )
        notes = [
            f"The curves are observed, to {self.accuracy:.1g}, "
            f"within {_show_window(self.variables, self.window)}."
            + " One that is cut off has reached a limit of length or work."
            * any(False in s.ended for s in self.saddles)
        ] * bool(rows)
        notes += [f"Further saddles are left out: {', '.join(self.left_out)}. Give --point."] * bool(
            self.left_out
        )
        notes += [
            f"{'Proved transversal' if c.certified else 'Observed'}: a {c.kind} orbit "
            f"from {c.source} to {c.target} through ({show_numbers(c.point)})"
            f"{', which leaves the domain' * (c.feasible is False)}."
            for c in self.connections
        ]
        notes.append(
            self.verdict if len(self.variables) == 2 else "Connections are sought only in the plane."
        )
        if self.tangencies is not None:
            notes += [
                f"Observed: a tangency from {t.source} to {t.target} "
                f"at {self.parameter} = {show_number(t.value, 12)}, "
                f"through ({show_numbers(t.point, 7)})."
                for t in self.tangencies
            ]
            notes.append(
                "These are the tangencies of the simplest connections. Others may lie between them."
                if self.tangencies
                else f"No tangency was found in this range of {self.parameter}. One may still exist."
            )
        header = ("name", ", ".join(self.variables), "multipliers", "stable manifold", "unstable manifold")
        return Table(f"Saddles among the {orbit_noun(self.period)}: {len(rows)}", header, rows, tuple(notes))
