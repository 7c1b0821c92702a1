"""Linear control of a fixed point, in any kind of number.

The input u = −k·(x − x*) enters along a vector b, so the Jacobian becomes A − b kᵀ. In state feedback b is a
coordinate axis. In the method of Ott, Grebogi and Yorke it is the derivative of the map by a parameter.
"""

from collections.abc import Callable, Sequence

from derive.algebra.arithmetic.graph import Number
from derive.algebra.arithmetic.linear import Matrix, Size, Vector, dot, shifted, solve, transposed
from derive.algebra.conditions import Clause, Inequality
from derive.algebra.exact.derivation import Derivation, named
from derive.results import notation as s


def stability_lines(A: Matrix, b: Vector) -> list[list[Number]]:
    """Rows [α, β, γ] for α k1 + β k2 = γ: where the determinant is 1, a multiplier is 1, and one is −1."""
    (a11, a12), (a21, a22) = A
    T, D = a11 + a22, a11 * a22 - a12 * a21
    # The trace falls by k·b, and the determinant by k·c.
    c = [a22 * b[0] - a12 * b[1], a11 * b[1] - a21 * b[0]]
    return [[*c, D - 1], [b[0] - c[0], b[1] - c[1], T - 1 - D], [b[0] + c[0], b[1] + c[1], 1 + T + D]]


def controllability_rows(A: Matrix, b: Vector) -> list[list[Number]]:
    """b, Ab, A²b, and so on. The multipliers can be placed at will if these are independent (Kalman)."""
    rows = [list(b)]
    while len(rows) < len(b):
        rows.append([dot(row, rows[-1]) for row in A])
    return rows


def reached_polynomial(A: Matrix, b: Vector, is_zero: Callable[[Number], bool]) -> list[Number]:
    """The monic p of least degree with p(A) b = 0, by Arnoldi's method. Gains move just its roots."""
    basis, vector, polynomial = list[tuple[Vector, Vector]](), list(b), [b[0] * 0 + 1]
    while len(basis) < len(b) and not all(map(is_zero, vector)):
        basis.append((vector, polynomial))
        vector, polynomial = [dot(row, vector) for row in A], [*polynomial, b[0] * 0]
        for earlier, own in basis:
            share, high = dot(vector, earlier) / dot(earlier, earlier), len(polynomial) - len(own)
            vector = [x - share * y for x, y in zip(vector, earlier, strict=True)]
            polynomial[high:] = [x - share * y for x, y in zip(polynomial[high:], own, strict=True)]
    return polynomial


def placing_gains(A: Matrix, b: Vector, poles: Sequence[Number], size: Size) -> list[Number]:
    """Ackermann's formula: the last row of the inverse controllability matrix, times Π (A − pole)."""
    zero = b[0] * 0
    (row,) = solve(controllability_rows(A, b), [[*[zero] * (len(b) - 1), zero + 1]], size)
    for pole in poles:
        row = [dot(row, column) for column in transposed(shifted(A, pole))]
    return row


def hybrid_limit(rates: Sequence[complex]) -> float | None:
    """x ↦ ρ F(x) + (1 − ρ) x has the multipliers 1 + ρν with ν = λ − 1. It is stable for 0 < ρ below this."""
    if any(nu.real >= 0 for nu in rates):
        return None
    return min(-2 * (1 / nu).real for nu in rates)


def planar_feedback() -> tuple[Clause, Derivation]:
    """For feedback on the first equation: the triangle of stabilising gains, and the dead-beat gains."""
    gains = named("k_1"), named("k_2")
    A, b = [[s.a11, s.a12], [s.a21, s.a22]], [s.a11**0, s.a11 * 0]
    invariants = {s.a11: s.trace - s.a22, s.a12: (s.a22 * (s.trace - s.a22) - s.det) / s.a21}

    def shortened(expression: Number) -> Number:
        return expression.xreplace(invariants).expand()

    triangle = tuple(
        Inequality(dot(line[:2], gains), relation, shortened(line[2]))
        for line, relation in zip(stability_lines(A, b), (">", ">", "<"), strict=True)
    )
    deadbeat = placing_gains(A, b, [0, 0], lambda entry: 2 if entry == 1 else int(entry != 0))
    return triangle, Derivation.of(
        {k: shortened(value).together() for k, value in zip(gains, deadbeat, strict=True)}
    )
