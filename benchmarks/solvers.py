"""The mathematics against SciPy, igraph and the method's reference program.

Each contender starts from its own ready-made matrix, so only solving is timed.
"""

import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from benchmarks import synthetic
from benchmarks.measure import apart, best_of, program, report
from graphresp import read_graph
from graphresp.google import response
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import reduce

ALPHA, TOLERANCE = 0.85, 1e-10
_COMPONENTS = {"g_r": "GR", "g_rr": "Grr", "g_pr": "Gpr", "g_qr": "Gqr"}


def _google(path):
    graph = read_graph(path)
    return graph, GoogleMatrix(graph.matrix, graph.backlinks, ALPHA)


def _pump(graph):
    pump = np.zeros(graph.nodes)
    pump[list(synthetic.pair(graph))] = 1, -1
    return pump


def our_pagerank(path):
    graph = read_graph(path)
    matrices = graph.matrix, graph.backlinks
    return best_of(5, lambda: PageRank(GoogleMatrix(*matrices, ALPHA), TOLERANCE).vector)


def our_response(path):
    graph, google = _google(path)
    rank, pump = PageRank(google, TOLERANCE), _pump(graph)
    return best_of(5, lambda: response.to_pump(rank, pump, TOLERANCE).vector)


def our_reduction(path, members, tolerance):
    _, google = _google(path)
    return best_of(3, lambda: reduce(google, members, tolerance))


def _scipy_google(graph):
    """x ↦ G x."""
    degree = np.diff(graph.matrix.indptr)
    follow = (sparse.diags_array(ALPHA / np.maximum(degree, 1)) @ graph.matrix).T.tocsr()

    def apply(x):
        y = follow @ x
        y += (x.sum() - y.sum()) / len(x)
        return y

    return apply


def _iterate(step, x):
    """Until the same proven bound as ours: α / (1 − α) times the last change."""
    while True:
        x, before = step(x), x
        if np.abs(x - before).sum() * ALPHA / (1 - ALPHA) <= TOLERANCE * np.abs(x).sum():
            return x


def scipy_pagerank(path):
    graph = read_graph(path)
    google = _scipy_google(graph)
    return best_of(3, lambda: _iterate(google, np.full(graph.nodes, 1 / graph.nodes)))


def igraph_pagerank(path):
    import igraph

    links = read_graph(path).matrix.tocoo()
    graph = igraph.Graph(links.shape[0], np.column_stack(links.coords), directed=True)
    return best_of(3, lambda: np.array(graph.pagerank(damping=ALPHA)))


def scipy_response(path):
    graph = read_graph(path)
    google, pump = _scipy_google(graph), _pump(graph)
    pagerank = _iterate(google, np.full(graph.nodes, 1 / graph.nodes))

    def project(x):
        return x - x.sum() * pagerank

    def solve():
        source = project(google(pump))
        return _iterate(lambda x: project(google(x) + source), np.zeros(graph.nodes))

    return best_of(3, solve)


def reference_reduction(path, members, binary):
    """kmfrahm/regomax as a whole process, in a scratch folder."""
    links = read_graph(path).matrix.tocoo()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with (folder / "net.dat").open("wb") as file:
            file.write(f"{links.shape[0]}\n{links.nnz}\n".encode())
            table = pa.table({"from": links.row + 1, "to": links.col + 1})
            csv.write_csv(table, file, csv.WriteOptions(include_header=False, delimiter=" "))
        (folder / "group.nodes").write_text("\n".join(map(str, [len(members), *members])) + "\n")
        (folder / "group.names").write_text("".join(f"{member}\n" for member in members))
        answers = f"net.dat {1 - ALPHA:.2f} 10 100 10 group.nodes group.names\n"
        run = program([binary], answers, cwd=folder)
        matrices = {}
        for ours, theirs in _COMPONENTS.items():
            cells = np.loadtxt(next(folder.glob(f"{theirs}_*.dat")), usecols=(0, 1, 2))
            matrices[ours] = cells[:, 2].reshape(len(members), len(members))
    return run, matrices


def run(path, regomax):
    ours = apart(our_pagerank, path)
    for name, contender in (("SciPy power iteration", scipy_pagerank), ("igraph", igraph_pagerank)):
        peer = apart(contender, path)
        report("PageRank", ours, name, peer, np.abs(ours.answer - peer.answer).sum(), 1e-9)

    ours, peer = apart(our_response, path), apart(scipy_response, path)
    gap = np.abs(ours.answer - peer.answer).sum() / np.abs(peer.answer).sum()
    report("P1", ours, "the paper's iteration in SciPy", peer, gap, 1e-9)

    if regomax:
        members = np.argsort(ours.answer)[np.r_[0:20, -20:0]]
        peer, matrices = reference_reduction(path, members, regomax.resolve())
        for tolerance in (TOLERANCE, 1e-13):
            ours = apart(our_reduction, path, members, tolerance)
            gaps = (getattr(ours.answer, name) - matrix for name, matrix in matrices.items())
            gap = max(np.abs(difference).sum(axis=0).max() for difference in gaps)
            work = f"Reduced components, 40 nodes, to {tolerance:.0e}"
            report(work, ours, "regomax", peer, gap, 10 * tolerance)
