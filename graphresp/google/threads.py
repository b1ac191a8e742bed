"""Running one kernel on several threads, which share its tasks by drawing tickets.

OpenMP's barriers make every thread attend every stage: they either sleep, and wake slowly, or
spin, and beside a busy Neo4j that was twenty times slower. Here a thread waits only for tasks
that are under way, and one that is left alone does them all.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

DRAWN, DONE = 0, 16  # two counters, a cache line apart
_CORES = sorted(
    os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1)
)
_MOST = min(len(_CORES), 16)  # memory is the limit long before that

_limit = ContextVar("threads", default=_MOST)


@contextmanager
def threads(limit: int | None) -> Iterator[None]:
    """Let kernels use at most `limit` cores."""
    token = _limit.set(min(limit or _MOST, _limit.get()))
    try:
        yield
    finally:
        _limit.reset(token)


def run(kernel: Callable[..., None], *arguments: Any) -> None:
    """Call `kernel(counters, *arguments)` on each thread, with counters that start at zero."""
    counters = np.zeros(DONE + 1, np.int64)
    team = _limit.get()
    if team == 1:
        kernel(counters, *arguments)
        return

    def work(member: int) -> None:
        if hasattr(os, "sched_setaffinity"):  # or Linux often wakes two threads on one core
            with suppress(OSError):
                os.sched_setaffinity(0, _CORES[member::team])
        kernel(counters, *arguments)

    list(_pool(os.getpid()).map(work, range(team)))


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork inherits no threads."""
    return ThreadPoolExecutor(_MOST, "graphresp")


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(data, [args[1]])


@intrinsic
def count_up(typing: Any, counters: Any, which: Any) -> Any:
    """Add 1 atomically, and return the value before."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one = context.get_constant(types.int64, 1)
        return builder.atomic_rmw(
            "add", _address(context, builder, signature, args), one, "acq_rel"
        )

    return types.int64(counters, types.int64), emit


@intrinsic
def count(typing: Any, counters: Any, which: Any) -> Any:
    """Read a counter, and with it all that was written before it was counted up."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, args), "acquire", 8)

    return types.int64(counters, types.int64), emit
