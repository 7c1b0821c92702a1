"""What border collisions create, against known cases and against iteration."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from flint import arb

import derive
from derive import Model
from derive.results.dossier import CaseStudy
from derive.selfcheck.geometry import check_geometry
from derive.selfcheck.tally import Tally
from derive.theory.collisions import CHAOS, ESCAPE, skew_tent_attractor

SKEW_TENT = Path(__file__).parents[1] / "models" / "skew_tent.yaml"


def collision(lines, vary="m=-0.1:0.1", period=1):
    model = Model(map=lines, parameters={"m": 0.05}, box={x: [-1, 1] for x in lines})
    (found,) = (b for b in derive.locate(model, vary=vary, period=period).bifurcations if b.collision)
    return found.collision


@pytest.mark.parametrize(
    ("b", "period"), [(-0.5, 1), (-1.5, 2), (-2.5, 0), (-3.5, 3), (-5, 0), (-7.5, 4), (-2, None), (-3, None)]
)
def test_the_skew_tent(command, b, period):
    (found,) = command("locate", SKEW_TENT, "--vary", "m=-1:1", "--set", f"b={b}", "--json").data[
        "bifurcations"
    ]
    assert found["collision"] == {"outcome": "persistence", "two_cycle": b < -1, "period": period}


def test_the_skew_tents_attractor_is_what_iteration_finds():
    a, b = np.random.default_rng(0).uniform([-2, -12], [2.5, 2], (600, 2)).T
    x, exponent, late = 0 * a, 0 * a, []
    for step in range(6000):
        slope = np.where(x < 0, a, b)
        x, exponent = np.clip(1 + slope * x, -1e9, 1e9), exponent + np.log(abs(slope)) * (step >= 3000) / 3000
        late = [*late[-20:], x]
    returns = abs(np.array(late[-2::-1]) - x) < 1e-6
    seen = np.where(abs(x) > 1e6, ESCAPE, np.where(exponent > 0, CHAOS, returns.argmax(axis=0) + 1))
    ours = np.array([skew_tent_attractor(arb(p), arb(q)) for p, q in zip(a, b, strict=True)])
    is_clear = abs(exponent) > 0.01
    assert set(ours) >= {ESCAPE, CHAOS, 1, 2, 3, 4} and (ours == seen)[is_clear].all()


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ({"x": "m - 1.5 abs(x)"}, ("fold", True, 0, "above")),
        ({"x": "-m + max(0.5 x, -3.5 x) + x^2/9"}, ("persistence", True, 3, None)),
        ({"x": "m + max(x/2, 3 x)"}, ("fold", False, 1, "below")),
        ({"x": "m - 1.7 abs(x) + y", "y": "0.3 x"}, ("fold", True, None, "above")),
        ({"x": "m - 0.2 abs(x) + y", "y": "0.3 x + z/5", "z": "y/2"}, ("persistence", False, None, None)),
        # The pieces agree at the collision alone, and there Feigin's determinants would say persistence.
        ({"x": "if(x < 0, x/2 - m, x/2 + m)"}, ("fold", True, None, "above")),
    ],
)
def test_outcomes(lines, expected):
    found = collision(lines)
    assert (found.outcome, found.two_cycle, found.period, found.side) == expected


def test_a_cycle_collides_too():
    found = collision({"x": "max(m x (1 - x), 0.4)"}, "m=3.5:3.8", period=2)
    assert (found.outcome, found.two_cycle, found.attractors) == (
        "persistence",
        True,
        (("below", 4), ("above", 2)),
    )


def test_at_a_jump_the_point_ends():
    found = collision({"x": "if(x < 0, x/2 + m, x/3 - 1/2)"})
    assert (found.outcome, found.two_cycle, found.period, found.side) == (None, None, None, "below")
    assert "The map jumps" in found.account(1)


def test_a_corner_is_undecided():
    found = collision({"x": "m - abs(x)/2", "y": "m + abs(y)/3"})
    assert found.outcome is None and "several borders" in found.account(1)


@pytest.mark.parametrize(
    "line",
    [
        "(m + if(x < 1/4, x/2, if(x < 3/4, 3 x/2 - 1/4, x/2 + 1/2))) mod 1",
        "(x + m + 0.8 (abs(x - 1/2) - 1/2)) mod 1",
        "(x + m + if(sin(x) < 0, 2 pi - sin(x)/2, -sin(x)/3)) mod (2 pi)",
    ],
)
def test_a_whole_turn_is_no_jump(line):
    found = derive.locate(Model(map={"x": line}, parameters={"m": 0.05}), vary="m=-0.1:0.1").bifurcations
    assert found and not any(each.collision and each.collision.jumps for each in found)


@pytest.mark.parametrize("line", ["m + min(0.45 x, -2 x)", "m + min(x/2, -0.95 x)"])
def test_the_self_check_accepts_the_attractor_and_no_other(read, line):
    model = read(f"map:;  x: {line};parameters: {{m: 0.1}};cases: {{m: {{vary: m, range: [-0.2, 0.2]}}}}")
    found, tally = derive.locate(model, case="m"), Tally(model, [1.0])
    check_geometry(tally, CaseStudy(model.case("m"), bifurcations=found))
    assert tally.compared
    (mark,) = found.bifurcations
    wrong = replace(mark, collision=replace(mark.collision, attractors=(("below", 3),)))
    with pytest.raises(derive.SelfCheckError):
        check_geometry(tally, CaseStudy(model.case("m"), bifurcations=replace(found, bifurcations=(wrong,))))


@pytest.mark.parametrize(
    ("line", "fields", "span"),
    [
        ("max(a x, 0.5 tanh(x))", {"box": {"x": [-1, 1]}}, (0.1, 0.4)),
        ("(x - sin(x)/2) mod a", {}, (4, 5)),
        ("1 + |e^(x - 1) - 1 - a (x - 1)|/4", {"box": {"x": [0.5, 1.5]}}, (0.1, 0.4)),
    ],
)
def test_a_point_that_rests_on_a_border_has_no_collisions(line, fields, span):
    found = derive.locate(
        derive.Model(map={"x": line}, parameters={"a": span[0]}, **fields), vary={"a": span}
    )
    assert found.bifurcations == () and not found.complete
