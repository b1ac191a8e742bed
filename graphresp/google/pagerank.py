"""PageRank: P0 ∝ M⁻¹ e."""

import numpy as np

from graphresp.google.arrays import Floats
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.solver import Solve


class PageRank:
    """P0 in `vector`, with ‖vector − P0‖₁ ≤ `bound`. Responses refine it when they need to."""

    vector: Floats

    def __init__(self, google: GoogleMatrix, tolerance: float) -> None:
        self.google = google
        self._solve = Solve(google.forward(), np.ones((google.size, 1)))
        self._normalise()
        self.refine(tolerance)

    def refine(self, tolerance: float) -> None:
        while self.bound > tolerance:
            self._solve.improve(tolerance / self.bound)
            self._normalise()

    def _normalise(self) -> None:
        """With r = e − M x:  ‖(x + r) − M⁻¹e‖₁ ≤ α ‖r‖₁ / (1 − α); normalising doubles that."""
        alpha, x = self.google.alpha, self._solve.polished()
        total = x.sum()
        self.vector = x / total
        self.bound = float(2 * alpha / (1 - alpha) * self._solve.size[0] / abs(total))

    def refine_entries(self, tolerance: float) -> float:
        """Bring every single entry within a relative `tolerance`, and return the bound.

        M⁻¹ has no negative entry, so |r| ≤ ρ e gives |x − M⁻¹e| ≤ ρ M⁻¹e, entry by entry.
        """
        while (bound := 2 * self._solve.peak[0] + self.bound) > tolerance:
            self._solve.improve(tolerance / bound)
            self._normalise()
        return float(bound)
