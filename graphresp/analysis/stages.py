"""The one pipeline from a question to its `Analysis`: the trace, the subset, the reduction."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.analysis import cluster, effects, landing, node_table, tracing
from graphresp.analysis.footprint import Blocks
from graphresp.analysis.networks import networks
from graphresp.analysis.shared import Columns, SharedWork
from graphresp.analysis.subset import Resolved, Subset, choose, remarks, sentence
from graphresp.errors import InputError
from graphresp.google import estimates, ranking, response
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import BlockRunner, Reduced, reduce
from graphresp.google.response import Response
from graphresp.graph.directory import in_order
from graphresp.graph.model import by_key, described, is_mixed
from graphresp.graph.origin import without_in_words
from graphresp.result import FLAGS, MATRICES, Analysis, Trace, labelled
from graphresp.runtime import heap
from graphresp.runtime.arrays import Indices
from graphresp.runtime.cancelling import cancelled_by
from graphresp.runtime.context import once
from graphresp.runtime.progress import Advance, stage, timed, timing_into
from graphresp.runtime.threads import threads

_LEADERS = 10
_CURVE_HEAD = 1000  # the paper's figure shows each of these; the rest is sampled
_CURVE_TAIL = 600


class _Chosen(NamedTuple):
    """All that is known once the members are chosen."""

    subset: Subset
    columns: Columns
    bound: float


class Stages:
    """One question's answer, which is computed only as far as it is asked for.

    `Study.stages` makes one. Each stage is computed once, however many threads ask for it.
    """

    def __init__(self, shared: SharedWork, asked: Resolved, blocks: Blocks) -> None:
        self._shared, self._graph, self._asked, self._blocks = shared, shared.graph, asked, blocks
        self._tolerance = shared.settings.tolerance
        self._timings, self._cancelled = dict[str, float](), threading.Event()

    def trace(self, *, quick: bool = False) -> Trace | None:
        """None unless the question has an `inject` and an `absorb`. It needs no ranks.

        A `quick` one is an estimate, unless that would not be sure enough.
        """
        with self._working():
            if quick and self._estimated_trace:
                return self._estimated_trace
            if isinstance(self._traced, str):
                raise InputError(self._traced)
            return self._traced

    def subset(self, *, quick: bool = False) -> pd.DataFrame:
        """The table of the members. Its `attrs` have the response's `error_bound`, and `estimate`.

        A `quick` one is an estimate where `trace` could be, unless that would not be sure enough.
        """
        with self._working():
            estimated = self._estimated_members if quick and self._ends() else None
            chosen = estimated or self._chosen
            table = self._members(chosen)
            table.attrs = {"error_bound": chosen.bound, "estimate": estimated is not None}
            return table

    def analysis(self) -> Analysis:
        """The whole result."""
        with self._working():
            return self._analysis

    def explain(self, source_i: int, target_i: int, *, top: int = 5) -> pd.DataFrame:
        """As `Study.explain`, for members that are given by their number i."""
        analysis = self.analysis()
        if not {source_i, target_i} <= set(analysis.subset.index):
            raise InputError("Choose a link between two members.")
        with self._working():
            return effects.paths_between(self._shared, analysis, source_i - 1, target_i - 1, top)

    def cancel(self) -> None:
        """From any thread. An unfinished stage raises a `GraphrespError` at its next sweep."""
        self._cancelled.set()

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Shared work that is done inside counts in this question's timings."""
        limit = self._shared.settings.threads
        with threads(limit), timing_into(self._timings), cancelled_by(self._cancelled):
            yield

    def _ends(self) -> tuple[Indices, Indices] | None:
        """The starts and the ends of the trace, if the question has one."""
        question, pump = self._asked.question, self._asked.pump
        if not (question.inject and question.absorb):
            return None
        nodes, amounts = np.array(list(pump)), np.array(list(pump.values()))
        return nodes[amounts > 0], nodes[amounts < 0]

    @once
    def _traced(self) -> Trace | str | None:
        """A trace that cannot be computed does not cost the analysis, which notes the reason."""
        try:
            return tracing.solved(self._shared, *ends) if (ends := self._ends()) else None
        except InputError as error:
            return str(error)

    @once
    def _estimated_trace(self) -> Trace | None:
        return tracing.estimated(self._shared, *ends) if (ends := self._ends()) else None

    @once
    def _estimated_members(self) -> _Chosen | None:
        graph, asked, columns = self._graph, self._asked, self._shared.ranks.columns
        also = [*asked.members, *(asked.pump if asked.question.include_endpoints else ())]
        p1 = estimates.response(
            self._shared.google, columns["pagerank"], asked.pump, asked.question.size, also
        )
        if p1 is None:
            return None
        # Only the nodes that are as strong as a member get a rank of their own.
        strong = np.flatnonzero((p1.vector > p1.noise) | (p1.vector < -p1.noise))
        kl = np.full(graph.nodes, graph.nodes, np.int32)
        kl[strong] = ranking.ranks(np.abs(p1.vector[strong]), by_key(graph, strong))
        subset = choose(graph, asked, p1, kl, columns["k"])
        return _Chosen(subset, columns | {"p1": p1.vector, "kl": kl}, p1.bound)

    def _respond(self) -> tuple[PageRank, Response | None]:
        rank, asked = self._shared.pagerank(), self._asked
        if not asked.question.perturbs:
            return rank, None
        with stage("Linear response"), timed("response"):
            if asked.link:
                return rank, response.to_link(rank, asked.link[0], asked.link[1], self._tolerance)
            pump = np.zeros(self._graph.nodes)
            pump[list(asked.pump)] = list(asked.pump.values())
            return rank, response.to_pump(rank, pump, self._tolerance)

    @once
    def _chosen(self) -> _Chosen:
        (rank, p1), (columns, bound) = self._respond(), self._shared.ranks
        if p1:
            columns = columns | {"p1": p1.vector, "kl": self._shared.order(np.abs(p1.vector))}
            bound = max(bound, p1.bound)
            if self._asked.link:  # D is relative to the PageRank that this question refined
                columns |= {"pagerank": rank.vector, "sensitivity": rank.relative(p1.vector)}
        subset = choose(self._graph, self._asked, p1, columns.get("kl", columns["k"]), columns["k"])
        return _Chosen(subset, columns, max(bound, self._shared.settings.rounding))

    def _reduce(self, workers: BlockRunner | None, advance: Advance) -> Reduced:
        google, members = self._shared.google, self._chosen.subset.members
        return reduce(google, members, self._tolerance, *self._blocks, workers, advance)

    @once
    def _analysis(self) -> Analysis:
        graph, asked, settings = self._graph, self._asked, self._shared.settings
        # A cluster that cannot be reached shows before the long work.
        with cluster.connected(settings.scheduler, self._shared) as workers:
            traced, (subset, columns, bound) = self._traced, self._chosen
            heap.give_back()
            with stage("Reduced matrix", len(subset.members)) as advance, timed("reduce"):
                reduced = self._reduce(workers.blocks if workers else None, advance)
        with stage("Paths behind hidden links"), timed("paths"):
            friends, followers = networks(self._shared, subset, reduced, asked.question)
        trace = traced if isinstance(traced, Trace) else None
        untraced = [traced] if isinstance(traced, str) else []
        keys, jumps = graph.keys_of(subset.members), landing.in_words(graph, settings)
        ranks = self._shared.ranks.columns
        leaders = ranking.strongest(np.flatnonzero(ranks["k"] <= _LEADERS), ranks["k"], _LEADERS)
        return Analysis(
            question=asked.question,
            asked=" ".join(
                filter(
                    None, (sentence(graph, asked), jumps, without_in_words(graph.origin.without))
                )
            ),
            mixed=is_mixed(graph),
            jumps=jumps,
            alpha=settings.alpha,
            tolerance=self._tolerance,
            nodes=graph.nodes,
            links=graph.links,
            error_bound=max(bound, reduced.bound, trace.error_bound if trace else 0),
            timings=dict(self._timings),
            trace=trace,
            leaders=in_order(
                described(graph, leaders).assign(**{n: v[leaders] for n, v in ranks.items()})
            ),
            curve=_curve(columns),
            subset=self._members(self._chosen),
            **{name: labelled(getattr(reduced, name), keys) for name in MATRICES + FLAGS},
            lambda_c=reduced.lambda_c,
            weights=reduced.weights,
            friends=friends,
            followers=followers,
            notes=remarks(graph, asked, subset, reduced) + untraced,
            scores=self._scores(),
            _redirects=graph.redirects and graph.redirects.among(subset.members),
            _labels=graph.labels.all_of(subset.members) if graph.labels else [],
        )

    def _members(self, chosen: _Chosen) -> pd.DataFrame:
        (subset, columns, _), groups = chosen, self._asked.groups
        members, i = subset.members, np.arange(len(subset.members))
        values = {"p1": None, "kl": None} | {name: v[members] for name, v in columns.items()}
        table = described(self._graph, members)
        table = table.assign(**values, side=subset.sides, root=np.isin(i, subset.roots))
        if groups:
            table["group"] = pd.Series([groups.get(node) for node in members], dtype=object)
        return in_order(table).set_axis(pd.RangeIndex(1, len(members) + 1, name="i"))

    def _scores(self) -> pd.DataFrame:
        members, columns = self._chosen.subset.members, self._chosen.columns
        if len(members):
            i = np.zeros(self._graph.nodes, np.int32)
            i[members] = np.arange(1, len(members) + 1)
            columns = columns | {"subset": pd.arrays.IntegerArray(i, mask=i == 0)}
        return node_table.of_all(self._graph, columns, copy=self._shared.reused)


def _curve(columns: Columns) -> pd.DataFrame:
    """P1 against K_L, thinned evenly on a logarithmic axis."""
    if "p1" not in columns:
        return pd.DataFrame({"kl": np.empty(0, int), "p1": np.empty(0)})
    count = len(columns["kl"])
    node_at = np.empty(count, np.int32)
    node_at[columns["kl"] - 1] = np.arange(count)
    head = min(count, _CURVE_HEAD)
    tail = np.geomspace(head, count, _CURVE_TAIL).round().astype(int)
    sample = np.union1d(np.arange(1, head + 1), tail)
    return pd.DataFrame({"kl": sample, "p1": columns["p1"][node_at[sample - 1]]})
