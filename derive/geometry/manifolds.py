"""A saddle's manifold of one dimension, in doubles: a power series, and then its images or preimages."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from derive.algebra.arithmetic.floats import FLOATS
from derive.algebra.arithmetic.series import Series
from derive.algebra.solving.contraction import Array
from derive.geometry.arcs import MOST_ARCS, Arcs, are_beyond, joined, norms, polylines, refined, unit
from derive.maps.germ import germ_along
from derive.maps.stepping import Stepper
from derive.search.preimages import preimages

# As shares of the window: how far a chord may be from the curve, and the length at which growing stops.
ACCURACY, LENGTH = 1e-7, 12.0
# A curve is followed while it is within so many widths of the window, for it may come back.
MARGIN = 1.0
MOST_GENERATIONS = 1500
# What stays outside the window for so many turns, or for more if the saddle is slow, is given up.
_UNSEEN = 10
_ORDER, _STARTS, _SPREADS = 8, 5, 12


class Manifold:
    """Generation g holds what is g steps from the series' part, the core, at the cycle's first point.

    All its states are in units of the window's widths. `is_whole` says whether it ended within the limits.
    """

    def __init__(
        self, step: Stepper, cycle: Array, window: Array, is_stable: bool, accuracy: float = ACCURACY
    ) -> None:
        self.step, self.is_stable, self.accuracy = step, is_stable, accuracy
        self.widths = np.ptp(window, axis=1)
        self.cycle, self.window = cycle / self.widths, window / self.widths[:, None]
        self.moduli = step.moduli / self.widths
        self.bounds = self.window + MARGIN * np.array([-1, 1])
        self.multiplier, self.series = self._series(cycle)
        self.rate = abs(self.multiplier) ** (-1 if is_stable else 1)
        self.generations: list[Arcs] = []
        self.is_whole, self.radius = False, 0.0
        self._random = np.random.default_rng(0)

    def local(self, t: Array) -> Array:
        return polyval(t, self.series).T

    def image(self, states: Array) -> tuple[Array, Array]:
        f, J = self.step(states * self.widths)
        return f / self.widths, J * (self.widths / self.widths[:, None])

    def grow(self, length: float = LENGTH, most_arcs: int = MOST_ARCS) -> "Manifold":
        arcs, k = self._core(), len(self.cycle)
        if arcs is None:
            return self
        is_inner, is_main = np.isin(arcs.parents, (1, 2)), np.ones(len(arcs.ends), bool)
        # The lengths so far of the branch through the saddle, and of the further preimages.
        lengths, count, last_seen = np.zeros(2), 0, 0
        # Rounding may lose an arc: one that a huge rate has shrunk, or in a window far from zero.
        is_cut = self.rate > 1e6 or bool(abs(self.window).max() > 1e3)
        for generation in range(1, MOST_GENERATIONS):
            self.generations.append(arcs)
            shown = arcs.lengths * ~are_beyond(np.moveaxis(arcs.ends, 1, 0), self.window)
            lengths += shown[is_main].sum(), shown[~is_main].sum()
            count, last_seen = count + len(shown), generation if shown.sum() > self.accuracy else last_seen
            if generation > last_seen + k * (_UNSEEN + _UNSEEN / np.log(self.rate)):
                return self
            # Further preimages can multiply fast, and must not use up the main branch's share.
            has_room = lengths.sum() < length and count < most_arcs / 2
            if not has_room:
                is_cut |= not is_main.all()
                if (lengths[0] > length or count > most_arcs) and generation >= k:
                    return self
            rows = np.flatnonzero(is_main | has_room)
            children = (
                self._next(arcs, rows, has_room, self.cycle[-generation % k])
                if len(rows)
                else (arcs[:0], is_main[:0])
            )
            if children is None:
                return self
            arcs, is_nearest = children
            is_inner, is_main = is_inner[arcs.parents], is_main[arcs.parents] & is_nearest
            if generation == k:  # the inner part of the core has become the core again
                if self.is_stable:  # but where the core is long, another preimage may have been nearer
                    is_main[is_inner] &= self._are_near_core(arcs.ends[is_inner, 0])
                is_new = ~(is_inner & is_main)
                arcs, is_inner, is_main = arcs[is_new], is_inner[is_new], is_main[is_new]
            if generation >= k and arcs.lengths.sum() < self.accuracy / 10:
                self.is_whole = not is_cut
                break
        return self

    def curves(self) -> list[Array]:
        """Within the window and in the model's own units. Those through the saddle's points come first."""
        if not self.generations:
            return []
        arcs = joined(self.generations)
        for axis in np.flatnonzero(np.isfinite(self.moduli)):
            shifts = np.eye(len(self.moduli))[axis] * self.moduli[axis]
            arcs = joined([replace(arcs, ends=arcs.ends + turn * shifts) for turn in (0, -1, 1)])
        curves = polylines(arcs, self.window, 0.8 * self.accuracy)
        curves.sort(key=lambda curve: min(norms(curve - point).min() for point in self.cycle))
        return [curve * self.widths for curve in curves]

    def _series(self, cycle: Array) -> tuple[float, Array]:
        """The coefficients of P in G(P(t)) = P(λt), where G is the map once around the cycle."""
        pieces, n = self.step.itinerary(cycle, np.roll(cycle, -1, axis=0)), self.step.n
        germ = germ_along(pieces, [dict(zip(pieces[0].variables, x, strict=True)) for x in cycle], {}, FLOATS)
        A = np.array(germ.A, float)
        multipliers, vectors = np.linalg.eig(A)
        own = (np.argmin if self.is_stable else np.argmax)(abs(multipliers))
        multiplier, vector = multipliers[own].real, vectors[:, own].real
        vector = vector * np.sign(vector[abs(vector).argmax()]) / norms(vector / self.widths)
        terms = [cycle[0], vector]
        for degree in range(2, _ORDER + 1):
            known = [Series.of({(d,): terms[d][i] for d in range(1, degree)}, degree) for i in range(n)]
            rest = np.array([each[degree,] for each in germ.image(known, None)], float)
            term = np.linalg.pinv(multiplier**degree * np.eye(n) - A) @ rest
            if not np.isfinite(term).all():
                break
            terms.append(term)
        series = np.array(terms) / self.widths
        # Rounding must not lift a curve off an invariant plane, which may repel.
        series[1:][abs(series[1:]) < 1e-13 * abs(series[1:]).max(axis=1, keepdims=True)] = 0
        return multiplier, series

    def _core(self) -> Arcs | None:
        """The series, as far as the true map confirms it. One turn takes its inner part to the whole."""
        radii = 2 * 0.8 ** np.arange(80)
        t = (radii[:, None] * np.linspace(-1, 1, 16)).ravel() / (1 if self.is_stable else self.rate)
        images = reduce(lambda states, _: self.image(states)[0], self.cycle, self.local(t))
        misses = norms(self._offset(images, self.local(self.multiplier * t))).reshape(len(radii), -1)
        fits = np.maximum.accumulate(misses.max(axis=1)[::-1])[::-1] < self.accuracy / 1000
        if not fits.any():
            return None
        self.radius = radii[fits.argmax()]
        marks = self.radius * np.array([-1, -1 / self.rate, 0, 1 / self.rate, 1])
        places, slopes = np.column_stack([marks[:-1], marks[1:]]), polyder(self.series)

        def lift(_parents: Array, t: Array, _guesses: Array) -> tuple[Array, Array]:
            return self.local(t), unit(polyval(t, slopes).T)

        ends, tangents = (each.reshape(4, 2, -1) for each in lift(marks, places.ravel(), marks))
        core = Arcs(ends, tangents, np.arange(4), places)
        return refined(core[core.lengths > 0], lift, self.bounds, self.accuracy / 20)

    def _are_near_core(self, states: Array) -> Array:
        core = self.local(np.linspace(-self.radius, self.radius, 500))
        distances = norms(self._offset(states[:, None], core))
        return distances.min(axis=1) < norms(np.diff(core, axis=0)).max()

    def _next(self, arcs: Arcs, rows: Array, all_preimages: bool, home: Array) -> tuple[Arcs, Array] | None:
        """The next generation of some arcs, and which of it is the nearest to `home` among its siblings."""

        def lift(parents: Array, u: Array, guesses: Array) -> tuple[Array, Array]:
            points, velocities = arcs.at(parents, u)
            if self.is_stable:
                return self._pulled_back(points, unit(velocities), guesses)
            images, J = self.image(points)
            tangents = unit(np.einsum("kij,kj->ki", J, unit(velocities)))
            return np.where(np.isfinite(images + tangents).all(axis=1)[:, None], images, np.nan), tangents

        if self.is_stable:
            rough = self._all_preimages(arcs, rows, home)
        else:
            places = np.tile([0.0, 1.0], (len(rows), 1))
            ends, tangents = (
                each.reshape(len(rows), 2, -1) for each in lift(rows.repeat(2), places.ravel(), rows)
            )
            rough = Arcs(ends, tangents, rows, places)
        distances = np.fmin(*norms(self._offset(rough.ends, home)).T)
        least = np.full(len(arcs.ends), np.inf)
        np.fmin.at(least, rough.parents, distances)
        is_nearest = ~(distances > least[rough.parents])
        rough, is_nearest = (
            (rough, is_nearest) if all_preimages else (rough[is_nearest], is_nearest[is_nearest])
        )
        # While they are split, the arcs name the rough one that they come from.
        found = refined(
            replace(rough, parents=np.arange(len(is_nearest))),
            lambda sources, u, guesses: lift(rough.parents[sources], u, guesses),
            np.where(np.isfinite(self.moduli)[:, None], [-np.inf, np.inf], self.bounds),
            self.accuracy / 20,
        )
        if found is None:
            return None
        starts = self.step.in_first_turn(found.ends[:, :1] * self.widths) / self.widths
        ends = found.ends + (starts - found.ends[:, :1]) if np.isfinite(self.moduli).any() else found.ends
        return Arcs(ends, found.tangents, rough.parents[found.parents], found.places), is_nearest[
            found.parents
        ]

    def _offset(self, states: Array, origins: Array) -> Array:
        return self.step.offset(states * self.widths, origins * self.widths) / self.widths

    def _solved(self, targets: Array, guesses: Array, steps: int) -> Array:
        """A preimage of each target, or NaN."""
        rows, found = preimages(
            self.step, guesses * self.widths, targets * self.widths, self.widths / 2, steps
        )
        solutions = np.full_like(targets, np.nan)
        solutions[rows] = found / self.widths
        return solutions

    def _pulled_back(self, targets: Array, tangents: Array, guesses: Array) -> tuple[Array, Array]:
        """The preimages near the guesses, on the same side of the critical curves, and their tangents."""
        found = guesses + self._offset(self._solved(targets, guesses, 12), guesses)
        J = self.image(np.vstack([found, guesses]))[1]
        here, there = np.linalg.det(J).reshape(2, -1)
        J = J[: len(found)]
        is_sound = (here * there > 0) & (abs(here) > 1e-10 * norms(J).prod(axis=1))
        found[~is_sound], pulled = np.nan, np.full_like(found, np.nan)
        pulled[is_sound] = np.linalg.solve(J[is_sound], tangents[is_sound, :, None])[..., 0]
        return found, unit(pulled)

    def _all_preimages(self, arcs: Arcs, rows: Array, home: Array) -> Arcs:
        """Newton's method from many starts finds preimages of the ends, and each spreads along its curve."""
        n, oblique = len(home), np.cos(1 + 2.4 * np.arange(len(home)))
        ends = arcs.ends[rows].reshape(-1, n)
        _, first, vertices = np.unique(np.round(ends @ oblique, 13), return_index=True, return_inverse=True)
        # For each vertex, the arc that begins there and the one that ends there.
        touching = np.full((len(first), 2), -1)
        touching[vertices, np.arange(len(ends)) % 2] = np.arange(len(ends)) // 2
        repeats = max(_STARTS, 200 // len(first))
        starts = self._random.uniform(
            self.window[:, 0] - 0.3, self.window[:, 1] + 0.3, (len(first), repeats, n)
        )
        starts[:, 0], starts[:, 1] = ends[first], home
        at = np.arange(len(first)).repeat(repeats)
        roots = self._solved(ends[first][at], starts.reshape(-1, n), 20)
        parts, known = [arcs[:0]], np.zeros(0, complex)
        for _ in range(_SPREADS):
            roots = self.step.in_first_turn(roots * self.widths) / self.widths
            keys, new = np.unique(at + 1j * np.round(roots @ oblique, 7), return_index=True)
            new = new[~np.isin(keys, known) & ~are_beyond(roots[None, new], self.bounds)]
            if not len(new):
                break
            known, at, roots = np.concatenate([known, keys]), at[new], roots[new]
            which, side = np.nonzero(touching[at] >= 0)
            own = touching[at[which], side]
            parents = rows[own]
            found = self._pulled_back(
                arcs.ends[parents].reshape(-1, n),
                arcs.tangents[parents].reshape(-1, n),
                roots[which].repeat(2, 0),
            )
            both, tangents = (each.reshape(-1, 2, n) for each in found)
            parts.append(Arcs(both, tangents, parents, np.tile([0.0, 1.0], (len(own), 1))))
            at, roots = vertices[2 * own + 1 - side], both[np.arange(len(own)), 1 - side]
        rough = joined(parts)
        marks = np.nan_to_num(
            self.step.in_first_turn(rough.ends * self.widths) / self.widths @ oblique, nan=7.0
        )
        keys = rough.parents + 1j * np.round(marks @ [1, 0.618], 7)
        return rough[np.unique(keys, return_index=True)[1]]


def has_curves(multipliers: Sequence[complex]) -> tuple[bool, bool]:
    """Whether the stable and the unstable manifold of a saddle are curves."""
    inside = sum(abs(each) < 1 for each in multipliers)
    return inside == 1, len(multipliers) - inside == 1
