"""Whether any path leads from one node to another, however little flow it carries."""

import numpy as np
from scipy.sparse import csr_array

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Flags, Indices, Words
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import kernel
from graphresp.solver.rows import Links, unsigned

_BITS = 64


def routed(google: GoogleMatrix, members: Indices, known: Flags) -> Flags:
    """Flag at [i,j] whether a path leads from member j to member i through non-members alone.

    A direct link does not count. Columns that are `known` to be true throughout need no search.
    """
    found, open_columns = known.copy(), np.flatnonzero(~known.all(axis=0))
    outside = np.ones(google.size, bool)
    outside[members] = False
    for first in range(0, len(open_columns), _BITS):
        columns = open_columns[first : first + _BITS]
        bits = np.uint64(1) << np.arange(len(columns), dtype=np.uint64)
        marks, steps = np.zeros(google.size, np.uint64), google.links[members[columns]].tocoo()
        np.bitwise_or.at(marks, steps.col, bits[steps.row])
        marks[members] = 0
        _spread(marks, outside, unsigned(google.links))
        found[:, columns] = (marks[members, None] & bits) > 0
    return found


def are_joined(google: GoogleMatrix, starts: Indices, ends: Indices) -> bool:
    """Say whether a path leads from a start to an end if the direction of links is ignored."""
    marks = np.zeros(google.size, np.uint64)
    marks[starts] = 1
    _spread(marks, np.ones(google.size, bool), unsigned(google.links), unsigned(google.backlinks))
    return bool(marks[ends].any())


def fewest_steps(links: csr_array, origins: Indices, barred: Indices | None = None) -> Indices:
    """Count for each node the links of the shortest path from any origin, or −1 without one.

    No path enters a node that is `barred`.
    """
    avoided = np.empty(0, int) if barred is None else barred
    steps, queue = np.full(links.shape[0], -1, np.int32), np.empty(links.shape[0], np.uint32)
    steps[origins], queue[: len(origins)], head, tail = 0, origins, 0, len(origins)
    steps[avoided] = 0
    while head < tail:
        checkpoint()
        head, tail = _search_some(unsigned(links), steps, queue, head, tail)
    steps[avoided] = -1
    return steps


@kernel
def _search_some(
    links: Links, steps: Indices, queue: Indices, head: int, tail: int
) -> tuple[int, int]:
    """Go on with a breadth-first search for `WORK_PER_CALL` links, and return the queue's ends."""
    (indptr, indices), work = links, 0
    while head < tail and work < WORK_PER_CALL:
        node, head = queue[head], head + 1
        others = indices[indptr[node] : indptr[node + 1]]
        work += len(others) + 1
        for other in others:
            if steps[other] < 0:
                steps[other], queue[tail], tail = steps[node] + 1, other, tail + 1
    return head, tail


def _spread(marks: Words, passable: Flags, links: Links, also: Links | None = None) -> None:
    """Pass each source's bit in `marks` on along the links, by way of `passable` nodes."""
    is_waiting, ring = marks > 0, np.empty(len(marks), np.uint32)
    head, count = 0, int(is_waiting.sum())
    ring[:count] = np.flatnonzero(is_waiting)
    while count:
        checkpoint()
        head, count = _spread_some(links, also, passable, marks, is_waiting, ring, head, count)


@kernel
def _spread_some(
    links: Links, also: Links | None, passable: Flags, marks: Words,
    is_waiting: Flags, ring: Indices, head: int, count: int,
) -> tuple[int, int]:  # fmt: skip
    """Pass bits on for `WORK_PER_CALL` steps, and return the new `head` and `count`.

    The `count` nodes from `head` on in the `ring` are those that still wait.
    """
    work = 0
    while count and work < WORK_PER_CALL:
        node, head, count = ring[head], (head + 1) % len(ring), count - 1
        is_waiting[node] = False
        for way in range(1 if also is None else 2):
            others = links[1][links[0][node] : links[0][node + 1]]
            if also is not None and way:
                others = also[1][also[0][node] : also[0][node + 1]]
            work += len(others) + 1
            for other in others:
                if marks[node] & ~marks[other]:
                    marks[other] |= marks[node]
                    if passable[other] and not is_waiting[other]:
                        ring[(head + count) % len(ring)], is_waiting[other] = other, True
                        count += 1
    return head, count
