"""Where a graph came from, and what was left out of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

from graphresp.errors import UsageError, option
from graphresp.graph.source import Source
from graphresp.graph.times import Timing
from graphresp.options import Key, Selection, filter_texts
from graphresp.options.selection import FILTERS


@dataclass(frozen=True)
class Origin:
    """How a graph was read: its format or selection, and what was chosen or left out."""

    format: str = "python"
    selection: Selection | None = None
    census: tuple[int, int] | None = None  # the selection's counts of nodes and relationships
    weight: str | None = None  # the property or column that gave the weights
    teleport: str | None = None  # the one that says where jumps land
    id_prefix: str | None = None  # before one of the graph's ids, it makes an element id
    without: tuple[str, ...] = ()  # the titles of the nodes that were left out, or "Label:*"
    gone: tuple[int, ...] = ()  # the rows that those nodes had
    is_chosen: bool = False  # whether graphresp chose the labels or types by itself
    chose_both_ways: bool = False  # whether it also chose that links go both ways
    doubts: str | None = None  # a sentence on links that may stand for no fact
    names_left_out: tuple[Key, ...] = ()  # what the user called them; not kept in a snapshot
    without_rels: tuple[str, ...] = ()  # the types that were left out
    filters: tuple[str, ...] = ()  # a sentence on how much each filter kept
    timing: Timing | None = None  # if its relationships have times
    since: str | None = None  # these two bound its window of time, as they were typed
    until: str | None = None
    source: Source | None = field(default=None, compare=False, repr=False)


class Lacking(Protocol):
    """What a graph lacks of its source, as an `Origin` and a `Trace` both tell."""

    @property
    def without(self) -> Sequence[str]:
        """The titles of the nodes that were left out."""

    @property
    def without_rels(self) -> Sequence[str]:
        """The types that were left out."""

    @property
    def filters(self) -> Sequence[str]:
        """A sentence on how much each filter kept."""

    @property
    def since(self) -> str | None:
        """The first time of its window."""

    @property
    def until(self) -> str | None:
        """The last time of its window."""


def window_in_words(graph: Lacking) -> str:
    """Word a window as in "from 2015-01-01 to 2015-06-30". Without one, the text is empty."""
    if graph.since and graph.until:
        return f"from {graph.since} to {graph.until}"
    return f"since {graph.since}" if graph.since else f"until {graph.until}" if graph.until else ""


def lacks_in_words(graph: Lacking) -> str:
    """Say in sentences what was left out and filtered. The text is empty if nothing was."""
    types = [f"{' and '.join(graph.without_rels)} links"] if graph.without_rels else []
    omitted = " and ".join([*graph.without, *types])
    sentences = [f"The graph is without {omitted}."] if omitted else []
    if window := window_in_words(graph):
        sentences.append(f"Only what happened {window} counts.")
    return " ".join([*sentences, *graph.filters])


def refuse_other_filters(origin: Origin, selection: Selection) -> None:
    """Refuse a selection's filter for a graph that was read without it."""
    for name in FILTERS:
        wanted, applied = (
            filter_texts(getattr(s, name, None)) for s in (selection, origin.selection)
        )
        if wanted and set(wanted) != set(applied):
            raise UsageError(
                f"{option(name)} is Cypher, which only Neo4j can apply while the graph is read. "
                f"Export with it, or use {option('without')} and {option('without_rels')}."
            )
