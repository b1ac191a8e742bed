"""Bounds on how often walks come back: sums of entries of M_ss⁻¹, mostly from links nearby."""

from scipy import sparse

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Floats, Indices
from graphresp.solver.pushes import Pushes
from graphresp.solver.solve import Solve

TINY = 10_000  # links; with fewer, a millisecond more gets every printed digit right
_PASSES = 4  # once pushes have cost so many passes over all links, a solve is the quicker way
_USUAL = 0.9  # up to this α, a small graph is solved sooner than the pushes are loaded
_NEGLIGIBLE = 1_000_000  # links; so much pushing is allowed on any graph, however small


class Returns:
    """The visits of walks that end at the `stops`, for use by one thread."""

    def __init__(self, google: GoogleMatrix, stops: Indices) -> None:
        self._google, self._stops = google, stops
        self._pushes = Pushes(google.outgoing, google.incoming, google.scale, google.alpha, stops)

    def enclose(
        self, source: int, nodes: Indices, rho: Floats, width: float, base: float = 0.0
    ) -> tuple[float, float]:
        """Bound g = `base` + ρᵀ M_ss⁻¹ e, with e the `source`'s unit vector and `rho` on `nodes`.

        g must be 1 or more, and no entry of ρ above 1. The bounds satisfy 1/low − 1/high ≤ `width`.
        """
        google = self._google
        if not (google.outgoing.is_small and google.alpha <= _USUAL):
            most_work = _PASSES * (google.links.nnz + google.size) + _NEGLIGIBLE
            low, high = self._pushes.enclose(source, nodes, rho, width, most_work, base)
            if 1 / low - 1 / high <= width:
                return low, high
        unit = sparse.coo_array(([1.0], ([source], [0])), (google.size, 1))
        weights = (rho / google.scale[nodes])[None, :]
        solve = Solve(google.forward(self._stops), unit, lambda y: weights @ y[nodes])

        def bounds() -> tuple[float, float]:
            """Use that no entry of ρᵀ M_ss⁻¹ exceeds 1 / (1 − α)."""
            g, error = base + float(solve.value[0, 0]), float(solve.size[0]) / (1 - google.alpha)
            return max(1, g - error), max(1, g + error)

        solve.until(lambda: 2 * solve.size / (1 - google.alpha) / width / bounds()[0] ** 2)
        return bounds()
