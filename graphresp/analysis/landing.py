"""Where jumps land: evenly, on seeds, or by a value of each node."""

import numpy as np

from graphresp.errors import UsageError, option
from graphresp.graph.model import Graph, find_all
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
    found = find_all(graph, list(settings.seeds))
    return np.bincount(found, list(settings.seeds.values()), graph.nodes).astype(float)


def in_words(graph: Graph, settings: Settings) -> str | None:
    """Say in a sentence where jumps land, or return None if they land on all nodes alike."""
    if settings.seeds:
        few = len(settings.seeds) <= _NAMED
        names = graph.titles_of(find_all(graph, list(settings.seeds))) if few else []
        return f"Jumps land on {' and '.join(names) or counted(len(settings.seeds), 'seed')}."
    return None if graph.teleport is None else f"Jumps land by {graph.origin.teleport}."
