"""A square of numbers, with or without names along its edges. Row points to column."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from graphresp.files.building import question
from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading
from graphresp.progress import log

_NO_LINK = ("", "NA", "NaN", "nan", "False", "FALSE", "-")
_TOTALS = ("total", "totals", "grand total")
_WORDS = dict.fromkeys(_NO_LINK, "0") | dict.fromkeys(("True", "TRUE", "x", "X"), "1")


class Frame(NamedTuple):
    """What stands around the numbers."""

    columns: list[str] | None
    names_rows: bool
    has_header: bool = True


def sample(file: TextFile) -> list[list[str]]:
    return [row for _, row in _rows(file, iter(file.head))]


def _rows(file: TextFile, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """Without what a spreadsheet adds: a title, unnamed empty columns, and totals."""
    delimiter, head = dialect.sample(file)
    titles = next((n for n, row in enumerate(head[:6]) if sum(map(bool, row)) > 2), 0)
    titles *= all(dialect.filled(row) == 1 for row in head[:titles])
    top = head[titles] if head else []
    spare = {n for n in range(len(top)) if not any(row[n : n + 1] != [""] for row in head[titles:])}
    if top and (last := dialect.filled(top) - 1) > 1 and top[last].lower() in _TOTALS:
        spare.add(last)
    for number, line in lines:
        if dialect.COMMENT.match(line) or not any(cells := dialect.cells(line, delimiter)):
            continue
        if (titles := titles - 1) < 0 and cells[0].lower() not in _TOTALS:
            yield (
                number,
                [cell for n, cell in enumerate(cells) if n not in spare] if spare else cells,
            )


def frame(rows: list[list[str]], whole: bool) -> Frame | None:
    """How these first rows are a matrix, if they can be one."""
    top, body = rows[0], rows[1:]
    if not body or len({len(row) for row in body}) > 1 or len(body[0]) < 2:
        return None
    width, side = len(body[0]), [row[0] for row in body]

    def numeric(cells: Iterator[str]) -> bool:
        return all(cell in _WORDS or dialect.is_number(cell) for cell in set(cells))

    def fills(count: int, size: int) -> bool:
        return count == size or (not whole and count < size)

    if len(top) in (width, width - 1) and numeric(chain(*(row[1:] for row in body))):
        names, cornered = top[1 - width :], len(top) < width or not dialect.is_number(top[0])
        shared = 2 * len(set(names) & set(side)) >= min(len(names), len(side))
        if _counts(side) and names == [f"V{name}" for name in side]:  # R's
            return Frame(side, True)
        every = [top[0], *side]
        if (
            width == len(rows) + 1 > 3
            and numeric(iter(top[1:]))
            and not any(map(dialect.is_number, every))
        ):
            bare = Frame(every, True, has_header=False)
            return bare if len(set(every)) == len(every) and looks_like_one(rows, bare) else None
        if numeric(iter(names)):
            shared = names[: len(side)] == side and fills(len(side), len(names))
        if cornered and shared and width > 2 and 1 < len(set(side)) == len(side):
            return Frame(names, True)
    if len(top) != width or not numeric(chain(*body)):
        return None
    if fills(len(rows), width) and numeric(iter(top)) and (whole or not _counts(top)):
        return Frame(None, False, has_header=False)
    if fills(len(body), width) and (_counts(top) or not any(map(dialect.is_number, top))):
        return Frame(top, False)
    return None


def _counts(cells: list[str]) -> bool:
    return any(cells == [str(n) for n in range(first, first + len(cells))] for first in (0, 1))


def looks_like_one(rows: list[list[str]], around: Frame) -> bool:
    """A small square can also be links with weights, but those are rarely zero or mirrored."""
    body = rows[around.has_header :]
    values = np.array([_numbers(row[around.names_rows :]) for row in body])
    mirrored = 3 < values.shape[0] == values.shape[1] and np.array_equal(values, values.T)
    fractions = np.any(values[:, :2] % 1)
    return bool(
        mirrored or fractions or not values.diagonal().any() or not values[:, 2:].all()
    ) or bool(np.isin(values, (0, 1)).all())


def offer(rows: list[list[str]], around: Frame) -> str:
    links = ((a, b) for a, row in _entries(iter(rows), around) for b, _ in row)
    return question.reading("a matrix", links, "--format matrix")


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    rows = sample(file)
    around = frame(rows, file.is_short) if rows else None
    if around is None and len(rows) > 1 and not dialect.is_number(rows[0][0]):
        around = Frame(rows[0][1 - len(rows[1]) :], True)  # rows and columns are other nodes
    if around is None:
        raise file.error(None, "it is no square of numbers. Check --format.")
    records = Records(file, replace(reading, weight=reading.weight and "weight"))
    columns = around.columns or range(len(rows[0]))
    if rows != dialect.sample(file)[1]:
        log.info(f"Any title, totals and empty columns in {file.path} are left out.")
    for name in columns:
        records.node(name)
    line, count = 0, 0

    def every_row() -> Iterator[list[str]]:
        nonlocal line
        for line, cells in _rows(file, file.lines()):  # noqa: B007 - for the message below
            yield cells

    try:
        for source, entries in _entries(every_row(), around, len(columns)):
            records.node(source)
            count += 1
            for target, value in entries:
                records.link(source, target, attributes={"weight": value})
    except ValueError:
        raise file.error(
            line, f"it should hold {len(columns):,} numbers, and nothing else. Correct it."
        ) from None
    if not around.names_rows and count != len(columns):
        raise file.error(None, f"it has {count:,} rows and {len(columns):,} columns. Is it whole?")
    return records.graph("an adjacency matrix, row → column")


def _entries(
    rows: Iterator[list[str]], around: Frame, width: int | None = None
) -> Iterator[tuple[object, list[tuple[object, float]]]]:
    """Each row's node, and its entries that are not zero."""
    names = around.columns
    if around.has_header:
        next(rows)
    for number, row in enumerate(rows):
        values = _numbers(row[around.names_rows :])
        if width not in (None, len(values)):
            raise ValueError
        source = (
            row[0] if around.names_rows else names[min(number, len(names) - 1)] if names else number
        )
        yield source, [(names[n] if names else n, values[n]) for n in np.flatnonzero(values)]


def _numbers(cells: list[str]) -> np.ndarray:
    return np.array([_WORDS.get(cell) or cell.replace(",", ".") for cell in cells], float)
