"""How generated modules behave."""

import ast
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import derive
from derive import Model
from generated import crowley_martin_refuge, harvested_lotka_volterra, ratio_dependent

TESTS = Path(__file__).parent.parent
EXPECTED = json.loads((TESTS / "models" / "expected.json").read_text())
FUNCTIONS = [name for name in dir(ratio_dependent.interior) if not name.startswith("_")]


def test_it_imports_only_numpy_and_the_standard_library():
    for path in (TESTS.parent / "generated").glob("*.py"):
        nodes = ast.parse(path.read_text("utf-8")).body
        imports = {
            n.module if isinstance(n, ast.ImportFrom) else n.names[0].name
            for n in nodes
            if isinstance(n, ast.Import | ast.ImportFrom)
        }
        assert imports <= {"numpy", "math", "collections", "functools", "itertools", "types"}


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("point", [ratio_dependent.boundary_x, ratio_dependent.interior], ids=repr)
def test_everything_broadcasts_without_a_warning(point, function):
    a, d = np.array([[0.3], [1.67], [np.nan]]), np.array([0, 0.6, 1, 1.4])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        together = np.asarray(getattr(point, function)(a=a, d=d))
        assert together.shape[-2:] == (3, 4)
        for i, j in np.ndindex(3, 4):
            np.testing.assert_allclose(
                together[..., i, j], getattr(point, function)(a=a[i, 0], d=d[j]), atol=1e-13
            )


def test_an_implicit_point_broadcasts():
    a = np.array([3.9, 4.2, 4.3])
    point = crowley_martin_refuge.interior
    assert point.Gamma(a=a) == pytest.approx([point.Gamma(a=value) for value in a])


def test_blocks_do_not_change_the_result():
    a = np.linspace(1.5, 1.7, 40_001)
    assert ratio_dependent.interior.Gamma(a=a)[::10_000] == pytest.approx(
        ratio_dependent.interior.Gamma("delta", a=a[::10_000])
    )


def test_a_failed_condition_gives_nan_but_an_infeasible_point_does_not():
    assert np.isnan(ratio_dependent.interior.delta_F())
    assert np.isnan(ratio_dependent.interior.Gamma(a=2))
    assert np.isnan(ratio_dependent.step(0, 0)).all()
    assert harvested_lotka_volterra.interior.point(r=1) == pytest.approx([4.8, -2.25])


@pytest.mark.slow
def test_a_searched_point_is_followed_out_of_the_domain(module_of):
    module = module_of("beddington")
    point = module.interior.point(c=0.496)
    assert -1 < point[1] < 0 and module.step(*point, c=0.496) == pytest.approx(point)


def test_mistakes_are_named():
    with pytest.raises(TypeError, match=r"unknown parameter 'dleta'.*delta"):
        ratio_dependent.interior.point(dleta=1)
    with pytest.raises(ValueError, match="unknown parameter 'c'"):
        ratio_dependent.interior.ns_value("c")


def test_constant_entries_of_the_jacobian_have_the_full_shape(module_of):
    henon = module_of(derive.Model(map={"x": "1 - a x^2 + y", "y": "b x"}, parameters={"a": 1.4, "b": 0.3}))
    x = np.array([0.0, 1, 2])
    np.testing.assert_allclose(henon.jacobian(x, 0.5), [[-2.8 * x, [1] * 3], [[0.3] * 3, [0] * 3]])


def test_names_never_meet_the_modules_own(module_of):
    model = derive.Model(
        map={"np": "lambda np (1 - p)", "p": "self np", "t1": "t1/2 + np"},
        parameters={"lambda": 1.9, "self": 1},
    )
    module = module_of(model)
    assert module.DEFAULTS == {"lambda_": 1.9, "self": 1}
    assert module.interior.point(lambda_=2, self=0.5) == pytest.approx([1, 0.5, 2])
    assert module.interior.ns_value("lambda") == pytest.approx(2)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow) if name == "sir_treatment" else name for name in EXPECTED],
)
def test_the_reference_bifurcations(module_of, name):
    module, parameter = module_of(name), EXPECTED[name]["vary"].partition("=")[0]
    keyword = parameter + "_" * (parameter == "lambda")
    points = [
        getattr(module, attribute)
        for attribute in module.__all__
        if hasattr(getattr(module, attribute), "point")
    ]
    for row in EXPECTED[name]["bifurcations"]:
        if row["kind"] in ("flip", "neimark-sacker"):
            (point,) = (p for p in points if np.allclose(p.point(**{keyword: row["value"]}), row["point"]))
            near = {keyword: row["value"] * 1.001}
            if row["kind"] == "flip":
                ours = (
                    point.flip_value(parameter, **near),
                    point.flip_coefficient(parameter, **near),
                    -point.Lambda1(parameter, **near),
                )
            else:
                ours = (
                    point.ns_value(parameter, **near),
                    point.ns_coefficient(parameter, **near),
                    point.ns_speed(parameter, **near),
                )
            assert ours == pytest.approx((row["value"], row["coefficient"], row["speed"]), rel=1e-9)


def test_a_module_has_the_lets_of_parameters_alone(module_of):
    lets = {"loss": "m + g", "R0": "b/loss", "G": "b x", "abs_": "2 b", "step": "m/2", "range": "min(m, g)"}
    model = derive.Model(let=lets, map={"x": "R0 x (1 - x) + 0 G"}, parameters={"b": 3, "m": 0.5, "g": 1})
    module = module_of(model)
    assert module.R0() == 2 and module.R0(b=[3, 6], g=0.5).tolist() == [3, 6] and not hasattr(module, "G")
    assert (module.step_(), module.range_(g=0.25), module.step(0.5)) == (0.25, 0.25, 0.5)
    assert {"R0", "loss", "step_", "orbit"} <= set(module.__all__)


def test_an_orbit_has_its_start_and_broadcasts(module_of):
    module = module_of(derive.Model(map={"x": "y", "y": "steps x + y"}, parameters={"steps": 1}))
    assert module.orbit(0, 1, 6)[:, 0].tolist() == [0, 1, 1, 2, 3, 5, 8]
    many = module.orbit([0, 1], 1, 3, steps=[[1], [2], [3]])
    assert many.shape == (4, 2, 3, 2) and many[3, :, 1, 0].tolist() == [3, 5]
    with pytest.raises(ValueError, match="steps"):
        module.orbit(0, 1, -1)


@pytest.mark.parametrize(
    ("line", "values", "fold"),
    [
        ("r x^2/(k + x^2)", {"r": 3, "k": 2}, 2 * 2**0.5),
        # x^3 - k x = r - 3 has a double root where 27 (r - 3)^2 = 4 k^3.
        ("x + (r - 3 + k x - x^3)/10", {"r": 4, "k": 3}, 5),
        # r x e^(-k x) = 1 has one at x = 1/k.
        ("r x^2 e^(-k x)", {"r": 4, "k": 1.2}, 1.2 * np.e),
    ],
)
def test_the_fold_value_is_where_two_points_meet(module_of, line, values, fold):
    module = module_of(derive.Model(map={"x": line}, parameters=values, box={"x": [-3, 5]}))
    assert module.interior.fold_value("r") == pytest.approx(fold, 1e-8)


@pytest.mark.parametrize("line", ["r x (1 - x)", "r x - x^3"])
def test_branches_that_cross_are_no_fold(module_of, line):
    module = module_of(derive.Model(map={"x": line}, parameters={"r": 1.5}))
    assert np.isnan(module.interior.fold_value("r")) and np.isnan(module.origin.fold_value("r"))


def test_a_parameter_that_no_case_varies_has_critical_values_and_coefficients(module_of):
    # The determinant at the interior point is r (1 - 2/b).
    cases = {"b": {"vary": "b", "range": [2, 4]}}
    model = derive.Model(
        map={"x": "r x (1 - x) - x y", "y": "b x y"}, parameters={"r": 2.5, "b": 3.2}, cases=cases
    )
    point = module_of(model).interior
    assert point.ns_value("r") == pytest.approx(8 / 3) and point.ns_speed("r") == pytest.approx(3 / 16)
    with pytest.raises(ValueError, match="the parameters are r, b"):
        point.ns_value("c")


def test_a_module_whose_tools_need_no_import_has_those_of_its_own_lines(module_of):
    """The fixed points of this epidemic fill curves, and it keeps the sum of its two classes."""
    assert module_of("sis_conserved").orbit(0.7, 0.2, 3).sum(axis=-1) == pytest.approx(0.9)


def points_of(module, **values):
    named = (each for each in vars(module).values() if isinstance(each, module.Point))
    return sorted(x for each in named if np.isfinite(x := each.point(**values)[0]))


@pytest.mark.parametrize(
    ("fields", "values"),
    [
        ({"let": {"r": list("abbbb")}, "map": {"x": "r x (1 - x)"}, "domain": ["0 <= x <= 1"]}, {}),
        ({"let": {"r": list("ababb")}, "map": {"x": "r x (1 - x)"}}, {"a": 2.5, "b": 2.5}),
        ({"map": {"x": "x - a " + "".join(f"(x - {k})" for k in range(100, 107)) + " + b"}}, {}),
    ],
)
@pytest.mark.slow
def test_a_polynomial_that_rounding_spoils_gives_no_false_point(module_of, fields, values):
    model = Model(parameters={"a": 3.9, "b": 3.7}, **fields)
    found = points_of(module_of(model), **values)
    proved = [each.point[0] for each in derive.points(model, set=values).points]
    assert found and all(min(abs(x - y) for y in proved) < 1e-9 for x in found)


def test_rounding_beside_a_double_root_is_no_fold(module_of):
    # The discriminant of the cubic is -r1² (432 r1² - 260 r1 + 55)/25, which is never 0 for r1 > 0.
    model = Model(
        let={"r": ["r1", "r2"]},
        map={"x": "r x/(1 + x[n-1])"},
        parameters={"r1": 3, "r2": 0.8},
        assume=["r1 > 0", "r2 > 0"],
    )
    assert np.isnan(module_of(model).interior.fold_value("r1"))


def test_the_points_at_a_value_that_a_case_shows_have_names(module_of):
    model = Model(
        map={"x": "(x + w - 3 sin(x)/4 + 0.3 cos(pi n)) mod (2 pi)"},
        parameters={"w": 0.2},
        cases={"main": {"vary": "w", "range": [0, 3.5], "show": [3.14]}},
    )
    proved = sorted(each.point[0] for each in derive.points(model, set={"w": 3.14}).points)
    assert len(proved) == 4 and points_of(module_of(model), w=3.14) == pytest.approx(proved)


@pytest.mark.slow
def test_a_critical_value_is_its_own_nearest_one(module_of):
    model = Model(let={"c": list("abbb")}, map={"x": "c - x^2"}, parameters={"a": 1.9, "b": 1.95})
    point, b = module_of(model).interior_6, 1.91173965773
    flip = point.flip_value("a", a=1.6289, b=b)
    assert flip == pytest.approx(1.62889316734) and point.flip_value("a", a=flip, b=b) == pytest.approx(flip)


@pytest.mark.parametrize(
    "fields",
    [
        {"map": {"x": "x - a (x^3 - 2002 x^2 + 1003001 x - b)"}, "parameters": {"a": 1e-4, "b": 1001000}},
        {
            "let": {"K": list("ababb")},
            "map": {"x": "x e^((1 - x/K) (x/20000 - 1)/100)"},
            "parameters": {"a": 9e5, "b": 8e5},
            "domain": ["0 <= x <= 1000000"],
        },
    ],
    ids=["roots that are a thousandth apart", "a wide domain"],
)
def test_every_proved_point_is_in_the_module(module_of, fields):
    model = Model(**fields)
    proved = sorted(each.point[0] for each in derive.points(model).points)
    assert len(proved) == 3 and points_of(module_of(model)) == pytest.approx(proved)


@pytest.mark.parametrize("form", ["{}", "min({}, 10^6)", "if(x < 10^6, {}, 0)"])
def test_a_formula_that_cancels_gives_no_false_point(module_of, form):
    parameters = {"r": 2, "K1": 1, "K2": 2, "K3": 3, "s": 0.1}
    step = form.format("r K x/(K + (r - 1) x) + s")
    model = Model(let={"K": ["K1", "K2", "K3"]}, map={"x": step}, parameters=parameters)
    module = module_of(model)
    assert len(points_of(module)) == 2
    # These are the fixed points of the product of the seasons' Möbius matrices.
    for x in points_of(module, r=1.001, s=1e4):
        assert x == pytest.approx(12389.8193 if x > 0 else -921.317853)


def test_a_tiny_root_beside_large_ones_keeps_its_digits(module_of):
    switch = Model(map={"x": "a/(1 + y^4)", "y": "b/(1 + x^4)"}, parameters={"a": 3, "b": 4})
    assert points_of(module_of(switch), a=1, b=1e5) == pytest.approx([1e-20], rel=1e-9, abs=0)


def test_a_slow_multiplier_is_seen_to_cross_at_the_given_value(module_of):
    model = Model(map={"x": "-x (1 + (e^a - 2)/10^6) + x^3"}, parameters={"a": 0.5})
    origin = module_of(model).origin
    for given in (0.5, np.log(2), np.log(2) + 1e-7):
        assert origin.flip_value("a", a=given) == pytest.approx(np.log(2), abs=1e-8)


def test_a_point_that_rounding_takes_across_a_jump_is_kept(module_of):
    model = Model(map={"x": "if(x <= c, a x + b, 5)"}, parameters={"a": 0.5, "b": 0.1, "c": 1})
    module = module_of(model)
    assert points_of(module, a=0.9) == pytest.approx([1, 5])


@pytest.mark.parametrize(("values", "small"), [({"b": 1e-17}, 2), ({"s": 1e-17}, 2e-17)])
def test_the_smaller_root_of_a_quadratic_keeps_its_digits(module_of, values, small):
    """Where b x is negligible, the point is s/(1 - r)."""
    module = module_of(Model(map={"x": "r x/(1 + b x) + s"}, parameters={"r": 0.5, "b": 1, "s": 1}))
    assert points_of(module, **values)[1] == pytest.approx(small, rel=1e-12, abs=0)


def test_the_origin_is_kept_on_a_jump(module_of):
    model = Model(map={"x": "if(3 a + x <= 0.3, x/2, x - 1)"}, parameters={"a": 0.1})
    assert points_of(module_of(model)) == [0]


@pytest.mark.parametrize(
    ("step", "expected"),
    [
        ({"x": "a tanh(x)"}, [0]),
        ({"x": "a (1 - e^(-x))"}, [0]),
        ({"x": "a tanh(y)/2", "y": "2 tanh(x)"}, [0]),
        ({"x": "x + a cos(x) - 1"}, [-2 * np.pi, 0, 2 * np.pi]),
        ({"x": "(x + 0.3 - 0.3 a sin(2 pi x)) mod 1"}, [0.25]),
    ],
)
def test_a_multiple_root_is_one_point(module_of, step, expected):
    assert points_of(module_of(Model(map=step, parameters={"a": 1}))) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize(
    ("step", "fields", "expected"),
    [
        (
            "x + cos(x - 10^6) - 0.9 a",
            {"box": {"x": [999999, 1000001]}},
            [1e6 - np.arccos(0.9), 1e6 + np.arccos(0.9)],
        ),
        ("x + (x - 1)^2 e^(x - 1) - 4 a/10^12", {"box": {"x": [0, 2]}}, [1 - 2e-6, 1 + 2e-6]),
        ("a/10^9 + 10^8 x^2 e^(-x)", {}, [(1 - 0.6**0.5) / 2e8, (1 + 0.6**0.5) / 2e8]),
    ],
)
def test_simple_roots_that_are_close_stay_apart(module_of, step, fields, expected):
    found = points_of(module_of(Model(map={"x": step}, parameters={"a": 1}, **fields)))
    assert [x for x in found if x > 0][:2] == pytest.approx(expected, rel=1e-7, abs=0)


@pytest.mark.parametrize("K", [1, 1e6])
def test_a_point_between_two_others_is_found(module_of, K):
    """The prey's level lies between A and K, where the boundary points are. The values are mpmath's."""
    lines = {"x": "x e^(r (1 - x/K) (x/A - 1) - a y)", "y": "c x (1 - e^(-a y))"}
    values = {"r": 0.3, "K": K, "A": K / 5, "a": 1 / K, "c": 1.3}
    model = Model(
        map=lines,
        parameters=values,
        domain=["x >= 0", "y >= 0"],
        assume=["r > 0", "0 < A < K", "a > 0", "c > 0"],
    )
    assert module_of(model).interior.point() / K == pytest.approx([0.8320869227, 0.1592034905])
