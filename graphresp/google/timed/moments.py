"""The moments of the nodes that relationships without a time leave.

Such a relationship keeps the clock as it is. So its source needs a state for each moment at which
something leaves any node that it reaches without time. That can be very many, so they are counted
before they are made.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from graphresp.runtime.arrays import Indices
from graphresp.runtime.cancelling import checkpoint


def reached(
    own: sparse.csr_array, sources: Indices, targets: Indices, afford: Callable[[float], None]
) -> tuple[Indices, Indices]:
    """List the pairs of a node and a moment, for the `sources` of the relationships without a time.

    `own` has a row for each node, with the moments at which something leaves it. `afford` is told
    how many links those states need at least, and raises if that is too many.
    """
    size = own.shape[0]
    count, part = sparse.csgraph.connected_components(
        _flags(sources, targets, size, size), connection="strong"
    )
    between = _flags(part[sources], part[targets], count, count)
    moments = new = _flags(part, np.arange(size), count, size) @ own
    nodes, degrees = np.unique(sources, return_counts=True)
    links = np.bincount(part[nodes], degrees + 1, count)  # for each moment of a part
    while True:
        checkpoint()
        afford(float(links @ np.diff(moments.indptr)))
        # A product has no more entries than the links to which it leads.
        afford(float((between @ np.diff(new.indptr)).sum()))
        if not (new := (between @ new) > moments).nnz:
            found = moments[part[nodes]].tocoo()
            return nodes[found.row], found.col
        moments = moments + new


def _flags(rows: Indices, columns: Indices, *shape: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape)
