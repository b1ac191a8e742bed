"""The cheapest path between two ends, by Dijkstra's search from both.

Side 0 goes forward from the starts, and side 1 backward from the targets. Every link costs
something, so the targets are the only nodes whose cost on side 1 is 0, and are known by that.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Flags, Floats, Indices, Position
from graphresp.runtime.compiled import inner, kernel
from graphresp.solver.rows import Rows

Heap = list[tuple[float, Position]]  # the nodes that wait, by their cost

FAINTEST = 5e-324  # a link is a link, even where its chance rounds to 0


class SearchState(NamedTuple):
    """A graph with its costs, and the arrays that one search after another works in."""

    outgoing: Rows
    incoming: Rows
    exit_cost: Floats  # the cost of leaving each node; a link's value adds its −log to that
    blocked: Flags  # a path passes none of these nodes, but may begin or end on one
    cost: Floats  # [side, node], the least so far; all are infinite between searches
    step: Indices  # [side, node], the next node on the way to that side's end


@inner
def _link_cost(values: Floats | None, link: int) -> float:
    """Return what a link's value adds to the cost of leaving its source."""
    return 0.0 if values is None else -math.log(max(values[link], FAINTEST))


@kernel
def search(state: SearchState, starts: Indices, start_costs: Floats, targets: Indices) -> list[int]:
    """Return the nodes of the cheapest path from a start to a target, or [] if there is none.

    A path begins with its start's entry of `start_costs`.
    """
    outgoing, incoming, exit_cost, blocked, cost, step = state
    heaps: tuple[Heap, Heap] = [(0.0, n) for n in targets], [(0.0, n) for n in targets]
    heaps[0].clear()  # numba cannot tell the type of a list that starts out empty
    for node in targets:
        cost[1, node], step[1, node] = 0.0, -1
    touched, work, best, meeting = [node for node in targets], np.zeros(2), np.inf, -1  # noqa: C416
    for k in range(len(starts)):
        cost[0, starts[k]], step[0, starts[k]] = start_costs[k], -1
        touched.append(starts[k])
        if cost[1, starts[k]]:
            heapq.heappush(heaps[0], (start_costs[k], starts[k]))
        elif start_costs[k] < best:
            best, meeting = start_costs[k], starts[k]

    while heaps[0] and heaps[1] and heaps[0][0][0] + heaps[1][0][0] < best:
        ahead, behind = heaps[0][0][1], heaps[1][0][1]
        effort = (
            work[0] + outgoing.indptr[ahead + 1] - outgoing.indptr[ahead],
            work[1] + incoming.indptr[behind + 1] - incoming.indptr[behind],
        )
        side = 0 if effort[0] <= effort[1] else 1  # a hub is opened only when nothing is cheaper
        so_far, node = heapq.heappop(heaps[side])
        if so_far > cost[side, node]:
            continue
        work[side] = effort[side]
        indptr, indices, values, _ = incoming if side else outgoing
        for link in range(indptr[node], indptr[node + 1]):
            other = int(np.int64(indices[link]))
            reached = so_far + exit_cost[other if side else node] + _link_cost(values, link)
            if reached >= cost[side, other]:
                continue
            is_barred = blocked[other] and cost[1, other] > 0
            if is_barred and not (side and cost[0, other] < np.inf):  # else it is a start
                continue
            cost[side, other], step[side, other] = reached, node
            touched.append(other)
            if reached + cost[1 - side, other] < best:
                best, meeting = reached + cost[1 - side, other], other
            if cost[1, other] and not is_barred:
                heapq.heappush(heaps[side], (reached, other))

    path = [meeting]
    while path[0] >= 0:
        path.insert(0, step[0, path[0]])
    while path[-1] >= 0:
        path.append(step[1, path[-1]])
    for node in touched:
        cost[:, node] = np.inf
    return path[1:-1]
