"""The fewest nodes or links that separate starts from ends: a minimum cut with unit capacities.

Each node v is split into two states, 2v where links arrive and 2v + 1 where they leave. One path
after another is found by a breadth-first search from both sides, which in most graphs sees little
of them. When one side runs out of states, the full nodes or links at its border are the cut.

Side 0 goes forward from the starts, and side 1 backward from the ends. A side *enters* a node at
the state 2v + side, and leaves it at the other.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Flags, Indices, Position
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import inner, kernel
from graphresp.solver.rows import Links

BYTES_PER_NODE, BYTES_PER_LINK = 48, 3
_GOING_ON, _EXHAUSTED = -1, -2  # what a search returns in place of the state where its sides met


class _Network(NamedTuple):
    """The links with their flow so far, and the arrays that one search after another works in."""

    links: Links
    backlinks: Links
    unit_nodes: Flags  # these can carry one path, and all others any number
    unit_links: Flags  # likewise, by a link's place in `links`
    through: Indices  # the paths that pass each node
    along: Indices  # the paths that take each link
    is_used: Flags  # whether a path has ever touched the node, so that its links may have flow
    came_from: Indices  # [side, state]: the state before, or itself at the outset, or −1
    queues: Indices  # [side, place]
    marks: Indices  # [side]: its queue's head, its tail, and the links that it has followed


def smallest_cut(
    links: Links, backlinks: Links, starts: Indices, ends: Indices, unit_nodes: Flags,
    unit_links: Flags, most: int, advance: Callable[[float], None],
) -> tuple[Indices, Indices] | None:  # fmt: skip
    """Return the nodes and the places of the links in a smallest cut, or None if it exceeds `most`.

    Only what is flagged in `unit_nodes` and `unit_links` can be cut, and every path must have one
    of those. `advance` is told of each path that is found.
    """
    size = len(unit_nodes)
    network = _Network(
        links, backlinks, unit_nodes, unit_links, np.zeros(size, np.int32),
        np.zeros(len(unit_links), np.int16), np.zeros(size, bool),
        np.full((2, 2 * size), -1, np.int32), np.empty((2, 2 * size), np.int32),
        np.zeros((2, 3), np.int64),
    )  # fmt: skip
    seeds = 2 * starts, 2 * ends
    for side, states in enumerate(seeds):
        network.came_from[side, states] = network.queues[side, : len(states)] = states
    for _ in range(most + 1):
        network.marks[:] = [[0, len(states), len(states)] for states in seeds]
        meeting = _GOING_ON
        while meeting == _GOING_ON:
            checkpoint()
            meeting = _search(network)
        if meeting == _EXHAUSTED:
            return _border(network)
        _augment(network, meeting)
        advance(1)
        for side, states in enumerate(seeds):
            network.came_from[side, network.queues[side, len(states) : network.marks[side, 1]]] = -1
    return None


def _border(network: _Network) -> tuple[Indices, Indices]:
    """List the nodes and links by which flow leaves the states of the side that ran out."""
    side = int(network.marks[0, 0] < network.marks[0, 1])
    seen = network.came_from[side].reshape(-1, 2) >= 0
    nodes = np.flatnonzero(seen[:, side] & ~seen[:, 1 - side] & network.unit_nodes)
    (indptr, indices), places = network.links, np.flatnonzero(network.along)
    ends = np.searchsorted(indptr, places, "right") - 1, indices[places]
    return nodes, places[seen[ends[side], 1 - side] & ~seen[ends[1 - side], side]]


@inner
def _place(links: Links, source: Position, target: Position) -> int:
    """Find the place of a link that is there."""
    low, high = np.int64(links[0][source]), np.int64(links[0][source + 1])
    while high - low > 1:
        middle = (low + high) // 2
        if links[1][middle] <= target:
            low = middle
        else:
            high = middle
    return int(low)


@kernel
def _search(network: _Network) -> int:
    """Search on for `WORK_PER_CALL` steps, always on the side that has done less."""
    links, backlinks, unit_nodes, unit_links, through, along, is_used, came_from, queues, marks = (
        network
    )
    pause = marks[0, 2] + marks[1, 2] + WORK_PER_CALL
    while marks[0, 2] + marks[1, 2] < pause:
        if marks[0, 0] == marks[0, 1] or marks[1, 0] == marks[1, 1]:
            return _EXHAUSTED
        side = 1 if marks[1, 2] < marks[0, 2] else 0
        state = queues[side, marks[side, 0]]
        marks[side, 0] += 1
        node, is_entry = state >> 1, state & 1 == side
        # At its entry, a side can go on through the node, or back along a link that has flow. At
        # its exit, it can go on along a link, or back through the node if that has flow.
        indptr, indices = backlinks if state & 1 == 0 else links
        first, stop = np.int64(indptr[node]), np.int64(indptr[node + 1])
        stop = first if is_entry and not is_used[node] else stop
        marks[side, 2] += stop - first + 1
        for link in range(first - 1, stop):
            if link < first:
                after = state ^ 1
                is_open = (
                    not (unit_nodes[node] and through[node]) if is_entry else through[node] > 0
                )
            else:
                other = np.int64(indices[link])
                after, is_open = 2 * other + 1 - (state & 1), not is_entry and other != node
                if is_used[node] and is_used[other] and other != node:
                    place = link if state & 1 else _place(links, other, node)
                    is_open = (
                        along[place] > 0 if is_entry else not (unit_links[place] and along[place])
                    )
            if is_open and came_from[side, after] < 0:
                came_from[side, after], queues[side, marks[side, 1]] = state, after
                marks[side, 1] += 1
                if came_from[1 - side, after] >= 0:
                    return int(after)
    return _GOING_ON


@kernel
def _augment(network: _Network, meeting: int) -> None:
    """Send one more path through the state where the two sides met."""
    for side in range(2):
        state = np.int64(meeting)
        while network.came_from[side, state] != state:
            before = np.int64(network.came_from[side, state])
            one, other = (state, before) if side else (before, state)  # the way that the flow goes
            network.is_used[one >> 1] = network.is_used[other >> 1] = True
            if one >> 1 == other >> 1:
                network.through[one >> 1] += -1 if one & 1 else 1
            elif one & 1:
                network.along[_place(network.links, one >> 1, other >> 1)] += 1
            else:
                network.along[_place(network.links, other >> 1, one >> 1)] -= 1
            state = before
