"""Searching a database's titles. Of its links, only those into the matches are counted."""

import numpy as np

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.export import choice, whole_graph
from graphresp.graph.catalog import OfNodes
from graphresp.graph.model import Graph
from graphresp.options import Selection, Settings
from graphresp.runtime.arrays import Indices

_NAMED = 30  # types in a pattern; Neo4j takes minutes to plan one with thousands


def searchable(
    connection: Connection, selection: Selection, settings: Settings
) -> tuple[Graph, OfNodes | None]:
    """Read the nodes for a search, and return them with a function that counts links into some.

    For a query, the whole graph is read instead, and there is no such function.
    """
    scope = choice.settled(connection, selection)
    if selection.query:  # its links say which nodes there are
        return whole_graph.export(connection, scope, settings), None
    graph = whole_graph.nodes_alone(connection, scope, settings.sessions)
    shapes = ["(n)<-[r{}]-()", "(n)-[r{}]->()"][:: -1 if selection.reverse else 1]
    types = [[kind for kind, ways in scope.ways.items() if ways[side]] for side in (0, 1)]
    parts = []
    for side, shape in enumerate(shapes):
        if len(types[side]) > _NAMED:
            parts.append(f"COUNT {{ {shape.format('')} WHERE type(r) IN $types[{side}] }}")
        elif types[side]:
            parts.append(f"COUNT {{ {shape.format(any_of(types[side]))} }}")
    query = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (n) WHERE {connection.id}(n) = $ids[i] "
        f"RETURN collect(i), collect({' + '.join(parts)})"
    )

    def links_in(nodes: Indices) -> Indices:
        assert graph.ids is not None
        ids, counts = graph.ids[nodes], np.zeros(len(nodes), int)

        def count(part: slice) -> None:
            [(there, found)] = connection.read_batch(query, ids=ids[part].tolist(), types=types)
            counts[part][there] = found

        in_batches("Counting links", len(ids), count, 20_000, settings.sessions)
        return counts

    return graph, links_in
