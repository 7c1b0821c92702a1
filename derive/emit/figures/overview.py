"""The picture of a report's first page: where a fixed point is stable, and which one."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.text import Annotation
from numpy.lib.stride_tricks import sliding_window_view

from derive.emit.arrays import named_axes
from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    BLUE,
    HALO,
    INK,
    PALE,
    PALETTE,
    VERMILION,
    axis_label,
    canvas,
    finish,
    label,
    set_margins,
    spoken,
)
from derive.model import Model
from derive.results.built import Figure
from derive.results.kinds import FLIP, MULTIPLIER_ONE, NEIMARK_SACKER
from derive.results.stable_region import StableRegion, rank_of

_COLOURS = tuple(PALETTE[index] for index in (4, 3, 2, 6, 5, 1, 0))
_EDGES = {
    FLIP: ("flip", VERMILION),
    NEIMARK_SACKER: ("Neimark–Sacker", BLUE),
    MULTIPLIER_ONE: ("multiplier 1", INK),
}
# In cells.
_SHORTEST_CURVE = 5
_LABEL_ROOM = 0.3, 0.12  # shares of the axes


def overview_figure(model: Model, region: StableRegion) -> Figure:
    grid = [
        np.linspace(float(span.low), float(span.high), count)
        for span, count in zip(region.ranges, region.radii.shape, strict=False)
    ]
    is_planar = len(grid) == 2
    with canvas(2.0 if is_planar else 1.5, 5.4) as sheet:
        set_margins(sheet, left=0.8, right=1.5, bottom=0.36, top=0.14)
        axes, patches = sheet.subplots(), []
        for (name, cells), colour in zip(_layers(model, region), _COLOURS, strict=False):
            (_draw_area if is_planar else _draw_stretch)(axes, grid, region.radii, cells, colour)
            patches.append(Patch(facecolor=(colour, 0.55), label=name))
        if is_planar and not region.admissible.all():
            axes.contourf(*grid, region.admissible.T, levels=[-1, 0.5], colors=[PALE])
            patches.append(Patch(facecolor=PALE, label="not admissible"))
        for kind, cells in region.edges.items():
            if not is_planar:
                _draw_ends(axes, grid, cells, kind)
            elif cells.sum() >= _SHORTEST_CURVE:
                _draw_curve(axes, grid, region, cells, kind)
        axes.set(xlabel=axis_label(model, region.ranges[0].parameter, 3), xlim=grid[0][[0, -1]])
        if is_planar:
            second = region.ranges[1].parameter
            axes.set(ylabel=axis_label(model, second, 1.6), ylim=grid[1][[0, -1]])
        else:
            axes.set(ylabel="spectral radius", ylim=(0, 1))
        axes.legend(
            handles=patches, loc="upper left", bbox_to_anchor=(1, 1), title="stable", alignment="left"
        )
        data = {**named_axes(grid), "radius": region.radii}
        return finish(sheet, "stable-region", _caption(model, region), data)


def _layers(model: Model, region: StableRegion) -> list[tuple[str, np.ndarray]]:
    """The stable cells, by which coordinates of their point are not zero. The interior comes first."""
    if not model.domain:
        return [("a fixed point", region.radii < 1)]
    layers = []
    for pattern, cells in _by_pattern(region).items():
        names = ", ".join(label(x) for x, is_there in zip(model.variables, pattern, strict=True) if is_there)
        name = "an interior point" if all(pattern) else f"only {names} not zero" if names else "the origin"
        layers.append((name, cells))
    return layers


def _by_pattern(region: StableRegion) -> dict[tuple[bool, ...], np.ndarray]:
    stable, present = region.radii < 1, region.present
    patterns = sorted(set(map(tuple, present[stable])), key=rank_of, reverse=True)
    return {pattern: stable & (present == pattern).all(axis=-1) for pattern in patterns}


def _around(radii: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Heights that are 1 on the border of the cells. Another stable point's radius is mirrored at 1."""
    return np.where(cells, radii, np.where(radii < 1, 2 - radii, np.minimum(radii, 1.05)))


def _draw_area(axes: Axes, grid: list[np.ndarray], radii: np.ndarray, cells: np.ndarray, colour: str) -> None:
    axes.contourf(*grid, _around(radii, cells).T, levels=[-1, 1], colors=[colour], alpha=0.55)


def _draw_stretch(
    axes: Axes, grid: list[np.ndarray], radii: np.ndarray, cells: np.ndarray, colour: str
) -> None:
    axes.fill_between(grid[0], 0, 1, where=list(cells[:, 0]), color=colour, alpha=0.55, linewidth=0)
    axes.plot(grid[0], np.where(cells, radii, np.nan)[:, 0], color=INK)


def _name(axes: Axes, place: np.ndarray, kind: str, **style: Any) -> None:
    """The place is a share of each axis. The label stays inside the frame."""
    name, colour = _EDGES[kind]
    across = "left" if place[0] < 0.2 else "right" if place[0] > 0.8 else "center"
    at = tuple(np.clip(place, (0.02, 0.07), (0.98, 0.93)))
    style.setdefault("ha", across)
    axes.annotate(
        name, at, xycoords="axes fraction", va="center", color=colour, size=8, path_effects=HALO, **style
    )


def _draw_curve(
    axes: Axes, grid: list[np.ndarray], region: StableRegion, cells: np.ndarray, kind: str
) -> None:
    for own in _by_pattern(region).values():
        heights = _around(region.radii, own)
        is_near = sliding_window_view(np.pad(cells & (heights < 1), 1), (3, 3)).any(axis=(2, 3))
        if is_near.any():
            # Just below 1, which the heights only touch where one sink takes over from another.
            near = np.ma.array(heights, mask=~is_near).T
            axes.contour(*grid, near, [1 - 1e-10], colors=_EDGES[kind][1], linewidths=1.2)
    places = np.argwhere(cells) / (np.array(cells.shape) - 1)
    places[:, 1] += np.where(places[:, 1] < 0.5, 0.1, -0.1)
    costs = np.linalg.norm(places - places.mean(axis=0), axis=1)
    for other in (text for text in axes.texts if isinstance(text, Annotation)):
        costs += (abs(places - other.xy) < _LABEL_ROOM).all(axis=1)
    _name(axes, places[costs.argmin()], kind)


def _draw_ends(axes: Axes, grid: list[np.ndarray], cells: np.ndarray, kind: str) -> None:
    indices = np.flatnonzero(cells)
    for index in indices[np.diff(indices, prepend=-2) > 1]:
        axes.axvline(grid[0][index], color=_EDGES[kind][1])
        _name(axes, np.array([index / (len(cells) - 1), 0.5]), kind, rotation=90, ha="center")


def _caption(model: Model, region: StableRegion) -> str:
    varied = [span.parameter for span in region.ranges]
    held = ", ".join(
        captions.setting(k, float(value)) for k, value in region.values.items() if k not in varied
    )
    names = " and ".join(map(spoken, varied))
    return (
        f"The values of {names} at which a numerical search on a grid finds a "
        f"{'feasible ' * bool(model.domain)}fixed point that is a sink{held and f', with {held}'}."
        + " Where there are several, the colour is that of the first in the legend." * bool(model.domain)
        + " A border is named after the multipliers that reach the unit circle on it."
    )
