"""One question, from the graph to its `Analysis`."""

import numpy as np

from graphresp import resources
from graphresp.analysis import cluster
from graphresp.analysis.study import Study
from graphresp.analysis.subset import Resolved, resolve
from graphresp.analysis.tracing import with_trace
from graphresp.google import response as responses
from graphresp.google.reduced import reduce
from graphresp.google.response import Response
from graphresp.graph.model import Graph, require_graph
from graphresp.options import Question, Settings
from graphresp.progress import stage, timed
from graphresp.result import Analysis
from graphresp.solver.threads import threads


def analyze(
    graph: Graph, question: Question | None = None, settings: Settings | None = None
) -> Analysis:
    """Run the whole method on a graph in memory. Nothing is written anywhere."""
    question, settings = question or Question(), settings or Settings()
    require_graph(graph)
    asked = resolve(graph, question)
    job = graph.nodes, graph.links, graph.weighted, subset_size(question), settings
    width = resources.block_width(*job)
    at_once = resources.at_once(*job, width)
    with threads(settings.threads):
        study = Study(graph, settings)
        with cluster.connected(settings.scheduler, study.google) as workers:
            pathway = study.pathway(asked, _respond(study, asked))
            members = pathway.subset.members
            del study.rank  # what refining it would take is not needed again
            resources.give_back()
            with stage("Reduced matrix", len(members)) as advance, timed(study.timings, "reduce"):
                elsewhere = workers.blocks if workers else None
                reduced = reduce(
                    study.google, members, settings.tolerance, width, at_once, elsewhere, advance
                )
        return with_trace(study, asked, study.conclude(pathway, reduced))


def subset_size(question: Question) -> int:
    return len(question.members) or 2 * question.size * question.perturbs


def _respond(study: Study, asked: Resolved) -> Response | None:
    if not asked.question.perturbs:
        return None
    rank, tolerance = study.rank, study.settings.tolerance
    with stage("Linear response"), timed(study.timings, "response"):
        if asked.link:
            return responses.to_link(rank, asked.link[0], asked.link[1], tolerance)
        pump = np.zeros(study.graph.nodes)
        pump[list(asked.pump)] = list(asked.pump.values())
        return responses.to_pump(rank, pump, tolerance)
