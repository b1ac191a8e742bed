"""Delimited text, a block of lines at a time.

Arrow parses a regular block without a Python object per row. Python's csv module takes over
for an irregular one, and finds the line of a row that turns out to be wrong.
"""

import re
from collections.abc import Iterator
from functools import partial, reduce
from itertools import islice

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.errors import InputError
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.table import Block
from graphresp.progress import counted, log, stage

_BLOCK = 1 << 25  # characters
_LATE_COMMENT = r"^#(\s|$)"
_STRAY_QUOTE = r'(?m)(^|\t)"([^"\t\n]|"")*" *[^"\t\n ]'  # "Weird Al" Yankovic


class Delimited:
    """A `Table`. It starts after line `skip`, and `delimiter` is guessed unless given."""

    def __init__(
        self,
        file: TextFile,
        is_header: dialect.IsHeader = lambda cells: False,
        delimiter: str | None = None,
        skip: int = 0,
    ) -> None:
        self._file = file
        lines = [(n, line) for n, line in file.head if n > skip and not dialect.COMMENT.match(line)]
        if delimiter == SPACES:
            lines = [(n, line) for n, line in lines if not line.lstrip().startswith("%")]
        self._delimiter = delimiter or dialect.find_delimiter(lines, is_header)
        rows = dialect.split(lines, self._delimiter)
        if not rows:
            raise self.error("it has no rows. Check that this is the right file.")
        self.header, above = dialect.find_header(rows, is_header)
        if titles := above - bool(self.header):
            log.info(f"Skipped {counted(titles, 'line')} above the table in {file.path}.")
        self.sample = [cells for _, cells in rows[above:]]
        self._skip = rows[above][0] - 1 if self.sample else rows[-1][0]
        self._cells = dialect.usual_width(rows[above:])
        self.width = len(self.header) if self.header else self._cells
        self._quoted = self._delimiter != "\t" or not self._has_stray_quotes()
        self.kind = f"text separated by {dialect.NAMES[self._delimiter]}"

    def error(self, problem: str) -> InputError:
        return self._file.error(None, problem)

    def blocks(self) -> Iterator[Block]:
        with stage(f"Reading {self._file.path.name}", self._file.size) as advance:
            for line, text in self._texts():
                if self._delimiter not in ("\t", SPACES):
                    text = _with_stray_quotes_escaped(text, self._delimiter)
                columns = self._quickly(text) or self._carefully(line, text)
                yield Block(columns, partial(self._error_at, line, text))
                advance(len(text))

    def _texts(self) -> Iterator[tuple[int, str]]:
        """Whole lines with the number of the first, cut outside quotes where possible."""
        with self._file.open(self._skip) as stream:
            line = self._skip + 1
            while text := stream.read(_BLOCK) + stream.readline():
                rest, open_ = list[str](), text.count('"') % 2
                while open_ and len(rest) < 1000:
                    rest.append(stream.readline())
                    open_ ^= rest[-1].count('"') % 2
                text += "".join(rest)
                yield line, text
                line += text.count("\n")

    def _has_stray_quotes(self) -> bool:
        """Tab-separated dumps have no quoting, while spreadsheets do."""
        texts = (text for _, text in self._texts() if '"' in text)
        return any(pc.match_substring_regex(text, _STRAY_QUOTE).as_py() for text in texts)

    def _quickly(self, text: str) -> list[pa.Array] | None:
        quotes = self._quoted and '"' in text
        if quotes and (self._delimiter == SPACES or _pads_quotes(text, self._delimiter)):
            return None
        try:
            raw = self._split_spaces(text) if self._delimiter == SPACES else self._split(text)
        except pa.ArrowInvalid:
            return None
        columns = [_cleaned(column) for column in raw]
        if (
            len(columns) < self.width
            or any(column.null_count < len(column) for column in columns[self.width :])
            or pc.match_substring_regex(columns[0], self._comment).true_count
        ):
            return None
        filled = reduce(pc.or_, (column.is_valid() for column in columns))
        return [column.filter(filled) for column in columns[: self.width]]

    def _split(self, text: str) -> list[pa.Array]:
        names = [str(number) for number in range(self._cells)]
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(
                delimiter=self._delimiter,
                quote_char='"' if self._quoted else False,
                newlines_in_values=True,
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
        return [column.combine_chunks() for column in table.columns]

    def _split_spaces(self, text: str) -> list[pa.Array]:
        lines = pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()
        cells = pc.ascii_split_whitespace(_cleaned(lines).drop_null())
        if pc.list_value_length(cells).unique().to_pylist() != [self._cells]:
            return []
        return [pc.list_element(cells, number) for number in range(self._cells)]

    @property
    def _comment(self) -> str:
        return r"^[#%]$" if self._delimiter == SPACES else _LATE_COMMENT

    def _carefully(self, line: int, text: str) -> list[pa.Array]:
        rows = [cells for _, cells in self._rows(line, text)]
        columns = zip(*rows, strict=True) if rows else [()] * self.width
        return [_cleaned(pa.array(column, pa.large_string())) for column in columns]

    def _rows(self, line: int, text: str) -> Iterator[tuple[int, list[str]]]:
        lines = [part + "\n" for part in text.split("\n")]
        rows, number = dialect.reader(lines, self._delimiter, self._quoted), line
        for row in rows:
            cells = [cell.strip() for cell in row]
            is_quoted = lines[number - line].lstrip().startswith('"')
            if any(cells) and (is_quoted or not re.match(self._comment, cells[0])):
                if any(cells[self.width :]):
                    raise self._file.error(
                        number,
                        f"it has {len(cells)} fields, not {self.width}. Put a title with "
                        f"{dialect.NAMES[self._delimiter]} in double quotes.",
                    )
                yield number, (cells + [""] * self.width)[: self.width]
            number = line + rows.line_num

    def _error_at(self, line: int, text: str, row: int, problem: str) -> InputError:
        number, _ = next(islice(self._rows(line, text), row, None), (None, None))
        return self._file.error(number, problem)


def _with_stray_quotes_escaped(text: str, delimiter: str) -> str:
    """A cell that goes on after its closing quote was typed that way, and keeps both quotes."""
    plain = rf'[^"{delimiter}\n]'
    cell = rf'(?m)(^|[{delimiter}]) *("{plain}+"[ \t]*[^"{delimiter}\s][^{delimiter}\n]*)'
    if '"' not in text or not pc.match_substring_regex(text, cell).as_py():
        return text
    return re.sub(cell, lambda match: '{}"{}"'.format(match[1], match[2].replace('"', '""')), text)


def _pads_quotes(text: str, delimiter: str) -> bool:
    padded = rf'(?m)(^|[{delimiter}]) +"'
    return ' "' in text and bool(pc.match_substring_regex(text, padded).as_py())


def _cleaned(column: pa.Array) -> pa.Array:
    trimmed = pc.utf8_trim_whitespace(column)
    return pc.if_else(pc.equal(trimmed, ""), pa.scalar(None, trimmed.type), trimmed)
