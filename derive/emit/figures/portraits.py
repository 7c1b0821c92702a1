"""Phase portraits and cobwebs, each with a part of its time series."""

from collections.abc import Sequence
from dataclasses import replace
from types import ModuleType

import numpy as np
from matplotlib.axes import Axes
from sympy import Symbol

from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    BLUE,
    GREY,
    INK,
    WIDTH,
    axis_label,
    broken_at_jumps,
    canvas,
    draw_density,
    finish,
    label,
    number,
    padded,
    usual_range,
)
from derive.emit.module import keyword_name, points_in
from derive.model import Model
from derive.results.built import Figure
from derive.results.simulated import Portrait

_MOST_PANELS = 4
# More variables than this share one panel for their time series.
_MOST_SERIES = 4
_COBWEB_STEPS = 40
# A cobweb shows the fixed points within so many times the orbit's extent.
_COBWEB_REACH = 10
# Inches: a panel's plane is as high as it is wide, up to this.
_PLANE_HEIGHT, _SERIES_HEIGHT, _SERIES_GAP = 1.6, 0.3, 0.07
# Room for the labels to the left of a panel, below its plane, and above and below the whole.
_LEFT, _BETWEEN, _ABOVE, _BELOW = 0.62, 0.4, 0.22, 0.36
_SERIES_STEPS = 50
_PIXELS = 240
_MOST_DOTS = 128
_KEPT_STATES = 1_500


def portrait_figures(
    model: Model, varied: Symbol | None, portraits: Sequence[Portrait], stem: str, module: ModuleType
) -> list[Figure]:
    """At least one of the orbits is bounded. Many are shared out among figures."""
    drawn = [portrait for portrait in portraits if portrait.orbit.exponents]
    count = -(-len(drawn) // _MOST_PANELS)
    each = -(-len(drawn) // count)
    figures = [
        _figure(model, varied, drawn[k * each : (k + 1) * each], stem + f"-{k + 1}" * (k > 0), module)
        for k in range(count)
    ]
    if lost := [captions.setting(varied, p.value or 0) for p in portraits if varied and p not in drawn]:
        remark = f" The orbit cannot be followed that far at {', '.join(lost)}."
        figures[-1] = replace(figures[-1], caption=figures[-1].caption + remark)
    return figures


def _figure(
    model: Model, varied: Symbol | None, portraits: Sequence[Portrait], stem: str, module: ModuleType
) -> Figure:
    cell, data = (WIDTH - 0.1) / max(len(portraits), 2), {}
    width = cell - _LEFT
    plane_height = min(_PLANE_HEIGHT, width + 0.15)
    # A lone portrait has its time series beside it.
    is_alone = len(portraits) == 1
    own = [index for index, x in enumerate(model.variables) if x not in model.delays]
    rows = [own] if len(own) > _MOST_SERIES else [[index] for index in own]
    pitch = (plane_height + _SERIES_GAP) / len(rows) if is_alone else _SERIES_HEIGHT + _SERIES_GAP
    foot = _BELOW if is_alone else _BELOW + len(rows) * pitch - _SERIES_GAP + _BETWEEN
    height = foot + plane_height + _ABOVE
    with canvas(height) as sheet:
        sheet.set_layout_engine(None)

        def panel(column: int, bottom: float, tall: float, ticks: int) -> Axes:
            left = column * cell + _LEFT
            axes = sheet.add_axes((left / WIDTH, bottom / height, width / WIDTH, tall / height))
            axes.locator_params(nbins=ticks)
            axes.tick_params(pad=1.5)
            # Placing a label by hand spares the measuring of all the ticks.
            axes.yaxis.set_label_coords((0.24 - _LEFT) / width, 0.5)
            axes.xaxis.set_label_coords(0.5, -0.18 / tall)
            return axes

        for index, portrait in enumerate(portraits):
            plane = panel(index, foot, plane_height, 4)
            if _has_cobweb(model):
                _draw_cobweb(plane, portrait, module)
            else:
                _draw_plane(plane, portrait)
            for level, columns in enumerate(reversed(rows)):
                series = panel(index + is_alone, _BELOW + level * pitch, pitch - _SERIES_GAP, 2)
                _draw_series(series, portrait, columns)
                series.set(
                    xlabel="" if level else "step",
                    ylabel="all" if columns[1:] else label(model.variables[columns[0]]),
                )
                series.tick_params(labelbottom=not level)
            prefix = f"{label(varied)} = {number(portrait.value or 0, 8)}: " if varied else ""
            dagger = " †" * (portrait.orbit.left_domain_at is not None)
            plane.set_title(prefix + portrait.orbit.fate_in_words + dagger, x=0.5 - 0.2 / width, y=1, size=8)
            across, up = _axis_labels(model, width)
            plane.set(xlabel=across, ylabel=up)
            data[f"early{index}"] = portrait.early
            data[f"late{index}"] = portrait.late[: portrait.orbit.period or _KEPT_STATES]
        values = [np.nan if each.value is None else each.value for each in portraits]
        return finish(sheet, stem, _caption(model, varied, portraits), {"values": values, **data})


def _axis_labels(model: Model, inches: float) -> tuple[str, str]:
    x, *others = model.variables
    return axis_label(model, x, inches), axis_label(
        model, others[0], inches
    ) if others else f"next {label(x)}"


def _has_cobweb(model: Model) -> bool:
    """A forced map has another graph at each step."""
    return len(model.variables) == 1 and not model.forcing


def _has_excursions(portrait: Portrait) -> bool:
    columns = () if portrait.orbit.period else portrait.late.T[:2]
    return any(usual_range(column) != (column.min(), column.max()) for column in columns)


def _draw_cobweb(axes: Axes, portrait: Portrait, module: ModuleType) -> None:
    early, late = (states[: _COBWEB_STEPS + 1, 0] for states in (portrait.early, portrait.late))
    values = {keyword_name(name): value for name, value in portrait.orbit.run.values.items()}
    fixed = [each.point(**values)[0] for each in points_in(module) if each.feasible(**values)]
    seen = np.append(early, portrait.late[:, 0])
    if _has_excursions(portrait):
        seen = np.array(usual_range(portrait.late[:, 0]))
    seen = np.append(seen, [x for x in fixed if abs(x - seen.mean()) <= _COBWEB_REACH * np.ptp(seen)])
    limits = padded(seen.min(), seen.max(), 0.15)
    across = np.linspace(*limits, 400)
    axes.plot(limits, limits, color=INK, linewidth=0.4)
    for orbit, colour, width in ((early, GREY, 0.4), (late, BLUE, 0.7))[portrait.orbit.period is None :]:
        corners = np.repeat(orbit, 2)
        axes.plot(corners[:-1], corners[1:], color=colour, linewidth=width)
    axes.plot(across, broken_at_jumps(module.step(across, **values)[0], np.ptp(limits)), color=INK)
    if portrait.orbit.period == 1:
        axes.plot(late[0], late[0], "o", color=BLUE, markersize=4, markeredgewidth=0)
    axes.set(xlim=limits, ylim=limits)


def _in_plane(states: np.ndarray) -> np.ndarray:
    return states[:, :2] if states.shape[1] > 1 else np.hstack([states[:-1], states[1:]])


def _draw_plane(axes: Axes, portrait: Portrait) -> None:
    early, late = _in_plane(portrait.early), _in_plane(portrait.late)
    period = portrait.orbit.period
    # A cycle is a few dots, so the way to it sets the scale.
    framed = np.vstack([early, late]) if period and period <= 2 else late
    ranges = ((column.min(), column.max()) if period else usual_range(column) for column in framed.T)
    across, up = (padded(low, high, 0.08) for low, high in ranges)
    if period and period <= _MOST_DOTS:
        axes.plot(*early.T, ".", color=GREY, markersize=3, markeredgewidth=0)
        axes.plot(*late[:period].T, "o", color=BLUE, markersize=4, markeredgewidth=0)
    else:
        counts = np.histogram2d(late[:, 0], late[:, 1], _PIXELS, [across, up])[0]
        draw_density(axes, 2 * counts, (*across, *up), BLUE)
    axes.set(xlim=across, ylim=up)


def _draw_series(axes: Axes, portrait: Portrait, columns: list[int]) -> None:
    values = (portrait.early if portrait.orbit.period == 1 else portrait.late)[: _SERIES_STEPS + 1, columns]
    axes.plot(
        values, color=GREY if portrait.orbit.period == 1 else BLUE, linewidth=0.5, marker=".", markersize=1.5
    )
    axes.set(xlim=(0, _SERIES_STEPS), ylim=padded(values.min(), values.max(), 0.1))


def _caption(model: Model, varied: Symbol | None, portraits: Sequence[Portrait]) -> str:
    run = min((portrait.orbit.run for portrait in portraits), key=lambda each: each.transient)
    projected = ", projected on the first two variables," * (len(model.variables) > 2)
    noun = "Cobweb" if _has_cobweb(model) else "Phase portrait"
    return (
        f"{noun}{'s' * (len(portraits) > 1)}{projected} and time series of the orbit "
        f"{captions.held(run, [varied] if varied else [])}. Blue is the orbit after a transient of at least "
        f"{run.transient // 10_000 * 10_000:,} steps"
        + ", and grey its beginning" * any(each.orbit.period for each in portraits)
        + "."
        + " Rare excursions lie beyond the frame." * any(map(_has_excursions, portraits))
        + " A dagger marks an orbit that leaves the feasible states."
        * any(each.orbit.left_domain_at is not None for each in portraits)
    )
