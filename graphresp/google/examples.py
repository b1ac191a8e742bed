"""A path that follows a pattern, and on which no node repeats.

Trips may step aside and back, so a pattern can have a share and yet no such path.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from graphresp.google.paths import Path
from graphresp.google.trips import Flow
from graphresp.runtime.arrays import Flags, Floats, Indices
from graphresp.runtime.cancelling import checkpoint
from graphresp.solver.rows import Rows

Fitting = Callable[[int, Indices, Indices], Flags]  # which of these links can be the nth step
_TRIES = 200_000  # links; the problem is NP-hard, so the search has to end somewhere


class _Layer(NamedTuple):
    """The links that can be one step of the path."""

    sources: Indices
    targets: Indices
    chances: Floats

    def take(self, rows: Flags | Indices) -> "_Layer":
        return _Layer(self.sources[rows], self.targets[rows], self.chances[rows])

    def after(self, node: int) -> Iterator[int]:
        """List the targets of a node's links. The links must be sorted by source."""
        first, stop = np.searchsorted(self.sources, [node, node + 1])
        return map(int, self.targets[first:stop])


def example(flow: Flow, length: int, fitting: Fitting) -> Path | None:
    """Find a path of `length` fitting links from a start to an end, on which no node repeats.

    The strongest ways are tried first. Returns None if there is none, or the search gives up.
    """
    layers = _strongest_first(_layers(flow, length, fitting), flow.ends)
    tries = iter(range(_TRIES))
    starts, firsts = np.unique(layers[0].sources, return_index=True)
    a = np.bincount(flow.starts, flow.a)[starts]
    for start in starts[np.argsort(-a * layers[0].chances[firsts], kind="stable")].tolist():
        if path := _without_repeats(layers, start, tries):
            return path
    return None


def _layers(flow: Flow, length: int, fitting: Fitting) -> list[_Layer]:
    """Collect each step's links, working inwards from the end that has fewer to look at."""
    google, starts, ends, stops = flow.google, flow.starts, flow.ends, flow.stops
    ahead, behind = starts, ends
    early: list[_Layer] = []
    late: list[_Layer] = []
    while len(early) + len(late) < length:
        checkpoint()
        if goes_on := _count(google.outgoing, ahead).sum() <= _count(google.incoming, behind).sum():
            sources, targets, values = _links(google.outgoing, ahead)
        else:
            targets, sources, values = _links(google.incoming, behind)
        step = len(early) if goes_on else length - 1 - len(late)
        layer = _Layer(sources, targets, values * google.scale[sources])
        keep = np.isin(sources, starts) if step == 0 else ~np.isin(sources, stops)
        keep &= np.isin(targets, ends) if step == length - 1 else ~np.isin(targets, stops)
        layer = layer.take(keep)
        layer = layer.take(fitting(step, layer.sources, layer.targets))
        if goes_on:
            early, ahead = [*early, layer], np.unique(layer.targets)
        else:
            late, behind = [layer, *late], np.unique(layer.sources)
    return early + late


def _count(rows: Rows, nodes: Indices) -> Indices:
    return (rows.indptr[nodes + 1] - rows.indptr[nodes]).astype(np.int64)


def _links(rows: Rows, nodes: Indices) -> tuple[Indices, Indices, Floats]:
    """List the links in these rows: each one's row, its column and its value."""
    links = rows.take(nodes)
    return np.repeat(nodes, np.diff(links.indptr)), links.indices, links.data


def _strongest_first(layers: list[_Layer], ends: Indices) -> list[_Layer]:
    """Keep the links that lead on to an end, sorted by source and then by their best way there."""
    nodes, best, kept = np.sort(ends), np.ones(len(ends)), []
    for layer in reversed(layers):
        layer = layer.take(np.isin(layer.targets, nodes))
        layer = layer._replace(chances=layer.chances * best[np.searchsorted(nodes, layer.targets)])
        kept.append(layer := layer.take(np.lexsort((-layer.chances, layer.sources))))
        nodes, firsts = np.unique(layer.sources, return_index=True)
        best = layer.chances[firsts]
    return kept[::-1]


def _without_repeats(layers: list[_Layer], start: int, tries: Iterator[int]) -> Path | None:
    """Search depth first. A node that fails at a step whatever came before is not tried again."""
    place, choices = {start: 0}, [layers[0].after(start)]  # `place` holds the path, in order
    earliest = [0]  # for each node of the path, the first place that a way on from it ran into
    hopeless: set[tuple[int, int]] = set()
    for _ in tries:
        node = next(choices[-1], None)
        if node is None:
            (failed, step), blamed = place.popitem(), earliest.pop()
            choices.pop()
            if not place:
                break
            if blamed >= step:
                hopeless.add((failed, step))
            earliest[-1] = min(earliest[-1], blamed)
        elif node in place:
            earliest[-1] = min(earliest[-1], place[node])
        elif len(place) == len(layers):
            return (*place, node)
        elif (node, len(place)) not in hopeless:
            choices.append(layers[len(place)].after(node))
            earliest.append(len(place))
            place[node] = len(place)
    return None
