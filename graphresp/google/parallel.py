"""Parallel nodes, which each only pass the flow between the same two others, as payments do."""

from dataclasses import replace

import numpy as np

from graphresp.google.timed.flow import TimedTrips
from graphresp.google.trips import Trips
from graphresp.runtime.arrays import Flags, Indices
from graphresp.runtime.compiled import kernel
from graphresp.solver.rows import Links, unsigned


def between_two(trips: Trips | TimedTrips) -> tuple[Indices, Indices, Indices]:
    """Find the carriers whose flow comes from and goes to just two nodes, and return those too."""
    sends, takes = trips.x > 0, trips.h > 0
    is_carrier = sends & takes
    is_carrier[trips.starts] = False
    nodes, google = np.flatnonzero(is_carrier), trips.google
    pairs = _neighbours(unsigned(google.backlinks), unsigned(google.links), sends, takes, nodes)
    found = pairs.min(axis=1) >= 0
    return nodes[found], pairs[found].min(axis=1), pairs[found].max(axis=1)


@kernel
def _neighbours(
    backlinks: Links, links: Links, sends: Flags, takes: Flags, nodes: Indices
) -> Indices:
    """Return each node's two neighbours in the flow. With fewer or more, its row has a −1."""
    pairs = np.full((len(nodes), 2), -1)
    for place, node in enumerate(nodes):
        count = 0
        for side in range(2):
            (indptr, indices), counts = (links, takes) if side else (backlinks, sends)
            for other in indices[indptr[node] : indptr[node + 1]]:
                if counts[other] and other != pairs[place, 0] and other != pairs[place, 1]:
                    count += 3 if other == node else 1
                    if count > 2:
                        break
                    pairs[place, count - 1] = other
        if count > 2:
            pairs[place, 0] = -1
    return pairs


def merged(trips: Trips, members: Indices, firsts: Indices, least: float) -> Trips:
    """Return the same trips with each member merged into its entry of `firsts`.

    That must be the node with the largest h of its group. A link to a member becomes one to the
    first, scaled by the ratio of their h, which leaves h and all other shares as they are. Only
    the starts and the nodes with a share of `least` or more keep their links.
    """
    size = trips.google.size
    into, factors = np.arange(size), np.ones(size)
    into[members], factors[members] = firsts, trips.h[members] / trips.h[firsts]
    x, shares = (np.bincount(into, each, size) for each in (trips.x * factors, trips.shares))
    senders = np.union1d(np.flatnonzero((shares >= least) & (shares > 0)), trips.starts)
    found = replace(
        trips, google=trips.google.merging(senders, into, factors), x=np.asarray(x, float)
    )
    vars(found)["shares"] = shares
    return found
