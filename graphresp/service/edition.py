"""The graph as it was read once, with all that was worked out on it."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import lru_cache
from typing import Any, cast

from cachetools import LRUCache

from graphresp import Graph, InputError, Settings, Stages, Study
from graphresp.analysis import footprint
from graphresp.database.export.watch import Change
from graphresp.errors import UsageError
from graphresp.graph import twins
from graphresp.graph.model import directory
from graphresp.runtime.progress import log, stage
from graphresp.service import element_ids
from graphresp.service.parameters import BY_ID, Asked, R
from graphresp.service.questions import Analyzing
from graphresp.service.sources import Read

_KEPT = 64  # results, or fewer large ones
_PLAIN = 2_000_000  # bytes; a result that takes more to send counts as several
_TABS = 2  # the page's answers that are kept, each with several values for every node


class Edition:
    """Only the queue's thread may call `result`, `without` and `stages`."""

    def __init__(self, read: Read, time: datetime, settings: Settings) -> None:
        self.graph, self._change, self.own_writes = read
        self.time, self._settings = time, settings
        self._study = Study(self.graph, settings)
        self._variant: tuple[tuple[str, ...], Graph, Study] = (), self.graph, self._study
        self._results = LRUCache[str, tuple[Any, int]](_KEPT, lambda kept: kept[1])
        self._lock, self._has_warned = threading.Lock(), False
        self.stages = lru_cache(_TABS)(self._stages)
        self.leaders = self._study.analyze().leaders  # this also makes the ranks early
        with stage("Indexing titles"):
            self.graph.search("a")
            self.name_of = twins.namer(directory(self.graph))

    def stale(self) -> str | None:
        """Why answers may no longer hold."""
        return self._told_of(self._change(set()))

    def vetted(self, asked: Asked[R], result: R) -> tuple[R, str | None]:
        """The result with no element id that would now find another node, and `stale`."""
        names = directory(self.graph)
        given = [name for name in asked.nodes() if names.has_element_ids and len(names.by_id(name))]
        change = self._change(element_ids.within(result) | set(given))
        stale = self._told_of(change)
        if not (change and change.lost):
            return result, stale
        for id_ in filter(change.lost.__contains__, given):
            raise InputError(f"The element id {id_!r} may no longer be that of its node. {stale}")
        return element_ids.without(result, change.lost), stale

    def _told_of(self, change: Change | None) -> str | None:
        """The terminal gets only the first, since a busy database changes all the time."""
        if not (change and change.is_certain):
            return change and change.sentence
        stale = f"{change.sentence} Reload the graph to bring the answers up to date."
        if not self._has_warned:
            self._has_warned = True
            log.warning(stale)
        return stale

    @contextmanager
    def admitting(self, asked: Asked[Any]) -> Iterator[None]:
        """Around the work on a question. It first refuses what need not wait its turn for that."""
        try:
            for id_ in asked.element_ids():
                self._check_id(id_)
            copies = bool(asked.left_out())
            footprint.check_reply(self.graph, self._settings, *asked.extent(self.graph), copies)
            yield
        except InputError as error:
            if not isinstance(error, UsageError) and (stale := self.stale()):
                error.add_note(stale)  # the node that is not found may be a new one
            raise

    def _check_id(self, id_: str) -> None:
        if not directory(self.graph).has_element_ids:
            raise InputError(
                "This graph has no element ids, since it was not read as nodes from Neo4j. Name "
                f"nodes by their titles, without {BY_ID}."
            )
        if not len(directory(self.graph).by_id(id_)):
            raise InputError(
                f"No node of the graph has the element id {id_!r}. For a title, leave out "
                f"{BY_ID}. Otherwise the node is outside the selection, or in another database."
            )

    def at_hand(self, asked: Asked[R]) -> R | None:
        """The result, if it needs no turn."""
        if asked.is_instant:
            return asked.answer(self.graph, self._study)
        with self._lock:
            return cast(R | None, self._results.get(asked.model_dump_json(), (None, 0))[0])

    def result(self, asked: Asked[R]) -> R:
        if (result := self.at_hand(asked)) is None:  # or else a caller ahead has asked the same
            result = asked.answer(*self.without(asked.left_out()))
            places = footprint.reply(*asked.extent(self.graph)) // _PLAIN + 1
            with self._lock:
                self._results[asked.model_dump_json()] = result, min(places, _KEPT // 2)
        return result

    def without(self, nodes: tuple[str, ...]) -> tuple[Graph, Study]:
        """Leaving nodes out takes a copy of the graph. Only the latest such copy is kept."""
        if not nodes:
            return self.graph, self._study
        if nodes != self._variant[0]:
            self._variant = (), self.graph, self._study
            graph = self.graph.without(nodes)
            self._variant = nodes, graph, Study(graph, self._settings)
        return self._variant[1:]

    def _stages(self, asked: Analyzing) -> Stages:
        return self.without(asked.left_out())[1].stages(asked.question())
