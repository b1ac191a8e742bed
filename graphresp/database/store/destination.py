"""Which node in the database each node of a graph is."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.transactions import Bulk, Connection
from graphresp.database.export import survey
from graphresp.database.export.key_check import RETURN_NODES
from graphresp.database.export.nodes import key_texts, match_keys, scan
from graphresp.errors import DatabaseError, option
from graphresp.graph.model import Graph, shares_key
from graphresp.graph.titles import as_text
from graphresp.options import Selection
from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Destination:
    """Where each node of a graph is in the database, if it is there."""

    selection: Selection
    census: tuple[int, int]
    ids: np.ndarray
    keys: pa.Array  # as the database spells them
    found: np.ndarray
    fingerprint: str

    def of(self, nodes: Indices) -> tuple[Bulk, Bulk]:
        """Their ids and keys, as `nodes.locate` takes them."""
        return Bulk(self.ids[nodes].tolist()), key_texts(self.keys.take(nodes))


def as_exported(graph: Graph) -> Destination:
    """For a graph that was just read from this database, with its ids."""
    selection, census = graph.origin.selection, graph.origin.census
    assert selection and census and graph.ids is not None
    everywhere = np.ones(graph.nodes, bool)
    return Destination(selection, census, graph.ids, graph.keys, everywhere, graph.fingerprint)


def by_key(
    connection: Connection, graph: Graph, selection: Selection, sessions: int
) -> Destination:
    """For any other graph. One scan finds every node, so the key needs no index."""
    survey.require_labels(connection, selection)
    nodes = scan(connection, selection.labels, [selection.key], sessions=sessions)
    position = match_keys(graph.keys, stored := nodes.columns[0])
    found = position >= 0
    if selection.query and not found.all():
        _refuse_ambiguous(selection, graph.keys.filter(~found & ~shares_key(graph)), stored)
    if not found.any():
        cause = f"No node's {selection.key!r} is one of the graph's keys, such as "
        cause += f"{graph.keys[0].as_py()!r}."
        if selection.query:
            raise DatabaseError(f"{cause} {RETURN_NODES}")
        raise survey.mismatch(connection, selection, cause)
    census = graph.origin.census if graph.origin.selection == selection else None
    census, position = census or survey.census(connection, selection), np.maximum(position, 0)
    ids, keys = nodes.ids[position], stored.take(position)
    return Destination(selection, census, ids, keys, found, graph.fingerprint)


def _refuse_ambiguous(selection: Selection, unmatched: pa.Array, keys: pa.Array) -> None:
    """A value that is some node's key, and yet was not matched, is the key of several."""
    if ambiguous := unmatched.filter(pc.is_in(as_text(unmatched), as_text(keys), skip_nulls=True)):
        raise DatabaseError(
            f"The {option('query')} returns {ambiguous[0].as_py()!r}, which is the "
            f"{selection.key!r} of several nodes, so its scores have no place. {RETURN_NODES}"
        )
