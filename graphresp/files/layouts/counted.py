"""A first line with the counts of nodes and links, and then pairs of numbers."""

import re
from dataclasses import replace

import numpy as np

from graphresp.errors import option
from graphresp.files.building import question
from graphresp.files.building.numbered import as_graph, read_links
from graphresp.files.limits import check_claim
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_SLACK = 3  # blank lines at the end of a long file


def _counts(row: list[str]) -> list[int]:
    """Return the counts in a row of the form N, `N M`, `M N` or `N N M`, or [] for another row.

    N counts the nodes, and M the links.
    """
    cells = list(filter(None, row))
    if len(cells) > 3 or not all(re.fullmatch("[0-9]{1,18}", cell) for cell in cells):
        return []
    numbers = list(map(int, cells))
    if len(numbers) < 3:
        return numbers
    return numbers[1:] if numbers[0] == numbers[1] else []


def could_be(file: TextFile, rows: list[list[str]]) -> bool:
    """Say whether the first row counts the others, and has room for all their nodes."""
    counts, ends = _counts(rows[0]), [cell for row in rows[1:] for cell in row[:2]]
    if not (counts and ends and all(map(str.isdecimal, ends)) and len(ends) == 2 * len(rows) - 2):
        return False
    least = max(max(map(int, ends)), len(set(ends)))
    comments = file.head[-1][0] - len(rows)
    below = len(rows) - 1 if file.is_short else file.line_count - 1 - comments
    fits = [abs(count - below) <= (0 if file.is_short else _SLACK) for count in counts]
    if len(counts) == 1:
        return len({len(row) for row in rows[1:]}) == 1 and (fits[0] or counts[0] >= least)
    # In three rows or fewer, almost any first row would fit by chance.
    return len(rows) > 3 and (
        (fits[1] and counts[0] >= least) or (fits[0] and counts[1] >= least and below > 9)
    )


def lists_nodes_too(file: TextFile, rows: list[list[str]]) -> bool:
    """Say whether the file is `N M` and then N + M rows, none of which starts above N."""
    counts = _counts(rows[0])
    below = len(rows) - 1 if file.is_short else file.line_count - 1
    fits = len(counts) == 2 and abs(sum(counts) - below) <= (0 if file.is_short else _SLACK)
    return fits and all(
        row[0].isdecimal() and int(row[0][:18]) <= counts[0] > 2 for row in rows[1:]
    )


def offer(rows: list[list[str]]) -> str:
    """Word the advice that shows these rows as counts and then links, and the option for that."""
    links = ((row[0], row[1]) for row in rows[1:])
    return question.reading("a line of counts and then links", links, format="counted")


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read the links and check the counts, and return the graph and a phrase on how it was read.

    Nodes are numbered from 0 if a link has a 0, and else from 1.
    """
    delimiter, rows = dialect.sample(file)
    line = next((n for n, _ in dialect.uncommented(file.head)), 1)
    if not rows or not (counts := _counts(rows[0])):
        raise file.error(
            f"it should hold the counts of nodes and links. Check {option('format')}.", line
        )
    most = max(counts)
    found = read_links(file, line, (2**31 - 2,) * 2, reading, 0, delimiter)
    sources, targets = found.sources, found.targets
    if len(counts) == 2 and len(sources) not in counts:
        problem = f"it claims {counts[1]:,} links and has {len(sources):,}. Is it whole?"
        raise file.error(problem, line)
    first = int(min(sources.min(initial=1), targets.min(initial=1)) > 0)
    highest = int(np.max([sources.max(initial=0), targets.max(initial=0)]))
    nodes = sum(counts) - len(sources) if len(counts) == 2 else most
    if counts == [len(sources)]:
        nodes = highest + 1 - first
    if highest >= nodes + first:
        raise file.error(f"it claims {nodes:,} nodes, and has node {highest:,}. Correct it.", line)
    check_claim(file.path, nodes, len(sources))
    from_zero = replace(found, sources=sources - first, targets=targets - first)
    graph, arrow = as_graph(nodes, first, from_zero, reading)
    return graph, f"counts and then links, column 1 {arrow} column 2"
