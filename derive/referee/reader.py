"""From a claim as typed to a `Claim`. Whatever is malformed is an error that names its line."""

import re
from dataclasses import replace

import sympy as sp

from derive.derivation.analysis import studied_parameters
from derive.maps.derivatives import derivative_of, explicit_lift
from derive.model import Model, RawClaim
from derive.model.arithmetic import hold_at
from derive.model.entry import Entry
from derive.model.names import spelled, suggestion
from derive.model.records import Values
from derive.model.settings import overridden, read_state, require_assumptions
from derive.referee.assertions import (
    Language,
    as_relations,
    moduli_of,
    normal_word,
    read_formula,
    read_printed,
)
from derive.referee.claim import Claim, ClaimedBifurcation, Numbers, Relations, Word
from derive.referee.printed import read_numbers
from derive.referee.quantities import (
    CODIMENSION_TWO,
    CRITICAL_VALUE,
    FAMILY,
    GLOBAL,
    KIND_NAMES,
    LINEAR,
    NORMAL_FORM,
    ORBIT,
    POINT,
    QUANTITIES,
    Quantity,
)
from derive.results.kinds import FOLD, KINDS
from derive.results.naming import is_family_name, without_number
from derive.theory.codimension_two import COEFFICIENTS

KEYS = (
    *("where", "quantity", "printed", "formula", "point", "case", "set", "start", "gains", "when"),
    *("vary", "at", "let", "term"),
)
_STEP_RANKS = {"delta_F": 0, "delta_F2": 1, "delta_NS": 0}


def read_claim(model: Model, raw: RawClaim) -> Claim:
    return _Reader(model, raw).claim()


class _Reader:
    def __init__(self, model: Model, raw: RawClaim) -> None:
        self.model, self.raw = model, raw.fields
        self.fields = Entry.of(raw.fields, raw.place).fields(KEYS)
        self.language = Language(model, raw.place)
        self.error = self.language.error
        self.lets: list[tuple[sp.Symbol, sp.Expr]] = []
        self.quantity = self._quantity()
        if self.quantity.name == "criticality":
            self._split_kind()
        name = self._text("case")
        if name and name not in model.cases:
            raise self.error(f"{name} is not a case. {suggestion(name, model.cases)}")
        self.case = model.cases.get(name)
        self.settings = self.fields.get("set", Entry("", raw.place))

    def _text(self, key: str) -> str:
        return self.fields[key].text() if key in self.fields else ""

    def _refuse(self, *keys: str) -> None:
        for key in keys:
            if key in self.fields:
                raise self.error(f"`{key}` has no meaning in this claim on {self.quantity.name}. Remove it")

    def claim(self) -> Claim:
        self._text("where")
        if ("printed" in self.fields) == ("formula" in self.fields):
            raise self.error("a claim has either `printed` or `formula`. Give exactly one of them")
        values = overridden(self.case.values if self.case else self.model.parameters, self.settings)
        require_assumptions(self.model.assume, values, self.settings)
        if self.quantity.topic == CODIMENSION_TWO:
            return self._in_two_parameters(values)
        gains = self._gains()
        self._define_lets()
        if obstacle := self._obstacle() or self._read_term():
            return Claim(self.quantity, Relations(()), self._point(), values, obstacle=obstacle)
        assertion = self._assertion()
        if self.quantity.topic == ORBIT:
            self._refuse("at", "vary")
            return Claim(self.quantity, assertion, self._point(), values, start=self._start())
        claim = Claim(
            self.quantity, assertion, self._point(), values, gains=gains, names_point="point" in self.fields
        )
        if self.quantity.topic == GLOBAL:
            return self._about_all_orbits(claim)
        if self.quantity.topic == FAMILY:
            return self._about_a_family(claim)
        if "when" in self.fields or "formula" in self.fields:
            claim = self._at_one_place(claim, self._general(claim))
        elif any(gain.free_symbols for gain in gains):
            raise self.error("gains may be names only with `formula` or `when`. Give numbers")
        return replace(claim, crossing=self._crossing(claim))

    def _in_two_parameters(self, values: Values) -> Claim:
        self._refuse("formula", "when", "gains", "start", "term", "let")
        kinds = {normal_word(name): kind for kind in COEFFICIENTS for name in (kind, KINDS[kind].title)}
        if (kind := kinds.get(normal_word(self._text("at")))) is None:
            raise self.error(f"name the kind of point under `at`: one of {', '.join(COEFFICIENTS)}")
        plane = [span.parameter for span in self.case.vary] if self.case else []
        if "vary" in self.fields:
            plane = [item.symbol(self.model.parameters, "parameter") for item in self.fields["vary"].items()]
        if len(set(plane)) != 2 or len(plane) != 2:
            raise self.error("name two parameters, as in `vary: [a, b]`, or a `case` that varies two")
        numbers = read_numbers(self.raw["printed"], self.language.place)
        if any(n.imaginary for n in numbers) or (self.quantity.name == "codim2_values" and len(numbers) != 2):
            raise self.error("give real numbers: a value for each of the two parameters, or each coefficient")
        said, names_point = Numbers(numbers, tuple(range(len(numbers)))), "point" in self.fields
        return Claim(
            self.quantity, said, self._point(), values, names_point=names_point, kind=kind, plane=tuple(plane)
        )

    def _about_all_orbits(self, claim: Claim) -> Claim:
        said, name = claim.assertion, self.quantity.name
        self._refuse("at", "vary", "gains", "start", *["point"] * (name != "globally_stable"))
        if not self.quantity.words and not (isinstance(said, Relations) and said.formulas):
            raise self.error(f"{name} is a function of the state. Give it under `formula`")
        if not is_family_name(claim.point, self.model.variables):
            raise self.error(f"{name} is about the one point of a name. Remove the name's number")
        if "when" in self.fields or "formula" in self.fields:
            claim = self._general(claim)
        if self.quantity.words and any(each.value.has(*self.model.variables) for each in claim.when):
            raise self.error(f"{name} is about all orbits. Keep `when` to the parameters")
        return claim

    def _about_a_family(self, claim: Claim) -> Claim:
        is_count = self.quantity.name == "count"
        self._refuse("at", "gains", *["vary", "formula"] * is_count)
        if not is_family_name(claim.point, self.model.variables):
            raise self.error(
                f"{self.quantity.name} is about all points of one name. Remove the name's number"
            )
        if "when" in self.fields or "formula" in self.fields:
            claim = self._general(claim)
        if any(condition.value.has(*self.model.variables) for condition in claim.when):
            raise self.error(f"{self.quantity.name} is about no one point. Keep `when` to the parameters")
        if is_count:
            return claim
        parameter = self._parameters()[0]
        spans = (span for span in (self.case.vary if self.case else ()) if span.parameter == parameter)
        return replace(claim, crossing=ClaimedBifurcation((FOLD,), parameter, None, next(spans, None)))

    def _read_term(self) -> str:
        """Give a Taylor coefficient or a derivative its formula. Returns why it has none, if so."""
        if self.quantity.name not in ("taylor", "derivative"):
            self._refuse("term")
            return ""
        self._refuse("gains")
        variables, example = self.model.variables, "{0}: {0}^2".format(self.model.variables[0])
        terms = self.fields["term"].by_symbol(variables, "variable") if "term" in self.fields else {}
        if len(terms) != 1:
            raise self.error(f"name one equation and a monomial in it, as in `term: {{{example}}}`")
        ((variable, entry),) = terms.items()
        powers = self.language.expression(entry).as_powers_dict()
        is_monomial = all(
            x in (*variables, *self.model.parameters) and k in range(1, 6) for x, k in powers.items()
        )
        if not is_monomial or sum(powers.values()) > 5:
            raise self.error(
                f"`{entry.text()[:60]}` is no monomial of degree 1 to 5. Write it as in `{example}`"
            )
        rhs = explicit_lift(self.model)
        if rhs is None or sp.Tuple(*rhs).has(sp.Abs, sp.Min, sp.Max, sp.Piecewise):
            return "the map has pieces, or is too long to write out"
        expression = rhs[variables.index(variable)]
        for x, power in powers.items():
            for order in range(1, power + 1):
                expression = derivative_of(expression, x) / (order if self.quantity.name == "taylor" else 1)
        self.quantity = replace(self.quantity, expression=expression)
        return ""

    def _obstacle(self) -> str:
        topic, keys = self.quantity.topic, self.fields
        if topic == ORBIT and ("when" in keys or "formula" in keys):
            return "an orbit is followed only at given values of the parameters"
        if "gains" in keys and (topic not in (POINT, LINEAR, GLOBAL) or "at" in keys):
            return "with `gains`, only the fixed point and its Jacobian are computed"
        if (
            "gains" in keys
            and topic == LINEAR
            and self.model.uses_new_value(first := self.model.variables[0])
        ):
            return f"the map uses the new value of {first}, which may be meant with the feedback or without"
        if self.quantity.is_complex and "when" in keys and "printed" in keys:
            return "over a region, complex values are judged only under `formula`"
        return ""

    def _quantity(self) -> Quantity:
        """As in a generated module, a parameter may follow in brackets: ns_value(b)."""
        name = self._text("quantity")
        if call := re.fullmatch(r"""(\w+) ?\(["']?(\w+)["']?\)""", name):
            name = call[1]
            self.fields.setdefault("vary", Entry(call[2], self.language.place))
        if spelled(name) not in QUANTITIES:
            fault = f"`{name[:60]}` is not a quantity" if name else "the claim has no `quantity`"
            raise self.error(f"{fault}. {suggestion(name, QUANTITIES)}")
        return QUANTITIES[spelled(name)]

    def _split_kind(self) -> None:
        """`supercritical flip` is short for `supercritical` with `at: flip`."""
        if words := re.fullmatch(
            r"(?i)(.*critical|.*degenerate) (.+?)(?: bifurcation)?", self._text("printed")
        ):
            self.raw = {**self.raw, "printed": words[1]}
            self.fields.setdefault("at", Entry(words[2], self.language.place))

    def _point(self) -> str:
        name = spelled(self._text("point")) or "interior"
        if not is_family_name(without_number(name, self.model.variables), self.model.variables):
            known = ["origin", *(f"boundary_{variable}" for variable in self.model.variables), "interior"]
            raise self.error(f"`{name[:60]}` is not the name of a fixed point. {suggestion(name, known)}")
        return name

    def _start(self) -> tuple[sp.Rational, ...]:
        if "start" in self.fields:
            return read_state(self.fields["start"], self.model.variables, self.model.delays)
        if self.case and self.case.start:
            return self.case.start
        raise self.error(f"{self.quantity.name} belongs to an orbit. Add `start`, or a `case` that has one")

    def _gains(self) -> tuple[sp.Expr, ...]:
        """Numbers, or new names that stand for any gain."""
        if "gains" not in self.fields:
            return ()
        entry = self.fields["gains"]
        gains = [self._gain(item) for item in entry.items()] if entry.is_list else entry.numbers()
        if len(gains) != len(self.model.variables):
            raise self.error(f"give {len(self.model.variables)} gains, one for each variable")
        return tuple(gains)

    def _gain(self, entry: Entry) -> sp.Expr:
        if not entry.text()[:1].isalpha():
            return entry.number()
        self._define(name := entry.symbol(), name)
        return name

    def _define_lets(self) -> None:
        for name, entry in self.fields["let"].by_symbol().items() if "let" in self.fields else ():
            self.lets.append((name, self.model.expression(entry, self.language.place, self.language.names)))
            self._define(name, self.language.expression(entry))

    def _define(self, name: sp.Symbol, value: sp.Expr) -> None:
        if self.language.is_declared(name):
            raise self.error(f"{name} is declared already. Choose another name")
        self.language = self.language.with_name(name, value)

    def _assertion(self) -> Numbers | Word | Relations:
        if "formula" in self.fields:
            return read_formula(self.raw["formula"], self.quantity, self.language)
        return read_printed(self.raw["printed"], self.quantity, self.language)

    def _general(self, claim: Claim) -> Claim:
        """`set` holds parameters still. So does a case in a proposition, but for those that it is about."""
        when = self.language.conditions(self.fields["when"]) if "when" in self.fields else ()
        free = [name for name in claim.values if name not in self.settings.by_symbol()]
        if self.case and "formula" not in self.fields:
            moving = {span.parameter for span in self.case.vary}
            moving |= set().union(*(condition.value.free_symbols for condition in when))
            free = [name for name in free if name in moving]
        names = [gain for gain in claim.gains if gain.is_Symbol]
        said = claim.assertion
        return replace(
            claim,
            assertion=as_relations(said, moduli_of(self.quantity, self.model))
            if isinstance(said, Numbers)
            else said,
            values={**claim.values, **dict.fromkeys(names, sp.S.One)},
            free=(*free, *names),
            when=when,
            lets=tuple(self.lets),
            typed_when=when
            and self.model.conditions(self.fields["when"], self.language.place, self.language.names),
            is_general=True,
        )

    def _at_one_place(self, claim: Claim, general: Claim) -> Claim:
        """A proposition whose conditions fix every parameter is the claim that `set` would make."""
        is_about_crossing = self.quantity.topic not in (POINT, LINEAR) or "at" in self.fields
        if "formula" in self.fields or is_about_crossing or any(gain.free_symbols for gain in claim.gains):
            return general
        values = general.pinned
        for _ in general.free:
            for equation in (sp.S(c.value.xreplace(values)) for c in general.when if c.relation == "=="):
                name = next((name for name in general.free if equation.free_symbols == {name}), None)
                if name is not None and (slope := equation.diff(name)).is_Rational and slope:
                    values.setdefault(name, -equation.xreplace({name: sp.S.Zero}) / slope)
        is_fixed = all(values.get(name, name).is_Rational for name in general.values)
        conditions = (*general.when, *self.model.assume)
        if is_fixed and all(c.value.free_symbols <= set(values) and hold_at([c], values) for c in conditions):
            return replace(claim, values={name: values[name] for name in general.values})
        return general

    def _crossing(self, claim: Claim) -> ClaimedBifurcation | None:
        if self.quantity.topic not in (CRITICAL_VALUE, NORMAL_FORM) and "at" not in self.fields:
            self._refuse("vary")
            return None
        first, *others = (self._crossing_in(parameter, claim) for parameter in self._parameters())
        return replace(first, alternative=others[0]) if others else first

    def _crossing_in(self, parameter: sp.Symbol, claim: Claim) -> ClaimedBifurcation:
        spans = (span for span in (self.case.vary if self.case else ()) if span.parameter == parameter)
        rank = _STEP_RANKS.get(self.quantity.name)
        if self.model.is_euler_step(parameter) and self.quantity.topic != CRITICAL_VALUE:
            is_placed = any(c.relation == "==" and c.value.has(parameter) for c in claim.when)
            rank = None if is_placed or "vary" in self.fields else 0
        return ClaimedBifurcation(self._kinds(), parameter, rank, next(spans, None))

    def _kinds(self) -> tuple[str, ...]:
        possible = (self.quantity.kind,) if self.quantity.kind else tuple(KIND_NAMES)
        if "at" not in self.fields:
            return possible
        if (kind := normal_word(self._text("at"))) not in possible:
            raise self.error(
                f"{self.quantity.name} is not taken at `{kind[:60]}`. {suggestion(kind, possible)}"
            )
        return (kind,)

    def _parameters(self) -> list[sp.Symbol]:
        """The varied parameter, and then another that may be meant."""
        euler = self.model.euler
        named = (
            self.fields["vary"].symbol(self.model.parameters, "parameter") if "vary" in self.fields else None
        )
        if self.quantity.name in _STEP_RANKS:
            if not euler or named not in (None, euler.step):
                raise self.error(
                    f"{self.quantity.name} is a step of an Euler form. "
                    "For any other parameter, use flip_value or ns_value with `vary`"
                )
            return [euler.step]
        if named is not None:
            return [named]
        if not self.model.parameters:
            raise self.error(f"{self.quantity.name} needs a parameter to vary. Declare one")
        studied = studied_parameters(self.model)
        own = [span.parameter for span in self.case.vary] if self.case else []
        if not euler:
            return [*own, *studied][:1]
        if self.quantity.topic == FAMILY:  # The step moves no fixed point.
            return [name for name in (*own, *studied, *self.model.parameters) if name != euler.step] or [
                euler.step
            ]
        if self.quantity.topic == CRITICAL_VALUE:
            return own[:2] or list(studied[: 2 if self.model.cases else 1])
        return list(dict.fromkeys([*own[:1], euler.step]))
