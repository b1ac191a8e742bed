"""Which sequences of steps the trips take.

B is the sum of one matrix B_k for each step k. With s the nodes that a trip may pass,

    share of the pattern k1 … kn  =  tᵀ B_kn ⋯ B_k2 B_k1 a / F,    keeping only s in between

If y is the vector after some first steps, hᵀy / F is the sum over all patterns that begin so. The
search always goes on from the beginning with the largest sum, and so finds the strongest exactly.
"""

import heapq
from collections import Counter
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.matrix import GoogleMatrix
from graphresp.google.trips import Trips
from graphresp.runtime.arrays import Floats, Indices, Position, spans
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import inner, kernel
from graphresp.solver.rows import Rows

Pattern = tuple[int, ...]

# The search ends after so many beginnings, or once it has followed so many links.
BEGINNINGS = 2000
_LINKS, _PASSES = 30_000_000, 3  # or so many passes over all links, if that is more
_WIDEST = 2 * BEGINNINGS  # steps that are kept after one beginning
_FEWEST = 10  # drawn trips; a pattern that fewer take may be one of countless faint ones


class Fans(NamedTuple):
    """The matrix B, cut into fans. A fan is all the links that leave one node by one step."""

    chances: sparse.csr_array  # [fan, target]
    steps: Indices  # each fan's step
    first: Indices  # each node's first fan

    @classmethod
    def of(
        cls, google: GoogleMatrix, rows: Indices, targets: Indices, steps: Indices,
        weights: Floats | None,
    ) -> "Fans":  # fmt: skip
        """Build the fans from a table with a row for each step of each link.

        The table is sorted by link, and `rows` has each node's first row and then their number.
        The rows of one link split its chance equally, or by `weights`.
        """
        chances, count = np.empty(len(steps)), np.zeros(1, np.int64)
        columns, fan_steps = np.empty((2, len(steps)), np.int32)
        bounds, first = np.empty(len(steps) + 1, np.int32), np.empty(google.size + 1, np.int64)
        places = np.zeros(int(steps.max(initial=0)) + 1, np.int64)
        cuts = np.searchsorted(rows, np.arange(0, len(steps), WORK_PER_CALL), "right") - 1
        for low, high in pairwise([0, *cuts.tolist(), google.size]):
            checkpoint()
            _cut(
                google.outgoing, google.scale, rows, targets, steps, weights, low, high, places,
                count, chances, columns, bounds, fan_steps, first,
            )  # fmt: skip
        [fans] = count.tolist()
        bounds[fans], first[-1] = len(steps), fans
        parts = chances, columns, bounds[: fans + 1].copy()
        return cls(sparse.csr_array(parts, (fans, google.size)), fan_steps[:fans].copy(), first)


@kernel
def _cut(
    links: Rows, scale: Floats, rows: Indices, targets: Indices, steps: Indices,
    weights: Floats | None, low: int, high: int, places: Indices, count: Indices,
    chances: Floats, columns: Indices, bounds: Indices, fan_steps: Indices, first: Indices,
) -> None:  # fmt: skip
    """Add the fans of the nodes from `low` to `high`, by a counting sort of each one's steps.

    `count` holds the number of fans so far. `places` is zero for every step, before and after.
    """
    indptr, indices, values, _ = links
    for node in range(low, high):
        first[node], begin, stop = count[0], rows[node], rows[node + 1]
        for row in range(begin, stop):
            if places[steps[row]] == 0:
                fan_steps[count[0]] = steps[row]
                count[0] += 1
            places[steps[row]] += 1
        place = begin
        for fan in range(first[node], count[0]):
            step = fan_steps[fan]
            bounds[fan], places[step], place = place, place, place + places[step]
        row, link, last = begin, np.int64(indptr[node]), np.int64(indptr[node + 1])
        while row < stop:
            target, after, total = targets[row], row, 0.0
            while after < stop and targets[after] == target:
                total += _value(weights, after)
                after += 1
            while link < last and indices[link] < target:
                link += 1
            is_there = link < last and indices[link] == target  # the matrix may have been edited
            chance = scale[node] * _value(values, link) if is_there else 0.0
            for each in range(row, after):
                place = places[steps[each]]
                chances[place], columns[place] = chance * (_value(weights, each) / total), target
                places[steps[each]] += 1
            row = after
        for fan in range(first[node], count[0]):
            places[fan_steps[fan]] = 0


@inner
def _value(values: Floats | None, place: Position) -> float:
    """Return an entry of an array of weights, or 1 if there is none."""
    return 1.0 if values is None else np.float64(values[place])


class Strongest(NamedTuple):
    """The strongest patterns, and a limit on the share of any other."""

    patterns: list[tuple[float, Pattern]]  # with their shares, strongest first
    unlisted: float  # no other pattern has a larger share


class Branches(NamedTuple):
    """The steps that can follow some first steps."""

    steps: Indices
    shares: Floats  # of the pattern that ends with each
    most: Floats  # no pattern that goes on after it has a larger share
    follow: Callable[[int], "Branches"]  # gives those that can follow the nth
    work: int  # the links that it took to find them


def best_first(branches: Branches, top: int, links: int, weakest: float = 0.0) -> Strongest:
    """Find the `top` patterns with the largest shares, in a graph of so many `links`.

    If the search runs out of work, `unlisted` says how strong a pattern it may have missed. With
    `weakest`, it wants none below that part of the strongest, and goes on until it has one.
    """
    found: list[tuple[float, Pattern]] = []
    waiting: list[tuple[float, Pattern, Callable[[int], Branches], int]] = []
    pattern: Pattern = ()
    work, floor, beginnings = max(_LINKS, _PASSES * links), 0.0, BEGINNINGS
    while True:
        checkpoint()
        steps, shares, most, follow, spent = branches
        whole = ((float(shares[n]), (*pattern, int(steps[n]))) for n in _largest(shares, floor))
        found = sorted([*found, *whole], key=lambda each: (-each[0], each[1]))[:top]
        if found:
            floor = max(weakest * found[0][0], found[-1][0] if len(found) == top else 0.0)
        for n in _largest(most, floor):
            heapq.heappush(waiting, (-float(most[n]), (*pattern, int(steps[n])), follow, n))
        work, beginnings = work - spent, beginnings - 1
        if not waiting or -waiting[0][0] <= floor:
            return Strongest([each for each in found if each[0] >= floor], floor)
        if (work < 0 or beginnings <= 0) and (found or not weakest):
            return Strongest(found, -waiting[0][0])
        _, pattern, follow, n = heapq.heappop(waiting)
        branches = follow(n)


def _largest(values: Floats, floor: float) -> list[int]:
    """List the places of the values above the `floor`, but no more than a search could follow."""
    places = np.flatnonzero(values > floor)
    if len(places) > _WIDEST:
        places = places[np.argpartition(-values[places], _WIDEST)[:_WIDEST]]
    return list(places.tolist())


def strongest(trips: Trips, fans: Fans, top: int) -> Strongest:
    """Find the `top` patterns of some trips."""
    between, t = trips.h / trips.chance, np.zeros(len(trips.h))
    between[trips.stops], t[trips.ends] = 0, 1 / trips.chance
    onward, arriving = fans.chances @ between, fans.chances @ t

    def branches(nodes: Indices, y: Floats, work: int) -> Branches:
        taken, amounts = _fans_of(fans, nodes, y)
        steps, firsts = np.unique(fans.steps[taken], return_index=True)
        shares, sums = (np.add.reduceat(amounts * v[taken], firsts) for v in (arriving, onward))

        def follow(n: int) -> Branches:
            part = slice(firsts[n], firsts[n + 1] if n + 1 < len(firsts) else None)
            nodes, y = _arrivals(links := fans.chances[taken[part]], amounts[part])
            return branches(nodes[between[nodes] > 0], y[between[nodes] > 0], links.nnz)

        return Branches(steps, shares, sums, follow, work + len(taken))

    return best_first(branches(trips.starts, trips.a, 0), top, fans.chances.nnz)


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
