"""Reading files against SciPy and pandas, and a large subset under a memory cap."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv
from scipy import sparse

from benchmarks.measure import race, report
from graphresp import Question, Settings, analyze, read_graph
from graphresp.analysis import footprint

_MEMBERS = 1000
_ROWS_AT_ONCE = 100_000


def _degrees(matrix):
    """What two readers must agree on, however they number the nodes."""
    both = np.diff(matrix.indptr).astype(np.int64) << 32 | np.bincount(
        matrix.indices, minlength=matrix.shape[0]
    )
    return np.sort(both[both > 0])


def _reading(reader, path):
    return partial(reader, path)


def our_reader(path):
    return read_graph(path).matrix


def pandas_reader(path):
    table = pd.read_csv(path, engine="pyarrow", dtype="string[pyarrow]")
    codes, titles = pd.factorize(pd.concat([table.source, table.target]))
    ends = tuple(codes.reshape(2, -1))
    return sparse.csr_array((np.ones(len(table), bool), ends), shape=(len(titles),) * 2)


def _write_titles(path, text):
    graph = read_graph(path)
    with csv.CSVWriter(
        text, pa.schema(dict.fromkeys(("source", "target"), graph.keys.type))
    ) as out:
        for first in range(0, graph.nodes, _ROWS_AT_ONCE):
            links = graph.matrix[first : first + _ROWS_AT_ONCE].tocoo()
            ends = graph.keys.take(first + links.row), graph.keys.take(links.col)
            out.write(pa.table(ends, names=["source", "target"]))


def run_files(path):
    def compare(work, file, name, reader):
        ours, peer = race(3, *(partial(_reading, each, file) for each in (our_reader, reader)))
        same = np.array_equal(_degrees(ours.answer), _degrees(peer.answer))
        report(work, ours, name, peer, int(not same), 0)

    compare("Load a snapshot", path, "SciPy, the matrix alone", sparse.load_npz)
    with tempfile.TemporaryDirectory() as folder:
        _write_titles(path, text := Path(folder) / "links.csv")
        compare("Read a CSV of titles", text, "pandas on Arrow", pandas_reader)


def our_subset(path, members, memory):
    """Its answer is how far G_R is from keeping the members' PageRank as it is."""
    graph = read_graph(path)
    question, settings = Question(members=members), Settings(memory=memory)

    def work():
        result = analyze(graph, question, settings)
        pagerank = result.subset.pagerank.to_numpy()
        return np.abs(result.g_r.to_numpy() @ pagerank - pagerank).sum() / pagerank.sum()

    return work


def run_subset(path):
    """The nodes of highest PageRank, which are the hardest, under the least accepted cap."""
    graph = read_graph(path)
    leaders = analyze(graph).scores.sort_values("k").index[:_MEMBERS].tolist()
    cap = footprint.Job(graph.nodes, graph.links, graph.weighted, len(leaders)).need(
        8, Settings.tolerance
    )
    many, few = (leaders, cap * 1.001 / 1e9), (leaders[:40], None)
    ours, peer = race(1, *(partial(our_subset, path, *each) for each in (many, few)))
    work = f"{len(leaders):,} members under a cap of {cap / 1e9:.2f} GB"
    report(work, ours, "40 members", peer, max(ours.answer, peer.answer), 1e-9)
    if ours.peak > cap:
        raise SystemExit(f"{work}: the cap was exceeded.")
