"""Delimited text, a block of lines at a time.

Arrow parses a regular block without a Python object per row. Python's csv module takes over
for an irregular one, and finds the line of a row that turns out to be wrong.
"""

import re
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial, reduce
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.errors import InputError
from graphresp.files.text import dialect, quotes
from graphresp.files.text.decoding import TextFile, count_lines
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.table import Block
from graphresp.runtime.progress import counted, log, stage

_BLOCK = 1 << 23  # bytes
_LATE_COMMENT = r"^#(\s|$)"
_LONGEST_CELL = 1 << 25  # a quote that stays open for longer is a stray one


class Delimited:
    """A `Table` in CSV or other delimited text, which starts after line `skip`.

    `delimiter` is guessed unless given, and `is_header` says which rows the caller knows to be a
    header. Where the caller knows that rows `may_go_on`, what stands beyond the usual width is left
    out. With commas or semicolons that is an error all the same, since those more likely are in a
    title.
    """

    def __init__(
        self,
        file: TextFile,
        is_header: dialect.IsHeader = lambda cells: False,
        delimiter: str | None = None,
        skip: int = 0,
        may_go_on: bool = False,
    ) -> None:
        self.file, self.path = file, file.path
        lines = list(dialect.uncommented(file.head, skip))
        if delimiter == SPACES:
            lines = [(n, line) for n, line in lines if not line.lstrip().startswith("%")]
        self._delimiter = delimiter or dialect.find_delimiter(lines, is_header)
        self.separator = dialect.NAMES[self._delimiter]
        self.kind = f"text separated by {self.separator}"
        rows = dialect.split(lines, self._delimiter)
        if not rows:
            raise self.error("it has no rows. Check that this is the right file.")
        self.header, above = dialect.find_header(rows, is_header)
        self.sample_lines = [number for number, _ in rows[above:]]
        self.sample = [cells for _, cells in rows[above:]]
        self._titles = rows[: above - bool(self.header)]
        self._skip = rows[above][0] - 1 if self.sample else rows[-1][0]
        self._cells = dialect.usual_width(rows[above:])
        self.width = len(self.header) if self.header else self._cells
        self._may_go_on = may_go_on and not self.header and self._delimiter in ("\t", SPACES)
        self._longer = 0  # how many rows went on beyond the width

    def error(self, problem: str) -> InputError:
        """Make an error that names the file and the problem, which may begin with "line N:"."""
        return InputError(f"{self.path}{', ' if problem.startswith('line ') else ': '}{problem}")

    def blocks(self) -> Generator[Block, None, None]:
        """Yield all rows in blocks, and parse the next while the caller works on this one."""
        self._check_titles()
        quoted, title = self._quoted, f"Reading {self.path.name}"
        with stage(title, self.file.size) as advance, ThreadPoolExecutor(1) as pool:
            parsed = (self._parsed(line, text, quoted) for line, text in self._texts())
            coming = pool.submit(next, parsed, None)
            while ready := coming.result():
                coming = pool.submit(next, parsed, None)
                yield ready[0]
                advance(ready[1])
        if self._longer:
            log.warning(
                f"Left out what follows column {self.width} in {counted(self._longer, 'row')}."
            )

    def _check_titles(self) -> None:
        """Refuse to skip a line above the table if it may be a link with another delimiter."""
        names = {cell for row in self.sample for cell in row[:2]}
        for number, cells in self._titles:
            words = re.split(r"[\s,;|]+", " ".join(filter(None, cells)))
            if not self.header and len(words) == self.width and names & set(words[:2]):
                raise self.file.error(
                    f"it looks like a link, but has no {self.separator}. Correct or delete it.",
                    number,
                )
        if self._titles:
            log.info(
                f"Skipped {counted(len(self._titles), 'line')} above the table in {self.path}."
            )

    def _parsed(self, line: int, text: bytes, quoted: bool) -> tuple[Block, int]:
        """Parse text that starts at this line, and return the block and its size in bytes."""
        regular = not quoted or quotes.are_regular(text, self._delimiter)
        if not regular and self._delimiter != SPACES:
            text = quotes.with_stray_escaped(text, self._delimiter)
            regular = not quotes.are_padded(text, self._delimiter)
        if (
            quoted
            and self._delimiter == "\t"
            and b'"' in text
            and (twin := quotes.bare_and_quoted(text))
        ):
            log.warning(f'{self.path} has both "{twin}" and {twin}, which are read as one name.')
        fits_arrow = b'"' not in text if self._delimiter == SPACES else regular
        columns = (fits_arrow and self._parse_with_arrow(text)) or self._parse_by_rows(line, text)
        return Block(columns, partial(self._error_at, line)), len(text)

    def _texts(self) -> Iterator[tuple[int, bytes]]:
        """Yield runs of whole lines, each after the number of its first line.

        They are cut outside quotes where possible.
        """
        line, held = self._skip + 1, b""
        for block in self.file.blocks(self._skip, _BLOCK):
            held += block
            if len(held) > _LONGEST_CELL or not quotes.stay_open(held):
                yield line, held
                line, held = line + count_lines(held), b""
        if held:
            yield line, held

    @cached_property
    def _quoted(self) -> bool:
        """Whether double quotes in this file are CSV's quoting, and not part of the cells.

        Tab-separated dumps have no quoting, which a stray quote shows. Spreadsheets do have it.
        """
        texts = self._texts() if self._delimiter == "\t" else ()
        return not any(quotes.has_stray(text, "\t") for _, text in texts)

    def _parse_with_arrow(self, text: bytes) -> list[pa.Array] | None:
        """Parse text into columns with Arrow, or return None if it has odd rows or comments."""
        try:
            raw = self._split_spaces(text) if self._delimiter == SPACES else self._split(text)
        except pa.ArrowInvalid:
            return None
        columns = [_cleaned(column) for column in raw]
        if len(columns) < self.width or any(c.null_count < len(c) for c in columns[self.width :]):
            return None
        may_have_comments = b"#" in text or b"%" in text
        if may_have_comments and pc.match_substring_regex(columns[0], self._comment).true_count:
            return None
        if not columns[0].null_count:
            return columns[: self.width]
        filled = reduce(pc.or_, (column.is_valid() for column in columns))
        return [column.filter(filled) for column in columns[: self.width]]

    def _split(self, text: bytes) -> list[pa.Array]:
        names, quote = list(map(str, range(self._cells))), '"' if self._quoted else False
        table = csv.read_csv(
            pa.BufferReader(text),
            csv.ReadOptions(column_names=names, block_size=len(text) + 1, use_threads=False),
            csv.ParseOptions(delimiter=self._delimiter, quote_char=quote, newlines_in_values=True),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
        return [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]

    def _split_spaces(self, text: bytes) -> list[pa.Array]:
        lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
        cells = pc.ascii_split_whitespace(_cleaned(lines).drop_null())
        if pc.list_value_length(cells).unique().to_pylist() != [self._cells]:
            return []
        return [pc.list_element(cells, number) for number in range(self._cells)]

    @property
    def _comment(self) -> str:
        """The pattern of a first cell that makes its row a comment."""
        return r"^[#%]$" if self._delimiter == SPACES else _LATE_COMMENT

    def _parse_by_rows(self, line: int, text: bytes) -> list[pa.Array]:
        """Parse text into columns row by row, with Python's csv module."""
        rows, parts = (cells for _, cells in self._rows(line, text)), list[list[pa.Array]]()
        while batch := list(islice(rows, 50_000)):  # Python objects take fifty times the text
            parts.append([pa.array(c, pa.large_string()) for c in zip(*batch, strict=True)])
        columns = zip([pa.array([], pa.large_string())] * self.width, *parts, strict=True)
        return [_cleaned(pa.concat_arrays(list(column))) for column in columns]

    def _rows(self, line: int, text: bytes) -> Iterator[tuple[int, list[str]]]:
        """Yield each data row's line number and cells, padded or cut to the table's width."""
        lines = [part + "\n" for part in text.decode().split("\n")]
        rows, number = dialect.reader(lines, self._delimiter, self._quoted), line
        for row in rows:
            cells = [cell.strip() for cell in row]
            is_quoted = lines[number - line].lstrip().startswith('"')
            if any(cells) and (is_quoted or not re.match(self._comment, cells[0])):
                self._longer += any(cells[self.width :])
                if any(cells[self.width :]) and not self._may_go_on:
                    raise self.file.error(
                        f"it has {len(cells)} fields, not {self.width}. Put a title with "
                        f"{self.separator} in double quotes.",
                        number,
                    )
                yield number, (cells + [""] * self.width)[: self.width]
            number = line + rows.line_num

    def _error_at(self, line: int, row: int, problem: str) -> InputError:
        """Make an error for a block's row, by reading the block again to find the row's line."""
        text = next((text for first, text in self._texts() if first == line), b"")
        number, _ = next(islice(self._rows(line, text), row, None), (None, None))
        return self.file.error(problem, number)


def _cleaned(column: pa.Array) -> pa.Array:
    """Trim the cells, and turn empty ones into nulls."""
    trimmed = pc.utf8_trim_whitespace(column)
    if pc.min(pc.binary_length(trimmed)).as_py():
        return trimmed
    return pc.if_else(pc.equal(trimmed, ""), pa.scalar(None, trimmed.type), trimmed)
