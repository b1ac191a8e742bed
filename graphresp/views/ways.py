"""Paths and links as text. Only a mixed graph shows their types and labels."""

from collections import Counter
from collections.abc import Sequence

from graphresp.graph.kinds import Kind, along
from graphresp.graph.labels import with_label
from graphresp.result import Row
from graphresp.views.text import printable

Steps = Sequence[Sequence[Kind] | None]


def way(titles: list[str], steps: Steps | None = None) -> str:
    """Write a path that is safe to print, with each step's relationships if they are given."""
    return printable(along(titles, steps))


def path(mixed: bool, row: Row) -> str:
    """Write the path in a row of a table, with labels on the nodes that share a title."""
    titles, labels = row["titles"], row.get("labels")
    if not mixed:
        return way(titles)
    return way(told_apart(titles, labels) if labels else titles, row.get("relationships"))


def told_apart(titles: list[str], labels: list[str | None]) -> list[str]:
    """Add its label to each title that comes twice, so that no node seems to repeat."""
    counts = Counter(titles)
    pairs = zip(titles, labels, strict=True)
    return [with_label(each, label) if each and counts[each] > 1 else each for each, label in pairs]


def labelled_path(mixed: bool, row: Row) -> str:
    """Do as `path` with a label on each node between the ends, for where no table gives them."""
    titles, labels = row["titles"], row.get("labels")
    if mixed and labels:
        titles = [titles[0], *map(with_label, titles[1:-1], labels[1:-1]), titles[-1]]
    return way(titles, row.get("relationships") if mixed else None)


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
