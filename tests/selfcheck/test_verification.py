"""A fault planted in the module or in the report's statements does not get past the self-check."""

from dataclasses import replace

import pytest

import derive
from derive.algebra.conditions import NEGATIVE, NEVER, POSITIVE
from derive.algebra.exact.derivation import Derivation
from derive.derivation.analysis import analyse
from derive.emit.module import module_source
from derive.errors import SelfCheckError
from derive.results.assertions import EndsStability
from derive.selfcheck.verify import verify as verify_with
from derive.statements.propositions import assertions_of


def verify(analysis, source):
    return verify_with(analysis, source, assertions_of(analysis))


@pytest.fixture(scope="module")
def analysis():
    return analyse(
        derive.Model(
            ode={"x": "x (1 - x) - x y", "y": "y (b x - d)"},
            step="h",
            parameters={"b": 2, "d": 0.6, "h": 1},
            assume=["b > 0", "d > 0", "h > 0"],
            domain=["x >= 0", "y >= 0"],
            cases={"main": {"vary": "b", "range": [0.3, 3]}},
        )
    )


def test_the_true_module_passes(analysis):
    check = verify(analysis, module_source(analysis))
    assert check.compared > 10 * check.skipped and all(
        each.compared for each in check.assertions if not isinstance(each.conclusion, EndsStability)
    )


@pytest.mark.parametrize(
    ("step", "parameters"),
    [
        ({"x": "r x (1 - x) - min(x/2, A)"}, {"r": 2, "A": 0}),
        ({"x": "max(b, 2) x (1 - x)"}, {"b": 2}),
        ({"x": "if(x >= a and y >= b, (x + a)/2, 5)", "y": "(y + b)/2"}, {"a": 0.3, "b": 0.7}),
        ({"x": "if(x + a <= b, (x + b - a)/2, x - 1)"}, {"a": 0.7, "b": 0.700001}),
    ],
)
def test_defaults_that_put_a_point_on_a_corner_are_no_fault(step, parameters):
    found = analyse(derive.Model(map=step, parameters=parameters))
    assert verify(found, module_source(found)).compared


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Lambda2 = h1**2 + h5", "Lambda2 = -h1**2 + h5"),
        ("(1 - 2 * lam)", "(1 + 2 * lam)"),
        ("m2 = -", "m2 = +"),
        ("g11 = ", "g11 = -"),
        ("x = p.d / p.b", "x = -p.d / p.b"),
        ("closed_form(p), np.nan", "-closed_form(p), np.nan"),
        ("-2 * nu.real", "-2.001 * nu.real"),
        ("< 1 - 1e-14", "> 1 - 1e-14"),
        ("return (x >= 0)", "return (x <= 0)"),
        ("(1, 0, 1): ", "(1, 0, 1): -"),
        ("(1, 2): ", "(1, 2): -"),
    ],
)
def test_a_fault_in_the_module_is_caught(analysis, right, wrong):
    source = module_source(analysis)
    assert right in source
    with pytest.raises(SelfCheckError):
        verify(analysis, source.replace(right, wrong))


def test_a_wrong_digit_at_the_defaults_is_caught(analysis):
    *others, family = analysis.families
    (member,) = family.members
    wrong = replace(member, at_defaults=tuple(x * (1 + 1e-6) for x in member.at_defaults))
    with pytest.raises(SelfCheckError, match="at the defaults"):
        verify(
            replace(analysis, families=(*others, replace(family, members=(wrong,)))), module_source(analysis)
        )


def negated(derivation):
    return Derivation.of({symbol: -value for symbol, value in derivation.values.items()})


def in_stability(**changes):
    return lambda f: replace(
        f, stability=replace(f.stability, **{k: new(f.stability) for k, new in changes.items()})
    )


def in_crossings(kind, **changes):
    def changed(c):
        return replace(c, **{key: new(c) for key, new in changes.items()}) if c.kind == kind else c

    return lambda f: replace(f, crossings=tuple(map(changed, f.crossings)))


FAULTS = {
    "type": in_stability(types=lambda s: {**s.types, "sink": s.types["saddle"]}),
    "taylor": in_stability(taylor=lambda s: {key: -value for key, value in s.taylor.items()}),
    "jacobian": in_stability(matrix=lambda s: s.matrix[::-1]),
    "feasibility": lambda f: replace(f, members=(replace(f.members[0], feasible=NEVER),)),
    "flip form": in_crossings("flip", closed=lambda c: negated(c.closed)),
    "flip sign": in_crossings("flip", signs=lambda c: NEGATIVE),
    "attraction": in_crossings("flip", others_inside=lambda c: NEVER),
    "circle form": in_crossings("neimark-sacker", closed=lambda c: negated(c.closed)),
    "speed": in_crossings(
        "neimark-sacker", speeds=lambda c: tuple(replace(s, signs=NEGATIVE) for s in c.speeds)
    ),
    "direction": in_crossings("transcritical", signs=lambda c: POSITIVE),
    "missing set": lambda f: replace(f, crossings=()),
}


@pytest.mark.parametrize(
    ("fault", "name"),
    [(fault, "interior" if fault in ("circle form", "speed") else "boundary_x") for fault in FAULTS],
)
def test_a_fault_in_the_report_is_caught(analysis, fault, name):
    (family,) = (f for f in analysis.families if f.members[0].name == name)
    with pytest.raises(SelfCheckError, match="In the report"):
        verify(replace(analysis, families=(FAULTS[fault](family),)), module_source(analysis))
