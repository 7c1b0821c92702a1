"""From a model to its module and its report, as a graph of tasks.

    model ─┬─► derive ──┬─► propositions, audit ──┬─► draft
           ├─► prove ───┼─► self-check, effects ──┤
           └─► cases ───┴─► figures ──────────────┘

A task takes the `answer`s of earlier ones in place of their values. The store keeps each stage's result under
the inputs that it depends on. The draft has all but the title, and only `delivery.py` writes anything.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

from derive.algebra.pool import Task
from derive.algebra.printing.dialects import LATEX, TYPST
from derive.derivation.analysis import analyse
from derive.emit.files import MARK
from derive.emit.module import imported, module_source
from derive.emit.outputs import outputs_of, repeated_values
from derive.emit.report import environment, report_source
from derive.model import Case, Model
from derive.pipeline.delivery import TEXT, TITLE
from derive.pipeline.store import Store, compiled_templates
from derive.referee.audit import audit_claims, read_claims
from derive.referee.derivations import Derived
from derive.results.assertions import Propositions
from derive.results.audit import Audit
from derive.results.built import Figure, Outputs, proofs_path
from derive.results.derived import Analysis
from derive.results.dossier import CaseStudy, Dossier, SelfCheck
from derive.results.effects import Effects
from derive.results.theorems import Theorems
from derive.selfcheck.verify import verify
from derive.statements.effects import effects_of
from derive.statements.propositions import assertions_of, propositions_of
from derive.statements.prove import planned_theorems
from derive.statements.saved import proofs_text

Figures = dict[str, list[Figure]]


class Plan(NamedTuple):
    """The `answer`s from which the files are made."""

    store: Store
    dossier: Dossier
    module: str
    figures: Sequence[Figures]


def cases_of(model: Model) -> list[Case]:
    return list(model.cases.values()) or [Case("defaults", model.parameters)]


def plan(given: Store) -> Plan:
    """Tasks begin in this order, as far as their needs allow, so those on the longest path come first."""
    model = given.model
    # A malformed claim is refused here, before any work.
    read_claims(model)
    import_module("z3")  # Loaded once, and not again by each worker.
    store = Store(model.replaced(title=TITLE, text=TEXT), given.fresh)
    analysis = Task(_analysis, store).named("deriving")
    studies = [Task(_study, store, case).named(f"case {case.name}") for case in cases_of(model)]
    theorems = given.known("theorems", model.varied) or Task(_kept, store, planned_theorems(model)).answer
    module = Task(_module, analysis).answer
    check = Task(_check, store, analysis, module, studies, theorems).named("checking")
    audit = Task(_audit, store, analysis, module, theorems).named("auditing") if model.claims else None
    overview = Task(_overview, store).named("the first figure", draws=True)
    figures = [
        Task(_figures, store, module, studies[: place + 1]).named(
            f"the figures of case {case.name}", draws=True
        )
        for place, case in enumerate(cases_of(model))
    ]
    propositions = Task(_propositions, store, analysis, theorems).named("proving the propositions")
    effects = Task(_effects, store, analysis, module, studies).named("the effects of the parameters")
    dossier = Task(_dossier, Dossier(analysis, propositions, tuple(studies), check, audit, effects)).answer
    return Plan(store, dossier, module, [*figures, overview])


def planned_draft(given: Store, engine: str | None) -> Outputs:
    store, dossier, module, figures = plan(given)
    templates = [Task(_compile, name).answer for name in environment(None).list_templates()]
    return Task(_draft, store, dossier, figures, module, engine, templates).named("writing the report")


@lru_cache(maxsize=4)
def _imported(source: str, name: str) -> ModuleType:
    return imported(source, name)


def _analysis(store: Store) -> Analysis:
    model = store.model
    return replace(store("analysis", cases_of(model), partial(analyse, model, memo=store)), model=model)


def _module(analysis: Analysis) -> str:
    return module_source(analysis)


def _kept(store: Store, theorems: Theorems) -> Theorems:
    return store("theorems", store.model.varied, lambda: theorems)


def _propositions(store: Store, analysis: Analysis, theorems: Theorems) -> Propositions:
    model = store.model
    compute = partial(propositions_of, analysis, replace(theorems, model=model))
    found = store("propositions", (analysis.outline, model.varied), compute)
    return replace(found, theorems=replace(found.theorems, model=model))


def _study(store: Store, case: Case) -> CaseStudy:
    def compute() -> CaseStudy:
        # LLVM is loaded here, and Matplotlib below, by the workers that need them.
        from derive.pipeline.studies import study_case

        return study_case(store.model, case)

    return store("study", case, compute)


def _figures(store: Store, module: str, studies: Sequence[CaseStudy]) -> Figures:
    """Those of the last study."""
    model, (*earlier, study) = store.model, studies
    repeated = repeated_values(study, earlier)

    def compute() -> Figures:
        from derive.emit.figures.cases import figures_of

        return figures_of(model, study, _imported(module, model.name), repeated)

    return store("figures", (study.case, list(model.cases), model.meaning, repeated), compute)


def _overview(store: Store) -> Figures:
    model, cases = store.model, cases_of(store.model)

    def compute() -> Figures:
        from derive.emit.figures.overview import overview_figure
        from derive.search.stable_region import stable_region

        region = stable_region(model, cases)
        return {"/overview": [overview_figure(model, region)] if region else []}

    return store("overview", ([(case.values, case.vary) for case in cases], model.meaning), compute)


def _effects(store: Store, analysis: Analysis, module: str, studies: Sequence[CaseStudy]) -> Effects | None:
    inputs = analysis.outline, [(each.case.name, each.case.values, each.case.vary) for each in studies]
    return store(
        "effects", inputs, partial(effects_of, analysis, _imported(module, store.model.name), studies)
    )


def _check(
    store: Store,
    analysis: Analysis,
    module: str,
    studies: Sequence[CaseStudy],
    theorems: Theorems,
) -> SelfCheck:
    return verify(
        analysis, module, assertions_of(analysis), studies, replace(theorems, model=store.model), store
    )


def _audit(store: Store, analysis: Analysis, module: str, theorems: Theorems) -> Audit:
    model = store.model
    derived = Derived(analysis, _imported(module, model.name))
    return audit_claims(model, derived, memo=store, theorems=replace(theorems, model=model))


def _dossier(parts: Dossier) -> Dossier:
    """The assertions were proved and tested side by side."""
    pairs = zip(parts.propositions.assertions, parts.check.assertions, strict=True)
    assertions = tuple(replace(proved, compared=tested.compared) for proved, tested in pairs)
    return replace(parts, check=replace(parts.check, assertions=assertions))


def _compile(template: str) -> None:
    """Into the cache, by workers that would be idle while the draft does that alone."""
    environment(compiled_templates()).get_template(template)


def _draft(
    store: Store, dossier: Dossier, parts: Sequence[Figures], module: str, engine: str | None, _after: object
) -> Outputs:
    model, figures = store.model, {name: drawn for part in parts for name, drawn in part.items()}
    outputs = outputs_of(
        dossier, figures, module, report_source(dossier, figures, LATEX, compiled_templates())
    )
    typst = report_source(dossier, figures, TYPST, compiled_templates()) if engine == "typst" else ""
    proved = (*dossier.propositions.proved, *(dossier.effects.proved if dossier.effects else ()))
    trusted = sum(each.is_trusted for each in proved)
    files = {**outputs.files, proofs_path(model.name).as_posix(): proofs_text(model, proved, MARK).encode()}
    draft = replace(outputs, files=files, typst=typst, verified=len(proved) - trusted, trusted=trusted)
    return store("draft", store.draft_inputs(engine), lambda: draft)
