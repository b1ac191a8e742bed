"""Keys and relationships from SciPy's matrices, pandas' tables and NetworkX's graphs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from graphresp.errors import InputError
from graphresp.graph.columns import as_weights, key_array
from graphresp.graph.relationships import Relationships
from graphresp.options import Key

Converted = tuple[pa.Array, Relationships]


def from_scipy(matrix: Any, keys: Iterable[Key] | None, weighted: bool) -> Converted:
    """Convert the arguments of `Graph.from_scipy`. An entry of zero is no link."""
    links = sparse.coo_array(matrix)
    if links.ndim != 2 or links.shape[0] != links.shape[1]:
        raise InputError(f"A graph's matrix must be square, and this one is {links.shape}.")
    if isinstance(keys, set | frozenset):
        raise InputError("The keys name the rows in order, and a set has none. Give a list.")
    names = key_array(np.arange(links.shape[0]) if keys is None else list(keys))
    if len(names) != links.shape[0]:
        raise InputError(f"There are {len(names):,} keys for {links.shape[0]:,} rows.")
    table = Relationships(links.row, links.col, links.data if weighted else None)
    return names, table.where(links.data != 0)


def from_pandas(
    links: pd.DataFrame, source: str, target: str, weight: str | None, nodes: Iterable[Key]
) -> Converted:
    """Convert the arguments of `Graph.from_pandas`. The `nodes` are numbered first."""
    for column in (source, target, weight):
        if column is not None and column not in links.columns:
            raise InputError(f"There is no column {column!r}, only {list(links.columns)}.")
    empty = links[source].isna() | links[target].isna()
    if empty.any():
        raise InputError(f"Row {empty.idxmax()!r} lacks a source or a target. Drop or fill it.")
    unlinked = pd.Series([nodes] if isinstance(nodes, str) else list(nodes))
    parts = [unlinked, links[source], links[target]]
    ends = [part.convert_dtypes() for part in parts if len(part)]  # 7.0 is the node 7
    if not all(map(pd.api.types.is_integer_dtype, ends)):  # and so is "7"
        ends = [part.astype(str) for part in ends]
    codes, keys = pd.factorize(pd.concat(ends or parts))
    sources, targets = codes[len(parts[0]) :].reshape(2, -1)
    weights = None if weight is None else as_weights(links[weight])
    return key_array(keys.tolist()), Relationships(sources, targets, weights)


def from_networkx(graph: Any, weight: str | None) -> Converted:
    """Convert the arguments of `Graph.from_networkx`. An undirected edge gives a row each way."""
    position = {node: number for number, node in enumerate(graph)}
    edges = list(graph.to_directed(as_view=True).edges(data=weight or "weight"))
    sources, targets = (np.array([position[e[end]] for e in edges], int) for end in (0, 1))
    weights = None if weight is None else as_weights([edge[2] for edge in edges])
    return key_array(list(graph)), Relationships(sources, targets, weights)
