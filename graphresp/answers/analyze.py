"""The answer to `analyze`: the members, their reduced matrix and their friend network."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from graphresp.answers import rows, trace
from graphresp.answers.shape import Answer, Json, Shape, Size, Table, Value
from graphresp.graph.model import Graph, directory
from graphresp.graph.sets import most_nodes
from graphresp.options import Question, subset_size, titles_in
from graphresp.result import FLAGS, MATRICES, Analysis, Row, as_lists, describing, frame, records
from graphresp.views import briefs, csv_text, story, terminal, ways, words
from graphresp.views.links import group_links

Matrix = list[list[float | None]]


class Ranked(rows.Node):
    """A node with its PageRank and CheiRank, and its place by each."""

    pagerank: float
    k: int
    cheirank: float
    kstar: int


class Member(Ranked):
    """A node of the subset to which the graph is reduced."""

    i: int
    p1: float | None
    """The rate of change of its PageRank."""
    kl: int | None
    """Its rank by the size of P1."""
    sensitivity: float | None = None
    side: Literal[-1, 0, 1]
    root: bool


class Friend(rows.Columns):
    """An effective link between two members."""

    source: rows.Key
    target: rows.Key
    source_i: int
    target_i: int
    level: int
    weight: float
    direct: float
    indirect: float
    linked: bool
    routed: bool
    hidden: bool
    """Whether only a path through non-members lies behind it. `via` is the strongest."""
    via: list[rows.Key] | None
    via_titles: list[str] | None
    via_labels: list[str | None] | None = None
    via_relationships: list[list[rows.Relationship]] | None = None
    relationships: list[rows.Relationship] | None = None


class Matrices(rows.Columns):
    """Lists of rows, in the order of the members. Column j holds what leaves member j."""

    g_r: Matrix
    g_rr: Matrix
    g_pr: Matrix
    g_qr: Matrix


def size(graph: Graph, question: Question) -> Size:
    """Count the members that a question can have, and the rows of their tables."""
    count = partial(most_nodes, directory(graph))
    pumped = count(titles_in(replace(question, members=(), groups={}, roots=())))
    members = count(question.members) or subset_size(question)
    members = min(members + (pumped if question.include_endpoints else 0), graph.nodes)
    return Size(members, members * (1 + 2 * min(question.friends, members)) + pumped)


def _groups(analysis: Analysis) -> Json | None:
    between = group_links(analysis)
    return None if between is None else {"names": list(between), "links": as_lists(between)}


def _matrices(analysis: Analysis) -> Json:
    return {name: as_lists(getattr(analysis, name)) for name in MATRICES}


def _summary(analysis: Analysis) -> pd.DataFrame:
    row = {name: getattr(analysis, name) for name in ("asked", "error_bound", "lambda_c")}
    row |= analysis.weights | {"notes": " ".join(analysis.notes)}
    return frame([row], row)


def _named_network(name: str, analysis: Analysis) -> pd.DataFrame:
    """Return the friends or followers. Those of a stored analysis have its name, as in Neo4j."""
    links: pd.DataFrame = getattr(analysis, name)
    return links.assign(analysis=analysis.name) if analysis.name else links


def _flat_network(name: str, analysis: Analysis) -> pd.DataFrame:
    return _with_ends(getattr(analysis, name), analysis)


def _with_ends(links: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """Add to links between members all the columns that say which nodes their ends are."""
    members = describing(analysis)
    for end in ("source", "target"):
        for name, column in members.loc[links[f"{end}_i"]].items():
            title = end if name == "key" else f"{end}_{name}"
            links = links.assign(**{title: column.set_axis(links.index)})
    return links


def _pairs(analysis: Analysis) -> pd.DataFrame:
    """Make one table of all the matrices, with a row for each pair of members."""
    j, i = np.indices(analysis.g_r.shape).reshape(2, -1)
    ends = _with_ends(pd.DataFrame({"source_i": j + 1, "target_i": i + 1}), analysis)
    return ends.assign(**{n: getattr(analysis, n).to_numpy()[i, j] for n in MATRICES + FLAGS})


def _files(analysis: Analysis) -> dict[str, pa.Table]:
    def table(name: str) -> pa.Table:
        return csv_text.as_arrow(SHAPE.as_table(analysis, name))

    titles = analysis.subset.title.tolist()
    files = trace.SHAPE.files(analysis.trace) if analysis.trace else {}
    files["table"] = table("subset" if titles else "leaders")
    if titles:
        files |= {name: csv_text.labelled(getattr(analysis, name), titles) for name in MATRICES}
        files |= {name: table(name) for name in ("friends", "followers")}
    if (between := group_links(analysis)) is not None:
        files["groups"] = csv_text.labelled(between, list(between))
    return files


def _words(found: Analysis) -> list[briefs.Paragraph]:
    members, names = records(found.subset), words.titles(found)

    def nodes(heading: str, listed: list[Row], value: str) -> briefs.Paragraph:
        lines = [
            briefs.with_properties(f"{row[value]:.3g} {briefs.node(row, found.mixed)}", row)
            for row in listed
        ]
        return briefs.listing(heading, lines)

    def side(heading: str, sign: int) -> briefs.Paragraph:
        return nodes(f"{heading}, with P1", [row for row in members if row["side"] == sign], "p1")

    def hidden(heading: str, links: list[Row]) -> briefs.Paragraph:
        lines = [
            f"{link['weight']:.2g} {names[link['source_i']]} to {names[link['target_i']]}, via "
            + ways.via(found.mixed, link)
            for link in links
        ]
        return briefs.listing(f"Hidden links {heading}, by weight", lines, briefs.FEW)

    if not members:
        lists = [nodes("The highest PageRank", records(found.leaders), "pagerank")]
    elif found.question.perturbs:
        lists = [side("Members that gain", 1), side("That lose", -1), side("That do neither", 0)]
    else:
        lists = [nodes("Members, with their PageRank", members, "pagerank")]
    across, within = words.hidden_by_sides(found)
    return [
        [found.asked, *(story.answer(found.trace) if found.trace else [])],
        *lists,
        hidden("between the two sides", across),
        hidden("within a side" if found.question.perturbs else "between members", within),
        [f"Note: {note}" for note in (*found.notes, *found.property_notes)],
        [f"The error is at most {found.error_bound:.1e}.{briefs.legend(found.leaders)}"],
    ]


SHAPE: Shape[Analysis] = Shape(
    name="Analysis",
    help="`name`, `written`, `outdated` and `groups` are always empty here.",
    summary=[
        Value("name", None, "The name of a stored analysis."),
        Value("asked", str, "The question, as a sentence."),
        Value("nodes", int, "The nodes in the graph."),
        Value("links", int, "The links in the graph."),
        Value("alpha", float, "The damping factor."),
        Value("error_bound", float, "The proven error."),
        Value("timings", dict[str, float], "The seconds that each step took."),
        Value("lambda_c", float | None, "λ_c, the leading eigenvalue outside the members."),
        Value("weights", dict[str, float], "The weight of each part of the reduced matrix."),
        Value("notes", list[str], "Remarks on the result."),
        Value("property_notes", list[str], "Notes on what `show` could not give.", unless=[]),
        Value("written", dict[str, int], "How much a sync wrote, by kind."),
        Value("stale", str | None, "A warning if the graph has changed since."),
        Value("outdated", None, "A warning if a stored analysis should be synced again."),
        Value("trace", trace.SHAPE, "The trace, if there is both an `inject` and an `absorb`."),
        Value(
            "groups", None, "The `names` of the members' groups, and their matrix `links`.", _groups
        ),
        Value(
            "matrices",
            Matrices,
            "`g_r`, `g_rr`, `g_pr` and `g_qr`, as lists of rows. Column j holds what leaves j.",
            _matrices,
        ),
    ],
    tables=[
        Table("summary", None, _summary),
        Table("subset", Member, lambda analysis: analysis.subset.reset_index()),
        *(
            Table(name, Friend, partial(_named_network, name), partial(_flat_network, name))
            for name in ("friends", "followers")
        ),
        Table("matrices", None, _pairs),
        Table("leaders", Ranked),
    ],
    words=_words,
    show=terminal.summary,
    files=_files,
)
ANSWER = Answer[Question, Analysis](lambda graph, study, q: study.analyze(q), size, SHAPE)
