"""What a graph holds, for the page: its labels, types and times, and questions that work on it."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, described, shown_labels
from graphresp.graph.times import Time
from graphresp.result import Row, Trace, records
from graphresp.runtime.arrays import NO_TIME, Indices
from graphresp.runtime.context import once
from graphresp.service.address import Address
from graphresp.views import words

_STARTS, _TRIES, _STEPS = 30, 40, 3  # for examples: the busiest nodes, and walks from each


class Switch(NamedTuple):
    """A label or a type in the legend."""

    name: str
    id: str
    is_label: bool
    is_on: bool
    address: Address | None  # that switches it; None if the question needs it


class Overview:
    """A graph at a glance. `name_of` says what to type for a node."""

    def __init__(self, graph: Graph, name_of: Callable[[Row], str | None]) -> None:
        self._graph, self._name_of = graph, name_of
        labels = shown_labels(graph)
        sizes = np.bincount(labels.numbers()) if labels else np.empty(0, int)
        names = [labels.names[n] for n in np.argsort(-sizes, kind="stable")] if labels else []
        self.colours = words.palette(names)  # by what results show as a label, the commonest first
        counts = Counter[str]()
        if graph.labels:
            for own, nodes in zip(graph.labels.sets, np.bincount(graph.labels.codes), strict=False):
                counts.update(dict.fromkeys(own, int(nodes)))
        self.labels = dict(counts.most_common())  # a node counts for each of its labels
        self.types = list(filter(None, graph.kinds.types if graph.kinds else ()))

    @once
    def period(self) -> tuple[Time, Time] | None:
        """The first and the last time, if the graph has times."""
        if not ((timing := self._graph.origin.timing) and (kinds := self._graph.kinds)):
            return None
        times = kinds.others["times"]
        times = times[times != NO_TIME]
        return (
            (timing.clock.told(times.min()), timing.clock.told(times.max()))
            if len(times)
            else ("", "")
        )

    def switches(self, address: Address, trace: Trace) -> tuple[list[Switch], list[Switch]]:
        """List the legend's switches: those in the picture or switched off, and then the others."""
        nodes, links = records(trace.drawn_nodes), records(trace.drawn_links)
        needed = {node.get("label") for node in nodes if node["role"] != "carrier"}
        needed |= {part for label in needed if label for part in label.split(":")}
        drawn = {(True, node.get("label")) for node in nodes}
        drawn |= {(False, kind["type"]) for link in links for kind in link.get("relationships", ())}
        labels = filter(None, self.colours) if are_mixed(self._graph.labels) else ()
        entries = [(name, "without", f"{name}:*") for name in labels]
        entries += [(name, "without_rel", name) for name in self.types if len(self.types) > 1]
        parts: tuple[list[Switch], list[Switch]] = [], []
        for number, (name, key, value) in enumerate(entries):
            is_label, is_on = key == "without", value not in address.values(key)
            other = None if is_label and name in needed else address.toggling(key, value)
            switch = Switch(name, f"switch-{number}", is_label, is_on, other)
            parts[is_on and (is_label, name) not in drawn].append(switch)
        return parts

    @once
    def examples(self) -> list[tuple[str, Address]]:
        """A few questions that have an answer, each in words and as its address."""
        pairs, timing = self._pairs(), self._graph.origin.timing
        wording = (
            "How much of the money of {} reached {}?"
            if timing and timing.amount
            else "How does {} lead to {}?"
        )
        found = [
            (wording.format(a["title"], b["title"]), self._address(a, b)) for a, b in pairs[:2]
        ]
        for start, end in pairs[-1:]:
            if (label := start.get("label")) and self.labels.get(label, 0) > 2:
                every = self._address(start, end).setting(**{"from": f"{label}:*"})
                found.append((f"Which {label} nodes lead to {end['title']}?", every))
            text = f"What would cut {start['title']} off from {end['title']}?"
            found.append((text, self._address(start, end).setting(ask="cut")))
        return found

    def _address(self, start: Row, end: Row) -> Address:
        return Address.of([("from", self._name_of(start) or ""), ("to", self._name_of(end) or "")])

    def _pairs(self) -> list[list[Row]]:
        """Find up to three pairs of busy nodes that a path joins, if possible without a link."""
        graph, pairs, used = self._graph, list[tuple[bool, list[Row]]](), set[int]()
        busiest = np.argsort(-np.diff(graph.matrix.indptr), kind="stable")[:_STARTS]
        for start in busiest.tolist():
            ends = [] if start in used else self.reached(start)
            if (end := next((each for each in ends if each not in used), None)) is not None:
                rows = records(described(graph, [start, end]))
                used |= {start, end}
                pairs += [(bool(graph.matrix[start, end]), rows)] * all(map(self._name_of, rows))
            if sum(not is_linked for is_linked, _ in pairs) == 3:
                break
        return [rows for _, rows in sorted(pairs, key=lambda pair: pair[0])[:3]]

    def reached(self, start: int) -> list[int]:
        """List some nodes that a start leads to. Busy ones that it has no link to come first."""
        graph, random = self._graph, np.random.default_rng(0)
        nodes = np.unique([node for _ in range(_TRIES) for node in self._walk(start, random)])
        nodes = nodes[nodes != start].astype(int)
        is_near = np.isin(nodes, graph.matrix[[start]].indices)
        links = graph.backlinks.indptr[nodes + 1] - graph.backlinks.indptr[nodes]
        return list(nodes[np.lexsort((-links, is_near))].tolist())

    def _walk(self, node: int, random: np.random.Generator) -> Iterator[int]:
        """Yield the nodes of a short walk. In time it takes the next departure, as money must."""
        clock = None
        for _ in range(_STEPS):
            targets, times = leaving(self._graph, node)
            if clock is not None and times is not None:
                later = times[times >= clock]
                keep = (times == NO_TIME) | (times == later.min(initial=np.iinfo(np.int64).max))
                targets, times = targets[keep], times[keep]
            if not len(targets):
                return
            yield (node := int(targets[row := random.integers(len(targets))]))
            clock = clock if times is None or times[row] == NO_TIME else times[row]


def leaving(graph: Graph, node: int) -> tuple[Indices, Indices | None]:
    """Return where flow can go from a node, with the times if the graph has any."""
    kinds = graph.kinds
    if not (graph.origin.timing and kinds and kinds.rows is not None):
        return graph.matrix.indices[slice(*graph.matrix.indptr[node : node + 2])], None
    rows = np.arange(*kinds.rows.indptr[node : node + 2])
    rows = rows[kinds.others["amounts"][rows] > 0] if "amounts" in kinds.others else rows
    return kinds.rows.indices[rows] // kinds.width, kinds.others["times"][rows]
