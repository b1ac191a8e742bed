"""Reading the links that leave given nodes, thousands of nodes to a row."""

import re
import threading
from typing import Any, NamedTuple

import numpy as np

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of, literal, name
from graphresp.database.export.nodes import Positions
from graphresp.database.export.scope import Scope
from graphresp.options import ALL, Selection, per_name
from graphresp.runtime.arrays import Floats, Indices

_ID_BITS = 48  # the widest node id of any store format
_NODES_A_ROW = 8192  # their numbers fit in the bits that are left


class Links(NamedTuple):
    sources: Indices
    targets: Indices
    weights: Floats | None
    types: Indices | None = None  # by their place in the scope, if that has several

    def where(self, keep: np.ndarray) -> "Links":
        weights, types = (None if part is None else part[keep] for part in self[2:])
        return Links(self.sources[keep], self.targets[keep], weights, types)


def as_weight(value: str) -> str:
    """A float, or −1 for what is no number, which is refused later along with negatives."""
    return (
        f"CASE WHEN {value} IS :: INTEGER NOT NULL | FLOAT NOT NULL "
        f"THEN toFloat([{value}][0]) ELSE -1.0 END"
    )


def as_number(text: str) -> float | None:
    """The weight of a type, if that is a number and no property."""
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None


def weight_of(selection: Selection) -> str:
    """The weight of the relationship r, as it is stored."""
    choices = per_name(selection.weight)
    other = f"r.{name(choices.pop(ALL))}" if ALL in choices else "1"
    cases = [
        f"WHEN {literal(kind)} THEN "
        + (
            f"r.{name(weight)}"
            if (number := as_number(weight)) is None
            else f"{number:.17e}".replace("+", "")
        )
        for kind, weight in choices.items()
    ]
    return f"CASE type(r) {' '.join(cases)} ELSE {other} END" if cases else other


def read_links(
    connection: Connection, scope: Scope, ids: np.ndarray, sessions: int
) -> tuple[Links, int]:
    """The relationships among the nodes `ids`, and how many more lead from them to other nodes."""
    packed, positions, weighted = (
        connection.id == "id",
        Positions(ids),
        bool(scope.selection.weight),
    )
    number, is_typed = {kind: n for n, kind in enumerate(scope.ways)}, len(scope.ways) > 1
    # Dropping our own types here is quicker than having Neo4j test every relationship.
    types = "" if scope.has_every_type and is_typed else any_of(scope.ways)
    match = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (a)-[r{types}]->(b) "
        f"WHERE {connection.id}(a) = $ids[i] RETURN {'type(r), ' * is_typed}"
    )
    values = [f"i * {2**_ID_BITS} + id(b)"] if packed else ["i", "elementId(b)"]
    values += [as_weight(weight_of(scope.selection))] * weighted

    def streamed(tx: Transaction, part: slice) -> list[list[Any]]:
        """The rows that collecting would give."""
        columns: dict[tuple[str, ...], list[list[Any]]] = {}
        for row in tx.run(match + ", ".join(values), ids=ids[part].tolist()):
            lists = columns.setdefault(tuple(row)[:is_typed], [[] for _ in values])
            for column, value in zip(lists, tuple(row)[is_typed:], strict=True):
                column.append(value)
        return [[*kind, *lists] for kind, lists in columns.items()]

    def read(part: slice) -> int:
        try:
            query = match + ", ".join(f"collect({value})" for value in values)
            rows = [row.values() for row in connection.read(query, ids=ids[part].tolist())]
        except OutOfMemoryError:
            if part.stop - part.start > 1:
                raise
            rows = connection.look(streamed, part)  # one hub
        kinds = None
        if is_typed:
            rows = [row for row in rows if row[0] in number]
            kinds = np.repeat([number[row.pop(0)] for row in rows], [len(row[0]) for row in rows])
        sources, targets = (
            _column(rows, 0, np.int64),
            _column(rows, 1, object) if not packed else None,
        )
        weights = _column(rows, -1, float) if weighted else None
        if targets is None:
            if not weighted:  # this is many times quicker than SciPy's sort of each row
                sources, kinds = _sorted(sources, kinds)
            sources, targets = sources >> _ID_BITS, sources & (2**_ID_BITS - 1)
        kinds = None if kinds is None else kinds.astype(np.int32)
        links = Links((sources + part.start).astype(np.int32), positions(targets), weights, kinds)
        inside = links.targets >= 0
        found.add(links.where(inside))
        return len(inside) - int(np.count_nonzero(inside))

    found = _Collected()
    leaving = sum(in_batches("Reading links", len(ids), read, _NODES_A_ROW, sessions))
    return found.links(weighted, is_typed), leaving


def _column(rows: list[list[Any]], column: int, kind: type) -> np.ndarray:
    parts: list[np.ndarray] = [np.fromiter(row[column], kind, len(row[column])) for row in rows]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, kind), *parts])


def _sorted(links: Indices, kinds: Indices | None) -> tuple[Indices, Indices | None]:
    if kinds is None:
        return np.sort(links), None
    order = np.argsort(links)
    return links[order], kinds[order]


class _Collected:
    """Links in growing buffers. The memory of many small arrays would stay with the process."""

    def __init__(self) -> None:
        self._columns, self._lock = [bytearray() for _ in Links._fields], threading.Lock()

    def add(self, links: Links) -> None:
        with self._lock:
            for column, values in zip(self._columns, links, strict=True):
                column.extend(b"" if values is None else values.data)

    def links(self, weighted: bool, is_typed: bool) -> Links:
        kinds = (np.int32, np.int32, float, np.int32)
        sources, targets, weights, types = map(np.frombuffer, self._columns, kinds)
        return Links(sources, targets, weights if weighted else None, types if is_typed else None)
