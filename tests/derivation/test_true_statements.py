"""Inputs that invite a false statement, each with others of its kind."""

import math
from dataclasses import replace

import numpy as np
import pytest

import derive
from derive.derivation.analysis import analyse
from derive.pipeline import stages
from derive.results import assertions as said
from derive.statements import propositions
from derive.statements.propositions import assertions_of
from tests.fault_models import at, fault, report, scalar

pytestmark = pytest.mark.slow


def verdicts(model):
    return [claim.verdict for claim in derive.audit(model).claims]


@pytest.mark.parametrize(
    ("model", "there", "missing"),
    [
        pytest.param(fault("always_exists"), {"a": 3, "d": 3, "e": 1}, {"a": 3, "d": 1, "e": 1}),
        (fault("always_exists_atanh"), {"a": 0.9}, {"a": 1}),
        (
            scalar("a x/(1 + (b - c) x)", {"a": 2, "b": 2, "c": 1}, assume=["a > 0"]),
            {"a": 2, "b": 3, "c": 1},
            {"a": 2, "b": 1, "c": 1},
        ),
        (scalar("x + (a - x)/(x - 2)", {"a": 1}), {"a": 3}, {"a": 2}),
        (scalar("x + (a - x) e^(sqrt(x - b))", {"a": 2, "b": 1}), {"a": 1, "b": 1}, {"a": 1, "b": 2}),
    ],
)
def test_existence_is_exact(model, there, missing):
    point = derive.formulas(model)["interior"]
    assert at(point.exists, **there) and not at(point.exists, **missing) and not at(point.feasible, **missing)


def test_feasibility_is_exact_for_each_root():
    found = derive.formulas(
        scalar("x + r x (1 - x) - c", {"r": 1, "c": 0.1}, domain=["x >= 0"], assume=["r > 0"])
    )
    for c, expected in ((0.1, [True, True]), (-0.1, [False, True]), (0.3, [False, False])):
        assert [at(point.feasible, r=1, c=c) for point in found.values()] == expected


@pytest.mark.parametrize(
    ("model", "vary"),
    [
        (fault("edge_of_domain"), "r=0.5:1.5"),
        (fault("kink_in_parameter"), "r=-1:1"),
        (scalar("(3 - r + r^(5/2)) x (1 - x)", {"r": 0.1}), "r=-0.2:0.2"),
        (scalar("min(r, 2) x (1 - x) + x", {"r": 1}), "r=1.5:2"),
        (scalar("r x - x^2 + x^(9/2)", {"r": 1}, box={"x": [-0.3, 0.3]}), "r=0.8:1.2"),
    ],
)
def test_no_theorem_without_a_smooth_neighbourhood(model, vary):
    (found,) = derive.locate(model, vary=vary).bifurcations
    assert not found.certified and found.side is None and found.attracting is None


def test_a_kink_in_a_parameter_stops_the_audit_and_the_control():
    claim = {"quantity": "side", "at": "flip", "vary": "r", "printed": "below"}
    model = scalar("(3 - abs(r)) x (1 - x)", {"r": 0.5}, claims=[claim, claim | {"when": ["-1 < r < 1"]}])
    assert "confirmed" not in verdicts(model)
    with pytest.raises(derive.InputError, match="kink in r"):
        derive.control(model, through="r", set={"r": 0})


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("names_swap", ["confirmed", "confirmed"]),
        ("negative_step", ["refuted", "refuted"]),
        ("power_at_zero", ["refuted", "refuted"]),
        ("stable_at_flip", ["confirmed", "refuted"]),
        ("true_of_namesake", ["confirmed"]),
    ],
)
def test_verdicts(name, expected):
    assert verdicts(fault(name)) == expected


@pytest.mark.parametrize(("word", "verdict"), [("sink", "confirmed"), ("non-hyperbolic", "refuted")])
def test_one_statement_has_one_verdict(word, verdict):
    ways = [
        {"set": {"A": 1.2, "K": 1}},
        {"when": ["A = 1.2", "K = A - 0.2"]},
        {"when": ["K < A < 1.3"], "set": {"K": 1}},
    ]
    claims = [way | {"point": "interior", "quantity": "type", "printed": word} for way in ways]
    model = scalar("x + x (x - A)(K - x)/2", {"A": 0.2, "K": 1}, assume=["A > 0", "K > 0"], claims=claims)
    assert verdicts(model) == [verdict] * 3


@pytest.mark.parametrize(
    ("maps", "domain", "point", "verdict"),
    [
        ({"x": "-x - x^3"}, [], "origin", "refuted"),
        ({"x": "x - x^3"}, [], "origin", "confirmed"),
        ({"x": "x - x^2"}, [], "origin", "refuted"),
        ({"x": "x - x^2"}, ["x >= 0"], "origin", "undecided"),
        ({"x": "-x + x^5"}, [], "origin", "undecided"),
        ({"x": "-x/2 + x^(3/2)"}, [], "origin", "undecided"),
        ({"x": "x/2 + x^(3/2)"}, [], "origin", "confirmed"),
        ({"x": "x/2 + abs(x)/4"}, [], "origin", "undecided"),
        ({"x": "21 x (1 - y)/10 - x/10 + x y/10", "y": "x"}, [], "interior", "confirmed"),
    ],
)
def test_stability_on_the_circle_comes_from_the_normal_form(maps, domain, point, verdict):
    claims = [{"point": point, "quantity": "stable", "printed": "yes"}]
    assert verdicts(derive.Model(map=maps, parameters={}, domain=domain, claims=claims)) == [verdict]


def test_a_step_may_be_negative(module_of):
    origin = derive.formulas(fault("negative_step"))["origin"]
    assert at(origin.sink, r=-0.5) and not at(origin.sink, r=0.5)
    assert module_of(scalar("x + h x (1 - x)", {"h": 1})).origin.flip_value("h") == -2
    assert np.isnan(module_of(scalar("x + h x (1 - x)", {"h": 1}, assume=["h > 0"])).origin.flip_value("h"))


def test_an_exponent_above_1_is_a_stated_hypothesis():
    sinks = [
        each for each in assertions_of(analyse(fault("power_at_zero"))) if each.scope.points == ("origin",)
    ]
    (hypothesis,) = next(each.hypotheses for each in sinks if isinstance(each.conclusion, said.HasType))
    assert (str(hypothesis.left), hypothesis.relation, hypothesis.right) == ("a", ">", 1)


def test_a_theorem_takes_a_parameter_that_moves_the_multiplier():
    conclusions = ((each.scope, each.conclusion) for each in assertions_of(analyse(fault("other_parameter"))))
    circles = [
        (s, c)
        for s, c in conclusions
        if isinstance(c, said.Bifurcates) and c.crossing.kind == "neimark-sacker"
    ]
    assert circles and {scope.varied.name for scope, _ in circles} == {"K"}


def test_the_second_flip_step_ends_no_stability():
    model = derive.Model(
        ode={"x": "x (1 - x) - x y", "y": "y (x - d)"},
        step="h",
        parameters={"d": 0.9, "h": 1},
        assume=["d > 0", "h > 0"],
        domain=["x >= 0", "y >= 0"],
    )
    losses = [
        each for each in assertions_of(analyse(model)) if isinstance(each.conclusion, said.EndsStability)
    ]
    steps = {str(each.scope.region[0][0].right) for each in losses if each.scope.points == ("interior",)}
    assert steps == {"@h|F", "@h|NS"}


def test_the_modules_names_are_those_of_points(module_of):
    model = fault("names_in_module")
    module = module_of(model)
    for found in derive.points(model).points:
        if found.name in ("origin", "interior"):
            assert getattr(module, found.name).point() == pytest.approx(found.point)
    assert module.interior.ns_value("K") == pytest.approx(5.3105155439)


@pytest.mark.parametrize("scale", ["1", "1e-9", "1e9"])
def test_a_root_beside_a_hole_is_no_point(module_of, scale):
    model = fault("root_beside_a_hole")
    if scale != "1":
        growth = f"r (1 - x/{scale}) - a (1 - e^(-x/{scale})) ({scale})/x"
        model = scalar(f"x e^({growth})", {"r": 2.2, "a": 0.3}, domain=["x >= 0"])
    assert module_of(model).interior.point() / float(scale) == pytest.approx([0.9104867])


def test_a_root_on_a_pole_is_no_point():
    assert not any(math.isclose(p.point[0], -0.03) for p in derive.points(fault("root_on_a_pole")).points)


def test_a_resonant_chenciner_point_is_not_certified():
    (point,) = derive.curves(fault("resonant_chenciner"), vary=["m=-0.01:0.013", "b=-0.1:0.13"]).points
    assert not point.certified and "1:6" in point.note


def test_an_overflow_is_skipped_and_counted(tmp_path):
    result = derive.build(fault("overflow"), tmp_path, pdf=False)
    assert result.compared > result.skipped > 0


def wrong_sign(monkeypatch):
    honest = stages.module_source
    monkeypatch.setattr(
        stages, "module_source", lambda found: honest(found).replace('"c_F": c_F', '"c_F": -c_F')
    )


def wrong_sentence(kind, **changes):
    def plant(monkeypatch):
        def false(each):
            is_meant = isinstance(each.conclusion, kind) and each.scope.points == ("interior",)
            return replace(each, conclusion=replace(each.conclusion, **changes)) if is_meant else each

        honest = propositions._about
        monkeypatch.setattr(propositions, "_about", lambda *arguments: map(false, honest(*arguments)))

    return plant


PLANTS = {
    "sign": wrong_sign,
    "criticality": wrong_sentence(said.Bifurcates, verdict="subcritical"),
    "side": wrong_sentence(said.Bifurcates, side="below"),
    "type": wrong_sentence(said.HasType, region=((),)),
    "feasibility": wrong_sentence(said.IsFeasible, region=((),)),
}


@pytest.mark.parametrize("K", ["1e-9", "1", "1e9"])
@pytest.mark.parametrize("plant", PLANTS)
def test_a_planted_fault_stops_the_build_at_any_scale(plant, K, tmp_path, monkeypatch):
    model = scalar("r x (1 - x/K)", {"r": 3.2, "K": K}, domain=["x >= 0"], assume=["r > 0", "K > 0"])
    PLANTS[plant](monkeypatch)
    with pytest.raises(derive.SelfCheckError):
        derive.build(model, tmp_path, pdf=False, fresh=True)
    assert not list(tmp_path.iterdir())


def test_a_lost_denominator_is_found_at_its_zero(tmp_path, monkeypatch):
    wrong_sentence(said.Exists, region=((),))(monkeypatch)
    with pytest.raises(derive.SelfCheckError, match="existence"):
        derive.build(scalar("a x + 1", {"a": 0.5}), tmp_path, pdf=False, fresh=True)


@pytest.mark.parametrize(
    "step",
    [{"x": "a tan(x)"}, {"x": "a tanh(x)"}, {"x": "a (exp(x) - 1)"}, {"x": "y", "y": "a sinh(y) - x/4"}],
)
def test_the_origin_is_no_example_of_another_point(step, tmp_path):
    # The origin solves the other points' equation too. At those points the nonlinear term has a positive
    # slope, and for the tangent one above 1, so only the origin has a flip.
    text = report(derive.Model(map=step, parameters={"a": 0.5}), tmp_path)
    assert text.count("Examples show") == 1 and "It is left open whether" in text


@pytest.mark.parametrize("step", ["exp(-x^2) + b", "exp(-2 x^2) + b", "exp(-x^4) + b"])
def test_no_theorem_has_a_condition_that_holds_only_at_the_logarithm_of_zero(step, tmp_path):
    # The domain is kept for b >= 0, and large states leave it for b < 0. So no condition on log(-b) keeps it.
    model = scalar(step, {"b": 0.6}, domain=["x >= 0"])
    assert derive.build(model, tmp_path, pdf=False).verified
    assert "log" not in str(derive.theorems(model).orbits.kept.when)


def test_the_limit_of_a_branch_at_a_jump_is_not_called_fixed(tmp_path):
    # At r = 2 the branch r - 1 reaches 1, whose image is 1/2.
    cases = {"r": {"vary": "r", "range": [1.5, 3], "start": [0.5]}}
    model = scalar("if(x < 1, r x/(1 + x), r x/(2 + 2 x))", {"r": 3}, domain=["x >= 0"], cases=cases)
    text = report(model, tmp_path)
    assert "The fixed point tends to 1." in text and "The fixed point is 1." not in text


def test_a_statement_that_nothing_checked_says_so(tmp_path):
    # At k = 0 no fixed point is isolated, so Newton's method reaches none.
    model = scalar("(x + w - k sin(2 pi x)) mod 1", {"w": 0.5, "k": 0.1})
    assert "The self-check found no parameters" in report(model, tmp_path)
    assert "could not test" in " ".join(derive.build(model, tmp_path, pdf=False).warnings)


def test_formulas_assume_no_exponent_and_no_side_of_a_kink():
    assert derive.formulas(fault("power_at_zero"))["origin"].sink is None
    origin = derive.formulas(scalar("r x - min(x/2, A)", {"r": 1, "A": 1}))["origin"]
    assert at(origin.sink, r=1, A=1) and not at(origin.sink, r=1, A=0)


def test_a_fold_neimark_sacker_point_needs_no_twist():
    turn = {"y": "(1 + b + x)(3 y - 4 z)/5", "z": "(1 + b + x)(4 y + 3 z)/5"}
    maps = {"x": "x + a + x^2 - y^2 - z^2"} | turn
    model = derive.Model(map=maps, parameters={"a": 0, "b": 0}, box={x: [-0.2, 0.2] for x in maps})
    (point,) = derive.curves(model, vary=["a=-0.01:0.013", "b=-0.05:0.07"]).points
    assert (point.kind, point.certified, point.coefficients[2]) == ("fold-ns", True, 0)


def test_two_parameters_must_unfold_the_point():
    model = scalar("-(1 + a) x + b^3 x^3 + x^5", {"a": 0, "b": 0}, box={"x": [-0.05, 0.05]})
    points = derive.curves(model, vary=["a=-0.01:0.013", "b=-0.1:0.13"]).points
    assert not any(point.certified for point in points)


def test_the_origin_exists_where_its_power_has_a_value():
    origin = derive.formulas(scalar("r x/(1 + x^theta)", {"r": 2, "theta": 2}))["origin"]
    assert at(origin.exists, theta=2, r=1) and at(origin.exists, theta=0, r=1)
    assert not at(origin.exists, theta=-1, r=1)


def test_a_sink_is_refuted_where_its_denominator_is_zero():
    claims = [{"when": ["a > 1"], "quantity": "type", "printed": "sink"}]
    (claim,) = derive.audit(scalar("a x/(1 + (b - c) x)", {"a": 2, "b": 2, "c": 1}, claims=claims)).claims
    assert claim.verdict == "refuted" and claim.counterexample["b"] == claim.counterexample["c"]


def test_a_theorem_does_not_suppose_what_its_critical_set_says():
    # The Brusselator flips where b < (a − 1)², which already keeps its two multipliers apart.
    model = derive.Model(
        ode={"u": "a - (b + 1) u + u^2 v", "v": "b u - u^2 v"},
        step="h",
        parameters={"a": 1, "b": 1.5, "h": 0.2},
        assume=["a > 0", "b > 0", "h > 0"],
        cases={"main": {"vary": "h", "range": [0.05, 0.65]}},
    )
    (flip,) = (
        each for each in assertions_of(analyse(model)) if each.crossing and each.crossing.kind == "flip"
    )
    assert flip.hypotheses == ()
