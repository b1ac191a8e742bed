"""Other implementations of PageRank, the response and the reduced matrix.

Each function does what is not timed, such as building the library's own graph, and returns what is.
"""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse
from scipy.sparse.linalg import bicgstab

from benchmarks.measure import Measured, program
from graphresp import read_graph

ALPHA, TOLERANCE = 0.85, 1e-10
COMPONENTS = {"g_r": "GR", "g_rr": "Grr", "g_pr": "Gpr", "g_qr": "Gqr"}


def _follow(path):
    links = read_graph(path).matrix
    degree = np.diff(links.indptr)
    return (sparse.diags_array(ALPHA / np.maximum(degree, 1)) @ links).T.tocsr()


def _google(follow, x):
    y = follow @ x
    y += (x.sum() - y.sum()) / len(x)
    return y


def _iterate(step, x, tolerance=TOLERANCE):
    """Until the same proven bound as ours: α / (1 − α) times the last change."""
    while True:
        x, before = step(x), x
        if np.abs(x - before).sum() * ALPHA / (1 - ALPHA) <= tolerance * np.abs(x).sum():
            return x


def scipy_power(path, tolerance=TOLERANCE):
    follow = _follow(path)
    start = np.full(follow.shape[0], 1 / follow.shape[0])
    return lambda: _iterate(lambda x: _google(follow, x), start, tolerance)


def scipy_bicgstab(path):
    """It proves no bound. Its residual is held to what gives about our accuracy."""
    follow = _follow(path)
    system = sparse.eye_array(follow.shape[0], format="csr") - follow
    return lambda: bicgstab(system, np.ones(follow.shape[0]), rtol=TOLERANCE)[0]


def _ends(path):
    links = read_graph(path).matrix.tocoo()
    return links.shape[0], np.column_stack(links.coords)


def igraph(path):
    import igraph

    graph = igraph.Graph(*_ends(path), directed=True)
    return lambda: graph.pagerank(damping=ALPHA)


def networkit(path):
    import networkit

    nodes, ends = _ends(path)
    graph = networkit.Graph(nodes, directed=True)
    graph.addEdges(tuple(np.ascontiguousarray(ends.T, np.uint64)))

    def work():
        sinks = networkit.centrality.SinkHandling.DistributeSinks
        change = TOLERANCE * (1 - ALPHA) / ALPHA
        ranks = networkit.centrality.PageRank(graph, ALPHA, change, distributeSinks=sinks)
        ranks.norm = networkit.centrality.Norm.L1_NORM
        return ranks.run().scores()

    return work


def graph_mate(path):
    """float32, to about the least change that this precision reaches."""
    import graph_mate

    nodes, ends = _ends(path)
    graph = graph_mate.DiGraph.from_numpy(ends.astype(np.uint32))

    def work():
        scores = graph.page_rank(max_iterations=200, tolerance=1e-7, damping_factor=ALPHA).scores()
        return np.pad(scores, (0, nodes - len(scores)), "minimum")  # it drops last, lone nodes

    return work


def scipy_responses(path, pumps):
    follow, pagerank = _follow(path), scipy_power(path)()

    def project(x):
        return x - x.sum() * pagerank

    def respond(pump):
        source = project(_google(follow, pump))
        return _iterate(lambda x: project(_google(follow, x) + source), np.zeros(len(pump)))

    return lambda: np.array([respond(pump) for pump in pumps])


def regomax(path, members, binary):
    """One turn of kmfrahm/regomax, as a whole process in a scratch folder."""
    nodes, ends = _ends(path)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "net.dat").open("wb") as file:
            file.write(f"{nodes}\n{len(ends)}\n".encode())
            table = pa.table({"from": ends[:, 0] + 1, "to": ends[:, 1] + 1})
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, delimiter=" "))
        (folder / "group.nodes").write_text("\n".join(map(str, [len(members), *members])) + "\n")
        (folder / "group.names").write_text("".join(f"{member}\n" for member in members))
        answers = f"net.dat {1 - ALPHA:.2f} 10 100 10 group.nodes group.names\n"
        run = program([binary], answers, cwd=folder)
        matrices = {}
        for ours, theirs in COMPONENTS.items():
            cells = np.loadtxt(next(folder.glob(f"{theirs}_*.dat")), usecols=(0, 1, 2))
            matrices[ours] = cells[:, 2].reshape(len(members), len(members))
    return Measured(run.seconds, run.peak, matrices)
