"""Ordinary models build: cycles with kinks, many age classes, and seasons with a threshold."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import derive
from derive.emit.runtime.critical import crossing_test, scan
from derive.maps.pieces import smooth_pieces
from derive.pipeline.studies import study_case
from derive.selfcheck.cycles import check_cycles
from derive.selfcheck.tally import Tally

FAULTS = Path(__file__).parents[1] / "models" / "faults"
CAPACITIES = [1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.5, 1.4, 1.3, 1.2, 1.1]
SEASONS = f"let:;  K: {CAPACITIES};"


def report_of(model, folder):
    derive.build(model, folder, pdf=False)
    return (folder / "reports" / model.name / f"{model.name}.tex").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "map:;  x: min(r x (1 - x), c);parameters: {r: 3.3, c: 0.8};box: {x: [0, 1]};"
        "cases:;  a: {vary: c, range: [0.72, 0.9], cycles: 2}",
        pytest.param(
            "map:;  x: 1 - a abs(x) + y;  y: b x;parameters: {a: 1, b: 0.3};"
            "box: {x: [-3, 3], y: [-3, 3]};cases:;  a: {vary: a, range: [0.8, 1.9], cycles: 4}",
            marks=pytest.mark.slow,
        ),
        "map:;  x: (x/2 + m) if x < 0 else (x/2 + m - 1);parameters: {m: 0.5};box: {x: [-2, 2]};"
        "cases:;  a: {vary: m, range: [0.1, 0.9], cycles: 2}",
    ],
)
def test_a_cycle_that_meets_a_border_passes_the_self_check(read, text):
    model = read(text)
    study = study_case(model, model.cases["a"])
    assert any(
        b.kind == "border-collision" and b.certified for each in study.cycles for b in each.bifurcations
    )
    check_cycles(Tally(model, [1.0] * len(model.variables)), study)


def crossings_of_ages(n, r):
    """The survivals s at which λ = exp(iθ) solves λⁿ⁻¹(λ − s/2) = r sⁿ⁻¹, by turns of modulus and angle."""
    found = []
    for k in range(1, n // 2):
        s, theta = 0.8, 2 * math.pi * k / n
        for _ in range(100):
            z = np.exp(1j * theta) - s / 2
            s, theta = (abs(z) / r) ** (1 / (n - 1)), (2 * math.pi * k - np.angle(z)) / (n - 1)
        found.append(s)
    return np.array(found)


@pytest.mark.parametrize("n", [12, 20, 30])
def test_a_scan_finds_each_of_many_crossings_from_beside_it(n):
    def test(p):
        A = np.eye(n, k=-1) * p.s[:, None, None]
        A[:, 0, -1], A[:, -1, -1] = 30, p.s / 2
        return crossing_test("neimark-sacker", np.linalg.eigvals(A).T + 0j)

    true = crossings_of_ages(n, 30)[[0, -2, -1]]
    found = scan(test, lambda p: (p.s > 0.6) & (p.s < 1), "s", SimpleNamespace(s=true + 1e-6, _count=3))
    assert np.nanmin(abs(found - true), axis=0) == pytest.approx(0, abs=1e-12)


@pytest.mark.slow
def test_the_module_of_twelve_ages_takes_the_nearest_crossing(module_of):
    origin = module_of(derive.load(FAULTS / "selfcheck_many_ages.yaml")).origin
    true = crossings_of_ages(12, 30)
    assert origin.ns_value("s", s=true) == pytest.approx(true, rel=1e-12)


def ages(n, births, last=""):
    lines = [f"n1: {births}", *(f"n{i}: p n{i - 1}" for i in range(2, n + 1))]
    return f"map:;  {';  '.join(lines)}{last};assume: [f > 0, 0 < p < 1];"


ADULTS = " + ".join(f"n{i}" for i in range(9, 15))


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        ages(14, f"f ({ADULTS})/(1 + ({ADULTS})/100)") + "parameters: {f: 4, p: 0.8}",
        ages(30, "f n30 exp(-n30)", " + p n30/2") + "parameters: {f: 30, p: 0.95}",
    ],
    ids=["fourteen", "thirty"],
)
def test_many_ages_build(read, tmp_path, text):
    assert "interior" in report_of(read(text), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("cycles_with_kinks", "border collision"),
        ("selfcheck_many_ages", "interior"),
        ("seasons_with_a_kink", "1.09044"),
    ],
)
def test_it_builds(tmp_path, name, said):
    assert said in report_of(derive.load(FAULTS / f"{name}.yaml"), tmp_path)


def settled(step, state, seasons=12):
    for n in range(200 * seasons):
        state = step(state, n % seasons)
    return state


def test_pieces_that_the_box_cannot_reach_do_not_count():
    model = derive.load(FAULTS / "seasons_with_a_kink.yaml")
    found = derive.points(model)
    true = settled(lambda x, n: max(0, 2 * x / (1 + x / CAPACITIES[n]) - 0.05), 1.1)
    assert len(smooth_pieces(model, model.parameters)) == 1
    assert found.complete and [each.point[0] for each in found.points] == pytest.approx([true])


@pytest.mark.parametrize(
    ("text", "step", "start"),
    [
        (
            SEASONS + "map:;  x: max(0, 2 x/(1 + x/K) - H);parameters: {H: 0.05}",
            lambda x, n: max(0, 2 * x / (1 + x / CAPACITIES[n]) - 0.05),
            1,
        ),
        pytest.param(
            SEASONS + "map:;  x: 2 x/(1 + x/K) - h max(0, x - 1.2);parameters: {h: 0.2};box: {x: [0, 5]}",
            lambda x, n: 2 * x / (1 + x / CAPACITIES[n]) - 0.2 * max(0, x - 1.2),
            1,
            marks=pytest.mark.slow,
        ),
        pytest.param(
            "map:;  N: N exp(0.4 (1 + 0.3 cos(2 pi n/12)) (1 - N/1000)) - (q N if N > 800 else 0);"
            "parameters: {q: 0.1};box: {N: [1, 2000]}",
            lambda N, n: (
                N * math.exp(0.4 * (1 + 0.3 * math.cos(math.pi * n / 6)) * (1 - N / 1000))
                - 0.1 * N * (N > 800)
            ),
            500,
            marks=pytest.mark.slow,
        ),
    ],
    ids=["no box", "harvest above a stock", "a jump"],
)
def test_a_threshold_that_does_switch_in_twelve_seasons(read, text, step, start):
    found = derive.points(read(text))
    assert found.complete
    assert pytest.approx(settled(step, start)) in [p.point[0] for p in found.points if p.type == "sink"]


def test_a_piece_that_only_touches_the_box_still_makes_a_kink(read):
    (origin,) = derive.points(read("map:;  x: a x + abs(x)/4;parameters: {a: 0.5};box: {x: [0, 1]}")).points
    assert origin.type == "non-smooth"


def test_steps_that_are_impossible_do_not_count_towards_the_routes_of_a_cycle(read):
    # Three pieces in turn, of whose 3⁹ routes only three are possible.
    model = read(
        "map:;  x: (x/2 + 1.2) if x < 1 else (x/2 + 1.7) if x < c else (x/2 - 0.8);"
        "parameters: {c: 2};box: {x: [0, 3]}"
    )
    (cycle,) = derive.points(model, period=3).points
    assert cycle.point == pytest.approx((0.4,))
    longer = derive.points(model, period=9)
    assert longer.complete and not longer.points


def test_a_search_through_many_pieces_ends_with_its_time_and_says_so(read, monkeypatch):
    monkeypatch.setattr("derive.algebra.budget.Budget.is_late", True)
    found = derive.locate(read("map:;  x: 1 - a abs(x);parameters: {a: 1}"), vary="a=0.5:1.5")
    assert not found.complete and "time ran out" in found.undecided[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        "map:;  x: x (2 - x) - a G;  y: y/2 + G;parameters: {a: 1};let:;  G: if(x + y > 0, x y/(x + y), 0);"
        "domain: [x >= 0, y >= 0];assume: [a > 0]",
        "map:;  x: a x (1 - x) + mod(sqrt(x), 0.5)/10;parameters: {a: 2.5}",
        "map:;  x: a x (1 - x);parameters: {a: 2.5};assume: ['min(sqrt(a), 2) > 0']",
        "map:;  x: a x/(1 + x);parameters: {a: 2};domain: [x >= 0, 'min(1/x, 2) < 5'];assume: [a > 0]",
        "map:;  x: a x tanh(1);  y: y/2 + a sin(log(2));parameters: {a: 0.5};assume: [a >= 0]",
        # The point is exp(2/a), which is huge for a small a.
        "map:;  x: a x min(x, 0.5) log(x);parameters: {a: 0.5};domain: [x > 0];"
        "cases:;  m: {vary: a, range: [0, 3], start: [0.7]}",
        "map:;  x: a x abs(a/2);parameters: {a: 0};assume: [a >= 0]",
        "map:;  x: a x sin(y)/2;  y: a y x^b;parameters: {a: 0, b: 2};domain: [x >= 0, y > 0]",
        "map:;  x: a x if(a > y, y/x, tanh(y));  y: a y/2;parameters: {a: 1};assume: [a > 0]",
        "map:;  x: x/2 + a (-1)^b;parameters: {a: 1, b: 2}",
    ],
)
def test_cases_remainders_and_powers_build_beside_poles_and_roots(read, tmp_path, text):
    assert r"\end{document}" in report_of(read(text), tmp_path)


@pytest.mark.slow
def test_a_point_that_two_parts_of_a_search_share_is_compared_without_their_own_unknowns():
    model = derive.Model(
        ode={"x": "a x + b - x", "y": "a y + b - sqrt(x + b) - y"},
        step="h",
        scheme="heun",
        parameters={"a": 3, "b": 2, "h": 0.5},
        claims=[{"quantity": "trace", "formula": "a"}],
        domain=["x >= 0", "y >= 0", "log(x + 1) < 5"],
        assume=["a >= 0", "b > 0"],
    )
    assert derive.audit(model).claims[0].verdict in ("refuted", "undecided")
