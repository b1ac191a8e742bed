"""The reduced Google matrix G_R = G_rr + G_pr + G_qr of a subset r, with s the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from graphresp.errors import NotConvergedError
from graphresp.google import routes
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.split import Split, split
from graphresp.runtime import scratch
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.threads import side_by_side
from graphresp.solver.solve import Solve
from graphresp.solver.sweeps import WIDE

_WORTH_WIDE = 3  # fewer columns than this are quicker one by one
# The tolerance is shared out, since the error of G_qr is that of G_R plus that of G_pr.
FOR_COLUMN, _FOR_ARRIVALS, _FOR_SPLIT = 0.3, 0.1, 0.3  # the first counts twice


@dataclass(frozen=True)
class Reduced:
    """The reduced Google matrix of a subset, with its three components and their error bound."""

    g_r: Floats
    g_rr: Floats
    g_pr: Floats
    g_qr: Floats
    linked: np.ndarray  # A_rr ≠ 0
    routed: np.ndarray  # where a path leads along links through s
    lambda_c: float | None  # None when the subset is the whole graph, or there is no split
    bound: float  # on the error of λ_c, and of each column of each matrix in the 1-norm
    unsplit: str | None = None  # why G_pr and G_qr are NaN

    @property
    def weights(self) -> dict[str, float]:
        """The weight W of each matrix that is known: its sum divided by Nr."""
        if not self.g_r.size:
            return {}
        parts = {"w_r": self.g_r, "w_rr": self.g_rr, "w_pr": self.g_pr, "w_qr": self.g_qr}
        sums = {name: part.sum() for name, part in parts.items()}
        sums["w_rr_qrnd"] = sums["w_rr"] + sums["w_qr"] - self.g_qr.trace()
        return {
            name: float(total / len(self.g_r)) for name, total in sums.items() if np.isfinite(total)
        }


@dataclass(frozen=True)
class Detours:
    """The task of computing B_rs M_ss⁻¹ B_sr, the flow between members through other nodes.

    It holds all that a column needs besides the graph, so that it can be sent to a worker. An error
    of M_ss⁻¹ r in the solve changes the column by at most hᵀ|r|, where h[k] is the chance of
    reaching the subset from k along links. `reach` is an upper bound on h.
    """

    members: Indices
    reach: Floats
    tolerance: float

    def columns(self, google: GoogleMatrix, nodes: Indices) -> tuple[Floats, float]:
        """Return the columns of up to `WIDE` members, and a bound on the error of each."""
        system = google.forward(self.members, self.reach)
        arriving = partial(google.arriving, self.members)
        solve = Solve(system, google.leaving(nodes).T, arriving, self.tolerance)
        solve.until(lambda: solve.size / self.tolerance)
        return solve.value, float(solve.size.max())


BlockRunner = Callable[[Detours, list[Indices]], Iterable[tuple[Floats, float]]]


@scratch.reused()
def reduce(
    google: GoogleMatrix,
    members: Indices,
    tolerance: float,
    width: int = WIDE,
    at_once: int = 1,
    elsewhere: BlockRunner | None = None,
    advance: Callable[[int], None] = lambda columns: None,
) -> Reduced:
    """Compute the reduced Google matrix of the `members`, and split it into its components.

        T = B_rr + B_rs M_ss⁻¹ B_sr,    u = v + B_rs M_ss⁻¹ v
        G_R = T + (u / sum(u)) (eᵀ − eᵀ T)

    Columns are solved in blocks of `width`: up to `at_once` blocks at a time in this process, or by
    `elsewhere` if that is given. `advance` is told the number of columns in each finished block.
    """
    direct, linked = google.block(members), google.linked(members)
    g_rr = direct + google.jumps(members)
    if len(members) in (0, google.size):
        nothing = np.zeros_like(g_rr)
        return Reduced(g_rr, g_rr, nothing, nothing.copy(), linked, nothing > 0, None, 0.0)

    reach, slack = _reach(google, members)
    detours, blocks = Detours(members, reach, tolerance * FOR_COLUMN), _blocks(members, width)
    jobs: list[Any] = [partial(_background, google, members, reach, slack, tolerance)]
    jobs += [] if elsewhere else [partial(detours.columns, google, block) for block in blocks]
    # A giant component keeps all threads busy by itself.
    solved = side_by_side(jobs, 1 if google.has_core else at_once)
    (arrivals, arrivals_bound, leading), columns, bounds = next(solved), [], []
    for block, bound in elsewhere(detours, blocks) if elsewhere else solved:
        columns.append(block)
        bounds.append(bound)
        advance(block.shape[1])
    indirect = np.hstack(columns)
    flow = direct + indirect
    g_r = flow + np.outer(arrivals, 1 - flow.sum(axis=0))
    bound = 2 * max(bounds) + arrivals_bound
    # A solve moves flow only along links, so any that arrived proves a path. It may stop before
    # a faint flow arrives, though.
    routed = routes.routed(google, members, indirect > 0)
    if isinstance(leading, str):
        unknown = np.full_like(g_r, np.nan)
        return Reduced(g_r, g_rr, unknown, unknown, linked, routed, None, bound, leading)
    bound += leading.bound
    g_qr = g_r - g_rr - leading.g_pr
    return Reduced(g_r, g_rr, leading.g_pr, g_qr, linked, routed, leading.lambda_c, bound)


def indirect_flow(
    google: GoogleMatrix, members: Indices, source: int, target: int, tolerance: float
) -> float:
    """Return the flow from one member to another along links through non-members.

    It is T[i,j] − B[i,j] for the nodes j → i, within an absolute `tolerance`.
    """
    detours = Detours(members, np.ones(google.size), tolerance)
    column, _ = detours.columns(google, np.array([source]))
    return float(column[members == target, 0][0])


def _blocks(members: Indices, width: int) -> list[Indices]:
    """Cut the members into blocks of `width`, and a very short last block into single columns."""
    blocks = [members[first : first + width] for first in range(0, len(members), width)]
    if len(blocks[-1]) < _WORTH_WIDE:
        blocks[-1:] = list(blocks[-1][:, None])
    return blocks


def _background(
    google: GoogleMatrix, members: Indices, reach: Floats, slack: float, tolerance: float
) -> tuple[Floats, float, Split | str]:
    """Compute what jumps add to G_R: u / sum(u) with its bound, and G_pr.

    Where v has zeros there may be no G_pr, and the reason comes in its place.
    """
    outside = np.ones(google.size, bool)
    outside[members] = False
    everywhere = bool(google.landing.all())
    if not (everywhere or google.reached(np.flatnonzero(google.landing))[members].any()):
        return np.zeros(len(members)), 0.0, "no path leads from where jumps land to a member"
    arrivals, bound, visits = _arrivals(google, members, reach, tolerance * _FOR_ARRIVALS)
    if not google.landing[outside].any():
        return arrivals, bound, "all jumps land on members, so none makes a background"
    # M_ss⁻ᵀ w = e − h and M_ss⁻¹ e would be ψ_L and ψ_R if λ_c were 1.
    guesses = (outside - (reach - slack)).astype(complex), visits.astype(complex)
    del visits
    try:
        return arrivals, bound, split(google, members, *guesses, tolerance * _FOR_SPLIT)
    except NotConvergedError:
        if everywhere:
            raise
        return arrivals, bound, "jumps miss the part of the graph that holds flow longest"


def _reach(google: GoogleMatrix, members: Indices) -> tuple[Floats, float]:
    """Return an upper bound on h = M_ss⁻ᵀ B_rsᵀ e, and the margin that was added to each entry.

    h only weighs residuals, so a tenth of its mean is close enough.
    """
    hits = Solve(google.adjoint(members), google.sent_to(members)[:, None])

    def enough() -> float:
        return (len(members) + abs(hits.total())) / google.size / 10

    # The mean grows as the solve goes on, so the first guess at it asks for too much.
    hits.until(lambda: np.minimum(hits.size / (1 - google.alpha) / enough(), 1e3))
    return np.abs(hits.polished()) + enough(), enough()


def _arrivals(
    google: GoogleMatrix, members: Indices, reach: Floats, tolerance: float
) -> tuple[Floats, float, Floats]:
    """Return where jumps first reach the subset, u / sum(u), with its bound and N M_ss⁻¹ v."""
    visits = Solve(google.forward(members, reach), google.landing[:, None])

    def u() -> Floats:
        return google.landing[members] + google.arriving(members, google.scale * visits.value[:, 0])

    visits.until(lambda: np.minimum(2 * visits.size / max(u().sum(), 1e-280) / tolerance, 1e15))
    arrivals = u()
    total = arrivals.sum()
    return arrivals / total, float(2 * visits.size[0] / total), visits.value[:, 0]
