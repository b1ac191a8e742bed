"""The tables that tell a flow: its carriers, links and paths, and its picture."""

from collections.abc import Callable
from itertools import chain, islice, takewhile
from typing import NamedTuple

import numpy as np
import pandas as pd

from graphresp.analysis import node_table, picture
from graphresp.google import ranking
from graphresp.google.paths import Path, PathFinder
from graphresp.google.trips import Flow
from graphresp.graph.directory import in_order
from graphresp.graph.model import Graph, by_key, described
from graphresp.result import Row
from graphresp.runtime.arrays import Floats, Indices

_DRAWN_NODE = ("share", "rank", "role", "row", "passes")
_DRAWN_LINK = ("source_rank", "target_rank", "share")
PATHS = 10
# Paths are listed down to this part of the strongest. No such path has a node with a smaller
# share, so the search leaves those nodes out.
WEAKEST = 1e-3


class Choice(NamedTuple):
    """The nodes, links and paths that a flow's tables list."""

    flow: Flow
    carriers: Indices
    links: tuple[Indices, Indices, Floats]  # sources, targets and shares
    paths: list[tuple[float, Path]]  # with their shares
    drawn: picture.Picture

    @property
    def nodes(self) -> Indices:
        """Every node that is listed anywhere."""
        others = (path for _, path in self.paths), self.drawn.links, self.links[:2]
        return np.unique(np.concatenate([self.carriers, *chain(*others)]))


class Tables(NamedTuple):
    """Some fields of a `Trace`, and what is known of the nodes in them."""

    fields: Row
    chosen: Choice
    passes: pd.Series  # by node, of the carriers and the drawn ones
    most_passed: Indices  # the carriers that are no dead ends, in that order

    @property
    def flow(self) -> Flow:
        """The flow that they tell."""
        return self.chosen.flow

    @property
    def least(self) -> float:
        """A share that each node on a listed path has."""
        return WEAKEST * self.chosen.paths[0][0] / 2


def finder(flow: Flow) -> PathFinder:
    """Make the search for a solved flow's paths, which go by their share of the trips."""
    if flow.is_pooled:
        return PathFinder(flow.google, flow.stops)
    handicaps = np.zeros(flow.google.size)
    handicaps[flow.starts] = np.log(flow.a.max()) - np.log(flow.a)
    return PathFinder(flow.google, flow.stops, handicaps=handicaps)


def strongest_paths(
    flow: Flow, search: PathFinder, best: tuple[float, Path] | None = None
) -> list[tuple[float, Path]]:
    """Find the paths to list, with their shares. `best` is the strongest, with its flow."""
    starts, ends = flow.starts, flow.ends

    def with_share(found: tuple[float, Path]) -> tuple[float, Path]:
        return found[0] * flow.a[starts == found[1][0]][0] / flow.chance, found[1]

    best = with_share(best or next(search.strongest(starts, ends, direct=True)))
    search.block(flow.shares < WEAKEST * best[0] / 2)
    candidates = map(with_share, islice(search.strongest(starts, ends, direct=True), PATHS))
    return list(takewhile(lambda path: path[0] >= WEAKEST * best[0], candidates)) or [best]


def choose(
    graph: Graph, flow: Flow, search: PathFinder, top: int,
    paths: list[tuple[float, Path]] | None = None,
) -> Choice:  # fmt: skip
    """Choose what to list. Without `paths`, they are the `strongest_paths`."""
    paths = paths or strongest_paths(flow, search)
    carriers = _carriers(graph, flow, max(top, picture.CARRIERS))
    drawn = picture.choose(flow, search, [path for _, path in paths], carriers)
    links = node_table.strongest_links(graph, *flow.strongest_links(top), top)
    return Choice(flow, carriers[:top], links, paths, drawn)


def of_flow(
    graph: Graph, chosen: Choice, passes_of: Callable[[Indices], Floats],
    is_dead_end: Callable[[int], bool],
) -> Tables:  # fmt: skip
    """Make the tables of what was chosen."""
    flow, carriers, links, _, drawn = chosen
    starts, (shares, paths) = flow.starts, zip(*chosen.paths, strict=True)
    known = np.union1d(carriers, list(chain(*drawn.links)))
    figures = pd.DataFrame({"share": flow.shares[known], "passes": passes_of(known)}, known)
    drawn_nodes, drawn_links = _picture(graph, flow, figures, drawn)
    # A node to which a drawn link leads lies on a simple path, so only the others need a search.
    unsure = np.setdiff1d(np.r_[carriers, links[1]], [target for _, target in drawn.links])
    unsure = np.union1d(unsure, np.setdiff1d(links[0], np.r_[starts, list(chain(*drawn.links))]))
    dead = np.array([n for n in np.setdiff1d(unsure, flow.stops).tolist() if is_dead_end(n)], int)
    passed = figures.passes[np.setdiff1d(carriers, dead, assume_unique=True)]
    is_dead = np.isin(links[1], dead) | np.isin(links[0], np.setdiff1d(dead, starts))
    fields = {
        "carriers": _nodes(graph, figures, carriers).assign(dead_end=np.isin(carriers, dead)),
        "links": node_table.of_links(graph, *links, "share").assign(dead_end=is_dead),
        "paths": in_order(node_table.of_paths(graph, paths).assign(share=np.array(shares))),
        "drawn_nodes": drawn_nodes,
        "drawn_links": drawn_links,
        "inside": drawn.inside,
    }
    most_passed = passed.round(4).sort_values(ascending=False, kind="stable").index.to_numpy()
    return Tables(fields, chosen, figures.passes, most_passed)


def empty(graph: Graph) -> Row:
    """Make the tables for ends that no path leads to. They have columns, but no rows."""
    none, zeros, flags = np.empty(0, int), np.empty(0), np.empty(0, bool)
    nodes, kinds = described(graph, none), node_table.relationships(graph, none, none)
    return {
        "carriers": in_order(nodes.assign(share=zeros, passes=zeros)).assign(dead_end=flags),
        "links": node_table.of_links(graph, none, none, zeros, "share").assign(dead_end=flags),
        "paths": in_order(node_table.of_paths(graph, []).assign(share=zeros)),
        "drawn_nodes": in_order(nodes.assign(**dict.fromkeys(_DRAWN_NODE, zeros))),
        "drawn_links": pd.DataFrame(columns=_DRAWN_LINK).assign(**kinds),
    }


def _carriers(graph: Graph, flow: Flow, count: int) -> Indices:
    """Return the `count` most visited nodes that trips can pass, with ties by key."""
    nodes = flow.carrying[~np.isin(flow.carrying, flow.stops)]
    shares = flow.shares[nodes]
    least = np.partition(shares, -count)[-count] if count < len(shares) else 0
    nodes = nodes[shares >= least * (1 - 1e-6)]
    return nodes[ranking.descending(flow.shares[nodes], by_key(graph, nodes))[:count]]


def _nodes(graph: Graph, figures: pd.DataFrame, nodes: Indices) -> pd.DataFrame:
    """Make the table of these nodes, with their `figures`."""
    return in_order(described(graph, nodes).join(figures.loc[nodes].reset_index(drop=True)))


def _picture(
    graph: Graph, flow: Flow, figures: pd.DataFrame, drawn: picture.Picture
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the tables of the drawn nodes, and of the links between them by the nodes' ranks."""
    nodes = np.unique(list(drawn.links))
    nodes = nodes[ranking.descending(flow.shares[nodes], by_key(graph, nodes))]
    rank = {node: number for number, node in enumerate(nodes.tolist(), 1)}
    ends = [np.isin(nodes, flow.starts), np.isin(nodes, flow.ends)]
    roles = np.select(ends, ["start", "end"], "carrier").tolist()
    table = _nodes(graph, figures, nodes).assign(rank=list(rank.values()), role=roles, row=nodes)
    table["passes"] = table.pop("passes")  # it comes after the row here
    links = [(rank[j], rank[i], share) for (j, i), share in drawn.links.items()]
    links.sort(key=lambda link: (-link[2], link))
    ranked = pd.DataFrame(links, columns=_DRAWN_LINK)
    sources, targets = nodes[ranked.source_rank - 1], nodes[ranked.target_rank - 1]
    return in_order(table), ranked.assign(**node_table.relationships(graph, sources, targets))
