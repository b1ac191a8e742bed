"""Tables of links and paths, made from the one table of nodes.

A column that is added to `Directory.cells` appears in every table of nodes. In a table of
links it gets `source_` and `target_` before it, and in a table of paths an `s` after it.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from graphresp.google import ranking
from graphresp.graph.directory import in_order
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph, by_key, described, shown_labels
from graphresp.runtime.arrays import Floats, Indices


def strongest_links(
    graph: Graph, sources: Indices, targets: Indices, values: Floats, top: int
) -> tuple[Indices, Indices, Floats]:
    """Choose the `top` links by the size of their value. Ties go by key."""
    order = np.lexsort((by_key(graph, targets), by_key(graph, sources)))
    best = order[ranking.descending(np.abs(values[order]), np.arange(len(order)))[:top]]
    return sources[best], targets[best], values[best]


def of_links(
    graph: Graph, sources: Indices, targets: Indices, values: Floats, name: str
) -> pd.DataFrame:
    """Describe these links, with their values in the column `name`."""
    ends = {"source": described(graph, sources), "target": described(graph, targets)}
    keys = pd.DataFrame({end: table.pop("key") for end, table in ends.items()})
    others = [table.add_prefix(f"{end}_") for end, table in ends.items()]
    table = pd.concat([keys.assign(**{name: values}), *others], axis=1)
    return in_order(table.assign(**relationships(graph, sources, targets)))


def relationships(
    graph: Graph, sources: Iterable[int], targets: Iterable[int]
) -> dict[str, pd.Series]:
    """Return the column of each link's relationships by its name, if the graph knows them.

    A pair of nodes without a link has an empty list.
    """
    if not (kinds := graph.kinds):
        return {}
    ends = np.fromiter(sources, int), np.fromiter(targets, int)
    linked = graph.matrix[ends] if len(ends[0]) else ()
    links = zip(ends[0].tolist(), ends[1].tolist(), linked, strict=True)
    cells = [kinds.between(j, i) if is_linked else [] for j, i, is_linked in links]
    return {"relationships": pd.Series(cells, dtype=object)}


def of_paths(graph: Graph, paths: Sequence[Sequence[int] | None]) -> pd.DataFrame:
    """Describe paths in a table whose cells are lists along the path, or None for no path.

    The keys are in the column `path`.
    """
    table = described(graph, [node for path in paths for node in path or ()])
    ends = np.cumsum([len(path or ()) for path in paths], dtype=int)
    columns = {}
    for name, column in table.items():
        parts = np.split(column.to_numpy(object), ends)[:-1]
        cells = [part.tolist() or None for part in parts]
        columns["path" if name == "key" else f"{name}s"] = pd.Series(cells, dtype=object)
    if kinds := graph.kinds:
        steps = [[kinds.between(*step) for step in pairwise(path or ())] or None for path in paths]
        columns["relationships"] = pd.Series(steps, dtype=object)
    return pd.DataFrame(columns)


def of_all(graph: Graph, columns: Mapping[str, ArrayLike], copy: bool) -> pd.DataFrame:
    """Make a table of values for every node, indexed by key.

    There can be millions of nodes, so only the key and the label describe them.
    """
    keys = pd.Index(pd.arrays.ArrowExtensionArray(graph.keys), name="key")
    table = pd.DataFrame(columns, index=keys, copy=copy)
    if (labels := shown_labels(graph)) and are_mixed(graph.labels):
        names = labels.names  # if some nodes have none, that is the first
        codes = labels.numbers() - (names[0] is None)
        table["label"] = pd.Categorical.from_codes(codes, pd.Index(list(filter(None, names))))
    return table
