"""From two sets of nodes to a `Trace`."""

from collections.abc import Sequence
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np
import pandas as pd

from graphresp.analysis import node_table, patterns, picture
from graphresp.analysis.shared import SharedWork
from graphresp.errors import InputError, UsageError
from graphresp.google import ranking, routes
from graphresp.google.passes import SHARES_BOUND, passes
from graphresp.google.paths import FAINT, PathFinder
from graphresp.google.trips import Trips, trips
from graphresp.graph.directory import in_order
from graphresp.graph.model import Graph, described, finder, is_mixed
from graphresp.options import Key, Question, check_top, titles_in
from graphresp.progress import log, stage, timed
from graphresp.result import Trace
from graphresp.runtime.arrays import Indices

TOP = 20
_DRAWN_NODE = ("share", "rank", "role", "row", "passes")
_DRAWN_LINK = ("source_rank", "target_rank", "share")
_PATHS = 10
# Paths are listed down to this part of the strongest. No such path has a node with a smaller
# share, so the search leaves those nodes out.
_WEAKEST = 1e-3


def trace(
    shared: SharedWork, start: Key | Sequence[Key], end: Key | Sequence[Key], top: int
) -> Trace:
    graph = shared.graph
    check_top(top)
    asked: Any = Question(inject=start, absorb=end)  # which makes a tuple of each
    find = finder(graph, titles_in(asked))
    starts, ends = (list(dict.fromkeys(map(find, at))) for at in (asked.inject, asked.absorb))
    if not (starts and ends):
        raise UsageError("A trace needs a start and an end.")
    if both := [node for node in starts if node in ends]:
        raise InputError(f"{graph.titles_of(both)[0]!r} is both start and end. Choose two nodes.")
    if shared.settings.seeds or graph.teleport is not None:
        log.warning("Where jumps land has no effect on a trace, which only follows links.")
    with shared.without_subset():
        return between(shared, np.array(starts), np.array(ends), shared.settings.tolerance, top)


def between(
    shared: SharedWork, starts: Indices, ends: Indices, tolerance: float, top: int = TOP
) -> Trace:
    graph, google = shared.graph, shared.google
    start, end = graph.titles_of(starts), graph.titles_of(ends)
    with stage("Tracing the flow"), timed("trace"):
        if not google.reached(starts)[ends].any():
            return _without_a_path(shared, starts, ends)
        search = PathFinder(google, np.r_[starts, ends])
        flow, strongest = next(search.strongest(starts, ends, direct=True))
        if flow < FAINT:
            raise InputError(
                f"The strongest way from {start[0]} to {end[0]} has "
                f"{len(strongest) - 1:,} steps, and too small a chance to compute the trace."
            )
        found = trips(google, starts, ends, flow / len(starts), min(tolerance, SHARES_BOUND))
        whole = found.chance * len(starts)
        search.block(found.shares < _WEAKEST * flow / whole / 2)
        candidates = islice(search.strongest(starts, ends, direct=True), _PATHS)
        strong = list(takewhile(lambda path: path[0] >= _WEAKEST * flow, candidates))
        flows, paths = zip(*strong or [(flow, strongest)], strict=True)
        carriers = _carriers(graph, found, max(top, picture.CARRIERS))
        drawn = picture.choose(found, search, list(paths), carriers)
        listed = np.union1d(carriers[:top], list(chain(*drawn.links)))
        figures = pd.DataFrame({"share": found.shares[listed]}, listed)
        figures["passes"] = passes(found, listed)
        drawn_nodes, drawn_links = _picture(graph, found, figures, drawn)
        table, unlisted = (
            shared.steps.strongest(found) if is_mixed(graph) else (patterns.table([]), 0.0)
        )
        return Trace(
            start=start,
            end=end,
            patterns=table,
            unlisted=unlisted,
            mixed=is_mixed(graph),
            without=list(graph.origin.without),
            chance=found.chance,
            steps=found.steps,
            error_bound=max(found.bound, shared.settings.rounding),
            carriers=_nodes(graph, figures, carriers[:top]),
            links=node_table.strongest_links(graph, *found.strongest_links(top), "share", top),
            paths=in_order(node_table.of_paths(graph, paths).assign(share=np.array(flows) / whole)),
            drawn_nodes=drawn_nodes,
            drawn_links=drawn_links,
            inside=drawn.inside,
            shares=node_table.of_all(graph, {"share": found.shares}, copy=False).share,
        )


def _without_a_path(shared: SharedWork, starts: Indices, ends: Indices) -> Trace:
    """The trace where no path leads to an end. Its tables have their columns, but no rows."""
    graph, google, none, zeros = shared.graph, shared.google, np.empty(0, int), np.empty(0)
    selection = graph.origin.selection
    return Trace(
        start=graph.titles_of(starts),
        end=graph.titles_of(ends),
        patterns=patterns.table([]),
        mixed=is_mixed(graph),
        without=list(graph.origin.without),
        carriers=in_order(described(graph, none).assign(share=zeros, passes=zeros)),
        links=node_table.strongest_links(graph, none, none, zeros, "share", 0),
        paths=in_order(node_table.of_paths(graph, []).assign(share=zeros)),
        drawn_nodes=in_order(described(graph, none).assign(**dict.fromkeys(_DRAWN_NODE, zeros))),
        drawn_links=pd.DataFrame(columns=_DRAWN_LINK).assign(
            **node_table.relationships(graph, none, none)
        ),
        shares=node_table.of_all(graph, {"share": np.zeros(graph.nodes)}, copy=False).share,
        way_back=google.reached(ends)[starts].any().item(),
        has_arrows=any(rel != rel.strip("<>") for rel in selection.rels) if selection else False,
        way_undirected=routes.are_joined(google, starts, ends),
    )


def _carriers(graph: Graph, found: Trips, count: int) -> Indices:
    shares = found.shares.copy()
    shares[np.r_[found.starts, found.ends]] = 0
    least = np.partition(shares, -count)[-count] if count < len(shares) else 0
    nodes = np.flatnonzero((shares > 0) & (shares >= least * (1 - 1e-6)))
    return nodes[ranking.descending(shares[nodes], graph.key_order[nodes])[:count]]


def _nodes(graph: Graph, figures: pd.DataFrame, nodes: Indices) -> pd.DataFrame:
    return in_order(described(graph, nodes).join(figures.loc[nodes].reset_index(drop=True)))


def _picture(
    graph: Graph, found: Trips, figures: pd.DataFrame, drawn: picture.Picture
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The drawn nodes, and the links between them by the nodes' ranks."""
    nodes = np.unique(list(drawn.links))
    nodes = nodes[ranking.descending(found.shares[nodes], graph.key_order[nodes])]
    rank = {node: number for number, node in enumerate(nodes.tolist(), 1)}
    ends = [np.isin(nodes, found.starts), np.isin(nodes, found.ends)]
    roles = np.select(ends, ["start", "end"], "carrier").tolist()
    table = _nodes(graph, figures, nodes).assign(rank=list(rank.values()), role=roles, row=nodes)
    table["passes"] = table.pop("passes")  # it comes after the row here
    links = [(rank[j], rank[i], share) for (j, i), share in drawn.links.items()]
    links.sort(key=lambda link: (-link[2], link))
    ranked = pd.DataFrame(links, columns=_DRAWN_LINK)
    sources, targets = nodes[ranked.source_rank - 1], nodes[ranked.target_rank - 1]
    return in_order(table), ranked.assign(**node_table.relationships(graph, sources, targets))
