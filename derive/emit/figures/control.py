"""The gains that stabilise a point, and what they do to an orbit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from sympy import Symbol

from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    BLUE,
    GREY,
    SKY,
    VERMILION,
    canvas,
    finish,
    label,
    padded,
)
from derive.model import Model
from derive.results.built import Figure
from derive.results.simulated import ControlledSeries

_MOST_PANELS = 3


def control_figure(
    model: Model,
    vertices: Sequence[Sequence[float]],
    gains: Sequence[float] | None,
    series: ControlledSeries,
    stem: str = "control",
    values: Mapping[Symbol, Any] | None = None,
) -> Figure:
    """The triangle, if there are vertices in a plane of gains, beside the series."""
    has_triangle = len(vertices) > 2 and len(vertices[0]) == 2
    panels = min(len(model.variables) - len(model.delays), _MOST_PANELS)
    sentences, data = [], {"vertices": np.array(vertices, float), "gains": np.array(gains or (), float)}
    with canvas(2.6) as sheet:
        grid = sheet.add_gridspec(panels, 2, width_ratios=(1, 1.4))
        if has_triangle:
            _draw_triangle(sheet.add_subplot(grid[:, 0]), np.array(vertices, float), gains)
            chosen = f"; the dot is {captions.point(map(float, gains))}" if gains else ""
            sentences.append(f"Gains inside the triangle make the fixed point locally stable{chosen}.")
        for index in range(panels):
            axes = sheet.add_subplot(grid[index, 1] if has_triangle else grid[index, :])
            _draw_series(axes, series, index)
            axes.set(ylabel=label(model.variables[index]), xlabel="step" * (index == panels - 1))
            axes.tick_params(labelbottom=index == panels - 1)
        outcome = "settles on" if series.settled else "is not seen to settle on"
        applied = f" with gains {captions.point(map(float, gains))}" if gains else ""
        sentences.append(
            f"The orbit from {captions.point(series.controlled[0])} is grey without feedback. "
            f"Under feedback{applied} (blue) it {outcome} the fixed point "
            f"{captions.point(series.point)} (dashed)."
        )
        data |= {"free": series.free, "controlled": series.controlled}
        for name, states in (("without", series.free), ("under", series.controlled)):
            if values is not None and captions.infeasible(model, values, states).any():
                sentences.append(f"The orbit {name} feedback leaves the feasible states.")
        return finish(sheet, stem, " ".join(sentences), data)


def _draw_triangle(axes: Axes, vertices: np.ndarray, gains: Sequence[float] | None) -> None:
    axes.fill(*vertices.T, facecolor=(SKY, 0.35), edgecolor=BLUE)
    if gains:
        axes.plot(*map(float, gains), "o", color=VERMILION, markersize=4)
    axes.set(xlabel="first gain", ylabel="second gain")


def _draw_series(axes: Axes, series: ControlledSeries, index: int) -> None:
    free, controlled, target = series.free[:, index], series.controlled[:, index], series.point[index]
    axes.plot(free, color=GREY, linewidth=0.5)
    axes.axhline(target, color=VERMILION, linewidth=0.6, linestyle="--")
    axes.plot(controlled, color=BLUE)
    # An orbit on its way to infinity leaves the picture.
    values = np.concatenate([free, controlled, [target]])
    near = values[np.abs(values - target) <= 5 * max(abs(target), abs(controlled[0] - target))]
    axes.set(ylim=padded(near.min(), near.max()), xlim=(0, max(len(free), len(controlled), 2) - 1))
