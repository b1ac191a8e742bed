"""The result of a trace."""

import pkgutil
from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from graphresp.result.tables import Row

GROUP_COLUMNS = (
    *("title", "count", "share", "passes", "source", "target", "source_title", "target_title"),
    *("keys", "titles", "label"),
)

PERIOD = ("first", "last", "count")  # of the relationships behind a link, if they have times


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """How flow gets from a start to an end. `graphresp.trace` makes one.

    A *trip* is a walk along random links that gets from a start to an end before it jumps or comes
    back. A *share* counts how often a trip does something, on average. `docs/api.md` lists the
    columns of each table, and the comments below explain the remaining fields.

    Attributes:
        start: The titles of the starts.
        end: The titles of the ends.
        chance: The chance that a walk from a random start makes a trip. Without a path it is 0.
        steps: The mean length of a trip, or None if no path leads to the end.
        error_bound: The proven relative error of the chance, the steps and the shares.
        starts: The table of the starts that have a path, with the `chance` of each.
        ends: The table of the ends that a path leads to, with the `share` of each.
        carriers: The table of the nodes that trips visit most.
        links: The table of the links that trips take most.
        paths: The table of the strongest paths.
        drawn_nodes: The table of the nodes in the picture.
        drawn_links: The table of the links in the picture.
        patterns: The table of the strongest sequences of types and labels.
        groups: The table of the parallel nodes that views show as one, as in "72 Filing".

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 0], [0, 0, 1], [0, 0, 0]], keys="abc")
        >>> found = graphresp.trace(graph, "a", "c")
        >>> round(found.chance, 4), found.carriers.title.tolist()
        (0.7225, ['b'])
    """

    start: list[str]
    end: list[str]
    chance: float = 0.0
    steps: float | None = None
    error_bound: float = 0.0
    carriers: pd.DataFrame
    links: pd.DataFrame
    paths: pd.DataFrame
    drawn_nodes: pd.DataFrame
    drawn_links: pd.DataFrame
    inside: float = 0.0  # the share of all trips that take only drawn links
    way_back: bool | None = None  # whether a path leads the other way, if none leads there
    way_undirected: bool | None = None  # likewise, if the direction of links is ignored
    has_arrows: bool = False  # whether types were given directions, which `undirected` leaves
    shares: pd.Series | None = None  # of every node; not stored
    patterns: pd.DataFrame | None = None  # None if it was stored before format 3
    unlisted: float = 0.0  # no pattern that is not among those has a larger share
    mixed: bool = False  # whether the graph has several labels or types
    without: list[str] = field(default_factory=list)  # the titles of nodes that were left out
    estimate: bool = False  # if so, nothing is proven and the `error_bound` is infinite
    standard_error: float | None = None  # of an estimate
    fewest_steps: int | None = None  # None if no path leads there, or if stored before format 4
    along_arrows: bool | None = None  # whether a path follows them, if all links go both ways
    steps_along_arrows: int | None = None  # of the shortest that does
    chose_both_ways: bool = False  # whether graphresp chose that by itself
    notes: list[str] = field(default_factory=list)  # on names that could mean another node
    doubts: str | None = None  # a sentence on links that stand for ended or denied facts
    starts: pd.DataFrame | None = None  # these three are None if it was stored before format 5
    ends: pd.DataFrame | None = None
    groups: pd.DataFrame | None = None
    _grouped: Row | None = None  # the fields that differ if each group is one node, for views
    each: bool = False  # whether each start is followed by itself, or else all are pooled
    start_set: str | None = None  # if the starts are a set: the label that all have, or else "*"
    end_set: str | None = None  # likewise
    without_rels: list[str] = field(default_factory=list)  # the types that were left out
    filters: list[str] = field(default_factory=list)  # a sentence on how much each filter kept
    property_notes: list[str] = field(default_factory=list)  # on what `show` could not give
    direct: float | None = None  # the share of the trips that take a single link
    starts_with_path: int | None = None  # how many; a stored table may have only the first
    ends_with_path: int | None = None
    starts_along_arrows: int | None = None  # how many have such a path, if all links go both ways
    ends_along_arrows: int | None = None
    time: list[str] = field(default_factory=list)  # the properties whose order the trips respect
    since: str | None = None  # these two bound the window of time, as they were typed
    until: str | None = None
    amount: float | None = None  # if it follows money: how much of the starts' money arrived
    paid: float | None = None  # and how much the starts paid
    timeless: float | None = None  # the share of the trips that take a relationship without a time
    timeless_types: list[str] = field(default_factory=list)  # the types of those
    time_notes: list[str] = field(default_factory=list)  # on what time left out, or would change
    # Without a path in time: whether there is none at all, none in order, none in the window, or
    # one that no money was left to take.
    no_path: Literal["none", "order", "window", "money"] | None = None

    def __repr__(self) -> str:
        kind = "Estimated trace" if self.estimate else "Trace"
        start, end = (
            ", ".join(side) if len(side) <= 10 else f"{len(side):,} nodes"
            for side in (self.start, self.end)
        )
        return f"<{kind} from {start} to {end}: {self.chance:.3g}>"

    def _repr_html_(self) -> str:
        return in_notebook(self)


def as_shown(trace: Trace) -> Trace:
    """Return the trace as people see it, in which each group of parallel nodes is one node."""
    return replace(trace, **trace._grouped, _grouped=None) if trace._grouped else trace


def in_notebook(result: object) -> str:
    """Return a result as HTML for Jupyter. The view is found by name, since it imports results."""
    return str(pkgutil.resolve_name("graphresp.views.report:fragment")(result))
