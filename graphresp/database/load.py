"""Writing a `Graph` into a database with Cypher."""

from collections.abc import Iterable, Sequence
from typing import Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.database import placing
from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export import survey
from graphresp.database.export.links import read_links
from graphresp.database.export.nodes import key_texts, locate, match_keys, scan
from graphresp.database.export.scope import Scope, Ways
from graphresp.database.placing import node_columns, weight_name
from graphresp.errors import DatabaseError, InputError, UsageError, option
from graphresp.graph import titles
from graphresp.graph.model import Graph, require_graph
from graphresp.graph.properties import chosen_for
from graphresp.graph.remarks import shares_key
from graphresp.options import ALL, OUR_LABELS, Existing, Selection, per_name
from graphresp.runtime.progress import counted, log

_BATCH = 10_000


def check(graph: Graph, selection: Selection, existing: Existing) -> None:
    """Raise if the graph cannot be loaded under this selection, before anything is written."""
    require_graph(graph)
    refuse_times(selection, graph)
    if existing not in get_args(Existing):
        raise UsageError(f"existing must be one of {', '.join(get_args(Existing))}.")
    if selection.query or len(selection.labels) != 1 or len(selection.rels) != 1:
        raise UsageError(f"Loading takes one {option('labels')} and one {option('rels')}.")
    if selection.labels[0] in OUR_LABELS:
        raise UsageError(
            f"{selection.labels[0]} is graphresp's own label. Choose another {option('labels')}."
        )
    placed = placing.labels(graph, selection)
    if existing == "append" and (ALL in selection.labels or ALL in selection.rels):
        raise UsageError(f"{option('existing', 'append')} takes one label and one type, by name.")
    is_keyed = np.array([bool(chosen_for(each, per_name(selection.key))) for each in placed.sets])
    if not is_keyed.all() and graph.keys.filter(~is_keyed[placed.codes]).drop_null():
        raise UsageError(f"Name the property for all nodes' keys with {option('key')}.")
    types = (
        filter(None, graph.kinds.types) if graph.kinds and ALL in selection.rels else selection.rels
    )
    for text in (*placing.label_names(graph, selection), *types, *node_columns(graph, selection)):
        name(text)
    name(weight_name(selection))


def refuse_times(selection: Selection, graph: Graph | None = None) -> None:
    """Raise if the selection names times or the graph has some, since a load would lose them."""
    if selection.time or (graph and graph.origin.timing):
        raise UsageError(
            "Loading stores no times or amounts, and makes one link of parallel rows. To keep "
            "them, ask questions of a file or snapshot itself, or use Neo4j's LOAD CSV. To load "
            f"the links alone, read the graph without {option('time')}."
        )


def count_present(connection: Connection, labels: Sequence[str], existing: Existing) -> int:
    """Count the nodes with these labels. Raise if there are any and `existing` is "refuse"."""
    present = survey.count(connection, f"({any_of(labels)})") if labels else 0
    if present and existing == "refuse":
        adding = (
            f"Add to them with {option('existing', 'append')}, delete"
            if len(labels) == 1
            else "Delete"
        )
        raise DatabaseError(
            f"The database already has {present:,} {_either(labels)} nodes. {adding} them first "
            f"with {option('existing', 'replace')}, or choose another {option('labels')}."
        )
    return present


def _either(labels: Sequence[str]) -> str:
    """Name the labels for a message, or the first two of many."""
    return " or ".join(labels) if len(labels) < 4 else f"{labels[0]}, {labels[1]} and other"


def load(
    connection: Connection, graph: Graph, selection: Selection, existing: Existing
) -> tuple[int, int]:
    """Create what is missing, and return how many nodes and links that was."""
    labels, placed = placing.label_names(graph, selection), placing.labels(graph, selection)
    if () in placed.sets and survey.exists(connection, "(n) WHERE labels(n) = []"):
        raise DatabaseError(
            "Both the graph and the database have nodes without a label, so a load could double "
            f"them. Delete those in the database, or name one {option('labels')} for all."
        )
    present = count_present(connection, labels, existing)
    ids, keys = np.full(graph.nodes, None, object), graph.keys
    links: Iterable[tuple[str, sparse.sparray]] = placing.relationships(graph, selection)
    if present and existing == "append":
        ids, keys, missing = _against_existing(connection, graph, selection)
        links = [(selection.rels[0], missing)]
    new, columns = np.flatnonzero(ids == None), node_columns(graph, selection)  # noqa: E711
    scope = Scope(selection, () if ALL in selection.labels else tuple(labels), {})
    try:
        if present and existing == "replace":
            _delete(connection, labels)
        for code, each in enumerate(placed.sets):
            rows = new[placed.codes[new] == code]
            ids[rows] = _create_nodes(connection, each, columns, rows)
        made = (
            _create_links(connection, scope, kind, ids, keys, part.tocoo()) for kind, part in links
        )
        return len(new), sum(made)
    except BaseException as error:
        is_whole = ALL in selection.labels or ALL in selection.rels
        again = option("existing", "replace" if existing == "replace" or is_whole else "append")
        error.add_note(f"The load is incomplete. Run it again with {again} to finish.")
        raise


def _against_existing(
    connection: Connection, graph: Graph, selection: Selection
) -> tuple[np.ndarray, pa.Array, sparse.coo_array]:
    """Compare the graph with what the database holds, in order to append to it.

    Return the ids of the nodes that are there and None for the others, all keys as they are stored,
    and the links that are missing.
    """
    nodes = scan(connection, selection.labels, [selection.key])
    stored = nodes.columns[0]
    if stored.null_count == len(stored):
        others = survey.properties(connection, f"(n{any_of(selection.labels)})", "n")
        raise DatabaseError(
            f"No node has the property {selection.key!r}. They have: {others}. Correct "
            f"{option('key')}."
        )
    position = match_keys(graph.keys, stored)
    unique = titles.compose(titles.as_text(stored)).unique()
    unclear = (position < 0) & (match_keys(graph.keys, unique) >= 0)
    unclear |= shares_key(graph) | np.asarray(graph.keys.is_null())
    if unclear.any():
        raise InputError(
            f"{option('existing', 'append')} needs keys that name one node, and "
            f"{graph.keys[unclear.argmax()].as_py()!r} is missing or repeated in the file or the "
            f"database. Choose another {option('key')}."
        )
    found = position >= 0
    ids = np.full(graph.nodes, None, object)
    ids[found] = nodes.ids[position[found]].tolist()
    spelled = titles.as_text(stored).take(np.maximum(position, 0))
    keys = pc.if_else(found, spelled, titles.as_text(graph.keys))

    number = np.full(len(nodes.ids), -1)
    number[position[found]] = np.flatnonzero(found)
    scope = Scope(Selection(), (), {selection.rels[0]: Ways()})
    old = read_links(connection, scope, nodes.ids, sessions=1).table
    sources, targets = number[old.sources], number[old.targets]
    taken = (sources * graph.nodes + targets)[(sources >= 0) & (targets >= 0)]
    links = graph.matrix.tocoo()
    fresh = ~np.isin(links.row.astype(np.int64) * graph.nodes + links.col, taken)
    if kept := links.nnz - int(fresh.sum()):
        log.info(f"Left as they were, with their properties: {counted(kept, 'existing link')}.")
    ends = (links.row[fresh], links.col[fresh])
    return ids, keys, sparse.coo_array((links.data[fresh], ends), shape=links.shape)


def extent(connection: Connection, labels: Sequence[str]) -> str | None:
    """Say in words what replacing these labels would delete, or return None for nothing."""
    if not labels:
        return None
    node = f"({any_of(labels)})"
    nodes = survey.count(connection, node)
    patterns = (f"{node}-->()", f"(:!({any_of(labels)[1:]}))-->{node}")
    links = sum(survey.count(connection, pattern) for pattern in patterns)
    text = f"{counted(nodes, f'{_either(labels)} node')} and their {counted(links, 'relationship')}"
    return text if nodes else None


def _delete(connection: Connection, labels: Sequence[str]) -> None:
    """Delete the nodes with these labels, in batches.

    Relationships go first and by themselves, since a hub's do not fit one transaction.
    """
    node = f"(n{any_of(labels)})"
    for what, match in (("r", f"{node}-[r]->()"), ("r", f"{node}<-[r]-()"), ("n", node)):
        count = survey.count(connection, match)
        query = f"MATCH {match} WITH {what} LIMIT $count DETACH DELETE {what}"

        def delete(part: slice, query: str = query) -> None:
            size = part.stop - part.start
            connection.transact(
                lambda tx: tx.run(query, count=size).consume(), write=True, can_shrink=True
            )

        in_batches("Deleting the old graph", count, delete, 5 * _BATCH)


def _once(connection: Connection, query: str, parameters: dict[str, Any]) -> Any:
    """Run a write that must not be repeated if its outcome is unknown, and return its value."""
    return connection.transact(
        lambda tx: tx.run(query, parameters).value()[0],
        write=True,
        repeatable=False,
        can_shrink=True,
    )


def _create_nodes(
    connection: Connection, labels: Sequence[str], columns: dict[str, pa.Array], new: np.ndarray
) -> list[Any]:
    """Create the nodes in the rows `new` under these labels, and return their ids in order."""
    values = ", ".join(f"{name(key)}: $values[{n}][i]" for n, key in enumerate(columns))
    query = (
        "UNWIND range(0, $count - 1) AS i "
        f"CREATE (n{''.join(f':{name(each)}' for each in labels)} {{{values}}}) "
        f"WITH i, n ORDER BY i RETURN collect({connection.id}(n))"
    )

    def create(part: slice) -> Any:
        values = [column.take(new[part]).to_pylist() for column in columns.values()]
        return _once(connection, query, {"values": values, "count": part.stop - part.start})

    return [id_ for ids in in_batches("Creating nodes", len(new), create, _BATCH) for id_ in ids]


def _create_links(
    connection: Connection,
    scope: Scope,
    kind: str,
    ids: np.ndarray,
    keys: pa.Array,
    links: sparse.coo_array,
) -> int:
    """Create a relationship of one type for each link, and count those that were made."""
    weighted = links.dtype != bool
    weight = f" {{{name(weight_name(scope.selection))}: $weights[i]}}" if weighted else ""
    query = (
        "UNWIND range(0, size($a) - 1) AS i "
        + locate(connection, scope, "a", "$a[i]", "$a_keys[i]")
        + "WITH i, a "
        + locate(connection, scope, "b", "$b[i]", "$b_keys[i]")
        + f"CREATE (a)-[:{name(kind)}{weight}]->(b) RETURN count(*)"
    )

    def create(part: slice) -> int:
        parameters = {"weights": links.data[part].tolist() if weighted else None}
        for end, nodes in (("a", links.row[part]), ("b", links.col[part])):
            parameters |= {end: ids[nodes].tolist(), f"{end}_keys": key_texts(keys.take(nodes))}
        return int(_once(connection, query, parameters))

    return sum(in_batches("Creating links", links.nnz, create, _BATCH))


def is_blank(connection: Connection) -> bool:
    """Say whether replacing the whole store would lose nothing: no node, and no user's index."""
    return not (
        survey.exists(connection, "(n)")
        or connection.read("SHOW INDEXES YIELD type WHERE type <> 'LOOKUP'")
    )
