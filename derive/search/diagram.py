"""The curves and points of a diagram as they are found: each leads on to those that start from it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from derive.algebra.budget import Budget
from derive.algebra.progress import tell
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.solve import solve
from derive.algebra.solving.system import UNBOUNDED, System
from derive.maps.pieces import Piece
from derive.results.base import show_numbers
from derive.results.certified import orbit_noun
from derive.results.curves import Curve
from derive.results.doubts import Doubt
from derive.results.kinds import BORDER_COLLISION, FLIP, FOLD, KINDS, NEIMARK_SACKER
from derive.search import gaps
from derive.search.births import Fan, critical_seeds, flip_fan, tongue_fans, with_cosines
from derive.search.curve_records import described_curve
from derive.search.shooting import Shooting
from derive.search.special_points import SpecialPoint
from derive.search.stretches import Vertex, vertices_at
from derive.search.tongues import margins, tips_near
from derive.search.tracks import Atlas, Track, separation

# A curve of cycles that shrink to within this distance of a tip, on the follower's scale, ends in it.
NEAR_A_TIP = 0.03
# An edge of a tongue that is less regular than this at its end has faded.
FADED = 1e-5


@dataclass(eq=False)
class Tip:
    """A point at which curves of longer cycles start. `missing` counts those of each kind not seen yet."""

    title: str
    period: int  # of the longer cycles
    vertex: Vertex
    missing: Counter[str]
    rotation: str | None = None


@dataclass
class Cartographer:
    """`bears(old, new)` says whether cycles of a new period are wanted from curves of an old one.

    Curves, points and reasons for doubt are listed by their period.
    """

    budget: Budget
    longest: int
    bears: Callable[[int, int], bool]
    curves: defaultdict[int, list[Curve]] = field(default_factory=lambda: defaultdict(list))
    points: defaultdict[int, list[SpecialPoint]] = field(default_factory=lambda: defaultdict(list))
    reasons: defaultdict[int, list[Doubt]] = field(default_factory=lambda: defaultdict(list))
    _paths: defaultdict[tuple[int, str], list[Array]] = field(default_factory=lambda: defaultdict(list))
    _fans: defaultdict[int, list[tuple[Shooting, Fan]]] = field(default_factory=lambda: defaultdict(list))
    _tips: list[Tip] = field(default_factory=list)
    _children: dict[tuple[Piece, ...], Shooting] = field(default_factory=dict)

    def complete(self, period: int, searched: Sequence[Shooting] = ()) -> None:
        """Add the curves of one period: those born on shorter cycles, and all of the searched itineraries."""
        tell(f"curves of {orbit_noun(period)}")
        pending = [track for shooting in searched for track in self._searched(shooting)]
        pending += self._switched(period)
        while pending and not self.budget.is_late:
            pending += self._added(pending.pop(0))
        if self.budget.is_late:
            self.reasons[period].append(Doubt("The time ran out, and some curves were left out."))
        for tip in (tip for tip in self._tips if tip.period == period):
            for kind in +tip.missing:
                self._note_missing(period, kind, f"starts at {tip.title}", tip.vertex.values)

    def _searched(self, shooting: Shooting) -> Iterator[Track]:
        sets = [(kind, equations, gaps.CONDITIONS[kind]) for kind, equations in shooting.critical.items()]
        sets += [(BORDER_COLLISION, [k], "at which the map is not smooth") for k in shooting.along("kinks")]
        for kind, equations, condition in sets:
            tell(f"{KINDS[kind].title} curves of {orbit_noun(shooting.period)}")
            # A curve on a circle is met again with other windings.
            known = list(self._paths[shooting.period, kind]) if shooting.model.angles else []
            atlas, parts = Atlas(shooting, kind, self.budget, known), shooting.where(equations)
            for part in parts:
                if part.free and not _is_surface(part):
                    atlas.explore(part)
            surfaces = solve(filter(_is_surface, parts), self.budget).gaps
            self.reasons[shooting.period] += gaps.explanations(shooting, surfaces, condition)
            self._note_failure(atlas, condition)
            self._paths[shooting.period, kind] += atlas.paths
            yield from atlas.tracks

    def _switched(self, period: int) -> Iterator[Track]:
        """The curves on the surfaces of cycles that are born on shorter ones."""
        atlases = []
        for parent, fan in self._fans.pop(period, []):
            if self.budget.is_late:
                break
            child = self._child(parent, fan.turns)
            if len(child.pieces) > 1:
                self.reasons[period].append(
                    Doubt(
                        f"New {orbit_noun(period)} were followed only within the pieces "
                        "in which they are born."
                    )
                )
            for kind, seeds in critical_seeds(parent, child, fan).items():
                atlases.append(self._followed(child, kind, seeds, are_rough=True))
                yield from atlases[-1].tracks
        for atlas in atlases:
            atlas.known = self._paths[period, atlas.kind]
            self._note_failure(atlas, gaps.CONDITIONS[atlas.kind])

    def _child(self, parent: Shooting, turns: int) -> Shooting:
        itinerary = parent.itinerary * turns
        if itinerary not in self._children:
            child = replace(parent, itinerary=itinerary, start=0)
            self._children[itinerary] = replace(child, angle_box=dict.fromkeys(child.circles, UNBOUNDED))
        return self._children[itinerary]

    def _followed(self, shooting: Shooting, kind: str, seeds: Array, are_rough: bool = False) -> Atlas:
        known = self._paths[shooting.period, kind]
        atlas = Atlas(shooting, kind, self.budget, known=list(known))
        atlas.follow_from(seeds, are_rough)
        known += atlas.paths
        return atlas

    def _added(self, track: Track) -> Iterator[Track]:
        """Record a curve and its points, and give the further curves that pass through these."""
        shooting, period = track.shooting, track.shooting.period
        tell(f"points on the curves of {orbit_noun(period)}")
        tips = [self._tip_at(track, end) for end in (0, -1)]
        ends = [tip.vertex if tip else _rigid_end(track, -end) for end, tip in enumerate(tips)]
        curve, points = described_curve(track, ends, self.points[period])
        rotation = next((tip.rotation for tip in tips if tip and track.kind == FOLD), None)
        self.curves[period].append(replace(curve, rotation=rotation or _winding(track)))
        if track.kind == FLIP and self._is_wanted(period, 2):
            self._fans[2 * period].append((shooting, flip_fan(track, [point.segment for point in points])))
        for turns in range(3, self.longest // period + 1) if track.kind == NEIMARK_SACKER else ():
            self._add_tongues(track, turns)
        known = self.points[period]
        for point in points:
            twin = next((other for other in known if point.site.coincides(other.site)), None)
            if twin is None or (point.record.certified and not twin.record.certified):
                known[:] = [*(other for other in known if other is not twin), point]
                yield from self._through(track, point)

    def _is_wanted(self, period: int, turns: int) -> bool:
        return period * turns <= self.longest and self.bears(period, period * turns)

    def _add_tongues(self, track: Track, turns: int) -> None:
        shooting = track.shooting
        for rotation, fan in tongue_fans(track, turns) if self._is_wanted(shooting.period, turns) else ():
            self._fans[shooting.period * turns].append((shooting, fan))
            # At a strong resonance the coefficients say which curves start.
            if turns > 4:
                inputs = shooting.reduced(dict(zip(shooting.system.box, fan.roots[0], strict=True)))
                point = min(tuple(float(inputs[x]) for x in state) for state in shooting.states)
                vertex = Vertex((float(fan.roots[0, 0]), float(fan.roots[0, 1])), point, None)
                title = f"the tip of the tongue {rotation}"
                self._tips.append(
                    Tip(title, shooting.period * turns, vertex, Counter({FOLD: 2}), str(rotation))
                )

    def _through(self, track: Track, point: SpecialPoint) -> Iterator[Track]:
        """The other curves of the same period through a point. Those of longer cycles are noted for later."""
        shooting, record, kind = track.shooting, point.record, KINDS[point.record.kind]
        title = f"the {kind.title} point"
        starting = record.unfolding.curves if record.unfolding else ()
        if starting and self._is_wanted(shooting.period, turns := starting[0].multiple):
            vertex, missing = Vertex(record.values, record.point, None), Counter(c.kind for c in starting)
            self._tips.append(
                Tip(title, shooting.period * turns, vertex, missing, "1/4" if turns == 4 else None)
            )
        row = np.array([[float(point.site.root.balls[name]) for name in shooting.system.box]])
        for curve in kind.curves if kind.pairs + len(kind.real_multipliers) > 1 else ():
            atlas = self._followed(
                shooting, curve, with_cosines(shooting, row) if curve == NEIMARK_SACKER else row
            )
            if len(atlas.lost):
                self._note_missing(shooting.period, curve, f"passes through {title}", record.values)
            yield from atlas.tracks

    def _tip_at(self, track: Track, end: int) -> Tip | None:
        """The tip to which the cycles shrink at an end of their curve."""
        shooting, last = track.shooting, track.vertices[[end]]
        if not separation(shooting, track.follower, last)[0] < NEAR_A_TIP:
            return None
        inputs = shooting.reduced(track.inputs_at(last))
        names = [*shooting.parameters, *shooting.states[0]]
        own = [[inputs[x][0] for x in (*shooting.parameters, *state)] for state in shooting.states]

        def distance(tip: Tip) -> float:
            theirs = track.follower.embedded(np.array([*tip.vertex.values, *tip.vertex.point]), names)
            return abs(track.follower.embedded(np.array(own), names) - theirs).max(axis=1).min()

        tips = (tip for tip in self._tips if tip.period == shooting.period and track.kind in tip.missing)
        tip = min(tips, key=distance, default=None)
        if tip is None or distance(tip) > NEAR_A_TIP:
            return None
        tip.missing[track.kind] -= 1
        return tip

    def _note_missing(self, period: int, kind: str, relation: str, values: Sequence[float]) -> None:
        self.reasons[period].append(
            Doubt(
                f"A {KINDS[kind].title} curve of {orbit_noun(period)} {relation} "
                f"({show_numbers(values, 7)}), but was not followed from there."
            )
        )

    def _note_failure(self, atlas: Atlas, condition: str) -> None:
        if len(lost := atlas.lost):
            shooting = atlas.shooting
            place = ", ".join(f"{n} = {x:.6g}" for n, x in zip(shooting.parameters, lost[0], strict=True))
            sought = f"{orbit_noun(shooting.period)} {condition}"
            self.reasons[shooting.period].append(
                Doubt(f"There are {sought} from which no curve was followed, as at {place}.")
            )


def _rigid_end(track: Track, end: int) -> Vertex | None:
    """The tip of a tongue of a map with angles, if its edge has faded just before it."""
    shooting, last = track.shooting, track.vertices[[end]]
    if not (track.follower.fades and track.follower.regularities(last)[0] < FADED):
        return None
    rows = track.rows(last)
    # An edge that leaves the ranges ends there, unless it has all but reached its tip.
    tips = tips_near(shooting, rows) if margins(shooting, rows)[0] > 1e-7 else tips_near(shooting, rows, 1e-3)
    return next(iter(vertices_at(shooting, dict(zip(shooting.system.box, tips.T, strict=True)))), None)


def _is_surface(part: System) -> bool:
    return len(part.free) - len(part.equations.outputs) > 1


def _winding(track: Track) -> str | None:
    """The rotation number of the cycles on a fold curve of a map with one angle, as p/q."""
    shooting, first = track.shooting, track.shooting.itinerary[0]
    if track.kind != FOLD or len(first.circles) != 1 or not first.has_degree_one:
        return None
    return f"{sum(sum(piece.turns) for piece in shooting.itinerary)}/{shooting.period}"
