"""Notes on the names in a trace's headline that could also mean another node."""

import numpy as np

from graphresp.graph import titles, twins
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, directory
from graphresp.runtime.arrays import Indices
from graphresp.solver.shortest import ShortestPaths

_SHOWN = 3  # starts, and ends, that a headline names


def notes(graph: Graph, nodes: Indices) -> list[str]:
    """Say for each of these nodes that has a namesake which one is meant, and name another."""
    found, named = [], set[int]()
    for node, others in _namesakes(graph, nodes).items():
        if others and node not in named:
            named.add(others[0])
            [title], (meant, other) = graph.titles_of([node]), _to_type(graph, [node, others[0]])
            which = "This" if title in meant else f"This {title}"
            more = f" or {len(others) - 1:,} more" if len(others) > 1 else ""
            found.append(f"{which} is {meant}, not its namesake {other}{more}.")
    return found


def without_a_path(
    graph: Graph, search: ShortestPaths, starts: Indices, ends: Indices
) -> list[str]:
    """Name a namesake that does have a path, or else give the usual notes."""
    stops = np.r_[starts[:_SHOWN], ends[:_SHOWN]]
    others, asked = _namesakes(graph, stops), np.r_[starts, ends]
    other_starts, other_ends = (
        np.setdiff1d([other for node in side for other in others.get(node, ())], asked).astype(int)
        for side in (starts, ends)
    )
    tries = [(starts, other_ends), (other_starts, ends)]
    for sources, targets in (*tries, (other_starts, np.setdiff1d(other_ends, other_starts))):
        if path := search.between(sources, targets):
            start, end = _to_type(graph, [path[0], path[-1]])
            shared = " and ".join(graph.titles_of(np.setdiff1d([path[0], path[-1]], asked)))
            return [f"{shared} could also mean another node: a path leads from {start} to {end}."]
    return notes(graph, stops)


def _namesakes(graph: Graph, nodes: Indices) -> dict[int, list[int]]:
    """Find for each node the others whose title differs at most in case and spaces around it."""
    if graph.captions is None and graph.ids is None and not are_mixed(graph.labels):
        return {}  # a file's keys name one node each
    wanted = [title.strip().lower() for title in graph.titles_of(nodes)]
    rows = [titles.alike(column, wanted) for column in directory(graph).columns]
    near = np.unique(np.concatenate(rows))
    shown = np.array([title.strip().lower() for title in graph.titles_of(near)], object)
    return {
        node: near[(shown == title) & (near != node)].tolist()
        for node, title in zip(nodes.tolist(), wanted, strict=True)
    }


def _to_type(graph: Graph, nodes: list[int]) -> list[str]:
    """Quote what finds each node alone, with its label unless that is part of it."""
    names = directory(graph)
    typed = twins.names(names, np.array(nodes))
    labels = names.labels.of(np.array(nodes)) if names.labels and are_mixed(graph.labels) else None
    return [
        repr(name) if not label or f"{label.rpartition(':')[2]}:" in name else f"{name!r} ({label})"
        for name, label in zip(typed, labels or [None] * len(nodes), strict=True)
    ]
