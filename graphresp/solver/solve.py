"""The solver's outer loop: approximate ("rough") solves, corrected by a float64 residual.

Nothing is assumed about the rough solves. The links are applied to each in float64, and every
error bound is derived from the residual that is left. That residual is carried from round to
round, so it is computed afresh from the solution before a result is accepted.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import replace

import numpy as np
from scipy import sparse

from graphresp.runtime import scratch
from graphresp.runtime.arrays import Floats, Indices, Rough
from graphresp.solver import sweeps
from graphresp.solver.sweeps import WIDE
from graphresp.solver.system import System

Observer = Callable[[Rough], Floats]

WIDTHS = (1, 8, WIDE)  # each is compiled once; a pass takes longer the more bytes it moves
_ROUNDING = 1e-15  # how far rounding may move the carried residual, relative to the solution
_OF_AN_ENTRY = 1e-12  # the same for one entry of the residual, relative to that of the solution
_SINGLE = float(np.finfo(np.float32).eps)  # what rounding to float32 twice can take, relatively
_LEANEST = 1e-12  # a tighter tolerance leaves no room for a float32 residual


def is_lean(width: int, nodes: int, tolerance: float) -> bool:
    """Say whether a solve is lean: it keeps its residual in float32, to spare memory.

    That is only for callers who judge the result by `Solve.size` alone.
    """
    return width == WIDE and sweeps.is_huge(nodes) and tolerance >= _LEANEST


def bytes_per_node(width: int, nodes: int, tolerance: float) -> int:
    """Return the bytes that a `Solve` takes for each node, apart from its solution."""
    residual = width * (4 if is_lean(width, nodes, tolerance) else 8)
    return 24 + residual + sweeps.bytes_per_node(width, nodes)


class Solve:
    """A solution of `system` for up to `WIDE` columns of `source`, improved on request.

    `observe` is a linear map applied to each correction of y, for callers who need only a few
    numbers from the solution. `value` adds up what it returns, and is x itself without it.
    A caller who judges by `size` alone may name its `tolerance`, which allows a lean solve.
    """

    def __init__(
        self,
        system: System,
        source: Floats | sparse.sparray,
        observe: Observer | None = None,
        tolerance: float = 0.0,
    ) -> None:
        if system.tiling and source.shape[1] > 1:
            system.tiling.forget()  # a wide block needs the tiles' memory, and gains nothing
            system = replace(system, tiling=None)
        self._system = system
        self._observe = observe or (lambda y: y / system.unit[:, None])
        self._columns = source.shape[1]
        if isinstance(source, np.ndarray):
            self._nodes: slice | Indices = slice(None)
        else:
            source = sparse.coo_array(source)
            self._nodes = np.unique(source.row)
            source = source.tocsr()[self._nodes].toarray()
        unit = np.where(system.gain[self._nodes] > 0, system.unit[self._nodes], 0)
        self._source = source * unit[:, None]
        self._width = min(width for width in WIDTHS if width >= self._columns)
        self._is_lean = is_lean(self._width, len(system.gain), tolerance)
        self._rounds = sweeps.Rounds()
        self._start()

    def _start(self) -> None:
        """Set the solution to zero, and the residual to the source."""
        system, kind = self._system, np.float32 if self._is_lean else np.float64
        self._residual: Rough = scratch.aligned(len(system.gain), self._width, kind)
        self._dropped: Floats = np.zeros(self._columns)  # bounds what a lean residual has lost
        self._residual[self._nodes, : self._columns] = self._source
        self._checksum = np.zeros((len(system.gain), 1))  # y, summed over the columns
        self._fresh = True  # whether no round has been made
        self._checked = True  # whether the residual is known to be that of the solution
        sizes = np.abs(self._source)
        sizes *= system.weight[self._nodes, None]
        self.peak: Floats = sizes.max(axis=0, initial=0)
        self.size: Floats = self.peak if system.adjoint else sizes.sum(axis=0)
        self._rounding = _ROUNDING * self.size.sum() / (1 - system.alpha)
        self.value: Floats = np.zeros((len(self._observe(self._checksum)), self._columns))

    def copy(self) -> "Solve":
        """Return a copy that can be improved without changing this solve."""
        other = copy(self)
        for name in ("_rounds", "_residual", "_checksum", "value"):
            setattr(other, name, copy(getattr(self, name)))
        return other

    def residual(self, column: int = 0) -> Floats:
        """Return the residual b − M x of one column.

        Its weighted norm is `size[column]`, and its largest weighted entry is `peak[column]`.
        """
        return np.asarray(self._residual[:, column] / self._system.unit)

    def polished(self, column: int = 0) -> Floats:
        """Return x plus its residual, which is one step of plain iteration at no cost.

        That step shrinks the error by α, and gives equal values to nodes with equal incoming links.
        """
        x = self.residual(column)
        x += self.value[:, column]
        return x

    def total(self) -> float:
        """Return the sum of the first column of the `polished` solution."""
        return float(self.value[:, 0].sum() + self.residual().sum())

    def until(self, excess: Callable[[], Floats | float]) -> None:
        """Improve the solution until every value that `excess` returns is 1 or less.

        `excess` is the stopping rule: each column's error, divided by the error that it may have.
        Each caller derives its own from `size` or `peak`.
        """
        while True:
            if not np.all((over := excess()) <= 1):
                self.improve(1 / np.maximum(over, 1))
            elif self._checked:
                return
            else:
                self._check()

    def improve(self, factor: Floats) -> None:
        """Shrink each column's residual by `factor`, or as far as rounding lets in one round."""
        system, before = self._system, self.size
        wanted = np.where(factor < 1, np.minimum(0.9 * factor, 0.2), 1)
        y = self._rounds.rough(system, self._residual, before * wanted)
        self.size, self.peak = (n[: self._columns] for n in system.subtract(self._residual, y))
        if not np.isfinite(self.size).all():
            self._start_again()
            return
        if self._is_lean:
            self._count_rounding()
            if np.any((factor < 1) & (self._dropped > before * factor / 2)):
                self._is_lean = False
                self._start()
                return
        self._rounds.judge(before[~(factor >= 1)], self.size[~(factor >= 1)])
        self.value += self._observe(y[:, : self._columns])
        self._checksum[:, 0] += np.einsum("nk->n", y, dtype=float)
        # The first round's residual comes straight from the source, so it needs no check.
        self._fresh, self._checked = False, self._fresh

    def _count_rounding(self) -> None:
        """Add to `size` a bound on what rounding to float32 has taken from the residual.

        What rounding took from the source is put back instead, after the first round has made the
        residual small.
        """
        if self._fresh:
            owed = self._source - self._source.astype(np.float32)
            self._residual[self._nodes, : self._columns] += owed
            self.size = self.size + (np.abs(owed) * self._system.weight[self._nodes, None]).sum(0)
        self._dropped = self._dropped + _SINGLE * self.size
        self.size = self.size + self._dropped

    def _check(self) -> None:
        """Recompute the residual from the solution, and start again if the carried one differs.

        It may differ by rounding. To need one pass only, this compares sums over the columns.
        """
        drift = -np.einsum("nk->n", self._residual, dtype=float)[:, None]
        drift[self._nodes, 0] += self._source.sum(axis=1)
        allowed = self._rounding + self._dropped.sum()
        norm = self._system.subtract(drift, self._checksum)[0][0]
        if norm <= allowed and not self._has_cancelled(drift[:, 0], norm):
            self._checked = True
        else:
            self._start_again()

    def _has_cancelled(self, drift: Floats, norm: float) -> bool:
        """Say whether rounding has spoilt the tiny entries of a one-column solution.

        A residual may be driven far below the rounding of the large entries, to find a chance of
        1e-100. That is sound while each entry's `drift` is small beside that entry. But mixing can
        overshoot by more with each round, and what cancels later leaves its rounding behind. Plain
        sweeps do not overshoot.
        """
        negligible = self.size.sum() / 100
        if self._columns > 1 or norm <= negligible or not self._rounds.is_mixing:
            return False
        beyond = np.maximum(np.abs(drift) - _OF_AN_ENTRY * np.abs(self._checksum[:, 0]), 0)
        beyond *= self._system.weight
        return bool((beyond.max() if self._system.adjoint else beyond.sum()) > negligible)

    def _start_again(self) -> None:
        """Discard the solution and turn mixing off. Raise `NotConvergedError` if it was off."""
        self._rounds.distrust()
        self._start()
