"""Claims on all orbits."""

import pytest

from derive.errors import InputError

RICKER = "map: {x: x e^(r (1 - x))}\nparameters: {r: 1.5}\ndomain: [x >= 0]\nassume: [r > 0]\n"
BEVERTON_HOLT = "map: {x: r x/(1 + x)}\nparameters: {r: 2}\ndomain: [x >= 0]\nassume: [r > 0]\n"


def test_the_theorems_judge_claims(judged):
    claims = {
        "quantity: globally_stable, printed: yes": "confirmed",
        "quantity: globally_stable, printed: yes, set: {r: 2}": "confirmed",
        "quantity: globally_stable, printed: yes, set: {r: 2.01}": "refuted",
        "quantity: globally_stable, printed: yes, when: r < 1": "confirmed",
        "quantity: globally_stable, printed: yes, when: r < 2.1": "refuted",
        "quantity: globally_stable, printed: no, when: r > 2": "confirmed",
        "quantity: permanent, printed: no, when: r > 3": "refuted",
        "quantity: bounded, printed: yes, when: []": "confirmed",
    }
    rulings = judged(*claims, model=RICKER)
    assert [each.verdict for each in rulings] == list(claims.values())
    assert 2 < rulings[4].counterexample["r"] < 2.1


def test_a_map_that_leaves_its_domain_has_no_bounded_orbits(judged):
    (ruling,) = judged("quantity: bounded, printed: yes")
    assert (ruling.verdict, ruling.evidence) == ("refuted", "proved")


def test_a_lyapunov_function(judged):
    volterra, square, wrong = judged(
        'quantity: lyapunov_function, formula: "x - (r - 1) ln(x)", when: r > 1',
        'quantity: lyapunov_function, formula: "(x - r + 1)^2", when: r > 1',
        "quantity: lyapunov_function, formula: x",
        model=BEVERTON_HOLT,
    )
    assert (volterra.verdict, square.verdict, wrong.verdict) == ("confirmed", "confirmed", "refuted")
    r, x = wrong.counterexample["r"], wrong.counterexample["x"]
    assert r * x / (1 + x) > x > 0


@pytest.mark.parametrize("rest", ['"ln(-x)"', '"sqrt(-1 - r) x"', '"x - ln(x)", when: x < 0'])
def test_a_function_without_a_value_is_no_lyapunov_function(judged, rest):
    (ruling,) = judged(f"quantity: lyapunov_function, formula: {rest}", model=BEVERTON_HOLT)
    assert ruling.verdict == "undecided" and "no feasible state" in ruling.note


@pytest.mark.parametrize(
    ("claim", "cure"),
    [
        ("quantity: lyapunov_function, printed: 1", "under `formula`"),
        ("quantity: permanent, printed: yes, when: x > 1", "Keep `when` to the parameters"),
        ("quantity: bounded, printed: yes, point: origin", "Remove it"),
    ],
)
def test_malformed_claims(judged, claim, cure):
    with pytest.raises(InputError, match=cure):
        judged(claim)


def test_an_allee_effect_refutes_global_stability(judged):
    model = BEVERTON_HOLT.replace("r x/(1 + x)", "r x^2/(1 + x^2)").replace("r: 2", "r: 3")
    (ruling,) = judged("quantity: globally_stable, printed: yes", model=model)
    assert (ruling.verdict, ruling.evidence) == ("refuted", "proved")
