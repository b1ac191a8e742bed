"""A trace's table of patterns: the sequences of types and labels that its trips take."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from graphresp.google import patterns
from graphresp.google.estimates import Estimate
from graphresp.google.examples import example
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import Path
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.timed.ways import Ways
from graphresp.google.trips import Flow, Trips
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph, relationships, shown_labels
from graphresp.graph.packed import PackedRelationships
from graphresp.graph.relationships import Relationships
from graphresp.result import Row, frame
from graphresp.runtime.arrays import Flags, Indices
from graphresp.runtime.context import once
from graphresp.solver.walks import Choices

TOP = 5


class Steps:
    """A graph's links as numbered steps, in which to search for a trace's patterns.

    A step is a relationship's kind, together with the label of the node that it arrives at.
    """

    def __init__(self, graph: Graph, google: GoogleMatrix) -> None:
        self._graph, self._google = graph, google
        self._kinds = graph.kinds or PackedRelationships((None,))
        labels = shown_labels(graph) or Labels.alike((), graph.nodes)
        self._labels, self._label_of = labels.names, labels.numbers()

    @once
    def _fans(self) -> patterns.Fans:
        rows = relationships(self._graph)
        steps = self._numbered(rows.kinds, rows.targets)
        firsts = np.searchsorted(rows.sources, np.arange(self._graph.nodes + 1, dtype=np.int32))
        targets = rows.targets.astype(np.int32, copy=False)
        return patterns.Fans.of(self._google, firsts, targets, steps, rows.weights)

    def strongest(self, trips: Trips) -> tuple[pd.DataFrame, float]:
        """Return the table of the strongest patterns, and the largest share another can have."""
        return self._table(
            patterns.strongest(trips, self._fans, TOP), partial(self._example, trips)
        )

    def in_time(self, trips: TimedTrips, rows: Relationships) -> tuple[pd.DataFrame, float]:
        """Do as `strongest` for trips that respect time, and take these relationships."""
        steps, ways = self._numbered(rows.kinds, rows.targets).take, Ways(trips)
        return self._table(ways.patterns(steps, TOP), partial(ways.example, steps))

    def commonest(self, estimate: Estimate) -> tuple[pd.DataFrame, float]:
        """Do as `strongest` among the trips that an estimate drew.

        Each trip takes one kind of each link, drawn by their weights.
        """
        walkers, sources, targets = estimate.drawn
        kinds = Choices.of(self._kinds.of_each(sources, targets))
        codes = kinds.draw(np.arange(len(sources)), np.random.default_rng(1))
        found = patterns.commonest(walkers, self._numbered(codes, targets), TOP)
        return self._table(found, partial(self._example, estimate))

    def _numbered(self, codes: Indices, targets: Indices) -> Indices:
        """Number the steps that take these kinds to these nodes."""
        return codes.astype(np.int32) * len(self._labels) + self._label_of[targets]

    def _table(
        self, found: patterns.Strongest, example_of: Callable[[patterns.Pattern], Path | None]
    ) -> tuple[pd.DataFrame, float]:
        rows = []
        for share, pattern in found.patterns:
            row: Row = {"steps": list(map(self._step, pattern)), "share": share}
            if path := example_of(pattern):
                row["example"] = self._graph.keys_of(path)
                row["example_titles"] = self._graph.titles_of(path)
            rows.append(row)
        return table(rows), found.unlisted

    def _step(self, number: int) -> dict[str, object]:
        """Decode a step's number into its type, direction and label."""
        code, label = divmod(number, len(self._labels))
        return {**self._kinds.kind(code), "label": self._labels[label]}

    def _example(self, flow: Flow, pattern: patterns.Pattern) -> Path | None:
        """Find a path that follows the pattern and repeats no node, if there is one."""
        codes, labels = np.divmod(pattern, len(self._labels))

        def fitting(step: int, sources: Indices, targets: Indices) -> Flags:
            fits = self._label_of[targets] == labels[step]
            if step:
                fits &= self._label_of[sources] == labels[step - 1]
            fits[fits] = self._kinds.have(codes[step], sources[fits], targets[fits])
            return np.asarray(fits)

        return example(flow, len(pattern), fitting)


def table(rows: list[Row]) -> pd.DataFrame:
    """Make the table of patterns, which has its columns even without rows."""
    found = frame(rows, ["steps", "share", "example", "example_titles"])
    found["share"] = np.array([row["share"] for row in rows], float)
    return found
