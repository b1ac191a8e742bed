"""The compiled passes over the links, for systems y = c + gain ⊙ (A y).

Rows come in chunks, and runs of chunks in strands. A stage takes the next chunk of each strand,
so rows that are near each other, and likely linked, are seldom worked on at once. All this
depends on the graph alone and each chunk is summed in order by one thread, so no digit depends
on the number of threads.

A is given as CSR arrays, with `values` None when every link counts 1. A sweep fills
`tallies[kind, chunk, column]` with three summaries of the weighted change that it made: its
1-norm, its maximum norm, and its sum under pseudo-random signs (a count sketch).
"""

from typing import Any

import numpy as np

from graphresp.runtime.compiled import inner, kernel
from graphresp.runtime.threads import tickets
from graphresp.solver.lanes import AHEAD, larger, load, prefetch, repeated, store, zero
from graphresp.solver.rows import CHUNKS

STRANDS = 32
LINE = 16
_LINE = (0,) * LINE
_ONE, _TWO, _THREE, _FOUR = map(np.uint64, (1, 2, 3, 4))  # numba adds a plain int as a float
_MIXED_PARTS = 64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inner
def _sign(row: int) -> float:
    bits = np.uint64(row) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(32))) * _GOLDEN
    return 1.0 - 2.0 * float(np.int64(bits >> np.uint64(63)))


@inner
def _place(row: Any, window: Any) -> Any:
    """Where `row` is held. A `window` has its first row, its length, and how far it has moved."""
    if window is None:
        return np.uint64(row)
    first, length, distance = window
    return row + distance if row - first < length else np.uint64(row)


@inner
def _term(indices: Any, values: Any, y: Any, link: Any, window: Any, ahead: Any, width: Any) -> Any:
    if window is not None:
        prefetch(y, indices[link + ahead], width)
    term = load(y, _place(indices[link], window), width)
    return term if values is None else term * values[link]


@inner
def pull(
    indptr: Any, indices: Any, values: Any, y: Any, row: Any, window: Any, width: Any
) -> Any:  # fmt: skip
    """One row of A y. Four links at a time, so that no addition waits for the one before."""
    link, end, total = np.uint64(indptr[row]), np.uint64(indptr[row + _ONE]), zero(width)
    ahead = AHEAD if end + AHEAD <= np.uint64(len(indices)) else np.uint64(0)
    while link + _FOUR <= end:
        first = _term(indices, values, y, link, window, ahead, width)
        second = _term(indices, values, y, link + _ONE, window, ahead, width)
        third = _term(indices, values, y, link + _TWO, window, ahead, width)
        fourth = _term(indices, values, y, link + _THREE, window, ahead, width)
        total, link = total + ((first + second) + (third + fourth)), link + _FOUR
    while link < end:
        total, link = total + _term(indices, values, y, link, window, ahead, width), link + _ONE
    return total


@inner
def relax(
    indptr: Any, indices: Any, values: Any, gain: Any, boost: Any, weight: Any, c: Any, y: Any,
    nodes: Any, start: int, stop: int, window: Any, tallies: Any, chunk: int, width: Any,
) -> None:  # fmt: skip
    """Gauss–Seidel on nodes[start:stop], or without `nodes` on those rows.

    `boost` divides a self-link out.
    """
    total, peak, sketch = zero(width), zero(width), zero(width)
    for position in range(np.uint64(start), np.uint64(stop)):
        row = position if nodes is None else np.uint64(nodes[position])
        pulled = pull(indptr, indices, values, y, row, window, width)
        old, new = load(y, _place(row, window), width), load(c, row, width) + pulled * gain[row]
        change = new - old
        store(y, _place(row, window), new if boost is None else old + change * boost[row])

        change = change * weight[row]
        size = larger(change, change * -1.0)
        total, peak, sketch = total + size, larger(peak, size), sketch + change * _sign(row)
    store(tallies, chunk, total)
    store(tallies, tallies.shape[1] + chunk, peak)
    store(tallies, 2 * tallies.shape[1] + chunk, sketch)


@inner
def combine(
    y: Any, history: Any, shares: Any, sweep: int, start: int, stop: int, width: Any
) -> None:  # fmt: skip
    """Mix y with the results before it, and keep it in place of the oldest of those.

    It goes by lines of `LINE` numbers, whatever the width, from line `start` up to `stop`.
    """
    kept = len(shares) - 1
    if not kept:
        return
    oldest = sweep % kept
    for line in range(start, stop):
        latest = load(y, line, _LINE)
        total = latest * repeated(load(shares, 0, width), _LINE)
        for slot in range(min(sweep, kept)):
            share = repeated(load(shares, slot + 1, width), _LINE)
            total = total + load(history, line * kept + slot, _LINE) * share
        store(history, line * kept + oldest, latest)
        store(y, line, total)


@kernel
def sweep(
    counters: Any, indptr: Any, indices: Any, values: Any, gain: Any, boost: Any, weight: Any,
    c: Any, y: Any, nodes: Any, bounds: Any, copies: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """One sweep over the core. A chunk sees its own new values and those of earlier stages.

    So a stage has two tasks a chunk: each works on a copy of its rows, which starts at its
    strand's entry of `copies`, and then all are copied back.
    """
    for task in tickets(counters, 2 * CHUNKS, STRANDS):
        (stage, back), strand = divmod(task // STRANDS, 2), task % STRANDS
        chunk = strand * (CHUNKS // STRANDS) + stage
        start, stop = bounds[chunk], bounds[chunk + 1]
        if start == stop:
            continue
        first, end = np.int64(nodes[start]), nodes[stop - 1] + 1
        distance = copies[strand] - first
        for row in range(first, end):
            store(y, row + distance * (1 - back), load(y, row + distance * back, width))
        if not back:
            window = np.uint64(first), np.uint64(end - first), np.uint64(distance)
            relax(
                indptr, indices, values, gain, boost, weight, c, y,
                nodes, start, stop, window, tallies, chunk, width,
            )  # fmt: skip


@kernel
def mix(counters: Any, y: Any, history: Any, shares: Any, sweep: int, width: Any) -> None:
    lines = y.size // LINE
    for part in tickets(counters, _MIXED_PARTS, _MIXED_PARTS):
        start, stop = part * lines // _MIXED_PARTS, (part + 1) * lines // _MIXED_PARTS
        combine(y, history, shares, sweep, start, stop, width)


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
                prefetch(y, indices[min(link + AHEAD, last)], width)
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
