"""Reading many nodes quickly, and finding them again.

An id is only a hint, since Neo4j reuses the ids of deleted nodes. The key is the truth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Bulk, Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.cypher.node_names import (
    REDIRECTS,
    caption_of,
    has_other_names,
    other_names,
    property_of,
)
from graphresp.database.export.scope import Scope, properties_in
from graphresp.graph import titles
from graphresp.graph.columns import key_array
from graphresp.options import PerName, Selection
from graphresp.runtime.arrays import Indices

BETWEEN_LABELS = "\0"
_LABELS = "reduce(text = '', label IN labels(n) | text + label + '\\u0000')"
_PAGE = 1024  # nodes are read in pages of so many consecutive ids
_SPARSE = 50  # a streamed row costs about as much as looking up this many ids


@dataclass(frozen=True)
class Nodes:
    """Nodes in the order of their ids, with one array for each property asked for."""

    ids: np.ndarray
    columns: list[pa.Array]
    redirects: pa.Array | None = None  # for each node, the list of its other names


def scan(
    connection: Connection,
    labels: Sequence[str],
    properties: Sequence[PerName] = (),
    where: str = "true",
    sessions: int = 1,
    with_labels: bool = False,
    names: Selection | None = None,
    cypher: Sequence[str] = (),
) -> Nodes:
    """Read the ids and `properties` of the nodes that have any of `labels` and fulfil `where`.

    No other property leaves the server. `names` adds a column for its caption, if it has one, and
    reads the nodes' other names. `with_labels` adds a last column, which has each node's labels in
    one text. `cypher` are expressions in n, which are read like further properties.
    """
    # collect() drops nulls, so `false` stands for a missing value.
    wanted = [*(property_of("n", each) for each in properties), *cypher]
    wanted += [caption_of("n", names.caption)] if names and names.caption else []
    values = [f"{connection.id}(n)", *(f"coalesce({_plain(each)}, false)" for each in wanted)]
    values += [_LABELS] if with_labels else []
    if names and (has_other_names(names) or REDIRECTS in properties_in(connection)):
        values.append(other_names(names))
    match = f"MATCH (n{with_any(labels)}) WHERE {where}"
    pages, count = [], 0
    if connection.id == "id":
        pages, count = connection.read(
            f"{match} WITH id(n) / {_PAGE} AS page, count(*) AS nodes "
            "RETURN collect(page), sum(nodes)"
        )[0]
    if pages and count * _SPARSE >= len(pages) * _PAGE:
        query = (
            f"UNWIND $pages AS page MATCH (n) WHERE id(n) IN range(page * {_PAGE}, "
            f"page * {_PAGE} + {_PAGE - 1}) AND {has_any('n', labels)} AND ({where}) "
            f"RETURN {', '.join(f'collect({v}) AS c{n}' for n, v in enumerate(values))}"
        )

        def read(part: slice) -> list[pa.Array]:
            return _arrays(connection.read_batch(query, pages=pages[part])[0])

        parts = in_batches("Reading nodes", len(pages), read, 32, sessions)
    else:
        query = f"{match} RETURN {', '.join(f'{v} AS c{n}' for n, v in enumerate(values))}"
        parts = connection.look(_streamed, query)
    ids, *columns = (joined([part[n] for part in parts]) for n in range(len(values)))
    order = pc.sort_indices(ids)
    columns = [column.take(order) for column in columns]
    redirects = columns.pop() if len(columns) > len(wanted) + with_labels else None
    return Nodes(ids.take(order).to_numpy(False), columns, redirects)


def _plain(value: str) -> str:
    """Write a value as an integer or a text, or null if it is neither."""
    return f"CASE WHEN {value} IS :: INTEGER THEN {value} ELSE toStringOrNull({value}) END"


def _streamed(tx: Transaction, query: str) -> list[list[pa.Array]]:
    """Read a query's rows in chunks, each as one array for every column."""
    result, parts = tx.run(query), []
    while rows := result.fetch(10_000):
        parts.append(_arrays(list(zip(*rows, strict=True))))
    return parts


def _arrays(columns: Sequence[Sequence[Any]]) -> list[pa.Array]:
    """Turn columns of values into arrays, in which `false` becomes null."""

    def array(column: Sequence[Any]) -> pa.Array:
        if column and isinstance(column[0], list):
            return pa.array(column, pa.large_list(pa.large_string()))
        return key_array([None if v is False else v for v in column] if False in column else column)

    return [array(column) for column in columns]


def joined(parts: list[pa.Array]) -> pa.Array:
    """Concatenate arrays: as integers if every value is one, as lists, or else as text."""
    if lists := [part for part in parts if pa.types.is_large_list(part.type)]:
        return pa.concat_arrays(lists)
    integers = all(pa.types.is_integer(p.type) or p.null_count == len(p) for p in parts)
    kind = pa.int64() if integers else pa.large_string()
    return pa.concat_arrays([pa.array([], kind), *(part.cast(kind) for part in parts)])


def with_any(labels: Sequence[str]) -> str:
    """Write the part of a node's pattern that asks for any of the labels.

    Without labels, it matches every node but our own.
    """
    return any_of(labels) or ":!GrAnalysis"


def has_any(node: str, labels: Sequence[str]) -> str:
    """Write the Cypher condition that the node has one of the labels.

    The test is wrapped in a CASE. Neo4j's planner would turn a plain one into a scan of the label,
    where a lookup by id is far quicker.
    """
    return f"CASE WHEN {node}{with_any(labels)} THEN true ELSE false END"


def locate(connection: Connection, scope: Scope, node: str, id_: str, key: str) -> str:
    """Write a clause that finds `node` by its id, if it still has its label and its key.

    `id_` and `key` are Cypher expressions.
    """
    return (
        f"MATCH ({node}) WHERE {connection.id}({node}) = {id_} "
        f"AND {has_any(node, scope.labels)} "
        f"AND coalesce(toStringOrNull({property_of(node, scope.selection.key)}), '') = {key} "
    )


def id_prefix(connection: Connection) -> str | None:
    """Return the text that makes an element id when put before an id that `scan` gives.

    It is None if there is no node, or Neo4j does not form element ids that way.
    """
    if connection.id == "elementId":
        return ""
    for id_, element_id in connection.read("MATCH (n) RETURN id(n), elementId(n) LIMIT 1"):
        return str(element_id.removesuffix(str(id_))) if element_id.endswith(f":{id_}") else None
    return None


def key_texts(keys: pa.Array) -> Bulk:
    """Turn keys into the parameter that `locate` compares: texts, and empty for a missing key."""
    return Bulk(titles.as_text(keys).fill_null("").to_numpy(False).tolist())


def match_keys(wanted: pa.Array, found: pa.Array) -> Indices:
    """Find each wanted key's position in `found`, or −1 unless both hold it exactly once.

    Texts that do not match as they are get a second try in Unicode's composed form.
    """
    if wanted.type != found.type or pa.types.is_large_string(found.type):
        wanted, found = titles.as_text(wanted), titles.as_text(found)
    position = _unique_positions(wanted, found)
    if pa.types.is_large_string(found.type) and (position < 0).any():
        composed = _unique_positions(titles.compose(wanted), titles.compose(found))
        position = np.where(position < 0, composed, position)
    return position


def _unique_positions(wanted: pa.Array, found: pa.Array) -> Indices:
    coded = pa.concat_arrays([wanted, found]).dictionary_encode()
    missing = len(coded.dictionary)
    mine, theirs = np.split(coded.indices.fill_null(missing).to_numpy(), [len(wanted)])
    position = np.full(missing + 1, -1)
    position[theirs] = np.arange(len(theirs))
    for codes in (mine, theirs):
        position[np.bincount(codes, minlength=missing + 1) > 1] = -1
    position[missing] = -1
    return np.asarray(position[mine])


class Positions:
    """A function from Neo4j's ids to their positions in a sorted array, and to −1 for others."""

    def __init__(self, ids: np.ndarray) -> None:
        self._ids, self._table = ids, None
        if ids.dtype != object and len(ids) and ids[-1] < 8 * len(ids) + 1_000_000:
            self._table = np.full(ids[-1] + 2, -1, np.int32)
            self._table[ids] = np.arange(len(ids))

    def __call__(self, ids: np.ndarray) -> Indices:
        """Return the row of each of these ids, or −1 for one that is not there."""
        if self._table is not None:
            return self._table.take(ids.astype(np.int64, copy=False), mode="clip")
        if len(self._ids) == 0:
            return np.full(len(ids), -1, np.int32)
        near = np.minimum(np.searchsorted(self._ids, ids), len(self._ids) - 1)
        return np.where(self._ids[near] == ids, near, -1).astype(np.int32)
