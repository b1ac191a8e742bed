"""Telling whether a database has changed since a graph was exported from it."""

from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from typing import NamedTuple

import neo4j
import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Bookmarks, Connection
from graphresp.database.cypher.node_names import caption_of, property_of
from graphresp.database.export import survey
from graphresp.database.export.scope import Scope
from graphresp.errors import DatabaseError
from graphresp.graph.model import Graph, directory
from graphresp.graph.titles import as_text

_STARTED = (
    "CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes "
    "RETURN coalesce(max(attributes.StartTime.value), 0), timestamp()"
)
_CHANGED = "The database has changed since the graph was read: {}."
_RESTARTED = "Neo4j was restarted since the graph was read, and may have been restored meanwhile."
_SAME_COUNTS = "it has as many nodes and relationships as then, but they may be others"


class Change(NamedTuple):
    """How a source differs, or may differ, from the graph that was read from it."""

    sentence: str
    lost: Set[str] = frozenset()  # element ids that may now find another node, or none
    is_certain: bool = True  # false if the source could not be asked


class _State(NamedTuple):
    """What tells one state of a database from another."""

    commit: Bookmarks
    started: int  # when the server started, in its milliseconds, or 0 if it does not say


class Watch:
    """A check for changes in a database, which must be made just before the export.

    A check takes one round trip, and three after a write. A database that was restored from a
    backup numbers its commits anew, and so can come to the same mark with other data. Hence a
    restart of the server counts as a change too.
    """

    def __init__(self, connection: Connection, scope: Scope) -> None:
        self._connection, self._scope = connection, scope
        self._query = "RETURN 0, timestamp()"
        with suppress(DatabaseError):  # not every server or user has that procedure
            connection.read(_STARTED)
            self._query = _STARTED
        self._unchanged: set[Bookmarks] = set()  # marks at which the data is as it was exported
        self._counted: tuple[_State, survey.Census] | None = None
        self._accept_present_state()

    def change(self, graph: Graph, element_ids: set[str]) -> Change | None:
        """Say how the database has changed since `graph` was read, and which ids that has lost.

        Neo4j does not tell what a write has touched, so any write counts.
        """
        (state, _), counted = self._state(), self._counted
        assert graph.origin.census
        if not counted or counted[0] != state:
            if state.started > self._accepted_at:
                self._connection.renew_bookmarks()  # or a reload would wait for a lost commit
            now = survey.census(self._connection, self._scope, self._peek)
            self._counted = counted = state, now
        recount = survey.difference(graph.origin.census, counted[1])
        if recount or state.commit not in self._unchanged:
            sentence = _CHANGED.format(recount or _SAME_COUNTS)
        elif state.started > self._accepted_at:
            sentence = _RESTARTED
        else:
            return None
        return Change(sentence, element_ids and self._lost(graph, element_ids))

    @contextmanager
    def own_writes(self) -> Iterator[None]:
        """Take what happens within this block, such as storing a result, for no change.

        Others' writes meanwhile show only if they alter the counts.
        """
        state, _ = self._state()
        was_unchanged = state.commit in self._unchanged and state.started <= self._accepted_at
        yield
        if was_unchanged:
            self._accept_present_state()

    def _accept_present_state(self) -> None:
        """Count the database as unchanged for as long as it stays as it is."""
        state, self._accepted_at = self._state()
        self._connection.follow(state.commit)
        # In a cluster, only the second mark is sure to cover our own writes.
        self._unchanged |= {state.commit, self._connection.last_commit()}

    def _state(self) -> tuple[_State, int]:
        """Return the database's state and the server's time. No outage is waited out."""
        try:
            [(started, now)], commit = self._connection.peek(self._query)
        except DatabaseError:  # after a restart, the driver first tries a dead connection
            [(started, now)], commit = self._connection.peek(self._query)
        return _State(commit, started), now

    def _peek(self, query: str) -> list[neo4j.Record]:
        return self._connection.peek(query).rows

    def _lost(self, graph: Graph, element_ids: set[str]) -> set[str]:
        """Return those element ids whose node is gone, or has another key, title or label.

        Neo4j gives a deleted node's id to a new one. Only its names can tell the two apart.
        """
        prefix, names = graph.origin.id_prefix, directory(graph)
        assert graph.ids is not None and graph.labels
        ids = [int(id_.removeprefix(prefix)) if prefix else id_ for id_ in element_ids]
        nodes = np.flatnonzero(pd.Index(graph.ids).isin(ids))
        texts = zip(*(as_text(each.take(nodes)).to_pylist() for each in names.columns), strict=True)
        rows = zip(texts, graph.labels.of(nodes), strict=True)
        then = dict(zip(names.described(nodes).element_id, rows, strict=True))
        key, caption = self._scope.selection.key, self._scope.selection.caption
        own = [property_of("n", key), *([caption_of("n", caption)] if caption else [])]
        values = ", ".join(f"toStringOrNull({each})" for each in own)
        found, _ = self._connection.peek(
            f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id RETURN id, [{values}], labels(n)",
            ids=list(then),
        )
        return element_ids - {
            id_
            for id_, now, labels in found
            if any(now) and tuple(now) == then[id_][0] and then[id_][1] in (*labels, None)
        }
