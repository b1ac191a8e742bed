"""The answer to `trace`: how flow gets from a start to an end."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd
import pyarrow as pa
from rich.console import Console

from graphresp.analysis.study import Study
from graphresp.answers import rows
from graphresp.answers.shape import Answer, Shape, Size, Table, Value
from graphresp.errors import InputError
from graphresp.graph.model import Graph
from graphresp.graph.origin import Origin
from graphresp.options import TraceQuestion
from graphresp.result import Row, Trace, frame, records
from graphresp.views import briefs, browser, csv_text, patterns, story, terminal, ways, words
from graphresp.views.text import say


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _AskedTrace(Trace):
    """A trace that was the whole question, and not a part of an analysis."""

    quick: bool
    origin: Origin | None  # if its links are relationships in Neo4j, which a query can draw


class _Passed(rows.Node):
    share: float
    """How often a trip visits it, on average. This can exceed 1."""
    passes: float
    """The share of trips that come by at all."""


class Carrier(_Passed):
    """A node that trips visit."""

    dead_end: bool
    """Whether a trip can only leave it the way that it came, so that it connects nothing."""


class Flow(rows.Link):
    """A link that trips take."""

    share: float
    """How often a trip takes it, on average."""
    dead_end: bool
    """Whether it leads to or from a dead end."""


class Path(rows.Columns):
    """A path from the start to the end, with the share of trips that take just that."""

    path: list[rows.Key]
    titles: list[str]
    share: float
    labels: list[str | None] | None = None
    element_ids: list[str] | None = None
    relationships: list[list[rows.Relationship]] | None = None


class Step(rows.Relationship):
    """One step of a pattern: a relationship type, and the label that it leads to."""

    label: str | None


class Pattern(rows.Columns):
    """A sequence of types and labels, with the share of trips that follow it."""

    steps: list[Step]
    share: float
    example: list[rows.Key] | None
    """The keys of such a path on which no node repeats. Null if trips only step aside and back."""
    example_titles: list[str] | None


class DrawnNode(_Passed):
    """A node in the trace's picture."""

    rank: int
    role: Literal["start", "end", "carrier"]
    row: int


class DrawnLink(rows.Columns):
    """A link in the trace's picture, between the nodes of these ranks."""

    source_rank: int
    target_rank: int
    share: float
    relationships: list[rows.Relationship] | None = None


def _compute(graph: Graph, study: Study, question: TraceQuestion) -> Trace:
    found = study.trace(**vars(question))
    origin = graph.origin if graph.kinds else None
    return _AskedTrace(**vars(found), quick=question.quick, origin=origin)


def _query(trace: Trace) -> str | None:
    origin = trace.origin if isinstance(trace, _AskedTrace) else None
    return browser.trace_query(trace, origin) if origin else None


def _proven_bound(trace: Trace) -> float | None:
    return None if trace.estimate else trace.error_bound  # JSON has no infinity


def _estimate(trace: Trace) -> bool | None:
    """Say whether it is an estimate, or return None if none was asked for."""
    return (
        trace.estimate if isinstance(trace, _AskedTrace) and trace.quick else trace.estimate or None
    )


def _marks(trace: Trace) -> Row:
    return {"estimate": True, "standard_error": trace.standard_error} if trace.estimate else {}


def _summary(trace: Trace) -> pd.DataFrame:
    answer = " ".join(filter(None, [*story.answer(trace), trace.doubts]))
    row = {"answer": answer, "chance": trace.chance, "steps": trace.steps}
    row |= {"error_bound": _proven_bound(trace), "fewest_steps": trace.fewest_steps}
    row |= {"along_arrows": trace.along_arrows}
    return frame([row], row)


def _carriers(trace: Trace) -> pd.DataFrame:
    return trace.carriers.assign(together=story.part_of_visits(trace, story.carriers(trace)))


def _links(trace: Trace) -> pd.DataFrame:
    uses = sum(link["share"] for link in story.links(trace))
    return trace.links.assign(together=uses / (trace.steps or 1))


def _paths(trace: Trace) -> pd.DataFrame:
    texts = [ways.path(trace.mixed, row) for row in records(trace.paths)]
    return trace.paths.assign(text=texts, together=trace.paths.share.sum())


def _patterns(trace: Trace) -> pd.DataFrame:
    assert trace.patterns is not None  # only a stored trace can lack them
    texts = [patterns.text(trace, steps) for steps in trace.patterns.steps]
    return trace.patterns.assign(text=texts, together=trace.patterns.share.sum())


def _relationships(trace: Trace) -> pd.DataFrame:
    """Make the table of the relationships in Neo4j that lie behind the picture."""
    if not ("element_id" in trace.drawn_nodes and "relationships" in trace.drawn_links):
        raise InputError(
            "This graph's links are not relationships in Neo4j, since it was read from a file or "
            "by a query. Ask for the table links."
        )
    columns = ["start_title", "type", "end_title", "share", "start_element_id", "end_element_id"]
    found = [
        (a["title"], kind, b["title"], share, a["element_id"], b["element_id"])
        for a, kind, b, share in browser.drawn_relationships(trace)
    ]
    return pd.DataFrame(found, columns=columns).assign(inside=trace.inside)


def _files(trace: Trace) -> dict[str, pa.Table]:
    names = ["carriers", "links", "paths"]
    if trace.mixed and trace.patterns is not None:
        names.append("patterns")
    return {f"trace-{name}": csv_text.as_arrow(SHAPE.as_table(trace, name)) for name in names}


def _words(found: Trace) -> list[briefs.Paragraph]:
    if found.steps is None:
        return [story.answer(found)]
    paths, carriers, mixed = records(found.paths)[: briefs.FEW], story.carriers(found), found.mixed
    passed = [f"{words.percent(row['passes'])} {briefs.node(row, mixed)}" for row in carriers]
    listed = {briefs.node(row, mixed) for row in carriers[: briefs.ROWS]}
    on_paths = dict.fromkeys(briefs.node(row, mixed) for path in paths for row in _nodes_on(path))
    others = [node for node in on_paths if node not in listed and "[" in node]
    strongest = [
        (share, f"{text}, e.g. {example}" if example else text)
        for share, text, example in patterns.listed(found)
    ]
    # A path shows its types even where there is only one, since a model cannot see the database.
    typed = [
        (path["share"], ways.labelled_path(True, path if mixed else path | {"labels": None}))
        for path in paths
    ]
    visits = words.percent(story.part_of_visits(found, carriers[: briefs.ROWS]))
    heading = f"Nodes with {visits} of all visits, by the share of trips that pass them"
    return [
        [*story.answer(found), story.lengths(found)],
        _with_shares("Strongest patterns", strongest),
        _with_shares("Strongest paths", typed),
        briefs.listing(heading, passed),
        briefs.listing("Other nodes on those paths", others),
        [story.chance(found), story.accuracy(found) + briefs.legend(found.carriers)],
    ]


def _with_shares(heading: str, items: list[tuple[float, str]]) -> briefs.Paragraph:
    together = words.percent(sum(share for share, _ in items))
    lines = [f"{words.percent(share)} {text}" for share, text in items]
    return briefs.listing(f"{heading}, by share of trips, {together} together", lines)


def _nodes_on(path: Row) -> list[Row]:
    """Turn a row of the table of paths into a row for each of its nodes."""
    columns = {"key": "path", "title": "titles", "label": "labels", "element_id": "element_ids"}
    cells = {name: path[column] for name, column in columns.items() if path.get(column)}
    return [dict(zip(cells, node, strict=True)) for node in zip(*cells.values(), strict=True)]


def _show(console: Console, found: Trace) -> None:
    terminal.trace(console, found, len(found.carriers))
    if query := _query(found):
        say(console, f"Draw {story.picture_part(found)} in Browser:")
        say(console, query, "bold")


SHAPE: Shape[Trace] = Shape(
    name="Trace",
    help="A trip is a random walk that gets from start to end before it jumps or comes back.",
    summary=[
        Value("start", list[str]),
        Value("end", list[str]),
        Value("chance", float, "The chance that a walk makes a trip. Without a path it is 0."),
        Value("steps", float | None, "The mean length of a trip."),
        Value(
            "error_bound", float | None, "The proven error. An estimate has none.", _proven_bound
        ),
        Value("inside", float, "The share of trips that take only drawn links."),
        Value("way_back", bool | None, "Without a path: whether one leads the other way."),
        Value("way_undirected", bool, "Without a path: whether a chain joins them.", unless=None),
        Value("fewest_steps", int, "The length of the shortest path.", unless=None),
        Value("along_arrows", bool, "Whether a path follows the stored arrows.", unless=None),
        Value("steps_along_arrows", int, "The length of the shortest that does.", unless=None),
        Value("unlisted", float, "No pattern that is not listed has a larger share.", unless=0),
        Value("without", list[str], "The nodes that were left out.", unless=[]),
        Value("notes", list[str], "On names that could mean another node.", unless=[]),
        Value("doubts", str, "On links that count, though they ended or are false.", unless=None),
        Value("estimate", bool, "Whether it comes from random walks.", _estimate, unless=None),
        Value("standard_error", float, "The standard error of an estimate.", unless=None),
        Value("query", str, "Cypher that draws the real relationships.", _query, unless=None),
    ],
    tables=[
        Table("summary", None, _summary),
        Table("carriers", Carrier, flat=_carriers),
        Table("links", Flow, flat=_links),
        Table("paths", Path, flat=_paths),
        Table("patterns", Pattern, flat=_patterns),
        Table("drawn_nodes", DrawnNode, flat=lambda t: t.drawn_nodes.assign(inside=t.inside)),
        Table("drawn_links", DrawnLink, flat=lambda t: t.drawn_links.assign(inside=t.inside)),
        Table("relationships", None, _relationships),
    ],
    marks=_marks,
    words=_words,
    show=_show,
    files=_files,
)
ANSWER = Answer(
    _compute, lambda graph, q: Size(rows=min(q.top, graph.nodes) + min(q.top, graph.links)), SHAPE
)
