"""Names in the page's boxes: what to suggest, how to show an id, and what fits a wrong one."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphresp.errors import InputError
from graphresp.graph import twins
from graphresp.graph.labels import with_label
from graphresp.graph.model import Graph, described, directory, is_mixed, meant, searched
from graphresp.result import Row, records
from graphresp.runtime.progress import counted
from graphresp.service.address import SIDES, Address
from graphresp.service.loaded import LoadedGraph
from graphresp.views.text import printable
from graphresp.views.words import listed

_SUGGESTIONS, _LABELS, _NEIGHBOURS = 8, 3, 2


class Named(NamedTuple):
    """A node or a label as the page offers it."""

    name: str  # what to type for it
    title: str
    hint: str = ""  # what tells it from others
    is_id: bool = False  # whether the name means nothing to a person


def suggestions(loaded: LoadedGraph, text: str, without: Sequence[str]) -> list[Named]:
    """List the labels and nodes that fit a text, but for those that are left out."""
    graph, wanted = loaded.graph, text.removesuffix("*").removesuffix(":").casefold()
    labels = [
        Named(f"{label}:*", f"All {printable(label)} nodes", f"{count:,}")
        for label, count in loaded.overview.labels.items()
        if wanted and label.casefold().startswith(wanted) and f"{label}:*" not in without
    ]
    gone = _left_out(graph, without)
    rows = records(searched(graph, text, _SUGGESTIONS + len(without)))
    named = [(row, loaded.name_of(row)) for row in rows]
    for title in dict.fromkeys(row["title"] for row, name in named if not name):
        named += [each for each in _called(graph, title) if each[1].startswith("(node #")]
    kept = [
        (row, name)
        for row, name in named
        if name and name not in gone and not any(f"{x}:*" in without for x in _labels(row))
    ]
    return labels[:_LABELS] + _told_apart(graph, kept[:_SUGGESTIONS])


def _called(graph: Graph, name: str) -> list[tuple[Row, str]]:
    """Describe the first few nodes that a name fits, each with what to type for it alone."""
    if not (fit := directory(graph).fitting([name]).get(name)):
        return []
    nodes = fit.nodes[:_SUGGESTIONS]
    rows, names = records(described(graph, nodes)), twins.names(directory(graph), nodes)
    return list(zip(rows, names, strict=True))


def _left_out(graph: Graph, names: Sequence[str]) -> set[str]:
    """Return the plainest names of the single nodes that these leave out."""
    fits = directory(graph).fitting(names).values() if names else ()
    nodes = np.array([fit.nodes[0] for fit in fits if len(fit.nodes) == 1], int)
    return set(twins.names(directory(graph), nodes)) if len(nodes) else set()


def _labels(row: Row) -> list[str]:
    """List the labels by which a node can be left out: the one shown, and the parts of that."""
    return [label, *label.split(":")] if (label := row.get("label")) else []


def _told_apart(graph: Graph, nodes: Sequence[tuple[Row, str]]) -> list[Named]:
    """Describe nodes with their names. Where title and label are not enough, neighbours help."""
    alike, found = Counter((row["title"], row.get("label")) for row, _ in nodes), []
    for row, name in nodes:
        is_plain = name in (row["title"], *(f"{x}:{row['title']}" for x in _labels(row)))
        is_id = name == row.get("element_id") or name.startswith("(node #")
        hints = [row.get("label") if is_mixed(graph) else None]
        hints.append(row.get("redirect") and f"from “{row['redirect']}”")
        hints.append(None if is_plain or is_id or row["key"] is None else str(row["key"]))
        if is_id or alike[row["title"], row.get("label")] > 1:
            hints.append(_neighbours(graph, graph.find(name)))
        hint = printable(", ".join(filter(None, hints)))
        found.append(Named(name, printable(row["title"]), hint, is_id))
    same = Counter((each.title, each.hint) for each in found)
    return [
        each._replace(hint=f"{each.hint}, {each.name}") if same[each.title, each.hint] > 1 else each
        for each in found
    ]


def _neighbours(graph: Graph, node: int) -> str:
    """Say with which nodes one is linked."""
    others = np.union1d(graph.matrix[[node]].indices, graph.backlinks[[node]].indices)
    more = [f"{len(others) - _NEIGHBOURS:,} more"] if len(others) > _NEIGHBOURS else []
    named = listed([*graph.titles_of(others[:_NEIGHBOURS]), *more])
    return f"linked with {named}" if named else "no links"


def shown(graph: Graph, name: str) -> Named:
    """Describe a name of the address. An id is shown as its node's title."""
    names = directory(graph)
    is_id = names.has_element_ids and names.by_element_ids([name])[0] >= 0
    if (is_id or name.startswith("(node #")) and (fit := names.fitting([name]).get(name)):
        [row] = records(described(graph, fit.nodes[:1]))
        [node] = _told_apart(graph, [(row, name)])
        return Named(name, with_label(node.title, node.hint), is_id=True)
    return Named(name, printable(name))


def in_file_name(graph: Graph, address: Address) -> str:
    """Word a question for the name of a file, as in Ann-and-others-to-Bob-cut."""
    start, end = (
        shown(graph, names[0]).title[:40] + (" and others" if names[1:] else "")
        for names in map(address.values, SIDES)
    )
    return "-".join(re.findall(r"\w+", f"{start} to {end} {'cut' if address.is_cut else ''}"))


def misfit(loaded: LoadedGraph, names: Sequence[str]) -> tuple[str, str, list[Named]] | None:
    """Find a name that fits no node or several: it, a sentence, and the nodes to choose from."""
    graph = loaded.graph
    for name in names:
        try:
            meant(graph, [name])
        except InputError:
            if fit := directory(graph).fitting([name]).get(name):
                problem = f"{counted(len(fit.nodes), 'node')} are called “{name}”. Which is meant?"
                return name, problem, _told_apart(graph, _called(graph, name))
            near = suggestions(loaded, name, ())
            advice = (
                "Is it one of these?"
                if near
                else "Type a part of a title, and choose from the list."
            )
            what = "has the label" if name.endswith(":*") else "is called"
            return name, f"No node {what} “{name.removesuffix(':*')}”. {advice}", near
    return None
