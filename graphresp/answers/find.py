"""The answer to `find`: the nodes whose titles fit a text."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd
from rich.console import Console

from graphresp.answers import rows
from graphresp.answers.shape import Answer, Shape, Size, Table
from graphresp.graph import twins
from graphresp.graph.model import Graph, directory, is_mixed, searched
from graphresp.options import FindQuestion
from graphresp.result import records
from graphresp.runtime.progress import counted, log
from graphresp.views import briefs, terminal


@dataclass(frozen=True)
class Matches:
    """What a search found, and in which graph. A service does not keep it."""

    matches: pd.DataFrame
    text: str
    graph: Graph


class Match(rows.Node):
    """A node whose title, key or redirect fits."""

    match: Literal["exact", "prefix", "word", "misspelt"]
    redirect: str | None
    links_in: int


def _words(found: Matches) -> list[briefs.Paragraph]:
    matches, lines = records(found.matches), []
    names = twins.typed(directory(found.graph), matches[: briefs.ROWS])
    for row, name in zip(matches, names + [None] * len(matches), strict=False):
        facts = [f"{row['match']} match", f"{counted(row['links_in'], 'link')} in"]
        if row["redirect"]:
            facts.append(f"redirected from {row['redirect']}")
        if name not in (None, row["title"], row.get("element_id")):
            facts.append(f"name it as {name}")
        lines.append(f"{', '.join(facts)}: {briefs.node(row, is_mixed(found.graph))}")
    heading = f"The best fit is first.{briefs.legend(found.matches)} Nodes"
    return [briefs.listing(heading, lines) or ["No title fits. Try fewer words."]]


def _show(console: Console, found: Matches) -> None:
    if found.matches.empty:
        log.info(f"No title fits {found.text!r}. Try fewer words.")
    else:
        terminal.matches(console, found.graph, found.matches)


ANSWER = Answer[FindQuestion, Matches](
    lambda graph, study, q: Matches(searched(graph, q.text, q.top), q.text, graph),
    lambda graph, q: Size(rows=min(q.top, graph.nodes)),
    Shape(name="Matches", tables=[Table("matches", Match)], words=_words, show=_show),
)
