"""Guessing a text table's delimiter and header from its first lines."""

import csv
import importlib.util
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile

SPACES = " "  # as a delimiter: any run of spaces and tabs
NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
# A comment line. Rows that start with a title such as #1 Record, %C3%89ire or % Arabica are none.
_COMMENT = re.compile(r"\s*(#(\s|$|#)|%([ %][^,;\t]*)?$)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
MISSING = {"None", "NA", "N/A", "NaN", "nan", "null", "NULL", "\\N", "-", "?"}
_ABOVE_HEADER = 6  # lines

Rows = list[tuple[int, list[str]]]
IsHeader = Callable[[list[str]], bool]


def _own_parser() -> Any:
    """Load a second instance of the module behind `csv`, to set a limit on cells for us alone."""
    spec: Any = importlib.util.find_spec("_csv")
    parser = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(parser)
    parser.field_size_limit(2**31 - 1)
    return parser


_parser = _own_parser()


def reader(lines: Iterable[str], delimiter: str, quoted: bool = True) -> Any:
    """Return a `csv.reader` over these lines, with no practical limit on the size of a cell."""
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    return _parser.reader(lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True)


def is_number(cell: str) -> bool:
    """Say whether a cell is a number, with a point or a comma for decimals."""
    return bool(_NUMBER.fullmatch(cell))


def count_up(cells: list[str]) -> bool:
    """Say whether the cells are 0, 1, 2, … or 1, 2, 3, …, as the numbers of rows are."""
    return any(cells == [str(n) for n in range(first, first + len(cells))] for first in (0, 1))


def cells(line: str, delimiter: str) -> list[str]:
    """Split one line into its cells, without the spaces around them."""
    return [cell.strip() for cell in next(reader([line], delimiter), [])]


def uncommented(lines: Iterable[tuple[int, str]], skip: int = 0) -> Iterator[tuple[int, str]]:
    """Yield those of the numbered lines after line `skip` that are not comments."""
    return ((n, line) for n, line in lines if n > skip and not _COMMENT.match(line))


def sample(file: TextFile) -> tuple[str, list[list[str]]]:
    """Return a file's delimiter and its first rows, with nothing taken for a header."""
    lines = list(uncommented(file.head))
    delimiter = find_delimiter(lines, lambda row: False)
    return delimiter, [row for _, row in split(lines, delimiter)]


def split(lines: list[tuple[int, str]], delimiter: str) -> Rows:
    """Split numbered lines into numbered rows, and drop those whose cells are all empty."""
    rows = ((n, cells(line, delimiter)) for n, line in lines)
    return [(number, row) for number, row in rows if any(row)]


def usual_width(rows: Rows) -> int:
    """Return the commonest number of cells among rows that have several, or 1 if none has."""
    widths = Counter(len(row) for _, row in rows if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def find_delimiter(lines: list[tuple[int, str]], is_header: IsHeader) -> str:
    """Choose the delimiter that gives a known header, or else the most rows of one width."""
    spaced = sum(bool(re.match(r"\s*\d+ +\d+(\s|$)", line)) for _, line in lines)
    numeric = all(re.fullmatch(r"\s*\d+\s[\s\d.]+", line) for _, line in lines)
    if spaced > len(lines) / 2 or (spaced and numeric):
        return SPACES

    def score(delimiter: str) -> float:
        rows = split(lines, delimiter)
        width = usual_width(rows)
        if width == 1:
            return 0
        regular = sum(len(row) == width for _, row in rows) / len(rows)
        if delimiter == SPACES:  # titles are full of spaces, so those count only half
            recur = width == 2 and regular == 1 and _ends_recur(rows)
            recur = recur and not _ends_recur(split(lines, ","))
            recur = recur and not any("\t" in line for _, line in lines)
            return 0.49 * regular + (0.6 if recur else 0)
        return regular + any(is_header(row) for _, row in rows[:_ABOVE_HEADER] if len(row) > 1)

    return max(NAMES, key=score)


def _ends_recur(rows: Rows) -> bool:
    """Say whether some name is in both of the first two columns, as is usual for links."""
    return not {row[0] for _, row in rows}.isdisjoint(cell for _, row in rows for cell in row[1:2])


def find_header(rows: Rows, is_header: IsHeader) -> tuple[list[str] | None, int]:
    """Return the header if there is one, and how many of `rows` come before the data."""
    for count, (_, row) in reversed(list(enumerate(rows[:_ABOVE_HEADER], 1))):
        if is_header(row) and (count == 1 or _is_preamble(rows, count)):
            return _above_row_names(row, rows[count:]), count
    narrow = usual_width(rows) // 2  # a wide table can have a page of such notes above it
    top = next((n for n, (_, row) in enumerate(rows[:30]) if filled(row) > narrow), 0)
    if top and is_header(rows[top][1]):
        return rows[top][1], top + 1
    if len(rows) > top + 1 and (header := _by_shape(rows[top][1], rows[top + 1 :])):
        return header, top + 1
    # Above numbers, words are a title or a header, whatever they say.
    for count in range(1, min(_ABOVE_HEADER, len(rows))):
        last = rows[count - 1][1]
        columns = enumerate(zip(*(row for _, row in rows[count:]), strict=False))
        numeric = [n for n, column in columns if all(map(is_number, column))]
        worded = [n for n in numeric if n >= len(last) or not _NUMBER.fullmatch(last[n])]
        recurs = any(name in row[:2] for name in last[:2] for _, row in rows[count:])
        names_figures = count == 1 and worded and max(2, worded[0]) < filled(last) and not recurs
        if worded[:2] == [0, 1] or names_figures:
            return (last if filled(last) == filled(rows[count][1]) else None), count
    return None, 0


def _above_row_names(header: list[str], rows: Rows) -> list[str]:
    """Put an empty name before a header that has none for its column of row numbers.

    R and pandas's `to_string` write such headers.
    """
    shifted = all(filled(row) == len(header) + 1 for _, row in rows)
    numbered = all(row[0].isdecimal() for _, row in rows)
    distinct = len({row[0] for _, row in rows}) == len(rows)
    return ["", *header] if rows and shifted and numbered and distinct else header


def _by_shape(first: list[str], rows: Rows) -> list[str] | None:
    """Return `first` as a header if it is unlike the rows below, though its names are unknown."""
    body = [row for _, row in rows]
    counts_rows = count_up([row[0] for row in body])
    if len(first) > 2 and not first[0] and all(first[1:]) and all(row[0] for row in body):
        return first
    shifted = _above_row_names(first, rows)
    if len(first) > 1 and counts_rows and not is_number(first[0]) and shifted != first:
        return shifted
    words = not any(is_number(cell) for row in body for cell in row[:2])
    unnamed = words and first == [str(n) for n in range(max(2, len(first)))]  # pandas's default
    returned = headers.are_returned(first) and not headers.are_returned(body[0])
    recurs = any(name in row for name in first[:2] for row in body)
    if (unnamed or returned) and not recurs:
        return first
    # Signs of a header: a word above numbers, or above a few recurring values that it is not among.
    columns = zip(first[2:], list(map(set, zip(*body, strict=False)))[2:], strict=False)
    foreign = [below for name, below in columns if name not in {"", *MISSING, *below}]
    signs = sum(4 * len(below) <= len(body) or all(map(is_number, below)) for below in foreign)
    pairs = ([first[n] for n in pair] for pair in headers.paired_columns(first) if len(first) > 2)
    stems = {cell[:-1] for row in body for cell in row}  # N1 and N2 are nodes above N3
    signs += 2 * any(stems.isdisjoint(name[:-1] for name in names) for names in pairs)
    is_worded = signs + headers.are_usual(first[:2]) > 1 and not any(map(is_number, first))
    is_link = {cell for row in body for cell in row[:2]}.issuperset(first[:2])
    return first if is_worded and len(body) > 7 and not is_link else None


def _is_preamble(rows: Rows, count: int) -> bool:
    """Say whether the rows above a seeming header, which is row `count`, are a title.

    They may be links instead, since nodes can be called Parent and Child too.
    """
    above, header, below = rows[: count - 1], rows[count - 1][1], rows[count:]
    like_data = [row for _, row in above if filled(row) == filled(header)]
    named = [cell for row in (*like_data, header) for cell in row if cell]
    later = {cell for _, row in below for cell in row}
    recurs = len(set(named)) < len(named) or not later.isdisjoint(named)
    return not like_data or (len(like_data) == 1 and not recurs)


def filled(row: list[str]) -> int:
    """Return the length of a row without the empty cells at its end."""
    return max((number for number, cell in enumerate(row, 1) if cell), default=0)
