"""The answer to `cut`: what to remove so that the starts no longer lead to the ends."""

from functools import partial
from operator import attrgetter

import pandas as pd
import pyarrow as pa
from rich.console import Console
from rich.text import Text

from graphresp.analysis.study import MOST_IN_A_CUT, Study, cut_in_parts
from graphresp.answers import rows, trace
from graphresp.answers.shape import Answer, Shape, Size, Table, Value
from graphresp.graph.model import Graph, directory
from graphresp.graph.sets import most_nodes
from graphresp.options import CutQuestion, titles_in
from graphresp.result import Cut, Row, frame
from graphresp.views import briefs, csv_text, cuts, terminal

_TABLES = ("cuts", "chokes", "fewest")
# These entries of the trace's summary say what the question was about.
_OF_THE_TRACE = (
    *("start", "end", "each", "start_set", "end_set", "starts_with_path", "ends_with_path"),
    *("along_arrows", "without", "without_rels", "filters", "notes", "doubts"),
    *("time", "since", "until", "amount", "paid", "time_notes", "no_path"),
)


class Removed(rows.Period):
    """A node to cut, or with `links` a link. A row has the columns of the one or of the other."""

    key: rows.Key = None
    title: str | None = None
    label: str | None = None
    element_id: str | None = None
    source: rows.Key = None
    target: rows.Key = None
    source_title: str | None = None
    target_title: str | None = None
    source_label: str | None = None
    target_label: str | None = None
    source_element_id: str | None = None
    target_element_id: str | None = None
    is_twin: bool | None = None
    """Whether another node has the same key and label. Go by `element_id` or `alias` then."""
    alias: str | None = None
    source_is_twin: bool | None = None
    source_alias: str | None = None
    target_is_twin: bool | None = None
    target_alias: str | None = None
    both_ways: bool | None = None
    """Whether the link's reverse goes with it, since a relationship is walked both ways."""
    relationships: list[rows.Relationship] | None = None
    properties: rows.Properties = None
    source_properties: rows.Properties = None
    target_properties: rows.Properties = None


class Choke(Removed):
    """A node or link that every path from some start needs, with the most `cut_off` first.

    The table is null if the memory was too short, or in time if it would take too long.
    """

    cut_off: int
    """How many starts lose their last path if this alone is cut."""


class InOrder(Removed):
    """The node or link that stops the most of the trips that the rows before it leave."""

    stops: float
    """The part of all today's trips that it stops."""
    left: float
    """The part of today's trips that is left after it. Others would take their place."""
    cut_off: int
    """How many starts have lost their last path by then."""
    dead_end: bool
    """Whether trips only come back from there, so that cutting it closes no path."""


def _size(graph: Graph, question: CutQuestion) -> Size:
    starts = most_nodes(directory(graph), titles_in(question))
    return Size(rows=min(question.top, graph.links) + min(MOST_IN_A_CUT, graph.links) + 2 * starts)


def _flat(name: str, found: Cut) -> pd.DataFrame:
    """Return a table. One that is missing gets a row with the reason, lest it pass for empty."""
    table: pd.DataFrame | None = getattr(found, name)
    return frame([{"reason": found.fewest_reason}], ["reason"]) if table is None else table


def _summary(found: Cut) -> pd.DataFrame:
    lines = [line for section in cuts.sections(found) for line in (*section.lines, section.legend)]
    row: Row = {"answer": " ".join(filter(None, [*lines, found.trace.doubts]))}
    row |= {"starts_with_path": found.trace.starts_with_path, "error_bound": found.error_bound}
    row |= {"fewest": None if found.fewest is None else len(found.fewest)}
    return frame([row | {"fewest_reason": found.fewest_reason}], [*row, "fewest_reason"])


def _files(found: Cut) -> dict[str, pa.Table]:
    return {f"cut-{name}": csv_text.as_arrow(_flat(name, found)) for name in _TABLES}


def _naming(row: Row, mixed: bool, end: str) -> str:
    """Write a node for a language model, which needs its element id wherever there is one."""
    has_id = row.get(f"{end}_element_id" if end else "element_id")
    return (briefs.node if has_id else cuts.keyed)(row, mixed, end)


def _words(found: Cut) -> list[briefs.Paragraph]:
    paragraphs: list[briefs.Paragraph] = []
    for section in cuts.sections(found, _naming):
        lines = list(map(" | ".join, section.rows))
        table = briefs.listing(" | ".join(section.headers), lines, len(lines))
        paragraphs.append([*section.lines, *table, *filter(None, [section.legend])])
    return [*paragraphs, [briefs.legend(found.cuts).strip()] if len(found.cuts) else []]


def _print(console: Console, *sections: cuts.Section) -> None:
    for section in sections:
        for number, line in enumerate(section.lines):
            console.print(Text(line, "" if number else "bold"))
        if section.rows:
            console.print()
            terminal.table(console, section.headers, section.rows)
        if section.legend:
            console.print(Text(f"\n{section.legend}", "dim"))
        console.print()


def _printing(console: Console, study: Study, question: CutQuestion) -> Cut:
    found = cut_in_parts(study, question, lambda first: _print(console, cuts.order(first)))
    _print(console, *cuts.rest(found))
    return found


SHAPE: Shape[Cut] = Shape(
    name="Cut",
    help="Only `fewest` is sure to leave no path. Without a path to begin with, all are empty.",
    summary=[
        Value("links", bool, "Whether links are cut, and not nodes."),
        Value("among", list[str], "The labels or types that alone may be cut.", unless=[]),
        Value("error_bound", float, "The proven error of `stops` and `left`."),
        Value("fewest_reason", str | None, "Why `fewest` is null, if it is."),
        Value("property_notes", list[str], "Notes on what `show` could not give.", unless=[]),
        *(
            Value(each.name, each.type, each.help, attrgetter(f"trace.{each.name}"), each.unless)
            for each in trace.SHAPE.summary
            if each.name in _OF_THE_TRACE
        ),
    ],
    tables=[
        Table("summary", None, _summary),
        Table("cuts", InOrder),
        Table("chokes", Choke, flat=partial(_flat, "chokes"), may_be_null=True),
        Table("fewest", Removed, flat=partial(_flat, "fewest"), may_be_null=True),
    ],
    words=_words,
    show=lambda console, found: _print(console, *cuts.sections(found)),
    files=_files,
)
ANSWER = Answer[CutQuestion, Cut](
    lambda graph, study, question: study.cut(**vars(question)), _size, SHAPE, _printing
)
