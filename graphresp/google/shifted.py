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
    """B_ss, with a `scale` so exact that its columns keep their sums to twofold precision."""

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
        """source − (shift − B_ss) x, or the same with the transpose."""
        if adjoint:
            gain, pulled = self._scale, twofold.product(self.google.outgoing, x)
        else:
            pulled = twofold.product(self.google.incoming, times_plus(self._scale, x))
            gain = np.ones(1, complex)
        result = twofold.balance(gain, pulled, source, shift, x)
        result[self.members] = 0
        return result


class Shifted:
    """`x` ≈ (shift − B_ss)⁻¹ source, or the same with the transpose. It is never negative."""

    residual: Floats

    def __init__(
        self, outside: Outside, adjoint: bool, source: Floats, shift: complex, x: Twofold
    ) -> None:
        """`x` is a guess, and is improved in place."""
        self._outside, self._adjoint, self._source, self.x = outside, adjoint, source, x
        self.move(shift)

    def move(self, shift: complex) -> None:
        """Take a new shift, and compute the residual afresh. Call it after any change of `x`."""
        self._shift = shift
        self.x[~(self._outside.nodes & (self.x.real > 0))] = 0
        self.residual = self._outside.residual(self.x, self._source, shift, self._adjoint)

    def slide(self, shift: complex) -> None:
        """As `move` where only the shift has changed, and without a pass over the links."""
        step = (shift.real - self._shift.real) + (shift.imag - self._shift.imag)
        self.residual -= step * self.x.real
        self._shift = shift

    def size(self, importance: Floats) -> float:
        """Of the residual: its weighted maximum if this is an adjoint, or else its sum."""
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
