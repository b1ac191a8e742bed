"""The linear response P1 = Q(M⁻¹ V0), where Q(x) = x − sum(x) P0.

Q removes any multiple of M⁻¹v, so the part of V0 that is a multiple of v is never formed.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from graphresp.google.pagerank import PageRank
from graphresp.runtime.arrays import Floats, norm
from graphresp.solver.solve import Solve
from graphresp.solver.sweeps import WIDE

# A response can cancel to nothing, and then no relative error can be had. Its error is
# taken relative to this fraction of the perturbation when the response is smaller than that.
_CANCELLED = 1e-4
_ROUNDING = 1e-14  # how much rounding can leave of nothing, relative to the perturbation


@dataclass(frozen=True)
class Response:
    """A linear response P1 on all nodes, with its error bound."""

    vector: Floats
    bound: float  # relative, in the 1-norm
    noise: float  # an entry no larger than this has no certain sign


def to_pump(rank: PageRank, pump: Floats, tolerance: float) -> Response:
    """Return the response to injecting and absorbing by the vector W in `pump`.

    V0 = Q(G W), so P1 = Q(M⁻¹ (B W − sum(W) P0)).
    """
    google, scale = rank.google, norm(pump) or 1.0
    source, surplus, drift = google.follow(pump / scale), float(pump.sum()) / scale, 0.0
    if abs(surplus) > _ROUNDING:
        sharpen(rank, tolerance)
        source -= surplus * rank.vector
        drift = abs(surplus) * rank.bound
    solve = Solve(google.forward(), source[:, None])
    return _scaled(_settle(rank, solve, np.ones(1), tolerance, drift), scale)


def to_pairs(
    rank: PageRank, pairs: list[list[int]], tolerance: float, width: int = WIDE
) -> Iterator[Response]:
    """Yield the response to each (inject, absorb) pair, with up to `width` solves in a pass.

    Responses add up, so pairs that share nodes are served by one solve a node.
    """
    while pairs:
        count = min(len(pairs), width)
        while count < len(pairs) and len(np.unique(pairs[: count + 1])) <= width:
            count += 1
        nodes, where = np.unique(pairs[:count], return_inverse=True)
        inject, absorb = np.eye(len(nodes))[where.reshape(count, 2).T]
        mixes, sources = inject - absorb, rank.google.leaving(nodes)
        if count <= len(nodes):
            mixes, sources = np.eye(count), sparse.csr_array(mixes) @ sources
        solve = Solve(rank.google.forward(), sources.T)
        for mix in mixes:
            yield _settle(rank, solve, mix, tolerance)
        pairs = pairs[count:]


def to_link(rank: PageRank, source: int, target: int, tolerance: float) -> Response:
    """Return the response to strengthening the link from `source` (j) to `target` (i).

    V0 = G[i,j] P0[j] (unit_i − G[:,j])
    """
    google = rank.google
    column = google.leaving(np.array([source])).toarray()[0]
    jump = google.landing[target] * google.jump_chances[source] / google.size
    strength = column[target] + jump
    column[target] -= 1
    entry_bound = rank.refine_entries(tolerance * (1 - google.alpha) / 16)
    solve, factor = Solve(google.forward(), -column[:, None]), strength * rank.vector[source]
    # |r| ≤ ρ e bounds each entry's error by ρ M⁻¹e, and so that of D = P1 / P0 on every node.
    solve.until(lambda: 4 * solve.peak * factor * rank.visits() / tolerance)
    if rank.least:
        solve.until(lambda: 4 * solve.size * factor / (1 - google.alpha) / rank.least / tolerance)
    return _scaled(_settle(rank, solve, np.ones(1), tolerance / 2), factor, entry_bound)


def to_source(rank: PageRank, source: Floats, tolerance: float) -> Response:
    """Return the response to the V0 in `source`, which is taken as exact."""
    scale = norm(source) or 1.0
    solve = Solve(rank.google.forward(), source[:, None] / scale)
    return _scaled(_settle(rank, solve, np.ones(1), tolerance), scale)


def sharpen(rank: PageRank, tolerance: float) -> None:
    """Make P0 exact enough to be part of a V0, however much of that cancels."""
    rank.refine(tolerance * _CANCELLED * (1 - rank.google.alpha) / 8)


def _settle(
    rank: PageRank, solve: Solve, mix: Floats, tolerance: float, drift: float = 0.0
) -> Response:
    """Improve a solve, and PageRank if need be, until the response is within `tolerance`.

    The response is Q(v), where v combines the solve's columns by `mix`. `drift` bounds V0's error.

    ‖Q(v) − P1‖₁ ≤ 2 (α ‖r‖₁ + drift) / (1 − α) + |sum(v)| · ‖error of P0‖₁
    """
    alpha, latest = rank.google.alpha, list[Response]()

    def excess() -> float:
        while True:
            v = np.zeros(rank.google.size)
            for column in np.flatnonzero(mix).tolist():
                v += mix[column] * solve.polished(column)
            mass = float(v.sum())
            v -= mass * rank.vector
            size = max(norm(v), _CANCELLED)
            own = 2 * (alpha * float(np.abs(mix) @ solve.size) + drift) / (1 - alpha)
            borrowed = abs(mass) * rank.bound
            if not own <= tolerance * size / 2 < borrowed:
                break
            rank.refine(tolerance * size / 4 / abs(mass))
        error = own + borrowed
        latest[:] = [Response(v, error / size, error + _ROUNDING)]
        return own / max(tolerance * size - borrowed, tolerance * size / 2)

    solve.until(excess)
    return latest[0]


def _scaled(response: Response, factor: float, factor_bound: float = 0.0) -> Response:
    """Multiply a response by a factor whose own relative error is at most `factor_bound`."""
    bound = response.bound + factor_bound + response.bound * factor_bound
    return Response(response.vector * factor, bound, response.noise * factor)


def _stationary(reduced: Floats) -> tuple[Floats, Floats]:
    """Return P0 of a small dense matrix G, and the inverse of 1 − G on vectors that sum to zero."""
    inverse = np.linalg.inv(np.eye(len(reduced)) - reduced + 1 / len(reduced)).astype(float)
    pagerank = inverse.mean(axis=1)
    return np.where(pagerank > _ROUNDING, pagerank, 0), inverse


def within_reduced(reduced: Floats, source: int, target: int) -> tuple[Floats, Floats]:
    """Return the PageRank of G_R, and its response to strengthening one link of G_R."""
    pagerank, inverse = _stationary(reduced)
    change = inverse[:, target] - inverse @ reduced[:, source]
    return pagerank, np.asarray(reduced[target, source] * pagerank[source] * change, float)


def to_own_links(reduced: Floats) -> Floats:
    """Return the sensitivity of each member to each of the links into it in G_R.

    Entry [i,j] is member i's D for strengthening the link j → i.
    """
    pagerank, inverse = _stationary(reduced)
    p1 = reduced * pagerank * (inverse.diagonal()[:, None] - inverse @ reduced)
    return np.asarray(p1 / np.where(pagerank > 0, pagerank, np.nan)[:, None])
