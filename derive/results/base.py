"""What every public result can do: give JSON, and show itself as a table."""

import html
import io
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, TextIO


@dataclass(frozen=True)
class Table:
    """Plain text in rows. The notes stand below the rows."""

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...] = ()

    def show(self, file: TextIO, is_plain: bool = False) -> None:
        """A plain table has no rules, and no line of it is broken."""
        from rich import box, console, table

        screen = console.Console(
            file=file,
            markup=False,
            highlight=False,
            emoji=False,
            force_jupyter=False,
            force_terminal=False if is_plain else None,
        )
        screen.width = 10_000 if is_plain else screen.width if screen.is_terminal else 200
        screen.print(self.title, style="bold", soft_wrap=True)
        if self.rows:
            columns = (table.Column(name, overflow="fold") for name in self.header)
            grid = table.Table(*columns, box=None if is_plain else box.SIMPLE_HEAD, pad_edge=not is_plain)
            for row in self.rows:
                grid.add_row(*row)
            screen.print(grid)
        for note in self.notes:
            screen.print(note, soft_wrap=not screen.is_terminal)


@dataclass(frozen=True, eq=False)
class WithNotices:
    """What a public function returns. It carries the notices on how its model was read."""

    notices: tuple[str, ...] = field(default=(), kw_only=True, compare=False)


class Result(WithNotices, ABC):
    def to_json(self) -> dict[str, Any]:
        """What the command prints with `--json`: plain data, with None for what is undefined."""
        return self._json() | {"notices": list(self.notices)}

    @abstractmethod
    def _json(self) -> dict[str, Any]: ...

    @abstractmethod
    def _table(self) -> Table: ...

    def _notes(self) -> tuple[str, ...]:
        return (*self._table().notes, *(f"notice: {notice}" for notice in self.notices))

    def __str__(self) -> str:
        table = replace(self._table(), notes=self._notes())
        table.show(text := io.StringIO(), is_plain=True)
        return "\n".join(line.rstrip() for line in text.getvalue().splitlines())

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        table = self._table()
        rows = [tagged("th", table.header), *(tagged("td", row) for row in table.rows)]
        body = "".join(f"<tr>{row}</tr>" for row in rows) if table.rows else ""
        return f"<table>{tagged('caption', [table.title])}{body}</table>{tagged('p', self._notes())}"


def as_json(record: object, keys: Iterable[str]) -> dict[str, Any]:
    """Tuples become lists, complex numbers [re, im], and what overflowed None."""

    def plain(value: Any) -> Any:
        if isinstance(value, complex):
            return plain((value.real, value.imag))
        if isinstance(value, float):
            return float(value) if math.isfinite(value) else None
        return [plain(entry) for entry in value] if isinstance(value, tuple) else value

    return {key: plain(getattr(record, key)) for key in keys}


def show_number(value: complex | None, digits: int = 10) -> str:
    """A real or complex number for a table cell."""
    if value is None:
        return ""
    if value.imag == 0:
        return f"{value.real + 0.0:.{digits}g}"
    return f"{value.real + 0.0:.{digits}g}{value.imag:+.{digits}g}i"


def multiplier_digits(value: complex, digits: int) -> int:
    """At least so many, and enough to show on which side of the unit circle it lies."""
    gap = abs(abs(value) - 1)
    return max(digits, 1 - math.floor(math.log10(gap))) if 1e-14 < gap < 1 else digits


def show_multipliers(values: Iterable[complex], digits: int) -> str:
    return ", ".join(show_number(value, multiplier_digits(value, digits)) for value in values)


def show_numbers(values: Iterable[complex], digits: int = 10) -> str:
    return ", ".join(show_number(value, digits) for value in values)
