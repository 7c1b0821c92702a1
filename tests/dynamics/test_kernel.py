import functools
import math

import mpmath
import numpy as np
import pytest
import sympy

from derive import Model
from derive.dynamics import elementary, machine
from derive.dynamics.kernel import kernel_of
from derive.dynamics.lanes import Ensemble
from derive.dynamics.lyapunov import kaplan_yorke

LOGISTIC = Model(map={"x": "r x (1 - x)"}, parameters={"r": 3})


@functools.cache
def _elementary_source():
    code = machine.Code(machine.DOUBLES, machine.DOUBLE, machine.DOUBLE)
    out, x, a = code.arguments
    out[0], out[1], out[2], out[3] = (
        elementary.exp(x),
        elementary.log(x),
        elementary.power(x, a),
        elementary.digamma(x),
    )
    return code.source()


def elementary_functions(x, a):
    machine.run(_elementary_source(), out := np.empty(4), x, a)
    return out


def test_exp_and_log_are_within_two_ulp():
    random = np.random.default_rng(0)
    for x in [*random.uniform(-744, 709, 500), *random.uniform(-1, 1, 500)]:
        assert abs(elementary_functions(x, 1.0)[0] - math.exp(x)) <= 2 * math.ulp(math.exp(x))
    for x in [*np.exp(random.uniform(-744, 709, 500)), *random.uniform(0.5, 2, 500)]:
        assert abs(elementary_functions(x, 1.0)[1] - math.log(x)) <= 2 * math.ulp(math.log(x))


@pytest.mark.parametrize("x", [0.0, -2.0, 1.0, 800.0, -800.0, math.inf, math.nan])
@pytest.mark.parametrize("a", [0.0, 2.0, 3.0, -1.0, 0.7])
def test_special_values_are_numpys(x, a):
    with np.errstate(all="ignore"):
        expected = np.exp(x), np.log(x), np.power(x, a)
    np.testing.assert_allclose(elementary_functions(x, a)[:3], expected, rtol=1e-14)


@pytest.mark.parametrize("x", [-2.5, 0.3, 1.0, 40.0])
def test_digamma(x):
    assert elementary_functions(x, 1.0)[3] == pytest.approx(float(mpmath.digamma(x)), rel=1e-13)


def test_every_function_and_its_derivative_match_sympys():
    # x1 and p0 are also names inside the kernel.
    formula = (
        "x1^p0 + p0^x1 + x1^x1 + sqrt(x1)/(1 + x1)^3 + e^(-x1) ln(x1) + Gamma(x1)/Gamma(p0) + |x1 - 0.5| "
        "+ min(x1, x1^2 + 0.2, 0.7) max(x1, 0.3) + sin(x1) cos(x1) + tan(x1) + tanh(x1) sinh(x1) cosh(x1) "
        "+ asin(x1) acos(x1) + atan(x1) + asinh(x1) acosh(2 + x1) + atanh(x1) + tan(x1 + pi/2)"
    )
    model = Model(map={"x1": formula}, parameters={"p0": 1.7})
    (x,), value = model.variables, model.rhs[0].subs(model.parameters)
    starts = [0.1, 0.4, 0.6, 0.9]
    lanes = Ensemble(kernel_of(model), np.array([[1.7]]), np.array(starts)[:, None])
    slopes = np.exp(lanes.exponents(1)[:, 0])
    assert slopes == pytest.approx([abs(float(sympy.diff(value, x).subs(x, at))) for at in starts], rel=1e-12)
    assert lanes.states()[:, 0] == pytest.approx([float(value.subs(x, at)) for at in starts], rel=1e-13)


def test_a_lane_does_not_depend_on_its_neighbours():
    values = np.where(np.arange(300) % 3, np.linspace(3.6, 4, 300), 5)[:, None]  # a third of them diverge
    together = Ensemble(kernel_of(LOGISTIC), values, np.array([[0.3]])).exponents(500)
    alone = [
        Ensemble(kernel_of(LOGISTIC), value[None], np.array([[0.3]])).exponents(500)[0] for value in values
    ]
    np.testing.assert_array_equal(together, alone)
    assert np.isfinite(together[values < 5]).all()


@pytest.mark.parametrize(
    ("exponents", "dimension"),
    [
        ((-0.1, -1), 0),
        ((0, -1), 1),
        ((0.5, -2), 1.25),
        ((0.0832, -0.06), 2),
        ((1, -0.5, -2), 2.25),
        ((1, -np.inf), 1),
    ],
)
def test_kaplan_yorke(exponents, dimension):
    assert kaplan_yorke(np.array(exponents, float)) == pytest.approx(dimension)


def test_the_vectorised_sine_and_cosine_are_accurate():
    model = Model(map={"x": "sin(x)", "y": "cos(y)", "z": "z mod 1"})
    states = np.random.default_rng(0).normal(size=(3000, 3)) * np.geomspace(1e-6, 1e5, 3000)[:, None]
    states[0, 2] = -1e-20
    ensemble = Ensemble(kernel_of(model), np.empty((1, 0)), states)
    ensemble.advance(1)
    x, y, z = ensemble.states().T
    np.testing.assert_array_max_ulp([x, y], [np.sin(states[:, 0]), np.cos(states[:, 1])], 2)
    assert ((z >= 0) & (z < 1)).all()


def test_calls_that_are_a_whole_line_or_nested_or_seasonal_step_as_typed():
    model = Model(map={"x": "e^(-y)", "y": "ln(2 + e^(x (-1)^n)) + x", "z": "tanh(x) + tanh(y')"})
    x, y, z, expected = 0.3, 0.7, 0.1, []
    for n in range(4):
        new_y = math.log(2 + math.exp(x * (-1) ** n)) + x
        x, y, z = math.exp(-y), new_y, math.tanh(x) + math.tanh(new_y)
        expected.append((x, y, z))
    plain, linearised = (
        Ensemble(kernel_of(model), np.empty((1, 0)), np.array([[0.3, 0.7, 0.1]])) for _ in range(2)
    )
    np.testing.assert_allclose(plain.trace(4)[0], expected, rtol=1e-14)
    np.testing.assert_allclose(linearised.exponents_and_trace(4)[1][0], expected, rtol=1e-14)
