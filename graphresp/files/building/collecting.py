"""Keeping some columns or attributes while a file is read: for `show`, weights and times."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.files.building.values import are_times
from graphresp.files.text.table import Block
from graphresp.graph.date_text import Error
from graphresp.graph.properties import plain
from graphresp.graph.relationships import Relationships
from graphresp.graph.time_text import cleaned
from graphresp.graph.timing import is_currency
from graphresp.options import ALL, Reading, as_texts
from graphresp.runtime.arrays import Flags, Indices

_TYPE = re.compile(r":(int|long|float|double|boolean|string|\w*date\w*|\w*time)(\[\])?$", re.I)

# Not 007 or a run of 16 digits, which are ids.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,14}", re.A)
_FRACTION = re.compile(r"-?(0|[1-9]\d*)\.\d+([eE][-+]?\d\d?)?", re.A)
_MOST_DATED = 1_000_000  # rows, whose times are kept although nobody asked for them


def is_timing(reading: Reading, name: str, number: int | None = None) -> bool:
    """Say whether `time` or `amount` names this attribute, or this column with its number."""
    texts = as_texts(reading.time) + as_texts(reading.amount)
    parts = [
        part for text in texts for part in (text, *text.split("=", 1), *re.split("[=,]", text))
    ]
    return _spelling(name) in map(_spelling, parts) or (
        number is not None and f"{number + 1}" in parts
    )


def _spelling(name: str) -> str:
    return plain(_TYPE.sub("", name)) or name


class Cells:
    """The wanted properties of a file's nodes, or of its links, by row.

    `show` has texts such as amount or PAID=amount. It also keeps what the `reading` needs for its
    times and amounts, or else what looks like times. Without a reading, it keeps nothing.
    """

    def __init__(self, reading: Reading | None, show: Sequence[str]) -> None:
        self._reading, self._show = reading, [f"={text.lower()}" for text in show]
        self.names: dict[str, None] = {}  # of all properties that there are
        self.dated: list[str] = []  # those that look like the times of events
        self._wanted: dict[tuple[str, int | None], bool] = {}
        self._columns: dict[tuple[str, int], list[pa.Array]] = {}
        self._scattered: dict[str, dict[int, object]] = {}
        self._starts: list[int] = [0]  # each block's first row
        self._errors: list[Error] = []

    def _wants(self, name: str, number: int | None, first: Iterable[object]) -> bool:
        """Say whether to keep a property. Its name and `first` values decide that, once."""
        assert self._reading
        if (name, number) not in self._wanted:
            self.names[name], reading = None, self._reading
            is_dated = are_times(name, [str(value) for value in first if value is not None])
            self.dated += [name] if is_dated else []
            self._wanted[name, number] = (
                any(text.endswith((f"={name.lower()}", f"={ALL}")) for text in self._show)
                or (is_timing(reading, name, number) if reading.time else is_dated)
                or any(is_currency(name, amount) for amount in as_texts(reading.amount))
            )
        return self._wanted[name, number]

    def add_columns(
        self, header: Sequence[str] | None, block: Block, but: Iterable[int | None]
    ) -> None:
        """Take the next rows of a table, `but` for the columns that are no properties."""
        if not (self._reading and block.columns and len(block.columns[0])):
            return
        for number in sorted(set(range(len(block.columns))) - set(but)):
            name, column = (
                _TYPE.sub("", header[number]) if header else f"{number + 1}",
                block.columns[number],
            )
            if name and self._wants(name, number, _first(column)):
                self._columns.setdefault((name, number), []).append(column)
        self._starts.append(self._starts[-1] + len(block.columns[0]))
        self._errors.append(block.error)
        self._limit(self._starts[-1])

    def add_row(self, row: int, attributes: Mapping[str, object]) -> None:
        """Take the attributes of one node or link."""
        for name, value in attributes.items() if self._reading else ():
            if self._wants(name, None, [value]):
                self._scattered.setdefault(name, {})[row] = value
        self._limit(row)

    def _limit(self, rows: int) -> None:
        """Stop keeping times that nobody asked for, once there are many."""
        if rows > _MOST_DATED and self._reading and not (self._show or self._reading.time):
            self._reading = None
            self.forget()

    def forget(self) -> None:
        """Free the values, unless they are to be shown."""
        if not self._show:
            self._columns, self._scattered = {}, {}

    @property
    def kept(self) -> list[str]:
        """The names of the properties whose values are kept."""
        return [*self._scattered, *(name for name, _ in self._columns)]

    def column(self, name: str, rows: int) -> pa.ChunkedArray | None:
        """Return all `rows` values of the property with this name or number, if it was kept."""
        alike = [each for each in self.kept if _spelling(each) == _spelling(name)]
        alike = alike or [each for each, number in self._columns if name == f"{number + 1}"]
        if not alike:
            return None
        name = name if name in alike else alike[0]
        if cells := self._scattered.get(name):
            texts = (None if cells.get(row) is None else str(cells[row]) for row in range(rows))
            return pa.chunked_array([pa.array(texts, pa.large_string())])
        found = [
            pa.chunked_array(parts) for (own, _), parts in self._columns.items() if own == name
        ]
        return found[0] if len(found) == 1 else pc.coalesce(*map(cleaned, found))

    def error(self, row: int, problem: str) -> InputError | None:
        """Make an error that names a row's place in the file, or return None if it has none."""
        if not self._errors:
            return None
        block = bisect_right(self._starts, row) - 1
        return self._errors[block](row - self._starts[block], problem)

    def of(self, rows: Indices) -> list[dict[str, object]]:
        """Return the properties that each of these rows has."""
        found = [{n: c.get(row) for n, c in self._scattered.items()} for row in rows.tolist()]
        for (name, _), parts in self._columns.items():
            for cells, value in zip(
                found, pa.chunked_array(parts).take(rows).to_pylist(), strict=True
            ):
                cells.update({} if value is None else {name: value})
        return [{n: v for n, v in cells.items() if v not in (None, "")} for cells in found]


class Collector:
    """The cells that a reader has met, and at its end which nodes and links they belong to.

    The types `without_rels` will be left out, and so need no times.
    """

    def __init__(
        self,
        reading: Reading | None = None,
        show: Sequence[str] = (),
        without_rels: Collection[str] = (),
    ) -> None:
        self.listed, self.nodes, self.links = (Cells(reading, show) for _ in range(3))
        self.show, self.without_rels = show, without_rels
        self.node_of: dict[Cells, Indices] = {}  # for `listed` and `nodes`, each row's node
        self.table: Relationships | None = None
        self.both: bool | Flags = False  # whether links also go back, for all rows or for each
        self.left_out: Indices = np.empty(0, int)  # the rows of `links` that `table` lacks
        self.may_group_digits = False  # whether 1.200 can be a thousand and two hundred

    def note_nodes(self, listed: Indices, nodes: Indices | None = None) -> None:
        """Note the node of each row of the node list, and of the file's own nodes."""
        parts = {self.listed: listed, self.nodes: nodes}
        self.node_of = {part: n for part, n in parts.items() if n is not None and part.kept}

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
        kept_before = self.left_out - np.arange(len(self.left_out))
        rows = rows + np.searchsorted(kept_before, rows, side="right")
        return list(map(self._typed, self.links.of(rows)))

    def _typed(self, cells: dict[str, object]) -> dict[str, object]:
        return {name: _as_number(value, self.may_group_digits) for name, value in cells.items()}


def _first(column: pa.Array) -> Iterator[object]:
    """Yield a column's first values, which takes no time unless they are looked at."""
    with suppress(ValueError, OverflowError):  # a date that Python has no room for
        yield from column.drop_null()[:20].to_pylist()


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
