"""From a graph's labels and kinds to numbered steps, and from those to a table of patterns."""

import numpy as np
import pandas as pd

from graphresp.google import patterns
from graphresp.google.estimates import Estimate
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.trips import Trips
from graphresp.graph.kinds import Kinds
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph
from graphresp.runtime.arrays import Indices
from graphresp.runtime.context import once
from graphresp.solver.walks import Choices

TOP = 5


class Steps:
    """A step is a kind together with the label of the node that it arrives at."""

    def __init__(self, graph: Graph, google: GoogleMatrix) -> None:
        self._google, self._kinds = google, graph.kinds or Kinds((None,))
        labels = graph.labels or Labels.alike((), graph.nodes)
        self._labels, self._label_of = labels.names, labels.numbers()

    @once
    def _fans(self) -> patterns.Fans:
        sources, targets, codes, weights = self._kinds.entries(self._google.links)
        steps = self._numbered(codes, targets)
        return patterns.Fans.of(self._google, sources, targets, steps, weights)

    def strongest(self, trips: Trips) -> tuple[pd.DataFrame, float]:
        """The table, and the largest share that a pattern which is not in it can have."""
        return self._table(patterns.strongest(trips, self._fans, TOP))

    def commonest(self, estimate: Estimate) -> tuple[pd.DataFrame, float]:
        """Likewise, among drawn trips. Each takes one kind of each link, by their weights."""
        walkers, sources, targets = estimate.drawn
        kinds = Choices.of(self._kinds.of_each(sources, targets))
        codes = kinds.draw(np.arange(len(sources)), np.random.default_rng(1))
        return self._table(patterns.commonest(walkers, self._numbered(codes, targets), TOP))

    def _numbered(self, codes: Indices, targets: Indices) -> Indices:
        return codes.astype(np.int64) * len(self._labels) + self._label_of[targets]

    def _table(self, found: patterns.Strongest) -> tuple[pd.DataFrame, float]:
        rows = [(list(map(self._step, steps)), share) for share, steps in found.patterns]
        return table(rows), found.unlisted

    def _step(self, number: int) -> dict[str, object]:
        code, label = divmod(number, len(self._labels))
        return {**self._kinds.kind(code), "label": self._labels[label]}


def table(rows: list[tuple[list[dict[str, object]], float]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["steps", "share"]).astype({"share": float})
