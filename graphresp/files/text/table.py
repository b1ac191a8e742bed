"""What the graph readers need from a table, whatever file it is in."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
import pyarrow as pa

from graphresp.errors import InputError


@dataclass(frozen=True)
class Block:
    """Some rows: an array for each column, with null for an empty cell."""

    columns: list[pa.Array]
    error: Callable[[int, str], InputError]  # names the place of a row
    is_quoted: bool = True  # whether a stray quote could have joined lines into one cell

    def filled(self, column: int, what: str) -> pa.Array:
        """A column in which every row must have a value."""
        values = self.columns[column]
        if values.null_count:
            row = values.is_null().index(True).as_py()
            raise self.error(row, f"there is no {what}. Fill it in, or delete the row.")
        return values

    def where(self, keep: pa.Array) -> "Block":
        rows = np.flatnonzero(keep)
        columns = [column.filter(keep) for column in self.columns]
        return Block(columns, lambda row, why: self.error(int(rows[row]), why), self.is_quoted)


class Table(Protocol):
    kind: str  # for people
    header: list[str] | None
    width: int
    path: Path

    @property
    def sample(self) -> list[list[str]]:
        """The first rows below the header."""

    def blocks(self) -> Generator[Block, None, None]: ...

    def error(self, problem: str) -> InputError: ...
