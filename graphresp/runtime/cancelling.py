"""Cancelling a computation from another thread.

Python cannot interrupt compiled code, not even for Ctrl-C. So a kernel that could run for long
returns after `WORK_PER_CALL` steps, and its caller passes a `checkpoint` before it goes on.
"""

import threading
from contextlib import AbstractContextManager
from contextvars import ContextVar

from graphresp.errors import GraphrespError
from graphresp.runtime.context import holding

WORK_PER_CALL = 20_000_000  # links and nodes visited, which takes about a tenth of a second

_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class CancelledError(GraphrespError):
    """The error that ends a computation once another thread has cancelled it."""


def cancelled_by(stop: threading.Event) -> AbstractContextManager[None]:
    """Make the work inside a `with` block end at its next `checkpoint` once `stop` is set."""
    return holding(_stops, (*_stops.get(), stop))


def checkpoint() -> None:
    """Raise `CancelledError` if the work that is running has been cancelled."""
    if any(stop.is_set() for stop in _stops.get()):
        raise CancelledError("The question was cancelled.")
