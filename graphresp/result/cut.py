"""The result of a search for what to remove."""

from dataclasses import dataclass, field

import pandas as pd

from graphresp.result.trace import Trace, in_notebook


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Cut:
    """What to remove so that the starts no longer lead to the ends. `graphresp.cut` makes one.

    Each table has a row for each node, or with `links` for each link. `docs/api.md` lists their
    columns. Without a path to begin with, all three are empty.

    Attributes:
        cuts: Those that stop most of today's trips soonest, in that order.
        chokes: Those that every path from some start needs. None if the memory was too short.
        fewest: A smallest set that leaves no path, or None.
        fewest_reason: Why `fewest` is None, if it is.
        links: Whether links are cut, and not nodes.
        among: The labels or types that alone may be cut, if any were named.
        error_bound: The proven error of `stops` and `left` in `cuts`.
        trace: The trace before anything is cut.
        property_notes: Remarks on what `show` could not give.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 0], [0, 0, 1], [0, 0, 0]], keys="abc")
        >>> found = graphresp.cut(graph, "a", "c")
        >>> found.cuts[["title", "left"]].values.tolist(), found.fewest.title.tolist()
        ([['b', 0.0]], ['b'])
    """

    cuts: pd.DataFrame
    chokes: pd.DataFrame | None = None
    fewest: pd.DataFrame | None = None
    fewest_reason: str | None = None
    links: bool
    among: list[str]
    error_bound: float
    trace: Trace
    property_notes: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Cut of {len(self.cuts)} {'links' if self.links else 'nodes'} in {self.trace!r}>"

    def _repr_html_(self) -> str:
        return in_notebook(self)
