"""The one pipeline from a question to its `Analysis`: the trace, the subset, the reduction."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from graphresp.analysis import cluster, effects, landing, node_table, tracing
from graphresp.analysis.footprint import Blocks
from graphresp.analysis.networks import networks
from graphresp.analysis.shared import Columns, SharedWork
from graphresp.analysis.subset import Resolved, Subset, choose, remarks, sentence
from graphresp.errors import InputError, TooFaintError
from graphresp.google import estimates, ranking, response
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import BlockRunner, Reduced, reduce
from graphresp.google.response import Response
from graphresp.graph.directory import in_order
from graphresp.graph.model import by_key, described, is_mixed
from graphresp.graph.origin import lacks_in_words
from graphresp.result import FLAGS, MATRICES, Analysis, Trace, labelled
from graphresp.result.evidence import with_properties
from graphresp.runtime import heap
from graphresp.runtime.cancelling import cancelled_by
from graphresp.runtime.context import once
from graphresp.runtime.progress import Advance, Timings, stage, timed
from graphresp.runtime.threads import threads

T = TypeVar("T")

_LEADERS = 10
_CURVE_HEAD = 1000  # the paper's figure shows each of these; the rest is sampled
_CURVE_TAIL = 600


class _Chosen(NamedTuple):
    """All that is known once the members are chosen."""

    subset: Subset
    columns: Columns
    bound: float


class _Links(NamedTuple):
    """The reduced matrix among the members, and the networks that are read from it."""

    reduced: Reduced
    friends: pd.DataFrame
    followers: pd.DataFrame


class Stages:
    """One question's answer, which is computed only as far as it is asked for.

    `Study.stages` makes one. Each stage is computed once, however many threads ask for it.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 0], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> stages = graphresp.Study(graph).stages(graphresp.Question(inject="a", absorb="c"))
        >>> stages.trace().paths.titles[0]
        ['a', 'b', 'c']
        >>> stages.subset().title.tolist() == stages.analysis().subset.title.tolist()
        True
    """

    def __init__(self, shared: SharedWork, resolved: Resolved, blocks: Blocks) -> None:
        self._shared, self._graph, self._resolved, self._blocks = (
            shared,
            shared.graph,
            resolved,
            blocks,
        )
        self._tolerance = shared.settings.tolerance
        self._timings, self._cancelled = Timings(), threading.Event()

    def trace(self, *, quick: bool = False) -> Trace | None:
        """Return the trace, or None unless the question has an `inject` and an `absorb`.

        It needs no ranks, so it is the quickest stage.

        Args:
            quick: Estimate it, unless that would not be sure enough.

        Raises:
            InputError: Even the strongest path is too unlikely to compute the trace.
        """
        with self._working():
            if quick and self._estimated_trace:
                return self._with_properties(self._estimated_trace)
            if isinstance(self._traced, str):
                raise TooFaintError(self._traced)
            return self._traced and self._with_properties(self._traced)

    def subset(self, *, quick: bool = False) -> pd.DataFrame:
        """Return the table of the members. Its `attrs` have the `error_bound`, and `estimate`.

        Args:
            quick: Estimate it, if the question has a trace and that would be sure enough.

        Raises:
            InputError: A root is not among the members.
            NotConvergedError: A solve did not reach the tolerance.
        """
        with self._working():
            estimated = self._estimated_members if quick and self._resolved.has_trace else None
            chosen = estimated or self._chosen
            table = self._members(chosen)
            table.attrs = {"error_bound": chosen.bound, "estimate": estimated is not None}
            return self._with_properties(table)

    def analysis(self) -> Analysis:
        """Return the whole result, which never holds an estimate.

        Raises:
            InputError: A root is not among the members.
            NotConvergedError: A solve did not reach the tolerance.
        """
        with self._working():
            return self._with_properties(self._analysis)

    def explain(self, source_i: int, target_i: int, *, top: int = 5) -> pd.DataFrame:
        """Return the strongest paths between two members, as `Study.explain` does.

        Args:
            source_i: The number i of the member at which the paths start.
            target_i: That of the member at which they end.
            top: How many paths.

        Raises:
            InputError: No member has one of these numbers.
        """
        with self._working():
            analysis = self._analysis
        if not {source_i, target_i} <= set(analysis.subset.index):
            raise InputError("Choose a link between two members.")
        with self._working():
            return effects.paths_between(self._shared, analysis, source_i - 1, target_i - 1, top)

    def cancel(self) -> None:
        """Stop the work, from any thread. An unfinished stage then raises a `GraphrespError`."""
        self._cancelled.set()

    @contextmanager
    def _working(self) -> Iterator[None]:
        """Keep a block to the threads that the settings allow, and let `cancel` end it."""
        with threads(self._shared.settings.threads), cancelled_by(self._cancelled):
            yield

    def _kept(self, part: str, compute: Callable[[], T]) -> T:
        """Compute a part of the answer, unless a service has kept it from the same question."""
        return self._shared.kept((part, repr(self._resolved)), compute)

    def _with_properties(self, result: T) -> T:
        """Add the properties that the question asks for. They are read anew each time."""
        return with_properties(result, self._graph.origin.source, self._resolved.question.show)

    @once
    def _traced(self) -> Trace | str | None:
        """The trace, or why it cannot be computed. The analysis goes on without it, with a note."""
        if not self._resolved.has_trace:
            return None
        _ = self._shared.google  # which has a timing of its own
        try:
            with timed(self._timings, "trace"):
                return tracing.solved(self._shared, self._resolved.sides)
        except TooFaintError as error:
            return str(error)

    @once
    def _estimated_trace(self) -> Trace | None:
        resolved = self._resolved
        return tracing.estimated(self._shared, resolved.sides) if resolved.has_trace else None

    @once
    def _estimated_members(self) -> _Chosen | None:
        """The members by an estimate of the response, or None if that is not sure enough."""
        if not estimates.is_worthwhile(self._graph.links):
            return None
        graph, resolved, columns = self._graph, self._resolved, self._shared.ranks.columns
        also = [*resolved.members, *(resolved.pump if resolved.question.include_endpoints else ())]
        p1 = estimates.response(
            self._shared.google, columns["pagerank"], resolved.pump, resolved.question.size, also
        )
        if p1 is None:
            return None
        # Only the nodes that are as strong as a member get a rank of their own.
        strong = np.flatnonzero((p1.vector > p1.noise) | (p1.vector < -p1.noise))
        kl = np.full(graph.nodes, graph.nodes, np.int32)
        kl[strong] = ranking.ranks(np.abs(p1.vector[strong]), by_key(graph, strong))
        subset = choose(graph, resolved, p1, kl, columns["k"])
        return _Chosen(subset, columns | {"p1": p1.vector, "kl": kl}, p1.bound)

    def _respond(self) -> tuple[PageRank, Response | None]:
        """Return PageRank as this question refined it, and its response if it has one."""
        rank, resolved = self._shared.pagerank(), self._resolved
        if not resolved.question.perturbs:
            return rank, None
        with stage("Linear response"), timed(self._timings, "response"):
            if resolved.link:
                return rank, response.to_link(
                    rank, resolved.link[0], resolved.link[1], self._tolerance
                )
            pump = np.zeros(self._graph.nodes)
            pump[list(resolved.pump)] = list(resolved.pump.values())
            return rank, response.to_pump(rank, pump, self._tolerance)

    @once
    def _chosen(self) -> _Chosen:
        return self._kept("members", self._choose)

    def _choose(self) -> _Chosen:
        """Solve for the response, and choose the members by it."""
        (rank, p1), (columns, bound) = self._respond(), self._shared.ranks
        if p1:
            columns = columns | {"p1": p1.vector, "kl": self._shared.order(np.abs(p1.vector))}
            bound = max(bound, p1.bound)
            if self._resolved.link:  # D is relative to the PageRank that this question refined
                columns |= {"pagerank": rank.vector, "sensitivity": rank.relative(p1.vector)}
        subset = choose(
            self._graph, self._resolved, p1, columns.get("kl", columns["k"]), columns["k"]
        )
        return _Chosen(subset, columns, max(bound, self._shared.settings.rounding))

    def _reduce(self, workers: BlockRunner | None, advance: Advance) -> Reduced:
        google, members = self._shared.google, self._chosen.subset.members
        return reduce(google, members, self._tolerance, *self._blocks, workers, advance)

    def _connect(self) -> _Links:
        """Reduce the graph to the members, and find their friends and followers."""
        # A cluster that cannot be reached shows before the long work.
        with cluster.connected(self._shared.settings.scheduler, self._shared) as workers:
            _, subset = self._traced, self._chosen.subset  # before the reduction takes the memory
            heap.give_back()
            with (
                stage("Reduced matrix", len(subset.members)) as advance,
                timed(self._timings, "reduce"),
            ):
                reduced = self._reduce(workers.blocks if workers else None, advance)
        with stage("Paths behind hidden links"), timed(self._timings, "paths"):
            return _Links(
                reduced, *networks(self._shared, subset, reduced, self._resolved.question)
            )

    @once
    def _analysis(self) -> Analysis:
        graph, resolved, settings = self._graph, self._resolved, self._shared.settings
        reduced, friends, followers = self._kept("links", self._connect)
        traced, (subset, columns, bound) = self._traced, self._chosen
        trace = traced if isinstance(traced, Trace) else None
        untraced = [traced] if isinstance(traced, str) else []
        keys, jumps = graph.keys_of(subset.members), landing.in_words(graph, settings)
        ranks = self._shared.ranks.columns
        leaders = ranking.strongest(np.flatnonzero(ranks["k"] <= _LEADERS), ranks["k"], _LEADERS)
        return Analysis(
            question=resolved.question,
            asked=" ".join(
                filter(None, (sentence(graph, resolved), jumps, lacks_in_words(graph.origin)))
            ),
            mixed=is_mixed(graph),
            jumps=jumps,
            alpha=settings.alpha,
            tolerance=self._tolerance,
            nodes=graph.nodes,
            links=graph.links,
            error_bound=max(bound, reduced.bound, trace.error_bound if trace else 0),
            timings=self._shared.take_timings() | self._timings,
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
            notes=remarks(graph, resolved, subset, reduced) + untraced,
            scores=self._scores(),
            _redirects=graph.redirects and graph.redirects.among(subset.members),
            _labels=graph.labels.all_of(subset.members) if graph.labels else [],
        )

    def _members(self, chosen: _Chosen) -> pd.DataFrame:
        """Make the table of the members, by i."""
        (subset, columns, _), groups = chosen, self._resolved.groups
        members, i = subset.members, np.arange(len(subset.members))
        values = {"p1": None, "kl": None} | {name: v[members] for name, v in columns.items()}
        table = described(self._graph, members)
        table = table.assign(**values, side=subset.sides, root=np.isin(i, subset.roots))
        if groups:
            table["group"] = pd.Series([groups.get(node) for node in members], dtype=object)
        return in_order(table).set_axis(pd.RangeIndex(1, len(members) + 1, name="i"))

    def _scores(self) -> pd.DataFrame:
        """Make the table of every node's values."""
        members, columns = self._chosen.subset.members, self._chosen.columns
        if len(members):
            i = np.zeros(self._graph.nodes, np.int32)
            i[members] = np.arange(1, len(members) + 1)
            columns = columns | {"subset": pd.arrays.IntegerArray(i, mask=i == 0)}
        return node_table.of_all(self._graph, columns, copy=self._shared.reused)


def _curve(columns: Columns) -> pd.DataFrame:
    """Make the table of P1 against K_L, thinned evenly on a logarithmic axis."""
    if "p1" not in columns:
        return pd.DataFrame({"kl": np.empty(0, int), "p1": np.empty(0)})
    count = len(columns["kl"])
    node_at = np.empty(count, np.int32)
    node_at[columns["kl"] - 1] = np.arange(count)
    head = min(count, _CURVE_HEAD)
    tail = np.geomspace(head, count, _CURVE_TAIL).round().astype(int)
    sample = np.union1d(np.arange(1, head + 1), tail)
    return pd.DataFrame({"kl": sample, "p1": columns["p1"][node_at[sample - 1]]})
