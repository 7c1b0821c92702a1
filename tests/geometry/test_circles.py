"""Invariant circles against the normal form, whose circles are known, and against iteration."""

from pathlib import Path

import numpy as np
import pytest

import derive
from derive import Model

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("sign", [-1, 1], ids=["supercritical", "subcritical"])
@pytest.mark.parametrize("third", [{}, {"z": "z/3 + x y"}], ids=["plane", "space"])
def test_the_normal_form(sign, third):
    """The radius is multiplied by 1 + m ± r², and the angle grows by 1 + r²/2."""
    model = Model(
        map={"x": "g (x cos(t) - y sin(t))", "y": "g (x sin(t) + y cos(t))", **third},
        let={"g": f"1 + m + ({sign}) (x^2 + y^2)", "t": "1 + (x^2 + y^2)/2"},
        parameters={"m": 0.1},
        box={x: [-0.1, 0.1] for x in ("x", "y", *third)},
    )
    (branch,) = derive.locate(model, vary="m=-0.2:0.2", circles=True).circles
    assert branch.ending == "range" and abs(branch.circles[-1].value) > 0.15
    for circle in branch.circles:
        square = -sign * circle.value
        assert (circle.states[:, :2] ** 2).sum(axis=1) == pytest.approx(square, abs=1e-6)
        assert circle.rotation == pytest.approx((1 + square / 2) / (2 * np.pi), abs=1e-6)
        assert circle.exponent == pytest.approx(np.log(1 - 2 * circle.value), abs=1e-5)
        assert circle.attracting == (sign < 0)


def test_the_delayed_logistic_circle_is_what_orbits_settle_on(command):
    path = ROOT / "models/examples/delayed_logistic.yaml"
    (branch,) = command("locate", path, "--vary", "r=1.5:2.27", "--circles", "--json").data["circles"]
    assert branch["circles"][0]["rotation"] == pytest.approx(1 / 6, abs=1e-4)
    assert all(each["attracting"] for each in branch["circles"])
    last = branch["circles"][-1]
    r, orbit = last["value"], [0.4, 0.4]
    for _ in range(42_000):
        orbit.append(r * orbit[-1] * (1 - orbit[-2]))
    late = np.array(orbit[2000:]) - (1 - 1 / r)
    assert r > 2.12 and np.ptp(np.array(last["states"])[:, 0]) == pytest.approx(np.ptp(late), abs=1e-3)
    assert np.mean((late[:-1] < 0) & (late[1:] >= 0)) == pytest.approx(last["rotation"], abs=1e-4)


def test_without_a_bifurcation_there_is_a_sentence():
    found = derive.locate(Model(map={"x": "r x (1 - x)"}, parameters={"r": 2}), vary="r=2:4", circles=True)
    assert found.circles == () and "No Neimark–Sacker bifurcation" in str(found)


@pytest.mark.parametrize("size", [1e-4, 100])
def test_the_scale_does_not_matter(size):
    model = Model(
        map={"x": "g (0.6 x - 0.8 y)", "y": "g (0.8 x + 0.6 y)"},
        let={"g": f"1 + m - (x^2 + y^2)/{size}^2"},
        parameters={"m": 0.1},
    )
    (branch,) = derive.locate(model, vary="m=-0.2:0.2", circles=True).circles
    last = branch.circles[-1]
    assert last.value > 0.15 and np.hypot(*last.states.T) == pytest.approx(size * last.value**0.5)


@pytest.mark.parametrize("step", [1e-3, 1e-6])
def test_a_small_step_gives_the_limit_cycle_of_the_equation(step):
    """With r' = r (m - r²) and θ' = 1 + x, the period is 2π/√(1 - m), and the exponent -2m."""
    model = Model(
        ode={"x": "g x - (1 + x) y", "y": "g y + (1 + x) x"},
        let={"g": "m - x^2 - y^2"},
        step="h",
        parameters={"m": 0.1, "h": step},
        box={"x": [-0.1, 0.1], "y": [-0.1, 0.1]},
    )
    (branch,) = derive.locate(model, vary="m=-0.5:0.5", circles=True).circles
    last = branch.circles[-1]
    assert last.value > 0.4 and all(each.attracting for each in branch.circles)
    assert last.rotation == pytest.approx(step * (1 - last.value) ** 0.5 / (2 * np.pi), rel=5e-3)
    assert last.exponent == pytest.approx(-2 * step * last.value, rel=5e-3)


@pytest.mark.parametrize("trace", [-1.001, 0.003], ids=["1:3", "1:4"])
def test_a_circle_beside_a_strong_resonance_attracts(trace):
    line = f"-(1 + m) x + ({trace}) y + x^2/10 + y^3/10 - x^2 y"
    model = Model(map={"x": "y", "y": line}, parameters={"m": 0})
    branches = derive.locate(model, vary="m=-0.1:0.1", circles=True).circles
    assert {circle.attracting for branch in branches for circle in branch.circles} == {True}


def test_a_slow_transient_across_the_circle_is_no_growth():
    model = Model(
        map={"x": "g (0.6 x - 0.8 y)", "y": "g (0.8 x + 0.6 y)", "z": "0.999 z + u", "u": "0.999 u"},
        let={"g": "1 + m - x^2 - y^2"},
        parameters={"m": 0},
    )
    (branch,) = derive.locate(model, vary="m=-0.1:0.1", circles=True).circles
    assert branch.circles[-1].exponent == pytest.approx(np.log(0.999), rel=1e-3)
