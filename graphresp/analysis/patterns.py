"""From a graph's labels and kinds to numbered steps, and from those to a table of patterns."""

import numpy as np
import pandas as pd

from graphresp.google import patterns
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.trips import Trips
from graphresp.graph.kinds import Kinds
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph

TOP = 5


class Steps:
    """A step is a kind together with the label of the node that it arrives at."""

    def __init__(self, graph: Graph, google: GoogleMatrix) -> None:
        self._kinds = graph.kinds or Kinds((None,))
        labels = graph.labels or Labels.alike((), graph.nodes)
        self._labels = labels.names
        sources, targets, codes, weights = self._kinds.entries(graph.matrix)
        steps = codes.astype(np.int64) * len(self._labels) + labels.numbers()[targets]
        self._fans = patterns.Fans.of(google, sources, targets, steps, weights)

    def strongest(self, trips: Trips) -> tuple[pd.DataFrame, float]:
        """The table, and the largest share that a pattern which is not in it can have."""
        found = patterns.strongest(trips, self._fans, TOP)
        rows = [(list(map(self._step, steps)), share) for share, steps in found.patterns]
        return table(rows), found.unlisted

    def _step(self, number: int) -> dict[str, object]:
        code, label = divmod(number, len(self._labels))
        return {**self._kinds.kind(code), "label": self._labels[label]}


def table(rows: list[tuple[list[dict[str, object]], float]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=["steps", "share"]).astype({"share": float})
