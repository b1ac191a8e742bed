"""A node and all its targets on each line: `a b c`, `a,b,c`, `a: b, c` or `1;2,3,`."""

import re
from collections.abc import Iterator

from graphresp.files.building import question
from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_HEADED = re.compile(r"([^:;,\t]+?)\s*(?::(?=\s|$|\d)|;)\s*([^:;]*)")


def by_networkx(file: TextFile) -> bool:
    return len(file.head) > 2 and file.head[1][1].startswith("# GMT ")


def sample(file: TextFile) -> list[list[str]]:
    return list(_rows(file, iter(file.head)))


def is_headed(file: TextFile) -> bool:
    """Whether one colon or semicolon follows each line's node."""
    matches = [_HEADED.fullmatch(line.strip()) for _, line in _data(file, iter(file.head))]
    return bool(matches) and all(matches)


def is_certain(rows: list[list[str]], whole: bool) -> bool:
    """Each node has one line, and the lines are too unlike to be links with a weight."""
    heads, targets = [row[0] for row in rows], {name for row in rows for name in row[1:]}
    lone, widths = {row[0] for row in rows if len(row) == 1}, {len(row) for row in rows}
    if len(set(heads)) < len(heads) or len(widths) == 1:
        return False
    if not whole:
        return len(widths) > 5 and not targets.isdisjoint(heads)
    return targets <= set(heads) and (
        max(widths) > 3 or (max(widths) == 3 and bool(lone & targets))
    )


def offer(rows: list[list[str]]) -> str:
    links = ((row[0], target) for row in rows for target in row[1:])
    return question.reading("a node and all its targets on each line", links, "--format adjlist")


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    records = Records(file, reading)
    for source, *targets in _rows(file, file.lines()):
        records.node(source)
        for target in targets:
            records.link(source, target)
    return records.graph("an adjacency list")


def _data(file: TextFile, lines: Iterator[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    skip = file.head[0][0] if by_networkx(file) else 0  # its command line
    return ((n, line) for n, line in lines if n > skip and not dialect.COMMENT.match(line))


def _rows(file: TextFile, lines: Iterator[tuple[int, str]]) -> Iterator[list[str]]:
    headed, head = is_headed(file), list(_data(file, iter(file.head)))
    if headed:
        head = [(n, re.split("[:;]", line, maxsplit=1)[1]) for n, line in head]
    delimiter = next((d for d in "\t,;|" if any(d in line for _, line in head)), dialect.SPACES)
    for number, line in _data(file, lines):
        first = []
        if headed:
            if not (match := _HEADED.fullmatch(line.strip())):
                raise file.error(number, "its node has no colon or semicolon after it. Add one.")
            first, line = [match[1]], match[2]
        if cells := first + list(filter(None, dialect.cells(line, delimiter))):
            yield cells
