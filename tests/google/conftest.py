"""Most graphs of these tests are small, so they would never reach the compiled solver by themselves."""

import pytest

from graphresp.solver.rows import Rows


@pytest.fixture(autouse=True)
def _either_solver(monkeypatch):
    """Treat a graph with an odd number of links as a large one."""
    is_small = Rows.is_small.fget
    either = property(lambda rows: is_small(rows) and len(rows.indices) % 2 == 0)
    monkeypatch.setattr(Rows, "is_small", either)
