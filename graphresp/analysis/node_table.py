"""Tables of links and paths, made from the one table of nodes.

A column that is added to `graph.model.described` appears in every table of nodes. In a table of
links it gets `source_` and `target_` before it, and in a table of paths an `s` after it.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from graphresp.google import ranking
from graphresp.graph.model import Graph, described
from graphresp.runtime.arrays import Floats, Indices


def strongest_links(
    graph: Graph, sources: Indices, targets: Indices, values: Floats, name: str, top: int
) -> pd.DataFrame:
    """The `top` links by the size of their value, which is in the column `name`. Ties go by key."""
    by_key = np.lexsort((graph.key_order[targets], graph.key_order[sources]))
    best = by_key[ranking.descending(np.abs(values[by_key]), np.arange(len(by_key)))[:top]]
    ends = {"source": described(graph, sources[best]), "target": described(graph, targets[best])}
    keys = pd.DataFrame({end: table.pop("key") for end, table in ends.items()})
    others = [table.add_prefix(f"{end}_") for end, table in ends.items()]
    return pd.concat([keys.assign(**{name: values[best]}), *others], axis=1)


def of_paths(graph: Graph, paths: Sequence[Sequence[int] | None]) -> pd.DataFrame:
    """Each cell is a list along the path, or None where there is none. The keys are in `path`."""
    table = described(graph, [node for path in paths for node in path or ()])
    ends = np.cumsum([len(path or ()) for path in paths], dtype=int)
    columns = {}
    for name, column in table.items():
        parts = np.split(column.to_numpy(object), ends)[:-1]
        cells = [part.tolist() or None for part in parts]
        columns["path" if name == "key" else f"{name}s"] = pd.Series(cells, dtype=object)
    return pd.DataFrame(columns)


def of_all(graph: Graph, columns: Mapping[str, ArrayLike], copy: bool) -> pd.DataFrame:
    """Values for every node. Only the key describes these, since there can be millions."""
    keys = pd.Index(pd.arrays.ArrowExtensionArray(graph.keys), name="key")
    return pd.DataFrame(columns, index=keys, copy=copy)
