"""Notes on the names in a trace's headline that could also mean another node."""

import numpy as np

from graphresp.analysis.sides import Sides
from graphresp.graph import titles, twins
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, directory
from graphresp.runtime.arrays import Indices
from graphresp.solver.shortest import ShortestPaths

_SHOWN = 3  # of each that a headline names: starts, ends and carriers


def notes(graph: Graph, starts: Indices, ends: Indices, carriers: Indices) -> list[str]:
    """Remark on the namesakes of a headline's nodes. The most passed carriers come first."""
    return _which_is_meant(graph, _namesakes(graph, starts, ends, carriers))


def _which_is_meant(graph: Graph, namesakes: dict[int, list[int]]) -> list[str]:
    """Say for each node that has a namesake which one is meant, and name another."""
    found, named = [], set[int]()
    for node, others in namesakes.items():
        if others and node not in named:
            named.add(others[0])
            [title], (meant, other) = graph.titles_of([node]), _to_type(graph, [node, others[0]])
            which = "This" if title in meant else f"This {title}"
            more = f" or {len(others) - 1:,} more" if len(others) > 1 else ""
            found.append(f"{which} is {meant}, not its namesake {other}{more}.")
    return found


def without_a_path(graph: Graph, search: ShortestPaths, asked: Sides) -> list[str]:
    """Remark on a trace that has no path: name a namesake that has one, or else any namesakes."""
    starts, ends, named = (
        asked.starts.nodes,
        asked.ends.nodes,
        (asked.starts.named, asked.ends.named),
    )
    others, given = _namesakes(graph, *named), np.r_[starts, ends]
    other_starts, other_ends = (
        np.setdiff1d([other for node in side for other in others.get(node, ())], given).astype(int)
        for side in named
    )
    tries = [(starts, other_ends), (other_starts, ends)]
    for sources, targets in (*tries, (other_starts, np.setdiff1d(other_ends, other_starts))):
        if path := search.between(sources, targets):
            start, end = _to_type(graph, [path[0], path[-1]])
            shared = " and ".join(graph.titles_of(np.setdiff1d([path[0], path[-1]], given)))
            return [f"{shared} could also mean another node: a path leads from {start} to {end}."]
    return _which_is_meant(graph, others)


def _namesakes(graph: Graph, *lists: Indices) -> dict[int, list[int]]:
    """Find for the first nodes of each list those with their title, but for case and spaces."""
    if graph.captions is None and graph.ids is None and not are_mixed(graph.labels):
        return {}  # a file's keys name one node each
    nodes = np.concatenate([each[:_SHOWN] for each in lists])
    if not len(nodes):
        return {}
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
