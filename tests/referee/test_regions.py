"""Formulas and propositions. The logistic map's interior point is a sink just for 1 < r < 3."""

import pytest

pytestmark = pytest.mark.slow

FOLD = "map: {x: x^2 + c}\nparameters: {c: -0.5}\n"
SKEWED = "map: {x: r x (1 - x/K), y: 2 r x (1 - x/K) + (y - 2 x)/2}\nparameters: {r: 2.5, K: 2}\n"
# No exact sign argument shows that the multiplier is inside the circle.
WAVY = "map: {x: x (sin(a) + cos(a))/1.42}\nparameters: {a: 1}\n"


@pytest.mark.parametrize(
    ("claim", "counterexample"),
    [
        ("when: [1 < r <= 3], quantity: type, printed: sink", lambda r, K: r == 3),
        ("when: [1 < r < 3.000000001], quantity: stable, printed: yes", lambda r, K: 3 <= r < 3.000000001),
        ("when: [0.9999 < r < 3], quantity: type, printed: sink", lambda r, K: 0.9999 < r < 1),
        (
            "when: [1 < r < 3 + K/10^6, K < 1], quantity: type, printed: sink",
            lambda r, K: 3 <= r < 3 + K / 1e6,
        ),
        ("when: [r > 0.99], quantity: feasible, printed: yes", lambda r, K: 0.99 < r <= 1),
        (
            "when: [K r = 7], quantity: type, printed: sink",
            lambda r, K: abs(K * r - 7) < 1e-12 and not 1 < r < 3,
        ),
        ("quantity: point, formula: 2 (1 - 1/r)", lambda r, K: K != 2),
        ("quantity: trace, formula: 2 - r + (K - 2)/10^10", lambda r, K: K != 2),
        ("quantity: trace, formula: -abs(2 - r)", lambda r, K: r < 2),
        ("quantity: point, formula: r x^2 = K (r - 1)", lambda r, K: abs(K * (r - 1) - r) > 1e-9),
        ("quantity: flip_coefficient, formula: 9/(2 K)", lambda r, K: K != 2),
    ],
)
def test_a_false_claim_gets_a_true_counterexample(judged, claim, counterexample):
    (ruling,) = judged(claim)
    assert (ruling.verdict, ruling.evidence) == ("refuted", "proved")
    assert counterexample(**ruling.counterexample)
    assert min(ruling.counterexample.values()) > 0


def test_a_failure_at_no_rational_values_leaves_a_claim_undecided(judged):
    """The circle has r up to 3.16, and no short decimals with r > 3."""
    (ruling,) = judged("when: [r^2 + K^2 = 10.01, r > 1], quantity: type, printed: sink")
    assert ruling.verdict == "undecided" and "seems to fail" in ruling.note


def test_true_claims_are_proved(judged):
    claims = judged(
        "when: [abs(r - 2) < 1], quantity: type, printed: stable node",
        "when: [r > 3], quantity: stable, printed: no",
        "when: [r < 1], quantity: feasible, printed: no",
        "when: [x > 0, r < 3], quantity: type, printed: sink",
        "when: [r = 3], quantity: trace, printed: -1",
        "when: [], quantity: criticality, printed: supercritical",
        "when: [], quantity: side, printed: above",
        "when: [], quantity: attracting, printed: yes",
        "quantity: trace, formula: r (1 - 2 x/K)",
        "quantity: point, set: {K: 2}, formula: 2 (1 - 1/r)",
        "quantity: flip_value, formula: r^2 - 2 r - 3 = 0",
        "quantity: flip_coefficient, formula: flip_coefficient > 0",
        "quantity: trace, gains: [k], formula: 2 - r - k",
    )
    assert [(claim.verdict, claim.evidence) for claim in claims] == [("confirmed", "proved")] * len(claims)


def test_a_counterexample_has_few_digits_and_shows_both_results(judged):
    (claim,) = judged("quantity: point, formula: 2 (1 - 1/r)")
    K = claim.counterexample["K"]
    assert claim.counterexample["r"] == 2.5
    assert round(K, 1) == K
    assert f"the formula gives 1.2, and the map {0.6 * K:.7g}" in claim.note


def test_a_formula_is_for_one_root_and_a_sink_has_to_exist(judged):
    claims = judged(
        "quantity: point, formula: (1 - sqrt(1 - 4 c))/2",
        "quantity: point, formula: 1/2 - sqrt(1/4 - c)",
        "point: interior, quantity: point, formula: (1 + sqrt(1 - 4 c))/2",
        "when: [0 < c < 0.25], quantity: type, printed: sink",
        "when: [0 < c < 0.2501], quantity: type, printed: sink",
        model=FOLD,
    )
    assert [claim.verdict for claim in claims] == ["confirmed"] * 2 + ["refuted", "confirmed", "refuted"]
    assert 0.25 <= claims[-1].counterexample["c"] < 0.2501


def test_a_formula_may_be_in_another_scaling(judged):
    (claim,) = judged("quantity: flip_coefficient, formula: 9/(4 K^2)", model=SKEWED)
    assert claim.verdict == "consistent"
    assert "1 as the y component" in claim.note


def test_intervals_prove_what_signs_cannot(judged):
    """The multiplier's largest value is √2/1.42 = 0.996."""
    claim = "point: origin, when: [0 < a < 7], quantity: type, printed: sink"
    assert judged(claim, model=WAVY)[0].verdict == "confirmed"
    assert judged(claim, model=WAVY.replace("1.42", "1.41421"))[0].verdict == "refuted"


def test_a_region_may_have_a_parameter_in_an_exponent(judged):
    """Hassell's multiplier is 1 - b (1 - R^(-1/b))."""
    model = "map: {x: R x/(1 + x)^b}\nparameters: {R: 10, b: 4.5}\nassume: [R > 1, b > 2]\n"
    sink = "quantity: type, printed: sink, when: [R < {} (b/(b - 2))^b]"
    true, false = judged(sink.format(1), sink.format(1.00001), model=model)
    R, b = false.counterexample.values()
    assert true.verdict in ("confirmed", "consistent")
    assert 1 - b * (1 - R ** (-1 / b)) < -1


def test_an_undecidable_claim_does_not_stop_the_rest(judged):
    orbit, empty, missing, last = judged(
        "when: [r > 3.6], quantity: fate, printed: chaotic",
        "when: [r < 1, r > 2], quantity: type, printed: sink",
        "point: interior_2, quantity: trace, formula: r",
        "quantity: trace, formula: 2 - r",
    )
    assert (empty.verdict, missing.verdict, last.verdict) == ("undecided", "undecided", "confirmed")
    assert "only at given values" in orbit.note
    assert "no admissible values" in empty.note
    assert "origin, interior" in missing.note


def test_a_proved_criticality_says_what_it_leaves_out(judged):
    (claim,) = judged("at: flip, when: [K > 1], quantity: criticality, printed: supercritical")
    assert claim.verdict == "confirmed"
    assert "zero speed" in claim.note


def positive(step, parameters):
    return f"map: {{x: {step}}}\nparameters: {{{parameters}}}\ndomain: [x >= 0]\nassume: [r > 0]\n"


# At each feasible point the multiplier is below 1, and the default r has no such point.
@pytest.mark.parametrize(
    "step", ["r x/(10^6 + x)", "x + x ((r - 1000) (1001 - r) - x)", "x exp(1/10^8 - (r - 7)^2 - x)"]
)
def test_a_formula_is_for_the_feasible_points_that_no_sample_finds(judged, step):
    (ruling,) = judged("quantity: det, formula: det < 1", model=positive(step, "r: 2"))
    assert ruling.verdict == "confirmed"


@pytest.mark.parametrize(
    "said", ["flip_value, printed: none", "stable, printed: no", "type, printed: not sink"]
)
def test_a_denial_is_not_refuted_by_an_infeasible_point(judged, said):
    # The point (1 - r)/r has the multiplier 2 - r, and is feasible just for r < 1.
    claims = [
        f"quantity: {said}, {rest}" for rest in ("when: []", "set: {r: 2.5}", "when: [], point: interior")
    ]
    rulings = judged(*claims, model=positive("r x (1 + x)", "r: 0.5"))
    assert [each.verdict for each in rulings] == ["confirmed", "undecided", "refuted"]


@pytest.mark.parametrize(
    "claim",
    [
        "quantity: trace, formula: 17/(r x - K (r - 1))",
        "quantity: trace, when: [r = 2], formula: 17/(r - 2)",
        "quantity: flip_value, formula: log(r - 3)",
        "quantity: bounded, when: [r > 3, r < 2], printed: yes",
    ],
)
def test_a_claim_that_says_nothing_is_not_confirmed(judged, claim):
    assert judged(claim)[0].verdict == "undecided"


def test_the_counterexample_to_no_flip_is_a_flip(judged):
    assert judged("quantity: flip_value, when: [], printed: none")[0].counterexample["r"] == 3


@pytest.mark.parametrize(
    "claim",
    [
        "quantity: type, when: [r < 1], printed: not source",
        "quantity: det, when: [r <= 1], formula: 17",
        "quantity: point, when: [r = 1], formula: 5",
        "quantity: type, when: [r = 1], printed: not non-hyperbolic",
    ],
)
def test_nothing_false_is_confirmed_for_want_of_a_feasible_point(judged, claim):
    assert judged(claim)[0].verdict != "confirmed"


@pytest.mark.parametrize(
    ("lines", "point", "is_stable"),
    [
        ("x: 1 - (x - 1)/2 - a (x - 1)^(3/2)", "interior", False),
        ("x: -y/2 + a x^(3/2), y: x/2", "origin", False),
        ("x: x/2 - y^2 + a x^(3/2), y: y/2", "origin", False),
        ("x: x/2 - a x^(3/2)", "origin", True),
    ],
)
def test_a_sink_on_an_edge_is_stable_only_if_orbits_keep_to_its_side(judged, lines, point, is_stable):
    claims = [f"quantity: stable, point: {point}, printed: yes{rest}" for rest in ("", ", when: [a > 0]")]
    rulings = judged(*claims, model=f"map: {{{lines}}}\nparameters: {{a: 1}}\n")
    assert [each.verdict == "confirmed" for each in rulings] == [is_stable] * 2


@pytest.mark.parametrize(
    ("model", "claim"),
    [
        # The multiplier is 1 - a h, and the determinant 1 - a h + h^2.
        ("ode: {x: a (1 - x)}\nstep: h\nparameters: {a: 1e-17, h: 1}", "delta_F, printed: 2e17"),
        (
            "ode: {x: y - 1, y: 1 - x - a (y - 1)}\nstep: h\nparameters: {a: 1e-13, h: 1}",
            "delta_NS, printed: 1e-13",
        ),
        ("map: {x: exp(-a) + x/2}\nparameters: {a: 800}\ndomain: [x > 0]", "feasible, printed: yes"),
    ],
)
def test_what_doubles_would_round_away_is_kept(judged, model, claim):
    assert judged(f"quantity: {claim}", model=model + "\n")[0].verdict == "confirmed"


# The interior points are A and 1, with the multipliers 1 + r A (1 - A) and 1 - r (1 - A).
ALLEE = """\
map: {x: x exp(r (1 - x)(x - A))}
parameters: {r: 2, A: 0.3}
domain: [x >= 0]
assume: [r > 0, -1 < A < 1]
"""


def test_a_claim_without_a_point_is_not_decided_by_an_infeasible_one(judged):
    verdicts = {
        "flip_value, vary: r, formula: 2/(1 - A)": "confirmed",
        "flip_value, vary: A, formula: 1 - 2/r": "confirmed",
        "Lambda1, vary: r, formula: A - 1": "confirmed",
        "flip_value, vary: r, formula: 3/(1 - A)": "refuted",
        "flip_value, vary: r, formula: -2/(A (1 - A))": "undecided",
        "flip_value, vary: r, point: interior, formula: -2/(A (1 - A))": "confirmed",
        "flip_value, vary: r, set: {A: -0.5}, printed: 2.66667": "undecided",
    }
    rulings = judged(*(f"quantity: {claim}" for claim in verdicts), model=ALLEE)
    assert [each.verdict for each in rulings] == list(verdicts.values())
    assert not any("not feasible" in each.remark for each in rulings if each.verdict == "refuted")


def test_a_formula_may_be_that_of_a_later_point_which_is_not_always_feasible(judged):
    model = """\
map: {x: x (1 + (1 - x)(x - a) - y), y: y (1 + (x - b)(c - x))}
parameters: {a: 0.2, b: 0.4, c: 0.8}
domain: [x >= 0, y >= 0]
assume: [0 < a < 1, b > 0, c > 0]
"""
    claims = (f"quantity: trace, formula: 2 + {x} (1 + a - 2 {x})" for x in "bca")
    assert [each.verdict for each in judged(*claims, model=model)] == ["confirmed", "confirmed", "refuted"]


def test_a_feasible_bifurcation_comes_before_a_nearer_one_that_is_not(judged):
    """The flips are at (x, a) = ±(√7, 6√7)."""
    model = "map: {x: x + (a + x - x^3)/10}\nparameters: {a: -0.1}\ndomain: [x >= 0]\n"
    side, value = judged(
        "quantity: side, at: flip, vary: a, set: {a: -0.1}, printed: above",
        "quantity: flip_value, vary: a, printed: -15.8745",
        model=model,
    )
    assert side.verdict == "confirmed" and "not feasible" in value.remark


def test_a_critical_value_may_be_that_of_a_point_which_is_not_feasible_at_the_start(judged):
    """The larger point flips at r = 1 + 2 √(1 - a)."""
    model = "map: {x: a + r x - x^2}\nparameters: {a: -0.1, r: -1}\ndomain: [x >= 0]\n"
    assert judged("quantity: flip_value, vary: r, printed: 3.0976", model=model)[0].verdict == "confirmed"


def test_a_point_that_is_feasible_only_where_it_is_the_origin_confirms_nothing(judged):
    """For A <= 0 the one positive point is K, with the multiplier 1 - r (K - A)."""
    model = """\
map: {x: x exp(r (1 - x/K)(x - A))}
parameters: {r: 0.5, K: 1, A: 2}
domain: [x >= 0]
assume: [r > 0, K > 0]
"""
    claims = (
        "quantity: trace, when: [A <= 0], formula: trace >= 1",
        "quantity: trace, set: {A: 0}, formula: '1'",
    )
    assert [each.verdict for each in judged(*claims, model=model)] == ["refuted"] * 2


def test_a_root_that_rounding_makes_feasible_on_the_regions_border_confirms_nothing(judged):
    """For b >= g + c the smaller root is not positive, and the larger one is."""
    model = """\
map: {I: I + (b I (1 - I) - g I - c I/(1 + k I))/2}
parameters: {b: 2, g: 0.5, c: 1.8, k: 8}
domain: [I >= 0]
assume: [b > 0, g > 0, c > 0, k > 0]
"""
    assert judged("quantity: point, when: [b >= g + c], formula: [0]", model=model)[0].verdict == "refuted"
