from pathlib import Path

import numpy as np
import pytest

import derive
from generated import ratio_dependent

ROOT = Path(__file__).parent.parent.parent


def paper(name):
    return derive.load(ROOT / "models" / f"{name}.yaml")


@pytest.mark.parametrize(
    ("name", "case", "values", "gains", "radius"),
    [
        ("parasite_host", "ii", {"h": 2.3}, (0.91, 1.5), 1.3825),
        ("parasite_host", "ii", {"h": 2.3}, (0.91, -1.5), 0.8278),
        ("ivlev_gompertz", "ii", {"delta": 0.785}, (1.0, 1.7), 0.9681),
        ("ratio_dependent", "ii", {"delta": 3.15}, (2.38, -1.23), 0.8603),
        ("crowley_martin_refuge", "b", {"b": 0.01}, (0.5, -0.5), 0.3935),
    ],
)
def test_the_papers_gains(name, case, values, gains, radius):
    result = derive.control(paper(name), case=case, set=values, gains=gains)
    assert result.spectral_radius == pytest.approx(radius, abs=1e-4)
    assert result.stabilised == (radius < 1)


@pytest.mark.parametrize("through", ["x", "y", "a"])
def test_the_triangle_holds_exactly_the_stabilising_gains(through):
    result = derive.control(paper("ratio_dependent"), set={"delta": 3.15}, through=through)
    A = ratio_dependent.jacobian(*result.point, delta=3.15)
    by_a = np.diff(ratio_dependent.step(*result.point, delta=3.15, a=[1, 2]))[:, 0]
    b = {"x": [1, 0], "y": [0, 1], "a": by_a}[through]
    weights = np.random.default_rng(0).dirichlet([1, 1, 1], 200) * 1.6 - 0.2
    for weight, gains in zip(weights, weights @ result.vertices, strict=True):
        assert (abs(np.linalg.eigvals(A - np.outer(b, gains))).max() < 1) == (weight > 0).all()
    on_line = np.isclose(np.array(result.lines) @ np.c_[result.vertices, [-1] * 3].T, 0)
    assert list(on_line.sum(axis=0)) == list(on_line.sum(axis=1)) == [2, 2, 2]
    assert np.linalg.matrix_power(A - np.outer(b, result.deadbeat), 2) == pytest.approx(
        np.zeros((2, 2)), abs=1e-9
    )


def test_the_hybrid_limit_is_the_border_of_stability():
    result = derive.control(paper("ratio_dependent"), set={"delta": 3.15})
    # Hybrid control of an Euler form only shortens its step.
    assert result.hybrid_limit * 3.15 == pytest.approx(2.14859437751004)


def test_poles_are_placed_in_three_dimensions():
    model = derive.load(ROOT / "tests/models/clark_delay.yaml")
    result = derive.control(model, set={"r": 4}, poles="0.5, 0.1+0.2i, 0.1-0.2i")
    A = np.array([[0.6, 0, 0.4 * (1 - 4)], [1, 0, 0], [0, 1, 0]])
    assert np.poly(A - np.outer([1, 0, 0], result.gains)) == pytest.approx(
        np.poly([0.5, 0.1 + 0.2j, 0.1 - 0.2j])
    )


def test_an_uncontrollable_point_is_called_that():
    result = derive.control(paper("ratio_dependent"), point="boundary_x")
    assert (result.controllable, result.vertices, result.deadbeat) == (False, (), None)
    assert "keeps the multiplier 1.8" in result.note and "No gains can stabilise" in result.note


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gains": "1,2,3"}, "one number for each of x, y"),
        ({"poles": "0.1+0.2i,0"}, "conjugate"),
        ({"through": "dleta"}, "Did you mean delta"),
        ({"point": "origin"}, "Found: "),
        ({"gains": [1, 2], "poles": [0, 0]}, "not both"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(derive.InputError, match=message):
        derive.control(paper("ratio_dependent"), **options)


@pytest.mark.parametrize(
    ("r", "options", "cure"),
    [
        ("1e200", {}, "Rescale"),
        ("2", {"gains": "1e350"}, "Rescale"),
        ("2", {"poles": "1e200"}, "smaller"),
    ],
)
def test_numbers_that_overflow_are_refused(r, options, cure):
    model = derive.Model(map={"x": "r^2 x (1 - x)"}, parameters={"r": r})
    with pytest.raises(derive.InputError, match=cure):
        derive.control(model, **options)


def test_on_the_line_a_lone_number_is_a_gain_or_a_pole():
    model = derive.Model(map={"x": "r x (1 - x)"}, parameters={"r": 3.2})
    assert derive.control(model, gains=-0.7).spectral_radius == pytest.approx(0.5)
    assert derive.control(model, poles=-0.5).gains == pytest.approx((-0.7,))


@pytest.mark.parametrize(
    ("lines", "kept", "outcome"),
    [
        # No input reaches y - z, which doubles.
        ({"x": "2 x + y - z", "y": "x + 2 y", "z": "x + 2 z", "w": "w/2"}, "2, 0.5", "No gains"),
        ({"x": "x/2", "y": "x/10^9 + 2 y", "z": "z/2"}, "0.5", "Gains can still"),
        ({"x": "3 x + y", "y": "-y"}, "-1", "No gains"),
    ],
)
def test_the_multipliers_that_no_gains_move(lines, kept, outcome):
    assert (
        f"keeps the multiplier {kept}. {outcome}"
        in derive.control(derive.Model(map=lines, parameters={})).note
    )


def test_a_parameter_that_acts_differently_on_two_sides_is_refused():
    model = derive.Model(map={"x": "if(x > 0, 2 x + r, 2 x - r)"}, parameters={"r": 0})
    with pytest.raises(derive.InputError, match="kink in r"):
        derive.control(model, through="r")


def test_the_hybrid_limit_of_a_multiplier_that_rounds_to_one():
    model = derive.Model(map={"x": "x - a x"}, parameters={"a": "1e-20"})
    assert derive.control(model).hybrid_limit == pytest.approx(2e20)


def test_an_input_that_later_lines_see_goes_through_a_parameter():
    model = derive.Model(map={"x": "a - 1.5 y", "y": "2 - x'"}, parameters={"a": 2.5})
    after = derive.control(model)
    assert after.controllable is False and "after the whole step" in after.note
    assert derive.control(model, through="a", gains=[0, -1.5]).spectral_radius == 0
