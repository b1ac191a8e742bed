"""The parts of a `Cut` for a flow that respects time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import sparse

from graphresp.analysis.cuttable import MOST_IN_A_CUT, Links, Nodes
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.google.swallowing import Step
from graphresp.google.timed.cuts import Cutting
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.timed.states import WAIT
from graphresp.graph.model import by_key
from graphresp.runtime.arrays import Indices, sums
from graphresp.runtime.progress import stage
from graphresp.solver import separating
from graphresp.solver.rows import unsigned


class TimedCut:
    """The search for what to cut, with the nodes or links that may be cut as numbered units."""

    def __init__(
        self, shared: SharedWork, asked: Sides, what: Nodes | Links, trips: TimedTrips
    ) -> None:
        self._shared, self._asked, self._what, self._trips = shared, asked, what, trips
        table, size = trips.timeline.table, shared.graph.nodes
        corridor = trips.timeline.corridor(asked.starts.nodes, asked.ends.nodes, is_pooled=False)
        rows = np.flatnonzero(np.bincount(corridor.states.rows[corridor.states.rows != WAIT]))
        keys = table.sources[rows].astype(np.int64) * size + table.targets[rows]
        keys, link = np.unique(keys, return_inverse=True)
        self._links = sources, targets = np.divmod(keys, size)  # those on any path
        self._named: Indices  # each unit's node, or its source and target
        if isinstance(what, Nodes):
            self._named, self._of_link = np.arange(size), np.where(what.flags[sources], sources, -1)
        else:  # a link that goes with its reverse is named by the one that carries more
            back = np.searchsorted(keys, targets * size + sources).clip(max=len(keys) - 1)
            both = (keys[back] == targets * size + sources) & what.go_both_ways(sources, targets)
            own, flows = np.arange(len(keys)), sums(link, trips.by_row[rows], len(keys))
            yields = both & ((flows < flows[back]) | ((flows == flows[back]) & (back < own)))
            self._named = np.c_[sources, targets]
            self._of_link = np.where(what.allow(sources, targets), np.where(yields, back, own), -1)
        units = np.full(len(table.times), -1, np.int32)
        units[rows] = self._of_link[link]
        self._cutting = Cutting(corridor, units, size)

    def _key(self, units: Indices) -> Indices:
        """Return numbers that order these units by the keys of their nodes."""
        nodes = self._named[units].reshape(len(units), -1)
        return np.argsort(np.lexsort([by_key(self._shared.graph, each) for each in nodes.T[::-1]]))

    def order(self, top: int) -> Iterator[Step]:
        """Yield what stops the most, one after another."""
        for step in self._cutting.greedy(self._trips, top, self._key):
            named = self._named[step.unit].tolist()
            yield step._replace(unit=named if isinstance(named, int) else (tuple(named),))

    def chokes(self) -> pd.DataFrame | str:
        """Make the table of what every path from some start needs, or say why there is none."""
        with stage("Finding the choke points"):
            found = self._cutting.chokes()
        if found is None:
            return "The choke points of so many starts would take too long to find in time."
        units, counts = found
        if isinstance(self._what, Nodes):  # a start counts itself only if others need it too
            is_needed = counts > np.isin(units, self._cutting.corridor.starts)
            units, counts = units[is_needed], counts[is_needed]
        order = np.argsort(-counts, kind="stable")
        return self._what.table(self._named[units[order]], cut_off=counts[order])

    def uncut_path(self) -> list[int]:
        """Find a path on which nothing may be cut. It is empty if there is none."""
        rows, table = self._cutting.uncut_path(), self._trips.timeline.table
        return [*table.sources[rows[:1]].tolist(), *table.targets[rows].tolist()]

    def fewest(self) -> pd.DataFrame | str:
        """Make the table of a smallest set that leaves no path, or say why there is none."""
        with stage("Finding the fewest that leave no path"):
            units, least = self._cutting.fewest(self._enough(), MOST_IN_A_CUT)
        noun = "nodes" if isinstance(self._what, Nodes) else "links"
        if least > MOST_IN_A_CUT:
            return f"It takes more than {MOST_IN_A_CUT:,} {noun} to leave no path."
        if units is None or len(units) > least:
            count = f"{least:,} to {len(units):,}" if units else f"at least {least:,}"
            return (
                f"It takes {count} {noun} to leave no path. In time, the fewest can be very hard "
                "to find, and the search stopped at its limit."
            )
        found = np.array(units)
        return self._what.table(self._named[found[np.argsort(self._key(found))]])

    def _enough(self) -> list[int] | None:
        """Find units that leave no path even if time is ignored, among the links on any path."""
        size, starts, ends = (
            self._shared.graph.nodes,
            self._asked.starts.nodes,
            self._asked.ends.nodes,
        )
        links = sparse.csr_array((np.ones(len(self._of_link), bool), self._links), (size, size))
        nodes, is_unit = np.zeros(size, bool), self._of_link >= 0
        if isinstance(self._what, Nodes):
            nodes, is_unit = self._what.flags, np.zeros(links.nnz, bool)
        rows = unsigned(links), unsigned(links.T.tocsr())
        found = separating.smallest_cut(
            *rows, starts, ends, nodes, is_unit, MOST_IN_A_CUT, lambda _: None
        )
        return found and np.union1d(found[0], self._of_link[found[1]]).tolist()
