"""The fraction of trips that pass a node at all, whereas its share counts every visit.

    passes[v] = share[v] / g[v],    g[v] = (M_ss⁻¹)[v,v]

g[v] is the number of visits to v by a walk that starts there, so it is 1 or more.

The same holds for a group of nodes that all pass their flow on alike. With v the member that has
the largest h, and ρ = h / h[v] on the members, the group's g is ρᵀ M_ss⁻¹ e_v.
"""

from collections.abc import Sequence
from queue import Empty, SimpleQueue

import numpy as np

from graphresp.google.returns import TINY, Returns
from graphresp.google.trips import Trips
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.threads import side_by_side

BOUND = 1e-3  # on the error of each value
SHARES_BOUND = 1e-4  # the part of that which is left for the error of the shares
_RELATIVE = 0.02  # a small value is also right to this part of its share


def allowed_errors(shares: Floats, links: int) -> Floats:
    """Return the error that each node's `passes` may have, as a part of its share."""
    allowed = (BOUND - SHARES_BOUND) / np.maximum(shares, (BOUND - SHARES_BOUND) / _RELATIVE)
    return allowed / 100 if links < TINY else allowed


def passes(trips: Trips, groups: Sequence[Indices]) -> Floats:
    """Return the fraction of trips that pass each group of nodes, within `BOUND`.

    A group is one node, or several that pass their flow on alike, with the largest h first. A trip
    is at its end and at a pooled start only once, so for those it is their share.
    """
    google, stops = trips.google, trips.stops
    shares, firsts = np.array([trips.shares[each].sum() for each in groups]), [g[0] for g in groups]
    allowed = allowed_errors(shares, google.links.nnz)
    inverse, waiting = np.ones(len(groups)), SimpleQueue[int]()
    for position in np.flatnonzero(~np.isin(firsts, stops) & (shares > 0)).tolist():
        waiting.put(position)

    def work() -> None:
        """Find 1 / g, within what is allowed, for one waiting node after another."""
        returns = Returns(google, stops)
        while True:
            try:
                n = waiting.get_nowait()
            except Empty:
                return
            rho = trips.h[groups[n]] / trips.h[firsts[n]]
            low, high = returns.enclose(firsts[n], groups[n], rho, 2 * allowed[n])
            inverse[n] = min(1 / low, 1 / high + allowed[n])  # g is usually near `low`

    list(side_by_side([work] * (1 if google.outgoing.is_small else 2)))  # small solves hold the GIL
    return np.asarray(np.minimum(shares * inverse, 1))
