"""The nodes or links that stop the most trips, one after another.

What is cut swallows whoever reaches it, and all other chances stay as they are. So does a. With C
cut, F(C) / F is the share of today's trips that is left. Cutting one more takes from F(C)

    x[v] h[v] / M_ss⁻¹[v,v]     for a node v
    hᵀ (1 + D G)⁻¹ D x          for a link, or a link and its reverse

where each link e = j → i has h[i], x[j] and D[e,e] = B[i,j], and G[e,f] = M_ss⁻¹[j of e, i of f].
The part that C stops is monotone and submodular. So if each step takes the most, the first k stop
at least 1 − 1/e of what the best k could.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from graphresp.google import routes
from graphresp.google.matrix import GoogleMatrix
from graphresp.google.paths import FAINT
from graphresp.google.ranking import descending
from graphresp.google.returns import TINY, Returns
from graphresp.google.trips import Trips, solved
from graphresp.runtime.arrays import Flags, Floats, Indices

Arc = tuple[int, int]
Unit = int | tuple[Arc, ...]  # a node; or a link, and then its reverse if the two go together
Bounds = tuple[float, float]

CLOSE = 1e-3  # no other choice would stop more than this part more
_WIDTHS = (3e-2, 5e-3, CLOSE / 4)  # to which a candidate is bounded in turn, while it could win
_FINER = 1e-4  # on a tiny graph, `CLOSE` and the last of those are smaller by this factor
_FIRST = 200  # nodes that are looked at, or whose links are; then eight times as many


class Rules(NamedTuple):
    """What may be cut. Either `nodes` is given, or else the two functions of links."""

    nodes: Flags | None
    links: Callable[[Indices, Indices], Flags] | None = None  # which of these may be cut
    both_ways: Callable[[Indices, Indices], Flags] | None = None  # which go with their reverse
    key: Callable[[Indices], Indices] = np.asarray  # numbers that settle ties among nodes


class Step(NamedTuple):
    """One more node or link that is cut, and the state after it."""

    unit: Unit
    left: float  # the share of all trips
    error: float  # the largest of these bounds that of each `left`, and of their differences
    cut_off: int  # how many of the starts that had a path have none


@dataclass(frozen=True)
class _Flow:
    """What is left of the trips. Here h is 0 on the `stops`, but for the ends."""

    google: GoogleMatrix
    stops: Indices
    x: Floats
    h: Floats
    chance: float


def greedy(trips: Trips, rules: Rules, count: int, tolerance: float) -> Iterator[Step]:
    """Yield up to `count` steps, each of which stops the most of what is left.

    It ends sooner if no path is left, or nothing on one may be cut.
    """
    flow = _Flow(trips.google, trips.stops, trips.x, trips.h, trips.chance)
    starts, ends, nodes = trips.starts, trips.ends, np.empty(0, int)
    had_path = int(np.count_nonzero(trips.google.reaching(ends)[starts]))
    close = CLOSE * (_FINER if trips.google.links.nnz < TINY else 1)
    for number in range(1, count + 1):
        if not (best := _best(flow, rules, close)):
            return
        (unit, most), google = best, flow.google
        if isinstance(unit, int):
            nodes = np.append(nodes, unit)
        else:
            google = google.without_links(*np.array(unit).T)
        has_path = routes.fewest_steps(google.backlinks, ends, nodes)[starts] >= 0
        if not has_path.any():
            yield Step(unit, 0.0, 0.0, had_path)
            return
        stops, least = np.r_[trips.stops, nodes], flow.chance * (1 - CLOSE) - most
        for_h = close / 10 if number < count else np.inf  # it only serves the next choice
        tolerances = min(tolerance, close / 10), for_h
        x, h, chance, error, _ = solved(
            google, starts[has_path], trips.a[has_path], ends, stops, max(least, FAINT), tolerances
        )
        flow, left = _Flow(google, stops, x, h, chance), max(0, chance) / trips.chance
        # A difference of two has the errors of both, but that of F and a only once.
        yield Step(unit, left, 2 * error + trips.bound / 2, had_path - int(has_path.sum()))
        if chance < FAINT:
            return


def _best(flow: _Flow, rules: Rules, close: float) -> tuple[Unit, float] | None:
    """Find what stops the most, within the part `close`, and an upper bound on how much.

    Visits bound that from above, so only the most visited need a closer look.
    """
    returns, known = Returns(flow.google, flow.stops), dict[Unit, tuple[int, Bounds]]()
    widths, count = [*_WIDTHS, *([close / 4] if close < CLOSE else [])], _FIRST
    while True:
        candidates, others = _candidates(flow, rules, count)
        waiting = []
        for place, (unit, visits) in enumerate(candidates):
            known.setdefault(unit, (0, (0.0, min(visits, flow.chance))))
            waiting.append((_priority(known[unit][1][1]), place, unit))
        heapq.heapify(waiting)
        while waiting:
            _, place, unit = heapq.heappop(waiting)
            level, (low, high) = known[unit]
            rival = max(known[waiting[0][2]][1][1] if waiting else 0.0, others)
            is_best = level > 0 and low >= rival * (1 - close)
            if is_best or (level == len(widths) and high >= others):
                return unit, high
            if high < others:
                break
            low, less = _stopped(flow, returns, unit, widths[level])
            known[unit] = level + 1, (low, min(high, less))
            heapq.heappush(waiting, (_priority(min(high, less)), place, unit))
        if not others:
            return None
        count *= 8


def _priority(most: float) -> float:
    """Round an upper bound for the heap, so that the solver's error settles no tie."""
    return -float(f"{most:.8e}")


def _candidates(flow: _Flow, rules: Rules, count: int) -> tuple[list[tuple[Unit, float]], float]:
    """List what the `count` most visited nodes offer, with its visits, and the most any other has.

    Visits are counted on the scale of F, and here a start's own first visit is one of them.
    """
    google, visits = flow.google, flow.x * flow.h
    if rules.nodes is None:
        pooled = flow.stops[flow.x[flow.stops] > 0]
        visits[pooled] = flow.x[pooled] * google.ahead(pooled, flow.h)
    else:
        visits *= rules.nodes
    nodes, others = np.flatnonzero(visits > 0), 0.0
    if count < len(nodes):
        order = np.argpartition(-visits[nodes], count)
        nodes, others = nodes[order[:count]], float(visits[nodes[order[count]]])
    if not (rules.links and rules.both_ways):
        nodes = nodes[descending(visits[nodes], rules.key(nodes))]
        return list(zip(nodes.tolist(), visits[nodes].tolist(), strict=True)), others
    links = google.leaving(nodes).tocoo()
    sources, targets = nodes[links.row], links.col
    uses = links.data * flow.x[sources] * flow.h[targets]
    keep = uses > 0
    keep[keep] = rules.links(sources[keep], targets[keep])
    sources, targets, uses = sources[keep], targets[keep], uses[keep]
    both, back = rules.both_ways(sources, targets) & (sources != targets), np.zeros(len(uses))
    back[both] = google.chances(targets[both], sources[both])
    back *= flow.x[targets] * flow.h[sources]
    units: dict[frozenset[Arc], tuple[Unit, float]] = {}
    strongest = np.lexsort((rules.key(targets), rules.key(sources)))
    strongest = strongest[descending((uses + back)[strongest], np.arange(len(uses)))]
    for n in strongest[: 2 * count].tolist():
        arc = int(sources[n]), int(targets[n])
        unit = (arc, arc[::-1])[:: 1 if uses[n] >= back[n] else -1] if both[n] else (arc,)
        units.setdefault(frozenset(unit), (unit, float(uses[n] + back[n])))
    unlisted = (uses + back)[strongest[2 * count :]].max(initial=0)
    return list(units.values()), max(2 * others, float(unlisted))


def _stopped(flow: _Flow, returns: Returns, unit: Unit, width: float) -> Bounds:
    """Bound what cutting this takes from F(C), to about the part `width` of its visits."""
    if isinstance(unit, int):
        low, high = returns.enclose(unit, np.array([unit]), np.ones(1), width / 4)
        visits = flow.x[unit] * flow.h[unit]
        return visits / high, visits / low
    sources, targets = np.array(unit).T
    b, stops = flow.google.chances(sources, targets), flow.stops
    entries = []  # the bounds on each entry of D G
    for (j, chance), i in product(zip(sources, b, strict=True), targets):
        low = high = 1.0
        if j not in stops and i not in stops:
            low, high = returns.enclose(i, np.array([j]), np.array([chance]), width / 16, base=1)
        entries.append((low - 1, high - 1))
    # As a function of any one entry it is monotone, so its extremes are at the corners.
    corners = np.array(list(product(*entries))).reshape(-1, len(unit), len(unit))
    first_uses = np.linalg.inv(np.eye(len(unit)) + corners) @ (b * flow.x[sources])
    stopped = first_uses @ flow.h[targets]
    return float(stopped.min()), float(stopped.max())
