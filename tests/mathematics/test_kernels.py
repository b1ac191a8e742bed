"""Each compiled kernel against a plain version."""

import numpy as np
import pytest
from scipy import sparse

from graphresp.google import kernels, threads
from graphresp.google.solver import WIDTHS
from graphresp.google.system import Rows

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
    assert tallies[0] == pytest.approx(np.add.reduceat(np.abs(change), bounds[:-1]), abs=1e-6)
    assert tallies[1] == pytest.approx(np.maximum.reduceat(np.abs(change), bounds[:-1]), abs=1e-6)
    assert tallies[2] == pytest.approx(np.add.reduceat(signs * change, bounds[:-1]), abs=1e-6)


def test_sweep_updates_stage_by_stage(problem):
    a, rows, gain, weight, c, y, tallies, width = problem
    before, expected, out = y.copy(), y.copy(), np.empty_like(y)
    cuts = [*rows.bounds[:-1][:: -(-(len(rows.bounds) - 1) // kernels.STAGES)], NODES]
    for stage in map(slice, cuts[:-1], cuts[1:]):
        expected[stage] = c[stage] + gain[stage, None] * (a[stage] @ expected)
    threads.run(kernels.sweep, *rows, gain, weight, c, y, out, tallies, width)
    np.testing.assert_allclose(y, expected, atol=1e-6)
    np.testing.assert_array_equal(out, y)
    check_tallies(tallies, weight[:, None] * (expected.astype(float) - before), rows.bounds)


def test_subtract_gives_the_residual_in_float64(problem):
    a, rows, gain, weight, c, y, tallies, width = problem
    expected = c + gain[:, None] * (a @ y.astype(float)) - y
    threads.run(kernels.subtract, *rows, gain, weight, c, y, tallies, width)
    np.testing.assert_allclose(c, expected, atol=1e-14, rtol=0)
    check_tallies(tallies, weight[:, None] * expected, rows.bounds)


@pytest.mark.parametrize("width", WIDTHS)
def test_mix_combines_each_column_by_its_own_shares(width):
    random = np.random.default_rng(0)
    history, shares = random.random((4, 50, width), np.float32), random.normal(size=(3, width))
    y = np.empty((50, width), np.float32)
    threads.run(kernels.mix, history.reshape(-1, width), shares, y, (0,) * width)
    np.testing.assert_allclose(y, (history[:3] * shares[:, None]).sum(axis=0), atol=1e-6)
