"""From two sets of nodes to a `Trace`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice, takewhile
from typing import cast

import numpy as np
import pandas as pd

from graphresp.analysis import namesakes, node_table, patterns, picture
from graphresp.analysis.shared import SharedWork
from graphresp.errors import InputError, TooFaintError, UsageError
from graphresp.google import estimates, ranking, routes
from graphresp.google.dead_ends import is_dead_end
from graphresp.google.passes import SHARES_BOUND, passes
from graphresp.google.paths import FAINT, Path, PathFinder
from graphresp.google.trips import Flow, trips
from graphresp.graph.directory import in_order
from graphresp.graph.model import Graph, by_key, described, finder, is_mixed
from graphresp.options import Key, TraceQuestion, has_arrows, titles_in
from graphresp.result import Row, Trace
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.progress import log, stage
from graphresp.solver.shortest import ShortestPaths

_USUAL = TraceQuestion(start=(), end=())  # the options of the trace that is part of an analysis
_DRAWN_NODE = ("share", "rank", "role", "row", "passes")
_DRAWN_LINK = ("source_rank", "target_rank", "share")
_PATHS = 10
# Paths are listed down to this part of the strongest. No such path has a node with a smaller
# share, so the search leaves those nodes out.
_WEAKEST = 1e-3


def trace(shared: SharedWork, question: TraceQuestion) -> Trace:
    """Find a question's nodes, and solve or estimate the trace between them."""
    graph = shared.graph
    find = finder(graph, titles_in(question))
    sides = cast("list[Sequence[Key]]", [question.start, question.end])
    starts, ends = (list(dict.fromkeys(map(find, side))) for side in sides)
    if not (starts and ends):
        raise UsageError("A trace needs a start and an end.")
    if both := [node for node in starts if node in ends]:
        raise InputError(f"{graph.titles_of(both)[0]!r} is both start and end. Choose two nodes.")
    if shared.settings.seeds or graph.teleport is not None:
        remark = "Where jumps land has no effect on a trace, which only follows links."
        log.warning(remark, extra={"once": True})
    with shared.without_subset():
        if question.quick:
            if found := estimated(shared, np.array(starts), np.array(ends), question):
                return found
            log.info("Random walks give no sure estimate here, so the trace is solved.")
        return solved(shared, np.array(starts), np.array(ends), question)


def solved(
    shared: SharedWork, starts: Indices, ends: Indices, options: TraceQuestion = _USUAL
) -> Trace:
    """Return the exact trace between two sets of nodes, with a proven bound on its error."""
    key = repr(replace(options, start=starts.tolist(), end=ends.tolist(), quick=False))
    return shared.kept(key, partial(_solve, shared, starts, ends, options))


def _solve(shared: SharedWork, starts: Indices, ends: Indices, options: TraceQuestion) -> Trace:
    graph, google = shared.graph, shared.google
    with stage("Tracing the flow"):
        if not google.reached(starts)[ends].any():
            return _without_a_path(shared, starts, ends)
        search = PathFinder(google, np.r_[starts, ends])
        flow, path = best = next(search.strongest(starts, ends, direct=True))
        if flow < FAINT:
            start, end = graph.titles_of([starts[0], ends[0]])
            raise TooFaintError(
                f"The strongest way from {start} to {end} has {len(path) - 1:,} steps, "
                "and too small a chance to compute the trace."
            )
        tolerance = min(shared.settings.tolerance, SHARES_BOUND)
        found = trips(google, starts, ends, flow / len(starts), tolerance)
        result = _without_patterns(shared, found, search, best, partial(passes, found), options)
        if is_mixed(graph):
            table, unlisted = shared.steps.strongest(found)
            result = replace(result, patterns=table, unlisted=unlisted)
        return replace(result, error_bound=max(found.bound, shared.settings.rounding))


def estimated(
    shared: SharedWork, starts: Indices, ends: Indices, options: TraceQuestion = _USUAL
) -> Trace | None:
    """Estimate a trace by random walks, or return None where that would not be sure enough."""
    graph, google = shared.graph, shared.google
    with stage("Estimating the flow"):
        if not (found := estimates.trips(google, starts, ends)):
            return None
        stops = np.r_[starts, ends]
        search = PathFinder(google, stops, np.union1d(stops, found.visited))
        best = next(search.strongest(starts, ends, direct=True))
        result = _without_patterns(shared, found, search, best, found.passes, options)
        if is_mixed(graph):
            table, unlisted = shared.steps.commonest(found)
            result = replace(result, patterns=table, unlisted=unlisted)
        return replace(
            result, estimate=True, standard_error=found.standard_error, error_bound=np.inf
        )


def _without_patterns(
    shared: SharedWork, found: Flow, search: PathFinder, best: tuple[float, Path],
    passes_of: Callable[[Indices], Floats], options: TraceQuestion,
) -> Trace:  # fmt: skip
    """Make all of a trace but its patterns and its error. `best` is the strongest path."""
    graph, starts, ends, top = shared.graph, found.starts, found.ends, options.top
    whole = found.chance * len(starts)
    search.block(found.shares < _WEAKEST * best[0] / whole / 2)
    candidates = islice(search.strongest(starts, ends, direct=True), _PATHS)
    strong = list(takewhile(lambda path: path[0] >= _WEAKEST * best[0], candidates))
    flows, paths = zip(*strong or [best], strict=True)
    carriers = _carriers(graph, found, max(top, picture.CARRIERS))
    drawn = picture.choose(found, search, list(paths), carriers)
    listed = np.union1d(carriers[:top], list(chain(*drawn.links)))
    figures = pd.DataFrame({"share": found.shares[listed], "passes": passes_of(listed)}, listed)
    drawn_nodes, drawn_links = _picture(graph, found, figures, drawn)
    links = node_table.strongest_links(graph, *found.strongest_links(top), top)
    shortest = ShortestPaths(shared.google.links, shared.google.backlinks)
    # A drawn node lies on a simple path, so only the others need a search.
    unsure = {*carriers[:top], *links[0], *links[1]} - {*chain(*drawn.links), *starts, *ends}
    dead = [node for node in unsure if is_dead_end(shortest, starts, ends, node)]
    passed = figures.passes[np.setdiff1d(carriers[:top], dead, assume_unique=True)]
    most_passed = passed.sort_values(ascending=False, kind="stable").index.to_numpy()
    along = (arrows := shared.arrows()) and ShortestPaths(*arrows).between(starts, ends)
    return Trace(
        **_common_fields(graph, starts, ends),
        chance=found.chance,
        steps=found.steps,
        fewest_steps=len(shortest.between(starts, ends)) - 1,
        along_arrows=None if along is None else bool(along),
        steps_along_arrows=len(along) - 1 if along else None,
        notes=namesakes.notes(graph, starts, ends, most_passed),
        carriers=_nodes(graph, figures, carriers[:top]).assign(
            dead_end=np.isin(carriers[:top], dead)
        ),
        links=node_table.of_links(graph, *links, "share").assign(
            dead_end=np.isin(links[:2], dead).any(axis=0)
        ),
        paths=in_order(node_table.of_paths(graph, paths).assign(share=np.array(flows) / whole)),
        drawn_nodes=drawn_nodes,
        drawn_links=drawn_links,
        inside=drawn.inside,
        shares=node_table.of_all(graph, {"share": found.shares}, copy=False).share,
    )


def _without_a_path(shared: SharedWork, starts: Indices, ends: Indices) -> Trace:
    """Make the trace for ends that no path leads to. Its tables have columns, but no rows."""
    graph, google, none, zeros = shared.graph, shared.google, np.empty(0, int), np.empty(0)
    selection, flags = graph.origin.selection, np.empty(0, bool)
    shortest = ShortestPaths(google.links, google.backlinks)
    return Trace(
        **_common_fields(graph, starts, ends),
        notes=namesakes.without_a_path(graph, shortest, starts, ends),
        carriers=in_order(described(graph, none).assign(share=zeros, passes=zeros)).assign(
            dead_end=flags
        ),
        links=node_table.of_links(graph, none, none, zeros, "share").assign(dead_end=flags),
        paths=in_order(node_table.of_paths(graph, []).assign(share=zeros)),
        drawn_nodes=in_order(described(graph, none).assign(**dict.fromkeys(_DRAWN_NODE, zeros))),
        drawn_links=pd.DataFrame(columns=_DRAWN_LINK).assign(
            **node_table.relationships(graph, none, none)
        ),
        shares=node_table.of_all(graph, {"share": np.zeros(graph.nodes)}, copy=False).share,
        way_back=google.reached(ends)[starts].any().item(),
        has_arrows=bool(selection and has_arrows(selection)),
        way_undirected=routes.are_joined(google, starts, ends),
    )


def _common_fields(graph: Graph, starts: Indices, ends: Indices) -> Row:
    """Give the fields of a `Trace` that do not depend on its flow."""
    return {
        "start": graph.titles_of(starts),
        "end": graph.titles_of(ends),
        "patterns": patterns.table([]),
        "mixed": is_mixed(graph),
        "without": list(graph.origin.without),
        "chose_both_ways": graph.origin.chose_both_ways,
        "doubts": graph.origin.doubts,
    }


def _carriers(graph: Graph, found: Flow, count: int) -> Indices:
    """Return the `count` most visited nodes between the starts and the ends, with ties by key."""
    nodes = found.carrying[~np.isin(found.carrying, np.r_[found.starts, found.ends])]
    shares = found.shares[nodes]
    least = np.partition(shares, -count)[-count] if count < len(shares) else 0
    nodes = nodes[shares >= least * (1 - 1e-6)]
    return nodes[ranking.descending(found.shares[nodes], by_key(graph, nodes))[:count]]


def _nodes(graph: Graph, figures: pd.DataFrame, nodes: Indices) -> pd.DataFrame:
    """Make the table of these nodes, with their `figures`."""
    return in_order(described(graph, nodes).join(figures.loc[nodes].reset_index(drop=True)))


def _picture(
    graph: Graph, found: Flow, figures: pd.DataFrame, drawn: picture.Picture
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Make the tables of the drawn nodes, and of the links between them by the nodes' ranks."""
    nodes = np.unique(list(drawn.links))
    nodes = nodes[ranking.descending(found.shares[nodes], by_key(graph, nodes))]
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
