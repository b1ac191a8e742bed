"""The strongest paths and patterns of a flow in time.

Both are sequences of steps, and a share is summed over all choices of relationships that are in
order. For a path, a step is the node that a move leads to.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from graphresp.google.paths import Path
from graphresp.google.patterns import Branches, Pattern, Strongest, best_first
from graphresp.google.timed.flow import TimedTrips
from graphresp.google.timed.states import (
    CHANGED,
    SWEEPS,
    WAIT,
    States,
    goes_on,
    is_done,
    next_sweep,
    sweep,
)
from graphresp.runtime.arrays import Flags, Floats, Indices, Position, Rough, spans
from graphresp.runtime.cancelling import checkpoint
from graphresp.runtime.compiled import inner, kernel

Numbering = Callable[[Indices], Indices]  # gives the step that each of some relationships is

_TRIES = 5000  # nodes, in the search for an example
_MOST_SWEEPS = 100  # over one cycle; a bound that still rises then gives way to h


class _Moves(NamedTuple):
    """The moves that can come next, and the states that lead to them by waiting."""

    links: Indices
    flows: Floats
    sources: Indices
    waited: Indices  # in an order in which each waits for a later one


class Ways:
    """A search among the ways of some trips, for use by one thread."""

    def __init__(self, trips: TimedTrips) -> None:
        self._trips, self._states = trips, trips.solution.corridor.states
        self._scratch, self._seen = np.zeros(self._states.size), np.zeros(self._states.size, bool)
        self._is_final = self._seen.copy()
        self._is_final[trips.solution.corridor.finals] = True
        self._origins, self._a = np.arange(len(trips.starts)), trips.a / trips.chance

    def paths(self, top: int, weakest: float) -> Strongest:
        """Find the `top` paths, down to the part `weakest` of the strongest.

        A trip's paths repeat no node. Money's round trips are of interest, so its paths only repeat
        no link.
        """
        trips, most = self._trips, _best_path_bound(self._trips)

        def branches(path: Path, entered: Indices, y: Floats) -> Branches:
            found = self._branches(self._nodes, most, entered, y, branches, path)
            return found._replace(most=found.most * ~np.isin(found.steps, self._barred(path)))

        def begin(n: int) -> Branches:
            return branches((int(trips.starts[n]),), self._origins[n : n + 1], self._a[n : n + 1])

        first = Branches(trips.starts, 0 * self._a, self._a * most[self._origins], begin, 0)
        return best_first(first, top, len(self._states.targets), weakest)

    def patterns(self, numbering: Numbering, top: int) -> Strongest:
        """Find the `top` patterns."""

        def branches(pattern: Pattern, entered: Indices, y: Floats) -> Branches:
            return self._branches(numbering, self._trips.solution.h, entered, y, branches, pattern)

        return best_first(branches((), self._origins, self._a), top, len(self._states.targets))

    def _barred(self, path: Path) -> Sequence[int]:
        """List the nodes that a path may not go on to."""
        return [b for a, b in pairwise(path) if a == path[-1]] if self._trips.is_money else path

    def _nodes(self, rows: Indices) -> Indices:
        """Number steps by the node that they lead to."""
        return self._trips.into[self._trips.timeline.table.targets[rows]]

    def _branches(
        self, numbering: Numbering, most: Floats, entered: Indices, y: Floats,
        onward: Callable[[Pattern, Indices, Floats], Branches], so_far: Pattern,
    ) -> Branches:  # fmt: skip
        """Divide what holds `y` on the `entered` states by its next step.

        `most` bounds the chance of going on from each state by any one sequence.
        """
        links, flows, _, waited = self._moves(entered, y)
        numbers = numbering(self._states.rows[links])
        order = np.argsort(numbers, kind="stable")
        numbers, targets, flows = numbers[order], self._states.targets[links[order]], flows[order]
        bounds = np.flatnonzero(np.diff(numbers, prepend=-1, append=-1))
        steps, arrives = numbers[bounds[:-1]], self._is_final[targets]
        shares, sums = (
            np.add.reduceat(flows * each, bounds[:-1])
            for each in (arrives, most[targets] * ~arrives)
        )

        def follow(n: int) -> Branches:
            part = slice(bounds[n], bounds[n + 1])
            return onward((*so_far, int(steps[n])), targets[part], flows[part])

        return Branches(steps, shares, sums, follow, len(links) + len(waited))

    def _moves(self, entered: Indices, y: Floats) -> _Moves:
        """Let what holds `y` on the `entered` states wait, and list all moves that it can take."""
        states, held = self._states, self._scratch
        waited = _waited(states, entered.astype(np.int64), self._seen)
        np.add.at(held, entered, y)
        _wait(states, waited, held, True)
        counts = states.indptr[waited + 1] - states.indptr[waited]
        links, sources = spans(states.indptr[waited], counts), np.repeat(waited, counts)
        links, sources = (each[states.rows[links] != WAIT] for each in (links, sources))
        flows = held[sources] * states.chances[links]
        held[waited] = 0
        return _Moves(links, flows, sources, waited)

    def _layers(
        self, numbering: Numbering, origins: Indices, steps: Sequence[int]
    ) -> list[tuple[Indices, Floats]]:
        """List for each step the moves that carry this sequence, and their shares of all trips."""
        states, held, layers = self._states, self._scratch, []
        entered, y = origins, self._a[origins]
        for step in steps:
            moves = self._moves(entered, y)
            fits = numbering(states.rows[moves.links]) == step
            layers.append(
                moves := _Moves(
                    moves.links[fits], moves.flows[fits], moves.sources[fits], moves.waited
                )
            )
            entered, y = states.targets[moves.links], moves.flows
        found, onward = [], self._is_final[entered].astype(float)
        for layer, before in zip(layers[::-1], [*layers[-2::-1], None], strict=True):
            found.append((layer.links[onward > 0], (layer.flows * onward)[onward > 0]))
            np.add.at(held, layer.sources, states.chances[layer.links] * onward)
            _wait(states, layer.waited, held, False)
            onward = held[states.targets[before.links]] if before else onward
            held[layer.waited] = 0
        return found[::-1]

    def along(self, path: Path) -> list[Indices]:
        """List for each step of a path the relationships that carry its share."""
        origins = np.flatnonzero(self._trips.starts == path[0])
        layers = self._layers(self._nodes, origins, path[1:])
        return [np.unique(self._states.rows[links]) for links, _ in layers]

    def example(self, numbering: Numbering, pattern: Pattern) -> Path | None:
        """Find a path that follows a pattern, trying the strongest moves first, or give up."""
        states, trips = self._states, self._trips
        layers = self._layers(numbering, self._origins, pattern)
        links, shares = layers[0]
        begun = np.bincount(np.searchsorted(states.indptr, links, "right") - 1, shares)
        origins = np.argsort(begun, kind="stable")[-np.count_nonzero(begun) :]
        waiting: list[tuple[Path, Indices]]
        waiting = [((int(trips.starts[n]),), np.array([n])) for n in origins[-_TRIES:]]
        for _ in range(_TRIES):
            checkpoint()
            if not waiting:
                break
            path, entered = waiting.pop()
            if len(path) > len(layers):
                return path
            links, shares = layers[len(path) - 1]
            fits = np.isin(links, self._moves(entered, np.ones(len(entered))).links)
            links, nodes = links[fits], self._nodes(states.rows[links[fits]])
            strongest = dict.fromkeys(nodes[np.argsort(-shares[fits], kind="stable")][:20].tolist())
            allowed = [node for node in strongest if trips.is_money or node not in path]
            waiting += [((*path, n), states.targets[links[nodes == n]]) for n in allowed[::-1]]
        return None


@inner
def _last_link(states: States, state: Position) -> int:
    """Return a state's wait, or −1 if it has none."""
    link = int(states.indptr[state + 1]) - 1
    return link if link >= states.indptr[state] and states.rows[link] == WAIT else -1


@kernel
def _waited(states: States, entered: Indices, seen: Flags) -> Indices:
    """List the states that these lead to by waiting, each before the one that it waits for."""
    found = [state for state in entered[:0]]  # noqa: C416
    for state in entered:
        first = len(found)
        while state >= 0 and not seen[state]:
            seen[state], link = True, _last_link(states, state)
            found.append(state)
            state = states.targets[link] if link >= 0 else -1
        found[first:] = found[first:][::-1]
    for state in found:
        seen[state] = False
    return np.array(found[::-1], entered.dtype)


@kernel
def _wait(states: States, waited: Indices, held: Floats, forward: bool) -> None:
    """Pass what is held on along the waits of these states, or back against them."""
    for place in range(len(waited)):
        state = waited[place if forward else len(waited) - 1 - place]
        link = _last_link(states, state)
        if link >= 0:
            one, other = (state, states.targets[link]) if forward else (states.targets[link], state)
            held[other] += held[one] * states.chances[link]


def _best_path_bound(trips: TimedTrips) -> Floats:
    """Bound for each state the chance of going on to an end by any one path.

    h does so too, but where the flow is thinly spread, it is far too large to guide a search. The k
    parallel relationships of a step have together at most k times as much as the best of them.
    """
    rows = np.flatnonzero(trips.by_row)
    sources, targets = trips.ends_of(rows)
    links = sources * trips.google.size + targets
    order = np.argsort(links, kind="stable")  # which takes no time unless there are groups
    counts = np.diff(np.flatnonzero(np.diff(links[order], prepend=-1, append=-1)))
    parallel = np.ones(len(trips.by_row), np.float32)
    parallel[rows[order]] = np.repeat(counts, counts)
    solution, origins = trips.solution, len(trips.starts)
    h = solution.h.copy()
    h[:origins] = solution.by_origin / trips.a
    most = np.zeros(len(h))
    sweep(_raise, solution.corridor.states, parallel, h, most)
    return np.asarray(np.minimum(most, h, out=most))


@kernel
def _raise(cursor: Indices, states: States, parallel: Rough, h: Floats, most: Floats) -> bool:
    """Raise each state's bound to that of its best link, until none is left to raise."""
    indptr, targets, chances, rows, _, blocks = states
    while goes_on(cursor, blocks):
        for state in next_sweep(cursor, blocks, False):
            best = 0.0 if indptr[state] < indptr[state + 1] else 1.0
            for link in range(indptr[state], indptr[state + 1]):
                onward = most[targets[link]]
                if rows[link] != WAIT:
                    onward = min(onward, h[targets[link]]) * parallel[rows[link]]
                best = max(best, chances[link] * onward)
            if best > most[state]:
                most[state] = best if cursor[SWEEPS] < _MOST_SWEEPS else np.inf
                cursor[CHANGED] = True
    return is_done(cursor, blocks)
