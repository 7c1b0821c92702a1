"""A map at given values with its Jacobian, in doubles, for many states at once and beyond its box too."""

from collections.abc import Sequence

import numpy as np

from derive.algebra.arithmetic.graph import Program
from derive.algebra.solving.contraction import Array
from derive.algebra.solving.newton import evaluate
from derive.algebra.special import reduced, wrapped
from derive.errors import InputError
from derive.maps.angles import moduli_at
from derive.maps.feasible import outside_domain
from derive.maps.floats import float_values
from derive.maps.pieces import Piece, piece_indices, smooth_pieces
from derive.model import Model, Range
from derive.model.records import Values


class Stepper:
    """The parameters of the ranges stay open, and follow the state in each row. Angles are not reduced."""

    def __init__(self, model: Model, values: Values, ranges: Sequence[Range] = ()) -> None:
        self.model, self.n = model, len(model.variables)
        self.names = [*model.variables, *(span.parameter for span in ranges)]
        self.fixed = {name: value for name, value in values.items() if name not in self.names}
        try:
            self.pieces = smooth_pieces(model, self.fixed, ranges, keeps_box=False)
        except InputError:  # Orbits may leave the box, unless the map has too many pieces out there.
            self.pieces = smooth_pieces(model, self.fixed, ranges)
        moduli = moduli_at(model, float_values(values))
        # Infinite, but for the angles in which the map is periodic.
        self.moduli = np.where([x in self.pieces[0].circles for x in model.variables], moduli, np.inf)
        self._programs = [
            Program([*piece.step.outputs, *piece.jacobian.outputs, *piece.switches]) for piece in self.pieces
        ]

    def __call__(self, states: Array, parameters: Sequence[float] | Array = ()) -> tuple[Array, Array]:
        """The images and the Jacobians, which are NaN where the map has none."""
        n, rows = self.n, self._rows(states, parameters)
        if not self.pieces[0].switches:
            found = evaluate(self._programs[0], self.names, rows)
            return found[:, :n], found[:, n:].reshape(-1, n, n)
        found, indices = np.empty((len(rows), n + n * n)), self._indices(rows)
        for index in np.unique(indices):
            own = evaluate(self._programs[index], self.names, rows[indices == index])
            own[(own[:, n + n * n :] < 0).any(axis=1)] = np.nan
            found[indices == index] = own[:, : n + n * n]
        return found[:, :n], found[:, n:].reshape(-1, n, n)

    def itinerary(self, orbit: Array, following: Array) -> list[Piece]:
        """The piece of each state, with the whole turns by which its image misses the following one."""
        turns = np.nan_to_num(np.round((self(orbit)[0] - following) / self.moduli))
        pairs = zip(
            self._indices(orbit), turns[:, np.isfinite(self.moduli)].astype(int).tolist(), strict=True
        )
        return [self.pieces[index].wound(whole) for index, whole in pairs]

    def offset(self, states: Array, origins: Array) -> Array:
        """The differences, with each angle by the shorter way round."""
        return wrapped(states - origins, self.moduli) if self.pieces[0].circles else states - origins

    def in_first_turn(self, states: Array) -> Array:
        if not self.pieces[0].circles:
            return states
        return np.where(np.isinf(self.moduli), states, reduced(states, self.moduli))

    def are_feasible(self, states: Array) -> Array:
        return ~outside_domain(self.model, self.fixed, self.in_first_turn(states))

    def _rows(self, states: Array, parameters: Sequence[float] | Array) -> Array:
        if not len(parameters):
            return states
        rows = np.empty((len(states), len(self.names)))
        rows[:, : self.n], rows[:, self.n :] = states, parameters
        return rows

    def _indices(self, rows: Array) -> Array:
        return piece_indices(self.pieces, dict(zip(self.names, rows.T, strict=True)))
