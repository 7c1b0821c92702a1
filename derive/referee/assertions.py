"""What a claim's `printed` or `formula` asserts of its quantity."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from derive.algebra.arithmetic.linear import divide
from derive.algebra.conditions import Inequality
from derive.errors import InputError
from derive.model import Model
from derive.model.arithmetic import substitute
from derive.model.entry import Entry
from derive.model.names import plain, suggestion, symbol
from derive.referee.claim import Numbers, Relations, Word, component
from derive.referee.printed import Printed, as_complex, read_numbers, split_list
from derive.referee.quantities import CRITICAL_VALUE, ORBIT, SYNONYMS, Quantity
from derive.selfcheck.opinion.coefficients import MANIFOLD

_SIGN_WORDS = {"positive": "> 0", "negative": "< 0", "nonzero": "!= 0"}
_RELATION = r"[<>!]=|[<>=]"
_UNIT = symbol("i")


def normal_word(text: str) -> str:
    words = " ".join(re.sub(r"[-_]|\ban? ", " ", plain(text).lower()).split())
    return SYNONYMS.get(words, words)


@dataclass
class Language:
    """Reads formulas in the model's names and in those that one claim adds."""

    model: Model
    place: str
    names: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def error(self, message: str) -> InputError:
        return Entry("", self.place).error(message)

    def is_declared(self, name: sp.Symbol) -> bool:
        return name in (*self.model.variables, *self.model.parameters, *dict(self.model.lets), *self.names)

    def with_name(self, name: sp.Symbol, value: sp.Expr) -> "Language":
        return (
            self if self.is_declared(name) else Language(self.model, self.place, self.names | {name: value})
        )

    def expression(self, text: Any) -> sp.Expr:
        return self._resolved(self.model.expression(text, self.place, self.names))

    def conditions(self, text: Any) -> tuple[Inequality, ...]:
        typed = self.model.conditions(text, self.place, self.names)
        return tuple(Inequality(self._resolved(each.value), each.relation) for each in typed)

    def _resolved(self, expression: sp.Expr) -> sp.Expr:
        real = {name: value for name, value in self.names.items() if value is not sp.I}
        with Entry(expression, self.place).reading():
            resolved = substitute(expression, real)
        return resolved.xreplace({name: sp.I for name in self.names if name not in real})


def read_printed(raw: Any, quantity: Quantity, language: Language) -> Numbers | Word | Relations:
    text = raw if isinstance(raw, str) else ""
    if quantity.words:
        return _word(Entry.of(raw, language.place).text(), quantity, language)
    if (quantity.topic == CRITICAL_VALUE or quantity.name == "fold_value") and normal_word(text) == "none":
        return Word("none")
    if bounds := _bounds(text, quantity, language):
        return Relations(bounds)
    indices, entries = _selected(raw, quantity, language)
    try:
        numbers = read_numbers(entries, language.place)
    except InputError as error:
        raise InputError(
            f"{error} {quantity.name} takes numbers here, and a formula under `formula`."
        ) from None
    if quantity.is_complex and quantity.name != "multipliers" and len(numbers) == 2:
        numbers = numbers if numbers[0].imaginary else (as_complex(numbers),)
    if not quantity.is_complex and any(number.value.imag for number in numbers):
        raise language.error(f"{quantity.name} is real. Remove the imaginary part")
    if quantity.name == "period" and not all(n.real.value % 1 == 0 < n.real.value for n in numbers):
        raise language.error("a period is a whole number from 1 on. Correct it")
    if quantity.name == "count" and not all(n.real.value % 1 == 0 <= n.real.value for n in numbers):
        raise language.error("a count is a whole number from 0 on. Correct it")
    return Numbers(numbers, _indices(indices, len(numbers), quantity, language))


def _word(text: str, quantity: Quantity, language: Language) -> Word:
    negation, rest = re.split(r"(?i)^(not |never |)", text, maxsplit=1)[1:]
    word = normal_word(rest)
    if word not in quantity.words:
        raise language.error(
            f"`{text[:60]}` is not a value of {quantity.name}. {suggestion(word, quantity.words)}"
        )
    return Word("yes", not negation) if word == "no" else Word(word, bool(negation))


def _bounds(typed: str, quantity: Quantity, language: Language) -> tuple[Inequality, ...]:
    """From `< 1`, `negative`, `0.152 to 0.153` or `between 0.152 and 0.153`."""
    text = _SIGN_WORDS.get(typed.lower(), plain(typed))
    if ends := re.fullmatch(r"between (.+) and (.+)", text) or re.fullmatch(r"(.+) to (.+)", text):
        low, high = sorted(Entry(end, language.place).number() for end in ends.groups())
        limits = [(">=", low), ("<=", high)]
    elif bound := re.fullmatch(r"([<>!]=|[<>])(.+)", text):
        limits = [(bound[1], Entry(bound[2], language.place).number())]
    else:
        return ()
    if quantity.is_complex or (len(_entry_names(quantity, language.model)) > 1 and quantity.topic != ORBIT):
        raise language.error(
            f"a bound is for one real number, which {quantity.name} is not. Print its digits"
        )
    return tuple(Inequality.as_typed(component(0), relation, limit) for relation, limit in limits)


def _entry_names(quantity: Quantity, model: Model) -> Sequence[str]:
    if quantity.name in ("point", "multipliers", "exponents"):
        return [variable.name for variable in model.variables]
    return MANIFOLD if quantity.name == "center_manifold" else [quantity.name]


def _selected(raw: Any, quantity: Quantity, language: Language) -> tuple[tuple[int, ...], Any]:
    """A mapping picks entries of a point or a centre manifold by name."""
    if not (isinstance(raw, Mapping) and quantity.name in ("point", "center_manifold")):
        return (), raw
    names = [symbol(name) for name in _entry_names(quantity, language.model)]
    entries = Entry.of(raw, language.place).by_symbol(names, f"part of {quantity.name}")
    return tuple(map(names.index, entries)), tuple(entry.text() for entry in entries.values())


def _indices(chosen: tuple[int, ...], count: int, quantity: Quantity, language: Language) -> tuple[int, ...]:
    names = _entry_names(quantity, language.model)
    indices = chosen or tuple(range(len(names)))
    if quantity.name in ("multipliers", "exponents"):
        indices = indices[: count or None]
    if count != len(indices):
        raise language.error(
            f"{quantity.name} needs {len(indices)} values here, not {count}. Correct the list"
        )
    if quantity.name == "center_manifold" and len(language.model.variables) != 2 and min(indices) < 2:
        raise language.error("m1 and m2 are numbers only in the plane. Name the others, as in {h1: 0.5}")
    return indices


def read_formula(raw: Any, quantity: Quantity, language: Language) -> Relations:
    if quantity.words:
        raise language.error(f"{quantity.name} has no formula. Give its value under `printed`")
    indices, entries = _selected(raw, quantity, language)
    texts = [item.text() for item in Entry.of(entries, language.place).items()]
    if any(re.search(r"\bif\b", text) for text in texts):
        raise language.error("a formula cannot have cases. Write one claim for each, with its `when`")
    if any(re.search(_RELATION, plain(text)) for text in texts):
        if not quantity.is_complex and len(_entry_names(quantity, language.model)) == 1:
            language = language.with_name(symbol(quantity.name), component(0))
        return Relations(tuple(_up_to_turns(each, language.model) for each in language.conditions(texts)))
    language = language.with_name(_UNIT, sp.I) if quantity.is_complex else language
    formulas = tuple(language.expression(part) for text in texts for part in split_list(text))
    indices = _indices(indices, len(formulas), quantity, language)
    if quantity.name == "multipliers":
        differences = _spectral_differences(formulas, len(language.model.variables))
    elif quantity.is_complex:
        differences = [component(0) + sp.I * component(1) - formulas[0]]
    else:
        moduli = moduli_of(quantity, language.model)
        differences = [_offset(*pair, moduli) for pair in zip(indices, formulas, strict=True)]
    parts = [part for difference in differences for part in _real_parts(difference, language)]
    return Relations(tuple(Inequality(part, "==") for part in parts), indices, formulas)


def moduli_of(quantity: Quantity, model: Model) -> dict[int, sp.Expr]:
    """Those of its entries that are angles."""
    angles = model.angles if quantity.name == "point" else {}
    return {model.variables.index(x): modulus for x, modulus in angles.items()}


def _offset(index: int, value: sp.Expr, moduli: Mapping[int, sp.Expr]) -> sp.Expr:
    """Of an entry from a value. For an angle, it is the chord between the two on their circle."""
    difference = component(index) - value
    return _chord(difference, moduli[index]) if index in moduli else difference


def _chord(difference: sp.Expr, modulus: sp.Expr) -> sp.Expr:
    return modulus / sp.pi * sp.sin(sp.pi * difference / modulus)


def _up_to_turns(condition: Inequality, model: Model) -> Inequality:
    """An equation that gives an angle gives it only up to whole turns."""
    for x, modulus in model.angles.items() if condition.relation == "==" else ():
        if (slope := condition.value.diff(x)) != 0 and not slope.has(*model.variables):
            return Inequality(_chord(condition.value / slope, modulus), "==")
    return condition


def _spectral_differences(roots: Sequence[sp.Expr], dimension: int) -> list[sp.Expr]:
    """The remainder of the characteristic polynomial on division by the one that has these roots."""

    def symmetric(order: int) -> sp.Expr:
        total = sp.Add(*map(math.prod, itertools.combinations(roots, order)))
        has_radical = any(not power.exp.is_Integer for power in total.atoms(sp.Pow))
        return sp.expand(total) if has_radical or total.has(sp.I) else total

    characteristic = [sp.S.One, *((-1) ** (k + 1) * component(k) for k in range(dimension))]
    return divide(characteristic, [1, *((-1) ** k * symmetric(k) for k in range(1, len(roots) + 1))])[1]


def _real_parts(expression: sp.Expr, language: Language) -> list[sp.Expr]:
    if not expression.has(sp.I):
        return [expression]
    real, imaginary = sp.expand(expression).as_independent(sp.I, as_Add=True)
    parts = [real, sp.expand(-sp.I * imaginary)]
    if parts[1].has(sp.I):
        raise language.error("i stands in a denominator or inside a function. Write the formula as a + b i")
    return parts


def as_relations(said: Numbers, moduli: Mapping[int, sp.Expr]) -> Relations:
    """Numbers that are said to hold over a whole region. Whole numbers are then exact."""

    conditions: list[Inequality] = []
    for index, number in zip(said.indices, said.numbers, strict=True):
        conditions += _around(_offset(index, sp.Rational(repr(number.real.value)), moduli), number)
    return Relations(tuple(conditions))


def _around(offset: sp.Expr, number: Printed) -> list[Inequality]:
    if number.real.value % 1 == 0 and number.real.unit == 0.5:
        return [Inequality(offset, "==")]
    unit = sp.Rational(repr(number.real.unit))
    return [Inequality(offset + unit, ">"), Inequality(unit - offset, ">")]
