"""Reading the properties of an answer's nodes and links from a graph's file, once more."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.errors.near import near_ones
from graphresp.files.building.collecting import Collector, Rereading
from graphresp.files.building.dates import KeptDates
from graphresp.graph import time_text
from graphresp.graph.kinds import Kind
from graphresp.graph.model import Graph, directory
from graphresp.graph.source import (
    Dates,
    Evidence,
    Node,
    Shown,
    Source,
    Step,
    Values,
    shortened,
    split,
)
from graphresp.graph.times import Timing
from graphresp.graph.titles import as_text
from graphresp.options import ALL, Reading
from graphresp.runtime.arrays import NO_TIME
from graphresp.runtime.progress import unheard


class FileSource(Source):
    """The file that a graph was read from. `read` reads it as it is stored, without `reverse`.

    `first` is the collector with which the `graph` was read.
    """

    def __init__(
        self, read: Callable[[Reading], Graph], reading: Reading, graph: Graph, first: Collector
    ) -> None:
        self._read, self._reading, self._without_rels = read, reading, first.without_rels
        has_dates = not reading.time and any(part.dated for part in (first.links, *first.node_of))
        self._dates = KeptDates(graph, first, reading.reverse) if has_dates else None

    def dates(self, steps: Sequence[Step], rows: Sequence[int]) -> Dates | None:
        """Return the times along a path, from the columns that were kept for that."""
        return self._dates.along(steps, rows) if self._dates else None

    def check(self, show: Sequence[str]) -> None:
        """Refuse a label, type or column that the file lacks. That takes reading it again."""
        self.evidence(show, set(), set())

    def evidence(self, show: Sequence[str], nodes: set[Node], steps: set[Step]) -> Evidence:
        """Read the file again, and keep these columns of these nodes and links."""
        collector = Collector(self._reading, show, self._without_rels)
        with unheard():
            graph = self._read(Rereading.of(self._reading, collector))
        shown, numbers = _checked(show, graph, collector), _numbers(graph, nodes)
        wanted = np.array(list(numbers.values()), int)
        labels = graph.labels.all_of(wanted) if graph.labels else [()] * len(wanted)
        rows = zip(numbers, collector.of_nodes(wanted), labels, strict=True)
        found = {node: _values(cells, shown, owners) for node, cells, owners in rows}
        return Evidence(found, self._links(collector, shown, numbers, steps, graph.origin.timing))

    def _links(
        self,
        collector: Collector,
        shown: list[Shown],
        numbers: dict[Node, int],
        steps: set[Step],
        timing: Timing | None,
    ) -> dict[Step, list[tuple[Kind, Values]]]:
        """Find the rows behind each step. One that is walked from its target is not `forward`."""
        table, wanted = collector.table, list(numbers.values())
        assert table is not None
        rows = np.flatnonzero(np.isin(table.sources, wanted) & np.isin(table.targets, wanted))
        both, by_ends = np.broadcast_to(collector.both, len(table)), defaultdict(list)
        for row, cells in zip(rows.tolist(), collector.of_links(rows), strict=True):
            kind = None if table.types is None else table.type_names[table.types[row]]
            ends = int(table.sources[row]), int(table.targets[row])
            time = NO_TIME if table.times is None else int(table.times[row])
            for forward in (True, False) if both[row] else (not self._reading.reverse,):
                by_ends[ends if forward else ends[::-1]].append((kind, forward, time, cells))
        periods = {step: _period(step, timing) for step in steps}
        return {
            step: [
                ({"type": kind, "forward": forward}, _values(cells, shown, [kind]))
                for kind, forward, time, cells in by_ends[
                    numbers[step.source], numbers[step.target]
                ]
                if step.kinds is None or kind in dict(step.kinds)
                if time == NO_TIME or periods[step][0] <= time <= periods[step][1]
            ]
            for step in steps
            if step.source in numbers and step.target in numbers
        }


def _period(step: Step, timing: Timing | None) -> tuple[float, float]:
    """Return the first and the last kept time that a relationship behind a step can have."""
    if not (step.period and timing):
        return -np.inf, np.inf
    return time_text.window(timing.clock, *map(str, step.period))


def _checked(show: Sequence[str], graph: Graph, collector: Collector) -> list[Shown]:
    """Read what is to be shown, and refuse a label, type or column that the file lacks."""
    known = [*collector.listed.names, *collector.nodes.names, *collector.links.names]
    if collector.table is None or not known:
        raise InputError("This file has no further columns or attributes to show.")
    owners = [*chain(*graph.labels.sets)] if graph.labels else []
    owners += filter(None, graph.kinds.types if graph.kinds else ())
    shown = [split(text, owners, known) for text in show]
    for owner, name in shown:
        if owner not in (ALL, *owners):
            raise InputError(
                f"There is no label or type {owner!r} to show. {near_ones(owner, owners)}"
            )
        if name.lower() not in (ALL, *map(str.lower, known)):
            raise InputError(f"The file has no column {name!r} to show. {near_ones(name, known)}")
    return shown


def _numbers(graph: Graph, nodes: set[Node]) -> dict[Node, int]:
    """Find those of the nodes that their key, title and label tell from all others."""
    keys = pa.array([str(node.key) for node in nodes], pa.large_string())
    rows = np.flatnonzero(pc.is_in(as_text(graph.keys), keys))
    cells, fitting = directory(graph).cells(rows), defaultdict(list)
    labels = cells.get("label", [None] * len(rows))
    for row, key, title, label in zip(
        rows.tolist(), cells["key"], cells["title"], labels, strict=True
    ):
        fitting[str(key), title, label].append(row)
    found = {node: fitting[str(node.key), node.title, node.label] for node in nodes}
    return {node: rows[0] for node, rows in found.items() if len(rows) == 1}


def _values(
    cells: Mapping[str, object], shown: list[Shown], owners: Sequence[str | None]
) -> Values:
    """Pick the cells that are shown for these labels or this type."""
    names = {each.name.lower() for each in shown if each.is_for(owners)}
    return {n: shortened(value) for n, value in cells.items() if names & {ALL, n.lower()}}
