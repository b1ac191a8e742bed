"""Cytoscape's SIF: a source, a relation and one or more targets, or a node by itself."""

from graphresp.files.building.question import ask, reading, short
from graphresp.files.building.records import Records
from graphresp.files.text import dialect
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_USUAL = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}


def recognises(file: TextFile) -> bool:
    """Say whether a file is SIF, by its suffix, Cytoscape's own relations, or its shape.

    That shape is ragged rows in which relations come again. Those may also be triples with a date
    or a source after them, and then it raises `InputError` with both readings.
    """
    rows = [_cells(file, line) for _, line in file.head]
    if any(len(row) == 2 for row in rows):
        return False
    relations = [row[1] for row in rows if len(row) > 2]
    nodes = {name for row in rows for name in (row[0], *row[2:])}
    if not relations or not nodes.isdisjoint(relations):
        return False
    if ".sif" in file.path.suffixes or set(relations) <= _USUAL:
        return True
    targets = {name for row in rows for name in row[2:]}
    ragged = len({len(row) for row in rows}) > 1 and not targets.isdisjoint(row[0] for row in rows)
    worded = not any(map(dialect.is_number, relations))
    if not (ragged and worded and 2 * len(set(relations)) <= len(relations)):
        return False
    _check_further_targets(file, rows)
    return True


def _check_further_targets(file: TextFile, rows: list[list[str]]) -> None:
    """Refuse the rows unless half or more of the fourth cells are surely nodes in some row."""
    longer = [row for row in rows if len(row) > 3]
    sure = {name for row in rows for name in row[:3:2]}
    if 2 * sum(row[3] in sure for row in longer) < len(longer):
        first = longer[0]
        raise ask(
            file.error,
            f"some rows go on after the third column, as in {', '.join(map(short, first[:6]))}.",
            reading("triples with remarks", [(first[0], first[2])], format="triples"),
            reading("more targets", ((first[0], each) for each in first[2:]), format="sif"),
        )


def read(file: TextFile, options: Reading) -> tuple[Graph, str]:
    """Read SIF with each relation as a link's type, and return the graph and a phrase on it."""
    records = Records(file, options)
    for number, line in file.lines():
        source, *rest = _cells(file, line)
        if len(rest) == 1:
            raise file.error("its relation has no target. Add one, or delete the relation.", number)
        records.node(source)
        for target in rest[1:]:
            records.link(source, target, {}, kind=rest[0])
    return records.graph("SIF, every relation a link")


def _cells(file: TextFile, line: str) -> list[str]:
    """Split a line at tabs if the file has any, and else at spaces, which no name then has."""
    return [cell.strip() for cell in line.split("\t" if file.has_tabs else None) if cell.strip()]
