import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from derive import InputError, Model, chart, load
from derive.cli.main import main
from derive.dynamics.kernel import kernel_of
from derive.dynamics.lanes import Ensemble
from derive.dynamics.survey import simulate_case
from derive.emit.files import is_generated

MODELS = Path(__file__).parents[2] / "models"
HENON = load(MODELS / "examples" / "henon.yaml")
LOGISTIC = load(MODELS / "examples" / "logistic.yaml")


def plane(rows=60, **options):
    return chart(HENON, vary={"a": (0.1, 2, rows), "b": (-0.5, 0.5, 50)}, start=(0.1, 0.1), **options)


def assert_identical(first, second):
    np.testing.assert_array_equal(first.exponent, second.exponent)
    np.testing.assert_array_equal(first.period, second.period)


@pytest.mark.parametrize("line", ["r x (1 - x)", "(r + cos(2 pi n/11)/9) x (1 - x)"])
def test_sparing_the_orbits_that_have_settled_changes_no_bit(line):
    kernel, r = kernel_of(Model(map={"x": line}, parameters={"r": 3})), np.linspace(0.5, 4.2, 300)[:, None]
    spared, stepped = (Ensemble(kernel, r, np.array([[0.3]])) for _ in range(2))
    for lanes in (spared, stepped):
        lanes.trace(5)
    spared.advance(40_003)
    for steps in (*[1_000] * 40, 3):
        stepped.advance(steps)
    np.testing.assert_array_equal(spared.trace(7), stepped.trace(7))


def test_the_plane_agrees_with_the_closed_form_of_the_stable_region():
    result = plane()
    a, b = np.meshgrid(*result.axes, indexing="ij")
    flip = 0.75 * (1 - b) ** 2
    assert (result.period[(a < flip - 0.02) & (a < 1)] == 1).all()  # further on, this start may escape
    assert (result.period[a > flip] != 1).all()
    x = (b - 1 + np.sqrt((1 - b) ** 2 + 4 * a)) / (2 * a)
    largest = np.abs(a * x + np.sqrt((a * x) ** 2 + b + 0j))
    assert result.exponent[result.period == 1] == pytest.approx(np.log(largest[result.period == 1]), abs=2e-3)
    assert np.isnan(result.exponent[-1, -1])


def test_a_slow_approach_to_a_point_is_no_two_cycle():
    assert set(chart(LOGISTIC, vary={"r": (2.99, 3, 500)}, start=0.66).period) == {0, 1}


@pytest.mark.parametrize("scale", [1e-5, 1e-8, 1e-30])
@pytest.mark.parametrize(
    ("lines", "span"),
    [
        ({"x": "r x/(1 + (x/K)^6)"}, (1.2, 2.4, 61)),
        ({"x": "r x/(1 + (y/K)^3)", "y": "x"}, (1.11, 2.5, 40)),
        ({"x": "max(K/10, min(2 x, K - r (x - K/2)))"}, (0.21, 1.7, 40)),
        ({"x": "(r + (-1)^n/10) x/(1 + (x/K)^6)", "y": "y/2 + 1"}, (1.2, 1.75, 31)),
    ],
)
def test_periods_do_not_depend_on_the_unit(lines, span, scale):
    model = Model(map=lines, parameters={"r": 2, "K": 1})
    plain, tiny = (
        chart(model, vary={"r": span}, start=[0.3] * len(lines), set={"K": K}, transient=50_000).period
        for K in (1, scale)
    )
    assert len(set(plain)) > 1 and list(tiny) == list(plain)


def test_an_orbit_that_creeps_away_from_a_repeller_has_no_period():
    oscillator = Model(ode={"x": "y", "y": "m (1 - x^2) y - x"}, step=1e-5, parameters={"m": 1})
    assert not chart(oscillator, vary={"m": (0.5, 2, 4)}, start=(0.05, 0)).period.any()


def test_results_do_not_depend_on_threads_and_none_outlives_the_call(monkeypatch):
    before, results = threading.active_count(), []
    for threads in (1, 3):
        monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
        results.append(plane())
    assert_identical(*results)
    assert threading.active_count() == before


def test_memory_grows_only_with_the_result(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")

    def beyond_result(rows):
        tracemalloc.start()
        result = plane(rows, transient=0, steps=10)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - result.exponent.nbytes - result.period.nbytes

    plane()
    assert beyond_result(3000) < 1.2 * beyond_result(300)


@pytest.mark.slow
def test_a_cluster_gives_the_same_arrays_though_a_worker_is_lost():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        victims = [cluster.workers[0].process.process]

        def lose_a_worker(done, total):
            if victims and done > total / 5:
                victims.pop().kill()

        remote = plane(600, scheduler=cluster.scheduler_address, progress=lose_a_worker)
    assert not victims
    assert_identical(remote, plane(600))


def test_the_command_writes_arrays_with_the_first_parameter_along_axis_0(tmp_path):
    out = tmp_path / "plane.npz"
    ranges = ["--vary", "a=0.1:2:60", "--vary", "b=-0.5:0.5:50"]
    arguments = ["chart", str(HENON.path), *ranges, "--start", "0.1,0.1", "--out", str(out)]
    assert [CliRunner().invoke(main, arguments).exit_code for _ in range(2)] == [0, 0]
    with np.load(out) as arrays:
        assert arrays["exponent"].shape == (60, 50)
        np.testing.assert_array_equal(arrays["period"], plane().period)


@pytest.mark.parametrize(("suffix", "case"), [(".png", "a"), (".svg", "a_b"), (".pdf", "a_b")])
def test_pictures_carry_the_mark(tmp_path, suffix, case):
    assert is_generated(
        chart(HENON, case=case, out=tmp_path / f"picture{suffix}", steps=100, transient=100).file
    )


def test_refusals(tmp_path):
    (tmp_path / "mine.png").write_text("a photograph")
    for options, cause in [
        ({"out": tmp_path / "mine.png"}, "will not overwrite"),
        ({"out": tmp_path / "mine.gif"}, "end the name in one of"),
        ({"rows": 1_000_000}, "at most"),
    ]:
        with pytest.raises(InputError, match=cause):
            plane(**options)
    assert (tmp_path / "mine.png").read_text() == "a photograph"


def test_a_case_in_which_every_orbit_diverges_says_so():
    model = load(MODELS / "harvested_lotka_volterra.yaml")
    simulation = simulate_case(model, model.cases["r"])
    assert simulation.diagram is None
    assert "diverges" in simulation.notes[0]


@pytest.mark.slow
def test_the_dimension_of_a_diagram_is_not_fooled_next_to_a_bifurcation():
    model = load(MODELS / "ratio_dependent.yaml")
    for case, end, stable_until, highest in (("i", 2.55, 2.55, 0), ("ii", 2.6, 2.1485, 1)):
        diagram = simulate_case(model, model.cases[case]).diagram
        assert np.nanmax(diagram.dimension[diagram.values < stable_until]) == 0
        assert np.nanmax(diagram.dimension[diagram.values < end]) == highest


def test_basins_of_a_map_with_known_answers():
    # x tends to the one of ±1 that has its sign, and y to a 2-cycle of the logistic map.
    model = Model(
        map={"x": "2 x/(1 + |x|)", "y": "3.2 y (1 - y)"},
        box={"x": [-2, 2], "y": [0, 1]},
        cases={"main": {"figures": "basins"}},
    )
    basins = simulate_case(model, model.cases["main"]).basins
    signs = np.array([round(each.states[0, 0]) for each in basins.attractors])[basins.labels]
    assert (signs == np.sign(basins.axes[0])[:, None]).all()
    assert [each.period for each in basins.attractors] == [2, 2]


def test_the_spectrum_of_a_two_cycle_is_its_variance_at_one_half():
    model = Model(map={"x": "r x (1 - x)"}, parameters={"r": 3.2}, cases={"main": {"figures": "spectrum"}})
    spectrum = simulate_case(model, model.cases["main"]).spectrum
    assert spectrum.frequencies[spectrum.power.argmax()] == 0.5
    assert spectrum.power.sum() == pytest.approx(0.2 * 4.2 / (4 * 3.2**2))


def test_a_worker_without_derive_is_named_at_once():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        with distributed.Client(cluster, set_as_default=False) as client:
            client.run(exec, "import sys; sys.modules['derive'] = None", {})
        with pytest.raises(InputError, match=r"the worker .* has no derive"):
            plane(scheduler=cluster.scheduler_address)


@pytest.mark.parametrize(
    "lines",
    [
        {"x": "(1 + a) x + 1"},
        {"x": "-(1 + a) x"},
        {"x": "(1 + a) (0.6 x - 0.8 y)", "y": "(1 + a) (0.8 x + 0.6 y)"},
    ],
)
def test_an_orbit_that_grows_slowly_has_no_dimension(lines):
    case = {"vary": "a", "range": [0.001, 0.003], "start": [1] * len(lines)}
    model = Model(map=lines, parameters={"a": 0.002}, cases={"main": case})
    diagram = simulate_case(model, model.cases["main"]).diagram
    assert np.isfinite(diagram.states).all() and np.isnan(diagram.dimension).all()
