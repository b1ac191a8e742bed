"""Orders and selections that do not depend on the last digits: K, K_L, subset, friends."""

from collections.abc import Iterator

import numpy as np

from graphresp.runtime.arrays import Floats, Indices

TIE = 1e-9


def descending(values: Floats, key_order: Indices) -> Indices:
    """Return the positions of the values, from the largest value down.

    Neighbours within a relative `TIE` go by `key_order`.
    """
    order = np.argsort(-values)
    if len(order) < 2:
        return order
    ordered = values[order]
    same = ordered[:-1] - ordered[1:] <= TIE * np.abs(ordered[:-1])
    tied = np.flatnonzero(np.r_[False, same] | np.r_[same, False])
    group = np.cumsum(np.r_[True, ~same])[tied]
    by_group_and_key = group * (int(key_order.max()) + 1) + key_order[order[tied]]
    order[tied] = order[tied][np.argsort(by_group_and_key)]
    return order


def ranks(values: Floats, key_order: Indices) -> Indices:
    """Return each value's rank, from 1 for the largest up to N."""
    rank = np.empty(len(values), np.int32)
    rank[descending(values, key_order)] = np.arange(1, len(values) + 1)
    return rank


def strongest(nodes: Indices, rank: Indices, count: int) -> Indices:
    """Return the `count` best-ranked of these nodes, best first."""
    if len(nodes) > count:
        nodes = nodes[np.argpartition(rank[nodes], count)[:count]]
    return nodes[np.argsort(rank[nodes])]


def friends(
    effective: Floats, roots: list[int], count: int, levels: int, key_order: Indices
) -> Iterator[tuple[int, int, int]]:
    """Yield the links of the friend network as (level, j, i), where i is a friend of j.

    The friends of j are the `count` other members i with the largest |E[i,j]|, where E is
    `effective`. Level 1 starts from the roots, and each further level from the members newly added.
    The transpose of E gives followers.
    """
    seen, frontier = set(roots), roots
    for level in range(1, min(levels, len(effective)) + 1):
        added = []
        for j in frontier:
            order = descending(np.abs(effective[:, j]), key_order)
            for i in order[order != j][:count].tolist():
                yield level, j, i
                if i not in seen:
                    seen.add(i)
                    added.append(i)
        frontier = added
