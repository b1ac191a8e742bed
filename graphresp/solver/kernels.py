"""The compiled passes over the links, for systems y = c + gain ⊙ (A y).

Rows come in chunks and chunks in stages. Both depend on the graph alone and each chunk is
summed in order by one thread, so no digit depends on the number of threads.

A is given as CSR arrays, with `values` None when every link counts 1. A sweep fills
`tallies[kind, chunk, column]` with three summaries of the weighted change that it made: its
1-norm, its maximum norm, and its sum under pseudo-random signs (a count sketch).
"""

from typing import Any

import numpy as np
from numba import njit

from graphresp.solver.anderson import steer
from graphresp.solver.compiled import kernel
from graphresp.solver.lanes import larger, load, prefetch, store, zero
from graphresp.solver.rows import CHUNKS
from graphresp.solver.threads import tickets

PER_STAGE = 32
BUCKETS = 128  # the chunks of a component other than the core
_AHEAD = np.uint64(192)  # links between asking memory for a row and using it
_MIXED_PARTS = 64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@njit
def _sign(row: int) -> float:
    bits = np.uint64(row) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(32))) * _GOLDEN
    return 1.0 - 2.0 * float(np.int64(bits >> np.uint64(63)))


@njit
def _place(row: Any, window: Any) -> Any:
    """Where `row` is held. A `window` has its first row, its length, and how far it has moved."""
    if window is None:
        return np.uint64(row)
    first, length, distance = window
    return row + distance if row - first < length else np.uint64(row)


@njit(forceinline=True)
def _relax(
    indptr: Any, indices: Any, values: Any, gain: Any, boost: Any, weight: Any, c: Any, y: Any,
    nodes: Any, start: int, stop: int, window: Any, tallies: Any, chunk: int, width: Any,
) -> None:  # fmt: skip
    """Gauss–Seidel on nodes[start:stop]. `boost` divides a self-link out."""
    total, peak, sketch, last = zero(width), zero(width), zero(width), np.uint64(len(indices) - 1)
    for position in range(np.uint64(start), np.uint64(stop)):
        row, pulled = nodes[position], zero(width)
        for link in range(indptr[row], indptr[row + 1]):
            if window is not None:
                prefetch(y, indices[min(link + _AHEAD, last)], width)
            term = load(y, _place(indices[link], window), width)
            pulled = pulled + (term if values is None else term * values[link])
        old = load(y, _place(row, window), width)
        change = load(c, row, width) + pulled * gain[row] - old
        store(y, _place(row, window), old + change * boost[row])

        change = change * weight[row]
        size = larger(change, change * -1.0)
        total, peak, sketch = total + size, larger(peak, size), sketch + change * _sign(row)
    store(tallies, chunk, total)
    store(tallies, tallies.shape[1] + chunk, peak)
    store(tallies, 2 * tallies.shape[1] + chunk, sketch)


@njit(forceinline=True)
def _mix(
    y: Any, history: Any, shares: Any, sweep: int,
    nodes: Any, start: int, stop: int, origin: int, width: Any,
) -> None:  # fmt: skip
    """Combine y with the results before it, and keep it in place of the oldest of those."""
    kept = len(shares) - 1
    if not kept:
        return
    oldest = sweep % kept
    for position in range(start, stop):
        latest = load(y, nodes[position], width)
        total, slots = latest * load(shares, 0, width), (position - origin) * kept
        for slot in range(min(sweep, kept)):
            total = total + load(history, slots + slot, width) * load(shares, slot + 1, width)
        store(history, slots + oldest, latest)
        store(y, nodes[position], total)


@kernel
def settle(
    indptr: Any, indices: Any, values: Any, gain: Any, boost: Any, weight: Any, c: Any, y: Any,
    nodes: Any, starts: Any, history: Any, work: Any, tallies: Any, goal: Any, rules: Any,
    width: Any,
) -> None:  # fmt: skip
    """Solve each component in turn, to its share of `goal`."""
    for component in range(len(starts) - 1):
        start, size = starts[component], starts[component + 1] - starts[component]
        buckets, sweep = min(size, BUCKETS), 0
        while True:
            for bucket in range(buckets):
                first = start + (bucket if size <= BUCKETS else bucket * size // BUCKETS)
                stop = first + 1 if size <= BUCKETS else start + (bucket + 1) * size // BUCKETS
                _relax(
                    indptr, indices, values, gain, boost, weight, c, y,
                    nodes, first, stop, None, tallies, bucket, width,
                )  # fmt: skip
            if size == 1 or steer(work, tallies, buckets, sweep, goal, size / len(gain), rules):
                break
            _mix(y, history, work[1], sweep, nodes, start, start + size, start, width)
            sweep += 1


@kernel
def sweep(
    counters: Any, indptr: Any, indices: Any, values: Any, gain: Any, boost: Any, weight: Any,
    c: Any, y: Any, nodes: Any, bounds: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """One sweep over the core. A chunk sees its own new values and those of earlier stages.

    So a stage has two tasks a chunk: each works on a copy of its rows, beyond the end of `y`,
    and then all are copied back.
    """
    for task in tickets(counters, 2 * CHUNKS, PER_STAGE):
        stage, back = divmod(task // PER_STAGE, 2)
        chunk = stage * PER_STAGE + task % PER_STAGE
        start, stop = bounds[chunk], bounds[chunk + 1]
        if start == stop:
            continue
        first, end = np.int64(nodes[start]), nodes[stop - 1] + 1
        distance = len(gain) - nodes[bounds[stage * PER_STAGE]]
        for row in range(first, end):
            store(y, row + distance * (1 - back), load(y, row + distance * back, width))
        if not back:
            window = np.uint64(first), np.uint64(end - first), np.uint64(distance)
            _relax(
                indptr, indices, values, gain, boost, weight, c, y,
                nodes, start, stop, window, tallies, chunk, width,
            )  # fmt: skip


@kernel
def mix(
    counters: Any, y: Any, history: Any, shares: Any, sweep: int, nodes: Any, width: Any
) -> None:
    for part in tickets(counters, _MIXED_PARTS, _MIXED_PARTS):
        start, stop = part * len(nodes) // _MIXED_PARTS, (part + 1) * len(nodes) // _MIXED_PARTS
        _mix(y, history, shares, sweep, nodes, start, stop, 0, width)


@kernel
def subtract(
    counters: Any, indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, totals: Any, peaks: Any, width: Any,
) -> None:  # fmt: skip
    """Replace `c` by the residual of `y`. Sums are compensated: a hub has a million terms."""
    last = np.uint64(len(indices) - 1)
    for chunk in tickets(counters, CHUNKS, CHUNKS):
        total, peak = zero(width), zero(width)
        for row in range(bounds[chunk], bounds[chunk + 1]):
            pulled, lost = zero(width), zero(width)
            for link in range(indptr[row], indptr[row + 1]):
                prefetch(y, indices[min(link + _AHEAD, last)], width)
                term = load(y, indices[link], width)
                term, before = term if values is None else term * values[link], pulled
                pulled = before + term
                taken = pulled - before
                lost = lost + ((before - (pulled - taken)) + (term - taken))
            residual = load(c, row, width) + (pulled + lost) * gain[row] - load(y, row, width)
            store(c, row, residual)
            size = larger(residual, residual * -1.0) * weight[row]
            total, peak = total + size, larger(peak, size)
        store(totals, chunk, total)
        store(peaks, chunk, peak)


@kernel
def diagonal(indptr: Any, indices: Any, values: Any) -> Any:
    found = np.zeros(len(indptr) - 1)
    for row in range(np.uint32(len(found))):
        total = 0.0 if values is not None else np.uint32(0)
        for link in range(indptr[row], indptr[row + 1]):
            total += (indices[link] == row) * (1 if values is None else values[link])
        found[row] = total
    return found
