"""What each parameter does, and the arguments that a report prints."""

import json

import pytest
import sympy as sp

import derive
from derive.algebra.conditions import NEGATIVE, POSITIVE, Inequality, both, positive
from derive.algebra.exact.derivation import Bracket
from derive.families.patterns import Pattern
from derive.logic.reasons import reasons_for
from derive.results.effects import RADIUS
from derive.statements.effects import Moves
from derive.statements.named_points import NamedPoint
from derive.statements.statement import Ledger

# The interior point is x = 1/b, y = r - 1 - r/b, and its determinant is r (1 - 2/b).
PREDATOR = {
    "map": {"x": "r x (1 - x) - x y", "y": "b x y"},
    "parameters": {"r": 2.5, "b": 3.2},
    "domain": ["x >= 0", "y >= 0"],
    "assume": ["r > 1", "b > 0"],
    "meaning": {"x": "the prey", "y": "predator $\\input{x}", "b": "conversion"},
    "cases": {"b": {"vary": "b", "range": [2, 3.6], "start": [0.3, 0.7], "show": [3]}},
}
x, y, r, b = sp.symbols("x y r b", real=True)


@pytest.fixture(scope="module")
def built(dossier_of):
    return lambda model, folder: (derive.build(model, folder, fresh=True), dossier_of(model))


@pytest.fixture(scope="module")
def predator(tmp_path_factory, built):
    return built(derive.Model(name="predator", **PREDATOR), tmp_path_factory.mktemp("effects"))


def test_the_signs_are_those_of_the_formulas_and_are_proved(predator):
    result, dossier = predator
    found = {(each.parameter, each.quantity): each for each in dossier.effects.effects}
    signs = {
        (r, x): 0,
        (r, y): 1,
        (b, x): -1,
        (b, y): 1,
        (r, "neimark-sacker"): -1,
        (b, "neimark-sacker"): -1,
    }
    assert {key: each.sign for key, each in found.items()} == signs
    assert all(each.proof for each in found.values())
    checked = derive.verify(result.tex.parent / "proofs.json").to_json()
    assert [each["verdict"] for each in checked["statements"] if each["kind"] == "effect"] == ["verified"] * 6


def test_the_users_words_are_used_and_stay_text(predator):
    tex = " ".join(predator[0].tex.read_text("utf-8").split())
    assert "model of the prey $x$ and the predator" in tex and r"\input{" not in tex
    assert "A larger conversion $b$ raises the predator" in tex and "lowers the prey $x^{*}$" in tex
    assert "(the critical $b$ falls)" in tex


@pytest.mark.parametrize(
    ("parameter", "quantity", "sign"), [(b, x, 1), (r, x, 1), (r, y, 0), (b, "neimark-sacker", 1)]
)
def test_the_checker_refuses_a_wrong_sign(predator, parameter, quantity, sign):
    analysis = predator[1].analysis
    family = analysis.families[-1]
    point = NamedPoint.of(analysis.model, family, family.members[0])
    statement = Moves(point, family.in_domain, parameter, quantity, sign)
    assert not Ledger(Pattern(analysis.model, ()), thorough=False).proves(statement)


@pytest.mark.slow
def test_the_effects_are_those_on_a_sink(tmp_path, built):
    # The lower point falls as r grows, but it is a source.
    model = derive.Model(
        map={"x": "r x^2/(1 + x^2)"}, parameters={"r": 3}, domain=["x >= 0"], assume=["r > 0"]
    )
    effects = built(model, tmp_path)[1].effects
    assert effects.point == "interior_2" and effects.of(r, x).sign == 1


def along(name, low, high, *start):
    return {name: {"vary": name, "range": [low, high], "start": list(start)}}


# Each has every effect that may be stated, by implicit differentiation. The others are tiny or zero.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "signs"),
    [
        pytest.param(
            {"map": {"x": "(x - w - k sin(x)) mod (2 pi)"}, "parameters": {"w": 0, "k": 1}}
            | {"assume": ["k > 0"], "cases": along("k", 0.5, 3, 0.3)},
            {("k", "flip"): -1},
            id="a name passes to another point, and the critical k = sqrt(4 + w^2) has an extreme",
        ),
        pytest.param(
            {"map": {"v": "v/2 - k sin(x) + g", "x": "(x + v') mod (2 pi)"}, "parameters": {"k": 2, "g": 0.3}}
            | {"box": {"v": [-3, 3]}, "cases": along("k", 1, 4, 0.1, 0.1)},
            {("k", "x"): -1, ("g", "x"): 1, ("k", "flip"): -1, ("g", "flip"): 1},
            id="v is 0 but for rounding",
        ),
        pytest.param(
            {"map": {"x": "x exp(r - x) + c"}, "parameters": {"r": 1.5, "c": 1e-7}}
            | {"domain": ["x >= 0"], "assume": ["c > 0"], "cases": along("r", 1, 2.5, 0.3)},
            {("r", "x"): 1, ("r", "flip"): -1},
            id="a tiny parameter",
        ),
        pytest.param(
            {"map": {"x": "a tanh(b x)"}, "parameters": {"a": 3, "b": 3}, "domain": ["x >= 0"]},
            {("a", "x"): 1, ("a", RADIUS): 1, ("b", RADIUS): 1},
            id="saturation",
        ),
    ],
)
def test_no_effect_is_read_from_a_jump_or_from_rounding(fields, signs, tmp_path, built):
    effects = built(derive.Model(**fields), tmp_path)[1].effects.effects
    assert {(each.parameter.name, str(each.quantity)): each.sign for each in effects} == signs


@pytest.mark.parametrize(
    ("value", "signs", "given"),
    [
        (1 + b - r * x, POSITIVE, [positive(each) for each in (b, r, x, 1 - r, 1 - x)]),
        (b * r + b - r + 1, POSITIVE, [positive(b - 1), positive(r - 1)]),
        ((x - 1) * (1 - 2 * r * x + r**2 * x), NEGATIVE, [positive(each) for each in (x, 1 - x, r)]),
    ],
)
def test_a_printed_identity_multiplies_out_and_its_terms_are_not_negative(value, signs, given):
    reasons = reasons_for(value, signs, both(*given))
    values = [sp.Rational(k, 4) for k in range(1, 12, 2)]
    samples = [{x: u, r: v, b: w} for u in values for v in values for w in values]
    samples = [at for at in samples if all(each.value.subs(at) > 0 for each in given)]
    assert reasons is None or reasons.identities
    for identity in reasons.identities if reasons else ():
        assert sp.expand((identity.left - identity.right).replace(Bracket, sp.Id)) == 0
        terms = [term.replace(Bracket, sp.Id) for term in sp.Add.make_args(identity.right)]
        assert all(term.subs(at) >= 0 for term in terms for at in samples)


def test_no_reason_is_given_for_a_sign_that_can_fail():
    assert (
        reasons_for(1 - r * x, POSITIVE, both(positive(r), positive(x), Inequality(x, "<", sp.S.One))) is None
    )


def test_an_open_question_is_listed_in_the_json(command, tmp_path):
    (path := tmp_path / "m.yaml").write_text(
        "map: {x: (x + a + b sin(x)) mod (2 pi)}\nparameters: {a: 1, b: 2}"
    )
    assert [(each["family"], each["topic"]) for each in command("theorems", path, "--json").data["open"]] == [
        ("interior", "count")
    ]
    path.write_text(json.dumps({"map": {"x": "a x"}, "parameters": {"a": 0.5}, "assume": ["0 < a < 1"]}))
    assert command("theorems", path, "--json").data["open"] == []


@pytest.mark.parametrize(
    ("value", "between"), [(1 - x * b, (1 - x * b) * (b - 1)), (r - x * b, (r - x * b) * (b - r))]
)
def test_no_printed_term_takes_its_sign_from_what_is_being_refuted(value, between):
    """If the first factor were negative, the second would be too. In truth both are positive."""
    reasons = reasons_for(value, POSITIVE, both(*map(positive, (x, 1 - x, b, r, between))))
    for identity in reasons.identities if reasons else ():
        terms = sp.Add.make_args(identity.right)
        assert all(term.replace(Bracket, sp.Id).subs({x: 0.25, b: 3, r: 2}) >= 0 for term in terms)
