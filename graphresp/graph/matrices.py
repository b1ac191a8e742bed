"""Making a graph's sparse matrix, in which row points to column, and transposing it."""

import numpy as np
import pyarrow as pa
from scipy import sparse

from graphresp.errors import InputError, option
from graphresp.graph import transposing
from graphresp.graph.relationships import Relationships
from graphresp.runtime.arrays import Flags, Floats
from graphresp.runtime.progress import counted, log

_LARGE = 20_000_000  # links; SciPy turns fewer round in less time than a kernel takes to compile


def of_table(table: Relationships, nodes: int, both: bool | Flags) -> tuple[sparse.csr_array, int]:
    """Derive a new graph's matrix, and count the parallel relationships that it merged.

    `both` says whether links also go back, for all rows or for each. The ways back are added as a
    matrix, which takes less memory than `Relationships.both_ways`.
    """
    matrix = table.matrix(nodes)
    repeats = len(table) - matrix.nnz
    if np.all(both):
        matrix = matrix + matrix.T
    elif np.any(both):
        matrix = matrix + table.where(np.asarray(both)).turned_round().matrix(nodes)
    if table.weights is not None:
        matrix.eliminate_zeros()
    return matrix, repeats


def transposed(links: sparse.csr_array) -> sparse.csr_array:
    """Return the matrix with every link turned round. Without weights, the two share `data`."""
    if links.dtype == bool and links.nnz >= _LARGE:
        return transposing.transposed(links)
    backlinks = links.T.tocsr()
    if links.dtype == bool:
        backlinks.data = links.data  # all true, so one copy serves both
    return backlinks


def checked_weights(table: Relationships, keys: pa.Array) -> Floats | None:
    """Return the table's weights as floats. Raise if one is negative, missing or too large."""
    if table.weights is None:
        return None
    if np.iscomplexobj(table.weights):
        raise InputError("The weights are complex numbers. Make them real, or leave them out.")
    weights = table.weights.astype(np.float64, copy=False)
    bad = np.flatnonzero(~((weights >= 0) & (weights < 1e290)))
    if len(bad):
        source, target = (keys[int(end[bad[0]])].as_py() for end in (table.sources, table.targets))
        raise InputError(
            f"The weight is missing, negative or not a finite number on {counted(len(bad), 'link')}"
            f", such as {source!r} → {target!r}. Correct that, or leave out {option('weight')}."
        )
    if faint := int(np.count_nonzero((weights > 0) & (weights < np.finfo(float).tiny))):
        log.warning(
            f"The weight is below 2e-308 on {counted(faint, 'link')}, where a float has fewer "
            "digits. Results hold for the weights as rounded; scale them up to keep all digits."
        )
    return np.asarray(weights)
