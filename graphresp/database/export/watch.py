"""Whether a database has changed since a graph was exported from it."""

from collections.abc import Iterator, Set
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.database.connection.transactions import Connection
from graphresp.database.export import survey
from graphresp.database.export.nodes import key_texts, locate
from graphresp.database.export.scope import Scope, interpreted
from graphresp.graph.model import Graph

_SAME_COUNTS = "it has as many nodes and relationships as then, but they may be others"


class Change(NamedTuple):
    sentence: str
    lost: Set[str] = frozenset()  # element ids whose node has gone, or has another key
    is_certain: bool = True


class Watch:
    """Make one just before the export. A look costs one round trip while nothing is written."""

    def __init__(self, connection: Connection) -> None:
        self._connection, mark = connection, connection.last_commit()
        self._unchanged = {mark}  # the marks at which the database was as it is exported
        self._counted: tuple[frozenset[str], Scope, str] | None = None

    def change(self, graph: Graph, element_ids: set[str]) -> Change | None:
        """Neo4j does not tell what a write has touched, so any write counts."""
        mark, origin = self._connection.last_commit(waits=False), graph.origin
        assert origin.selection and origin.census
        if not self._counted or self._counted[0] != mark:
            scope = interpreted(self._connection, origin.selection)
            self._counted = mark, scope, survey.recount(self._connection, scope, origin.census)
        _, scope, recount = self._counted
        if mark in self._unchanged and not recount:
            return None
        sentence = f"The database has changed since the graph was read: {recount or _SAME_COUNTS}."
        return Change(sentence, element_ids and self._lost(graph, scope, element_ids))

    def _lost(self, graph: Graph, scope: Scope, element_ids: set[str]) -> set[str]:
        """Neo4j gives a deleted node's id to a new one."""
        prefix, connection = graph.origin.id_prefix, self._connection
        assert graph.ids is not None
        ids = [int(id_.removeprefix(prefix)) if prefix else id_ for id_ in element_ids]
        nodes = np.flatnonzero(pd.Index(graph.ids).isin(ids))
        found = connection.read(
            "UNWIND range(0, size($ids) - 1) AS i "
            f"{locate(connection, scope, 'n', '$ids[i]', '$keys[i]')} RETURN elementId(n)",
            ids=graph.ids[nodes].tolist(),
            keys=key_texts(graph.keys.take(nodes)),
        )
        return element_ids - {row[0] for row in found}

    @contextmanager
    def own_writes(self) -> Iterator[None]:
        """Storing results is no change. Others' writes meanwhile show only if they alter counts."""
        was_unchanged = self._connection.last_commit() in self._unchanged
        yield
        if was_unchanged:
            self._unchanged.add(self._connection.last_commit())
