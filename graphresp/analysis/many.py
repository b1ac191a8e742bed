"""Many questions about one graph: one PageRank, and pairs solved together."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any

from graphresp.analysis import cluster, tracing
from graphresp.analysis.basis import Basis, Pathway
from graphresp.analysis.single import subset_size
from graphresp.analysis.subset import Resolved, resolve
from graphresp.errors import GraphrespError, InputError
from graphresp.google import response as responses
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import Reduced, reduce
from graphresp.google.response import Response
from graphresp.graph.model import Graph, finder
from graphresp.options import Question, Settings, titles_in
from graphresp.progress import timed
from graphresp.result import Analysis
from graphresp.runtime.threads import threads

Outcome = Analysis | GraphrespError


def analyze_pairs(
    graph: Graph, questions: Mapping[str, Question], settings: Settings
) -> Iterator[tuple[str, Outcome]]:
    """Each pair's analysis, or the error that stopped it alone. Titles are all checked first."""
    asked = resolve_all(graph, questions)
    basis = Basis(graph, settings, lasting=False)
    width, at_once = basis.blocks(max(map(subset_size, questions.values())), batch=True)
    with threads(settings.threads):
        rank = basis.rank()
        with cluster.connected(settings.scheduler, basis.google) as workers:
            start: Any = (
                workers.reduce
                if workers
                else partial(partial, reduce, basis.google, at_once=at_once)
            )
            running: deque[tuple[str, Pathway, Callable[[], Reduced]]] = deque()
            for name, response in _respond(basis, rank, asked, width):
                try:
                    if isinstance(response, GraphrespError):
                        raise response
                    pathway = basis.pathway(asked[name], rank, response)
                except GraphrespError as error:
                    yield name, error
                    continue
                running.append(
                    (name, pathway, start(pathway.subset.members, settings.tolerance, width))
                )
                if len(running) > (workers.slots if workers else 0):
                    yield _finish(basis, *running.popleft())
            while running:
                yield _finish(basis, *running.popleft())


def resolve_all(graph: Graph, questions: Mapping[str, Question]) -> dict[str, Resolved]:
    asked, problems = {}, []
    known = finder(graph, chain.from_iterable(map(titles_in, questions.values())))
    for name, question in questions.items():
        try:
            asked[name] = resolve(graph, question, known)
            if list(asked[name].pump.values()) != [1, -1]:
                raise InputError("A batch takes pairs: one node to inject and one to absorb.")
        except InputError as error:
            problems.append(f"{name}: {error}")
    if problems:
        raise InputError("\n".join(["Nothing was computed. Correct these rows:", *problems]))
    return asked


def _respond(
    basis: Basis, rank: PageRank, asked: dict[str, Resolved], width: int
) -> Iterator[tuple[str, Response | GraphrespError]]:
    names = list(asked)
    solved: Iterator[Response] | None = None
    for done, name in enumerate(names):
        if solved is None:
            pairs = [list(asked[later].pump) for later in names[done:]]
            solved = responses.to_pairs(rank, pairs, basis.settings.tolerance, width)
        try:
            with timed(basis.timings, "response"):
                outcome: Response | GraphrespError = next(solved)
        except GraphrespError as error:
            outcome, solved = error, None
        yield name, outcome


def _finish(
    basis: Basis, name: str, pathway: Pathway, wait: Callable[[], Reduced]
) -> tuple[str, Outcome]:
    try:
        with timed(basis.timings, "reduce"):
            reduced = wait()
        traced = tracing.of_question(basis, pathway.asked)
        return name, tracing.added(basis.conclude(pathway, reduced), traced)
    except GraphrespError as error:
        return name, error
    finally:
        basis.timings.clear()  # shared work counts for the analysis that caused it
