"""Everything that a report simulates for one case."""

import dataclasses

import numpy as np

from derive.dynamics.basins import compute_basins
from derive.dynamics.charts import compute_chart, compute_diagram
from derive.dynamics.diagnostics import power_spectrum, recurrence, sensitivity
from derive.dynamics.orbits import follow
from derive.dynamics.walk import series
from derive.maps.angles import spans
from derive.maps.feasible import outside_domain
from derive.maps.floats import holds
from derive.maps.units import small_units_of, units_of
from derive.model import Case, Model
from derive.results.base import show_numbers
from derive.results.simulated import Basins, Diagram, Floats, Portrait, Run, Simulation, resolution

_DIAGRAM_COLUMNS = 768
_GRID_SIDE = 200
_PORTRAITS = 4
_NOTABLE_SHARE = 0.01
_EARLY_STEPS, _LATE_STEPS = 400, 6_000


def simulate_case(model: Model, case: Case) -> Simulation:
    values = {name: float(value) for name, value in case.values.items()}
    start = tuple(map(float, case.start)) if case.start else _chosen_start(model, case)
    run = Run(values, start, transient=40_000, steps=1_000 * max(2, int(20 * _thrift(model) ** 2)))
    everywhere = (
        f"From ({show_numbers(start)}) the orbit diverges, or leaves the set where the map is defined,"
    )
    parts: dict[str, object] = {}
    notes: list[str] = []
    shown: list[float | None] = [None]

    if len(case.vary) == 2:
        ranges = [dataclasses.replace(span, count=_side(model)) for span in case.vary]
        chart = compute_chart(model, dataclasses.replace(run, transient=20_000, steps=2_000), ranges)
        shown = [None] if case.figures else []
        if np.isnan(chart.exponent).all():
            notes.append(f"{everywhere} in every cell of the chart.")
        else:
            parts["chart"] = chart
    elif case.vary:
        columns = max(_DIAGRAM_COLUMNS // 6, int(_DIAGRAM_COLUMNS * _thrift(model)))
        diagram = compute_diagram(model, run, dataclasses.replace(case.vary[0], count=columns))
        shown = [float(value) for value in case.show] or [*_telling_values(diagram)]
        if np.isnan(diagram.states).all():
            notes.append(f"{everywhere} at each of {columns} values of {diagram.parameter}.")
        else:
            parts["diagram"] = diagram

    portraits = tuple(_portrait(model, case, run, value) for value in shown)
    bounded = [portrait for portrait in portraits if portrait.orbit.exponents]
    if portraits and not bounded and not notes:
        notes.append(f"{everywhere} at the values chosen for portraits.")
    if bounded:
        wildest = max(bounded, key=_wildness)
        makers = {"sensitivity": sensitivity, "spectrum": power_spectrum, "recurrence": recurrence}
        parts |= {name: make(model, wildest) for name, make in makers.items() if name in case.figures}
    if "basins" in case.figures:
        parts["basins"] = _basins(model, run, [portrait.late for portrait in bounded])
    return Simulation(start, portraits=portraits, notes=tuple(notes), **parts)  # type: ignore[arg-type]


def _portrait(model: Model, case: Case, run: Run, value: float | None) -> Portrait:
    values = run.values if value is None else {**run.values, case.vary[0].parameter: value}
    orbit = follow(model, Run(values, run.start, transient=50_000, steps=int(100_000 * _thrift(model))))
    late = series(model, values, run.start, _LATE_STEPS, skip=orbit.run.transient)
    return Portrait(value, orbit, series(model, values, run.start, _EARLY_STEPS), late)


def _wildness(portrait: Portrait) -> tuple[bool, bool, float]:
    orbit = portrait.orbit
    return orbit.fate == "chaotic", orbit.fate != "fixed", orbit.exponents[0] if orbit.exponents else 0


def _telling_values(diagram: Diagram) -> list[float]:
    """A round value inside the longest stretch of each of the commonest behaviours."""
    is_chaotic = diagram.exponents[:, 0] > 3 * resolution(diagram.run.steps)
    kinds = np.where(is_chaotic, -1, diagram.period)
    kinds[np.isnan(diagram.states[:, 0, 0])] = -2
    stretches = np.split(np.arange(len(kinds)), np.flatnonzero(np.diff(kinds)) + 1)
    longest: dict[int, np.ndarray] = {}
    for stretch in sorted(stretches, key=len, reverse=True):
        if len(stretch) > 2 or not longest:
            longest.setdefault(int(kinds[stretch[0]]), stretch)
    longest.pop(-2, None)
    chosen = sorted(longest, key=lambda kind: kind != -1)[:_PORTRAITS]
    return sorted(_round_inside(diagram.values[longest[kind]]) for kind in chosen)


def _round_inside(values: np.ndarray) -> float:
    middle, slack = float(values[len(values) // 2]), np.ptp(values) / 4
    roundings = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next(value for value in roundings if abs(value - middle) <= max(slack, 1e-6 * abs(middle)))


def _chosen_start(model: Model, case: Case) -> Floats:
    """Of a few unremarkable starts, the first that stays bounded, and then alive, for the most values."""
    values = {name: float(value) for name, value in case.values.items()}
    box = np.array([spans(model, values).get(x, (0, 1)) for x in model.variables], float)
    uneven = 1 - 0.13 * (np.arange(len(box)) % 4)  # off the diagonal, which a symmetric map preserves
    fractions = (0.31, 0.11, 0.53, 0.03, 0.83) + (() if model.box else (2.3, 11))
    points = [box[:, 0] + fraction * uneven * (box[:, 1] - box[:, 0]) for fraction in fractions]
    if not model.box and ((units := units_of(model, values, case.vary)) != 1).any():
        points = [*(point * units for point in points), *points]
    starts = [tuple(float(f"{x:.3g}") for x in point) for point in points]

    def survivors(start: Floats) -> tuple[int, int]:
        if case.vary:
            span = dataclasses.replace(case.vary[0], count=32)
            ends = compute_diagram(model, Run(values, start, 500, 500), span, 1).states[:, 0]
        else:
            ends = series(model, values, start, 0, 1_000)
        return np.isfinite(ends).all(axis=1).sum(), (abs(ends) > 1e-9 * np.abs(start)).any(axis=1).sum()

    return max(starts, key=survivors)


def _basins(model: Model, run: Run, attractors: list[np.ndarray]) -> Basins:
    """If many starts lead to a feasible cycle beyond the window, that is widened once."""
    run = dataclasses.replace(run, transient=10_000, steps=500)
    basins = compute_basins(model, run, axes := _window(model, run, attractors))
    low, high = np.array([(2 * axis[0] - axis[1], 2 * axis[-1] - axis[-2]) for axis in axes]).T
    found = [
        each.states
        for label, each in enumerate(basins.attractors)
        if each.period and (basins.labels == label).mean() > _NOTABLE_SHARE
        if not outside_domain(model, run.values, each.states).any()
    ]
    planes = (states[:, : len(axes)] for states in found)
    if any(((states < low) | (states > high)).any() for states in planes):
        return compute_basins(model, run, _window(model, run, attractors + found))
    return basins


def _window(model: Model, run: Run, attractors: list[np.ndarray]) -> tuple[np.ndarray, ...]:
    """Around the attractors, within the box and the domain, or else over the box."""
    count = _side(model) if len(model.variables) > 1 else 2_000
    seen = np.vstack([run.start, *attractors])
    axes = []
    units = small_units_of(model, run.values)
    for x, column, unit in zip(model.variables[:2], seen.T, units, strict=False):
        is_spread = np.ptp(column[1:]) > 1e-6 * unit if attractors else False
        reach = 0.5 * np.ptp(column) if is_spread else np.inf if model.box else unit + np.abs(column).max()
        low, high = column.min() - reach, column.max() + reach
        if x in model.angles:
            low, high = spans(model, run.values)[x]
        elif model.box:
            low, high = (
                max(low, min(float(model.box[x][0]), column.min())),
                min(high, max(float(model.box[x][1]), column.max())),
            )
        for bound in (each for each in model.domain if each.value.free_symbols & set(model.variables) == {x}):
            inside = np.linspace(low, high, 2_001)
            inside = inside[holds(((bound,),), {**run.values, x: inside})]
            low, high = (inside[0], inside[-1]) if len(inside) > 1 else (low, high)
        # The middles of the cells, for the edge of a box is often invariant.
        axes.append(low + (high - low) * (np.arange(count) + 0.5) / count)
    return tuple(axes)


def _side(model: Model) -> int:
    return int(_GRID_SIDE * _thrift(model) ** 0.5)


def _thrift(model: Model) -> float:
    """Large models get coarser grids and shorter runs, for a whole spectrum costs n³ a step."""
    return min(1, 4 / len(model.variables))
