"""Reading the links that leave given nodes, thousands of nodes to a row."""

import threading
from typing import Any, NamedTuple

import numpy as np

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export.nodes import Positions
from graphresp.options import Selection
from graphresp.runtime.arrays import Floats, Indices

_ID_BITS = 48  # the widest node id of any store format
_NODES_A_ROW = 8192  # their numbers fit in the bits that are left


class Links(NamedTuple):
    sources: Indices
    targets: Indices
    weights: Floats | None

    def where(self, keep: np.ndarray) -> "Links":
        weights = None if self.weights is None else self.weights[keep]
        return Links(self.sources[keep], self.targets[keep], weights)


def as_weight(value: str) -> str:
    """A float, or −1 for what is no number, which is refused later along with negatives."""
    return (
        f"CASE WHEN {value} IS :: INTEGER NOT NULL | FLOAT NOT NULL "
        f"THEN toFloat([{value}][0]) ELSE -1.0 END"
    )


def read_links(
    connection: Connection, selection: Selection, ids: np.ndarray, sessions: int
) -> tuple[Links, int]:
    """The links among the nodes `ids`, and how many more lead from them to other nodes."""
    packed, positions = connection.id == "id", Positions(ids)
    match = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (a)-[r{any_of(selection.rels)}]->(b) "
        f"WHERE {connection.id}(a) = $ids[i] RETURN "
    )
    values = [f"i * {2**_ID_BITS} + id(b)"] if packed else ["i", "elementId(b)"]
    if selection.weight:
        values.append(as_weight(f"r.{name(selection.weight)}"))

    def streamed(tx: Transaction, part: slice) -> list[list[Any]]:
        columns: list[list[Any]] = [[] for _ in values]
        for row in tx.run(match + ", ".join(values), ids=ids[part].tolist()):
            for column, value in zip(columns, row, strict=True):
                column.append(value)
        return columns

    def read(part: slice) -> int:
        try:
            query = match + ", ".join(f"collect({value})" for value in values)
            row = connection.read(query, ids=ids[part].tolist())[0].values()
        except OutOfMemoryError:
            if part.stop - part.start > 1:
                raise
            row = connection.look(streamed, part)  # one hub
        sources = np.fromiter(row[0], np.int64, len(row[0]))
        weights = np.array(row[-1], float) if selection.weight else None
        if packed:
            if weights is None:
                sources.sort()  # many times quicker than SciPy's sort of each row
            sources, targets = sources >> _ID_BITS, sources & (2**_ID_BITS - 1)
        else:
            targets = np.array(row[1], object)
        links = Links((sources + part.start).astype(np.int32), positions(targets), weights)
        inside = links.targets >= 0
        found.add(links.where(inside))
        return len(inside) - int(np.count_nonzero(inside))

    found = _Collected()
    leaving = sum(in_batches("Reading links", len(ids), read, _NODES_A_ROW, sessions))
    return found.links(bool(selection.weight)), leaving


class _Collected:
    """Links in growing buffers. The memory of many small arrays would stay with the process."""

    def __init__(self) -> None:
        self._columns, self._lock = (bytearray(), bytearray(), bytearray()), threading.Lock()

    def add(self, links: Links) -> None:
        with self._lock:
            for column, values in zip(self._columns, links, strict=True):
                column.extend(b"" if values is None else values.data)

    def links(self, weighted: bool) -> Links:
        sources, targets, weights = map(np.frombuffer, self._columns, (np.int32, np.int32, float))
        return Links(sources, targets, weights if weighted else None)
