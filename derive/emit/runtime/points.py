"""A fixed point as a function of the parameters. A generated module adds the formulas, in a subclass."""

from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, Protocol

import numpy as np

from derive.algebra.roots import polynomial_roots, ranked
from derive.emit.runtime.critical import (
    ON_CIRCLE,
    critical_multiplier,
    crossing_test,
    is_fold,
    is_nonresonant,
    scan,
)
from derive.emit.runtime.jet import Jet, determinant, eigenvalues, quadratic_roots
from derive.emit.runtime.lanes import Parameters, as_array, in_blocks, in_lanes, with_values


class MapFormulas(Protocol):
    """What a generated module states of its map. Most functions take the coordinates, and then `p`."""

    defaults: Mapping[str, float]
    dimension: int
    euler_step: str  # empty unless the map has the Euler form
    step: Callable[..., Any] | None  # None with angles, whose points are all searched on the map itself
    jacobian: Callable[..., np.ndarray]
    linear_part: Callable[..., Any]
    higher_derivatives: Callable[..., dict[tuple[int, ...], Any]]
    varied: Mapping[str, Callable[..., dict[tuple[int, ...], Any]]]
    in_domain: Callable[..., Any]
    assumed: Callable[[Parameters], Any]
    flip: Callable[[Jet], dict[str, Any]]
    neimark_sacker: Callable[[Jet, np.ndarray], dict[str, Any]]


CenterManifold = namedtuple("CenterManifold", "m1 m2 h1 h2 h3 h4 h5")


class Point:
    """A fixed point as a function of the parameters.

    A coefficient is taken at the critical value of the parameter that its one positional argument names,
    and without that argument at the critical value of the first in _VARIED.
    """

    # The coordinates, and whether they are those of a fixed point.
    _formulas: Callable[..., tuple[list[Any], Any]]

    def __init__(self, formulas: MapFormulas, name: str, index: int = 0) -> None:
        self._map, self._name, self._index = formulas, name, index
        self._last_scan: tuple[Any, Any] = None, None

    def __repr__(self) -> str:
        return f"<fixed point {self._name}>"

    def point(self, /, **params: Any) -> Any:
        """The coordinates, feasible or not."""
        return self._call(self._point, params)

    def feasible(self, /, **params: Any) -> Any:
        """Whether the point exists and lies in the domain."""
        return self._call(
            lambda p: np.isfinite((x := self._point(p))[0]) & self._map.in_domain(*x, p), params
        )

    def trace(self, /, **params: Any) -> Any:
        """The trace of the Jacobian."""
        return self._call(lambda p: np.trace(self._map.jacobian(*self._point(p), p)), params)

    def det(self, /, **params: Any) -> Any:
        """The determinant of the Jacobian."""
        return self._call(lambda p: determinant(self._map.jacobian(*self._point(p), p)), params)

    def multipliers(self, /, **params: Any) -> Any:
        """The eigenvalues of the Jacobian, by falling modulus."""
        return self._call(self._multipliers, params)

    def stable(self, /, **params: Any) -> Any:
        """Whether the point is a sink: every multiplier is inside the unit circle by more than rounding."""
        return self._call(lambda p: abs(self._multipliers(p)[0]) < 1 - 1e-14, params)

    def flip_value(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The value of the named parameter, nearest to its own, at which a multiplier is -1.

        Values that meet the assumptions come first. Where no polynomial gives the candidates, they come
        from a scan within the assumptions, which can miss two opposite crossings within a few per cent.
        """
        return self._call(lambda p: self._nearest("flip", self._varied(parameter), p), params)

    def ns_value(self, parameter: str | None = None, /, **params: Any) -> Any:
        """As `flip_value`, for a complex pair of multipliers on the unit circle."""
        return self._call(lambda p: self._nearest("neimark-sacker", self._varied(parameter), p), params)

    def fold_value(self, parameter: str | None = None, /, **params: Any) -> Any:
        """As `flip_value`, for a fold: where the point meets another and both vanish. It always scans."""
        return self._call(lambda p: self._nearest("fold", self._varied(parameter), p), params)

    def Lambda1(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The derivative of the critical multiplier along the branch, at the flip."""
        return self._call(partial(self._at_flip, "Lambda1", parameter), params)

    def Lambda2(self, parameter: str | None = None, /, **params: Any) -> Any:
        """h5 + h1^2, which has the sign of the flip coefficient."""
        return self._call(partial(self._at_flip, "Lambda2", parameter), params)

    def l1(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The flip coefficient for the eigenvector (a22 + 1, -a21). Outside the plane it is c_F."""
        return self._call(partial(self._at_flip, "l1", parameter), params)

    def flip_coefficient(self, parameter: str | None = None, /, **params: Any) -> Any:
        """c_F, for a unit eigenvector. Positive is supercritical."""
        return self._call(partial(self._at_flip, "c_F", parameter), params)

    def center_manifold(self, parameter: str | None = None, /, **params: Any) -> CenterManifold:
        """The centre manifold m1 u^2 + m2 u mu at the flip, and h1 to h5 of the map on it.

        Outside the plane, m1 and m2 are vectors.
        """
        rows = self._call(partial(self._at_flip, "manifold", parameter), params)
        manifold = rows[:2] if self._map.dimension == 2 else np.split(rows[:-5], 2)
        return CenterManifold._make([*manifold, *rows[-5:]])

    def Gamma(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The Neimark-Sacker discriminant: c_NS |(a12, lam - a11)|^2 / 4, and outside the plane c_NS / 4."""
        return self._call(partial(self._at_neimark_sacker, "Gamma", parameter), params)

    def l2(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The Neimark-Sacker coefficient for the eigenvector (a22 - lam, -a21). Outside the plane, c_NS."""
        return self._call(partial(self._at_neimark_sacker, "l2", parameter), params)

    def ns_coefficient(self, parameter: str | None = None, /, **params: Any) -> Any:
        """c_NS, the first Lyapunov coefficient for a unit eigenvector. Negative is supercritical."""
        return self._call(partial(self._at_neimark_sacker, "c_NS", parameter), params)

    def ns_speed(self, parameter: str | None = None, /, **params: Any) -> Any:
        """The derivative of the critical pair's modulus along the branch."""
        return self._call(partial(self._at_neimark_sacker, "speed", parameter), params)

    def g20(self, parameter: str | None = None, /, **params: Any) -> Any:
        """<p, B(q, q)>, for the eigenvector q of `l2`."""
        return self._call(partial(self._at_neimark_sacker, "g20", parameter), params)

    def g11(self, parameter: str | None = None, /, **params: Any) -> Any:
        """<p, B(q, conj q)>."""
        return self._call(partial(self._at_neimark_sacker, "g11", parameter), params)

    def g02(self, parameter: str | None = None, /, **params: Any) -> Any:
        """<p, B(conj q, conj q)>."""
        return self._call(partial(self._at_neimark_sacker, "g02", parameter), params)

    def g21(self, parameter: str | None = None, /, **params: Any) -> Any:
        """<p, C(q, q, conj q)>."""
        return self._call(partial(self._at_neimark_sacker, "g21", parameter), params)

    def _call(self, function: Callable[[Parameters], Any], params: Mapping[str, Any]) -> Any:
        return in_blocks(function, self._map.defaults, params)

    def _varied(self, parameter: str | None) -> str:
        """The keyword of a parameter."""
        for name in self._map.varied:
            if parameter is None or parameter in (name, name.rstrip("_")):
                return name
        raise ValueError(
            f"unknown parameter {parameter!r}: the parameters are {', '.join(self._map.defaults)}"
        )

    def _point(self, p: Parameters) -> np.ndarray:
        coordinates, exists = self._formulas(p)
        point = as_array(p, coordinates)
        return self._if_fixed(np.where(exists & np.isfinite(point).all(axis=0), point, np.nan), p)

    def _if_fixed(self, point: np.ndarray, p: Parameters) -> np.ndarray:
        """NaN where the map moves the point by far more than rounding: its formula has cancelled there."""
        if (step := self._map.step) is None:
            return point

        def miss(state: np.ndarray) -> np.ndarray:
            return abs(as_array(p, step(*state, p)) - point) - 1e-6 * abs(point)

        if not (miss(point) > 0).any():
            return point
        # A coordinate near zero may be a difference of terms as large as a parameter, or as 1.
        largest = abs(as_array(p, [1, *(getattr(p, name) for name in self._map.defaults)])).max(axis=0)
        allowed = 1e-6 * abs(self._map.jacobian(*point, p) * point).sum(axis=1) + 1e-9 * largest
        # Rounding can take a point across a jump, so its neighbours must be moved too.
        nudges = np.eye(len(point))[..., None] * (1e-12 * abs(point) + 1e-15 * largest)
        moved = [(miss(point + nudge) > allowed).any(axis=0) for nudge in (0, *nudges, *-nudges)]
        return np.where(np.all(moved, axis=0), np.nan, point)

    def _number(self, p: Parameters) -> np.ndarray:
        """How many points its formula or its equations give."""
        return np.isfinite(self._point(p)[0]).astype(int)

    def _eigenvalues(self, p: Parameters) -> np.ndarray:
        """The eigenvalues of the map's linear part."""
        point = self._point(p)
        if invariants := getattr(self, "_invariants", None):
            trace, det = as_array(p, invariants(p, *point)) + 0 * point[0]
            return quadratic_roots(trace, det, trace**2 - 4 * det)
        matrix = as_array(p, self._map.linear_part(*point, p)) + 0 * point[0]
        if len(matrix) != 2:
            return eigenvalues(matrix)
        (a, b), (c, d) = matrix
        return quadratic_roots(a + d, a * d - b * c, (a - d) ** 2 + 4 * b * c)

    def _multipliers(self, p: Parameters) -> np.ndarray:
        values = self._eigenvalues(p)
        if self._map.euler_step:
            values = 1 + getattr(p, self._map.euler_step) * values
        return np.take_along_axis(values, np.lexsort((-values.imag, -abs(values)), axis=0), axis=0)

    def _candidates(self, kind: str, name: str, p: Parameters) -> np.ndarray:
        """Values of a parameter, one a row, among which are the critical ones."""
        if polynomials := getattr(self, f"_{kind.replace('-', '_')}_polynomials_{name}", None):
            found = [polynomial_roots(as_array(p, coefficients)) for coefficients in polynomials(p)]
            return np.concatenate([as_array(p, [np.nan]), *found])
        key = (kind, name, p._count, *(np.asarray(getattr(p, each)).tobytes() for each in self._map.defaults))
        known, candidates = self._last_scan
        if known != key:
            candidates = scan(partial(self._test, kind), self._map.assumed, name, p)
            self._last_scan = key, candidates
        return candidates

    def _test(self, kind: str, p: Parameters) -> np.ndarray:
        return (
            as_array(p, [self._number(p), 1]) if kind == "fold" else crossing_test(kind, self._multipliers(p))
        )

    def _nearest(self, kind: str, name: str, p: Parameters) -> np.ndarray:
        candidates = self._candidates(kind, name, p)
        lanes = np.tile(np.arange(p._count), len(candidates))
        trial = with_values(in_lanes(p, lanes), name, candidates.ravel())
        if kind == "fold":
            critical = is_fold(self._multipliers, name, trial).reshape(candidates.shape)
        else:
            critical = np.isfinite(critical_multiplier(kind, self._multipliers(trial))).reshape(
                candidates.shape
            )
        assumed = (critical.ravel() & self._map.assumed(trial)).reshape(candidates.shape)
        best = np.lexsort((abs(candidates - getattr(p, name)), ~assumed, ~critical), axis=0)[:1]
        return np.take_along_axis(np.where(critical, candidates, np.nan), best, axis=0)[0]

    def _critical_value(self, kind: str, parameter: str | None, p: Parameters) -> np.ndarray:
        return self._nearest(kind, self._varied(parameter), p)

    def _critical_jet(self, kind: str, parameter: str | None, p: Parameters) -> tuple[Jet, Any, Any]:
        """The derivatives at the critical value, the multiplier there, and how many are on the circle."""
        name = self._varied(parameter)
        p = with_values(p, name, self._critical_value(kind, parameter, p))
        values, point = self._multipliers(p), self._point(p)
        entries = {**self._map.higher_derivatives(*point, p), **self._map.varied[name](*point, p)}
        on_circle = (abs(abs(values) - 1) < ON_CIRCLE).sum(axis=0)
        return Jet(self._map.jacobian(*point, p), entries, p), critical_multiplier(kind, values), on_circle

    def _at_flip(self, key: str, parameter: str | None, p: Parameters) -> np.ndarray:
        jet, lam, on_circle = self._critical_jet("flip", parameter, p)
        return np.where(np.isfinite(lam) & (on_circle == 1), self._map.flip(jet)[key], np.nan)

    def _at_neimark_sacker(self, key: str, parameter: str | None, p: Parameters) -> np.ndarray:
        jet, lam, on_circle = self._critical_jet("neimark-sacker", parameter, p)
        holds = np.isfinite(lam) & (on_circle == 2)
        if key in ("Gamma", "c_NS", "l2"):
            holds &= is_nonresonant(2 * lam.real)
        return np.where(holds, self._map.neimark_sacker(jet, lam)[key], np.nan)


class EulerPoint(Point):
    """A fixed point of the map x + h f(x). Without an argument, a coefficient is at delta_F or delta_NS."""

    # The trace and the determinant of Df, where they have closed forms.
    _invariants: Callable[..., list[Any]]

    def delta_F(self, /, **params: Any) -> Any:
        """The first step with a multiplier -1: -2/nu for the most negative eigenvalue nu of Df."""
        return self._call(lambda p: self._steps("flip", p)[0], params)

    def delta_F2(self, /, **params: Any) -> Any:
        """The second step with a multiplier -1."""
        return self._call(lambda p: self._steps("flip", p)[1] if self._map.dimension > 1 else np.nan, params)

    def delta_NS(self, /, **params: Any) -> Any:
        """The first step with a complex pair on the circle: -2 Re nu / |nu|^2 for an eigenvalue nu of Df."""
        return self._call(lambda p: self._steps("neimark-sacker", p)[0], params)

    def _steps(self, kind: str, p: Parameters, sign: int = 1) -> np.ndarray:
        """The critical steps of one sign, the smallest first."""
        nu = sign * self._eigenvalues(p)
        crosses = (nu.real < -1e-14 * abs(nu).max(axis=0)) & (nu.imag == 0 if kind == "flip" else nu.imag > 0)
        return sign * np.sort(np.where(crosses, -2 * nu.real / abs(nu) ** 2, np.nan), axis=0)

    def _candidates(self, kind: str, name: str, p: Parameters) -> np.ndarray:
        if name != self._map.euler_step:
            return super()._candidates(kind, name, p)
        backward = self._steps(kind, p, -1)
        allowed = [self._map.assumed(with_values(p, name, step)) & (step < 0) for step in backward]
        return np.concatenate([self._steps(kind, p), np.where(allowed, backward, np.nan)])

    def _critical_value(self, kind: str, parameter: str | None, p: Parameters) -> np.ndarray:
        return self._steps(kind, p)[0] if parameter is None else super()._critical_value(kind, parameter, p)

    def _at_neimark_sacker(self, key: str, parameter: str | None, p: Parameters) -> np.ndarray:
        if parameter is None and (closed_form := getattr(self, f"_closed_{key}", None)):
            point, exists = self._formulas(p)
            tau, Delta = self._invariants(p, *point)
            pair_sum = 2 - tau * tau / Delta
            return np.where(exists & (tau < 0) & is_nonresonant(pair_sum), closed_form(p), np.nan)
        return super()._at_neimark_sacker(key, parameter, p)


class ImplicitPoint(Point):
    """One of the real solutions of some equations: the feasible ones come first, then by coordinates."""

    # The values of the unknown coordinates, one solution a row.
    _solutions: Callable[[Parameters], Any]

    def _points(self, p: Parameters) -> np.ndarray:
        coordinates, exists = self._formulas(p, *self._solutions(p))
        points = np.where(exists, np.array(np.broadcast_arrays(*coordinates)), np.nan)
        return np.stack([self._if_fixed(point, p) for point in points.swapaxes(0, 1)], axis=1)

    def _number(self, p: Parameters) -> np.ndarray:
        return np.isfinite(self._points(p)).all(axis=0).sum(axis=0)

    def _point(self, p: Parameters) -> np.ndarray:
        points = self._points(p)
        points = ranked(points, np.isfinite(points).all(axis=0) & self._map.in_domain(*points, p))
        return points[:, self._index] if self._index < points.shape[1] else points[:, 0] * np.nan
