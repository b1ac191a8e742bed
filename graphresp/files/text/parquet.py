"""Parquet, as a table of links or of nodes."""

from collections.abc import Generator
from functools import cached_property, partial
from pathlib import Path
from typing import IO

import pyarrow as pa
from pyarrow import parquet

from graphresp.errors import InputError
from graphresp.files.limits import afford
from graphresp.files.text.compression import unpacked
from graphresp.files.text.table import Block

MAGIC = b"PAR1\x15"  # with the byte after it, since PAR1 is also a protein


def _whole(path: Path, stream: IO[bytes]) -> bytearray:
    """Read a decompressed stream into memory, for as long as the budget allows."""
    content = bytearray()
    while part := stream.read(1 << 24):
        content += part
        afford(path, more=len(content))
    return content


class Parquet:
    """A `Table` in a Parquet file, without the columns of pandas's unnamed index."""

    kind = "Parquet"

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with path.open("rb") as raw, unpacked(path) as stream:
                source = (
                    path if raw.read(len(MAGIC)) == MAGIC else pa.BufferReader(_whole(path, stream))
                )
            self._file = parquet.ParquetFile(source)
            names = self._file.schema_arrow.names
        except (pa.ArrowException, OSError, ValueError) as error:
            raise self.error(f"it is not a whole Parquet file ({error}).") from None
        self._names = [name for name in names if not name.startswith("__index_level")]
        self.header: list[str] | None = self._names
        self.width = len(self._names)

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows as text, with "" for a null."""
        columns = next((block.columns for block in self.blocks()), [])
        rows = zip(*(column[:300].to_pylist() for column in columns), strict=True)
        return [["" if cell is None else str(cell) for cell in row] for row in rows]

    def error(self, problem: str) -> InputError:
        """Make an error that names the file and this problem."""
        return InputError(f"{self.path}: {problem}")

    def blocks(self) -> Generator[Block, None, None]:
        """Yield all rows in blocks, whose columns keep the types that they have in the file."""
        first = 1
        try:
            for batch in self._file.iter_batches(1 << 19, columns=self._names):
                batch.validate(full=True)
                columns = [
                    column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
                    for column in batch.columns
                ]
                yield Block(columns, partial(self._error_at, first), is_quoted=False)
                first += len(batch)
        except (pa.ArrowException, OSError) as error:
            raise self.error(f"it is damaged ({error}). Fetch it again.") from None

    def _error_at(self, first: int, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, row {first + row:,}: {problem}")
