"""A period-doubling cascade: each cycle is followed from the flip that bears it to its own flip."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import precision
from derive.algebra.arithmetic.floats import FLOATS
from derive.algebra.arithmetic.graph import Program
from derive.algebra.solving.certify import certify_regular, is_admissible
from derive.algebra.solving.continuation import Follower
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import polish
from derive.maps.pieces import piece_indices
from derive.model import Model, Range
from derive.results.certified import Bifurcation, Doubling
from derive.results.kinds import FLIP
from derive.search.classify import classify
from derive.search.itineraries import longest_period, shootings
from derive.search.shooting import Shooting
from derive.search.site import Site


def follow_cascade(
    model: Model,
    values: Mapping[sp.Symbol, sp.Rational],
    span: Range,
    period: int,
    bifurcations: Sequence[Bifurcation],
) -> tuple[Doubling, ...]:
    """From the first flip that bears a feasible, attracting cycle, to the longest period that is allowed."""
    first = next((b for b in bifurcations if b.kind == FLIP and b.attracting and b.feasible), None)
    if first is None:
        return ()
    with precision(), np.errstate(all="ignore"):
        flips = [first, *_later_flips(shootings(model, values, [span], 1), period, first)]
    steps = np.diff([flip.value for flip in flips])
    ratios = [None, None, *(steps[:-1] / steps[1:]).tolist()]
    return tuple(Doubling(period << k, flip.value, ratios[k], flip.certified) for k, flip in enumerate(flips))


def _later_flips(pieces: list[Shooting], period: int, flip: Bifurcation) -> Iterator[Bifurcation]:
    while 2 * period <= longest_period(pieces[0].model) and flip.attracting:
        period *= 2
        site = _next_flip(pieces, period, flip)
        if site is None:
            return
        flip = classify(site, FLIP)
        yield flip


def _next_flip(pieces: list[Shooting], period: int, flip: Bifurcation) -> Site | None:
    """By the normal form, the doubled cycle has the multiplier 1 − 4·speed·Δμ and the size √(speed·Δμ/c)."""
    assert flip.speed and flip.coefficient and flip.eigenvector
    expected = 0.5 / flip.speed
    offset = np.sqrt(flip.speed * expected / 20 / flip.coefficient) * np.real(flip.eigenvector)
    shooting, start = _orbit(pieces, period, flip.value + expected / 20, np.array(flip.point) + offset)
    follower = Follower(shooting.system, {shooting.parameters[0]: 3 * abs(expected)})
    station = follower.corrected(start)
    if station is None:
        return None
    (test,) = shooting.critical[FLIP]
    for point in follower.walk(
        station._replace(tangent=station.tangent * np.sign(station.tangent[0] * expected))
    ):
        multipliers = np.linalg.eigvals(shooting.monodromies(point[None])[0])
        if abs(multipliers).max() > 1:
            break
    else:
        return None
    critical = multipliers[abs(multipliers).argmax()]
    system = shooting.system.extended([test])
    near = polish(system, point) if critical.imag == 0 and critical.real < 0 else None
    root = certify_regular(system, near.point).root if near else None
    if root is None or not is_admissible(root) or not Site(shooting, root).has_least_period:
        return None
    return Site(shooting, root).based()


def _orbit(pieces: list[Shooting], period: int, value: float, state: Array) -> tuple[Shooting, Array]:
    """The way through the pieces that an orbit takes, and its unknowns."""
    any_piece = pieces[0]
    itinerary, unknowns, start = [], [value], state
    for time in range(period):
        inputs = dict(zip(any_piece.system.free, np.array([value, *state]), strict=True))
        piece = any_piece.pieces[int(piece_indices(any_piece.pieces, inputs))]
        image = dict(zip(piece.variables, piece.step(FLOATS, inputs), strict=True))
        # An angle comes back into its first turn, and at the end to where it began.
        turns = []
        for x, modulus in piece.circles.items():
            (L,) = Program([piece.graph(modulus)])(FLOATS, inputs)
            goal = start[piece.variables.index(x)] if time == period - 1 else L / 2
            turns.append(int(np.nan_to_num(np.round((image[x] - goal) / L))))
        itinerary.append(piece := piece.wound(turns))
        unknowns += list(state)
        state = np.array(piece.step(FLOATS, inputs))
    shooting = replace(any_piece, itinerary=tuple(itinerary), ordered=False, angle_box={}, has_units=True)
    return shooting, np.array(unknowns)
