"""Threads: several on the tasks of one kernel, or one for each of several Python jobs.

A kernel's threads draw its tasks by their numbers, from a shared counter (`tickets`).

OpenMP's barriers make every thread attend every stage: they either sleep, and wake slowly, or
spin, and beside a busy Neo4j that was twenty times slower. Here a thread waits only for tasks
that are under way, rests if they take long, and does them all if it is left alone.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np

from graphresp.runtime import machine, scratch
from graphresp.runtime.arrays import Indices
from graphresp.runtime.cancelling import cancelled_by, checkpoint
from graphresp.runtime.compiled import inner, primitive
from graphresp.runtime.context import holding

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")

# The counters of tasks that were drawn, that are done, and in all. Each has its own cache line.
_DRAWN, _DONE, _TASKS = 0, 16, 32
_PATIENCE = 100_000  # looks at the counters before a waiting thread rests; they take some 100 µs
_REST = 0.0005  # seconds
_MOST = min(machine.cores(), 16)  # more threads would only wait for memory

_limit = ContextVar("threads", default=_MOST)
_atomic, _counting = primitive("graphresp.runtime.atomics"), threading.Lock()


def threads(limit: int | None) -> AbstractContextManager[None]:
    """Limit the work inside a `with` block to `limit` threads.

    An outer limit that is lower still holds, and None adds no limit.
    """
    return holding(_limit, min(limit or _MOST, _limit.get()))


def run(kernel: Callable[Concatenate[Indices, P], None], *args: P.args, **kwargs: P.kwargs) -> None:
    """Call `kernel(counters, *args)` here and on helpers until all its tasks are done.

    Left to itself, Linux often wakes two threads on one core. So each helper is kept to cores of
    its own, among those that the caller may use. The caller's thread is never moved.
    """
    checkpoint()
    counters, finished = np.zeros(_TASKS + 1, np.int64), threading.Event()
    spare = machine.spare_cores() if _limit.get() > 1 else []
    if not (helpers := min(_limit.get() - 1, len(spare))):
        kernel(counters, *args, **kwargs)
        return

    def work() -> None:
        while not finished.is_set():
            kernel(counters, *args, **kwargs)
            if counters[_DONE] == counters[_TASKS]:
                finished.set()
            finished.wait(_REST)

    def help_on(cores: list[int]) -> None:
        if hasattr(os, "sched_setaffinity"):
            with suppress(OSError):
                os.sched_setaffinity(0, cores)
        work()

    for helper in range(helpers):
        _pool(os.getpid()).submit(help_on, spare[helper::helpers])
    work()


def side_by_side(jobs: Sequence[Callable[[], T]], most: int = 2) -> Iterator[T]:
    """Run up to `most` jobs at a time, and yield their results in the jobs' order.

    The allowed threads are divided equally among the jobs that run at once.
    """
    team = _limit.get()
    if (count := min(team, most, len(jobs))) == 1:
        yield from (job() for job in jobs)
        return

    def with_fewer_threads(job: Callable[[], T]) -> T:
        with threads(team // count), scratch.reused(), cancelled_by(abandoned):
            return job()

    pool, abandoned = ThreadPoolExecutor(count), threading.Event()
    try:
        for future in [pool.submit(copy_context().run, with_fewer_threads, job) for job in jobs]:
            yield future.result()
    finally:
        abandoned.set()  # after Ctrl-C or one job's failure, the others need not finish
        pool.shutdown(cancel_futures=True)


def in_order(work: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
    """Yield `work(item)` for each item in order, as `map` does, but on all allowed threads.

    It takes only a few items ahead of those whose results it has yielded.
    """
    if (team := _limit.get()) == 1:
        yield from map(work, items)
        return
    pool, running = ThreadPoolExecutor(team), deque[Future[T]]()
    try:
        for item in items:
            running.append(pool.submit(copy_context().run, work, item))
            while running and (running[0].done() or len(running) > 4 * team):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the pool of helper threads. Each process has its own, since a fork inherits none."""
    return ThreadPoolExecutor(_MOST, "graphresp")


@inner
def tickets(counters: Indices, tasks: int, together: int) -> Iterator[int]:
    """Yield, inside a kernel, the numbers of the tasks that this thread is to do.

    Tasks come in groups of `together`, and none is given out until all of the earlier groups are
    done. It ends early after a long wait, since the thread waited for may need this very core.
    `run` then calls the kernel again.
    """
    counters[_TASKS], looks = tasks, 0
    while looks < _PATIENCE:
        ticket, looks = _read(counters, _DRAWN), looks + 1
        if ticket == tasks:
            return
        ready = _read(counters, _DONE) >= ticket - ticket % together
        if ready and _advance(counters, _DRAWN, ticket):
            yield ticket
            while not _advance(counters, _DONE, _read(counters, _DONE)):
                pass
            looks = 0


@_atomic
def _read(counters: Indices, which: int) -> int:
    """Read a counter, so that all that was written before it advanced is visible."""
    return int(counters[which])


@_atomic
def _advance(counters: Indices, which: int, seen: int) -> bool:
    """Add 1 if the counter is still `seen`, and say whether it was."""
    with _counting:
        counters[which] += (is_unchanged := bool(counters[which] == seen))
    return is_unchanged
