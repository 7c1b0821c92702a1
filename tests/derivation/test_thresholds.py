"""Conditions come out in the model's own parameters. Each expected value was worked out by hand."""

from pathlib import Path

import pytest
import sympy as sp

import derive
from derive.results import notation as s

MODELS = Path(__file__).parents[1] / "models" / "thresholds"


def load(name, **changes):
    return derive.load(MODELS / f"{name}.yaml").replaced(**changes)


def real(names):
    return sp.symbols(names, real=True)


def is_same(first, second, *samples):
    """Two formulas at a few exact values, which spares a simplifier."""
    return all(abs(sp.N((first - second).subs(each), 30)) < 1e-20 for each in samples)


def test_a_square_root_leaves_the_condition_for_a_sink():
    model, p = load("quadratic_delay"), real("p")
    assert derive.formulas(model)["interior"].sink == (p < 2)
    sentences = " ".join(derive.theorems(model).to_json()["statements"])
    assert "It is always supercritical." in sentences and "unless it is degenerate" not in sentences


@pytest.mark.slow
def test_conditions_that_are_linear_in_the_varied_parameter_are_solved_for_it():
    model, rate = load("leslie_holling"), real("s")
    sink = derive.formulas(model)["interior"].sink
    assert all(each.lhs == rate and not each.rhs.has(rate) for each in sink.atoms(sp.Rel) if each.has(rate))
    # At the defaults T = 43/15 - s and D = 28/15 - 4 s/5, so the point is a sink for 13/12 < s < 86/27.
    at_defaults = sink.subs({name: value for name, value in model.parameters.items() if name != rate})
    assert at_defaults.as_set() == sp.Interval.open(sp.Rational(13, 12), sp.Rational(86, 27))


@pytest.mark.slow
def test_the_assumptions_shorten_a_product_of_signs(read):
    text = (MODELS / "planar_ricker.yaml").read_text().replace("assume: [", "assume: [r < 2, s < 2, ")
    a, b = real("a b")
    assert derive.formulas(read(text))["interior"].sink == (a * b < 1)


@pytest.mark.slow
def test_powers_with_a_parameter_give_one_point_and_its_invariants():
    model, (mu, b) = load("generations"), real("mu b")
    interior = derive.theorems(model).family("interior")
    assert interior.most == 1 and interior.when is sp.true
    jacobian = derive.formulas(model)["interior"].jacobian
    assert sp.expand(jacobian.det() - mu * (b - 1)) == 0 and jacobian.trace() == b


@pytest.mark.slow
def test_nested_powers_are_merged_and_a_power_law_is_solved():
    model = load("credit_cycles")
    formulas, theorems = derive.formulas(model), derive.theorems(model)
    assert sum(each.point == (1,) and not each.equations for each in formulas.values()) == 2
    # At the fixed point the falling piece's power is 1/w, so its border w^alpha = w is at w = 1.
    (w,), flip = model.variables, theorems.family("interior").bifurcation("flip")
    assert (w <= 1) in flip.condition.args and not any(
        each.base.has(w) for each in flip.condition.atoms(sp.Pow)
    )


@pytest.mark.slow
def test_one_branch_of_a_long_map_gets_its_formulas():
    i, b, k, mu1 = real("i b k mu1")
    points = derive.formulas(load("accelerator")).values()
    (point,) = (each for each in points if sp.cancel(each.point[0] - i / (1 - b)) == 0)
    assert point.exists is sp.true and sp.cancel(point.jacobian.det() - b * k * (1 + mu1)) == 0
    (pitchfork,) = (each for each in point.bifurcations if each.kind == "pitchfork")
    assert sp.solve(pitchfork.condition, b) == [1 / (1 + mu1)]


def test_a_power_law_has_exactly_one_positive_point():
    model, (saving, g, delta, alpha) = load("solow"), real("s g delta alpha")
    interior = derive.theorems(model).family("interior")
    assert interior.most == 1 and interior.when is sp.true
    (k,) = derive.formulas(model)["interior"].point
    assert is_same(k ** (1 - alpha), saving / (g + delta), model.parameters)


def test_spurious_points_flip_at_a_step_that_is_solved_for():
    flip = derive.theorems(load("heun")).family("interior").bifurcation("flip")
    assert sp.Eq(real("h"), 2 * sp.sqrt(2)) in flip.condition.atoms(sp.Eq)


def test_two_points_one_point_and_none_are_told_apart():
    model = load("allee")
    theorems = derive.theorems(model).to_json()
    assert (
        "There are two feasible interior points if r > 2, one if r = 2, and otherwise none."
        in theorems["statements"]
    )
    assert next(each for each in theorems["families"] if each["name"] == "interior")["two_when"] == "r > 2"
    assert {(claim.verdict, claim.evidence) for claim in derive.audit(model).claims} == {
        ("confirmed", "proved")
    }


@pytest.mark.slow
def test_the_fixed_point_equations_shorten_a_determinant(analysis_of):
    x, y, a, beta = real("x y a beta")
    determinant = analysis_of("crowley_martin_refuge").families[-1].stability.closed[s.det]
    assert sp.cancel(determinant - a * (1 - 2 * s.star(x)) / (1 + beta * s.star(y))) == 0


@pytest.mark.parametrize("rate", ["e^(r - {own} - a {other})", "e^(r (1 - {own} - a {other}))"])
def test_a_line_of_fixed_points_is_no_transcritical_bifurcation(rate):
    """The multiplier across an axis is exp(r (1 - a)). At a = 1, the points with one sum x + y are fixed."""
    lines = {own: f"{own} " + rate.format(own=own, other=other) for own, other in ("xy", "yx")}
    fields = {"parameters": {"r": 1.2, "a": 0.5}, "assume": ["r > 0", "a > 0"]}
    point = derive.formulas(derive.Model(map=lines, domain=["x >= 0", "y >= 0"], **fields))["boundary_x"]
    kinds = {each.condition: each.kind for each in point.bifurcations}
    assert kinds[sp.Eq(real("a"), 1)] != "transcritical" and len(kinds) == 2
