"""Where a feasible fixed point is stable, on a grid of one or two parameters. It is observed, not proved."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import sympy as sp

from derive.model import Range
from derive.results.kinds import FLIP, MULTIPLIER_ONE, NEIMARK_SACKER

# Within so many cells a radius must reach 1 at its present slope. At a fold the slope grows without bound.
_REACH = 2.5
_JUST_UNSTABLE = 1.1


@dataclass(frozen=True, eq=False)
class StableRegion:
    """With one range, the grid has one column. `values` has those of the other parameters too."""

    ranges: tuple[Range, ...]
    values: Mapping[sp.Symbol, sp.Rational]
    # The spectral radius of the feasible sink with the most coordinates, or else the least found, or ∞.
    radii: np.ndarray
    # Which coordinates of that point are not zero, and its multiplier of the largest modulus.
    present: np.ndarray
    leading: np.ndarray
    admissible: np.ndarray

    def edges(self) -> dict[str, np.ndarray]:
        """For each kind of bifurcation, the stable cells beside it.

        A point may also vanish while it is stable, so its radius must be seen to head for 1.
        """
        stable, radii = self.radii < 1, np.pad(self.radii, 1, constant_values=np.nan)
        patterns = np.pad(self.present @ 2 ** np.arange(self.present.shape[-1]), 1)
        is_edge = np.zeros_like(stable)
        sides = np.pad(np.where(self.leading.imag == 0, np.sign(self.leading.real), 0), 1)
        for move in ((1, 0), (-1, 0), (0, 1), (0, -1)):
            ahead, behind, other, side = (
                np.roll(values, np.multiply(move, way), (0, 1))[1:-1, 1:-1]
                for values, way in ((radii, -1), (radii, 1), (patterns, -1), (sides, -1))
            )
            # Near a corner, another multiplier can overtake the largest and leave the circle first.
            is_overtaken = (ahead < _JUST_UNSTABLE) & (side != sides[1:-1, 1:-1])
            ends = ((ahead >= 1) & ~is_overtaken) | ((ahead < 1) & (other != patterns[1:-1, 1:-1]))
            with np.errstate(invalid="ignore"):
                is_edge |= stable & ends & (self.radii + _REACH * (self.radii - behind) >= 1)
        is_real = self.leading.imag == 0
        return {
            FLIP: is_edge & is_real & (self.leading.real < 0),
            NEIMARK_SACKER: is_edge & ~is_real,
            MULTIPLIER_ONE: is_edge & is_real & (self.leading.real > 0),
        }
