"""Five cuts against one trace, and the smallest cut against NetworkX and igraph."""

from functools import partial

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import connected_components

from benchmarks.measure import in_turns, report, timed
from graphresp import Study, read_graph
from graphresp.solver.rows import unsigned
from graphresp.solver.separating import smallest_cut

_PAIRS = 3
_FOR_PEERS = 1_000_000  # links; with more, NetworkX would take hours


def _pairs(graph):
    """Draw pairs of well-linked nodes with a path both ways, and no link between them."""
    _, parts = connected_components(graph.matrix, connection="strong")
    degrees = np.minimum(np.diff(graph.matrix.indptr), np.diff(graph.backlinks.indptr))
    nodes = np.flatnonzero((parts == np.bincount(parts).argmax()) & (degrees >= 10))
    drawn = np.random.default_rng(0).choice(nodes, (4 * _PAIRS, 2), replace=False).tolist()
    return [pair for pair in drawn if not graph.matrix[*pair]][:_PAIRS]


def run(path):
    graph = read_graph(path)
    study, pairs = Study(graph), _pairs(graph)
    names = [[f"(node #{node})" for node in pair] for pair in pairs]

    def asking(question, **options):
        return partial(timed, lambda: [question(*pair, **options) for pair in names])

    turns = asking(study.trace), asking(study.cut), asking(study.cut, links=True)
    in_turns(1, *turns)
    trace, *cuts = in_turns(3, *turns)
    for what, ours in zip(("nodes", "links"), cuts, strict=True):
        first = [found.cuts.stops[0] for found in ours.answer]
        most = [found.carriers.passes.max() for found in trace.answer]
        gap = np.abs(np.subtract(first, most)).max() if what == "nodes" else 0
        work = f"The whole cut of five {what}, {ours.seconds / trace.seconds:.1f} traces"
        report(work, ours, f"the traces of these {len(pairs)} pairs", trace, gap, 2e-3)
    if graph.links <= _FOR_PEERS:
        _run_smallest(graph, pairs)


def _run_smallest(graph, pairs):
    """Each side starts from its own ready-made graph."""
    import igraph

    links, network = graph.matrix.tocoo(), nx.DiGraph(graph.matrix)
    theirs = igraph.Graph(graph.nodes, np.c_[links.row, links.col].tolist(), directed=True)
    rows, no_links = (
        (unsigned(graph.matrix), unsigned(graph.backlinks)),
        np.zeros(graph.links, bool),
    )

    def size(start, end):
        nodes, ends = np.ones(graph.nodes, bool), np.array([[start], [end]])
        nodes[ends] = False
        return len(smallest_cut(*rows, *ends, nodes, no_links, 1000, lambda amount: None)[0])

    sides = {
        "ours": size,
        "NetworkX's minimum_node_cut": lambda *pair: len(nx.minimum_node_cut(network, *pair)),
        "igraph's vertex_connectivity, which gives only the size": theirs.vertex_connectivity,
    }
    turns = [partial(timed, lambda f=f: [f(*pair) for pair in pairs]) for f in sides.values()]
    in_turns(1, turns[0])
    ours, *peers = in_turns(3, *turns)
    for name, peer in zip(list(sides)[1:], peers, strict=True):
        report("The smallest cuts", ours, name, peer, float(ours.answer != peer.answer), 0)
