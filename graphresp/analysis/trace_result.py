"""Putting a `Trace` together from a flow and its tables, or for ends that no path leads to."""

import numpy as np
from scipy import sparse

from graphresp.analysis import dates, groups, namesakes, node_table, patterns, sides, trace_tables
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.google import routes
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.trips import Flow
from graphresp.graph.model import Graph, is_mixed
from graphresp.options import has_arrows
from graphresp.result import Row, Trace
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.progress import counted
from graphresp.solver.shortest import ShortestPaths

_Links = tuple[sparse.csr_array, sparse.csr_array]  # a matrix of links, and its transpose
Figures = dict[str, Floats]  # the columns of the table of starts or of ends. The last sorts it.


def figures(asked: Sides, flow: Flow) -> tuple[Figures, Figures]:
    """Give each start its share and its chance, and each end its share."""
    share, chance = np.zeros((2, len(asked.starts.nodes)))
    has_trips = np.isin(asked.starts.nodes, flow.starts)
    share[has_trips] = flow.start_shares
    chance[has_trips] = flow.start_shares * flow.chance / flow.a
    return {"share": share, "chance": chance}, {"share": flow.shares[asked.ends.nodes]}


def of_flow(
    shared: SharedWork, asked: Sides, tables: trace_tables.Tables,
    own: tuple[Figures, Figures] | None = None,
) -> Trace:  # fmt: skip
    """Make all of a trace but its patterns, its groups and its error. `own` are its `figures`."""
    graph, flow, starts, ends = shared.graph, tables.flow, asked.starts.nodes, asked.ends.nodes
    fields, named, own = (
        _common_fields(graph, asked) | tables.fields,
        [],
        own or figures(asked, flow),
    )
    if isinstance(flow, TimedTrips):
        steps, arrows = flow.fewest_steps(starts, ends), None
    else:
        steps = _fewest_steps((shared.google.links, shared.google.backlinks), starts, ends)
        arrows, fields["time_notes"] = (
            shared.arrows(),
            dates.warning(graph, tables.chosen.paths[0][1]),
        )
    along = _fewest_steps(arrows, starts, ends) if arrows else (None, None)
    for n, (name, side) in enumerate((("starts", asked.starts), ("ends", asked.ends))):
        fields[name], nodes = sides.table(graph, side.nodes, own[n], steps[n], along[n])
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
        chance=flow.chance if flow.is_pooled else float(own[0]["chance"].mean()),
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


def without_a_path(shared: SharedWork, asked: Sides) -> Trace:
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
    } | _of_time(graph)


def _of_time(graph: Graph) -> Row:
    """Give the fields that say which times a trace respects, if any."""
    if not (timing := graph.origin.timing):
        return {}
    lacks = "a time or an amount" if timing.amount else "a time"
    note = f"Left out: {counted(timing.lacking, 'relationship')} without {lacks}."
    window = {"since": graph.origin.since, "until": graph.origin.until}
    return window | {"time": list(timing.time), "time_notes": [note] if timing.lacking else []}
