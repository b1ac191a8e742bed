"""The result of an analysis, whether just computed or read back from a database."""

import pkgutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from graphresp.graph.directory import COLUMNS, is_optional
from graphresp.graph.redirects import Redirects
from graphresp.options import Component, Question
from graphresp.runtime.arrays import Floats

Row = dict[str, Any]  # of a table, as `records` gives it

MATRICES = ("g_r", "g_rr", "g_pr", "g_qr")
FLAGS = ("linked", "routed")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Trace:
    """How flow gets from a start to an end. `docs/api.md` lists the columns of each table."""

    start: list[str]  # titles
    end: list[str]
    chance: float = 0.0
    steps: float | None = None  # None if no path leads there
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
        return _in_notebook(self)


def _in_notebook(result: "Analysis | Trace") -> str:
    """Jupyter asks a result to draw itself. Results know no view, so this one is found by name."""
    return str(pkgutil.resolve_name("graphresp.views.report:fragment")(result))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis:
    """The answer to one question. `docs/api.md` lists the columns of each table.

    In the matrices, as in the paper, column j holds what leaves member j.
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
    _redirects: Redirects | None = None  # to the members, by position
    _labels: list[tuple[str, ...]] = field(default_factory=list)  # all those of each member

    def __repr__(self) -> str:
        return f"<Analysis: {self.asked} {len(self.subset)} members>"

    def _repr_html_(self) -> str:
        return _in_notebook(self)

    def friend_network(self, *, followers: bool = False) -> Any:
        """The friend or follower network as a NetworkX DiGraph, with nodes named by key."""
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
    """One that was read back. Neo4j's ids tell its members apart where their keys do not."""

    ids: dict[int, int | str]  # by i


def effective(component: Component, g_r: Floats, g_rr: Floats, g_qr: Floats) -> Floats:
    """E, the matrix that friends are read from. Without a split, all that is indirect counts."""
    if np.isnan(g_qr).all():
        g_qr = g_r - g_rr
    g_qrnd = np.where(np.eye(len(g_qr), dtype=bool), 0, g_qr)
    return {"rr+qrnd": g_rr + g_qrnd, "r": g_r, "rr": g_rr, "qr": g_qr}[component]


def labelled(matrix: np.ndarray, keys: list[Any]) -> pd.DataFrame:
    names = pd.Index(keys, dtype=object)
    return pd.DataFrame(matrix, index=names.rename("to"), columns=names.rename("from"))


def frame(rows: list[Row], columns: Iterable[str]) -> pd.DataFrame:
    """A table in which keys stay as they are: pandas would turn 7 and None into 7.0 and NaN."""
    raw: tuple[str, ...] = ("key", "source", "target", "via", "via_titles", "path", "titles")
    raw += ("example", "example_titles")
    kinds = {name: object if name in raw or is_optional(name) else None for name in columns}
    return pd.DataFrame({n: pd.Series([r.get(n) for r in rows], dtype=k) for n, k in kinds.items()})


def records(table: pd.DataFrame) -> list[Row]:
    """Rows of plain Python values, with None for what is missing."""
    cells, names = table.to_numpy(object, copy=True), list(table.columns)
    cells[pd.isna(cells)] = None
    rows = ([x.item() if isinstance(x, np.generic) else x for x in row] for row in cells.tolist())
    return [dict(zip(names, row, strict=True)) for row in rows]


def describing(analysis: Analysis) -> pd.DataFrame:
    """The columns of the members' table that say which nodes they are."""
    return analysis.subset.filter(COLUMNS)


def is_split(analysis: Analysis) -> bool:
    """Whether there are G_pr and G_qr."""
    return "w_pr" in analysis.weights
