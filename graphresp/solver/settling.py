"""Solving strong components one after another, each by one thread.

A component is first copied out, in the order of the search that found it. That copy has no links
from outside and no self-links, and its neighbours lie together. Its sweeps are true Gauss–Seidel
and run down every chain, so a web crawl needs half as many as the staged ones, at half the cost.
"""

from typing import Any, NamedTuple

import numpy as np

from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.cancelling import STINT, checkpoint
from graphresp.runtime.compiled import inner, kernel
from graphresp.solver.anderson import steer
from graphresp.solver.kernels import LINE, combine, relax
from graphresp.solver.lanes import load, prefetch, store, zero

_SOON = 8  # rows
BUCKETS = 128  # the most parts whose changes are tallied apart


class Copy(NamedTuple):
    """Room for one component's system, with its nodes numbered from 0."""

    indptr: Indices
    indices: Indices
    gain: Floats
    weight: Floats
    c: Any
    y: Any
    history: Any


def settle(*arguments: Any) -> None:
    """Call `_stint` with these arguments until all components are solved."""
    component = sweep = 0
    while True:
        checkpoint()
        component, sweep = _stint(component, sweep, *arguments)
        if not sweep:
            return


@kernel
def _stint(
    first: int, sweep: int,
    indptr: Any, indices: Any, values: Any, gain: Any, weight: Any, c: Any, y: Any,
    nodes: Any, starts: Any, places: Any, copy: Any, copied_values: Any,
    work: Any, tallies: Any, goal: Any, a_node: float, rules: Any, width: Any,
) -> tuple[np.int64, int]:  # fmt: skip
    """Solve each component in turn, to `a_node` of `goal` for each node. `y` must be 0 on them.

    It begins with this `sweep` of the component `first`. After a `STINT` of work it returns the
    component and the sweep to go on with, and when all is solved it returns zeros.
    """
    spent = np.int64(0)
    for component in range(np.uint64(first), np.uint64(len(starts) - 1)):
        start, stop = starts[component], starts[component + np.uint64(1)]
        if stop - start == 1:
            if start + 2 * _SOON < len(nodes):
                _look_ahead(indptr, indices, gain, c, y, nodes, np.uint64(start), width)
            row, pulled, loop = nodes[np.uint64(start)], zero(width), 0.0
            for link in range(indptr[row], indptr[row + np.uint32(1)]):
                term = load(y, indices[link], width)
                pulled = pulled + (term if values is None else term * values[link])
                if indices[link] == row:
                    loop += 1.0 if values is None else values[link]
            new = load(c, row, width) + pulled * gain[row]
            store(y, row, new * (1 / (1 - gain[row] * loop)) if loop else new)
            continue
        part = nodes[start:stop]
        if not sweep:
            _copy_out(
                indptr, indices, values, gain, weight, c, y,
                part, places, copy, copied_values, width,
            )  # fmt: skip
        size, aim = len(part), len(part) * a_node
        while not _sweep(copy, copied_values, size, sweep, work, tallies, goal, aim, rules, width):
            sweep, spent = sweep + 1, spent + np.int64(copy.indptr[size]) + size * len(width)
            if spent > STINT:
                return np.int64(component), sweep
        sweep = 0
        for place in range(size):
            store(y, part[place], load(copy.y, place, width))
    return np.int64(0), 0


@inner
def _look_ahead(
    indptr: Any, indices: Any, gain: Any, c: Any, y: Any, nodes: Any, place: Any, width: Any
) -> None:
    """Rows come in no order that the processor could foresee."""
    prefetch(indptr, nodes[place + np.uint64(2 * _SOON)], (0,))
    soon = nodes[place + np.uint64(_SOON)]
    prefetch(indices, indptr[soon], (0,))
    prefetch(gain, soon, (0,))
    prefetch(c, soon, width)
    prefetch(y, soon, width)


@inner
def _copy_out(
    indptr: Any, indices: Any, values: Any, gain: Any, weight: Any, c: Any, y: Any,
    part: Any, places: Any, copy: Any, copied_values: Any, width: Any,
) -> None:  # fmt: skip
    """What arrives from solved components joins c, and a self-link is divided out."""
    first, size, count = places[part[0]], np.uint32(len(part)), np.uint64(0)
    for place in range(size):
        row, pulled, loop = part[place], zero(width), 0.0
        for link in range(indptr[row], indptr[row + np.uint32(1)]):
            term, sender = load(y, indices[link], width), np.uint32(places[indices[link]] - first)
            pulled = pulled + (term if values is None else term * values[link])
            if sender == place:
                loop += 1.0 if values is None else values[link]
                continue
            copy.indices[count] = sender  # and overwritten unless it is inside: no branch
            if values is not None:
                copied_values[count] = values[link]
            count += np.uint64(sender < size)
        boost = 1 / (1 - gain[row] * loop)
        copy.indptr[place + 1] = count
        copy.gain[place], copy.weight[place] = gain[row] * boost, weight[row] / boost
        store(copy.c, place, (load(c, row, width) + pulled * gain[row]) * boost)
    for place in range(size + -np.int64(size) % LINE):
        store(copy.y, place, zero(width))


@inner
def _sweep(
    copy: Any, values: Any, size: int, sweep: int, work: Any, tallies: Any,
    goal: Any, share: float, rules: Any, width: Any,
) -> bool:  # fmt: skip
    """Make sweep number `sweep` over the copy, and say whether it was the last."""
    indptr, indices, gain, weight, c, y, history = copy
    buckets = min(size, BUCKETS)
    for bucket in range(buckets):
        first = bucket if size <= BUCKETS else bucket * size // BUCKETS
        stop = first + 1 if size <= BUCKETS else (bucket + 1) * size // BUCKETS
        relax(
            indptr, indices, values, gain, None, weight, c, y,
            None, first, stop, None, tallies, bucket, width,
        )  # fmt: skip
    if steer(work, tallies, buckets, sweep, goal, share, rules):
        return True
    combine(y, history, work[1], sweep, 0, (size * len(width) + LINE - 1) // LINE, width)
    return False
