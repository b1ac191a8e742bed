"""PageRank: P0 ∝ M⁻¹ e."""

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.solver.arrays import Floats
from graphresp.solver.solve import Solve


class PageRank:
    """P0 in `vector`, with ‖vector − P0‖₁ ≤ `bound`. Responses refine it when they need to."""

    vector: Floats
    bound: float

    def __init__(self, google: GoogleMatrix, tolerance: float) -> None:
        self.google = google
        self._solve = Solve(google.forward(), np.ones((google.size, 1)))
        self.refine(tolerance)

    def refine(self, tolerance: float) -> None:
        self._solve.until(lambda: self._bound() / tolerance)
        x = self._solve.polished()
        self.vector, self.bound = x / x.sum(), self._bound()

    def _bound(self) -> float:
        """With r = e − M x:  ‖(x + r) − M⁻¹e‖₁ ≤ α ‖r‖₁ / (1 − α); normalising doubles that."""
        alpha = self.google.alpha
        return float(2 * alpha / (1 - alpha) * self._solve.size[0] / abs(self.visits()))

    def visits(self) -> float:
        """sum(M⁻¹e)."""
        return float(self._solve.polished().sum())

    def refine_entries(self, tolerance: float) -> float:
        """Bring every single entry within a relative `tolerance`, and return the bound.

        M⁻¹ has no negative entry, so |r| ≤ ρ e gives |x − M⁻¹e| ≤ ρ M⁻¹e, entry by entry.
        """
        self._solve.until(lambda: (2 * self._solve.peak[0] + self._bound()) / tolerance)
        self.refine(tolerance)
        return float(2 * self._solve.peak[0] + self.bound)
