"""Making the states of some relationships, and putting them in the order of time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.timed import moments
from graphresp.google.timed.states import WAIT, States
from graphresp.runtime.arrays import NO_TIME, Flags, Floats, Indices, spans, sums
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import kernel
from graphresp.solver.components import strong_components
from graphresp.solver.rows import unsigned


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


class Chains:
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

    def states(self, parts: list[_Links], stays: Floats) -> tuple[States, Indices]:
        """Join the links to a graph of states, and return each relationship's entry too.

        `stays` is the chance of waiting for the next state of a chain. A state that is entered in
        no other way becomes a part of the one before it, which spares more than half of them. To
        spare memory, this empties `parts`.
        """
        is_entered = np.zeros(self.size, bool)
        for targets in (self.entries, *(part.targets for part in parts)):
            is_entered[targets] = True
        into, reach = _merged(is_entered, stays)
        waits = np.flatnonzero((stays[:-1] > 0) & is_entered[1:]).astype(np.int32)
        parts.append(_waits(waits, waits + 1, stays[waits]))
        sources, targets, chances, rows = map(np.concatenate, zip(*parts, strict=True))
        parts.clear()
        kept = np.flatnonzero(into[sources] >= 0).astype(np.int32)
        chances *= reach[sources]
        sources, targets = into[sources[kept]], into[targets[kept]]
        order, blocks = _ordered(self._moment[is_entered], sources, targets)
        number = np.empty(len(order), np.int32)
        number[order] = np.arange(len(order), dtype=np.int32)
        indptr, links = grouped(number[sources], len(order))
        in_order = number[targets[links]], chances[kept[links]], rows[kept[links]]
        nodes = self._chain[is_entered][order] // 2
        return States(indptr, *in_order, nodes, blocks), number[into[self.entries]]


def _ordered(moment: Indices, sources: Indices, targets: Indices) -> tuple[Indices, Indices]:
    """Order states by their moment and then along the links. Also return the blocks."""
    checkpoint()
    size, within = len(moment), moment[sources] == moment[targets]
    entries = np.ones(within.sum(), bool), (targets[within], sources[within])
    incoming = sparse.csr_array(entries, (size, size))
    order, starts = strong_components(unsigned(incoming))
    is_first = np.zeros(size + 1, bool)
    is_first[starts] = True
    checkpoint()
    by_moment = grouped(moment[order], int(moment.max(initial=0)) + 1)[1]
    order, starts = order[by_moment], np.flatnonzero(np.append(is_first[by_moment], True))
    cycles = np.flatnonzero((np.diff(starts) > 1) | incoming.diagonal()[order[starts[:-1]]])
    return order, np.r_[0, np.c_[starts[cycles], starts[cycles + 1]].ravel(), size]


def _waits(sources: Indices, targets: Indices, chances: Floats) -> _Links:
    return _Links(sources, targets, chances, np.full(len(sources), WAIT, np.int32))


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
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
def _merged(is_entered: Flags, stays: Floats) -> tuple[Indices, Floats]:
    """Give each state the number of the entered one that waits for it, or −1, and that chance."""
    into, reach, count = np.full(len(stays), -1, np.int32), np.ones(len(stays)), 0
    for state in range(len(stays)):
        if is_entered[state]:
            into[state], count = count, count + 1
        elif state and stays[state - 1] > 0:
            into[state], reach[state] = into[state - 1], reach[state - 1] * stays[state - 1]
    return into, reach
