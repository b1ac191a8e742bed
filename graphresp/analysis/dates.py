"""The dates in a trace: those of its steps, or a warning if it ignores them to its cost."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd

from graphresp.analysis import node_table
from graphresp.analysis.timelines import Timed
from graphresp.analysis.trace_tables import Tables
from graphresp.errors import option
from graphresp.google.paths import Path
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.timed.ways import Ways
from graphresp.graph.kinds import along
from graphresp.graph.model import Graph, directory
from graphresp.graph.source import Node, Step
from graphresp.result import PERIOD, Row
from graphresp.runtime.arrays import NO_TIME, Indices


def added(graph: Graph, timed: Timed, tables: Tables, amount: float | None) -> Row:
    """Return a trace's tables with what carries each link and step: its times, and their count.

    Their `relationships` then are only the kinds that carry flow. `amount` is the money of a share
    of 1, if it follows money.
    """
    trips, chosen, fields = tables.flow, tables.chosen, dict(tables.fields)
    assert isinstance(trips, TimedTrips)
    nodes, drawn = fields["drawn_nodes"].row.to_numpy(), fields["drawn_links"]
    ends = {
        "links": chosen.links[:2],
        "drawn_links": (nodes[drawn.source_rank - 1], nodes[drawn.target_rank - 1]),
    }
    for name, (sources, targets) in ends.items():
        rows = trips.rows_of(list(zip(sources.tolist(), targets.tolist(), strict=True)))
        fields[name] = fields[name].assign(**columns(graph, timed, rows))
    ways = Ways(trips)
    steps = [columns(graph, timed, ways.along(path)) for _, path in chosen.paths]
    for name in steps[0]:
        cells = pd.Series([each[name].tolist() for each in steps], dtype=object)
        fields["paths"] = fields["paths"].assign(**{f"{name}s" if name in PERIOD else name: cells})
    for name in ("links", "paths") if amount is not None else ():
        fields[name] = fields[name].assign(amount=fields[name].share * amount)
    return fields


def of_links(
    graph: Graph, timed: Timed, sources: Indices, targets: Indices
) -> dict[str, pd.Series]:
    """Give the first and last time and the count of all the relationships behind these links."""
    leaving = (timed.timeline.rows_from(source) for source in sources[:, None])
    rows = [own[timed.rows.targets[own] == to] for own, to in zip(leaving, targets, strict=True)]
    return {name: cells for name, cells in columns(graph, timed, rows).items() if name in PERIOD}


def columns(graph: Graph, timed: Timed, links: Sequence[Indices]) -> dict[str, pd.Series]:
    """Describe links by their relationships: their kinds, first and last time, and count."""
    kinds, rows, clock = graph.kinds, timed.rows, timed.timing.clock
    assert kinds and rows.times is not None and rows.types is not None and rows.backward is not None
    codes = [np.unique(2 * rows.types[each].astype(int) + rows.backward[each]) for each in links]
    times = [each[each != NO_TIME] for each in map(rows.times.take, links)]
    cells = {
        "relationships": [list(map(kinds.kind, each.tolist())) for each in codes],
        "first": [clock.told(each.min()) if len(each) else None for each in times],
        "last": [clock.told(each.max()) if len(each) else None for each in times],
    }
    found = {name: pd.Series(column, dtype=object) for name, column in cells.items()}
    return found | {"count": pd.Series(list(map(len, links)), dtype=int)}


def warning(graph: Graph, path: Path) -> list[str]:
    """Say so if a graph was read without its times, and this strongest path goes against them."""
    if len(path) < 3 or not (source := graph.origin.source):
        return []
    cells, nothing = directory(graph).cells(np.array(path)), [None] * len(path)
    names = (cells.get(name, nothing) for name in ("key", "title", "label", "element_id"))
    nodes = list(map(Node, *names))
    kinds = node_table.relationships(graph, path[:-1], path[1:]).get("relationships", nothing[1:])
    steps = [
        Step(*ends, each and tuple((kind["type"], kind["forward"]) for kind in each))
        for ends, each in zip(pairwise(nodes), kinds, strict=True)
    ]
    gone = np.sort(np.array(graph.origin.gone, int))
    rows = path + np.searchsorted(gone - np.arange(len(gone)), path, "right")
    if not (dates := source.dates(steps, rows.tolist())):
        return []
    clock, advice = (
        NO_TIME,
        f"For paths in order, read the graph with {option('time', dates.time)}.",
    )
    if not dates.steps:
        return [f"The links have times, which these paths may go against. {advice}"]
    for node, times in zip(nodes, dates.steps, strict=False):
        if NO_TIME in times or not len(times):
            continue
        if times.max() < clock:
            way = along(graph.titles_of(path), None)
            return [f"The strongest path, {way}, goes back in time at {node.title}. {advice}"]
        clock = times[times >= clock].min()
    return []
