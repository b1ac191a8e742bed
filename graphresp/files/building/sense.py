"""Checks that what was read as a table of links is one. Explicit options skip them."""

import re
import shlex
from collections import Counter

import numpy as np
import pyarrow.compute as pc

from graphresp.files.building.columns import Columns, sampled
from graphresp.files.building.question import ask, by_columns, reading
from graphresp.files.text import headers
from graphresp.files.text.dialect import is_number
from graphresp.files.text.table import Table
from graphresp.graph.model import Graph
from graphresp.graph.titles import as_text
from graphresp.progress import log

_HANDFUL, _MANY = 20, 100  # different values in a column


def check_cells(table: Table, columns: Columns) -> None:
    cells = [sampled(table, end) for end in columns.ends]
    if table.width > 2 < len(table.sample) and {*cells[0], *cells[1]} <= {"0", "1"}:
        raise table.error("its first columns hold only 0 and 1. Put a matrix's names first.")
    split = any(2 * sum(map(_unbalanced, part)) > len(part) for part in cells)
    sources, listing = set(cells[0]), 0
    for cell in cells[1]:
        pieces = re.split(r"\s*[,;|]\s*", cell)
        bracketed = cell[0] + cell[-1] in ("[]", "{}") and not any(s[0] in "[{" for s in sources)
        named = sources >= set(pieces) or all(map(str.isdecimal, pieces))
        listing += bracketed or (len(pieces) > 1 and cell not in sources and named)
    if split or 3 * listing > len(cells[1]):
        cause = "its brackets are split across cells" if split else "its targets are lists"
        raise table.error(
            f"{cause}, so it is no plain table of links. Write one source and one target a row."
        )


def _unbalanced(cell: str) -> bool:
    count = Counter(cell)
    return any(count[opening] != count[closing] for opening, closing in ("()", "[]", "{}"))


def check_graph(table: Table, columns: Columns, graph: Graph) -> None:
    if table.header:
        names = [table.header[end] for end in columns.ends]
        if _stands_alone(graph, *names):
            raise table.error(
                "its header comes again further down, as in joined files. Delete that row."
            )
    elif columns.guessed and graph.links > 1:
        _check_first_row(table, columns, graph)
    if columns.guessed:
        _check_variety(columns, graph)


def _check_first_row(table: Table, columns: Columns, graph: Graph) -> None:
    first, second = ([row[end] for end in columns.ends] for row in table.sample[:2])
    is_new = not {cell for row in table.sample[1:] for cell in row}.issuperset(first)
    is_usual = headers.are_usual(first) and is_new
    if all(map(is_number, first)) or not (is_usual or _stands_alone(graph, *first)):
        return
    option = f"--columns {shlex.quote(','.join(first))}"
    paired = bool(headers.twins(first)) and second[0][:-1] != first[0][:-1]
    styles = {_style(row[end]) for row in table.sample[1:] for end in columns.ends}
    unlike = styles.isdisjoint(map(_style, first))
    odd_one_out = _alone(graph) == 1 and (graph.links > _HANDFUL or (unlike and graph.links > 2))
    if paired or is_usual or odd_one_out:
        rest = ((row[columns.ends[0]], row[columns.ends[1]]) for row in table.sample[1:])
        raise ask(
            table.error,
            "its first row could be a header.",
            reading("a header", rest, option),
            by_columns(table.sample, *columns.ends),
        )
    if graph.links > 2 and _alone(graph) == 1:
        log.warning(
            "The first row was read as a link, and its nodes occur nowhere else. "
            f"If it is a header, add {option}."
        )


def _style(name: str) -> tuple[bool, ...]:
    return name[:1].isupper(), any(map(str.isdigit, name)), "/" in name


def _degrees(graph: Graph) -> tuple[np.ndarray, np.ndarray]:
    into = np.zeros(graph.nodes, np.int64)
    np.add.at(into, graph.matrix.indices, 1)
    return np.diff(graph.matrix.indptr), into


def _alone(graph: Graph) -> int:
    """How many pairs of nodes have each other and nothing else."""
    out, into = _degrees(graph)
    single = np.flatnonzero((out == 1) & (into <= 1))
    other = graph.matrix.indices[graph.matrix.indptr[single]]
    mutual = (out[other] == 1) & (into[single] == 1)
    mutual[mutual] = graph.matrix.indices[graph.matrix.indptr[other[mutual]]] == single[mutual]
    one_way = (out[other] == 0) & (into[single] == 0)
    return int(((into[other] == 1) & one_way).sum() + ((into[other] == 1) & mutual).sum() // 2)


def _stands_alone(graph: Graph, source: str, target: str) -> bool:
    """Whether these two nodes are there, and have no link with any other."""
    pair = [pc.index(as_text(graph.keys), name).as_py() for name in (source, target)]
    if min(pair) < 0 or graph.nodes == 2:
        return False
    within = graph.matrix[pair][:, pair].nnz
    arriving = sum(np.count_nonzero(graph.matrix.indices == node) for node in set(pair))
    return bool(within and graph.matrix[pair].nnz == within == arriving)


def _check_variety(columns: Columns, graph: Graph) -> None:
    """A type or a relation in the place of an end has a handful of values."""
    counts = (int(np.count_nonzero(degree)) for degree in _degrees(graph))
    few, many = sorted(zip(counts, columns.ends, strict=True))
    if few[0] <= _HANDFUL and many[0] >= max(_MANY, 10 * few[0]):
        log.warning(
            f"Check that this is a table of links: column {few[1] + 1} has only {few[0]} "
            f"different values, and column {many[1] + 1} has {many[0]:,}."
        )
