"""The coordinates that a report prints for the defaults have all their digits."""

import math

import pytest

from derive import Model
from derive.derivation.analysis import analyse
from derive.emit.module import imported, module_source


def at_defaults(**fields):
    return [member.at_defaults for family in analyse(Model(**fields)).families for member in family.members]


@pytest.mark.parametrize(
    ("step", "parameters", "expected"),
    [
        ({"x": "r x/(1 + b x) + s"}, {"r": 0.5, "b": 1e-16, "s": 1}, (2,)),
        ({"x": "x e^(-d) + s"}, {"d": 1e-13, "s": 1}, (1e13,)),
        ({"x": "x + (a - b) - c x"}, {"a": 1000000.000001, "b": 1000000, "c": 1e-6}, (1,)),
        ({"x": "a x + b - c", "y": "x y + 1"}, {"a": 0.5, "b": 0.3, "c": 0.3}, (0, 1)),
        ({"x": "x + b - a x^2"}, {"a": 1, "b": 0}, (0,)),
        ({"x": "x + x^3 + b x^2 + c x + d"}, {"b": -0.3, "c": 0.03, "d": -0.001}, (0.1,)),
        ({"x": "x^3 + 2 x + b + c - d"}, {"b": 0.1, "c": 0.2, "d": 0.3}, (0,)),
        ({"x": "x/2 + sin(x)/4 + 3 b - d"}, {"b": 0.1, "d": 0.3}, (0,)),
        ({"x": "x/2 + sqrt(3 d - b)"}, {"b": 0.3, "d": 0.1}, (0,)),
        # The roots are 1000, 1001 and 1002.
        ({"x": "x + b - a x + 3003 x^2 - x^3"}, {"a": 3006002, "b": 1003002000}, (1001,)),
    ],
)
def test_cancellation_costs_no_digit(step, parameters, expected):
    assert pytest.approx(expected, rel=1e-12, abs=0) in at_defaults(map=step, parameters=parameters)


def test_a_piece_that_only_rounding_selects_has_no_point():
    assert (4,) not in at_defaults(map={"x": "x/2 + if(b >= 3 d, 1, 2)"}, parameters={"b": 0.3, "d": 0.1})


def test_a_case_with_small_points_does_not_hide_the_large_one_of_the_defaults():
    found = at_defaults(
        map={"N": "a N exp(-b N) + m"},
        parameters={"a": 5, "b": 1e-12, "m": 1},
        domain=["N >= 0"],
        cases={"main": {"vary": "a", "range": [0.5, 12]}},
    )
    assert found[0] == pytest.approx((1e12 * math.log(5),))


def test_a_far_point_of_the_defaults_does_not_displace_those_of_a_case():
    model = Model(
        map={"x": "r x exp(-x) - h + c x^2"},
        parameters={"r": 3, "h": 2, "c": 1e-6},
        domain=["x >= 0"],
        cases={"main": {"vary": "h", "range": [0, 0.3]}},
    )
    module = imported(module_source(analyse(model)), "harvested")
    assert module.interior.point(h=0.1) == pytest.approx([0.0543057], rel=1e-5)
