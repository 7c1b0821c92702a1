"""What the symbolic derivation finds. The module and the report are printed from these records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from derive.algebra.conditions import (
    ALWAYS,
    ANY,
    NONZERO,
    POSITIVE,
    TRUE,
    Clause,
    Condition,
    Region,
    Signs,
    both,
)
from derive.algebra.exact.derivation import Derivation, is_derived
from derive.logic.locus import Locus
from derive.logic.prover import signs_of
from derive.model import Model
from derive.model.schemes import stability_function
from derive.results import notation as s

# A partial derivative of the map: the component, and the symbols by which it is differentiated.
Partial = tuple[int, tuple[sp.Symbol, ...]]
# Where a point is a sink, a saddle and so on. A region of None is not given by inequalities.
Types = Mapping[str, Region | None]
Pairs = tuple[tuple[sp.Expr, sp.Expr], ...]


def jacobian_of(model: Model, derivatives: Mapping[Partial, sp.Expr]) -> list[list[sp.Expr]]:
    variables = model.variables
    return [[derivatives.get((i, (v,)), sp.S.Zero) for v in variables] for i in range(len(variables))]


def linear_part(model: Model, derivatives: Mapping[Partial, sp.Expr]) -> list[list[sp.Expr]]:
    """The Jacobian of the vector field in the Euler form, and that of the map otherwise."""
    rows = jacobian_of(model, derivatives)
    if not model.euler:
        return rows
    step = {model.euler.step: sp.S.One}
    return [[sp.S(e.xreplace(step)) - int(i == j) for j, e in enumerate(row)] for i, row in enumerate(rows)]


def map_jacobian(model: Model, matrix: Sequence[Sequence[sp.Expr]]) -> sp.ImmutableMatrix:
    """The map's Jacobian at a fixed point, from the matrix of its `Stability`."""
    M = sp.ImmutableMatrix(matrix)
    if model.euler:
        return sp.ImmutableMatrix(sp.eye(M.rows) + model.euler.step * M)
    if not (model.ode and model.ode.slopes):
        return M
    total = sp.zeros(M.rows)
    for coefficient in reversed(stability_function(model.ode.scheme)):
        total = model.ode.step * M * total + coefficient * sp.eye(M.rows)
    return sp.ImmutableMatrix(total)


def assumptions(model: Model) -> Condition:
    """What the model says of its parameters, and nothing else."""
    return both(*model.assume)


def has_positive_step(model: Model) -> bool:
    """Whether the map has the Euler form, and the assumptions prove that its step is positive."""
    return model.euler is not None and signs_of(model.euler.step, assumptions(model)) == POSITIVE


@dataclass(frozen=True)
class Implicit:
    """Coordinates that have no formula: the real solutions of some equations."""

    unknowns: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    # Those of a polynomial in the one unknown, the constant first. Empty for other equations.
    coefficients: tuple[sp.Expr, ...] = ()
    # Where Newton's method starts, and the rows of the Jacobian that it uses, if they are written out.
    box: tuple[tuple[sp.Rational, sp.Rational], ...] = ()
    jacobian: tuple[tuple[sp.Expr, ...], ...] = ()
    # A solution at which all the coordinates of one of these sets vanish belongs to another family.
    excluded: tuple[tuple[sp.Symbol, ...], ...] = ()
    # The intermediate values that the equations use, and the moduli of the unknowns that lie on circles.
    stages: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    moduli: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Member:
    """One fixed point of a family: a choice of square roots, or a place among the implicit solutions."""

    name: str
    roots: Derivation = field(default_factory=Derivation)
    # The same values, by formulas that lose no digits.
    roots_in_doubles: Derivation = field(default_factory=Derivation)
    rank: int = 0
    feasible: Region = ALWAYS
    # Its coordinates at the default parameters, if they are proved, and if it so much as seems to exist.
    at_defaults: tuple[float, ...] | None = None
    near_defaults: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Block:
    """An irreducible factor of the characteristic polynomial, and where its roots lie."""

    degree: int
    # The multiplier; or trace and determinant; or the coefficients of the monic factor.
    symbols: tuple[sp.Symbol, ...]
    inside: Region
    outside: Region
    on_circle: Region | None
    at_plus_one: sp.Expr
    at_minus_one: sp.Expr
    # Zero where two roots have the product 1, and then their sum.
    unit_product: sp.Expr | None = None
    pair_trace: sp.Expr | None = None
    straddling: Region | None = None
    # Euler form: the field's eigenvalue, or its trace and determinant, and then the critical steps.
    field_symbols: tuple[sp.Symbol, ...] = ()
    steps: tuple[sp.Symbol, ...] = ()
    suffix: str = ""
    # Runge–Kutta step: the field's eigenvalue, or its trace and determinant.
    scheme_symbols: tuple[sp.Symbol, ...] = ()
    # The quantities of the Schur–Cohn recursion, which swell when they are expanded.
    recursion: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class Stability:
    """The linearisation."""

    # The Jacobian of the vector field in the Euler form and for a Runge–Kutta step, else that of the map.
    matrix: tuple[tuple[sp.Expr, ...], ...]
    # Every named quantity in terms of earlier ones, and the closed forms that are short enough to read.
    definitions: Derivation
    closed: Derivation
    blocks: tuple[Block, ...]
    types: Types
    # The second and third derivatives that are not zero, by the indices of the component and the variables.
    # It is None unless the map is analytic on a whole neighbourhood.
    taylor: Mapping[tuple[int, ...], sp.Expr] | None
    # What is left of the family's `regular` where the point is feasible.
    hypotheses: Clause = ()
    # The types of single members by their names, where those are plainer than the family's.
    own_types: Mapping[str, Types] = field(default_factory=dict)

    # What the parameters meet where the point is feasible.
    given: Condition = TRUE
    # The left sides of Jury's conditions, each with its formula.
    tests: Pairs = ()

    def types_of(self, name: str) -> Types:
        return self.own_types.get(name, self.types)


@dataclass(frozen=True)
class Speed:
    """How a parameter crosses a critical set."""

    parameter: sp.Symbol
    critical: sp.Expr | None
    value: sp.Expr | None
    signs: Signs = ANY


@dataclass(frozen=True)
class Crossing:
    """A set of parameters on which multipliers lie on the unit circle, and the normal form there."""

    # flip, neimark-sacker, fold, transcritical, pitchfork, or unit where no theorem is known to apply.
    kind: str
    condition: Region
    locus: Locus
    feasible: bool
    # Where no other multiplier is on the circle, and where all the others are inside it.
    simple: Region | None
    others_inside: Region | None
    nonresonant: Region = ALWAYS
    # Where the map is analytic in the varied parameters too.
    smooth: Region = ALWAYS
    # The clauses of the condition on which the other multipliers are not proved to make the point unstable.
    beside_sink: Region = ()
    # What the closed forms need beyond the condition: that a parameter could be solved for.
    proviso: Clause = ()
    pair_trace: sp.Expr | None = None
    # The first is the parameter that the closed forms call μ.
    speeds: tuple[Speed, ...] = ()
    closed: Derivation = field(default_factory=Derivation)
    signs: Signs = ANY
    supercritical: Clause | None = None
    # The coordinate that the second branch of a transcritical bifurcation makes nonzero.
    entering: sp.Symbol | None = None
    # The vectors that take their other form, because the first one is identically zero.
    other_forms: tuple[sp.Symbol, ...] = ()
    resonances: Mapping[int, Clause] = field(default_factory=dict)

    @property
    def says_nothing(self) -> bool:
        """Whether its theorem would only repeat the textbook: Jury's test, and no coefficient or sign."""
        is_solved = any(not any(map(is_derived, clause[0].left.free_symbols)) for clause in self.condition)
        has_value = any(each.critical is not None for each in self.speeds)
        return self.feasible and not (is_solved or has_value or self.results) and self.signs >= NONZERO

    @property
    def results(self) -> Derivation:
        """The closed forms of the coefficients that decide."""
        return self.closed.only((s.Lambda2, s.c_F, s.l1, s.Gamma, s.c_NS, s.l2, s.f2, s.f3))


@dataclass(frozen=True)
class Family:
    """Fixed points that share their formulas."""

    members: tuple[Member, ...]
    # The starred coordinates that have formulas, in terms of the parameters and of the others.
    coordinates: Derivation
    implicit: Implicit | None
    # The starred coordinates that are free: the fixed points are then not isolated.
    free: tuple[sp.Symbol, ...]
    # The smooth piece of the map on which the family lies. It is empty if the map is not written out.
    rhs: tuple[sp.Expr, ...]
    # What the formulas need, in full, and what is left of it under the assumptions.
    conditions: Clause
    exists: Clause
    locus: Locus
    # The domain's inequalities at the point, strict where a coordinate is not identically zero.
    in_domain: Clause
    # The map is analytic around a point that meets those of these that hold a variable or a varied parameter.
    off_borders: Clause = ()
    smooth: bool = True
    # What the Jacobian's formulas need beyond the point's existence.
    regular: Clause = ()
    stability: Stability | None = None
    crossings: tuple[Crossing, ...] = ()
    # For a kind and a parameter, a polynomial in it among whose roots are all its critical values.
    critical_polynomials: Mapping[tuple[str, sp.Symbol], tuple[tuple[sp.Expr, ...], ...]] = field(
        default_factory=dict
    )
    notes: tuple[str, ...] = ()
    # At equilibria of a Runge–Kutta step: the smooth piece of the vector field.
    vector_field: tuple[sp.Expr, ...] = ()
    is_spurious: bool = False

    @property
    def is_on_edge(self) -> bool:
        """Whether the points lie on the edge of a root's domain, so that the map has one side only."""
        return any(self.locus.vanishes(each.left) for each in self.off_borders)

    @property
    def sometimes_feasible(self) -> bool:
        return any(member.feasible for member in self.members)


@dataclass(frozen=True)
class Analysis:
    model: Model
    # The parameters that may be varied. The first is the one that coefficients take by default.
    studied: tuple[sp.Symbol, ...]
    families: tuple[Family, ...]
    # Where one of these vanishes, there may be further fixed points.
    generic: tuple[sp.Expr, ...]
    # Solutions of the equations without denominators at which the map is not defined.
    undefined: tuple[tuple[sp.Expr, ...], ...]
    # None if they are not written out. The module then computes them with dual numbers.
    derivatives: Mapping[Partial, sp.Expr] | None
    # The textbook's formulas for this dimension, by kind of bifurcation.
    formulas: Mapping[str, Derivation]
    # In the plane: the triangle of stabilising gains, and the dead-beat gains.
    feedback: tuple[Clause, Derivation] | None
    notes: tuple[str, ...] = ()
    # Where an exponent is whole, there may be further fixed points that break one of these inequalities.
    bases: Clause = ()

    @cached_property
    def outline(self) -> str:
        """All that the model's cases decide: the studied parameters, and the points' names and order.

        Two analyses of one map that have the same outline are equal, so it stands for them in the cache.
        """
        bare = (replace(f, stability=None, crossings=(), critical_polynomials={}) for f in self.families)
        return repr((self.studied, *bare))
