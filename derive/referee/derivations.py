"""As much of the symbolic derivation as a general claim needs, with its generated module."""

from collections.abc import Sequence
from functools import cached_property
from types import ModuleType
from typing import NamedTuple

from derive.derivation.analysis import analyse
from derive.emit.module import imported, module_source
from derive.model import Model
from derive.referee.claim import Claim, Undecided
from derive.referee.quantities import FAMILY, NORMAL_FORM
from derive.results.derived import Analysis, Family, Member


class Derived(NamedTuple):
    """A model's analysis, and the module that was generated from it."""

    analysis: Analysis
    module: ModuleType


class Derivations:
    """The derivation that a build has made, or else as much of one as the claims need.

    Most claims need only the fixed points, which take a small part of the whole derivation's time.
    """

    def __init__(self, model: Model, claims: Sequence[Claim], given: Derived | None) -> None:
        self.model, self.given = model, given
        crossings = [
            claim.crossing
            for claim in claims
            if claim.is_general and claim.crossing and claim.quantity.topic != FAMILY
        ]
        crossings += [crossing.alternative for crossing in crossings if crossing.alternative]
        self.varied = tuple(dict.fromkeys(crossing.parameter for crossing in crossings))
        # A build studies the parameters that its cases vary. Its report must not change with the claims.
        self._sufficient = given if given and set(self.varied) <= set(given.analysis.studied) else None

    @property
    def outline(self) -> object:
        """What determines the derivations, besides the map."""
        return self._sufficient.analysis.outline if self._sufficient else (self.varied, self.model.cases)

    def needed_for(self, claim: Claim) -> Derived:
        if self._sufficient:
            return self._sufficient
        crossing, quantity = claim.crossing, claim.quantity
        is_by_step = crossing and self.model.is_euler_step(crossing.parameter)
        if crossing is None or (is_by_step and (quantity.topic != NORMAL_FORM or quantity.is_speed)):
            return self.fixed_points
        return self._everything

    @property
    def fixed_points(self) -> Derived:
        return self.given or self._fixed_points

    @cached_property
    def _everything(self) -> Derived:
        """The module has critical values in every parameter that a claim varies."""
        return _with_module(analyse(self.model, self.varied))

    @cached_property
    def _fixed_points(self) -> Derived:
        return _with_module(analyse(self.model, self.varied, points_only=True))


def _with_module(analysis: Analysis) -> Derived:
    return Derived(analysis, imported(module_source(analysis), analysis.model.name))


def find_member(analysis: Analysis, name: str) -> tuple[Family, Member]:
    isolated = {m.name: (f, m) for f in analysis.families if not f.free for m in f.members}
    if name not in isolated:
        raise Undecided(
            f"{name} is not among the isolated points that the module names: {', '.join(isolated) or 'none'}"
        )
    return isolated[name]
