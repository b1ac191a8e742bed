"""Checks that what was read as a table of links is one. Explicit options skip them."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc
from scipy import sparse

from graphresp.errors import option
from graphresp.files.building.columns import Columns, sampled
from graphresp.files.building.question import ask, by_columns, reading
from graphresp.files.text import headers
from graphresp.files.text.dialect import is_number
from graphresp.files.text.table import Table
from graphresp.graph.model import Graph
from graphresp.graph.titles import as_text
from graphresp.runtime.progress import log

_HANDFUL, _MANY = 20, 100  # different values in a column


def check_cells(table: Table, columns: Columns) -> None:
    """Raise if the guessed ends hold a matrix, lists of targets, or brackets split across cells."""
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
        raise table.error(f"{cause}. Write one source and one target a row.")


def _unbalanced(cell: str) -> bool:
    return any(cell.count(left) != cell.count(right) for left, right in ("()", "[]", "{}"))


def check_graph(table: Table, columns: Columns, graph: Graph) -> None:
    """Raise if a header was read as a link, and warn if the graph has an unlikely shape."""
    if table.header and _lone_pairs(graph, [table.header[end] for end in columns.ends]):
        raise table.error("its header comes again further down, as in joined files. Delete that.")
    if columns.guessed and not table.header and graph.links > 1:
        _check_first_row(table, columns, graph)
    sources, targets = np.diff(graph.matrix.indptr) > 0, np.zeros(graph.nodes, bool)
    targets[graph.matrix.indices] = True
    few, many = sorted((sources.sum(), targets.sum()))
    # A type or a relation in the place of an end has a handful of values.
    if columns.guessed and few <= _HANDFUL and many >= max(_MANY, 10 * few):
        log.warning(f"Check that these are links: one end has only {few} different values.")
    if graph.links > 2 and not (sources & targets).any():
        log.warning(
            "No node has links both in and out, so no path has more than one step. If each row "
            "is one side of a payment or the like, write one row from payer to payee. To walk "
            f"links both ways, add {option('undirected', True)}."
        )


def _check_first_row(table: Table, columns: Columns, graph: Graph) -> None:
    """Raise or warn if the first row of a table without a header may be one after all."""
    first, *rest = ((row[columns.ends[0]], row[columns.ends[1]]) for row in table.sample)
    later = {name for link in rest for name in link}
    lone = 0 if all(map(is_number, first)) else _lone_pairs(graph, first)
    is_usual = headers.are_usual(first) and not later.issuperset(first)
    is_paired = lone and headers.paired_columns(list(first)) and rest[0][0][:-1] != first[0][:-1]
    is_unlike = set(map(_style, later)).isdisjoint(map(_style, first)) and graph.links > 2
    if is_usual or is_paired or (lone and is_unlike) or (lone == 1 and graph.links > _HANDFUL):
        as_header = reading("a header", rest, columns=[*first])
        as_link = by_columns(table.sample, *columns.ends)
        raise ask(table.error, "its first row could be a header.", as_header, as_link)
    if lone == 1 and graph.links > 2:
        advice = option("columns", [*first])
        log.warning(f"The first row's nodes occur nowhere else. If it is a header, add {advice}.")


def _style(name: str) -> tuple[bool, ...]:
    """Describe how a name is written: with a capital first, with a digit, with a slash."""
    return name[:1].isupper(), any(map(str.isdigit, name)), "/" in name


def _lone_pairs(graph: Graph, names: Sequence[str]) -> int:
    """Count the pairs of nodes that have only each other, if these two are one. Else return 0."""
    pair = [pc.index(as_text(graph.keys), name).as_py() for name in names]
    if min(pair) < 0 or graph.nodes == 2 or not 0 < graph.matrix[pair].nnz <= 2:
        return 0
    if sum(np.count_nonzero(graph.matrix.indices == node) for node in pair) > 2:
        return 0  # which spares a large graph the copy that SciPy makes
    part = sparse.csgraph.connected_components(graph.matrix, connection="weak")[1]
    is_alone = set(np.flatnonzero(part == part[pair[0]])) == set(pair)
    return int((np.bincount(part) == 2).sum()) if is_alone else 0
