"""What holds for all admissible parameters, with the evidence for it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from derive.algebra.conditions import ANY, TRUE, Clause, Condition, Region, Signs, all_of, in_sympy, inside
from derive.algebra.exact.derivation import Derivation
from derive.logic.checker.proofs import Proved
from derive.model import Model
from derive.model.display import show
from derive.results.base import Result, Table
from derive.results.kinds import CODIMENSION_ONE
from derive.results.notation import PUBLIC_NAMES
from derive.results.orbits import AllOrbits, OrbitTheorem
from derive.results.sentences import (
    TRUSTED,
    ParameterValues,
    Sentence,
    Text,
    condition_text,
    plain_text,
)
from derive.results.unfolding import Unfolding

Stated = TypeVar("Stated")

# Why it may be undecided whether a bifurcation occurs.
NOT_SMOOTH = "the map may not be smooth at some of these points"
DEGENERATE_SET = "the critical points have a strong resonance, or a coefficient that is zero or has no value"
RESONANT_SET = "the critical multipliers are always at a strong resonance, so no standard theorem applies"
BEYOND_SCOPE = "the map also has values at states that the algebra does not reach"
NO_DECISION = "neither a proved example nor a proof that there is none was found"
OTHER_PARTS = "it is not ruled out at the other points that have a multiplier 1"
UNCHECKED = "the checker was given no proof"
TOO_LARGE = "the algebra went beyond its budget"
_ETA = "At codimension 2, eta_1 and eta_2 have the signs of the normal form's first and second coefficient."


@dataclass(frozen=True)
class ProvedStatement:
    """A statement about the points with these zeros, and a proof for each of its goals."""

    zeros: tuple[sp.Symbol, ...]
    statement: Any
    proofs: tuple[Proved, ...]

    @property
    def is_trusted(self) -> bool:
        """Whether it rests on Z3 too."""
        return any(proof.is_trusted for proof in self.proofs)


@dataclass(frozen=True)
class Witness:
    """A certified example. The `varied` parameters are rounded critical values, and the others are exact."""

    values: ParameterValues
    point: tuple[float, ...]
    criticality: str | None = None
    varied: tuple[sp.Symbol, ...] = ()
    coefficients: tuple[float, ...] = ()
    # At a point of codimension 2: what exists near it.
    nearby: Unfolding | None = field(default=None, repr=False)

    def to_json(self) -> dict[str, Any]:
        return {"values": _by_name(self.values), "point": list(self.point), "criticality": self.criticality}


@dataclass(frozen=True)
class Coexistence:
    """Parameter values at which these fixed points are certified to exist together."""

    values: ParameterValues
    points: tuple[tuple[float, ...], ...]

    def to_json(self) -> dict[str, Any]:
        return {"values": _by_name(self.values), "points": list(map(list, self.points))}


@dataclass(frozen=True)
class Count:
    """How many isolated points there can be. The witness attains the bound `most`."""

    most: int | None = None
    witness: Coexistence | None = None
    may_fill_a_curve: bool = False


@dataclass(frozen=True)
class CriticalSet:
    """One irreducible part of the set on which a family's multipliers pass a kind's test.

    `elimination` gives some parameters in terms of the point's coordinates and the other parameters. The
    formulas and the deciding factors, which have the coefficients' signs, are in those other symbols. They
    hold on the set wherever the proviso does.
    """

    condition: Clause
    elimination: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    proviso: Clause = ()
    formulas: Derivation = field(default_factory=Derivation)
    coefficients: tuple[sp.Expr, ...] = ()
    deciding: tuple[sp.Expr, ...] = ()
    # For each coefficient, the signs that are not proved impossible on the set.
    signs: tuple[Signs, ...] = (ANY,)
    # What the other symbols meet, wherever the proviso holds.
    given: Condition = field(default=TRUE, repr=False)


@dataclass(frozen=True)
class BifurcationTheorem:
    """What is proved about one kind of bifurcation.

    `occurs` is True if there is a witness, and False if the bifurcation is proved impossible. Otherwise it is
    None, and `reason` says why.
    """

    kind: str
    occurs: bool | None
    condition: sp.Basic | None = None
    coefficients: tuple[sp.Expr, ...] | None = None
    criticality: str | None = None
    witnesses: tuple[Witness, ...] = ()
    reason: str = ""
    sets: tuple[CriticalSet, ...] = ()
    # Whether the coefficient that gives the one criticality is proved never to be zero.
    is_strict: bool = False
    # Whether the report's theorems on the points with formulas have the set, the coefficients, and all of it.
    is_set_stated: bool = False
    are_formulas_stated: bool = False
    is_stated: bool = False
    # For the report: why it cannot occur, or why its coefficient has one sign.
    argument: Text = field(default=(), repr=False)

    def to_json(self) -> dict[str, Any]:
        formulas = self.sets[0].formulas if len(self.sets) == 1 else Derivation()
        return {
            "kind": self.kind,
            "occurs": self.occurs,
            "condition": condition_text(self.condition),
            "coefficients": None if self.coefficients is None else list(map(show, self.coefficients)),
            "criticality": self.criticality,
            "witnesses": [witness.to_json() for witness in self.witnesses],
            "formulas": {PUBLIC_NAMES[each.symbol]: show(each.value) for each in formulas},
            "deciding": [show(factor) for own in self.sets for factor in own.deciding],
            "reason": self.reason,
        }


@dataclass(frozen=True)
class FamilyTheorems:
    """The statements about all feasible fixed points with one pattern of zero coordinates."""

    name: str
    zeros: tuple[sp.Symbol, ...]
    count: Count = Count()
    # The condition for a point to exist, in the names that `let` defines where they fit, and without them.
    region: Region | None = None
    when: sp.Basic | None = None
    discriminant: sp.Expr | None = None
    # If there are at most two points: the condition for two.
    twice: Region | None = None
    # True if every point is a sink, False if none is, and None if neither is proved.
    is_sink: bool | None = None
    bifurcations: tuple[BifurcationTheorem, ...] = ()
    reason: str = ""
    # The theorems on bifurcations leave out the borders between pieces. This says that no point is on one.
    is_off_borders: bool = False
    # The families whose points may bifurcate at one of these, as a coordinate passes through zero.
    limit_of: tuple[str, ...] = ()
    # If the algebra reaches only the points that meet some inequalities: those, and the theorems on them.
    scope: Clause = ()
    within_scope: "FamilyTheorems | None" = None
    proved: tuple[ProvedStatement, ...] = field(default=(), repr=False)
    # That one of its points attracts every orbit from some states.
    attracts: OrbitTheorem = field(default_factory=OrbitTheorem)

    def statement(self, kind: type[Stated]) -> Stated | None:
        return next((each.statement for each in self.proved if isinstance(each.statement, kind)), None)

    @property
    def most(self) -> int | None:
        return None if self.count.may_fill_a_curve else self.count.most

    def restricted(self, scope: Clause) -> "FamilyTheorems":
        """These theorems hold within a scope. Only their examples say anything of all the points."""
        theorems = (
            BifurcationTheorem(
                each.kind,
                each.occurs or None,
                criticality=each.criticality if each.criticality in (None, "both") else "undecided",
                witnesses=each.witnesses,
                reason=BEYOND_SCOPE,
            )
            for each in self.bifurcations
        )
        return FamilyTheorems(
            self.name,
            self.zeros,
            Count(witness=self.count.witness),
            bifurcations=tuple(theorems),
            limit_of=self.limit_of,
            scope=scope,
            proved=self.proved,
            within_scope=replace(self, scope=()),
        )

    def bifurcation(self, kind: str) -> BifurcationTheorem | None:
        return next((theorem for theorem in self.bifurcations if theorem.kind == kind), None)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "most": self.most,
            "when": condition_text(self.when),
            "two_when": None if self.twice is None else condition_text(in_sympy(inside(self.twice))),
            "witness": self.count.witness and self.count.witness.to_json(),
            "discriminant": None if self.discriminant is None else show(self.discriminant),
            "bifurcations": [theorem.to_json() for theorem in self.bifurcations],
            "attracts": self.attracts.to_json(has_states=True),
            "within_scope": self.within_scope
            and self.within_scope.to_json() | {"scope": condition_text(in_sympy(all_of(self.scope)))},
        }


@dataclass(frozen=True)
class Invariance:
    """`kept` is True if the map sends the domain into itself, and False if the witness's point leaves it."""

    kept: bool | None = None
    witness: Witness | None = None
    # If `kept` is None: the feasible states that meet these inequalities are proved to stay feasible.
    kept_within: Clause = ()
    proved: tuple[ProvedStatement, ...] = field(default=(), repr=False)
    argument: Text = field(default=(), repr=False)


class OpenQuestion(NamedTuple):
    """`family` may be `domain`. The text follows the words "it is open"."""

    family: str
    topic: str
    text: str


@dataclass(frozen=True)
class Theorems(Result):
    """`domain` is None if the model has none."""

    model: Model = field(repr=False)
    families: tuple[FamilyTheorems, ...] = ()
    domain: Invariance | None = None
    sentences: tuple[Sentence, ...] = field(default=(), repr=False)
    # With those on the patterns that have no point and are not listed.
    proved: tuple[ProvedStatement, ...] = field(default=(), repr=False)

    open: tuple[OpenQuestion, ...] = ()
    orbits: AllOrbits = field(default_factory=AllOrbits)

    @property
    def verified(self) -> int:
        """The number of statements that rest on the checker alone."""
        return len(self.proved) - self.trusted

    @property
    def trusted(self) -> int:
        """The number of statements that rest on Z3 too."""
        return sum(each.is_trusted for each in self.proved)

    @property
    def proofs(self) -> dict[str, dict[str, int]]:
        """Those two counts for each kind of statement."""
        counts = Counter((each.statement.kind, each.is_trusted) for each in self.proved)
        return {kind: {"verified": counts[kind, False], "trusted": counts[kind, True]} for kind, _ in counts}

    def family(self, name: str) -> FamilyTheorems | None:
        return next((family for family in self.families if family.name == name), None)

    def limit_families(self, family: FamilyTheorems) -> list[FamilyTheorems]:
        """Those at whose points the family's own may bifurcate."""
        return [each for each in self.families if family.name in each.limit_of and each.most != 0]

    def _json(self) -> dict[str, Any]:
        domain = self.domain and {
            "kept": self.domain.kept,
            "witness": self.domain.witness and self.domain.witness.to_json(),
            **self.orbits.kept.to_json(),
        }
        sentences = [text for _, text in self._table().rows]
        return {
            "families": [family.to_json() for family in self.families],
            "domain": domain,
            "orbits": self.orbits.to_json(),
            "statements": sentences,
            "open": [each._asdict() for each in self.open],
            "verified": self.verified,
            "trusted": self.trusted,
            "proofs": self.proofs,
        }

    def _table(self) -> Table:
        rows, last = [], None
        for sentence in self.sentences:
            mark = f" {TRUSTED}" if sentence.is_trusted else ""
            rows.append(
                ("" if sentence.family == last else sentence.family, plain_text(sentence.text) + mark)
            )
            rows += [("", plain_text(sentence.formulas))] if sentence.formulas else []
            last = sentence.family
        counts = f"Statements: {self.verified} verified by the checker alone, {self.trusted} trusting Z3 too."
        said = {(each.family, each.topic) for each in self.sentences}
        unsaid = (f"Open for {e.family}: {e.text}." for e in self.open if (e.family, e.topic) not in said)
        legend = [_ETA] * any(each.formulas and each.topic not in CODIMENSION_ONE for each in self.sentences)
        notes = (*legend, *unsaid, counts)
        return Table("For all admissible parameters", ("points", "statement"), tuple(rows), notes)


def _by_name(values: Mapping[sp.Symbol, float]) -> dict[str, float]:
    return {symbol.name: value for symbol, value in values.items()}
