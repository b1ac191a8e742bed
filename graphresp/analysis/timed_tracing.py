"""From two sets of nodes to a `Trace` that respects time, or follows money."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import sparse

from graphresp.analysis import (
    dates,
    groups,
    money_notes,
    namesakes,
    timelines,
    trace_result,
    trace_tables,
)
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.analysis.trace_tables import PATHS, WEAKEST, Choice
from graphresp.errors import InputError, NotConvergedError, TooFaintError, option
from graphresp.google.dead_ends import is_dead_end
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.passes import SHARES_BOUND
from graphresp.google.paths import FAINT, PathFinder
from graphresp.google.timed import meeting
from graphresp.google.timed.earliest import leads
from graphresp.google.timed.flow import Solution, TimedTrips
from graphresp.google.timed.ways import Ways
from graphresp.graph.model import Graph, is_mixed, relationships
from graphresp.graph.origin import window_in_words
from graphresp.result import Row, Trace
from graphresp.runtime.arrays import NO_TIME, Floats, Indices
from graphresp.runtime.progress import log
from graphresp.solver.shortest import ShortestPaths

_DRAWABLE = 2000  # links; the picture's ways through its carriers are sought among the strongest
_EACH_WORK = 1e11  # starts times links, up to which each start's own money is followed


def with_trips(shared: SharedWork, asked: Sides, top: int) -> tuple[Trace, TimedTrips | None]:
    """Solve the trace, and return its trips too, if there are any."""
    graph, google, timed = shared.graph, shared.google, shared.timed
    if timed.timing.amount and len(asked.starts.nodes) == 1:  # a start keeps its own money anyway
        asked = asked._replace(each=False)
    if not (found := _solved(shared, asked)):
        return _without_a_path(shared, asked), None

    # Money that goes to a node and back is a round trip, which is no less of interest.
    shortest = ShortestPaths(google.links, google.backlinks)
    is_dead = cache(lambda node: not found.is_money and is_dead_end(shortest, found, node))
    passes = partial(meeting.passes, found)
    chosen = _choose(graph, top, found)
    tables = trace_tables.of_flow(graph, chosen, lambda n: passes(list(n[:, None])), is_dead)
    figures, amount = trace_result.figures(asked, found), None
    more: Row = {"error_bound": max(found.solution.bound, shared.settings.rounding)}
    if found.is_money:
        more |= _money(shared, asked, found, figures)
        amount = found.chance * more["paid"]
    more |= dates.added(graph, timed, tables, amount) | _timeless(timed, found)
    if is_mixed(graph):
        more["patterns"], more["unlisted"] = shared.steps.in_time(found, timed.rows)

    def merged(members: Indices, firsts: Indices) -> Choice:
        return _choose(graph, top, found.merged(members, firsts))

    if grouped := groups.grouped(graph, tables, is_dead, passes, merged):
        more["groups"], more["_grouped"] = grouped[0], dates.added(graph, timed, grouped[1], amount)
    trace = replace(trace_result.of_flow(shared, asked, tables, figures), **more)
    if found.is_money:
        notes = money_notes.of_flow(found, asked.starts.nodes, figures[0]["amount"], more["amount"])
        trace = replace(trace, time_notes=[*trace.time_notes, *money_notes.of_graph(graph), *notes])
    return trace, found


def _solved(shared: SharedWork, asked: Sides) -> TimedTrips | None:
    """Solve for the flow, or return None if no path carries any."""
    timeline, starts, ends = shared.timed.timeline, asked.starts.nodes, asked.ends.nodes
    if not (corridor := timeline.corridor(starts, ends, not asked.each)).origins:
        return None
    tolerance = min(shared.settings.tolerance, SHARES_BOUND) / 2  # the rest is for rounding
    solution: Solution | int
    if asked.each and not timeline.is_money:
        solution = Solution.of_each(corridor, tolerance)
    else:
        solution = Solution.of(corridor, _weights(shared, starts), tolerance)
    if isinstance(solution, int) or solution.chance < FAINT:
        [title] = shared.graph.titles_of([solution] if isinstance(solution, int) else starts[:1])
        raise TooFaintError(
            f"A path leads from {title}, but carries too small a part to compute the trace."
        )
    if solution.bound > SHARES_BOUND:
        raise NotConvergedError(
            "Money goes round a circle so often within one moment that rounding would spoil the "
            f"answer. Give finer times, or leave out one of its nodes with {option('without')}."
        )
    stops = ends if asked.each else np.r_[starts, ends]
    return TimedTrips.of(shared.google, timeline, solution, ends, stops, tolerance)


def _weights(shared: SharedWork, starts: Indices) -> Floats:
    """Return the vector a, for all nodes: starts count alike, or by the money that they paid."""
    timeline, a = shared.timed.timeline, np.zeros(shared.graph.nodes)
    a[starts] = timeline.leaving(starts) if timeline.is_money else 1
    return a / float(a.sum())


def _choose(graph: Graph, top: int, trips: TimedTrips) -> Choice:
    """Choose what to list. Any link that carries flow may be drawn."""
    paths, unlisted = Ways(trips).paths(PATHS, WEAKEST)
    if unlisted > paths[-1][0]:
        paths = [each for each in paths if each[0] >= unlisted] or paths[:1]
    if unlisted > paths[0][0]:
        log.warning(
            f"The search for paths stopped at its limit: one with up to {min(unlisted, 1):.2%} of "
            "the flow may be missing."
        )
    sources, targets, shares = trips.strongest_links(_DRAWABLE)
    links = sparse.csr_array((shares, (sources, targets)), trips.google.links.shape)
    google = GoogleMatrix(links, links.T.tocsr(), trips.google.alpha)
    search = PathFinder(google, trips.stops, np.union1d(sources, targets))
    return trace_tables.choose(graph, trips, search, top, paths)


def _money(
    shared: SharedWork, asked: Sides, trips: TimedTrips,
    figures: tuple[trace_result.Figures, trace_result.Figures],
) -> Row:  # fmt: skip
    """Give what the starts paid and how much of it arrived, and add that to the sides' `figures`.

    With each start by itself, money can be that of several. The totals then count it once.
    """
    timeline, starts, ends = shared.timed.timeline, asked.starts.nodes, asked.ends.nodes
    paid, pooled = timeline.leaving(starts), trips
    amounts = figures[0]["chance"] * paid
    if asked.each:
        if len(trips.starts) * len(trips.solution.corridor.states.targets) > _EACH_WORK:
            raise InputError(
                f"Following the money of {len(trips.starts):,} starts one by one would take too "
                f"long. Add {option('each', False)}, name fewer, or narrow the window with "
                f"{option('since')} and {option('until')}."
            )
        amounts[np.isin(starts, trips.starts)] = meeting.own_parts(trips) * paid.sum()
        pooled = _solved(shared, asked._replace(each=False)) or trips
    chances = np.divide(amounts, paid, out=np.zeros(len(paid)), where=paid > 0)
    figures[0].update(chance=chances, paid=paid, amount=amounts)
    amount = pooled.chance * float(paid.sum())
    figures[1].update(share=pooled.shares[ends], amount=pooled.shares[ends] * amount)
    return {"amount": amount, "paid": float(paid.sum()), "chance": pooled.chance}


def _timeless(timed: timelines.Timed, trips: TimedTrips) -> Row:
    """Give the share of the trips that take a relationship without a time, if there are such."""
    if not len(rows := np.flatnonzero(timed.timeline.table.times == NO_TIME)):
        return {}
    rows, solution = rows[trips.by_row[rows] > 0], trips.solution
    allowed = np.array([1e-4 * trips.chance * min(1, trips.by_row[rows].sum())])
    [taken] = meeting.taking(trips, solution, [rows], allowed, solution.x) / trips.chance
    return {
        "timeless": min(1.0, taken),
        "timeless_types": timelines.timeless_types(timed.rows, rows),
    }


def _without_a_path(shared: SharedWork, asked: Sides) -> Trace:
    """Make the trace for ends that nothing reaches."""
    graph, timed, found = shared.graph, shared.timed, trace_result.without_a_path(shared, asked)
    more: Row = {"no_path": _why_not(shared, asked.starts.nodes, asked.ends.nodes)}
    if more["no_path"] != "none" or window_in_words(graph.origin):
        named = asked.starts.named, asked.ends.named, asked.ends.named[:0]
        # What is known of other ways ignores time.
        more |= {"way_back": None, "way_undirected": None, "notes": namesakes.notes(graph, *named)}
    elif timed.timing.lacking:  # those could be the way
        more |= {name: getattr(found, name) or None for name in ("way_back", "way_undirected")}
    if more["no_path"] == "money":
        more["time_notes"] = [*found.time_notes, *money_notes.of_graph(graph)]
    if timed.timeline.is_money:
        more |= {"amount": 0.0, "paid": float(timed.timeline.leaving(asked.starts.nodes).sum())}
    none = dates.columns(graph, timed, [])
    more |= {name: getattr(found, name).assign(**none) for name in ("links", "drawn_links")}
    return replace(found, **more)


def _why_not(shared: SharedWork, starts: Indices, ends: Indices) -> str:
    """Name the kind of a missing path, as `Trace.no_path` does."""
    graph, is_joined = shared.graph, bool(shared.google.reached(starts)[ends].any())
    if is_joined and shared.timed.timeline.is_money:
        inside = timelines.table(graph, relationships(graph))
        if leads(inside, starts, ends):
            return "money"
    if graph.kinds and graph.kinds.outside:
        whole = timelines.table(graph, graph.kinds.whole())
        if leads(whole, starts, ends):
            return "window"
        is_joined = leads(whole._replace(times=np.full(len(whole.times), NO_TIME)), starts, ends)
    return "order" if is_joined else "none"
