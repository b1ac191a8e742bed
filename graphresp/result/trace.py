"""The result of a trace."""

import pkgutil
from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """How flow gets from a start to an end. `graphresp.trace` makes one.

    A *trip* is a walk along random links that gets from a start to an end before it jumps or comes
    back. A *share* counts how often a trip does something, on average. `docs/api.md` lists the
    columns of each table, and the comments below explain the remaining fields.

    Attributes:
        start: The titles of the starts.
        end: The titles of the ends.
        chance: The chance that a walk from the start makes a trip. Without a path it is 0.
        steps: The mean length of a trip, or None if no path leads to the end.
        error_bound: The proven relative error of the chance, the steps and the shares.
        carriers: The table of the nodes that trips visit most.
        links: The table of the links that trips take most.
        paths: The table of the strongest paths.
        drawn_nodes: The table of the nodes in the picture.
        drawn_links: The table of the links in the picture.
        patterns: The table of the strongest sequences of types and labels.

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

    def __repr__(self) -> str:
        kind = "Estimated trace" if self.estimate else "Trace"
        return f"<{kind} from {', '.join(self.start)} to {', '.join(self.end)}: {self.chance:.3g}>"

    def _repr_html_(self) -> str:
        return in_notebook(self)


def in_notebook(result: object) -> str:
    """Return a result as HTML for Jupyter. The view is found by name, since it imports results."""
    return str(pkgutil.resolve_name("graphresp.views.report:fragment")(result))
