"""Keeping some columns or attributes while a file is read, for `show` and weights by label."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from decimal import Decimal

import numpy as np
import pyarrow as pa

from graphresp.graph.relationships import Relationships
from graphresp.options import ALL, Reading
from graphresp.runtime.arrays import Flags, Indices

_TYPE = re.compile(r":(int|long|float|double|boolean|string|\w*date\w*|\w*time)(\[\])?$", re.I)

# Not 007 or a run of 16 digits, which are ids.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,14}", re.A)
_FRACTION = re.compile(r"-?(0|[1-9]\d*)\.\d+([eE][-+]?\d\d?)?", re.A)


class Cells:
    """The wanted properties of a file's nodes, or of its links, by row.

    `show` has texts such as amount or PAID=amount. With none, this keeps nothing.
    """

    def __init__(self, show: Sequence[str]) -> None:
        self._show = [f"={text.lower()}" for text in show]
        self.names: dict[str, None] = {}  # of all properties that there are
        self._columns: dict[tuple[str, int], list[pa.Array]] = {}
        self._scattered: dict[int, dict[str, object]] = {}

    def _wants(self, name: str) -> bool:
        self.names[name] = None
        return any(text.endswith((f"={name.lower()}", f"={ALL}")) for text in self._show)

    def add_columns(
        self, header: Sequence[str] | None, columns: Sequence[pa.Array], but: Iterable[int | None]
    ) -> None:
        """Take the next rows of a table, `but` for the columns that are no properties."""
        for number in sorted(set(range(len(columns))) - set(but)) if self._show else ():
            name = _TYPE.sub("", header[number]) if header else str(number + 1)
            if name and self._wants(name):
                self._columns.setdefault((name, number), []).append(columns[number])

    def add_row(self, row: int, attributes: Mapping[str, object]) -> None:
        """Take the attributes of one node or link."""
        for name in filter(self._wants, attributes) if self._show else ():
            self._scattered.setdefault(row, {})[name] = attributes[name]

    def of(self, rows: Indices) -> list[dict[str, object]]:
        """Return the properties that each of these rows has."""
        found = [dict(self._scattered.get(row, {})) for row in rows.tolist()]
        for (name, _), parts in self._columns.items():
            for cells, value in zip(
                found, pa.chunked_array(parts).take(rows).to_pylist(), strict=True
            ):
                cells.update({} if value is None else {name: value})
        return [{n: v for n, v in cells.items() if v not in (None, "")} for cells in found]


class Collector:
    """The cells that a reader has met, and at its end which nodes and links they belong to."""

    def __init__(self, show: Sequence[str] = ()) -> None:
        self.listed, self.nodes, self.links = Cells(show), Cells(show), Cells(show)
        self.node_of: dict[Cells, Indices] = {}  # for `listed` and `nodes`, each row's node
        self.table: Relationships | None = None
        self.both: bool | Flags = False  # whether links also go back, for all rows or for each
        self.may_group_digits = False  # whether 1.200 can be a thousand and two hundred
        self._is_idle = not show

    def finish(
        self,
        table: Relationships,
        both: bool | Flags,
        listed: Indices,
        nodes: Indices | None = None,
    ) -> None:
        """Note the links, and the node of each row of the node list and of the file's own nodes."""
        if not self._is_idle:
            self.table, self.both = table, both
            self.node_of = {
                self.listed: listed,
                self.nodes: np.empty(0, int) if nodes is None else nodes,
            }

    def of_nodes(self, nodes: Indices) -> list[dict[str, object]]:
        """Return the properties of each of these nodes, with numbers as numbers."""
        found = defaultdict[int, dict[str, object]](dict)
        for part, node_of in self.node_of.items():
            rows = np.flatnonzero(np.isin(node_of, nodes))
            for node, cells in zip(node_of[rows].tolist(), part.of(rows), strict=True):
                found[node] |= self._typed(cells)
        return [found[node] for node in nodes.tolist()]

    def of_links(self, rows: Indices) -> list[dict[str, object]]:
        """Return the properties of each of these rows of the `table`, with numbers as numbers."""
        return list(map(self._typed, self.links.of(rows)))

    def _typed(self, cells: dict[str, object]) -> dict[str, object]:
        return {name: _as_number(value, self.may_group_digits) for name, value in cells.items()}


def _as_number(value: object, may_group_digits: bool) -> object:
    """Read a cell as a number, if it can be only that."""
    if may_group_digits and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(value)):
        return value
    if isinstance(value, Decimal) or (isinstance(value, str) and _FRACTION.fullmatch(value)):
        return float(value)
    return int(value) if isinstance(value, str) and _WHOLE.fullmatch(value) else value


@dataclass(frozen=True, kw_only=True)
class Rereading(Reading):
    """A `Reading` whose reader also hands its cells to a collector."""

    collector: Collector = field(default_factory=Collector)

    @classmethod
    def of(cls, reading: Reading, collector: Collector) -> "Rereading":
        """Add a collector to a reading."""
        return cls(
            **{f.name: getattr(reading, f.name) for f in fields(Reading)}, collector=collector
        )


def collector_of(reading: Reading) -> Collector:
    """Return a reading's collector. That of a plain one keeps nothing."""
    return reading.collector if isinstance(reading, Rereading) else Collector()
