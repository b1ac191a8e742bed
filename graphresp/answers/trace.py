"""The answer to `trace`: how flow gets from a start to an end."""

from dataclasses import dataclass, replace
from itertools import chain
from typing import Literal

import pandas as pd
import pyarrow as pa
from rich.console import Console

from graphresp.analysis.study import Study
from graphresp.answers import rows
from graphresp.answers.shape import Answer, Shape, Size, Table, Value
from graphresp.errors import InputError
from graphresp.graph.model import Graph, directory
from graphresp.graph.origin import Origin
from graphresp.graph.sets import most_nodes
from graphresp.options import TraceQuestion, titles_in
from graphresp.result import Row, Trace, as_shown, frame, records
from graphresp.runtime.progress import counted
from graphresp.views import (
    briefs,
    browser,
    csv_text,
    patterns,
    properties,
    sides,
    story,
    terminal,
    timing,
    ways,
    words,
)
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
    """The share of trips that come by at all. It is right to 0.001."""


class Carrier(_Passed):
    """One of the `top` nodes that trips visit most."""

    dead_end: bool
    """Whether a trip can only leave it the way that it came, so that it connects nothing."""


class End(rows.Node):
    """An end that a path leads to."""

    share: float
    """The part of the trips that end here. It is 0 if every path there passes another end."""
    fewest_steps: int
    steps_along_arrows: int | None = None
    amount: float | None = None
    """The money that arrived here."""


class Start(End):
    """A start that has a path."""

    share: float
    """The part of the trips that begin here."""
    chance: float
    """The chance that a walk from here makes a trip, or the part of its money that arrived."""
    paid: float | None = None
    amount: float | None = None
    """How much of its money arrived."""


class Group(rows.Columns):
    """Nodes of one label that each only pass the flow from the same node to the same node."""

    title: str
    count: int
    share: float
    passes: float
    source: rows.Key
    """One of the two nodes between which they lie. `target` is the other."""
    target: rows.Key
    source_title: str
    target_title: str
    keys: list[rows.Key]
    titles: list[str]
    label: str
    element_ids: list[str] | None = None
    properties: rows.Properties = None


class Flow(rows.Link, rows.Period):
    """One of the `top` links that trips take most."""

    share: float
    """How often a trip takes it, on average."""
    dead_end: bool
    """Whether it leads to or from a dead end."""
    amount: float | None = None
    """How much of the money that arrived took it."""


class Path(rows.Columns):
    """One of up to ten paths, with the share of trips that take just that."""

    path: list[rows.Key]
    """The keys of its nodes."""
    titles: list[str]
    share: float
    labels: list[str | None] | None = None
    element_ids: list[str] | None = None
    relationships: list[list[rows.Relationship]] | None = None
    properties: list[rows.Properties] | None = None
    step_properties: list[rows.Properties] | None = None
    firsts: list[rows.Time] | None = None
    """For each step, the first time of the relationships that carry this path's share."""
    lasts: list[rows.Time] | None = None
    counts: list[int] | None = None
    amount: float | None = None


class Step(rows.Relationship):
    """One step of a pattern: a relationship type, and the label that it leads to."""

    label: str | None


class Pattern(rows.Columns):
    """One of up to five sequences of types and labels, with the share of trips that follow it."""

    steps: list[Step]
    """For each step its `type`, whether it goes `forward`, and the `label` that it leads to."""
    share: float
    example: list[rows.Key] | None
    """The keys of such a path on which no node repeats. Null if trips only step aside and back."""
    example_titles: list[str] | None


class DrawnNode(_Passed):
    """A node in the trace's picture."""

    rank: int
    """Its place by `share`, from 1."""
    role: Literal["start", "end", "carrier"]
    row: int
    """Its row in the graph."""


class DrawnLink(rows.Period):
    """A link in the trace's picture, between the nodes of these ranks."""

    source_rank: int
    target_rank: int
    share: float
    relationships: list[rows.Relationship] | None = None
    properties: rows.Properties = None


def _compute(graph: Graph, study: Study, question: TraceQuestion) -> Trace:
    found = study.trace(**vars(question))
    origin = replace(graph.origin, source=None) if graph.kinds else None
    return _AskedTrace(**vars(found), quick=question.quick, origin=origin)


def _size(graph: Graph, question: TraceQuestion) -> Size:
    named = most_nodes(directory(graph), titles_in(question))
    return Size(rows=min(question.top, graph.nodes) + min(question.top, graph.links) + named)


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
    filters = trace.filters if trace.steps else []  # "no path" has them in its sentence
    answer = " ".join(filter(None, [*story.answer(trace), *filters, trace.doubts]))
    row = {"answer": answer, "chance": trace.chance, "steps": trace.steps}
    row |= {"error_bound": _proven_bound(trace), "fewest_steps": trace.fewest_steps}
    row |= {"along_arrows": trace.along_arrows, "starts_with_path": trace.starts_with_path}
    row |= {"ends_with_path": trace.ends_with_path}
    row |= {"no_path": trace.no_path} if trace.time else {}
    row |= {} if trace.amount is None else {"amount": trace.amount, "paid": trace.paid}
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
    if trace.starts is not None:
        names += [f"{side}s" for side in ("start", "end") if len(getattr(trace, side)) > 1]
        names += ["groups"] if trace._grouped else []
    return {f"trace-{name}": csv_text.as_arrow(SHAPE.as_table(trace, name)) for name in names}


def _words(found: Trace) -> list[briefs.Paragraph]:
    if found.steps is None:
        return [story.answer(found)]
    found = as_shown(found)
    paths, carriers, mixed = records(found.paths)[: briefs.FEW], story.carriers(found), found.mixed

    def node(row: Row) -> str:
        return str(row["title"]) if words.is_group(found, row) else briefs.node(row, mixed)

    passed = [
        briefs.with_properties(f"{words.percent(r['passes'])} {node(r)}", r) for r in carriers
    ]
    listed = set(map(node, carriers[: briefs.ROWS]))
    on_paths = dict.fromkeys(node(row) for path in paths for row in ways.nodes(path))
    others = [node for node in on_paths if node not in listed and "[" in node]
    strongest = [
        (share, f"{text}, e.g. {example}" if example else text)
        for share, text, example, _ in patterns.listed(found)
    ]
    # A path shows its types even where there is only one, since a model cannot see the database.
    texts = (ways.labelled_path(True, p if mixed else p | {"labels": None}) for p in paths)
    typed = [
        (path["share"], " · ".join([text, *timing.of_path(path)]))
        for path, text in zip(paths, texts, strict=True)
    ]
    evidence = properties.on_paths(path | {"counts": None} for path in paths)
    visits = words.percent(story.part_of_visits(found, carriers[: briefs.ROWS]))
    passing = "trips that pass" if found.amount is None else "money that passed"
    heading = f"Nodes with {visits} of all visits, by the share of {passing} them"
    legend = sides.legend(found), story.chance(found)
    return [
        [*story.answer(found), story.lengths(found)],
        *(_side(side, mixed) for side in sides.listings(found, briefs.ROWS)),
        _with_shares(found, "Strongest patterns", strongest),
        _with_shares(found, "Strongest paths", typed),
        briefs.listing("Properties on those paths", list(chain(*evidence))),
        briefs.listing(heading, passed),
        briefs.listing("Other nodes on those paths", others),
        [*filter(None, legend), story.accuracy(found) + briefs.legend(found.carriers)],
    ]


def _side(side: sides.Listing, mixed: bool) -> briefs.Paragraph:
    """List the starts or the ends for a language model."""
    lines = []
    for figure, row in zip(side.figures, side.rows, strict=True):
        steps = counted(row["fewest_steps"], "step")
        if "steps_along_arrows" in row:
            steps += f", {row['steps_along_arrows'] or 'no path'} along arrows"
        lines.append(briefs.with_properties(f"{figure} {briefs.node(row, mixed)}, {steps}", row))
    by = "share of trips" if side.measure == "trips" else side.measure
    return briefs.listing(f"By {by}, {side.heading}", lines)


def _with_shares(found: Trace, heading: str, items: list[tuple[float, str]]) -> briefs.Paragraph:
    together = words.percent(sum(share for share, _ in items))
    lines = [f"{words.percent(share)} {text}" for share, text in items]
    return briefs.listing(f"{heading}, by share of {words.flow(found)}, {together} together", lines)


def _show(console: Console, found: Trace) -> None:
    terminal.trace(console, found, len(as_shown(found).carriers))
    if query := _query(found):
        say(console, f"Draw {story.picture_part(found)} in Browser:")
        say(console, query, "bold")


SHAPE: Shape[Trace] = Shape(
    name="Trace",
    help="A trip is a random walk that gets from start to end before it jumps or comes back.",
    summary=[
        Value("start", list[str], "The titles of the starts."),
        Value("end", list[str], "The titles of the ends."),
        Value(
            "chance", float, "The chance of a trip, as the mean of all starts. 0 without a path."
        ),
        Value("steps", float | None, "The mean length of a trip. Null without a path."),
        Value(
            "error_bound",
            float | None,
            "The proven error, relative for `chance` and `steps`. An estimate has none.",
            _proven_bound,
        ),
        Value("inside", float, "The share of trips that take only drawn links."),
        Value("way_back", bool | None, "Without a path: whether one leads the other way."),
        Value(
            "way_undirected",
            bool,
            "Without a path: whether one leads there if direction is ignored.",
            unless=None,
        ),
        Value("fewest_steps", int, "The length of the shortest path.", unless=None),
        Value(
            "along_arrows",
            bool,
            "Where all links go both ways: whether a path follows the stored arrows.",
            unless=None,
        ),
        Value("steps_along_arrows", int, "The length of the shortest such path.", unless=None),
        Value("unlisted", float, "No pattern that is not listed has a larger share.", unless=0),
        Value("without", list[str], "The nodes that were left out.", unless=[]),
        Value("without_rels", list[str], "The types that were left out.", unless=[]),
        Value("filters", list[str], "How much each filter kept.", unless=[]),
        Value("time", list[str], "The properties whose order the flow respects.", unless=[]),
        Value("since", str, "The first time of the window.", unless=None),
        Value("until", str, "The last time of the window.", unless=None),
        Value(
            "amount",
            float,
            "How much of the starts' money arrived, pro rata. Shares are parts of it, or with "
            "`each` of the money as it counts for every start.",
            unless=None,
        ),
        Value("paid", float, "How much the starts paid. `chance` is the ratio.", unless=None),
        Value(
            "timeless",
            float,
            "The share of trips that need a type without time, right to 0.001.",
            unless=None,
        ),
        Value("timeless_types", list[str], "The types without time that trips need.", unless=[]),
        Value(
            "time_notes",
            list[str],
            "Notes on relationships without a time, or on dates that were ignored.",
            unless=[],
        ),
        Value(
            "no_path",
            Literal["none", "order", "window", "money"],
            "In time: whether there is no path at all, none in order, none in the window, or none "
            "that money was left to take.",
            unless=None,
        ),
        Value("each", bool, "Whether each start is followed by itself.", unless=False),
        Value("start_set", str, "For a set of starts: the label of all, or *.", unless=None),
        Value("end_set", str, "For a set of ends: the label of all, or *.", unless=None),
        Value("direct", float, "The share of trips that take a single link.", unless=None),
        Value("starts_with_path", int, "How many starts have a path.", unless=None),
        Value("ends_with_path", int, "How many ends a path leads to.", unless=None),
        Value("starts_along_arrows", int, "How many have a path along the arrows.", unless=None),
        Value("ends_along_arrows", int, "How many such a path leads to.", unless=None),
        Value("property_notes", list[str], "Notes on what `show` could not give.", unless=[]),
        Value("notes", list[str], "Notes on names that could mean another node.", unless=[]),
        Value(
            "doubts",
            str,
            "A warning on links that count, though they ended or are false.",
            unless=None,
        ),
        Value(
            "estimate",
            bool,
            "Whether it comes from random walks. It is always there with `quick`.",
            _estimate,
            unless=None,
        ),
        Value("standard_error", float, "The standard error of an estimate.", unless=None),
        Value(
            "query",
            str,
            "For a graph from Neo4j: Cypher that draws the real relationships.",
            _query,
            unless=None,
        ),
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
        Table("starts", Start),
        Table("ends", End),
        Table("groups", Group),
    ],
    marks=_marks,
    words=_words,
    show=_show,
    files=_files,
)
ANSWER = Answer(_compute, _size, SHAPE)
