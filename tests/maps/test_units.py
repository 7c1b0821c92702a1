"""A model in its own units gives the results of the same model in units of 1."""

import numpy as np
import pytest

import derive
from derive.dynamics.survey import simulate_case
from derive.emit.figures.canvas import canvas, render
from derive.maps.feasible import outside_domain
from derive.maps.units import units_of

UNITS = [(1e-9, 1e-9), (1e10, 1e10), (1, 1e-12), (1e9, 1)]


def in_units(lines, units, **keys):
    keys["parameters"] = {**keys["parameters"], "K": units[0], "L": units[1]}
    return derive.Model(map=lines, **keys)


def predator(units, **keys):
    lines = {"x": "r x (1 - x/K) - x y/L", "y": "b x y/K"}
    return in_units(lines, units, parameters={"r": 2.5, "b": 3.5}, domain=["x >= 0", "y >= 0"], **keys)


def simulated(model):
    (case,) = model.cases.values()
    return simulate_case(model, case)


@pytest.mark.parametrize("units", UNITS)
def test_each_variable_gets_its_own_unit(units):
    assert units_of(predator(units), {}).tolist() == pytest.approx(list(units), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "lines",
    [
        {"x": "x + h y", "y": "y + h (1 - x^2 - y)"},  # rounding fixes every tiny y
        {"x": "x - h x^3"},  # and every x near a multiple root
        {"x": "x + h/(1 + x^2)"},  # and every huge x
    ],
)
def test_rounding_gives_no_unit(lines):
    assert (units_of(derive.Model(map=lines, parameters={"h": 1e-4}), {}) == 1).all()


@pytest.mark.parametrize("units", UNITS)
def test_curves_are_followed_to_their_ends(units):
    found = derive.curves(predator(units), vary={"r": (2, 4), "b": (2, 4)}, cycles=2, feasible=True)
    circle, flip, second = sorted(
        found.curves, key=lambda curve: (curve.period, curve.kind != "neimark-sacker")
    )
    # The interior point has det = r - 2 r/b, and the prey alone follows the logistic map.
    assert np.array(circle.values)[[0, -1]] == pytest.approx(np.array([[2, 4], [4, 8 / 3]]))
    for curve, r in ((flip, 3), (second, 1 + 6**0.5)):
        assert np.array(curve.values)[:, 0] == pytest.approx(r)
        assert np.ptp(curve.values, axis=0)[1] == pytest.approx(2)


@pytest.mark.parametrize("units", UNITS)
def test_a_curve_ends_being_feasible_where_its_point_does(units):
    # On the interior point's flip curve, b = 3 r/(3 + r), the predator r - 1 - r/b is positive if r > 3.
    found = derive.curves(predator(units), vary={"r": (2, 4), "b": (1.05, 1.9)})
    (curve,) = (each for each in found.curves if each.kind == "flip" and each.name == "interior")
    assert [stretch.feasible for stretch in curve.stretches] == [False, True]
    assert curve.values[curve.stretches[0].last] == pytest.approx((3, 1.5))


def test_a_cascade_is_followed_among_huge_states():
    model = derive.Model(map={"x": "r x (1 - x/K)"}, parameters={"r": 3, "K": 1e11})
    found = derive.locate(model, vary={"r": (2.5, 4)}, cascade=True)
    assert [flip.period for flip in found.cascade] == [1, 2, 4, 8, 16, 32, 64]


@pytest.mark.parametrize("units", UNITS)
def test_a_rotation_from_a_start_at_zero_has_no_period(units):
    lines = {"x": "K/1000 + a x + K y/L", "y": "-L x/K"}
    assert derive.orbit(in_units(lines, units, parameters={"a": 0.7}), start=[0, 0]).fate == "quasiperiodic"


@pytest.mark.parametrize("units", UNITS)
def test_a_case_chooses_its_start_and_its_window_among_the_states(units):
    cases = {"main": {"figures": ["basins", "recurrence"]}}
    own, plain = (simulated(predator(each, cases=cases)) for each in (units, (1, 1)))
    assert np.divide(own.start, units) == pytest.approx(plain.start)
    assert (own.basins.labels == plain.basins.labels).mean() > 0.999
    assert (own.recurrence.close == plain.recurrence.close).mean() > 0.999


@pytest.mark.parametrize("units", UNITS)
def test_two_orbits_from_a_start_at_zero_begin_close_and_part(units):
    lines = {"x": "K (1 - a (x/K)^2 + y/L)", "y": "0.3 L x/K"}
    cases = {"main": {"start": [0, 0], "figures": ["sensitivity"]}}
    record = simulated(in_units(lines, units, parameters={"a": 1.4}, cases=cases)).sensitivity
    gaps = abs(record.first - record.second)[:, 0] / units[0]
    assert gaps[:10].max() < 1e-5 and 0.1 < gaps.max() < 3


def test_sinks_that_differ_in_a_tiny_third_variable_have_basins_of_their_own():
    lines = {"x": "K/2 + x/2", "y": "y/2 + x/4", "z": "2.5 L z^2/(L^2 + z^2) + L y/(20 K)"}
    cases = {"main": {"start": [1, 1, 1e-11], "figures": ["basins"]}}
    model = in_units(
        lines, (1, 1e-9), parameters={}, cases=cases, box={"x": [0, 3], "y": [0, 30], "z": [0, 1]}
    )
    levels = sorted(each.states[0, 2] * 1e9 for each in simulated(model).basins.attractors)
    assert levels == pytest.approx(sorted(np.roots([1, -2.525, 1, -0.025]))[::2])


def test_a_negative_state_is_outside_the_domain_however_tiny_the_unit():
    model = predator((1e-13, 1e-13))
    states = np.array([[3e-14, -2e-14], [3e-14, 0]])
    assert outside_domain(model, model.parameters, states).tolist() == [True, False]


def test_the_power_of_ten_of_an_axis_is_in_its_label():
    with canvas(2) as sheet:
        axes = sheet.subplots()
        axes.set(xlabel="step", ylabel="y", xlim=(0, 50), ylim=(0, 4e-10), yticks=[0, 2e-10])
        render(sheet, ".pdf")
        assert (axes.get_xlabel(), axes.get_ylabel()) == ("step", "y $/10^{-10}$")
        assert [float(tick.get_text()) for tick in axes.get_yticklabels()] == [0, 2]


def test_a_tiny_inflow_is_no_unit():
    lines = {"x": "r x exp(-x - y)", "y": "c x (1 - exp(-y)) + m"}
    model = derive.Model(map=lines, parameters={"r": 5, "c": 0.2, "m": 1e-9}, domain=["x >= 0", "y >= 0"])
    (curve,) = derive.curves(model, vary={"r": (2, 20), "c": (0.1, 0.3)}, feasible=True).curves
    assert np.array(curve.values)[:, 0] == pytest.approx(np.exp(2))


def test_a_tiny_sink_hides_no_large_cycle():
    lines, cases = {"x": "m - (x/2 + 2 x^3)/(1 + x^4)"}, {"main": {"figures": ["basins"]}}
    basins = simulated(derive.Model(map=lines, parameters={"m": 1e-12}, cases=cases)).basins
    assert sorted(each.period for each in basins.attractors) == [1, 2]


def test_a_far_fixed_point_changes_no_figure_of_a_near_attractor():
    cases = {"main": {"start": [0, 0], "figures": ["sensitivity", "recurrence"]}}
    lines = {"x": "1 - 1.4 x^2 + y + m x^3", "y": "0.3 x"}
    found = simulated(derive.Model(map=lines, parameters={"m": 1e-10}, cases=cases))
    assert found.sensitivity.offset == 1e-8 and found.recurrence.close.mean() < 0.2
