"""Why a search may have missed something."""

from dataclasses import dataclass
from math import inf, isinf
from typing import NamedTuple

from derive.results.base import Result

# Where a search has no box, a bound beyond this is the limit of floating point, and has no other meaning.
_HUGE = 1e100
# A span that is narrower than this share of its ends is shown as one number.
_NARROW = 1e-6


class Extent(NamedTuple):
    """The values of one variable or parameter in a region."""

    name: str
    low: float
    high: float

    def __str__(self) -> str:
        name, low, high = self
        if low <= 0 <= high and high - low <= _NARROW:
            return f"{name} ≈ 0"
        if high - low <= _NARROW * abs(low) and not isinf(low):
            return f"{name} ≈ {(low + high) / 2:.7g}"
        return f"{name} in " + f"[{low:.6g}, {high:.6g}]".replace("inf", "∞")

    @property
    def in_print(self) -> str:
        name, low, high = self
        if low >= _HUGE:
            return f"very large {name}"
        if high <= -_HUGE:
            return f"very large −{name}"
        return str(Extent(name, -inf if low <= -_HUGE else low, inf if high >= _HUGE else high))


@dataclass(frozen=True)
class Doubt:
    """A sentence, which may name a region between its `opening` and its `ending`."""

    opening: str
    region: tuple[Extent, ...] = ()
    ending: str = ""
    advice: str = ""

    def __str__(self) -> str:
        sentence = self.opening + ", ".join(map(str, self.region)) + self.ending
        return f"{sentence} {self.advice}" if self.advice else sentence

    @property
    def in_print(self) -> str:
        """As a report says it: without advice, and without the limits of the machine."""
        return self.opening + ", ".join(extent.in_print for extent in self.region) + self.ending


class Searched(Result):
    doubts: tuple[Doubt, ...]

    @property
    def undecided(self) -> tuple[str, ...]:
        return tuple(map(str, self.doubts))
