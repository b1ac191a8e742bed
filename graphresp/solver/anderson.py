"""Anderson mixing: each sweep starts from the best combination of the last few."""

import numpy as np
from numpy.typing import NDArray

from graphresp.solver import kernels, scratch, threads
from graphresp.solver.arrays import Floats, Indices
from graphresp.solver.kernels import WIDE
from graphresp.solver.system import System


class History:
    """The results of up to `depth` sweeps. The next works on `y`, from zero, and through `held`."""

    def __init__(self, system: System, width: int, depth: int) -> None:
        nodes, self._system, self._sweeps = len(system.gain), system, 0
        lines = -(-nodes * width // WIDE)  # each result is padded to whole cache lines
        stage_rows = np.diff(system.rows.bounds[:: kernels.PER_STAGE]).max()
        floats = scratch.borrow(depth * lines * WIDE + stage_rows * width)
        self._lines = floats[: depth * lines * WIDE].reshape(depth, lines, WIDE)
        self._lines[0] = self._lines[:, -1] = 0
        self._results = self._lines.reshape(depth, -1, width)[:, :nodes]
        self._sketches = np.zeros((depth, kernels.CHUNKS, width))
        self.held = floats[self._lines.size :].reshape(-1, width)
        self.y: NDArray[np.float32] = self._results[0]

    def mix(self, sketch: Floats, plain: Indices) -> None:
        """After a sweep whose change has this sketch. The new `y` replaces the oldest result.

        The `plain` columns just go on from their latest result.
        """
        depth, _, width = self._sketches.shape
        latest, oldest = self._sweeps % depth, (self._sweeps + 1) % depth
        self._sketches[latest] = sketch
        self._sweeps += 1
        shares = _shares(self._sketches[: self._sweeps])
        shares[:, plain] = 0
        shares[latest, plain] = 1
        lines, shares = self._lines.reshape(-1, WIDE), np.tile(shares, WIDE // width)
        with self._system.rows.team():
            threads.run(kernels.mix, lines, shares, self._lines[oldest])
        self.y = self._results[oldest]


def _shares(sketches: Floats) -> Floats:
    """For each column, the shares a with sum(a) = 1 that minimise ‖Σ a[k] change[k]‖₂.

    Sketches of the changes stand in for the changes, which saves storing and rereading them.
    """
    gram = np.einsum("icw,jcw->wij", sketches, sketches)
    length = np.sqrt(np.einsum("wii->wi", gram))
    length = np.maximum(length, 1e-12 * length.max(axis=1, keepdims=True) + 1e-100)
    gram = gram / length[:, :, None] / length[:, None, :] + 1e-9 * np.eye(len(sketches))
    shares = np.linalg.solve(gram, 1 / length[:, :, None])[:, :, 0] / length
    return np.ascontiguousarray((shares / shares.sum(axis=1, keepdims=True)).T)
