"""Orbit diagrams, with exponents, dimension, and what the normal forms predict."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from derive.emit.figures import captions
from derive.emit.figures.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    VERMILION,
    Canvas,
    axis_label,
    draw_density,
    number,
    padded,
    set_margins,
    spoken,
    usual_range,
)
from derive.emit.module import keyword_name
from derive.model import Model
from derive.results.certified import Bifurcation
from derive.results.circles import CircleBranch, InvariantCircle
from derive.results.kinds import FLIP, KINDS, NEIMARK_SACKER, SUBCRITICAL, SUPERCRITICAL
from derive.results.simulated import Diagram

_MOST_PANELS = 3
_RANKS = ("1st", "2nd", "3rd")
_ROWS = 240
_KEPT_STATES = 16
_BRANCH_STRIDE, _SHARP_BEND = 3, 0.03
# The most marks that one label names, and the width of its letters as a share of the range.
_MOST_NAMES, _LETTER = 3, 0.013
_BRANCH_REACH = 0.07  # of the range: the prediction is only the leading order


def diagram_height(model: Model) -> float:
    """In inches. Two figures of a planar map fit on a page, so that they keep up with the text."""
    return (2.9, 3.3, 4.2)[_panels(model) - 1]


def unstable_branches(points: Sequence[Any], diagram: Diagram) -> list[np.ndarray]:
    """The coordinates of a module's points along the diagram, where they are feasible and unstable."""
    values = {**diagram.run.values, diagram.parameter: diagram.values[::_BRANCH_STRIDE]}
    given = {keyword_name(name): value for name, value in values.items()}
    branches = (
        np.where(
            each.feasible(**given) & (abs(each.multipliers(**given)[0]) > 1 + 1e-9),
            each.point(**given),
            np.nan,
        )
        for each in points
    )
    return [each for each in branches if np.isfinite(each).any()]


def broken_at_hops(values: np.ndarray, height: float) -> np.ndarray:
    """A point's name can pass to another solution, which a line must not join. That shows as a sharp bend."""
    bends = np.diff(np.nan_to_num(np.diff(values, prepend=np.nan, append=np.nan)))
    return np.where(abs(bends) > _SHARP_BEND * height, np.nan, values)


def draw_diagram(
    sheet: Canvas,
    model: Model,
    diagram: Diagram,
    marks: Sequence[Bifurcation] = (),
    branches: Sequence[np.ndarray] = (),
    circles: Sequence[CircleBranch] = (),
) -> None:
    count = _panels(model)
    panels = sheet.subplots(count + 2, sharex=True, height_ratios=[2.2 + (count == 1)] * count + [1.6, 1])
    shown = _shown(diagram, marks)
    for index, axes in enumerate(panels[:count]):
        _draw_attractors(axes, diagram, index)
        axes.set_ylabel(axis_label(model, model.variables[index], 0.8, lines=2))
        for branch in branches:
            heights = broken_at_hops(branch[index], np.ptp(axes.get_ylim()))
            axes.plot(diagram.values[::_BRANCH_STRIDE], heights, "--", color=BLUE, linewidth=0.7)
        for mark in shown:
            _draw_mark(axes, diagram, mark, index, _circles_of(mark, circles))
    _draw_exponents(panels[-2], diagram)
    panels[-1].plot(diagram.values, diagram.dimension, color=INK, linewidth=0.6)
    highest = np.ceil(np.nanmax(diagram.dimension, initial=1))
    panels[-1].set(ylabel="dim.", ylim=padded(0, highest, 0.1))
    panels[-1].set_xlabel(axis_label(model, diagram.parameter, 5))
    panels[-1].locator_params(axis="y", integer=True, nbins=3)
    panels[-1].set_xlim(diagram.values[0], diagram.values[-1])
    for axes in panels:
        for mark in shown:
            axes.axvline(mark.value, color=GREY, linewidth=0.5, linestyle=":")
    _name_marks(panels[0], diagram, shown)
    set_margins(sheet, left=0.72, right=0.52, bottom=0.38, top=0.2, hspace=0.14)
    for axes in panels:
        axes.yaxis.set_label_coords(-0.075, 0.5)


def diagram_data(diagram: Diagram) -> dict[str, np.ndarray]:
    """With the last few states at each value: all of them would take megabytes."""
    names = ("values", "period", "exponents", "dimension")
    return {name: getattr(diagram, name) for name in names} | {"states": diagram.states[:, -_KEPT_STATES:]}


def diagram_caption(
    model: Model,
    diagram: Diagram,
    marks: Sequence[Bifurcation],
    has_branches: bool,
    circles: Sequence[CircleBranch] = (),
) -> str:
    name, exponents = spoken(diagram.parameter), diagram.exponents.shape[1]
    which = "three largest " * (exponents > _MOST_PANELS) + "Lyapunov exponent" + "s" * (exponents > 1)
    sentences = [
        f"Orbit diagram, {which} and Kaplan–Yorke dimension at "
        f"{len(diagram.values)} values of {name}, each run {captions.held(diagram.run, [diagram.parameter])} "
        f"for {captions.length(diagram.run)}."
    ]
    if shown := _shown(diagram, marks):
        kinds = dict.fromkeys(mark.kind for mark in shown)
        key = ", ".join(f"{KINDS[kind].mark}: {KINDS[kind].title}" for kind in kinds)
        sentences.append(
            f"Dotted lines mark bifurcations of {'feasible ' * bool(model.domain)}fixed points ({key})."
        )
    if any(mark.period > 1 for mark in shown):
        sentences.append("A mark with a number is a bifurcation of a cycle of that period.")
    if not all(mark.enclosure for mark in shown):
        sentences.append("One with a question mark is found numerically and not proved.")
    if has_branches:
        sentences.append("Dashed blue curves are unstable fixed points.")
    followed = [bool(_circles_of(mark, circles)) for mark in shown if _has_branch(mark)]
    extents = ["the computed invariant circle"] * any(followed)
    extents += [f"{'another' if any(followed) else 'the'} new orbit by the normal form"] * (not all(followed))
    if extents:
        sentences.append(
            f"Orange curves show the extent of {' and of '.join(extents)}, dashed unless it attracts."
        )
    if (np.isnan(diagram.dimension) & ~np.isnan(diagram.states[:, 0, 0])).any():
        sentences.append("A dimension that the run cannot resolve is left out.")
    if any(_leaves_frame(diagram, index) for index in range(_panels(model))):
        sentences.append("Some states lie beyond the frame.")
    diverged = diagram.values[np.isnan(diagram.states[:, 0, 0])]
    if len(diverged):
        sentences.append(
            f"The orbit diverges or ends at {len(diverged)} of the values, from {number(diverged[0], 4)} "
            f"to {number(diverged[-1], 4)}; those are left blank."
        )
    values = {**diagram.run.values, diagram.parameter: diagram.values[:, None]}
    infeasible = diagram.values[captions.infeasible(model, values, diagram.states).any(axis=1)]
    if len(infeasible):
        sentences.append(
            f"At {len(infeasible)} of the values, from {number(infeasible[0], 4)} to "
            f"{number(infeasible[-1], 4)}, some of the states shown are not feasible."
        )
    return " ".join(sentences)


def predicted_branch(mark: Bifurcation, values: np.ndarray, index: int) -> np.ndarray:
    """How far the new orbit reaches from the fixed point in one coordinate; NaN where it does not exist.

    With g = speed·(μ - μ0), the 2-cycle has u² = g/c and lies at ±uq. The circle has |z|² = -g/c and lies
    at 2 Re(zq).
    """
    q = np.abs(np.array(mark.eigenvector, complex))
    square = (mark.speed or 0) * (values - mark.value) / (mark.coefficient or np.nan)
    square = square if mark.kind == FLIP else -4 * square
    return q[index] / np.linalg.norm(q) * np.sqrt(np.where(square >= 0, square, np.nan))


def _panels(model: Model) -> int:
    return min(len(model.variables) - len(model.delays), _MOST_PANELS)


def _shown(diagram: Diagram, marks: Sequence[Bifurcation]) -> list[Bifurcation]:
    inside = (mark for mark in marks if diagram.values[0] <= mark.value <= diagram.values[-1])
    return sorted((mark for mark in inside if mark.feasible), key=lambda mark: mark.value)


def _has_branch(mark: Bifurcation) -> bool:
    is_generic = mark.criticality in (SUPERCRITICAL, SUBCRITICAL)
    return mark.kind in (FLIP, NEIMARK_SACKER) and is_generic and bool(mark.eigenvector)


def _frame(diagram: Diagram, index: int) -> tuple[float, float]:
    states = diagram.states[:, :, index]
    # An orbit on its way to infinity must not flatten the rest.
    sizes = np.abs(states).max(axis=1)
    is_bounded = sizes <= 1e3 * max(np.nanquantile(sizes, 0.9, method="lower"), 1)
    cycles, others = (states[is_bounded & which] for which in (diagram.period > 0, diagram.period <= 0))
    framed = np.append(cycles, usual_range(others) if others.size else ())
    return padded(framed.min(), framed.max())


def _leaves_frame(diagram: Diagram, index: int) -> bool:
    states, (low, high) = diagram.states[:, :, index], _frame(diagram, index)
    return bool(((states < low) | (states > high)).any())


def _draw_attractors(axes: Axes, diagram: Diagram, index: int) -> None:
    states, (low, high) = diagram.states[:, :, index], _frame(diagram, index)
    columns = np.broadcast_to(np.arange(len(states))[:, None], states.shape)
    counts = np.histogram2d(
        columns.ravel(), states.ravel(), (len(states), _ROWS), [(-0.5, len(states) - 0.5), (low, high)]
    )[0]
    crowded = counts >= 8  # a cycle would be a line too thin to print
    is_line = (diagram.period > 0) | (counts.max(axis=1) == states.shape[1])
    counts[:, 1:] = np.maximum(counts[:, 1:], 8 * (crowded[:, :-1] & is_line[:, None]))
    half = (diagram.values[1] - diagram.values[0]) / 2
    draw_density(axes, counts, (diagram.values[0] - half, diagram.values[-1] + half, low, high))
    axes.set_ylim(low, high)


def _circles_of(mark: Bifurcation, branches: Sequence[CircleBranch]) -> Sequence[InvariantCircle]:
    return next(
        (each.circles for each in branches if (each.value, each.point) == (mark.value, mark.point)), ()
    )


def _draw_mark(
    axes: Axes, diagram: Diagram, mark: Bifurcation, index: int, circles: Sequence[InvariantCircle]
) -> None:
    value, centre = mark.value, mark.point[index]
    if circles:
        rows = [(value, centre, centre)]
        for attracting, stretch in groupby(circles, lambda each: each.attracting):
            rows = rows[-1:] + [
                (c.value, c.states[:, index].min(), c.states[:, index].max()) for c in stretch
            ]
            axes.plot(
                np.array(rows)[:, 0], np.array(rows)[:, 1:], "-" if attracting else "--", color=VERMILION
            )
    elif _has_branch(mark):
        steps = np.linspace(-1, 1, 81)
        values = value + _BRANCH_REACH * np.ptp(diagram.values) * steps * np.abs(steps)
        reach = predicted_branch(mark, values, index)
        dashes = "-" if mark.attracting else "--"
        axes.plot(values, centre + reach, values, centre - reach, color=VERMILION, linestyle=dashes)
    axes.plot(value, centre, "o", color=VERMILION, markerfacecolor="white", markersize=3.5)


def _name_marks(axes: Axes, diagram: Diagram, marks: Sequence[Bifurcation]) -> None:
    """Above the top panel. Marks too close to be told apart share a label."""
    groups: list[tuple[float, list[str]]] = []

    def text_of(names: list[str]) -> str:
        distinct = list(dict.fromkeys(names))
        return ",".join(distinct[:_MOST_NAMES] + ["…"] * (len(distinct) > _MOST_NAMES))

    for mark in marks:
        name = KINDS[mark.kind].mark + str(mark.period) * (mark.period > 1)
        groups.append((mark.value, [name + "?" * (not mark.enclosure)]))
        while len(groups) > 1:
            (left, first), (right, second) = groups[-2:]
            letters = (len(text_of(first)) + len(text_of(second))) / 2 + 1
            if right - left > letters * _LETTER * np.ptp(diagram.values):
                break
            groups[-2:] = [(left, first + second)]
    for value, names in groups:
        text = text_of(names)
        axes.text(value, 1.02, text, transform=axes.get_xaxis_transform(), ha="center", va="bottom", size=8)


def _draw_exponents(axes: Axes, diagram: Diagram) -> None:
    exponents = diagram.exponents[:, :_MOST_PANELS]
    exponents = np.where(np.isfinite(exponents), exponents, np.nan)
    for rank, colour in reversed(list(enumerate((BLUE, VERMILION, GREEN)[: exponents.shape[1]]))):
        axes.plot(diagram.values, exponents[:, rank], color=colour, linewidth=0.6, label=_RANKS[rank])
    axes.axhline(0, color=GREY, linewidth=0.5)
    finite = exponents[~np.isnan(exponents)]
    if len(finite):  # superstable orbits plunge without bound, and the largest exponent matters most
        largest = exponents[:, 0][~np.isnan(exponents[:, 0])]
        floor = max(np.quantile(finite, 0.03), -4 * np.quantile(np.abs(largest), 0.97))
        axes.set_ylim(padded(min(floor, 0), max(finite.max(), 0), 0.08))
    axes.set_ylabel("exponent" + "s" * (exponents.shape[1] > 1))
    if exponents.shape[1] > 1:
        axes.legend(
            loc="center left", bbox_to_anchor=(1, 0.5), reverse=True, borderaxespad=0.2, handletextpad=0.3
        )
