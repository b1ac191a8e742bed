"""Searching a database's titles. Of its links, only those into the matches are counted."""

import numpy as np
import pandas as pd

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.export import survey, whole_graph
from graphresp.graph.model import searched
from graphresp.options import Selection, Settings
from graphresp.runtime.arrays import Indices


def search(
    connection: Connection, selection: Selection, settings: Settings, text: str, top: int
) -> pd.DataFrame:
    if selection.query:  # its links say which nodes there are
        return whole_graph.export(connection, selection, settings).search(text, top=top)
    survey.checked_census(connection, selection)
    graph = whole_graph.nodes_alone(connection, selection, settings.sessions)
    way = f"-[{any_of(selection.rels)}]-"
    way = way if selection.undirected else f"{way}>" if selection.reverse else f"<{way}"
    query = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE {connection.id}(n) = $ids[i] "
        f"RETURN collect(i), collect(COUNT {{ (n){way}() }})"
    )

    def links_in(nodes: Indices) -> Indices:
        assert graph.ids is not None
        ids, counts = graph.ids[nodes], np.zeros(len(nodes), int)

        def count(part: slice) -> None:
            [(there, found)] = connection.read(query, ids=ids[part].tolist())
            counts[part][there] = found

        in_batches("Counting links", len(ids), count, 20_000, settings.sessions)
        return counts

    return searched(graph, text, top, links_in)
