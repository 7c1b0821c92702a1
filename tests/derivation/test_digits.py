"""The coordinates that a report prints for the defaults have all their digits."""

import pytest

from derive import Model
from derive.derivation.analysis import analyse


@pytest.mark.parametrize(
    ("step", "parameters", "expected"),
    [
        ({"x": "r x/(1 + b x) + s"}, {"r": 0.5, "b": 1e-16, "s": 1}, (2,)),
        ({"x": "x e^(-d) + s"}, {"d": 1e-13, "s": 1}, (1e13,)),
        ({"x": "x + (a - b) - c x"}, {"a": 1000000.000001, "b": 1000000, "c": 1e-6}, (1,)),
        ({"x": "a x + b - c", "y": "x y + 1"}, {"a": 0.5, "b": 0.3, "c": 0.3}, (0, 1)),
        ({"x": "x + b - a x^2"}, {"a": 1, "b": 0}, (0,)),
        # The roots are 1000, 1001 and 1002.
        ({"x": "x + b - a x + 3003 x^2 - x^3"}, {"a": 3006002, "b": 1003002000}, (1001,)),
    ],
)
def test_cancellation_costs_no_digit(step, parameters, expected):
    families = analyse(Model(map=step, parameters=parameters)).families
    found = [member.at_defaults for family in families for member in family.members]
    assert pytest.approx(expected, rel=1e-12, abs=0) in found
