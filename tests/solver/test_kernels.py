"""Each compiled kernel against a plain version."""

import os
import time
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from support import dense, graphs

from graphresp.google.matrix import GoogleMatrix
from graphresp.runtime import threads
from graphresp.solver import components, kernels, twofold
from graphresp.solver.components import Order
from graphresp.solver.rows import CHUNKS, Rows, unsigned
from graphresp.solver.solve import WIDTHS
from graphresp.solver.sweeps import Rounds
from graphresp.solver.system import Pattern

NODES = 3000

pytestmark = pytest.mark.usefixtures("as_if_large")


@pytest.fixture(params=[(width, weighted) for width in WIDTHS for weighted in (False, True)])
def problem(request):
    (width, weighted), random = request.param, np.random.default_rng(0)
    a = sparse.random_array((NODES, NODES), density=0.003, format="csr", random_state=random)
    a = a + sparse.eye_array(NODES, k=-1) + sparse.diags_array(np.arange(NODES) % 2.0)
    a.eliminate_zeros()
    a.data = a.data if weighted else np.ones(a.nnz)
    rows = Rows.of(a, a.data if weighted else None)
    gain, weight = random.random(NODES) / 10, random.random(NODES)
    c, y = random.normal(size=(2, NODES, width))
    return a, rows, gain, weight, c, y.astype(float if width == 1 else np.float32), (0,) * width


def by_chunk(summary, values, bounds):
    return [summary(part, axis=0, initial=0) for part in np.split(values, bounds[1:-1])]


def test_a_sweep_sees_its_own_chunk_and_the_earlier_stages(problem):
    a, rows, gain, weight, c, y, width = problem
    boost, dense = 1 / (1 - gain * a.diagonal()), a.toarray()
    expected, change = y.astype(float), np.zeros(y.shape)
    for stage in np.arange(CHUNKS).reshape(kernels.STRANDS, -1).T:
        before_stage = expected.copy()
        for start, stop in zip(rows.bounds[stage], rows.bounds[stage + 1], strict=True):
            seen = before_stage.copy()
            for row in range(start, stop):
                change[row] = c[row] + gain[row] * (dense[row] @ seen) - seen[row]
                seen[row] += change[row] * boost[row]
            expected[start:stop] = seen[start:stop]

    y, tallies = np.r_[y, y], np.zeros((3, CHUNKS, len(width)))
    pattern = Pattern(rows, Order.all_at_once(NODES))
    system = kernels.Equations(rows, gain, weight, c, y, width)
    threads.run(kernels.sweep, system, pattern.core(gain), tallies)
    np.testing.assert_allclose(y[:NODES], expected, atol=1e-6)
    with np.errstate(over="ignore"):
        signs = np.array([kernels.sign(row) for row in range(NODES)])[:, None]
    assert abs(signs.mean()) < 0.1
    change *= weight[:, None]
    summaries = ((np.sum, abs(change)), (np.max, abs(change)), (np.sum, signs * change))
    np.testing.assert_allclose(tallies, [by_chunk(*s, rows.bounds) for s in summaries], atol=1e-5)


def test_subtract_gives_the_residual_in_float64(problem):
    a, rows, gain, weight, c, y, width = problem
    expected = c + gain[:, None] * (a @ y.astype(float)) - y
    totals, peaks = tallies = np.zeros((2, CHUNKS, len(width)))
    threads.run(kernels.subtract, kernels.Equations(rows, gain, weight, c, y, width), tallies)
    np.testing.assert_allclose(c, expected, atol=1e-14, rtol=0)
    sizes = weight[:, None] * abs(expected)
    np.testing.assert_allclose(totals, by_chunk(np.sum, sizes, rows.bounds), atol=1e-13)
    np.testing.assert_allclose(peaks, by_chunk(np.max, sizes, rows.bounds), atol=1e-13)


@pytest.mark.parametrize("width", WIDTHS)
def test_mix_combines_each_column_by_its_own_shares_and_replaces_the_oldest(width):
    random, kind = np.random.default_rng(0), float if width == 1 else np.float32
    y, history = random.random((320, width), kind), random.random((20 * width, 3, 16), kind)
    shares, before = random.normal(size=(4, width)), y.copy()
    earlier = [history[:, slot].reshape(y.shape) for slot in range(3)]
    expected = sum(each * share for each, share in zip([y, *earlier], shares, strict=True))
    rows, ones = Rows.of(sparse.eye_array(320, format="csr"), None), np.ones(320)
    system = kernels.Equations(rows, ones, ones, np.zeros(y.shape), y, (0,) * width)
    threads.run(kernels.mix, system, history.reshape(-1, width), shares, 4)
    np.testing.assert_allclose(y, expected, atol=1e-6)
    assert (history[:, 1].reshape(y.shape) == before).all()


@pytest.mark.parametrize("giant", [10, components.GIANT])
@pytest.mark.parametrize(
    ("seed", "width", "index"),  # seed 1 has no weights, and seed 4 has
    # Each combination compiles for seconds. 64-bit offsets are for more than 2³¹ links.
    [*((seed, width, np.int32) for seed in (1, 4) for width in WIDTHS), (4, 16, np.int64)],
)
def test_one_rough_solve_is_near_the_direct_one_both_ways_round(
    seed, width, index, giant, monkeypatch
):
    monkeypatch.setattr(components, "GIANT", giant)
    links = graphs.web(2000, seed)
    links.indptr, links.indices = links.indptr.astype(index), links.indices.astype(index)
    google, follow = (
        GoogleMatrix(links, links.T.tocsr(), 0.85),
        dense.follow_matrix(links.toarray()),
    )
    assert google.has_core == (giant == 10) and google.weighted == (seed == 4)
    b = np.random.default_rng(0).random((2000, width))
    for system, matrix in ((google.forward(), follow), (google.adjoint(), follow.T)):
        y = Rounds().rough(system, b * system.unit[:, None], np.full(width, 1e-9))
        expected = np.linalg.solve(np.eye(2000) - matrix, b)
        np.testing.assert_allclose(
            y / system.unit[:, None], expected, rtol=1e-8 if width == 1 else 1e-3
        )


@pytest.mark.parametrize(("nodes", "seed"), [(2000, 0), (2000, 1), (50_000, 3)])
def test_every_strong_component_comes_after_those_that_feed_it(nodes, seed, monkeypatch):
    monkeypatch.setattr(components, "GIANT", 20_000)
    links = graphs.web(nodes, seed)
    before, core, after = Order.of(Rows.of(links.T.tocsr(), None), unsigned(links))
    assert bool(len(core)) == (nodes > 2000)
    parts = [*np.split(before.nodes, before.starts[1:-1]), core]
    parts += np.split(after.nodes, after.starts[1:-1])
    turn = np.full(nodes, -1)
    for number, part in enumerate(parts):
        turn[part] = number
    count, component = connected_components(links, connection="strong")
    assert (
        turn.min() >= 0 and len(set(turn)) == len(set(zip(turn, component, strict=True))) == count
    )
    sources, targets = links.tocoo().coords
    assert (turn[sources] <= turn[targets]).all()


def test_twofold_arithmetic_keeps_thirty_digits():
    def exact(number):
        return Fraction(number.real) + Fraction(number.imag)

    random = np.random.default_rng(0)
    a = sparse.csr_array(random.normal(size=(20, 20)))
    thirds = twofold.quotient(1.0, divisors := random.integers(3, 99, 20) * 1.0)
    found = twofold.times_plus(thirds, twofold.product(Rows.of(a, a.data), thirds), 0.1)
    for row, divisor, number in zip(a.toarray(), divisors, found, strict=True):
        total = sum(Fraction(v) / Fraction(d) for v, d in zip(row, divisors, strict=True))
        assert abs(exact(number) - total / Fraction(divisor) - Fraction(0.1)) < 1e-30
    assert abs(twofold.dot_plus(thirds, divisors, -20)) < 1e-29


def test_a_thread_rests_while_a_task_takes_long_and_the_next_stage_still_waits_for_it():
    order, before = [], _cores()

    def kernel(counters):
        for task in threads.tickets(counters, 6, 2):
            time.sleep(0.05 * (task % 2))
            order.append(task)

    threads.run(kernel)
    assert sorted(order) == list(range(6)) and [task // 2 for task in order] == [0, 0, 1, 1, 2, 2]
    assert _cores() == before


def _cores():
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else None
