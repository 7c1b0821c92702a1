"""Statements for all parameters, against values that were derived on paper or at 40 digits."""

import math
import re
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

import derive
from derive.model.arithmetic import hold_at
from derive.results.notation import c_NS as c_NS_symbol
from derive.results.sentences import plain_text

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
FOLDERS = (Path(__file__).parent / "models", ROOT / "models", ROOT / "derive" / "model")


@cache
def theorems(name):
    return derive.theorems(next(path for folder in FOLDERS if (path := folder / f"{name}.yaml").exists()))


def interior(name):
    return theorems(name).family("interior")


def at(expression, **values):
    return expression.subs({symbol: values[symbol.name] for symbol in expression.free_symbols})


def solved_for(condition, name):
    (value,) = (
        part.rhs for part in sp.And.make_args(condition) if isinstance(part, sp.Eq) and str(part.lhs) == name
    )
    return value


def said(result):
    return " ".join(plain_text(sentence.text) for sentence in result.sentences)


@pytest.mark.parametrize("name", ["rosenzweig", "holling_map"])
def test_one_point_whose_circle_is_always_supercritical(name):
    family = interior(name)
    assert family.most == 1 and family.bifurcation("fold").occurs is False
    assert family.bifurcation("neimark-sacker").criticality == "supercritical"
    assert "It is always supercritical" in said(theorems(name))


@pytest.mark.parametrize(
    ("name", "values", "c_NS"),
    [
        ("ratio_dependent", {"a": 2.5, "b": 8, "d": 6.4, "delta": 69 / 32, "x": 0.5, "y": 0.125}, 0.1365625),
        pytest.param(
            "parasite_host",
            {"theta": 0.8, "s": 6, "delta": 0.6, "gamma": 0.3, "h": 2.1804027825, "x": 0.15},
            0.656791,
        ),
        (
            "crowley_martin_refuge",
            {"a": 4, "b": 0.5, "c": 25, "d": 50, "alpha": 17, "beta": 1, "x": 0.25, "y": 1},
            0.2203548,
        ),
    ],
)
def test_both_criticalities_occur(name, values, c_NS):
    if "y" not in values:  # The positive root of (x + θy)(1 − x − y) = δx + sxy.
        values["y"] = (-0.37 + math.sqrt(0.37**2 + 4 * 0.8 * 0.0375)) / 1.6
    circle = interior(name).bifurcation("neimark-sacker")
    assert circle.criticality == "both"
    assert {witness.criticality for witness in circle.witnesses} == {"supercritical", "subcritical"}
    assert at(circle.coefficients[0], **values) > 0
    formula = circle.sets[0].formulas[c_NS_symbol]
    assert float(at(formula, **values)) == pytest.approx(c_NS, rel=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "ratio_dependent",
        pytest.param("parasite_host"),
        "crowley_martin_refuge",
        pytest.param("ivlev_gompertz"),
    ],
)
def test_the_papers_have_their_coefficients_as_formulas(name):
    for kind, wanted in (("flip", {"Lambda2", "l1"}), ("neimark-sacker", {"Gamma"})):
        assert wanted <= set(interior(name).bifurcation(kind).to_json()["formulas"])


def test_two_deciding_factors_have_two_names():
    formulas = " ".join(plain_text(each.formulas) for each in theorems("ratio_dependent").sentences)
    names = re.findall(r"is that of (Q\w*)", formulas)
    assert len(names) == len(set(names)) == 2


def test_a_witness_is_found_again_by_locate():
    model = theorems("holling_map").model
    for witness in interior("holling_map").bifurcation("flip").witnesses:
        (varied,), value = witness.varied, witness.values[witness.varied[0].name]
        found = derive.locate(
            model, vary={varied: (value * 0.99, value * 1.01)}, set=witness.values
        ).bifurcations
        (flip,) = (each for each in found if each.point == pytest.approx(witness.point))
        assert (flip.kind, flip.criticality, flip.feasible) == ("flip", witness.criticality, True)


def test_parasite_and_host_have_a_threshold():
    family = interior("parasite_host")
    assert family.most == 1
    for s, exists in ((2.2501, True), (2.25, False), (0.1, False)):
        assert (
            bool(at(family.when, s=sp.Rational(str(s)), delta=sp.Rational(3, 5), gamma=sp.Rational(3, 10)))
            == exists
        )
    assert not at(family.when, s=5, delta=2, gamma=1)


def test_three_points_whatever_the_box():
    family = interior("crowley_martin_refuge")
    assert family.most == 3
    model = theorems("crowley_martin_refuge").model.replaced(box={})
    found = derive.points(model, set=family.count.witness.values).points
    assert sum(bool(each.feasible and each.name.startswith("interior")) for each in found) == 3


def test_a_threshold_and_no_fold_through_an_exponential():
    family = interior("ricker_parasitoid")
    assert family.most == 1 and family.bifurcation("fold").occurs is False
    assert [bool(at(family.when, a=a, k=2)) for a in (0.4, sp.S.Half, 0.6)] == [False, False, True]


def test_the_flip_of_a_scalar_map_with_an_exponential():
    flip = interior("neuron").bifurcation("flip")
    assert flip.criticality == "supercritical" and interior("neuron").most == 3
    for k in (0, 0.05, 7):
        x = (k + 3 + math.sqrt(k * k - 2 * k + 9)) / 2
        assert float(at(solved_for(flip.condition, "x"), k=k)) == pytest.approx(x)
        assert float(at(solved_for(flip.condition, "r"), x=x)) == pytest.approx(x - math.log(x * (x - 2)))


@pytest.mark.parametrize(
    ("kind", "alpha", "beta0", "beta1", "ratio"),
    [("neimark-sacker", 0.5, 1, 2, 2 / 1.5), ("flip", 0.5, 3, 0.25, 3.25 / 2.25)],
)
def test_a_threshold_is_solved_through_the_exponential(kind, alpha, beta0, beta1, ratio):
    value = solved_for(interior("bacteria").bifurcation(kind).condition, "r")
    expected = (alpha + beta0 + beta1) / alpha * math.log(ratio)
    assert float(at(value, alpha=alpha, beta0=beta0, beta1=beta1)) == pytest.approx(expected)


def test_an_epidemic_threshold_has_the_models_own_name():
    family = interior("nonstandard_sir")
    assert family.most == 1 and family.is_sink
    assert [each.occurs for each in family.bifurcations] == [False] * 3
    assert "exactly one feasible interior point if R0 > 1" in said(theorems("nonstandard_sir"))
    assert theorems("nonstandard_sir").domain.kept


def test_the_strong_resonances_of_the_starter_model():
    family = interior("starter")
    assert at(solved_for(family.bifurcation("neimark-sacker").condition, "r"), b=sp.Rational(8, 3)) == 4
    for kind, r in (("R4", 5), ("R3", 7), ("R2", 9)):
        condition = family.bifurcation(kind).condition
        assert (solved_for(condition, "r"), solved_for(condition, "b")) == (r, sp.Rational(2 * r, r - 1))


@pytest.mark.parametrize(
    ("kind", "a", "e", "expected"),
    [
        ("R4", 7, 7 / 6, [-1.2603542, 0.751120179]),
        ("R3", 10.5, 49 / 38, [-0.543994075]),
        ("R2", 14, 35 / 26, [34.79148, -134.6125]),
    ],
)
def test_formulas_of_codimension_two_give_the_values_of_matcontm(kind, a, e, expected):
    x = 1 / (3.5 - e)
    values = {"a": a, "b": 3, "d": 3.5, "e": e, "x": x, "y": (a * (1 - x) - 1) * (1 + e * x) / 3}
    formulas = interior("holling_map").bifurcation(kind).coefficients
    assert [float(at(formula, **values)) for formula in formulas] == pytest.approx(expected, rel=1e-5)


def test_a_state_that_leaves_the_domain():
    result = theorems("holling_map")
    model, witness = result.model, result.domain.witness
    values = {**witness.values, **dict(zip(model.variables, witness.point, strict=True))}
    assert result.domain.kept is False and min(witness.point) >= 0
    assert min(f.subs(values) for f in model.rhs) < 0


def test_one_formula_has_the_sign_on_every_part_of_a_critical_set():
    flip = theorems("rosenzweig").family("boundary_x").bifurcation("flip")
    assert len(flip.sets) == 2 and len(flip.witnesses) == 2
    for witness in flip.witnesses:
        values = {str(name): value for name, value in witness.values.items()}
        assert at(flip.coefficients[0], **values, x=1, y=0) * witness.coefficients[0] > 0


def test_what_is_not_known_is_not_claimed():
    def family(name, **fields):
        return derive.theorems(derive.Model(**fields)).family(name)

    # A line of fixed points at r = 1, and a multiplier −1 at a point without a third derivative.
    assert family("interior", map={"x": "r x"}, parameters={"r": 2}).most is None
    edge = family("origin", map={"x": "-r x + x^(5/2)"}, parameters={"r": 2}).bifurcation("flip")
    assert edge.occurs is None and "not be smooth" in edge.reason
    # The flip is subcritical only where the step is negative, and nothing says that it is not.
    assert family("origin", map={"x": "x + h (x + x^3)"}, parameters={"h": 1}).bifurcation("flip").occurs
    # Only on the boundary of the assumptions is the coefficient's sign the other one.
    fields = {"map": {"x": "-r x + a x^3"}, "parameters": {"r": 1, "a": 1}}
    assert family("origin", **fields, assume=["a >= 0"]).bifurcation("flip").criticality == "supercritical"
    assert family("origin", **fields, assume=["a > -1e-9"]).bifurcation("flip").criticality == "both"


def test_points_are_counted_across_the_pieces_of_a_map():
    result = derive.theorems(derive.Model(map={"x": "1 - a abs(x)"}, parameters={"a": 1.5}))
    family = result.family("interior")
    assert family.most == 2
    assert [bool(at(family.when, a=a)) for a in (-2, -1, 0, 3)] == [False, False, True, True]


def test_the_command_prints_json_in_the_language_of_model_files(command):
    data = command("theorems", FOLDERS[2] / "starter.yaml", "--json").data
    model, family = theorems("starter").model, data["families"][-1]
    assert [each["name"] for each in data["families"]] == ["origin", "boundary_x", "boundary_y", "interior"]
    values = dict(zip(model.parameters, map(sp.Rational, ("2", "2.1")), strict=True))
    assert family["most"] == 1 and hold_at(model.conditions(family["when"], "test"), values)
    flip = next(each for each in family["bifurcations"] if each["kind"] == "flip")
    assert flip["occurs"] and set(flip["witnesses"][0]) == {"values", "point", "criticality"}


def test_formulas_take_a_long_coefficient_from_the_theorems():
    found = derive.formulas(ROOT / "models" / "parasite_host.yaml")
    values = {"theta": 0.8, "s": 6, "delta": 0.6, "gamma": 0.3, "h": 2.1804027825}
    (point,) = (each for each in found.values() if at(each.point[1], **values) > 0)
    assert at(point.point[0], **values) == pytest.approx(0.15)
    (circle,) = (b for b in point.bifurcations if b.kind == "neimark-sacker")
    assert circle.coefficients.keys() >= {"Gamma", "l2"}
    assert at(circle.coefficients["ns_coefficient"], **values) == pytest.approx(0.656791, rel=1e-5)


def test_a_quadratic_condition_is_solved_without_absolute_values():
    # The scheme's own points flip where (h r)² ∓ 2 h r = 4.
    flip = (
        derive.theorems(ROOT / "models/examples/midpoint_logistic.yaml")
        .family("interior")
        .bifurcation("flip")
    )
    steps = [solved_for(part, "h") for part in flip.condition.args]
    assert not flip.condition.has(sp.Abs)
    assert sorted(float(at(h, r=2)) for h in steps) == pytest.approx([(5**0.5 - 1) / 2, (5**0.5 + 1) / 2])


def test_a_completed_square_has_its_number_on_one_side():
    model = derive.Model(map={"x": "(a^2 b^2 + 2 a b - 5) x + x^2"}, parameters={"a": 1, "b": 1})
    text = said(derive.theorems(model))
    assert "(a*b + 1)^2 = 7" in text and "(a*b + 1)^2 = 5" in text


def test_the_typical_crossing_of_branches_is_found_and_not_a_special_one():
    # On b² = e² + 1 the quadratic term e x² vanishes only at e = 0.
    model = derive.Model(map={"x": "(b^2 - e^2) x + e x^2 - x^3"}, parameters={"b": 2, "e": 0.5})
    (witness,) = derive.theorems(model).family("origin").bifurcation("transcritical").witnesses
    assert witness.values["b"] ** 2 - witness.values["e"] ** 2 == pytest.approx(1) and witness.values["e"]


def test_a_kind_is_not_said_to_be_confined_to_the_part_of_its_witness():
    # The quadratic term vanishes on all of b = 0, and also at a = 0, b = 1, which is a pitchfork too.
    model = derive.Model(map={"x": "x + a b x + b (b - 1) x^2 - x^3"}, parameters={"a": 1, "b": 2})
    text = said(derive.theorems(model))
    assert "A pitchfork bifurcation can occur where b = 0" in text
    assert "A transcritical bifurcation can occur where a = 0" in text


def test_a_forced_state_leaves_the_domain_in_a_period():
    # The first season keeps the domain, so no state leaves it in one step.
    fields = {"let": {"H": [0, "c"]}, "map": {"x": "3 x/(1 + x) - H"}, "parameters": {"c": 0.6}}
    model = derive.Model(**fields, domain=["x >= 0"], assume=["c > 0"])
    (leaving,) = (each for each in derive.theorems(model).to_json()["statements"] if "leaves" in each)
    assert leaving.endswith("in one period of the forcing.")


@pytest.mark.parametrize(
    ("line", "domain"),
    [
        ("min(2, a + log(x))", "x >= 1"),
        ("max(1/x, a/x[n-1])", "x > 0"),
        ("max(1, a - sqrt(x - 1))", "x >= 1"),
    ],
)
def test_a_term_of_min_or_max_need_have_no_value_at_zero(line, domain):
    model = derive.Model(map={"x": line}, parameters={"a": 2}, domain=[domain], assume=["a > 1"])
    assert derive.theorems(model).domain.kept is True


def test_a_domain_that_has_an_equation_can_be_kept():
    model = derive.Model(
        map={"x": "a x/(1 + x)", "y": "a y/(1 + y)"},
        parameters={"a": 2},
        domain=["x >= 0", "y >= 0", "x y = 0"],
        assume=["a > 0"],
    )
    assert derive.theorems(model).domain.kept is True


def test_a_power_of_a_negative_number_does_not_prove_that_there_is_no_point():
    model = derive.Model(map={"x": "x/2 + a (-1)^b"}, parameters={"a": 1, "b": 2})
    assert derive.theorems(model).family("interior").most is None


@pytest.mark.slow
def test_a_condition_for_all_orbits_does_not_hold_by_a_power_of_a_negative_parameter():
    """At a = -1 and b = 1 the map is x ↦ -x."""
    model = derive.Model(map={"x": "a x + b - abs(a^b)"}, parameters={"a": 0, "b": 1}, domain=["x >= 0"])
    when = derive.theorems(model).orbits.kept.when
    assert [when.subs(dict(zip(model.parameters, (a, 1), strict=True))) for a in (-1, 1)] == [False, True]
