"""The reference models, and the cases that invite a false statement."""

import json
import pickle
from decimal import Decimal
from functools import cache
from math import exp, log, pi, sin, sqrt
from pathlib import Path

import mpmath
import pytest

import derive
from derive.algebra.solving.pruning import search_budget
from derive.selfcheck.opinion.map import Opinion

MODELS = Path(__file__).parents[1] / "models"
PAPERS = Path(__file__).parents[2] / "models"
EXPECTED = json.loads((MODELS / "expected.json").read_text())
NEAR_ORIGIN = {"x": ["-0.1", "0.1"], "y": ["-0.1", "0.1"]}


def locate(rhs, vary, box=None, period=1, **parameters):
    fields = {"box": box} if box else {}
    model = derive.Model(map=rhs, parameters={vary.split("=")[0]: 1, **parameters}, **fields)
    return derive.locate(model, vary=vary, period=period)


def kinds(result):
    return [entry.kind for entry in result.bifurcations]


def values(result):
    return [entry.value for entry in result.bifurcations]


@cache
def reference(name):
    return derive.locate(derive.load(MODELS / f"{name}.yaml"), vary=EXPECTED[name]["vary"])


@pytest.mark.parametrize("name", EXPECTED)
def test_every_reference_bifurcation_is_proved_and_none_invented(name):
    found, expected = reference(name).bifurcations, EXPECTED[name]["bifurcations"]
    for entry, known in zip(found, expected, strict=True):
        assert (entry.kind, entry.certified) == (known["kind"], True)
        assert entry.value == pytest.approx(known["value"], abs=1e-11)
        assert entry.point == pytest.approx(known["point"], abs=1e-11)
        for key in ("coefficient", "speed"):
            assert getattr(entry, key) == (known[key] and pytest.approx(known[key], rel=1e-8))
        low, high = map(Decimal, entry.enclosure)
        assert 0 <= high - low < Decimal("1e-15")
        assert float(low) == pytest.approx(known["value"], abs=1e-11)


def test_all_reference_models_are_complete_but_the_one_without_a_derivative():
    assert [name for name in EXPECTED if not reference(name).complete] == ["herd_sqrt"]
    assert "not smooth" in reference("herd_sqrt").undecided[0]


@pytest.mark.parametrize(
    "name", ["parasite_host", "ivlev_gompertz", "ratio_dependent", "crowley_martin_refuge"]
)
def test_each_case_of_the_papers_is_complete(name):
    model = derive.load(PAPERS / f"{name}.yaml")
    for case in (case for case in model.cases.values() if len(case.vary) == 1):
        result = derive.locate(model, case=case.name)
        assert result.complete
        assert result.bifurcations
        assert all(entry.certified for entry in result.bifurcations)


def test_a_supercritical_cycle_may_be_an_infeasible_saddle_and_an_axis_may_be_fixed():
    result = derive.locate(derive.load(PAPERS / "harvested_lotka_volterra.yaml"), vary="r=0.05:2.5")
    flip, *on_the_axis = result.bifurcations
    assert (flip.value, flip.coefficient) == pytest.approx((7 / 30, 0.000832639467110741))
    assert (flip.criticality, flip.attracting, flip.feasible, flip.side) == (
        "supercritical",
        False,
        False,
        "below",
    )
    assert {(entry.kind, entry.value) for entry in on_the_axis} == {("degenerate", 1.9)}
    assert "not isolated" in result.undecided[0]


def test_directions_and_sides():
    fold, crossing, circle, _ = reference("sir_treatment").bifurcations
    assert (fold.side, fold.criticality, crossing.direction) == ("above", None, "backward")
    assert (circle.criticality, circle.side, circle.attracting) == ("subcritical", "above", False)
    assert reference("hassell").bifurcations[0].direction == "forward"
    pitchfork = reference("kopel").bifurcations[2]
    assert (pitchfork.direction, pitchfork.side, pitchfork.attracting) == ("forward", "above", True)
    (backward,) = locate({"x": "a x + x^3"}, "a=0.5:2").bifurcations
    assert (backward.kind, backward.direction, backward.side) == ("pitchfork", "backward", "below")


OWN = {
    "allee_ricker": ["fold", "flip"],
    "blood_cells": ["neimark-sacker", "neimark-sacker"],
    "flour_beetle": ["transcritical", "neimark-sacker", "flip"],
    "seir_waning": ["transcritical", "flip", "flip"],
    "two_neurons": ["flip", "pitchfork", "fold", "flip"],
}


@pytest.mark.parametrize("name", OWN)
def test_further_models_against_the_second_opinion(name):
    model = derive.load(MODELS / "own" / f"{name}.yaml")
    result = derive.locate(model, case="main")
    assert (kinds(result), result.complete) == (OWN[name], True)
    for entry in result.bifurcations:
        opinion = Opinion(model, model.values() | {model.cases["main"].vary[0].parameter: entry.value})
        assert [float(x) for x in opinion.step(entry.point)] == pytest.approx(entry.point, abs=1e-12)
        assert min(abs(abs(opinion.multipliers(entry.point)) - 1)) < 1e-12
        assert entry.certified


def test_the_ends_of_the_range_and_the_edge_of_the_box_count():
    result = locate({"x": "E x (1 - x)"}, "E=1:3", {"x": [0, "2/3"]})
    assert (kinds(result), values(result), result.complete) == (["transcritical", "flip"], [1, 3], True)
    assert not locate({"x": "E x (1 - x)"}, "E=1.00000000000000000001:2.99999999999999999999").bifurcations


def test_a_neutral_saddle_is_no_bifurcation():
    result = locate({"x": "a x + y^2", "y": "y/2 + x^2"}, "a=1.5:3", NEAR_ORIGIN)
    assert (result.bifurcations, result.complete) == ((), True)


@pytest.mark.parametrize(
    ("trace", "kind", "resonance"),
    [(2, "degenerate", 1), (-2, "degenerate", 2), (-1, "neimark-sacker", 3), (0, "neimark-sacker", 4)],
)
def test_strong_resonances(trace, kind, resonance):
    (entry,) = locate(
        {"x": "y", "y": "T y - a x + x^2 + y^3"}, "a=0.5:1.5", NEAR_ORIGIN, T=trace
    ).bifurcations
    assert (entry.kind, entry.resonance, entry.criticality) == (kind, resonance, "degenerate")
    assert (entry.coefficient, entry.side, entry.certified) == (None, None, False)


def test_a_near_resonance_is_not_one():
    rhs = {"x": "y", "y": "T y - a x + x^2 + y^3"}
    (entry,) = locate(rhs, "a=0.5:1.5", NEAR_ORIGIN, T="1e-25").bifurcations
    assert (entry.resonance, entry.certified) == (None, True)


@pytest.mark.parametrize(
    ("rhs", "zero"),
    [
        ("-a x + x^2 - x^3", "coefficient"),
        ("-(1 + (a - 1)^2) x + x^3", "speed"),
        ("-cosh(a - 1) sin(x)", "speed"),
        ("log(2 - exp(x)) a", "coefficient"),
    ],
)
def test_a_zero_is_proved(rhs, zero):
    (entry,) = locate({"x": rhs}, "a=0.5:1.5", {"x": ["-0.2", "0.2"]}).bifurcations
    assert (entry.kind, entry.value, entry.criticality, getattr(entry, zero)) == ("flip", 1, "degenerate", 0)


def test_a_tiny_coefficient_is_not_zero():
    (entry,) = locate({"x": "-a x + x^2 + (c - 1) x^3"}, "a=0.5:1.5", {"x": [-1, 1]}, c="-1e-40").bifurcations
    assert (entry.criticality, entry.coefficient) == ("subcritical", pytest.approx(-1e-40, abs=1e-50))


def test_a_zero_that_cannot_be_proved_is_undecided():
    hidden_zero = "(atan(1/2) + atan(1/3) - atan(1))"
    (entry,) = locate({"x": f"-a x + {hidden_zero} x^3"}, "a=0.5:1.5", {"x": [-1, 1]}).bifurcations
    assert (entry.criticality, entry.certified) == ("undecided", False)
    assert "could not be proved zero" in entry.note


@pytest.mark.parametrize("rhs", ["-(1 + (a - 1)(a - 1.000001)) x + x^3", "-x exp((a - 1)(a - 1.000001) + x)"])
def test_two_bifurcations_a_millionth_apart(rhs):
    result = locate({"x": rhs}, "a=0:2", {"x": ["-0.5", "0.5"]})
    assert (values(result), result.complete) == ([1, 1.000001], True)
    assert [entry.side for entry in result.bifurcations] == ["below", "above"]


@pytest.mark.parametrize(("rhs", "word"), [("x + a - x^3", "cusp"), ("x + a^2 + x^2", "isola")])
def test_a_multiplier_one_without_a_fold(rhs, word):
    (entry,) = locate({"x": rhs}, "a=-0.2:0.2").bifurcations
    assert (entry.kind, entry.criticality) == ("degenerate", "degenerate")
    assert word in entry.note


def test_a_pitchfork_that_no_factor_shows_is_proved_alone():
    result = locate({"x": "a tanh(x)"}, "a=-2:2", {"x": [-3, 3]})
    assert (kinds(result), values(result), result.complete) == (["flip", "pitchfork"], [-1, 1], True)


def test_a_fold_beside_a_crossing_is_not_lost_in_it():
    # The branch a = 1/(1 + x/1000 − x²) folds at x = 1/2000.
    result = locate({"x": "a x (1 + x/1000 - x^2)"}, "a=0.5:1.5")
    assert kinds(result) == ["fold", "transcritical"]
    assert values(result) == pytest.approx([1 / (1 + 0.25e-6), 1], abs=1e-15)


def test_piecewise_maps():
    (flip,) = derive.locate(derive.load(MODELS / "lozi.yaml"), case="main").bifurcations
    assert (flip.kind, flip.value, flip.coefficient, flip.criticality) == ("flip", 0.5, 0, "degenerate")
    result = locate({"x": "a min(x, 1 - x) + 0.1"}, "a=0.1:2")
    assert (kinds(result), values(result), result.complete) == (["border-collision", "flip"], [0.8, 1], True)


def test_families_of_critical_points_are_named_and_not_listed():
    lines = derive.locate(derive.load(MODELS / "sis_conserved.yaml"), case="main")
    assert not lines.complete
    assert "not isolated" in lines.undecided[0] and "the equations reduce to I = 0" in lines.undecided[0]
    area_preserving = locate({"x": "y", "y": "a - x - y^2"}, "a=0:2")
    assert not area_preserving.bifurcations
    assert "pair of multipliers on the unit circle are not isolated" in area_preserving.undecided[0]


def test_without_a_box():
    result = locate({"x": "x exp(r - x - y/2)", "y": "y exp(r - y - x/2)"}, "r=0.5:8")
    assert (values(result), result.complete) == ([2, 2, 2, 6], True)
    host = locate({"H": "H exp(2.6 (1 - H/10) - a P)", "P": "H (1 - exp(-a P))"}, "a=0.05:0.5")
    assert values(host) == pytest.approx([entry["value"] for entry in EXPECTED["beddington"]["bifurcations"]])
    assert host.complete
    (reason, *_) = locate({"x": "r x exp(-x^2) + 0.5 x + x^2 exp(-x^3)"}, "r=2:3").undecided
    assert "box" in reason


def test_when_the_effort_runs_out_newton_still_finds_and_the_region_is_named(monkeypatch):
    monkeypatch.setattr("derive.search.locate.search_budget", lambda: search_budget(1.0))
    result = derive.locate(derive.load(MODELS / "own" / "allee_ricker.yaml"), case="main")
    assert (kinds(result), result.complete) == (["fold", "flip"], False)
    assert "could not be excluded for r in" in result.undecided[0]


@pytest.mark.parametrize("scale", ["1e-6", "1e6"])
def test_the_units_of_the_state_do_not_matter(scale):
    rhs = {"x": "x exp(r (1 - x/K) - 2 y/K)", "y": "x (1 - exp(-2 y/K))"}
    plain = locate(rhs, "r=0.5:4", {"x": [0, 2], "y": [0, 2]}, K=1)
    scaled = locate(rhs, "r=0.5:4", {"x": [0, 2e6], "y": [0, 2e6]}, K=scale)
    assert (values(scaled), scaled.complete) == (pytest.approx(values(plain), rel=1e-14), True)


def test_a_symbolic_exponent_and_a_long_delay():
    (flip,) = locate({"x": "x + 1.5 x (1 - x^theta)"}, "theta=0.2:3").bifurcations
    assert flip.value == pytest.approx(2 / 1.5)
    # Levin and May's threshold for a delay k is 2 cos(kπ/(2k + 1)).
    circle = locate({"x": "x exp(r (1 - x[n-7]))"}, "r=0.1:0.5").bifurcations
    assert [entry.value for entry in circle] == pytest.approx([2 * sin(pi / 30)])


def test_exponents_with_many_digits():
    h, b = 0.6212345678912345, 4.123456789123457
    (flip,) = derive.locate(
        derive.load(MODELS / "hassell.yaml"), vary="lambda=2:30", set={"b": b}
    ).bifurcations
    assert (flip.value, flip.certified) == (pytest.approx((b / (b - 2)) ** b), True)
    (flip,) = locate({"x": "x + r h^b x (1 - (x/50)^b)"}, "r=1:9", h=h, b=b).bifurcations
    assert (flip.value, *flip.point) == pytest.approx((2 / b / h**b, 50))


def test_cycles_of_the_logistic_map():
    result = locate({"x": "r x (1 - x)"}, "r=0.5:4", {"x": [0, 1]}, period=2)
    (flip,) = result.bifurcations
    assert (flip.value, result.complete) == (pytest.approx(1 + sqrt(6), abs=1e-14), True)
    assert (flip.coefficient, *flip.point) == pytest.approx((69.7026, 0.43996), rel=1e-6)
    fold, _ = locate({"x": "r x (1 - x)"}, "r=3:4", {"x": [0, 1]}, period=3).bifurcations
    assert (fold.kind, fold.value, fold.side) == ("fold", pytest.approx(1 + sqrt(8), abs=1e-14), "above")


def test_the_birth_of_a_cycle_is_not_listed_and_is_proved_alone():
    result = derive.locate(derive.load(MODELS / "beddington.yaml"), vary="a=0.12:0.16", period=2)
    assert (result.bifurcations, result.complete) == ((), True)


def test_the_window_of_period_seven():
    result = derive.locate(derive.load(MODELS / "delayed_logistic.yaml"), vary="r=2.1:2.25", period=7)
    assert (kinds(result), result.complete) == (["fold", "fold"], True)
    assert values(result) == pytest.approx([2.1763981144, 2.2006609293], abs=1e-10)


def test_an_enclosure_holds_a_transcendental_value():
    (flip,) = locate({"x": "a x exp(-x)"}, "a=2:9").bifurcations
    with mpmath.workdps(50):
        assert mpmath.mpf(flip.enclosure[0]) < mpmath.e**2 < mpmath.mpf(flip.enclosure[1])
    assert (flip.value, log(flip.value)) == pytest.approx((exp(2), *flip.point))


def test_results_are_plain_and_repeatable():
    result = derive.locate(derive.load(MODELS / "beddington.yaml"), vary=EXPECTED["beddington"]["vary"])
    assert pickle.loads(pickle.dumps(result)) == reference("beddington")
    assert json.loads(json.dumps(result.to_json(), allow_nan=False)) == result.to_json()


def test_completeness_is_stated_for_the_exact_range():
    result = locate({"x": "r x (1 - x)"}, "r=3.0000001:4")
    assert not result.bifurcations
    assert "for 3.0000001 ≤ r ≤ 4." in str(result)
