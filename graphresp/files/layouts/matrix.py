"""A square of numbers, with or without names along its edges. Row points to column."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.errors import option
from graphresp.files.building import question
from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.headers import TOTALS
from graphresp.graph.model import Graph
from graphresp.options import Reading
from graphresp.runtime.progress import log

_NO_LINK = ("", "NA", "NaN", "nan", "False", "FALSE", "-")
_WORDS = dict.fromkeys(_NO_LINK, "0") | dict.fromkeys(("True", "TRUE", "x", "X"), "1")


class Frame(NamedTuple):
    """The names that stand around a matrix's numbers."""

    columns: list[str] | None  # each column's node, or None if they go by number
    names_rows: bool  # whether each row starts with its node's name
    has_header: bool = True  # whether the first row holds names, and no numbers of the matrix


def sample(file: TextFile) -> list[list[str]]:
    """Return the first rows, without any title, totals and unnamed empty columns."""
    return [row for _, row in _rows(file, file.head)]


def _rows(file: TextFile, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, list[str]]]:
    """Yield numbered rows without what a spreadsheet adds: a title, empty columns and totals."""
    delimiter, head = dialect.sample(file)
    titles = next((n for n, row in enumerate(head[:6]) if sum(map(bool, row)) > 2), 0)
    if not all(dialect.filled(row) == 1 for row in head[:titles]):
        titles = 0
    top = head[titles] if head else []
    spare = {n for n in range(len(top)) if not any(row[n : n + 1] != [""] for row in head[titles:])}
    if top and (last := dialect.filled(top) - 1) > 1 and top[last].lower() in TOTALS:
        spare.add(last)
    for number, line in dialect.uncommented(lines):
        if not any(cells := dialect.cells(line, delimiter)):
            continue
        if (titles := titles - 1) < 0 and cells[0].lower() not in TOTALS:
            yield number, [cell for n, cell in enumerate(cells) if n not in spare]


def frame(rows: list[list[str]], whole: bool) -> Frame | None:
    """Work out which names stand around a matrix, or return None if the rows cannot be one.

    `whole` says that these are all of the file's rows, and not just the first.
    """
    top, body = rows[0], rows[1:]
    if not body or len({len(row) for row in body}) > 1 or len(body[0]) < 2:
        return None
    width, side = len(body[0]), [row[0] for row in body]

    def numeric(cells: Iterable[str]) -> bool:
        return all(cell in _WORDS or dialect.is_number(cell) for cell in set(cells))

    def fills(count: int, size: int) -> bool:
        return count == size or (not whole and count < size)

    if len(top) in (width, width - 1) and numeric(chain(*(row[1:] for row in body))):
        names, cornered = top[1 - width :], len(top) < width or not dialect.is_number(top[0])
        shared = 2 * len(set(names) & set(side)) >= min(len(names), len(side))
        if dialect.count_up(side) and names == [f"V{name}" for name in side]:  # as R writes it
            return Frame(side, True)
        every = [top[0], *side]
        are_names = not any(map(dialect.is_number, every))
        if width == len(rows) + 1 > 3 and numeric(top[1:]) and are_names:
            bare = Frame(every, True, has_header=False)
            return bare if len(set(every)) == len(every) and looks_like_matrix(rows, bare) else None
        if numeric(names):
            shared = names[: len(side)] == side and fills(len(side), len(names))
        if cornered and shared and width > 2 and 1 < len(set(side)) == len(side):
            return Frame(names, True)
    if len(top) != width or not numeric(chain(*body)):
        return None
    if fills(len(rows), width) and numeric(top) and (whole or not dialect.count_up(top)):
        return Frame(None, False, has_header=False)
    if fills(len(body), width) and (dialect.count_up(top) or not any(map(dialect.is_number, top))):
        return Frame(top, False)
    return None


def looks_like_matrix(rows: list[list[str]], around: Frame) -> bool:
    """Say whether a square of numbers is more like a matrix than like links with weights.

    A small square can be either, but links are rarely zero or mirrored.
    """
    body = rows[around.has_header :]
    values = np.array([_numbers(row[around.names_rows :]) for row in body])
    mirrored = 3 < values.shape[0] == values.shape[1] and np.array_equal(values, values.T)
    fractions = np.any(values[:, :2] % 1)
    has_zeros = not values.diagonal().any() or not values[:, 2:].all()
    return bool(mirrored or fractions or has_zeros or np.isin(values, (0, 1)).all())


def offer(rows: list[list[str]], around: Frame) -> str:
    """Word the advice that shows these rows as a matrix, and the option for that."""
    body = enumerate(rows[around.has_header :])
    links = (
        (_source(row, number, around), around.columns[n] if around.columns else n)
        for number, row in body
        for n in np.flatnonzero(_numbers(row[around.names_rows :]))
    )
    return question.reading("a matrix", links, format="matrix")


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read an adjacency matrix, and return the graph and a phrase on how it was read."""
    rows = sample(file)
    around = frame(rows, file.is_short) if rows else None
    if around is None and len(rows) > 1 and not dialect.is_number(rows[0][0]):
        around = Frame(rows[0][1 - len(rows[1]) :], True)  # rows and columns are other nodes
    if around is None:
        raise file.error(f"it is no square of numbers. Check {option('format')}.")
    targets, sources, parts = list(around.columns or map(str, range(len(rows[0])))), list[str](), []
    for line, row in islice(_rows(file, file.lines()), around.has_header, None):
        try:
            numbers = _numbers(row[around.names_rows :]).reshape(1, len(targets))
        except ValueError:
            problem = f"it should hold {len(targets):,} numbers, and nothing else. Correct it."
            raise file.error(problem, line) from None
        sources.append(_source(row, len(sources), around))
        parts.append(sparse.csr_array(numbers))
    if not around.names_rows and len(sources) != len(targets):
        raise file.error(f"it has {len(sources):,} rows, not {len(targets):,}. Is it whole?")
    matrix = sparse.vstack(parts, "csr")
    is_sum = _ends_in_sums(matrix), _ends_in_sums(matrix.T.tocsr())
    is_extra = sources[-1] not in targets, targets[-1] not in sources
    has_sums = [around.names_rows and is_sum[n] and (is_extra[n] or all(is_sum)) for n in (0, 1)]
    del sources[len(sources) - has_sums[0] :], targets[len(targets) - has_sums[1] :]
    if any(has_sums) or rows != dialect.sample(file)[1]:
        log.info(f"Any title, totals and empty columns in {file.path} are left out.")
    records = Records(file, replace(reading, weight=reading.weight and "weight"))
    for name in (*targets, *sources):
        records.node(name)
    links = matrix[: len(sources), : len(targets)].tocoo()
    for j, i, value in zip(links.row, links.col, links.data, strict=True):
        records.link(sources[j], targets[i], {"weight": value})
    return records.graph("an adjacency matrix, row → column")


def _source(row: list[str], number: int, around: Frame) -> str:
    """Name the node of a row: by its first cell, by the column of its number, or by that number."""
    names = around.columns
    if around.names_rows:
        return row[0]
    return names[number % len(names)] if names else str(number)


def _ends_in_sums(matrix: sparse.csr_array) -> bool:
    """Say whether the last row seems to hold the sums of the rows above it."""
    body, last = matrix[:-1, :-1], matrix[[-1], :-1].toarray()[0]
    fits = np.isclose(body.sum(axis=0), last, 0.01)[last != 0]  # loosely: sums get rounded
    return bool(body.nnz > len(fits) > 1 and fits.mean() >= 0.75)


def _numbers(cells: list[str]) -> np.ndarray:
    return np.array([_WORDS.get(cell) or cell.replace(",", ".") for cell in cells], float)
