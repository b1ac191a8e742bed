"""Which sequences of steps the trips take.

B is the sum of one matrix B_k for each step k. With s the nodes that are neither start nor end,

    share of the pattern k1 … kn  =  tᵀ B_kn ⋯ B_k2 B_k1 a / F,    keeping only s in between

If y is the vector after some first steps, hᵀy / F is the sum over all patterns that begin so. The
search always goes on from the beginning with the largest sum, and so finds the strongest exactly.
"""

import heapq
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.matrix import GoogleMatrix
from graphresp.google.trips import Trips
from graphresp.runtime.arrays import Floats, Indices, spans
from graphresp.runtime.cancelling import checkpoint

Pattern = tuple[int, ...]

# The search ends after so many beginnings, or once it has followed so many links.
BEGINNINGS = 2000
_LINKS, _PASSES = 30_000_000, 3  # or so many passes over all links, if that is more
_FEWEST = 10  # drawn trips; a pattern that fewer take may be one of countless faint ones


class Fans(NamedTuple):
    """The matrix B, cut into fans. A fan is all the links that leave one node by one step."""

    chances: sparse.csr_array  # [fan, target]
    steps: Indices  # each fan's step
    first: Indices  # each node's first fan

    @classmethod
    def of(
        cls, google: GoogleMatrix, sources: Indices, targets: Indices, steps: Indices,
        weights: Floats | None,
    ) -> "Fans":  # fmt: skip
        """Build the fans from a table with a row for each step of each link.

        The rows of one link must stand together. They split its chance equally, or by `weights`.
        """
        is_new = np.r_[True, (np.diff(sources) != 0) | (np.diff(targets) != 0)]
        link = np.cumsum(is_new) - 1
        chances = google.leaving(np.arange(google.size))[sources, targets]
        chances *= (1 if weights is None else weights) / np.bincount(link, weights)[link]
        del link
        count = int(steps.max()) + 1
        fans = sources.astype(np.int64) * count + steps
        order = np.argsort(fans, kind="stable")
        fans = fans[order]
        starts = np.flatnonzero(np.r_[True, fans[1:] != fans[:-1], True])
        nodes, steps = np.divmod(fans[starts[:-1]], count)
        parts = chances[order], targets[order].astype(np.int32), starts.astype(np.int32)
        matrix = sparse.csr_array(parts, shape=(len(nodes), google.size))
        return cls(matrix, steps, np.searchsorted(nodes, np.arange(google.size + 1)))


class Strongest(NamedTuple):
    """The strongest patterns, and a limit on the share of any other."""

    patterns: list[tuple[float, Pattern]]  # with their shares, strongest first
    unlisted: float  # no other pattern has a larger share


def strongest(trips: Trips, fans: Fans, top: int) -> Strongest:
    """Find the `top` patterns with the largest shares, by a best-first search.

    If the search runs out of work, `unlisted` says how strong a pattern it may have missed.
    """
    between, t = trips.h / trips.chance, np.zeros(len(trips.h))
    between[np.r_[trips.starts, trips.ends]], t[trips.ends] = 0, 1 / trips.chance
    onward, arriving = fans.chances @ between, fans.chances @ t
    found: list[tuple[float, Pattern]] = []
    waiting: list[tuple[float, Pattern, Indices, Floats]] = []  # each with its last step's fans
    pattern: Pattern = ()
    nodes, y = trips.starts, np.full(len(trips.starts), 1 / len(trips.starts))
    work, floor = max(_LINKS, _PASSES * fans.chances.nnz), 0.0
    for _ in range(BEGINNINGS):
        checkpoint()
        taken, amounts = _fans_of(fans, nodes, y)
        steps, firsts = np.unique(fans.steps[taken], return_index=True)
        shares, sums = (np.add.reduceat(amounts * v[taken], firsts) for v in (arriving, onward))
        whole = (
            (float(shares[n]), (*pattern, int(steps[n]))) for n in np.flatnonzero(shares > floor)
        )
        found = sorted([*found, *whole], key=lambda each: (-each[0], each[1]))[:top]
        floor = found[-1][0] if len(found) == top else 0.0
        for n in np.flatnonzero(sums > floor):
            part = slice(firsts[n], firsts[n + 1] if n + 1 < len(firsts) else None)
            heapq.heappush(
                waiting, (-sums[n], (*pattern, int(steps[n])), taken[part], amounts[part])
            )
        work -= len(taken)
        if not waiting or -waiting[0][0] <= floor:
            return Strongest(found, floor)
        unlisted = float(-waiting[0][0])
        if work < 0:
            break
        _, pattern, taken, amounts = heapq.heappop(waiting)
        links = fans.chances[taken]
        nodes, y = _arrivals(links, amounts)
        nodes, y = nodes[between[nodes] > 0], y[between[nodes] > 0]
        work -= links.nnz
    return Strongest(found, unlisted)


def commonest(walkers: Indices, steps: Indices, top: int) -> Strongest:
    """Find the `top` patterns that most drawn trips take, as an estimate of `strongest`.

    `walkers` and `steps` have a row for each step of each trip, earlier steps first. A negative
    step is a link that has no kind. Its trips are of no pattern.
    """
    by_trip = steps[np.argsort(walkers, kind="stable")].tolist()
    ends = np.bincount(walkers).cumsum().tolist()
    drawn = (tuple(by_trip[first:stop]) for first, stop in pairwise([0, *ends]))
    counts = Counter(pattern for pattern in drawn if min(pattern) >= 0).most_common(top + 1)
    shares = [(count / len(ends), pattern) for pattern, count in counts]
    listed = sum(count >= _FEWEST for _, count in counts[:top])
    return Strongest(shares[:listed], shares[listed][0] if listed < len(shares) else 0.0)


def _fans_of(fans: Fans, nodes: Indices, y: Floats) -> tuple[Indices, Floats]:
    """Return these nodes' fans in the order of their steps, each with its node's value in y."""
    counts = fans.first[nodes + 1] - fans.first[nodes]
    taken = spans(fans.first[nodes], counts)
    order = np.argsort(fans.steps[taken], kind="stable")
    return taken[order], np.repeat(y, counts)[order]


def _arrivals(links: sparse.csr_array, amounts: Floats) -> tuple[Indices, Floats]:
    """Return the product `amounts` · `links`, as nodes and their values.

    Few links are not worth a vector of all nodes, and are summed without one.
    """
    if 16 * links.nnz > links.shape[1]:
        y = amounts @ links
        return (nodes := np.flatnonzero(y)), y[nodes]
    nodes, position = np.unique(links.indices, return_inverse=True)
    flows = links.data * np.repeat(amounts, np.diff(links.indptr))
    return nodes, np.bincount(position, flows).astype(float)
