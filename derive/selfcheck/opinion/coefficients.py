"""The normal-form coefficients once more, by routes that the derivation does not take.

c_F and c_NS come from the projection formulas (Kuznetsov, section 5.4). The h come from differentiating
the map restricted to the centre manifold. Under "sizes", each result lists the size that its coefficients
would have if every term were of order 1 in the units of the point and the parameter.
"""

from functools import cache
from typing import Any

import sympy as sp

from derive.selfcheck.opinion.evaluation import NoOpinion, Vector, difference, eigenpair, inner, mp, solve
from derive.selfcheck.opinion.map import Opinion

# The coefficient and the rate that decide each kind, and the terms of a flip's centre manifold.
DECISIVE = {"flip": ("flip_coefficient", "Lambda1"), "neimark-sacker": ("ns_coefficient", "ns_speed")}
MANIFOLD = ("m1", "m2", "h1", "h2", "h3", "h4", "h5")
_ORDERS = ((2, 0), (1, 1), (0, 2), (2, 1))


def of_kind(kind: str, opinion: Opinion, point: Vector, parameter: sp.Symbol) -> dict[str, Any]:
    return (flip if kind == "flip" else neimark_sacker)(opinion, point, parameter)


def _adjoint(A: Any, lam: Any, q: Vector) -> Vector:
    p = eigenpair(A.T, mp.conj(lam))[1]
    if abs(inner(q, p)) < 1e-20 * mp.norm(q):
        raise NoOpinion("the multiplier is not simple")
    return p / inner(q, p)


def _by_rows(A: Any, lam: Any) -> tuple[Vector, Vector]:
    return mp.matrix([A[0, 1], lam - A[0, 0]]), mp.matrix([A[1, 1] - lam, -A[1, 0]])


def _nearly_vanishes(A: Any, lam: Any) -> bool:
    """Whether a module replaces an eigenvector that an exact formula keeps."""
    short, long = sorted(map(mp.norm, _by_rows(A, lam)))
    return bool(1e-40 * long < short < 1e-10 * long)


def _planar_eigenvectors(A: Any, lam: Any) -> tuple[Vector, Vector]:
    """(a12, λ − a11) and (a22 − λ, −a21), each replaced by the other if it vanishes."""
    by_top, by_bottom = _by_rows(A, lam)
    if mp.norm(by_top) < 1e-10 * mp.norm(by_bottom):
        return by_bottom, by_bottom
    return by_top, by_top if mp.norm(by_bottom) < 1e-10 * mp.norm(by_top) else by_bottom


def flip(opinion: Opinion, point: Vector, parameter: sp.Symbol) -> dict[str, Any]:
    """The coefficients at a flip, under the names that generated modules give them."""
    A, n = opinion.jacobian(point), opinion.n
    q = eigenpair(A, -1)[1]
    p = _adjoint(A, -1, q)
    bent = solve(A - mp.eye(n), opinion.form(point, q, q))
    c_F = inner(p, opinion.form(point, q, q, q)) / 6 - inner(p, opinion.form(point, q, bent)) / 2
    basis, for_l1 = _planar_eigenvectors(A, -1) if n == 2 else (q, q)
    manifold = _centre_manifold(opinion, point, parameter, A, basis)
    k, P, slope = opinion.length(point, basis), opinion.size_of(parameter), opinion.slope(point)
    across = mp.matrix(opinion.sizes(point))
    if n == 2:
        w = _planar_eigenvectors(A, A[0, 0] + A[1, 1] + 1)[0]
        manifold |= {key: inner(w, manifold[key]) / inner(w, w) for key in ("m1", "m2")}
        across = 1 / opinion.length(point, w)
    sizes = {
        "m1": across * k**2,
        "m2": across * k / P,
        "h1": k,
        "h2": 1 / P,
        "h3": k / P,
        "h4": 1 / P**2,
        "h5": k**2,
    }
    sizes |= {"Lambda1": 1 / P, "Lambda2": k**2}
    sizes |= {name: opinion.length(point, v) ** 2 for name, v in (("flip_coefficient", q), ("l1", for_l1))}
    return {
        "sizes": {name: size * slope for name, size in sizes.items()},
        "flip_coefficient": c_F,
        "has_one_form": n == 2 and basis is for_l1,
        "is_rescaled": n == 2 and _nearly_vanishes(A, -1),
        "Lambda1": opinion.along_branch(parameter, point, -1, lambda lam: lam),
        "Lambda2": c_F * mp.norm(basis) ** 2,
        "l1": c_F * mp.norm(for_l1) ** 2,
        **manifold,
    }


def _centre_manifold(
    opinion: Opinion, point: Vector, parameter: sp.Symbol, A: Any, q: Vector
) -> dict[str, Any]:
    p, identity, units = _adjoint(A, -1, q), mp.eye(opinion.n), (opinion.stride(point, q), 1)

    @cache
    def branch(mu: Any) -> tuple[Opinion, Vector]:
        moved = opinion.with_value(parameter, opinion.values[parameter] + mu)
        return moved, moved.fixed_point(point)

    def shifted(X: Vector, mu: Any) -> Vector:
        moved, centre = branch(mu)
        return moved.step(centre + X) - centre

    def off_axis(z: int, orders: tuple[int, int]) -> Vector:
        """The invariance equation at one order, where u² ↦ u² and uμ ↦ −uμ."""
        term = difference(lambda u, mu: shifted(q * u, mu), orders, units) / orders[0]
        return solve(z * identity - A + q * p.T, term - inner(p, term) * q)

    m1, m2 = off_axis(1, (2, 0)), off_axis(-1, (1, 1))

    def reduced(u: Any, mu: Any) -> Any:
        return inner(p, shifted(q * u + m1 * (u * u) + m2 * (u * mu), mu))

    orders = {"h1": (2, 0), "h2": (1, 1), "h3": (2, 1), "h4": (1, 2), "h5": (3, 0)}
    h = {key: difference(reduced, (j, k), units) / (mp.fac(j) * mp.fac(k)) for key, (j, k) in orders.items()}
    return {"m1": m1, "m2": m2, **h}


def neimark_sacker(opinion: Opinion, point: Vector, parameter: sp.Symbol) -> dict[str, Any]:
    """The coefficients at a Neimark–Sacker point, under the names that generated modules give them."""
    A, identity = opinion.jacobian(point), mp.eye(opinion.n)
    lam, q = eigenpair(A, opinion.critical_multiplier("neimark-sacker", point))
    p, q_bar = _adjoint(A, lam, q), q.conjugate()
    B20, B11, C21 = opinion.form(point, q, q), opinion.form(point, q, q_bar), opinion.form(point, q, q, q_bar)
    total = (
        C21
        + 2 * opinion.form(point, q, solve(identity - A, B11))
        + opinion.form(point, q_bar, solve(lam**2 * identity - A, B20))
    )
    c_NS = mp.re(inner(p, total) / lam) / 2
    basis, for_l2 = _planar_eigenvectors(A, lam) if opinion.n == 2 else (q, q)
    result = {
        "ns_coefficient": c_NS,
        "ns_speed": opinion.along_branch(parameter, point, lam, abs),
        "Gamma": c_NS * mp.norm(basis) ** 2 / 4,
        "l2": c_NS * mp.norm(for_l2) ** 2,
        "lambda": lam,
        "is_rescaled": opinion.n == 2 and _nearly_vanishes(A, lam),
    }
    cubic = {"ns_coefficient": q, "Gamma": basis, "l2": for_l2}
    sizes = {name: opinion.length(point, vector) ** 2 for name, vector in cubic.items()}
    sizes["ns_speed"] = 1 / opinion.size_of(parameter)
    for letter, vector, half in (("g", for_l2, 1), ("xi", basis / 2, mp.mpf(1) / 2)):
        # The vector is z q, and its adjoint is p over the conjugate of z.
        z = inner(p, vector)
        result |= {
            f"{letter}20": half * z * inner(p, B20),
            f"{letter}11": mp.conj(z) * inner(p, B11),
            f"{letter}02": half * mp.conj(z) ** 2 / z * inner(p, B20.conjugate()),
            f"{letter}21": half * abs(z) ** 2 * inner(p, C21),
        }
        sizes |= {f"{letter}{j}{k}": opinion.length(point, vector) ** (j + k - 1) for j, k in _ORDERS}
    return result | {"sizes": {name: size * opinion.slope(point) for name, size in sizes.items()}}


def unit_multiplier(opinion: Opinion, point: Vector, q: Vector, parameter: sp.Symbol) -> dict[str, Any]:
    """The constant, quadratic and cubic coefficients for a multiplier 1 with the eigenvector q."""
    A = opinion.jacobian(point)
    p = _adjoint(A, 1, q)
    square = opinion.form(point, q, q) / 2
    m1 = solve(mp.eye(opinion.n) - A + q * p.T, square - inner(p, square) * q)
    cubic = difference(lambda u: inner(p, opinion.step(point + q * u + m1 * (u * u))), [3]) / 6
    drift = difference(
        lambda mu: opinion.with_value(parameter, opinion.values[parameter] + mu).step(point), [1]
    )
    k, P, slope = opinion.length(point, q), opinion.size_of(parameter), opinion.slope(point)
    sizes = {"f1": slope / (k * P), "f2": slope * k, "f3": slope * k**2, "Lambda1": slope / P}
    return {"f1": inner(p, drift), "f2": inner(p, square), "f3": cubic, "sizes": sizes}
