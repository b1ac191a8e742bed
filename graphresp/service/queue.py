"""Callers take turns. Work ends early only if its own caller has gone, or the service does."""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import ContextVar, copy_context
from typing import TypeVar

from graphresp.errors import GraphrespError, TooLargeError
from graphresp.runtime import heap
from graphresp.runtime.cancelling import CancelledError, cancelled_by, checkpoint

T = TypeVar("T")

PLACES = 32  # for callers, including the one whose turn it is
_LOOK = 0.1  # seconds between two looks at whether a caller is still there
# Seconds. Memory that was given back must be fetched again, which slows a short question by 10%.
_BETWEEN_TIDYINGS = 1
_NO_MEMORY = "This machine ran out of memory. Free some, or ask less."

# A front that can tell when its caller has hung up puts that test here.
has_gone: ContextVar[Callable[[], bool]] = ContextVar("has gone", default=lambda: False)


class BusyError(GraphrespError):
    """The queue is full."""


class Queue:
    """One piece of work runs at a time, since each uses all cores and may use all free memory."""

    def __init__(self) -> None:
        self._worker, self._closed = ThreadPoolExecutor(1, "questions"), threading.Event()
        self._places = threading.BoundedSemaphore(PLACES)
        self._callers: set[threading.Event] = set()  # each is set once its caller has gone
        self._next_tidying = 0.0

    def run(self, work: Callable[[], T]) -> T:
        """Wait for a turn, and then for the result."""
        if not self._places.acquire(blocking=False):
            raise BusyError(f"{PLACES} questions are waiting already. Ask again in a moment.")
        self._callers.add(abandoned := threading.Event())
        try:
            with cancelled_by(abandoned), cancelled_by(self._closed):
                checkpoint()
                future = self._worker.submit(copy_context().run, self._turn, work)
            while not wait([future], _LOOK).done:
                if has_gone.get()():
                    abandoned.set()
                    future.cancel()
                    raise CancelledError("The caller has gone.")
            return future.result()
        finally:
            self._callers.remove(abandoned)
            self._places.release()

    @property
    def is_crowded(self) -> bool:
        """Whether anyone waits for another's work to end."""
        return len(self._callers) > 1

    def _turn(self, work: Callable[[], T]) -> T:
        checkpoint()
        try:
            return work()
        except Exception as error:
            # Its frames hold the work's arrays, and only a garbage collection would free the error.
            traceback.clear_frames(error.__traceback__)
            if isinstance(error, MemoryError):
                raise TooLargeError(_NO_MEMORY) from None
            raise
        finally:
            if time.monotonic() > self._next_tidying:
                heap.give_back()
                self._next_tidying = time.monotonic() + _BETWEEN_TIDYINGS

    def close(self) -> None:
        self._closed.set()
        self._worker.shutdown()
