"""Finished builds and their stages, kept so that a build redoes only what a change in the model touches.

A result is keyed by the map, by the program's own sources, and by whatever else its stage names. A stage that
begins to read more of the model, such as its cases, must name that too.
"""

import contextlib
import hashlib
import os
import pickle
import shutil
import sqlite3
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import diskcache
from sympy import srepr

from derive.algebra.budget import hit_backstops
from derive.algebra.processes import pickled
from derive.cache import Answer, cache_dir
from derive.model import Model
from derive.results.built import Outputs

_LIBRARIES = (
    "sympy",
    "python-flint",
    "z3-solver",
    "highspy",
    "mpmath",
    "numpy",
    "llvmlite",
    "matplotlib",
    "typst",
    "jinja2",
)
_KEPT_BYTES = 256 << 20
# No stage depends on these attributes of a model, unless it names them among its inputs.
_NOT_THE_MAP = {"name", "title", "source", "meaning", "cases", "claims", "path", "noticed", "text"}


@cache
def _program_digest() -> bytes:
    """Changes with any of our sources or templates, and with the libraries' versions."""
    digest = hashlib.sha256(repr([metadata.version(name) for name in _LIBRARIES]).encode())
    for path in sorted(Path(__file__).parents[1].rglob("*")):
        if path.suffix in (".py", ".jinja"):
            digest.update(path.read_bytes())
    return digest.digest()


class Store:
    """The cache as one model's build sees it. With `fresh` it is written, but not read."""

    def __init__(self, model: Model, fresh: bool = False) -> None:
        self.model, self.fresh = model, fresh
        self._map = repr({key: value for key, value in vars(model).items() if key not in _NOT_THE_MAP})
        # SymPy prints Euler's number just as it prints a parameter named E.
        self._map += srepr(model.formulas)

    def __call__(self, stage: str, inputs: object, compute: Callable[[], Answer]) -> Answer:
        """A stage's result.

        Once a step has hit a limit of time or memory, the inputs no longer determine what follows from it,
        and the cache is left alone.
        """
        key = self._key(stage, inputs)
        if not (hit_backstops() or self.fresh) and (known := _read(key)) is not None:
            return known
        answer = compute()
        if not hit_backstops():
            _write(key, answer)
        return answer

    def known(self, stage: str, inputs: object) -> Any:
        return None if self.fresh else _read(self._key(stage, inputs))

    def draft_inputs(self, engine: str | None) -> object:
        return engine, [
            getattr(self.model, name) for name in sorted(_NOT_THE_MAP - {"path", "title", "text"})
        ]

    def build_inputs(self, engine: str | None) -> object:
        return self.model.title, self.model.text, self.draft_inputs(engine)

    def finished_build(self, engine: str | None) -> Outputs | None:
        known = self.known("build", self.build_inputs(engine))
        return known and replace(known, reused=True)

    def _key(self, stage: str, inputs: object) -> str:
        return f"{stage}-{hashlib.sha256(_program_digest() + repr((self._map, inputs)).encode()).hexdigest()}"


@cache
def compiled_templates() -> Any:
    """Jinja's view of the cache. All models share these entries."""
    from jinja2 import MemcachedBytecodeCache

    entries: Any = SimpleNamespace(get=_read, set=_write)
    return MemcachedBytecodeCache(entries, prefix=f"template-{_program_digest().hex()}-")


@lru_cache(maxsize=1)
def _opened(folder: Path) -> diskcache.Cache:
    folder.mkdir(parents=True, exist_ok=True)
    # Loading a pickle can run code, so only the user's own are loaded.
    if hasattr(os, "getuid") and folder.stat().st_uid != os.getuid():
        raise PermissionError(folder)
    folder.chmod(0o700)
    # What a power cut damages is computed anew, so nothing waits for the disk.
    return diskcache.Cache(folder, size_limit=_KEPT_BYTES, sqlite_synchronous=0)


def _read(key: str) -> Any:
    # Whatever is wrong with an entry, computing it again mends it. zlib has a checksum.
    with contextlib.suppress(Exception), _opened(cache_dir() / "builds") as entries:
        return pickle.loads(zlib.decompress(entries[key]))
    return None


def _write(key: str, answer: object) -> None:
    content = zlib.compress(pickled(answer), 1)
    try:
        with _opened(cache_dir() / "builds") as entries:
            entries[key] = content
    except (OSError, sqlite3.OperationalError, diskcache.Timeout):
        pass
    except sqlite3.DatabaseError:  # The index is damaged, and the next entry starts a new one.
        shutil.rmtree(cache_dir() / "builds", ignore_errors=True)
        _opened.cache_clear()
