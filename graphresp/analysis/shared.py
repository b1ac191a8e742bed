"""The work that does not depend on the question: the index, PageRank and CheiRank."""

import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from scipy import sparse

from graphresp.analysis import footprint, landing, timelines
from graphresp.analysis.patterns import Steps
from graphresp.google import ranking
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.graph.edits import revision
from graphresp.graph.matrices import transposed
from graphresp.graph.model import Graph, require_graph
from graphresp.options import Settings, has_arrows
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.context import once
from graphresp.runtime.progress import Timings, log, stage, timed
from graphresp.runtime.threads import threads

T = TypeVar("T")

# Each has a value for every node, and becomes a column of `scores` and of the members' table.
Columns = dict[str, np.ndarray]


class Ranks(NamedTuple):
    """PageRank and CheiRank with their ranks K and K*, and the bound on their error."""

    columns: Columns
    bound: float


class Keeper(Protocol):
    """A cache for the parts of an answer that other questions may need too, such as a trace."""

    def __call__(self, key: Hashable, compute: Callable[[], T], /) -> T:
        """Return what is kept under this key, or else compute it."""


def keep_nothing(key: Hashable, compute: Callable[[], T], /) -> T:
    """Compute a part each time. This is the `Keeper` everywhere but in a service."""
    return compute()


class SharedWork:
    """The work that all questions about one graph share.

    Each part is made when a question first needs it, and is never changed afterwards. Work that is
    not `reused` serves one question or one batch. It spares memory: results get its arrays and no
    copies, and it lets go of what refining PageRank takes.
    """

    def __init__(self, graph: Graph, settings: Settings | None, reused: bool = False) -> None:
        require_graph(graph)
        self.graph, self.reused, self.revision = graph, reused, revision(graph)
        self.kept: Keeper = keep_nothing
        self.settings = replace(settings or Settings())  # with its own copy of the seeds
        self._timings, self._lock = Timings(), threading.Lock()

    def take_timings(self) -> Timings:
        """Return the seconds of the shared work that no analysis has reported yet."""
        with self._lock:
            return {name: self._timings.pop(name) for name in list(self._timings)}

    @once
    def google(self) -> GoogleMatrix:
        """The Google matrix, with the index of its links."""
        with stage("Indexing links"), timed(self._timings, "index"):
            v = landing.vector(self.graph, self.settings)
            links = self.graph.matrix, self.graph.backlinks
            has_room = footprint.has_room_for_tiles(self.graph, self.settings)
            return GoogleMatrix(*links, self.settings.alpha, v, has_room)

    @once
    def steps(self) -> Steps:
        """The links by relationship type and label, from which a trace's patterns are found."""
        return Steps(self.graph, self.google)

    @once
    def timed(self) -> timelines.Timed:
        """The graph's states in time. It must have times."""
        with stage("Ordering by time"):
            return timelines.of(self.graph, self.settings)

    def arrows(self) -> tuple[sparse.csr_array, sparse.csr_array] | None:
        """Return the links that follow stored arrows, and their transpose, if all go both ways.

        They are kept only if this work is `reused`, since they would add to a trace's peak.
        """
        return self._kept_arrows if self.reused else self._arrows()

    @once
    def _kept_arrows(self) -> tuple[sparse.csr_array, sparse.csr_array] | None:
        return self._arrows()

    def _arrows(self) -> tuple[sparse.csr_array, sparse.csr_array] | None:
        selection, kinds = self.graph.origin.selection, self.graph.kinds
        if not (selection and selection.undirected and kinds and kinds.rows is not None):
            return None
        return None if has_arrows(selection) else ((links := kinds.as_stored()), transposed(links))

    @once
    def _pagerank(self) -> PageRank:
        google = self.google
        with stage("PageRank"), timed(self._timings, "pagerank"):
            return PageRank(google, self.settings.tolerance)

    def pagerank(self) -> PageRank:
        """Return a copy of PageRank that one question may refine without changing other answers."""
        return self._pagerank.copy()

    @once
    def ranks(self) -> Ranks:
        """PageRank and CheiRank of every node."""
        pagerank, bound = self._pagerank.vector, self._pagerank.bound
        if not self.reused:
            del self._pagerank
        with stage("CheiRank"), timed(self._timings, "cheirank"):
            reverse = PageRank(self.google.reversed(), self.settings.tolerance)
        columns: Columns = {"pagerank": pagerank, "k": self.order(pagerank)}
        columns |= {"cheirank": reverse.vector, "kstar": self.order(reverse.vector)}
        return Ranks(columns, max(bound, reverse.bound))

    def order(self, values: Floats) -> Indices:
        """Return each node's rank by these values: 1 for the largest, and ties by key."""
        with timed(self._timings, "order"):
            return ranking.ranks(values, self.graph.key_order)

    def blocks(self, members: int, keeps: bool) -> footprint.Blocks:
        """Decide how to reduce to so many members, or raise if the memory is too short for that."""
        return footprint.blocks(self.graph, self.settings, members, keeps, "google" in vars(self))

    @contextmanager
    def without_subset(self) -> Iterator[None]:
        """Check the memory and limit the threads, for a question that has no reduced matrix."""
        if self.settings.scheduler:
            log.warning("The scheduler is not used: only reduced matrices go to a cluster.")
        if "google" not in vars(self):
            self.blocks(0, keeps=False)
        with threads(self.settings.threads):
            yield
