"""The mathematics against its peers. Each starts from its own ready-made graph."""

from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.measure import apart, race, report, timed, typical
from benchmarks.peers import ALPHA, TOLERANCE
from graphresp import Settings, Study, read_graph
from graphresp.analysis import footprint, tracing
from graphresp.google import response
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import reduce

_PAGERANKS = {
    "igraph": peers.igraph,
    "NetworKit": peers.networkit,
    "SciPy, power iteration": peers.scipy_power,
    "SciPy, BiCGSTAB": peers.scipy_bicgstab,
    "graph-mate, float32": peers.graph_mate,
}
_PAIRS = 5
_LARGE = 10_000_000  # links


def _google(graph):
    return GoogleMatrix(graph.matrix, graph.backlinks, ALPHA)


def _pumps(graph):
    """Seeded pairs of nodes that have links."""
    random, linking = np.random.default_rng(0), np.flatnonzero(np.diff(graph.matrix.indptr))
    pumps = np.zeros((_PAIRS, graph.nodes))
    for pump in pumps:
        pump[random.choice(linking, 2, replace=False)] = 1, -1
    return pumps


def our_pagerank(path):
    """Finding the components and their order is timed too."""
    graph = read_graph(path)
    return lambda: PageRank(_google(graph), TOLERANCE).vector


def our_responses(path, pumps):
    rank = PageRank(_google(read_graph(path)), TOLERANCE)
    return lambda: np.array([response.to_pump(rank, pump, TOLERANCE).vector for pump in pumps])


def our_reduction(path, members):
    graph = read_graph(path)
    job = footprint.Job(graph.nodes, graph.links, False, len(members))
    width, at_once = job.blocks(Settings())
    return lambda: reduce(_google(graph), members, TOLERANCE, width, at_once)


def _rounds(graph):
    return 5 if graph.links > _LARGE else 15


def run_pagerank(path):
    """Answers are compared with a power iteration to 1e-13, so the last column is each's error."""
    contenders = [partial(each, path) for each in (our_pagerank, *_PAGERANKS.values())]
    ours, *others = race(_rounds(read_graph(path)), *contenders)
    exact = peers.scipy_power(path, TOLERANCE / 1000)()

    def error(measured):
        scores = np.asarray(measured.answer, float)
        return np.abs(scores / scores.sum() - exact).sum()

    if not error(ours) <= TOLERANCE:
        raise SystemExit(f"PageRank is off by {error(ours):.1e}.")
    for name, peer in zip(_PAGERANKS, others, strict=True):
        report("PageRank", ours, name, peer, error(peer), 1e-2 if "float32" in name else 1e-8)


def run_response(path):
    graph = read_graph(path)
    both = (our_responses, peers.scipy_responses)
    ours, peer = race(3, *(partial(each, path, _pumps(graph)) for each in both))
    gap = np.abs(ours.answer - peer.answer).sum() / np.abs(peer.answer).sum()
    report("P1 of five pairs", ours, "the paper's iteration in SciPy", peer, gap, 1e-9)


def our_traces(path, with_passes):
    """Of seeded pairs between which a path leads."""
    graph, random, pairs = read_graph(path), np.random.default_rng(0), []
    linking = np.flatnonzero(np.diff(graph.matrix.indptr))
    for start in random.choice(linking, _PAIRS, replace=False):
        reached = np.flatnonzero(_google(graph).reached(np.array([start])))
        pairs += [graph.keys_of([start, end]) for end in random.choice(reached, 1) if end != start]
    if not with_passes:  # in a process of its own
        tracing.passes = lambda trips, groups: trips.shares[[group[0] for group in groups]]
    study = Study(graph)
    return lambda: np.array([study.trace(*pair).chance for pair in pairs])


def run_passes(path):
    ours, peer = race(5, *(partial(our_traces, path, passes) for passes in (True, False)))
    gap = np.abs(ours.answer / peer.answer - 1).max()
    report("Five traces", ours, "the same without passes", peer, gap, 0)


def _slowest_subset(path):
    """The 40 most affected nodes of the pair that takes us longest."""
    responses = our_responses(path, _pumps(read_graph(path)))()
    subsets = [np.argsort(p1)[np.r_[0:20, -20:0]] for p1 in responses]
    our_reduction(path, subsets[0])()  # loads the kernels
    return max(subsets, key=lambda members: timed(our_reduction(path, members)).seconds)


def run_reduction(path, regomax):
    """regomax takes minutes, so it has one turn, between two of ours on either side."""
    members = _slowest_subset(path)
    with apart(partial(our_reduction, path, members)) as turn:
        _, *runs = turn(), turn(), turn()
        peer = peers.regomax(path, members, regomax.resolve())
        ours = typical([*runs, turn(), turn()])
    gaps = (getattr(ours.answer, name) - matrix for name, matrix in peer.answer.items())
    gap = max(np.abs(difference).sum(axis=0).max() for difference in gaps)
    # Where λ_c is near α, regomax stops short, and the sums of its columns show it.
    allowed = 1e-9 + 100 * np.abs(peer.answer["g_r"].sum(axis=0) - 1).max()
    report("Reduced components, the slowest of five pairs", ours, "regomax", peer, gap, allowed)
