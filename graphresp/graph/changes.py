"""The copies of a graph that `reverse` and `teleport` ask for."""

from dataclasses import replace

import numpy as np

from graphresp.errors import InputError, option
from graphresp.graph.matrices import transposed
from graphresp.graph.model import Graph
from graphresp.runtime.arrays import Floats
from graphresp.runtime.progress import counted, log


def turned_round(graph: Graph) -> Graph:
    kinds = graph.kinds and graph.kinds.turned_round()
    return replace(graph, matrix=transposed(graph.matrix), kinds=kinds)


def with_teleport(graph: Graph, values: Floats, name: str) -> Graph:
    """NaN stands for a node without a value, on which no jump lands."""
    missing, values = int(np.isnan(values).sum()), np.where(np.isnan(values), 0, values)
    if len(bad := np.flatnonzero(~((values >= 0) & (values < 1e290)))):
        raise InputError(
            f"{name!r} is negative or no number on {counted(len(bad), 'node')}, such as "
            f"{graph.titles_of(bad[:1])[0]!r}. Correct that, or leave out {option('teleport')}."
        )
    if not values.any():
        raise InputError(f"No node has a {name!r} above zero. Correct {option('teleport')}.")
    if missing:
        log.info(f"No jump lands on the {counted(missing, 'node')} without a {name!r}.")
    return replace(graph, teleport=values, origin=replace(graph.origin, teleport=name))
