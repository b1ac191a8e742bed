"""Many pairs on one graph. They go through the same stages, but share solves and a cluster."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain

from graphresp.analysis import cluster
from graphresp.analysis.footprint import Blocks
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.stages import Stages
from graphresp.analysis.subset import Resolved, resolve
from graphresp.errors import GraphrespError, InputError
from graphresp.google import response
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import BlockRunner, Reduced
from graphresp.google.response import Response
from graphresp.graph.model import Graph, meaning
from graphresp.options import Omissions, Question, Settings, subset_size, titles_in
from graphresp.result import Analysis
from graphresp.runtime.progress import Advance, Timings, timed
from graphresp.runtime.threads import threads


class _Responses:
    """The pairs' responses in turn, from solves that serve several pairs at once."""

    def __init__(
        self, rank: PageRank, pairs: list[list[int]], tolerance: float, width: int
    ) -> None:
        self._rank, self._waiting, self._tolerance, self._width = rank, pairs, tolerance, width
        self._solved: Iterator[Response] | None = None

    def next(self, timings: Timings) -> tuple[PageRank, Response]:
        """Return PageRank and the next pair's response, and add the seconds to `timings`."""
        rank, waiting = self._rank, self._waiting
        solved = self._solved or response.to_pairs(rank, waiting, self._tolerance, self._width)
        # If this pair's solve fails, the next pair starts a new one.
        self._solved, self._waiting = None, waiting[1:]
        with timed(timings, "response"):
            found, self._solved = next(solved), solved
        return rank, found


class _Pair(Stages):
    """The stages of one pair of a batch, whose response comes from the shared solves."""

    def __init__(
        self, shared: SharedWork, resolved: Resolved, blocks: Blocks, turns: _Responses
    ) -> None:
        super().__init__(shared, resolved, blocks)
        self._responses = turns
        self._sent: Callable[[], Reduced] | None = None

    def start(self, workers: cluster.Cluster | None) -> None:
        """Choose the members, and have a worker begin the reduction if there is a cluster."""
        with self._working():
            members = self._chosen.subset.members
        if workers:
            self._sent = workers.reduce(members, self._tolerance, self._blocks.width)

    def _respond(self) -> tuple[PageRank, Response]:
        return self._responses.next(self._timings)

    def _reduce(self, workers: BlockRunner | None, advance: Advance) -> Reduced:
        return self._sent() if self._sent else super()._reduce(workers, advance)


def analyze_pairs(
    graph: Graph, questions: Mapping[str, Question], settings: Settings
) -> Iterator[tuple[str, Analysis | GraphrespError]]:
    """Yield each pair's analysis, or the error that stopped it alone. Titles are checked first."""
    resolved = resolve_all(graph, questions)
    shared = SharedWork(graph, replace(settings, scheduler=None))  # one connection serves all
    blocks = shared.blocks(max(map(subset_size, questions.values())), keeps=True)
    with threads(settings.threads):
        rank = shared.pagerank()  # every pair needs it, so its failure is the whole batch's
    pumps = [list(each.pump) for each in resolved.values()]
    responses = _Responses(rank, pumps, settings.tolerance, blocks.width)
    waiting, running = deque(resolved), deque[tuple[str, _Pair]]()
    with cluster.connected(settings.scheduler, shared) as workers:
        while waiting or running:
            try:
                if waiting and len(running) <= (workers.slots if workers else 0):
                    name = waiting.popleft()
                    pair = _Pair(shared, resolved[name], blocks, responses)
                    pair.start(workers)
                    running.append((name, pair))
                else:
                    name, pair = running.popleft()
                    yield name, pair.analysis()
            except GraphrespError as error:
                yield name, error


def resolve_all(graph: Graph, questions: Mapping[str, Question]) -> dict[str, Resolved]:
    """Find the nodes of all pairs, or raise one error that lists every row that is wrong."""
    resolved, problems = {}, []
    known = meaning(graph, chain.from_iterable(map(titles_in, questions.values())))
    for name, question in questions.items():
        try:
            if Omissions.of(question):
                raise InputError("A batch has one graph. Leave things out in its `selection`.")
            resolved[name] = resolve(graph, question, known)
            if list(resolved[name].pump.values()) != [1, -1]:
                raise InputError("A batch takes pairs: one node to inject and one to absorb.")
        except InputError as error:
            problems.append(f"{name}: {error}")
    if problems:
        raise InputError("\n".join(["Nothing was computed. Correct these rows:", *problems]))
    return resolved
