"""Every link's effect on one node's PageRank, from a single adjoint solve."""

import numpy as np

from graphresp.errors import InputError
from graphresp.google.pagerank import PageRank
from graphresp.runtime.arrays import Floats, Indices, dot
from graphresp.solver.solve import Solve

_NODES_AT_ONCE = 100_000


def strongest_links(
    rank: PageRank, node: int, top: int, tolerance: float
) -> tuple[Indices, Indices, Floats]:
    """Return the sources, targets and effects D of the `top` links that move a node's rank most.

    For the node k and the link j → i,

        z = M⁻ᵀ (unit_k − P0[k] e),    D = G[i,j] P0[j] (z[i] − zᵀ G[:,j]) / P0[k]

    Each D is within `tolerance`. The links come in no special order, and those that tie with the
    last come too, to be cut by key.
    """
    google = rank.google
    rank.refine_entries(tolerance * (1 - google.alpha) / 8)
    pagerank = rank.vector
    if pagerank[node] < rank.least:
        raise InputError(
            "The jumps land where next to nothing leads to this node, so it has no PageRank to "
            "change. Choose a node that they reach."
        )
    source = np.full(google.size, -pagerank[node])
    source[node] += 1
    solve = Solve(google.adjoint(), source[:, None])
    goal = tolerance * (1 - google.alpha) / 8 * pagerank[node] / pagerank.max()
    solve.until(lambda: solve.size / goal)
    z = solve.polished()

    jumps = google.jump_chances / google.size
    average = z - source + jumps * dot(google.landing, z)  # zᵀ G, since Bᵀ z = z − source
    sources, targets, effects = np.empty(0, int), np.empty(0, int), np.empty(0)
    for first in range(0, google.size, _NODES_AT_ONCE):
        links = google.leaving(np.arange(first, min(google.size, first + _NODES_AT_ONCE))).tocoo()
        j, i = links.row + first, links.col
        strength = links.data + google.landing[i] * jumps[j]  # G[i,j]
        effect = strength * pagerank[j] * (z[i] - average[j]) / pagerank[node]
        sources, targets = np.append(sources, j), np.append(targets, i)
        effects = np.append(effects, effect)
        if len(effects) > top:
            size = np.abs(effects)
            keep = size >= np.partition(size, -top)[-top] * (1 - 1e-6)
            keep &= size > 0
            sources, targets, effects = sources[keep], targets[keep], effects[keep]
    return sources, targets, effects
