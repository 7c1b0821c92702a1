"""Periods and exponents over a plane of two parameters."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import TwoSlopeNorm
from matplotlib.patches import Patch

from derive.emit.arrays import named_axes
from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    GREY,
    INK,
    PALE,
    PALETTE,
    Canvas,
    axis_label,
    draw_regions,
    spoken,
)
from derive.model import Model
from derive.results.simulated import Chart

CHART_HEIGHT = 3.4
_MOST_PIXELS = 1_500
_SKY, *_OTHER_COLOURS = (PALETTE[index] for index in (4, 3, 2, 6, 0, 1, 5))


def draw_chart(sheet: Canvas, model: Model, chart: Chart, with_periods: bool = True) -> None:
    (panels,) = sheet.subplots(1, 1 + with_periods, sharey=True, squeeze=False)
    if with_periods:
        patches = draw_periods(panels[0], chart)
        sheet.legend(handles=patches, loc="outside lower center", ncols=min(len(patches), 6))
    _draw_exponents(sheet, panels[-1], chart)
    across, up = (axis_label(model, each, 2.2) for each in chart.parameters)
    panels[0].set_ylabel(up)
    for axes in panels:
        axes.set_xlabel(across)


def chart_data(chart: Chart) -> dict[str, np.ndarray]:
    # Three decimals are all that a run resolves, and they compress well.
    return {**named_axes(chart.axes), "period": chart.period, "exponent": chart.exponent.round(3)}


def chart_caption(model: Model, chart: Chart, with_periods: bool) -> str:
    columns, rows = chart.period.shape
    first, second = map(spoken, chart.parameters)
    sentences = [
        f"{'Least period and largest' if with_periods else 'Largest'} Lyapunov exponent on a grid of "
        f"{columns} by {rows} values of {first} and {second}, each run "
        f"{captions.held(chart.run, chart.parameters)} for {captions.length(chart.run)}."
    ]
    if with_periods:
        sentences.append(period_key(chart))
    if model.domain:
        sentences.append("The chart does not tell whether an orbit stays feasible.")
    return " ".join(sentences)


def period_key(chart: Chart) -> str:
    return (
        f"Chaotic means an exponent above {chart.chaos_threshold:.2g}. "
        "Cells of one period may have different attractors. "
        "Cells with no period found are quasiperiodic, weakly chaotic, of long period, or not yet settled."
    )


def draw_periods(axes: Axes, chart: Chart, strength: float = 1.0) -> list[Patch]:
    """Draw the period chart, paler for a strength below 1, and return the patches of its legend."""
    period, exponent = _thinned(chart.period), _thinned(chart.exponent)
    counts = np.bincount(period.ravel(), minlength=2)
    commonest = [each for each in np.argsort(-counts, kind="stable") if each > 1 and counts[each]]
    named = sorted(commonest[: len(_OTHER_COLOURS)])
    layers = [
        ("fixed point", _SKY, period == 1),
        *(
            (f"period {each}", colour, period == each)
            for each, colour in zip(named, _OTHER_COLOURS, strict=False)
        ),
        ("other periods", GREY, (period > 1) & ~np.isin(period, named)),
        ("no period found", PALE, (period == 0) & (exponent <= chart.chaos_threshold)),
        ("chaotic", INK, exponent > chart.chaos_threshold),
        ("divergent", "white", np.isnan(exponent)),
    ]
    return draw_regions(axes, layers, grid_extent(chart.axes), strength)


def grid_extent(axes: tuple[np.ndarray, ...]) -> tuple[float, float, float, float]:
    """The outer edges of the cells around a grid's values."""
    across, up = axes
    half_width, half_height = (across[1] - across[0]) / 2, (up[1] - up[0]) / 2
    return across[0] - half_width, across[-1] + half_width, up[0] - half_height, up[-1] + half_height


def _draw_exponents(sheet: Canvas, axes: Axes, chart: Chart) -> None:
    exponent = _thinned(chart.exponent)
    finite = exponent[np.isfinite(exponent)]
    least = chart.chaos_threshold
    low, high = (np.quantile(finite, 0.02), finite.max()) if len(finite) else (0, 0)
    scale = TwoSlopeNorm(0, min(low, -least), max(high, least))
    # Grey and not white at zero, for white is divergence. Few shades keep the file small.
    colours = colormaps["coolwarm"].resampled(63).with_extremes(bad="white")
    clipped = np.clip(exponent, scale.vmin, scale.vmax)
    image = axes.imshow(clipped, extent=grid_extent(chart.axes), cmap=colours, norm=scale)
    ticks = [float(f"{0.9 * end:.2g}") for end in (min(low, -least), 0, max(high, least))]
    sheet.colorbar(image, ax=axes, label="largest exponent", ticks=ticks, extend="min", pad=0.02)


def _thinned(grid: np.ndarray) -> np.ndarray:
    """As an image, with no more pixels than a page can show."""
    rows, columns = (
        np.linspace(0, size - 1, min(size, _MOST_PIXELS)).round().astype(int) for size in grid.shape
    )
    return grid[np.ix_(rows, columns)].T
