"""The compiled passes over the links.

Rows come in chunks, and runs of chunks in strands. A stage takes the next chunk of each strand,
so rows that are near each other, and likely linked, are seldom worked on at once. All this
depends on the graph alone and each chunk is summed in order by one thread, so no digit depends
on the number of threads.

numba leaves out a branch on `x is None` only where x is an argument. That is why such fields of a
tuple are handed to small functions like `weighed`, and not tested where they are used.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from graphresp.runtime.arrays import Floats, Indices, Position, Rough
from graphresp.runtime.compiled import inner, native
from graphresp.runtime.threads import tickets
from graphresp.solver.lanes import (
    AHEAD,
    Lanes,
    Width,
    larger,
    load,
    prefetch,
    repeated,
    store,
    zero,
)
from graphresp.solver.rows import CHUNKS, Rows

Number = TypeVar("Number", Lanes, float)

STRANDS = 32
LINE = 16  # numbers that are mixed at a time, whatever the number of columns
TOTAL, PEAK, SKETCH = range(3)  # the kinds of tally
_LINE = (0,) * LINE
_ONE, _TWO, _THREE, _FOUR = map(np.uint64, (1, 2, 3, 4))  # unsigned plus signed would be a float
_MIXED_PARTS = 64
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


class Equations(NamedTuple):
    """The system y = c + gain ⊙ (A y) as kernels take it, with A in `rows`.

    A row's residual counts `weight` times.
    """

    rows: Rows
    gain: Floats
    weight: Floats
    c: Rough
    y: Rough
    width: Width


class Core(NamedTuple):
    """The giant strong component, cut into the chunks that threads work on."""

    nodes: Indices
    bounds: Indices  # where each chunk starts in `nodes`, and the last ends
    windows: Indices  # the row of y, beyond the last node's, where each strand's window starts
    boost: Floats  # 1 / (1 − gain · self-link), for every node


class Window(NamedTuple):
    """The rows that one thread is changing, in a copy that other threads do not see."""

    first: Position
    length: Position
    distance: Position  # from a row of y to its copy


@inner
def sign(row: Position) -> float:
    """Return +1 or −1 by a hash of the row's number, for a count sketch."""
    bits = np.uint64(row) * _GOLDEN
    bits = (bits ^ (bits >> np.uint64(32))) * _GOLDEN
    return 1.0 - 2.0 * float(np.int64(bits >> np.uint64(63)))


@inner
def weighed(term: Number, values: Floats | None, link: int) -> Number:
    """Multiply a term by its link's value, if links have values."""
    return term if values is None else term * values[link]


@inner
def _place(row: Position, window: Window | None) -> Position:
    """Return the row of y in which this thread finds a node's value."""
    if window is None:
        return np.uint64(row)
    # For a row before the window, the unsigned difference wraps round and is huge.
    return row + window.distance if row - window.first < window.length else np.uint64(row)


@inner
def _term(system: Equations, link: Position, window: Window | None, ahead: Position) -> Lanes:
    """Return what one link adds to A y, and prefetch for the link that is `ahead` places on."""
    rows, _, _, _, y, width = system
    if window is not None:  # only a giant component is too large for the processor's cache
        prefetch(y, rows.indices[link + ahead], width)
    term: Lanes = load(y, _place(rows.indices[link], window), width)
    return weighed(term, rows.values, link)


@inner
def _pull(system: Equations, row: Position, window: Window | None) -> Lanes:
    """Compute one row of A y, four links at a time so that no addition waits for the last."""
    rows = system.rows
    total: Lanes = zero(system.width)
    link, end = np.uint64(rows.indptr[row]), np.uint64(rows.indptr[row + _ONE])
    ahead = AHEAD if end + AHEAD <= np.uint64(len(rows.indices)) else np.uint64(0)
    while link + _FOUR <= end:
        first = _term(system, link, window, ahead)
        second = _term(system, link + _ONE, window, ahead)
        third = _term(system, link + _TWO, window, ahead)
        fourth = _term(system, link + _THREE, window, ahead)
        total, link = total + ((first + second) + (third + fourth)), link + _FOUR
    while link < end:
        total, link = total + _term(system, link, window, ahead), link + _ONE
    return total


@inner
def relax(
    system: Equations, start: Position, stop: Position, tallies: Floats, bucket: int,
    core: Core | None, window: Window | None,
) -> None:  # fmt: skip
    """Make a Gauss–Seidel step on each row from `start` to `stop`.

    With a `core`, those two are positions in its nodes. The weighted change is summed up in
    `tallies[kind, bucket, column]`: as its 1-norm, its maximum norm, and its sum under
    pseudo-random signs (a count sketch).
    """
    _, gain, weight, c, y, width = system
    total, peak, sketch = zero(width), zero(width), zero(width)
    for position in range(np.uint64(start), np.uint64(stop)):
        row = position if core is None else np.uint64(core.nodes[position])
        pulled = _pull(system, row, window)
        old, new = load(y, _place(row, window), width), load(c, row, width) + pulled * gain[row]
        change = new - old
        store(y, _place(row, window), new if core is None else old + change * core.boost[row])

        change = change * weight[row]
        size = larger(change, change * -1.0)
        total, peak, sketch = total + size, larger(peak, size), sketch + change * sign(row)
    store(tallies[TOTAL], bucket, total)
    store(tallies[PEAK], bucket, peak)
    store(tallies[SKETCH], bucket, sketch)


@inner
def combine(
    system: Equations, history: Rough, mixture: Floats, sweep: int, start: int, stop: int
) -> None:
    """Replace y by its mixture with earlier results, and keep the old y in `history`.

    The old y takes the place of the oldest result there.

    It goes by lines of `LINE` numbers, from line `start` up to `stop`. In `history`, the earlier
    values of one line lie side by side.
    """
    earlier = len(mixture) - 1
    if not earlier:
        return
    oldest = sweep % earlier
    for line in range(start, stop):
        latest = load(system.y, line, _LINE)
        total = latest * repeated(load(mixture, 0, system.width), _LINE)
        for slot in range(min(sweep, earlier)):
            factor = repeated(load(mixture, slot + 1, system.width), _LINE)
            total = total + load(history, line * earlier + slot, _LINE) * factor
        store(history, line * earlier + oldest, latest)
        store(system.y, line, total)


@inner
def lines(rows: int, width: Width) -> int:
    """Return how many lines of `LINE` numbers hold so many rows."""
    return (rows * len(width) + LINE - 1) // LINE


@native
def sweep(counters: Indices, system: Equations, core: Core, tallies: Floats) -> None:
    """Make one Gauss–Seidel sweep over the core, on several threads.

    A chunk sees its own new values and those of earlier stages. So a stage has two tasks for each
    chunk. The first copies its rows into its strand's window and relaxes them there. Once all
    chunks have done that, the second copies them back.
    """
    for task in tickets(counters, 2 * CHUNKS, STRANDS):
        (stage, back), strand = divmod(task // STRANDS, 2), task % STRANDS
        chunk = strand * (CHUNKS // STRANDS) + stage
        start, stop = core.bounds[chunk], core.bounds[chunk + 1]
        if start == stop:
            continue
        first, end = np.int64(core.nodes[start]), core.nodes[stop - 1] + 1
        distance = core.windows[strand] - first
        for row in range(first, end):
            value = load(system.y, row + distance * back, system.width)
            store(system.y, row + distance * (1 - back), value)
        if not back:
            window = Window(np.uint64(first), np.uint64(end - first), np.uint64(distance))
            relax(system, start, stop, tallies, chunk, core, window)


@native
def mix(counters: Indices, system: Equations, history: Rough, mixture: Floats, sweep: int) -> None:
    """Run `combine` over all of y, on several threads."""
    count = lines(len(system.gain), system.width)
    for part in tickets(counters, _MIXED_PARTS, _MIXED_PARTS):
        start, stop = part * count // _MIXED_PARTS, (part + 1) * count // _MIXED_PARTS
        combine(system, history, mixture, sweep, start, stop)


@native
def subtract(counters: Indices, system: Equations, tallies: Floats) -> None:
    """Replace c by the residual of y, and tally its size.

    Sums are compensated for their rounding, since a hub has a million terms.
    """
    (indptr, indices, values, bounds), gain, weight, c, y, width = system
    last = np.uint64(len(indices) - 1)
    for chunk in tickets(counters, CHUNKS, CHUNKS):
        total, peak = zero(width), zero(width)
        for row in range(np.uint64(bounds[chunk]), np.uint64(bounds[chunk + 1])):
            pulled, lost = zero(width), zero(width)
            for link in range(indptr[row], indptr[row + 1]):
                prefetch(y, indices[min(link + AHEAD, last)], width)
                term, before = weighed(load(y, indices[link], width), values, link), pulled
                pulled = before + term
                taken = pulled - before
                lost = lost + ((before - (pulled - taken)) + (term - taken))
            residual = load(c, row, width) + (pulled + lost) * gain[row] - load(y, row, width)
            store(c, row, residual)
            size = larger(residual, residual * -1.0) * weight[row]
            total, peak = total + size, larger(peak, size)
        store(tallies[TOTAL], chunk, total)
        store(tallies[PEAK], chunk, peak)


@native
def diagonal(indptr: Indices, indices: Indices, values: Floats | None) -> Floats:
    """Return the diagonal of a CSR matrix, in which each link counts 1 if `values` is None."""
    found = np.zeros(len(indptr) - 1)
    for row in range(np.uint32(len(found))):
        total = 0.0 if values is not None else np.uint32(0)
        for link in range(indptr[row], indptr[row + 1]):
            total += (indices[link] == row) * (1 if values is None else values[link])
        found[row] = total
    return found
