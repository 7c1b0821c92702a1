"""Theorems on all orbits. The expected conditions are the textbooks', with their borders."""

import json
from dataclasses import replace
from functools import cache
from itertools import product
from pathlib import Path

import pytest
import sympy as sp

import derive
from derive.algebra.conditions import Inequality, positive
from derive.errors import SelfCheckError
from derive.families.patterns import Pattern, patterns
from derive.results.sentences import plain_text
from derive.selfcheck.orbits import check_orbits
from derive.selfcheck.tally import Tally
from derive.statements.orbits.answer import all_orbits
from derive.statements.orbits.claims import Bounded, Chain, InTheEnd, Refuted
from derive.statements.saved import proofs_text, verify_file
from derive.statements.statement import Ledger
from derive.theory.orbits import intervals
from derive.theory.orbits.absorption import Absorption, Ceiling
from derive.theory.orbits.converses import Leaves, Repels, SinkAtZero
from derive.theory.orbits.extremes import Peak, Pinned
from derive.theory.orbits.intervals import NoCycle
from derive.theory.orbits.invasion import Persists
from derive.theory.orbits.limit_sets import Suppose
from tests.orbit_models import compared, orbit_model
from tests.population_models import population_model

ROOT = Path(__file__).parents[2]
FOLDERS = ("tests/models/orbits", "tests/models/thresholds", "models/examples", "models")
HALVES = [sp.Rational(k, 2) for k in range(1, 9)]


@cache
def model_of(name):
    return derive.load(next(path for each in FOLDERS if (path := ROOT / each / f"{name}.yaml").exists()))


def searched(model):
    return all_orbits(model, [each.zeros for each in patterns(model)])


@cache
def orbits_of(name):
    return searched(model_of(name))[0]


def points(model, **grid):
    """The admissible values of a grid, by symbol and by name."""
    for chosen in product(*grid.values()):
        named = {p.name: value for p, value in model.parameters.items()} | dict(
            zip(grid, chosen, strict=True)
        )
        values = {p: sp.S(named[p.name]) for p in model.parameters}
        if all(sp.Rel(each.value.xreplace(values), 0, each.relation) for each in model.assume):
            yield values, named


def assert_exact(model, theorem, expected, **grid):
    seen = set()
    for values, named in points(model, **grid):
        seen.add(truth := bool(expected(**named)))
        assert (bool(theorem.when.subs(values)), bool(theorem.unless.subs(values))) == (truth, not truth), (
            named
        )
    assert seen == {True, False} and theorem.is_exact


def assert_covers(model, theorem, expected, **grid):
    inside = [values for values, named in points(model, **grid) if expected(**named)]
    assert inside and all(theorem.when.subs(values) for values in inside)


def test_hassells_cubic_map():
    model, orbits, r = (
        model_of("hassell_cubic"),
        orbits_of("hassell_cubic"),
        [0.5, 1, 1.01, 26, 27, 27.01, 90],
    )
    assert_exact(model, orbits.attracts["origin"], lambda r: r <= 1, r=r)
    assert_exact(model, orbits.attracts["interior"], lambda r: 1 < r <= 27, r=r)
    assert orbits.attracts["interior"].states == (model.variables[0] > 0) and orbits.local_is_global


def test_rickers_map():
    orbits = orbits_of("ricker")
    assert_exact(model_of("ricker"), orbits.attracts["interior"], lambda r, K: r <= 2, r=HALVES, K=[1, 1000])
    assert orbits.permanent.when == sp.true


def test_the_logistic_map():
    model, orbits = model_of("logistic"), orbits_of("logistic")
    assert_covers(model, orbits.attracts["interior"], lambda r: 1 < r <= 3, r=HALVES)
    assert not orbits.attracts["interior"].when.subs(dict.fromkeys(model.parameters, 3.01))
    # The state 1 goes to 0.
    assert orbits.permanent.when is None and not orbits.attracts["interior"].states.subs(
        model.variables[0], 1
    )


def test_solows_model():
    assert orbits_of("solow").attracts["interior"].when == sp.true


def test_a_sink_beside_a_cycle():
    orbits = orbits_of("sink_beside_cycle")
    assert orbits.local_is_global is False and list(orbits.rival.values.values()) == [1.5, 2]
    assert orbits.rival.sink == (1,)
    assert [x for (x,) in orbits.rival.cycle] == pytest.approx([0.157218, 1.842782], abs=1e-6)


@pytest.mark.parametrize(("line", "most"), [("r min(x, 1 - x)", 2), ("r sin(pi x)", 1), ("r x (1 - x)", 4)])
def test_when_an_interval_is_kept(line, most):
    model = derive.Model(map={"x": line}, parameters={"r": 0.5}, domain=["0 <= x <= 1"])
    orbits, r = searched(model)[0], [-1, -0.01, 0, 0.5, most, most + 0.01, 9]
    assert_exact(model, orbits.kept, lambda r: 0 <= r <= most, r=r)
    assert_exact(model, orbits.bounded, lambda r: 0 <= r <= most, r=r)


def test_a_state_that_leaves_under_two_inequalities_gives_one_threshold():
    """(1 − g b) p + g A/p is positive for all p > 0 just where its first coefficient is not negative."""
    fields = {"parameters": {"g": 0.5, "A": 1, "b": 1}, "assume": ["g > 0", "A > 0", "b > 0"]}
    model = derive.Model(map={"p": "p + g (A/p - b p)"}, domain=["p > 0"], **fields)
    assert_exact(model, searched(model)[0].kept, lambda g, A, b: g * b <= 1, g=HALVES, b=HALVES, A=[1, 9])


def test_a_linear_fractional_delay():
    theorem = orbits_of("linear_fractional").attracts["interior"]
    assert_covers(model_of("linear_fractional"), theorem, lambda p, q: q < 1, p=[0.1, 50], q=[0.01, 0.99])


def test_leslie_and_gowers_competition():
    orbits, grid = orbits_of("leslie_gower"), dict.fromkeys("abcd", (sp.S.Half, 1, 2, 3))
    assert orbits.convergent.when == sp.true

    def coexist(a, b, c, d):
        return a - 1 > c * (b - 1) and b - 1 > d * (a - 1)

    assert_exact(model_of("leslie_gower"), orbits.attracts["interior"], coexist, **grid)


def test_an_epidemic():
    model, orbits = model_of("sir"), orbits_of("sir")
    beta = [sp.Rational(k, 100) for k in (1, 4, 5, 6, 90)]

    def spreads(beta, Lambda, mu, d, gamma, **_):
        return beta * Lambda > mu * (mu + d + gamma)

    assert orbits.bounded.when == sp.true
    assert_exact(model, orbits.attracts["boundary_S"], lambda **named: not spreads(**named), beta=beta)
    assert_exact(model, orbits.permanent, spreads, beta=beta)
    assert_exact(model, orbits.attracts["interior"], spreads, beta=beta)
    S, infected, R = model.variables
    assert orbits.attracts["interior"].states == sp.And(S >= 0, infected > 0, R >= 0)


@pytest.mark.slow
def test_rickers_competition_is_permanent_even_where_it_is_chaotic():
    orbits, grid = (
        orbits_of("planar_ricker"),
        {"r": (1, 2, 4), "s": (1, 2, 4), "a": HALVES[:4], "b": HALVES[:4]},
    )
    assert orbits.bounded.when == sp.true
    assert_exact(
        model_of("planar_ricker"), orbits.permanent, lambda r, s, a, b: r > a * s and s > b * r, **grid
    )


def test_the_triangle():
    model, orbits = model_of("triangle"), orbits_of("triangle")
    assert orbits.kept.when == sp.true
    assert_covers(model, orbits.attracts["origin"], lambda r, b: r <= 1, r=HALVES, b=HALVES)
    assert_covers(model, orbits.extinct[model.variables[1:]], lambda r, b: b < 1, r=HALVES, b=HALVES)


@pytest.mark.parametrize("name", [path.stem for path in sorted(ROOT.glob("models/*.yaml"))])
def test_the_papers_have_no_theorem_on_all_orbits(name):
    orbits = orbits_of(name)
    assert orbits.bounded.when in (None, sp.false) and not (orbits.attracts or orbits.extinct)
    assert orbits.bounded.unless.subs(dict(model_of(name).parameters))


@pytest.mark.parametrize(
    "seed", [0, 3, 5, 19, *(pytest.param(k, marks=pytest.mark.slow) for k in (2, 7, 10, 18, 41, 50))]
)
def test_iteration_contradicts_nothing(seed):
    model = orbit_model(seed)
    counts = compared(model, searched(model)[0], 100)
    assert counts["bounded"] and counts["covered attractors"] > 30 and not counts["contradicted"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "model", [model_of("planar_ricker"), *(population_model("parasitoid", k) for k in (2, 3))]
)
def test_the_self_check_mistakes_no_slow_orbit_and_no_crash_for_an_attractor(model):
    assert derive.theorems(model).orbits.bounded.when is not None


def test_the_json_and_the_saved_proofs(tmp_path):
    theorems = derive.theorems(model := model_of("hassell_cubic"))
    data = json.loads(json.dumps(theorems.to_json()))
    assert data["orbits"]["permanent"] == {"when": "r > 1", "unless": "r <= 1"}
    assert data["families"][0]["attracts"] == {"when": "r <= 1", "unless": "r > 1", "states": "x >= 0"}
    (path := tmp_path / "proofs.json").write_text(proofs_text(model, theorems.proved, ""), "utf-8")
    assert verify_file(path).verified == len(theorems.proved)
    path.write_text(path.read_text("utf-8").replace('"27"', '"28"').replace('"-27"', '"-28"'), "utf-8")
    assert verify_file(path).failed


def _false_statements():
    (x,), (r,) = (model := model_of("hassell_cubic")).variables, model.parameters
    bounded, line = ((), Absorption((Ceiling(x, r, 1, True),), ((sp.S.Zero, r),), True)), model.rhs[0]

    def attracts(zeros, starts, clause, *steps):
        return InTheEnd(
            "attracts", zeros, starts, (clause,), (Chain(bounded, starts, (Suppose(clause), *steps)),)
        )

    present = (positive(x),)

    def interior(clause, starts=present, test=intervals.SINGER):
        return attracts((), starts, clause, Persists(((x, sp.S.One),)), NoCycle(x, line, test))

    yield True, interior((positive(r - 1), Inequality(r, "<=", sp.S(27))))
    yield False, interior((positive(r - 1), Inequality(r, "<=", sp.S(28))))
    yield False, interior((Inequality(r, ">=", sp.S.One), Inequality(r, "<=", sp.S(27))))
    yield False, interior((positive(r - 1), Inequality(r, "<=", sp.S(27))), starts=())
    for test in (intervals.COPPEL, intervals.SLOPE, intervals.ELASTICITY, intervals.CULL_LINE):
        yield False, interior((positive(r - 1), Inequality(r, "<=", sp.S(28))), test=test)
    yield False, attracts((x,), (), (Inequality(r, "<=", sp.S(2)),), Peak(x, sp.S.Zero), Pinned(x, sp.S.Zero))
    yield False, attracts((x,), (), (Inequality(r, "<=", sp.S.One),))
    yield False, Bounded((), Absorption((Ceiling(x, r / 7, 1, True),), ((sp.S.Zero, r),), True))
    yield False, Refuted((Inequality(r, ">=", sp.S(27)),), (positive(x),), Repels())
    yield False, Refuted((), (), Leaves((sp.S.One,)))


@pytest.mark.parametrize(("is_true", "statement"), list(_false_statements()))
def test_the_checker_rejects_a_method_that_is_misapplied(is_true, statement):
    assert Ledger(Pattern(model_of("hassell_cubic"), ()), thorough=False).proves(statement) == is_true


@pytest.mark.parametrize("line", ["min(r x, K)", "if(r x < K, r x, K)"])
def test_a_continuous_map_in_pieces(line):
    model = derive.Model(
        map={"x": line}, parameters={"r": 2, "K": 3}, domain=["x >= 0"], assume=["r > 0", "K > 0"]
    )
    orbits = searched(model)[0]
    assert_covers(model, orbits.attracts["origin"], lambda r, K: r < 1, r=HALVES)
    assert_covers(model, orbits.attracts["interior"], lambda r, K: r > 1, r=HALVES)
    assert not any(each.when.subs(dict.fromkeys(model.parameters, 1)) for each in orbits.attracts.values())


def test_a_jump_bars_the_theorems_on_limit_sets():
    """Each orbit from above tends to 1, which is not fixed."""
    model = derive.Model(
        map={"x": "if(x > 1, (1 + x)/2, r x)"}, parameters={"r": 0.5}, domain=["x >= 0"], assume=["0 < r < 1"]
    )
    orbits = searched(model)[0]
    assert orbits.bounded.when == sp.true and not orbits.attracts and not orbits.extinct


@pytest.mark.parametrize(
    "lines",
    [{"x": "x^2/2", "y": "y/2", "z": "x^y"}, {"x": "x/2", "y": "y/2", "z": "z/4 + z (1 - x^y)/(1 + z)"}],
)
def test_a_power_jumps_where_its_base_and_its_exponent_vanish(lines):
    """From x = y = 1/2 the first has z → 1/2, and from x = 0 the second has z → 1/3."""
    orbits = searched(derive.Model(map=lines, domain=["0 <= x <= 1", "0 <= y <= 1", "0 <= z <= 2"]))[0]
    assert orbits.bounded.when == sp.true and not orbits.attracts


@pytest.mark.parametrize(("assume", "attracts"), [("a > 0", False), ("0 < a < 1", True)])
def test_no_point_attracts_an_empty_domain(assume, attracts):
    model = derive.Model(
        map={"x": "(x + a)/2"}, parameters={"a": 0.5}, domain=["a <= x <= 1"], assume=[assume]
    )
    assert bool(searched(model)[0].attracts) == attracts


def test_only_the_sum_of_two_alternating_stages_persists():
    lines, domain = {"J": "b A/(1 + A)", "A": "J"}, ["J >= 0", "A >= 0"]
    theorems = derive.theorems(derive.Model(map=lines, parameters={"b": 2}, domain=domain, assume=["b > 0"]))
    assert any("A + J persists" in each for each in theorems.to_json()["statements"])
    assert theorems.orbits.permanent.when is None


@pytest.mark.parametrize("fault", ["origin", "interior", "permanent", "convergent"])
def test_the_self_check_finds_a_false_theorem(fault):
    theorems = derive.theorems(model := model_of("hassell_cubic"))
    assert check_orbits(theorems, Tally(model, [1.0])) > 100
    if theorems.family(fault):
        wider = (
            replace(f, attracts=replace(f.attracts, holds=((),))) if f.name == fault else f
            for f in theorems.families
        )
        theorems = replace(theorems, families=tuple(wider))
    else:
        wider = replace(getattr(theorems.orbits, fault), holds=((),))
        theorems = replace(theorems, orbits=replace(theorems.orbits, **{fault: wider}))
    with pytest.raises(SelfCheckError):
        check_orbits(theorems, Tally(model, [1.0]))


def _planar(x, y, assume):
    fields = {"parameters": {"r": 0.5}, "domain": ["x >= 0", "y >= 0"], "assume": [assume]}
    return derive.Model(map={"x": x, "y": y}, **fields)


@pytest.mark.parametrize(
    "lines",
    [
        ("r y^2/(1 + y^2)", "(x + y)/3"),
        ("r x y/(1 + x y)", "r x^2/(1 + x^2)"),
        ("x/2 + r (1 - e^(-y^2))", "x/(1 + x)"),
    ],
)
def test_under_an_allee_effect_no_interior_point_attracts_every_orbit(lines):
    theorems = derive.theorems(_planar(*lines, "r > 0"))
    assert theorems.orbits.permanent.unless == theorems.families[-1].attracts.unless == sp.true
    data = theorems.to_json()
    assert any("never permanent" in each for each in data["statements"])
    assert not any("attracts" in each["text"] for each in data["open"])


@pytest.mark.parametrize(
    ("lines", "assume", "is_true"),
    [
        (("r y/(1 + y)", "(x + y)/2"), "0 < r < 1", True),
        (("r y/(1 + y)", "(x + y)/2"), "0 < r <= 1", False),
        (("3 x/(1 + x)", "3 y/(1 + r y)"), "r > 0", False),
        (("r + x/2", "y/2"), "r > 0", False),
        (("r sqrt(y)", "x/2"), "r > 0", False),
    ],
)
def test_the_checker_knows_when_the_origin_is_a_sink(lines, assume, is_true):
    ledger = Ledger(Pattern(_planar(*lines, assume), ()), thorough=False)
    assert ledger.proves(Refuted((), (), SinkAtZero())) == is_true


def printed_proofs(lines, assume):
    model = derive.Model(map=lines, parameters={"a": 1.5, "b": 2}, domain=["x >= 0", "y >= 0"], assume=assume)
    return " ".join(plain_text(each.proof) for each in derive.theorems(model).sentences)


@pytest.mark.slow
def test_a_printed_step_names_the_bounds_and_the_earlier_results_that_it_needs():
    # At x = y = 100 the next y is far above a b, and "y dies out" does not say where x goes.
    text = printed_proofs({"x": "a x/(1 + x)", "y": "b x y/(1 + y)"}, ["a > 0", "b > 0"])
    assert "While x <= a, each step has y' <= a*b." in text
    assert "As in the proof that y dies out, Omega has x = a - 1 and y = 0." in text
    # Beyond x = 1 the next x falls as x rises.
    text = printed_proofs({"x": "a x/(1 + x^2)", "y": "b y/(1 + x + y)"}, ["0 < a <= 2", "b > 0"])
    assert "x <= a/2 and y <= b. There the map is competitive" in text and "The map is comp" not in text
