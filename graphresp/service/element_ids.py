"""Finding and removing the element ids in a result, which is a dataclass that holds tables."""

import re
from collections.abc import Set
from dataclasses import replace
from typing import Any

import pandas as pd

from graphresp import Trace

Cell = str | list[str] | None  # a path has a list
_QUOTED = re.compile(r"'([0-9]+:[0-9a-f-]{36}:[0-9]+)'")  # as a note names a twin without a key


def within(result: object) -> set[str]:
    """Collect the element ids in a result's tables and notes."""
    if isinstance(result, pd.DataFrame):
        return {id_ for name in _columns(result) for cell in result[name] for id_ in _listed(cell)}
    quoted = _QUOTED.findall(" ".join(getattr(result, "notes", ())))
    return set(quoted).union(*map(within, _parts(result).values()))


def without(result: Any, lost: Set[str]) -> Any:
    """Copy a result, with None in each cell whose id is `lost` and could find a wrong node."""
    if not lost:
        return result
    if isinstance(result, dict):
        return result | {name: without(part, lost) for name, part in _parts(result).items()}
    if isinstance(result, pd.DataFrame):
        table = result.copy()
        for name in _columns(table):
            cells = [cell if lost.isdisjoint(_listed(cell)) else None for cell in table[name]]
            table[name] = pd.Series(cells, table.index, object)
        return table
    parts = {name: without(part, lost) for name, part in _parts(result).items()}
    if hasattr(result, "notes"):
        parts["notes"] = [note for note in result.notes if lost.isdisjoint(_QUOTED.findall(note))]
    return replace(result, **parts)


def _parts(result: object) -> dict[str, object]:
    """Return a result's tables by name, and whatever in it can hold more of them."""
    fields = result if isinstance(result, dict) else vars(result)
    return {n: part for n, part in fields.items() if isinstance(part, pd.DataFrame | Trace | dict)}


def _columns(table: pd.DataFrame) -> list[str]:
    """List a table's columns of element ids. A matrix has none, whatever its nodes are called."""
    return [
        name
        for name in table.columns
        if table.columns.name is None and name.removesuffix("s").endswith("element_id")
    ]


def _listed(cell: Cell) -> list[str]:
    return [cell] if isinstance(cell, str) else cell or []
