"""The reduced Google matrix G_R = G_rr + G_pr + G_qr of a subset r, with s the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from graphresp.google import scratch
from graphresp.google.arrays import Floats, Indices, dot
from graphresp.google.kernels import WIDE
from graphresp.google.leading import eigenvector
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.solver import Solve

_WORTH_WIDE = 3  # fewer columns than this are quicker one by one


@dataclass(frozen=True)
class Reduced:
    g_r: Floats
    g_rr: Floats
    g_pr: Floats
    g_qr: Floats
    linked: np.ndarray  # A_rr ≠ 0
    lambda_c: float | None  # None when the subset is the whole graph
    bound: float  # on the error of each column of G_R, in the 1-norm

    @property
    def weights(self) -> dict[str, float]:
        """W: each component's sum divided by Nr."""
        if not self.g_r.size:
            return {}
        parts = {"w_r": self.g_r, "w_rr": self.g_rr, "w_pr": self.g_pr, "w_qr": self.g_qr}
        sums = {name: part.sum() for name, part in parts.items()}
        sums["w_rr_qrnd"] = sums["w_rr"] + sums["w_qr"] - self.g_qr.trace()
        return {name: float(total / len(self.g_r)) for name, total in sums.items()}


@dataclass(frozen=True)
class Detours:
    """All that a column of B_rs M_ss⁻¹ B_sr needs besides the graph: the flow through s.

    An error of M_ss⁻¹ r in the solve changes the column by at most hᵀ|r|, where h[k] is the
    chance of reaching the subset from k along links. `reach` is an upper bound on h.
    """

    members: Indices
    reach: Floats
    tolerance: float

    def columns(self, google: GoogleMatrix, nodes: Indices) -> tuple[Floats, float]:
        """The columns of up to `WIDE` members, and the bound on each one's error."""
        system = google.forward(self.members, self.reach)
        solve = Solve(system, google.leaving(nodes).T, partial(google.arriving, self.members))
        while solve.size.max() > self.tolerance:
            solve.improve(self.tolerance / np.maximum(solve.size, self.tolerance))
        return solve.value + np.zeros((len(self.members), len(nodes))), float(solve.size.max())


BlockRunner = Callable[[Detours, list[Indices]], Iterable[tuple[Floats, float]]]


@scratch.reused()
def reduce(
    google: GoogleMatrix,
    members: Indices,
    tolerance: float,
    width: int = WIDE,
    run: BlockRunner | None = None,
) -> Reduced:
    """Compute G_R in blocks of `width` columns, which `run` may hand to other machines.

    T = B_rr + B_rs M_ss⁻¹ B_sr,    u = e + B_rs M_ss⁻¹ e
    G_R = T + (u / sum(u)) (eᵀ − eᵀ T)
    """
    direct = google.block(members)
    g_rr = direct + google.teleport[members] / google.size
    if len(members) in (0, google.size):
        return Reduced(g_rr, g_rr, np.zeros_like(g_rr), np.zeros_like(g_rr), direct > 0, None, 0.0)

    reach, arrivals, arrivals_bound, g_pr, lambda_c = _background(google, members, tolerance)
    detours, blocks = Detours(members, reach, tolerance * 0.4), _blocks(members, width)
    solved = run(detours, blocks) if run else (detours.columns(google, part) for part in blocks)
    columns, bounds = zip(*solved, strict=True)
    flow = direct + np.hstack(columns)
    g_r = flow + np.outer(arrivals, 1 - flow.sum(axis=0))
    bound = 2 * max(bounds) + arrivals_bound
    return Reduced(g_r, g_rr, g_pr, g_r - g_rr - g_pr, direct > 0, lambda_c, bound)


def indirect_flow(
    google: GoogleMatrix, members: Indices, source: int, target: int, tolerance: float
) -> float:
    """T[i,j] − B[i,j] for the nodes j → i, within an absolute `tolerance`."""
    detours = Detours(members, np.ones(google.size), tolerance)
    column, _ = detours.columns(google, np.array([source]))
    return float(column[members == target, 0][0])


def _blocks(members: Indices, width: int) -> list[Indices]:
    blocks = [members[first : first + width] for first in range(0, len(members), width)]
    if len(blocks[-1]) < _WORTH_WIDE:
        blocks[-1:] = list(blocks[-1][:, None])
    return blocks


def _background(
    google: GoogleMatrix, members: Indices, tolerance: float
) -> tuple[Floats, Floats, float, Floats, float]:
    """What teleportation brings: the bound on h, u / sum(u) with its bound, G_pr and λ_c."""
    outside = np.ones(google.size, bool)
    outside[members] = False
    teleport, uniform = google.teleport * outside, outside / google.size
    reach, left, left_image = _reach(google, members, outside)
    arrivals, bound, right, right_image = _arrivals(google, members, outside, reach, tolerance)

    # M_ss⁻ᵀ w = e − h and M_ss⁻¹ e are ψ_L and ψ_R for λ_c = 1, so they are good first guesses.
    doubt, tolerance = float(uniform.sum() - left.mean()) / 10, tolerance / 4
    left = eigenvector(
        google.adjoint(members), teleport, uniform, (left, left_image), (right, doubt), tolerance
    )
    del left_image
    right = eigenvector(
        google.forward(members, reach),
        uniform,
        teleport,
        (right, right_image),
        (left, 0.0),
        tolerance,
    )
    return reach, arrivals, bound, *_projector(google, members, right, left)


def _reach(
    google: GoogleMatrix, members: Indices, outside: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """An upper bound on h = M_ss⁻ᵀ B_rsᵀ e, and v ≈ e − h with M_ssᵀ v.

    h only weighs residuals, so a tenth of its mean is close enough.
    """
    hits = Solve(google.adjoint(members), google.sent_to(members)[:, None])
    while True:
        slack = float(hits.size[0]) / (1 - google.alpha)
        enough = (len(members) + abs(hits.polished().sum())) / google.size / 10
        if slack <= enough:
            chance = hits.polished() - hits.residual()
            image = google.teleport * outside + hits.residual()
            return np.abs(chance) + enough, outside - chance, image
        hits.improve(max(enough / slack, 1e-3))  # the mean grows as the solve goes on


def _arrivals(
    google: GoogleMatrix, members: Indices, outside: np.ndarray, reach: Floats, tolerance: float
) -> tuple[Floats, float, Floats, Floats]:
    """u / sum(u) and its bound, and x ≈ M_ss⁻¹ e with M_ss x."""
    visits = Solve(google.forward(members, reach), outside[:, None])
    visits.improve(0.0)
    while True:
        x = visits.value[:, 0]
        u = 1 + google.arriving(members, google.scale * x)
        bound = float(2 * visits.size[0] / u.sum())
        if bound <= tolerance * 0.2:
            return u / u.sum(), bound, x, outside - visits.residual()
        visits.improve(tolerance * 0.2 / bound)


def _projector(
    google: GoogleMatrix, members: Indices, right: Floats, left: Floats
) -> tuple[Floats, float]:
    """G_pr = G_rs ψ_R ψ_Lᵀ G_sr / (1 − λ_c), and λ_c.

    1 − λ_c = sum(G_rs ψ_R) keeps the digits that subtracting λ_c from 1 would lose.
    """
    teleport = google.teleport / google.size
    inflow = google.arriving(members, google.scale * right) + dot(teleport, right)
    outflow = google.leaving(members) @ left + teleport[members] * left.sum()
    escape = float(inflow.sum())
    return np.outer(inflow / escape, outflow / dot(left, right)), 1 - escape
