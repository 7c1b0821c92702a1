"""Formulas with kinks and jumps, split into cases without them. Every stage splits them here."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from derive.algebra.arithmetic.graph import NotReal
from derive.algebra.choices import Choice, with_choices
from derive.algebra.conditions import ANY, SIGNS, Clause, Inequality, Signs
from derive.model.arithmetic import restrictions

KINKS = (sp.Abs, sp.Min, sp.Max)
JUMPS = (Choice, sp.Mod)


@dataclass(frozen=True)
class SmoothCase:
    """Formulas that equal the given ones in a region. The regions of the cases do not overlap."""

    formulas: tuple[sp.Expr, ...]
    region: Clause = ()
    # Further formulas that must be defined: a choice may cancel a denominator, as in y/min(1, y).
    guards: tuple[sp.Expr, ...] = ()
    # The borders of the region at which the formulas may jump. At the others they only have a kink.
    jumps: Clause = ()

    @property
    def switches(self) -> list[sp.Expr]:
        """The functions that are ≥ 0 on the closure of the region."""
        return list(map(switch_of, self.region))


# The whole numbers k for which kL ≤ f < (k + 1)L may hold in a case, given Mod(f, L).
Windings = Callable[[SmoothCase, sp.Expr], range]


def switch_of(border: Inequality) -> sp.Expr:
    return -border.left if "<" in border.relation else border.left


def smooth_cases(
    expressions: Sequence[sp.Expr],
    windings: Windings | None = None,
    is_reached: Callable[[SmoothCase], bool] | None = None,
    guards: Sequence[sp.Expr] = (),
) -> Iterator[SmoothCase]:
    """Split the expressions at their kinks and jumps. A remainder can be split only with its windings.

    A case that fails `is_reached` is dropped before it is split further. That test needs the earlier
    expressions smooth, so with it they are split in their order.
    """
    formulas, guards = (tuple(map(with_choices, group)) for group in (expressions, guards))
    return _split(SmoothCase(formulas, guards=guards), windings, is_reached)


def guards_of(formulas: Iterable[sp.Expr]) -> tuple[sp.Expr, ...]:
    """The parts that can be undefined. A substitution that cancels one in a formula leaves it alone here."""
    chosen = [with_choices(formula) for formula in formulas]
    parts = (part for part in _unconditional(sp.Tuple(*chosen)) if restrictions(part))
    return tuple(dict.fromkeys([*parts, *(formula for formula in chosen if formula.has(Choice))]))


def _split(
    case: SmoothCase, windings: Windings | None, is_reached: Callable[[SmoothCase], bool] | None
) -> Iterator[SmoothCase]:
    open_formulas = [each for each in (*case.formulas, *case.guards) if each.has(*KINKS, *JUMPS)]
    if (part := _next_to_split(sp.Tuple(*open_formulas[: 1 if is_reached else None]))) is None:
        yield case
        return
    guards = tuple(dict.fromkeys([*case.guards, *_unconditional(sp.Tuple(*case.formulas))]))
    for value, borders in _options(part, case, windings):
        signs = [(_signs_in(case.region, each.left), SIGNS[each.relation]) for each in borders]
        if all(known & allowed for known, allowed in signs):
            new = [each for each, (known, allowed) in zip(borders, signs, strict=True) if known - allowed]
            formulas, kept = (
                tuple(sp.S(each.xreplace({part: value})) for each in group)
                for group in (case.formulas, guards)
            )
            # The chosen formula's own pole may cancel too, as in x if(y > 0, 1/x, 0).
            kept += tuple(each for each in guards_of([value]) if not sp.Tuple(*formulas, *kept).has(each))
            jumps = tuple(dict.fromkeys(case.jumps + (borders if isinstance(part, JUMPS) else ())))
            narrower = SmoothCase(formulas, (*case.region, *new), kept, jumps)
            if is_reached is None or is_reached(narrower):
                yield from _split(narrower, windings, is_reached)


def _next_to_split(together: sp.Basic) -> sp.Expr | None:
    """A kink or a jump whose switch is smooth, and which lies in no branch of an open choice."""
    if not together.has(*JUMPS):
        innermost = [kink for kink in together.atoms(*KINKS) if not sp.Tuple(*kink.args).has(*KINKS)]
        return min(
            innermost, key=lambda kink: sp.default_sort_key(_at_kink(kink)[0][1][0].left), default=None
        )
    for argument in together.args[:1] if isinstance(together, Choice) else together.args:
        if (found := _next_to_split(argument)) is not None:
            return found
    return together if isinstance(together, KINKS + JUMPS) else None


def _unconditional(part: sp.Basic) -> Iterator[sp.Expr]:
    """The powers and functions that are evaluated whichever way the open choices go."""
    for argument in part.args[:1] if isinstance(part, Choice) else part.args:
        yield from _unconditional(argument)
    if isinstance(part, sp.Pow | sp.Function) and not isinstance(part, (*KINKS, *JUMPS, sp.exp)):
        yield part


def _signs_in(region: Clause, z: sp.Expr) -> Signs:
    """The signs that the region's own borders leave to z."""
    signs = ANY
    for border in region:
        if border.left in (z, -z):
            signs &= {sign if border.left == z else -sign for sign in SIGNS[border.relation]}
    return signs


def _options(part: sp.Expr, case: SmoothCase, windings: Windings | None) -> list[tuple[sp.Expr, Clause]]:
    """Each value that a kink or a jump can take, with the region in which it does."""
    if isinstance(part, Choice):
        z, a, b = part.args
        return [(a, (Inequality(z, ">="),)), (b, (Inequality(z, "<"),))]
    if not isinstance(part, sp.Mod):
        return _at_kink(part)
    if windings is None:
        raise NotReal(f"{part} has no bounded number of cases")
    f, L = part.args
    values = (f - k * L for k in windings(case, part))
    return [(value, (Inequality(value, ">="), Inequality(value - L, "<"))) for value in values]


def _at_kink(kink: sp.Expr) -> list[tuple[sp.Expr, Clause]]:
    if isinstance(kink, sp.Abs):
        (z,) = kink.args
        return [(z, (Inequality(z, ">="),)), (-z, (Inequality(z, "<"),))]
    is_max, options = isinstance(kink, sp.Max), []
    for i, value in enumerate(kink.args):
        earlier = [Inequality(rival - value, "<" if is_max else ">=") for rival in kink.args[:i]]
        later = [Inequality(value - rival, ">=" if is_max else "<") for rival in kink.args[i + 1 :]]
        options.append((value, (*earlier, *later)))
    return options if is_max else options[::-1]


def smooth_clauses(clause: Sequence[Inequality]) -> Iterator[Clause]:
    """Clauses without kinks, of the form `expression relation 0`, whose union is the given clause."""
    parts = [part for inequality in clause for part in _conjuncts(inequality)]
    for case in smooth_cases([part.value for part in parts]):
        smooth = (Inequality(f, part.relation) for f, part in zip(case.formulas, parts, strict=True))
        yield (*smooth, *(Inequality(switch, ">=") for switch in case.switches))


def _conjuncts(inequality: Inequality) -> Iterator[Inequality]:
    """h < min(a, b) is h < a and h < b, which needs no cases."""
    expression = inequality.value
    for term in sp.Add.make_args(expression) if inequality.relation in (">", ">=") else ():
        weight, kink = term.as_coeff_Mul()
        if isinstance(kink, sp.Min if weight > 0 else sp.Max | sp.Abs):
            for option in (kink.args[0], -kink.args[0]) if isinstance(kink, sp.Abs) else kink.args:
                yield from _conjuncts(Inequality(expression - term + weight * option, inequality.relation))
            return
    yield inequality
