"""From a graph with times to its states, unless those would not fit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from graphresp.analysis import footprint
from graphresp.errors import InputError, TooLargeError, option
from graphresp.google.timed.chains import Table
from graphresp.google.timed.timeline import Timeline
from graphresp.graph.model import Graph, relationships
from graphresp.graph.relationships import Relationships
from graphresp.graph.times import Timing
from graphresp.options import Settings
from graphresp.runtime.arrays import NO_TIME, Flags, Indices


class Timed(NamedTuple):
    """A graph's states, and the relationships that their rows stand for."""

    timeline: Timeline
    rows: Relationships
    timing: Timing


def of(graph: Graph, settings: Settings) -> Timed:
    """Build the states of a graph that has times."""
    kinds, timing, rows = graph.kinds, graph.origin.timing, relationships(graph)
    assert kinds and timing and rows.times is not None
    _refuse_edits(graph)
    footprint.require_states(graph, settings, "A trace in time needs")
    if not timing.amount:

        def afford(links: float) -> None:
            _afford_timeless(graph, settings, rows, links)

        return Timed(Timeline.of_trips(table(graph, rows), settings.alpha, afford), rows, timing)
    rows = rows if (pays := are_payments(rows)).all() else rows.where(pays)
    earlier = kinds.outside.whole() if kinds.outside else rows.where(np.zeros(len(rows), bool))
    assert rows.times is not None and earlier.times is not None
    earlier = earlier.where(
        are_payments(earlier) & (earlier.times < rows.times.max(initial=NO_TIME))
    )
    now, before = (table(graph, replace(each, weights=each.amounts)) for each in (rows, earlier))
    return Timed(Timeline.of_money(now, before), rows, timing)


def table(graph: Graph, rows: Relationships) -> Table:
    """Take the columns that a trip needs."""
    assert rows.times is not None
    weights = np.broadcast_to(1.0, len(rows)) if rows.weights is None else rows.weights
    return Table(graph.nodes, rows.sources, rows.targets, rows.times, weights)


def are_payments(rows: Relationships) -> Flags:
    """Flag the relationships that money can take."""
    assert rows.times is not None and rows.amounts is not None
    return np.asarray((rows.times != NO_TIME) & (rows.amounts > 0))


def timeless_types(rows: Relationships, among: Indices) -> list[str]:
    """Name the types of those of these rows that have no time."""
    assert rows.times is not None and rows.types is not None
    codes = np.unique(rows.types[among[rows.times[among] == NO_TIME]])
    return [rows.type_names[code] or "no type" for code in codes.tolist()]


def _afford_timeless(graph: Graph, settings: Settings, rows: Relationships, links: float) -> None:
    """Refuse so many links for the relationships without a time, if they would not fit."""
    try:
        footprint.require_states(graph, settings, "That needs at least", links)
    except TooLargeError as error:
        types = timeless_types(rows, np.arange(len(rows)))
        raise TooLargeError(
            f"The relationships of {' and '.join(types)} have no time, and join so much that each "
            f"of those nodes would need a state for every moment of the others. {error} Leave such "
            f"a type out, as in {option('without_rels', types[:1])}, give it a time or one "
            f"direction, or narrow the window with {option('since')} and {option('until')}."
        ) from None


def _refuse_edits(graph: Graph) -> None:
    """Refuse a matrix that no longer agrees with the relationships, which alone have the times."""
    assert graph.kinds
    links, matrix = graph.kinds.links(), graph.matrix
    parts = (np.array_equal(getattr(links, n), getattr(matrix, n)) for n in ("indptr", "indices"))
    if not (all(parts) and (not graph.weighted or np.allclose(links.data, matrix.data, 1e-9, 0))):
        raise InputError(
            "The graph's matrix was edited, but a trace in time follows its relationships. Edit "
            "those, and make the graph again."
        )
