"""The sets of parameters on which a family of fixed points is not hyperbolic."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import sympy as sp

from derive.algebra.conditions import Clause, Inequality, Region, intersection, positive, within, zero
from derive.algebra.exact.field import coefficients_in, factors_of, polynomial_degree, size, tidy
from derive.derivation.stability import READABLE, Reasoner, feasible_locus, reasoner_for
from derive.logic.compact import compact
from derive.logic.locus import Locus
from derive.logic.prover import implies, is_impossible, is_nonzero
from derive.logic.simplifier import through_atoms
from derive.logic.thresholds import readable
from derive.model import Model
from derive.results.derived import Block, Crossing, Family, Speed, Stability, has_positive_step
from derive.results.kinds import FLIP, MULTIPLIER_ONE, NEIMARK_SACKER
from derive.theory import euler, jury

_MAX_POLYNOMIAL = 1500


def _test_functions(block: Block) -> Iterator[tuple[str, sp.Expr]]:
    yield FLIP, block.at_minus_one
    if block.unit_product is not None:
        yield NEIMARK_SACKER, block.unit_product
    yield MULTIPLIER_ONE, block.at_plus_one


def find_crossings(
    model: Model, family: Family, stability: Stability, studied: Sequence[sp.Symbol]
) -> list[Crossing]:
    """The critical sets, without their normal forms. Those that cannot occur are left out."""
    feasible = reasoner_for(feasible_locus(family), stability, studied)
    anywhere = reasoner_for(family.locus.given(family.regular), stability, studied)
    crossings: list[Crossing] = []
    for block in stability.blocks:
        for kind, test in _test_functions(block):
            finder = _Finder(model, family, stability, block, kind, test)
            found = list(finder.crossings(feasible, True))
            if not found and kind != MULTIPLIER_ONE:
                found = list(finder.crossings(anywhere, False))
            # A repeated factor gives the same set again.
            crossings += [
                c for c in found if (kind, c.condition) not in [(o.kind, o.condition) for o in crossings]
            ]
    return sorted(crossings, key=lambda crossing: (FLIP, NEIMARK_SACKER, MULTIPLIER_ONE).index(crossing.kind))


class _Finder:
    """The crossings of one kind that the roots of one block can make."""

    def __init__(
        self, model: Model, family: Family, stability: Stability, block: Block, kind: str, test: sp.Expr
    ) -> None:
        self.model, self.block, self.kind, self.test = model, block, kind, test
        self.borders = [each for each in family.off_borders if not each.left.has(*model.variables)]
        self.others = [other for other in stability.blocks if other is not block]
        self.by_step = bool(model.euler and block.steps) and kind != MULTIPLIER_ONE
        self.side = within(block.pair_trace, jury.TWO) if kind == NEIMARK_SACKER else ()

    def crossings(self, reasoner: Reasoner, feasible: bool) -> Iterator[Crossing]:
        closed = reasoner.closed(self.test)
        if closed == 0:
            return
        factors = [] if closed is None else list(dict.fromkeys(_vanishing_factors(closed)))
        factors = [factor for factor in factors if not is_nonzero(factor, reasoner.locus.all_facts)]
        if closed is None:
            condition: Region = ((zero(self.test), *self.side),)
            unexpanded = replace(reasoner, kept=tuple(reasoner.definitions.values))
            yield self._crossing(unexpanded, condition, feasible, ())
        for factor in factors:
            condition = self._condition(reasoner, factor, alone=len(factors) == 1)
            if not condition:
                continue
            locus = self._where(reasoner, factor)
            # A solved parameter may now break an assumption, or the point may cease to exist.
            if not _is_possible(locus):
                continue
            on_set = replace(reasoner, locus=locus)
            known = [Inequality(on_set.expanded(i.value), i.relation) for i in self.side]
            on_set = replace(on_set, locus=locus.given([fact for fact in known if fact.left is not None]))
            crossing = self._crossing(on_set, condition, feasible, self._speeds(reasoner, factor))
            yield replace(crossing, proviso=self._proviso(reasoner, locus, condition))

    def _where(self, reasoner: Reasoner, factor: sp.Expr) -> Locus:
        studied = factor.has(*reasoner.subjects, *reasoner.locus.roots)
        locus = reasoner.locus.where(factor, reasoner.subjects if studied else list(self.model.parameters))
        for symbol, _ in locus.values[len(reasoner.locus.values) :]:
            # The solved form misses the points at which its slope is zero, and there may be no others.
            flat = (*map(zero, coefficients_in(factor, symbol)), *self.side)
            is_empty = not (_is_possible(locus) and replace(reasoner, locus=locus).simplified((self.side,)))
            if is_empty and reasoner.simplified((flat,)):
                return reasoner.locus.where(factor, ())
        return locus

    def _proviso(self, reasoner: Reasoner, locus: Locus, condition: Region) -> Clause:
        """A solved parameter's denominator, unless it cannot vanish or the condition shows it."""
        for symbol, value in locus.values[len(reasoner.locus.values) :]:
            if any(clause[0].left != symbol for clause in condition):
                factors = (factor for factor, power in factors_of(value)[1] if power < 0)
                return tuple(
                    Inequality(compact(f), "!=") for f in factors if not is_nonzero(f, reasoner.locus.facts)
                )
        return ()

    def _condition(self, reasoner: Reasoner, factor: sp.Expr, alone: bool) -> Region:
        if self.by_step and self.model.euler and factor.has(self.model.euler.step):
            clauses = euler.step_condition(self.block, self.model.euler.step, self.kind)
            # The critical step has no closed form for the solver, but the test function says the same.
            reached = (c for c in clauses if reasoner.simplified(((zero(self.test), *c[1:]),)))
            return reasoner.simplified(tuple(reached))
        locus = self._where(reasoner, factor)
        equation = zero(compact(factor) if not alone or size(factor) <= 30 else self.test)
        if len(locus.values) > len(reasoner.locus.values):
            symbol, value = locus.values[-1]
            if size(value := compact(value, reasoner.locus.facts)) <= (
                30 if value.has(*reasoner.locus.roots) else READABLE
            ):
                equation = Inequality(symbol, "==", value)
        else:
            facts = reasoner.locus.all_facts
            if (plain := reasoner.simplifier.in_parameters(zero(factor), facts)) != zero(factor):
                equation = readable(
                    plain, [*reasoner.subjects, *self.model.parameters], partial(implies, facts)
                )
            elif size(factor) <= 30 and factor.has(*reasoner.locus.roots):
                equation = readable(plain, reasoner.locus.roots, partial(implies, facts))
            equation = through_atoms(plain, reasoner.subjects, facts) or equation
        if reasoner.simplified(((zero(factor), *self.side),)) == ():
            return ()
        return intersection(((equation,),), replace(reasoner, locus=locus).simplified((self.side,)))

    def _speeds(self, reasoner: Reasoner, factor: sp.Expr) -> tuple[Speed, ...]:
        """The studied parameters that move the point across the set, each with its critical value."""
        involved = sp.Tuple(factor, *(reasoner.locus.relations if factor.has(*reasoner.locus.roots) else ()))
        moving = [parameter for parameter in reasoner.subjects if involved.has(parameter)]
        speeds = []
        for parameter in moving or [p for p in self.model.parameters if involved.has(p)][:1]:
            critical = None
            if not factor.has(*reasoner.locus.roots) and polynomial_degree(factor, parameter) == 1:
                constant, slope = coefficients_in(factor, parameter)
                critical = compact(tidy(-constant / slope), reasoner.locus.facts)
            speed = Speed(
                parameter, critical if critical is None or size(critical) <= READABLE else None, None
            )
            is_step = self.model.is_euler_step(parameter)
            if is_step and self.kind != MULTIPLIER_ONE and has_positive_step(self.model):
                pair_trace = self.block.pair_trace if self.kind == NEIMARK_SACKER else None
                value, signs = euler.step_speed(self.block, parameter, pair_trace)
                speed = replace(speed, value=value, signs=signs)
            speeds.append(speed)
        return tuple(speeds)

    def _crossing(
        self, reasoner: Reasoner, condition: Region, feasible: bool, speeds: tuple[Speed, ...]
    ) -> Crossing:
        rest = [*self.others, *self._rest_of_block()]
        simple = inside = None
        if self.block.degree <= 3 and all(block.degree <= 3 for block in rest):
            simple = reasoner.simplified(intersection(*map(_off_circle, rest)))
            inside = reasoner.simplified(intersection(*(_plain(block).inside for block in rest)))
        varied = [speed.parameter for speed in speeds] or self.model.parameters
        smooth = reasoner.simplified((tuple(each for each in self.borders if each.left.has(*varied)),))
        beside_sink = condition if inside != () or simple == () else ()
        if self.kind == FLIP and self.by_step and any(c[0].right in self.block.steps for c in beside_sink):
            # Only the first flip of a node ends stability. At the second, the other multiplier is below −1.
            Delta, first = self.block.field_symbols[1], self.block.steps[0]
            possible = (c for c in beside_sink if reasoner.simplified(((*c, positive(Delta)),)))
            beside_sink = tuple(c for c in possible if c[0].right == first)
        crossing = Crossing(self.kind, condition, reasoner.locus, feasible, simple, inside, speeds=speeds)
        crossing = replace(crossing, smooth=smooth, beside_sink=beside_sink)
        if self.kind != NEIMARK_SACKER:
            return crossing
        total = self.block.pair_trace
        apart = (Inequality(total, "!=", sp.S.Zero), Inequality(total, "!=", sp.S.NegativeOne))
        resonances = {}
        if self.by_step and self.model.euler and len(self.model.variables) == 2:
            tau, Delta = self.block.field_symbols
            apart = (Inequality(tau**2, "!=", 2 * Delta), Inequality(tau**2, "!=", 3 * Delta))
            resonances = euler.strong_resonances(self.block, self.model.euler.step)
        nonresonant = reasoner.simplified((apart,))
        return replace(crossing, pair_trace=total, nonresonant=nonresonant, resonances=resonances)

    def _rest_of_block(self) -> list[Block]:
        """The block's polynomial divided by the critical factor."""
        symbols, root = self.block.symbols, -1 if self.kind == FLIP else 1
        if self.block.degree == 2 and self.kind != NEIMARK_SACKER:
            return [jury.linear(symbols[0] - root)]
        if self.block.degree != 3:
            return []
        if self.kind == NEIMARK_SACKER:
            return [jury.linear(-symbols[2])]
        return [jury.quadratic(-symbols[0] - root, -symbols[2] * root)]


def _vanishing_factors(test: sp.Expr) -> Iterator[sp.Expr]:
    """Its zeros are theirs. exp(u) − 1 gives those of u, for which a parameter can be solved."""
    for factor in (f for f, power in factors_of(test)[1] if power > 0):
        first, *others = sp.Add.make_args(factor)
        ratio = sp.powsimp(-others[0] / first) if len(others) == 1 and factor.has(sp.exp) else None
        yield from _vanishing_factors(ratio.exp) if isinstance(ratio, sp.exp) else (factor,)


def _plain(block: Block) -> Block:
    """A quadratic block in terms of its trace and determinant, not of critical steps."""
    return jury.quadratic(*block.symbols) if block.degree == 2 else block


def _off_circle(block: Block) -> Region:
    """A sufficient condition, which is also necessary except where two real roots have the product 1."""
    if block.degree == 1:
        return (tuple(Inequality(block.symbols[0], "!=", sp.Integer(end)) for end in (1, -1)),)
    return (tuple(Inequality(test, "!=") for _, test in _test_functions(block)),)


def _is_possible(locus: Locus) -> bool:
    is_defined = not any(each.value.has(sp.nan, sp.zoo) for each in locus.facts.leaves())
    return is_defined and sp.S.One not in locus.relations and not is_impossible(locus.facts)


def critical_polynomials(
    family: Family, stability: Stability, studied: Sequence[sp.Symbol]
) -> dict[tuple[str, sp.Symbol], tuple[tuple[sp.Expr, ...], ...]]:
    """The test functions' factors as polynomials in each parameter, where they are polynomials."""
    reasoner = reasoner_for(family.locus, stability, studied)
    table = {}
    for kind in (FLIP, NEIMARK_SACKER):
        tests = [reasoner.closed(t) for b in stability.blocks for own, t in _test_functions(b) if own == kind]
        if any(
            test is None or test.has(*family.locus.roots) or size(test) > _MAX_POLYNOMIAL for test in tests
        ):
            continue
        factors = list(dict.fromkeys(f for test in tests for f, power in factors_of(test)[1] if power > 0))
        for parameter in studied:
            moving = [factor for factor in factors if factor.has(parameter)]
            if all(polynomial_degree(factor, parameter) for factor in moving):
                table[kind, parameter] = tuple(tuple(coefficients_in(f, parameter)) for f in moving)
    return table
