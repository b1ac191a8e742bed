"""Where a graph came from, and what was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphresp.options import Selection


@dataclass(frozen=True)
class Origin:
    """How a graph was read: its format or selection, and what was chosen or left out."""

    format: str = "python"
    selection: Selection | None = None
    census: tuple[int, int] | None = None  # the selection's counts of nodes and relationships
    weight: str | None = None  # the property or column that gave the weights
    teleport: str | None = None  # the one that says where jumps land
    id_prefix: str | None = None  # before one of the graph's ids, it makes an element id
    without: tuple[str, ...] = ()  # the titles of the nodes that were left out
    gone: tuple[int, ...] = ()  # the rows that those nodes had
    is_chosen: bool = False  # whether graphresp chose the labels or types by itself
    chose_both_ways: bool = False  # whether it also chose that links go both ways
    doubts: str | None = None  # a sentence on links that may stand for no fact


def without_in_words(titles: Sequence[str]) -> str:
    """Say in a sentence which nodes were left out. The text is empty if none were."""
    return f"The graph is without {' and '.join(titles)}." if titles else ""
