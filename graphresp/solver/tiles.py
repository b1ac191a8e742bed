"""Passes for one column on a graph so large that the column does not fit the processor's cache.

Row by row, nearly every link then waits for memory. So the links are copied into square tiles,
each of which touches only a short piece of the old values and a short piece of the new. One copy
serves both the matrix and its transpose.

A stage works on `_STRANDS` blocks of rows, which see the values of earlier stages. As in `kernels`,
no digit depends on the number of threads.
"""

import threading
from typing import NamedTuple

import numpy as np

from graphresp.runtime import threads
from graphresp.runtime.arrays import Floats, Indices, Position, Rough
from graphresp.runtime.compiled import inner, native
from graphresp.runtime.threads import tickets
from graphresp.solver.kernels import PEAK, SKETCH, TOTAL, Equations, sign
from graphresp.solver.lanes import prefetch
from graphresp.solver.rows import CHUNKS, Links

BITS = 16  # a block has 2 ** BITS nodes. A link is its two ends' places in theirs, in 32 bits.
MOST = 250_000_000  # links, of 4 bytes each; beyond that, a laptop has no room for a copy
_LOCAL = 0.25  # no tiles are made if this fraction of the links or more stay within a block
_STRANDS = 8
_HALF, _LOW = np.uint64(16), np.uint64(2**16 - 1)


class Tiles(NamedTuple):
    """The links of a matrix, grouped by their block of rows and their block of columns."""

    links: Indices
    starts: Indices  # [block of rows, block of columns]: where that tile begins in `links`
    stops: Indices
    bits: int
    is_turned: bool  # whether a link's low half is its row, and not its column


class Tiling:
    """The tiles of one matrix, which are made when they are needed."""

    def __init__(self, matrix: Links) -> None:
        self._matrix, self._lock = matrix, threading.Lock()
        self._tiles: Tiles | None = None

    @classmethod
    def of(cls, matrix: Links) -> "Tiling | None":
        """Return a tiling for the matrix, or None where tiles would not fit or would not help.

        They do not help if many links stay within a block, as in a web crawl.
        """
        indptr, indices = matrix
        if not 0 < len(indices) <= MOST or len(indptr) > CHUNKS << BITS:
            return None
        sample = np.linspace(0, len(indices) - 1, 1000).astype(indptr.dtype)
        rows = np.searchsorted(indptr, sample, "right") - 1
        return cls(matrix) if np.mean(rows >> BITS == indices[sample] >> BITS) < _LOCAL else None

    def tiles(self, turned: bool) -> Tiles:
        """Return the tiles of the matrix, or of its transpose if `turned`, building them once."""
        with self._lock:
            tiles = self._tiles = self._tiles or _tiles_of(*self._matrix)
        if turned:
            starts, stops = tiles.starts.T.copy(), tiles.stops.T.copy()
            return tiles._replace(starts=starts, stops=stops, is_turned=True)
        return tiles

    def forget(self) -> None:
        """Free the tiles' memory. They are made again if they are needed again."""
        self._tiles = None


def _tiles_of(indptr: Indices, indices: Indices) -> Tiles:
    blocks = ((len(indptr) - 2) >> BITS) + 1
    starts, stops = np.zeros((2, blocks, blocks), np.int64)
    tiles = Tiles(np.empty(len(indices), np.uint32), starts, stops, BITS, False)
    threads.run(_cut, indptr, indices, tiles)
    return tiles


def room(tiles: Tiles) -> Floats:
    """Allocate the array in which `sweep` adds up the rows of each strand's block."""
    return np.empty((_STRANDS, 2**tiles.bits))


@native
def _cut(counters: Indices, indptr: Indices, indices: Indices, tiles: Tiles) -> None:
    """Fill `tiles` with the links, by a counting sort within each block of rows."""
    links, starts, stops, bits, _ = tiles
    for block in tickets(counters, len(starts), len(starts)):
        first, end = block << bits, min((block + 1) << bits, len(indptr) - 1)
        free, place = stops[block], np.int64(indptr[first])
        for column in indices[indptr[first] : indptr[end]]:
            free[np.uint64(column >> bits)] += 1
        for tile in range(len(free)):
            starts[block, tile], place = place, place + free[tile]
            free[tile] = starts[block, tile]
        for row in range(first, end):
            for column in indices[indptr[row] : indptr[row + 1]]:
                into = np.uint64(column >> bits)
                links[np.uint64(free[into])] = (row - first) << 16 | column & ((1 << bits) - 1)
                free[into] += 1


@inner
def _ends(
    tiles: Tiles, y: Rough, tile: int, link: Position, start: Position
) -> tuple[Position, Position]:
    """Return a link's row and column within its tile, and prefetch the next piece of y."""
    ahead = np.uint64(4) * (link - start) & _LOW
    prefetch(y, np.uint64((tile + 1) << tiles.bits) + ahead, (0,))
    high, low = np.uint64(tiles.links[link]) >> _HALF, np.uint64(tiles.links[link]) & _LOW
    return (low, high) if tiles.is_turned else (high, low)


@native
def subtract(counters: Indices, system: Equations, tiles: Tiles, tallies: Floats) -> None:
    """Replace c by the residual of y and tally its size, as `kernels.subtract` does.

    Each row's sum has beside it what rounding has taken from it.
    """
    (_, gain, weight, c, y, _), (_, starts, stops, bits, _) = system, tiles
    for block in tickets(counters, len(starts), len(starts)):
        sums = np.zeros((min(1 << bits, len(gain) - (block << bits)), 2))
        for tile in range(len(starts)):
            old, start = y[tile << bits :, 0], np.uint64(starts[block, tile])
            for link in range(start, np.uint64(stops[block, tile])):
                row, column = _ends(tiles, y, tile, link, start)
                term, before = np.float64(old[column]), sums[row, 0]
                sums[row, 0] = pulled = before + term
                taken = pulled - before
                sums[row, 1] += (before - (pulled - taken)) + (term - taken)
        total = peak = 0.0
        for place in range(len(sums)):
            row = (block << bits) + place
            c[row, 0] += (sums[place, 0] + sums[place, 1]) * gain[row]
            c[row, 0] -= y[row, 0]
            size = abs(c[row, 0]) * weight[row]
            total, peak = total + size, max(peak, size)
        tallies[TOTAL, block, 0], tallies[PEAK, block, 0] = total, peak


@native
def sweep(
    counters: Indices, system: Equations, tiles: Tiles, boost: Floats, sums: Floats, tallies: Floats
) -> None:
    """Make one sweep over the nodes whose `boost` is not 0, and tally as `kernels.relax` does.

    A stage has two tasks for each block. The first adds up A y for its rows. Once all blocks have
    done that, the second changes y.
    """
    (_, gain, weight, c, y, _), (_, starts, stops, bits, _) = system, tiles
    blocks, size = len(starts), len(gain)
    stages, parts = -(-blocks // _STRANDS), CHUNKS // blocks
    for task in tickets(counters, 2 * stages * _STRANDS, _STRANDS):
        (stage, changing), strand = divmod(task // _STRANDS, 2), task % _STRANDS
        block, pulled = strand * stages + stage, sums[strand]
        if block >= blocks:
            continue
        if not changing:
            pulled[:] = 0
            for tile in range(blocks):
                old, start = y[tile << bits :, 0], np.uint64(starts[block, tile])
                for link in range(start, np.uint64(stops[block, tile])):
                    row, column = _ends(tiles, y, tile, link, start)
                    pulled[row] += old[column]
            continue
        first = block << bits
        count = min(1 << bits, size - first)
        for part in range(parts):
            total = peak = sketch = 0.0
            for place in range(part * count // parts, (part + 1) * count // parts):
                row = np.uint64(first + place)
                change = (c[row, 0] + pulled[np.uint64(place)] * gain[row] - y[row, 0]) * boost[row]
                y[row, 0] += change
                change *= weight[row]
                total, peak = total + abs(change), max(peak, abs(change))
                sketch += change * sign(row)
            bucket = block * parts + part
            tallies[TOTAL, bucket, 0], tallies[PEAK, bucket, 0] = total, peak
            tallies[SKETCH, bucket, 0] = sketch
