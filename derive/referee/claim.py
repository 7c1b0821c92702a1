"""A claim as it was understood, and the ruling on it."""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derive.algebra.conditions import Inequality
from derive.algebra.exact.derivation import named
from derive.model import Model, Range
from derive.model.records import Values
from derive.referee.printed import Printed
from derive.referee.quantities import Quantity
from derive.results.derived import has_positive_step


def component(index: int) -> sp.Symbol:
    """One of the real numbers that make up a quantity.

    Those of a complex number are its two parts. Those of the multipliers are their elementary symmetric
    functions, which need neither an order nor a root.
    """
    return named(f"value_{index}")


@dataclass(frozen=True)
class Numbers:
    """Printed digits for the entries with these indices."""

    numbers: tuple[Printed, ...]
    indices: tuple[int, ...]


@dataclass(frozen=True)
class Word:
    """One of the quantity's words, or `none` for a critical value that is said not to exist."""

    word: str
    negated: bool = False


@dataclass(frozen=True)
class Relations:
    """Conditions on the quantity's components, the parameters and the point's coordinates."""

    conditions: tuple[Inequality, ...]
    # For a formula that gives entries of the quantity outright: their indices, and their formulas.
    indices: tuple[int, ...] = ()
    formulas: tuple[sp.Expr, ...] = ()


@dataclass(frozen=True)
class ClaimedBifurcation:
    """Which bifurcation a claim means. It may leave the kind open."""

    kinds: tuple[str, ...]
    parameter: sp.Symbol
    # 0 or 1 for the first or second critical step of an Euler form, and None for the nearest value.
    rank: int | None
    span: Range | None
    # In an Euler form, a claim without `vary` may mean the step or a case's parameter.
    alternative: "ClaimedBifurcation | None" = None


def is_by_step(model: Model, crossing: ClaimedBifurcation) -> bool:
    """Whether the critical value is one of the positive steps of an Euler form, which have a formula."""
    return model.is_euler_step(crossing.parameter) and (crossing.rank is not None or has_positive_step(model))


@dataclass(frozen=True)
class Claim:
    quantity: Quantity
    assertion: Numbers | Word | Relations
    point: str
    values: Values
    # A general claim is for all admissible values of these, wherever `when` holds.
    free: tuple[sp.Symbol, ...] = ()
    when: tuple[Inequality, ...] = ()
    # The claim's own names with their definitions, and `when`, each as it was typed.
    lets: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    typed_when: tuple[Inequality, ...] = ()
    is_general: bool = False
    crossing: ClaimedBifurcation | None = None
    gains: tuple[sp.Expr, ...] = ()
    start: tuple[sp.Rational, ...] = ()
    names_point: bool = True
    # For a claim about a codimension-2 point: its kind, and the two parameters that vary.
    kind: str = ""
    plane: tuple[sp.Symbol, ...] = ()
    # Why a well-formed claim is beyond the audit, if it is.
    obstacle: str = ""

    @property
    def pinned(self) -> dict[sp.Symbol, sp.Rational]:
        return {name: value for name, value in self.values.items() if name not in self.free}

    def at(self, values: Values) -> "Claim":
        """The claim with some of its symbols replaced by numbers."""

        def moved(conditions: tuple[Inequality, ...]) -> tuple[Inequality, ...]:
            return tuple(Inequality(sp.S(each.value.xreplace(values)), each.relation) for each in conditions)

        said = self.assertion
        if isinstance(said, Relations):
            said = replace(said, conditions=moved(said.conditions))
        gains = tuple(gain.xreplace(values) for gain in self.gains)
        return replace(self, assertion=said, when=moved(self.when), gains=gains)

    @property
    def denies_crossing(self) -> bool:
        return self.assertion == Word("none")

    @property
    def is_denial(self) -> bool:
        return self.denies_crossing or (isinstance(self.assertion, Word) and self.assertion.negated)

    @property
    def denies_of_feasible_points(self) -> bool:
        return self.is_denial and not self.names_point and self.quantity.name != "feasible"

    @property
    def may_mean_any(self) -> bool:
        """Whether it is enough that the claim holds for one feasible point of the family."""
        return not (self.names_point or self.is_denial)

    @property
    def asserts_existence(self) -> bool:
        """A sink has to exist to be one. A formula is silent where its point is missing."""
        said = self.assertion
        return isinstance(said, Word) and not (said.negated or self.crossing)


@dataclass(frozen=True)
class Ruling:
    verdict: str
    evidence: str
    recomputed: Any = None
    note: str = ""
    counterexample: Values | None = None
    advice: str = ""
    # For a general claim: the point is feasible at no sample, or is proved never to be.
    is_of_infeasible_point: bool = False


class Undecided(Exception):
    """A claim cannot be judged. The message completes "Undecided, because"."""

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.advice = advice


def undecided(reason: str, recomputed: Any = None, advice: str = "", detail: str = "") -> Ruling:
    """`detail` is a further sentence."""
    note = sentences(f"Undecided, because {reason}.", detail)
    return Ruling("undecided", "undecided", recomputed, note, advice=advice)


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
