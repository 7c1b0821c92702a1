import json
import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import derive
from derive.emit.figures.curves import curves_figure

MODELS = Path(__file__).parents[1] / "models"
PAPERS = Path(__file__).parents[2] / "models"


def model(rhs, **fields):
    return derive.Model(map=rhs, parameters={"a": 1, "b": 1}, **fields)


@cache
def diagram(name):
    if name == "ratio":
        return derive.curves(derive.load(PAPERS / "ratio_dependent.yaml"), vary=["a=0.3:2", "delta=0.5:5.5"])
    if name == "holling":
        rhs = {"x": "a x (1 - x) - 3 x y/(1 + b x)", "y": "3.5 x y/(1 + b x)"}
        return derive.curves(model(rhs), vary=["a=0.2:15", "b=-5:2"])
    return derive.curves(model({"x": "y", "y": "a - b x - y^2 - x y/2"}), vary=["a=-2:3", "b=-2:2"])


# Computed with MatContM.
REFERENCE = [
    ("ratio", "R4", (1.1386752541, 3.9119969882), (-1.04995044, 0.569234461)),
    ("ratio", "R3", (0.86544877427, 4.3724589716), (-0.450363692,)),
    ("ratio", "R2", (0.60441770713, 4.6883827303), (12.3204108, -95.223032)),
    ("holling", "R4", (7, 7 / 6), (-1.2603542, 0.751120179)),
    ("holling", "R3", (10.5, 49 / 38), (-0.543994075,)),
    ("holling", "R2", (14, 35 / 26), (34.79148, -134.6125)),
    ("holling", "chenciner", (1.3257299842, -4.6400549446), (92.85902,)),
    ("holling", "generalized-flip", (0.64644660941, -1.6715728753), (0.0565026394,)),
    ("henon", "R1", (-0.96, 1.4), (-1,)),
    ("henon", "R2", (2.24, 0.6), (-0.5, -0.1875)),
    ("henon", "R3", (0.96, 0.8), (-1 / 6,)),
    ("henon", "R4", (0, 1), (-0.424264069, -1.83847763)),
    ("henon", "fold-flip", (0, -1), (0.75, 0.125)),
]


@pytest.mark.parametrize(("name", "kind", "values", "coefficients"), REFERENCE)
def test_the_reference_points(name, kind, values, coefficients):
    (point,) = [p for p in diagram(name).points if p.values == pytest.approx(values, abs=1e-8)]
    assert (point.kind, point.certified) == (kind, True)
    assert point.coefficients == pytest.approx(coefficients, rel=1e-5)


def test_curves_have_their_equations_and_neutral_saddles_are_left_out():
    a, b = diagram("henon").parameters
    fold, circle, flip = diagram("henon").curves
    assert [fold.kind, circle.kind, flip.kind] == ["fold", "neimark-sacker", "flip"]
    # The fixed points solve 3x²/2 + (1 + b)x = a, and the determinant is b + x/2.
    assert sp.cancel(fold.equation / ((1 + b) ** 2 + 6 * a)).is_number
    x = 2 * (1 - b)
    assert sp.cancel(circle.equation / (3 * x**2 / 2 + (1 + b) * x - a)).is_number
    assert [*circle.values[0], *circle.values[-1]] == pytest.approx([-0.96, 1.4, 2.24, 0.6], abs=1e-10)
    assert abs(sp.lambdify((a, b), flip.equation)(*np.transpose(flip.values))).max() < 1e-8


def test_criticality_changes_at_the_special_points_and_agrees_with_locate():
    (circle,) = [curve for curve in diagram("holling").curves if curve.kind == "neimark-sacker"]
    before, after = circle.stretches
    assert circle.values[before.last] == pytest.approx((1.3257299842, -4.6400549446))
    rhs = {"x": "a x (1 - x) - 3 x y/(1 + b x)", "y": "3.5 x y/(1 + b x)"}
    for stretch in (before, after):
        a, b = circle.values[(stretch.first + stretch.last) // 2]
        (found,) = derive.locate(model(rhs), vary={"a": (a - 1e-6, a + 1e-6)}, set={"b": b}).bifurcations
        assert found.criticality == stretch.criticality


def test_a_small_closed_loop_is_found():
    rhs = {"x": "-(1.001 - (a - 0.3)^2 - (b - 0.2)^2) sin(x)"}
    (loop,) = derive.curves(model(rhs, box={"x": [-1, 1]}), vary=["a=-0.5:1", "b=-0.5:1"]).curves
    assert loop.values[0] == loop.values[-1]
    assert np.hypot(*(np.array(loop.values) - (0.3, 0.2)).T) == pytest.approx(0.001**0.5, abs=1e-9)


def test_a_curve_is_cut_where_it_turns_infeasible():
    shifted = model({"x": "x + a - (x - b)^2"}, domain=["x >= 0.25"])
    (fold,) = derive.curves(shifted, vary=["a=-0.5:0.5", "b=0:1"]).curves
    assert sorted(stretch.feasible for stretch in fold.stretches) == [False, True]
    assert fold.values[fold.stretches[0].last] == pytest.approx((0, 0.25), abs=1e-8)


def test_crossings_are_named_and_give_no_generic_points():
    result = derive.curves(derive.load(MODELS / "beddington.yaml"), vary=["a=0.05:0.2", "r=1:3"])
    (crossing,) = [curve for curve in result.curves if curve.kind == "transcritical"]
    assert crossing.equation_text == "10*a - 1 = 0"
    assert [(point.kind, point.values) for point in result.points] == [("degenerate", (0.1, 2))]


def test_piecewise_linear_maps_have_borders_and_degenerate_flips():
    border, flip = derive.curves(model({"x": "a min(x, 1 - x) + b"}), vary=["a=0.1:2", "b=-0.5:0.5"]).curves
    assert (border.kind, border.equation_text) == ("border-collision", "a + 2*b - 1 = 0")
    assert (flip.kind, [stretch.criticality for stretch in flip.stretches]) == ("flip", ["degenerate"])


def test_an_exponent_may_be_one_of_the_parameters():
    crossing, flip = derive.curves(
        derive.load(MODELS / "hassell.yaml"), vary=["lambda=0.5:100", "b=0.5:6"]
    ).curves
    growth, b = np.transpose(flip.values)
    assert (crossing.kind, growth) == ("transcritical", pytest.approx((b / (b - 2)) ** b))


def test_lines_of_fixed_points_are_reported():
    result = derive.curves(derive.load(MODELS / "sis_conserved.yaml"), vary=["beta=0.3:3", "gamma=0.1:1"])
    assert "not isolated" in result.undecided[0]


@pytest.mark.slow
def test_the_edges_of_an_arnold_tongue():
    delayed = model({"x": "a x (1 - y) + b", "y": "x"}, box={"x": [0, 1], "y": [0, 1]})
    edges = derive.curves(delayed, vary=["a=2.1:2.25", "b=0:0.01"], period=7).curves
    assert [edge.kind for edge in edges] == ["fold", "fold"]
    feet = [min(edge.values, key=lambda pair: pair[1])[0] for edge in edges]
    assert feet == pytest.approx([2.1763981144, 2.2006609293], abs=1e-8)


def test_the_stable_region_is_that_of_jurys_conditions():
    result = diagram("henon")
    a, b = np.meshgrid(*(np.linspace(*span, len(result.radii)) for span in result.ranges), indexing="ij")
    x = (np.sqrt(np.maximum((1 + b) ** 2 + 6 * a, 0)) - 1 - b) / 3
    margin = np.minimum.reduce([(1 + b) ** 2 + 6 * a, 1 - b - x / 2, 1 + b - 2 * x])
    clear = abs(margin) > 0.05
    assert ((np.array(result.radii) < 1) == (margin > 0))[clear].all()


@pytest.mark.parametrize(("name", "case"), [("ratio_dependent", "delta_a"), ("ivlev_gompertz", "delta_beta")])
def test_the_curves_of_the_papers_lie_on_the_borders_of_their_charts(name, case):
    paper = derive.load(PAPERS / f"{name}.yaml")
    result = derive.curves(paper, case=case)
    (circle,) = [curve for curve in result.curves if curve.kind == "neimark-sacker"]
    second = result.parameters[1]
    for step, value in circle.values[5:-5:20]:
        sides = {"delta": (0.98 * step, 1.02 * step, 2)}
        chart = derive.chart(paper, vary=sides, case=case, set={second: value}, transient=300_000)
        assert (chart.period == 1).tolist() == [True, False]


def test_the_result_is_plain_and_can_be_drawn():
    result = diagram("ratio")
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.to_json(), allow_nan=False)) == result.to_json()
    figure = curves_figure(derive.load(PAPERS / "ratio_dependent.yaml"), result)
    assert figure.content.startswith(b"%PDF")
    assert "R3: 1:3 resonance" in figure.caption


@pytest.mark.parametrize("step", [1e-4, 1e-5])
def test_with_a_small_step_the_neimark_sacker_curve_ends_at_its_resonance(step):
    # On the curve the field's Jacobian has the determinant -b/(1 + 2h), which must be positive.
    field = derive.Model(ode={"x": "y", "y": "a + b x + x^2 - x y"}, step=step, parameters={"a": 0, "b": 0})
    result = derive.curves(field, vary={"a": (-1, 1), "b": (-1, 1)})
    (curve,) = (each for each in result.curves if each.kind == "neimark-sacker")
    assert sorted(b for _, b in (curve.values[0], curve.values[-1])) == pytest.approx([-1, 0], abs=1e-4)


@pytest.mark.parametrize("degree", [0, -1])
def test_only_a_circle_map_of_degree_one_has_tongues(degree):
    turning = model({"x": f"(({degree}) x + a + b sin(x)) mod (2 pi)"})
    folds = [
        c for c in derive.curves(turning, vary={"a": (-4, 4), "b": (0.5, 2.5)}).curves if c.kind == "fold"
    ]
    assert {curve.rotation for curve in folds} == {None}
