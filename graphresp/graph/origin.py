"""Where a graph came from, and what was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphresp.options import Selection


@dataclass(frozen=True)
class Origin:
    """`census` counts the selection's nodes and relationships."""

    format: str = "python"
    selection: Selection | None = None
    census: tuple[int, int] | None = None
    weight: str | None = None  # the property or column
    teleport: str | None = None  # likewise
    id_prefix: str | None = None  # makes an element id of each of the graph's ids
    without: tuple[str, ...] = ()  # the titles of the nodes that were left out
    gone: tuple[int, ...] = ()  # and their rows
    is_chosen: bool = False  # whether graphresp chose the labels or types by itself
    chose_both_ways: bool = False  # whether it also chose that links go both ways
    doubts: str | None = None  # a sentence on links that may stand for no fact


def without_in_words(titles: Sequence[str]) -> str:
    return f"The graph is without {' and '.join(titles)}." if titles else ""
