"""One graph's shared work, and the steps that turn a response into an `Analysis`."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from graphresp import resources
from graphresp.analysis import landing
from graphresp.analysis.networks import networks
from graphresp.analysis.subset import Resolved, Subset, choose, remarks, sentence
from graphresp.google import ranking
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import Reduced
from graphresp.google.response import Response
from graphresp.graph.model import Graph
from graphresp.options import Settings
from graphresp.progress import log, stage, timed
from graphresp.result import MATRICES, PATTERNS, Analysis, frame, labelled
from graphresp.solver.arrays import Floats, Indices

_LEADERS = 10
_CURVE_HEAD = 1000  # the paper's figure shows each of these; the rest is sampled
_CURVE_TAIL = 600


@dataclass(frozen=True)
class Pathway:
    """An analysis up to its subset."""

    asked: Resolved
    response: Response | None
    kl: Indices | None
    subset: Subset
    finer: dict[str, Floats]  # with a link: D, and the PageRank that it is relative to


class Study:
    """PageRank and CheiRank of a graph, each computed once however many questions follow."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self.graph = graph
        self.settings = settings
        self.timings: dict[str, float] = {}
        with stage("Indexing links"), timed(self.timings, "index"):
            v = landing.vector(graph, settings)
            self.google = GoogleMatrix(graph.matrix, graph.backlinks, settings.alpha, v)

    @classmethod
    def without_subset(cls, graph: Graph, settings: Settings | None, **changes: Any) -> "Study":
        settings = replace(settings or Settings(), **changes)
        if settings.scheduler:
            log.warning("The scheduler is not used: only reduced matrices go to a cluster.")
        resources.block_width(graph.nodes, graph.links, graph.weighted, 0, settings)
        return cls(graph, settings)

    @cached_property
    def rank(self) -> PageRank:
        with stage("PageRank"), timed(self.timings, "pagerank"):
            rank = PageRank(self.google, self.settings.tolerance)
        # A response may refine it. What is stored stays the same, whatever the question.
        self._as_found = rank.vector, rank.bound
        return rank

    @cached_property
    def _ranks(self) -> tuple[dict[str, Any], float]:
        """The columns that every analysis of this graph shares, and their error bound."""
        _, (pagerank, bound) = self.rank, self._as_found
        with stage("CheiRank"), timed(self.timings, "cheirank"):
            reverse = PageRank(self.google.reversed(), self.settings.tolerance)
        columns = {
            "pagerank": pagerank,
            "k": self._order(pagerank),
            "cheirank": reverse.vector,
            "kstar": self._order(reverse.vector),
        }
        return columns, max(bound, reverse.bound)

    def _order(self, values: Floats) -> Indices:
        with timed(self.timings, "order"):
            return ranking.ranks(values, self.graph.key_order)

    def pathway(self, asked: Resolved, response: Response | None) -> Pathway:
        k = self._ranks[0]["k"]
        kl = self._order(np.abs(response.vector)) if response else None
        subset = choose(self.graph, asked, response, k if kl is None else kl, k)
        finer = {}
        if response and asked.link:
            finer = {
                "pagerank": self.rank.vector,
                "sensitivity": self.rank.relative(response.vector),
            }
        return Pathway(asked, response, kl, subset, finer)

    def conclude(self, pathway: Pathway, reduced: Reduced) -> Analysis:
        graph, asked, subset = self.graph, pathway.asked, pathway.subset
        members, response = subset.members, pathway.response
        columns, bound = self._ranks
        if response:
            columns = columns | {"p1": response.vector, "kl": pathway.kl} | pathway.finer
            bound = max(bound, response.bound)
        with stage("Paths behind hidden links"), timed(self.timings, "paths"):
            friends, followers = networks(
                graph, self.google, members, reduced, subset.roots, asked.question
            )
        table = self._rows(members, {"p1": None, "kl": None} | columns)
        table = table.assign(side=subset.sides, root=np.isin(np.arange(len(members)), subset.roots))
        if asked.groups:
            table["group"] = pd.Series([asked.groups.get(node) for node in members], dtype=object)
        table.index = pd.RangeIndex(1, len(members) + 1, name="i")
        leaders = ranking.strongest(np.ones(graph.nodes, bool), columns["k"], _LEADERS)
        keys, jumps = graph.keys_of(members), landing.in_words(graph, self.settings)
        return Analysis(
            question=asked.question,
            asked=" ".join(filter(None, (sentence(graph, asked), jumps))),
            jumps=jumps,
            alpha=self.settings.alpha,
            tolerance=self.settings.tolerance,
            nodes=graph.nodes,
            links=graph.links,
            error_bound=max(bound, reduced.bound, self.settings.rounding),
            timings=dict(self.timings),
            leaders=self._rows(leaders, self._ranks[0]),
            curve=_curve(response, pathway.kl),
            subset=table,
            **{name: labelled(getattr(reduced, name), keys) for name in MATRICES + PATTERNS},
            lambda_c=reduced.lambda_c,
            weights=reduced.weights,
            friends=friends,
            followers=followers,
            notes=remarks(graph, asked, subset, reduced),
            scores=self._scores(columns, members),
        )

    def _rows(self, nodes: Indices, columns: dict[str, Any]) -> pd.DataFrame:
        names = zip(self.graph.keys_of(nodes), self.graph.titles_of(nodes), strict=True)
        table = frame([{"key": key, "title": title} for key, title in names], ("key", "title"))
        values = {name: None if all_ is None else all_[nodes] for name, all_ in columns.items()}
        return table.assign(**values)

    def _scores(self, columns: dict[str, Any], members: Indices) -> pd.DataFrame:
        if len(members):
            i = np.zeros(self.graph.nodes, np.int32)
            i[members] = np.arange(1, len(members) + 1)
            columns = columns | {"subset": pd.arrays.IntegerArray(i, mask=i == 0)}
        return self.by_key(columns)

    def by_key(self, columns: dict[str, Any]) -> pd.DataFrame:
        keys = pd.Index(pd.arrays.ArrowExtensionArray(self.graph.keys), name="key")
        return pd.DataFrame(columns, index=keys, copy=False)


def _curve(response: Response | None, kl: Indices | None) -> pd.DataFrame:
    """P1 against K_L, thinned evenly on a logarithmic axis."""
    if response is None or kl is None:
        return pd.DataFrame({"kl": np.empty(0, int), "p1": np.empty(0)})
    node_at = np.empty(len(kl), np.int32)
    node_at[kl - 1] = np.arange(len(kl))
    head = min(len(kl), _CURVE_HEAD)
    tail = np.geomspace(head, len(kl), _CURVE_TAIL).round().astype(int)
    sample = np.union1d(np.arange(1, head + 1), tail)
    return pd.DataFrame({"kl": sample, "p1": response.vector[node_at[sample - 1]]})
