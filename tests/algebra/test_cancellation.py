import mpmath
import numpy as np
import pytest
import sympy as sp

import derive
from derive.derivation.analysis import analyse
from derive.dynamics.walk import series
from derive.emit.module import imported, module_source
from derive.maps.floats import jacobian_at, number

STATES = [1e-300, 1e-17, -1e-12, 3e-9, 0.3, -0.35, 0.49, 0.51, 40.0]


@pytest.mark.parametrize(
    "formula",
    ["1 - exp(-a x)", "a - a e^(-x - x^3)", "a (e^x - 1)/(1 + x^2)", "a ln(1 + x)", "ln(1 + a x^2)"],
)
def test_a_tiny_state_keeps_its_digits_in_the_module_the_kernel_and_the_samplers(formula):
    model = derive.Model(map={"x": formula}, parameters={"a": 1.5})
    (x,), values = model.variables, dict.fromkeys(model.parameters, np.float64(1.5))
    f = model.rhs[0].subs(model.parameters)
    module = imported(module_source(analyse(model)), "tiny")
    for state in STATES:
        with mpmath.workdps(700):
            image, slope = (
                float(sp.lambdify(x, each, "mpmath")(mpmath.mpf(state))) for each in (f, f.diff(x))
            )
        at = {**values, x: np.float64(state)}
        ours = (
            number(model.rhs[0], at),
            series(model, values, (state,), 1)[1, 0],
            *np.ravel(module.step(state)),
        )
        assert ours == pytest.approx([image] * 3, rel=1e-14, abs=0)
        assert jacobian_at(model, at).item() == pytest.approx(slope, rel=1e-13, abs=0)


def test_a_rare_import_of_infections_gives_the_right_endemic_point():
    model = derive.Model(
        map={"I": "(N - I) (1 - exp(-beta I - eps)) + (1 - gamma) I"},
        parameters={"N": 1e9, "beta": 5e-11, "gamma": 0.1, "eps": 1e-12},
        domain=["I >= 0", "I <= N"],
    )
    # To first order it is N eps/(gamma - N beta), and the next term is 2e-11 of that.
    point = imported(module_source(analyse(model)), "rare").interior.point()
    assert np.ravel(point) == pytest.approx([0.02], rel=1e-9)


def test_a_refuge_that_is_switched_off_leaves_a_tiny_survival():
    model = derive.Model(map={"x": "x (1 - p + p exp(-x))"}, parameters={"p": 1})
    image = series(model, model.parameters, (50.0,), 1)[1, 0]
    assert image == pytest.approx(50 * np.exp(-50), rel=1e-14, abs=0)
