"""Paths and links as text. Only a mixed graph shows their types and labels."""

from collections import Counter
from collections.abc import Sequence

from graphresp.graph.kinds import Kind, along
from graphresp.graph.kinds import arrow as arrow
from graphresp.graph.labels import with_label
from graphresp.result import Row
from graphresp.result.evidence import steps_of
from graphresp.views.text import printable

Steps = Sequence[Sequence[Kind] | None]

_OF_A_NODE = {"key": "path", "title": "titles", "label": "labels", "element_id": "element_ids"}


def nodes(row: Row) -> list[Row]:
    """Turn a row about a path, a link or a node into a row for each of its nodes."""
    if "titles" in row:
        cells = {name: row[column] for name, column in _OF_A_NODE.items() if row.get(column)}
        return [dict(zip(cells, node, strict=True)) for node in zip(*cells.values(), strict=True)]
    if "source_title" not in row:
        return [row]
    return [
        {"key": row[end]} | {n: row[f"{end}_{n}"] for n in _OF_A_NODE if f"{end}_{n}" in row}
        for end in ("source", "target")
    ]


def titles(mixed: bool, along: Sequence[Row], is_labelled: bool) -> list[str]:
    """Give the titles of a path's nodes as `path` does, or as `labelled_path` if `is_labelled`."""
    own, labels = [node["title"] for node in along], [node.get("label") for node in along]
    if mixed and is_labelled:
        return [own[0], *map(with_label, own[1:-1], labels[1:-1]), own[-1]]
    return told_apart(own, labels) if mixed else own


def steps(row: Row) -> list[Row]:
    """Turn a row about a path or a link into a row for each of its links."""
    return steps_of(row) if "titles" in row else [row]


def identity(node: Row) -> tuple[object, ...]:
    """Return what tells the row of one node from those of others."""
    return tuple(map(node.get, _OF_A_NODE))


def way(titles: list[str], steps: Steps | None = None) -> str:
    """Write a path that is safe to print, with each step's relationships if they are given."""
    return printable(along(titles, steps))


def path(mixed: bool, row: Row) -> str:
    """Write the path in a row of a table, with labels on the nodes that share a title."""
    return way(titles(mixed, nodes(row), False), row.get("relationships") if mixed else None)


def told_apart(titles: list[str], labels: list[str | None]) -> list[str]:
    """Add its label to each title that comes twice, so that no node seems to repeat."""
    counts = Counter(titles)
    pairs = zip(titles, labels, strict=True)
    return [with_label(each, label) if each and counts[each] > 1 else each for each, label in pairs]


def labelled_path(mixed: bool, row: Row) -> str:
    """Do as `path` with a label on each node between the ends, for where no table gives them."""
    return way(titles(mixed, nodes(row), True), row.get("relationships") if mixed else None)


def link(mixed: bool, row: Row) -> str:
    """Write the link in a row of a table, with its relationships if the graph is mixed."""
    return way(
        [row["source_title"], row["target_title"]], [row.get("relationships")] if mixed else None
    )


def via(mixed: bool, link: Row) -> str:
    """Write what lies between the two ends of a hidden link's best path."""
    if not mixed:
        return way(link["via_titles"][1:-1])
    row = {name: link.get(f"via_{name}") for name in ("labels", "relationships")}
    return labelled_path(mixed, row | {"titles": ["", *link["via_titles"][1:-1], ""]}).strip()
