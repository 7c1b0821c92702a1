"""What `verify` finds in a file of proofs."""

from dataclasses import dataclass, field
from typing import Any

from derive.algebra.conditions import Clause
from derive.model import Model
from derive.model.display import show_typed
from derive.results.base import Result, Table, as_json

VERIFIED, TRUSTED_VERDICT, FAILED = "verified", "trusted", "failed"


@dataclass(frozen=True)
class CheckedStatement:
    """The text is made from the statement that was checked. If that failed, `reason` says why."""

    points: str
    kind: str
    text: str
    verdict: str
    reason: str = ""


@dataclass(frozen=True)
class Verification(Result):
    model: Model = field(repr=False)
    statements: tuple[CheckedStatement, ...]
    # The statements speak only of the states that meet these inequalities.
    scope: Clause = ()

    def _count(self, verdict: str) -> int:
        return sum(each.verdict == verdict for each in self.statements)

    @property
    def verified(self) -> int:
        return self._count(VERIFIED)

    @property
    def trusted(self) -> int:
        return self._count(TRUSTED_VERDICT)

    @property
    def failed(self) -> int:
        return self._count(FAILED)

    def _json(self) -> dict[str, Any]:
        listed = [as_json(each, ("points", "kind", "text", "verdict", "reason")) for each in self.statements]
        return as_json(self, (VERIFIED, TRUSTED_VERDICT, FAILED)) | {"statements": listed}

    def _table(self) -> Table:
        rows = tuple(
            (
                str(number),
                each.points,
                each.text,
                f"{each.verdict}: {each.reason}" if each.reason else each.verdict,
            )
            for number, each in enumerate(self.statements, 1)
        )
        hypotheses = {
            "The admissible parameters have ": self.model.assume,
            "The feasible states have ": self.model.domain,
            "The statements speak of the states with ": self.scope,
        }
        notes = [f"{lead}{', '.join(map(show_typed, own))}." for lead, own in hypotheses.items() if own]
        if self.model.has_pieces:
            notes.append("Those on bifurcations leave out the borders between the map's pieces.")
        counts = f"{self.verified} verified, {self.trusted} trusted on Z3's word, {self.failed} failed."
        return Table(
            "For all admissible parameters", ("", "points", "statement", "verdict"), rows, (*notes, counts)
        )
