"""What the model file gives, as the report states it: the map, its lets, its box and its cases' values."""

from collections.abc import Iterable, Mapping

import sympy as sp

from derive.algebra.conditions import Clause, Inequality
from derive.algebra.exact.derivation import marked, named
from derive.emit.theorems import Equations
from derive.model import Case, Model
from derive.model.names import symbol
from derive.model.records import Call
from derive.model.scope import shifted


def map_equations(model: Model) -> Equations:
    """The lines as they were typed."""
    left = _rate if model.ode and model.ode.slopes else lambda x: marked(x, "'")
    lines = zip(model.variables, model.written, strict=True)
    return _with_primes(model, ((left(x), model.with_calls.get(x, value)) for x, value in lines))


def controlled_equations(model: Model) -> Equations | None:
    """The map with state feedback in its first line, unless the lines do not give the next state alone."""
    lines = map_equations(model)
    uses_new = model.uses_new_value(*model.variables)
    if (model.ode and model.ode.slopes) or model.forcing or model.angles or uses_new or len(lines) > 4:
        return None
    (name, first), *others = lines
    gains = sp.Add(*(named(f"k_{k}") * (x - marked(x, "*")) for k, x in enumerate(model.variables, 1)))
    return [(name, first - named("u")), *others, (named("u"), gains)]


def let_equations(model: Model) -> Equations:
    """The lets as they were typed, and then the functions that they or the lines call."""
    lets: Equations = [(name, model.with_calls.get(name, value)) for name, value in model.lets]
    called = {call.args[0].name for call in sp.Tuple(*model.with_calls.values()).atoms(Call)}
    for name, function in model.functions.items():
        if name in called:
            plain = {each: symbol(each.name.partition("<")[0]) for each in function.arguments}
            lets.append((Call(symbol(name), *plain.values()), function.value.xreplace(plain)))
    past = {shifted(x, -lag): name for name, (x, lag) in model.delays.items()}
    return _with_primes(model, ((name, value.xreplace(past)) for name, value in lets))


def _with_primes(model: Model, lines: Iterable[tuple[sp.Expr, sp.Expr]]) -> Equations:
    """A new value keeps its name."""
    new = {shifted(x, 1): marked(x, "'") for x in model.variables}
    return [(name, value.xreplace(new)) for name, value in lines]


def field_equations(model: Model) -> Equations:
    assert model.ode is not None
    return [(_rate(x), rate) for x, rate in zip(model.variables, model.ode.field, strict=True)]


def turns(model: Model) -> Clause:
    return tuple(
        each
        for x, modulus in model.angles.items()
        for each in (Inequality(x, ">="), Inequality(x, "<", modulus))
    )


def _rate(variable: sp.Symbol) -> sp.Symbol:
    """The component of the vector field, with the variable as its index."""
    return named(f"f_{variable.name}")


def delays(model: Model) -> dict[sp.Symbol, list[sp.Symbol]]:
    """Each delayed variable with the names of its past values, the latest first."""
    past: dict[sp.Symbol, list[sp.Symbol]] = {}
    for name, (variable, _) in sorted(model.delays.items(), key=lambda item: item[1][1]):
        past.setdefault(variable, []).append(name)
    return past


def marked_steps(model: Model) -> Mapping[str, sp.Symbol]:
    return {mark: marked(model.euler.step, mark) for mark in ("F", "F2", "NS")} if model.euler else {}


def box(model: Model) -> Clause:
    return tuple(
        Inequality(variable, relation, bound)
        for variable, bounds in model.box.items()
        for relation, bound in zip((">=", "<="), bounds, strict=True)
    )


def held(case: Case) -> dict[sp.Symbol, sp.Rational]:
    """The values that a case uses. Two varied parameters need none, as no fixed points are listed."""
    varied = [span.parameter for span in case.vary] if len(case.vary) == 2 else []
    return {name: value for name, value in case.values.items() if name not in varied}
