"""The picture of the first page shows a sink only where there is one."""

from pathlib import Path

import numpy as np
import pytest

import derive
from derive.pipeline.stages import cases_of
from derive.search.stable_region import stable_region

MODELS = Path(__file__).parents[2] / "models"


def picture(model):
    """The stable cells, and each parameter's values in them."""
    region = stable_region(model, cases_of(model))
    spans = zip(region.ranges, region.radii.shape, strict=False)
    axes = np.meshgrid(*(np.linspace(float(s.low), float(s.high), k) for s, k in spans), indexing="ij")
    names = (span.parameter.name for span in region.ranges)
    return (region.radii < 1).reshape(axes[0].shape), dict(zip(names, axes, strict=True))


@pytest.mark.parametrize(
    "lines",
    [
        {"p": "(p + k sin(x)) mod (2 pi)", "x": "(x + p') mod (2 pi)"},
        {"x": "y", "y": "-x + k y - y^2"},
        {"x": "x cos(k) - (y - x^2) sin(k)", "y": "x sin(k) + (y - x^2) cos(k)"},
    ],
)
def test_a_map_that_keeps_area_has_no_sink(lines):
    model = derive.Model(map=lines, parameters={"k": 0.97})
    assert stable_region(model, cases_of(model)) is None


def test_a_point_on_the_open_border_of_its_piece_is_no_sink():
    stable, at = picture(derive.load(MODELS / "examples/rulkov.yaml"))
    margin = np.where(at["s"] < 1, 0.999 * (2 - at["s"]) ** 2 - at["a"], -1)
    assert not stable[margin < 0].any() and stable[margin > 0.1].all()


def test_the_picture_ignores_the_box_and_a_parameter_that_does_not_matter():
    # The point K (1 − 1/r) has the multiplier 1 − h (r − 1), whatever K is.
    model = derive.Model(
        map={"x": "x + h x (r (1 - x/K) - 1)"},
        parameters={"r": 2, "K": 1, "h": 0.9},
        assume=["0 < h <= 1"],
        box={"x": [0, 0.3]},
        cases={"r": {"vary": "r", "range": [1, 5]}},
    )
    stable, at = picture(model)
    assert list(at) == ["r", "h"] and 0.98 < at["h"].max() <= 1
    growth = at["h"] * (at["r"] - 1)
    assert stable[(growth > 0.05) & (growth < 1.95)].all() and not stable[growth > 2].any()


def test_each_border_is_named_after_its_multipliers():
    # The interior point is born at b = r/(r - 1), flips at b = 3 r/(r + 3), and oscillates at 2 r/(r - 1).
    model = derive.Model(
        map={"x": "r x (1 - x) - x y", "y": "b x y"},
        parameters={"r": 2.5, "b": 3.2},
        domain=["x >= 0", "y >= 0"],
        cases={"plane": {"vary": ["r", "b"], "range": [[0.1, 6], [0.1, 4]]}},
    )
    edges, at = stable_region(model, cases_of(model)).edges, picture(model)[1]
    r, b = at["r"], at["b"]
    gaps = {
        "flip": np.minimum(abs(b - 3 * r / (r + 3)), abs(r - 3)),
        "neimark-sacker": abs(r * (1 - 2 / b) - 1),
        "unit": np.minimum(abs(b * (1 - 1 / r) - 1), abs(r - 1)),
    }
    assert all(cells.sum() > 20 and gaps[kind][cells].max() < 0.2 for kind, cells in edges.items())


def test_a_flip_beside_a_multiplier_near_one_is_not_named_after_that():
    # The predator can invade just where beta > d/(1 - exp(-a K)), whatever the step.
    model = derive.load(MODELS / "ivlev_gompertz.yaml")
    beta = picture(model)[1]["beta"][stable_region(model, cases_of(model)).edges["unit"]]
    assert len(beta) > 20 and abs(beta - 0.1 / (1 - np.exp(-0.55 * 1.5))).max() < 0.012


def test_a_tiny_positive_point_is_not_called_the_origin():
    model = derive.load(MODELS.parent / "tests/models/thresholds/solow.yaml")
    region = stable_region(model, cases_of(model))
    assert region.present[region.radii < 1].all()


def test_a_coordinate_is_not_zero_because_another_is_huge():
    # The sink has y = 2 (r - 1)/r.
    lines, cases = {"x": "r x (1 - x/K)", "y": "y/2 + x/K"}, {"r": {"vary": "r", "range": [1.5, 2.9]}}
    model = derive.Model(
        map=lines, parameters={"r": 2.5, "K": 1e10}, domain=["x >= 0", "y >= 0"], cases=cases
    )
    region = stable_region(model, cases_of(model))
    has_prey = (region.radii < 1) & region.present[..., 0]
    assert has_prey.any() and region.present[has_prey].all()


@pytest.mark.parametrize("unit", [1e-8, 1e-12])
def test_a_small_unit_hides_no_sink(unit):
    # The map rises and is bounded, and its slope at 0 is below 1, so some positive point is a sink.
    model = derive.Model(
        map={"x": "x/2 + K (b + V x^2/(K^2 + x^2))"},
        parameters={"V": 2, "b": 0.01, "K": unit},
        domain=["x >= 0"],
        cases={"plane": {"vary": ["V", "b"], "range": [[0.1, 20], [0.001, 0.1]]}},
    )
    assert picture(model)[0].all()


@pytest.mark.parametrize("unit", [1e-5, 1e-8, 1e-12])
@pytest.mark.parametrize(
    "lines",
    [
        {"x": "r x e^(-b x/K)"},
        {"x": "r K^3 x/(K^3 + b x^3)"},
        {"x": "r x (1 - x/K) - x y/K", "y": "b x y/K"},
    ],
)
def test_the_picture_does_not_depend_on_the_unit(lines, unit):
    def stable(K):
        plane = {"vary": ["r", "b"], "range": [[0.1, 12], [0.1, 4]]}
        fields = {"domain": [f"{x} >= 0" for x in lines], "cases": {"plane": plane}}
        return picture(derive.Model(map=lines, parameters={"r": 2, "b": 2, "K": K}, **fields))[0]

    assert (stable(unit) == stable(1)).all()


@pytest.mark.parametrize(
    ("step", "fold"),
    [
        ("r x^2/(a + x^2)", lambda a: 2 * np.sqrt(a)),
        ("max(0, r x/(1 + x) - a)", lambda a: (1 + np.sqrt(a)) ** 2),
        ("x + x (r x/(a + x^2) - 1)/2", lambda a: 2 * np.sqrt(a)),
    ],
)
def test_a_sink_at_the_origin_hides_no_interior_one(step, fold):
    model = derive.Model(map={"x": step}, parameters={"r": 3, "a": 1}, domain=["x >= 0"])
    stable, at = picture(model)
    is_interior = stable_region(model, cases_of(model)).present[..., 0]
    margin = at["r"] - fold(at["a"])
    assert stable.all() and is_interior[margin > 0.1].all() and not is_interior[margin < 0].any()


def test_of_two_rival_sinks_one_colours_all_its_region():
    # For a > 1 and r < 2 each species alone is a sink, and excludes the other.
    lines = {"x": "x exp(r - x - a y)", "y": "y exp(r - a x - y)"}
    model = derive.Model(map=lines, parameters={"r": 2.2, "a": 1.3}, domain=["x >= 0", "y >= 0"])
    region, at = stable_region(model, cases_of(model)), picture(model)[1]
    inside = (at["a"] > 1.1) & (at["r"] < 1.9)
    assert (region.present[inside] == [True, False]).all()
    assert not any(cells[inside].any() for cells in region.edges.values())


def test_a_focus_that_turns_into_a_node_just_before_its_fold_ends_in_a_fold():
    # The multipliers have the product b < 1, so no pair reaches the circle. Near the fold they are complex.
    model = derive.Model(
        map={"x": "a + 2 x - x^2 - b y", "y": "x"},
        parameters={"a": 0.2, "b": 0.85},
        cases={"plane": {"vary": ["a", "b"], "range": [[-0.3, 0.3], [0.8, 0.9]]}},
    )
    edges = stable_region(model, cases_of(model)).edges
    assert edges["unit"].any(axis=0).all() and not edges["neimark-sacker"].any()
