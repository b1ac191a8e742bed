"""How much of a flow takes any relationship of a set, at least once.

For a node's relationships that is its `passes`. All that takes one of them is marked, and what
arrives marked is the answer. One forward sweep does that for many sets, each in a lane of its own.
What it drops as negligible is known, so the answer is enclosed. Where that is not narrow enough,
as when money goes round and round, the solver is asked.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from graphresp.google.passes import allowed_errors
from graphresp.google.timed.flow import Solution, TimedTrips
from graphresp.google.timed.states import (
    CHANGED,
    SWEEPS,
    WAIT,
    Limits,
    States,
    corridor,
    goes_on,
    is_done,
    next_sweep,
    sweep,
)
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.compiled import inner, kernel
from graphresp.runtime.threads import side_by_side

LANES = 16
_MOST_SWEEPS = 300  # over one cycle


def passes(trips: TimedTrips, groups: Sequence[Indices]) -> Floats:
    """Return the fraction of the flow that passes each group of nodes, within `passes.BOUND`.

    No node may be in two groups. For an end or a pooled start it is the share.
    """
    found = np.array([trips.shares[each].sum() for each in groups])
    unsure = np.flatnonzero(~np.isin([each[0] for each in groups], trips.stops) & (found > 0))
    solution, sets = trips.solution, [trips.timeline.rows_from(groups[n]) for n in unsure.tolist()]
    feed = solution.x.copy()
    feed[: solution.corridor.origins] = 0  # a start's own trips do not pass it
    allowed = allowed_errors(found[unsure], len(solution.corridor.states.targets)) * found[unsure]
    found[unsure] = taking(trips, solution, sets, allowed * trips.chance, feed) / trips.chance
    return np.asarray(np.minimum(found, 1))


def own_parts(trips: TimedTrips) -> Floats:
    """Return each start's part of F if it keeps what comes back to it, and other starts do not."""
    solution, feed = trips.solution, np.zeros(len(trips.solution.x))
    feed[: len(trips.starts)] = trips.a
    rows = trips.timeline.rows_from(trips.starts)
    sets = np.split(rows, np.flatnonzero(np.diff(trips.timeline.table.sources[rows])) + 1)
    return taking(trips, solution, sets, trips.tolerance * solution.by_origin, feed)


def taking(
    trips: TimedTrips, solution: Solution, sets: Sequence[Indices], allowed: Floats, feed: Floats
) -> Floats:
    """Return how much arrives of what takes each set's relationships, within what is `allowed`.

    `feed` is what takes them from each state, which is x to count all. The sets must not overlap.
    """
    batches = [slice(first, first + LANES) for first in range(0, len(sets), LANES)]
    jobs = [partial(_enclosed, trips, solution, sets[b], allowed[b], feed) for b in batches]
    found, dropped = np.concatenate([np.empty((2, 0)), *(side_by_side(jobs) if jobs else ())], 1)
    for place in np.flatnonzero(dropped > allowed).tolist():
        found[place] = _solved(trips, solution, sets[place], feed)
    return np.asarray(found)


def _solved(trips: TimedTrips, solution: Solution, rows: Indices, feed: Floats) -> float:
    """Count what arrives at the last time that it takes one of these relationships.

    Their links become the moves of a new origin, and are cut.
    """
    states, finals = solution.corridor.states, solution.corridor.finals
    limits = Limits(trips.timeline.flags(rows[:0]), np.bincount(rows, None, len(trips.by_row)) > 0)
    links = np.flatnonzero(np.isin(states.rows, rows))
    flows = feed[np.searchsorted(states.indptr, links, "right") - 1] * states.chances[links]
    links, flows = links[flows > 0], flows[flows > 0]
    parts = states.targets[links], flows / flows.sum(), states.rows[links], states.nodes[:1]
    origin = States(np.array([0, len(links)], np.int32), *parts, states.blocks)
    rest = corridor(states, origin, finals, limits, Limits(limits.closed))
    return Solution.of(rest, np.ones(trips.google.size), trips.tolerance).chance * float(
        flows.sum()
    )


class _Lanes(NamedTuple):
    """What is marked. Only the states that hold some have a row, which is used again afterwards."""

    of_row: Indices  # each relationship's lane, or −1
    feed: Floats
    h: Floats
    negligible: Floats
    places: Indices  # each state's row of `held`, or −1
    held: Floats
    free: Indices  # a stack of the free rows. Its first entry is its height.
    sums: Floats  # by lane: what has arrived, what was dropped, and what the state at hand holds


def _enclosed(
    trips: TimedTrips, solution: Solution, sets: Sequence[Indices], allowed: Floats, feed: Floats
) -> Floats:
    """Return for each set what arrives at least, and how much more it could be."""
    states = solution.corridor.states
    of_row, negligible = np.full(len(trips.by_row), -1, np.int8), np.zeros(LANES)
    for lane, rows in enumerate(sets):
        of_row[rows] = lane
    negligible[: len(sets)] = allowed / (4 * states.size)
    count = states.size  # of these rows, only those that are used take memory
    lanes = _Lanes(
        of_row, feed, solution.h, negligible, np.full(states.size, -1, np.int32),
        np.zeros((count, LANES)), np.arange(count, -1, -1, dtype=np.int32), np.zeros((3, LANES)),
    )  # fmt: skip
    sweep(_mark, states, lanes)
    return lanes.sums[:2, : len(sets)]


@kernel
def _mark(cursor: Indices, states: States, lanes: _Lanes) -> bool:
    """Push what is marked along the links."""
    (indptr, targets, chances, rows, _, blocks), (of_row, feed, _, _, places, held, free, sums) = (
        states,
        lanes,
    )
    while goes_on(cursor, blocks):
        for state in next_sweep(cursor, blocks, True):
            first, stop = indptr[state], indptr[state + 1]
            holds = places[state] >= 0 and _take(lanes, state, first == stop, cursor[SWEEPS])
            fed = feed[state] if cursor[SWEEPS] == 1 else 0.0
            for link in range(first, stop if holds or fed else 0):
                lane, target = -1 if rows[link] == WAIT else of_row[rows[link]], targets[link]
                if not (holds or lane >= 0):
                    continue
                if places[target] < 0:
                    places[target], free[0] = free[free[0]], free[0] - 1
                place, chance, cursor[CHANGED] = places[target], chances[link], True
                before = held[place, max(lane, 0)]
                for each in range(LANES if holds else 0):
                    held[place, each] += sums[2, each] * chance
                if lane >= 0:
                    held[place, lane] = before + fed * chance
    return is_done(cursor, blocks)


@inner
def _take(lanes: _Lanes, state: int, is_final: bool, sweeps: int) -> bool:
    """Empty a state into the last row of the sums, and say whether that is to be pushed on."""
    _, _, h, negligible, places, held, free, sums = lanes
    place, counts = places[state], 0
    for lane in range(LANES):
        sums[2, lane], held[place, lane] = held[place, lane], 0
        counts += sums[2, lane] * h[state] > negligible[lane]
    places[state], free[0] = -1, free[0] + 1
    free[free[0]] = place
    if counts and not is_final and sweeps < _MOST_SWEEPS:
        return True
    for lane in range(LANES):
        sums[0 if is_final else 1, lane] += sums[2, lane] * h[state]
    return False
