"""From two sets of nodes to a `Trace`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import cast

import numpy as np
from scipy import sparse

from graphresp.analysis import groups, namesakes, node_table, patterns, sides, trace_tables
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.errors import TooFaintError, UsageError, option
from graphresp.google import estimates, routes
from graphresp.google.dead_ends import is_dead_end
from graphresp.google.passes import SHARES_BOUND, passes
from graphresp.google.paths import FAINT, Path, PathFinder
from graphresp.google.trips import Flow, Trips, each_start, trips
from graphresp.graph.model import Graph, is_mixed, meaning
from graphresp.options import FlowQuestion, Key, TraceQuestion, has_arrows, titles_in
from graphresp.result import Row, Trace
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.progress import log, stage
from graphresp.solver.shortest import ShortestPaths

_Links = tuple[sparse.csr_array, sparse.csr_array]  # a matrix of links, and its transpose


def sides_of(shared: SharedWork, question: FlowQuestion) -> Sides:
    """Find a question's starts and ends."""
    graph = shared.graph
    meant = meaning(graph, titles_in(question))
    names = cast("list[Sequence[Key]]", [question.start, question.end])
    starts, ends = (list(map(meant, side)) for side in names)
    if not (starts and ends):
        lacking = "end" if starts else "start"
        raise UsageError(f"A trace needs a start and an end. No {lacking} is given.")
    if shared.settings.seeds or graph.teleport is not None:
        remark = "Where jumps land has no effect on a trace, which only follows links."
        log.warning(remark, extra={"once": True})
    return sides.sides(graph, starts, ends, question.each, "start and end. Choose two nodes.")


def trace(shared: SharedWork, question: TraceQuestion) -> Trace:
    """Find a question's nodes, and solve or estimate the trace between them."""
    asked = sides_of(shared, question)
    with shared.without_subset():
        if question.quick:
            if found := estimated(shared, asked, question.top):
                return found
            log.info("Random walks give no sure estimate here, so the trace is solved.")
        return solved(shared, asked, question.top)


def solved(shared: SharedWork, asked: Sides, top: int = TraceQuestion.top) -> Trace:
    """Return the exact trace between two sets of nodes, with a proven bound on its error."""
    return shared.kept(("trace", asked.key, top), lambda: with_trips(shared, asked, top)[0])


def with_trips(
    shared: SharedWork, asked: Sides, top: int = TraceQuestion.top
) -> tuple[Trace, Trips | None]:
    """Solve the trace, and return its trips too, if there are any."""
    graph, google = shared.graph, shared.google
    with stage("Tracing the flow"):
        if not google.reached(asked.starts.nodes)[asked.ends.nodes].any():
            return _without_a_path(shared, asked), None
        tolerance = min(shared.settings.tolerance, SHARES_BOUND)
        found, search, best = (_each if asked.each else _pooled)(shared, asked, tolerance)

        def passes_of(nodes: Indices) -> Floats:
            return passes(found, list(nodes[:, None]))

        chosen = trace_tables.choose(graph, found, search, top, best)
        shortest = ShortestPaths(google.links, google.backlinks)
        is_dead = cache(partial(is_dead_end, shortest, found))
        tables = trace_tables.of_flow(graph, found, chosen, passes_of, is_dead)
        more: Row = {"error_bound": max(found.bound, shared.settings.rounding)}
        if is_mixed(graph):
            more["patterns"], more["unlisted"] = shared.steps.strongest(found)
        if merged := groups.grouped(graph, found, tables, is_dead, top):
            more["groups"], more["_grouped"] = merged[0], merged[1].fields
        return replace(_of_flow(shared, asked, found, tables), **more), found


def _pooled(
    shared: SharedWork, asked: Sides, tolerance: float
) -> tuple[Trips, PathFinder, tuple[float, Path] | None]:
    """Solve for pooled starts. Also return the search for paths, and the strongest."""
    starts, ends = asked.starts.nodes, asked.ends.nodes
    search = PathFinder(shared.google, np.r_[starts, ends])
    flow, path = best = next(search.strongest(starts, ends, direct=True))
    if flow < FAINT:
        start, end = shared.graph.titles_of([path[0], path[-1]])
        raise TooFaintError(
            f"The strongest way from {start} to {end} has {len(path) - 1:,} steps, "
            "and too small a chance to compute the trace."
        )
    return trips(shared.google, starts, ends, flow / len(starts), tolerance), search, best


def _each(
    shared: SharedWork, asked: Sides, tolerance: float
) -> tuple[Trips, PathFinder, tuple[float, Path] | None]:
    """Do as `_pooled` for each start by itself. The strongest path is still to be sought."""
    google, starts, ends = shared.google, asked.starts.nodes, asked.ends.nodes
    found = each_start(google, starts[google.reaching(ends)[starts]], ends, tolerance)
    if isinstance(found, int):
        raise TooFaintError(
            f"A path leads from {shared.graph.titles_of([found])[0]}, but with too small a chance "
            f"to compute its trips. Leave that start out, or add {option('each', False)}."
        )
    return found, trace_tables.finder(found), None


def estimated(shared: SharedWork, asked: Sides, top: int = TraceQuestion.top) -> Trace | None:
    """Estimate a trace by random walks, or return None where that would not be sure enough.

    That is always so for each start by itself, which needs every start's chance.
    """
    graph, google = shared.graph, shared.google
    with stage("Estimating the flow"):
        if asked.each or not (
            found := estimates.trips(google, asked.starts.nodes, asked.ends.nodes)
        ):
            return None
        search = PathFinder(google, found.stops, np.union1d(found.stops, found.visited))
        is_dead = partial(is_dead_end, ShortestPaths(google.links, google.backlinks), found)
        chosen = trace_tables.choose(graph, found, search, top)
        tables = trace_tables.of_flow(graph, found, chosen, found.passes, is_dead)
        more: Row = {"estimate": True, "standard_error": found.standard_error}
        if is_mixed(graph):
            more["patterns"], more["unlisted"] = shared.steps.commonest(found)
        return replace(_of_flow(shared, asked, found, tables), error_bound=np.inf, **more)


def _of_flow(shared: SharedWork, asked: Sides, flow: Flow, tables: trace_tables.Tables) -> Trace:
    """Make all of a trace but its patterns, its groups and its error."""
    graph, google, starts, ends = shared.graph, shared.google, asked.starts.nodes, asked.ends.nodes
    share, chance = np.zeros((2, len(starts)))
    has_trips = np.isin(starts, flow.starts)
    share[has_trips] = flow.start_shares
    chance[has_trips] = flow.start_shares * flow.chance / flow.a
    figures = {"share": share, "chance": chance}, {"share": flow.shares[ends]}
    steps = _fewest_steps((google.links, google.backlinks), starts, ends)
    along = _fewest_steps(arrows, starts, ends) if (arrows := shared.arrows()) else (None, None)
    fields, named = _common_fields(graph, asked) | tables.fields, []
    for n, (name, side) in enumerate((("starts", asked.starts), ("ends", asked.ends))):
        fields[name], nodes = sides.table(graph, side.nodes, figures[n], steps[n], along[n])
        fields[f"{name}_with_path"] = len(nodes)
        if arrows:
            fields[f"{name}_along_arrows"] = int(fields[name].steps_along_arrows.count())
        named.append(nodes if side.set_ else side.named)
    if arrows:
        fields["along_arrows"] = fields["starts_along_arrows"] > 0
        if fields["along_arrows"]:
            fields["steps_along_arrows"] = int(fields["starts"].steps_along_arrows.min())
    return Trace(
        **fields,
        chance=flow.chance if flow.is_pooled else float(chance.mean()),
        steps=flow.steps,
        direct=flow.direct,
        fewest_steps=int(fields["starts"].fewest_steps.min()),
        notes=namesakes.notes(graph, named[0], named[1], tables.most_passed),
        shares=node_table.of_all(graph, {"share": flow.shares}, copy=False).share,
    )


def _fewest_steps(links: _Links, starts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Count the links of the shortest path from each start, and to each end. −1 is for none."""
    if len(starts) == len(ends) == 1:  # a search from both ends looks at far less
        steps = np.array([len(ShortestPaths(*links).between(starts, ends)) - 1])
        return steps, steps
    return routes.fewest_steps(links[1], ends)[starts], routes.fewest_steps(links[0], starts)[ends]


def _without_a_path(shared: SharedWork, asked: Sides) -> Trace:
    """Make the trace for ends that no path leads to. Its tables have columns, but no rows."""
    graph, google, selection = shared.graph, shared.google, shared.graph.origin.selection
    starts, ends, none, zeros = asked.starts.nodes, asked.ends.nodes, np.empty(0, int), np.empty(0)
    shortest = ShortestPaths(google.links, google.backlinks)
    return Trace(
        **_common_fields(graph, asked) | trace_tables.empty(graph),
        starts=sides.table(graph, none, {"share": zeros, "chance": zeros}, none, None)[0],
        ends=sides.table(graph, none, {"share": zeros}, none, None)[0],
        starts_with_path=0,
        ends_with_path=0,
        notes=namesakes.without_a_path(graph, shortest, asked),
        shares=node_table.of_all(graph, {"share": np.zeros(graph.nodes)}, copy=False).share,
        way_back=google.reached(ends)[starts].any().item(),
        has_arrows=bool(selection and has_arrows(selection)),
        way_undirected=routes.are_joined(google, starts, ends),
    )


def _common_fields(graph: Graph, asked: Sides) -> Row:
    """Give the fields of a `Trace` that do not depend on its flow."""
    origin = graph.origin
    return {
        "start": graph.titles_of(asked.starts.nodes),
        "end": graph.titles_of(asked.ends.nodes),
        "start_set": asked.starts.set_,
        "end_set": asked.ends.set_,
        "each": asked.each,
        "patterns": patterns.table([]),
        "groups": groups.no_groups(),
        "mixed": is_mixed(graph),
        "chose_both_ways": origin.chose_both_ways,
        "doubts": origin.doubts,
        **{name: list(getattr(origin, name)) for name in ("without", "without_rels", "filters")},
    }
