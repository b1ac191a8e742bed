"""From a `Graph` into a database, through the driver."""

from typing import Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.export import survey
from graphresp.database.export.links import read_links
from graphresp.database.export.nodes import REDIRECTS, key_texts, locate, match_keys, scan
from graphresp.errors import DatabaseError, InputError, UsageError, option
from graphresp.graph import titles
from graphresp.graph.model import Graph, require_graph, shares_key
from graphresp.options import OUR_LABELS, Existing, Selection
from graphresp.progress import counted, log

_BATCH = 10_000


def check(graph: Graph, selection: Selection, existing: Existing) -> None:
    require_graph(graph)
    if existing not in get_args(Existing):
        raise UsageError(f"existing must be one of {', '.join(get_args(Existing))}.")
    if selection.query or len(selection.labels) != 1 or len(selection.rels) != 1:
        raise UsageError(f"Loading takes one {option('labels')} and one {option('rels')}.")
    if selection.labels[0] in OUR_LABELS:
        raise UsageError(
            f"{selection.labels[0]} is graphresp's own label. Choose another {option('labels')}."
        )
    for text in (*selection.labels, *selection.rels, *node_columns(graph, selection)):
        name(text)
    name(weight_name(selection))


def node_columns(graph: Graph, selection: Selection) -> dict[str, pa.Array]:
    columns = {} if graph.captions is None else {selection.caption or "caption": graph.captions}
    if graph.teleport is not None:
        columns[graph.origin.teleport or "teleport"] = pa.array(graph.teleport)
    if graph.redirects:
        columns[REDIRECTS] = graph.redirects.as_lists(graph.nodes)
    return columns | {selection.key: graph.keys}


def weight_name(selection: Selection) -> str:
    return selection.weight or "weight"


def count_present(connection: Connection, label: str, existing: Existing) -> int:
    """The label's nodes. Raises if there are any, and they are to be refused."""
    present = survey.count(connection, f"(:{name(label)})")
    if present and existing == "refuse":
        raise DatabaseError(
            f"The database already has {present:,} {label} nodes. Add to them with "
            f"{option('existing', 'append')}, delete them first with "
            f"{option('existing', 'replace')}, or choose another {option('labels')}."
        )
    return present


def load(
    connection: Connection, graph: Graph, selection: Selection, existing: Existing
) -> tuple[int, int]:
    """Create what is missing, and return how many nodes and links that was."""
    label = selection.labels[0]
    present = count_present(connection, label, existing)
    ids, keys = np.full(graph.nodes, None, object), graph.keys
    links = graph.matrix.tocoo()
    if present and existing == "append":
        ids, keys, links = _against_existing(connection, graph, selection)
    new = np.flatnonzero(ids == None)  # noqa: E711 - elementwise
    try:
        if present and existing == "replace":
            _delete(connection, label)
        ids[new] = _create_nodes(connection, graph, selection, new)
        return len(new), _create_links(connection, selection, ids, keys, links)
    except BaseException as error:
        again = option("existing", "replace" if existing == "replace" else "append")
        error.add_note(f"The load is incomplete. Run it again with {again} to finish.")
        raise


def _against_existing(
    connection: Connection, graph: Graph, selection: Selection
) -> tuple[np.ndarray, pa.Array, sparse.coo_array]:
    """The ids of the nodes that are there, all keys as stored, and the links that are not."""
    nodes = scan(connection, selection.labels, [selection.key])
    stored = nodes.columns[0]
    if stored.null_count == len(stored):
        raise survey.mismatch(connection, selection, f"No node has the property {selection.key!r}.")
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
    old, _ = read_links(connection, Selection(rels=selection.rels), nodes.ids, sessions=1)
    sources, targets = number[old.sources], number[old.targets]
    taken = (sources * graph.nodes + targets)[(sources >= 0) & (targets >= 0)]
    links = graph.matrix.tocoo()
    fresh = ~np.isin(links.row.astype(np.int64) * graph.nodes + links.col, taken)
    if kept := links.nnz - int(fresh.sum()):
        log.info(f"Left as they were, with their properties: {counted(kept, 'existing link')}.")
    ends = (links.row[fresh], links.col[fresh])
    return ids, keys, sparse.coo_array((links.data[fresh], ends), shape=links.shape)


def extent(connection: Connection, label: str) -> str | None:
    """What replacing this label would delete, in words."""
    node = f"(:{name(label)})"
    nodes = survey.count(connection, node)
    patterns = (f"{node}-->()", f"(:!{name(label)})-->{node}")
    links = sum(survey.count(connection, pattern) for pattern in patterns)
    text = f"{counted(nodes, f'{label} node')} and their {counted(links, 'relationship')}"
    return text if nodes else None


def _delete(connection: Connection, label: str) -> None:
    """Relationships go first and by themselves, since a hub's do not fit one transaction."""
    node = f"(n:{name(label)})"
    for what, match in (("r", f"{node}-[r]->()"), ("r", f"{node}<-[r]-()"), ("n", node)):
        count = survey.count(connection, match)
        query = f"MATCH {match} WITH {what} LIMIT $count DETACH DELETE {what}"

        def delete(part: slice, query: str = query) -> None:
            connection.write(query, count=part.stop - part.start)

        in_batches("Deleting the old graph", count, delete, 5 * _BATCH)


def _once(connection: Connection, query: str, parameters: dict[str, Any]) -> Any:
    return connection.transact(
        lambda tx: tx.run(query, parameters).value()[0], write=True, repeatable=False
    )


def _create_nodes(
    connection: Connection, graph: Graph, selection: Selection, new: np.ndarray
) -> list[Any]:
    columns = node_columns(graph, selection)
    values = ", ".join(f"{name(key)}: $values[{n}][i]" for n, key in enumerate(columns))
    query = (
        "UNWIND range(0, size($values[0]) - 1) AS i "
        f"CREATE (n:{name(selection.labels[0])} {{{values}}}) "
        f"WITH i, n ORDER BY i RETURN collect({connection.id}(n))"
    )

    def create(part: slice) -> Any:
        values = [column.take(new[part]).to_pylist() for column in columns.values()]
        return _once(connection, query, {"values": values})

    return [id_ for ids in in_batches("Creating nodes", len(new), create, _BATCH) for id_ in ids]


def _create_links(
    connection: Connection,
    selection: Selection,
    ids: np.ndarray,
    keys: pa.Array,
    links: sparse.coo_array,
) -> int:
    weighted = links.dtype != bool
    weight = f" {{{name(weight_name(selection))}: $weights[i]}}" if weighted else ""
    query = (
        "UNWIND range(0, size($a) - 1) AS i "
        + locate(connection, selection, "a", "$a[i]", "$a_keys[i]")
        + "WITH i, a "
        + locate(connection, selection, "b", "$b[i]", "$b_keys[i]")
        + f"CREATE (a)-[:{name(selection.rels[0])}{weight}]->(b) RETURN count(*)"
    )

    def create(part: slice) -> int:
        parameters = {"weights": links.data[part].tolist() if weighted else None}
        for end, nodes in (("a", links.row[part]), ("b", links.col[part])):
            parameters |= {end: ids[nodes].tolist(), f"{end}_keys": key_texts(keys.take(nodes))}
        return int(_once(connection, query, parameters))

    return sum(in_batches("Creating links", links.nnz, create, _BATCH))


def is_blank(connection: Connection) -> bool:
    """Whether replacing the whole store would lose nothing."""
    return not (
        connection.read("MATCH (n) RETURN 1 LIMIT 1")
        or connection.read("SHOW INDEXES YIELD type WHERE type <> 'LOOKUP'")
    )
