"""A point's coordinates at the default parameters, with proved digits."""

import numpy as np
import sympy as sp

from derive.algebra.arithmetic.balls import displayed, precision
from derive.algebra.arithmetic.graph import Node, NotReal, from_sympy, substituted
from derive.algebra.solving.certify import certify
from derive.algebra.solving.newton import polish
from derive.algebra.solving.roots import Root
from derive.algebra.solving.system import UNBOUNDED, System
from derive.maps.floats import extended, float_values, holds
from derive.model import Model
from derive.results.derived import Family, Member
from derive.results.notation import star


def proved_point(model: Model, family: Family, member: Member, rough: np.ndarray) -> tuple[float, ...] | None:
    """None unless the member is proved to exist there. Doubles misjudge that on a border or at a fold."""
    stars, implicit = [star(x) for x in model.variables], family.implicit
    known = {name: from_sympy(value) for name, value in model.parameters.items()}

    def node(expression: sp.Expr) -> Node:
        return substituted([from_sympy(expression)], known)[0]

    with precision():
        try:
            for name, value in (*member.roots.values.items(), *(implicit.stages if implicit else ())):
                known[name] = node(value)
            for name, value in family.coordinates.values.items():
                known[name] = node(value)
            system = System(dict.fromkeys(implicit.unknowns if implicit else (), UNBOUNDED))
            system = system.extended(map(node, implicit.equations if implicit else ()))
            root = _root(system, rough[[stars.index(x) for x in system.box]])
            balls = [root.ball(node(x)) for x in stars] if root else []
        except NotReal:
            return None
        if root is None or not all(ball.is_zero() or ball.rel_accuracy_bits() > 53 for ball in balls):
            return None
        point = tuple(map(displayed, balls))
        doubles = float_values({**model.parameters, **dict(zip(stars, point, strict=True))})
        for each in family.conditions:
            try:
                is_met = root.sign(node(each.value)) in each.signs
            except NotReal:  # a margin that keeps a searched point from another family's
                is_met = holds(((each,),), extended(doubles, member.roots))
            if not is_met:
                return None
    return point


def _root(system: System, start: np.ndarray) -> Root | None:
    if not system.box:
        return Root(system, {})
    near = polish(system, start)
    root = near and certify(system, near).root
    return root if root and root.certified else None
