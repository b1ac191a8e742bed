"""Callers take turns. Work ends early only if its own caller has gone, or the service does."""

import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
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

HasGone = Callable[[], bool]  # says whether a caller has hung up


class BusyError(GraphrespError):
    """The queue is full."""


class Queue:
    """Runs one piece of work at a time, since each uses all cores and may use all free memory."""

    def __init__(self) -> None:
        self._worker, self._closed = ThreadPoolExecutor(1, "questions"), threading.Event()
        self._callers, self._lock = 0, threading.Lock()
        self._next_tidying = 0.0

    def run(self, work: Callable[[], T], has_gone: HasGone = lambda: False) -> T:
        """Wait for a turn, and then for the result. The work ends once its caller `has_gone`."""
        with self._lock:
            if self._callers == PLACES:
                raise BusyError(f"{PLACES} questions are waiting already. Ask again in a moment.")
            self._callers += 1
        try:
            with cancelled_by(abandoned := threading.Event()), cancelled_by(self._closed):
                checkpoint()
                future = self._worker.submit(copy_context().run, self._turn, work)
            while not wait([future], _LOOK).done:
                if has_gone():
                    abandoned.set()
                    future.cancel()
                    raise CancelledError("The caller has gone.")
            return future.result()
        finally:
            with self._lock:
                self._callers -= 1

    @property
    def is_crowded(self) -> bool:
        """Whether anyone waits for another's work to end."""
        return self._callers > 1

    def _turn(self, work: Callable[[], T]) -> T:
        """Do one piece of work, and give back the memory that it held."""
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
        """Cancel all work, and wait until that under way has stopped."""
        self._closed.set()
        self._worker.shutdown()
