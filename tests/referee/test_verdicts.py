"""Claims that invite a false verdict, each with others of its kind."""

import pytest

import derive
from tests.fault_models import fault

pytestmark = pytest.mark.slow

TRUE, FALSE = "confirmed", "refuted"


def verdicts(lines, parameters, *claims, **fields):
    model = derive.Model(map=lines, parameters=parameters, claims=claims, **fields)
    return [claim.verdict for claim in derive.audit(model).claims]


def always(quantity, printed, *when, **fields):
    return {"quantity": quantity, "printed": printed, "when": list(when), **fields}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("power_over_base", [FALSE]),
        ("log_of_zero_base", [FALSE]),
        ("whole_exponent", [FALSE, TRUE]),
        ("fold_on_border", [TRUE, FALSE]),
        ("bifurcation_at_zero", [TRUE, FALSE, TRUE]),
        ("root_of_test_only", [FALSE, FALSE]),
        pytest.param("thousand_is_infinity", [FALSE, TRUE]),
        ("the_other_point", [FALSE, FALSE]),
    ],
)
def test_the_verdicts(name, expected):
    assert [claim.verdict for claim in derive.audit(fault(name)).claims] == expected


def test_a_count_is_proved_where_the_exponent_is_not_whole():
    claims = always("count", "<= 1", set={"b": 2.5}), always("feasible", "no", "r < 1")
    found = verdicts(
        {"x": "r x (1 - x)^b"}, {"r": 4, "b": 2.5}, *claims, domain=["x >= 0"], assume=["r > 0", "b > 0"]
    )
    assert found == [TRUE, FALSE]


@pytest.mark.parametrize(
    ("lines", "value"),
    [
        # Two points meet at the corner.
        ({"x": "a + 2 abs(x - 1)"}, 1),
        ({"x": "min(3 x - 1, 2 x - a + max(0, 2 - 2 x))"}, 1),
        # The points always lie where the two arguments are equal.
        ({"x": "a + x - (x - 2)^2 + max(y, 1) - 1", "y": "(y + 1)/2"}, 0),
    ],
)
def test_points_that_meet_on_a_border_are_not_said_never_to_fold(lines, value):
    claims = always("fold_value", "none"), {"quantity": "fold_value", "formula": value}
    denial, formula = verdicts(lines, {"a": 0.5}, *claims)
    assert denial != TRUE and formula != FALSE


def test_a_map_in_pieces_is_proved_not_to_fold():
    found = verdicts(
        {"x": "max(0, r x (1 - x))"},
        {"r": 2},
        always("fold_value", "none"),
        assume=["r > 0"],
        domain=["0 < x < 1"],
    )
    assert found == [TRUE]


@pytest.mark.parametrize(
    ("lines", "quantity", "value"),
    [
        ({"x": "a - 1 + x + x^2 + y - 2", "y": "(y + 2)/2"}, "fold_value", "1.000"),
        ({"x": "x + x^2/(1 + x^2) - a + 2"}, "fold_value", "2.000"),
        ({"x": "a - 1 - x + x^2 - x^3/9"}, "flip_value", "1.000"),
        ({"x": "y", "y": "a - 1 - x + y/2 - x^2"}, "ns_value", "1.000"),
    ],
)
def test_a_point_bifurcates_as_a_coordinate_passes_through_zero(lines, quantity, value):
    assert verdicts(lines, {"a": 0.98}, {"quantity": quantity, "printed": value}) == [TRUE]


def test_a_fold_on_an_invariant_plane_is_not_that_of_the_interior():
    lines = {"x": "r x^2/(1 + x^2) - x y", "y": "b x y"}
    claims = always("fold_value(r)", "none"), {"quantity": "fold_value(r)", "printed": "2.000"}
    assert verdicts(lines, {"r": 2.5, "b": 2}, *claims, assume=["r > 0", "b > 0"]) == [TRUE, FALSE]


@pytest.mark.parametrize(
    ("slope", "formula", "expected"),
    [
        # The root r = a is not admissible where a is negative.
        ("-1 + (r - a)(r - 2)", "a", FALSE),
        ("-1 + (r - a)(r - 2)", "2", TRUE),
        ("-1 + (r - 2)(r + (a - 7)^2 - 10^-6)", "10^-6 - (a - 7)^2", FALSE),
    ],
)
def test_a_root_of_the_test_must_be_admissible(slope, formula, expected):
    claim = {"point": "origin", "quantity": "flip_value(r)", "formula": formula}
    assert verdicts({"x": f"({slope}) x + x^3"}, {"r": 1.1, "a": 1}, claim, assume=["r > 0"]) == [expected]


@pytest.mark.parametrize(
    ("step", "domain", "bound"),
    [
        pytest.param("x + a sin(1/x)", ["x > 0"], "<= 5000"),
        ("x + (a - 1/2) x^2", [], "< 1001"),
        ("max(x, a)", [], "0 to 100000"),
    ],
)
def test_a_count_without_a_bound_has_none(step, domain, bound):
    claims = always("count", bound), {"quantity": "count", "printed": bound}
    assert TRUE not in verdicts({"x": step}, {"a": 0.5}, *claims, domain=domain, assume=["a > 0"])


def test_a_denial_speaks_of_all_feasible_points():
    allee = {"x": "r x^2/(1 + x^2)"}, {"r": 3}
    claims = [
        {"quantity": "stable", "printed": "no"},
        always("type", "not sink"),
        always("type", "not sink", point="interior"),
        always("flip_value", "none"),
        {"quantity": "type", "printed": "sink"},
    ]
    assert verdicts(*allee, *claims, domain=["x >= 0"], assume=["r > 0"]) == [FALSE, FALSE, TRUE, TRUE, TRUE]


def test_a_denial_is_silent_on_an_infeasible_point():
    claims = always("type", "not sink"), {"quantity": "stable", "printed": "no"}
    assert (
        verdicts({"x": "x + x^2 - a"}, {"a": 0.25}, *claims, domain=["x >= 0"], assume=["a > 0"])
        == [TRUE] * 2
    )


def test_a_denial_covers_the_point_whose_formula_fails():
    claim = always("feasible", "no", "a = b")
    found = verdicts({"x": "x + (1 - x - (a - b) x^2)/10"}, {"a": 2, "b": 1}, claim, domain=["x > 0"])
    assert found == [FALSE]


def test_a_claim_without_a_point_is_about_those_outside_the_box_too():
    claims = {"quantity": "stable", "printed": "no"}, {"quantity": "point", "printed": ["2.000"]}
    fields = {"domain": ["x >= 0"], "assume": ["r > 0"], "box": {"x": [0, 1]}}
    assert verdicts({"x": "r x^2/(1 + x^2)"}, {"r": 2.5}, *claims, **fields) == [FALSE, TRUE]


def test_a_claim_is_not_proved_for_positive_bases_alone():
    claims = {"quantity": "point", "formula": "x > 0"}, {"quantity": "trace", "formula": "trace >= 0"}
    first, second = verdicts({"x": "a^b x + 1"}, {"a": -0.5, "b": 2}, *claims, assume=["a < 1", "b > 0"])
    assert first != TRUE and second == FALSE
    # r = 1/2 and b = 2 meet the hypothesis.
    claim = always("count", 1, "(r - 7/3)^b < 4")
    assert verdicts({"x": "r x (1 - x)"}, {"r": 1.5, "b": 2}, claim, domain=["x >= 0"]) != [TRUE]


@pytest.mark.parametrize(("bound", "expected"), [("b >= 0", FALSE), ("b > 0", TRUE)])
def test_the_exponent_zero_changes_the_multiplier_of_the_origin(bound, expected):
    claim = {"point": "origin", "quantity": "trace", "formula": "r"}
    fields = {"domain": ["x >= 0"], "assume": ["r > 0", bound]}
    assert verdicts({"x": "r x/(1 + x^b)"}, {"r": 3, "b": 2}, claim, **fields) == [expected]


HARVEST = (
    "map: {x: x e^(r (1 - x/K)) - H}\nparameters: {r: 1, K: 10, H: 0.2}\nbox: {x: [0, 2]}\n"
    "domain: [x >= 0]\nassume: [r > 0, K > 0, H > 0]\n"
)


@pytest.mark.parametrize(
    ("model", "true", "false"),
    [
        (
            'map: {x: "if(x < 1, 2 x - 1/2, (K + x)/2)"}\nparameters: {K: 2}\nbox: {x: [0, 3]}\n',
            "when: [K > 2], quantity: type, printed: sink",
            "when: [K > 2], quantity: point, formula: x > 2 K",
        ),
        (
            HARVEST,
            "when: [0 < H < 1/2, r = 1, K = 10], quantity: point, formula: x > 9",
            "when: [0 < H < 1/2, r = 1, K = 10], quantity: point, formula: x > 10",
        ),
        (
            "map: {x: a tanh(x) + h}\nparameters: {a: 2, h: 0.1}\nbox: {x: [-3, 3]}\n",
            "when: [a > 2, 0 < h < 0.2], quantity: point, formula: x > 0",
            "when: [a > 2, 0 < h < 0.2], quantity: point, formula: x > a + 1",
        ),
    ],
)
def test_a_claim_that_names_no_point_may_mean_one_beyond_the_box(judged, model, true, false):
    first, second = judged(true, false, model=model)
    assert first.verdict != "refuted" and second.verdict == "refuted"


def test_a_flip_beyond_the_box_refutes_its_denial(judged):
    (ruling,) = judged("set: {H: 0.5}, quantity: flip_value(r), printed: none", model=HARVEST)
    assert ruling.verdict == "refuted"


def test_angles_are_compared_up_to_whole_turns(judged):
    """The fixed points have sin x = w/K."""
    claims = {
        "quantity: point, printed: [-0.10017]": "confirmed",
        "quantity: point, printed: [12.4662]": "confirmed",
        "quantity: point, printed: [-3.0414]": "confirmed",
        "quantity: point, printed: [0.10017]": "refuted",
        "quantity: point, printed: [629.00]": "refuted",
        "when: [0 < -w < K, K < 1], quantity: point, formula: x = asin(w/K)": "consistent",
        "when: [w = -0.1, 0.99999 < K < 1], quantity: point, printed: [-0.100]": "consistent",
        "when: [0 < -w < K, K < 1], quantity: point, formula: [asin(w/K)]": "consistent",
        "when: [0 < -w < K, K < 1], quantity: point, formula: [-asin(w/K)]": "refuted",
    }
    model = "map: {x: (x + w - K sin(x)) mod (2 pi)}\nparameters: {w: -0.1, K: 1}\nassume: [K > 0]\n"
    assert [each.verdict for each in judged(*claims, model=model)] == list(claims.values())


@pytest.mark.parametrize(
    ("lines", "kind"),
    [
        ("x: -(1 + m) x + x^5", "flip"),
        ("x: -(1 + m - x^2 - y^2) y, y: (1 + m - x^2 - y^2) x", "neimark-sacker"),
    ],
)
def test_a_degenerate_bifurcation_may_be_supercritical(judged, lines, kind):
    """The 2-cycle ±m^(1/4) and the circle of the radius √m attract."""
    claim = f"point: origin, at: {kind}, quantity: criticality, printed: "
    rulings = judged(
        claim + "supercritical", claim + "degenerate", model=f"map: {{{lines}}}\nparameters: {{m: 0.1}}\n"
    )
    assert [each.verdict for each in rulings] == ["undecided", "confirmed"]


def test_a_determinant_on_the_wrong_side_of_one_is_not_just_imprecise(judged):
    model = "map: {x: 'r x (1 - x[n-1])'}\nparameters: {r: 2.0002}\n"
    rulings = judged("quantity: det, printed: 0.9999", "quantity: det, printed: 1.0006", model=model)
    assert [each.verdict for each in rulings] == ["refuted", "imprecise"]


def test_gains_beside_a_new_value_have_two_readings(judged):
    """These make x' constant, and so both multipliers 0, only if the second line sees the input."""
    model = "map: {x: a - 1.5 y, y: 2 - x'}\nparameters: {a: 2.5}\n"
    (ruling,) = judged("gains: [0, -1.5], quantity: type, printed: sink", model=model)
    assert ruling.verdict == "undecided" and "new value of x" in ruling.note


def test_a_name_may_be_that_of_the_modules_point_beyond_the_box(judged):
    model = "map: {x: x + (x - 1)(x - 2)(a - x)/10}\nparameters: {a: 5}\nbox: {x: [1.5, 3]}\n"
    claims = (f"point: interior, quantity: point, printed: [{x}]" for x in ("1.000", "2.000", "5.000"))
    assert [each.verdict for each in judged(*claims, model=model)] == [TRUE, TRUE, FALSE]


def test_a_right_point_is_not_taken_for_its_imprecise_neighbour(judged):
    model = "map: {x: x + (x - 1)(x - 1.005)(x - a)/10}\nparameters: {a: 3}\n"
    claims = (f"quantity: point, printed: [{x}]" for x in ("1.0050", "1.0070"))
    assert [each.verdict for each in judged(*claims, model=model)] == [TRUE, "imprecise"]


def test_a_critical_value_that_is_not_admissible_is_called_so(judged):
    model = "map: {x: x + (2 - a) x (1 - x)}\nparameters: {a: 0.5}\nassume: [0 < a < 1]\n"
    (ruling,) = judged("quantity: flip_value, printed: 0", model=model)
    assert "not admissible" in ruling.note


def test_a_flip_is_found_among_the_hundreds_of_a_circle_map(judged):
    """There k sin x = w and k cos x = 2, so tan x = -1/8."""
    model = "map: {x: (x + w - k sin(x)) mod (2 pi)}\nparameters: {w: -0.25, k: 0.5}\n"
    (ruling,) = judged("quantity: point, at: flip, vary: k, printed: [-0.12435]", model=model)
    assert ruling.verdict == TRUE
