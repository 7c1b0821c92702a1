"""Coordinate planes: which of them the map keeps, and which a branch of fixed points only passes through."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import sympy as sp

from derive.algebra.choices import value_at, with_choices
from derive.algebra.conditions import Inequality
from derive.model import Model
from derive.model.arithmetic import hold_at
from derive.model.records import FrozenMap
from derive.model.stages import Stages
from derive.results.naming import family_name

Zeros = tuple[sp.Symbol, ...]

# So many coordinates may pass through zero at once.
_MOST_PASSING = 3


def image_at(stages: Stages, image: Sequence[sp.Expr], given: Mapping[sp.Symbol, sp.Expr]) -> sp.Tuple:
    """The image at some values, as far as they settle it. It is NaN where they leave a stage undefined."""
    known = dict(given)

    def value_of(formula: sp.Expr) -> sp.Expr:
        return value_at(with_choices(formula), known)

    for name, formula in stages:
        if (value := value_of(formula)).is_number:
            known[name] = value
    is_defined = not sp.Tuple(*known.values()).has(sp.nan, sp.zoo)
    return sp.Tuple(*(value_of(f) if is_defined else sp.nan for f in image))


def kept_zeros(model: Model, zeros: Zeros, values: Mapping[sp.Symbol, sp.Expr]) -> Zeros:
    """The most of these coordinates that, once zero together, stay zero."""
    # Only a value 0 can make a plane invariant, and SymPy may not finish a power of another.
    vanishing = [*zeros, *(name for name, value in values.items() if value == 0)]
    image = image_at(model.stages, model.image, dict.fromkeys(vanishing, sp.S.Zero))
    kept = tuple(x for x, f in zip(model.variables, image, strict=True) if x in zeros and f == 0)
    return kept if kept == zeros else kept_zeros(model, kept, values)


def name_of(model: Model, zeros: Zeros) -> str:
    return family_name([x.name for x in model.variables], [x in zeros for x in model.variables])


def passing_families(model: Model, zeros: Zeros, values: Mapping[sp.Symbol, sp.Expr]) -> dict[str, Zeros]:
    """The families whose points may bifurcate at a point with these zeros, each with its passing coordinates.

    A simple bifurcation on an invariant plane does not belong to a branch that crosses the plane.
    """
    loose = [x for x in zeros if x not in kept_zeros(model, zeros, values)]
    counts = {*range(1, _MOST_PASSING + 1), len(loose)} - {0}
    return {
        name_of(model, tuple(x for x in zeros if x not in passing)): passing
        for count in sorted(counts)
        for passing in combinations(loose, count)
    }


def zeros_of(model: Model, point: Sequence[float]) -> Zeros:
    return tuple(x for x, coordinate in zip(model.variables, point, strict=True) if coordinate == 0)


def on_plane(model: Model, zeros: Zeros) -> Model:
    """A map without stages or angles, on a plane that it keeps."""
    at_zeros = dict.fromkeys(zeros, sp.S.Zero)
    lines = {
        x: sp.S(f.xreplace(at_zeros))
        for x, f in zip(model.variables, model.image, strict=True)
        if x not in zeros
    }
    domain = (Inequality(sp.S(each.value.xreplace(at_zeros)), each.relation) for each in model.domain)
    return model.replaced(
        variables=tuple(lines),
        image=tuple(lines.values()),
        domain=tuple(each for each in domain if each.value.free_symbols or not hold_at([each], {})),
        box=FrozenMap(),
        delays=FrozenMap(),
        euler=None,
        ode=None,
    )
