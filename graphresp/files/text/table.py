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
    """A run of a table's rows, as an array for each column, with null for an empty cell."""

    columns: list[pa.Array]
    error: Callable[[int, str], InputError]  # makes an error that names a row's place in the file
    is_quoted: bool = True  # whether a stray quote could have joined lines into one cell

    def filled(self, column: int, what: str) -> pa.Array:
        """Return a column, or raise `InputError` at its first empty cell. `what` names it."""
        values = self.columns[column]
        if values.null_count:
            row = values.is_null().index(True).as_py()
            raise self.error(row, f"there is no {what}. Fill it in, or delete the row.")
        return values

    def where(self, keep: pa.Array) -> "Block":
        """Return the rows flagged in `keep`, whose errors still name their place in the file."""
        rows, error = np.flatnonzero(keep), self.error  # which can outlive the columns
        columns = [column.filter(keep) for column in self.columns]
        return Block(columns, lambda row, why: error(int(rows[row]), why), self.is_quoted)


class Table(Protocol):
    """A source of rows with an optional header, such as delimited text or Parquet."""

    kind: str  # what messages call it, such as "text separated by commas"
    header: list[str] | None
    width: int
    path: Path

    @property
    def sample(self) -> list[list[str]]:
        """The first rows below the header, as text."""

    def blocks(self) -> Generator[Block, None, None]:
        """Yield all rows below the header, a block at a time. Each call starts from the top."""

    def error(self, problem: str) -> InputError:
        """Make an error that names the table's file and this problem."""
