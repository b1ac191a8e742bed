"""Exact solves on the few nodes that hold flow for so long that sweeps would never empty them."""

import numpy as np
from scipy import sparse

from graphresp.runtime.arrays import Indices, Rough
from graphresp.solver.system import System

_LARGEST = 1000  # nodes in a strong component; factorising takes up to the cube of that


class Traps:
    """A few nodes whose equations are solved exactly, by LU, given y on all other nodes.

    It holds their rows of gain ⊙ A, and the factors of their own block.
    """

    def __init__(self, nodes: Indices, rows: sparse.csr_array) -> None:
        from scipy.sparse.linalg import splu

        self.nodes, self._rows = nodes, rows
        within = sparse.eye_array(len(nodes)) - rows[:, nodes]
        self._factors = splu(within.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0)

    @classmethod
    def among(cls, system: System, suspects: Indices) -> "Traps | None":
        """Factorise the `suspects` that lie in small strong components, or return None if none do.

        The components are those of the links among the suspects.
        """
        if len(suspects) == 0:
            return None
        from scipy.sparse.csgraph import connected_components

        rows = sparse.diags_array(system.gain[suspects]) @ system.pattern.rows.take(suspects)
        _, component = connected_components(rows[:, suspects], connection="strong")
        # SciPy numbers the components in topological order, which keeps the factors sparse.
        order = np.argsort(component, kind="stable")
        order = order[np.bincount(component)[component[order]] <= _LARGEST]
        return cls(suspects[order], rows[order]) if len(order) else None

    def solve(self, c: Rough, y: Rough) -> None:
        """Make y = c + gain ⊙ (A y) hold on these nodes, given y on the others."""
        y[self.nodes] = 0
        y[self.nodes] = self._factors.solve(c[self.nodes] + self._rows @ y)
