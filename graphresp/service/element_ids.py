"""The element ids in a result, which is a table or a dataclass that holds tables."""

import re
from collections.abc import Set
from dataclasses import replace
from typing import TypeVar, cast

import pandas as pd

from graphresp import Analysis, Trace

R = TypeVar("R")
Cell = str | list[str] | None  # a path has a list
_QUOTED = re.compile(r"'([0-9]+:[0-9a-f-]{36}:[0-9]+)'")  # as a note names a twin without a key


def within(result: object) -> set[str]:
    if isinstance(result, Analysis | Trace):
        quoted = _QUOTED.findall(" ".join(result.notes))
        return set(quoted).union(*map(within, vars(result).values()))
    if not isinstance(result, pd.DataFrame):
        return set()
    return {id_ for name in _columns(result) for cell in result[name] for id_ in _listed(cell)}


def without(result: R, lost: Set[str]) -> R:
    """A copy in which each cell that has one of these is None, so that it finds no wrong node."""
    if isinstance(result, Analysis | Trace):
        parts = {name: without(part, lost) for name, part in vars(result).items()}
        parts["notes"] = [note for note in result.notes if lost.isdisjoint(_QUOTED.findall(note))]
        return cast(R, replace(result, **parts))
    if not isinstance(result, pd.DataFrame):
        return result
    table = result.copy()
    for name in _columns(table):
        cells = [cell if lost.isdisjoint(_listed(cell)) else None for cell in table[name]]
        table[name] = pd.Series(cells, table.index, object)
    return cast(R, table)


def _columns(table: pd.DataFrame) -> list[str]:
    """A matrix has nodes' keys for columns, and any of them may end like an element id's."""
    return [
        name
        for name in table.columns
        if table.columns.name is None and name.removesuffix("s").endswith("element_id")
    ]


def _listed(cell: Cell) -> list[str]:
    return [cell] if isinstance(cell, str) else cell or []
