"""The result of an analysis, whether just computed or read back from a database."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from graphresp.graph.directory import COLUMNS
from graphresp.graph.redirects import Redirects
from graphresp.options import Component, Question
from graphresp.result.tables import records
from graphresp.result.trace import Trace, in_notebook
from graphresp.runtime.arrays import Floats

if TYPE_CHECKING:
    import networkx as nx

MATRICES = ("g_r", "g_rr", "g_pr", "g_qr")
FLAGS = ("linked", "routed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """The answer to one `Question`. `graphresp.analyze` makes one, and `Database.show` reads one.

    In the matrices, as in the paper, column j holds what leaves member j. `docs/api.md` lists the
    columns of each table, and the comments below explain the remaining fields.

    Attributes:
        subset: The table of the members, by their number i.
        leaders: The table of the ten nodes with the highest PageRank.
        curve: The response P1 against its rank, thinned for plotting.
        g_r: The reduced Google matrix, which is the sum of the next three.
        g_rr: Its direct part: links and jumps among the members.
        g_pr: Its background part, which follows PageRank.
        g_qr: Its indirect part, which holds the hidden links.
        linked: Whether member j links to member i.
        weights: The weight of each part.
        lambda_c: The leading eigenvalue of the Google matrix among the non-members.
        friends: The table of the friend network's links.
        followers: The table of the follower network's links.
        error_bound: The proven error of all these.
        notes: Remarks on what could be misread.
        timings: The seconds of each step. Work that questions share counts for the first.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1, 0], [0, 0, 1], [1, 0, 0]], keys="abc")
        >>> result = graphresp.analyze(graph, graphresp.Question(members=["a", "c"]))
        >>> result.g_r.sum().round(6).tolist(), result.friends.hidden.any().item()
        ([1.0, 1.0], True)
    """

    question: Question
    asked: str  # the question as a sentence
    alpha: float
    tolerance: float
    nodes: int
    links: int
    error_bound: float
    timings: dict[str, float]
    leaders: pd.DataFrame
    curve: pd.DataFrame
    subset: pd.DataFrame
    g_r: pd.DataFrame
    g_rr: pd.DataFrame
    g_pr: pd.DataFrame
    g_qr: pd.DataFrame
    linked: pd.DataFrame
    lambda_c: float | None
    weights: dict[str, float]
    friends: pd.DataFrame
    followers: pd.DataFrame
    notes: list[str]
    scores: pd.DataFrame | None = None  # one row a node; stays in the database once stored
    name: str | None = None  # set once stored
    written: dict[str, int] = field(default_factory=dict)
    stale: str | None = None  # why the database no longer matches
    outdated: str | None = None  # what may be wrong, given the release that stored it
    routed: pd.DataFrame | None = None  # as `linked`, for paths through non-members
    trace: Trace | None = None  # for a question with both an inject and an absorb
    jumps: str | None = None  # where they land, in words, if that is not everywhere alike
    mixed: bool = False  # whether the graph has several labels or types
    property_notes: list[str] = field(default_factory=list)  # on what `show` could not give
    _redirects: Redirects | None = None  # to the members, by position
    _labels: list[tuple[str, ...]] = field(default_factory=list)  # all those of each member

    def __repr__(self) -> str:
        return f"<Analysis: {self.asked} {len(self.subset)} members>"

    def _repr_html_(self) -> str:
        return in_notebook(self)

    def friend_network(self, *, followers: bool = False) -> "nx.DiGraph":
        """Return the friend network as a NetworkX graph, with nodes named by key.

        Args:
            followers: Return the follower network instead.
        """
        import networkx as nx

        links = self.followers if followers else self.friends
        network = nx.DiGraph()
        drawn = self.subset.index.isin([*links.source_i, *links.target_i]) | self.subset.root
        unique = self.subset.key.notna() & ~self.subset.key.duplicated(keep=False)
        names = {i: key if unique[i] else (key, i) for i, key in self.subset.key.items()}
        for member in records(self.subset[drawn].reset_index()):
            network.add_node(names[member["i"]], **member)
        for link in records(links):
            *_, j, i = map(link.pop, ("source", "target", "source_i", "target_i"))
            network.add_edge(names[j], names[i], **link)
        return network


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StoredAnalysis(Analysis):
    """An analysis that was read back. Neo4j's ids tell its members apart where keys do not."""

    ids: dict[int, int | str]  # by i


def effective(component: Component, g_r: Floats, g_rr: Floats, g_qr: Floats) -> Floats:
    """Return E, the matrix that friends are read from. Without a split, G_qr is G_R − G_rr."""
    if np.isnan(g_qr).all():
        g_qr = g_r - g_rr
    g_qrnd = np.where(np.eye(len(g_qr), dtype=bool), 0, g_qr)
    return {"rr+qrnd": g_rr + g_qrnd, "r": g_r, "rr": g_rr, "qr": g_qr}[component]


def describing(analysis: Analysis) -> pd.DataFrame:
    """Return those columns of the members' table that say which nodes they are."""
    return analysis.subset.filter(COLUMNS)


def is_split(analysis: Analysis) -> bool:
    """Say whether the reduced matrix could be split, so that there are G_pr and G_qr."""
    return "w_pr" in analysis.weights
