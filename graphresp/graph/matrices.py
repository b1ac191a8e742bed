"""From links to the sparse matrix in which row points to column."""

from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from graphresp.errors import InputError, option
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.progress import counted, log

_LARGE = 20_000_000  # links; SciPy turns fewer round in less time than a kernel takes to compile


def of_links(
    nodes: int, sources: Indices, targets: Indices, weights: Floats | None, both: bool | np.ndarray
) -> tuple[sparse.csr_array, int]:
    """The matrix, and how many repeats it merged. `both` says which links also go back."""
    values = np.ones(len(sources), bool) if weights is None else weights
    matrix = sparse.coo_array((values, (sources, targets)), shape=(nodes, nodes)).tocsr()
    repeats = len(sources) - matrix.nnz
    if np.all(both):
        matrix = matrix + matrix.T
    elif np.any(both):
        back = (values[both], (targets[both], sources[both]))
        matrix = matrix + sparse.coo_array(back, shape=matrix.shape).tocsr()
    if weights is not None:
        matrix.eliminate_zeros()
    return matrix, repeats


def transposed(links: sparse.csr_array) -> sparse.csr_array:
    if links.dtype == bool and links.nnz >= _LARGE:
        from graphresp.graph import transposing  # which loads numba

        return transposing.transposed(links)
    backlinks = links.T.tocsr()
    if links.dtype == bool:
        backlinks.data = links.data  # all true, so one copy serves both
    return backlinks


def checked(weights: Any, keys: pa.Array, sources: Indices, targets: Indices) -> Floats:
    if np.iscomplexobj(weights):
        raise InputError("The weights are complex numbers. Make them real, or leave them out.")
    weights = weights.astype(np.float64, copy=False)
    bad = np.flatnonzero(~((weights >= 0) & (weights < 1e290)))
    if len(bad):
        source, target = (keys[int(end[bad[0]])].as_py() for end in (sources, targets))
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
