"""Cancelling a computation from another thread.

Python cannot interrupt compiled code, not even for Ctrl-C. So a kernel that could run for long
returns after a `STINT` of work, and its caller passes a `checkpoint` before it goes on.
"""

import threading
from contextlib import AbstractContextManager
from contextvars import ContextVar

from graphresp.errors import GraphrespError
from graphresp.runtime.context import holding

STINT = 20_000_000  # links and nodes visited, which takes about a tenth of a second

_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class CancelledError(GraphrespError):
    pass


def cancelled_by(stop: threading.Event) -> AbstractContextManager[None]:
    """Once `stop` is set, the next checkpoint inside raises `CancelledError`."""
    return holding(_stops, (*_stops.get(), stop))


def checkpoint() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise CancelledError("The question was cancelled.")
