"""The states of a whole graph, for trips that respect time or for money.

A node has a state "about to leave" for each moment m at which something leaves it, and one for ∞.
A relationship e leads to its target's first state that is not earlier. With W(m) the weight of all
that leaves the node at m or later, and pool = max(balance + in, out):

                      a trip                 money
    takes e           α w[e] / W(m)          amount[e] / pool
    waits             W(next) / W(m)         (pool − out) / pool

A node that relationships without a time leave, with the weight U, is entered by states "at" it.
From there a trip takes such an e with the chance α w[e] / (U + W), and is about to leave with the
chance W / (U + W).
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.timed import moments
from graphresp.google.timed.states import (
    FAR,
    WAIT,
    Corridor,
    Limits,
    States,
    corridor,
    steps_from,
    steps_to,
)
from graphresp.runtime.arrays import NO_TIME, Flags, Floats, Indices, spans, sums
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import kernel
from graphresp.solver.components import strong_components
from graphresp.solver.rows import unsigned

_DECIMALS = 8  # amounts with no more than these are added up exactly


class Table(NamedTuple):
    """Relationships among `size` nodes. For money, the weights are the amounts."""

    size: int
    sources: Indices
    targets: Indices
    times: Indices
    weights: Floats

    def joined(self, other: "Table") -> "Table":
        """Append the rows of another table."""
        columns = (np.r_[own, more] for own, more in zip(self[1:], other[1:], strict=True))
        return Table(self.size, *columns) if len(other.times) else self


class _Links(NamedTuple):
    """Some links of a graph of states, in no order."""

    sources: Indices
    targets: Indices
    chances: Floats
    rows: Indices


@dataclass(frozen=True, eq=False)
class Timeline:
    """A graph's relationships, sorted by link, and their states."""

    table: Table
    states: States
    entries: Indices  # the state to which each relationship leads, as a trip's first
    alpha: float  # 1 for money

    @classmethod
    def of_trips(cls, table: Table, alpha: float, afford: Callable[[float], None]) -> "Timeline":
        """Build the states for trips. `afford` raises if so many links "at" nodes are too many."""
        chains = _Chains(table, afford)
        leaving = sums(chains.leaves, table.weights[chains.timed], chains.size)
        later = _suffix_sums(leaving, chains.first)
        waits = np.flatnonzero((later[:-1] > 0) & (later[1:] > 0)).astype(np.int32)
        parts = [
            chains.moves(alpha * (table.weights[chains.timed] / later[chains.leaves])),
            *chains.timeless(table, alpha, later),
            _waits(waits, waits + 1, later[waits + 1] / later[waits]),
        ]
        del leaving, later
        return cls(table, *chains.ordered(parts), alpha)

    @classmethod
    def of_money(cls, table: Table, earlier: Table) -> "Timeline":
        """Build the states for payments. The `earlier` ones count only for the balances."""
        chains = _Chains(every := table.joined(earlier), lambda links: None)
        amounts, rounding = _exact(every.weights)
        out, into = (sums(s, amounts, chains.size) for s in (chains.leaves, chains.entries))
        pools = _pools(into, out, chains.first, rounding)
        waits = np.flatnonzero((pools > out) & (out > 0)).astype(np.int32)
        parts = [
            chains.moves(amounts / pools[chains.leaves]),
            _waits(waits, waits + 1, (pools[waits] - out[waits]) / pools[waits]),
        ]
        del amounts, out, into, pools
        return cls(table, *chains.ordered(parts), 1.0)

    @property
    def is_money(self) -> bool:
        """Whether it follows money."""
        return self.alpha == 1

    @cached_property
    def _first_rows(self) -> Indices:
        return np.searchsorted(self.table.sources, np.arange(self.table.size + 1, dtype=np.int32))

    def rows_from(self, nodes: Indices) -> Indices:
        """List the relationships that leave these nodes, node by node."""
        first = self._first_rows
        return spans(first[nodes], first[nodes + 1] - first[nodes])

    def leaving(self, nodes: Indices) -> Floats:
        """Return the weight or the money that leaves each of these nodes."""
        rows, counts = self.rows_from(nodes), np.diff(self._first_rows)[nodes]
        owners = np.repeat(np.arange(len(nodes)), counts)
        return sums(owners, self.table.weights[rows], len(nodes))

    def flags(self, nodes: Indices) -> Flags:
        """Flag these nodes among all."""
        return np.bincount(nodes, minlength=self.table.size) > 0

    def corridor(self, starts: Indices, ends: Indices, is_pooled: bool) -> Corridor:
        """Cut out the states between these nodes. No path passes an end, or a pooled start."""
        rows, counts = self.rows_from(starts), np.diff(self._first_rows)[starts]
        chances = self.alpha * (self.table.weights[rows] / np.repeat(self.leaving(starts), counts))
        indptr, nodes = np.r_[0, counts.cumsum()].astype(np.int32), starts.astype(np.int32)
        origins = States(
            indptr, self.entries[rows], chances, rows.astype(np.int32), nodes, self.states.blocks
        )
        limits = Limits(self.flags(np.r_[starts, ends] if is_pooled else ends))
        return corridor(self.states, origins, self._of(ends), limits, Limits(self.flags(ends)))

    def _of(self, nodes: Indices) -> Indices:
        """List the states of these nodes."""
        return np.flatnonzero(self.flags(nodes)[self.states.nodes])

    def fewest_steps(self, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
        """Count the moves of the shortest path from each start, and to each end. −1 is for none."""
        states, rows, finals = self.states, self.rows_from(starts), self._of(ends)
        free = Limits(self.flags(starts[:0]))
        steps = np.full((2, self.table.size), FAR, np.int32)
        onward = steps_to(states, finals, free)[self.entries[rows]] + 1
        np.minimum.at(steps[0], self.table.sources[rows], onward)
        so_far = steps_from(states, self.entries[rows], free)[finals]
        np.minimum.at(steps[1], states.nodes[finals], so_far)
        steps[steps == FAR] = -1
        return steps[0, starts], steps[1, ends]


class _Chains:
    """The states as they are first numbered: by chain, and within that by moment.

    Node v has the chain 2v of its states "at" it, which may be empty, and then the chain 2v + 1.
    """

    def __init__(self, table: Table, afford: Callable[[float], None]) -> None:
        self._timeless = timeless = np.flatnonzero(table.times == NO_TIME)
        self.timed = np.flatnonzero(table.times != NO_TIME) if len(timeless) else slice(None)
        times, moment = np.unique(table.times[self.timed], return_inverse=True)
        sources, nodes, count = table.sources[self.timed], np.arange(table.size), len(times) + 1
        keys = [(2 * sources.astype(np.int64) + 1) * count + moment, (2 * nodes + 2) * count - 1]
        self._entering = (2 * nodes + 1).astype(np.int32)  # the chain by which a node is entered
        if len(timeless):
            own = np.ones(len(moment) + len(nodes), bool), (np.divmod(np.concatenate(keys), count))
            own = sparse.csr_array(own, (2 * table.size, count))[1::2]
            ends = table.sources[timeless], table.targets[timeless]
            at, moments_at = moments.reached(own, *ends, afford)
            keys.append(2 * at.astype(np.int64) * count + moments_at)
            self._entering[at] = 2 * at
        checkpoint()
        states, leaves = np.unique(np.concatenate(keys), return_inverse=True)
        self.size, self.leaves = len(states), leaves[: len(moment)].astype(np.int32)
        self._chain, self._moment = (part.astype(np.int32) for part in np.divmod(states, count))
        self.first = np.searchsorted(self._chain, np.arange(2 * table.size + 1, dtype=np.int32))
        clock = np.zeros(len(table.times), np.int32)
        clock[self.timed] = moment
        self.entries = self._from(self._entering[table.targets], clock)

    def _from(self, chains: Indices, moment: Indices) -> Indices:
        """Find in each of these chains the first state that is not earlier than its moment."""
        return _bisected(self._moment, self.first, chains, moment)

    def moves(self, chances: Floats) -> _Links:
        """Make the links of the relationships that have a time."""
        rows = np.arange(len(self.entries), dtype=np.int32)[self.timed]
        return _Links(self.leaves, self.entries[self.timed], chances, rows)

    def timeless(self, table: Table, alpha: float, later: Floats) -> list[_Links]:
        """Make the moves and the waits of the states "at" nodes. `later` is W."""
        rows, at = self._timeless, np.flatnonzero(self._chain % 2 == 0).astype(np.int32)
        leave = self._from(self._chain[at] + 1, self._moment[at])
        total = sums(table.sources[rows], table.weights[rows], table.size)
        total = total[self._chain[at] // 2] + later[leave]
        can = later[leave] > 0
        waits = _waits(at[can], leave[can], later[leave[can]] / total[can])
        chains = 2 * table.sources[rows]
        counts = self.first[chains + 1] - self.first[chains]
        sources, rows = spans(self.first[chains], counts), np.repeat(rows, counts)
        targets = self._from(self._entering[table.targets[rows]], self._moment[sources])
        chances = alpha * (table.weights[rows] / total[np.searchsorted(at, sources)])
        return [_Links(sources.astype(np.int32), targets, chances, rows.astype(np.int32)), waits]

    def ordered(self, parts: list[_Links]) -> tuple[States, Indices]:
        """Number the states by moment and along the links. Also return each relationship's entry.

        It empties `parts`, to spare memory.
        """
        sources, targets, chances, rows = map(np.concatenate, zip(*parts, strict=True))
        parts.clear()
        checkpoint()
        within = self._moment[sources] == self._moment[targets]
        entries = np.ones(within.sum(), bool), (targets[within], sources[within])
        incoming = sparse.csr_array(entries, (self.size, self.size))
        order, starts = strong_components(unsigned(incoming))
        is_first = np.zeros(self.size + 1, bool)
        is_first[starts] = True
        by_moment = _grouped(self._moment[order], int(self._moment.max()) + 1)[1]
        order, starts = order[by_moment], np.flatnonzero(np.append(is_first[by_moment], True))
        cycles = np.flatnonzero((np.diff(starts) > 1) | incoming.diagonal()[order[starts[:-1]]])
        blocks = np.r_[0, np.c_[starts[cycles], starts[cycles + 1]].ravel(), self.size]
        number = np.empty(self.size, np.int32)
        number[order] = np.arange(self.size, dtype=np.int32)
        del within, incoming, by_moment, starts
        checkpoint()
        indptr, links = _grouped(number[sources], self.size)
        parts_in_order = number[targets[links]], chances[links], rows[links]
        return States(indptr, *parts_in_order, self._chain[order] // 2, blocks), number[
            self.entries
        ]


def _waits(sources: Indices, targets: Indices, chances: Floats) -> _Links:
    return _Links(sources, targets, chances, np.full(len(sources), WAIT, np.int32))


def _grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """Sort stably by counting: return where each key below `count` begins, and the order."""
    indptr = np.arange(len(keys) + 1, dtype=np.int32)
    found = sparse.csr_array((np.ones(len(keys), bool), keys, indptr), (len(keys), count)).tocsc()
    return found.indptr, found.indices


@kernel
def _bisected(moment: Indices, first: Indices, chains: Indices, wanted: Indices) -> Indices:
    found = np.empty(len(chains), np.int32)
    for place, chain in enumerate(chains):
        low, high = first[chain], first[chain + 1] - 1  # the last state's moment is ∞
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if moment[middle] < wanted[place] else (low, middle)
        found[place] = low
    return found


@kernel
def _suffix_sums(values: Floats, first: Indices) -> Floats:
    """Add to each value the later ones of its chain."""
    later = values.copy()
    for chain in range(len(first) - 1):
        for state in range(first[chain + 1] - 2, first[chain] - 1, -1):
            later[state] += later[state + 1]
    return later


def _exact(amounts: Floats) -> tuple[Floats, float]:
    """Turn amounts into whole cents or the like if possible, and give the rounding of their sums.

    As floats, 0.1 + 0.2 − 0.3 would leave some money in an account that is empty.
    """
    for unit in (10.0**decimals for decimals in range(_DECIMALS + 1)):
        if amounts.sum() * unit < 2**53 and np.all(
            (whole := np.rint(amounts * unit)) / unit == amounts
        ):
            return whole, 0.0
    return amounts, 4 * float(np.finfo(float).eps)


@kernel
def _pools(into: Floats, out: Floats, first: Indices, rounding: float) -> Floats:
    """Compute each state's pool. A balance that rounding alone could explain counts as none."""
    pools = np.empty(len(out))
    for chain in range(len(first) - 1):
        balance = doubt = 0.0
        for state in range(first[chain], first[chain + 1]):
            pool = balance + into[state]
            doubt += rounding * pool
            if pool - out[state] <= doubt:
                pool, doubt = out[state], 0.0
            pools[state], balance = pool, pool - out[state]
    return pools


def leads(table: Table, starts: Indices, ends: Indices) -> bool:
    """Say whether a path that is in order leads from a start to an end. This needs no states."""
    first, rows = _grouped(table.sources, table.size)
    clocks = _earliest(first, table.targets[rows], table.times[rows], starts.astype(np.int64))
    return bool((clocks[ends] < np.iinfo(np.int64).max).any())


@kernel
def _earliest(first: Indices, targets: Indices, times: Indices, starts: Indices) -> Indices:
    """Find the earliest time at which each node can be reached, by Dijkstra's search."""
    clocks = np.full(len(first) - 1, np.iinfo(np.int64).max)
    clocks[starts] = NO_TIME
    waiting = [(clocks[node], node) for node in starts]
    heapq.heapify(waiting)
    while waiting:
        clock, node = heapq.heappop(waiting)
        for row in range(first[node], first[node + 1] if clock == clocks[node] else 0):
            time = clock if times[row] == NO_TIME else times[row]
            if clock <= time < clocks[targets[row]]:
                clocks[targets[row]] = time
                heapq.heappush(waiting, (time, np.int64(targets[row])))
    return clocks
