"""The feasible fixed points whose zero coordinates are the same, as a set in the state and the parameters."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice

import sympy as sp

from derive.algebra.budget import OverBudget
from derive.algebra.conditions import TRUE, Clause, Condition, Inequality, both, either, nonzero, zero
from derive.algebra.exact.derivation import marked
from derive.algebra.exact.field import ring_of
from derive.algebra.exact.quotients import Undefined
from derive.logic.cells import Cell, solved
from derive.logic.powers import by_bases
from derive.logic.prover import is_impossible
from derive.logic.reduction import reduced
from derive.maps.cases import SmoothCase, guards_of, smooth_cases
from derive.maps.domain import (
    algebraic_scope,
    defined_where,
    has_negative_base,
    scattered_parts,
    smooth_where,
)
from derive.maps.floats import float_values, number
from derive.maps.planes import name_of
from derive.model import Model
from derive.model.stages import written_out, written_out_size

MAX_VARIABLES = 6
MAX_PIECES = 8
# With those on which the map has no formula.
_MAX_CASES = 4 * MAX_PIECES
# A composition of seasons or of Runge–Kutta slopes has a far higher degree than its length suggests.
MAX_SIZE, MAX_COMPOSED_SIZE = 300, 70
MAX_TERMS = 300


def where_defined(clause: Clause) -> Condition:
    return either(*by_bases(_with_requirements(clause), {}))


def _with_requirements(clause: Clause, formulas: Sequence[sp.Expr] = ()) -> Condition:
    return both(*defined_where([*(each.left for each in clause), *formulas]), *clause)


def pieces_of(model: Model) -> list[SmoothCase]:
    """The smooth pieces on which the map has a formula."""
    guards = written_out(model.stages, guards_of(model.formulas)) if model.stages else ()
    cases = list(islice(smooth_cases(model.rhs, guards=guards), _MAX_CASES + 1))
    pieces = [case for case in cases if not sp.Tuple(*case.formulas, *case.guards).has(sp.nan)]
    if len(pieces) > MAX_PIECES or len(cases) > _MAX_CASES:
        raise OverBudget(f"the map has more than {MAX_PIECES} pieces")
    return pieces


def applies_where(piece: SmoothCase) -> Condition:
    """Where the map is this piece, and is defined, within the scope of the algebra."""
    formulas = [*piece.formulas, *piece.guards]
    return both(*(*piece.region, *defined_where(formulas), *algebraic_scope(formulas).values()))


def whole_scope(model: Model) -> Clause:
    """All that the algebra keeps to beyond the map's own needs, whether a point can break it or not."""
    given = (each.value for each in (*model.assume, *model.domain))
    return tuple(dict.fromkeys(scattered_parts(model, [*model.rhs, *given]).values()))


def beyond_scope(model: Model, equations: bool, more: Clause = ()) -> Iterator[tuple[Inequality, Condition]]:
    """Each inequality of the algebra's scope, and what holds at a feasible state that breaks it.

    The part that the algebra cannot follow becomes a free symbol. With `equations`, the state is fixed.
    """
    given = (*(*model.assume, *model.domain), *more)
    for piece in pieces_of(model):
        formulas = sp.Tuple(*piece.formulas, *piece.guards, *(each.left for each in given))
        scope = scattered_parts(model, formulas)
        free = {part: sp.Symbol(f"part#{place}", real=True) for place, part in enumerate(scope)}
        changes = (Inequality(f - x, "==") for f, x in zip(piece.formulas, model.variables, strict=True))
        clause = tuple(each.at(free) for each in (*given, *piece.region, *(changes if equations else ())))
        state = _with_requirements(clause, formulas.xreplace(free))
        for part, inequality in scope.items():
            broken = both(state, inequality.at(free).negated(), nonzero(free[part]))
            yield inequality, both(broken, _may_be_whole(model, part.exp) if part.is_Pow else TRUE)


def _may_be_whole(model: Model, exponent: sp.Expr) -> Condition:
    """It fails between the two whole numbers that are next to the exponent at the defaults."""
    value = number(exponent, float_values(model.parameters))
    if not math.isfinite(value):
        return TRUE
    below = math.floor(value)
    return either(Inequality(exponent, "<=", sp.S(below)), Inequality(exponent, ">=", sp.S(below + 1)))


def is_excluded(statement: Condition, values: Mapping[sp.Symbol, sp.Expr]) -> bool:
    """Whether a statement, which asks that its formulas be defined, is proved impossible at the values."""
    try:
        return all(map(is_impossible, by_bases(statement, values)))
    except Undefined:
        return False


@dataclass(frozen=True)
class Component:
    """The points of a pattern that lie on one smooth piece of the map and on one factor of its equations."""

    piece: SmoothCase
    # The same points twice: with the equations as they stand, and solved for parameters where possible.
    unsolved: Cell
    cell: Cell


@dataclass(frozen=True)
class Pattern:
    model: Model
    zeros: tuple[sp.Symbol, ...]

    @property
    def name(self) -> str:
        return name_of(self.model, self.zeros)

    @property
    def obstacle(self) -> str:
        """Why no theorem is sought, if none is."""
        if self.bar:
            return self.bar
        try:
            formulas = [f for piece in pieces_of(self.model)[:1] for f in piece.formulas]
            is_short = sum(ring_of([f]).convert(f).terms for f in formulas) <= MAX_TERMS
        except OverBudget:
            return "the map is too large to multiply out"
        except Undefined:
            return "a piece of the map has no real value"
        return "" if is_short else f"the map has more than {MAX_TERMS} terms when multiplied out"

    @property
    def bar(self) -> str:
        """Why no goal can be posed, not even at a point with formulas."""
        if len(self.model.variables) > MAX_VARIABLES:
            return f"the map has more than {MAX_VARIABLES} variables"
        if self.model.formulas.has(sp.Mod):
            return "the map takes remainders, which the algebra does not handle"
        if has_negative_base(self.model):
            return "a negative number is raised to a parameter, which the algebra does not handle"
        is_composed = self.model.forcing or (self.model.ode and self.model.ode.slopes)
        longest = MAX_COMPOSED_SIZE if is_composed else MAX_SIZE
        if self.model.stages and written_out_size(self.model.stages, self.model.image) > longest:
            return "the map is too long when its stages are written out"
        try:
            pieces_of(self.model)
        except OverBudget as reason:
            return str(reason)
        return ""

    @property
    def at_zeros(self) -> dict[sp.Symbol, sp.Expr]:
        return dict.fromkeys(self.zeros, sp.S.Zero)

    def beyond_scope(
        self, given: Clause = ()
    ) -> Iterator[tuple[Inequality, Condition, dict[sp.Symbol, sp.Expr]]]:
        """Each inequality of the scope, with what holds, at which values, where a point breaks it.

        One on the parameters alone is also broken where there is no point.
        """
        for each, state in beyond_scope(self.model, True, given):
            yield each.at(self.at_zeros), both(*map(nonzero, self.coordinates), state), self.at_zeros
        for each, state in beyond_scope(self.model, False, given):
            if not each.left.has(*self.model.variables):
                yield each, state, {}

    def scope(self, given: Clause = ()) -> Clause:
        """The inequalities of the algebra's scope that may be broken."""
        return tuple(
            dict.fromkeys(
                each for each, state, values in self.beyond_scope(given) if not is_excluded(state, values)
            )
        )

    def free_on(self, branch: Cell) -> list[sp.Symbol]:
        return [x for x in self.coordinates if x not in dict(branch.values)]

    def is_isolated(self, branch: Cell) -> bool:
        """False if no equation restricts one of the coordinates."""
        return all(any(equation.has(x) for equation in branch.equations) for x in self.free_on(branch))

    @property
    def is_off_borders(self) -> bool:
        """Whether it is proved that no point lies on a border between pieces."""
        if not self.model.has_pieces:
            return True
        return all(each.cell.implies(smooth_part(self.model, each.piece)[0]) for each in self.components())

    @property
    def coordinates(self) -> list[sp.Symbol]:
        return [x for x in self.model.variables if x not in self.zeros]

    @property
    def unknowns(self) -> list[sp.Symbol]:
        """What an equation may be solved for."""
        sums = {parameter: name for parameter, name, _ in self._sums}
        return [*(sums.get(parameter, parameter) for parameter in self.model.parameters), *self.coordinates]

    @cached_property
    def _sums(self) -> list[tuple[sp.Symbol, sp.Symbol, sp.Expr]]:
        return list(_shorthands(self.model))

    def plain(self, expression: sp.Expr) -> sp.Expr:
        """An expression from a component's cell, in the model's own symbols."""
        return sp.S(expression.xreplace({name: total for _, name, total in self._sums}))

    @cached_property
    def sets(self) -> list[tuple[SmoothCase, Cell]]:
        """For each smooth piece of the map, the fixed points on it. No equation is solved yet."""
        found = [(piece, cell) for piece in pieces_of(self.model) for cell in self._on(piece)]
        return [(piece, cell) for piece, cell in found if not is_impossible(cell.condition)]

    def _on(self, piece: SmoothCase) -> Iterator[Cell]:
        model = self.model
        equations = [zero(f - x) for f, x in zip(piece.formulas, model.variables, strict=True)]
        present = [nonzero(x) for x in self.coordinates]
        given = (where_defined(model.assume), where_defined(model.domain))
        for case in by_bases(both(*given, applies_where(piece), *present, *equations), self.at_zeros):
            with suppress(Undefined):  # The map has no value there.
                yield Cell(reduced(case), tuple(self.at_zeros.items()))

    @cached_property
    def branches(self) -> list[Cell]:
        """The pattern's points with the equations solved for coordinates, as far as that goes."""
        return [branch for _, cell in self.sets for branch in solved(cell, self.coordinates[::-1])]

    def components(self, kept: Iterable[sp.Symbol] = ()) -> list[Component]:
        """The pattern's points, with the fixed-point equations solved for parameters.

        An equation is solved for a coordinate, or for one of the `kept` parameters, only as a last resort.
        """
        # A sum such as 1 − b becomes one symbol, which shortens every polynomial.
        values = {p: p + (name - total) / total.diff(p) for p, name, total in self._sums}
        values = {parameter: sp.expand(value) for parameter, value in values.items()}
        found = []
        for piece, cell in self.sets:
            short = Cell(reduced(cell.condition.at(values)), (*cell.values, *values.items()))
            for part in solved(short, self.unknowns, [*self.coordinates, *kept]):
                labels = [Inequality(self.plain(each.value), each.relation) for each in part.labels]
                found.append(Component(piece, cell.where(*labels), part))
        return found


def smooth_part(model: Model, piece: SmoothCase) -> tuple[Condition, Condition]:
    """Where a piece is away from its borders, and where it is away from the edges of its domain."""
    moving = [*model.variables, *model.parameters]
    inside = both(*(nonzero(switch) for switch in piece.switches))
    return inside, both(*smooth_where([*piece.formulas, *piece.guards], moving))


def patterns(model: Model) -> Iterator[Pattern]:
    """From the origin to the interior. In many variables, the interior alone."""
    n = len(model.variables)
    for count in range(n + 1) if n <= MAX_VARIABLES else (n,):
        for present in combinations(model.variables, count):
            yield Pattern(model, tuple(x for x in model.variables if x not in present))


def _shorthands(model: Model) -> Iterator[tuple[sp.Symbol, sp.Symbol, sp.Expr]]:
    """Each parameter that occurs only in a sum such as 1 − b, with a new symbol for that sum, and the sum."""
    rhs, taken = sp.Tuple(*model.rhs), set[sp.Symbol]()
    for total in sp.ordered(rhs.atoms(sp.Add)):
        names = total.free_symbols
        if names <= set(model.parameters) - taken and all(total.diff(name).is_Rational for name in names):
            rest = rhs.xreplace({total: sp.Dummy(), -total: sp.Dummy()})
            if own := next((name for name in sp.ordered(names) if not rest.has(name)), None):
                taken |= names
                yield own, marked(own, "sum"), total
