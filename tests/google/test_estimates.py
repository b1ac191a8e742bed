"""Quick answers against dense definitions and plain sums over walks."""

import csv
import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from support import dense, graphs, plain, properties
from support.workbench import cli, cli_json

import graphresp
from graphresp import Graph, Question, Settings, Study, trace
from graphresp.graph import transposing

pytestmark = pytest.mark.usefixtures("as_if_large")


@pytest.fixture
def few_pushes(monkeypatch):
    """As on a large graph, where the walks find most of the chance."""
    monkeypatch.setattr("graphresp.google.estimates._LINKS", 3000)


@settings(max_examples=settings().max_examples // 8)
@given(graphs.matrices(smallest=2, largest=8), st.sampled_from([1, 60, 10_000]), st.data())
def test_every_figure_is_within_five_standard_errors(links, budget, data):
    stops = data.draw(st.lists(graphs.nodes_of(links), min_size=2, max_size=4, unique=True))
    starts, ends, b = stops[::2], stops[1::2], dense.follow_matrix(links)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("graphresp.google.estimates._LINKS", budget)
        found = trace(graphs.as_graph(links), starts, ends, quick=True)
    chance = dense.trips(b, starts, ends)
    error = 5 * found.standard_error if found.estimate else 1e-3
    assert found.chance == pytest.approx(chance, rel=error, abs=0)
    if not chance:
        assert not found.estimate and found.steps is None
        return
    shares = dense.link_shares(b, starts, ends)
    visits = np.maximum(shares.sum(axis=0), shares.sum(axis=1))
    assert found.shares.to_numpy() == pytest.approx(visits, abs=error)
    for link in found.links.itertuples():
        assert link.share == pytest.approx(shares[link.target, link.source], abs=error)
    for node in found.carriers.itertuples():
        blocked = b * (np.arange(len(b)) != node.key)
        lost = 1 - dense.trips(blocked, starts, ends) / chance
        assert node.passes == pytest.approx(lost, abs=error)
    for path, share in found.paths[["path", "share"]].values:
        flow = np.prod([b[i, j] for j, i in pairwise(path)]) / len(starts)
        assert share == pytest.approx(flow / chance, rel=error)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.long
def test_the_standard_error_is_neither_too_small_nor_far_too_large(few_pushes, weighted):
    links = graphs.large(3000).matrix
    if weighted:
        links = links.astype(float)
        links.data = np.random.default_rng(0).lognormal(size=links.nnz)
    study, google, misses = Study(graphs.as_graph(links)), plain.Google(links), []
    for start in range(100, 130):
        found = study.trace(start, end := start + 1500, quick=True)
        if found.estimate:
            chance, shares = google.trips(start, end)
            assert np.abs(found.shares - shares).max() < 4 * found.standard_error
            misses.append((found.chance / chance - 1) / found.standard_error)
    assert len(misses) > 20 and 0.3 < np.sqrt(np.mean(np.square(misses))) < 1.3


def test_walks_that_never_meet_the_pushes_do_not_look_sure(few_pushes):
    """Pushes find a faint shortcut at once, while nearly all trips take a long, leaky chain."""
    chain = np.arange(41)
    crowd = np.arange(42, 9000)  # these link to the chain's middle, and use up the pushes
    sources = np.r_[chain[:-1], chain[:-1], 0, crowd]
    targets = np.r_[chain[1:], np.full(40, 41), 40, np.full(len(crowd), 35)]
    weights = np.r_[np.ones(80), 1e-18, np.ones(len(crowd))]
    links = sparse.coo_array((weights, (sources, targets)), shape=(9000, 9000))
    found = trace(Graph.from_scipy(links, weighted=True), 0, 40, quick=True)
    assert not found.estimate and found.standard_error is None and found.error_bound <= 1e-10
    assert found.chance == pytest.approx(0.425**40, rel=1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_the_error_covers_a_node_that_few_walks_enter_and_those_stay_at(few_pushes, seed):
    """0 is the start and 1 the end, whose many links in use up the pushes. 2 loops on itself."""
    random, crowd = np.random.default_rng(seed), np.arange(4, 5000)
    rare, loop, direct = 10 ** random.uniform(-4, -2.5), (0.9, 0.99)[seed % 2], 0.01 * (1 + seed)
    sources = np.r_[crowd, crowd, 0, 0, 2, 2]
    targets = np.r_[np.full(len(crowd), 1), np.full(len(crowd), 3), 4, 2, 2, 1]
    weights = np.r_[np.repeat([direct, 1 - direct], len(crowd)), 1, rare, loop, 1 - loop]
    links = sparse.coo_array((weights, (sources, targets)), shape=(5000, 5000))
    found = trace(Graph.from_scipy(links, weighted=True), 0, 1, quick=True)
    visits = 1 / (1 - 0.85 * loop)
    through = rare * visits * (1 - loop)
    error = 3 * found.standard_error if found.estimate else 1e-9
    assert found.shares[2] == pytest.approx(visits * through / (through + direct), abs=error)


@pytest.mark.parametrize("length", [30, 3000])
def test_trips_too_long_to_draw_are_solved(length):
    found = trace(Graph.from_scipy(sparse.eye_array(length + 1, k=1)), 0, length, quick=True)
    assert found.estimate == (length == 30)
    assert (found.chance, found.steps) == pytest.approx((0.85**length, length), rel=1e-9, abs=0)


def test_it_is_seeded_and_needs_neither_ranks_nor_the_solvers_index(sample, monkeypatch):
    for slow in ("solver.components.Order.of", "google.patterns.Fans.of", "google.returns.Pushes"):
        monkeypatch.setattr(f"graphresp.{slow}", None)
    ends = sample.keys_of([3, 200])
    one, other = (trace(sample, *ends, quick=True, settings=Settings(threads=n)) for n in (1, 2))
    assert one.estimate and one.shares.equals(other.shares) and one.carriers.equals(other.carriers)


def test_every_view_calls_it_an_estimate(sample, on_sample, tmp_path):
    ask = ("trace", *sample.titles_of([3, 200]), *on_sample[1:])
    saving = ("--tables", tmp_path, "--figures", tmp_path, "--report", tmp_path / "report.html")
    printed = cli(*ask, "--quick", *saving, "--no-open").stdout
    for text in (printed, (tmp_path / "report.html").read_text()):
        assert "Estimate: Of the trips" in text and "standard error" in text
        assert "The error is" not in text
    assert "Estimate" in (tmp_path / "trace.svg").read_text()
    for name in ("carriers", "links", "paths"):
        rows = csv.DictReader((tmp_path / f"trace-{name}.csv").read_text().splitlines())
        assert {row["estimate"] for row in rows} == {"true"}
    quick, solved = cli_json(*ask, "--quick"), cli_json(*ask)
    assert (quick["estimate"], quick["error_bound"]) == (True, None)
    assert quick["chance"] == pytest.approx(solved["chance"], rel=4 * quick["standard_error"])
    assert quick.keys() - solved.keys() == {"estimate", "standard_error"}
    assert json.dumps(quick, allow_nan=False)


def test_where_it_falls_back_it_says_so(sample, on_sample):
    ask = ("trace", *sample.titles_of([3, 200]), *on_sample[1:], "--quick", "--alpha", 0.995)
    result, found = cli(*ask), cli_json(*ask)
    assert found["estimate"] is False and found["error_bound"] <= 1e-10
    assert "is solved" in result.stderr and "Estimate" not in result.stdout


@pytest.mark.parametrize("name", properties.WITH_ANSWERS)
def test_the_known_passes_and_patterns_of_real_databases(folder, tmp_path, name, monkeypatch):
    monkeypatch.setattr("graphresp.google.patterns.Fans.of", None)
    known = properties.expected(folder, name)
    file = properties.write_apoc(folder, name, tmp_path / "all.csv")
    ask = ("trace", known["start"], known["end"], "--file", file, "--undirected", "--quick")
    found = cli_json(*ask)
    error = 4 * found["standard_error"]
    assert found["chance"] == pytest.approx(known["chance"], rel=error)
    passes = {node["title"]: node["passes"] for node in found["carriers"]}
    for node in known["carriers"]:
        assert passes[node["title"]] == pytest.approx(node["passes"], abs=error)
    shares = {str(pattern["steps"]): pattern["share"] for pattern in found["patterns"]}
    for pattern in known["patterns"][:3]:
        assert shares[str(pattern["steps"])] == pytest.approx(pattern["share"], abs=error)


@pytest.mark.parametrize("more", [{}, {"include_endpoints": True}, {"members": [101, 2001]}])
def test_the_quick_members_are_near_the_true_ones(more, monkeypatch):
    monkeypatch.setattr("graphresp.google.estimates._LINKS", 400_000)
    graph = graphs.large(5000)
    question = Question(inject=100, absorb=[2000, 3000], **more)
    table = Study(graph).stages(question).subset(quick=True)
    google = plain.Google(graph.matrix)
    p1 = (google.pump(100, 2000) + google.pump(100, 3000)).astype(float) / 2
    assert table.attrs == {"estimate": True, "error_bound": np.inf}
    assert table.p1.to_numpy() == pytest.approx(p1[table.key.tolist()], rel=0.03)
    true = graphresp.analyze(graph, question).subset
    assert list(table) == list(true) and len(table) == len(true)
    both = table.merge(true, on="key")
    assert len(both) >= len(true) - 1 and (both.kl_x / both.kl_y).between(0.7, 1.4).all()


def test_a_response_that_is_still_moving_is_solved(monkeypatch):
    monkeypatch.setattr("graphresp.google.estimates._LINKS", 300)
    stages = Study(graphs.large(5000)).stages(Question(inject=100, absorb=2000))
    table = stages.subset(quick=True)
    assert not table.attrs["estimate"] and table.equals(stages.analysis().subset)


@pytest.mark.parametrize("nodes", [1, 8192, 8193, 40_000])
def test_turning_links_round_in_buckets_is_scipys_transpose(nodes):
    links = sparse.triu(graphs.large(nodes).matrix, format="csr")
    ours, theirs = transposing.transposed(links), links.T.tocsr()
    assert np.array_equal(ours.indptr, theirs.indptr)
    assert np.array_equal(ours.indices, theirs.indices)
