"""Assembling a file's graph, with the times and amounts that its collector kept."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from graphresp.errors import InputError, option
from graphresp.errors.near import near_ones
from graphresp.files.building.collecting import Cells, Collector, collector_of
from graphresp.files.text.table import Block
from graphresp.files.text.weights import Weights
from graphresp.graph import time_text, timing
from graphresp.graph.date_text import Error
from graphresp.graph.model import Graph, assemble, without_links
from graphresp.graph.relationships import Relationships
from graphresp.graph.source import split
from graphresp.graph.times import Clock, Timing
from graphresp.graph.timing import Held
from graphresp.options import ALL, Reading, as_texts
from graphresp.runtime.arrays import NO_TIME, Flags, Floats, Indices
from graphresp.runtime.progress import log

A_TIMED_LINK = 100  # bytes at the peak, beyond those of a link without a time


def assembled(
    keys: pa.Array, table: Relationships, both: bool | Flags, reading: Reading, **about: Any
) -> Graph:
    """Do as `assemble`, with the reading's times and amounts. Its collector gets the table."""
    collector, nodes = collector_of(reading), without_links(keys, **about)
    if reading.time:
        columns = TimeColumns(nodes, table, collector)
        texts = tuple(as_texts(reading.time)), tuple(as_texts(reading.amount))
        times, clock = columns.times(texts[0], reading.time_format)
        amounts = columns.amounts(texts[1]) if reading.amount else None
        for cells in (collector.links, *collector.node_of):
            cells.forget()
        pa.default_memory_pool().release_unused()
        if clock.unit == "daytime" and collector.links.dated:
            joined = option("time", f"{collector.links.dated[0]},{texts[0][0]}")
            log.warning(f"These times have no date. To order by the day first, give {joined}.")
        # The rules hold for the links as they will be walked. The caller turns the graph round.
        found = timing.timed(
            nodes, table.turned_round(reading.reverse), both, Timing(clock, *texts), times, amounts,
            without_rels=collector.without_rels, is_reversed=reading.reverse,
        )  # fmt: skip
        table, both = replace(found.table.turned_round(reading.reverse), backward=None), found.both
        about["origin"], collector.left_out = (
            replace(nodes.origin, timing=found.timing),
            found.left_out,
        )
    if collector.show or collector.links.kept or any(part.kept for part in collector.node_of):
        collector.table, collector.both = table, both
    return assemble(keys, table, undirected=both, **about)


class _Part(NamedTuple):
    """The values that one text of an option selects from the links, or from one table of nodes."""

    text: str
    cells: Cells
    rows: Indices | None  # those of `cells`, or None for all
    values: pa.ChunkedArray
    label: str | None


class TimeColumns:
    """The columns of times and amounts that a collector holds for these nodes and links."""

    def __init__(self, nodes: Graph, table: Relationships, collector: Collector) -> None:
        self._nodes, self._table, self._collector = nodes, table, collector
        self._counts = {collector.links: len(table)}
        self._counts |= {cells: len(of) for cells, of in collector.node_of.items() if len(of)}

    def times(self, texts: Sequence[str], format_: str | None) -> tuple[Held, Clock]:
        """Read the times that these values of the option name, all by one clock."""
        parts = list(self._parts("time", texts))
        columns = [part.values for part in parts]
        if len({column.type for column in columns}) > 1:
            columns = list(map(time_text.cleaned, columns))
        starts = np.cumsum([0, *map(len, columns)])

        def error(row: int, problem: str) -> InputError:
            number = int(np.searchsorted(starts, row, side="right")) - 1
            return self._error(parts[number])(row - starts[number], problem)

        whole = pa.chunked_array(list(chain(*(column.chunks for column in columns))))
        times, clock = time_text.read(whole, format_, error)
        return self._held(parts, np.split(times, starts[1:-1]), NO_TIME), clock

    def amounts(self, texts: Sequence[str]) -> Held:
        """Read the amounts that these values of the option name, which must share a currency."""
        parts = list(self._parts("amount", texts))
        amounts = list(map(self._numbers, parts))
        currencies: dict[str, list[object]] = {}
        for part, paid in zip(parts, amounts, strict=True):
            for name in (name for name in part.cells.kept if timing.is_currency(name, part.text)):
                column = self._column(part.cells, name)
                column = column if part.rows is None else column.take(part.rows)
                found = time_text.cleaned(column.filter(paid > 0).unique()).to_pylist()
                currencies.setdefault(name, []).extend(found)
        for name, found in currencies.items():
            timing.check_currency(name, found)
        return self._held(parts, amounts, np.nan)

    def _numbers(self, part: _Part) -> Floats:
        """Read a part's amounts as weights are read, with NaN for an empty cell."""
        reader, has = Weights(0, self._collector.may_group_digits, "amount"), list[Flags]()
        error, start = self._error(part), 0
        for chunk in part.values.chunks:
            is_number = pa.types.is_integer(chunk.type) or pa.types.is_floating(chunk.type)
            chunk = (
                chunk if is_number or pa.types.is_nested(chunk.type) else time_text.cleaned(chunk)
            )
            block = Block([chunk], _shifted(error, start), is_quoted=False)
            reader.add(block.where(chunk.is_valid()) if chunk.null_count else block)
            has.append(np.asarray(chunk.is_valid()))
            start += len(chunk)
        amounts = np.full(start, np.nan)
        amounts[np.concatenate(has)] = reader.finish()
        return amounts

    def _parts(self, name: str, texts: Sequence[str]) -> Iterator[_Part]:
        """Find what each text of an option names. A plain one takes what the others leave."""
        collector, labels = self._collector, self._nodes.labels
        known = [*collector.links.names, *collector.listed.names, *collector.nodes.names]
        types, links = self._table.type_names, collector.links
        owners = [*filter(None, types), *chain(*labels.sets if labels else ())]
        if not known:
            raise InputError(
                f"This file has no further columns or attributes, and so none for {option(name)}. "
                "Give a table with a row for each link, and its time in a column."
            )
        free = {cells: np.ones(count, bool) for cells, count in self._counts.items()}
        free[links] &= ~timing.of_types(self._table, collector.without_rels)
        for text in texts:
            owner, column = split(text, owners, known)
            if owner not in (ALL, *owners):
                raise InputError(
                    f"There is no label or type {owner!r} for {option(name)}. "
                    + near_ones(owner, owners)
                )
            names = [column] if column in known or name == "amount" else column.split(",")
            if lacking := [n for n in names if all(self._column(c, n) is None for c in free)]:
                raise InputError(
                    f"The file has no column {lacking[0]!r} for {option(name)}, beside the ends "
                    f"of its links. {near_ones(lacking[0], known)}"
                )
            found = []
            for cells in free:
                columns = [self._column(cells, each) for each in names]
                own = free[cells] & self._owned(cells, owner)
                if not own.any() or any(each is None for each in columns):
                    continue
                rows = None if own.all() else np.flatnonzero(own)
                values = time_text.joined([c if rows is None else c.take(rows) for c in columns])
                if values.null_count < len(values):
                    label = None if cells is links or owner == ALL else owner
                    found.append(_Part(text, cells, rows, values, label))
                    free[cells] &= ~own
                    if cells is links:
                        break
            if not found and owner not in collector.without_rels:
                whose = "" if owner == ALL else f" for {owner}"
                raise InputError(f"The column {column!r} is empty{whose}. Correct {option(name)}.")
            yield from found

    def _column(self, cells: Cells, name: str) -> pa.ChunkedArray:
        return cells.column(name, self._counts[cells])

    def _owned(self, cells: Cells, owner: str) -> bool | Flags:
        """Flag the rows that have this type, or whose node has this label."""
        if owner == ALL:
            return True
        if cells is self._collector.links:
            return timing.of_types(self._table, [owner])
        nodes, labels = self._collector.node_of[cells], self._nodes.labels
        return np.isin(nodes, labels.having(owner, nodes)) if labels else False

    def _held(self, parts: list[_Part], values: Sequence[np.ndarray], none: float) -> Held:
        """Put each part's values in their places among all links, or among all nodes."""
        links, nodes = None, None
        for part, own in zip(parts, values, strict=True):
            rows = slice(None) if part.rows is None else part.rows
            if part.cells is self._collector.links:
                links = np.full(len(self._table), none) if links is None else links
                links[rows] = own
            else:
                nodes = np.full(self._nodes.nodes, none) if nodes is None else nodes
                has = timing.has_value(own)
                nodes[self._collector.node_of[part.cells][rows][has]] = own[has]
        return Held(links, nodes, [part.label for part in parts if part.label])

    def _error(self, part: _Part) -> Error:
        """Return what makes an error for one of a part's values, by its line, link or node."""

        def error(place: int, problem: str) -> InputError:
            row = place if part.rows is None else int(part.rows[place])
            if part.cells is self._collector.links:
                ends = [self._table.sources[row], self._table.targets[row]]
            else:
                ends = [self._collector.node_of[part.cells][row]]
            titles = " → ".join(map(repr, self._nodes.titles_of(ends)))
            return part.cells.error(row, problem) or InputError(f"On {titles}, {problem}")

        return error


def _shifted(error: Error, start: int) -> Error:
    return lambda row, problem: error(start + row, problem)
