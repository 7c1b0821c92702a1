"""The figures that a case asks for by name."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from matplotlib.patches import Patch

from derive.emit.arrays import named_axes
from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    BLUE,
    GREY,
    INK,
    PALE,
    PALETTE,
    VERMILION,
    axis_label,
    canvas,
    draw_density,
    draw_regions,
    finish,
    label,
    number,
    packed,
    render,
    spoken,
)
from derive.emit.figures.charts import grid_extent
from derive.model import Model
from derive.results.built import Figure
from derive.results.geometry import ProvedBasin
from derive.results.simulated import Attractor, Basins, PowerSpectrum, Recurrence, Sensitivity

_BASIN_COLOURS = tuple(PALETTE[index] for index in (4, 3, 2, 6, 5, 1))
_MARKERS = "os^Dv<"
_PIXELS, _SHADE = 600, 0.3
_LEGEND_ENTRY = 0.44  # inches


def sensitivity_figure(model: Model, record: Sensitivity, stem: str, conditions: str) -> Figure:
    x = model.variables[0]
    distance = np.linalg.norm(record.first - record.second, axis=1)
    with canvas(2.9) as sheet:
        above, below = sheet.subplots(2, sharex=True)
        above.plot(record.first[:, 0], color=BLUE, linewidth=0.4)
        above.plot(record.second[:, 0], color=VERMILION, linewidth=0.4)
        above.set_ylabel(axis_label(model, x, 1.2))
        below.plot(np.log10(np.where(distance > 0, distance, np.nan)), color=INK, linewidth=0.5)
        below.set(xlabel="step", ylabel=r"$\log_{10}$ distance", xlim=(0, len(distance) - 1))
        sheet.align_ylabels()
        caption = (
            f"Sensitivity to the start: the orbit {conditions} (blue), one whose {spoken(x)} begins "
            f"{record.offset:g} higher (orange), and the distance between them."
        )
        return finish(sheet, stem, caption, {"first": record.first, "second": record.second})


def spectrum_figure(model: Model, record: PowerSpectrum, stem: str, conditions: str) -> Figure:
    x = model.variables[0]
    floor = max(record.power.max() * 1e-16, 1e-300)  # below it is rounding
    with canvas(2.1) as sheet:
        axes = sheet.subplots()
        axes.plot(record.frequencies, np.log10(np.maximum(record.power, floor)), color=BLUE, linewidth=0.6)
        axes.set(
            xlabel="frequency (cycles a step)",
            ylabel=rf"$\log_{{10}}$ power of {label(x)}",
            xlim=(-0.005, 0.505),
        )
        caption = (
            f"Power spectrum of {spoken(x)} on the orbit {conditions}: Welch's mean over "
            f"{record.steps:,} steps after the transient, under a Hann window."
        )
        return finish(sheet, stem, caption, {"frequencies": record.frequencies, "power": record.power})


def recurrence_figure(_: Model, record: Recurrence, stem: str, conditions: str) -> Figure:
    steps = len(record.close)
    with canvas(3, 3.1) as sheet:
        axes = sheet.subplots()
        draw_density(axes, 8 * record.close, (-0.5, steps - 0.5) * 2)
        axes.set(xlabel="step", ylabel="step", aspect="equal")
        caption = (
            f"Recurrence plot of {steps} steps after the transient on the orbit {conditions}. "
            f"A dot marks two steps whose states are closer than {record.radius:g}, "
            "in units of each variable's range."
        )
        return finish(sheet, stem, caption, {"close": record.close})


def basins_figure(
    model: Model, basins: Basins, stem: str, proved: Sequence[ProvedBasin] = (), suffix: str = ".pdf"
) -> Figure:
    is_planar = len(basins.axes) == 2
    regions = []
    for index, each in enumerate(basins.attractors):
        remark = ", infeasible" * bool(captions.infeasible(model, basins.run.values, each.states).any())
        regions.append((index, _BASIN_COLOURS[index], _attractor_name(each) + remark))
    regions += [(Basins.OTHER, PALE, "others"), (Basins.DIVERGED, "white", "divergent")]
    regions += [(Basins.INFEASIBLE, GREY, "outside the domain")]
    labels = basins.labels.T if is_planar else basins.labels[None]
    layers = [
        (f"{name}:\n{(labels == k).sum():,} starts", colour, labels == k) for k, colour, name in regions
    ]
    entries = sum(cells.any() for *_, cells in layers) + bool(proved)
    with canvas(max(2.7 if is_planar else 1.6, _LEGEND_ENTRY * entries), 5.6) as sheet:
        axes = sheet.subplots()
        extent = grid_extent(basins.axes if is_planar else (basins.axes[0], np.array([-1, 1])))
        patches = draw_regions(axes, layers, extent)
        if (cover := _covered(basins, proved, extent)).any():
            axes.imshow(np.stack([0 * cover] * 3 + [_SHADE * cover], axis=-1), extent=extent, zorder=1)
            patches.append(Patch(facecolor=(0, 0, 0, _SHADE), label="darker: proved"))
        for attractor, marker in zip(basins.attractors, _MARKERS, strict=False):
            x, y = (
                attractor.states[:, 0],
                attractor.states[:, 1] if is_planar else np.zeros(len(attractor.states)),
            )
            size = 3 if attractor.period else 0.5
            axes.plot(
                x, y, marker, color=INK, markersize=size, markeredgewidth=0, rasterized=not attractor.period
            )
        axes.set(xlabel=axis_label(model, model.variables[0], 3), xlim=extent[:2], ylim=extent[2:])
        if is_planar:
            axes.set_ylabel(axis_label(model, model.variables[1], 2.2))
        else:
            axes.set_yticks([])
        sheet.legend(handles=patches, loc="outside right upper")
        data = {**named_axes(basins.axes), "attractor": basins.labels}
        caption = _basins_caption(model, basins) + " The darker states are proved to converge." * bool(
            cover.any()
        )
        return Figure(stem, render(sheet, suffix), suffix, caption, packed(data))


def _covered(basins: Basins, proved: Sequence[ProvedBasin], extent: Sequence[float]) -> np.ndarray:
    """Which pixels of the picture have their middles in a proved box."""
    boxes = np.concatenate([np.empty((0, len(basins.run.start), 2)), *(each.boxes for each in proved)])
    for k in range(2, boxes.shape[1]):
        boxes = boxes[(boxes[:, k, 0] <= basins.run.start[k]) & (basins.run.start[k] <= boxes[:, k, 1])]
    middles = (np.arange(_PIXELS) + 0.5) / _PIXELS
    across, up = (
        np.searchsorted(
            low + (high - low) * middles, boxes[:, k] if k < boxes.shape[1] else [[low, high]] * len(boxes)
        )
        for k, (low, high) in enumerate(np.reshape(extent, (2, 2)))
    )
    corners = np.zeros((_PIXELS + 1,) * 2, int)
    for i, j in product((0, 1), repeat=2):
        np.add.at(corners, (up.reshape(-1, 2)[:, i], across[:, j]), (-1) ** (i + j))
    return corners.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] > 0


def _attractor_name(attractor: Attractor) -> str:
    if not attractor.period:
        names = {"chaotic": "chaotic attractor", "quasiperiodic": "quasiperiodic attractor"}
        return names.get(attractor.fate, "no period found")
    first = [number(x, 3) for x in min(map(tuple, attractor.states))]
    place = f"({', '.join(first[:3] + ['…'] * (len(first) > 3))})" if first[1:] else first[0]
    return f"fixed point {place}" if attractor.period == 1 else f"{attractor.period}-cycle through {place}"


def _basins_caption(model: Model, basins: Basins) -> str:
    run = basins.run
    values = ", ".join(captions.setting(*each) for each in run.values.items())
    others = ", ".join(
        captions.setting(*each) for each in list(zip(model.variables, run.start, strict=True))[2:]
    )
    return (
        f"Where each of {basins.labels.size:,} starts is after {run.transient + run.steps:,} steps"
        f"{values and f', with {values}'}{others and f' and at first {others}'}. "
        "Late states are black. "
        "Cycles are told apart by their points; orbits without a period are not told apart, "
        "and are named after the one that is drawn."
        + " An orbit counts even if it leaves the domain on its way."
        * bool(model.domain)
    )
