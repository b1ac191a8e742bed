"""Noticing that a caller has edited a graph's matrix or teleport between two questions."""

from typing import TYPE_CHECKING

import numpy as np
from isal.isal_zlib import crc32

from graphresp.errors import InputError

if TYPE_CHECKING:
    from graphresp.graph.model import Graph


def revision(graph: "Graph") -> int:
    """Return a number that grows whenever a checksum shows an edit of the matrix or teleport.

    They are then checked again, and all that was derived from them is forgotten. The number grows
    even if an edit undoes another, since the arrays that an index points into may have changed in
    between.
    """
    matrix, checksum = graph.matrix, 0
    for part in (matrix.indptr, matrix.indices, matrix.data, graph.teleport):
        checksum = checksum if part is None else crc32(np.ascontiguousarray(part).data, checksum)
    known, number = vars(graph).get("_revision", (None, 0))
    if known == checksum and matrix.shape == (graph.nodes,) * 2:
        return int(number)
    _check_edited(graph)
    if not (matrix.data.all() and matrix.has_canonical_format):
        matrix.sum_duplicates()
        matrix.eliminate_zeros()  # SciPy keeps the place of an entry that is set to zero
        return revision(graph)
    for name in ("_backlinks", "_catalog"):
        vars(graph).pop(name, None)
    vars(graph)["_revision"] = checksum, number + 1
    return int(number) + 1


def _check_edited(graph: "Graph") -> None:
    """Raise InputError if the matrix has the wrong shape, or it or the teleport a bad value."""
    if graph.matrix.shape != (graph.nodes,) * 2:
        raise InputError(
            f"The graph has {graph.nodes:,} keys and a matrix of {graph.matrix.shape}. "
            "Make a new one with Graph.from_scipy."
        )
    for name, values in (("matrix", graph.matrix.data), ("teleport", graph.teleport)):
        if values is None or values.dtype == bool:
            continue
        if not 0 <= values.min(initial=0) <= values.max(initial=0) < np.inf:
            raise InputError(f"The graph's {name} holds what is negative or no number. Correct it.")
    if graph.teleport is not None and not graph.teleport.any():
        raise InputError("The graph's teleport is zero on every node. Correct it.")
