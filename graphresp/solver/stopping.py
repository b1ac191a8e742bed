"""Stopping a computation from another thread.

Python cannot interrupt compiled code, not even for Ctrl-C. So a kernel that could run for long
returns after a `STINT` of work, and its caller passes a `checkpoint` before it goes on.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

STINT = 20_000_000  # links and nodes visited, which takes about a tenth of a second

_stops: ContextVar[tuple[threading.Event, ...]] = ContextVar("stops", default=())


class StoppedError(Exception):
    pass


@contextmanager
def stopped_by(stop: threading.Event) -> Iterator[None]:
    """Once `stop` is set, the next checkpoint inside raises `StoppedError`."""
    token = _stops.set((*_stops.get(), stop))
    try:
        yield
    finally:
        _stops.reset(token)


def checkpoint() -> None:
    if any(stop.is_set() for stop in _stops.get()):
        raise StoppedError
