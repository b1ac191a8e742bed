"""Refusing a misspelt title before a graph's links are read, which can take an hour.

A reader that has all nodes before it has any link takes a `NodeCheck`, and calls it then. Other
readers are still right: the title is refused later, when the question is asked.
"""

from collections.abc import Callable, Iterable
from functools import partial

from graphresp.graph.model import Graph, find_all
from graphresp.options import Key

NodeCheck = Callable[[Graph], object]  # gets a graph with all nodes and no links, and may raise


def no_check(nodes: Graph) -> None:
    """Accept any nodes."""


def expecting(titles: Iterable[Key]) -> NodeCheck:
    """Make the check that each of these titles names one node."""
    return partial(find_all, wanted=list(titles))
