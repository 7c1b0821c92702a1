"""`build`."""

import os
from pathlib import Path

from derive.api.shared import proves
from derive.model import Model
from derive.pipeline.batch import build_all
from derive.results.built import Build


@proves
def build(
    model: Model,
    out: str | os.PathLike[str] = ".",
    *,
    pdf: bool = True,
    engine: str = "typst",
    fresh: bool = False,
) -> Build:
    """Write `out/generated/NAME.py`, and `out/reports/NAME/NAME.tex` with its figures and its PDF.

    With `fresh`, no result is taken from the cache.
    """
    (outcome,) = build_all([model], Path(out), engine if pdf else None, lambda model, stage: None, fresh)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
