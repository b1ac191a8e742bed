"""Solving a corridor, and its flow as that of the graph's own nodes and links.

The bounds of `trips` rest on ‖M⁻¹‖ ≤ 1 / (1 − α). Here a wait loses nothing, nor does money. But
‖M⁻¹‖ is L, the most states that are visited on average from any one. So they hold with α = 1 − 1/L.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import FAINT
from graphresp.google.timed.states import WAIT, Corridor, Limits, States
from graphresp.google.timed.timeline import Timeline
from graphresp.google.trips import Flow, Link, Trips, each_start, trips
from graphresp.runtime.arrays import Floats, Indices, dot, spans, sums
from graphresp.runtime.compiled import kernel
from graphresp.solver.components import Components, Order
from graphresp.solver.rows import Rows
from graphresp.solver.solve import Solve

_LONGEST = 1e12  # states; where money goes round for longer, float64 cannot tell that it leaves
_ROUNDING = 4 * float(np.finfo(float).eps)  # of a chance, and of the step that applies it


class StateMatrix(GoogleMatrix):
    """A graph of states as the matrix B. Its `alpha` says only how large M⁻¹ can be.

    `cycles` has the first and the stop of each block with cycles, and `most_visits` bounds L.
    """

    def __init__(self, links: sparse.csr_array, cycles: Indices, most_visits: float) -> None:
        super().__init__(links, links.T.tocsr(), 1 - 1 / (most_visits + 1), has_room=False)
        self.scale = np.ones(self.size)
        self.outgoing = Rows.of(self.links, self.links.data)
        self.incoming = Rows.of(self.backlinks, self.backlinks.data)
        is_first = np.ones(self.size + 1, bool)
        is_first[spans(cycles[:, 0] + 1, cycles[:, 1] - cycles[:, 0] - 1)] = False
        every = Components(np.arange(self.size, dtype=np.uint32), np.flatnonzero(is_first))
        self._order = Order(every, every.nodes[:0], Components(every.nodes[:0], every.starts[:1]))

    @classmethod
    def of(cls, states: States) -> "StateMatrix":
        """Make the matrix of some states. Only those on cycles can be visited more than once.

        Their visits are M⁻ᵀ e on their own. With a residual of ½, that is at most twice as large.
        """
        links, cycles = states.matrix(), states.blocks[1:-1].reshape(-1, 2)
        if not len(sizes := cycles[:, 1] - cycles[:, 0]):
            return cls(links, cycles, states.size)
        cyclic, stops = spans(cycles[:, 0], sizes), sizes.cumsum()
        own = cls(links[cyclic][:, cyclic], np.c_[stops - sizes, stops], _LONGEST)
        solve = Solve(own.adjoint(), np.ones((own.size, 1)))
        solve.until(lambda: 2 * solve.size)
        visits = np.maximum.reduceat(solve.value[:, 0], stops - sizes)
        return cls(links, cycles, states.size - own.size + 2 * float(visits.sum()))

    def leaving(self, nodes: Indices) -> sparse.csr_array:
        """Return a sparse row for each of these states with its links' chances."""
        return self.links[nodes]


@dataclass(frozen=True)
class Solution:
    """The vectors x and h on a corridor's states, as in `Trips`."""

    corridor: Corridor
    x: Floats
    h: Floats
    chance: float
    bound: float

    @classmethod
    def of(cls, corridor: Corridor, a: Floats, tolerance: float) -> "Solution":
        """Solve for a flow that begins with `a`, which has an entry for each node."""
        if not corridor.origins:
            return cls(corridor, np.empty(0), np.empty(0), 0.0, 0.0)
        origins, google = np.arange(corridor.origins), StateMatrix.of(corridor.states)
        found = trips(google, origins, corridor.finals, FAINT, tolerance, a[corridor.starts])
        return cls._rounded(corridor, found)

    @classmethod
    def of_each(cls, corridor: Corridor, tolerance: float) -> "Solution | int":
        """Do as `each_start`: solve, or return a start whose chance is too faint."""
        origins, google = np.arange(corridor.origins), StateMatrix.of(corridor.states)
        found = each_start(google, origins, corridor.finals, tolerance)
        return (
            int(corridor.starts[found]) if isinstance(found, int) else cls._rounded(corridor, found)
        )

    @classmethod
    def _rounded(cls, corridor: Corridor, found: Trips) -> "Solution":
        """Add the rounding to the bound. It grows with the states on a trip, which can be many."""
        states = dot(found.x, found.h) / max(found.chance, FAINT)
        return cls(corridor, found.x, found.h, found.chance, found.bound + _ROUNDING * states)

    def by_row(self, count: int) -> Floats:
        """Return each relationship's part of F, of so many in all."""
        flows = np.zeros(count)
        _add_flows(self.corridor.states, self.x, self.h, flows)
        return flows

    @property
    def by_origin(self) -> Floats:
        """Each origin's part of F."""
        count = self.corridor.origins
        return np.asarray(self.x[:count] * (self.corridor.states.matrix()[:count] @ self.h))


@kernel
def _add_flows(states: States, x: Floats, h: Floats, flows: Floats) -> None:
    indptr, targets, chances, rows, _, _ = states
    for state in range(len(x)):
        for link in range(indptr[state], indptr[state + 1]):
            if rows[link] != WAIT:
                flows[rows[link]] += x[state] * chances[link] * h[targets[link]]


@dataclass(frozen=True)
class TimedTrips(Flow):
    """Trips that respect time, or money. `google` has the graph's links, without their times."""

    timeline: Timeline
    solution: Solution
    tolerance: float
    by_row: Floats  # each relationship's share
    into: Indices  # the node that stands for each: itself, or the first of its group

    @classmethod
    def of(
        cls, google: GoogleMatrix, timeline: Timeline, solution: Solution, ends: Indices,
        stops: Indices, tolerance: float,
    ) -> Self:  # fmt: skip
        """Sum a solution's flow by relationship."""
        corridor, by_row = solution.corridor, solution.by_row(len(timeline.table.times))
        by_row /= solution.chance
        return cls(
            google, corridor.starts.astype(int), ends, stops, solution.x[: corridor.origins],
            solution.chance, timeline, solution, tolerance, by_row, np.arange(google.size),
        )  # fmt: skip

    @property
    def is_money(self) -> bool:
        """Whether it follows money."""
        return self.timeline.is_money

    @cached_property
    def shares(self) -> Floats:
        """Each node's mean visits on a trip, summed from the shares of its relationships."""
        size = self.google.size
        shares = sums(self.into, sums(self.timeline.table.targets, self.by_row, size), size)
        if self.is_pooled:
            shares[self.starts] = self.start_shares
        return shares

    @property
    def steps_in_circles(self) -> float:
        """The mean number of steps along relationships that form a circle within one moment."""
        states = self.solution.corridor.states
        first, stop = states.blocks[1:-1:2], states.blocks[2::2]
        counts = states.indptr[stop] - states.indptr[first]
        links = spans(states.indptr[first], counts)
        rows = states.rows[links[states.targets[links] < np.repeat(stop, counts)]]
        return float(self.by_row[rows[rows >= 0]].sum())

    @property
    def x(self) -> Floats:
        """1 on the nodes that flow leaves, and 0 elsewhere. Its true visits depend on the time."""
        sends = (self.shares > 0).astype(float)
        sends[self.starts], sends[self.ends] = 1, 0
        return sends

    @property
    def h(self) -> Floats:
        """1 on the nodes that flow enters, and 0 elsewhere."""
        takes = (self.shares > 0).astype(float)
        takes[self.starts] *= not self.is_pooled
        return takes

    @cached_property
    def start_shares(self) -> Floats:
        """The part of the trips that begins at each start."""
        return self.solution.by_origin / self.chance

    @property
    def direct(self) -> float:
        """The share of the trips that take a single link."""
        corridor = self.solution.corridor
        arriving = corridor.states.matrix()[: corridor.origins][:, corridor.finals].sum(axis=1)
        return min(1.0, dot(self.a, arriving) / self.chance)

    def fewest_steps(self, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
        """Do as `Timeline.fewest_steps`. For a pair, the corridor knows it already."""
        if len(starts) == len(ends) == 1:
            return (np.array([self.solution.corridor.fewest_steps]),) * 2
        return self.timeline.fewest_steps(starts, ends)

    def rows_from(self, nodes: Indices) -> Indices:
        """List the relationships that carry flow out of these nodes, or out of their groups."""
        rows = self.timeline.rows_from(np.flatnonzero(self.timeline.flags(nodes)[self.into]))
        return np.asarray(rows[self.by_row[rows] > 0])

    def ends_of(self, rows: Indices) -> tuple[Indices, Indices]:
        """Return the sources and the targets of these relationships."""
        table = self.timeline.table
        return self.into[table.sources[rows]], self.into[table.targets[rows]]

    def rows_of(self, links: list[Link]) -> list[Indices]:
        """List for each of these links the relationships that carry its flow."""
        rows = self.rows_from(np.array([source for source, _ in links], int))
        sources, targets = self.ends_of(rows)
        return [rows[(sources == source) & (targets == target)] for source, target in links]

    def links_from(self, nodes: Indices) -> tuple[Indices, Indices, Floats]:
        """Return these nodes' links that carry flow, with their shares."""
        rows = self.rows_from(nodes)
        links = sparse.csr_array((self.by_row[rows], self.ends_of(rows)), self.google.links.shape)
        links = links.tocoo()
        return links.row.astype(int), links.col.astype(int), links.data

    def inside(self, links: set[Link]) -> float:
        """Compute the share of all trips that take only these links."""
        rows, table = np.concatenate(self.rows_of(list(links))), self.timeline.table
        gone = np.ones(len(table.times), bool)
        gone[rows] = False
        rest = self.within(Limits(~self.timeline.flags(table.sources[rows]), gone))
        return min(1.0, rest.chance / self.chance)

    def within(self, limits: Limits) -> Solution:
        """Solve for what is left of the flow within these limits. The vector a stays as it is."""
        a = sums(self.starts, self.a, self.google.size)
        return Solution.of(self.solution.corridor.narrowed(limits), a, self.tolerance)

    def merged(self, members: Indices, firsts: Indices) -> Self:
        """Return the same trips with each member merged into its entry of `firsts`."""
        into = self.into.copy()
        into[members] = firsts
        return replace(self, into=into)
