"""From two sets of nodes to a `Trace`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import cast

import numpy as np

from graphresp.analysis import groups, sides, timed_tracing, trace_result, trace_tables
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.errors import TooFaintError, UsageError, option
from graphresp.google import estimates, parallel
from graphresp.google.dead_ends import is_dead_end
from graphresp.google.passes import SHARES_BOUND, passes
from graphresp.google.paths import FAINT, Path, PathFinder
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.trips import Trips, each_start, trips
from graphresp.graph.model import Graph, is_mixed, meaning
from graphresp.options import FlowQuestion, Key, TraceQuestion, titles_in
from graphresp.result import Row, Trace
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import log, stage
from graphresp.solver.shortest import ShortestPaths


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
        if question.quick and _has_estimates(shared.graph):
            if found := estimated(shared, asked, question.top):
                return found
            log.info("Random walks give no sure estimate here, so the trace is solved.")
        return solved(shared, asked, question.top)


def solved(shared: SharedWork, asked: Sides, top: int = TraceQuestion.top) -> Trace:
    """Return the exact trace between two sets of nodes, with a proven bound on its error."""
    return shared.kept(("trace", asked.key, top), lambda: with_trips(shared, asked, top)[0])


def with_trips(
    shared: SharedWork, asked: Sides, top: int = TraceQuestion.top
) -> tuple[Trace, Trips | TimedTrips | None]:
    """Solve the trace, and return its trips too, if there are any."""
    graph, google = shared.graph, shared.google
    with stage("Tracing the flow"):
        if graph.origin.timing:
            return timed_tracing.with_trips(shared, asked, top)
        if not google.reached(asked.starts.nodes)[asked.ends.nodes].any():
            return trace_result.without_a_path(shared, asked), None
        tolerance = min(shared.settings.tolerance, SHARES_BOUND)
        found, search, best = (_each if asked.each else _pooled)(shared, asked, tolerance)

        paths = trace_tables.strongest_paths(found, search, best)
        chosen, passing = (
            trace_tables.choose(graph, found, search, top, paths),
            partial(passes, found),
        )
        shortest = ShortestPaths(google.links, google.backlinks)
        is_dead = cache(partial(is_dead_end, shortest, found))
        tables = trace_tables.of_flow(graph, chosen, lambda n: passing(list(n[:, None])), is_dead)
        more: Row = {"error_bound": max(found.bound, shared.settings.rounding)}
        if is_mixed(graph):
            more["patterns"], more["unlisted"] = shared.steps.strongest(found)

        def merged(members: Indices, firsts: Indices) -> trace_tables.Choice:
            flow = parallel.merged(found, members, firsts, tables.least)
            return trace_tables.choose(graph, flow, trace_tables.finder(flow), top)

        if grouped := groups.grouped(graph, tables, is_dead, passing, merged):
            more["groups"], more["_grouped"] = grouped[0], grouped[1].fields
        return replace(trace_result.of_flow(shared, asked, tables), **more), found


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


def _has_estimates(graph: Graph) -> bool:
    """Say whether traces of a graph are ever estimated: it must be large, and have no times."""
    return estimates.is_worthwhile(graph.links) and not graph.origin.timing


def estimated(shared: SharedWork, asked: Sides, top: int = TraceQuestion.top) -> Trace | None:
    """Estimate a trace by random walks, or return None where that would not be sure enough.

    That is always so for each start by itself, which needs every start's chance.
    """
    graph, google = shared.graph, shared.google
    if asked.each or not _has_estimates(graph):
        return None
    with stage("Estimating the flow"):
        if not (found := estimates.trips(google, asked.starts.nodes, asked.ends.nodes)):
            return None
        search = PathFinder(google, found.stops, np.union1d(found.stops, found.visited))
        is_dead = partial(is_dead_end, ShortestPaths(google.links, google.backlinks), found)
        chosen = trace_tables.choose(graph, found, search, top)
        tables = trace_tables.of_flow(graph, chosen, found.passes, is_dead)
        more: Row = {"estimate": True, "standard_error": found.standard_error}
        if is_mixed(graph):
            more["patterns"], more["unlisted"] = shared.steps.commonest(found)
        return replace(trace_result.of_flow(shared, asked, tables), error_bound=np.inf, **more)
