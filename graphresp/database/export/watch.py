"""Whether a database has changed since a graph was exported from it."""

from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.node_names import caption_of, property_of
from graphresp.database.export import survey
from graphresp.database.export.scope import Scope
from graphresp.errors import DatabaseError
from graphresp.graph.model import Graph, directory
from graphresp.graph.titles import as_text

_SAME_COUNTS = "it has as many nodes and relationships as then, but they may be others"


class Change(NamedTuple):
    sentence: str
    lost: Set[str] = frozenset()  # element ids that may now find another node, or none
    is_certain: bool = True


class Watch:
    """Make one just before the export. A look takes one round trip, and three after a write."""

    def __init__(self, connection: Connection, scope: Scope) -> None:
        self._connection, self._scope = connection, scope
        self._unchanged = {connection.last_commit()}  # marks at which it was as it is exported
        self._counted: tuple[frozenset[str], survey.Census] | None = None

    def change(self, graph: Graph, element_ids: set[str]) -> Change | None:
        """Neo4j does not tell what a write has touched, so any write counts."""
        mark, counted = self._mark(), self._counted
        assert graph.origin.census
        if not counted or counted[0] != mark:
            now = survey.census(self._connection, self._scope, self._connection.read_once)
            self._counted = counted = mark, now
        recount = survey.difference(graph.origin.census, counted[1])
        if mark in self._unchanged and not recount:
            return None
        sentence = f"The database has changed since the graph was read: {recount or _SAME_COUNTS}."
        return Change(sentence, element_ids and self._lost(graph, element_ids))

    def _mark(self) -> frozenset[str]:
        """It waits out no outage. But after a restart, the driver first tries a dead connection."""
        with suppress(DatabaseError):
            return self._connection.last_commit(waits=False)
        return self._connection.last_commit(waits=False)

    def _lost(self, graph: Graph, element_ids: set[str]) -> set[str]:
        """Neo4j gives a deleted node's id to a new one. Only its names can tell the two apart."""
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
        found = self._connection.read_once(
            f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id RETURN id, [{values}], labels(n)",
            ids=list(then),
        )
        return element_ids - {
            id_
            for id_, now, labels in found
            if any(now) and tuple(now) == then[id_][0] and then[id_][1] in (*labels, None)
        }

    @contextmanager
    def own_writes(self) -> Iterator[None]:
        """Storing results is no change. Others' writes meanwhile show only if they alter counts."""
        was_unchanged = self._connection.last_commit() in self._unchanged
        yield
        if was_unchanged:
            self._unchanged.add(self._connection.last_commit())
