"""Each compiled kernel against a plain version."""

import os
import time
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from support import graphs

from graphresp.solver import kernels, threads, twofold
from graphresp.solver.components import Order
from graphresp.solver.rows import CHUNKS, Rows
from graphresp.solver.solve import WIDTHS

NODES = 3000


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
    for chunk, (start, stop) in enumerate(pairwise(rows.bounds)):
        if chunk % kernels.PER_STAGE == 0:
            before_stage = expected.copy()
        seen = before_stage.copy()
        for row in range(start, stop):
            change[row] = c[row] + gain[row] * (dense[row] @ seen) - seen[row]
            seen[row] += change[row] * boost[row]
        expected[start:stop] = seen[start:stop]

    y, tallies = np.r_[y, y], np.zeros((3, CHUNKS, len(width)))
    nodes = np.arange(NODES, dtype=np.uint32)
    threads.run(
        kernels.sweep, *rows[:3], gain, boost, weight, c, y, nodes, rows.bounds, tallies, width
    )
    np.testing.assert_allclose(y[:NODES], expected, atol=1e-6)
    signs = np.array([kernels._sign(row) for row in range(NODES)])[:, None]
    assert abs(signs.mean()) < 0.1
    change *= weight[:, None]
    summaries = ((np.sum, abs(change)), (np.max, abs(change)), (np.sum, signs * change))
    np.testing.assert_allclose(tallies, [by_chunk(*s, rows.bounds) for s in summaries], atol=1e-5)


def test_subtract_gives_the_residual_in_float64(problem):
    a, rows, gain, weight, c, y, width = problem
    expected = c + gain[:, None] * (a @ y.astype(float)) - y
    totals, peaks = np.zeros((2, CHUNKS, len(width)))
    threads.run(kernels.subtract, *rows, gain, weight, c, y, totals, peaks, width)
    np.testing.assert_allclose(c, expected, atol=1e-14, rtol=0)
    sizes = weight[:, None] * abs(expected)
    np.testing.assert_allclose(totals, by_chunk(np.sum, sizes, rows.bounds), atol=1e-13)
    np.testing.assert_allclose(peaks, by_chunk(np.max, sizes, rows.bounds), atol=1e-13)


def test_mix_combines_each_column_by_its_own_shares_and_replaces_the_oldest():
    random, nodes = np.random.default_rng(0), np.arange(0, 300, 2, dtype=np.uint32)
    y, history = random.random((300, 16), np.float32), random.random((150, 3, 16), np.float32)
    shares, before = random.normal(size=(4, 16)), y.copy()
    expected = y[nodes] * shares[0] + (history * shares[1:]).sum(axis=1)
    threads.run(kernels.mix, y, history.reshape(-1, 16), shares, 4, nodes, (0,) * 16)
    np.testing.assert_allclose(y[nodes], expected, atol=1e-6)
    assert (y[1::2] == before[1::2]).all() and (history[:, 1] == before[nodes]).all()


@pytest.mark.parametrize(("nodes", "seed"), [(2000, 0), (2000, 1), (500_000, 3)])
def test_every_strong_component_comes_after_those_that_feed_it(nodes, seed):
    links = graphs.web(nodes, seed)
    before, core, after = Order.of(Rows.of(links.T.tocsr(), None), Rows.of(links, None))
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
