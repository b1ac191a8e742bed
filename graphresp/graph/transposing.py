"""Turning round the links of a large graph that has no weights.

SciPy writes each link straight to its place, and so waits for memory every time. Here links are
first dealt into buckets by their target, and each bucket is then sorted within the cache.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from graphresp.runtime import threads
from graphresp.runtime.arrays import Indices
from graphresp.runtime.compiled import native
from graphresp.runtime.threads import tickets

_BITS = 13  # a bucket is for the targets that differ only in so many low bits
_PARTS = 16  # of the sources, which threads deal out side by side


def transposed(links: sparse.csr_array) -> sparse.csr_array:
    """Transpose a boolean matrix with several threads. The result shares its `data`."""
    size, indptr = links.shape[0], links.indptr
    targets = links.indices.astype(np.int32, copy=False).view(np.uint32)
    parts = np.searchsorted(indptr, np.linspace(0, links.nnz, _PARTS + 1).astype(np.int64))
    counts = np.zeros((_PARTS, (size >> _BITS) + 1), np.int64)
    threads.run(_count, indptr, targets, parts, counts)
    ends = counts.T.cumsum().reshape(-1, _PARTS).T
    sources, lows = np.empty(links.nnz, np.int32), np.empty(links.nnz, np.uint16)
    places = np.ascontiguousarray(ends - counts)
    threads.run(_deal, indptr, targets, parts, places, sources, lows)
    starts = np.zeros((counts.shape[1] << _BITS) + 1, indptr.dtype)
    threads.run(_sort, np.r_[0, ends[-1]], sources, lows, starts)
    return sparse.csr_array((links.data, sources, starts[: size + 1]), shape=links.shape)


@native
def _count(
    counters: Indices, indptr: Indices, targets: Indices, parts: Indices, counts: Indices
) -> None:
    """Count the links from each part of the sources into each bucket."""
    for part in tickets(counters, _PARTS, _PARTS):
        for target in targets[indptr[parts[part]] : indptr[parts[part + 1]]]:
            counts[part, np.uint64(target >> _BITS)] += 1


@native
def _deal(
    counters: Indices, indptr: Indices, targets: Indices, parts: Indices, places: Indices,
    sources: Indices, lows: NDArray[np.uint16],
) -> None:  # fmt: skip
    """Write each link's source, and the low bits of its target, to its bucket's next free place."""
    for part in tickets(counters, _PARTS, _PARTS):
        free = places[part]
        for source in range(parts[part], parts[part + 1]):
            for link in range(np.uint64(indptr[source]), np.uint64(indptr[source + 1])):
                bucket = np.uint64(targets[link] >> _BITS)
                place = np.uint64(free[bucket])
                sources[place], lows[place] = source, targets[link] % 2**_BITS
                free[bucket] += 1


@native
def _sort(
    counters: Indices, buckets: Indices, sources: Indices, lows: NDArray[np.uint16], indptr: Indices
) -> None:
    """Sort the sources in each bucket by their target, and fill in `indptr` for those targets."""
    for bucket in tickets(counters, len(buckets) - 1, len(buckets) - 1):
        first, stop = buckets[bucket], buckets[bucket + 1]
        dealt, free, end = sources[first:stop].copy(), np.zeros(2**_BITS, np.int64), first
        for low in lows[first:stop]:
            free[low] += 1
        for low in range(2**_BITS):
            free[low], end = end, end + free[low]
            indptr[(bucket << _BITS) + low + 1] = end
        for place in range(np.uint64(len(dealt))):
            low = lows[np.uint64(first) + place]
            sources[np.uint64(free[low])] = dealt[place]
            free[low] += 1
