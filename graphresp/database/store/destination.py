"""Finding each node of a graph in the database, so that its scores can be written there."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.transactions import Bulk, Connection
from graphresp.database.export import labelling, survey
from graphresp.database.export.key_check import RETURN_NODES
from graphresp.database.export.nodes import key_texts, match_keys, with_any
from graphresp.database.export.scope import Scope, interpreted
from graphresp.errors import DatabaseError, InputError, SelectionError, option
from graphresp.graph.labels import Labels, are_mixed
from graphresp.graph.model import Graph
from graphresp.graph.remarks import shares_key
from graphresp.graph.titles import as_text
from graphresp.options import Selection, has_own_keys
from graphresp.runtime.arrays import Indices


@dataclass(frozen=True)
class Destination:
    """The place of each node of a graph in the database, if it is there."""

    graph: Graph
    scope: Scope
    census: survey.Census
    ids: np.ndarray  # these three have an entry for each node of the graph
    keys: pa.Array  # as the database spells them
    found: np.ndarray  # where this is false, the id and the key mean nothing
    fingerprint: str
    labels: list[str]  # those that the graph's nodes go by

    def require(self, members: Indices) -> None:
        """Refuse members that no key tells from other nodes. A stored subset must be whole."""
        graph, missing = self.graph, members[~self.found[members]]
        if len(missing):
            is_unclear = shares_key(graph, within_label=True) | np.asarray(graph.keys.is_null())
            for title in graph.titles_of(missing[is_unclear[missing]]):
                raise InputError(
                    f"The member {title!r} has no key of its own, so it cannot be found in the "
                    f"database. Nothing was written. Sync without {option('file')}, or export "
                    f"with a {option('key')} that every node has."
                )

    def of(self, nodes: Indices) -> tuple[Bulk, Bulk]:
        """Return the ids and keys of these nodes, as `nodes.locate` takes them."""
        return Bulk(self.ids[nodes].tolist()), key_texts(self.keys.take(nodes))


def as_exported(connection: Connection, graph: Graph) -> Destination:
    """Locate a graph that was just read from this database, by the ids that it has."""
    selection, census = graph.origin.selection, graph.origin.census
    assert selection and census and graph.ids is not None
    everywhere, scope = np.ones(graph.nodes, bool), interpreted(connection, selection)
    labels = _names(graph.labels)
    return Destination(
        graph, scope, census, graph.ids, graph.keys, everywhere, graph.fingerprint, labels
    )


def by_key(connection: Connection, graph: Graph, scope: Scope, sessions: int) -> Destination:
    """Locate any graph by its keys, and refuse one of which no node is found.

    One scan finds every node, so the key needs no index.
    """
    selection = scope.selection
    where = f"Say where the graph's nodes are with {option('labels')} and {option('key')}."
    for label in scope.labels:
        if not survey.count_label(connection, label):
            cause = f"No node has the label {label!r}. {survey.contents(connection)}"
            raise SelectionError(f"{cause} {where} Or put it in with `graphresp load`.")
    nodes, labels = labelling.scanned(connection, scope.labels, [selection.key], sessions)
    position = _matched(graph, stored := nodes.columns[0], labels, has_own_keys(selection))
    found = position >= 0
    if selection.query and not found.all():
        _refuse_ambiguous(selection, graph.keys.filter(~found & ~shares_key(graph)), stored)
    if not found.any():
        cause = f"No node's {_key(selection)} is one of the graph's keys, such as "
        cause += f"{graph.keys[0].as_py()!r}."
        if selection.query:
            raise DatabaseError(f"{cause} {RETURN_NODES}")
        others = survey.properties(connection, f"(n{with_any(scope.labels)})", "n")
        raise SelectionError(f"{cause} The selected nodes have: {others}. {where}")
    census = graph.origin.census if graph.origin.selection == selection else None
    census, position = census or survey.census(connection, scope), np.maximum(position, 0)
    ids, keys = nodes.ids[position], stored.take(position)
    return Destination(graph, scope, census, ids, keys, found, graph.fingerprint, _names(labels))


def _matched(graph: Graph, keys: pa.Array, labels: Labels, are_by_label: bool) -> Indices:
    """Find each node's place among the stored ones, or −1.

    A label tells nodes with one key apart.
    """
    if graph.labels and are_by_label:
        return match_keys(_qualified(graph.keys, graph.labels), _qualified(keys, labels))
    plain = match_keys(graph.keys, keys)
    if graph.labels and are_mixed(labels) and (plain < 0).any():
        return np.where(plain < 0, _matched(graph, keys, labels, are_by_label=True), plain)
    return plain


def _qualified(keys: pa.Array, labels: Labels) -> pa.Array:
    """Put each node's label before its key."""
    names = pa.array([f"{name or ''}\0" for name in labels.names], pa.large_string())
    return pc.binary_join_element_wise(
        names.take(labels.numbers()), as_text(keys), pa.scalar("", names.type)
    )


def _names(labels: Labels | None) -> list[str]:
    """List the labels as shown, so that the first which fits a node is the one that it goes by."""
    sets = sorted(labels.as_shown().sets, key=len, reverse=True) if labels else []
    return list(dict.fromkeys(each[0] for each in sets if each))


def _key(selection: Selection) -> str:
    """Name the key property for a message."""
    return repr(selection.key) if isinstance(selection.key, str) else "key"


def _refuse_ambiguous(selection: Selection, unmatched: pa.Array, keys: pa.Array) -> None:
    """Refuse a value that is a key and yet was not matched, since several nodes have it."""
    if ambiguous := unmatched.filter(pc.is_in(as_text(unmatched), as_text(keys), skip_nulls=True)):
        raise DatabaseError(
            f"The {option('query')} returns {ambiguous[0].as_py()!r}, which is the "
            f"{_key(selection)} of several nodes, so its scores have no place. {RETURN_NODES}"
        )
