"""Which bifurcations a family can undergo, with their criticality and their formulas."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count

import sympy as sp

from derive.algebra.conditions import ZERO, Inequality, nonzero, within
from derive.algebra.exact.field import size
from derive.logic.compact import compact
from derive.model import Model
from derive.results import notation as s
from derive.results.kinds import (
    CODIMENSION_ONE,
    FLIP,
    FOLD,
    KINDS,
    NEIMARK_SACKER,
    SUBCRITICAL,
    SUPERCRITICAL,
)
from derive.results.sentences import (
    BRIEF,
    DISPLAYED,
    EXAMPLES,
    INLINE,
    Equations,
    Holds,
    ParameterValues,
    Phrase,
    Sentence,
    Text,
    formulas_in,
    length,
    listed,
)
from derive.results.theorems import (
    DEGENERATE_SET,
    OTHER_PARTS,
    RESONANT_SET,
    BifurcationTheorem,
    CriticalSet,
    FamilyTheorems,
    Theorems,
    Witness,
)
from derive.statements.arguments import defining_clause
from derive.statements.critical_sets import DEGENERATE_KINDS, PARENTS
from derive.statements.words import BY_CHECKER, UNSOLVABLE, points_of

# A formula that is only this much longer than its deciding factor shows its own sign.
_PLAIN_SIGN = 4
_COEFFICIENTS = {FLIP: s.Lambda2, NEIMARK_SACKER: s.Gamma}


def bifurcation_sentences(theorems: Theorems, family: FamilyTheorems) -> Iterator[Sentence]:
    """Each long factor that decides a sign takes the next of the names that the earlier sentences leave."""
    model, used = (
        theorems.model,
        sp.Tuple(*(f for each in theorems.sentences for f in formulas_in(each.formulas))),
    )
    factor_names = (name for name in map(s.deciding_factor, count(1)) if not used.has(name))
    if family.most == 0:
        return
    for is_first in (True, False):
        own = [each for each in family.bifurcations if (each.kind in CODIMENSION_ONE) == is_first]
        impossible = [each.kind for each in own if each.occurs is False]
        sentences = [_absence(theorems, family, impossible)] if impossible else []
        possible = (each for each in own if each.occurs is not False)
        sentences += (
            replace(_bifurcation(model, family, e, factor_names), rests_on=(e.kind,)) for e in possible
        )
        for sentence in sentences:
            is_whole = family.is_off_borders or not (model.has_pieces and sentence.proof)
            yield sentence if is_whole else sentence.after("Away from the borders between the map's pieces")


def _absence(theorems: Theorems, family: FamilyTheorems, kinds: Sequence[str]) -> Sentence:
    proof, long = list[Phrase](), []
    for theorem in (each for each in family.bifurcations if each.kind in kinds):
        parent = family.bifurcation(PARENTS[theorem.kind])
        if parent and parent.is_strict and theorem.kind == DEGENERATE_KINDS[parent.kind]:
            proof.append(f"The coefficient of the {KINDS[parent.kind].noun} is never zero. ")
        elif theorem.argument:
            proof += theorem.argument
        else:
            long.append(_system(theorems.model, theorem.kind))
    if long:
        proof += (
            "The fixed-point equations and the inequalities, together with ",
            *(phrase for place, each in enumerate(long) for phrase in (", or with " if place else "", *each)),
            f", {UNSOLVABLE}",
        )
    at_limits = (limit.bifurcation(kind) for limit in theorems.limit_families(family) for kind in kinds)
    is_final = all(each is None or each.occurs is False for each in at_limits)
    names = listed([(f"no {KINDS[kind].noun}",) for kind in kinds])
    end = "." if is_final else ", except perhaps where a coordinate passes through zero."
    verb = " has " if len(family.zeros) == len(theorems.model.variables) else " have "
    text = ("The ", *points_of(theorems.model, family, plural=True), verb, *names, end)
    topic = "impossible" if kinds[0] in CODIMENSION_ONE else "generic"
    return Sentence(
        family.name, topic, text, tuple(proof), gist=("There is ", *names, end), rests_on=tuple(kinds)
    )


def _system(model: Model, kind: str) -> Text:
    """What a point of this kind meets beyond the fixed-point equations."""
    clause, is_planar = defining_clause(model, kind), len(model.variables) == 2
    if kind == NEIMARK_SACKER:
        return (
            (Holds(((Inequality(s.det, "==", sp.S.One), *within(s.trace, 2)),)),)
            if is_planar
            else ("a pair on the circle",)
        )
    return (Holds(((*clause, nonzero(s.f1 * s.f2)) if kind == FOLD else clause,)),)


def _where(model: Model, theorem: BifurcationTheorem) -> Text:
    region = tuple(each.condition for each in theorem.sets)
    if not region or () in region or theorem.is_set_stated:
        return ()
    defining = (defining_clause(model, theorem.kind),)
    is_long = any(max(size(each.left), size(each.right)) > BRIEF + 3 for clause in region for each in clause)
    if length(region) > 2 * INLINE:
        return ()
    return (" where ", Holds(region, defining if is_long and theorem.kind not in CODIMENSION_ONE else None))


def _bifurcation(
    model: Model, family: FamilyTheorems, theorem: BifurcationTheorem, factor_names: Iterator[sp.Symbol]
) -> Sentence:
    kind, noun, where = theorem.kind, KINDS[theorem.kind].noun, _where(model, theorem)
    if not theorem.occurs and theorem.reason in (DEGENERATE_SET, RESONANT_SET):
        degenerate: Text = (
            (f"If the multipliers of a {noun} occur at all, then only", *where, ". There ")
            if where[1:]
            else (f"If the multipliers of a {noun} occur, then ",)
        )
        ground = f"The coefficient is zero on the whole critical set {BY_CHECKER}."
        fault = "its coefficient is zero wherever it has a value"
        if theorem.reason == RESONANT_SET:
            fault = "the multipliers are at a strong resonance"
            ground = f"The sum of the critical pair is −1 or 0 on the whole critical set {BY_CHECKER}."
        elif kind == NEIMARK_SACKER:
            fault += ", except perhaps at a strong resonance"
        return Sentence(
            family.name,
            kind,
            (*degenerate, f"{fault}. So no standard theorem applies."),
            (ground,),
            gist=(f"If a {noun} occurs, it is degenerate.",),
        )
    if not theorem.occurs:
        critical: Text = (" At a smooth point it can occur only", *where, ".") if where[1:] else ()
        critical = critical if theorem.reason != OTHER_PARTS else ()
        doubt = f"It is undecided whether a {noun} occurs"
        return Sentence(
            family.name, kind, (f"{doubt}, because {theorem.reason}.", *critical), gist=(f"{doubt}.",)
        )
    examples = {witness.criticality: _example(model, witness) for witness in theorem.witnesses}
    first = next(iter(examples.values()))
    text: Text = (
        f"A {noun} can occur",
        *((", but only",) if where[1:] and not theorem.reason else ()),
        *where,
        ". ",
    )
    if kind not in (FLIP, NEIMARK_SACKER):
        text += (*_signs(theorem), "An example is ", *first, ".")
    elif theorem.criticality == "both":
        text += (
            "It can be supercritical, as at ",
            *examples[SUPERCRITICAL],
            ", and subcritical, as at ",
            *examples["subcritical"],
            ".",
        )
    elif theorem.criticality == "undecided":
        seen = theorem.witnesses[0].criticality
        text += (
            f"It is {seen} at ",
            *first,
            ". Sampling has observed no other criticality, but it is undecided whether there is one.",
        )
    else:
        text += (f"{_always(theorem)} An example is ", *first, ".")
    sets = () if theorem.are_formulas_stated else theorem.sets
    formulas = tuple(phrase for each in sets for phrase in _formulas(model, theorem, each, factor_names))
    near = theorem.witnesses[0].nearby
    nearby = " ".join((*near.statements, near.caveat)) if near else ""
    proof = _bifurcation_proof(model, theorem, bool(formulas))
    sentence = Sentence(family.name, kind, text, proof, formulas, _gist(theorem), is_stated=theorem.is_stated)
    return replace(sentence, nearby=(f"Near this example the following holds. {nearby}",) if nearby else ())


def _gist(theorem: BifurcationTheorem) -> Text:
    region = tuple(each.condition for each in theorem.sets)
    is_brief = region and () not in region and not theorem.reason and length(region) <= BRIEF
    start = (
        f"A {KINDS[theorem.kind].noun} can occur",
        *((", but only where ", Holds(region)) if is_brief else ()),
    )
    if theorem.kind not in (FLIP, NEIMARK_SACKER):
        return (*start, ".")
    if theorem.criticality == "both":
        return (*start, ", and it can be supercritical or subcritical.")
    if theorem.criticality == "undecided":
        return (*start, f", and it can be {theorem.witnesses[0].criticality}.")
    return (*start, f". {_always(theorem)}")


def _always(theorem: BifurcationTheorem) -> str:
    return f"It is always {theorem.criticality}{'' if theorem.is_strict else ' unless it is degenerate'}."


def _signs(theorem: BifurcationTheorem) -> Text:
    """What is proved of the signs of the coefficients at a point of codimension 2."""
    if (
        theorem.kind in CODIMENSION_ONE
        or theorem.reason
        or not all(each.coefficients for each in theorem.sets)
    ):
        return ()
    signs = [
        frozenset().union(*column) - ZERO
        for column in zip(*(each.signs for each in theorem.sets), strict=True)
    ]
    places = ("Its coefficient",) if len(signs) == 1 else ("Its first coefficient", "Its second coefficient")
    columns = zip(*(each.coefficients for each in theorem.sets), strict=True)
    words = {
        (1, True): "positive",
        (-1, True): "negative",
        (1, False): "never negative",
        (-1, False): "never positive",
    }
    return tuple(
        f"{place} is {words[min(own), all(value.is_number and value != 0 for value in column)]}. "
        for place, own, column in zip(places, signs, columns, strict=True)
        if len(own) == 1
    )


def _formulas(
    model: Model, theorem: BifurcationTheorem, own: CriticalSet, factor_names: Iterator[sp.Symbol]
) -> Text:
    """A set's coefficients, and the factor that decides the sign, as far as they are short enough to
    print.
    """
    if theorem.kind in _COEFFICIENTS:
        names = [_COEFFICIENTS[theorem.kind], *[s.l1] * (theorem.kind == FLIP and len(model.variables) == 2)]
        pairs = list(own.formulas.only(names).values.items())
    else:
        numbered = enumerate(() if theorem.kind in CODIMENSION_ONE else own.coefficients, 1)
        pairs = [(s.normal_form_coefficient(place), value) for place, value in numbered]
    if not pairs:
        return ()
    start: Text = ("On the critical set, ",)
    if len(theorem.sets) > 1:
        is_short = length((own.condition,)) <= 2 * INLINE
        start = (
            ("Where ", Holds((own.condition,)), ", ") if is_short else ("On one part of the critical set, ",)
        )
    name, limit = pairs[0][0], 2 * DISPLAYED if theorem.kind in _COEFFICIENTS else INLINE // 2
    if size(pairs[0][1]) > limit or length((own.proviso,)) > INLINE:
        return ()
    if own.proviso:
        start += ("provided that ", Holds((own.proviso,)), ", ")
    # Words keep a condition apart from the formulas after it.
    start += ("we have ",) * (len(start) > 1)
    factor = own.deciding[0] if own.deciding else sp.S.One
    whole = Equations(tuple((left, compact(right)) for left, right in pairs))
    if factor.is_number or size(pairs[0][1]) <= size(factor) + _PLAIN_SIGN:
        return (*start, whole)
    if size(factor) <= 2 * BRIEF:
        return (*start, whole, "The sign of ", name, " is that of ", compact(factor), ". ")
    Q = next(factor_names)
    named = [(left, compact(right.xreplace({factor: Q, -factor: -Q}))) for left, right in pairs]
    if len(named) == 2 and not named[1][1].has(Q):
        named[1] = named[1][0], name * compact(pairs[1][1] / pairs[0][1])
    return (*start, Equations((*named, (Q, compact(factor)))), "The sign of ", name, " is that of ", Q, ". ")


def _bifurcation_proof(model: Model, theorem: BifurcationTheorem, has_formulas: bool) -> Text:
    proof: Text = ()
    own, is_first = theorem.sets[0] if len(theorem.sets) == 1 else None, theorem.kind in CODIMENSION_ONE
    if own and own.elimination and is_first and has_formulas:
        pairs = tuple((name, compact(value)) for name, value in own.elimination)
        clause = defining_clause(model, theorem.kind)
        test = Holds((clause,)) if clause else "the condition on the multipliers"
        proof += ("Solve the fixed-point equations and ", test, " for ")
        proof += listed([(name,) for name, _ in pairs])
        is_short = sum(size(value) for _, value in pairs) <= DISPLAYED // 3
        is_plain = not any(value.has(*dict(pairs)) for _, value in pairs)
        proof += (": ", Equations(pairs)) if is_short and is_plain else (". ",)
        proof += ("With these values, the formulas of the normal form give the coefficient. ",)
    elif not theorem.is_set_stated and _where(model, theorem)[1:]:
        proof += (f"The fixed-point equations and those of the kind have no other solution {BY_CHECKER}. ",)
    if theorem.criticality in (SUPERCRITICAL, SUBCRITICAL) and theorem.kind in _COEFFICIENTS:
        is_positive = (theorem.criticality == SUPERCRITICAL) == (KINDS[theorem.kind].supercritical_sign > 0)
        wrong = Inequality(
            _COEFFICIENTS[theorem.kind], ("<" if is_positive else ">") + "=" * theorem.is_strict
        )
        system = (
            "The equations of the critical set, the inequalities and ",
            Holds(((wrong,),)),
            f" {UNSOLVABLE}",
        )
        proof += theorem.argument or system
    return (*proof, EXAMPLES)


def _state(model: Model, point: Sequence[float]) -> ParameterValues:
    return ParameterValues(zip(model.variables, (float(f"{x:.7g}") for x in point), strict=True))


def _example(model: Model, witness: Witness) -> Text:
    values = {name: float(f"{x:.10g}") if name in witness.varied else x for name, x in witness.values.items()}
    is_origin = not any(witness.point)
    return (ParameterValues(values), *(() if is_origin else (" with ", _state(model, witness.point))))
