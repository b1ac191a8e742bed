"""One table of an SQL dump: its columns, and its rows in blocks."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa

from graphresp.errors import InputError
from graphresp.files.mediawiki import sql_values
from graphresp.files.mediawiki.sql_values import SKIP
from graphresp.files.text.compression import is_packed, streamed, unpacked
from graphresp.files.text.decoding import count_lines
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import Advance
from graphresp.runtime.threads import in_order

T = TypeVar("T")

_BLOCK = 1 << 22  # bytes
_LONGEST = 1 << 30  # of a line: the most that MySQL takes in one statement
_CREATE = re.compile(rb"CREATE TABLE (?:IF NOT EXISTS )?`([^`\n]+)` \(\r?\n(.*?)\n\)[^\n]*\n", re.S)
_ASIDE = re.compile(
    rb"\s*$|--|/\*.*\*/;?\s*$|(?i:(un)?lock tables|drop table|set |commit|start transaction)[^(]*$"
)
_NEVER = np.frombuffer(b"\0INSERT", np.uint8)
_CLOSED = re.compile(rb"ENABLE KEYS|UNLOCK TABLES|Dump completed|\);\s*$")
_ENDS = {b"DISABLE KEYS": b"ENABLE KEYS", b"LOCK TABLES `": b"UNLOCK TABLES"}


class Rows(NamedTuple):
    """A block of parsed rows: the wanted columns as numbers, and the column of titles."""

    numbers: Mapping[str, Indices]  # by column; for a column of text, each text's length
    titles: pa.Array


class _Block(NamedTuple):
    text: bytes
    line: int  # the number of its first line in the file


@dataclass(frozen=True)
class Table:
    """One table in an SQL file: its columns, and where its rows begin."""

    path: Path
    name: str
    columns: tuple[str, ...]
    start: int  # the bytes before its rows

    def read(
        self, kinds: Mapping[str, int], work: Callable[[Rows], T], advance: Advance
    ) -> Iterator[T]:
        """Parse the rows on all threads, and yield what `work` makes of each block, in order.

        `kinds` says what to keep of each wanted column, with the constants of `sql_values`.
        """
        return in_order(lambda block: work(self._parse(kinds, block)), self._blocks(advance))

    def _blocks(self, advance: Advance) -> Iterator[_Block]:
        """Yield the table's text in runs of whole lines, and refuse a file that is cut short."""
        line, skip, first, last, mine = 1, self.start, b"", b"", True
        for text in _whole_lines(self.path, advance):
            before, text = text[:skip], text[skip:]
            line, skip = line + count_lines(before), skip - len(before)
            if (next_table := _next_table(text)) is not None:
                text, mine = text[:next_table], False
            first, last = first or text[:2000], (last + text[-2000:])[-2000:]
            if text:
                yield _Block(text if text.endswith(b"\n") else text + b"\n", line)
            line += count_lines(text)
            if not mine:
                break
        announced, has_rows, _ = first.partition(b"INSERT")
        is_open = any(begin in announced and end not in last for begin, end in _ENDS.items())
        # A compressed file shows by itself that it is whole. An empty table in a plain one cannot.
        is_bare = mine and not has_rows and not _CLOSED.search(last) and not is_packed(self.path)
        if is_open or is_bare or re.search(rb"(,|VALUES)\s*$", last):
            raise InputError(f"{self.path} is cut short, after line {line - 1:,}. Fetch it again.")

    def _parse(self, kinds: Mapping[str, int], block: _Block) -> Rows:
        """Parse the rows in a block, passing over comments and statements that hold no data."""
        text, most = np.frombuffer(block.text, np.uint8), len(block.text) // (2 * len(self.columns))
        wanted = np.array([kinds.get(column, SKIP) for column in self.columns])
        numbers, ends = np.empty((len(wanted), most + 1), np.int64), np.empty(most + 2, np.int64)
        letters, ends[0] = np.empty(len(text), np.uint8), 0
        parse = partial(sql_values.parse, text)
        at, rows, opening = 0, 0, _NEVER
        while True:
            at, rows, faulty = parse(at, opening, wanted, numbers, ends, letters, rows)
            if at == len(text):
                break
            end = block.text.index(b"\n", at)
            if not faulty and (found := self._opening().match(block.text, at, end)):
                opening = np.frombuffer(found[0], np.uint8)
            elif not faulty and _ASIDE.match(block.text[at:end]):
                at = end + 1
            else:
                raise self._fault(block, at)
        found_numbers = {name: numbers[self.columns.index(name), :rows] for name in kinds}
        buffers = map(pa.py_buffer, (ends[: rows + 1], letters[: ends[rows]]))
        return Rows(found_numbers, pa.LargeStringArray.from_buffers(rows, *buffers))

    def _opening(self) -> re.Pattern[bytes]:
        """Return the pattern of an INSERT into this table, up to its first row."""
        name, columns = re.escape(self.name), ", ?".join(f"`{re.escape(c)}`" for c in self.columns)
        return re.compile(
            rf"(INSERT( +IGNORE)?|REPLACE) +INTO `{name}` (\({columns}\) )?VALUES".encode()
        )

    def _fault(self, block: _Block, at: int) -> InputError:
        """Make the error for text at this place that cannot be parsed."""
        text, line = block.text, block.line + count_lines(block.text[:at])
        shown = text[at : min(at + 80, text.index(b"\n", at))].decode(errors="replace")
        column = at - text.rfind(b"\n", 0, at)
        with unpacked(self.path) as stream:
            if b"phpMyAdmin" in stream.read(200):
                return InputError(f"{self.path} is phpMyAdmin's SQL. Dump it again with mysqldump.")
        return InputError(
            f"{self.path}, line {line:,}, byte {column:,}: this is no row of the "
            f"{len(self.columns)} columns of `{self.name}`: {shown!r}. "
            "The file is damaged or cut short. Fetch it again."
        )


def _next_table(text: bytes) -> int | None:
    """Return where the first line with CREATE TABLE starts, or None if there is none."""
    if text.startswith(b"CREATE TABLE "):
        return 0
    return text.find(b"\nCREATE TABLE ") + 1 or None


def _whole_lines(path: Path, advance: Advance) -> Iterator[bytes]:
    rest = b""
    for chunk in streamed(path, _BLOCK, advance):
        if cut := chunk.rfind(b"\n") + 1:
            yield rest + memoryview(chunk)[:cut]
            rest = b""
        if len(rest := rest + chunk[cut:]) > _LONGEST:
            raise InputError(f"{path} has a line of over 1 GiB, so it is damaged. Fetch it again.")
    yield rest


def tables_in(path: Path, text: bytes, offset: int = 0) -> Iterator[Table]:
    """Yield the tables that are defined in `text`, which starts at `offset` in the file."""
    for found in _CREATE.finditer(text):
        if found.start() == 0 or text[found.start() - 1] == ord("\n"):
            columns = re.findall(r"^\s*`([^`]+)`", found[2].decode(errors="replace"), re.M)
            yield Table(
                path, found[1].decode(errors="replace"), tuple(columns), offset + found.end()
            )


def all_tables(path: Path, advance: Advance) -> set[Table]:
    """Find every table in a file that holds a whole database, by reading all of it."""
    tables, offset, tail = set[Table](), 0, b""
    for text in _whole_lines(path, advance):
        tables.update(tables_in(path, tail + text, offset - len(tail)))
        offset, tail = offset + len(text), (tail + text)[-(1 << 14) :]
    return tables
