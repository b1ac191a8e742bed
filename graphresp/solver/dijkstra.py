"""The cheapest path between two ends, by a search from both."""

import heapq
from typing import Any

import numpy as np
from numba import njit

from graphresp.runtime.compiled import kernel

FAINTEST = 5e-324  # a link is a link, even where its share rounds to 0


@njit
def _surcharge(values: Any, link: int) -> float:
    return 0.0 if values is None else -np.log(max(values[link], FAINTEST))


@kernel
def search(
    outgoing: Any, incoming: Any, toll: Any, blocked: Any,
    starts: Any, start_costs: Any, targets: Any, cost: Any, step: Any,
) -> list[int]:  # fmt: skip
    """Dijkstra from both ends, side 0 from `starts` and side 1 from `targets`.

    `cost` holds the least yet between a side's end and each node, and is left all infinite.
    """
    heaps = ([(0.0, node) for node in targets], [(0.0, node) for node in targets])
    heaps[0].clear()
    for node in targets:
        cost[1, node], step[1, node] = 0.0, -1  # no other node is free to reach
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
            work[0] + outgoing[0][ahead + 1] - outgoing[0][ahead],
            work[1] + incoming[0][behind + 1] - incoming[0][behind],
        )
        side = 0 if effort[0] <= effort[1] else 1  # a hub is opened only when nothing is cheaper
        so_far, node = heapq.heappop(heaps[side])
        if so_far > cost[side, node]:
            continue
        work[side] = effort[side]
        indptr, indices, values = incoming if side else outgoing
        for link in range(indptr[node], indptr[node + 1]):
            other: Any = np.int64(indices[link])
            reached = so_far + toll[other if side else node] + _surcharge(values, link)
            if reached >= cost[side, other] or (blocked[other] and cost[1, other]):
                continue
            cost[side, other], step[side, other] = reached, node
            touched.append(other)
            if reached + cost[1 - side, other] < best:
                best, meeting = reached + cost[1 - side, other], other
            if cost[1, other]:
                heapq.heappush(heaps[side], (reached, other))

    path = [meeting]
    while path[0] >= 0:
        path.insert(0, step[0, path[0]])
    while path[-1] >= 0:
        path.append(step[1, path[-1]])
    for node in touched:
        cost[:, node] = np.inf
    return path[1:-1]
