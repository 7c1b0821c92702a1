"""What the report's templates may call: text, mathematics, conditions and tables in one dialect."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp
from markupsafe import Markup

from derive.algebra.conditions import Inequality, Region
from derive.algebra.exact.derivation import Derivation, named
from derive.algebra.printing.dialects import GREEK, Dialect
from derive.algebra.printing.formulas import FormulaPrinter, is_decimal
from derive.algebra.printing.layout import TABLE_WIDTH, Display, Layout
from derive.algebra.printing.symbols import Box, row
from derive.emit.typed import numerals, typed_formula
from derive.logic.compact import compact
from derive.model import Model
from derive.model.display import show_value
from derive.model.records import Call
from derive.results.base import show_number
from derive.results.names import LetNames, PointNames
from derive.results.naming import point_in_words

_TOKEN = re.compile(r"([_^])\{([^{}]*)\}|\|([^|]+)\||([A-Za-z]+(?:_[A-Za-z0-9]+)?'*)|(\d+)|(\S)")
_SCIENTIFIC = re.compile(r"((?:(?<![\w.])-)?(?<![\w.])\d+(?:\.\d+)?e(?:[+-]\d\d+|-[7-9]\b))")
# A name, which a caption puts between dollars, and perhaps its value.
_NAME = re.compile(
    r"(\$?)(?<![\w'’–-])([A-Za-z]\w*)\1"
    r"(?: ([=≈]) (-?\d+(?:/\d+|(?:\.\d+)?(?:e[+-]\d+)?))(?![\w/]|\.\d))?"
)
_POINT_NAME = re.compile(r"\b(?:(?:interior|spurious)_\d+|boundary_\w+)\b")
# Names that no sentence has as words.
_NO_WORD = re.compile(r"[B-HJ-Zb-z]|\w*[\d_]\w*")
_MANY_TERMS, _LONGEST_DECIMAL = 10, 26
_UPRIGHT = {"Re", "Im"}


class Pen:
    def __init__(
        self, dialect: Dialect, model: Model, users: Sequence[sp.Symbol], marked: Iterable[sp.Symbol]
    ) -> None:
        self.dialect, self._model = dialect, model
        lets = LetNames(model)
        self._in_let_names, self._threshold = cache(lets.shortened), cache(lets.threshold)
        decimals = any(
            map(is_decimal, sp.Tuple(*model.written, *dict(model.lets).values()).atoms(sp.Rational))
        )
        self.printer = FormulaPrinter(dialect, users, marked, model.variables, decimals)
        self._users = {symbol.name: symbol for symbol in users}
        self._letters = {symbol.name: GREEK[symbol.name] for symbol in users if symbol.name in GREEK}
        self.layout = Layout(self.printer)
        self.abbreviate({})

    def abbreviate(self, parts: Mapping[sp.Expr, sp.Symbol], names: PointNames | None = None) -> None:
        """From here on, print these parts of formulas, and the quantities of one point, by their names."""
        self._abbreviations, self._names = parts, names or PointNames()

    def shown(self, value: Any) -> Markup:
        """Whatever a template prints: markup as it is, SymPy as mathematics, and all else as plain text."""
        if isinstance(value, Markup):
            return value
        if isinstance(value, sp.Basic):
            return self._dollars(self.layout.inline(self._short(value)))
        return Markup().join(
            self._dollars(numerals(self.printer, piece)) if place % 2 else Markup(self.dialect.escape(piece))
            for place, piece in enumerate(_SCIENTIFIC.split(str(value)))
        )

    def equals(self, symbol: sp.Symbol, value: complex, digits: int) -> Markup:
        number = numerals(self.printer, show_number(value, digits))
        return self._dollars(self.printer.relation(self.printer.box(symbol), "=", number))

    def line_of_gains(self, first: float, second: float, level: float) -> Markup:
        terms: list[Box] = []
        for factor, gain in ((first, "k_1"), (second, "k_2")):
            if factor:
                text = re.sub(r"^([+-]?)1$", r"\1", f"{factor:{'+' * bool(terms)}.7g}")
                terms += [numerals(self.printer, text), self.printer.symbol(named(gain))]
        left = row(*terms) if terms else Box("0", 0.5)
        return self._dollars(self.printer.relation(left, "=", numerals(self.printer, f"{level + 0.0:.7g}")))

    def lettered(self, text: str) -> str:
        """With Greek letters in place of the names of the model's symbols."""
        return re.sub(r"\w+", lambda word: self._letters.get(word[0], word[0]), text)

    def spoken(self, text: str) -> Markup:
        """Plain text, with the model's symbols set as mathematics and the names of points in words."""
        text = _POINT_NAME.sub(lambda name: point_in_words(name[0], self._model.variables), text)
        pieces, start = [], 0
        for found in _NAME.finditer(text):
            is_symbol = found[1] or found[3] or found[2] in self._letters or _NO_WORD.fullmatch(found[2])
            if is_symbol and (symbol := self._users.get(found[2])):
                box = self.printer.symbol(symbol)
                box = (
                    self.printer.relation(box, found[3], numerals(self.printer, found[4]))
                    if found[3]
                    else box
                )
                pieces += [self.shown(self.lettered(text[start : found.start()])), self._dollars(box)]
                start = found.end()
        return Markup().join([*pieces, self.shown(self.lettered(text[start:]))])

    def typed(self, text: str) -> Markup | str:
        """What the user typed, as mathematics if it is a formula."""
        pieces = typed_formula(self.printer, text)
        plain = self.lettered(text).replace("<=", "≤").replace(">=", "≥")
        return Markup(" ").join(map(self._dollars, pieces)) if pieces else plain

    def case_name(self, name: str) -> Markup:
        """A case that is named after its parameters, such as `delta_a`, has their letters."""
        parts = [name] if name in self._users else name.split("_")
        symbols = [self._users[part] for part in parts if part in self._users]
        return self.joined(symbols, ", ") if len(symbols) == len(parts) else self.shown(name)

    def _short(self, expression: Any) -> sp.Expr:
        named_parts = self._names.shortened(sp.S(expression))
        return _one_exponential(self._in_let_names(named_parts).xreplace(self._abbreviations))

    def _dollars(self, box: Box) -> Markup:
        return Markup(f"${box.text.strip()}$")

    def math(self, text: str, **parts: sp.Expr) -> Markup:
        """The prose's own mathematics. A name is one of our symbols, unless `parts` gives it a value."""
        return self._dollars(self._tokens(text, parts))

    def _tokens(self, text: str, parts: Mapping[str, sp.Expr]) -> Box:
        boxes: list[Box] = []
        for script, inside, modulus, name, digits, sign in _TOKEN.findall(text):
            if script:
                pattern = self.dialect.subscript if script == "_" else self.dialect.superscript
                boxes[-1] = self.printer.scripted(pattern, boxes[-1], self._tokens(inside, parts))
            elif modulus:
                boxes.append(self.printer.fenced(self._tokens(modulus, parts), "|", "|"))
            elif name in parts:
                boxes.append(self.layout.inline(self._short(parts[name])))
            elif name == "d":
                boxes.append(self.printer.sign("ⅆ"))
            elif name in _UPRIGHT:
                boxes.append(Box(self.dialect.function % name, len(name)))
            elif name:
                boxes.append(self.printer.symbol(named(name)))
            elif sign == "\u0304":
                boxes[-1] = Box(self.dialect.bar % boxes[-1].text, boxes[-1].width)
            elif sign in GREEK.values():
                boxes.append(self.printer.symbol(named(next(key for key in GREEK if GREEK[key] == sign))))
            else:
                boxes.append(Box(digits, len(digits)) if digits else self.printer.sign(sign))
        return row(*boxes)

    def joined(self, items: Iterable[Any], last: str = " and ", between: str = ", ") -> Markup:
        *texts, final = [str(self.shown(item)) for item in items] or [""]
        return Markup(f"{between.join(texts)}{last}{final}" if texts else final)

    def tuple_of(self, entries: Iterable[sp.Expr]) -> Markup:
        boxes = [self.layout.inline(self._short(entry)) for entry in entries]
        if len(boxes) == 1:
            return self._dollars(boxes[0])
        return Markup(f"({self.joined(map(self._dollars, boxes), ', ')})")

    def tuples(self, points: Iterable[Iterable[sp.Expr]]) -> list[Markup]:
        return list(map(self.tuple_of, points))

    def values(self, values: Mapping[sp.Symbol, sp.Rational | float]) -> Markup:
        """Parameter values, as decimals where they end."""

        def number(value: sp.Rational | float) -> Box:
            if isinstance(value, float | int):
                return numerals(self.printer, show_number(value, 15))
            text = show_value(value)
            ends = "/" not in text and len(text) <= _LONGEST_DECIMAL
            return numerals(self.printer, text) if ends else self.printer.box(value, True)

        equations = (self.printer.relation(self.printer.box(k), "=", number(v)) for k, v in values.items())
        return self.joined(map(self._dollars, equations), ", ")

    def clause(self, clause: Sequence[Inequality]) -> Markup:
        def shortened(each: Inequality) -> Inequality:
            left, right = sp.S(each.left), sp.S(each.right)
            return Inequality(self._short(_grouped(left)), each.relation, self._bound(left, right))

        inequalities = [
            each.typed or shortened(self._threshold(self._names.inequality(_unsigned(each))))
            for each in clause
        ]
        chains = self.layout.inequalities(list(dict.fromkeys(inequalities)))
        return self.joined(Markup(" ").join(map(self._dollars, pieces)) for pieces in chains)

    def region(self, region: Region) -> Markup:
        plain = all(len(clause) == 1 for clause in region)
        return self.joined(map(self.clause, region), *((" or ", ", ") if plain else ("; or ", "; or ")))

    def displays(
        self, equations: Derivation | Iterable[tuple[Any, Any]] = (), packed: bool = True
    ) -> list[Display]:
        return self.layout.displays(self._pairs(equations), packed)

    def table_lines(self, equations: Derivation | Iterable[tuple[Any, Any]]) -> list[Display]:
        return self.layout.displays(self._pairs(equations), width=TABLE_WIDTH)

    def in_a_line(self, equations: Derivation | Iterable[tuple[Any, Any]]) -> Markup | None:
        """The equations within a sentence, unless they need a display."""
        boxes = self.layout.in_a_line(self._pairs(equations))
        return self.joined(map(self._dollars, boxes)) if boxes else None

    def _pairs(self, equations: Derivation | Iterable[tuple[Any, Any]]) -> list[tuple[sp.Expr, sp.Expr]]:
        pairs = equations.values.items() if isinstance(equations, Derivation) else equations
        return [(left, self._defining(left, right)) for left, right in pairs]

    def printed(self, names: str) -> list[str]:
        """Those of our symbols with these names that the report has used so far."""
        return [name for name in names.split() if named(name) in self.printer.printed]

    def _defining(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        """The right side in short, but not the very name that it defines. The map stays as it was typed."""
        is_line = right.has(Call) or (left.is_Symbol and left.name.endswith("|'"))
        if is_line or isinstance(left, Call) or left in dict(self._model.lets):
            return right
        if self._short(right) == left != right:
            return right.func(*map(self._short, right.args))
        return self._bound(left, right)

    def _bound(self, left: sp.Expr, right: sp.Expr) -> sp.Expr:
        """The right side in short, unless that would bring the left side into it."""
        short = self._short(right)
        return right.xreplace(self._abbreviations) if left.is_Symbol and short.has(left) else short

    def fits(self, left: sp.Expr, right: sp.Expr) -> bool:
        return self.layout.fits(left, self._short(right))


@cache
def _grouped(side: sp.Expr) -> sp.Expr:
    """A long expanded polynomial with its terms in groups."""
    is_expanded = side.is_Add and not any(term.has(sp.Add) for term in side.args)
    return compact(side) if is_expanded and len(side.args) > _MANY_TERMS else side


def _unsigned(inequality: Inequality) -> Inequality:
    """c > 1 in place of −c < −1."""
    left, right = sp.S(inequality.left), sp.S(inequality.right)
    if (-left).is_Symbol and right.is_Number:
        return Inequality(-left, inequality.relation.translate(str.maketrans("<>", "><")), -right)
    return inequality


def _one_exponential(expression: sp.Expr) -> sp.Expr:
    """With the exponential factors of each product merged."""

    def merged(product: sp.Expr) -> sp.Expr:
        powers, rest = sp.sift(product.args, lambda factor: isinstance(factor, sp.exp), binary=True)
        return sp.Mul(*rest, sp.exp(sp.Add(*(each.args[0] for each in powers)))) if powers[1:] else product

    return expression.replace(lambda part: part.is_Mul, merged) if expression.has(sp.exp) else expression
