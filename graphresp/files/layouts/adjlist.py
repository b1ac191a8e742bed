"""Adjacency lists, which have a node and all its targets on each line.

A line may be `a b c`, `a,b,c`, `a: b, c`, `a -> b, c` or `1;2,3,`.
"""

import re
from collections.abc import Iterable, Iterator

from graphresp.files.building import question
from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_MARK = re.compile(r":(?=\s|$|\d)|;|\t|\s->\s")  # between a node and its list


def by_networkx(file: TextFile) -> bool:
    """Say whether the file has the time stamp that NetworkX writes above an adjacency list."""
    return len(file.head) > 2 and file.head[1][1].startswith("# GMT ")


def sample(file: TextFile) -> list[list[str]]:
    """Return the first rows, each as a node followed by its targets."""
    return list(_rows(file, file.head))


def is_headed(file: TextFile) -> bool:
    """Say whether one mark follows each line's node, and what comes after it names other lines."""
    parts = _parts(file)
    if not parts:
        return False
    rows, rests = sample(file), [part[1].strip() for part in parts if len(part) > 1]
    heads, targets = {row[0] for row in rows}, [name for row in rows for name in row[1:]]
    if len(heads) < len(rows):
        return False
    colons = all(":" in line for _, line in _data(file, file.head))
    if not colons and (all(len(row) <= 2 for row in rows) or heads.issuperset(filter(None, rests))):
        return False  # two columns
    if all(map(str.isdecimal, (*heads, *targets))):
        return colons or len({len(row) for row in rows}) > 1 or heads.issuperset(targets)
    return 2 * sum(name in heads for name in targets) >= len(targets) > 0


def _parts(file: TextFile) -> list[list[str]]:
    """Split the first lines into a node and the rest, or return [] if they are not like that."""
    parts = [_MARK.split(line.strip()) for _, line in _data(file, file.head)]
    fits = all(len(part) <= 2 and "," not in part[0] for part in parts)
    return parts if fits and 2 * sum(len(part) == 2 for part in parts) >= len(parts) else []


def is_certain(rows: list[list[str]], whole: bool) -> bool:
    """Say whether the rows can only be an adjacency list.

    Each node must have one line, and the lines must be too unlike to be links with a weight.
    `whole` says that these are all of the file's rows.
    """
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
    """Word the advice that shows these rows as an adjacency list, and the option for that."""
    links = ((row[0], target) for row in rows for target in row[1:])
    return question.reading("a node and all its targets on each line", links, format="adjlist")


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read an adjacency list, and return the graph and a phrase on how it was read."""
    records = Records(file, reading)
    for source, *targets in _rows(file, file.lines()):
        records.node(source)
        for target in targets:
            records.link(source, target, {})
    return records.graph("an adjacency list")


def _data(file: TextFile, lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Drop the comments, and the command line that NetworkX writes first."""
    return dialect.uncommented(lines, skip=file.head[0][0] if by_networkx(file) else 0)


def _rows(file: TextFile, lines: Iterable[tuple[int, str]]) -> Iterator[list[str]]:
    """Split lines into a node and its targets, with the delimiter that the first lines show."""
    parts = _parts(file)
    if any(len(part) == 1 and " " in part[0] for part in parts) or by_networkx(file):
        parts = []
    texts = [part[-1].strip() for part in parts] or [x for _, x in _data(file, file.head)]
    delimiter = next((d for d in "\t,;|" if any(d in text for text in texts)), dialect.SPACES)
    for _, line in _data(file, lines):
        first = []
        if parts:
            head, *rest = _MARK.split(line.strip(), maxsplit=1)
            first, line = [head.strip()], "".join(rest).strip().removeprefix("[").removesuffix("]")
        if cells := first + list(filter(None, dialect.cells(line, delimiter))):
            yield cells
