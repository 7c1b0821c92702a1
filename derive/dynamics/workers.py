"""Running tiles on this machine's cores or on a Dask cluster. No thread outlives a call."""

import contextlib
import itertools
import os
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from derive import __version__
from derive.algebra.pool import processors
from derive.errors import InputError

Task = TypeVar("Task")
Answer = TypeVar("Answer")

_CONNECT_SECONDS = 10


def completed(
    work: Callable[[Task], Answer], tasks: Iterable[Task], scheduler: str | None = None
) -> Generator[tuple[Task, Answer]]:
    """Each task with its answer, in any order. Only a few tasks exist at a time, which bounds the memory."""
    waiting = iter(tasks)
    running: dict[Future[Answer], Task] = {}
    with _cluster(scheduler) if scheduler else _threads() as (executor, slots):
        try:
            while True:
                for task in itertools.islice(waiting, 2 * slots - len(running)):
                    running[executor.submit(work, task)] = task
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            for future in running:
                future.cancel()


@contextlib.contextmanager
def _threads() -> Iterator[tuple[Executor, int]]:
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    count = (int(wanted) if wanted.isdecimal() else 0) or processors()
    with ThreadPoolExecutor(count) as pool:
        yield pool, count


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install the extra: derive-bifurcations[dask].") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: cannot connect ({error}). Check the address.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
            _require_derive(address, client)
            yield client.get_executor(pure=False), 2 * max(1, sum(client.nthreads().values()))
        except (OSError, ImportError, CancelledError, distributed.KilledWorker) as error:
            raise InputError(
                f"--scheduler {address}: the cluster did not finish ({error}). "
                "Check that it has workers, and that derive is installed on them."
            ) from None


def _require_derive(address: str, client: Any) -> None:
    """The scheduler unpickles the tiles too. Where derive is missing, they would wait for ever."""

    def installed() -> str:
        # A nested function travels by value, so that it runs where derive is missing.
        try:
            import derive
        except ImportError:
            return "no derive"
        return f"derive {getattr(derive, '__version__', 'of no version')}"

    found = {f"the worker {name}": version for name, version in client.run(installed).items()}
    for machine, version in {"the scheduler": client.run_on_scheduler(installed), **found}.items():
        if version != f"derive {__version__}":
            raise InputError(
                f"--scheduler {address}: {machine} has {version}. "
                f"Install derive-bifurcations {__version__} on the scheduler and on every worker."
            )
