"""The way in: a graph held ready for many questions, and each of them as a call by itself."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from typing import cast

import pandas as pd

from graphresp.analysis import cutting, effects, tracing
from graphresp.analysis.cuttable import MOST_IN_A_CUT as MOST_IN_A_CUT
from graphresp.analysis.effects import find_member as find_member
from graphresp.analysis.pairs import analyze_pairs as analyze_pairs
from graphresp.analysis.pairs import resolve_all as resolve_all
from graphresp.analysis.shared import Keeper, SharedWork
from graphresp.analysis.stages import Stages
from graphresp.analysis.subset import resolve
from graphresp.graph.edits import revision
from graphresp.graph.model import Graph, omitting, require_graph
from graphresp.options import (
    CutQuestion,
    InfluenceQuestion,
    Key,
    Moment,
    Omissions,
    Question,
    Settings,
    TraceQuestion,
)
from graphresp.result import Analysis, Cut, Trace
from graphresp.result.evidence import require_source, with_properties


class Study:
    """One graph, held ready for many questions. Its index and its ranks are made only once.

    Threads may share it. An answer does not depend on what else is asked, apart from its last
    digits where memory is so short that fewer columns are solved at a time. A question that leaves
    something out works on a copy of the graph, of which the latest is kept.

    Args:
        graph: The graph. Its `matrix` may be edited between questions.
        settings: How to compute.

    Raises:
        InputError: `graph` is no `Graph`.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> study = graphresp.Study(graph)
        >>> [study.trace("a", end).fewest_steps for end in ("b", "c")]
        [1, 1]
    """

    def __init__(self, graph: Graph, settings: Settings | None = None) -> None:
        self._work, self._lock = SharedWork(graph, settings, reused=True), threading.Lock()
        self._copies: dict[Omissions, SharedWork] = {}
        self._may_be_edited = True

    def __repr__(self) -> str:
        return f"<Study of {self._work.graph!r}>"

    def _shared(self, omissions: Omissions) -> SharedWork:
        """Return the work so far on the graph without these, afresh if it was edited since."""
        with self._lock:
            if self._may_be_edited and self._work.revision != revision(self._work.graph):
                self._work = SharedWork(self._work.graph, self._work.settings, reused=True)
                self._copies.clear()
            if omissions and omissions not in self._copies:
                self._copies.clear()
                graph = omitting(self._work.graph, omissions)
                self._copies[omissions] = SharedWork(graph, self._work.settings, reused=True)
            return self._copies[omissions] if omissions else self._work

    def analyze(self, question: Question | None = None) -> Analysis:
        """Compute the ranks, the response and the reduced matrix, as `graphresp.analyze` does."""
        return self.stages(question).analysis()

    def stages(self, question: Question | None = None) -> Stages:
        """Check a question, and return its `Stages`, which compute the answer part by part.

        Raises:
            InputError: A name fits no node, or several.
            TooLargeError: The analysis would not fit in the memory.
        """
        question = question or Question()
        return _stages(self._shared(Omissions.of(question)), question)

    def trace(
        self,
        start: Key | Sequence[Key],
        end: Key | Sequence[Key],
        *,
        top: int = TraceQuestion.top,
        quick: bool = False,
        each: bool | None = None,
        without: Key | Sequence[Key] = (),
        without_rels: str | Sequence[str] = (),
        since: Moment | None = None,
        until: Moment | None = None,
        show: str | Sequence[str] = (),
    ) -> Trace:
        """Compute how flow gets from `start` to `end`, as `graphresp.trace` does."""
        question = TraceQuestion(
            start=start, end=end, top=top, quick=bool(quick), each=each, show=show
        )
        shared = self._shared(_omissions(without, without_rels, since, until))
        require_source(source := shared.graph.origin.source, question.show)
        return with_properties(tracing.trace(shared, question), source, question.show)

    def cut(
        self,
        start: Key | Sequence[Key],
        end: Key | Sequence[Key],
        *,
        top: int = CutQuestion.top,
        links: bool = False,
        among: str | Sequence[str] = (),
        each: bool | None = None,
        without: Key | Sequence[Key] = (),
        without_rels: str | Sequence[str] = (),
        since: Moment | None = None,
        until: Moment | None = None,
        show: str | Sequence[str] = (),
    ) -> Cut:
        """Find what to remove so that `start` no longer leads to `end`, as `graphresp.cut` does."""
        question = CutQuestion(
            start=start, end=end, top=top, links=links, among=among, each=each, show=show
        )
        return cut_in_parts(self, question, None, _omissions(without, without_rels, since, until))

    def influence(
        self,
        node: Key,
        *,
        top: int = InfluenceQuestion.top,
        without: Key | Sequence[Key] = (),
        without_rels: str | Sequence[str] = (),
        since: Moment | None = None,
        until: Moment | None = None,
    ) -> pd.DataFrame:
        """Find the links that move this node's PageRank most, as `graphresp.influence` does."""
        question = InfluenceQuestion(node=node, top=top)
        return effects.influence(
            self._shared(_omissions(without, without_rels, since, until)), question
        )

    def explain(
        self, analysis: Analysis, source: Key, target: Key, *, top: int = 5
    ) -> pd.DataFrame:
        """Find the strongest paths between two members, as `graphresp.explain` does."""
        shared = self._shared(Omissions.of(analysis.question))
        return effects.explain(shared, analysis, source, target, top)


def cut_in_parts(
    study: Study, question: CutQuestion, on_order: Callable[[Cut], None] | None,
    omissions: Omissions | None = None,
) -> Cut:  # fmt: skip
    """Do as `Study.cut`, and hand the result to `on_order` as soon as its first part is known."""
    shared = study._shared(omissions or Omissions())
    require_source(source := shared.graph.origin.source, question.show)
    shown = partial(with_properties, source=source, show=question.show)
    return shown(cutting.cut(shared, question, lambda first: on_order and on_order(shown(first))))


def with_keeper(graph: Graph, settings: Settings, kept: Keeper) -> Study:
    """Make a `Study` whose questions share the parts of their answers through a cache.

    Nobody may edit its graph, which saves a checksum of all links for each question.
    """
    study = Study(graph, settings)
    study._work.kept, study._may_be_edited = kept, False
    return study


def _omissions(
    without: Key | Sequence[Key], without_rels: str | Sequence[str],
    since: Moment | None, until: Moment | None,
) -> Omissions:  # fmt: skip
    nodes = cast(Sequence[Key], without)
    return Omissions(without=nodes, without_rels=without_rels, since=since, until=until)


def _stages(shared: SharedWork, question: Question) -> Stages:
    require_source(shared.graph.origin.source, question.show)
    resolved = resolve(shared.graph, question)
    blocks = shared.blocks(resolved.size, keeps=shared.reused)
    return Stages(shared, resolved, blocks)


def analyze(
    graph: Graph, question: Question | None = None, settings: Settings | None = None
) -> Analysis:
    """Compute the ranks, the response to a question, and the reduced matrix of its members.

    Nothing is written anywhere. For many questions about one graph, use a `Study`.

    Args:
        graph: The graph.
        question: What to perturb, or which members to take. Without it, only ranks are computed.
        settings: How to compute.

    Raises:
        InputError: A name fits no node or several, or a root is not among the members.
        TooLargeError: The analysis would not fit in the memory.
        NotConvergedError: A solve did not reach the tolerance.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> result = graphresp.analyze(graph, graphresp.Question(inject="a", absorb="c"))
        >>> (result.scores.p1 > 0).to_dict(), result.error_bound <= 1e-10
        ({'a': False, 'b': True, 'c': True}, True)
    """
    require_graph(graph)
    question = question or Question()
    shared = SharedWork(omitting(graph, Omissions.of(question)), settings)
    return _stages(shared, question).analysis()


def trace(
    graph: Graph,
    start: Key | Sequence[Key],
    end: Key | Sequence[Key],
    *,
    top: int = TraceQuestion.top,
    quick: bool = False,
    each: bool | None = None,
    without: Key | Sequence[Key] = (),
    without_rels: str | Sequence[str] = (),
    since: Moment | None = None,
    until: Moment | None = None,
    show: str | Sequence[str] = (),
    settings: Settings | None = None,
) -> Trace:
    """Compute how flow gets from `start` to `end`: its chance, its carriers and its paths.

    On a graph with times, the flow keeps to their order. With amounts too, it is money.

    Args:
        graph: The graph.
        start: A node or several, by key or title. "Label:*" names all that have the label.
        end: Likewise.
        top: How many carriers and links to list.
        quick: Estimate it from the two ends, unless that would not be sure enough.
        each: Follow each start by itself, or else pool them. By default, only a label means each.
        without: Nodes to leave out, named as the starts are.
        without_rels: Relationship types to leave out.
        since: On a graph with times, the first that counts: a date, a number or ISO 8601 text.
        until: The last. A date alone means all that day.
        show: Properties to add to the tables, such as "amount" or "Person=born". They are read
            now, from the file or the open database that the graph came from.
        settings: How to compute.

    Returns:
        The trace. If no path leads to the end, its `chance` is 0 and its tables are empty.

    Raises:
        InputError: A name fits no node or several, a node is named on both sides, a label, type or
            property is not there, or even the strongest path is too unlikely to compute.
        TooLargeError: The trace would not fit in the memory.
        NotConvergedError: A solve did not reach the tolerance.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> graphresp.trace(graph, "a", "c").paths.titles.tolist()
        [['a', 'c'], ['a', 'b', 'c']]
    """
    return Study(graph, settings).trace(
        start, end, top=top, quick=quick, each=each, without=without, without_rels=without_rels,
        since=since, until=until, show=show,
    )  # fmt: skip


def cut(
    graph: Graph,
    start: Key | Sequence[Key],
    end: Key | Sequence[Key],
    *,
    top: int = CutQuestion.top,
    links: bool = False,
    among: str | Sequence[str] = (),
    each: bool | None = None,
    without: Key | Sequence[Key] = (),
    without_rels: str | Sequence[str] = (),
    since: Moment | None = None,
    until: Moment | None = None,
    show: str | Sequence[str] = (),
    settings: Settings | None = None,
) -> Cut:
    """Find what to remove so that `start` no longer leads to `end`. Nothing is removed.

    Args:
        graph: The graph.
        start: A node or several, as for `trace`.
        end: Likewise.
        top: How many to put in the order in which they stop the most trips.
        links: Cut links, and not nodes.
        among: Cut only nodes with these labels, as in "Group:*", or only links of these types.
        each: As for `trace`. A start that is followed by itself can be cut too.
        without: Nodes to leave out beforehand.
        without_rels: Relationship types to leave out beforehand.
        since: On a graph with times, the first that counts: a date, a number or ISO 8601 text.
        until: The last. A date alone means all that day.
        show: Properties to add to the tables.
        settings: How to compute.

    Returns:
        The order, the choke points, and the fewest that leave no path.

    Raises:
        InputError: As for `trace`, or `among` names no label or type of the graph.
        TooLargeError: Not even the order would fit in the memory.
        NotConvergedError: A solve did not reach the tolerance.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [0, 0, 0]], keys="abc")
        >>> found = graphresp.cut(graph, "a", "c", links=True)
        >>> found.cuts.left.round(2).tolist(), len(found.fewest)
        ([0.46, 0.0], 2)
    """
    return Study(graph, settings).cut(
        start, end, top=top, links=links, among=among, each=each, without=without,
        without_rels=without_rels, since=since, until=until, show=show,
    )  # fmt: skip


def influence(
    graph: Graph,
    node: Key,
    *,
    top: int = InfluenceQuestion.top,
    without: Key | Sequence[Key] = (),
    without_rels: str | Sequence[str] = (),
    since: Moment | None = None,
    until: Moment | None = None,
    settings: Settings | None = None,
) -> pd.DataFrame:
    """Find the links, out of all, that move one node's PageRank most, up or down.

    Args:
        graph: The graph.
        node: The node, by key or title.
        top: How many links.
        without: Nodes to leave out, or "Label:*" for all of a label.
        without_rels: Relationship types to leave out.
        since: On a graph with times, the first that counts: a date, a number or ISO 8601 text.
        until: The last. A date alone means all that day.
        settings: How to compute.

    Returns:
        A row for each link, the largest first. Making it 1% stronger changes the node's PageRank
        by `sensitivity` per cent.

    Raises:
        InputError: The name fits no node, or several.
        TooLargeError: The work would not fit in the memory.
        NotConvergedError: A solve did not reach the tolerance.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> links = graphresp.influence(graph, "b")
        >>> links[links.sensitivity > 0][["source", "target"]].values.tolist()
        [['a', 'b']]
    """
    study = Study(graph, settings)
    return study.influence(
        node, top=top, without=without, without_rels=without_rels, since=since, until=until
    )


def explain(
    graph: Graph,
    analysis: Analysis,
    source: Key,
    target: Key,
    *,
    top: int = 5,
    settings: Settings | None = None,
) -> pd.DataFrame:
    """Find the strongest simple paths from one member to another through non-members.

    Args:
        graph: The graph that the analysis was computed on.
        analysis: The result, whose alpha and tolerance are used.
        source: The member at which the paths start.
        target: The member at which they end.
        top: How many paths.
        settings: The cores and memory to use.

    Returns:
        A row for each path. `share` is its part of the indirect flow T[i,j] − B[i,j], and
        `remaining` is the part left after it and the stronger ones.

    Raises:
        InputError: A name fits no member, or a member is not in this graph.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 1], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> result = graphresp.analyze(graph, graphresp.Question(members=["a", "c"]))
        >>> graphresp.explain(graph, result, "a", "c").titles.tolist()
        [['a', 'b', 'c']]
    """
    return Study(graph, settings).explain(analysis, source, target, top=top)
