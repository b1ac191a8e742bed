"""Checking a question's titles as soon as a reader has the nodes, before it reads any link."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import pyarrow as pa
from scipy import sparse

from graphresp.graph.model import Graph, find_all
from graphresp.options import Key

_check: ContextVar[Callable[[Graph], object] | None] = ContextVar("check", default=None)


@contextmanager
def checking(check: Callable[[Graph], object]) -> Iterator[None]:
    """Have readers call `check` with a graph that has all nodes and no links yet."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


@contextmanager
def expecting(titles: Iterable[Key]) -> Iterator[None]:
    wanted = list(titles)
    with checking(lambda nodes: find_all(nodes, wanted)):
        yield


def unlinked(keys: pa.Array, **about: Any) -> Graph:
    return Graph(keys, sparse.csr_array((len(keys),) * 2, dtype=bool), **about)


def nodes_read(keys: pa.Array, **about: Any) -> None:
    if (check := _check.get()) and len(keys):
        check(unlinked(keys, **about))
