"""The look that all figures share, and their way to bytes that are the same on every run."""

import contextlib
import io
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib.figure
import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import ScalarFormatter
from sympy import Symbol

from derive.algebra.printing.dialects import GREEK, unprintable
from derive.algebra.printing.symbols import spelling_of
from derive.emit.arrays import archive
from derive.emit.files import MARK
from derive.model.model import Model
from derive.results.built import Figure

Canvas = matplotlib.figure.Figure

WIDTH = 6.3  # inches: the text of a report
# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE, YELLOW = PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7", "#F0E442",
)  # fmt: skip
INK, GREY, PALE = "#1A1A1A", "#8C8C8C", "#DDDDDD"
HALO = [withStroke(linewidth=2.4, foreground="white")]
_LETTERS_AN_INCH = 20
_PLAIN_POWERS = -3, 5  # between these, ticks need no power of ten
# This share of the values at each end is left out of a frame, if it would widen the frame so many times.
_RARE, _FLATTENING = 0.03, 20

_STYLE = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlepad": 4,
    "axes.labelpad": 2,
    "axes.labelsize": 8.5,
    "axes.linewidth": 0.6,
    "axes.formatter.limits": _PLAIN_POWERS,
    "axes.formatter.useoffset": False,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 0.8,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.2,
    "legend.columnspacing": 1.0,
    "image.interpolation": "none",
    "image.origin": "lower",
    "image.aspect": "auto",
    "pdf.compression": 9,
    "pdf.fonttype": 42,  # Publishers refuse Type 3, the default.
    "savefig.dpi": 250,
    "svg.hashsalt": MARK,
}
_METADATA: dict[str, dict[str, Any]] = {
    ".pdf": {"Creator": MARK, "Producer": None, "CreationDate": None},
    ".png": {"Software": MARK},
    ".svg": {"Creator": MARK, "Date": None},
}


@contextlib.contextmanager
def canvas(height: float, width: float = WIDTH) -> Iterator[Canvas]:
    """A blank figure in our style, whatever the user's own settings. Render it inside the block."""
    with matplotlib.style.context(["default", _STYLE]):
        yield Canvas(figsize=(width, height), layout="constrained")


def render(sheet: Canvas, suffix: str) -> bytes:
    buffer = io.BytesIO()
    for axes in sheet.axes:
        _name_the_scale(axes.xaxis, axes.bbox.width / sheet.dpi)
        _name_the_scale(axes.yaxis, axes.bbox.height / sheet.dpi)
    # With a layout engine, saving would draw everything twice.
    if sheet.axes and (engine := sheet.get_layout_engine()):
        engine.execute(sheet)
        sheet.set_layout_engine(None)
    sheet.savefig(buffer, format=suffix[1:], metadata=_METADATA[suffix])
    return buffer.getvalue()


def _name_the_scale(axis: Axis, inches: float) -> None:
    """Puts the ticks' power of ten into the label. In its corner, a title or the next panel would hide it."""
    formatter = axis.get_major_formatter()
    if axis.get_label_text() and isinstance(formatter, ScalarFormatter):
        power = math.floor(math.log10(max(map(abs, axis.get_view_interval()))))
        if not _PLAIN_POWERS[0] < power < _PLAIN_POWERS[1]:
            formatter.set_powerlimits((power, power))
            axis.set_label_text(f"{axis.get_label_text()} $/10^{{{power}}}$", size=8.5 if inches > 0.5 else 6)
            axis.get_offset_text().set_visible(False)


def set_margins(sheet: Canvas, left: float, right: float, bottom: float, top: float, **gaps: float) -> None:
    """Margins in inches, for a figure of many panels: measuring their labels takes as long as drawing."""
    width, height = sheet.get_size_inches()
    sheet.set_layout_engine(None)
    sheet.subplots_adjust(left / width, bottom / height, 1 - right / width, 1 - top / height, **gaps)


def packed(arrays: Mapping[str, Any]) -> bytes:
    """A figure's data. Single precision is finer than any picture, and keeps the files small."""
    with np.errstate(over="ignore"):
        small = {name: np.asarray(array) for name, array in arrays.items()}
        return archive({k: a.astype(np.float32) if a.dtype == float else a for k, a in small.items()}, True)


def finish(sheet: Canvas, stem: str, caption: str, arrays: Mapping[str, Any]) -> Figure:
    """As a PDF, which both pdflatex and Typst include, with the arrays that it shows."""
    return Figure(stem, render(sheet, ".pdf"), ".pdf", caption, packed(arrays))


def spoken(symbol: Symbol) -> str:
    """The name in a caption."""
    return f"${symbol.name}$"


def label(symbol: Symbol) -> str:
    """The name as mathematics."""
    stem, subscript = spelling_of(symbol.name)
    letters = GREEK.get(stem, stem)
    return f"${letters}_{{{subscript}}}$" if subscript else f"${letters}$"


def axis_label(model: Model, symbol: Symbol, inches: float, lines: int = 1) -> str:
    """The name after the user's words for it, if an axis of this length has room for them."""
    words = model.meaning.get(symbol, "")
    # The variables have their words all together, or not at all.
    letters = max(
        len(model.meaning.get(x, "")) for x in (model.variables if symbol in model.variables else [symbol])
    )
    room = int(_LETTERS_AN_INCH * inches)
    if not words or unprintable(words) or letters + 2 > room * lines:
        return label(symbol)
    wrapped = textwrap.wrap(f"{words} _", room, break_long_words=False)
    text = "\n".join(wrapped)[:-1].replace("$", r"\$") if len(wrapped) <= lines else ""
    return text + label(symbol)


def broken_at_jumps(values: np.ndarray, height: float) -> np.ndarray:
    """A curve's values, with NaN in place of each that is far from the one before."""
    return np.where(abs(np.diff(values, prepend=values[0])) > 0.1 * height, np.nan, values)


def number(value: float, digits: int = 6) -> str:
    return f"{value + 0.0:.{digits}g}".replace("-", "−")


def padded(low: float, high: float, share: float = 0.05) -> tuple[float, float]:
    """Limits for an axis. A quantity at rest gets room, so that rounding does not look like motion."""
    size = max(abs(low), abs(high))
    if high - low > 1e-7 * size and size > 1e-100:
        return low - share * (high - low), high + share * (high - low)
    room = 0.1 * size if size > 1e-100 else 0.1
    return low - room, high + room


def usual_range(values: np.ndarray) -> tuple[float, float]:
    """Of all the values, unless rare excursions, as past a pole, would flatten the rest."""
    low, high = np.quantile(values, (_RARE, 1 - _RARE))
    is_flattened = np.ptp(values) > _FLATTENING * (high - low) > 0
    return (low, high) if is_flattened else (values.min(), values.max())


def draw_regions(
    axes: Axes, layers: Sequence[tuple[str, Any, np.ndarray]], extent: Any, strength: float = 1.0
) -> list[Patch]:
    """Paint each layer's cells in its colour, paler for a strength below 1. Return the legend's patches."""
    image, patches = np.zeros((*layers[0][2].shape, 3), np.uint8), []
    for name, colour, cells in layers:
        if cells.any():
            shade = 1 - strength * (1 - to_rgba_array(colour)[0, :3])
            image[cells] = np.round(255 * shade)
            patches.append(Patch(facecolor=tuple(shade), edgecolor=GREY, linewidth=0.4, label=name))
    axes.imshow(image, extent=extent, zorder=0)
    return patches


def draw_density(axes: Axes, counts: np.ndarray, extent: tuple[float, ...], colour: str = INK) -> None:
    """counts[column, row] as a small image. A lone point stays visible, and a crowd saturates."""
    shades = np.digitize(counts.T, (1, 2, 4, 8))
    ramp = LinearSegmentedColormap.from_list("density", ["white", colour])
    axes.imshow(ramp(np.array([0, 0.45, 0.65, 0.85, 1]), bytes=True)[shades, :3], extent=extent, zorder=0)  # type: ignore[arg-type]
