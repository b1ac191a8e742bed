"""Pushing out from a few nodes, largest amounts first, until a budget of links is spent.

A *push* empties a node, and gives each of its neighbours the node's amount times the link's value.
A node's amount is `scale` times what it holds. Along the links out of each node, it holds the
residual of M x = b. Along the links into each, its amount is the residual of Mᵀ h = b.
"""

from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import inner, native
from graphresp.solver.kernels import weighed
from graphresp.solver.lanes import prefetch
from graphresp.solver.rows import Rows

_PART = 0.5  # a round pushes until no amount is above this part of the largest before it
_PUSH_COST = 4  # a push takes about as long as this many links more
_AHEAD = 64
_FAINTEST = 1e-280  # amounts below this would soon lose digits
_EMPTIED = 1e-300  # an emptied node keeps this much, so that 0 means "not reached yet"


class Pushed(NamedTuple):
    """The pushes that were made, and the residual that they left."""

    nodes: Indices  # the log: each push's node and amount, in their order
    amounts: Floats
    held: Floats  # by each node at the end, and NaN on those that are left out
    peak: float  # the largest amount that is left


def push(
    rows: Rows, scale: Floats, seeds: Indices, amounts: Floats, without: Indices, budget: int
) -> Pushed:
    """Push along `rows` until about `budget` links have been followed.

    The first pushes are of these `amounts` from the `seeds`. Apart from those, no node in `without`
    is pushed.
    """
    checkpoint()
    held, seeds = np.zeros(rows.size), seeds.astype(np.uint32)
    held[without] = np.nan
    nodes, amounts, peak = _push(rows, rows.values, scale, held, seeds, amounts, budget)
    return Pushed(nodes, amounts, held, peak)


@native
def _push(
    rows: Rows, values: Floats | None, scale: Floats, held: Floats,
    seeds: Indices, amounts: Floats, budget: int,
) -> tuple[Indices, Floats, float]:  # fmt: skip
    """Push in rounds with a falling threshold, and return the log and the largest amount left.

    The log is also the queue: from `head` to `tail` stand the nodes that wait for a push.
    """
    indptr, indices, _, _ = rows
    room = len(seeds) + budget // _PUSH_COST
    log, logged = np.empty(room, np.uint32), np.empty(room)
    for head in range(len(seeds)):
        log[head], logged[head] = seeds[head], amounts[head]
    reached, count = np.empty(len(held) + 1, np.uint32), 0
    head, tail, limit = 0, len(seeds), np.inf
    while True:
        while head < tail and (budget > 0 or head < len(seeds)):
            node = log[head]
            _look_ahead(
                rows, log[min(head + 1, tail - 1)], log[min(head + 4, tail - 1)], held, scale
            )
            if head >= len(seeds):
                logged[head], held[node] = held[node] * scale[node], _EMPTIED
            for link in range(indptr[node], indptr[node + 1]):
                other = indices[link]
                before = held[other]
                held[other] = after = before + weighed(logged[head], values, link) or _EMPTIED
                # A node that is not new is written too, and then overwritten. That needs no branch.
                reached[count], count = other, count + (before == 0)
                if abs(after) * scale[other] > limit >= abs(before) * scale[other] and tail < room:
                    log[tail], tail = other, tail + 1
            budget -= np.int64(indptr[node + 1] - indptr[node]).item() + _PUSH_COST
            head += 1
        peak = 0.0
        for node in reached[:count]:
            peak = max(peak, abs(held[node]) * scale[node])
        if budget <= 0 or peak < _FAINTEST:
            return log[:head].copy(), logged[:head].copy(), peak
        limit, budget = _PART * peak, budget - count // 8
        for node in reached[:count]:
            if abs(held[node]) * scale[node] > limit and tail < room:
                log[tail], tail = node, tail + 1


@inner
def _look_ahead(rows: Rows, following: int, later: int, one: Floats, other: Floats) -> None:
    """Prefetch the next node's first neighbours in two arrays, and the links of a later node."""
    prefetch(rows.indices, rows.indptr[later], (0,))
    for neighbour in rows.indices[rows.indptr[following] : rows.indptr[following + 1]][:_AHEAD]:
        prefetch(one, neighbour, (0,))
        prefetch(other, neighbour, (0,))


def replay(
    incoming: Rows, scale: Floats, pushed: Pushed, x: Floats
) -> tuple[Indices, Indices, Floats]:
    """Return the sources, targets and flows of the links that backward pushes took, with repeats.

    Given the visits `x` on the nodes that hold the residual, it undoes one push after another,
    and so finds the visits on the pushed nodes from those on their senders. It changes `x`.
    """
    checkpoint()
    links = int((incoming.indptr[pushed.nodes + 1] - incoming.indptr[pushed.nodes]).sum())
    return _replay(incoming, incoming.values, scale, pushed, x, links)


@native
def _replay(
    incoming: Rows, values: Floats | None, scale: Floats, pushed: Pushed, x: Floats, links: int
) -> tuple[Indices, Indices, Floats]:
    indptr, indices, _, _ = incoming
    sources, targets, flows = np.empty(links, np.int32), np.empty(links, np.int32), np.empty(links)
    count = 0
    for place in range(len(pushed.nodes) - 1, -1, -1):
        node, visits = pushed.nodes[place], 0.0
        following, later = pushed.nodes[max(place - 1, 0)], pushed.nodes[max(place - 4, 0)]
        _look_ahead(incoming, following, later, x, scale)
        for link in range(indptr[node], indptr[node + 1]):
            sender = indices[link]
            arriving = weighed(x[sender] * scale[sender], values, link)
            sources[count], targets[count] = sender, node
            flows[count] = arriving * pushed.amounts[place]
            visits, count = visits + arriving, count + (flows[count] > 0)
        if not np.isnan(pushed.held[node]):
            x[node] = visits
    return sources[:count], targets[:count], flows[:count]
