"""The invariant circle from its Neimark–Sacker point on, in doubles. It need not attract.

In coordinates that are polar in the critical plane, the circle is a graph R(θ) that the map takes into
itself. That holds through resonances too, as long as the circle is smooth and winds once around the fixed
point.
"""

from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from derive.algebra.solving.contraction import Array
from derive.algebra.special import wrapped
from derive.geometry.walking import by_differences, corrected, stations
from derive.maps.stepping import Stepper
from derive.model import Model, Range
from derive.model.records import Values
from derive.results.certified import Bifurcation, Bifurcations
from derive.results.circles import CircleBranch, InvariantCircle
from derive.results.kinds import NEIMARK_SACKER

# How far the image of a circle may be from it, as a share of the size that it is expected to reach.
ACCURACY = 1e-6
MOST_CIRCLES = 80
_FEWEST_ANGLES, _MOST_UNKNOWNS, _FIRST_RADIUS, _STEP = 15, 300, 0.01, 0.04
_SHOWN_ANGLES, _TABLES, _DOUBLINGS = 255, (256, 512, 2048, 8192), 60


def follow_circles(
    model: Model, values: Values, span: Range, found: Bifurcations
) -> tuple[CircleBranch, ...]:
    """One branch for each proved Neimark–Sacker bifurcation of a feasible fixed point."""
    marks = [
        b
        for b in found.bifurcations
        if b.kind == NEIMARK_SACKER and b.certified and b.feasible and b.period == 1
    ]
    with np.errstate(all="ignore"):
        return tuple(_branch(_Graphs.at(Stepper(model, values, [span]), mark, span)) for mark in marks)


def _angles(count: int) -> Array:
    return 2 * np.pi * np.arange(count) / count


def _resampled(rows: Array, count: int) -> Array:
    """Trigonometric interpolation of an odd number of rows."""
    return np.fft.irfft(np.fft.rfft(rows, axis=0), count, axis=0) * (count / len(rows))


@dataclass(frozen=True, eq=False)
class _Graphs:
    """The unknowns are R at M even angles over √M, the fixed point, and the parameter."""

    step: Stepper
    mark: Bifurcation
    units: Array
    basis: Array
    low: float
    width: float

    @classmethod
    def at(cls, step: Stepper, mark: Bifurcation, span: Range) -> "_Graphs":
        point, q = np.array(mark.point), np.array(mark.eigenvector)
        assert mark.speed and mark.coefficient
        # By the normal form, the circle's size at the end of the range, or where the multipliers are 1.3.
        growth = min(abs(mark.speed) * float(span.high - span.low), 0.3)
        units = 2 * np.where(q == 0, 1, abs(q)) * (growth / abs(mark.coefficient)) ** 0.5
        units = np.where(abs(point) > units / 100, np.minimum(units, abs(point)), units)
        A = step(point[None], [mark.value])[1][0] * (units / units[:, None])
        q = q / units / abs(q / units).max()
        # The other multipliers' space is the range of the pair's factor of the characteristic polynomial.
        cosine = (q.conj() @ A @ q).real / (q.conj() @ q).real
        others = np.linalg.svd(A @ A - 2 * cosine * A + np.eye(len(q)))[0][:, : len(q) - 2]
        basis = units[:, None] * np.column_stack([q.real, -q.imag, others])
        return cls(step, mark, units, basis, float(span.low), float(span.high - span.low))

    def parts(self, unknowns: Array) -> tuple[Array, Array, float]:
        n = self.step.n
        R = unknowns[: -n - 1].reshape(-1, n - 1)
        return R * len(R) ** 0.5, unknowns[-n - 1 : -1] * self.units, self.low + self.width * unknowns[-1]

    def states(self, R: Array, centre: Array) -> Array:
        angles = _angles(len(R))
        return (
            centre
            + np.column_stack([R[:, 0] * np.cos(angles), R[:, 0] * np.sin(angles), R[:, 1:]]) @ self.basis.T
        )

    def images(self, R: Array, centre: Array, value: float) -> tuple[Array, Array, Array]:
        """The angles and the R of the images, and the derivatives of both by R."""
        f, J = self.step(self.states(R, centre), [value])
        inverse = np.linalg.inv(self.basis)
        w, angles = self.step.offset(f, centre) @ inverse.T, _angles(len(R))
        radii, K = np.hypot(w[:, 0], w[:, 1]), inverse @ J @ self.basis
        K = np.concatenate(
            [(K[..., 0].T * np.cos(angles) + K[..., 1].T * np.sin(angles)).T[..., None], K[..., 2:]], 2
        )
        c, s = (w[:, :2] / radii[:, None]).T[..., None]
        polar = np.stack([(c * K[:, 1] - s * K[:, 0]) / radii[:, None], c * K[:, 0] + s * K[:, 1]], axis=1)
        return (
            np.arctan2(w[:, 1], w[:, 0]),
            np.column_stack([radii, w[:, 2:]]),
            np.concatenate([polar, K[:, 2:]], 1),
        )

    def misses(self, R: Array, centre: Array, value: float, count: int) -> tuple[Array, Array, Array, Array]:
        """At so many angles: how the images miss the graph, their angles, normal derivatives and waves."""
        angles, later, slopes = self.images(_resampled(R, count), centre, value)
        k = np.arange(len(R) // 2 + 1)
        waves = np.exp(1j * angles[:, None] * k) * np.where(k, 2, 1) / len(R)
        modes = np.fft.rfft(R, axis=0)
        normal = slopes[:, 1:] - (waves @ (1j * k[:, None] * modes)).real[..., None] * slopes[:, :1]
        return later - (waves @ modes).real, angles, normal, waves

    def residuals(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """With the normal derivatives and the waves of `misses`."""
        R, centre, value = self.parts(unknowns)
        drift = self.step.offset(self.step(centre[None], [value])[0][0], centre) / self.units
        misses, _, normal, waves = self.misses(R, centre, value, len(R))
        return np.append(misses / len(R) ** 0.5, drift), normal, waves

    def equations(self, unknowns: Array) -> tuple[Array, Array]:
        R, (residuals, normal, waves) = self.parts(unknowns)[0], self.residuals(unknowns)
        J = np.zeros((len(R), R.shape[1]) * 2)
        J[np.arange(len(R)), :, np.arange(len(R))] = normal
        J = J.reshape(R.size, R.size) - np.kron(np.fft.fft(waves, len(R)).real, np.eye(R.shape[1]))
        rates = by_differences(lambda moved: self.residuals(moved)[0], unknowns, residuals, self.step.n + 1)
        return residuals, np.hstack([np.vstack([J, np.zeros((self.step.n, R.size))]), rates])

    def finer(self, vector: Array) -> Array:
        R = self.parts(vector)[0]
        count = 2 * len(R) + 1
        return np.append(_resampled(R, count) / count**0.5, vector[-self.step.n - 1 :])

    def error(self, unknowns: Array) -> float:
        """Between the angles too. It is infinite unless the map turns the graph as a circle, one to one."""
        R, centre, value = self.parts(unknowns)
        misses, angles, _, _ = self.misses(R, centre, value, 3 * len(R))
        is_circle = R[:, 0].min() > _FIRST_RADIUS / 10 and (np.diff(np.unwrap(angles)) > 0).all()
        # Small steps miss little of any curve.
        pace = min(1, 10 * abs(wrapped(angles - _angles(len(angles)), 2 * np.pi)).max())
        return float(abs(misses).max() / pace) if is_circle else np.inf


def _branch(graphs: _Graphs) -> CircleBranch:
    mark, found = graphs.mark, list[Array]()
    outward = np.zeros((_FEWEST_ANGLES, graphs.step.n - 1))
    outward[:, 0] = _FEWEST_ANGLES**-0.5
    normal = np.append(outward, np.zeros(graphs.step.n + 1))
    birth = np.concatenate(
        [0 * outward.ravel(), mark.point / graphs.units, [(mark.value - graphs.low) / graphs.width]]
    )
    # A circle that grows slowly may be past the range before it has the first radius.
    starts = (corrected(graphs.equations, birth + _FIRST_RADIUS / k * normal, normal) for k in (1, 2, 8))
    station = next((each for each in starts if each and 0 <= each[0][-1] <= 1), None)
    ending = "lost"
    while station and len(found) < MOST_CIRCLES:
        last, station = station, None
        for point, tangent in chain([last], stations(graphs.equations, *last, _STEP, 2 * MOST_CIRCLES)):
            if not 0 <= point[-1] <= 1:
                ending = "range"
            elif (error := graphs.error(point)) < ACCURACY:
                found.append(point)
                if len(found) < MOST_CIRCLES:
                    continue
                ending = "work"
            elif np.isfinite(error) and 2 * len(point) < _MOST_UNKNOWNS:
                station = corrected(graphs.equations, graphs.finer(point), graphs.finer(tangent))
            break
    return CircleBranch(mark.value, mark.point, tuple(_circle(graphs, each) for each in found), ending)


def _circle(graphs: _Graphs, unknowns: Array) -> InvariantCircle:
    R, centre, value = graphs.parts(unknowns)
    _, angles, normal, _ = graphs.misses(R, centre, value, _SHOWN_ANGLES)
    turns = np.unwrap(angles - _angles(_SHOWN_ANGLES)) / (2 * np.pi)
    # Near a resonance orbits linger at a few angles, which a coarse table blurs.
    means = (_long_means(_resampled(turns, size), _resampled(normal, size)) for size in _TABLES)
    for rough, (turn, exponent) in pairwise(means):
        if np.allclose(rough, (turn, exponent), rtol=3e-3, atol=0):
            break
    states = graphs.states(_resampled(R, _SHOWN_ANGLES), centre)
    return InvariantCircle(float(value), states, abs(turn - round(turn)), exponent)


def _long_means(turns: Array, normal: Array) -> tuple[float, float]:
    """The turn and the growth across the circle per step, from their tables at even angles.

    A small step or a near resonance needs a very long orbit, so the tables are composed with themselves.
    """
    size, growth, steps = len(turns), np.zeros(len(turns)), 1.0
    while steps < 2**_DOUBLINGS and (abs(turns[0]) < 1e6 or abs(growth[0]) < 1e5):
        steps *= 2
        share, cell = np.modf((np.arange(size) + turns % 1 * size) % size)
        before, after = cell.astype(int), (cell.astype(int) + 1) % size
        turn, grown, matrix = (
            ((1 - share) * each[before].T + share * each[after].T).T for each in (turns, growth, normal)
        )
        normal = matrix @ normal
        sizes = np.linalg.norm(normal, axis=(1, 2)) + 1e-300
        turns, growth, normal = turns + turn, growth + grown + np.log(sizes), normal / sizes[:, None, None]
    return float(np.median(turns)) / steps, float(np.median(growth)) / steps
