"""The compiled passes over the links, for systems y = c + gain ⊙ (A y).

Rows come in chunks and chunks in stages. Both depend on the graph alone and each chunk is
summed in order by one thread, so no digit depends on the number of threads.

A is given as CSR arrays, with `values` None when every link counts 1. Both passes fill
`tallies[kind, chunk, column]` with three summaries of weight ⊙ (c + gain ⊙ A y − y): its
1-norm, its maximum norm, and its sum under pseudo-random signs (a count sketch).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import njit

from graphresp.google.lanes import larger, load, prefetch, store, zero
from graphresp.google.threads import DONE, DRAWN, count, count_up

STAGES = 32
_AHEAD = np.uint64(64)  # links between asking memory for a row and using it
_MIXED_AT_ONCE = 8192
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@njit
def _tickets(counters: Any, tasks: int) -> Iterator[int]:
    """The tasks that fall to this thread."""
    ticket = count_up(counters, DRAWN)
    while ticket < tasks:
        yield ticket
        ticket = count_up(counters, DRAWN)


@njit(inline="always")
def _sign(row: int) -> float:
    bits = np.uint64(row) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(32))) * _GOLDEN
    return 1.0 - 2.0 * float(np.int64(bits >> np.uint64(63)))


@njit
def _visit(
    indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, out: Any, tallies: Any, width: Any, chunk: int, keep_change: bool,
) -> None:  # fmt: skip
    total, peak, sketch = zero(width), zero(width), zero(width)
    last = np.uint64(len(indices) - 1)
    for row in range(bounds[chunk], bounds[chunk + 1]):
        pulled = zero(width)
        for link in range(indptr[row], indptr[row + 1]):
            prefetch(y, indices[min(link + _AHEAD, last)], width)
            term = load(y, indices[link], width)
            pulled = pulled + (term if values is None else term * values[link])
        new = load(c, row, width) + pulled * gain[row]
        change = new - load(y, row, width)
        store(out, row, change if keep_change else new)

        change = change * weight[row]
        size = larger(change, change * -1.0)
        total, peak, sketch = total + size, larger(peak, size), sketch + change * _sign(row)
    store(tallies[0], chunk, total)
    store(tallies[1], chunk, peak)
    store(tallies[2], chunk, sketch)


@njit(nogil=True, cache=True)
def sweep(
    counters: Any, indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, out: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """One Gauss–Seidel sweep: each stage sees the earlier ones. `y` and `out` get the result.

    A stage has two tasks a chunk: all are computed into `out`, and then all are copied to `y`.
    """
    chunks = len(bounds) - 1
    per_stage = -(-chunks // STAGES)
    for ticket in _tickets(counters, 2 * chunks):
        first = ticket // (2 * per_stage) * per_stage
        copying, offset = divmod(ticket - 2 * first, min(per_stage, chunks - first))
        while count(counters, DONE) < ticket - offset:
            pass
        chunk = first + offset
        if copying:
            for row in range(bounds[chunk], bounds[chunk + 1]):
                store(y, row, load(out, row, width))
        else:
            _visit(
                indptr, indices, values, bounds, gain, weight,
                c, y, out, tallies, width, chunk, False,
            )  # fmt: skip
        count_up(counters, DONE)


@njit(nogil=True, cache=True)
def subtract(
    counters: Any, indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """Replace `c` by the residual of `y`, in float64."""
    for chunk in _tickets(counters, len(bounds) - 1):
        _visit(indptr, indices, values, bounds, gain, weight, c, y, c, tallies, width, chunk, True)


@njit(nogil=True, cache=True)
def mix(counters: Any, history: Any, shares: Any, y: Any, width: Any) -> None:
    """y = Σ shares[k] ⊙ history[k], with one share for each column."""
    nodes = len(y)
    for part in _tickets(counters, nodes // _MIXED_AT_ONCE + 1):
        for row in range(part * _MIXED_AT_ONCE, min(nodes, (part + 1) * _MIXED_AT_ONCE)):
            total = zero(width)
            for k in range(len(shares)):
                total = total + load(history, k * nodes + row, width) * load(shares, k, width)
            store(y, row, total)
