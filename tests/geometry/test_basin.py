"""Proved basins against plain iteration, and the kernel's enclosures against FLINT's."""

import dataclasses
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from flint import arb

import derive
from derive import InputError, Model, SelfCheckError
from derive.algebra.arithmetic.balls import BALLS, precision
from derive.algebra.arithmetic.graph import Program, with_values
from derive.geometry import tape
from derive.geometry.basin import prove_basin
from derive.geometry.tape import BoxCarrier, Destination
from derive.maps.stepping import Stepper
from derive.selfcheck.geometry import check_basin
from derive.selfcheck.tally import Tally

ROOT = Path(__file__).parents[2]
RICKER = derive.load(ROOT / "tests/models/thresholds/planar_ricker.yaml")
SMOOTH = [
    {"x": "x + 2 (x (1 - x) - 1.67 x y/(x + y))", "y": "y + 2 (x y/(x + y) - 0.6 y)"},
    {"x": "x exp(1.5 - x - y/3)", "y": "log(1 + x y) + y^(1/3)/7"},
    {"x": "sin(7 x) cos(3 y) + pi/5", "y": "tanh(x - y) + atan(3 x) - asinh(y)"},
    {"x": "asin(x/3) + cosh(y)/9", "y": "sinh(x)/4 - y^5/(1 + x^2)^3 + tan(x/2)"},
    {"x": "y^x", "y": "z/3 + x^-2/50", "z": "(1 - x) (1 - y) (z - 0.1) + 1/4"},
    {"x": "1e-9 x^3 + 1/3"},
]


def enclosures(model, boxes, steps):
    n = len(model.variables)
    nowhere = Destination(np.full((n, 2), np.nan), np.full((n, 2), np.nan), np.zeros(1, bool))
    carrier = BoxCarrier(Stepper(model, model.values()), np.zeros(n), keeps_domain=False)
    counts, _ = carrier(boxes, nowhere, np.full(n, np.inf), steps + 1)
    return counts == -(steps + 1), carrier(boxes, nowhere, np.full(n, np.inf), steps)[1]


@pytest.mark.parametrize("lines", SMOOTH, ids=range(len(SMOOTH)))
@pytest.mark.parametrize("steps", [1, 4])
def test_enclosures_hold_flints(lines, steps):
    model, random = Model(map=lines), np.random.default_rng(steps)
    centres = random.uniform(0.25, 0.7, (60, len(lines)))
    radii = 10 ** random.uniform(-17, -1.3, (60, 1)) * random.uniform(0.3, 1, centres.shape)
    boxes = np.stack([centres - radii, centres + radii], axis=-1)
    survived, found = enclosures(model, boxes, steps)
    assert survived.sum() > 15
    program, excess = Program(with_values(f, {}) for f in model.rhs), []
    with precision():
        for box, bounds in zip(boxes[survived], found[survived], strict=True):
            images = []
            for start in [*product(*box), *random.uniform(*box.T, (4, len(box))).clip(*box.T)]:
                state = list(map(arb, start))
                for _ in range(steps):
                    state = program(BALLS, dict(zip(model.variables, state, strict=True)))
                assert all(arb(low) <= x <= arb(high) for x, (low, high) in zip(state, bounds, strict=True))
                images.append(list(map(float, state)))
            excess.append(np.ptp(bounds, axis=1).max() / (np.ptp(images, axis=0).max() + 1e-12))
    assert np.median(excess) < 2.5


@pytest.mark.parametrize(
    "line",
    ["1/(x - 0.5)", "log(x - 0.5)", "sqrt(x - 0.45)", "asin(2 x)", "atan(1/(x - 0.5))", "exp(2000 x)"],
)
def test_a_box_fails_where_the_map_is_undefined_in_it(line):
    assert not enclosures(Model(map={"x": line}), np.array([[[0.4, 0.6]]]), 1)[0].any()


def test_a_box_across_a_jump_holds_both_images():
    survived, ((bounds,),) = enclosures(Model(map={"x": "if(x < 1, x/2, x + 3)"}), [[[0.9, 1.1]]], 1)
    assert survived and bounds == pytest.approx([0.45, 4.1]) and bounds[0] <= 0.45 and bounds[1] >= 4.1


def ends(model, starts, steps, **options):
    """Where the orbits are at last, and whether they were never negative."""
    values = model.values(**options)
    step = sp.lambdify(model.variables, [f.subs(values) for f in model.rhs])
    states, is_positive = starts.T, np.ones(len(starts), bool)
    with np.errstate(all="ignore"):
        for _ in range(steps):
            states = np.array(step(*states))
            is_positive &= (states >= 0).all(axis=0)
    return states.T, is_positive


def corners(basin, count=3000):
    random = np.random.default_rng(0)
    boxes = random.choice(basin.boxes, count)
    return np.take_along_axis(boxes, random.integers(2, size=(count, boxes.shape[1], 1)), 2)[..., 0]


@pytest.mark.slow
def test_nine_tenths_of_the_ratio_dependent_basin():
    model = derive.load(ROOT / "models/ratio_dependent.yaml")
    basin = derive.basin(model)
    grid = np.stack(np.meshgrid(*[(np.arange(250) + 0.5) / 200] * 2), axis=-1).reshape(-1, 2)
    last, is_positive = ends(model, grid, 1500)
    observed = 1.25**2 * np.mean(is_positive & (abs(last - basin.point) < 1e-4).all(axis=1))
    assert observed == pytest.approx(0.565, abs=0.002)
    assert 0.9 * observed < np.ptp(np.minimum(basin.boxes, 1.25), axis=2).prod(axis=1).sum() < observed
    last, is_positive = ends(model, corners(basin), 2000)
    assert (
        is_positive.all() and abs(last - basin.point).max() < 1e-6 and basin.keeps_domain and basin.finished
    )


def test_two_sinks_on_the_boundary_share_the_box():
    found = [derive.basin(RICKER, case="saddle", point=name) for name in ("boundary_x", "boundary_y")]
    assert 0.99 < sum(each.share for each in found) < 1
    for basin in found:
        assert basin.keeps_domain and not basin.whole
        assert np.ptp(basin.boxes, axis=2).prod(axis=1).sum() == pytest.approx(16 * basin.share)
        assert abs(ends(RICKER, corners(basin), 400, case="saddle")[0] - basin.point).max() < 1e-9


@pytest.mark.parametrize(
    ("lines", "box", "share"),
    [
        ({"x": "2.8 x (1 - x)"}, {"x": [0.1, 0.9]}, 1),
        ({"x": "x^2"}, {"x": [-2, 2]}, 0.5),
        ({"x": "if(x < 1, x/2, 2 x)"}, {"x": [-1, 3]}, 0.5),
        ({"x": "1 - abs(x)/2 + y", "y": "0.3 x"}, {"x": [-5, 5], "y": [-5, 5]}, 1),
        ({"x": "x/2 + 40 y", "y": "y/2"}, {"x": [-1, 1], "y": [-1, 1]}, 1),
        ({"x": "x^2", "y": "y/2 + x", "z": "-z/2"}, {"x": [0, 2], "y": [-1, 1], "z": [-1, 1]}, 0.5),
        ({"x": "(x - sin(x)/2) mod (2 pi)"}, {}, 1 - 1e-9),
        ({"x": "x exp(1.9 (1 - x))"}, {"x": [0.5, 40]}, 1),
        ({"x": "if(x = 1, 1, x/2)"}, {"x": [0, 1.5]}, 1 - 1e-9),
        ({"x": "x/2 + 1 - abs(sign(x - 3))"}, {"x": [-1, 3.7]}, 1 - 1e-9),
        ({"x": "1e6 (x/1e6)^2"}, {"x": [0, 4e6]}, 0.25),
    ],
)
def test_known_basins(lines, box, share):
    basin = derive.basin(Model(map=lines, **({"box": box} if box else {})))
    assert 0.98 * share < basin.share <= share and basin.whole == (share == 1)


def test_orbits_that_leave_the_domain_are_not_counted():
    model = Model(map={"x": "1 - x/2"}, box={"x": [0, 4]}, domain=["x >= 0"])
    assert 0.49 < derive.basin(model).share <= 0.5


@pytest.mark.parametrize(
    ("lines", "domain", "is_kept"),
    [
        ({"x": "(x - sin(x - 1)/2) mod (2 pi)"}, ["x <= 6.283"], False),
        ({"x": "(x - sin(x - 1)/2) mod (2 pi)"}, ["0 <= x <= 2 pi"], True),
        ({"x": "x exp(0.8 (1 - x) - y)", "y": "x (1 - exp(-y))/2"}, ["x >= 0", "y >= 0"], True),
    ],
)
def test_whether_the_domain_is_kept(lines, domain, is_kept):
    basin = derive.basin(Model(map=lines, domain=domain))
    assert basin.keeps_domain is is_kept and basin.share > 0.98


def test_the_limit_of_work_gives_the_part_that_is_done():
    values = RICKER.values("saddle")
    with np.errstate(all="ignore"):
        part, whole = (prove_basin(RICKER, values, None, work) for work in (4_000_000, 10**9))
    assert 0 < part.share < whole.share and whole.finished and not part.finished
    assert "only the part that is done" in str(part)


def test_the_cores_change_nothing(monkeypatch):
    usual = derive.basin(RICKER, case="saddle")
    monkeypatch.setattr(tape, "completed", lambda work, tasks: map(work, reversed(tasks)))
    assert np.array_equal(derive.basin(RICKER, case="saddle").boxes, usual.boxes)


def test_the_self_check_finds_a_wrong_box():
    basin = derive.basin(RICKER, case="saddle")
    wrong = dataclasses.replace(basin, boxes=basin.boxes[:, ::-1])
    with pytest.raises(SelfCheckError, match="attracted to"):
        check_basin(Tally(RICKER, [1.0, 1.0]), RICKER.values("saddle"), wrong)


@pytest.mark.parametrize(
    ("lines", "point", "words"),
    [
        ({"x": "4 x (1 - x)"}, None, "no fixed point is a proved sink"),
        ({"x": "2.5 x (1 - x)"}, "origin", "origin is not a proved sink"),
        (dict.fromkeys("wxyz", "x/2"), None, "up to three variables"),
        ({"x": "gamma(x)/2 + 1"}, None, "Gamma function"),
    ],
)
def test_requests_that_do_not_apply(lines, point, words):
    with pytest.raises(InputError, match=words):
        derive.basin(Model(map=lines, box={x: [0, 2] for x in lines}), point=point)


@pytest.mark.slow
def test_the_command_writes_boxes_and_a_picture(command, tmp_path):
    for name in ("b.npz", "b.png"):
        data = command("basin", RICKER.path, "--case", "saddle", "--out", tmp_path / name, "--json").data
    assert data["point"] == [0, 1.2] and not data["whole"] and (tmp_path / "b.png").stat().st_size > 10_000
    boxes = np.load(tmp_path / "b.npz")["boxes"]
    assert boxes.shape[1:] == (2, 2) and np.ptp(boxes, axis=2).prod(axis=1).sum() == pytest.approx(
        16 * data["share"]
    )


def test_without_a_box_the_share_is_that_of_the_domain():
    model = derive.Model(map={"x": "x + x (1 - x) (1 - 2 x)"}, parameters={}, domain=["0 <= x <= 1"])
    found = derive.basin(model)
    assert found.window.tolist() == [[0, 1]] and found.share > 0.99


def test_a_forced_orbit_may_leave_the_domain_within_a_period():
    model = derive.Model(
        let={"A": [5, -2.5]},
        map={"x": "a x + A"},
        parameters={"a": 0.5},
        domain=["-1 <= x <= 1"],
        box={"x": [-1, 1]},
    )
    assert "At the start of each period" in derive.basin(model).remarks[0]
