"""Keeping some columns or attributes while a file is read a second time, for `show`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from graphresp.graph.relationships import Relationships
from graphresp.options import ALL, Reading
from graphresp.runtime.arrays import Flags, Indices

_TYPE = re.compile(r":(int|long|float|double|boolean|string|\w*date\w*|\w*time)(\[\])?$", re.I)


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


@dataclass(frozen=True, kw_only=True)
class Rereading(Reading):
    """A `Reading` whose reader also hands its cells to a collector."""

    collector: Collector = field(default_factory=Collector)


def collector_of(reading: Reading) -> Collector:
    """Return a reading's collector. That of a first reading keeps nothing."""
    return reading.collector if isinstance(reading, Rereading) else Collector()
