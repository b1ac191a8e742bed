"""Where jumps land: evenly, on seeds, or by a value of each node."""

import numpy as np

from graphresp.errors import UsageError, option
from graphresp.graph.model import Graph, meant
from graphresp.graph.sets import nodes_of
from graphresp.options import Settings
from graphresp.runtime.arrays import Floats
from graphresp.runtime.progress import counted

_NAMED = 3


def vector(graph: Graph, settings: Settings) -> Floats | None:
    """Return the teleport vector v, on any scale, or None if jumps land on all nodes alike."""
    if not settings.seeds:
        return graph.teleport
    if graph.teleport is not None:
        raise UsageError(f"Choose {option('seeds')} or {option('teleport')}, not both.")
    v = np.zeros(graph.nodes)
    for found, weight in zip(
        meant(graph, list(settings.seeds)), settings.seeds.values(), strict=True
    ):
        v[found.nodes] += weight
    return v


def in_words(graph: Graph, settings: Settings) -> str | None:
    """Say in a sentence where jumps land, or return None if they land on all nodes alike."""
    if settings.seeds:
        seeds = nodes_of(meant(graph, list(settings.seeds)))
        names = graph.titles_of(seeds) if len(seeds) <= _NAMED else []
        return f"Jumps land on {' and '.join(names) or counted(len(seeds), 'seed')}."
    return None if graph.teleport is None else f"Jumps land by {graph.origin.teleport}."
