"""The answer to `influence`: the links that move one node's PageRank most."""

from dataclasses import dataclass

import pandas as pd
from rich.console import Console

from graphresp.analysis.study import Study
from graphresp.answers import rows
from graphresp.answers.shape import Answer, Shape, Size, Table
from graphresp.graph.kinds import along
from graphresp.graph.model import Graph, is_mixed
from graphresp.options import InfluenceQuestion
from graphresp.result import records
from graphresp.views import briefs, terminal
from graphresp.views.text import printable, say


@dataclass(frozen=True)
class Influences:
    """The links that move the PageRank of the node with this `title`."""

    influences: pd.DataFrame
    title: str
    mixed: bool  # whether the graph has several labels or types


class Influence(rows.Link):
    """A link that moves the node's PageRank."""

    sensitivity: float
    """By how many per cent the PageRank changes if this link is made 1% stronger."""


def _compute(graph: Graph, study: Study, question: InfluenceQuestion) -> Influences:
    links = study.influence(**vars(question))
    return Influences(links, graph.titles_of([graph.find(question.node)])[0], is_mixed(graph))


def _sentence(found: Influences, amount: str) -> str:
    return (
        f"Making a link 1% stronger changes the PageRank of {printable(found.title)} by {amount}."
    )


def _words(found: Influences) -> list[briefs.Paragraph]:
    lines = []
    for row in records(found.influences):
        ends = [briefs.node(row, found.mixed, end) for end in ("source", "target")]
        lines.append(f"{row['sensitivity']:+.3g} {along(ends, [row.get('relationships')])}")
    heading = "Links, each from left to right, whichever way its relationship points"
    return [
        [_sentence(found, "so many per cent") + briefs.legend(found.influences)],
        briefs.listing(heading, lines) or ["No link moves it."],
    ]


def _show(console: Console, found: Influences) -> None:
    say(console, f"{_sentence(found, 'D%')}\n")
    terminal.influences(console, found.influences, found.mixed)


ANSWER = Answer(
    _compute,
    lambda graph, question: Size(rows=min(question.top, graph.links)),
    Shape(name="Influences", tables=[Table("influences", Influence)], words=_words, show=_show),
)
