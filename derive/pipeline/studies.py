"""The numbers and the simulations of a model's cases."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from derive.derivation.two_cycles import short_two_cycles
from derive.dynamics.basins import attracting_states
from derive.dynamics.feedback import controlled_series
from derive.dynamics.survey import simulate_case
from derive.errors import OutOfReach
from derive.geometry.circles import follow_circles
from derive.geometry.saddles import find_manifolds
from derive.maps.floats import float_values
from derive.model import Case, Model
from derive.results.dossier import CaseStudy, Omission
from derive.search.control import find_feedback
from derive.search.curves import find_curves
from derive.search.locate import find_bifurcations
from derive.search.ode import compare_with_ode
from derive.search.points import find_points
from derive.search.snapback import find_snapback

_MOST_BASINS = 4


def study_case(model: Model, case: Case) -> CaseStudy:
    """A part that cannot be done leaves a note, and does not stop the others."""
    notes: list[Omission] = []

    @contextlib.contextmanager
    def attempt(part: str, tells_why: bool = False) -> Iterator[None]:
        try:
            yield
        except OutOfReach as error:
            notes.append(Omission(part, error.explanation, error.reason * tells_why))

    study = CaseStudy(case)
    with attempt("The search"):
        if len(case.vary) == 2:
            study = replace(study, curves=find_curves(model, case.values, *case.vary, cycles=case.cycles))
        else:
            study = replace(study, points=find_points(model, case.values))
        if len(case.vary) == 1:
            marks = find_bifurcations(model, case.values, case.vary[0])
            circles = follow_circles(model, case.values, case.vary[0], marks)
            study = replace(study, bifurcations=replace(marks, circles=circles))
    with attempt("The search for cycles"):
        periods = range(2, (case.cycles or 1) + 1)
        if periods:
            study = replace(study, two_cycles=short_two_cycles(model))
        if len(case.vary) == 1:
            found = (find_bifurcations(model, case.values, case.vary[0], k, feasible=True) for k in periods)
            study = replace(study, cycles=tuple(found))
    with attempt("The comparison with the differential equation"):
        if model.autonomous_ode:
            points = study.points or find_points(model, case.values)
            study = replace(study, ode=compare_with_ode(model, case, points, study.bifurcations))
    with attempt("The simulation"):
        study = replace(study, simulation=simulate_case(model, case))
    with attempt("The proof of a basin", tells_why=True), np.errstate(all="ignore"):
        if "basins" in case.figures and len(model.variables) <= 3:
            from derive.geometry.basin import MOST_WORK, prove_basin  # Only this needs Numba.

            points = study.points or find_points(model, case.values)
            for name in [each.name for each in points.points if each.type == "sink" and each.feasible][
                :_MOST_BASINS
            ]:
                proved = prove_basin(model, case.values, name, MOST_WORK // _MOST_BASINS)
                study = replace(study, basins=(*study.basins, proved))
    with attempt("The picture of the manifolds", tells_why=True), np.errstate(all="ignore"):
        if "manifolds" in case.figures:
            manifolds = find_manifolds(model, case.values)
            seen = attracting_states(model, float_values(case.values), manifolds.window)
            study = replace(study, manifolds=replace(manifolds, attracting=seen))
    with attempt("Control"):
        if case.control:
            study = _with_control(model, study)
    with attempt("The search for a snap-back orbit"):
        if case.snapback:
            study = replace(study, snapback=find_snapback(model, case.snapback.values, case.snapback.point))
    return replace(study, notes=tuple(notes))


def _with_control(model: Model, study: CaseStudy) -> CaseStudy:
    wanted, start = study.case.control, study.case.start
    assert wanted is not None
    feedback = find_feedback(model, wanted.values, wanted.point, wanted.gains)
    if not (gains := feedback.gains or feedback.deadbeat):
        return replace(study, feedback=feedback)
    values = {parameter: float(value) for parameter, value in wanted.values.items()}
    series = controlled_series(
        model, values, feedback.point, gains, list(map(float, start)) if start else None
    )
    return replace(study, feedback=feedback, controlled=series)
