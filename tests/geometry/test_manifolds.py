"""Manifolds, their connections and their tangencies, against closed forms, iteration and 40-digit values."""

import dataclasses
from functools import cache
from pathlib import Path

import mpmath
import numpy as np
import pytest

import derive
from derive import InputError, Model, SelfCheckError
from derive.geometry.connections import transits
from derive.geometry.saddles import Scene
from derive.geometry.transversality import is_transversal
from derive.selfcheck.geometry import check_manifolds
from derive.selfcheck.tally import Tally

ROOT = Path(__file__).parents[2]
HENON, DELAYED = (
    derive.load(ROOT / f"models/examples/{name}.yaml") for name in ("henon", "delayed_logistic")
)
GENERALISED = derive.load(ROOT / "tests/models/generalised_henon.yaml")
RICKER = derive.load(ROOT / "tests/models/thresholds/planar_ricker.yaml")
SQUARE = {"x": [-2, 2], "y": [-2, 2]}


@cache
def henon():
    return derive.manifolds(HENON, point="interior_2")


def distance(point, curves):
    starts, chords = np.vstack([c[:-1] for c in curves]), np.vstack([np.diff(c, axis=0) for c in curves])
    shares = np.clip(((point - starts) * chords).sum(axis=1) / ((chords**2).sum(axis=1) + 1e-300), 0, 1)
    return np.linalg.norm(starts + shares[:, None] * chords - point, axis=1).min()


def with_middles(curves):
    return np.vstack([*curves, *((c[1:] + c[:-1]) / 2 for c in curves)])


@pytest.mark.parametrize("side", ["stable", "unstable"])
def test_henons_manifolds_to_a_millionth(side):
    curves, count = getattr(henon().saddles[0], side), 0
    with mpmath.workdps(60):
        a, b = mpmath.mpf(14) / 10, mpmath.mpf(3) / 10
        z = (b - 1 + mpmath.sqrt((1 - b) ** 2 + 4 * a)) / (2 * a)
        multiplier = -a * z + (1 if side == "stable" else -1) * mpmath.sqrt((a * z) ** 2 + b)
        steps = 20 if side == "stable" else 50
        for t in np.linspace(-12, 12, 300):
            size = t * multiplier ** (steps if side == "stable" else -steps)
            x, y = z + size, b * z + size * b / multiplier
            for _ in range(steps):
                x, y = (y / b, x - 1 + a * (y / b) ** 2) if side == "stable" else (1 - a * x * x + y, b * x)
            if abs(y) < 0.84:
                count += 1
                assert distance(np.array([x, y], float), curves) < 1e-6
    assert count > 15 and henon().accuracy < 1e-6


def test_manifolds_with_formulas():
    # y − x² is tripled and x is halved, so the manifolds are y = x² and x = 0.
    (saddle,) = derive.manifolds(Model(map={"x": "x/2", "y": "3 (y - x^2) + x^2/4"}, box=SQUARE)).saddles
    (stable,), (unstable,) = saddle.stable, saddle.unstable
    x, y = with_middles([stable]).T
    assert abs(y - x * x).max() < 2e-6 and np.ptp(x) == pytest.approx(8**0.5, abs=1e-5)
    assert not unstable[:, 0].any() and np.ptp(unstable[:, 1]) == 4 and saddle.ended == (True, True)


def test_a_curve_in_a_window_far_from_zero_is_not_said_to_end():
    far = {"x": "10^6 + (x - 10^6)/2", "y": "3 (y - (x - 10^6)^2) + (x - 10^6)^2/4"}
    (saddle,) = derive.manifolds(Model(map=far, box={"x": [999_998, 1_000_002], "y": [-2, 2]})).saddles
    assert saddle.ended == (False, False)


def test_a_map_without_an_inverse_has_further_preimages():
    model = Model(map={"x": "x/2", "y": "3 y (1 - y)"}, box=SQUARE)
    (saddle,) = derive.manifolds(model, point="origin").saddles
    assert sorted(round(curve[0, 1], 9) for curve in saddle.stable) == [0, 1]
    assert all(np.ptp(curve, axis=0) == pytest.approx([4, 0], abs=1e-9) for curve in saddle.stable)


def test_rickers_stable_manifold_separates_the_basins():
    found = derive.manifolds(RICKER, case="saddle")
    ((curve,),) = (each.stable for each in found.saddles)
    assert curve.min() < 1e-4 and curve.max() == 4 and found.chaos is None and not found.connections
    for shift, sink in ((1e-5, [1.5, 0]), (-1e-5, [0, 1.2])):
        x, y = (curve[curve[:, 0] > 0.01] + [shift, 0]).T
        for _ in range(400):
            x, y = x * np.exp(1.5 - x - 1.6 * y), y * np.exp(1.2 - y - 1.5 * x)
        assert abs(np.column_stack([x, y]) - sink).max() < 1e-9
    (saddle,) = derive.manifolds(RICKER, set={"s": 1.5, "a": 1.6, "b": 1.6}).saddles
    assert abs(np.diff(np.vstack(saddle.stable), axis=1)).max() < 1e-7


def test_curves_in_three_variables():
    model = Model(map={"x": "2 x", "y": "y/2 + x^2", "z": "-z/3 + x^3"}, box={x: [-1, 1] for x in "xyz"})
    (saddle,) = derive.manifolds(model).saddles
    x, y, z = np.vstack(saddle.unstable).T
    assert abs(y - x**2 / 3.5).max() < 1e-7 and abs(z - 0.12 * x**3).max() < 1e-7
    assert saddle.stable == () and saddle.ended == (None, True)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (HENON, {"period": 2}),
        (GENERALISED, {}),
        (DELAYED, {"set": {"r": 2.272}}),
        (Model(map={"x": "1 - 1.7 abs(x) + y", "y": "x/2"}), {}),
        (Model(map={"x": "(x + y') mod (2 pi)", "y": "(y + 1.5 sin(x)) mod (2 pi)"}), {}),
    ],
    ids=["cycle", "generalised", "no inverse", "kink", "angles"],
)
def test_chaos_is_proved(model, options):
    assert derive.manifolds(model, **options).chaos is True


def test_henons_homoclinic_orbits():
    found = henon()
    assert found.chaos and all(each.certified and each.source == each.target for each in found.connections)
    for connection in found.connections:
        assert (
            max(distance(connection.point, getattr(found.saddles[0], s)) for s in ("stable", "unstable"))
            < 1e-6
        )


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (HENON, {"a": 1.1535}),
        (GENERALISED, {"beta": 0.9969}),
        (GENERALISED, {"beta": 1.1098}),
        (DELAYED, {"r": 2.271}),
        # McMillan's map is integrable, and its manifolds coincide.
        (Model(map={"x": "y", "y": "-x + 4 y/(1 + y^2)"}, box={"x": [-3, 3], "y": [-3, 3]}), {}),
    ],
    ids=range(5),
)
@pytest.mark.slow
def test_no_chaos_is_claimed_before_the_tangency(model, values):
    assert derive.manifolds(model, set=values).chaos is None


def test_a_false_orbit_is_not_proved():
    scene = Scene.at(HENON, HENON.values(), "interior_2", 1)
    with np.errstate(all="ignore"):
        ((_, stable, unstable),) = scene.grown(is_rough=True)
        _, transit = next(transits(unstable, stable))
        assert is_transversal(transit, unstable, stable)
        wrong = transit.states.copy()
        wrong[np.abs(wrong - wrong[0]).max(axis=1).argmax()] += 0.02
        at_rest = np.tile(transit.states[0], (len(wrong), 1))
        for states in (wrong, at_rest):
            assert not is_transversal(dataclasses.replace(transit, states=states), unstable, stable)


def test_the_self_check_finds_wrong_curves_and_orbits():
    found = henon()
    (saddle,), connection = found.saddles, found.connections[0]
    shifted = dataclasses.replace(saddle, unstable=tuple(curve + 1e-3 for curve in saddle.unstable))
    broken = dataclasses.replace(connection, orbit=connection.orbit[::-1])
    for wrong in ({"saddles": (shifted,)}, {"connections": (broken,)}):
        with pytest.raises(SelfCheckError):
            check_manifolds(Tally(HENON, [1.0, 1.0]), HENON.values(), dataclasses.replace(found, **wrong))


@pytest.mark.parametrize(
    ("model", "options", "values"),
    [
        (HENON, {"point": "interior_2", "vary": "a=1.1:1.4"}, [1.1535698111771, 1.3924198079229]),
        (GENERALISED, {"vary": "beta=0.9:1.2"}, [0.99698049859933, 1.1097631496768]),
        (DELAYED, {"vary": "r=2.2:2.3"}, [2.2710120003726]),
    ],
    ids=["henon", "generalised", "delayed"],
)
@pytest.mark.slow
def test_tangencies(model, options, values):
    found = [each.value for each in derive.manifolds(model, **options).tangencies]
    assert found[0] == pytest.approx(values[0], abs=1e-11)
    assert min(abs(value - values[-1]) for value in found) < 1e-11


@pytest.mark.slow
def test_tangencies_in_two_parameters():
    found = derive.curves(GENERALISED, vary=["alpha=-0.6:-0.2", "beta=0.9:1.2"], tangencies=True)
    curves = [np.array(each.values) for each in found.curves if each.kind == "tangency"]
    for beta in (0.99698049859933, 1.1097631496768):
        assert distance(np.array([-0.4, beta]), curves) < 2e-5


@pytest.mark.parametrize(
    ("lines", "options", "words"),
    [
        ({"x": "x/2", "y": "y/2"}, {}, "none of the fixed points is a saddle"),
        ({"x": "x/2", "y": "2 y"}, {"point": "interior"}, "interior is not a saddle"),
        ({"w": "2 w", "x": "3 x", "y": "y/2", "z": "z/3"}, {}, "only manifolds of one dimension"),
        ({"x": "r x (1 - x)"}, {"vary": "r=1:2"}, "maps of two variables"),
    ],
)
def test_requests_that_do_not_apply(lines, options, words):
    with pytest.raises(InputError, match=words):
        derive.manifolds(
            Model(map=lines, **({"parameters": {"r": 2}} if "vary" in options else {})), **options
        )


@pytest.mark.slow
def test_a_report_shows_what_its_cases_ask_for(read, tmp_path):
    model = read(
        "map: {x: 1 - a x^2 + y, y: 0.3 x};parameters: {a: 1.4};cases:;  wild: {figures: [manifolds]};"
        "  calm: {set: {a: 0.2}, figures: [basins]};  none: {set: {a: -1}, figures: [manifolds]}"
    )
    text = " ".join(derive.build(model, out=tmp_path).tex.read_text("utf-8").split())
    for words in ("wild-manifolds.pdf", "transversal homoclinic orbit passes", "converge to the sink"):
        assert words in text
    assert "left out, because none of the fixed points is a saddle" in text


@pytest.mark.parametrize(
    ("lines", "box", "line"),
    [
        ({"x": "(2 x) mod 1", "y": "-0.3 y + cos(2 pi x)"}, {"y": [-2, 2]}, 0.5),
        ({"x": "4 x (1 - x)", "y": "y/4 + x"}, {"x": [-0.2, 1.2], "y": [-2, 2]}, 1),
    ],
)
def test_a_preimage_that_is_nearer_than_the_saddle_s_own_branch_is_kept(lines, box, line):
    """The line x = 0 is a stable manifold, and the map sends the other line to it."""
    saddles = derive.manifolds(derive.Model(map=lines, parameters={}, box=box)).saddles
    curves = [curve for each in saddles if abs(each.point[0]) < 1e-9 for curve in each.stable]
    length = sum(np.ptp(curve[:, 1]) for curve in curves if abs(curve[:, 0] - line).max() < 1e-6)
    assert length == pytest.approx(4, abs=1e-3)


def test_the_end_of_a_manifold_at_a_jump_is_no_connection():
    """Only x = 1 tends to 1. The orbit of 3/8 comes to 1/2, and that goes to 0."""
    lines = {"x": "if(x < 1/2, 2 x, 2 x - 1)", "y": "if(x < 1/2, a y, a y + 1/2)"}
    model = derive.Model(map=lines, parameters={"a": 0.3}, box={"x": [0, 1], "y": [0, 1]})
    assert derive.manifolds(model, point="interior").connections == ()
