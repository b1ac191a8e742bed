"""The graph as it was read once, with all that was worked out on it."""

from collections.abc import Callable, Hashable, Sequence, Set
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import compress
from typing import Any, TypeVar, cast

from graphresp import Analysis, Graph, InputError, Settings, Study, Trace
from graphresp.analysis import footprint
from graphresp.analysis.study import with_keeper
from graphresp.answers.shape import R
from graphresp.database.export.watch import Change
from graphresp.graph import twins
from graphresp.graph.model import directory, omitting
from graphresp.options import titles_in
from graphresp.options.selection import Omissions
from graphresp.runtime.progress import log, stage
from graphresp.service import element_ids
from graphresp.service.cache import Cache
from graphresp.service.overview import Overview
from graphresp.service.parameters import BY_ID
from graphresp.service.request import Request
from graphresp.service.sources import Read

T = TypeVar("T")

_WHOLE = Omissions()


class LoadedGraph:
    """A graph with its ranks, its index of titles, and the cache of all that is asked about it.

    Unless a request needs no turn, call `result`, `make_room` and `subgraph` only in the queue.
    Nothing that it holds may refer back to it, or a reload would not free it.
    """

    def __init__(self, read: Read, time: datetime, settings: Settings) -> None:
        self.graph, self._change, self.own_writes = read
        self.time, self._settings, self._has_warned = time, settings, False
        self.cache = Cache(footprint.cache_limit(self.graph))
        self._study = self._study_of(self.graph, _WHOLE)
        self.leaders = self._study.analyze().leaders  # this also makes the ranks early
        with stage("Indexing titles"):
            self.graph.search("a")
            self.name_of = twins.namer(directory(self.graph))
        self.overview = Overview(self.graph, self.name_of)

    def _study_of(self, graph: Graph, omissions: Omissions) -> Study:
        return with_keeper(graph, self._settings, partial(_kept_part, self.cache, omissions))

    def result(self, request: Request[R]) -> R:
        """Return the result of a request, which is computed unless it is kept."""

        def compute() -> R:
            if request.element_ids:
                self._check_ids(request.element_ids)
            if request.needs_turn:
                self.make_room(request)
            graph, study = self.subgraph(request.omissions)
            return _slim(request.computation.compute(graph, study, request.question))

        return self.cache.kept(request.key, compute) if request.needs_turn else compute()

    def subgraph(self, omissions: Omissions) -> tuple[Graph, Study]:
        """Return the graph that a question is about. Leaving anything out takes a copy."""

        def copy() -> tuple[Graph, Study]:
            graph = omitting(self.graph, omissions)
            return graph, self._study_of(graph, omissions)

        if omissions == _WHOLE:
            return self.graph, self._study
        return self.cache.kept(omissions, copy, footprint.held(self.graph))

    def require_memory(self, request: Request[Any]) -> float:
        """Raise if a request does not fit, and else return the bytes that it leaves the cache."""
        size = request.computation.size(self.graph, request.question)
        return footprint.spare(self.graph, self._settings, *size, request.omissions != _WHOLE)

    def make_room(self, request: Request[Any]) -> None:
        """Drop from the cache as much as the work on this request needs, but not its graph."""
        own_copy = footprint.held(self.graph) if self.cache.get(request.omissions) else 0
        self.cache.shrink(self.require_memory(request) + own_copy)

    def _check_ids(self, ids: Sequence[str]) -> None:
        if not directory(self.graph).has_element_ids:
            raise InputError(
                "This graph has no element ids, since it was not read as nodes from Neo4j. Name "
                f"nodes by their titles, without {BY_ID}."
            )
        for id_ in compress(ids, directory(self.graph).by_element_ids(ids) < 0):
            raise InputError(
                f"No node of the graph has the element id {id_!r}. For a title, leave out "
                f"{BY_ID}. Otherwise the node is outside the selection, or in another database."
            )

    def stale(self) -> str | None:
        """Return a sentence on why answers may no longer hold, or None if they do."""
        return self._warning(self._change(set()))

    def change(self) -> str | None:
        """Do as `stale` without its advice, for a file that is read later."""
        change = self._change(set())
        return change and change.sentence

    def is_source_silent(self) -> bool:
        """Say whether the database fails to tell if it has changed."""
        change = self._change(set())
        return change is not None and not change.is_certain

    def check(self, request: Request[R], result: R) -> tuple[str | None, Set[str]]:
        """Return `stale`, and the result's element ids that may by now be those of other nodes.

        Raises if the request itself names a node by such an id.
        """
        names, given = directory(self.graph), list[str]()
        if names.has_element_ids:
            named = list(map(str, [*titles_in(request.question), *titles_in(request.omissions)]))
            given = list(compress(named, names.by_element_ids(named) >= 0))
        change = self._change(element_ids.within(result) | set(given))
        stale, lost = self._warning(change), frozenset(change.lost if change else ())
        for id_ in filter(lost.__contains__, given):
            raise InputError(f"The element id {id_!r} may no longer be that of its node. {stale}")
        return stale, lost

    def _warning(self, change: Change | None) -> str | None:
        """Word a change for the caller. Only the first is logged, as a database may be busy."""
        if not (change and change.is_certain):
            return change and change.sentence
        stale = f"{change.sentence} Reload the graph to bring the answers up to date."
        if not self._has_warned:
            self._has_warned = True
            log.warning(stale)
        return stale


def _kept_part(cache: Cache, omissions: Omissions, key: Hashable, compute: Callable[[], T]) -> T:
    """Keep a part of an answer, such as the trace that the page and then an analysis need."""
    return cache.kept((omissions, key), lambda: _slim(compute()))


def _slim(result: T) -> T:
    """Drop a result's values for every node, which no front sends."""
    if isinstance(result, Trace):
        return cast(T, replace(result, shares=None))
    return cast(T, replace(result, scores=None)) if isinstance(result, Analysis) else result
