"""The whole symbolic derivation of a model, each step within a budget and with a fallback."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import sympy as sp

from derive.algebra.budget import DERIVATION_SECONDS, STEP_SECONDS, Budget, OverBudget, attempt, gave_up
from derive.algebra.exact.derivation import Derivation
from derive.algebra.exact.quotients import Undefined
from derive.algebra.pool import one_helper, run_bounded
from derive.cache import Memo, no_memo
from derive.derivation.coefficients import with_coefficients
from derive.derivation.crossings import critical_polynomials, find_crossings
from derive.derivation.fixed_points import Families, find_families
from derive.derivation.ordering import has_sharp_roots, with_names
from derive.derivation.searched import searched_families, spurious_family
from derive.derivation.stability import linearise, regular_where
from derive.maps.derivatives import explicit_lift, partial_derivatives
from derive.maps.domain import has_negative_base, unlisted_bases
from derive.model import Model
from derive.results.derived import Analysis, Crossing, Family, Partial
from derive.results.kinds import FLIP, MULTIPLIER_ONE, NEIMARK_SACKER
from derive.theory.control import planar_feedback
from derive.theory.flip import flip_formulas
from derive.theory.fold import fold_formulas
from derive.theory.neimark_sacker import neimark_sacker_formulas

Answer = TypeVar("Answer")


def studied_parameters(model: Model) -> tuple[sp.Symbol, ...]:
    """Those that the cases vary, and the step. Without such cases, all of them."""
    step = [model.step] if model.step is not None else []
    first = step if model.euler else []
    return tuple(dict.fromkeys([*first, *(model.varied or [*step, *model.parameters]), *step]))


@one_helper()
def analyse(
    model: Model, also_varied: Sequence[sp.Symbol] = (), points_only: bool = False, memo: Memo = no_memo
) -> Analysis:
    """With `points_only`, stability and bifurcations are left out. The module then finds them numerically."""
    budget = Budget("the model", seconds=DERIVATION_SECONDS)

    def bounded(work: Callable[..., Answer], *arguments: Any) -> Answer:
        budget.require()
        try:
            return run_bounded(work, *arguments, seconds=STEP_SECONDS)
        except Undefined as reason:
            gave_up(work.__name__, reason)
            raise OverBudget("the algebra met an expression that it cannot reduce") from None

    studied, n = tuple(dict.fromkeys([*studied_parameters(model), *also_varied])), len(model.variables)
    formulas = {
        FLIP: flip_formulas(n),
        NEIMARK_SACKER: neimark_sacker_formulas(n),
        MULTIPLIER_ONE: fold_formulas(),
    }
    is_numerical = (model.ode and model.ode.slopes) or has_negative_base(model)
    rhs, derivatives = None if is_numerical else explicit_lift(model), None
    if rhs is not None:
        with attempt("the derivatives of the map"):
            derivatives = memo(
                "derivatives", studied, partial(bounded, partial_derivatives, rhs, model.variables, studied)
            )
    notes = []
    try:
        if has_negative_base(model):
            raise OverBudget("a negative number is raised to a parameter")
        written = rhs if derivatives is not None else None
        found = memo("families", written is None, partial(_families, bounded, model, written))
        if not all(has_sharp_roots(model, family) for family in found.families):
            raise OverBudget("they lead to a polynomial whose roots are lost in rounding")
    except OverBudget as reason:
        gave_up("the fixed-point equations", reason)
        found = Families(searched_families(model, rhs if model.is_plain and derivatives else None))
        notes.append(f"The fixed-point equations are left unsolved, because {reason}.")

    families = with_names(model, found.families)
    if not points_only:
        families = tuple(
            memo("family", (family, studied), partial(_studied, bounded, model, family, studied, formulas))
            for family in families
        )
    return Analysis(
        model=model,
        studied=studied,
        families=families,
        generic=found.generic,
        undefined=found.undefined,
        derivatives=derivatives,
        formulas=formulas,
        feedback=planar_feedback() if n == 2 else None,
        notes=tuple(notes),
        bases=unlisted_bases(model, [f for family in families for f in family.rhs or family.vector_field]),
    )


def _families(bounded: Callable[..., Any], model: Model, rhs: tuple[sp.Expr, ...] | None) -> Families:
    """The fixed points by algebra where the map is written out, and otherwise as solutions to be sought."""
    ode = model.autonomous_ode
    if ode and ode.slopes and ode.has_stability_function and not sp.Tuple(*ode.field).has(sp.Mod):
        found = bounded(find_families, model.unit_euler_step())
        equilibria = (
            replace(
                each,
                rhs=(),
                vector_field=tuple(f - x for f, x in zip(each.rhs, model.variables, strict=True)),
            )
            for each in found.families
        )
        return replace(found, families=(*equilibria, spurious_family(model)))
    if rhs is None or model.angles:
        return Families(searched_families(model, rhs))
    return bounded(find_families, model.replaced(stages=(), image=rhs))


def _studied(
    bounded: Callable[..., Any],
    model: Model,
    family: Family,
    studied: Sequence[sp.Symbol],
    formulas: Mapping[str, Derivation],
) -> Family:
    if not (family.rhs or family.vector_field):
        return family
    try:
        family, derivatives = bounded(_with_stability, model, family, studied)
    except OverBudget as reason:
        gave_up("a linearisation", reason)
        return replace(family, notes=(f"The linearisation is left unexpanded, because {reason}.",))

    def expanded(crossing: Crossing) -> Crossing:
        with attempt(f"the closed forms of a {crossing.kind} bifurcation"):
            if family.rhs and crossing.speeds and crossing.simple != ():
                return bounded(
                    with_coefficients, model, family, crossing, derivatives, formulas[crossing.kind]
                )
        return crossing

    return replace(family, crossings=tuple(map(expanded, family.crossings)))


def _with_stability(
    model: Model, family: Family, studied: Sequence[sp.Symbol]
) -> tuple[Family, dict[Partial, sp.Expr]]:
    """The family with its type and its critical sets, and the derivatives of its piece of the map."""
    derivatives = partial_derivatives(family.rhs or family.vector_field, model.variables, studied)
    regular = regular_where(model, family, derivatives) if family.smooth else None
    stability = None
    if regular is not None:
        stability = linearise(model, replace(family, regular=regular), derivatives, studied)
    if regular is None or stability is None:
        return replace(family, smooth=False), derivatives
    family = replace(family, regular=regular, stability=stability)
    if family.free:
        return family, derivatives
    family = replace(family, critical_polynomials=critical_polynomials(family, stability, studied))
    if family.sometimes_feasible and stability.taylor is not None:
        crossings = find_crossings(model, family, stability, studied)
        # At an equilibrium of a Runge–Kutta step, a multiplier −1 is never simple.
        family = replace(family, crossings=tuple(c for c in crossings if family.rhs or c.kind != FLIP))
    others = [
        speed.parameter for c in family.crossings for speed in c.speeds if speed.parameter not in studied
    ]
    return family, derivatives | partial_derivatives(family.rhs, model.variables, list(dict.fromkeys(others)))
