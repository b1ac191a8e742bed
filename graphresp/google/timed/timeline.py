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

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphresp.google.timed.chains import Chains, Table
from graphresp.google.timed.states import (
    FAR,
    Corridor,
    Limits,
    States,
    corridor,
    steps_from,
    steps_to,
)
from graphresp.runtime.arrays import Flags, Floats, Indices, spans, sums
from graphresp.runtime.compiled import kernel

_DECIMALS = 8  # amounts with no more than these are added up exactly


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
        chains = Chains(table, afford)
        weights = table.weights[chains.timed]
        later = _suffix_sums(sums(chains.leaves, weights, chains.size), chains.first)
        parts = [chains.moves(alpha * (weights / later[chains.leaves]))]
        parts += chains.timeless(table, alpha, later)
        np.divide(np.roll(later, -1), later, out=later, where=later > 0)
        return cls(table, *chains.states(parts, later), alpha)

    @classmethod
    def of_money(cls, table: Table, earlier: Table) -> "Timeline":
        """Build the states for payments. The `earlier` ones count only for the balances."""
        chains = Chains(every := table.joined(earlier), lambda links: None)
        amounts, rounding = _exact(every.weights)
        out, into = (sums(s, amounts, chains.size) for s in (chains.leaves, chains.entries))
        pools = _pools(into, out, chains.first, rounding)
        parts = [chains.moves(amounts / pools[chains.leaves])]
        np.divide(pools - out, pools, out=out, where=out > 0)
        del amounts, into, pools
        return cls(table, *chains.states(parts, out), 1.0)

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
