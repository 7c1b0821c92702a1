"""The map itself: its variables, `let`, delays, new values on the right, the scheme, forcing and angles."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy
from sympy import Expr, S, Symbol

from derive.errors import InputError
from derive.model import limits
from derive.model.arithmetic import Mod, Unreadable, restrictions, substitute
from derive.model.declarations import Lets, move_notices, read_lets
from derive.model.entry import Entry
from derive.model.forcing import forcing_of, over_one_period
from derive.model.left_sides import Line, clock_of, formula_texts, read_lines
from derive.model.names import suggestion, symbol
from derive.model.namesakes import refuse_namesakes
from derive.model.new_values import explicit
from derive.model.parser import note_cancellations
from derive.model.records import Call, Euler, Forcing, FrozenMap, Function, Notice, Ode, Values
from derive.model.schemes import RUNGE_KUTTA, SCHEMES, next_value, per_capita, recognise_euler, runge_kutta
from derive.model.scope import Namespace, shifted, shifts_in
from derive.model.shifts import delay_variables, next_values
from derive.model.stages import Stages, needed, written_out, written_out_size

# Lets stay named where writing them out would make a long map this many times longer.
_SWELLING = 4


@dataclass(frozen=True)
class Dynamics:
    variables: tuple[Symbol, ...]
    # The map that is analysed: named intermediate values, if any, and the next state in terms of them.
    # With forcing it is the map over one period.
    stages: Stages
    image: tuple[Expr, ...]
    # The lines as they were typed, for a reader. For a Runge–Kutta scheme they are the vector field.
    written: tuple[Expr, ...]
    lets: tuple[tuple[Symbol, Expr], ...]
    lists: Mapping[Symbol, tuple[Expr, ...]]
    functions: Mapping[str, Function]
    # Those of the variables' lines and of the lets that call a function, with the calls not written out.
    with_calls: Mapping[Symbol, Expr]
    delays: Mapping[Symbol, tuple[Symbol, int]]
    angles: Mapping[Symbol, Expr]  # each with its modulus
    forcing: Forcing | None
    euler: Euler | None
    step: Symbol | None
    ode: Ode | None

    @property
    def formulas(self) -> sympy.Tuple:
        """The values of the stages, and then the image: all that the map is made of."""
        return sympy.Tuple(*(value for _, value in self.stages), *self.image)

    @property
    def seasons(self) -> int:
        """The period of the forcing, which is 1 without any."""
        return self.forcing.period if self.forcing else 1

    def is_euler_step(self, parameter: Symbol) -> bool:
        return self.euler is not None and parameter == self.euler.step

    def uses_new_value(self, *variables: Symbol) -> bool:
        """Whether a line or a let, as it was typed, has that of one of these."""
        typed = sympy.Tuple(*self.written, *dict(self.lets).values())
        return bool(typed.has(*(shifted(x, 1) for x in variables)))

    @property
    def has_jumps(self) -> bool:
        """Whether the formulas have cases or remainders. The map may be continuous all the same."""
        return bool(self.formulas.has(sympy.Piecewise, sympy.Mod))

    @property
    def has_pieces(self) -> bool:
        return self.has_jumps or bool(self.formulas.has(sympy.Abs, sympy.Min, sympy.Max))

    @property
    def is_plain(self) -> bool:
        """Whether the map is one formula for each variable, without jumps, angles, stages or forcing."""
        return not (self.stages or self.has_jumps)

    @property
    def rhs(self) -> tuple[Expr, ...]:
        """The next state, written out in the variables and the parameters."""
        if not self.stages:
            return self.image
        if written_out_size(self.stages, self.image) > limits.WRITTEN_OUT_SIZE:
            raise InputError(
                f"Written out, the map has over {limits.WRITTEN_OUT_SIZE} parts. "
                "Use `points`, `locate` or `build`, which keep it in stages."
            )
        return written_out(self.stages, self.image)


@dataclass(frozen=True)
class _Scheme:
    name: str
    step: Expr
    order: Expr


def read_equations(
    fields: Mapping[str, Entry], parameters: Values, notices: list[Notice], with_increments: bool
) -> Dynamics:
    section = fields.get("map") or fields["ode"]
    definitions = fields.get("let", Entry("", section.place))
    texts = formula_texts(value for _, value in (*section.pairs(), *definitions.pairs()))
    lines = read_lines(fields, with_increments, texts, parameters)
    scheme = _scheme(fields, parameters)
    is_runge_kutta = scheme is not None and scheme.name in RUNGE_KUTTA
    clock = clock_of(lines, texts, scheme.step if scheme else None)
    lets = read_lets(definitions, parameters, lines, clock, texts, notices)
    typed = {x: _right_side(line, lets, notices) for x, line in lines.items()}
    typed = {x: x + f if lines[x].step else f for x, f in next_values(lines, typed, lets).items()}
    entries = {**lets.entries, **{x: line.entry for x, line in lines.items()}}
    refuse_namesakes({**lets.formulas, **typed}, entries, lets.scope, parameters, texts)

    delays = delay_variables({**lets.formulas, **typed}, lets.scope, entries, section)
    renaming = {shifted(x, -lag): name for name, (x, lag) in delays.items()}
    lets.formulas = {name: value.xreplace(renaming) for name, value in lets.formulas.items()}
    typed = {x: value.xreplace(renaming) for x, value in typed.items()}
    written = dict(typed)
    if scheme and not is_runge_kutta:
        for x in lines:
            with entries[x].reading():
                written[x] = _discretised(scheme, x, typed[x], lets.formulas, lets.scope)
            move_notices(lets.scope, entries[x], notices)
    written |= {name: renaming.get(shifted(x, 1 - lag), x) for name, (x, lag) in delays.items()}
    variables, step = tuple(written), _step(fields["step"], parameters) if "step" in fields else None

    ode = _ode(scheme, typed, lets, section) if scheme else None
    if ode and is_runge_kutta:
        if delays or any(shifts_in(value) for value in (*typed.values(), *lets.formulas.values())):
            raise section.error(
                f"{ode.scheme} takes no delays and no new values, for its stages would need them at times of "
                "their own. Use `scheme: euler`"
            )
        with section.reading():
            time = symbol("t") if ode.has_time else None
            stages, image = runge_kutta(ode.scheme, variables, ode.field, ode.step, time)
        ode = replace(ode, slopes=tuple(name for name, _ in stages[: len(variables)]))
    else:
        stages, image = _one_step(written, lets, {x: entries.get(x, section) for x in variables}, notices)
    image, angles = _with_angles(dict(zip(variables, image, strict=True)), stages, delays)
    _require_constant_moduli(stages, image, parameters, section)

    forcing = None
    used = sympy.Tuple(*(value for _, value in stages), *image).free_symbols
    lists = {name: values for name, values in lets.lists.items() if name in used}
    times = {letter: growth for letter, growth in lets.scope.times.items() if letter in used}
    if step not in (None, 1) and not scheme:
        is_used = (
            step in used
            if step.is_Symbol
            else fields["step"].text() in texts or sympy.Tuple(*image).has(step)
        )
        _require_step_of_map(fields["step"], is_used, symbol("t") in times and "t" not in clock.certain)
    if lists or times:
        with section.reading():
            forcing = forcing_of(variables, stages, image, times, lists, ode)
            stages, image = over_one_period(forcing)
    candidates = parameters if step is None else step.free_symbols
    euler = None if stages else recognise_euler(variables, image, candidates)
    return Dynamics(
        variables=variables,
        stages=stages,
        image=image,
        written=tuple(written.values()),
        lets=tuple(lets.formulas.items()),
        lists=FrozenMap(lets.lists),
        functions=FrozenMap(lets.scope.functions),
        with_calls=FrozenMap(_with_calls(lines, lets, None if is_runge_kutta else scheme, renaming)),
        delays=FrozenMap(delays),
        angles=FrozenMap(angles),
        forcing=forcing,
        euler=euler,
        ode=ode,
        step=euler.step if euler else (step if isinstance(step, Symbol) else None),
    )


def _right_side(line: Line, lets: Lets, notices: list[Notice]) -> Expr:
    """For an increment, it is multiplied by the step."""
    value = line.entry.expression(lets.scope)
    value = line.step.expression(lets.scope) * value if line.step else value
    move_notices(lets.scope, line.entry, notices)
    return value


def _require_step_of_map(entry: Entry, is_used: bool, has_t: bool) -> None:
    """`step` beside `map` only names a part of the map. It may show that an `ode` was meant."""
    if not is_used:
        raise entry.error(
            "the map does not use the step, so its lines have two readings. If they are derivatives, "
            "write `ode` in place of `map`. If they are next values, remove `step`"
        )
    if has_t:
        raise entry.error(
            "beside a step, the t of a `map` has two readings. For the count of steps, write n. "
            "For the time, put the rates under `ode`"
        )


def _with_calls(
    lines: Mapping[Symbol, Line], lets: Lets, scheme: _Scheme | None, renaming: Mapping[Symbol, Symbol]
) -> dict[Symbol, Expr]:
    """The formulas read a second time, for a reader."""
    if not (lets.scope.functions and lets.are_as_typed):
        return {}
    calls: dict[tuple[str, tuple[Expr, ...]], Symbol] = {}
    scope = replace(lets.scope, notices=[], calls=calls)
    try:
        formulas = {x: _right_side(line, replace(lets, scope=scope), []) for x, line in lines.items()}
        formulas = {x: x + f if lines[x].step else f for x, f in formulas.items()}
        if scheme:
            formulas = {
                x: next_value(scheme.name, x, f, scheme.step, scheme.order) for x, f in formulas.items()
            }
        formulas |= {name: lets.entries[name].expression(scope) for name in lets.formulas}
    except (InputError, Unreadable):  # Something in them needs the value of a call.
        return {}
    named: dict[Symbol, Expr] = {}
    for (name, arguments), stand_in in calls.items():
        named[stand_in] = Call(symbol(name), *(each.xreplace(named) for each in arguments))
    return {x: f.xreplace(named).xreplace(renaming) for x, f in formulas.items() if f.has(*named)}


def _ode(scheme: _Scheme, rates: Mapping[Symbol, Expr], lets: Lets, section: Entry) -> Ode:
    """A new value in a rate belongs to the scheme, so in the vector field it is the variable itself."""
    old = {shifted(x, 1): x for x in rates}
    with section.reading():
        typed = sympy.Tuple(*(without_lets(rate, lets.formulas, Namespace()) for rate in rates.values()))
        field = tuple(substitute(rate, old) if rate.has(*old) else rate for rate in typed)
    is_explicit = not typed.has(*old, *scheme.step.free_symbols)
    has_time = symbol("t") in typed.free_symbols & lets.scope.times.keys()
    return Ode(field, scheme.name, scheme.step, scheme.order, (), is_explicit, has_time)


def _one_step(
    written: Mapping[Symbol, Expr], lets: Lets, entries: Mapping[Symbol, Entry], notices: list[Notice]
) -> tuple[Stages, tuple[Expr, ...]]:
    """The stages and the image. Lets and new values are written out, unless that makes the map swell."""
    new = {x: shifted(x, 1) for x in written}
    places = {new[x]: entry for x, entry in entries.items()}
    typed = sympy.Tuple(*lets.formulas.values(), *written.values())
    if not typed.has(*new.values(), sympy.Piecewise):
        stages, image = needed(tuple(lets.formulas.items()), written.values()), tuple(written.values())
        size = written_out_size(stages, image)
        if max(limits.SHORT_SIZE, _SWELLING * written_out_size((), typed)) < size <= limits.WRITTEN_OUT_SIZE:
            return stages, tuple(dict(stages).get(f, f) for f in image)
    lines = {}
    for x, value in written.items():
        with entries[x].reading():
            lines[new[x]] = without_lets(value, lets.formulas, lets.scope)
        move_notices(lets.scope, entries[x], notices)
    solved: dict[Symbol, Expr] = {}
    for name, value in explicit(lines, places):
        with places[name].reading():
            solved[name] = without_lets(value, solved, lets.scope)
        move_notices(lets.scope, places[name], notices)
    return (), tuple(solved[name] for name in new.values())


def _with_angles(
    image: dict[Symbol, Expr], stages: Stages, delays: Mapping[Symbol, tuple[Symbol, int]]
) -> tuple[tuple[Expr, ...], dict[Symbol, Expr]]:
    """The image with one Mod around each angle's line, and the moduli. An angle's past is an angle too."""
    moving = (*image, *(name for name, _ in stages))
    angles = {}
    for x, value in image.items():
        if (whole := _as_remainder(value)) is not None and whole.has(*moving):
            image[x], angles[x] = whole, whole.args[1]
    for name, (x, _) in delays.items():
        if x in angles:
            image[name], angles[name] = Mod(image[name], angles[x]), angles[x]
    return tuple(image.values()), angles


def _as_remainder(value: Expr) -> Expr | None:
    """The value as one remainder, if it is one. SymPy turns Mod(2 x, 2) into 2 Mod(x, 1)."""
    factor, rest = value.as_independent(*value.free_symbols, as_Add=False)
    if isinstance(rest, Mod) and factor.is_positive:
        return Mod(*(factor * argument for argument in rest.args))
    if isinstance(value, sympy.Piecewise):
        parts = [part for each in value.args if (part := _as_remainder(each.expr)) is not None]
        if len(parts) == len(value.args) and len({part.args[1] for part in parts}) == 1:
            cases = ((part.args[0], each.cond) for part, each in zip(parts, value.args, strict=True))
            return Mod(sympy.Piecewise(*cases), parts[0].args[1])
    return None


def _require_constant_moduli(
    stages: Stages, image: Sequence[Expr], parameters: Collection[Symbol], section: Entry
) -> None:
    for each in sympy.Tuple(*(value for _, value in stages), *image).atoms(Mod):
        if not each.args[1].free_symbols <= set(parameters):
            raise section.error("a modulus depends on the state or the time. Use a number or a parameter")


def without_lets(expr: Expr, lets: Mapping[Symbol, Expr], scope: Namespace) -> Expr:
    expanded: dict[Symbol, Expr] = {}
    for name, value in lets.items():
        expanded[name] = substitute(value, expanded)
    used = expr.free_symbols & expanded.keys()
    if not used:
        return expr
    result = substitute(expr, expanded)
    kept = {part for part in restrictions(expr) if not part.has(*used)}
    note_cancellations(kept.union(*(restrictions(expanded[name]) for name in used)), result, scope)
    return result


def _step(entry: Entry, parameters: Collection[Symbol]) -> Expr:
    """A parameter or a positive number, as the step and the order are."""
    if not re.match(r"[-+0-9.]", entry.text()):
        return entry.symbol(parameters, "parameter")
    if entry.number() <= 0:
        raise entry.error("a step or an order is positive. Correct it")
    return entry.number()


def _scheme(fields: Mapping[str, Entry], parameters: Collection[Symbol]) -> _Scheme | None:
    if "map" in fields:
        for key in ("ode", "scheme", "order"):
            if key in fields:
                raise fields[key].error(f"`{key}` does not go with `map`. Give either map, or ode with step")
        return None
    if "step" not in fields:
        raise fields["ode"].error("an ode needs a step. Add `step: h`, and give h a value under parameters")
    name = fields["scheme"].text().lower() if "scheme" in fields else "euler"
    if name not in SCHEMES:
        raise fields["scheme"].error(f"{name} is not a scheme. {suggestion(name, SCHEMES)}")
    if (name == "fractional") != ("order" in fields):
        entry = fields.get("order") or fields["scheme"]
        raise entry.error("`scheme: fractional` and `order` go together. Give both or neither")
    order = _step(fields["order"], parameters) if "order" in fields else S.One
    return _Scheme(name, _step(fields["step"], parameters), order)


def _discretised(
    scheme: _Scheme, x: Symbol, rate: Expr, lets: Mapping[Symbol, Expr], scope: Namespace
) -> Expr:
    if scheme.name == "exponential" and per_capita(rate, x) is None:
        rate = without_lets(rate, lets, scope)
        if per_capita(rate, x) is None:
            scope.notices.append(f"the exponential scheme divides by {x}, so the map is undefined at {x} = 0")
    return next_value(scheme.name, x, rate, scheme.step, scheme.order)
