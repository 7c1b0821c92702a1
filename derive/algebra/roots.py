"""Real roots in floating point, for many parameter values at once.

Generated modules carry a copy of these functions, so they use nothing but NumPy. Arrays have the
parameter values along their last axis, and NaN where a root is missing.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from derive.algebra.special import wrapped


def polynomial_roots(coefficients: Sequence[Any]) -> np.ndarray:
    """The real roots of c[0] + c[1] z + …, one a row."""
    c = np.array(np.broadcast_arrays(*map(np.atleast_1d, coefficients)), float)
    degree = len(c) - 1
    if degree == 1:
        return np.where(c[1] != 0, -c[:1] / c[1], np.nan)
    roots = np.full((degree, c.shape[1]), np.nan)
    regular = np.isfinite(c[:-1] / c[-1]).all(axis=0)
    companion = np.zeros((regular.sum(), degree, degree)) + np.eye(degree, k=-1)
    companion[:, :, -1] = (-c[:-1, regular] / c[-1, regular]).T
    found = np.linalg.eigvals(companion).T
    roots[:, regular] = np.where(abs(found.imag) <= 1e-8 * abs(found), found.real, np.nan)
    if (lower := c[-1] == 0).any():
        roots[:-1, lower] = polynomial_roots(list(c[:-1, lower]))
    # An eigenvalue is only as exact as the largest, so a tiny root may have to move by more than its size.
    noise = np.zeros(c.shape[1])
    noise[regular] = 1e-13 * abs(found).max(axis=0, initial=0)
    for _ in range(2):
        value, slope = 0 * roots, 0 * roots
        for coefficient in c[::-1]:
            value, slope = value * roots + coefficient, slope * roots + value
        roots = np.where(abs(value) < abs(slope) * (1e-4 * abs(roots) + noise), roots - value / slope, roots)
    # It is no root if rounding hides the polynomial's values all around it.
    nearby = np.max([abs(np.polyval(c[::-1, None], roots * np.exp(k))) for k in (-7e-4, 1e-3)], axis=0)
    return np.where(nearby < 1e-15 * np.polyval(abs(c[::-1, None]), abs(roots)), np.nan, roots)


def newton_roots(
    system: Callable[..., Any],
    box: Sequence[Sequence[float]],
    lanes: int,
    moduli: Mapping[int, Any] | None = None,
) -> np.ndarray:
    """The distinct roots that Newton's method reaches from starts spread over a box, and beyond it.

    `system(u, lane)` returns the equations and the rows of their Jacobian. The result's shape is
    (unknowns, roots, lanes). The unknowns that have moduli are angles. This is a search: it can miss a root.
    """
    low, high = np.array(box, float).T[:, :, None]
    n, width = len(box), high - low
    # An additive recurrence spreads the starts evenly. Every third is moved to another scale or sign.
    index = np.arange(1, 24 * n + 1)
    spread = index * 2.0 ** (np.arange(1, n + 1)[:, None] / (n + 1)) % 1
    scale = np.where(index % 3, 1, np.take([1e-3, 1e-2, 0.1, 10, 100, -1e-2, -0.1, -1], index // 3 % 8))
    starts = np.repeat(((low + width * spread) * scale)[:, :, None], lanes, axis=2)
    found = newton_limits(system, starts, width)
    # A root between two close ones draws in hardly any of those starts. The very middle may be a pole.
    in_order = np.take_along_axis(found, np.argsort(found[:1], axis=1), axis=1)
    is_gap = np.diff(in_order[0], axis=0) > 1e-6 * (abs(in_order[0, 1:]) + 1e-3 * width[0])
    middles = np.where(is_gap, 0.4871 * in_order[:, 1:] + 0.5129 * in_order[:, :-1], np.nan)
    found = np.concatenate([found, newton_limits(system, middles[:, is_gap.any(axis=1)], width)], axis=1)
    for j, modulus in (moduli or {}).items():
        found[j] = np.maximum((found[j] + 1e-9 * modulus) % modulus - 1e-9 * modulus, 0)
    roots = found.reshape(n, -1)
    blurred = is_blurred(system, roots, width, lanes)
    tiny = np.where(blurred, 1e-6, 1e-14) * width
    found = without_rounding(system, roots, tiny, lanes).reshape(found.shape)
    sizes = abs(roots) + 1e-3 * width
    reach = np.maximum(1e-7 * sizes, 1e-3 * blurred * np.minimum(sizes, width)).reshape(found.shape)
    distinct: list[np.ndarray] = []
    while not distinct or not np.isnan(found).all():
        root = np.take_along_axis(found, np.isfinite(found[:1]).argmax(axis=1)[:, None], axis=1)
        distinct.append(root)
        gap = abs(found - root)
        for j, modulus in (moduli or {}).items():
            gap[j] = abs(wrapped(gap[j], modulus))
        found[:, (gap <= reach).all(axis=0)] = np.nan
    return np.concatenate(distinct, axis=1)


def newton_limits(system: Callable[..., Any], starts: np.ndarray, width: Any) -> np.ndarray:
    """Where Newton's method settles from each start that is not NaN. The shape is that of `newton_roots`."""
    found, active = np.full((len(starts), starts[0].size), np.nan), np.flatnonzero(np.isfinite(starts[0]))
    u = last = starts.reshape(found.shape)[:, active]
    previous = np.full(len(active), np.inf)
    for _ in range(45):
        if not active.size:
            break
        step = newton_step(system, u, active % starts.shape[2])
        defined = np.isfinite(step).all(axis=0)
        step /= np.maximum(1, (abs(step) / (width + abs(u))).max(axis=0))
        # Steps are tiny beside a pole too, but there they grow.
        length = (abs(step) / (abs(u) + 1e-3 * width)).max(axis=0)
        settled = defined & (length <= previous) & (previous <= 1e-9) & (length <= 1e-11)
        # A step that leaves the map's domain is halved.
        u, last = np.where(defined, u - step, (u + last) / 2), np.where(defined, u, last)
        found[:, active[settled]] = u[:, settled]
        going = ~settled & (defined | (u != last).any(axis=0))
        u, last, previous, active = u[:, going], last[:, going], length[going], active[going]
    return found.reshape(starts.shape)


def newton_step(system: Callable[..., Any], u: np.ndarray, lane: np.ndarray) -> np.ndarray:
    """What to subtract from u. It is not finite where the equations are undefined or singular."""
    n, (values, rows) = len(u), system(u, lane)
    entries = np.array(np.broadcast_arrays(u[0], *values, *(entry for row in rows for entry in row)))
    if n == 1:
        step = entries[1:2] / entries[2]
    else:
        J = entries[n + 1 :].T.reshape(-1, n, n)
        singular = ~(abs(np.linalg.det(J)) > 0)
        J[singular] = np.eye(n)
        step = np.where(singular, np.nan, np.linalg.solve(J, entries[1 : n + 1].T[..., None])[..., 0].T)
    return np.where(np.isfinite(entries).all(axis=0), step, np.nan)


def is_blurred(system: Callable[..., Any], roots: np.ndarray, width: Any, lanes: int) -> np.ndarray:
    """Whether one step fails to come back from nearby. Rounding makes a cloud of roots of a multiple one."""
    blurred = np.isfinite(roots[0])
    # From too far curvature spoils the step, and from too near rounding does.
    for share in (1e-7, 1e-9, 1e-11, 1e-13):
        if len(chosen := np.flatnonzero(blurred)):
            offset = share * (abs(roots[:, chosen]) + 1e-3 * width)
            step = newton_step(system, roots[:, chosen] + offset, chosen % lanes)
            blurred[chosen] = ~(abs(step - offset) < offset / 20).all(axis=0)
    return blurred


def without_rounding(system: Callable[..., Any], roots: np.ndarray, tiny: Any, lanes: int) -> np.ndarray:
    """A tiny coordinate becomes 0 if that solves the equations as well. Noise must have no sign or rank."""
    cleared = np.where(abs(roots) < tiny, 0, roots)
    chosen = np.flatnonzero((abs(cleared - roots) > 0).any(axis=0))
    if not len(chosen):
        return roots
    (before, _), (after, rows) = (system(u[:, chosen], chosen % lanes) for u in (roots, cleared))
    for old, new, row in zip(before, after, rows, strict=True):
        rounding = 1e-15 * sum(abs(entry * u) for entry, u in zip(row, cleared[:, chosen], strict=True))
        worse = chosen[~(abs(new) <= abs(old) + rounding)]
        cleared[:, worse] = roots[:, worse]
    return cleared


def ranked(points: np.ndarray, feasible: np.ndarray) -> np.ndarray:
    """Points of shape (coordinates, roots, lanes) in order: the feasible first, then by coordinates."""
    missing = np.isnan(points).any(axis=0)
    order = np.lexsort((*points[::-1].astype(np.float32), ~feasible, missing), axis=0)
    return np.take_along_axis(np.where(missing, np.nan, points), order[None], axis=1)
