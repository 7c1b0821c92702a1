"""The one pool of workers: for a graph of tasks, and for the steps that need a limit of time and memory.

Only the pool's owner starts processes. A task that has a bounded step hands it back, and waits while a
partner of its worker does it. So a step can be killed and the task go on.

The solver forgets its earlier questions between jobs, so a result depends neither on the number of workers
nor on what came from the cache.
"""

import contextlib
import math
import os
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import partial
from itertools import count
from multiprocessing.connection import wait
from typing import Any, Generic, ParamSpec, TypeVar, cast

from derive.algebra import processes
from derive.algebra.budget import OverBudget, charge, hit_backstop
from derive.algebra.processes import Job, Process, Reply, pickled
from derive.errors import SelfCheckError

Answer = TypeVar("Answer")
Options = ParamSpec("Options")

# More workers than this would gain little for one goal, and each takes 200 MB.
_WORKERS_A_GOAL = 4
# A step counts as hung after so many short waits for each of its seconds. A pause uses up only one.
_WAIT_SECONDS, _PATIENCE = 0.1, 30
_births = count()


class Task(Generic[Answer]):
    """A call of a module-level function. Its arguments may hold the `answer` of earlier tasks."""

    def __init__(
        self, work: Callable[Options, Answer], *arguments: Options.args, **options: Options.kwargs
    ) -> None:
        needs: list[Task[Any]] = []

        def reference(_writer: object, part: Any) -> int | None:
            if not isinstance(part, Task):
                return None
            needs.append(part)
            return len(needs) - 1

        self.call = pickled((partial(work, **options), arguments), persistent_id=reference)
        self.needs, self.label, self.draws = needs, "", False
        self.born = next(_births)

    def named(self, label: str, draws: bool = False) -> Answer:
        """Its `answer`. Tasks that draw keep to a few workers, for each takes a second to load Matplotlib."""
        self.label, self.draws = label, draws
        return self.answer

    @property
    def answer(self) -> Answer:
        """What stands for its answer in the arguments of later tasks."""
        return cast(Answer, self)


# It is told a goal's place and one of its tasks, as that begins, and with its reply and seconds as it ends.
Watcher = Callable[[int, Task[Any], tuple[Reply, float] | None], None]


class _Worker:
    def __init__(self, process: Process) -> None:
        self.process, self.is_busy, self.draws, self.waits = process, False, False, math.inf
        # The worker that does its bounded steps, and the one whose steps it does.
        self.partner: _Worker | None = None
        self.client: _Worker | None = None


class _Pool:
    def __init__(self) -> None:
        self.workers: list[_Worker] = []
        self._partner: _Worker | None = None

    def give(self, job: Job, worker: _Worker | None) -> _Worker:
        """To this worker if it still lives, and otherwise to a new one."""
        if worker is None or worker not in self.workers:
            self.workers.append(worker := _Worker(Process(each.process for each in self.workers)))
        patience = _PATIENCE if processes.HAS_TIMER else 2
        worker.is_busy, worker.waits = True, (job.seconds or math.inf) * patience / _WAIT_SECONDS
        with contextlib.suppress(OSError):  # Its end is noticed when its reply is awaited.
            worker.process.connection.send(job)
        return worker

    def stop(self, worker: _Worker | None) -> bool:
        """Whether it had run out of time."""
        if worker is None or worker not in self.workers:
            return False
        self.workers.remove(worker)
        self.stop(worker.partner)
        return worker.process.stop()

    def next_reply(self) -> tuple[_Worker, Reply]:
        """To a job of the pool's owner. Meanwhile the workers' own steps are passed on."""
        while True:
            busy = {each.process.connection: each for each in self.workers if each.is_busy}
            worker, message = None, Reply(is_late=True)
            if ready := wait(list(busy), _WAIT_SECONDS):
                worker = busy[cast(Any, ready[0])]
                try:
                    message = worker.process.connection.recv()
                except (EOFError, OSError):
                    message = Reply(is_late=self.stop(worker))
            else:
                for each in busy.values():
                    each.waits -= not (each.partner and each.partner.is_busy)
                if (worker := next((each for each in busy.values() if each.waits < 0), None)) is None:
                    continue
                self.stop(worker)
            if isinstance(message, Job):
                worker.partner = self.give(message, worker.partner)
                worker.partner.client = worker
                continue
            worker.is_busy = False
            if worker.client is None:
                return worker, message
            with contextlib.suppress(OSError):
                worker.client.process.connection.send(message)

    def reply_to(self, job: Job) -> Reply:
        self._partner = self.give(job, self._partner)
        try:
            return self.next_reply()[1]
        except BaseException:
            self.stop(self._partner)
            raise


_shared: ContextVar[_Pool | None] = ContextVar("shared", default=None)


@contextlib.contextmanager
def _pool() -> Iterator[_Pool]:
    pool = _Pool()
    try:
        yield pool
    finally:
        while pool.workers:
            pool.stop(pool.workers[0])


@contextlib.contextmanager
def one_helper() -> Iterator[None]:
    """In the block, the bounded steps share a worker. That spares the forks, and keeps its caches warm."""
    with _pool() as pool:
        token = _shared.set(_shared.get() or pool)
        try:
            yield
        finally:
            _shared.reset(token)


@one_helper()
def run_bounded(work: Callable[..., Answer], *arguments: Any, seconds: float) -> Answer:
    """Return `work(*arguments)`, computed in a worker, or raise `OverBudget`.

    `work` is a module-level function. Arguments and answer must pickle, which FLINT's types do not.
    """
    job = Job(pickled((work, arguments)), seconds)
    if processes.upstream:
        processes.upstream[0].send(job)
        reply = processes.upstream[0].recv()
    else:
        reply = cast(_Pool, _shared.get()).reply_to(job)
    charge(seconds if reply.is_late else reply.seconds)
    if not reply.outcome:
        reason = f"it took more than {seconds:g} s" if reply.is_late else "it ran out of memory or was killed"
        hit_backstop(f"the step `{work.__name__.strip('_').replace('_', ' ')}` was stopped, since {reason}")
        raise OverBudget(reason)
    return answer_of(reply)


def answer_of(reply: Reply) -> Any:
    """Or raise the job's exception. Its backstops count as hit here."""
    for reason in reply.backstops:
        hit_backstop(reason)
    if not reply.outcome:
        raise SelfCheckError("a worker process ended early, and nothing was written. Try again.")
    if reply.succeeded:
        return pickle.loads(reply.outcome)
    raise pickle.loads(reply.outcome)


def processors() -> int:
    """Those that this process may use, which in a container or a batch job are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def replies(goals: Sequence[Any], watcher: Watcher = lambda *_: None) -> Iterator[tuple[int, Reply]]:
    """Do the tasks that some `answer`s need, and give the place and the reply of each as it is done.

    Tasks begin in the order in which they were made. One that fails ends its own goal, and no other.
    """
    places = {task: place for place, goal in enumerate(goals) for task in _with_needs(goal)}
    waiting, size = (
        sorted(places, key=lambda task: task.born),
        min(processors(), _WORKERS_A_GOAL * len(goals)),
    )
    done: dict[Task[Any], Reply] = {}
    running: dict[_Worker, tuple[Task[Any], float]] = {}
    idle: list[_Worker] = []
    with _pool() as pool:
        while waiting or running:
            ready = [task for task in waiting if all(each in done for each in task.needs)]
            may_begin_drawing = sum(each.draws for each in pool.workers) < max(len(goals), size // 2)
            if len(running) < size and (choice := _chosen(ready, idle, may_begin_drawing, places)):
                task, free = choice
                waiting.remove(task)
                idle = [each for each in idle if each is not free]
                watcher(places[task], task, None)
                hit = dict.fromkeys(reason for each in task.needs for reason in done[each].backstops)
                worker = pool.give(
                    Job(task.call, None, [done[each].outcome for each in task.needs], tuple(hit)), free
                )
                worker.draws |= task.draws
                running[worker] = task, time.perf_counter()
                continue
            worker, reply = pool.next_reply()
            task, begun = running.pop(worker)
            place, done[task] = places[task], reply
            idle += [worker] * (worker in pool.workers)
            watcher(place, task, (reply, time.perf_counter() - begun))
            if task is goals[place] or not reply.succeeded:
                waiting = [each for each in waiting if places[each] != place]
                done = {each: known for each, known in done.items() if places[each] != place}
                for other in [each for each, (own, _) in running.items() if places[own] == place]:
                    del running[other]
                    pool.stop(other)
                yield place, reply


def _with_needs(task: Task[Any]) -> set[Task[Any]]:
    return {task}.union(*map(_with_needs, set(task.needs)))


def _chosen(
    ready: list[Task[Any]], idle: list[_Worker], may_begin_drawing: bool, places: dict[Task[Any], int]
) -> tuple[Task[Any], _Worker | None] | None:
    """The first task for the first goal that suits an idle worker, or a new one."""
    has_drawer = any(each.draws for each in idle)
    allowed = [task for task in ready if has_drawer or may_begin_drawing or not task.draws]
    if not allowed:
        return None
    task = min(allowed, key=lambda task: (places[task], has_drawer and not task.draws))
    return task, min(idle, key=lambda each: each.draws != task.draws, default=None)


def computed(goal: Answer, watcher: Watcher = lambda *_: None) -> Answer:
    """The value for which a task's `answer` stands."""
    ((_, reply),) = replies([goal], watcher)
    return answer_of(reply)
