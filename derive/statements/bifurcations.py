"""Which bifurcations of codimension 1 a pattern's points can undergo, and with which criticality."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import sympy as sp

from derive.algebra.arithmetic.linear import determinant
from derive.algebra.budget import attempt
from derive.algebra.conditions import ANY, NONZERO, TRUE, ZERO, Signs, either, with_signs, zero
from derive.algebra.exact.derivation import Derivation
from derive.algebra.exact.field import ring_of
from derive.algebra.exact.quotients import Undefined
from derive.families.coefficients import Coefficient, coefficient_on
from derive.families.critical import Part, critical_parts
from derive.families.patterns import Pattern
from derive.families.thresholds import critical_clause
from derive.families.witnesses import bifurcating
from derive.logic.cells import Cell
from derive.logic.checker.cases import Goal
from derive.logic.prover import is_impossible
from derive.maps.derivatives import derivative_of
from derive.results.kinds import (
    FLIP,
    FOLD,
    KINDS,
    NEIMARK_SACKER,
    PITCHFORK,
    SUBCRITICAL,
    SUPERCRITICAL,
    TRANSCRITICAL,
)
from derive.results.sentences import Text
from derive.results.theorems import (
    DEGENERATE_SET,
    NOT_SMOOTH,
    OTHER_PARTS,
    RESONANT_SET,
    UNCHECKED,
    BifurcationTheorem,
    CriticalSet,
    Witness,
)
from derive.statements.bifurcation_words import bifurcation_sentences
from derive.statements.codimension_two import CoefficientSigns, codimension_two_theorems
from derive.statements.critical_sets import (
    OnlyWhere,
    Studied,
    described,
    eliminated,
    theorem_of,
    varied_parameters,
    with_checked_set,
)
from derive.statements.goals import on_pieces
from derive.statements.statement import Ledger, OfBifurcation, Topic, require
from derive.theory.local import is_nonresonant


@dataclass(frozen=True)
class Criticality(OfBifurcation):
    """Where it is defined, the coefficient of a flip or of a Neimark–Sacker point has only these signs.

    With no sign at all, each critical pair is at a strong resonance.
    """

    kind = "criticality"
    signs: tuple[int, ...]

    def claim(self) -> Text:
        noun = KINDS[self.bifurcation].noun
        if not self.signs:
            return (f"Every {noun} would be at a strong resonance.",)
        words = [KINDS[self.bifurcation].criticality(sign) if sign else "degenerate" for sign in self.signs]
        return (f"If a {noun} occurs, it is {' or '.join(words)}.",)

    def goals(self, pattern: Pattern) -> Iterator[Goal]:
        kind, others = self.bifurcation, ANY - set(self.signs)
        require(kind in (FLIP, NEIMARK_SACKER) and bool(others), "it leaves nothing to prove")
        for points in on_pieces(pattern):
            yield from points.smoothness()
            for test, multiplier, _ in points.critical_cases(kind):
                if others == ANY:
                    yield points.smooth_goal(
                        test, is_nonresonant(multiplier) if kind == NEIMARK_SACKER else TRUE
                    )
                    continue
                for form in points.jet.normal_forms(kind, multiplier):
                    yield points.smooth_goal(test, form.case, with_signs(form.coefficient, others))


def _with_checked_criticality(theorem: BifurcationTheorem, ledger: Ledger) -> BifurcationTheorem:
    signs: tuple[int, ...] | None = {RESONANT_SET: (), DEGENERATE_SET: (0,)}.get(theorem.reason)
    if theorem.criticality in (SUPERCRITICAL, SUBCRITICAL):
        sign = KINDS[theorem.kind].supercritical_sign
        signs = (0, sign if theorem.criticality == SUPERCRITICAL else -sign)
        is_strict = not any(0 in own.signs[0] for own in theorem.sets)
        if is_strict and ledger.proves(Criticality(theorem.kind, signs[1:]), eliminated(theorem)):
            return replace(theorem, is_strict=True)
    if signs is None or ledger.proves(Criticality(theorem.kind, signs), eliminated(theorem)):
        return theorem
    return replace(theorem, criticality="undecided", reason="" if theorem.occurs else UNCHECKED)


def _answer(kind: str, pattern: Pattern, ledger: Ledger) -> dict[str, Any]:
    """The theorem on a fold, a flip or a Neimark–Sacker bifurcation, and those on the points along it."""
    parts, is_all = critical_parts(pattern, kind)
    parts = [part for part in parts if not all(cell.is_empty(thorough=True) for cell in part.cells)]
    found, studied = (_multiplier_one if kind == FOLD else _oscillation)(pattern, kind, parts, is_all)
    theorems = [_with_checked_criticality(with_checked_set(each, ledger), ledger) for each in found]
    if theorems[0].occurs:
        theorems += codimension_two_theorems(kind, studied, is_all, ledger)
    return {"bifurcations": tuple(theorems)}


# One of them has the words for all, since a sentence names all the kinds that cannot occur.
BIFURCATIONS = (
    Topic(NEIMARK_SACKER, (Criticality,), partial(_answer, NEIMARK_SACKER)),
    Topic(FLIP, (CoefficientSigns,), partial(_answer, FLIP)),
    Topic(FOLD, (OnlyWhere,), partial(_answer, FOLD), bifurcation_sentences),
)


def _cosine(part: Part) -> sp.Expr | None:
    return None if part.pair_trace is None else part.points.pattern.plain(part.pair_trace) / 2


def _without_resonances(part: Part, cell: Cell) -> Cell:
    if (trace := part.pair_trace) is None:
        return cell
    return cell.where(is_nonresonant(trace))


@dataclass
class _Evidence:
    """The witnesses of each criticality that have been found for one kind."""

    pattern: Pattern
    kind: str
    witnesses: dict[str | None, Witness] = field(default_factory=dict)

    def seek(
        self,
        part: Part,
        cell: Cell,
        varied: Sequence[sp.Symbol],
        criticality: str | None,
        positive_sum: sp.Expr | None = None,
    ) -> None:
        """Look for a witness of this criticality, or with None for any that is new."""

        def is_wanted(kind: str, found: str | None) -> bool:
            return kind == self.kind and found not in self.witnesses and criticality in (None, found)

        if criticality in self.witnesses or len(self.witnesses) == 2:
            return
        if found := bifurcating(
            self.pattern, cell, self.kind, varied, _cosine(part), is_wanted, positive_sum
        ):
            self.witnesses[found[1].criticality] = found[1]

    def possible_signs(
        self, part: Part, cell: Cell, coefficient: Coefficient | None, varied: Sequence[sp.Symbol]
    ) -> Signs:
        """The signs of the coefficient that are not proved impossible where the theorem applies."""
        cell = _without_resonances(part, cell)
        if coefficient is None or not coefficient.covering:
            if is_impossible(cell.condition, thorough=True):
                return ZERO
            for sign in (1, -1) if part.pair_trace is not None or not KINDS[self.kind].pairs else ():
                if coefficient is None or coefficient.signed is None:
                    self.seek(part, cell, varied, None)
                else:
                    terms = (sign * term for term in sp.Add.make_args(coefficient.signed))
                    self.seek(part, cell, varied, KINDS[self.kind].criticality(sign), sp.Add(*terms))
            return ANY
        possible = {0}
        for sign in (KINDS[self.kind].supercritical_sign, -KINDS[self.kind].supercritical_sign):
            signed = cell.where(
                either(*(with_signs(formula, frozenset({sign})) for formula in coefficient.covering))
            )
            if not is_impossible(signed.condition, thorough=len(self.witnesses) < 2):
                possible.add(sign)
                self.seek(part, signed, varied, KINDS[self.kind].criticality(sign))
        if len(possible) == 2 and cell.where(*map(zero, coefficient.covering)).is_empty():
            possible.remove(0)
        return frozenset(possible)


def _coefficient(part: Part, cell: Cell, kind: str) -> Coefficient | None:
    with attempt(f"the coefficient of a {KINDS[kind].title} bifurcation", Undefined):
        return coefficient_on(part, cell, kind)
    return None


def _oscillation(
    pattern: Pattern, kind: str, parts: Sequence[Part], is_all: bool
) -> tuple[list[BifurcationTheorem], list[Studied]]:
    evidence, sets, possible = _Evidence(pattern, kind), [], set[int]()
    studied = []
    for part in parts:
        clause = critical_clause(part)
        varied = varied_parameters(pattern.model, clause)
        coefficients = [_coefficient(part, part.cells[0], kind)]
        signs = evidence.possible_signs(part, part.cells[0], coefficients[0], varied)
        for cell in part.cells[1:] if not signs >= NONZERO else ():
            signs |= evidence.possible_signs(part, cell, _coefficient(part, cell, kind), varied)
        main = coefficients[0]
        studied.append(Studied(part, main))
        formulas, signed = (main.formulas, [main.signed]) if main else (Derivation(), [])
        sets.append(described(part, clause, formulas, signed, [signs], bool(main and main.is_factored)))
        possible |= signs - ZERO
    reason = "" if is_all else NOT_SMOOTH
    criticality = "undecided"
    if len(evidence.witnesses) == 2:
        criticality = "both"
    elif len(possible) == 1 and is_all:
        criticality = KINDS[kind].criticality(*possible)
    elif sets and not possible and is_all:
        regular = (_without_resonances(part, cell).condition for part in parts for cell in part.cells)
        is_resonant = all(is_impossible(each, thorough=True) for each in regular)
        reason = RESONANT_SET if is_resonant and kind == NEIMARK_SACKER else DEGENERATE_SET
    witnesses = list(evidence.witnesses.values())
    return [theorem_of(pattern, kind, parts, sets, witnesses, reason, criticality)], studied


def can_fold(part: Part) -> bool:
    """False if it is proved that no parameter gives a fold on this part.

    A fold needs a parameter whose effect F_μ is outside the range of I − A. By Cramer's rule F_μ is inside
    that range if I − A stays singular when F_μ replaces any one column.
    """
    points, model = part.points, part.points.pattern.model
    shifted = [[int(i == j) - a for j, a in enumerate(row)] for i, row in enumerate(points.jacobian)]
    for parameter in model.parameters:
        effect = [points.cell.at(derivative_of(f, parameter)) for f in points.component.piece.formulas]
        ring = ring_of([*effect, *(a for row in shifted for a in row)])
        for j in range(len(effect)):
            rows = [[*row[:j], entry, *row[j + 1 :]] for row, entry in zip(shifted, effect, strict=True)]
            minor = ring.factored(determinant([[ring.convert(a) for a in row] for row in rows]))
            if not part.implies(zero(minor)):
                return True
    return False


def _multiplier_one(
    pattern: Pattern, _kind: str, parts: Sequence[Part], is_all: bool
) -> tuple[list[BifurcationTheorem], list[Studied]]:
    """A fold, or else a point where two branches cross."""
    studied = []
    found: dict[str, tuple[list[Part], list[CriticalSet], list[Witness]]] = {FOLD: ([], [], [])}
    for part in parts:
        clause = critical_clause(part)
        coefficients = [_coefficient(part, cell, FOLD) for cell in part.cells] if can_fold(part) else []
        is_fold = not all(each and each.covering == (0,) for each in coefficients)
        studied += [Studied(part, coefficients[0])] if is_fold else []
        example, varied = None, varied_parameters(pattern.model, clause)
        # Short numbers often hit a pitchfork on a set whose other points are transcritical.
        kinds = (FOLD,) if is_fold else (TRANSCRITICAL, PITCHFORK)
        for kind, cell in product(kinds, part.cells) if not (is_fold and found[FOLD][2]) else ():
            example = example or bifurcating(pattern, cell, FOLD, varied, None, partial(_is_kind, kind))
        if is_fold or example:
            own_parts, sets, witnesses = found.setdefault(example[0] if example else FOLD, ([], [], []))
            signed = (
                [coefficients[0].signed]
                if is_fold and coefficients[0] and coefficients[0].signed is not None
                else []
            )
            own_parts.append(part)
            sets.append(described(part, clause, Derivation(), signed, [ANY]))
            witnesses += [example[1]] if example and not witnesses else []
    theorems = []
    for kind, lists in found.items():
        # A witness names the kind of its own part. It does not rule that kind out on the other parts.
        is_whole = kind == FOLD or len(lists[0]) == len(parts)
        reason = NOT_SMOOTH if not is_all else "" if is_whole else OTHER_PARTS
        theorems.append(theorem_of(pattern, kind, *lists, reason))
    return theorems, studied


def _is_kind(wanted: str, kind: str, _criticality: str | None) -> bool:
    return kind == wanted
