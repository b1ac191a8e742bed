"""The nodes and links that every path from a node to the ends must take.

Those are its dominators in the reversed graph, whose root stands before all ends. They come from
the iteration of Cooper, Harvey and Kennedy, begun on a breadth-first tree. Here nodes go by their
place in that search, with 0 for the root, so that a dominator always has a smaller place.
"""

from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Flags, Indices
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import kernel
from graphresp.solver.rows import Links

BYTES_PER_NODE = 64


class Tree(NamedTuple):
    """The dominator tree of the nodes that have a path to an end, by their places from 1."""

    nodes: Indices  # at each place; the root's is meaningless
    places: Indices  # of each node, or 0 without a path
    parents: Indices  # of each place


def tree(links: Links, steps: Indices) -> Tree:
    """Find each node's nearest dominator, given its fewest `steps` to an end, or −1 for none."""
    nodes = np.flatnonzero(steps >= 0)
    nodes = np.r_[0, nodes[np.argsort(steps[nodes], kind="stable")]]
    places, parents = np.zeros(len(steps), np.int32), np.full(len(nodes), -1, np.int32)
    places[nodes[1:]] = np.arange(1, len(nodes))
    first = 1 + int(np.count_nonzero(steps == 0))
    parents[:first] = 0
    # News travels against the order of the search too, so the passes change their direction.
    changes, way = 1, 1
    while changes:
        changes, (place, stop) = 0, (first, len(nodes)) if way > 0 else (len(nodes) - 1, first - 1)
        while place != stop:
            checkpoint()
            place, changed = _improve(links, nodes, places, parents, place, stop, way)
            changes += changed
        way = -way
    return Tree(nodes, places, parents)


@kernel
def _improve(
    links: Links, nodes: Indices, places: Indices, parents: Indices, place: int, stop: int, way: int
) -> tuple[int, int]:
    """Move each place's parent up to what it has in common with all the nodes that it links to.

    Returns after `WORK_PER_CALL` steps, with the next place and the number of changes. A parent of
    −1 is not yet known, and the first pass takes it from the places before.
    """
    (indptr, indices), work, changes = links, 0, 0
    while place != stop and work < WORK_PER_CALL:
        parent, node = np.int64(parents[place]), nodes[place]
        for link in range(indptr[node], indptr[node + 1]):
            if parent == 0:
                break
            other, work = np.int64(places[indices[link]]), work + 1
            if other == 0 or parents[other] < 0:
                continue
            parent = other if parent < 0 else parent
            while parent != other and parent and other:
                work += 1
                if parent > other:
                    parent = np.int64(parents[parent])
                else:
                    other = np.int64(parents[other])
            parent = min(parent, other)
        changes += parent != parents[place]
        parents[place], place, work = parent, place + way, work + 1
    return place, changes


@kernel
def subtree_sums(parents: Indices, values: Indices) -> Indices:
    """Add up for each place its own value and those of all places that it dominates."""
    sums = values.copy()
    for place in range(len(parents) - 1, 0, -1):
        sums[parents[place]] += sums[place]
    return sums


def only_ways_out(links: Links, found: Tree, wanted: Indices) -> Indices:
    """Keep those of the `wanted` places from which every path takes the link to their parent.

    That is so if all their other links lead to nodes that they dominate themselves.
    """
    sizes = subtree_sums(found.parents, np.ones(len(found.parents), np.int64))
    entries, wanted = _entries(found.parents, sizes), wanted[found.parents[wanted] > 0]
    kept = [np.empty(0, int)]
    for part in np.array_split(wanted, 1 + len(wanted) // 100_000):
        checkpoint()
        kept.append(part[_has_one_way_out(links, *found, entries, sizes, part)])
    return np.concatenate(kept)


@kernel
def _entries(parents: Indices, sizes: Indices) -> Indices:
    """Number the places so that those of each subtree follow its top without a gap."""
    entries, free = np.zeros(len(parents), np.int64), np.ones(len(parents), np.int64)
    for place in range(1, len(parents)):
        entries[place] = free[parents[place]]
        free[parents[place]] += sizes[place]
        free[place] = entries[place] + 1
    return entries


@kernel
def _has_one_way_out(
    links: Links, nodes: Indices, places: Indices, parents: Indices, entries: Indices,
    sizes: Indices, wanted: Indices,
) -> Flags:  # fmt: skip
    (indptr, indices), found = links, np.ones(len(wanted), np.bool_)
    for n, place in enumerate(wanted):
        for link in range(indptr[nodes[place]], indptr[nodes[place] + 1]):
            other = places[indices[link]]
            is_below = 0 <= entries[other] - entries[place] < sizes[place]
            if other and other != parents[place] and not is_below:
                found[n] = False
                break
    return found
