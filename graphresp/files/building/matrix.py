"""A sparse matrix from a file as a graph: row points to column."""

from pathlib import Path

import numpy as np
from scipy import sparse

from graphresp.errors import InputError
from graphresp.files.building import node_list
from graphresp.graph.model import Graph, assemble
from graphresp.options import Reading
from graphresp.progress import log


def as_graph(
    path: Path, matrix: sparse.coo_array, first: int, reading: Reading
) -> tuple[Graph, str]:
    """The graph with nodes numbered from `first`, and its direction in words."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(
            f"{path}: a graph's matrix must be square, and this one is {matrix.shape}."
        )
    if not matrix.data.all():
        matrix.eliminate_zeros()
    if reading.weight is None and np.any(matrix.data != 1):
        log.info("The matrix's values are not used. For weights, add --weight weight.")
    keys, captions = node_list.numbered(matrix.shape[0], first, reading)
    weights = matrix.data if reading.weight else None
    graph = assemble(
        keys, matrix.row, matrix.col, weights, undirected=reading.undirected, captions=captions
    )
    return graph, f"row {'↔' if reading.undirected else '→'} column"
