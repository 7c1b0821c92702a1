"""Every function of the emitted module against the second opinion."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice, product
from types import ModuleType
from typing import Any

import numpy as np
import sympy as sp

from derive.emit.module import keyword_name
from derive.results.kinds import FLIP, KINDS, NEIMARK_SACKER
from derive.selfcheck.conditions import all_hold
from derive.selfcheck.opinion.coefficients import DECISIVE, MANIFOLD
from derive.selfcheck.opinion.evaluation import NoOpinion, Vector, to_mp
from derive.selfcheck.opinion.map import Opinion
from derive.selfcheck.probes import Probe
from derive.selfcheck.sampler import Sample, is_admissible
from derive.selfcheck.statements import Falsifier
from derive.selfcheck.tally import Reading, Subject, Tally, readings

_FUNCTIONS = {
    FLIP: ("Lambda1", "Lambda2", "l1", "flip_coefficient"),
    NEIMARK_SACKER: ("Gamma", "l2", "ns_coefficient", "ns_speed", "g20", "g11", "g02", "g21"),
}
_VALUES = {FLIP: "flip_value", NEIMARK_SACKER: "ns_value"}
# How far from a degenerate case a sample must be for double precision to mean something.
_CLEAR = 1e-3
# Beyond this slope, in each variable's own units, rounding in the point spoils the module's Jacobian.
_STEEP = 1e6
_MOST_CRITICAL_POINTS = 4


def check_map(tally: Tally, module: ModuleType, samples: Sequence[Sample]) -> None:
    model, random, units = tally.model, np.random.default_rng(2), np.array(tally.units)
    box = [model.box.get(x, (0, 1.5 * unit)) for x, unit in zip(model.variables, units, strict=True)]
    for sample in islice(cycle(samples), 6):
        state = [random.uniform(float(low), float(high)) for low, high in box]
        opinion, sizes = tally.opinion(sample), np.maximum(np.abs(state), units)
        with tally.attempt():
            if (slope := opinion.slope(state)) > 1e12:
                raise NoOpinion("the map is too steep for double precision")
            for name, theirs, size in (
                ("step", opinion.image(state), sizes),
                ("jacobian", opinion.jacobian(state), sizes[:, None] / sizes),
            ):
                (ours,) = readings(partial(getattr(module, name), *state), [sample])
                if name == "jacobian" and model.has_pieces and np.isnan(ours.value).any():
                    moved = {
                        x: value + random.uniform(0, 1e-6) * (abs(value) or 1) for x, value in sample.items()
                    }
                    if np.isfinite(readings(partial(module.jacobian, *state), [moved])[0].value).all():
                        raise NoOpinion("the parameters are on a border between pieces")
                tally.compare(f"{name}{tuple(state)}", ours, theirs, sample, slope * size)


def check_at_defaults(subject: Subject) -> None:
    """The report prints these coordinates, so here the rounding in a formula excuses nothing."""
    # A rounded point may lie across a jump.
    if (point := subject.member.at_defaults) is None or subject.model.has_jumps:
        return
    tally, values = subject.tally, subject.model.parameters
    opinion, nudges = tally.opinion(values), 1e-12 * np.eye(len(point))
    with tally.attempt():
        # The neighbours show how much the last digit of a coordinate moves the image.
        states = (opinion.vector(np.multiply(point, 1 + nudge)) for nudge in (0, *nudges, *-nudges))
        changes = np.array([list(opinion.step(state) - state) for state in states], float)
        allowed = 1e-8 * np.array(opinion.sizes(point), float) + 1e3 * np.ptp(changes, axis=0)
        image = np.add(point, changes[0])
        what = f"{subject.member.name} at the defaults"
        tally.require(bool((abs(changes[0]) <= allowed).all()), what, point, f"the image {image}", values)


def check_point(subject: Subject, samples: Sequence[Sample], falsifier: Falsifier) -> None:
    _check_linear_part(subject, samples[: max(6, len(samples) // 3)])
    # Each scan of a searched point is slow, and its later namesakes run the same code.
    if subject.is_searched:
        is_dear = subject.member.rank > 0 or subject.family.is_spurious
        samples = () if is_dear else samples[: 1 if len(subject.model.stages) else 2]
    if subject.family.smooth and not subject.family.is_on_edge and samples:
        # A family's later members differ from its first only in the point.
        is_first = subject.member is subject.family.members[0]
        parameters = subject.analysis.studied[: 1 if not is_first else 2 if subject.is_searched else None]
        for (order, parameter), kind in product(enumerate(parameters), _FUNCTIONS):
            points = _check_bifurcation(subject, kind, parameter, samples[: 5 if order else None], falsifier)
            list(islice(points, 1 if order else _MOST_CRITICAL_POINTS))


def _check_linear_part(subject: Subject, samples: Sequence[Sample]) -> None:
    tally, name = subject.tally, subject.member.name
    steps = ("delta_F", "delta_F2", "delta_NS") if subject.model.euler else ()
    functions = ("point", "trace", "det", "multipliers", "stable", "feasible", *steps)
    read = {function: readings(getattr(subject.emitted, function), samples) for function in functions}
    for index, sample in enumerate(samples):
        ours = {function: values[index] for function, values in read.items()}
        point, opinion = ours["point"].value, tally.opinion(sample)
        # Rounding takes a point that always lies on a jump to either side.
        if not np.isfinite(point).all() or (subject.model.has_jumps and not subject.family.smooth):
            continue
        with tally.attempt():
            # Rounding in the point grows with the map's slope.
            slope = opinion.slope(point) if subject.family.smooth else 1.0
            sizes = np.array(opinion.sizes(point), float)
            image = Reading(point, slope * sizes * np.max(ours["point"].noise / sizes))
            tally.compare(f"{name}.point", image, opinion.step(point), sample, 100 * slope * sizes)
            if not subject.family.smooth:
                continue
            if slope > _STEEP or not np.isfinite(ours["trace"].noise):
                raise NoOpinion("the Jacobian is beyond double precision")
            if subject.family.is_on_edge and np.isnan(ours["det"].value):
                raise NoOpinion("an entry of the Jacobian is zero times infinity")
            for function, theirs in _linear_facts(opinion, point).items():
                size = {"trace": slope, "det": slope**opinion.n}.get(function, 0)
                tally.compare(f"{name}.{function}", ours[function], theirs, sample, size)
            polynomial = Reading(
                np.poly(ours["multipliers"].value), slope * (ours["trace"].noise + ours["det"].noise)
            )
            theirs = np.poly(opinion.multipliers(point))
            size = 100 * slope ** max(2, min(opinion.n, 4))
            tally.compare(f"the polynomial of {name}.multipliers", polynomial, theirs, sample, size)


def _linear_facts(opinion: Opinion, point: np.ndarray) -> dict[str, Any]:
    """What the module should give, as far as rounding cannot change it."""
    model, A, multipliers = opinion.model, opinion.rounded_jacobian(point), opinion.multipliers(point)
    facts: dict[str, Any] = {"trace": np.trace(A), "det": np.linalg.det(A)}
    if abs(abs(multipliers[0]) - 1) > _CLEAR:
        facts["stable"] = abs(multipliers[0]) < 1
    errors = np.diag(1e-9 * np.array(opinion.sizes(point), float) * (point != 0))
    states = (map(to_mp, point + error) for error in (0 * point, *errors, *-errors))
    nearby = {
        all_hold(model.domain, opinion.values | dict(zip(model.variables, x, strict=True))) for x in states
    }
    if len(nearby) == 1 and all(condition.relation[0] == ">" for condition in model.domain):
        (facts["feasible"],) = nearby
    if model.euler and (step := float(opinion.values[model.euler.step])):
        moves = multipliers - 1
        gaps = abs(moves[:, None] - moves)[np.triu_indices(len(moves), 1)]
        if min(abs(moves.real).min(), gaps.min(initial=np.inf)) > _CLEAR * max(_CLEAR, abs(moves).max()):
            nu = moves / step
            flips = [*sorted(-2 / v.real for v in nu if v.imag == 0 and v.real < 0), np.nan, np.nan]
            circles = [*sorted(-2 * (1 / v).real for v in nu if v.imag > 0 and v.real < 0), np.nan]
            facts |= {"delta_F": flips[0], "delta_F2": flips[1], "delta_NS": circles[0]}
    return facts


def is_clear(opinion: Opinion, kind: str, point: Vector) -> bool:
    """Whether the point is well away from every degenerate case, and from the limits of double precision."""
    multipliers = opinion.multipliers(point)
    near = multipliers[abs(abs(multipliers) - 1) < _CLEAR]
    tame = abs(multipliers[0]) < 1e4 and opinion.slope(point) < _STEEP
    resonances = (abs(near[0] ** k - 1) for k in KINDS[kind].excluded_resonances)
    return tame and len(near) == KINDS[kind].critical_count and all(gap > _CLEAR for gap in resonances)


def _check_bifurcation(
    subject: Subject, kind: str, parameter: sp.Symbol, samples: Sequence[Sample], falsifier: Falsifier
) -> Iterator[Probe]:
    """Check and yield a critical point on each set that the samples reach, and more if stability differs."""
    tally, keyword = subject.tally, keyword_name(parameter)
    values = readings(partial(getattr(subject.emitted, _VALUES[kind]), keyword), samples)
    seen: set[tuple[bool, ...]] = set()
    for sample, value in zip(samples, values, strict=True):
        critical = {**sample, parameter: float(value.value)}
        moderate = 1e-4 < abs(value.value) / (abs(sample[parameter]) or 1) < 1e4
        if not (moderate and np.isfinite(value.noise) and is_admissible(subject.model, critical)):
            continue
        (guess,) = readings(subject.emitted.point, [critical])
        with tally.attempt():
            opinion = tally.opinion(critical)
            rough = Probe(subject, opinion, opinion.vector(guess.value))
            # The other inequalities of a critical set tell its parts apart.
            parts = [c[1:] for each in subject.family.crossings if each.kind == kind for c in each.condition]
            is_stable = abs(opinion.multipliers(guess.value)[0]) < 1 + _CLEAR
            situation = (is_stable, rough.is_feasible, *(rough.holds((part,)) for part in parts))
            if situation in seen:
                continue
            if not is_clear(opinion, kind, guess.value):
                raise NoOpinion("the point is too near a degenerate case")
            probe = Probe(subject, *opinion.critical(kind, parameter, guess.value))
            what = f"{subject.member.name}.{_VALUES[kind]}({keyword!r})"
            tally.compare(what, value, probe.opinion.values[parameter], sample)
            check_coefficients(probe, kind, parameter)
            falsifier.at_bifurcation(probe, kind)
            seen.add(situation)
            yield probe


def check_coefficients(probe: Probe, kind: str, parameter: sp.Symbol) -> None:
    """Compare the module's coefficients at a critical point."""
    subject, expected = probe.subject, probe.coefficients(kind, parameter)
    sample = {key: float(value) for key, value in probe.opinion.values.items()}
    if abs(expected[DECISIVE[kind][1]] * sample[parameter]) * _CLEAR > 1:
        raise NoOpinion("the multiplier moves too fast for double precision")
    calls: list[tuple[str, ...]] = [(keyword_name(parameter),)]
    # Without an argument an Euler model takes the first critical step, and may use a closed form.
    if subject.model.is_euler_step(parameter):
        first = subject.emitted.delta_F if kind == FLIP else subject.emitted.delta_NS
        if np.isclose(readings(first, [sample])[0].value, sample[parameter], rtol=1e-9, atol=0):
            calls.append(())
    for arguments in calls:
        functions = {f: partial(getattr(subject.emitted, f), *arguments) for f in _FUNCTIONS[kind]}
        if kind == FLIP and arguments:
            functions["center_manifold"] = partial(_manifold_rows, subject.emitted, arguments)
        for function, call in functions.items():
            (ours,) = readings(call, [sample])
            names = [function] if function in expected else MANIFOLD
            theirs, sizes = (
                _entries(table[name] for name in names) for table in (expected, expected["sizes"])
            )
            size = np.reshape(np.array(sizes, float), np.shape(ours.value))
            subject.tally.compare(f"{subject.member.name}.{function}", ours, theirs, sample, size)


def _manifold_rows(emitted: Any, arguments: tuple[str, ...], /, **parameters: Any) -> np.ndarray:
    """m1 and m2 are numbers in the plane, and vectors elsewhere."""
    parts = emitted.center_manifold(*arguments, **parameters)
    return np.concatenate([np.reshape(part, (-1, *np.shape(parts.h1))) for part in parts])


def _entries(parts: Iterable[Any]) -> list[Any]:
    return [entry for part in parts for entry in (part if hasattr(part, "rows") else [part])]
