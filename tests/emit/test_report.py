"""The report as a manuscript: its structure, its notation, and what it keeps out of the mathematics."""

import io
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import derive
from derive.algebra.conditions import Inequality
from derive.algebra.exact.derivation import named
from derive.algebra.printing.dialects import LATEX
from derive.algebra.printing.formulas import FormulaPrinter
from derive.derivation.analysis import analyse
from derive.emit.report import environment, report_source
from derive.emit.tables import multipliers
from derive.pipeline.store import compiled_templates
from derive.results.doubts import Doubt, Extent
from derive.results.names import LetNames
from derive.results.naming import point_in_words
from derive.results.notation import star
from derive.search.stable_region import stable_region
from derive.statements.propositions import covering, settled

needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs TeX")
LOGISTIC = {
    "map": {"x": "r x (1 - x)"},
    "parameters": {"r": 3.2},
    "assume": ["r > 0"],
    "domain": ["x >= 0"],
}


@pytest.fixture(scope="module")
def logistic(tmp_path_factory, dossier_of):
    """The build, the dossier and the LaTeX source."""
    cases = {"wide": {"vary": "r", "range": [-1.5, 3.5], "start": [0.3], "show": [-0.5]}}
    model = derive.Model(name="mine", title="Модель 漢", cases=cases, **LOGISTIC | {"assume": []})
    result = derive.build(model, tmp_path_factory.mktemp("report"), pdf=False, fresh=True)
    return result, dossier_of(model), result.tex.read_text("utf-8")


def test_every_statement_has_a_proof_and_no_number_is_typed(logistic):
    *_, tex = logistic
    ends = re.findall(r"\\end\{(?:theorem|proposition)\}\s*(\S*)", tex)
    assert len(ends) > 5 and set(ends) == {r"\begin{proof}"}
    assert not re.search(r"(Theorem|Proposition|Section|Appendix|Figure)[ ~]\d", tex)
    labels = re.findall(r"\\(?:label|bibitem)\{(.*?)\}", tex)
    assert len(labels) == len(set(labels))
    assert set(re.findall(r"\\(?:ref|eqref|cite)\{(.*?)\}", tex)) <= set(labels)


def test_the_theorems_for_all_parameters_open_the_report(logistic):
    *_, tex = logistic
    first = " ".join(tex[: tex.index(r"\section{Fixed points")].split())
    assert "A flip bifurcation can occur, but only where $r = 3$. It is always supercritical" in first
    assert "figures/stable-region.pdf" in first


def test_a_theorem_that_nothing_tested_says_so(logistic):
    _, dossier, tex = logistic
    untested = replace(dossier, check=replace(dossier.check, theorem_tests={}))

    def remarks(source):
        return source.count("found no parameters")

    assert remarks(tex) < remarks(report_source(untested, {}, LATEX))


@needs_tex
def test_a_section_compiles_in_a_plain_article(logistic, tmp_path):
    *_, tex = logistic
    needed = tex[tex.index("needs the lines from here") : tex.index("% to here")].partition("\n")[2]
    sections = tex[tex.index(r"\section{Fixed points") : tex.index(r"\section{Bifurcations}")]
    document = rf"\documentclass{{article}}{needed}\begin{{document}}{sections}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "paper.pdf").exists()


def test_a_title_that_cannot_be_printed_gets_a_warning(logistic):
    assert any("Модель漢" in warning for warning in logistic[0].warnings)


def test_each_figure_has_its_data_and_says_if_it_leaves_the_domain(logistic):
    result, _, tex = logistic
    folder = result.tex.parent / "figures"
    assert {path.stem for path in folder.glob("*.pdf")} == {path.stem for path in folder.glob("*.npz")}
    diagram = np.load(io.BytesIO((folder / "wide-diagram.npz").read_bytes()))
    settled_at = (diagram["values"] > 1.2) & (diagram["values"] < 2.8)
    assert diagram["states"][settled_at, -1, 0] == pytest.approx(1 - 1 / diagram["values"][settled_at], 1e-5)
    assert "states shown are not feasible" in tex and "leaves the feasible states" in tex


def test_stale_data_goes_and_a_strangers_file_stays(tmp_path):
    fields = {"name": "plain", "map": {"x": "a x"}, "parameters": {"a": 0.5}}
    figures = derive.build(derive.Model(**fields), tmp_path, pdf=False).tex.parent / "figures"
    shutil.copy(figures / "stable-region.npz", figures / "old.npz")
    np.savez(figures / "own.npz", x=[1])
    derive.build(derive.Model(**fields), tmp_path, pdf=False)
    assert not (figures / "old.npz").exists() and (figures / "own.npz").exists()


@pytest.mark.slow
def test_infeasible_bifurcations_go_to_the_appendix_and_not_to_the_terminal(tmp_path):
    # The point a − 1 has the multiplier a, so it flips at a = −1, where it is negative.
    cases = {"all": {"vary": "a", "range": [-1.5, 1.5], "start": [0.1]}}
    model = derive.Model(map={"x": "x + x (x + 1 - a)"}, parameters={"a": 2}, domain=["x >= 0"], cases=cases)
    result = derive.build(model, tmp_path, pdf=False)
    main, appendix = result.tex.read_text("utf-8").split(r"\appendix")
    assert "Flip at $E_{2}$" in appendix and "Flip at $E_{2}$" not in main
    assert r"\textbf{Flip} at $a = - 1$" in appendix
    assert [line for line in result.summary if line.startswith("all:")] == [
        "all: transcritical of origin at a = 1"
    ]


def test_a_point_that_folds_at_zero_is_not_called_free_of_folds():
    model = derive.Model(map={"x": "x + a - x^2"}, parameters={"a": 0.1})
    theorems, (family,) = derive.theorems(model), analyse(model).families
    assert theorems.family("interior").bifurcation("fold").occurs is False
    assert settled(covering(theorems, family), "fold") is None


def test_the_stable_region_is_that_of_the_textbook():
    model = derive.Model(cases={"r": {"vary": "r", "range": [2.5, 4]}}, **LOGISTIC)
    region = stable_region(model, list(model.cases.values()))
    r = np.linspace(float(region.ranges[0].low), 4, len(region.radii))
    inside = (r < 2.99) & (abs(r - 1) > 0.01)
    assert region.radii[inside, 0] == pytest.approx(np.where(r < 1, r, abs(2 - r))[inside], abs=1e-6)
    assert (region.radii[r > 3] >= 1).all()


@pytest.mark.parametrize("names", ["c_1 c2 Gamma mu", "T D A B C q p lambda", "R0 a_12 h1 E_0 F I X"])
def test_our_symbols_look_like_none_of_the_users(names):
    users = sp.symbols(names, real=True)
    printer = FormulaPrinter(LATEX, users)

    def letter(symbol):
        return printer.symbol(symbol).text.partition("_")[0]

    ours = {letter(named(each.name)) for each in users}
    assert not ours & set(map(letter, users)) and not any("hat" in text for text in ours)
    assert len(ours) == len(set(map(letter, users)))


def test_a_let_keeps_its_name_and_its_value():
    lets = {"phi": "(e^(m h) - 1)/m", "escape": "e^(-m x)", "R0": "b/(m + g)"}
    parameters = {"m": 1, "h": 1, "b": 2, "g": 1}
    model = derive.Model(
        let=lets, map={"x": "R0 phi x escape"}, parameters=parameters, assume=["m > 0", "g > 0"]
    )
    m, h, b, g, x, phi, escape, R0 = sp.symbols("m h b g x phi escape R0", real=True)
    shortened = LetNames(model).shortened
    assert shortened(b * (sp.exp(m * h) - 1) / m) == b * phi
    assert shortened(h * sp.exp(-2 * m * star(x))) == h * star(escape) ** 2
    assert sp.cancel(shortened((b - m - g) / (m + g)) - (R0 - 1)) == 0
    assert shortened(b + h + m) == b + h + m
    threshold = LetNames(model).threshold
    assert threshold(Inequality(m, "<", b - g)) == Inequality(R0, ">", sp.S.One)
    assert threshold(Inequality(b, "<=", m + g)) == Inequality(R0, "<=", sp.S.One)
    assert threshold(Inequality(b, "<", 2 * m + g)).left == b


def test_advice_and_machine_limits_stay_out_of_the_report():
    region = Extent("H", 1.34078e154, np.inf), Extent("P", 0, 1.34078e154), Extent("Z", -np.inf, -1e200)
    doubt = Doubt("Further points could not be excluded for ", region, ".", "Give the model a `box`.")
    assert str(doubt) == (
        "Further points could not be excluded for H in [1.34078e+154, ∞], P in [0, 1.34078e+154], "
        "Z in [-∞, -1e+200]. Give the model a `box`."
    )
    assert (
        doubt.in_print == "Further points could not be excluded for very large H, P in [0, ∞], very large −Z."
    )
    assert point_in_words("boundary_H_2", "HP") == "boundary point no. 2 with only H ≠ 0"


@pytest.mark.slow
def test_a_criticality_that_holds_for_all_parameters_is_not_left_open(tmp_path):
    model = derive.load(Path(__file__).parents[2] / "models/examples/host_parasitoid.yaml")
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    circle = tex[tex.index("Neimark--Sacker at $E_{3}$") :].partition(r"\end{proof}")[0]
    assert "It is always supercritical" in tex and "subcritical" not in circle
    assert r"Its criticality is that of Theorem~\ref{thm:bifurcations-" in circle


def test_a_loss_of_stability_is_called_a_flip_only_if_an_example_is_one(logistic):
    _, dossier, tex = logistic
    untested = tuple(replace(each, compared=0) for each in dossier.check.assertions)
    source = report_source(replace(dossier, check=replace(dossier.check, assertions=untested)), {}, LATEX)
    flip = "flip bifurcation where $r = 3$"
    assert flip in tex and flip not in source and "1 where $r = 3$" in source


def test_taylor_coefficients_that_are_not_written_out_get_no_appendix(logistic, monkeypatch):
    _, dossier, tex = logistic
    monkeypatch.setattr("derive.emit.quantities._MOST_TAYLOR", 0)
    assert tex.count("sec:taylor") == 2 and "sec:taylor" not in report_source(dossier, {}, LATEX)


@pytest.mark.slow
def test_the_new_orbits_are_right_to_second_order(module_of):
    model = derive.Model(
        map={"x": "r x (1 - x) - x y", "y": "b x y"},
        parameters={"b": 3.2, "r": 4},
        domain=["x >= 0", "y >= 0"],
        assume=["r > 1", "b > 0"],
    )
    (b, r), module, crossings = model.parameters, module_of(model), analyse(model).families[-1].crossings
    for crossing, rate, critical in zip(crossings, (20, 2.5), (60 / 23, 10 / 3), strict=False):
        centre = np.array([1 / critical, rate - 1 - rate / critical])
        at = {r: rate, b: critical, star(model.variables[0]): centre[0]}
        at[named("lambda")] = module.interior.multipliers(r=rate, b=critical)[0]
        q, *second = (
            np.array(crossing.closed[named(x)].subs(at).args, complex)
            for x in (("q", "k_F") if crossing.kind == "flip" else ("q", "k_11", "k_20"))
        )
        errors = []
        for size in (1e-3, 1e-4):
            z = size * np.array([1, -1] if crossing.kind == "flip" else [1j, 1j * at[named("lambda")]])
            if crossing.kind == "flip":
                states = [centre + (u * q + u**2 * second[0]).real for u in z]
            else:
                states = [centre + (2 * u * q + abs(u) ** 2 * second[0] + u**2 * second[1]).real for u in z]
            errors.append(abs(module.step(*states[0], r=rate, b=critical) - states[1]).max())
        # The map takes one state of the orbit to the next, up to the third order.
        assert errors[0] / errors[1] == pytest.approx(1000, rel=0.1)
    assert [each.kind for each in crossings] == ["flip", "neimark-sacker"]


@pytest.mark.slow
def test_the_abstract_calls_no_degenerate_point_a_flip(tmp_path):
    """At g = 1 the map is 1/p, so every orbit has the period 2."""
    cases = {"g": {"vary": "g", "range": [0.2, 1.1], "start": [0.8]}}
    model = derive.Model(map={"p": "p + g (1/p - p)"}, parameters={"g": 0.5}, domain=["p > 0"], cases=cases)
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    assert "The examples show degenerate bifurcations." in tex


@pytest.mark.slow
def test_the_abstract_names_the_point_that_a_parameter_destabilises(tmp_path):
    """A larger k stabilises the origin at k = −d, and destabilises the other two points at k = d/2."""
    lines = {"x": "x + v", "v": "(1 - d) v + k x - x^3"}
    cases = {"k": {"vary": "k", "range": [-0.6, 0.4], "start": [0.1, 0]}}
    model = derive.Model(map=lines, parameters={"d": 0.5, "k": 0.1}, assume=["0 < d < 1"], cases=cases)
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    assert re.search(r"In the examples, the fixed point \$E_\{?2\}?\$ loses .* \$k\$ destabilises it", tex)


def test_a_build_leaves_its_templates_compiled_for_the_next(logistic, monkeypatch):
    _, dossier, _ = logistic
    expected = report_source(dossier, {}, LATEX)
    environment.cache_clear()
    monkeypatch.setattr("jinja2.Environment.compile", lambda *_: pytest.fail("compiled again"))
    assert report_source(dossier, {}, LATEX, compiled_templates()) == expected


@pytest.mark.slow
def test_a_semi_implicit_scheme_is_not_called_euler_s_method(tmp_path):
    model = derive.Model(ode={"x": "y", "y": "-x[n+1] - y"}, step="h", parameters={"h": 0.5})
    tex = derive.build(model, out=tmp_path, pdf=False).tex.read_text("utf-8")
    assert "is a discretisation" in tex and "method with the step" not in tex


@pytest.mark.slow
@pytest.mark.parametrize(
    "fields",
    [
        {
            "map": {"K": "s A K^alpha L^(1 - alpha) + (1 - delta) K"},
            "parameters": {"s": 0.2, "A": 1500, "alpha": 0.33, "L": 1.6e8, "delta": 0.05},
            "domain": ["K > 0"],
            "assume": ["0 < s < 1", "A > 0", "0 < alpha < 1", "0 < delta < 1", "L > 0"],
        },
        {
            "map": {"S": "S + m N - b S I - m S - c S", "I": "I + b S I + c S - (g + m) I"},
            "parameters": {"N": 1e8, "b": 5e-10, "g": 0.1, "m": 4e-5, "c": 1e-15},
            "domain": ["S >= 0", "I >= 0"],
        },
    ],
    ids=["huge points", "an eigenvector that nearly vanishes"],
)
def test_a_model_in_its_own_units_passes_the_self_check(tmp_path, fields):
    tex = derive.build(derive.Model(**fields), out=tmp_path, pdf=False).tex.read_text("utf-8")
    assert "At the defaults" in tex and "/ 1000000" not in tex


@pytest.mark.parametrize(
    ("low", "high", "shown"),
    [(1e-10, 1e-10, "b ≈ 1e-10"), (1e-10, 3e-10, "b in [1e-10, 3e-10]"), (-1e-9, 1e-8, "b ≈ 0")],
)
def test_a_small_value_is_not_shown_as_zero(low, high, shown):
    assert str(Extent("b", low, high)) == shown


def test_a_multiplier_shows_its_side_of_the_circle():
    assert multipliers([1.0000002, 0.9999997, 1.0, 0.1234567], 6) == [
        "1.0000002",
        "0.9999997",
        "1",
        "0.123457",
    ]


@pytest.mark.slow
def test_a_sign_that_the_other_flip_reverses_is_marked_and_a_step_keeps_its_assumption(tmp_path):
    # b p + atan(l p) = a, so a larger b moves p toward zero from either side.
    model = derive.Model(
        map={"p": "(1 - w) p + w (a - atan(l p))/b"},
        parameters={"w": 0.3, "a": 0.3, "b": 0.25, "l": 4.8},
        assume=["0 <= w <= 1", "b > 0", "l > 0"],
        cases={"main": {"vary": "a", "range": [-1.25, 1.25], "start": [0.1]}},
    )
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    assert re.search(r"A larger \$b\$ raises \S+ \(which not every example shows\)", tex)
    assert "either sign" not in tex and "For their number" not in tex


@pytest.mark.slow
def test_the_summary_names_no_point_outright_that_needs_a_condition(tmp_path):
    # The floor's own fixed point (G - F)/(1 - c) lies on its piece only if F = 0.
    model = derive.Model(
        map={"Y": "c Y + max(v (Y - Y[n-1]), -F) + G"},
        parameters={"c": 0.6, "v": 1.2, "F": 1, "G": 2},
        assume=["0 < c < 1", "v > 0", "F >= 0", "G > 0"],
    )
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    assert re.search(r"Where it exists, the point \S+ is [^.]*G - F", tex)


@pytest.mark.slow
def test_the_discussion_does_not_ask_for_a_point_that_is_always_there(tmp_path):
    lines = {"x": "sqrt(y/a) - y", "y": "sqrt(x/b) - x"}
    model = derive.Model(
        map=lines, parameters={"a": 1, "b": 5}, domain=["x >= 0", "y >= 0"], assume=["a > 0", "b > 0"]
    )
    tex = derive.build(model, tmp_path, pdf=False).tex.read_text("utf-8")
    assert "is feasible for all admissible" in tex and "for which parameters there is a point" not in tex


@pytest.mark.slow
def test_a_point_that_passes_through_zero_does_not_take_the_interiors_verdict(tmp_path):
    """The flip at x = p = 0 has the coefficient -2. Those at x < 0 are supercritical."""
    model = derive.Model(
        name="negative",
        map={"x": "x + (p^2 + p - 2)(x - p)(1 - p (x - p) + (x - p)^2)"},
        parameters={"p": -0.5},
        assume=["-3/2 < p < 1/2"],
        domain=["x <= 0"],
    )
    derive.build(model, tmp_path, pdf=False)
    text = " ".join((tmp_path / "reports" / "negative" / "negative.tex").read_text("utf-8").split())
    assert text.count("The cycle attracts.") == text.count("The cycle does not attract.") == 1
