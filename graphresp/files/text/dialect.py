"""Guessing a text table's delimiter and header from its first lines."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

SPACES = " "  # as a delimiter: any run of spaces and tabs
NAMES = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
# Not #1 Record, nor %C3%89ire, nor a row that starts with the title % Arabica.
COMMENT = re.compile(r"\s*(#(\s|$|#)|%([ %][^,;\t]*)?$)")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")
_ABOVE_HEADER = 6  # lines

Rows = list[tuple[int, list[str]]]
IsHeader = Callable[[list[str]], bool]

csv.field_size_limit(2**31 - 1)


def reader(lines: Iterable[str], delimiter: str, quoted: bool = True) -> Any:
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    quoting: Any = csv.QUOTE_MINIMAL if quoted else csv.QUOTE_NONE
    return csv.reader(lines, delimiter=delimiter, quoting=quoting, skipinitialspace=True)


def split(lines: list[tuple[int, str]], delimiter: str) -> Rows:
    rows = (
        (n, [cell.strip() for cell in next(reader([line], delimiter), [])]) for n, line in lines
    )
    return [(number, cells) for number, cells in rows if any(cells)]


def usual_width(rows: Rows) -> int:
    widths = Counter(len(cells) for _, cells in rows if len(cells) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def find_delimiter(lines: list[tuple[int, str]], is_header: IsHeader) -> str:
    """The one that gives a known header, or else the most rows of one width."""
    if sum(bool(re.match(r"\s*\d+ +\d+(\s|$)", line)) for _, line in lines) > len(lines) / 2:
        return SPACES

    def score(delimiter: str) -> float:
        rows = split(lines, delimiter)
        width = usual_width(rows)
        if width == 1:
            return 0
        share = sum(len(cells) == width for _, cells in rows) / len(rows)
        if delimiter == SPACES:  # titles are full of them
            return 0.49 * share
        return share + any(is_header(cells) for _, cells in rows[:_ABOVE_HEADER] if len(cells) > 1)

    return max(NAMES, key=score)


def find_header(rows: Rows, is_header: IsHeader) -> tuple[list[str] | None, int]:
    """The header if there is one, and how many of `rows` come before the data."""
    for count, (_, cells) in reversed(list(enumerate(rows[:_ABOVE_HEADER], 1))):
        if is_header(cells) and (count == 1 or _is_preamble(rows, count)):
            return cells, count
    # Above numbers, words are a title or a header, whatever they say.
    for count in range(1, min(_ABOVE_HEADER, len(rows))):
        last = rows[count - 1][1]
        numeric = list(_numeric_columns(rows[count:]))
        worded = [n for n in numeric if n >= len(last) or not _NUMBER.fullmatch(last[n])]
        if worded[:2] == [0, 1] or (count == 1 and worded and max(2, worded[0]) < _filled(last)):
            return (last if _filled(last) == _filled(rows[count][1]) else None), count
    return None, 0


def _is_preamble(rows: Rows, count: int) -> bool:
    """Whether the rows above row `count` are a title. Nodes can be called Parent and Child too."""
    above, header, below = rows[: count - 1], rows[count - 1][1], rows[count:]
    like_data = [cells for _, cells in above if _filled(cells) == _filled(header)]
    named = [cell for cells in (*like_data, header) for cell in cells if cell]
    later = {cell for _, cells in below for cell in cells}
    recurs = len(set(named)) < len(named) or not later.isdisjoint(named)
    return not like_data or (len(like_data) == 1 and not recurs)


def _filled(cells: list[str]) -> int:
    return max((number for number, cell in enumerate(cells, 1) if cell), default=0)


def _numeric_columns(rows: Rows) -> Iterator[int]:
    for column, cells in enumerate(zip(*(cells for _, cells in rows), strict=False)):
        if all(map(_NUMBER.fullmatch, cells)):
            yield column
