"""Where a feasible fixed point is stable, on a grid of one or two parameters. It is observed, not proved."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from derive.model import Range


@dataclass(frozen=True, eq=False)
class StableRegion:
    """With one range, the grid has one column. `values` has those of the other parameters too."""

    ranges: tuple[Range, ...]
    values: Mapping[sp.Symbol, sp.Rational]
    # The spectral radius of the feasible sink with the fewest zeros, or else the least found, or ∞.
    radii: np.ndarray
    # Which coordinates of that point are not zero.
    present: np.ndarray
    # For each kind of bifurcation, the cells whose sink undergoes it on the way to a neighbour.
    edges: Mapping[str, np.ndarray]
    admissible: np.ndarray


def rank_of(present: Any) -> np.ndarray:
    """The more coordinates are not zero, along the last axis, the higher, and then the earlier they are.

    So a sink at the origin hides no other, as under an Allee effect, and of two rivals one always wins.
    """
    return ((1 + 0.5 ** np.arange(1, 1 + np.shape(present)[-1])) * present).sum(axis=-1)
