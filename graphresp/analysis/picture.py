"""Choosing the few dozen real links that tell a trace. Each lies on a way from start to end."""

from collections import Counter
from graphlib import CycleError
from itertools import chain, pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from graphresp.google.paths import Path, PathFinder
from graphresp.google.trips import Flow, Link, predecessors
from graphresp.runtime.arrays import Indices

CARRIERS = 12
_NODES, _LINKS, _FAN = 16, 30, 8  # the most in a picture, and the most links on one side of a node
_FAINTEST = 0.004  # a link that lies on none of the chosen paths is added from this share up
_LONGER = 2  # steps that a way may have beyond the strongest path's


class Picture(NamedTuple):
    """The links that a trace's picture draws."""

    links: dict[Link, float]  # with their shares
    inside: float  # the share of all trips that take no other link


def choose(trips: Flow, finder: PathFinder, paths: list[Path], carriers: Indices) -> Picture:
    """Choose the strongest paths, and the strongest through each carrier, without a loop."""
    paths = list(map(_without_loops, paths))
    links = set(pairwise(paths[0]))
    most = max(_NODES, len(paths[0]) + 4)
    detours = (_through(trips, finder, int(node)) for node in carriers[:CARRIERS])
    for path in filter(None, chain(*zip_longest(detours, paths[1:]))):
        wider = links | set(pairwise(path))
        fits = len({*chain(*wider)}) <= most and len(wider) <= max(_LINKS, most + 8)
        fits &= all(max(Counter(ends).values()) <= _FAN for ends in zip(*wider, strict=True))
        if fits and _depth(wider) <= len(paths[0]) - 1 + _LONGER + (len(paths[0]) < 4):
            links = wider

    nodes = np.array(sorted({*chain(*links)}))
    sources, targets, shares = trips.links_from(nodes)
    among = np.isin(targets, nodes)
    ends = zip(sources[among].tolist(), targets[among].tolist(), strict=True)
    share = dict(zip(ends, shares[among].tolist(), strict=True))
    depth = _depth(links)
    for link in sorted(share, key=lambda link: -share[link]):
        if len(links) < _LINKS and share[link] >= _FAINTEST and _depth(links | {link}) <= depth:
            links.add(link)
    return Picture({link: share.get(link, 0.0) for link in sorted(links)}, trips.inside(links))


def _without_loops(path: Path) -> Path:
    """Skip from a node's first place on a path to its last. Only money's paths repeat any."""
    last = {node: place for place, node in enumerate(path)}
    nodes = [path[0]]
    while nodes[-1] != path[-1]:
        nodes.append(path[last[nodes[-1]] + 1])
    return tuple(nodes)


def _through(trips: Flow, finder: PathFinder, node: int) -> Path | None:
    """Return the strongest way from a start to an end through this node, if there is one."""
    starts = trips.starts[trips.starts != node]
    there = next(finder.strongest(starts, np.array([node]), direct=True), None)
    on = next(finder.strongest(np.array([node]), trips.ends, direct=True), None)
    return (*there[1], *on[1][1:]) if there and on else None


def _depth(links: set[Link]) -> float:
    """Count the steps of the longest way over these links. A loop makes that infinite."""
    steps: dict[int, int] = {}
    try:
        for node, earlier in predecessors(links).items():
            steps[node] = max((steps[other] + 1 for other in earlier), default=0)
    except CycleError:
        return np.inf
    return max(steps.values())
