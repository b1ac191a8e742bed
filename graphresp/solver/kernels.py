"""The compiled passes over the links, for systems y = c + gain ⊙ (A y).

Rows come in chunks and chunks in stages. Both depend on the graph alone and each chunk is
summed in order by one thread, so no digit depends on the number of threads.

A is given as CSR arrays, with `values` None when every link counts 1. Both passes fill
`tallies[kind, chunk, column]` with three summaries of weight ⊙ (c + gain ⊙ A y − y): its
1-norm, its maximum norm, and its sum under pseudo-random signs (a count sketch).
"""

from typing import Any

import numpy as np
from numba import njit

from graphresp.solver.lanes import larger, load, prefetch, store, zero
from graphresp.solver.threads import tickets

CHUNKS, PER_STAGE = 1024, 32
WIDE = 16  # float32 columns in one cache line, which is what one link costs
_LINE = (0,) * WIDE
_AHEAD = np.uint64(192)  # links between asking memory for a row and using it
_MIXED_PARTS = 64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@njit(inline="always")
def _sign(row: int) -> float:
    bits = np.uint64(row) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(32))) * _GOLDEN
    return 1.0 - 2.0 * float(np.int64(bits >> np.uint64(63)))


@njit(inline="always")
def _visit(
    indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, out: Any, tallies: Any, width: Any, chunk: int, keep_change: bool,
) -> None:  # fmt: skip
    """One chunk's new values or their changes, into the first rows of `out`.

    Changes are residuals, so their sums are compensated: a hub has a million terms to round.
    """
    total, peak, sketch = zero(width), zero(width), zero(width)
    first, last = bounds[chunk], np.uint64(len(indices) - 1)
    for row in range(first, bounds[chunk + 1]):
        pulled, excess = zero(width), zero(width)
        for link in range(indptr[row], indptr[row + 1]):
            prefetch(y, indices[min(link + _AHEAD, last)], width)
            term = load(y, indices[link], width)
            term = term if values is None else term * values[link]
            if keep_change:
                before, term = pulled, term - excess
                pulled = before + term
                excess = pulled - before - term
            else:
                pulled = pulled + term
        new = load(c, row, width) + pulled * gain[row]
        change = new - load(y, row, width)
        store(out, row - first, change if keep_change else new)

        change = change * weight[row]
        size = larger(change, change * -1.0)
        total, peak, sketch = total + size, larger(peak, size), sketch + change * _sign(row)
    store(tallies[0], chunk, total)
    store(tallies[1], chunk, peak)
    store(tallies[2], chunk, sketch)


@njit(nogil=True, cache=True)
def sweep(
    counters: Any, indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, held: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """One Gauss–Seidel sweep over `y`: each stage sees the earlier ones.

    A stage has two tasks a chunk: all are computed into `held`, and then all are copied to `y`.
    """
    for task in tickets(counters, 2 * CHUNKS, PER_STAGE):
        stage, copying = divmod(task // PER_STAGE, 2)
        chunk = stage * PER_STAGE + task % PER_STAGE
        out = held[bounds[chunk] - bounds[stage * PER_STAGE] :]
        if copying:
            for row in range(bounds[chunk], bounds[chunk + 1]):
                store(y, row, load(out, row - bounds[chunk], width))
        else:
            _visit(
                indptr, indices, values, bounds, gain, weight,
                c, y, out, tallies, width, chunk, False,
            )  # fmt: skip


@njit(nogil=True, cache=True)
def subtract(
    counters: Any, indptr: Any, indices: Any, values: Any, bounds: Any, gain: Any, weight: Any,
    c: Any, y: Any, tallies: Any, width: Any,
) -> None:  # fmt: skip
    """Replace `c` by the residual of `y`, in float64."""
    for chunk in tickets(counters, CHUNKS, CHUNKS):
        _visit(
            indptr, indices, values, bounds, gain, weight,
            c, y, c[bounds[chunk] :], tallies, width, chunk, True,
        )  # fmt: skip


@njit(nogil=True, cache=True)
def mix(counters: Any, history: Any, shares: Any, y: Any) -> None:
    """y = Σ shares[k] ⊙ history[k], a cache line to a row. `y` may be among them."""
    rows = len(y)
    for part in tickets(counters, _MIXED_PARTS, _MIXED_PARTS):
        for row in range(part * rows // _MIXED_PARTS, (part + 1) * rows // _MIXED_PARTS):
            total = zero(_LINE)
            for k in range(len(shares)):
                total = total + load(history, k * rows + row, _LINE) * load(shares, k, _LINE)
            store(y, row, total)
