"""A file of proofs is checked again from its own model, and no change to it makes a false statement pass."""

import json
import random
import subprocess
import sys
from pathlib import Path

import pytest
import sympy as sp

import derive
from derive.model.loading import from_text
from derive.results.notation import star
from derive.results.sentences import plain_text
from derive.statements import saved
from derive.statements.critical_sets import PARENTS

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
# Written by the first release that saved proofs. It must always verify.
FORMAT_1 = HERE / "format_1" / "proofs.json"


@pytest.fixture
def data():
    return json.loads(FORMAT_1.read_text("utf-8"))


@pytest.fixture
def verify(command, tmp_path):
    def run(content):
        text = content if isinstance(content, bytes) else json.dumps(content).encode()
        (path := tmp_path / "proofs.json").write_bytes(text)
        return command("verify", path, "--json")

    return run


def test_format_1_verifies_without_the_solvers():
    program = (
        "import sys; sys.modules['z3'] = sys.modules['highspy'] = None; import derive; "
        "found = derive.verify(sys.argv[1]); print(found.verified, found.trusted, found.failed)"
    )
    verified, _, failed = map(int, subprocess.check_output([sys.executable, "-c", program, FORMAT_1]).split())
    assert verified >= 15 and failed == 0


def test_a_build_saves_what_it_counts(command, tmp_path):
    x, r = sp.Symbol("x", nonnegative=True), sp.Symbol("r", positive=True)
    built = derive.build(derive.Model(map={x: x * sp.exp(r - x)}, parameters={r: 1.5}), tmp_path, pdf=False)
    result = command("verify", built.proofs, "--json")
    assert result.exit_code == 0 and built.verified > 5
    assert [result.data[key] for key in ("verified", "trusted", "failed")] == [
        built.verified,
        built.trusted,
        0,
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [("b x y", "b x y + y/9"), ("r x (1 - x)", "r x (1 - x^2)"), ("- r > 0\n", ""), ("x >= 0", "x >= -1")],
)
def test_the_proofs_of_one_model_fail_for_another(data, verify, old, new):
    assert old in data["model"]
    result = verify(data | {"model": data["model"].replace(old, new)})
    assert result.exit_code == 1 and result.data["failed"] > 0


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        yield from places(value) if isinstance(value, dict | list) else ()


def altered(value, draw):
    if isinstance(value, bool):
        return not value
    if isinstance(value, int):
        return value + draw.choice([-1, 1])
    if isinstance(value, str):
        flipped = value.translate(str.maketrans("<>+-12", "><-+21"))
        return flipped if flipped != value else value + draw.choice([" + 1", "*u0"])
    if isinstance(value, dict):
        return dict(list(value.items())[1:])
    return value[:-1] if value else [[]]


def test_an_altered_entry_fails_unless_it_is_still_a_proof_of_a_truth(data):
    """One that still passes may say less than the original, but never something else."""
    model, draw, failed = from_text(data["model"], "model"), random.Random(0), 0
    for _ in range(150):
        original = draw.choice(data["statements"])
        entry = json.loads(json.dumps(original))
        holder, key = draw.choice(list(places(entry[part := draw.choice(["statement", "proofs"])])))
        holder[key] = altered(holder[key], draw)
        found = saved._checked(model, entry)
        failed += found.verdict == "failed"
        if found.verdict != "failed" and part == "statement":
            new = saved.decoded(entry["statement"])
            known = (each["statement"] for each in data["statements"] if each["zeros"] == entry["zeros"])
            assert any(is_weaker(new, saved.decoded(old)) for old in known), entry
    assert failed > 110


def is_weaker(new, old):
    """By the fields that a statement asserts. The others only guide its proof."""
    if new.kind != old.kind:
        return False
    if new.kind == "count":
        return new.points >= old.points
    if new.kind in ("criticality", "coefficient"):
        return new.bifurcation == old.bifurcation and set(new.signs) >= set(old.signs) - {0}
    if new.kind == "critical set":
        covers = all(any(set(wide) <= set(clause) for wide in new.region) for clause in old.region)
        return old.bifurcation in (new.bifurcation, PARENTS[new.bifurcation]) and covers
    return new.claim() == old.claim()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not valid JSON"),
        (b'{"format": 1,\n "model": ', ":2: this is not valid JSON"),
        (b"\x80\x04\x95cos\nsystem\n", "not JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (b" " * (saved.MAX_BYTES + 1), "larger than the limit"),
        ([1, 2], "it needs `format: 1`"),
        ({"format": 2, "statements": []}, "Upgrade derive"),
        ({"format": 1, "model": "map: {x: x}", "statements": [{}] * 5001}, "at most 5000"),
        ({"format": 1, "model": "map: {x: __import__('os')}", "statements": []}, "proofs.json, model:1"),
    ],
    ids=range(9),
)
def test_a_foreign_file_gets_a_clear_error(verify, content, message):
    result = verify(content)
    assert result.exit_code == 2 and message in result.stderr and "proofs.json" in result.stderr


@pytest.mark.parametrize(
    "statement",
    [
        None,
        {"Path": {}},
        {"AtMost": {"points": -1, "sets": []}},
        {"AtMost": {"points": 0, "sets": [{"=": ["sympify", "open('ran', 'w')"]}]}},
        {"AtMost": {"points": {"=": ["Pow", "10", ["Pow", "10", "10"]]}, "sets": []}},
    ],
)
def test_a_foreign_statement_fails_and_is_never_run(data, verify, statement, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(saved, "STATEMENT_SECONDS", 1.0)
    result = verify(data | {"statements": [{"zeros": [], "statement": statement, "proofs": []}]})
    assert result.exit_code == 1 and result.data["failed"] == 1 and not (tmp_path / "ran").exists()


def test_each_model_is_read_back_from_its_text():
    paths = sorted(
        [
            *ROOT.glob("models/**/*.yaml"),
            *ROOT.glob("tests/models/*.yaml"),
            *ROOT.glob("tests/models/[oh]*/*.yaml"),
        ]
    )
    for model in map(derive.load, paths):
        again = from_text(model.text, "model")
        assert (again.formulas, again.domain, again.assume) == (model.formulas, model.domain, model.assume)
    assert len(paths) > 20


def test_a_verification_shows_the_hypotheses_and_no_label_that_belies_a_point(tmp_path):
    model = derive.Model(
        map={"x": "r x (1 - x)"}, parameters={"r": 2}, domain=["x >= 0"], assume=["0 < r < 3"]
    )
    proofs = derive.build(model, tmp_path, pdf=False).proofs
    honest = derive.verify(proofs)
    proofs.write_text(proofs.read_text("utf-8").replace('"name":"interior"', '"name":"origin"'), "utf-8")
    assert derive.verify(proofs).statements == honest.statements
    assert "r < 3" in str(honest) and "x >= 0" in str(honest)


def test_a_starred_coordinate_is_not_taken_for_a_power():
    x, h = star(sp.Symbol("x")), sp.Symbol("h")
    assert plain_text((x**2 + x * sp.sin(h),)) == "x_star^2 + x_star*sin(h)"


def test_a_bifurcation_that_cannot_occur_is_said_to_occur_nowhere():
    texts = [each.text for each in derive.verify(FORMAT_1).statements if "nowhere" in each.text]
    assert texts and all(
        text.endswith(("nowhere.", "nowhere, if the map is smooth there.")) for text in texts
    )
