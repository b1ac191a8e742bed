"""λ_c and G_pr, with a proof of their error that needs no spectral gap.

G_ss = B_ss + v wᵀ, with v and w on s. For a shift λ above the spectral radius of B_ss, let

    x(λ) = (λ − B_ss)⁻¹ v,    y(λ) = (λ − B_ss)⁻ᵀ w,    f(λ) = wᵀ x = vᵀ y

λ_c is the one root of f = 1, and there ψ_R ∝ x and ψ_L ∝ y. The inverse has no negative entry,
which is what turns residuals into bounds. `docs/method.md` has the argument, in six steps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphresp.errors import NotConvergedError, option
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.shifted import SUSPECT, Outside, Shifted
from graphresp.runtime.arrays import Floats, Indices, dot
from graphresp.solver.twofold import Twofold, dot_plus, times_plus

_MAX_STEPS = 200
_LOOSEST = 0.02  # the relative error of a solve that only steers
_NEAR_RADIUS = 1e4  # an m above this puts the shift within about 1 / m of the spectral radius
_SMALL = 0.1  # first-order bounds hold, with the margins given them, below this


class Split(NamedTuple):
    """The projector component G_pr, and the leading eigenvalue λ_c of G_ss."""

    g_pr: Floats
    lambda_c: float
    bound: float  # on the error of λ_c, and of each column of G_pr in the 1-norm


def split(
    google: GoogleMatrix, members: Indices, left: Twofold, right: Twofold, tolerance: float
) -> Split:
    """Compute G_pr and λ_c within `tolerance`, or raise `NotConvergedError`.

    This is Newton's method on f = 1, from λ = 1. `left` and `right` are guesses at y(1) and N x(1),
    and are changed in place.
    """
    search = _Search(Outside(google, members), left, right)
    accuracy, best = _LOOSEST, np.inf
    for _ in range(_MAX_STEPS):
        proof = search.solve(accuracy)
        if proof.bound <= tolerance:
            return Split(np.outer(proof.inflow, proof.outflow), search.shift.real, proof.bound)
        best = min(best, proof.bound)
        if proof.surplus < -_SMALL and proof.longest > _NEAR_RADIUS and not google.landing.all():
            break  # f may never reach 1, when jumps miss the part that holds flow longest
        remaining = search.step(proof)
        accuracy = min(_LOOSEST, max(remaining, tolerance / 8 / max(proof.outflow.max(), 1e-3)))
    advice = f"a smaller {option('alpha')}"
    if best < _LOOSEST / 20:
        advice = f"{option('tolerance')} {10 ** np.ceil(np.log10(2 * best)):.0e}"
    raise NotConvergedError(
        f"The split of G_R could not be proven to {tolerance:.0e}, so there is no result. "
        f"Use {advice}."
    )


@dataclass(frozen=True)
class _Proof:
    """The estimates and the error bound that x and y give at one shift.

    G_pr is `inflow` times `outflow`ᵀ.
    """

    inflow: Floats
    outflow: Floats
    surplus: float  # f − 1
    slope: float  # yᵀx, which is −f′
    longest: float  # max(y / w): no entry of y changes faster with λ, relative to its size
    doubt: float  # how far `surplus` can be from the true f − 1
    bound: float


class _Search:
    """The state of the search for λ_c: the shift λ, with x and y there."""

    def __init__(self, outside: Outside, left: Twofold, right: Twofold) -> None:
        self._outside, self._google, self.shift = outside, outside.google, 1 + 0j
        self._w = self._google.jump_chances
        self._left = Shifted(outside, True, self._w, self.shift, left)
        self._right = Shifted(outside, False, self._google.landing, self.shift, right)

    def _suspects(self) -> Indices:
        """Return the nodes whose y is so large that they may lie in a trap."""
        return np.flatnonzero(self._left.x.real > SUSPECT)

    def solve(self, accuracy: float) -> _Proof:
        """Refine x and y at the present shift to about `accuracy`, and return what they prove."""
        self._left.refine(1 / self._w, accuracy, self._suspects())  # for step 1
        self._right.refine(self._importance(accuracy), 4 * accuracy, self._suspects())  # step 4
        return self._prove()

    def _vectors(self) -> tuple[Floats, Floats]:
        """Return x and y, rounded to float64."""
        return self._right.x.real / self._google.size, self._left.x.real

    def _inflow(self, x: Floats) -> Floats:
        """Return the flow into each member: G_rs x."""
        google = self._google
        along_links = google.arriving(self._outside.members, google.scale * x)
        return along_links + google.landing[self._outside.members] * dot(self._w, x) / google.size

    def _importance(self, eta: float, distance: float = 0.0) -> Floats:
        """Return step 4's weights: how much a unit of N x's residual on a node can change G_pr.

        The residual enters through G_rs x, sum(x) and yᵀx, and each of those counts relative to its
        size.
        """
        (x, y), size, alpha = self._vectors(), self._google.size, self._google.alpha
        outside = 1 - self._google.landing[self._outside.members].sum() / size  # sum(v) on s
        escape = 1 - self.shift.real - self.shift.imag + distance  # 1 − λ_c, at most
        reach = np.maximum(0, 1 - outside * y) + (eta + abs(escape) / (1 - alpha)) * y  # G_rs x
        sums = 1 / (1 - alpha) / x.sum() + (y / self._w).max() / dot(x, y)  # sum(x) and yᵀx
        return np.asarray((2 * reach / self._inflow(x).sum() + sums * y) / (1 - eta) / size)

    def _prove(self) -> _Proof:
        """Form G_pr from x and y, and bound its error. The bound is infinite if none holds yet.

        The steps and their symbols are those of "The split" in `docs/method.md`.
        """
        google, members, (x, y) = self._google, self._outside.members, self._vectors()
        r = self._right.residual / google.size
        tau = self._left.size(1 / self._w)  # step 1: τ
        # Step 2: F − 1, in twofold precision because F is so near 1.
        surplus = dot_plus(self._w, self._right.x, -google.size) / google.size + dot(y, r)
        slope, missed = dot(x, y), dot(y, np.abs(r))  # step 2: S and R
        doubt = 2 * tau * missed  # step 2: how far f(λ) can be from F
        distance = 2 * (abs(surplus) + doubt) / slope  # step 2: D
        longest = float((y / self._w).max())  # step 3: m
        eta = tau + distance * longest  # step 3: η

        # Step 5: the two factors of G_pr, which are G_rs x and yᵀ G_sr sum(x) / S.
        inflow = self._inflow(x)
        outflow = google.ahead(members, y) + self._w[members] * dot(google.landing, y) / google.size
        outflow *= x.sum() / slope
        bound = np.inf
        if max(eta, longest * missed / slope) <= _SMALL:  # step 6: η and mR / S are small
            importance = self._importance(eta, distance) * google.size  # step 4
            relative = 2 * eta + dot(importance, np.abs(r) + distance * x)  # step 5: ε
            if relative <= _SMALL:  # step 6: so is ε, and the bound holds
                bound = max(outflow.max() * relative / (1 - relative), distance)
        return _Proof(inflow / inflow.sum(), outflow, surplus, slope, longest, doubt, float(bound))

    def step(self, proof: _Proof) -> float:
        """Move the shift towards λ_c, and return the relative error that may be left."""
        step = proof.surplus * (1 + proof.surplus) / proof.slope  # 1 / f is nearly straight
        longest, move_left = proof.longest, self._left.slide
        if abs(proof.surplus) > 0.5 or abs(step) * longest > 0.5:
            step, growth, longest = self._cautious_step(proof.surplus)
            self._left.x *= growth
            move_left = self._left.move
        self.shift = complex(times_plus(1, self.shift, step)[0])
        move_left(self.shift)
        self._right.slide(self.shift)
        return min(
            (step * longest) ** 2 + proof.doubt * longest / proof.slope,
            abs(proof.surplus) + proof.doubt,
        )

    def _cautious_step(self, surplus: float) -> tuple[float, Floats, float]:
        """Choose a step that cannot pass the spectral radius.

        Returns the step, the factor by which it changes each entry of y, and the largest z / y.

        With z = −dy/dλ, each entry of y is taken to be a simple pole: y / (1 + step · z / y).
        The nearest of these poles is an upper bound on the radius (Collatz and Wielandt).
        """
        from scipy.optimize import brentq

        y, inside = self._left.x.real.copy(), ~self._outside.nodes
        z = Shifted(self._outside, True, y, self.shift, y.astype(complex))
        z.refine(1 / (y + inside), _LOOSEST, self._suspects())
        rate, landed = z.x.real / (y + inside), y * self._google.landing

        def modelled(step: float) -> float:
            return surplus - dot(landed, step * rate / (1 + step * rate)) / len(y)

        low, high = -0.9 / rate.max(), 1 - self.shift.real
        if modelled(low) <= 0 or modelled(high) >= 0:
            step = low if surplus < 0 else high / 2
        else:
            step = brentq(modelled, low, high, xtol=1e-4 / rate.max())
        return float(step), 1 / (1 + step * rate), float(rate.max())
