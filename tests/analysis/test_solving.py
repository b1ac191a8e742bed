"""What holds however the work is done: threads, blocks, batches, clusters."""

import os
import time
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np
import psutil
import pytest
from scipy import sparse
from support import dense, graphs

from graphresp import Graph, InputError, Question, Settings, TooLargeError, analyze
from graphresp.analysis import footprint
from graphresp.analysis.pairs import analyze_pairs
from graphresp.google import ranking, response
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.pagerank import PageRank
from graphresp.google.reduced import reduce
from graphresp.runtime import machine, progress, threads
from graphresp.solver import components
from graphresp.solver.solve import WIDTHS, Solve


@pytest.mark.parametrize("giant", [100_000, components.GIANT], ids=["in stages", "side by side"])
def test_every_digit_is_the_same_on_any_number_of_threads(giant, monkeypatch):
    monkeypatch.setattr(components, "GIANT", giant)
    monkeypatch.setattr(threads, "_limit", ContextVar("more than the cores", default=3))
    monkeypatch.setattr(threads, "_MOST", 3)
    graph, question = graphs.large(), Question(inject=5, absorb=40_000, size=10)
    one, many = (analyze(graph, question, Settings(threads=n)) for n in (1, 3))
    assert one.scores.equals(many.scores)
    assert one.g_qr.equals(many.g_qr)
    assert one.friends.equals(many.friends)


@pytest.mark.parametrize("seed", range(3))
def test_ties_go_by_key_whatever_the_order_of_the_nodes(seed):
    keys = [f"leaf {n:02}" for n in np.random.default_rng(seed).permutation(30)]
    star = np.zeros((31, 31))
    star[0, 1:] = star[1:, 0] = 1
    result = analyze(Graph.from_scipy(star, ["hub", *keys]), Question(inject="hub", absorb=keys[0]))
    for rank in ("k", "kstar", "kl"):
        assert result.scores.sort_values(rank).index.tolist() == ["hub", *sorted(keys)]
    assert result.subset.key.tolist() == ["hub", *sorted(keys)[:20]]


def test_only_values_within_a_billionth_tie():
    values = np.array([1, 1 + 5e-10, 1 + 5e-9, 0, 0])
    assert ranking.descending(values, np.array([0, 1, 2, 4, 3])).tolist() == [2, 0, 1, 4, 3]


def test_the_stopping_rule_does_not_loosen_with_two_million_nodes():
    size, links = 2_000_000, np.roll(np.eye(6), 1, axis=1) + np.eye(6, k=2)
    matrix = sparse.block_diag([sparse.csr_array(links), sparse.csr_array((size - 6, size - 6))])
    result = analyze(Graph.from_scipy(matrix), Question(inject=0, absorb=3, size=2))
    inverse = np.linalg.inv(np.eye(6) - dense.follow_matrix(links))
    exact = np.r_[inverse.sum(axis=1), np.ones(size - 6)]
    assert np.abs(result.scores.pagerank - exact / exact.sum()).sum() <= 1e-10
    p1 = (inverse - np.eye(6)) @ [1, 0, 0, -1, 0, 0]
    assert np.abs(result.scores.p1[:6] - p1).sum() <= 1e-10 * np.abs(p1).sum()
    assert result.g_r.sum().tolist() == pytest.approx([1] * 4)


def test_narrower_blocks_give_the_same_matrix(sample):
    google, members = GoogleMatrix(sample.matrix, sample.backlinks, 0.85), np.arange(19)
    expected = dense.reduced(dense.google(sample.matrix.toarray()), list(members))[0]
    for width in WIDTHS:
        assert (
            np.abs(reduce(google, members, 1e-10, width).g_r - expected).sum(axis=0).max() <= 1e-10
        )


def test_a_thousand_members_work_in_column_blocks_under_a_cap():
    graph = graphs.large(1500)
    members = list(range(0, 1500, 3)) + list(range(1, 1500, 3))
    expected = dense.reduced(dense.google(graph.matrix.toarray()), members)
    result = analyze(graph, Question(members=members), Settings(memory=0.5))
    assert np.abs(result.g_r.to_numpy() - expected[0]).sum(axis=0).max() <= 1e-10
    assert np.abs(result.g_qr.to_numpy() - expected[3]).sum(axis=0).max() <= 1e-9


def test_less_memory_means_narrower_blocks_and_then_an_estimate():
    wikipedia = (5_416_537, 122_232_932, False, 40)
    widths = [footprint.Job(*wikipedia).blocks(Settings(memory=gb)).width for gb in (16, 4)]
    assert widths == [16, 8]
    assert footprint.Job(*wikipedia, keeps=True).blocks(Settings(memory=4.2)).width == 1
    with pytest.raises(TooLargeError, match=r"need about 3\.\d+ GB.*allows 2\.00 GB"):
        footprint.Job(*wikipedia).blocks(Settings(memory=2))


def test_tiles_give_way_to_a_limit_on_memory(monkeypatch):
    monkeypatch.setattr(machine, "usable_memory", lambda held: 64e9)
    graph = graphs.large(1000)
    least = footprint.Job(graph.nodes, graph.links, False, 1, True).need(1, 1e-10)
    assert footprint.has_room_for_tiles(graph, Settings())
    assert not footprint.has_room_for_tiles(graph, Settings(memory=(least + graph.links) / 1e9))


@pytest.mark.parametrize("width", [1, 8, 16])
def test_pairs_solved_together_equal_pairs_solved_alone(sample, width):
    pairs = [[a, b] for a in range(5) for b in range(5) if a != b] + [
        [n, n + 50] for n in range(20)
    ]
    rank = PageRank(GoogleMatrix(sample.matrix, sample.backlinks, 0.85), 1e-10)
    for (inject, absorb), together in zip(
        pairs, response.to_pairs(rank, pairs, 1e-10, width), strict=True
    ):
        alone = response.to_pump(
            rank, np.eye(sample.nodes)[inject] - np.eye(sample.nodes)[absorb], 1e-12
        )
        assert np.abs(together.vector - alone.vector).sum() <= 1.1e-10 * np.abs(alone.vector).sum()


def test_pairs_that_share_nodes_need_one_solve_a_node(sample, monkeypatch):
    widths, rank = [], PageRank(GoogleMatrix(sample.matrix, sample.backlinks, 0.85), 1e-10)
    monkeypatch.setattr(response, "Solve", lambda s, b: widths.append(b.shape[1]) or Solve(s, b))
    pairs = [[a, b] for a in range(7) for b in range(7) if a != b]
    assert len(list(response.to_pairs(rank, pairs, 1e-10))) == 42
    assert widths == [7]


def test_a_batch_makes_its_pagerank_once_and_fails_whole_without_it(sample):
    pairs = {name: Question(inject=name, absorb="Physics", size=2) for name in ("Tea", "China")}
    timed = ["pagerank" in each.timings for _, each in analyze_pairs(sample, pairs, Settings())]
    assert timed == [True, False]
    with pytest.raises(InputError, match="No node is called 'Nowhere'"):
        next(analyze_pairs(sample, pairs, Settings(seeds=["Nowhere"])))


@pytest.fixture
def cluster():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    options |= {
        "worker_dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as started,
        distributed.Client(started, set_as_default=False) as client,
    ):
        yield client


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(cluster):
    graph, remote = graphs.large(20_000), Settings(scheduler=cluster.scheduler.address)

    def tasks_done():
        return cluster.run(lambda dask_worker: dask_worker.state.executed_count)

    def kill_a_worker():
        while len(pids := cluster.run(os.getpid)) < 2:
            time.sleep(0.1)
        psutil.Process(min(pids.values())).kill()

    question = Question(members=range(0, 4000, 25))
    local = analyze(graph, question)
    assert analyze(graph, question, remote).g_qr.equals(local.g_qr)
    assert min(tasks_done().values()) > 0 and sum(tasks_done().values()) == 10

    kills = [kill_a_worker]

    @contextmanager
    def after_the_first_block(title, total):
        yield lambda amount: kills and kills.pop()()

    with progress.shown_by(after_the_first_block):
        assert analyze(graph, question, remote).g_qr.equals(local.g_qr)
    assert not kills

    cluster.wait_for_workers(2)
    pairs = {f"p{n}": Question(inject=n, absorb=9000 + n) for n in range(6)}
    expected, names = dict(analyze_pairs(graph, pairs, Settings())), []
    for name, result in analyze_pairs(graph, pairs, remote):
        if not names:
            kill_a_worker()
        names.append(name)
        assert result.g_qr.equals(expected[name].g_qr)
    assert names == list(pairs)
    held = cluster.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    assert "graphresp" not in " ".join(held)
    left = cluster.run_on_scheduler(lambda dask_scheduler: dask_scheduler.task_metadata)
    assert {value for name, value in left.items() if "graphresp" in name} == {None}
