"""PageRank: P0 ∝ M⁻¹ v."""

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.solver.arrays import Floats
from graphresp.solver.solve import Solve

_LEAST = 1e-13


class PageRank:
    """P0 in `vector`, with ‖vector − P0‖₁ ≤ `bound`. Responses refine it when they need to."""

    vector: Floats
    bound: float

    def __init__(self, google: GoogleMatrix, tolerance: float) -> None:
        self.google = google
        self._solve = Solve(google.forward(), google.landing[:, None])
        self.refine(tolerance)

    def refine(self, tolerance: float) -> None:
        self._solve.until(lambda: self._bound() / tolerance)
        x = np.maximum(self._solve.polished(), 0)
        self.vector, self.bound = x / x.sum(), self._bound()

    def _bound(self) -> float:
        """With r = e − M x:  ‖(x + r) − M⁻¹e‖₁ ≤ α ‖r‖₁ / (1 − α); normalising doubles that."""
        alpha = self.google.alpha
        return float(2 * alpha / (1 - alpha) * self._solve.size[0] / abs(self.visits()))

    @property
    def least(self) -> float:
        """A smaller PageRank is too uncertain to divide by."""
        return 0.0 if self.google.v is None else _LEAST

    def relative(self, change: Floats) -> Floats:
        """D = P1 / P0, or NaN where that is undefined."""
        return change / np.where(self.vector >= self.least, self.vector, np.nan)

    def visits(self) -> float:
        """sum(M⁻¹e)."""
        return float(self._solve.polished().sum())

    def refine_entries(self, tolerance: float) -> float:
        """Bring every single entry within a relative `tolerance`, and return the bound.

        M⁻¹ has no negative entry, so |r| ≤ ρ e gives |x − M⁻¹e| ≤ ρ M⁻¹e, entry by entry.
        Where jumps land unevenly, that holds for the entries from `least` up.
        """
        if self.google.v is not None:
            self.refine(tolerance * _LEAST)
            return self.bound / _LEAST
        self._solve.until(lambda: (2 * self._solve.peak[0] + self._bound()) / tolerance)
        self.refine(tolerance)
        return float(2 * self._solve.peak[0] + self.bound)
