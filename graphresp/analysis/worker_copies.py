"""Giving a large value to every Dask worker, in pieces.

The scheduler keeps the pieces, and a worker fetches them one by one at its first task. So one that
joins or restarts later gets them too, and no process ever holds a message of the value's size.
Scattering would not do: Dask thins such copies down to one, which dies with its worker.
"""

import pickle
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import numpy as np

_PIECE = 1 << 23  # bytes
_fetching = threading.Lock()


class Ticket(NamedTuple):
    """What a worker needs to fetch a shared value."""

    name: str
    sizes: list[int]  # of the pickle, and of each array that it leaves out


@contextmanager
def shared(client: Any, value: Any) -> Iterator[Ticket]:
    """Put a value on the scheduler for the length of a block, and yield its ticket."""
    from distributed import WorkerPlugin

    arrays: list[pickle.PickleBuffer] = []
    rest = pickle.dumps(value, 5, buffer_callback=arrays.append)
    parts = [memoryview(rest), *(array.raw() for array in arrays)]
    ticket = Ticket(f"graphresp-{uuid.uuid4().hex}", [len(part) for part in parts])
    client.register_plugin(WorkerPlugin(), ticket.name)  # holds the copy, and frees it
    try:
        for part, piece, key in _pieces(ticket):
            client.set_metadata(key, bytes(parts[part][piece]))
        yield ticket
    finally:
        with suppress(Exception):  # a lost worker or scheduler has nothing left to free
            client.set_metadata([ticket.name], None)
            client.unregister_worker_plugin(ticket.name)


def fetch(ticket: Ticket) -> Any:
    """Return this worker's copy of a shared value, and fetch it if it has none yet."""
    from distributed import get_client, get_worker

    kept = vars(get_worker().plugins[ticket.name])
    with _fetching:
        if "value" not in kept:
            parts: list[Any] = [np.empty(size, np.uint8) for size in ticket.sizes]
            for part, piece, key in _pieces(ticket):
                parts[part][piece] = np.frombuffer(get_client().get_metadata(key), np.uint8)
            kept["value"] = pickle.loads(parts[0], buffers=parts[1:])
    return kept["value"]


def _pieces(ticket: Ticket) -> Iterator[tuple[int, slice, list[str]]]:
    """Yield each piece of a value: its part's number, its place there, and its key."""
    for part, size in enumerate(ticket.sizes):
        for start in range(0, size, _PIECE):
            yield part, slice(start, start + _PIECE), [ticket.name, f"{part}:{start}"]
