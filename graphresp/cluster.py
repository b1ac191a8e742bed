"""Running the reduction on a Dask cluster, with the graph sent to each worker once."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from graphresp.errors import GraphrespError, InputError
from graphresp.google.arrays import Floats, Indices
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.reduced import Detours, Reduced, reduce


class Cluster:
    def __init__(self, client: Any, google: GoogleMatrix) -> None:
        self._client = client
        # Each worker keeps a copy, so any of them can stand in for one that dies.
        bare = GoogleMatrix(google.links, google.backlinks, google.alpha)
        self._google = client.scatter(bare, broadcast=True, hash=False)
        self.slots = max(1, sum(client.nthreads().values()))

    def blocks(self, detours: Detours, blocks: list[Indices]) -> Iterable[tuple[Floats, float]]:
        """The column blocks of one subset, spread over the workers."""
        shared = self._client.scatter(detours, broadcast=True, hash=False)
        submit = partial(self._client.submit, Detours.columns, shared, self._google, pure=False)
        return map(_result, [submit(block) for block in blocks])

    def reduce(self, members: Indices, tolerance: float, width: int) -> Callable[[], Reduced]:
        """Start a whole reduction on one worker. Call what is returned to wait for it."""
        future = self._client.submit(reduce, self._google, members, tolerance, width, pure=False)
        return partial(_result, future)


def _result(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, CancelledError):
        raise GraphrespError(
            "The Dask cluster lost this job: its workers died, or its scheduler did. "
            "Check that each worker has enough memory, and run the command again."
        ) from None


@contextmanager
def connected(address: str | None, google: GoogleMatrix) -> Iterator[Cluster | None]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install graphresp's `dask` extra.") from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check --scheduler.") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start one."
            ) from None
        yield Cluster(client, google)
