"""A worker: a process that does one job after another, and that can be killed.

A long FLINT call cannot be interrupted, and it aborts the interpreter when memory runs out. The end of a
process costs only the one job.
"""

import atexit
import contextlib
import copyreg
import gc
import io
import logging
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterable, Sequence
from contextvars import Context
from functools import lru_cache, partial
from multiprocessing.connection import Client, Connection, Listener
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from derive.algebra.budget import backstops, clock
from derive.errors import HelperFailed

Cached = TypeVar("Cached", bound=Callable[..., Any])

MEMORY_BYTES = 2 << 30
# Windows has no timer of processor time, so that only waiting ends a job there.
HAS_TIMER = hasattr(signal, "setitimer")
_READY = b"ready\n"

_forgetful: list[Any] = []
# In a worker, the connection to its pool.
upstream: list[Connection] = []


class Job(NamedTuple):
    """A pickled function with its arguments, which may refer to the pickled answers of earlier jobs."""

    call: bytes
    seconds: float | None = None  # of processor time. A job that has this limit has one of memory too.
    answers: Sequence[bytes] = ()
    backstops: Sequence[str] = ()  # those that the earlier jobs have hit


class Reply(NamedTuple):
    """`outcome` is the pickled answer or exception. It is empty if the worker has ended."""

    outcome: bytes = b""
    succeeded: bool = False
    seconds: float = 0.0
    backstops: Sequence[str] = ()
    is_late: bool = False


def forgotten_between_steps(cached: Cached) -> Cached:
    """Mark a cached function whose answers depend on earlier calls, so that no job sees another's."""
    _forgetful.append(cached)
    return cached


def collect_garbage_rarely() -> None:
    """For a process of our own. SymPy makes millions of objects that last, and few cycles."""
    gc.freeze()
    gc.set_threshold(200_000, 20, 100)
    atexit.register(gc.freeze)  # The last collection would take a tenth of a second.


def pickled(value: object, **hooks: Any) -> bytes:
    """SymPy's own pickles simplify each sum, product, power and relation anew, which can take seconds."""
    from sympy import Add, Eq, Ge, Gt, Le, Lt, Mul, Ne, Pow, exp, log

    def as_it_is(part: Any) -> tuple[Any, ...]:
        return partial(part.func, evaluate=False), part.args

    table = dict.fromkeys((Add, Mul, Pow, exp, log, Eq, Ne, Lt, Le, Gt, Ge), as_it_is)
    writer = type("Writer", (pickle.Pickler,), {"dispatch_table": copyreg.dispatch_table | table, **hooks})
    writer(content := io.BytesIO()).dump(value)
    return content.getvalue()


def can_fork() -> bool:
    """Forking is unsafe on macOS and beside another thread, which may hold a lock. Windows has none."""
    return sys.platform == "linux" and threading.active_count() == 1


class Process:
    """It ends when its pool does, unless it is in the middle of a job."""

    def __init__(self, siblings: Iterable["Process"]) -> None:
        self.connection: Connection
        self._spawned: subprocess.Popen[bytes] | None = None
        if not can_fork():
            self._spawn()
            return
        self.connection, theirs = multiprocessing.Pipe()
        if pid := os.fork():
            self.pid = pid
            theirs.close()
            return
        try:
            for each in (self, *siblings):
                each.connection.close()
            Context().run(_serve, theirs)
        finally:
            os._exit(0)

    def _spawn(self) -> None:
        """A plain interpreter, because multiprocessing's spawn would run the user's script again."""
        start = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as worker; worker.start()"
        command, key = [sys.executable, "-P", "-c", start, *_import_path()], os.urandom(32)
        with Listener(authkey=key) as listener, tempfile.TemporaryFile() as errors:
            child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors)
            assert child.stdin and child.stdout
            with contextlib.suppress(OSError), child.stdin:
                pickle.dump(
                    (listener.address, key, logging.getLogger("derive").getEffectiveLevel()), child.stdin
                )
            with child.stdout:
                is_ready = _READY in child.stdout
            if not is_ready:
                child.wait()
                errors.seek(0)
                raise HelperFailed(
                    f"derive could not start its helper process with {sys.executable}. "
                    "Mend what its error names:\n"
                    + "\n".join(errors.read().decode(errors="replace").strip().splitlines()[-8:])
                )
            self.connection, self.pid, self._spawned = listener.accept(), child.pid, child

    def stop(self) -> bool:
        """End it, and say whether its timer had done that already."""
        self.connection.close()
        exit_code = 0
        if self._spawned:
            self._spawned.kill()
            exit_code = self._spawned.wait()
        else:
            # Where SIGCHLD is ignored, the system has reaped a child that ended.
            with contextlib.suppress(ProcessLookupError, ChildProcessError):
                os.kill(self.pid, signal.SIGKILL)
                exit_code = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        return HAS_TIMER and exit_code == -signal.SIGPROF


def _import_path() -> list[str]:
    """Our own, without the working folder: a user's random.py or derive.py there would hide the real one."""
    home = Path(__file__).resolve().parents[2]
    entries = [Path(entry).resolve() for entry in sys.path]
    kept = [entry for entry in entries if entry != Path.cwd().resolve() or entry == home]
    return list(map(str, kept if home in kept else [home, *kept]))


def start() -> None:
    """The beginning of a worker that is not forked."""
    address, key, level = pickle.load(sys.stdin.buffer)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("derive").setLevel(level)
    os.write(1, _READY)
    _serve(Client(address, authkey=key))


def _serve(connection: Connection) -> None:
    upstream[:] = [connection]
    # FLINT announces its abort on standard output, which may be carrying JSON.
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    # Ctrl-C is the pool's to handle.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if HAS_TIMER:
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
    collect_garbage_rarely()
    with contextlib.suppress(EOFError, OSError, MemoryError):
        while True:
            connection.send(_done(connection.recv()))


@lru_cache(maxsize=1)
def _cap_memory() -> None:
    """Where the system allows it."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        with open("/proc/self/statm") as pages:
            in_use = int(pages.read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + MEMORY_BYTES,) * 2)


_loaded = lru_cache(maxsize=32)(pickle.loads)


def _done(job: Job) -> Reply:
    class Reader(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return _loaded(job.answers[place])

    for cached in _forgetful:
        cached.cache_clear()
    begun = clock()
    with backstops() as hit:
        hit.update(dict.fromkeys(job.backstops))
        try:
            work, arguments = Reader(io.BytesIO(job.call)).load()
            if job.seconds:
                _cap_memory()
            # The timer also ends a worker that is left an orphan in the middle of a step.
            _set_timer(job.seconds or 0)
            try:
                answer = work(*arguments)
            finally:
                _set_timer(0)
                seconds = clock() - begun
            return Reply(pickled(answer), True, seconds, tuple(hit))
        except MemoryError:
            raise
        except Exception as error:  # The pool's owner raises it again.
            error.add_note(traceback.format_exc())
            return Reply(pickled(error), False, clock() - begun, tuple(hit))


def _set_timer(seconds: float) -> None:
    if HAS_TIMER:
        signal.setitimer(signal.ITIMER_PROF, seconds)
