"""Running the reduction on a Dask cluster, with the graph sent to each worker once."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from scipy.sparse import csr_array

from graphresp.analysis.shared import SharedWork
from graphresp.analysis.worker_copies import Ticket, fetch, shared
from graphresp.errors import GraphrespError, InputError, option
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.reduced import Detours, Reduced, reduce
from graphresp.graph.matrices import transposed
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.context import spelled_as_here

if TYPE_CHECKING:
    from distributed import Client, Future


class _Forward:
    """A Google matrix on its way to a worker, which gets only its links and turns them round."""

    def __init__(self, google: GoogleMatrix) -> None:
        self._parts = google.links, google.alpha, google.v

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, self._parts


def _rebuilt(links: csr_array, alpha: float, v: Floats | None) -> GoogleMatrix:
    return GoogleMatrix(links, transposed(links), alpha, v)


class Cluster:
    """A Dask cluster whose workers each have a copy of the Google matrix."""

    def __init__(self, client: "Client", google: GoogleMatrix, cleanup: ExitStack) -> None:
        self._client, self._cleanup = client, cleanup
        self._google = self._share(_Forward(google))
        self.slots = max(1, sum(client.nthreads().values()))

    def blocks(self, detours: Detours, blocks: list[Indices]) -> Iterable[tuple[Floats, float]]:
        """Solve the blocks of columns of one subset, spread over the workers."""
        tickets = [self._share(detours), self._google]
        return map(_result, [self._submit(Detours.columns, tickets, block) for block in blocks])

    def reduce(self, members: Indices, tolerance: float, width: int) -> Callable[[], Reduced]:
        """Start a whole reduction on one worker. Call what is returned to wait for it."""
        return partial(_result, self._submit(reduce, [self._google], members, tolerance, width))

    def _share(self, value: Any) -> Ticket:
        return self._cleanup.enter_context(shared(self._client, value))

    def _submit(self, function: Callable[..., Any], tickets: list[Ticket], *arguments: Any) -> Any:
        task = spelled_as_here(function)
        return self._client.submit(_on_worker, task, tickets, *arguments, pure=False)


def _on_worker(function: Callable[..., Any], tickets: list[Ticket], *arguments: Any) -> Any:
    """Call a function on a worker, with its copies of the shared values first."""
    return function(*map(fetch, tickets), *arguments)


def _result(future: "Future[Any]") -> Any:
    """Wait for a task's result, and explain a cluster that has lost it."""
    from distributed import KilledWorker

    try:
        return future.result()
    except (KilledWorker, CancelledError):
        raise GraphrespError(
            "The Dask cluster lost this job: its workers died, or its scheduler did. "
            "Check that each worker has enough memory, and run the command again."
        ) from None


@contextmanager
def connected(address: str | None, shared_work: SharedWork) -> Iterator[Cluster | None]:
    """Connect to the Dask scheduler at this address for a block. Without one, yield None."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            f"{option('scheduler')} needs Dask: install graphresp's `dask` extra."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Check {option('scheduler')}."
        ) from None
    with client, ExitStack() as cleanup:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                f"The Dask scheduler at {address} has no workers. Start one."
            ) from None
        yield Cluster(client, shared_work.google, cleanup)
