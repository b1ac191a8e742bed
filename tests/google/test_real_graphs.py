"""Every result against plain iterations, on real and generated graphs.

`make sweep` runs all 25 pairs of each.
"""

from functools import lru_cache

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import breadth_first_order
from support import plain

from graphresp import Graph, Question, Reading, Settings, analyze, read_graph, trace

GRAPHS = {
    "wikispeedia/links.tsv": {"nodes": "wikispeedia/articles.tsv"},
    "regomax-testnet/testnet.dat_reduce": {},
    "maritime/maritime-1stON.txt": {"weight": "weight"},
    "mediawiki/chwiki-links.tsv": {},
    "formats/wiki-Vote.txt": {},
    "formats/foodweb-baydry.konect": {"weight": "weight"},
    "formats/GD01_b.mtx": {},
    "formats/civwiki-links.csv": {},
    "formats/achilles-edges.csv": {},
    "formats/apoc-export.csv": {},
    "large/cnr-2000.npz": {},
    "large/moby.tsv.xz": {},
    "generated/crawl.tsv": {},
    "generated/weighted-crawl.tsv": {"weight": "weight"},
}
PAIRS = 25
TIGHTEST = 1e-13
TOLERANCES = [10.0**-digits for digits in range(6, 13)]


def pytest_generate_tests(metafunc):
    if "pair" not in metafunc.fixturenames:
        return
    cases = [(name, way, n) for name in GRAPHS for way in ("to", "fro") for n in range(PAIRS)]
    if not metafunc.config.getoption("--sweep"):
        random = np.random.default_rng(0)
        cases = [
            cases[first + random.integers(2 * PAIRS)] for first in range(0, len(cases), 2 * PAIRS)
        ]
        cases = [case for case in cases if not case[0].startswith("large")]
    metafunc.parametrize(("name", "way", "pair"), cases)


@lru_cache(1)
def opened(folder, name, way="to"):
    """The graph with its nodes numbered, and its Google matrix as the verifier holds it."""
    options = {k: folder / v if k == "nodes" else v for k, v in GRAPHS[name].items()}
    read = read_graph(folder / name, Reading(**options))
    links = read.matrix if way == "to" else read.matrix.T.tocsr()
    return Graph.from_scipy(links, weighted=read.weighted), plain.Google(links)


def test_every_result_is_within_its_bound(folder, name, way, pair, monkeypatch):
    if pair % 5 == 4:  # as a graph of Wikipedia's size is solved
        monkeypatch.setattr("graphresp.solver.rows.SMALL", -1)
        monkeypatch.setattr("graphresp.solver.components.GIANT", 10)
        monkeypatch.setattr("graphresp.solver.sweeps._CACHED", 0)
        monkeypatch.setattr("graphresp.solver.tiles.BITS", 9 if name.startswith("large") else 3)
    graph, google = opened(folder, name, way)
    random, links = np.random.default_rng(pair), graph.matrix.tocoo()
    inject, absorb = random.choice(graph.nodes, 2, replace=False)
    if pair % 2 and len(linking := np.unique(links.row)) > 1:  # in some graphs, most nodes dangle
        inject, absorb = random.choice(linking, 2, replace=False)
    link = np.array(links.coords)[:, random.integers(graph.links)]
    p1, by_link = google.pump(inject, absorb), google.link(*link)
    reduced = lru_cache(google.reduced)
    for tolerance in (TOLERANCES[pair % len(TOLERANCES)], TIGHTEST):
        settings = Settings(tolerance=tolerance)
        result = analyze(graph, Question(inject=inject, absorb=absorb), settings)
        bound, size = result.error_bound, max(plain.distance(0, p1), 2e-4)
        assert plain.distance(result.scores.pagerank, google.pagerank) <= bound + google.rounding
        assert plain.distance(result.scores.p1, p1) <= bound * size + google.rounding
        if members := tuple(result.subset.key):
            plain.check_reduced(result, google, reduced(members))

        result = analyze(graph, Question(link=link, members=link[0]), settings)
        bound, size = result.error_bound, plain.distance(0, by_link)
        assert bound <= tolerance
        assert plain.distance(result.scores.p1, by_link) <= (bound + google.rounding) * size
        errors = result.scores.sensitivity - by_link / google.pagerank
        assert errors.abs().max() <= tolerance + google.rounding


def connected(links, pair):
    random = np.random.default_rng(pair)
    start = int(
        random.choice(np.flatnonzero(np.diff(links.indptr) > links.diagonal().astype(bool)))
    )
    return start, int(
        random.choice(breadth_first_order(links, start, return_predecessors=False)[1:])
    )


@pytest.mark.usefixtures("as_if_large")
def test_a_quick_trace_is_near_the_true_one_or_falls_back(folder, name, way, pair, monkeypatch):
    graph, google = opened(folder, name, way)
    if pair % 2:  # pushes then reach as small a part as in Wikipedia
        monkeypatch.setattr("graphresp.google.estimates._LINKS", graph.links // 60 + 1)
    start, end = connected(graph.matrix, pair)
    found, (chance, shares) = trace(graph, start, end, quick=True), google.trips(start, end)
    assert found.chance == pytest.approx(chance, rel=0.03 if found.estimate else 1e-5)
    assert np.abs(found.shares.to_numpy() - shares).max() <= (0.02 if found.estimate else 1e-4)


def test_passes_are_the_trips_that_blocking_a_node_loses(folder, name, way, pair):
    graph, google = opened(folder, name, way)
    start, end = connected(graph.matrix, pair)
    found = trace(graph, start, end, settings=Settings(tolerance=[1e-10, 1e-2][pair % 2]))
    between = found.drawn_nodes[found.drawn_nodes.role == "carrier"]
    nodes = pd.concat([found.carriers, between]).drop_duplicates("key")
    if google.is_large:
        nodes = nodes.iloc[::5]
    expected = google.passes(start, end, nodes.key.tolist())
    assert nodes.passes.to_numpy() == pytest.approx(expected, abs=1e-3)
