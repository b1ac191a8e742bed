"""Sentences on what an amount of money includes or lacks, where a reader would not expect that."""

import numpy as np

from graphresp.analysis import timelines
from graphresp.google.timed.flow import TimedTrips
from graphresp.graph.model import Graph, relationships
from graphresp.runtime.arrays import Floats, Indices

_ROUNDS = 0.05  # steps within circles, from which they are mentioned


def of_graph(graph: Graph) -> list[str]:
    """Name the types that money cannot take, and say what leaving things out does to it."""
    rows, origin, notes = relationships(graph), graph.origin, []
    if rows.types is not None:
        codes = np.setdiff1d(rows.types, rows.types[timelines.are_payments(rows)]).tolist()
        if types := " or ".join(rows.type_names[code] or "no type" for code in codes):
            notes.append(f"No amount with a time was read for {types}, so no money goes that way.")
    if origin.without or origin.without_rels:
        notes.append(
            "Payments that are left out count neither as paid nor for the balances. A cut keeps "
            "those as they were."
        )
    return notes


def of_flow(trips: TimedTrips, starts: Indices, own: Floats, amount: float) -> list[str]:
    """Say where money counts more than once. `own` is what arrived from each start."""
    table, notes = trips.timeline.table, []
    rows = trips.timeline.rows_from(starts)
    if back := table.weights[rows[table.sources[rows] == table.targets[rows]]].sum():
        whose = "the start" if len(own) == 1 else "a start"
        notes.append(f"The total includes {back:,.15g} that {whose} paid to itself.")
    if own.sum() > 1.001 * amount:
        notes.append("What several starts paid in turn is paid by each, but arrives only once.")
    if trips.steps_in_circles > _ROUNDS:
        notes.append(
            "Some payments form a circle within one moment. The rule mixes those at once, so steps "
            "and visits count rounds that need not have happened."
        )
    return notes
