"""Reading the properties of an answer's nodes and links from a graph's file, once more."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from decimal import Decimal
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.errors.near import near_ones
from graphresp.files.building.collecting import Collector, Rereading
from graphresp.graph.kinds import Kind
from graphresp.graph.model import Graph, directory
from graphresp.graph.source import Evidence, Node, Shown, Source, Step, Values, shortened, split
from graphresp.graph.titles import as_text
from graphresp.options import ALL, Reading
from graphresp.runtime.progress import unheard

# Not 007 or a run of 16 digits, which are ids.
_WHOLE = re.compile(r"0|-?[1-9]\d{0,14}", re.A)
_FRACTION = re.compile(r"-?(0|[1-9]\d*)\.\d+([eE][-+]?\d\d?)?", re.A)


class FileSource(Source):
    """The file that a graph was read from. `read` reads it as it is stored, without `reverse`."""

    def __init__(self, read: Callable[[Reading], Graph], reading: Reading) -> None:
        self._read, self._reading = read, reading

    def check(self, show: Sequence[str]) -> None:
        """Refuse a label, type or column that the file lacks. That takes reading it again."""
        self.evidence(show, set(), set())

    def evidence(self, show: Sequence[str], nodes: set[Node], steps: set[Step]) -> Evidence:
        """Read the file again, and keep these columns of these nodes and links."""
        given = {each.name: getattr(self._reading, each.name) for each in fields(Reading)}
        with unheard():
            graph = self._read(Rereading(**given, collector=(collector := Collector(show))))
        shown, numbers = _checked(show, graph, collector), _numbers(graph, nodes)
        wanted = np.array(list(numbers.values()), int)
        cells = defaultdict[int, dict[str, object]](dict)
        for part, node_of in collector.node_of.items():
            rows = np.flatnonzero(np.isin(node_of, wanted))
            for node, values in zip(node_of[rows].tolist(), part.of(rows), strict=True):
                cells[node] |= values
        labels = graph.labels.all_of(wanted) if graph.labels else [()] * len(wanted)
        found = {
            node: _values(cells[number], shown, owners, collector)
            for (node, number), owners in zip(numbers.items(), labels, strict=True)
        }
        return Evidence(found, self._links(collector, shown, numbers, steps))

    def _links(
        self, collector: Collector, shown: list[Shown], numbers: dict[Node, int], steps: set[Step]
    ) -> dict[Step, list[tuple[Kind, Values]]]:
        """Find the rows behind each step. One that is walked from its target is not `forward`."""
        table, wanted = collector.table, list(numbers.values())
        assert table is not None
        rows = np.flatnonzero(np.isin(table.sources, wanted) & np.isin(table.targets, wanted))
        both, by_ends = np.broadcast_to(collector.both, len(table)), defaultdict(list)
        for row, cells in zip(rows.tolist(), collector.links.of(rows), strict=True):
            kind = None if table.types is None else table.type_names[table.types[row]]
            ends = int(table.sources[row]), int(table.targets[row])
            for forward in (True, False) if both[row] else (not self._reading.reverse,):
                by_ends[ends if forward else ends[::-1]].append((kind, forward, cells))
        return {
            step: [
                ({"type": kind, "forward": forward}, _values(cells, shown, [kind], collector))
                for kind, forward, cells in by_ends[numbers[step.source], numbers[step.target]]
                if step.kinds is None or kind in dict(step.kinds)
            ]
            for step in steps
            if step.source in numbers and step.target in numbers
        }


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
    cells: Mapping[str, object],
    shown: list[Shown],
    owners: Sequence[str | None],
    collector: Collector,
) -> Values:
    """Pick the cells that are shown for these labels or this type, with numbers as numbers."""
    names = {each.name.lower() for each in shown if each.is_for(owners)}
    return {
        n: shortened(_typed(v, collector.may_group_digits))
        for n, v in cells.items()
        if names & {ALL, n.lower()}
    }


def _typed(value: object, may_group_digits: bool) -> object:
    """Read a cell as a number, if it can be only that."""
    if may_group_digits and re.fullmatch(r"-?\d{1,3}\.\d{3}", str(value)):
        return value
    if isinstance(value, Decimal) or (isinstance(value, str) and _FRACTION.fullmatch(value)):
        return float(value)
    return int(value) if isinstance(value, str) and _WHOLE.fullmatch(value) else value
