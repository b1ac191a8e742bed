"""Solving strong components one after another, each by one thread.

A component is first copied out, in the order of the search that found it. That copy has no links
from outside and no self-links, and its neighbours lie together. Its sweeps are true Gauss–Seidel
and run down every chain, so a web crawl needs half as many as `kernels.sweep`, at half the cost.
"""

from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Floats, Indices, Position, Rough
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import inner, native
from graphresp.solver.anderson import Steering, steer
from graphresp.solver.components import Components
from graphresp.solver.kernels import LINE, Equations, combine, lines, relax, weighed
from graphresp.solver.lanes import load, prefetch, store, zero

_SOON = 8  # rows between asking memory for one and working on it
_BUCKETS = 128  # the most parts of a component whose changes are tallied apart


class Workspace(NamedTuple):
    """The arrays into which each component in turn is copied, with its nodes numbered from 0."""

    copy: Equations
    history: Rough
    places: Indices  # each node's position in the order of work, which gives its number here


def settle(system: Equations, parts: Components, space: Workspace, steering: Steering) -> None:
    """Solve each component in turn. y must be 0 on them, and final on the nodes that feed them."""
    component = sweep = 0
    while True:
        checkpoint()
        component, sweep = _settle_some(system, parts, space, steering, component, sweep)
        if not sweep:
            return


@native
def _settle_some(
    system: Equations,
    parts: Components,
    space: Workspace,
    steering: Steering,
    first: int,
    sweep: int,
) -> tuple[Position, int]:
    """Solve components from `first` on, beginning at that one's sweep number `sweep`.

    After `WORK_PER_CALL` steps it returns the component and the sweep to go on with. When all is
    solved it returns zeros.
    """
    (nodes, starts), width, spent = parts, system.width, np.int64(0)
    for component in range(np.uint64(first), np.uint64(len(starts) - 1)):
        start, stop = starts[component], starts[component + np.uint64(1)]
        if stop - start == 1:
            if start + 2 * _SOON < len(nodes):
                _look_ahead(system, nodes, np.uint64(start))
            _solve_alone(system, nodes[np.uint64(start)])
            continue
        part, size = nodes[start:stop], stop - start
        if not sweep:
            _copy_out(system, part, space, system.rows.values, space.copy.rows.values)
        while not _sweep(space, size, sweep, steering):
            sweep += 1
            spent += np.int64(space.copy.rows.indptr[size]) + size * len(width)
            if spent > WORK_PER_CALL:
                return np.int64(component), sweep
        sweep = 0
        for place in range(size):
            store(system.y, part[place], load(space.copy.y, place, width))
    return np.int64(0), 0


@inner
def _look_ahead(system: Equations, nodes: Indices, place: Position) -> None:
    """Prefetch the next rows, since they come in no order that the processor can foresee."""
    prefetch(system.rows.indptr, nodes[place + np.uint64(2 * _SOON)], (0,))
    soon = nodes[place + np.uint64(_SOON)]
    prefetch(system.rows.indices, system.rows.indptr[soon], (0,))
    prefetch(system.gain, soon, (0,))
    prefetch(system.c, soon, system.width)
    prefetch(system.y, soon, system.width)


@inner
def _solve_alone(system: Equations, row: Position) -> None:
    """Solve a component of one node directly, without sweeps."""
    (indptr, indices, values, _), gain, _, c, y, width = system
    pulled, loop = zero(width), 0.0
    for link in range(indptr[row], indptr[row + np.uint32(1)]):
        pulled = pulled + weighed(load(y, indices[link], width), values, link)
        if indices[link] == row:
            loop += weighed(1.0, values, link)
    new = load(c, row, width) + pulled * gain[row]
    store(y, row, new * (1 / (1 - gain[row] * loop)) if loop else new)


@inner
def _copy_out(
    system: Equations, part: Indices, space: Workspace, values: Floats | None, copied: Floats | None
) -> None:
    """Copy a component's equations into the workspace, and start its y at 0.

    What arrives from solved components joins c, and a self-link is divided out.
    """
    ((indptr, indices, _, _), gain, weight, c, y, width), (copy, _, places) = system, space
    first, size, count = places[part[0]], np.uint32(len(part)), np.uint64(0)
    for place in range(size):
        row, pulled, loop = part[place], zero(width), 0.0
        for link in range(indptr[row], indptr[row + np.uint32(1)]):
            pulled = pulled + weighed(load(y, indices[link], width), values, link)
            sender = np.uint32(places[indices[link]] - first)
            if sender == place:
                loop += weighed(1.0, values, link)
                continue
            # A link from outside is written too, and then overwritten. That needs no branch.
            copy.rows.indices[count] = sender
            if copied is not None:
                copied[count] = weighed(1.0, values, link)
            count += np.uint64(sender < size)
        boost = 1 / (1 - gain[row] * loop)
        copy.rows.indptr[place + 1] = count
        copy.gain[place], copy.weight[place] = gain[row] * boost, weight[row] / boost
        store(copy.c, place, (load(c, row, width) + pulled * gain[row]) * boost)
    for place in range(size + -np.int64(size) % LINE):
        store(copy.y, place, zero(width))


@inner
def _sweep(space: Workspace, size: int, sweep: int, steering: Steering) -> bool:
    """Make sweep number `sweep` over the copy, and say whether it was the last."""
    buckets = min(size, _BUCKETS)
    for bucket in range(buckets):
        first = bucket if size <= _BUCKETS else bucket * size // _BUCKETS
        stop = first + 1 if size <= _BUCKETS else (bucket + 1) * size // _BUCKETS
        relax(space.copy, first, stop, steering.tallies, bucket, None, None)
    if steer(steering, buckets, sweep, size):
        return True
    combine(space.copy, space.history, steering.mixture, sweep, 0, lines(size, space.copy.width))
    return False
