"""Reading the relationships that leave given nodes, thousands of nodes to a row."""

import re
import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of, literal, name
from graphresp.database.cypher.filter_text import keeping
from graphresp.database.cypher.time_cells import cell_of
from graphresp.database.export.nodes import Positions, with_any
from graphresp.database.export.scope import TIMED, Scope, any_type, held
from graphresp.graph.relationships import Relationships
from graphresp.options import ALL, per_name, predicates
from graphresp.runtime.arrays import Flags, Indices

# A link comes as one integer: its target's id, its type's number, and its source's number in the
# row. Neo4j would refuse one that overflows.
_ROW_BITS = 13
_NODES_A_ROW = 2**_ROW_BITS  # at most
_REST_BITS = 63 - _ROW_BITS


class Links(NamedTuple):
    """Relationships as they were read."""

    table: Relationships
    cells: pa.Table  # the texts of their own "time" and "amount", as far as those were asked for
    leaving: int = 0  # how many others lead to nodes outside the selection

    def where(self, keep: Flags) -> "Links":
        """Keep the rows that are flagged."""
        cells = self.cells.filter(keep) if self.cells.num_columns else self.cells
        return Links(self.table.where(keep), cells, self.leaving)


def as_cells(fields: Iterable[str], columns: Iterable[Sequence[str | None]]) -> pa.Table:
    """Make a table of the texts that were read for these fields."""
    pairs = zip(fields, columns, strict=True)
    return pa.table({field: pa.array(texts, pa.large_string()) for field, texts in pairs})


def link_pattern(scope: Scope) -> str:
    """Write the pattern for a selected relationship r between the selected nodes a and b."""
    node = with_any(scope.labels)
    return f"(a{node})-[r{any_type(scope)}]->(b{node})"


def as_weight(value: str) -> str:
    """Write Cypher for a value as a float.

    What is no number becomes −1, which is refused later along with negative weights.
    """
    return (
        f"CASE WHEN {value} IS :: INTEGER NOT NULL | FLOAT NOT NULL "
        f"THEN toFloat([{value}][0]) ELSE -1.0 END"
    )


def as_number(text: str) -> float | None:
    """Read a type's weight as a number, or return None if it is the name of a property."""
    return float(text) if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text) else None


def weight_of(scope: Scope) -> str:
    """Write Cypher for the weight of the relationship r from a to b, as it is stored.

    Weights by label multiply that of the type, and stand in for the one for all other types. If a
    factor is negative or no number, that is the result.
    """
    choices = per_name(scope.selection.weight)
    other = f"r.{name(choices.pop(ALL))}" if ALL in choices else "1"
    by_label = {each: choices.pop(each) for each in list(choices) if each not in scope.ways}

    def value(variable: str, weight: str) -> str:
        number = as_number(weight)
        return f"{variable}.{name(weight)}" if number is None else f"{number:.17e}".replace("+", "")

    cases = [f"WHEN type(r) = {literal(k)} THEN {value('r', w)}" for k, w in choices.items()]
    cases += [f"WHEN a{any_of(by_label)} OR b{any_of(by_label)} THEN 1"] if by_label else []
    own = f"CASE {' '.join(cases)} ELSE {other} END" if cases else other
    if not by_label:
        return own
    ends = (
        " ".join(f"WHEN {end}:{name(k)} THEN {value(end, w)}" for k, w in by_label.items())
        for end in "ab"
    )
    return (
        f"reduce(w = [1, ''][0], v IN [{own}, {', '.join(f'CASE {e} ELSE 1 END' for e in ends)}] | "
        f"CASE WHEN {as_weight('w')} < 0 THEN w WHEN {as_weight('v')} < 0 THEN v "
        f"ELSE {as_weight('w')} * {as_weight('v')} END)"
    )


def read_links(connection: Connection, scope: Scope, ids: np.ndarray, sessions: int) -> Links:
    """Read the relationships among the nodes `ids`, and count those that lead to other nodes.

    Each row of the table points the way that its relationship is stored.
    """
    packed, positions = connection.id == "id", Positions(ids)
    weighted, is_typed = bool(scope.selection.weight), len(scope.ways) > 1
    numbers = {kind: n << _ROW_BITS for n, kind in enumerate(scope.ways)}
    types = "" if scope.has_every_type and is_typed else any_of(scope.ways)
    match = (
        f"UNWIND range(0, size($ids) - 1) AS i MATCH (a)-[r{types}]->(b) "
        f"WHERE {connection.id}(a) = $ids[i] "
    )
    type_bits, low = (len(numbers) - 1).bit_length(), "$types[type(r)] + i" if is_typed else "i"
    values = (
        [f"id(b) * {2 ** (_ROW_BITS + type_bits)} + {low}"] if packed else [low, "elementId(b)"]
    )
    fields = {field: of_types for field in TIMED if (of_types := held(scope, field).types)}
    texts = slice(len(values), len(values) + len(fields))
    values += [f"coalesce({cell_of('r', each)}, '')" for each in fields.values()]
    values += [as_weight(weight_of(scope))] if weighted else []
    # Our own types have no number. A single collect() drops their nulls, which spares this test.
    tested = match if types else f"{match}AND $types[type(r)] IS NOT NULL "
    if kept := keeping(predicates(scope.selection.rel_filter)):
        match = tested = tested + kept
    collected = ", ".join(f"collect({value})" for value in values)
    query = f"{match if len(values) == 1 else tested}RETURN {collected}"

    def streamed(tx: Transaction, part: slice) -> list[list[Any]]:
        columns: list[list[Any]] = [[] for _ in values]
        for row in tx.run(
            f"{tested}RETURN {', '.join(values)}", ids=ids[part].tolist(), types=numbers
        ):
            for column, value in zip(columns, row, strict=True):
                column.append(value)
        return columns

    def read(part: slice) -> int:
        try:
            row = connection.read_batch(query, ids=ids[part].tolist(), types=numbers)[0].values()
        except OutOfMemoryError:  # a single hub is streamed
            if part.stop - part.start > 1:
                raise
            row = connection.transact(lambda tx: streamed(tx, part), write=False, can_shrink=True)
        sources, rest = _unpacked(row[0], sort=len(values) == 1)
        targets = positions(rest >> type_bits if packed else np.array(row[1], object))
        weights = np.array(row[-1], float) if weighted else None
        codes = (rest & (2**type_bits - 1)).astype(np.int32) if is_typed else None
        inside = targets >= 0
        table = Relationships((sources + part.start).astype(np.int32), targets, weights, codes)
        links = Links(table, as_cells(fields, row[texts]))
        found.add(links if inside.all() else links.where(inside))
        return len(inside) - int(np.count_nonzero(inside))

    found = _Collected()
    leaving = sum(in_batches("Reading links", len(ids), read, _NODES_A_ROW, sessions))
    cells = pa.concat_tables(found.cells or [pa.table({})])
    return Links(replace(found.table(), type_names=list(scope.ways)), cells, leaving)


def _unpacked(row: list[int], sort: bool) -> tuple[Indices, Indices]:
    """Split the integers of a row into their sources and the rest, which is target and type.

    Sorting them here is many times quicker than SciPy's sorting of each row of the matrix.
    """
    links = np.fromiter(row, np.int64, len(row))
    links = (links & (2**_ROW_BITS - 1)) << _REST_BITS | links >> _ROW_BITS
    if sort:
        links.sort()
    return links >> _REST_BITS, links & (2**_REST_BITS - 1)


class _Collected:
    """A table in growing buffers. The memory of many small arrays would stay with the process."""

    def __init__(self) -> None:
        self._buffers, self._lock = defaultdict[str, bytearray](bytearray), threading.Lock()
        self._dtypes: dict[str, Any] = {"sources": np.int32, "targets": np.int32}
        self.cells: list[pa.Table] = []

    def add(self, part: Links) -> None:
        """Append rows, from any thread. All parts must have the same columns."""
        with self._lock:
            self.cells.append(part.cells)
            for each, column in part.table.columns.items():
                self._dtypes[each] = column.dtype
                self._buffers[each].extend(column.view(np.uint8).data)

    def table(self) -> Relationships:
        """Return all rows so far, without copying them."""
        columns: dict[str, Any] = {
            each: np.frombuffer(self._buffers[each], dtype) for each, dtype in self._dtypes.items()
        }
        return Relationships(**columns)
