"""What linear feedback can do for a fixed point at given parameter values."""

from dataclasses import dataclass
from typing import Any

from derive.results.base import Result, Table, as_json, show_multipliers, show_number, show_numbers
from derive.results.simulated import Floats

_LINE_MEANINGS = ("determinant 1", "multiplier +1", "multiplier -1")


@dataclass(frozen=True)
class Feedback(Result):
    """The input is u = −k·(x − x*), added to a variable's next value or to a parameter: `through`."""

    name: str
    point: Floats
    multipliers: tuple[complex, ...]
    through: str
    controllable: bool | None
    note: str
    lines: tuple[Floats, ...] = ()
    vertices: tuple[Floats, ...] = ()
    deadbeat: Floats | None = None
    gains: Floats | None = None
    spectral_radius: float | None = None
    # Whether the gains make the point a sink, or None if that cannot be decided.
    stabilised: bool | None = None
    hybrid_limit: float | None = None

    @property
    def corners(self) -> list[Floats]:
        """The `vertices` for a reader, who expects an interval to rise."""
        return sorted(self.vertices) if len(self.point) == 1 else list(self.vertices)

    def _json(self) -> dict[str, Any]:
        keys = ("lines", "vertices", "spectral_radius", "gains", "deadbeat", "controllable", "hybrid_limit")
        return as_json(self, (*keys, "note"))

    def _table(self) -> Table:
        rows = [("multipliers without control", show_multipliers(self.multipliers, 7))]
        for meaning, (a, b, c) in zip(_LINE_MEANINGS, self.lines, strict=False):
            equation = f"{show_number(a, 7)} k1 {'−' if b < 0 else '+'} {show_number(abs(b), 7)} k2"
            rows.append((f"line of {meaning}", f"{equation} = {show_number(c, 7)}"))
        if self.vertices:
            corners = ", ".join(f"({show_numbers(vertex, 7)})" for vertex in self.corners)
            rows.append(("stabilising gains lie strictly between", corners))
        if self.deadbeat:
            rows.append(("dead-beat gains", show_numbers(self.deadbeat, 7)))
        if self.gains:
            outcome = {True: "a sink", False: "not a sink", None: "too near 1 to decide"}[self.stabilised]
            radius = f"{show_number(self.spectral_radius, 7)}: {outcome}"
            rows.append((f"spectral radius with gains {show_numbers(self.gains, 7)}", radius))
        hybrid = "none: a multiplier has a real part of 1 or more"
        if self.hybrid_limit is not None:
            hybrid = f"0 < ρ < {show_number(self.hybrid_limit, 7)}"
        rows.append(("weights at which ρ F(x) + (1 − ρ) x has a sink there", hybrid))
        title = f"Control of {self.name} ({show_numbers(self.point, 7)}) through {self.through}"
        return Table(title, ("quantity", "value"), tuple(rows), (self.note,))
