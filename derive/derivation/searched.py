"""Fixed points that are left to Newton's method: those of maps with angles, or too long for the algebra."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, islice

import sympy as sp

from derive.algebra.choices import with_choices
from derive.algebra.conditions import Clause, Inequality
from derive.algebra.exact.derivation import Derivation
from derive.derivation.fixed_points import DEFAULT_BOX, MAX_PIECES
from derive.logic.locus import Locus
from derive.logic.prover import signs_of
from derive.maps.angles import is_periodic, lift_of, spans, unreduced
from derive.maps.cases import SmoothCase, smooth_cases
from derive.maps.domain import defined_where, off_borders
from derive.maps.planes import Zeros, image_at
from derive.model import Model
from derive.model.stages import Stages, needed
from derive.results.derived import Family, Implicit, Member, assumptions
from derive.results.notation import star

# Up to this dimension, every invariant coordinate plane gets a family of its own.
_MOST_PATTERNS = 4
# Where the vector field is smaller than this, a point that a search finds counts as an equilibrium.
_AT_REST = sp.Rational(1, 10**7)
_UNEXPANDED = (
    "The derivatives of the map are not written out, so there are no formulas for stability. "
    "The cases give it in numbers."
)


def searched_families(model: Model, rhs: Sequence[sp.Expr] | None) -> tuple[Family, ...]:
    """A family for each piece and each invariant pattern of zeros. `rhs` is the lift, if it has formulas."""
    cases = list(islice(smooth_cases(rhs), MAX_PIECES + 1)) if rhs else []
    if not 0 < len(cases) <= MAX_PIECES:
        patterns = _invariant_patterns(model, model.stages, unreduced(model, model.image))
        return tuple(replace(_family(model, zeros, patterns), notes=(_UNEXPANDED,)) for zeros in patterns)
    families, circles = [], lift_of(model, {}).circles
    off_seams = tuple(Inequality(x, "!=") for x in model.angles if x not in circles)
    for case in cases:
        patterns = _invariant_patterns(model, (), case.formulas)
        families += [
            replace(
                _family(model, zeros, patterns, case),
                off_borders=off_borders(case) + off_seams,
            )
            for zeros in patterns
        ]
    return tuple(family for family in families if not any(map(_is_false, family.conditions)))


def spurious_family(model: Model) -> Family:
    """The fixed points of a Runge–Kutta step at which the vector field is not zero."""
    assert model.ode is not None
    family, stars = _family(model, (), [()]), {x: star(x) for x in model.variables}
    moves = Inequality(sp.Add(*(abs(f.xreplace(stars)) for f in model.ode.field)), ">", _AT_REST)
    return replace(family, conditions=(moves,), is_spurious=True, notes=(_UNEXPANDED,))


def _is_false(inequality: Inequality) -> bool:
    difference, allowed = inequality.value, inequality.signs
    return bool(difference.is_number) and sp.sign(difference) not in allowed


def _without_truisms(inequalities: Iterable[Inequality]) -> Clause:
    """Without those that are true of numbers."""
    return tuple(each for each in inequalities if not each.value.is_number or _is_false(each))


def _invariant_patterns(model: Model, stages: Stages, image: Sequence[sp.Expr]) -> list[Zeros]:
    """The sets of coordinates that, once zero, stay zero. The empty set is the first."""
    variables, n = model.variables, len(model.variables)

    def is_invariant(zeros: Zeros) -> bool:
        values = image_at(stages, image, dict.fromkeys(zeros, sp.S.Zero))
        return all(values[variables.index(x)] == 0 for x in zeros) and not values.has(sp.nan, sp.zoo)

    counts = range(n + 1) if n <= _MOST_PATTERNS else (0, n)
    return [z for count in counts for z in combinations(variables, count) if not z or is_invariant(z)]


def _family(model: Model, zeros: Zeros, patterns: Sequence[Zeros], case: SmoothCase | None = None) -> Family:
    values = {x: sp.S.Zero if x in zeros else star(x) for x in model.variables}
    unknowns = [x for x in model.variables if x not in zeros]
    circles = lift_of(model, {}).circles
    # Where the map is not periodic in an angle, that angle is itself and no other representative.
    seams = [x for x in model.angles if x not in circles]
    rhs, region = (case.formulas, case.region) if case else ((), ())
    if case and not is_periodic((), case, circles):
        circles = {}
    bounded = [x for x in unknowns if x in model.angles and x not in circles]
    within = [(Inequality(x, ">="), Inequality(x, "<", model.angles[x])) for x in bounded]
    exists = tuple(each.at(values) for each in (*region, *(each for pair in within for each in pair)))
    is_on_border = any(each.value == 0 for each in exists) or any(x in zeros for x in seams)
    exists = _without_truisms(exists)
    exists += _defined(model, rhs or (*dict(model.stages).values(), *model.image), values)

    implicit = None
    if unknowns:
        image = dict(zip(model.variables, rhs or unreduced(model, model.image), strict=True))
        equations = tuple(sp.S(_equation(model, x, image[x]).xreplace(values)) for x in unknowns)
        stages = tuple((name, sp.S(with_choices(value).xreplace(values))) for name, value in model.stages)
        box = {x: tuple(map(sp.Rational, ends)) for x, ends in spans(model, model.parameters).items()}
        larger = (pattern for pattern in patterns if set(pattern) > set(zeros))
        implicit = Implicit(
            tuple(map(star, unknowns)),
            equations,
            box=tuple({**box, **model.box}.get(x, DEFAULT_BOX) for x in unknowns),
            excluded=tuple(tuple(star(x) for x in pattern if x not in zeros) for pattern in larger),
            stages=needed(stages, equations),
            moduli={star(x): circles[x] for x in unknowns if x in circles},
        )
    in_domain = model.domain
    feasible = _without_truisms(each.at(values) for each in in_domain)
    return Family(
        members=(Member("", feasible=() if any(map(_is_false, feasible)) else (feasible,)),),
        coordinates=Derivation.of({star(x): sp.S.Zero for x in zeros}),
        implicit=implicit,
        free=(),
        rhs=rhs,
        conditions=exists,
        exists=exists,
        locus=Locus(assumptions(model), tuple(values.items()), (), tuple(map(star, unknowns))),
        in_domain=in_domain,
        smooth=not is_on_border,
    )


def _defined(model: Model, formulas: Sequence[sp.Expr], values: dict[sp.Expr, sp.Expr]) -> Clause:
    """What the map needs of the parameters alone. The rest holds wherever the equations have a value."""
    needed = (each.at(values) for each in defined_where(formulas))
    facts, parameters = assumptions(model), set(model.parameters)
    plain = (each for each in needed if set() < each.left.free_symbols <= parameters)
    return tuple(dict.fromkeys(each for each in plain if not signs_of(each.left, facts) <= each.signs))


def _equation(model: Model, x: sp.Symbol, image: sp.Expr) -> sp.Expr:
    """What vanishes where a variable comes back: for an angle, after any number of whole turns."""
    change = with_choices(image) - x
    return sp.sin(sp.pi * change / model.angles[x], evaluate=False) if x in model.angles else change
