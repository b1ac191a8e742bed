"""Making a result's tables, and reading their rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from graphresp.graph.directory import is_optional

Row = dict[str, Any]  # of a table, as `records` gives it


def labelled(matrix: np.ndarray, keys: list[Any]) -> pd.DataFrame:
    """Turn a matrix into a table with the members' keys on its rows and columns."""
    names = pd.Index(keys, dtype=object)
    return pd.DataFrame(matrix, index=names.rename("to"), columns=names.rename("from"))


def frame(rows: list[Row], columns: Iterable[str]) -> pd.DataFrame:
    """Make a table in which keys stay as they are, where pandas would turn 7 into 7.0."""
    raw: tuple[str, ...] = ("key", "source", "target", "via", "via_titles", "path", "titles")
    raw += ("example", "example_titles", "keys", "first", "last")
    kinds: dict[str, Any]
    kinds = {name: object if name in raw or is_optional(name) else None for name in columns}
    kinds |= dict.fromkeys(kinds.keys() & {"steps_along_arrows"}, "Int64")
    return pd.DataFrame({n: pd.Series([r.get(n) for r in rows], dtype=k) for n, k in kinds.items()})


def records(table: pd.DataFrame) -> list[Row]:
    """Return a table's rows as plain Python values, with None for what is missing."""
    cells, names = table.to_numpy(object, copy=True), list(table.columns)
    cells[pd.isna(cells)] = None
    rows = ([x.item() if isinstance(x, np.generic) else x for x in row] for row in cells.tolist())
    return [dict(zip(names, row, strict=True)) for row in rows]


def as_lists(matrix: pd.DataFrame) -> list[list[float | None]]:
    """Return a matrix as a list of rows, with None for NaN."""
    return list(matrix.astype(object).where(matrix.notna(), None).to_numpy().tolist())
