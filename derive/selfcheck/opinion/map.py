"""The map in high precision, with derivatives by finite differences and nothing symbolic."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from derive.model import Model
from derive.selfcheck.opinion.evaluation import (
    ZERO,
    H,
    NoOpinion,
    Values,
    Vector,
    difference,
    eigenpair,
    mp,
    solve,
    to_mp,
    value_of,
)

_SOLVED = mp.mpf(10) ** -130
_NEWTON_STEPS = 12


class Opinion:
    """A model at given values of all its parameters. `units` has the usual size of each variable."""

    def __init__(self, model: Model, values: Mapping[sp.Symbol, Any], units: Sequence[float] = ()) -> None:
        self.model, self.n = model, len(model.variables)
        self.units = units or [1.0] * self.n
        self._jacobians: dict[tuple[Any, ...], Any] = {}
        self.values = {parameter: to_mp(value) for parameter, value in values.items()}

    def with_value(self, parameter: sp.Symbol, value: Any) -> "Opinion":
        return Opinion(self.model, {**self.values, parameter: value}, self.units)

    def vector(self, point: Vector) -> Vector:
        return mp.matrix([to_mp(coordinate) for coordinate in point])

    def sizes(self, point: Vector) -> list[Any]:
        """The size of each coordinate. One that is nearly zero is measured by its variable's unit."""
        return [max(abs(to_mp(x)), to_mp(unit) / 100) for x, unit in zip(point, self.units, strict=True)]

    def size_of(self, parameter: sp.Symbol) -> Any:
        return max(abs(self.values[parameter]), abs(to_mp(self.model.parameters[parameter])) / 100) or mp.one

    def length(self, point: Vector, vector: Vector) -> Any:
        """The length of a vector, in units of the point's own coordinates."""
        return max(abs(entry) / size for entry, size in zip(vector, self.sizes(point), strict=True))

    def stride(self, point: Vector, vector: Vector) -> Any:
        """A unit for differences along a vector. A huge point would swallow steps of the usual size."""
        return max(1, 1 / (self.length(point, vector) or 1))

    def slope(self, point: Vector) -> float:
        """One more than the largest entry of the Jacobian, in those units."""
        sizes = np.array(self.sizes(point), float)
        return 1 + float(abs(self.rounded_jacobian(point) * sizes / sizes[:, None]).max())

    def image(self, state: Vector, exact: bool = False) -> Vector:
        """The next state, with each angle in [0, L)."""
        values = Values(self.values | dict(zip(self.model.variables, map(to_mp, state), strict=True)))
        for name, value in self.model.stages:
            values[name] = value_of(value, values, exact)
        image = [value_of(component, values, exact) for component in self.model.image]
        if any(isinstance(entry, mp.mpc) for entry in (*image, *values.values())):
            raise NoOpinion("the map has no real value there")
        return mp.matrix(image)

    def step(self, state: Vector, exact: bool = False) -> Vector:
        """The next state, with each angle within half a turn of where it was, so that it moves smoothly."""
        image = self.image(state, exact)
        for i, x in enumerate(self.model.variables):
            if x in self.model.angles:
                modulus = value_of(self.model.angles[x], self.values)
                image[i] -= modulus * mp.nint((image[i] - to_mp(state[i])) / modulus)
        return image

    def is_fixed(self, point: Vector) -> bool:
        """False also where the map has no value. Raises NoOpinion where it overflows."""
        try:
            change = self.step(point, exact=True) - point
        except NoOpinion as reason:
            if isinstance(reason.__cause__, OverflowError):
                raise
            return False
        if 1e-25 < (error := self.length(point, change)) < 1e-12:
            raise NoOpinion("the point is nearly fixed")
        return bool(error <= 1e-25)

    def is_smooth(self, point: Vector, parameter: sp.Symbol | None) -> bool:
        """Whether the map has values on both sides, and no corner, along each variable and the parameter."""

        def moved(j: int, offset: Any) -> Vector:
            if j < self.n:
                return self.step(point + mp.eye(self.n)[:, j] * offset)
            return self.with_value(parameter, self.values[parameter] + offset).step(point)

        try:
            directions = range(self.n + (parameter is not None))
            return not any(_has_corner(moved(j, H), moved(j, 0), moved(j, -H)) for j in directions)
        except NoOpinion:
            return False

    def form(self, point: Vector, *vectors: Vector) -> Vector:
        """A derivative of the map as a multilinear form. Complex vectors are split into their two parts."""
        for index, vector in enumerate(vectors):
            if any(isinstance(entry, mp.mpc) for entry in vector):
                real, imaginary = (
                    self.form(point, *vectors[:index], vector.apply(part), *vectors[index + 1 :])
                    for part in (mp.re, mp.im)
                )
                return real + imaginary * mp.j

        rows = list(zip(point, *vectors, strict=True))

        def moved(*offsets: Any) -> Vector:
            return self.step([x + mp.fdot(offsets, row) for x, *row in rows])

        return difference(moved, [1] * len(vectors), [self.stride(point, each) for each in vectors])

    def jacobian(self, point: Vector) -> Any:
        """Raises NoOpinion at a corner and beside a singularity, where the two one-sided slopes differ."""
        centre = self.vector(point)
        if (key := tuple(centre)) not in self._jacobians:
            image = self.step(centre)
            self._jacobians[key] = mp.matrix([list(self._column(centre, image, j)) for j in range(self.n)]).T
        return self._jacobians[key].copy()

    def _column(self, centre: Vector, image: Vector, j: int) -> Vector:
        def moved(offset: Any) -> Vector:
            state = centre.copy()
            state[j] += offset
            return self.step(state)

        above = moved(H)
        try:
            below = moved(-H)
        except NoOpinion:
            # A power of a coordinate that is zero has one side. Its difference quotients settle slowly.
            near, nearer = ((moved(h) - image) / h for h in (H**2, H**3))
            if centre[j] == 0 and mp.norm(near - nearer, 1) <= 1e-18 * (1 + mp.norm(near, 1)):
                return nearer
            raise
        if _has_corner(above, image, below):
            raise NoOpinion("the map is not smooth enough there for finite differences")
        return [(a - b) / (2 * H) if a != b else mp.zero for a, b in zip(above, below, strict=True)]

    def rounded_jacobian(self, point: Vector) -> np.ndarray:
        matrix = np.array(self.jacobian(point).tolist(), float)
        if not (abs(matrix) < 1e100).all():
            raise NoOpinion("the Jacobian is beyond double precision")
        return matrix

    def multipliers(self, point: Vector) -> np.ndarray:
        """In double precision, by falling modulus."""
        values = np.linalg.eigvals(self.rounded_jacobian(point)) + 0j
        return values[np.lexsort((-values.imag, -abs(values)))]

    def spectrum(self, point: Vector) -> list[tuple[complex, int]]:
        """Each multiplier, with −1, 0 or 1 for inside, on or outside the unit circle."""
        values, A = self.multipliers(point), self.jacobian(point)
        if (slope := self.slope(point)) > 1e8:
            raise NoOpinion("the small multipliers are lost beside the large")
        found = []
        for z in values.tolist():
            excess, on_circle = abs(z) - 1, 1e-33
            if abs(excess) < 1e-5 * slope**0.5:
                if (abs(values - z) < 1e-3).sum() == 1:
                    excess = abs(eigenpair(A, z)[0]) - 1
                elif 1 < self.n <= 6:  # a double root has half the digits
                    nearby = (w for w in mp.eig(A, right=False) if abs(w - z) < 1e-3)
                    excess, on_circle = (
                        abs(min(nearby, key=lambda w: abs(w - z), default=1 + 1e-14)) - 1,
                        1e-18,
                    )
                else:
                    raise NoOpinion("a repeated multiplier is near the unit circle")
            if on_circle < abs(excess) < (1e-13 if on_circle < 1e-20 else 1e-6):
                raise NoOpinion("a multiplier is too near the unit circle")
            found.append((z, int(mp.sign(excess)) if abs(excess) > on_circle else 0))
        return found

    def fixed_point(self, guess: Vector) -> Vector:
        point, before, jacobians = self.vector(guess), mp.zero, list[Any]()
        while len(jacobians) < _NEWTON_STEPS:
            residual = self.step(point) - point
            if mp.norm(residual) <= _SOLVED * (max(self.units) + mp.norm(point)):
                return mp.matrix(
                    [x if abs(x) > ZERO**3 * u else 0 for x, u in zip(point, self.units, strict=True)]
                )
            # A Jacobian is dear, so it serves for as long as each step gains ten digits.
            if not mp.norm(residual) < 1e-10 * before:
                jacobians.append(mp.eye(self.n) - self.jacobian(point))
            point, before = point + solve(jacobians[-1], residual), mp.norm(residual)
        raise NoOpinion("Newton's method did not settle on a fixed point")

    def critical(self, kind: str, parameter: sp.Symbol, guess: Vector) -> tuple["Opinion", Vector]:
        """The model and the fixed point at the flip or Neimark–Sacker value that is close to these."""
        opinion, point, slope = self, self.fixed_point(guess), None
        for _ in range(10):
            lam = opinion.critical_multiplier(kind, point)
            if abs(abs(lam) - 1) < 1e-48:
                return opinion, point
            # From a start in double precision, one slope gains 16 digits at each step.
            if slope is None or abs(abs(lam) - 1) > 1e-12:
                slope = opinion.along_branch(parameter, point, lam, abs)
            if abs(slope) * self.size_of(parameter) < 1e-12:
                break
            opinion = opinion.with_value(parameter, opinion.values[parameter] - (abs(lam) - 1) / slope)
            point = opinion.fixed_point(point)
        raise NoOpinion("Newton's method did not settle on a critical value")

    def critical_multiplier(self, kind: str, point: Vector) -> Any:
        values = self.multipliers(point)
        candidates = values[values.imag == 0].real if kind == "flip" else values[values.imag > 0]
        if not len(candidates):
            raise NoOpinion("no multiplier is of that kind")
        distance = abs(candidates + 1) if kind == "flip" else abs(abs(candidates) - 1)
        return eigenpair(self.jacobian(point), candidates[distance.argmin()].item())[0]

    def along_branch(
        self, parameter: sp.Symbol, point: Vector, lam: Any, measure: Callable[[Any], Any]
    ) -> Any:
        """The derivative of a function of the multiplier near `lam`, as the point moves along."""

        def measured(offset: Any) -> Any:
            moved = self.with_value(parameter, self.values[parameter] + offset)
            return measure(eigenpair(moved.jacobian(moved.fixed_point(point)), lam)[0])

        return difference(measured, [1])


def _has_corner(above: Vector, centre: Vector, below: Vector) -> bool:
    moves = [(a - c, b - c) for a, c, b in zip(above, centre, below, strict=True) if not a == c == b]
    return bool(sum(abs(a + b) for a, b in moves) > 1e-12 * (H + sum(abs(a - b) for a, b in moves)))
