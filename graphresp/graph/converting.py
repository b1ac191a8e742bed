"""Keys and relationships from SciPy's matrices, pandas' tables and NetworkX's graphs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from scipy import sparse

from graphresp.errors import InputError, UsageError, option
from graphresp.graph import time_text
from graphresp.graph.columns import as_weights, key_array
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Timing
from graphresp.graph.timing import Held, check_currency, is_currency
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
    _require(links, source, target, weight)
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


def times_of(
    links: pd.DataFrame, time: str | None, amount: str | None, time_format: str | None
) -> tuple[Timing, Held, Held | None]:
    """Read the times and amounts of `Graph.from_pandas`, as `timing.timed` takes them."""
    if time is None:
        raise UsageError(
            f"{option('amount')} and {option('time_format')} go with {option('time')}."
        )
    names = [time] if time in links.columns else str(time).split(",")
    _require(links, *names, amount)

    def error(row: int, problem: str) -> InputError:
        return InputError(f"In row {links.index[row : row + 1].tolist()[0]!r}, {problem}")

    column = time_text.joined([_as_arrow(links[name]) for name in names])
    times, clock = time_text.read(column, time_format, error)
    if amount is None:
        return Timing(clock, (str(time),)), Held(times), None
    paid = pd.to_numeric(links[amount], errors="coerce").to_numpy(float, na_value=np.nan)
    if np.any(bad := np.isnan(paid) & links[amount].notna().to_numpy()):
        row = int(np.argmax(bad))
        raise error(row, f"the amount {links[amount].iloc[row]!r} is no plain number. Convert it.")
    for name in (name for name in links.columns if is_currency(str(name), str(amount))):
        check_currency(name, links[name][paid > 0].dropna().unique())
    return Timing(clock, (str(time),), (str(amount),)), Held(times), Held(paid)


def _as_arrow(column: pd.Series) -> pa.Array:
    """Convert a column of times. Objects become text, since Arrow would make them all alike."""
    return pa.array(column if column.dtype.kind in "iufMm" else column.astype("string"))


def _require(links: pd.DataFrame, *columns: str | None) -> None:
    for column in columns:
        if column is not None and column not in links.columns:
            raise InputError(f"There is no column {column!r}, only {list(links.columns)}.")


def from_networkx(graph: Any, weight: str | None) -> Converted:
    """Convert the arguments of `Graph.from_networkx`. An undirected edge gives a row each way."""
    position = {node: number for number, node in enumerate(graph)}
    edges = list(graph.to_directed(as_view=True).edges(data=weight or "weight"))
    sources, targets = (np.array([position[e[end]] for e in edges], int) for end in (0, 1))
    weights = None if weight is None else as_weights([edge[2] for edge in edges])
    return key_array(list(graph)), Relationships(sources, targets, weights)
