"""From two sets of nodes to a `Cut`: the greedy order, the choke points, and the fewest."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from graphresp.analysis import footprint, namesakes, tracing
from graphresp.analysis.cuttable import MOST_IN_A_CUT, Links, Nodes
from graphresp.analysis.shared import SharedWork
from graphresp.analysis.sides import Sides
from graphresp.analysis.timed_cutting import TimedCut
from graphresp.errors import TooLargeError, option
from graphresp.google import routes, swallowing
from graphresp.google.dead_ends import is_dead_end, is_detour
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.trips import Flow
from graphresp.graph.kinds import along
from graphresp.graph.matrices import transposed
from graphresp.graph.model import Graph, by_key
from graphresp.options import CutQuestion
from graphresp.result import Cut
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import stage
from graphresp.solver import dominators, separating
from graphresp.solver.rows import unsigned
from graphresp.solver.shortest import ShortestPaths

_NONE = np.empty(0, int)


def cut(shared: SharedWork, question: CutQuestion, on_order: Callable[[Cut], object]) -> Cut:
    """Answer the question. `on_order` gets the result as soon as its first part is known."""
    graph, asked = shared.graph, tracing.sides_of(shared, question)
    timed, among = shared.timed if graph.origin.timing else None, question.among
    what = Links(graph, among, timed) if question.links else Nodes(graph, asked, among)
    with shared.without_subset():
        if question.links and not timed:  # each round copies the links
            footprint.require_beside(graph, shared.settings, "Cutting links needs", copies=2)
        trace, trips = tracing.with_trips(shared, asked)
        in_time, steps = None, iter(list[swallowing.Step]())
        if isinstance(trips, TimedTrips):
            steps = (in_time := TimedCut(shared, asked, what, trips)).order(question.top)
        elif trips:
            steps = swallowing.greedy(trips, what.rules, question.top, shared.settings.tolerance)
        cuts, named, error = _order(shared, trips, what, steps, question.top)
        if trips:  # this answer's first sentence names other nodes than a trace's
            notes = namesakes.notes(graph, asked.starts.named, asked.ends.named, named)
            trace = replace(trace, notes=notes)
        first = Cut(
            cuts=cuts, links=question.links, among=list(question.among), error_bound=error,
            trace=replace(trace, shares=None),
        )  # fmt: skip
        del trace, trips, steps
        on_order(first)
        if first.trace.steps is None:
            return replace(first, chokes=what.table(_NONE, cut_off=_NONE), fewest=what.table(_NONE))
        try:
            per_node = max(dominators.BYTES_PER_NODE, separating.BYTES_PER_NODE)
            more = graph.nodes * per_node + graph.links * separating.BYTES_PER_LINK
            footprint.require_beside(graph, shared.settings, "They need", more)
            if not in_time:
                chokes, fewest = _chokes(shared, asked, what), _fewest(shared, asked, what)
            elif isinstance(found := in_time.chokes(), str):
                return replace(first, fewest_reason=found)
            else:
                chokes, path = found, in_time.uncut_path()
                fewest = _why_not(graph, path, what, asked.each) if path else in_time.fewest()
        except (TooLargeError, MemoryError) as error:
            reason = "The choke points and the fewest that leave no path do not fit in the memory."
            return replace(first, fewest_reason=f"{reason} {error}".strip())
    if isinstance(fewest, str):
        return replace(first, chokes=chokes, fewest_reason=fewest)
    return replace(first, chokes=chokes, fewest=fewest)


def _order(
    shared: SharedWork, trips: Flow | None, what: Nodes | Links,
    order: Iterable[swallowing.Step], top: int,
) -> tuple[pd.DataFrame, Indices, float]:  # fmt: skip
    """Make the table of what stops the most trips soonest.

    Also return the nodes of its first row, and a bound on the error of its figures.
    """
    steps, google = [], shared.google
    with stage("Choosing what to cut", top) as advance:
        for step in order:
            steps.append(step)
            advance(1)
    left = np.array([step.left for step in steps])
    units = np.array([s.unit if isinstance(s.unit, int) else s.unit[0] for s in steps], int)
    cut_off = np.array([step.cut_off for step in steps], int)
    stops = np.maximum(-np.diff(left, prepend=1), 0)
    search = ShortestPaths(google.links, google.backlinks)

    def is_dead(unit: swallowing.Unit) -> bool:
        assert trips
        if isinstance(trips, TimedTrips) and trips.is_money:  # it may go round, and only then on
            return False
        if isinstance(unit, int):
            return unit not in trips.starts and is_dead_end(search, trips, unit)
        return all(is_detour(search, trips, *link) for link in unit)

    dead = np.array([is_dead(step.unit) for step in steps], bool)
    error = max((step.error for step in steps), default=0.0)
    table = what.table(units, stops=stops, left=left, cut_off=cut_off, dead_end=dead)
    return table, units[:1].ravel(), max(error, shared.settings.rounding)


def _chokes(shared: SharedWork, asked: Sides, what: Nodes | Links) -> pd.DataFrame:
    """Make the table of what every path from some start needs, with how many starts that is."""
    google, starts = shared.google, asked.starts.nodes
    with stage("Finding the choke points"):
        steps, links = (
            routes.fewest_steps(google.backlinks, asked.ends.nodes),
            unsigned(google.links),
        )
        tree = dominators.tree(links, steps)
        own = np.bincount(tree.places[starts], minlength=len(tree.nodes))
        counts = dominators.subtree_sums(tree.parents, own)
        counts[0] = 0
        places: Indices
        if isinstance(what, Nodes):
            places = np.flatnonzero((counts > own) & what.flags[tree.nodes])
            units = tree.nodes[places]
        else:
            places = dominators.only_ways_out(links, tree, np.flatnonzero(counts))
            places = places[what.allow(tree.nodes[places], tree.nodes[tree.parents[places]])]
            units = np.c_[tree.nodes[places], tree.nodes[tree.parents[places]]]
    # Among equals, those near the starts come first, as they do along a path.
    nodes = tree.nodes[places]
    order = np.lexsort((by_key(shared.graph, nodes), -steps[nodes], -counts[places]))
    return what.table(units[order], cut_off=counts[places][order])


def _fewest(shared: SharedWork, asked: Sides, what: Nodes | Links) -> pd.DataFrame | str:
    """Make the table of a smallest set that leaves no path, or say why there is none."""
    graph, google, starts, ends = shared.graph, shared.google, asked.starts.nodes, asked.ends.nodes
    unit_nodes, unit_links = np.zeros(graph.nodes, bool), np.zeros(graph.links, bool)
    if isinstance(what, Nodes):
        unit_nodes, search = what.flags, ShortestPaths(google.links, google.backlinks)
        path = search.between(starts[~unit_nodes[starts]], ends, np.flatnonzero(unit_nodes))
    elif (fixed := what.fixed) is None:
        unit_links[:], path = True, []
    else:
        # In the sum, each link is 1, or 2 if it is fixed.
        unit_links = ((graph.matrix != 0).astype(np.int8) + fixed.astype(np.int8)).data == 1
        path = ShortestPaths(fixed, transposed(fixed)).between(starts, ends)
    if path:
        return _why_not(graph, path, what, asked.each)
    with stage("Finding the fewest that leave no path") as advance:
        links = unsigned(google.links), unsigned(google.backlinks)
        found = separating.smallest_cut(
            *links, starts, ends, unit_nodes, unit_links, MOST_IN_A_CUT, advance
        )
    if found is None:
        noun = "nodes" if isinstance(what, Nodes) else "links"
        return f"It takes more than {MOST_IN_A_CUT:,} {noun} to leave no path."
    if isinstance(what, Nodes):
        return what.table(found[0][np.argsort(by_key(graph, found[0]))])
    sources = np.searchsorted(google.links.indptr, found[1], "right") - 1
    targets = google.links.indices[found[1]]
    order = np.lexsort((by_key(graph, targets), by_key(graph, sources)))
    return what.table(np.c_[sources, targets][order])


def _why_not(graph: Graph, path: list[int], what: Nodes | Links, each: bool) -> str:
    """Say why nothing that may be cut leaves no path, given a path that has nothing of the kind."""
    titles, among = graph.titles_of(path), option("among")
    if isinstance(what, Nodes) and len(path) == 2 and not each:
        return (
            f"No set of nodes leaves no path, since {titles[0]} links straight to {titles[1]}. "
            f"To cut links instead, add {option('links', True)}."
        )
    if isinstance(what, Nodes) or not graph.kinds:
        return f"A path always remains, since {among} allows nothing on {along(titles, None)}."
    way = along(titles, [graph.kinds.between(*step) for step in pairwise(path)])
    return (
        f"A path always remains, since {among} allows no link of {way}. A link can be cut only if "
        f"each of its types is named there or in {option('without_rels')}."
    )
