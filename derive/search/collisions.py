"""What happens where an orbit meets one border between two pieces of the map."""

from collections.abc import Sequence
from dataclasses import replace

from flint import arb_mat

from derive.algebra.arithmetic.graph import ONE, ZERO, Node, Program, gradient, with_values
from derive.algebra.arithmetic.linear import product
from derive.maps.pieces import Piece
from derive.results.certified import Bifurcation
from derive.results.collisions import Collision
from derive.results.kinds import BORDER_COLLISION
from derive.search.classify import bare
from derive.search.site import Site
from derive.theory.collisions import ESCAPE, Affine, side_of_cycle, skew_tent_attractor

_SIDES = {1: "above", -1: "below"}


def collision_at(site: Site) -> Bifurcation:
    found = _collision(site) if site.root.certified else Collision(obstacle="the orbit is not proved")
    note = found.account(site.shooting.period)
    return replace(bare(site, BORDER_COLLISION), certified=site.root.certified, collision=found, note=note)


def _collision(site: Site) -> Collision:
    model, circles = site.shooting.model, site.shooting.itinerary[0].circles
    seams = [i for i, x in enumerate(model.variables) if x in model.angles and x not in circles]
    if any(point[i].contains(0) for point in site.orbit for i in seams):
        return Collision(obstacle="an angle passes 0 here, where the formula starts anew")
    met = [(time, h) for time, own in enumerate(site.shooting.itinerary) for h in _borders(site, own, time)]
    if len(met) != 1:
        return Collision(obstacle="the orbit meets several borders at once")
    ((time, h),) = met
    site = Site(site.shooting.turned(time), site.root)
    shooting, sign = site.shooting, site.root.sign
    own, others = shooting.itinerary[0], site.neighbours(0)
    if len(others) != 1 or len(_borders(site, others[0], 0)) != 1:
        return Collision(obstacle="the border is not one between just two pieces")
    other = others[0].wound(own.turns)
    if not all(map(sign, [*shooting.along("edges"), *shooting.at_time(0, other.edges)])):
        return Collision(obstacle="a piece is not smooth up to the border")
    normal = gradient(h, [*shooting.states[0], *shooting.parameters])
    rows = [_linear_part(site, piece) for piece in (own, other)]
    border, right, left = (_enclosed(site, each) for each in ([normal], *rows))
    side = side_of_cycle([(right, 1)], border)
    if not side:
        return Collision(obstacle="a multiplier may be 1, or the orbit may not cross the border at a speed")
    may_jump = own.jumps or other.jumps
    pairs = zip(own.step.outputs, other.step.outputs, strict=True)
    gaps = [sign(gap) for gap in shooting.at_time(0, (a - b for a, b in pairs))] if may_jump else []
    for index, x in enumerate(model.variables):
        if gaps and gaps[index] and x in model.angles:  # A gap of whole turns is none.
            turns = (own.step.outputs[index] - other.step.outputs[index]) / with_values(
                model.angles[x], shooting.fixed
            )
            gaps[index] = (
                None if site.root.estimates(shooting.at_time(0, [turns]))[0].contains_integer() else 1
            )
    if any(gaps):
        return Collision(side=_SIDES[side], jumps=True)
    if None in gaps:
        return Collision(obstacle="it is open whether the map jumps here")
    if not (other_side := side_of_cycle([(left, -1)], border)):
        return Collision(obstacle="beyond the border a multiplier may be 1, or the orbit may not move off it")
    doubled = side_of_cycle([(right, 1), (left, -1)], border)
    if any((piece.A + piece.A**0).det().contains(0) for piece in (right, left)):
        doubled = doubled or None
    found = Collision(
        outcome="fold" if side == other_side else "persistence",
        side=_SIDES[side] if side == other_side else None,
        two_cycle=None if doubled is None else bool(doubled),
        two_cycle_side=_SIDES.get(doubled or 0),
    )
    if len(own.variables) > 1:
        return found
    # How fast the image of the border leaves the border, as seen from each piece.
    slope, drift = normal
    speeds = [slope * b + drift * (1 - A) for ((A, b),) in rows]
    if not (rising := sign(speeds[0])) or (may_jump and sign(speeds[0] - speeds[1]) != 0):
        return found
    a, b = left.A[0, 0], right.A[0, 0]
    fates = {rising: skew_tent_attractor(a, b), -rising: skew_tent_attractor(b, a)}
    attractors = {
        _SIDES[side]: fate * shooting.period
        for side, fate in sorted(fates.items())
        if fate is not None and fate != ESCAPE
    }
    new = [period for period in attractors.values() if period != shooting.period]
    period = new[0] if new else shooting.period if attractors and None not in fates.values() else None
    return replace(found, period=period, attractors=tuple(attractors.items()))


def _borders(site: Site, piece: Piece, time: int) -> list[Node]:
    """The switches of a piece that may be zero at this point of the orbit."""
    moving = (h for h in site.shooting.at_time(time, piece.switches) if Program([h]).symbols)
    return [h for h in moving if not site.root.sign(h)]


def _linear_part(site: Site, first: Piece) -> list[list[Node]]:
    """The derivatives of the map around the cycle, by the state and then by the parameter."""
    shooting, rows = site.shooting, list[list[Node]]()
    for time, piece in enumerate([first, *shooting.itinerary[1:]]):
        names = [*shooting.states[time], *shooting.parameters]
        step = [gradient(f, names) for f in shooting.at_time(time, piece.step.outputs)]
        rows = product(step, [*rows, [ZERO] * len(rows) + [ONE]]) if rows else step
    return rows


def _enclosed(site: Site, rows: Sequence[Sequence[Node]]) -> Affine:
    balls = [site.root.estimates(row) for row in rows]
    return Affine(arb_mat([row[:-1] for row in balls]), arb_mat([row[-1:] for row in balls]))
