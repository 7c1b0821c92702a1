import os

from derive.algebra import pool
from derive.algebra.pool import Task, computed


def test_of_two_workers_only_one_draws(monkeypatch):
    monkeypatch.setattr(pool, "processors", lambda: 2)
    drawers = [Task(os.getpid).named("", draws=True) for _ in range(4)]
    others = [Task(os.getpid).answer for _ in range(4)]
    drawers, others = computed(Task(tuple, [drawers, others]).answer)
    assert len(set(drawers)) == 1 and len({*drawers, *others}) == 2
