"""Compiling with Numba through the cache on disk. A damaged or read-only cache costs only time."""

import functools
import hashlib
import inspect
import logging
import os
import shutil
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

from derive.cache import cache_dir
from derive.errors import OutOfReach

Compiled = Callable[..., Any]

_LOCK = threading.Lock()


def compiled_function(function: Compiled, signature: str) -> Compiled:
    with _LOCK:
        return _compiled(function, signature)


@functools.cache
def _compiled(function: Compiled, signature: str) -> Compiled:
    source = inspect.getsource(sys.modules[function.__module__])
    key = hashlib.sha256(f"{numba.__version__} {sys.version} {source}".encode()).hexdigest()
    folder = cache_dir() / "kernels" / key[:24]
    if numba.config.DISABLE_JIT:
        raise OutOfReach(
            "NUMBA_DISABLE_JIT",
            "the proof of a basin needs Numba's compiler, which is turned off",
            "Unset NUMBA_DISABLE_JIT.",
        )
    jit = functools.partial(numba.njit, signature, nogil=True, error_model="numpy", no_cfunc_wrapper=True)
    machine_code, seal = folder / "numba", folder / "seal"
    usual_place = numba.config.CACHE_DIR
    try:
        # Numba would load damaged machine code, and crash in it.
        if not seal.is_file() or seal.read_bytes() != _checksum(machine_code):
            shutil.rmtree(machine_code, ignore_errors=True)
            machine_code.mkdir(parents=True)
        if not os.access(machine_code, os.W_OK):  # Numba would turn to a place without a seal
            return jit()(function)
        numba.config.CACHE_DIR = str(machine_code)
        compiled = jit(cache=True)(function)
        if compiled.stats.cache_misses:
            seal.write_bytes(_checksum(machine_code))
        return compiled
    except Exception:
        # A damaged cache can fail in any way. A fault of the function itself is raised by the second attempt.
        logging.getLogger(__name__).info("Compiling without the cache in %s.", folder, exc_info=True)
        return jit()(function)
    finally:
        numba.config.CACHE_DIR = usual_place


def _checksum(folder: Path) -> bytes:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb[ic]")))).digest()
