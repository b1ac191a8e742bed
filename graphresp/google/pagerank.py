"""PageRank: P0 ∝ M⁻¹ v."""

from copy import copy

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Floats
from graphresp.solver.solve import Solve

_LEAST = 1e-13  # see `PageRank.least`
_CAUTION = 0.7  # the part of its expected growth that the first round counts on


class PageRank:
    """A graph's PageRank with a proven error bound, which can be refined on request.

    P0 is in `vector`, and ‖vector − P0‖₁ ≤ `bound`. Responses refine it when they need to.
    """

    vector: Floats
    bound: float

    def __init__(self, google: GoogleMatrix, tolerance: float) -> None:
        self.google = google
        self._solve = Solve(google.forward(), google.landing[:, None])
        # sum(x) grows from N to about N / mean(w). Aiming by that spares a pass or two.
        jumping = 1 - google.alpha * (1 - len(google.dangling) / google.size)
        growth = max(1.0, _CAUTION / jumping) if google.v is None else 1.0
        self._solve.improve(np.array([min(1.0, growth * tolerance / self._bound())]))
        self.refine(tolerance)

    def copy(self) -> "PageRank":
        """Return a copy that can be refined without changing this one."""
        other = copy(self)
        other._solve = self._solve.copy()
        return other

    def refine(self, tolerance: float) -> None:
        """Improve `vector` until its error in the 1-norm is at most `tolerance`."""
        self._solve.until(lambda: self._bound() / tolerance)
        x = self._solve.polished()
        np.maximum(x, 0, out=x)
        x /= x.sum()
        self.vector, self.bound = x, self._bound()

    def _bound(self) -> float:
        """Return the bound on the error of the normalised solution.

        With r = e − M x:  ‖(x + r) − M⁻¹e‖₁ ≤ α ‖r‖₁ / (1 − α); normalising doubles that.
        """
        alpha = self.google.alpha
        return float(2 * alpha / (1 - alpha) * self._solve.size[0] / abs(self.visits()))

    @property
    def least(self) -> float:
        """The smallest PageRank that is certain enough to divide by.

        It is 0 where jumps land evenly, since those keep every node's PageRank large enough.
        """
        return 0.0 if self.google.v is None else _LEAST

    def relative(self, change: Floats) -> Floats:
        """Divide a response by PageRank: D = P1 / P0, or NaN where P0 is below `least`."""
        return change / np.where(self.vector >= self.least, self.vector, np.nan)

    def visits(self) -> float:
        """Return the sum of the solution before it is normalised: sum(M⁻¹e)."""
        return self._solve.total()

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
