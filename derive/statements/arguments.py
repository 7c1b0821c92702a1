"""The arguments that a report prints. They say why a statement holds, once the checker has proved it.

A short one shows a factorisation, and a sum for each factor whose sign is not plain. A long one names the
system that was decided.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import sympy as sp

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.arithmetic.linear import determinant
from derive.algebra.budget import attempt
from derive.algebra.conditions import (
    NEGATIVE,
    NONZERO,
    NOT_NEGATIVE,
    POSITIVE,
    Clause,
    Condition,
    Inequality,
    Signs,
    both,
    with_signs,
    zero,
)
from derive.algebra.exact.derivation import marked, named
from derive.algebra.exact.field import size
from derive.algebra.exact.quotients import Undefined
from derive.derivation.characteristic import diagonal_blocks
from derive.derivation.stability import feasible_locus
from derive.families.patterns import Pattern, applies_where, pieces_of
from derive.logic.compact import compact
from derive.logic.reasons import Reasons, reasons_for
from derive.maps.derivatives import derivative_of
from derive.maps.domain import requirements
from derive.model.model import Model
from derive.results import notation as s
from derive.results.assertions import Assertion
from derive.results.derived import Family, Pairs, has_positive_step
from derive.results.kinds import FLIP, FOLD, FOLD_FLIP, KINDS, NEIMARK_SACKER, SUBCRITICAL, SUPERCRITICAL
from derive.results.sentences import INLINE, Equations, Holds, Phrase, Text, formulas_in
from derive.results.theorems import BifurcationTheorem, FamilyTheorems
from derive.statements.critical_sets import DEGENERATE_KINDS, PARENTS, TRACES

# So many cases of a pattern are shown at most.
_CASES = 2
_DET = sp.Function("det")
# A quantity as the report names it, and its value for a Jacobian.
Quantity = tuple[sp.Expr, Callable[[sp.Matrix], sp.Expr]]


def sign_text(name: sp.Expr, value: sp.Expr, signs: Signs, given: Condition) -> Text | None:
    """Why a quantity has these signs, for a reader who has its formula in view."""
    reasons = reasons_for(value, signs, given)
    return reasons and _in_words(reasons, with_signs(name, signs), value)


def _in_words(reasons: Reasons, conclusion: Inequality, value: sp.Expr) -> Text:
    if [each.left for each in reasons.factors] == [value] and not reasons.identities:
        return ("The inequalities give ", Holds(((conclusion,),)), ". ")
    text: Text = (
        ("Of the factors of ", conclusion.left, ", the inequalities give ", Holds((reasons.factors,)))
        if reasons.factors
        else ()
    )
    if not reasons.identities:
        return (*text, ". So " if text else "So ", Holds(((conclusion,),)), ". ")
    # The words come first, since the definitions of a report's abbreviations may follow the sums.
    sums = "sums" if reasons.identities[1:] else "a sum"
    terms = "no negative term" + " and a positive one" * (0 not in conclusion.signs)
    source = (
        "the fixed-point equations give" if any(e.uses_equations for e in reasons.identities) else "we have"
    )
    lead = f", since {source}" if text else source.capitalize()
    pairs = Equations(tuple((each.left, each.right) for each in reasons.identities))
    return (*text, f"{lead} {sums} with {terms}: ", pairs, "So ", Holds(((conclusion,),)), ". ")


def _test(n: int, multiplier: int) -> Quantity:
    """What is zero where a real multiplier is ±1."""
    name = {1: 1 - multiplier * s.lam, 2: 1 - multiplier * s.trace + s.det}.get(n)
    name = _DET(named("I") - multiplier * s.A) if name is None else name
    return name, lambda A: determinant((sp.eye(n) - multiplier * A).tolist())


def defining_clause(model: Model, kind: str) -> Clause:
    """The equations of a kind in the report's names. Beyond the plane, a pair has none."""
    n, parent = len(model.variables), PARENTS[kind]
    step = model.euler.step if model.euler and n == 2 and has_positive_step(model) else None
    on_circle = Inequality(step, "==", marked(step, "NS")) if step else Inequality(s.det, "==", sp.S.One)
    if kind in TRACES and TRACES[kind] < 2 and kind != FOLD_FLIP and step:
        return on_circle, Inequality(s.field_trace**2, "==", (2 - TRACES[kind]) * s.field_det)
    if kind in TRACES:
        return tuple(
            Inequality(name, "==", sp.S(value))
            for name, value in ((s.det, -1 if kind == FOLD_FLIP else 1), (s.trace, TRACES[kind]))
        )
    if parent == NEIMARK_SACKER:
        first = (on_circle,) if n == 2 else ()
    else:
        first = (zero(_test(n, *KINDS[parent].real_multipliers)[0]),)
    coefficient = {FOLD: s.f2, FLIP: s.c_F, NEIMARK_SACKER: s.c_NS}[parent]
    return (*first, zero(coefficient)) if kind == DEGENERATE_KINDS[parent] else first


class _View(NamedTuple):
    """Some points of a pattern: what their equations give, what is left to hold, and their Jacobian."""

    values: Pairs
    given: Condition
    jacobian: sp.Matrix


def _views(pattern: Pattern) -> Iterator[list[_View]]:
    """All its points, with the equations solved for the coordinates, and then for parameters."""
    variables, pieces = pattern.model.variables, pieces_of(pattern.model)
    if len(pieces) > 1:
        return
    rows = [[derivative_of(f, x) for x in variables] for f in pieces[0].formulas]
    for cells in (pattern.branches, [each.cell for each in pattern.components()]):
        views = []
        for cell in cells if len(cells) <= _CASES else ():
            own = ((x, compact(pattern.plain(f))) for x, f in cell.values if x in pattern.unknowns)
            given = cell.condition.mapped(lambda each: Inequality(pattern.plain(each.value), each.relation))
            jacobian = sp.Matrix([[pattern.plain(cell.at(entry)) for entry in row] for row in rows])
            views.append(_View(tuple((pattern.plain(x), f) for x, f in own), given, jacobian))
        if views and all(x.is_Symbol and not f.has(x) for view in views for x, f in view.values):
            yield views


def _one_sign(pattern: Pattern, quantity: Quantity, wanted: Sequence[Signs]) -> Text | None:
    """The shortest argument that a quantity has one of the wanted signs at all points of the pattern."""
    (name, formula), texts = quantity, []
    for views in _views(pattern):
        text: Text = ()
        for view in views:
            value = compact(formula(view.jacobian), view.given)
            reasons = (sign_text(name, value, signs, view.given) for signs in wanted if size(value) <= INLINE)
            if (reason := next(filter(None, reasons), None)) is None:
                break
            # The coordinates' formulas stand above.
            solved = tuple((x, f) for x, f in view.values if x in pattern.model.parameters or views[1:])
            lead = "In one case the" if views[1:] else "The"
            start = f"{lead} fixed-point equations give " if solved else "We have "
            text += (start, Equations((*solved, (name, value))), *(() if value.is_number else reason))
        else:
            texts.append(text)
    return min(texts, key=lambda text: sum(map(size, formulas_in(text))), default=None)


def _absence(pattern: Pattern, kind: str) -> Text | None:
    n = len(pattern.model.variables)
    if kind in (FOLD, FLIP):
        (multiplier,) = KINDS[kind].real_multipliers
        if text := _one_sign(pattern, _test(n, multiplier), (POSITIVE, NEGATIVE)):
            return (*text, f"Hence {'1' if multiplier > 0 else '−1'} is never a multiplier. ")
        if not pattern.branches:
            return None
        branch, *others = pattern.branches
        formulas = [branch.at(x) for x in pattern.coordinates]
        is_explicit = not (others or branch.equations or branch.is_special or pattern.free_on(branch))
        if kind == FOLD and is_explicit and not any(each.is_edge for each in requirements(formulas)):
            return ("The point moves smoothly with every parameter, which it could not do through a fold. ",)
    elif kind == NEIMARK_SACKER:
        for views in islice(_views(pattern), 1):
            if all(len(group) == 1 for view in views for group in diagonal_blocks(view.jacobian.tolist())):
                return (
                    "The Jacobian is triangular up to the variables' order, so no multiplier is complex. ",
                )
        real = "Hence the multipliers are real. "
        tries: list[tuple[Quantity, tuple[Signs, ...], str]] = [
            ((s.a12 * s.a21, lambda A: A[0, 1] * A[1, 0]), (NOT_NEGATIVE,), real),
            (
                (1 - s.det, lambda A: 1 - determinant(A.tolist())),
                (POSITIVE, NEGATIVE),
                "A critical pair needs the product 1. ",
            ),
            (
                (s.trace**2 - 4 * s.det, lambda A: A.trace() ** 2 - 4 * determinant(A.tolist())),
                (NOT_NEGATIVE,),
                real,
            ),
        ]
        for quantity, wanted, conclusion in tries if n == 2 else ():
            if text := _one_sign(pattern, quantity, wanted):
                return (*text, conclusion)
    return None


def _criticality(theorem: BifurcationTheorem) -> Text | None:
    """It holds on the set's first cell, which is all of it if there is no proviso."""
    if len(theorem.sets) != 1 or theorem.sets[0].proviso or not theorem.sets[0].formulas:
        return None
    own, sign = theorem.sets[0], KINDS[theorem.kind].supercritical_sign
    sign = sign if theorem.criticality == SUPERCRITICAL else -sign
    first, signs = own.formulas.definitions[0], frozenset({sign} if theorem.is_strict else {0, sign})
    return sign_text(first.symbol, compact(first.value), signs, own.given)


def with_arguments(model: Model, family: FamilyTheorems) -> FamilyTheorems:
    pattern, theorems = Pattern(model, family.zeros), []
    for theorem in family.bifurcations:
        text = None
        with attempt(f"a short argument on the {theorem.kind} of {family.name}", Undefined, NotReal):
            if theorem.occurs is False and family.most != 0:
                text = _absence(pattern, theorem.kind)
            elif theorem.criticality in (SUPERCRITICAL, SUBCRITICAL) and not theorem.are_formulas_stated:
                text = _criticality(theorem)
        theorems.append(replace(theorem, argument=text or ()))
    inner = family.within_scope and with_arguments(model, family.within_scope)
    return replace(family, bifurcations=tuple(theorems), within_scope=inner)


def domain_argument(model: Model) -> Text:
    """Each next value, in factors that keep their signs."""
    piece, *others = pieces_of(model)
    given = both(*model.assume, *model.domain, applies_where(piece))
    image, pairs = dict(zip(model.variables, piece.formulas, strict=True)), []
    for each in model.domain:
        name = each.value.xreplace({x: marked(x, "'") for x in model.variables})
        reasons = (
            None if others or not name.is_Symbol else reasons_for(each.at(image).value, each.signs, given)
        )
        if reasons is None or reasons.identities:
            return ()
        pairs.append(with_signs(name, each.signs))
    return (
        "Each next value is a sum or a product of terms with known signs, so ",
        Holds((tuple(pairs),)),
        ".",
    )


def point_argument(model: Model, family: Family, assertion: Assertion) -> Text:
    """The signs on which a proposition rests, as far as they have short reasons."""
    stability, crossing, stars = family.stability, assertion.crossing, {x: s.star(x) for x in model.variables}
    assert stability is not None
    locus = crossing.locus.rational() if crossing else feasible_locus(family)
    feasible = (each.at(stars) for each in family.in_domain if each.value.is_Symbol and each.relation == ">")
    given = both(locus.all_facts, *model.assume, *(feasible if not crossing or crossing.feasible else ()))
    if crossing is None:
        field = [x for block in stability.blocks if block.steps for x in block.field_symbols[::-1]]
        pairs = [*stability.tests, *stability.closed.only(field).values.items()]
        signed: list[tuple[sp.Expr, sp.Expr, tuple[Signs, ...]]] = [
            (name, value, (POSITIVE, NEGATIVE)) for name, value in pairs
        ]
    else:
        rate = getattr(assertion.conclusion, "rate", None)
        signed = [(rate, e.value, (e.signs,)) for e in crossing.speeds[:1] if rate and e.value is not None]
        signed += [(e.symbol, e.value, (crossing.signs,)) for e in crossing.results.definitions[:1]]
    plain, hard = list[Inequality](), list[Phrase]()
    for name, value, choices in signed:
        for signs in (each for each in choices if not each >= NONZERO):
            if (reasons := reasons_for(value, signs, given)) is not None:
                conclusion = with_signs(name, signs)
                plain += [] if any(reasons) else [conclusion]
                hard += _in_words(reasons, conclusion, value) if any(reasons) else ()
                break
    return (*(("The formulas show that ", Holds((tuple(plain),)), ". ") if plain else ()), *hard)
