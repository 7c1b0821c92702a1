"""A dossier as a report. The prose stands once, and takes its markup from a dialect's macros."""

import re
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import count
from typing import Any

import jinja2
import sympy as sp
from markupsafe import Markup

from derive.algebra.exact.derivation import named
from derive.algebra.printing.dialects import Dialect
from derive.emit import discussion, examples, givens, ode, outline, shapes, tables
from derive.emit.files import MARK
from derive.emit.general import general_theorems
from derive.emit.markup import Pen
from derive.emit.pages import KEEP, column_widths, with_sticky_leads
from derive.emit.sources import Sources
from derive.maps.angles import lift_of
from derive.model.display import show_value
from derive.model.names import symbol
from derive.model.scope import TIME_LETTERS
from derive.results import assertions, audit, notation
from derive.results.base import show_number, show_numbers
from derive.results.built import Figure
from derive.results.derived import has_positive_step
from derive.results.dossier import Dossier

_MACROS = {"latex": "latex.jinja", "typst": "typst.jinja"}
# Only at the end is it known which symbols and works a report uses. No text of a model can hold these marks.
_LAST = {"notation": "\0", "references": "\1"}


class _Templates(jinja2.PackageLoader):
    """In the prose, $…$ is short for a call of `Pen.math`, and $…$[x=y] gives it values."""

    def get_source(self, environment: jinja2.Environment, template: str) -> tuple[str, str, Any]:
        source, path, current = super().get_source(environment, template)
        if template not in _MACROS.values():
            source = re.sub(
                r"\$([^$]+)\$(?:\[([^\]]*)\])?", lambda m: f'<< pen.math("{m[1]}", {m[2] or ""}) >>', source
            )
        return source, path, current


@cache
def environment(compiled: jinja2.BytecodeCache | None) -> jinja2.Environment:
    jinja = jinja2.Environment(
        "<%", "%>", "<<", ">>", "<#", "#>",
        loader=_Templates("derive.emit", "templates/report"),
        undefined=jinja2.StrictUndefined,
        autoescape=True,
        finalize=jinja2.pass_context(lambda context, value: context["pen"].shown(value)),
        optimized=False,
        bytecode_cache=compiled,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )  # fmt: skip
    jinja.filters["one_paragraph"] = lambda text: Markup(re.sub(r"\n\s*\n", "\n", text.strip()))
    jinja.filters["class_name"] = lambda value: type(value).__name__
    jinja.filters["state"] = tables.state
    jinja.filters["case_name"] = jinja2.pass_context(lambda context, name: context["pen"].case_name(name))
    jinja.filters["spoken"] = jinja2.pass_context(lambda context, text: context["pen"].spoken(text))
    return jinja


def report_source(
    dossier: Dossier,
    figures: Mapping[str, Sequence[Figure]],
    dialect: Dialect,
    compiled: jinja2.BytecodeCache | None = None,
) -> str:
    """`figures` has those of each case under its name, and its control figure under `NAME/control`.

    The picture of the first page is under `/overview`.
    """
    analysis, model = dossier.analysis, dossier.analysis.model
    steps, template = givens.marked_steps(model), environment(compiled).get_template
    users = [*sorted(model.parameters, key=lambda p: p.name.lower()), *dict(model.lets), *model.variables]
    typed = sp.Tuple(*model.written, *dict(model.lets).values()).free_symbols - set(users)
    times = [symbol(letter) for letter in TIME_LETTERS if symbol(letter) in typed]
    users += [*model.lists, *times, *map(symbol, model.functions)]
    lift = lift_of(model, {})
    has_gamma = model.formulas.has(sp.gamma)
    general, logarithms = list(general_theorems(dossier)), shapes.Logarithms()
    entries = outline.outline(dossier, general, logarithms)
    pen = Pen(dialect, model, users, [*steps.values(), *[notation.Gamma] * has_gamma])
    featured, numbers = examples.featured_cases(dossier.studies), count(1)
    shared = {
        "pen": pen,
        "mark": MARK,
        "keep": Markup(KEEP),
        "column_widths": column_widths,
        "sources": Sources(model.source),
    }
    context = {
        **shared,
        "x": template(_MACROS[dialect.name]).make_module(shared),
        "dossier": dossier,
        "analysis": analysis,
        "model": model,
        "n": len(model.variables),
        "piecewise": lift.has_remainders or model.formulas.has(sp.Abs, sp.Min, sp.Max, sp.Piecewise),
        "seams": [x for x in model.angles if x not in lift.circles],
        "entries": entries,
        "places": {theorem.place for entry in entries for theorem in entry.theorems} - {""},
        "general": general,
        "has_general": any(each.proved or (each.family and not each.family.reason) for each in general),
        "claim_value": audit.show_value,
        "logarithms": logarithms,
        "has_positive_step": has_positive_step(model),
        "said": assertions,
        "has_gamma": has_gamma,
        "has_powers": any(
            not each.exp.is_Integer for each in model.formulas.atoms(sp.Pow) if each.base != -1
        ),
        "last": {name: Markup(mark) for name, mark in _LAST.items()},
        "featured": featured,
        "further": examples.further_figures(featured, figures),
        "new_label": lambda: f"tab:{next(numbers)}",
        "discussion": discussion,
        "steps": steps,
        "figures": figures,
        "outline": outline,
        "shapes": shapes,
        "givens": givens,
        "tables": tables,
        "flow": ode,
        "time": times[0] if times else named("n"),
        "clock": symbol("t"),
        "count": symbol("n") if symbol("n") in times else named("n"),
        "s": notation,
        "named": named,
        "exact": show_value,
        "number": show_number,
        "numbers": partial(show_numbers, digits=7),
        "Matrix": sp.ImmutableMatrix,
    }
    source = template("main.jinja").render(context)
    for name, mark in _LAST.items():
        source = source.replace(mark, template(f"{name}.jinja").render(context))
    # The templates break their lines freely, also before punctuation.
    source = re.sub(r"\n+(?=(\\[.;]|[,.;:])(\s|\]|$))", "", re.sub(r"[ \t]+\n", "\n", source))
    return with_sticky_leads(re.sub(r"\n{3,}", "\n\n", source).strip()) + "\n"
