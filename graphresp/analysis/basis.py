"""One graph's shared work, and the steps that turn a response into an `Analysis`."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from graphresp import footprint
from graphresp.analysis import landing
from graphresp.analysis.networks import networks
from graphresp.analysis.subset import Resolved, Subset, choose, remarks, sentence
from graphresp.google import ranking
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import Reduced
from graphresp.google.response import Response
from graphresp.graph.model import Graph, require_graph, revision
from graphresp.options import Settings
from graphresp.progress import log, stage, timed
from graphresp.result import MATRICES, PATTERNS, Analysis, frame, labelled
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.threads import threads

_LEADERS = 10
_CURVE_HEAD = 1000  # the paper's figure shows each of these; the rest is sampled
_CURVE_TAIL = 600


@dataclass(frozen=True)
class Pathway:
    """An analysis up to its subset."""

    asked: Resolved
    response: Response | None
    subset: Subset
    columns: dict[str, Any]  # of every node


class Basis:
    """The index, PageRank and CheiRank of a graph, each made once however many questions follow.

    One that is not `lasting` serves a single question, and keeps nothing for refining PageRank.
    """

    def __init__(self, graph: Graph, settings: Settings, lasting: bool = True) -> None:
        require_graph(graph)
        self.graph, self.lasting, self._revision = graph, lasting, revision(graph)
        self.settings = replace(settings)  # with its own copy of the seeds
        self.timings: dict[str, float] = {}

    @cached_property
    def google(self) -> GoogleMatrix:
        with stage("Indexing links"), timed(self.timings, "index"):
            v = landing.vector(self.graph, self.settings)
            return GoogleMatrix(self.graph.matrix, self.graph.backlinks, self.settings.alpha, v)

    def catch_up(self) -> None:
        """Before each question: forget what was made from links that have been edited since."""
        if self.lasting and (now := revision(self.graph)) != self._revision:
            for name in ("google", "_rank", "_ranks"):
                vars(self).pop(name, None)
            self._revision = now

    def blocks(self, members: int, batch: bool) -> footprint.Blocks:
        """Raises if the memory is too little for so many members."""
        graph = self.graph
        job = footprint.Job(graph.nodes, graph.links, graph.weighted, members, batch)
        parts = (graph.keys, graph.matrix.data, graph.matrix.indices, graph.matrix.indptr)
        held = job.lasting if "google" in vars(self) else sum(part.nbytes for part in parts)
        return job.blocks(self.settings, held)

    @contextmanager
    def without_subset(self) -> Iterator[None]:
        """Around work that has no reduced matrix."""
        self.catch_up()
        settings = self.settings
        if settings.scheduler:
            log.warning("The scheduler is not used: only reduced matrices go to a cluster.")
        if "google" not in vars(self):
            self.blocks(0, batch=False)
        with threads(settings.threads):
            yield

    @cached_property
    def _rank(self) -> PageRank:
        google = self.google
        with stage("PageRank"), timed(self.timings, "pagerank"):
            return PageRank(google, self.settings.tolerance)

    def rank(self) -> PageRank:
        """A copy for one question to refine, so that no answer depends on those before it."""
        return self._rank.copy()

    @cached_property
    def _ranks(self) -> tuple[dict[str, Any], float]:
        """The columns that every analysis of this graph shares, and their error bound."""
        pagerank, bound = self._rank.vector, self._rank.bound
        if not self.lasting:
            del self._rank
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

    def leaders(self) -> pd.DataFrame:
        columns = self._ranks[0]
        return self._rows(
            ranking.strongest(columns["k"] <= _LEADERS, columns["k"], _LEADERS), columns
        )

    def roughly(self, tolerance: float) -> "Basis":
        """One that shares what is made so far, and answers questions only to this tolerance.

        It is for the stages before the reduction, so it sends no graph to a cluster.
        """
        other = copy(self)
        other.settings = replace(self.settings, tolerance=tolerance, scheduler=None)
        other.timings = {}
        return other

    def pathway(self, asked: Resolved, rank: PageRank, response: Response | None) -> Pathway:
        columns = self._ranks[0]
        if response:
            columns = columns | {"p1": response.vector, "kl": self._order(np.abs(response.vector))}
            if asked.link:  # D is relative to a finer PageRank
                columns |= {"pagerank": rank.vector, "sensitivity": rank.relative(response.vector)}
        subset = choose(self.graph, asked, response, columns.get("kl", columns["k"]), columns["k"])
        return Pathway(asked, response, subset, columns)

    def bound(self, pathway: Pathway) -> float:
        own = pathway.response.bound if pathway.response else 0.0
        return max(self._ranks[1], own, self.settings.rounding)

    def table(self, pathway: Pathway) -> pd.DataFrame:
        """The members."""
        subset, groups = pathway.subset, pathway.asked.groups
        members = subset.members
        table = self._rows(members, {"p1": None, "kl": None} | pathway.columns)
        table = table.assign(side=subset.sides, root=np.isin(np.arange(len(members)), subset.roots))
        if groups:
            table["group"] = pd.Series([groups.get(node) for node in members], dtype=object)
        table.index = pd.RangeIndex(1, len(members) + 1, name="i")
        return table

    def conclude(self, pathway: Pathway, reduced: Reduced) -> Analysis:
        graph, asked, subset = self.graph, pathway.asked, pathway.subset
        members = subset.members
        with stage("Paths behind hidden links"), timed(self.timings, "paths"):
            friends, followers = networks(
                graph, self.google, members, reduced, subset.roots, asked.question
            )
        keys, jumps = graph.keys_of(members), landing.in_words(graph, self.settings)
        return Analysis(
            question=asked.question,
            asked=" ".join(filter(None, (sentence(graph, asked), jumps))),
            jumps=jumps,
            alpha=self.settings.alpha,
            tolerance=self.settings.tolerance,
            nodes=graph.nodes,
            links=graph.links,
            error_bound=max(self.bound(pathway), reduced.bound),
            timings=dict(self.timings),
            leaders=self.leaders(),
            curve=_curve(pathway.response, pathway.columns.get("kl")),
            subset=self.table(pathway),
            **{name: labelled(getattr(reduced, name), keys) for name in MATRICES + PATTERNS},
            lambda_c=reduced.lambda_c,
            weights=reduced.weights,
            friends=friends,
            followers=followers,
            notes=remarks(graph, asked, subset, reduced),
            scores=self._scores(pathway.columns, members),
            _redirects=graph.redirects and graph.redirects.among(members),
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
        return pd.DataFrame(columns, index=keys, copy=self.lasting)  # a caller may change it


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
