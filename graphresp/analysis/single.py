"""One question, from the graph to its `Analysis`."""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.analysis import cluster, tracing
from graphresp.analysis.basis import Basis, Pathway
from graphresp.analysis.subset import Resolved, resolve
from graphresp.google import response as responses
from graphresp.google.reduced import reduce
from graphresp.options import Question
from graphresp.progress import stage, timed
from graphresp.result import Analysis, Trace
from graphresp.runtime import heap
from graphresp.runtime.threads import threads


class Members(NamedTuple):
    """What is known of an analysis before its reduction."""

    subset: pd.DataFrame
    error_bound: float


def analysis(basis: Basis, question: Question) -> Analysis:
    *_, whole = stages(basis, question)
    assert isinstance(whole, Analysis)
    return whole


def stages(
    basis: Basis, question: Question
) -> Generator[Trace | str | Members | Analysis | None, None, None]:
    """The trace, or why there is none; then the members; and last the whole analysis."""
    graph, settings = basis.graph, basis.settings
    basis.catch_up()
    asked = resolve(graph, question)
    width, at_once = basis.blocks(subset_size(question), batch=basis.lasting)
    basis.timings.clear()
    with threads(settings.threads), cluster.connected(settings.scheduler, basis.google) as workers:
        yield (traced := tracing.of_question(basis, asked))
        pathway = _pathway(basis, asked)
        yield Members(basis.table(pathway), basis.bound(pathway))
        heap.give_back()
        members, elsewhere = pathway.subset.members, workers.blocks if workers else None
        with stage("Reduced matrix", len(members)) as advance, timed(basis.timings, "reduce"):
            reduced = reduce(
                basis.google, members, settings.tolerance, width, at_once, elsewhere, advance
            )
        whole = tracing.added(basis.conclude(pathway, reduced), traced)
    yield whole


def subset_size(question: Question) -> int:
    return len(question.members) or 2 * question.size * question.perturbs


def _pathway(basis: Basis, asked: Resolved) -> Pathway:
    rank, tolerance, response = basis.rank(), basis.settings.tolerance, None
    if asked.question.perturbs:
        with stage("Linear response"), timed(basis.timings, "response"):
            if asked.link:
                response = responses.to_link(rank, asked.link[0], asked.link[1], tolerance)
            else:
                pump = np.zeros(basis.graph.nodes)
                pump[list(asked.pump)] = list(asked.pump.values())
                response = responses.to_pump(rank, pump, tolerance)
    return basis.pathway(asked, rank, response)
