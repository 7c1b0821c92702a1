"""What the search hands on: fixed points, cycles and their bifurcations, as plain data."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from derive.results.base import Table, as_json, show_multipliers, show_number, show_numbers
from derive.results.circles import CircleBranch
from derive.results.collisions import Collision
from derive.results.doubts import Doubt, Searched


def show_truth(value: bool | None) -> str:
    return "undecided" if value is None else "yes" if value else "no"


def orbit_noun(period: int) -> str:
    return "fixed points" if period == 1 else f"cycles of period {period}"


def folded(count: int) -> list[str]:
    """The note that stands for the rows of a table that lie outside the domain."""
    rows = "1 infeasible row is" if count == 1 else f"{count} infeasible rows are"
    return [f"{rows} left out of this table. The JSON has every row."] if count else []


class _Listing(Searched):
    """A list that is proved whole, unless there are doubts."""

    scope: str

    @property
    def complete(self) -> bool:
        return not self.doubts

    def _completeness(self) -> tuple[str, ...]:
        if self.complete:
            return (f"Complete: it is proved that there are no others {self.scope}.",)
        return ("Not proved complete:", *(f"- {reason}" for reason in self.undecided))


@dataclass(frozen=True)
class FixedPoint:
    """A fixed point, or a cycle based at its smallest point. `orbit` lists the points of the cycle.

    If it is `certified`, each coordinate of `point` lies between the two numbers of its `enclosure`.
    `type` is "undecided" where a multiplier is too near the unit circle to tell.
    """

    name: str
    point: tuple[float, ...]
    multipliers: tuple[complex, ...] | None
    type: str
    feasible: bool | None
    certified: bool
    enclosure: tuple[tuple[Fraction, Fraction], ...] | None
    orbit: tuple[tuple[float, ...], ...]
    # For a forced map, the state at each n from 0 until the orbit repeats.
    solution: tuple[tuple[float, ...], ...] | None = None


@dataclass(frozen=True)
class FixedPoints(_Listing):
    variables: tuple[str, ...]
    period: int
    scope: str
    points: tuple[FixedPoint, ...]
    doubts: tuple[Doubt, ...]

    def _json(self) -> dict[str, Any]:
        keys = ("name", "point", "multipliers", "type", "feasible", "certified")
        points = [as_json(p, (*keys, "solution") if p.solution else keys) for p in self.points]
        return {"points": points} | as_json(self, ("complete", "undecided"))

    def _table(self) -> Table:
        rows = tuple(
            (
                point.name,
                show_numbers(point.point),
                point.type,
                show_multipliers(point.multipliers or (), 6),
                show_truth(point.feasible),
                "proved" if point.certified else "numerical",
            )
            for point in self.points
            if point.feasible is not False
        )
        header = ("name", ", ".join(self.variables), "type", "multipliers", "feasible", "evidence")
        title = f"{orbit_noun(self.period).capitalize()}: {len(self.points)} found"
        notes = (*folded(len(self.points) - len(rows)), *self.solutions)
        return Table(title, header, rows, (*notes, *self._completeness()))

    @property
    def solutions(self) -> tuple[str, ...]:
        """For a forced map, a sentence for each point that gives its whole periodic solution."""
        return tuple(
            f"From n = 0 on, the solution through {point.name} repeats "
            + ", ".join(f"({show_numbers(state)})" for state in point.solution)
            + "."
            for point in self.points
            if point.solution
        )


@dataclass(frozen=True)
class Bifurcation:
    """`certified` means that all hypotheses of the bifurcation's theorem are proved.

    `enclosure` is given whenever the value itself is proved. `note` says why a case is degenerate or
    undecided, and `obstacle` says that as a clause. `eigenvector` is the critical one, of unit length.
    """

    kind: str
    value: float
    point: tuple[float, ...]
    name: str
    feasible: bool | None
    enclosure: tuple[str, str] | None
    multipliers: tuple[complex, ...] | None = None
    coefficient: float | None = None
    speed: float | None = None
    criticality: str | None = None
    side: str | None = None
    attracting: bool | None = None
    resonance: int | None = None
    certified: bool = False
    direction: str | None = None
    eigenvector: tuple[complex, ...] | None = None
    note: str = ""
    obstacle: str = ""
    period: int = 1
    collision: Collision | None = None


def show_new_orbit(entry: Bifurcation) -> str:
    stability = {True: ", attracting", False: ", not attracting", None: ""}[entry.attracting]
    return entry.side + stability if entry.side else ""


def show_evidence(entry: Bifurcation) -> str:
    return "proved" if entry.certified else "value proved" if entry.enclosure else "numerical"


_BIFURCATION_KEYS = (
    *("kind", "value", "point", "multipliers", "coefficient", "speed", "criticality", "side", "attracting"),
    *("resonance", "feasible", "certified", "enclosure", "direction", "note"),
)


@dataclass(frozen=True)
class Doubling:
    """The flip of the cycle of this period. `ratio` is that of the two preceding gaps between flips."""

    period: int
    value: float
    ratio: float | None
    certified: bool


@dataclass(frozen=True)
class Bifurcations(_Listing):
    """`cascade` and `circles` are None unless they were asked for."""

    variables: tuple[str, ...]
    parameter: str
    period: int
    scope: str
    bifurcations: tuple[Bifurcation, ...]
    doubts: tuple[Doubt, ...]
    cascade: tuple[Doubling, ...] | None = None
    circles: tuple[CircleBranch, ...] | None = None

    def _json(self) -> dict[str, Any]:
        data = {"bifurcations": [as_json(entry, _BIFURCATION_KEYS) for entry in self.bifurcations]}
        for entry, plain in zip(self.bifurcations, data["bifurcations"], strict=True):
            if entry.collision:
                plain["collision"] = as_json(entry.collision, ("outcome", "two_cycle", "period"))
        if self.circles is not None:
            data["circles"] = [branch.to_json() for branch in self.circles]
        if self.cascade is not None:
            data["cascade"] = [
                as_json(step, ("period", "value", "ratio", "certified")) for step in self.cascade
            ]
        return data | as_json(self, ("complete", "undecided"))

    def _table(self) -> Table:
        shown = [entry for entry in self.bifurcations if entry.feasible is not False]
        rows = tuple(
            (
                show_number(entry.value, 13),
                entry.kind,
                show_numbers(entry.point, 7),
                show_number(entry.coefficient, 7),
                show_number(entry.speed, 7),
                entry.criticality or entry.direction or "",
                show_new_orbit(entry),
                show_evidence(entry),
            )
            for entry in shown
        )
        state = ", ".join(self.variables)
        header = (
            self.parameter,
            "kind",
            state,
            "coefficient",
            "speed",
            "criticality",
            "new orbit",
            "evidence",
        )
        notes = [f"At {self.parameter} = {b.value:.10g}: {b.note}" for b in shown if b.note]
        notes += folded(len(self.bifurcations) - len(shown))
        if self.circles is not None:
            none = (
                "No Neimark–Sacker bifurcation of a feasible fixed point was proved, to follow a circle from."
            )
            notes += [branch.account(self.parameter) for branch in self.circles] or [none]
        title = (
            f"Bifurcations of {orbit_noun(self.period)} in {self.parameter}: {len(self.bifurcations)} found"
        )
        return Table(title, header, rows, (*notes, *self._cascade(), *self._completeness()))

    def _cascade(self) -> list[str]:
        if not self.cascade:
            return (
                [] if self.cascade is None else ["No supercritical flip was found to start a cascade from."]
            )
        lines = ["Period doubling (Feigenbaum's ratio is 4.669202):"]
        for step in self.cascade:
            ratio = "" if step.ratio is None else f", ratio {step.ratio:.6f}"
            evidence = "proved" if step.certified else "numerical"
            lines.append(f"  period {step.period} flips at {step.value:.13g} ({evidence}){ratio}")
        return lines
