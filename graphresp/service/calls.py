"""Work that outlives its caller, so that a client which timed out can ask again and pick it up."""

import threading
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import copy_context
from dataclasses import dataclass, field

from graphresp.service.queue import HasGone, Queue

Work = Callable[[HasGone], str]


@dataclass
class _Call:
    result: Future[str] = field(default_factory=Future)
    waiting: int = 0  # callers
    is_given_up: bool = False


class Calls:
    """The calls under way. One that nobody waits for goes on until another needs its turn."""

    def __init__(self, queue: Queue) -> None:
        self._queue, self._lock = queue, threading.Lock()
        self._running: dict[Hashable, _Call] = {}

    @contextmanager
    def joined(self, question: Hashable, work: Work) -> Iterator[Future[str]]:
        """Yield the future answer to a question, and start its work unless that is under way."""
        with self._lock:
            self._running = {
                key: call
                for key, call in self._running.items()
                if not (call.result.done() or call.is_given_up)
            }
            if (call := self._running.get(question)) is None:
                call = self._running[question] = _Call()
                run = self._run, call, work
                threading.Thread(target=copy_context().run, args=run, daemon=True).start()
            call.waiting += 1
        try:
            yield call.result
        finally:
            call.waiting -= 1

    def _run(self, call: _Call, work: Work) -> None:
        try:
            call.result.set_result(work(lambda: self._gives_up(call)))
        except Exception as error:
            call.result.set_exception(error)

    def _gives_up(self, call: _Call) -> bool:
        """Decide whether a call ends: nobody waits for it, and another needs its turn."""
        with self._lock:
            call.is_given_up = not call.waiting and self._queue.is_crowded
            return call.is_given_up
