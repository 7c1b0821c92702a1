"""Basins, manifolds, connections, circles and border collisions, against plain iteration."""

import numpy as np

from derive.algebra.special import wrapped
from derive.maps.angles import moduli_at
from derive.maps.feasible import outside_domain
from derive.maps.floats import float_values, image_of
from derive.model import Model
from derive.model.records import Values
from derive.results.certified import Bifurcation
from derive.results.circles import CircleBranch
from derive.results.dossier import CaseStudy
from derive.results.geometry import Connection, Manifolds, ProvedBasin, Saddle
from derive.selfcheck.opinion.evaluation import NoOpinion, mp
from derive.selfcheck.tally import Tally

_STARTS, _MOST_STEPS, _BETWEEN_LOOKS, _VERTICES = 1_000, 4_000, 20, 12


def check_geometry(tally: Tally, study: CaseStudy) -> None:
    values = study.case.values
    for basin in study.basins:
        check_basin(tally, values, basin)
    if study.manifolds:
        check_manifolds(tally, values, study.manifolds)
    for branch in study.bifurcations.circles or () if study.bifurcations else ():
        _check_circles(tally, study, branch)
    for mark in study.marks:
        if mark.collision and mark.collision.attractors:
            with tally.attempt():
                _check_attractors(tally, study, mark)


def _images(model: Model, values: Values, states: np.ndarray) -> np.ndarray:
    known = {**float_values(values), **dict(zip(model.variables, states.T, strict=True))}
    return np.column_stack(
        np.broadcast_arrays(*image_of(model.stages, model.image, known), states[:, 0])[:-1]
    )


def check_basin(tally: Tally, values: Values, basin: ProvedBasin) -> None:
    """Orbits from beside the corners of the boxes, of which most lie at the rim of the proved set."""
    model, random = tally.model, np.random.default_rng(0)
    if not len(basin.boxes):
        return
    boxes, moduli = random.choice(basin.boxes, _STARTS), moduli_at(model, float_values(values))
    starts = states = boxes[..., 0] + random.choice([0.01, 0.99], boxes.shape[:2]) * np.ptp(boxes, axis=2)
    for step in range(_MOST_STEPS):
        is_lost = ~np.isfinite(states).all(axis=1)
        is_lost |= outside_domain(model, values, states) if basin.keeps_domain else False
        if is_lost.any():
            break
        before, states = states, _images(model, values, states)
        if step % _BETWEEN_LOOKS == 0:
            misses = abs(wrapped(states - basin.point, moduli) / np.ptp(basin.window, axis=1)).max(axis=1)
            is_lost = (abs(states - before) <= 1e-15 * abs(states)).all(axis=1) & (misses > 1e-4)
            if is_lost.any() or not (misses > 1e-4).any():
                break
            starts, states = starts[misses > 1e-4], states[misses > 1e-4]
    else:
        tally.skipped += 1
        return
    start = starts[is_lost.argmax()].tolist()
    tally.require(
        not is_lost.any(), f"The orbit from {start}", f"attracted to {basin.name}", "another fate", values
    )


def _distances(points: np.ndarray, curves: tuple[np.ndarray, ...], scale: np.ndarray) -> np.ndarray:
    """From each point to the nearest chord."""
    starts, chords = (
        np.vstack([part(each) for each in curves]) / scale
        for part in (lambda c: c[:-1], lambda c: np.diff(c, axis=0))
    )
    found = []
    for point in points / scale:
        shares = np.clip(
            np.einsum("ij,ij->i", point - starts, chords) / (np.einsum("ij,ij->i", chords, chords) + 1e-300),
            0,
            1,
        )
        found.append(abs(starts + shares[:, None] * chords - point).max(axis=1).min())
    return np.array(found)


def check_manifolds(tally: Tally, values: Values, found: Manifolds) -> None:
    for saddle in found.saddles:
        _check_invariance(tally, values, saddle, found.window)
    for connection in found.connections:
        if connection.certified:
            with tally.attempt():
                _check_connection(tally, values, connection, found)


def _check_invariance(tally: Tally, values: Values, saddle: Saddle, window: np.ndarray) -> None:
    """The vertices nearest to the saddle go onto their own manifold. Further out its image may be cut off."""
    widths = np.ptp(window, axis=1)
    for name, curves in (("stable", saddle.stable), ("unstable", saddle.unstable)):
        if not curves or tally.model.angles:
            continue
        distances = abs((curves[0] - saddle.point) / widths).max(axis=1)
        middle, reach = distances.argmin(), 0.01 / abs(saddle.multipliers[0])
        near = np.arange(max(middle - _VERTICES // 2, 0), min(middle + _VERTICES // 2, len(distances)))
        images = _images(tally.model, values, curves[0][near[distances[near] < reach]])
        images = images[((images > window[:, 0]) & (images < window[:, 1])).all(axis=1)]
        if len(images):
            miss = _distances(images, curves, widths).max()
            tally.require(
                miss < 1e-5,
                f"The {name} manifold of {saddle.name}",
                "invariant",
                f"a miss of {miss:.2g}",
                values,
            )


def _check_connection(tally: Tally, values: Values, connection: Connection, found: Manifolds) -> None:
    """It is an orbit from the one saddle to the other, and a vector that is carried along it grows."""
    assert connection.orbit is not None
    orbit, widths, moduli = (
        connection.orbit,
        np.ptp(found.window, axis=1),
        moduli_at(tally.model, float_values(values)),
    )
    what = f"The connection through {connection.point}"
    steps = abs(wrapped(_images(tally.model, values, orbit[:-1]) - orbit[1:], moduli) / widths).max()
    tally.require(steps < 1e-8, what, "an orbit", f"a miss of {steps:.2g}", values)
    gaps = abs(wrapped(orbit[[0, -1]] - found.points_of(connection), moduli) / widths).max()
    tally.require(gaps < 1e-3, what, "between its saddles", f"a gap of {gaps:.2g}", values)
    opinion, vector, growth = tally.opinion(values), np.array([0.6, 0.8]) * widths, 0.0
    if len(orbit) > 200:
        raise NoOpinion("the orbit is long")
    for state in orbit:
        vector = opinion.rounded_jacobian(state) @ vector
        growth += np.log(size := abs(vector / widths).max())
        vector /= size
    tally.require(growth > 0, what, "transversal", f"a stretch of {np.exp(growth):.2g} along it", values)


def _check_circles(tally: Tally, study: CaseStudy, branch: CircleBranch) -> None:
    for circle in branch.circles[:: max(len(branch.circles) // 3, 1)] if not tally.model.angles else ():
        values = {**study.case.values, study.case.vary[0].parameter: circle.value}
        closed = np.fft.irfft(np.fft.rfft(circle.states, axis=0), 4096, axis=0) * 4096 / len(circle.states)
        scale = np.ptp(closed, axis=0) + 1e-2 * (abs(closed).max() + abs(closed).max(axis=0))
        miss = _distances(
            _images(tally.model, values, circle.states[::40]), (np.vstack([closed, closed[0]]),), scale
        ).max()
        tally.require(miss < 1e-3, "The circle", "invariant", f"a miss of {miss:.2g}", values)


def _check_attractors(tally: Tally, study: CaseStudy, mark: Bifurcation) -> None:
    """The least period on which the orbit from the border settles, just beside the collision."""
    assert mark.collision is not None
    parameter = study.case.vary[0].parameter
    opinion = tally.opinion({**study.case.values, parameter: mark.value})
    for side, period in mark.collision.attractors:
        shift = opinion.size_of(parameter) * mp.mpf(1e-9 if side == "above" else -1e-9)
        beside, orbit = (
            opinion.with_value(parameter, opinion.values[parameter] + shift),
            [opinion.vector(mark.point)],
        )
        for _ in range(600):
            orbit.append(beside.step(orbit[-1]))
        extent = max(abs(x[0] - orbit[0][0]) for x in orbit) or 1
        gaps = [abs(orbit[-1][0] - orbit[-1 - k][0]) / extent for k in range(100)]
        seen = next((k for k in range(1, 100) if gaps[k] < 1e-20), None)
        if seen is None or extent > 1e-4 * opinion.sizes(mark.point)[0]:
            continue
        # Under a negative multiplier an orbit seems to close after two periods before it does after one.
        agrees = period > 0 and seen % period == 0 and gaps[period] < 1e-10
        what = f"The attractor {side} the border collision"
        tally.require(agrees, what, f"of period {period}", seen, beside.values)
