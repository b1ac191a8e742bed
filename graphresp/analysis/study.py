"""The way in: a graph held ready for many questions, and each of them as a call by itself."""

import threading
from collections.abc import Sequence

import pandas as pd

from graphresp.analysis import effects, tracing
from graphresp.analysis.effects import find_member as find_member
from graphresp.analysis.pairs import analyze_pairs as analyze_pairs
from graphresp.analysis.pairs import resolve_all as resolve_all
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.stages import Stages
from graphresp.analysis.subset import resolve
from graphresp.graph.edits import revision
from graphresp.graph.model import Graph
from graphresp.options import Key, Question, Settings, subset_size
from graphresp.result import Analysis, Trace


class Study:
    """One graph with its index and its ranks, each made once when a question first needs it.

    Threads may share it. An answer does not depend on what else is asked, apart from its last
    digits where memory is so short that fewer columns are solved at a time.
    """

    def __init__(self, graph: Graph, settings: Settings | None = None) -> None:
        self._work, self._lock = SharedWork(graph, settings, reused=True), threading.Lock()

    def __repr__(self) -> str:
        return f"<Study of {self._work.graph!r}>"

    def _shared(self) -> SharedWork:
        """The work so far, or a fresh start if the graph was edited since the last question."""
        with self._lock:
            if self._work.revision != revision(self._work.graph):
                self._work = SharedWork(self._work.graph, self._work.settings, reused=True)
            return self._work

    def analyze(self, question: Question | None = None) -> Analysis:
        """Run the whole method. Nothing is written anywhere."""
        return self.stages(question).analysis()

    def stages(self, question: Question | None = None) -> Stages:
        """Check a question, for an answer part by part."""
        return _stages(self._shared(), question)

    def trace(
        self,
        start: Key | Sequence[Key],
        end: Key | Sequence[Key],
        *,
        top: int = tracing.TOP,
        quick: bool = False,
    ) -> Trace:
        """How flow gets from `start` to `end`, each a node or several. `top` counts carriers.

        A `quick` trace is an estimate, unless that would not be sure enough.
        """
        return tracing.trace(self._shared(), start, end, top, quick)

    def influence(self, node: Key, *, top: int = 20) -> pd.DataFrame:
        """The `top` links that move this node's PageRank most, up or down, largest first."""
        return effects.influence(self._shared(), node, top)

    def explain(
        self, analysis: Analysis, source: Key, target: Key, *, top: int = 5
    ) -> pd.DataFrame:
        """The strongest simple paths from one member to another through non-members.

        `share` is a path's part of the indirect flow T[i,j] − B[i,j], and `remaining` is the part
        left after it and the stronger ones. Alpha and tolerance are the analysis's.
        """
        return effects.explain(self._shared(), analysis, source, target, top)


def _stages(shared: SharedWork, question: Question | None) -> Stages:
    asked = resolve(shared.graph, question or Question())
    blocks = shared.blocks(subset_size(asked.question), keeps=shared.reused)
    return Stages(shared, asked, blocks)


def analyze(
    graph: Graph, question: Question | None = None, settings: Settings | None = None
) -> Analysis:
    """`Study.analyze` for a single question, which takes a little less memory."""
    return _stages(SharedWork(graph, settings), question).analysis()


def trace(
    graph: Graph,
    start: Key | Sequence[Key],
    end: Key | Sequence[Key],
    *,
    top: int = tracing.TOP,
    quick: bool = False,
    settings: Settings | None = None,
) -> Trace:
    """`Study.trace` for a single question."""
    return Study(graph, settings).trace(start, end, top=top, quick=quick)


def influence(
    graph: Graph, node: Key, *, top: int = 20, settings: Settings | None = None
) -> pd.DataFrame:
    """`Study.influence` for a single question."""
    return Study(graph, settings).influence(node, top=top)


def explain(
    graph: Graph,
    analysis: Analysis,
    source: Key,
    target: Key,
    *,
    top: int = 5,
    settings: Settings | None = None,
) -> pd.DataFrame:
    """`Study.explain` for a single question."""
    return Study(graph, settings).explain(analysis, source, target, top=top)
