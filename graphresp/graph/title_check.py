"""Refusing a misspelt title before a graph's links are read, which can take an hour.

A caller wraps the reading in `expecting` or `checking`. A reader that has all nodes before it has
any link then calls `nodes_read`. Readers that do not are still right: the title is refused later.
"""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from functools import partial
from typing import Any

import pyarrow as pa

from graphresp.graph.model import Graph, find_all, without_links
from graphresp.options import Key
from graphresp.runtime.context import holding

_check: ContextVar[Callable[[Graph], object] | None] = ContextVar("check", default=None)


def checking(check: Callable[[Graph], object]) -> AbstractContextManager[None]:
    """Have readers call `check` with a graph that has all nodes and no links yet."""
    return holding(_check, check)


def expecting(titles: Iterable[Key]) -> AbstractContextManager[None]:
    return checking(partial(find_all, wanted=list(titles)))


def nodes_read(keys: pa.Array, **about: Any) -> None:
    check(without_links(keys, **about))


def check(nodes: Graph) -> None:
    if (wanted := _check.get()) and nodes.nodes:
        wanted(nodes)
