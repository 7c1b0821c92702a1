from pathlib import Path

import matplotlib
import numpy as np
import pytest
import sympy

from derive import Model, load, locate
from derive.dynamics.basins import compute_basins
from derive.dynamics.feedback import controlled_series
from derive.dynamics.survey import simulate_case
from derive.dynamics.walk import series
from derive.emit.figures.canvas import canvas, label, render, usual_range
from derive.emit.figures.cases import case_figures
from derive.emit.figures.control import control_figure
from derive.emit.figures.diagrams import broken_at_hops, predicted_branch, unstable_branches
from derive.emit.files import MARK
from derive.emit.module import points_in
from derive.emit.outputs import repeated_values
from derive.pipeline.studies import study_case
from derive.results.simulated import Run

EXAMPLES = Path(__file__).parents[2] / "models" / "examples"


def test_a_case_gets_its_figures_small_marked_and_reproducible(module_of):
    figures = ["sensitivity", "spectrum", "recurrence", "basins"]
    case = {"vary": "r", "range": [2.8, 4.2], "show": [3.9, 4.1], "figures": figures}
    model = Model(map={"x": "r x (1 - x)"}, parameters={"r": 3}, cases={"$a/b": case})
    (case,) = model.cases.values()
    study, module = study_case(model, case), module_of(model)
    drawn = case_figures(model, study, module)
    assert [each.stem for each in drawn] == [f"case-1-{kind}" for kind in ("diagram", "portraits", *figures)]
    assert all(MARK.encode() in each.content and len(each.content) < 100_000 for each in drawn)
    assert "F: flip" in drawn[0].caption
    assert "diverges" in drawn[0].caption
    assert "unstable fixed points" in drawn[0].caption
    assert "$r$ = 4.1" in drawn[1].caption and drawn[1].caption.startswith("Cobweb")
    repeated = repeated_values(study, [study])
    assert "portraits" not in [each.kind for each in case_figures(model, study, module, repeated)]
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert case_figures(model, study_case(model, case), module) == drawn


@pytest.mark.parametrize(("name", "kind"), [("henon", "flip"), ("delayed_logistic", "neimark-sacker")])
def test_the_predicted_branch_has_the_size_of_the_iterated_orbit(name, kind):
    model = load(EXAMPLES / f"{name}.yaml")
    case = next(iter(model.cases.values()))
    (mark,) = (each for each in locate(model, case=case.name).bifurcations if each.kind == kind)
    values = mark.value + np.array([-1e-4, 1e-4])
    states = series(
        model, {**case.values, case.vary[0].parameter: values[1]}, case.start, 200_000, skip=500_000
    )
    for index in (0, 1):
        below, above = predicted_branch(mark, values, index)
        assert np.isnan(below)
        assert above == pytest.approx(np.ptp(states[:, index]) / 2, rel=0.01)


def test_the_unstable_branches_are_drawn_where_they_are_unstable(module_of):
    cases = {"r": {"vary": "r", "range": [0.5, 3.5]}}
    model = Model(map={"x": "r x (1 - x)"}, parameters={"r": 3}, domain=["x >= 0"], cases=cases)
    diagram = simulate_case(model, model.cases["r"]).diagram
    (origin,), (interior,) = unstable_branches(points_in(module_of(model)), diagram)
    r = diagram.values[::3]
    np.testing.assert_allclose(origin, np.where(r > 1, 0, np.nan))
    np.testing.assert_allclose(interior, np.where(r > 3, 1 - 1 / r, np.nan))


def test_no_line_joins_two_solutions_that_share_a_name():
    smooth = np.sqrt(np.linspace(0.05, 1, 100))
    np.testing.assert_array_equal(broken_at_hops(smooth, 1), smooth)
    hopping = smooth + 0.06 * np.isin(np.arange(100), [20, 22, 23, *range(60, 100)])
    assert np.nanmax(abs(np.diff(broken_at_hops(hopping, 1)))) < 0.03
    assert np.isnan(broken_at_hops(np.array([np.nan, 0.2, 0.26, np.nan]), 1)).all()


@pytest.mark.parametrize(
    ("step", "is_cut"),
    [
        ({"x": "a x - 1/x"}, True),
        ({"x": "(2 + a) tan(x)"}, True),
        ({"x": "y", "y": "(y^2 - a)/(2 y) + x/10"}, True),
        ({"x": "x exp(5 a (1 - x))"}, False),
    ],
)
def test_a_frame_leaves_out_the_excursions_past_a_pole_and_the_caption_says_so(step, is_cut, module_of):
    case = {"vary": "a", "range": [0.3, 0.8], "start": [0.3, 0.7][: len(step)], "show": [0.6]}
    model = Model(map=step, parameters={"a": 0.6}, box=dict.fromkeys(step, (-1, 1)), cases={"a": case})
    study = study_case(model, model.cases["a"])
    drawn = case_figures(model, study, module_of(model))
    assert ["beyond the frame" in each.caption for each in drawn] == [is_cut] * 2
    late = study.simulation.portraits[0].late[:, 0]
    assert np.ptp(usual_range(late)) < 100 and (np.ptp(late) > 200) == is_cut


def test_basins_keep_to_the_domain():
    cases = {"all": {"start": [0.2, 0.2], "figures": ["basins"]}}
    lines, domain = {"x": "a x + 0.1", "y": "a y + 0.1"}, ["x >= 0", "y >= 0", "x + y <= 1"]
    model = Model(map=lines, parameters={"a": 0.5}, domain=domain, cases=cases)
    basins = simulate_case(model, model.cases["all"]).basins
    x, y = np.meshgrid(*basins.axes, indexing="ij")
    assert min(x.min(), y.min()) > 0 and (basins.labels[x + y > 1.001] == basins.INFEASIBLE).all()
    assert (basins.labels[x + y < 0.999] == 0).all() and basins.attractors[0].period == 1


@pytest.mark.parametrize(
    ("step", "ends", "sinks"),
    [
        ("x + x (1 - x) (x - 1/2)/10^4", (0.01, 0.99), []),
        ("x + 0.0004 (x - x^3)", (-2, 2), [-1, 1]),
        # With u = 50 x, the sinks solve u (1 + u^2) = 4 u^2.
        ("x/2 + x^2/(1/100 + 25 x^2)", (-50, 50), [0, (2 + 3**0.5) / 50]),
        ("1 + tanh(10^5 (x - 1))/10^4", (-1, 3), [0.9999, 1.0001]),
        ("x/2 + if(x < 0, -1, 1)/10^5", (-1, 1), [-2e-5, 2e-5]),
        # Its 2-cycle is narrower than the tolerance of a period, and is one attractor.
        ("1 - 1.5 tanh(10^7 (x - 1))/10^7", (0, 2), [1]),
    ],
)
def test_basins_list_the_sinks_that_are_reached_and_no_others(step, ends, sinks):
    model = Model(map={"x": step}, parameters={})
    basins = compute_basins(model, Run({}, (0.3,), 10_000, 500), (np.linspace(*ends, 2000),))
    found = sorted(each.states[0, 0] for each in basins.attractors if each.period)
    assert found == pytest.approx(sinks, abs=1e-6)


def test_rounding_does_not_split_a_basin():
    lines = {"Y": "0.8 Y + I + 10^8", "I": "0.9 (I + 10^8 - 0.2 Y)"}
    axes = np.linspace(0, 1e9, 30), np.linspace(-1, 1, 30)
    basins = compute_basins(Model(map=lines, parameters={}), Run({}, (1, 1), 10_000, 500), axes)
    assert (basins.labels == 0).all()


def test_the_control_figure_says_what_the_feedback_did():
    model = load(EXAMPLES / "logistic.yaml")
    for gain, outcome in ((-2, "it settles on"), (2, "is not seen to settle")):
        run = controlled_series(model, model.values(set={"r": 4}), [0.75], [gain])
        assert outcome in control_figure(model, [], [gain], run).caption


def test_any_name_can_label_an_axis():
    names = ["lambda", "Delta_1", "x_lag1", "a__b_", "prey", "xdot", "digamma", "Alpha", "N0"]
    with canvas(1) as sheet:
        sheet.text(0, 0, " ".join(label(sympy.Symbol(name)) for name in names))
        assert render(sheet, ".png")
    assert label(sympy.Symbol("lambda_1")) == "$λ_{1}$"


def test_a_line_of_fixed_points_does_not_crowd_out_the_chaotic_attractor():
    model = Model(map={"x": "1.78 (q^2 - 1) x", "q": "q + x"}, parameters={})
    axes = np.linspace(-2, 2, 60), np.linspace(-1.5, 1.5, 60)
    basins = compute_basins(model, Run({}, (0, 0), 10_000, 500), axes)
    assert [each.period for each in basins.attractors] == [1] * 5 + [0]
    assert (basins.labels == len(basins.attractors) - 1).sum() > (basins.labels == basins.OTHER).sum() > 0


def test_a_case_starts_alive_and_its_basins_show_every_attractor():
    lines = {"x": "0.98 f(x) + 0.02 f(y)", "y": "0.98 f(y) + 0.02 f(x)"}
    keys = {"let": {"f(u)": "2.5 u^2/(1 + u^2)"}, "parameters": {}, "domain": ["x >= 0", "y >= 0"]}
    for start in ({}, {"start": [0.3, 0.3]}):
        model = Model(map=lines, cases={"main": {"figures": ["basins"], **start}}, **keys)
        found = simulate_case(model, model.cases["main"])
        assert start or found.portraits[0].late.max() > 1
        states = np.vstack([each.states for each in found.basins.attractors])
        assert len(states) == 4 and (states <= [axis[-1] for axis in found.basins.axes]).all()
