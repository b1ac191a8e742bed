"""The one place that cuts work into transactions, and shrinks them to the server's limits."""

import time
from collections.abc import Callable
from contextvars import copy_context
from threading import Event, Lock, Thread
from typing import Generic, TypeVar

from graphresp.database.connection.failures import TooMuchError
from graphresp.runtime.cancelling import CancelledError, checkpoint
from graphresp.runtime.progress import Advance, stage

T = TypeVar("T")

_GROW_AFTER = 20  # so many successes double the size, so that one hub does not leave all tiny
_SINGLE_TRIES = 10  # for a batch of one, which may fail only because of other transactions


def in_batches(
    title: str, count: int, work: Callable[[slice], T], size: int, sessions: int = 1
) -> list[T]:
    """Call `work` on slices that cover range(count) once each, and return the results in order.

    A slice has at most `size` items, and fewer after the server has found one too much. So `work`
    should use `read_batch`, or `transact` with `can_shrink`. Up to `sessions` slices run at a time.
    `title` names the stage for the progress display.
    """
    with stage(title, count) as advance:
        queue = _Queue(count, work, size, advance)
        # Events stand in for Thread.join, which after Ctrl-C takes its thread for finished.
        ended = [Event() for _ in range(sessions)]
        try:
            for end in ended:
                # Daemons, so that Ctrl-C need not wait for a transaction that waits for a lock.
                Thread(target=copy_context().run, args=[queue.drain, end], daemon=True).start()
            while not all(end.wait(0.2) for end in ended):
                checkpoint()
        except (KeyboardInterrupt, CancelledError) as interrupt:
            queue.failure = interrupt
            all(end.wait(1) for end in ended)
    if queue.failure:
        raise queue.failure
    return [queue.results[start] for start in sorted(queue.results)]


class _Queue(Generic[T]):
    """The slices that remain to be done, shared by the threads that work on them."""

    def __init__(self, count: int, work: Callable[[slice], T], size: int, advance: Advance) -> None:
        self.results: dict[int, T] = {}
        self.failure: BaseException | None = None
        self._waiting = [slice(0, count)] if count else []
        self._work, self._advance = work, advance
        self._size = self._largest = size
        self._successes = self._single_failures = 0
        self._lock = Lock()

    def drain(self, ended: Event) -> None:
        """Work on slices until none is left or any thread has failed, and then set `ended`."""
        try:
            while not self.failure and (part := self._take()):
                try:
                    self.results[part.start] = self._work(part)
                except TooMuchError as error:
                    self._put_back(part, error)
                else:
                    self._finished(part)
        except BaseException as error:
            self.failure = self.failure or error
        ended.set()

    def _take(self) -> slice | None:
        """Cut the next batch off the remaining work."""
        with self._lock:
            if not self._waiting:
                return None
            part = self._waiting.pop()
            cut = min(part.stop, part.start + self._size)
            if cut < part.stop:
                self._waiting.append(slice(cut, part.stop))
            return slice(part.start, cut)

    def _put_back(self, part: slice, error: TooMuchError) -> None:
        """Queue a batch again that was too much for the server, and halve the size of batches."""
        length = part.stop - part.start
        with self._lock:
            self._waiting.append(part)
            self._size, self._successes = max(1, min(self._size, length // 2)), 0
            self._single_failures += length == 1
            if self._single_failures > _SINGLE_TRIES:
                self.failure = error
        time.sleep(0.2 if length == 1 else 0)

    def _finished(self, part: slice) -> None:
        """Report a batch's progress, and let batches grow again after enough successes."""
        with self._lock:
            self._successes, self._single_failures = self._successes + 1, 0
            if self._successes % _GROW_AFTER == 0:
                self._size = min(self._largest, 2 * self._size)
        self._advance(part.stop - part.start)
