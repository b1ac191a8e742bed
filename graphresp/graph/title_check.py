"""Refusing a misspelt title before a graph's links are read, which can take an hour.

A reader that has all nodes before it has any link takes a `NodeCheck`, and calls it then. Other
readers are still right: the title is refused later, when the question is asked.
"""

from collections.abc import Callable, Iterable, Sequence

from graphresp.graph.model import Graph, meant
from graphresp.graph.sets import Name

NodeCheck = Callable[[Graph], object]  # gets a graph with all nodes and no links, and may raise


def no_check(nodes: Graph) -> None:
    """Accept any nodes."""


def expecting(titles: Iterable[Name], show: Sequence[str] = ()) -> NodeCheck:
    """Make the check that each title names a node or a set, and that the properties are there."""
    wanted = list(titles)

    def check(nodes: Graph) -> None:
        meant(nodes, wanted)
        if show and nodes.origin.source:
            nodes.origin.source.check(show)

    return check
