"""Lower and upper bounds on a diagonal entry g of M⁻¹, mostly from the links near its node.

It rests on g = found + ρᵀ M⁻¹ r, which holds at first with found = 0, and both r and ρ the node's
unit vector. A *push* at a node u empties r[u] along u's links, or ρ[u] back along the links into u,
and adds ρ[u] r[u] to what is found. That keeps the equation true. No term is negative, so

    found + ρᵀr  ≤  g  ≤  found + ρᵀr + ‖ρ‖∞ ‖r‖₁ α / (1 − α)
"""

from typing import NamedTuple

import numpy as np

from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.cancelling import WORK_PER_CALL, checkpoint
from graphresp.runtime.compiled import inner, native
from graphresp.solver.rows import Rows

_PART = 0.3  # a round pushes every node that holds more than this part of the most
_BACKWARD = 4  # ρ gets so many times the work of r, since its peak falls faster than r's sum
_EMPTIED = 1e-200  # an emptied node keeps this much, so that 0 means "not reached yet"
_CROWDED = 16  # once more than one node in so many is reached, they are taken in their order
_REACHED, _WORK, _IN_ORDER = range(3)


class Side(NamedTuple):
    """The state of the pushes in one direction: forward it holds r, and backward ρ / scale.

    That division spares a push one look-up for each link.
    """

    indptr: Indices
    indices: Indices
    values: Floats | None
    held: Floats  # by each node, and −∞ on those that are left out of M
    nodes: Indices  # begins with the nodes that were reached
    counts: Indices  # of those nodes, of the work done, and of the nodes that are in order


class Pushes:
    """The arrays for bounding g, which serve one node after another on one thread.

    B[i,j] is scale[j] times the link's value, and the nodes in `without` are left out of M.
    """

    def __init__(
        self, outgoing: Rows, incoming: Rows, scale: Floats, alpha: float, without: Indices
    ) -> None:
        def side(rows: Rows) -> Side:
            held, nodes = np.zeros(rows.size), np.empty(rows.size + 1, np.uint32)
            held[without] = -np.inf
            return Side(rows.indptr, rows.indices, rows.values, held, nodes, np.zeros(3, np.int64))

        self._sides = side(outgoing), side(incoming)
        self._scale, self._alpha = scale, alpha

    def enclose(
        self, source: int, nodes: Indices, rho: Floats, width: float, most_work: int,
        found: float = 0.0,
    ) -> tuple[float, float]:  # fmt: skip
        """Return a lower and an upper bound on g = `found` + ρᵀ M⁻¹ r, which must be 1 or more.

        r is the unit vector of the `source`, and `rho` is given on the `nodes`. The bounds satisfy
        1/low − 1/high ≤ `width`, unless that takes more than `most_work`.
        """
        scale, work = self._scale, 0
        seeds = (np.array([source]), np.ones(1)), (nodes, rho / scale[nodes])
        for side, (where, amounts) in zip(self._sides, seeds, strict=True):
            side.held[side.nodes[: side.counts[_REACHED]]] = 0
            side.held[where], side.nodes[: len(where)] = amounts, where
            side.counts[:] = len(where), 0, len(where)
        while True:
            checkpoint()
            pause = min(work + WORK_PER_CALL, most_work)
            found, low, high, work = _tighten(*self._sides, scale, self._alpha, found, width, pause)
            if 1 / low - 1 / high <= width or work >= most_work:
                return low, high


@native
def _tighten(
    forward: Side, back: Side, scale: Floats, alpha: float, found: float, width: float, pause: int
) -> tuple[float, float, float, int]:
    """Push in rounds, until the bounds are narrow or the work reaches `pause`.

    Returns what is found by now, the two bounds, and all the work done for this node.
    """
    peak = _peak(back, scale)
    while True:
        mass = meeting = densest = 0.0
        for node in forward.nodes[: forward.counts[_REACHED]]:
            mass += forward.held[node]
            meeting += forward.held[node] * back.held[node] * scale[node]
            densest = max(densest, forward.held[node] / _cost(forward, node))
        low, reach = found + meeting, mass * alpha / (1 - alpha)
        high, work = low + peak * reach, forward.counts[_WORK] + back.counts[_WORK]
        if 1 / low - 1 / high <= width or work >= pause:
            return found, low, high, work
        if forward.counts[_WORK] * _BACKWARD <= back.counts[_WORK]:
            found += _round(forward, forward.values, back, scale, _PART * densest, True)
        else:
            enough = 0.95 * width * low * low / reach  # a peak below this ends the work
            limit = max(_PART * peak, min(enough, 0.95 * peak))
            found += _round(back, back.values, forward, scale, limit, False)
            peak = _peak(back, scale)


@inner
def _cost(side: Side, node: int) -> int:
    """Return the work of pushing a node: its links, and one more."""
    return int(side.indptr[node + 1] - side.indptr[node]) + 1


@inner
def _peak(back: Side, scale: Floats) -> float:
    """Return ‖ρ‖∞."""
    peak = 0.0
    for place in range(back.counts[_REACHED]):
        node = back.nodes[place]
        peak = max(peak, back.held[node] * scale[node])
    return peak


@inner
def _round(
    side: Side, values: Floats | None, other: Side, scale: Floats, limit: float, is_forward: bool
) -> float:
    """Push once each node that holds more than `limit`, and return what that adds to `found`.

    Forward, the limit is on r divided by the cost of the push. Backward, it is on ρ.
    """
    indptr, indices, _, held, nodes, counts = side
    reached, work, found, place = np.uint64(counts[_REACHED]), 0, 0.0, 0
    while place < reached:
        node, place = nodes[place], place + 1
        amount = held[node] * scale[node]
        if (held[node] / _cost(side, node) if is_forward else amount) <= limit:
            continue
        found += amount * other.held[node]
        held[node], work = _EMPTIED, work + _cost(side, node)
        for link in range(indptr[node], indptr[node + 1]):
            neighbour = indices[link]
            before = held[neighbour]
            held[neighbour] += amount if values is None else amount * values[link] + _EMPTIED
            # A node that is not new is written too, and then overwritten. That needs no branch.
            nodes[reached] = neighbour
            reached += np.uint64(before == 0)
    if reached * _CROWDED > len(held) and reached > 1.1 * counts[_IN_ORDER]:
        place = 0
        for node in range(len(held)):
            nodes[place] = node
            place += held[node] > 0
        counts[_IN_ORDER] = reached
    counts[_REACHED] = reached
    counts[_WORK] += work + place
    return found
