import functools
import json
import math
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from derive import InputError, Model, load, orbit
from derive.cli.main import main
from derive.dynamics.feedback import controlled_series

MODELS = Path(__file__).parents[2] / "models"
LOGISTIC = Model(map={"x": "r x (1 - x)"}, parameters={"r": 3})


@functools.cache
def shipped(name):
    return load(MODELS / f"{name}.yaml")


@pytest.mark.parametrize(
    ("name", "case", "parameter", "periods"),
    [
        ("ivlev_gompertz", "i", "delta", {0.925: 2, 1.05: 4, 1.078: 8, 1.082: 16, 1.113: 6}),
        ("ivlev_gompertz", "iii", "beta", {0.618: 26, 0.644: 52}),
        ("ratio_dependent", "ii", "delta", {2.1: 1, 2.7: 9, 2.902: 26, 2.93: 17}),
        ("crowley_martin_refuge", "b", "b", {0.05: 10, 0.06: 68}),
        ("parasite_host", "i", "h", {2.9: 2}),
    ],
)
def test_the_papers_periods(name, case, parameter, periods):
    assert {
        value: orbit(shipped(name), case=case, set={parameter: value}).period for value in periods
    } == periods


@pytest.mark.parametrize(
    ("name", "case", "setting", "exponents", "tolerance"),
    [
        ("ratio_dependent", "ii", {"delta": 2.9815}, (0.029, -0.073), 0.003),
        ("ratio_dependent", "ii", {"delta": 3.1494}, (0.076, -0.060), 0.003),
        ("crowley_martin_refuge", "b", {"b": 0}, (0.103, 0.041), 0.003),
        ("crowley_martin_refuge", "b", {"b": 0.01}, (0.100, 0.015), 0.003),
        ("crowley_martin_refuge", "b", {"b": 0.02}, (0.056, -0.050), 0.003),
        ("crowley_martin_refuge", "b", {"b": 0.03}, (0.043, -0.103), 0.003),
        ("parasite_host", "i", {"h": 3.35}, (0.06, -0.22), 0.01),
        ("examples/henon", "a", {}, (0.419, -1.623), 0.003),
    ],
)
def test_published_exponents(name, case, setting, exponents, tolerance):
    result = orbit(shipped(name), case=case, set=setting)
    assert result.fate == "chaotic"
    assert result.exponents == pytest.approx(exponents, abs=tolerance)
    assert result.dimension == 2 if sum(exponents) > 0 else 1 < result.dimension < 2


def test_scatter_is_that_of_independent_short_estimates():
    def estimate(x, y=0.0, u=1.0, v=0.0, total=0.0):
        for step in range(1100):
            x, y, u, v = 1 - 1.4 * x * x + y, 0.3 * x, -2.8 * x * u + v, 0.3 * u
            size = math.hypot(u, v)
            u, v, total = u / size, v / size, total + math.log(size) * (step >= 100)
        return total / 1000

    scatter = np.std([estimate(x) for x in np.linspace(0, 0.5, 150)])
    assert orbit(shipped("examples/henon"), case="a").exponent_scatter[0] == pytest.approx(scatter, rel=0.25)


def test_a_widely_spread_spectrum_in_three_dimensions():
    # Triangular in (u, v, w) = (x - y, y - z, z), with the diagonal 4 - 8u, 1/10 and 1/10^6.
    lets = {"u": "x - y", "W": "z/10^6 + u", "V": "(y - z)/10 + u^2"}
    model = Model(let=lets, map={"x": "4 u (1 - u) + V + W", "y": "V + W", "z": "W"})
    result = orbit(model, start=(0.3, 0, 0), transient=100, steps=20_000)
    assert result.exponents == pytest.approx(np.log([2, 0.1, 1e-6]), abs=1e-3)
    assert result.dimension == pytest.approx(1 + math.log10(2), abs=1e-3)


def test_exponents_known_in_closed_form():
    assert orbit(LOGISTIC, start=0.3, set={"r": 3.2}).exponents == pytest.approx([math.log(0.16) / 2])
    slow = orbit(Model(map={"x": "0.999 x"}), start=1)
    assert (slow.fate, slow.exponents) == ("fixed", pytest.approx([math.log(0.999)]))


def test_rounding_does_not_make_the_tent_map_fixed():
    result = orbit(Model(map={"x": "1 - abs(1 - 2x)"}), start=0.3)
    assert (result.fate, result.exponents) == ("undecided", pytest.approx([math.log(2)]))


def test_a_saddle_is_reached_along_its_axis():
    result = orbit(shipped("ratio_dependent"), start=(0.9, 0), set={"delta": 1.5})
    assert (result.fate, result.cycle) == ("fixed", ((1, 0),))
    assert result.exponents == pytest.approx(np.log([1.6, 0.5]))


@pytest.mark.parametrize(
    ("delta", "fates"),
    [
        (2.148, {"fixed"}),
        (2.148594, {"undecided"}),
        (2.1486, {"undecided", "quasiperiodic"}),
        (2.3, {"quasiperiodic"}),
    ],
)
def test_near_a_neimark_sacker_point(delta, fates):
    result = orbit(shipped("ratio_dependent"), case="ii", set={"delta": delta})
    assert result.fate in fates
    assert result.dimension == {"fixed": 0, "quasiperiodic": 1, "undecided": None}[result.fate]


@pytest.mark.parametrize("r", [2.99999, 2.9999999, 3])
def test_a_slow_approach_to_a_point_is_no_two_cycle(r):
    assert orbit(LOGISTIC, start=0.6666, set={"r": r}).fate in ("fixed", "undecided")


def test_transient_chaos_is_not_chaos():
    # The chaos on [0, 1] is left only through a gap of width 3e-5, for the attracting point -1.
    model = Model(map={"x": "max(r x (1 - x), -1)"}, parameters={"r": "4 + 4e-9"})
    assert orbit(model, start=0.3, transient=0).fate == "fixed"


@pytest.mark.parametrize(("r", "is_chaotic"), [(2.1, False), (2.27, True)])
def test_the_growth_of_an_absent_species_is_not_chaos(r, is_chaotic):
    # The first two lines are the delayed logistic map, which has an invariant circle at r = 2.1.
    model = Model(map={"x": "r x (1 - y)", "y": "x", "z": "3 z/(2 + 2 z)"}, parameters={"r": r})
    assert orbit(model, start=[0.4, 0.3, 0]).fate == ("chaotic" if is_chaotic else "undecided")


def test_a_rotation_on_an_unstable_diagonal_is_not_chaos():
    lines = {"x": "(x + w + sin(x - y)) mod (2 pi)", "y": "(y + w + sin(y - x)) mod (2 pi)"}
    assert orbit(Model(map=lines, parameters={"w": 1}), start=[0.3, 0.3]).fate == "undecided"


def test_a_tiny_cycle_is_no_fixed_point():
    # The interior point has the multiplier 4/r - 3, which is below -1.
    model = Model(map={"x": "r x/(1 + (x/K)^4)"}, parameters={"r": 2.3, "K": 1e-10})
    assert [orbit(model, start=[x]).fate for x in (1, 1e-10)] == ["periodic", "periodic"]


@pytest.mark.parametrize(
    ("step", "start"), [("if(x < 0, -0.6 x, -0.9 x)", 1), ("-0.9 ((x + 1)^2 - 1)/2", 0.3)]
)
def test_rounding_about_zero_is_no_cycle(step, start):
    assert orbit(Model(map={"x": step}, parameters={}), start=start).fate == "fixed"


def test_a_tiny_cycle_about_a_border_is_no_fixed_point():
    def followed(step):
        return orbit(Model(map={"x": step}, parameters={"c": 1e-12}), start=0.5)

    cycle = followed("c + min(x, 0)/2 - 3 max(x, 0)/2").cycle
    assert [x / 1e-12 for (x,) in cycle] == pytest.approx([-2 / 7, 6 / 7])
    assert followed("x/2 - c sign(x)").fate == "undecided"


@pytest.mark.parametrize(("spent", "fates"), [("I", {"fixed"}), ("max(I, 0.99 I)", {"fixed", "undecided"})])
def test_the_rounding_of_a_large_coordinate_is_no_motion_of_a_zero(spent, fates):
    # The linear map has multipliers of the modulus 0.949 about (5000, 0).
    lines = {"Y": f"c Y + {spent} + 1000", "I": f"0.9 (c Y + {spent} + 1000 - Y)"}
    model = Model(map=lines, parameters={"c": 0.8})
    assert orbit(model, start=[4000, 1]).fate in fates


def test_steady_growth_is_not_chaos():
    assert orbit(Model(map={"x": "r x"}, parameters={"r": 1.0005}), start=1).fate == "divergent"
    assert (
        orbit(Model(map={"x": "r x"}, parameters={"r": 1}), start=1, set={"r": 1.00001}).fate == "undecided"
    )


def test_the_steps_of_leaving_the_domain_and_of_divergence():
    states = [0.5]
    while abs(states[-1]) < 1e100:
        states.append(4.5 * states[-1] * (1 - states[-1]))
    result = orbit(shipped("examples/logistic"), start=0.5, set={"r": 4.5})
    assert (result.fate, result.left_domain_at, result.diverged_at) == ("divergent", 1, len(states) - 1)


@pytest.mark.parametrize(
    ("r", "start"),
    [(0.01, "0.4,0.5"), (0.12, "0.4,0.5"), (0.193, "0.04,0.02"), (0.2112, "0.61,0.61"), (0.21, "0.0023,0.6")],
)
def test_the_printed_cycles_of_the_harvested_model_diverge(r, start):
    assert orbit(shipped("harvested_lotka_volterra"), start=start, set={"r": r}).fate == "divergent"


@pytest.mark.parametrize(("gains", "settled"), [((0.91, -1.5), True), ((0.91, 1.5), False)])
def test_feedback_settles_only_with_stabilising_gains(gains, settled):
    model = shipped("parasite_host")
    series = controlled_series(model, model.values("ii"), (0.376, 0.298078056617602), gains)
    assert series.settled == settled
    assert np.ptp(series.free[-50:, 0]) > 0.1


def test_the_command_prints_strict_json():
    arguments = [
        "orbit",
        str(MODELS / "examples" / "logistic.yaml"),
        "--start",
        "0.5",
        "--set",
        "r=2",
        "--json",
    ]
    answer = json.loads(CliRunner().invoke(main, arguments).stdout)
    assert (answer["fate"], answer["period"], answer["exponents"]) == ("fixed", 1, [None])


@pytest.mark.parametrize("options", [{}, {"start": 0.3, "steps": 0}, {"start": 0.3, "transient": 10**12}])
def test_bad_runs(options):
    with pytest.raises(InputError):
        orbit(LOGISTIC, **options)


@pytest.mark.parametrize(("start", "r"), [("1e100", "3"), ("0.3", "1e301"), ("0.3", "-1e-301")])
def test_values_beyond_floating_point_are_refused(start, r):
    with pytest.raises(InputError, match="Rescale the model"):
        orbit(LOGISTIC, start=[start], set={"r": r})


@pytest.mark.parametrize(
    ("lines", "exponents"),
    [
        ({"x": "2 x (1 - x)"}, [-math.inf]),
        ({"x": "(1 + sqrt(5)) x (1 - x)"}, [-math.inf]),
        ({"x": "(x + 2/x)/2", "y": "(2 y + x/y^2)/3"}, [-math.inf] * 2),
        # Only s = x + 3 y matters, and it follows Ricker's map.
        (
            {"x": "1.5 (x + 3 y) exp(-x - 3 y)", "y": "3.5 (x + 3 y) exp(-x - 3 y)/3"},
            [math.log(math.log(5) - 1), -math.inf],
        ),
        ({"x": "1 + x^2/10^9", "y": "2 y (1 - y)"}, [math.log(2e-9), -math.inf]),
        # A long cycle on a border, beyond which there is no value or another slope.
        ({"x": "min(1, 2 x)", "y": "y/2 + (1 - x)^(3/2) + 1 + cos(2 pi n/52)"}, [-math.log(2), -math.inf]),
        ({"x": "min(1, 2 x)", "y": "if(x < 1, 0.2, 0.5) y + 1 + cos(2 pi n/52)"}, [-math.log(2), -math.inf]),
        ({"x": "1 + x^2/10^20"}, [math.log(2e-20)]),
    ],
)
def test_a_multiplier_that_is_only_rounding_is_zero_and_a_tiny_one_is_kept(lines, exponents):
    found = orbit(Model(map=lines, parameters={}), start=[0.3] * len(lines))
    assert found.exponents == pytest.approx(exponents, abs=1e-4)
