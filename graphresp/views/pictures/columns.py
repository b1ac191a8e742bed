"""Where the nodes of a flow stand: in columns from left to right, and at which heights."""

import random
from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import accumulate, pairwise

from graphresp.result import Row

Stop = (
    int | tuple[int, int, int]
)  # a node's rank, or a link's two ranks and a column that it passes

_TRIES, _ROUNDS = 8, 3


def of_nodes(ranks: Sequence[int], links: Sequence[Row]) -> dict[int, int]:
    """Give each node a column to the right of the nodes that lead to it.

    Where there is a choice, it stands near the side on which its links are wider.
    """
    into = {rank: [x for x in links if x["target_rank"] == rank] for rank in ranks}
    out = {rank: [x for x in links if x["source_rank"] == rank] for rank in ranks}
    before = {rank: [link["source_rank"] for link in into[rank]] for rank in ranks}
    order, column = list(TopologicalSorter(before).static_order()), dict[int, int]()
    for rank in order:
        column[rank] = max((column[other] + 1 for other in before[rank]), default=0)
    last = max(column.values())
    for rank in reversed(order):
        leaving, arriving = (sum(link["share"] for link in side[rank]) for side in (out, into))
        if not out[rank] or (into[rank] and leaving > arriving):
            column[rank] = min(
                (column[link["target_rank"]] - 1 for link in out[rank]), default=last
            )
    return column


def heights(
    column: Mapping[Stop, int], room: Mapping[Stop, float],
    routes: Sequence[tuple[Sequence[Stop], float]],
) -> dict[Stop, float]:  # fmt: skip
    """Place each stop vertically, so that each has its `room` and few links cross.

    `routes` has each link's stops and its width. A stop drifts towards its neighbours, with wide
    links pulling hardest. The tidiest result of several seeded starts is taken.
    """
    near: dict[Stop, list[tuple[Stop, float]]] = {stop: [] for stop in column}
    for stops, width in routes:
        for one, other in pairwise(stops):
            near[one].append((other, width**0.5))
            near[other].append((one, width**0.5))
    columns = [[s for s in column if column[s] == n] for n in range(max(column.values()) + 1)]
    pull = {stop: sum(w for _, w in near[stop]) for stop in column}
    onward = [
        [(a, b, w) for a in stops for b, w in near[a] if column[b] > column[a]] for stops in columns
    ]

    def settled(y: dict[Stop, float]) -> dict[Stop, float]:
        for stops in (columns[1:] + columns[-2::-1]) * _ROUNDS:
            wish = {s: sum(y[other] * w for other, w in near[s]) / pull[s] for s in stops}
            stops = sorted(stops, key=wish.__getitem__)
            ends = accumulate(room[s] for s in stops)
            packed = [end - room[s] / 2 for s, end in zip(stops, ends, strict=True)]
            free = _ascending(
                [(wish[s] - at, pull[s]) for s, at in zip(stops, packed, strict=True)]
            )
            y |= zip(stops, map(sum, zip(free, packed, strict=True)), strict=True)
        return y

    def untidiness(y: dict[Stop, float]) -> float:
        gaps = [[(y[a], y[b], w) for a, b, w in steps] for steps in onward]
        crossings = sum(
            w * v for steps in gaps for a, b, w in steps for c, d, v in steps if a < c and b > d
        )
        return 200 * crossings + sum(w * abs(a - b) for steps in gaps for a, b, w in steps)

    seeded = random.Random(0)
    starts = ({stop: 100 * seeded.random() for stop in column} for _ in range(_TRIES))
    return min(map(settled, starts), key=untidiness)


def _ascending(wishes: Sequence[tuple[float, float]]) -> list[float]:
    """Return the ascending values that are nearest to these weighted ones.

    SciPy's `isotonic_regression` would take many times as long for so few.
    """
    pools: list[tuple[float, float, int]] = []  # each one's mean, weight and count
    for mean, weight in wishes:
        count = 1
        while pools and pools[-1][0] > mean:
            other, heavy, many = pools.pop()
            mean = (mean * weight + other * heavy) / (weight + heavy)
            weight, count = weight + heavy, count + many
        pools.append((mean, weight, count))
    return [mean for mean, _, count in pools for _ in range(count)]
