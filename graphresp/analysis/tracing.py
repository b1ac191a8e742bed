"""From two sets of nodes to a `Trace`."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, islice, takewhile
from typing import Any

import numpy as np
import pandas as pd

from graphresp.analysis import picture
from graphresp.analysis.basis import Basis
from graphresp.analysis.subset import Resolved
from graphresp.errors import InputError, UsageError
from graphresp.google import ranking, routes
from graphresp.google.passes import SHARES_BOUND, passes
from graphresp.google.paths import FAINT, Path, PathFinder
from graphresp.google.trips import Trips, trips
from graphresp.graph.model import Graph, finder
from graphresp.options import Key, Question, titles_in
from graphresp.progress import log, stage, timed
from graphresp.result import TRACE_TABLES, Analysis, Trace, frame
from graphresp.runtime.arrays import Indices

TOP = 20
_PATHS = 10
_WEAKEST = 1e-3  # of the strongest path; the search is spared all nodes with a smaller share


def trace(basis: Basis, start: Key | Sequence[Key], end: Key | Sequence[Key], top: int) -> Trace:
    graph = basis.graph
    if top < 1:
        raise UsageError("--top must be 1 or more.")
    asked: Any = Question(inject=start, absorb=end)
    find = finder(graph, titles_in(asked))
    starts, ends = (list(dict.fromkeys(map(find, at))) for at in (asked.inject, asked.absorb))
    if not (starts and ends):
        raise UsageError("A trace needs a start and an end.")
    if both := [node for node in starts if node in ends]:
        raise InputError(f"{graph.titles_of(both)[0]!r} is both start and end. Choose two nodes.")
    if basis.settings.seeds or graph.teleport is not None:
        log.warning("Where jumps land has no effect on a trace, which only follows links.")
    with basis.without_subset():
        return traced(basis, np.array(starts), np.array(ends), top)


def of_question(basis: Basis, asked: Resolved) -> Trace | str | None:
    """The trace from what is injected to what is absorbed, or why it cannot be computed."""
    if not (asked.question.inject and asked.question.absorb):
        return None
    nodes, amounts = np.array(list(asked.pump)), np.array(list(asked.pump.values()))
    try:
        return traced(basis, nodes[amounts > 0], nodes[amounts < 0])
    except InputError as error:
        return str(error)


def added(analysis: Analysis, found: Trace | str | None) -> Analysis:
    if isinstance(found, Trace):
        bound = max(analysis.error_bound, found.error_bound)
        return replace(analysis, trace=found, error_bound=bound)
    return replace(analysis, notes=[*analysis.notes, found]) if found else analysis


def traced(basis: Basis, starts: Indices, ends: Indices, top: int = TOP) -> Trace:
    graph, google, stops = basis.graph, basis.google, np.r_[starts, ends]
    with stage("Tracing the flow"), timed(basis.timings, "trace"):
        sides: Any = {"start": graph.titles_of(starts), "end": graph.titles_of(ends)}
        if not google.reached(starts)[ends].any():
            empty: Any = {name: frame([], columns) for name, columns in TRACE_TABLES.items()}
            return Trace(
                **sides,
                **empty,
                shares=basis.by_key({"share": np.zeros(graph.nodes)}).share,
                way_back=google.reached(ends)[starts].any().item(),
                way_undirected=routes.are_joined(google, starts, ends),
            )
        search = PathFinder(google, stops)
        flow, strongest = next(search.strongest(starts, ends, direct=True))
        if flow < FAINT:
            raise InputError(
                f"The strongest way from {sides['start'][0]} to {sides['end'][0]} has "
                f"{len(strongest) - 1:,} steps, and too small a chance to compute the trace."
            )
        tolerance = min(basis.settings.tolerance, SHARES_BOUND)
        found = trips(google, starts, ends, flow / len(starts), tolerance)
        whole = found.chance * len(starts)
        search.block(found.shares < _WEAKEST * flow / whole / 2)
        candidates = islice(search.strongest(starts, ends, direct=True), _PATHS)
        paths = list(takewhile(lambda path: path[0] >= _WEAKEST * flow, candidates))
        paths = paths or [(flow, strongest)]
        carriers = _carriers(graph, found, max(top, picture.CARRIERS))
        drawn = picture.choose(found, search, [path for _, path in paths], carriers)
        listed = np.union1d(carriers[:top], list(chain(*drawn.links)))
        passing = dict(zip(listed.tolist(), passes(found, listed), strict=True))
        return Trace(
            **sides,
            chance=found.chance,
            steps=found.steps,
            error_bound=max(found.bound, basis.settings.rounding),
            carriers=_nodes(graph, found, passing, carriers[:top]),
            links=_links(graph, *found.strongest_links(top), top),
            paths=_paths(graph, [(flow / whole, path) for flow, path in paths]),
            **_picture(graph, found, passing, drawn),
            shares=basis.by_key({"share": found.shares}).share,
        )


def _carriers(graph: Graph, found: Trips, count: int) -> Indices:
    shares = found.shares.copy()
    shares[np.r_[found.starts, found.ends]] = 0
    least = np.partition(shares, -count)[-count] if count < len(shares) else 0
    nodes = np.flatnonzero((shares > 0) & (shares >= least * (1 - 1e-6)))
    return nodes[ranking.descending(shares[nodes], graph.key_order[nodes])[:count]]


def _nodes(graph: Graph, found: Trips, passing: dict[int, float], nodes: Indices) -> pd.DataFrame:
    figures = found.shares[nodes], [passing[node] for node in nodes]
    rows = zip(graph.keys_of(nodes), graph.titles_of(nodes), *figures, strict=True)
    columns = TRACE_TABLES["carriers"]
    return frame([dict(zip(columns, row, strict=True)) for row in rows], columns)


def _links(
    graph: Graph, sources: Indices, targets: Indices, shares: np.ndarray, top: int
) -> pd.DataFrame:
    """Largest first."""
    by_key = np.lexsort((graph.key_order[targets], graph.key_order[sources]))
    order = by_key[ranking.descending(shares[by_key], np.arange(len(shares)))[:top]]
    ends = sources[order], targets[order]
    rows = zip(*map(graph.keys_of, ends), shares[order], *map(graph.titles_of, ends), strict=True)
    columns = TRACE_TABLES["links"]
    return frame([dict(zip(columns, row, strict=True)) for row in rows], columns)


def _paths(graph: Graph, paths: list[tuple[float, Path]]) -> pd.DataFrame:
    rows = [
        {"path": graph.keys_of(path), "titles": graph.titles_of(path), "share": share}
        for share, path in paths
    ]
    return frame(rows, TRACE_TABLES["paths"])


def _picture(
    graph: Graph, found: Trips, passing: dict[int, float], drawn: picture.Picture
) -> dict[str, Any]:
    nodes = np.array(sorted({node for link in drawn.links for node in link}))
    nodes = nodes[ranking.descending(found.shares[nodes], graph.key_order[nodes])]
    rank = {node: number for number, node in enumerate(nodes.tolist(), 1)}
    roles = np.select(
        [np.isin(nodes, found.starts), np.isin(nodes, found.ends)], ["start", "end"], "carrier"
    )
    links = sorted(
        drawn.links.items(), key=lambda link: (-link[1], rank[link[0][0]], rank[link[0][1]])
    )
    rows = [
        {"source_rank": rank[j], "target_rank": rank[i], "share": share} for (j, i), share in links
    ]
    table = _nodes(graph, found, passing, nodes).assign(
        rank=list(rank.values()), role=roles.tolist(), row=nodes
    )
    return {
        "drawn_nodes": table[list(TRACE_TABLES["drawn_nodes"])],
        "drawn_links": frame(rows, TRACE_TABLES["drawn_links"]),
        "inside": drawn.inside,
    }
