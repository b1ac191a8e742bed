"""Solves with λ − B_ss or its transpose, which may be all but singular.

Outside a large subset, flow gathers in closed sets, and λ_c comes within 1e-6 of their own
eigenvalue α. A float64 residual would then prove ten digits at best, so solution, shift and
residual are twofold. The residual is computed afresh from the links after every round.
"""

from dataclasses import replace

import numpy as np

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime.arrays import Floats, Indices
from graphresp.solver import sweeps, twofold
from graphresp.solver.traps import Traps
from graphresp.solver.twofold import Twofold, times_plus

# A node whose y exceeds this may lie in a trap. y is about 1, and large where flow stays long.
SUSPECT = 4


class Outside:
    """The matrix B_ss of the links among non-members, for residuals in twofold precision.

    Its `scale` is so exact that the columns keep their sums to that precision.
    """

    def __init__(self, google: GoogleMatrix, members: Indices) -> None:
        self.google, self.members = google, members
        self.nodes = np.ones(google.size, bool)
        self.nodes[members] = False
        sums = np.diff(google.links.indptr).astype(complex)
        if google.weighted:
            sums = twofold.product(google.outgoing, np.ones(google.size))
        sums[google.dangling] = 1
        self._scale = twofold.quotient(google.alpha, sums)

    def residual(self, x: Twofold, source: Floats, shift: complex, adjoint: bool) -> Floats:
        """Return source − (shift − B_ss) x, with B_ss transposed if `adjoint`."""
        if adjoint:
            gain, pulled = self._scale, twofold.product(self.google.outgoing, x)
        else:
            pulled = twofold.product(self.google.incoming, times_plus(self._scale, x))
            gain = np.ones(1, complex)
        result = twofold.balance(gain, pulled, source, shift, x)
        result[self.members] = 0
        return result


class Shifted:
    """An approximate solution x of (shift − B_ss) x = source, which is never negative.

    B_ss is transposed if `adjoint`.
    """

    residual: Floats

    def __init__(
        self, outside: Outside, adjoint: bool, source: Floats, shift: complex, x: Twofold
    ) -> None:
        """Start from the guess `x`, which is improved in place."""
        self._outside, self._adjoint, self._source, self.x = outside, adjoint, source, x
        self.move(shift)

    def move(self, shift: complex) -> None:
        """Take a new shift, and compute the residual afresh. Call it after any change of `x`."""
        self._shift = shift
        self.x[~(self._outside.nodes & (self.x.real > 0))] = 0
        self.residual = self._outside.residual(self.x, self._source, shift, self._adjoint)

    def slide(self, shift: complex) -> None:
        """Take a new shift while `x` is unchanged, which needs no pass over the links."""
        step = (shift.real - self._shift.real) + (shift.imag - self._shift.imag)
        self.residual -= step * self.x.real
        self._shift = shift

    def size(self, importance: Floats) -> float:
        """Return the residual's weighted norm: the maximum for an adjoint, and else the sum."""
        weighted = importance * np.abs(self.residual)
        return float(weighted.max() if self._adjoint else weighted.sum())

    def refine(self, importance: Floats, goal: float, suspects: Indices) -> None:
        """Bring the residual's size to `goal`. The `suspects` may hold flow for very long."""
        if (size := self.size(importance)) <= goal:
            return
        google, members, shift = self._outside.google, self._outside.members, self._shift.real
        system = google.adjoint(members) if self._adjoint else google.forward(members)
        system = replace(
            system,
            gain=system.gain / shift,
            weight=importance * shift / system.unit,
            alpha=1 - (1 - google.alpha) / SUSPECT,
        )
        traps = Traps.among(system, suspects)
        rounds = sweeps.Rounds()
        while not size <= goal:
            self.residual *= system.unit / shift
            aim = min(0.9 * goal, 0.2 * size)
            y = rounds.rough(system, self.residual[:, None], np.array([aim]), traps)
            twofold.add_to(self.x, y[:, 0] / system.unit)
            self.move(self._shift)
            rounds.judge(size, size := self.size(importance))
