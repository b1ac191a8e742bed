"""A graph held ready for many questions, and each of them as a call by itself."""

from collections.abc import Sequence

import pandas as pd

from graphresp.analysis import effects, single, tracing
from graphresp.analysis.basis import Basis
from graphresp.graph.model import Graph
from graphresp.options import Key, Question, Settings
from graphresp.result import Analysis, Trace


class Study:
    """One graph with its index and its ranks, each made once when a question first needs it.

    An answer does not depend on what was asked before. Ask one question at a time.
    """

    def __init__(self, graph: Graph, settings: Settings | None = None) -> None:
        self._basis = Basis(graph, settings or Settings())

    def __repr__(self) -> str:
        return f"<Study of {self._basis.graph!r}>"

    def analyze(self, question: Question | None = None) -> Analysis:
        """Run the whole method. Nothing is written anywhere."""
        return single.analysis(self._basis, question or Question())

    def trace(
        self, start: Key | Sequence[Key], end: Key | Sequence[Key], *, top: int = tracing.TOP
    ) -> Trace:
        """How flow gets from `start` to `end`, each a node or several. `top` counts carriers."""
        return tracing.trace(self._basis, start, end, top)

    def influence(self, node: Key, *, top: int = 20) -> pd.DataFrame:
        """The `top` links that move this node's PageRank most, up or down, largest first."""
        return effects.influence(self._basis, node, top)

    def explain(
        self, analysis: Analysis, source: Key, target: Key, *, top: int = 5
    ) -> pd.DataFrame:
        """The strongest simple paths from one member to another through non-members.

        `share` is a path's part of the indirect flow T[i,j] − B[i,j], and `remaining` is the part
        left after it and the stronger ones. Alpha and tolerance are the analysis's.
        """
        return effects.explain(self._basis, analysis, source, target, top)


def analyze(
    graph: Graph, question: Question | None = None, settings: Settings | None = None
) -> Analysis:
    """`Study.analyze` for a single question, which takes a little less memory."""
    basis = Basis(graph, settings or Settings(), lasting=False)
    return single.analysis(basis, question or Question())


def trace(
    graph: Graph,
    start: Key | Sequence[Key],
    end: Key | Sequence[Key],
    *,
    top: int = tracing.TOP,
    settings: Settings | None = None,
) -> Trace:
    """`Study.trace` for a single question."""
    return Study(graph, settings).trace(start, end, top=top)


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
