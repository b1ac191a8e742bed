"""What to cut from a flow in time. A *unit* is the relationships that go together, by its number.

For a node those are the ones that leave it. `units` has each relationship's unit, or −1 where it
may not be cut. The order is that of `swallowing`.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from graphresp.google.paths import FAINT
from graphresp.google.swallowing import Step
from graphresp.google.timed import meeting
from graphresp.google.timed.flow import Solution, TimedTrips
from graphresp.google.timed.states import (
    CHANGED,
    FAR,
    WAIT,
    Corridor,
    Limits,
    States,
    goes_on,
    is_done,
    is_gone,
    next_sweep,
    steps_to,
    sweep,
)
from graphresp.runtime.arrays import Flags, Indices, Words, sums
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import kernel

_CLOSE = 1e-7  # no other choice would stop more than this part more
_BITS = 64
_WORK = 2e10  # links that the sweeps of one search may follow, which takes a minute or two
_ROUNDS, _BRANCHINGS = 150, 200  # of the search for the fewest, and within each


class Cutting:
    """A corridor in which paths may pass starts, and the units that may be cut from it."""

    def __init__(self, corridor: Corridor, units: Indices, nodes: int) -> None:
        self.corridor, self._units = corridor, units
        self._open = np.zeros(nodes, bool)
        self._sweeps = _WORK / len(corridor.states.targets)  # that a search may make

    def _limits(self, cut: list[int]) -> Limits:
        return Limits(self._open, np.isin(self._units, cut))

    def _paths(self, cut: list[int], count: int) -> Indices:
        """List the relationships on a shortest path from each of so many nearest starts."""
        (states, origins, finals, _), limits = self.corridor, self._limits(cut)
        steps = steps_to(states, finals, limits)
        nearest = np.argsort(steps[:origins], kind="stable")[:count]
        self._sweeps -= 1
        return _followed(states, limits.gone, steps, nearest[steps[nearest] < FAR])

    def uncut_path(self) -> Indices:
        """List the relationships of a path that has no unit. It is empty if there is none."""
        return self._paths(np.unique(self._units[self._units >= 0]).tolist(), 1)

    def greedy(
        self, trips: TimedTrips, count: int, key: Callable[[Indices], Indices]
    ) -> Iterator[Step]:
        """Yield up to `count` steps, each of which stops the most of what is left."""
        (states, origins, finals, _), solution, cut = self.corridor, trips.solution, list[int]()
        while len(cut) < count and (unit := self._best(trips, solution, key)) is not None:
            limits = self._limits(cut := [*cut, unit])
            solution = trips.within(limits)
            left = solution.chance / trips.chance
            cut_off = int(np.count_nonzero(steps_to(states, finals, limits)[:origins] == FAR))
            yield Step(unit, left, 2 * (solution.bound + trips.solution.bound), cut_off)
            if solution.chance < FAINT:
                return

    def _best(
        self, trips: TimedTrips, solution: Solution, key: Callable[[Indices], Indices]
    ) -> int | None:
        """Find the unit that stops the most. Its visits bound that, so few need a closer look."""
        flows = solution.by_row(len(self._units))
        rows = np.flatnonzero((flows > 0) & (self._units >= 0))
        visits = sums(self._units[rows], flows[rows], 0)
        candidates = np.flatnonzero(visits)
        candidates, stops = candidates[np.argsort(-visits[candidates], kind="stable")], np.empty(0)
        while len(stops) < len(candidates):
            batch = candidates[len(stops) :][: meeting.LANES]
            if visits[batch[0]] * (1 - _CLOSE) <= stops.max(initial=0):
                break
            own = rows[np.isin(self._units[rows], batch)]
            sets = [own[self._units[own] == unit] for unit in batch]
            found = meeting.taking(trips, solution, sets, _CLOSE * visits[batch], solution.x)
            stops = np.r_[stops, found]
        if not len(stops):
            return None
        best = candidates[: len(stops)][stops >= stops.max() * (1 - _CLOSE)]
        return int(best[key(best).argmin()])

    def chokes(self) -> tuple[Indices, Indices] | None:
        """List the units that every path from some start needs, each with how many starts that is.

        Only those on one path from each start can be such. It returns None if they are too many.
        """
        states, origins, finals, _ = self.corridor
        on_paths = self._units[self._paths([], origins)]
        _, firsts = np.unique(on_paths, return_index=True)
        units = on_paths[np.sort(firsts)]
        if len(units := units[units >= 0]) > _BITS * self._sweeps:
            return None
        counts, bit_of = [], np.zeros(self._units.max() + 2, np.uint64)  # the last is for −1
        for first in range(0, len(units), _BITS):
            batch = units[first : first + _BITS]
            bit_of[batch] = bits = np.uint64(1) << np.arange(len(batch), dtype=np.uint64)
            avoids = np.zeros(states.size, np.uint64)
            avoids[finals] = ~np.uint64(0)
            sweep(_avoid, states, self._units, bit_of, avoids)
            counts += np.count_nonzero(~avoids[:origins, None] & bits, axis=0).tolist()
            bit_of[batch] = 0
        cut_off = np.array(counts, int)
        return units[cut_off > 0], cut_off[cut_off > 0]

    def fewest(self, enough: list[int] | None, most: int) -> "Fewest":
        """Seek the fewest units that leave no path, given some that are `enough`, if any are known.

        With time that is NP-hard. Any answer must have a unit of each path that is known so far,
        and the fewest such are an integer program. If they leave paths, those are known next.
        """
        for unit in list(enough or ()):
            if enough and not len(self._paths(fewer := [u for u in enough if u != unit], 1)):
                enough = fewer
        known, trial, least = list[Indices](), list[int](), 0
        for _ in range(_ROUNDS):
            cut, before = list(trial), len(known)
            while len(known) - before <= most and len(path := self._paths(cut, 1)):
                known.append(np.setdiff1d(self._units[path], [-1]))
                cut += known[-1].tolist()
                if self._sweeps < 0:
                    return Fewest(enough, least)
            if len(known) == before and len(trial) < len(enough or range(most + 1)):
                enough = trial
            if len(known) > before:
                trial, least = _hitting(known)
            if len(known) == before or least > most or (enough and least >= len(enough)):
                break
        return Fewest(enough, least)


class Fewest(NamedTuple):
    """The smallest set that was found to leave no path, and a proven limit on any other's size."""

    units: list[int] | None
    least: int


def _hitting(paths: list[Indices]) -> tuple[list[int], int]:
    """Choose as few units as possible with one of each path. Also return how many it must take."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    checkpoint()
    units, columns = np.unique(np.concatenate(paths), return_inverse=True)
    indptr = np.cumsum([0, *map(len, paths)], dtype=np.int32)
    has = sparse.csr_array((np.ones(len(columns)), columns.astype(np.int32), indptr))
    # Among equals it prefers those on many paths, which are likelier to be on unknown ones too.
    costs = 1 - has.sum(axis=0) / (2 * len(columns) + 2)
    found = milp(
        costs, integrality=np.ones(len(units)), bounds=Bounds(0, 1),
        constraints=LinearConstraint(has, lb=1), options={"node_limit": _BRANCHINGS},
    )  # fmt: skip
    return units[found.x > 0.5].tolist(), int(np.ceil(found.mip_dual_bound - 1e-6))


@kernel
def _followed(states: States, gone: Flags | None, steps: Indices, origins: Indices) -> Indices:
    """List the relationships of a shortest path from each origin, until it joins an earlier one."""
    indptr, targets, _, rows, _, _ = states
    found, seen = [rows[0] for _ in range(0)], np.zeros(len(steps), np.bool_)
    for state in origins:
        while steps[state] and not seen[state]:
            seen[state], link = True, indptr[state]
            while steps[targets[link]] + (rows[link] != WAIT) != steps[state] or is_gone(
                gone, rows[link]
            ):
                link += 1
            if rows[link] != WAIT:
                found.append(rows[link])
            state = targets[link]
    return np.array(found, rows.dtype)


@kernel
def _avoid(cursor: Indices, states: States, units: Indices, bit_of: Words, avoids: Words) -> bool:
    """Set a unit's bit on each state from which a path leads to an end without it."""
    indptr, targets, _, rows, _, blocks = states
    while goes_on(cursor, blocks):
        for state in next_sweep(cursor, blocks, False):
            bits = avoids[state]
            for link in range(indptr[state], indptr[state + 1]):
                onward = avoids[targets[link]]
                bits |= onward if rows[link] == WAIT else onward & ~bit_of[units[rows[link]]]
            cursor[CHANGED] |= bits != avoids[state]
            avoids[state] = bits
    return is_done(cursor, blocks)
