"""Each compiled kernel against a plain version."""

import os
import time

import numpy as np
import pytest
from scipy import sparse

from graphresp.solver import kernels, threads
from graphresp.solver.solve import WIDTHS
from graphresp.solver.system import Rows

NODES = 3000


@pytest.fixture(params=[(width, weighted) for width in WIDTHS for weighted in (False, True)])
def problem(request):
    (width, weighted), random = request.param, np.random.default_rng(0)
    a = sparse.random_array((NODES, NODES), density=0.003, format="csr", random_state=random)
    a.data = a.data if weighted else np.ones(a.nnz)
    rows = Rows.of(a, a.data if weighted else None)
    gain, weight = random.random(NODES) / 10, random.random(NODES)
    c, y = random.normal(size=(NODES, width)), random.normal(size=(NODES, width)).astype(np.float32)
    tallies = np.zeros((3, len(rows.bounds) - 1, width))
    return a, rows, gain, weight, c, y, tallies, (0,) * width


def check_tallies(tallies, change, bounds):
    signs = np.array([kernels._sign(row) for row in range(NODES)])[:, None]
    assert abs(signs.mean()) < 0.1
    sizes, signed = (np.split(part, bounds[1:-1]) for part in (np.abs(change), signs * change))
    expected = [
        [chunk.sum(axis=0) for chunk in sizes],
        [chunk.max(axis=0, initial=0) for chunk in sizes],
        [chunk.sum(axis=0) for chunk in signed],
    ]
    np.testing.assert_allclose(tallies, expected, atol=1e-6)


def test_sweep_updates_stage_by_stage(problem):
    a, rows, gain, weight, c, y, tallies, width = problem
    before, expected, cuts = y.copy(), y.copy(), rows.bounds[:: kernels.PER_STAGE]
    held = np.empty_like(y[: np.diff(cuts).max()])
    for stage in map(slice, cuts[:-1], cuts[1:]):
        expected[stage] = c[stage] + gain[stage, None] * (a[stage] @ expected)
    threads.run(kernels.sweep, *rows, gain, weight, c, y, held, tallies, width)
    np.testing.assert_allclose(y, expected, atol=1e-6)
    check_tallies(tallies, weight[:, None] * (expected.astype(float) - before), rows.bounds)


def test_subtract_gives_the_residual_in_float64(problem):
    a, rows, gain, weight, c, y, tallies, width = problem
    expected = c + gain[:, None] * (a @ y.astype(float)) - y
    threads.run(kernels.subtract, *rows, gain, weight, c, y, tallies, width)
    np.testing.assert_allclose(c, expected, atol=1e-14, rtol=0)
    check_tallies(tallies, weight[:, None] * expected, rows.bounds)


def test_mix_combines_each_column_by_its_own_shares_in_place():
    random = np.random.default_rng(0)
    history, shares = random.random((4, 150, 16), np.float32), random.normal(size=(3, 16))
    expected = (history[:3] * shares[:, None]).sum(axis=0)
    threads.run(kernels.mix, history.reshape(-1, 16), shares, history[1])
    np.testing.assert_allclose(history[1], expected, atol=1e-6)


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
