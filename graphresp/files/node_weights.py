"""Weighing a file's links by a column of their nodes, as in Payment=amount."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

import numpy as np

from graphresp.errors import InputError, option
from graphresp.errors.near import near_ones
from graphresp.files.building.collecting import Collector, Rereading
from graphresp.graph.model import Graph, assemble
from graphresp.options import Reading
from graphresp.runtime.arrays import Floats, Indices
from graphresp.runtime.progress import counted

Read = tuple[str, tuple[Graph, str]]  # the format, the graph, and a phrase on how it was read


def read(reader: Callable[[Reading], Read], reading: Reading, collector: Collector) -> Read | None:
    """Read a file with weights by label, or return None if `weight` is a column of its links.

    A link weighs the product of its two ends' values, where a node of another label counts 1.
    The `collector` is to show each entry of `weight`.
    """
    format_, (graph, understood) = reader(Rereading.of(replace(reading, weight=None), collector))
    if collector.table is None or reading.weight in collector.links.names:
        return None
    labels = set(chain(*graph.labels.sets)) if graph.labels else set()
    factors = np.ones(graph.nodes)
    for label, _, column in reversed([entry.partition("=") for entry in collector.show]):
        if not (graph.labels and label in labels):
            raise InputError(
                f"In a file, {option('weight')} is one column of the links, or else LABEL=COLUMN, "
                f"and no node has the label {label!r}. {near_ones(label, labels)}"
            )
        nodes = graph.labels.having(label, np.arange(graph.nodes))
        factors[nodes] = _values(collector, nodes, column)
        if len(bad := nodes[~(factors[nodes] >= 0)]):
            raise InputError(
                f"{column!r} is missing, negative or no number on "
                f"{counted(len(bad), f'{label} node')}, such as {graph.titles_of(bad[:1])[0]!r}. "
                f"Correct that, or leave out {option('weight')}."
            )
    table = collector.table
    table = replace(table, weights=factors[table.sources] * factors[table.targets])
    about = {name: getattr(graph, name) for name in ("captions", "labels", "redirects", "origin")}
    return format_, (assemble(graph.keys, table, undirected=collector.both, **about), understood)


def _values(collector: Collector, nodes: Indices, column: str) -> Floats:
    """Return these nodes' numbers in a column, with NaN where one has none."""
    known = [*collector.listed.names, *collector.nodes.names]
    if column.lower() not in map(str.lower, known):
        raise InputError(f"The nodes have no column {column!r}. {near_ones(column, known)}")
    rows = ({n.lower(): value for n, value in each.items()} for each in collector.of_nodes(nodes))
    values = (row.get(column.lower()) for row in rows)
    return np.array([v if isinstance(v, int | float) else np.nan for v in values], float)
