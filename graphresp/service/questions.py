"""Each question, described once for the page, the HTTP API and MCP.

A class's docstring and those of its fields are what OpenAPI and a language model get to read.
"""

from dataclasses import replace
from typing import Any

import pandas as pd
from pydantic import Field

from graphresp import Analysis, Graph, Question, Study, Trace
from graphresp.graph.model import searched
from graphresp.options import Component, amounts_in, check_top, subset_size
from graphresp.result import records
from graphresp.service import replies
from graphresp.service.parameters import Asked, Count, Json, R, Text, Texts
from graphresp.views import briefs, flat_tables, tables


class Find(Asked[pd.DataFrame]):
    """Look up nodes by their title, or by a part or a misspelling of it.

    Use it to learn a node's exact title or element id, which the other questions need.
    """

    name, reply, is_instant = "find", replies.Matches, True
    tables = flat_tables.alone("matches")

    text: Text
    """A title, or some of it. `Label:text` searches one label."""
    top: Count = 10
    """How many nodes."""

    def extent(self, graph: Graph) -> tuple[int, int]:
        check_top(self.top)
        return 0, min(self.top, graph.nodes)

    def answer(self, graph: Graph, study: Study) -> pd.DataFrame:
        return searched(graph, self.text, self.top)

    def as_json(self, result: pd.DataFrame, graph: Graph) -> Json:
        return {"matches": records(result)}

    def in_brief(self, result: pd.DataFrame, graph: Graph) -> str:
        return briefs.matches(result, graph)


class _AboutLinks(Asked[R]):
    without: Texts = ()
    """Nodes to leave out with their links, such as a hub that says little."""

    def left_out(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.without))


class Tracing(_AboutLinks[Trace]):
    """How one node leads to another, through the whole graph and not by one shortest path.

    It weighs all walks between the two, and gives the strongest paths with their relationship
    types, the nodes that carry the flow, and the share of each. Start here to learn how two things
    are related. A share tells how the graph joins them, and is no evidence of a cause.
    """

    name, reply, tables = "trace", replies.Trace, flat_tables.OF_TRACE

    start: Text = Field(alias="from")
    """Where the flow starts: a node's exact title, `Label:title`, key or element id."""
    end: Text = Field(alias="to")
    """Where it ends, named in the same way."""
    top: Count = 20
    """How many carriers and links."""
    quick: bool = False
    """Estimate it from the two ends, which suits a graph with many millions of links."""

    def extent(self, graph: Graph) -> tuple[int, int]:
        check_top(self.top)
        return 0, min(self.top, graph.nodes) + min(self.top, graph.links)

    def answer(self, graph: Graph, study: Study) -> Trace:
        found = study.trace(self.start, self.end, top=self.top, quick=self.quick)
        return replace(found, shares=None)

    def as_json(self, result: Trace, graph: Graph) -> Json:
        return tables.trace_with_query(result, graph, self.quick)

    def in_brief(self, result: Trace, graph: Graph) -> str:
        return briefs.trace(result)


class Analyzing(_AboutLinks[Analysis]):
    """What else changes when more flows into some nodes and out of others.

    It gives the members, which are the nodes whose PageRank gains and loses most (P1), and the
    effective links among them, including hidden ones that run through other nodes. Usually give
    `inject` and `absorb`. With no parameter, it gives the nodes with the highest PageRank. It takes
    several times as long as a trace.
    """

    name, reply, tables = "analyze", replies.Analysis, flat_tables.OF_ANALYSIS

    inject: Texts = ()
    """Where probability goes in: exact titles, `Label:title`, keys or element ids."""
    absorb: Texts = ()
    """Where it comes out."""
    pump: Texts = ()
    """Instead of those two, amounts of your own, each as NODE=AMOUNT. Negative ones come out."""
    link: Texts = ()
    """Instead of pumping, strengthen the link from the first of these two nodes to the second."""
    member: Texts = ()
    """Choose the members yourself."""
    root: Texts = ()
    """The members that the friend network starts from."""
    size: Count = Question.size
    """How many members to take from those that gain, and as many from those that lose."""
    include_endpoints: bool = Question.include_endpoints
    """Make the pumped nodes members too."""
    friends: Count = Question.friends
    """How many friends and followers each member gets."""
    levels: Count = Question.levels
    """How many steps the friend network goes out from its roots."""
    component: Component = Question.component
    """The part of the reduced matrix in which friends are sought."""

    def question(self) -> Question:
        namesakes = self.model_dump(exclude={"without", "pump", "member", "root"})
        return Question(
            **namesakes, pump=amounts_in(self.pump), members=self.member, roots=self.root
        )

    def nodes(self) -> list[str]:
        return [*super().nodes(), *map(str, amounts_in(self.pump))]

    def extent(self, graph: Graph) -> tuple[int, int]:
        members = min(subset_size(self.question()), graph.nodes)
        return members, members * (1 + 2 * min(self.friends, members))

    def answer(self, graph: Graph, study: Study) -> Analysis:
        found = study.analyze(self.question())
        return replace(found, scores=None, trace=found.trace and replace(found.trace, shares=None))

    def as_json(self, result: Analysis, graph: Graph) -> Json:
        return tables.as_json(result)

    def in_brief(self, result: Analysis, graph: Graph) -> str:
        return briefs.analysis(result)


class Influence(_AboutLinks[pd.DataFrame]):
    """The links, out of all, that raise and lower one node's PageRank most.

    Use it to learn why a node is important. Making a link 1% stronger changes that PageRank by
    `sensitivity` per cent.
    """

    name, reply, tables = "influence", replies.Influences, flat_tables.alone("influences")

    node: Text
    """Its exact title, `Label:title`, key or element id."""
    top: Count = 20
    """How many links."""

    def extent(self, graph: Graph) -> tuple[int, int]:
        check_top(self.top)
        return 0, min(self.top, graph.links)

    def answer(self, graph: Graph, study: Study) -> pd.DataFrame:
        return study.influence(self.node, top=self.top)

    def as_json(self, result: pd.DataFrame, graph: Graph) -> Json:
        return {"influences": records(result)}

    def in_brief(self, result: pd.DataFrame, graph: Graph) -> str:
        return briefs.influences(result, graph, self.node)


QUESTIONS: dict[str, type[Asked[Any]]] = {
    kind.name: kind for kind in (Find, Tracing, Analyzing, Influence)
}
