"""Changed copies of a graph: without some nodes, turned round, or with a teleport vector.

The matrix and the table of relationships are each changed by themselves. Deriving the one from
the other again would undo a caller's edits of the matrix, and change the last digits of weights.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from graphresp.errors import InputError, option
from graphresp.graph.labels import are_mixed, with_label
from graphresp.graph.matrices import transposed
from graphresp.options import Key
from graphresp.runtime.arrays import Flags, Floats
from graphresp.runtime.progress import counted, log

if TYPE_CHECKING:
    from graphresp.graph.model import Graph


def without(graph: "Graph", nodes: Sequence[int], names: Sequence[Key]) -> "Graph":
    """Leave out the nodes that the user called `names`, say so, and note it in the origin."""
    nodes, keep = list(dict.fromkeys(nodes)), np.ones(graph.nodes, bool)
    keep[nodes] = False
    if not keep.any():
        raise InputError(f"{option('without')} leaves no node. Name fewer.")
    if graph.teleport is not None and not graph.teleport[keep].any():
        raise InputError(f"{option('without')} leaves no node for jumps to land on. Name fewer.")
    rest, titles = among(graph, keep), graph.titles_of(nodes)
    if graph.labels and are_mixed(graph.labels):
        titles = list(map(with_label, titles, graph.labels.as_shown().of(np.array(nodes))))
    links = f", with {counted(graph.links - rest.links, 'link')}" if graph.links else ""
    log.info(f"Left out {' and '.join(titles)}{links}.")
    origin, selection = graph.origin, graph.origin.selection
    selection = selection and replace(selection, without=(*selection.without, *names))
    rows = np.delete(np.arange(graph.nodes + len(origin.gone)), origin.gone)[nodes].tolist()
    origin = replace(origin, without=(*origin.without, *titles), gone=(*origin.gone, *rows))
    return replace(rest, origin=replace(origin, selection=selection))


def among(graph: "Graph", keep: Flags) -> "Graph":
    """Keep the nodes that are flagged and the links between them. The origin stays as it is."""
    kept = np.flatnonzero(keep)
    matrix = graph.matrix[kept][:, kept]
    matrix.sort_indices()
    return replace(
        graph,
        keys=graph.keys.take(kept),
        matrix=matrix,
        captions=None if graph.captions is None else graph.captions.take(kept),
        ids=None if graph.ids is None else graph.ids[kept],
        teleport=None if graph.teleport is None else graph.teleport[kept],
        redirects=graph.redirects and graph.redirects.among(kept),
        labels=graph.labels and graph.labels.take(kept),
        kinds=graph.kinds and graph.kinds.changed(lambda table: table.among(keep), len(kept)),
    )


def turned_round(graph: "Graph") -> "Graph":
    """Reverse every link. Each relationship still knows which way it is stored."""
    kinds = graph.kinds and graph.kinds.turned_round()
    return replace(graph, matrix=transposed(graph.matrix), kinds=kinds)


def with_teleport(graph: "Graph", values: Floats, name: str) -> "Graph":
    """Have PageRank's jumps land in proportion to `values`, from the property or column `name`.

    NaN stands for a node without a value, on which no jump lands.
    """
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
