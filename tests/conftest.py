import json
import os
import shutil
import sys
import tempfile
from copy import copy
from functools import cache
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

import derive
from derive.algebra import processes
from derive.algebra.pool import Task, computed
from derive.algebra.processes import collect_garbage_rarely
from derive.cli.main import main
from derive.derivation.analysis import analyse
from derive.emit.module import imported, module_source
from derive.pipeline import store
from derive.pipeline.stages import plan

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    # The workers inherit the command's settings, and one fresh cache. The user's own is left alone.
    if not hasattr(config, "workerinput"):
        os.environ["DERIVE_CACHE"] = folder = tempfile.mkdtemp(prefix="derive-tests-")
        os.environ.setdefault("SYMPY_CACHE_SIZE", "50000")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_finish():
    collect_garbage_rarely()


@pytest.fixture(autouse=True)
def _forked_workers(request, monkeypatch):
    """Only a fork inherits a planted fault, and Dask leaves idle threads behind that would prevent one."""
    if "thread" not in request.node.name:
        monkeypatch.setattr(processes, "can_fork", lambda: sys.platform == "linux")


@pytest.fixture(autouse=True)
def _own_stages(request, monkeypatch):
    """A fault that one test plants must neither hide behind another's cached stage nor reach it."""
    store.compiled_templates()  # These are shared, under the true digest.
    monkeypatch.setattr(store, "_program_digest", lambda: request.node.nodeid.encode())


@cache
def _analysis(name):
    folders = ("models", "tests/models", "tests/models/own", "tests/models/hard", "models/examples")
    return analyse(derive.load(next(p for f in folders if (p := ROOT / f / f"{name}.yaml").exists())))


@pytest.fixture(scope="session")
def analysis_of():
    """The analysis of a model file, by its name."""
    return _analysis


@pytest.fixture(scope="session")
def module_of():
    """The freshly generated module of a model, or of a model file's name."""

    def generated(model):
        analysis = _analysis(model) if isinstance(model, str) else analyse(model)
        return imported(module_source(analysis), analysis.model.name)

    return generated


@pytest.fixture(scope="session")
def dossier_of():
    """All that a model's report shows. After a build it comes from the cache."""
    return lambda model: computed(Task(copy, plan(store.Store(model)).dossier).answer)


@pytest.fixture
def command():
    """Runs the command line. With --json the result has the parsed output as `data`."""

    def run(*arguments):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        if "--json" in arguments and result.stdout:
            result.data = json.loads(result.stdout, parse_constant=pytest.fail)
        return result

    return run


@pytest.fixture
def read(tmp_path):
    """A model from the text of a file, in which a semicolon ends a line."""

    def model(text):
        (path := tmp_path / "m.yaml").write_text(text.replace(";", "\n"), encoding="utf-8")
        return derive.load(path)

    return model
