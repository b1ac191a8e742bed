"""Answers as a few lines of text, for a language model."""

from collections.abc import Iterable, Sequence
from itertools import chain

import pandas as pd

from graphresp.graph import twins
from graphresp.graph.kinds import along
from graphresp.graph.labels import with_label
from graphresp.graph.model import Graph, directory, is_mixed
from graphresp.result import Analysis, Row, Trace, records
from graphresp.runtime.progress import counted
from graphresp.views import patterns, story, ways, words
from graphresp.views.text import printable

_ROWS = 50  # in a list, however many were asked for
_FEW = 5  # paths and hidden links
_LINE = 600  # characters; a caption can be a whole paragraph


def _text(*parts: Iterable[str]) -> str:
    """Paragraphs of lines. A title cannot begin a line of its own."""
    return "\n\n".join(filter(None, ("\n".join(map(_line, part)) for part in parts)))


def _line(text: str) -> str:
    """A long one loses its middle, since an element id stands at the end."""
    text = printable(text)
    return text if len(text) <= _LINE else f"{text[: _LINE - 150]} […] {text[-145:]}"


def _list(heading: str, lines: Sequence[str], most: int = _ROWS) -> list[str]:
    more = [f"({len(lines) - most:,} more are not shown)"] * (len(lines) > most)
    return [f"{heading}:", *(f"- {line}" for line in lines[:most]), *more] if lines else []


def _node(row: Row, mixed: bool, end: str = "") -> str:
    """Its title, with what names it alone: its element id, or else a key that is not its title."""
    prefix = f"{end}_" if end else ""
    title, key = row[f"{prefix}title"], row[end or "key"]
    shown = with_label(title, row.get(f"{prefix}label") if mixed else None)
    handle = row.get(f"{prefix}element_id") or (None if str(key) == title else key)
    return shown if handle is None else f"{shown} [{handle}]"


def _legend(table: pd.DataFrame) -> str:
    has_ids = "element_id" in table or "source_element_id" in table
    return " Element ids are in brackets." * has_ids


def matches(found: pd.DataFrame, graph: Graph) -> str:
    rows, lines = records(found), []
    names = twins.typed(directory(graph), rows[:_ROWS]) + [None] * len(rows[_ROWS:])
    for row, name in zip(rows, names, strict=True):
        facts = [f"{row['match']} match", f"{counted(row['links_in'], 'link')} in"]
        facts += [f"redirected from {row['redirect']}"] * bool(row["redirect"])
        facts += [f"name it as {name}"] * (name not in (None, row["title"], row.get("element_id")))
        lines.append(f"{', '.join(facts)}: {_node(row, is_mixed(graph))}")
    heading = f"The best fit is first.{_legend(found)} Nodes"
    return _text(_list(heading, lines)) or "No title fits. Try fewer words."


def trace(found: Trace) -> str:
    if found.steps is None:
        return _text(story.answer(found))
    paths, carriers = records(found.paths)[:_FEW], story.carriers(found)
    passed = [f"{words.percent(row['passes'])} {_node(row, found.mixed)}" for row in carriers]
    listed = {_node(row, found.mixed) for row in carriers[:_ROWS]}
    on_paths = dict.fromkeys(_node(row, found.mixed) for path in paths for row in _nodes_on(path))
    strongest = [
        (share, f"{text}, e.g. {example}" if example else text)
        for share, text, example in patterns.listed(found)
    ]
    visits = words.percent(story.part_of_visits(found, carriers[:_ROWS]))
    return _text(
        [*story.answer(found), story.lengths(found)],
        _shares("Strongest patterns", strongest),
        _shares("Strongest paths", [_typed(path, found.mixed) for path in paths]),
        _list(f"Nodes with {visits} of all visits, by the share of trips that pass them", passed),
        _list("Other nodes on those paths", [n for n in on_paths if n not in listed and "[" in n]),
        [story.chance(found), story.accuracy(found) + _legend(found.carriers)],
    )


def _shares(heading: str, rows: list[tuple[float, str]]) -> list[str]:
    together = words.percent(sum(share for share, _ in rows))
    lines = [f"{words.percent(share)} {text}" for share, text in rows]
    return _list(f"{heading}, by share of trips, {together} together", lines)


def _typed(path: Row, mixed: bool) -> tuple[float, str]:
    """With types even where there is only one, since the reader cannot see the database."""
    return path["share"], ways.labelled_path(True, path if mixed else path | {"labels": None})


def _nodes_on(path: Row) -> list[Row]:
    columns = {"key": "path", "title": "titles", "label": "labels", "element_id": "element_ids"}
    cells = {name: path[column] for name, column in columns.items() if path.get(column)}
    return [dict(zip(cells, node, strict=True)) for node in zip(*cells.values(), strict=True)]


def analysis(found: Analysis) -> str:
    members, names = records(found.subset), words.titles(found)

    def nodes(heading: str, rows: list[Row], value: str) -> list[str]:
        return _list(heading, [f"{row[value]:.3g} {_node(row, found.mixed)}" for row in rows])

    def side(heading: str, sign: int) -> list[str]:
        return nodes(f"{heading}, with P1", [row for row in members if row["side"] == sign], "p1")

    def hidden(heading: str, links: list[Row]) -> list[str]:
        lines = [
            f"{link['weight']:.2g} {names[link['source_i']]} to {names[link['target_i']]}, via "
            + ways.via(found.mixed, link)
            for link in links
        ]
        return _list(f"Hidden links {heading}, by weight", lines, _FEW)

    if not members:
        lists = [nodes("The highest PageRank", records(found.leaders), "pagerank")]
    elif found.question.perturbs:
        lists = [side("Members that gain", 1), side("That lose", -1), side("That do neither", 0)]
    else:
        lists = [nodes("Members, with their PageRank", members, "pagerank")]
    across, within = words.hidden_by_sides(found)
    return _text(
        [found.asked, *(story.answer(found.trace) if found.trace else [])],
        *lists,
        hidden("between the two sides", across),
        hidden("within a side" if found.question.perturbs else "between members", within),
        (f"Note: {note}" for note in found.notes),
        [f"The error is at most {found.error_bound:.1e}.{_legend(found.leaders)}"],
    )


def influences(links: pd.DataFrame, graph: Graph, node: str) -> str:
    lines = [
        f"{row['sensitivity']:+.3g} "
        + along(
            [_node(row, is_mixed(graph), end) for end in ("source", "target")],
            [row.get("relationships")],
        )
        for row in records(links)
    ]
    title = graph.titles_of([graph.find(node)])[0]
    heading = f"Making a link 1% stronger changes the PageRank of {title} by so many per cent."
    which = "Links, each from left to right, whichever way its relationship points"
    return _text([heading + _legend(links)], _list(which, lines) or ["No link moves it."])


def overview(graph: Graph) -> str:
    labels = list(dict.fromkeys(chain(*graph.labels.sets))) if graph.labels else []
    types = list(filter(None, graph.kinds.types if graph.kinds else ()))
    size = f"The graph has {counted(graph.nodes, 'node')} and {counted(graph.links, 'link')}."
    named = (("Labels", labels), ("Relationship types", types))
    return _text([size, *(f"{what}: {', '.join(names)}." for what, names in named if names)])
