"""`derive build`."""

import sys
from pathlib import Path

import click

from derive.cli.shared import json_option, read_model, show
from derive.errors import InputError

_EXAMPLES = """\b
Examples:
  derive build mine.yaml
  derive build models/*.yaml --out results --no-pdf
"""


@click.command(epilog=_EXAMPLES)
@click.argument("model_files", metavar="MODEL...", nargs=-1, required=True)
@click.option("--out", metavar="DIR", default=".", help="Where generated/ and reports/ go.  [default: here]")
@click.option("--no-pdf", is_flag=True, help="Write the module and the LaTeX source only.")
@click.option(
    "--engine",
    type=click.Choice(["typst", "latex"]),
    default="typst",
    show_default=True,
    help="What makes the PDF.",
)
@click.option("--fresh", is_flag=True, help="Compute everything again, and take no result from the cache.")
@json_option
def build(
    model_files: tuple[str, ...], out: str, no_pdf: bool, engine: str, fresh: bool, as_json: bool
) -> None:
    """Derive and check everything, and write a module and a report."""
    models, failures = [], list[Exception]()
    for path in model_files:
        try:
            models.append(read_model(path, as_json))
        except InputError as error:
            failures.append(error)
    builds = []
    if models:
        from derive.pipeline.batch import build_all

        outcomes = build_all(
            models,
            Path(out),
            None if no_pdf else engine,
            lambda model, stage: click.echo(f"[{model.name}] {stage}", err=True),
            fresh,
        )
        builds = [outcome for outcome in outcomes if not isinstance(outcome, Exception)]
        failures += [outcome for outcome in outcomes if isinstance(outcome, Exception)]
    if builds or as_json:
        from derive.results.built import Builds

        notices = tuple(notice for model in models for notice in model.notices)
        show(Builds(tuple(builds), tuple(map(str, failures)), notices=notices), as_json)
    for failure in failures:
        click.echo(f"error: {failure}", err=True)
    if failures:
        sys.exit(2 if all(isinstance(failure, InputError) for failure in failures) else 1)
