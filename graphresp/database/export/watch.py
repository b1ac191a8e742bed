"""Whether a database has changed since a graph was exported from it."""

from collections.abc import Iterator, Set
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import property_of
from graphresp.database.export import survey
from graphresp.database.export.scope import Scope, interpreted
from graphresp.errors import DatabaseError
from graphresp.graph.model import Graph, directory
from graphresp.graph.titles import as_text

_SAME_COUNTS = "it has as many nodes and relationships as then, but they may be others"


class Change(NamedTuple):
    sentence: str
    lost: Set[str] = frozenset()  # element ids that may now find another node, or none
    is_certain: bool = True


class Watch:
    """Make one just before the export. A look costs one round trip while nothing is written."""

    def __init__(self, connection: Connection) -> None:
        self._connection, mark = connection, connection.last_commit()
        self._unchanged = {mark}  # the marks at which the database was as it is exported
        self._counted: tuple[frozenset[str], Scope, str] | None = None

    def change(self, graph: Graph, element_ids: set[str]) -> Change | None:
        """Neo4j does not tell what a write has touched, so any write counts."""
        mark, origin = self._mark(), graph.origin
        assert origin.selection and origin.census
        if not self._counted or self._counted[0] != mark:
            scope = interpreted(self._connection, origin.selection)
            self._counted = mark, scope, survey.recount(self._connection, scope, origin.census)
        _, scope, recount = self._counted
        if mark in self._unchanged and not recount:
            return None
        sentence = f"The database has changed since the graph was read: {recount or _SAME_COUNTS}."
        return Change(sentence, element_ids and self._lost(graph, scope, element_ids))

    def _mark(self) -> frozenset[str]:
        """It waits out no outage. But after a restart, the driver first tries a dead connection."""
        with suppress(DatabaseError):
            return self._connection.last_commit(waits=False)
        return self._connection.last_commit(waits=False)

    def _lost(self, graph: Graph, scope: Scope, element_ids: set[str]) -> set[str]:
        """Neo4j gives a deleted node's id to a new one. Only its names can tell the two apart."""
        prefix, names = graph.origin.id_prefix, directory(graph)
        assert graph.ids is not None and graph.labels
        ids = [int(id_.removeprefix(prefix)) if prefix else id_ for id_ in element_ids]
        nodes = np.flatnonzero(pd.Index(graph.ids).isin(ids))
        texts = zip(*(as_text(each.take(nodes)).to_pylist() for each in names.columns), strict=True)
        rows = zip(texts, graph.labels.of(nodes), strict=True)
        then = dict(zip(names.described(nodes).element_id, rows, strict=True))
        choices = filter(None, (scope.selection.key, scope.selection.caption))
        values = ", ".join(f"toStringOrNull({property_of('n', each)})" for each in choices)
        found = self._connection.read(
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
