"""A small job needs no compiler, and gets the answer that compiled code gives."""

import math
import pkgutil
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from scipy import sparse
from support import dense, graphs
from support.workbench import cli_json

import graphresp
from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime import compiled
from graphresp.solver import small
from graphresp.solver.lanes import larger, load, repeated, store, summed, zero
from graphresp.solver.rows import SMALL, Rows

PAIR = ("Account 3", "Account 40")
TIME = ("--time", "day")
MONEY = (*TIME, "--amount", "amount")
QUESTIONS = [
    ("trace", *PAIR, "--type-column", "type", "--label-column", "kind", "--nodes", "nodes.csv"),
    ("trace", *PAIR, "--quick", "--weight", "amount"),
    ("trace", *PAIR, *TIME),
    ("trace", *PAIR, *MONEY),
    ("trace", "Account 3", "Latecomer", *TIME),
    ("cut", *PAIR),
    ("cut", *PAIR, "--links"),
    ("cut", *PAIR, *TIME),
    ("cut", *PAIR, *MONEY, "--links"),
    ("analyze", "--inject", PAIR[0], "--absorb", PAIR[1], "--size", "4", "--weight", "amount"),
    ("analyze", "--member", "Account 3", "--member", "Latecomer"),
    ("influence", PAIR[0]),
    ("find", "Acount 17"),
]


@pytest.fixture
def payments(tmp_path, monkeypatch):
    """A file with more names than the first hash table holds, of which 60 pay each other."""
    random, path = np.random.default_rng(0), tmp_path / "payments.csv"
    rows = [
        f"Account {a},Account {b},{'CARD' if a % 3 else 'WIRE'},{day},{amount}"
        for a, b, day, amount in random.integers(1, [60, 60, 12, 900], (300, 4))
    ]
    rows += [f"Account 5,Shop {n},CARD,3,1" for n in range(500)] + ["Account 9,Latecomer,CARD,0,5"]
    path.write_text("\n".join(["source,target,type,day,amount", *rows]))
    names = sorted({name for row in rows for name in row.split(",")[:2]})
    labelled = (f"{name},{name.split()[0]}" for name in names)
    (tmp_path / "nodes.csv").write_text("\n".join(["id,kind", *labelled]))
    monkeypatch.chdir(tmp_path)
    return path


def test_small_questions_load_neither_the_compiler_nor_the_driver(payments):
    script = f"""
import sys
from graphresp.cli.main import app
from graphresp.runtime import compiled
compiled._PATIENCE = 100  # however slow this machine is
for words in {QUESTIONS!r}:
    assert not app([*words, "--file", {str(payments)!r}], standalone_mode=False)
print(sorted({{"numba", "neo4j", "matplotlib"}} & set(sys.modules)))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert run.stdout.splitlines()[-1] == "[]", run.stderr


def all_kernels():
    """Every function that is marked `@kernel`."""
    for module in pkgutil.walk_packages(graphresp.__path__, "graphresp."):
        if module.name.split(".")[1] in ("files", "graph", "google", "solver", "runtime"):
            found = vars(import_module(module.name)).values()
            yield from (k for k in found if isinstance(k, compiled.Kernel) and k.may_run_as_python)


def test_every_kernel_gives_the_same_digits_as_python_and_compiled(payments, monkeypatch):
    kernels = set(all_kernels())

    def answers(patience):
        for kernel in kernels:
            monkeypatch.setattr(kernel, "patience", patience)
        return [cli_json(*words, "--file", payments) | {"timings": 0} for words in QUESTIONS]

    as_python = answers(1000)
    assert {kernel.__name__ for kernel in kernels if not 0 < kernel.patience < 1000} == set()
    assert answers(0) == as_python


def test_a_kernel_is_compiled_for_a_large_array_or_once_it_has_taken_long():
    def is_python(kernel, size):
        return kernel(np.zeros(size, np.uint8)) == 255  # compiled code widens the difference

    by_size, by_time = (compiled.kernel(lambda x: x[0] - np.uint8(1)) for _ in range(2))
    assert is_python(by_size, 1000) and not is_python(by_size, 10**6)
    by_time.patience = 1e-12
    assert is_python(by_time, 1000) and not is_python(by_time, 1000)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_the_instructions_of_lanes_do_what_their_python_says(kind):
    def work(matrix, result, narrow, wide):
        mixed = load(matrix, 1, wide) * repeated(load(matrix, 5, narrow), wide) - 0.1
        store(result, 1, larger(mixed, zero(wide)) + load(matrix, 0, wide))
        return summed(mixed)

    matrix = np.random.default_rng(0).normal(size=(3, 16)).astype(kind)
    ours, theirs = np.zeros((2, 2, 16), kind)
    widths = (0,) * 8, (0,) * 16
    twin = compiled.native(work)
    assert work(matrix, ours, *widths) == twin(matrix, theirs, *widths)
    assert ours[1].any() and np.array_equal(ours, theirs)


@pytest.mark.parametrize("seed", [1, 4])  # without weights, and with
def test_plain_iteration_is_near_the_direct_solution_both_ways_round(seed):
    links = graphs.web(500, seed)
    google, follow = (
        GoogleMatrix(links, links.T.tocsr(), 0.85),
        dense.follow_matrix(links.toarray()),
    )
    b = np.random.default_rng(0).normal(size=(500, 8))
    for system, matrix in ((google.forward(), follow), (google.adjoint(), follow.T)):
        y = small.iterate(system, b * system.unit[:, None], np.full(5, 1e-10), None)
        expected = np.linalg.solve(np.eye(500) - matrix, b[:, :5])
        np.testing.assert_allclose(y[:, :5] / system.unit[:, None], expected, atol=1e-9)
        assert not y[:, 5:].any()


def test_a_small_graph_that_is_slow_to_iterate_is_swept():
    ring = sparse.csr_array(np.roll(np.eye(7), 1, axis=1) + np.eye(7)[0][:, None] * np.eye(7)[3])
    settings = graphresp.Settings(alpha=0.9999)
    found = graphresp.analyze(graphresp.Graph.from_scipy(ring), settings=settings)
    expected = dense.pagerank(dense.google(ring.toarray(), 0.9999))
    np.testing.assert_allclose(found.scores.pagerank, expected, atol=1e-10)


def test_the_longest_row_of_a_small_matrix_is_summed_with_hardly_any_rounding():
    hub = sparse.csr_array((np.ones(SMALL), np.arange(SMALL), np.r_[0, 0, [SMALL] * (SMALL - 1)]))
    y = np.full((SMALL, 2), 0.1)
    found = Rows.of(hub, None).times(y)
    assert found[1] == pytest.approx(math.fsum(y[:, 0]), rel=5e-16, abs=0)
    assert np.count_nonzero(found) == 2
