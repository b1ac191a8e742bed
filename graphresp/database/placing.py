"""Under which labels, properties and types a graph goes into a database.

`*` keeps the graph's own labels or types. Where it has none, they are the usual ones.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy import sparse

from graphresp.database.cypher.node_names import REDIRECTS
from graphresp.graph import model
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph
from graphresp.graph.properties import chosen_for
from graphresp.graph.titles import as_text
from graphresp.options import ALL, Selection, per_name
from graphresp.runtime.progress import log


def labels(graph: Graph, selection: Selection) -> Labels:
    """Return the labels to give each node: the selection's, or for `*` the graph's own."""
    if ALL not in selection.labels:
        return Labels.alike(selection.labels, graph.nodes)
    return graph.labels or Labels.alike(Selection().labels, graph.nodes)


def label_names(graph: Graph, selection: Selection) -> list[str]:
    """List all labels that the loaded nodes will have, in alphabetical order."""
    return sorted({label for each in labels(graph, selection).sets for label in each})


def node_columns(graph: Graph, selection: Selection) -> dict[str, pa.Array]:
    """Return each property's values, by its name.

    Where keys go by label, a column is null for the nodes of other labels.
    """
    placed, columns = labels(graph, selection), dict[str, pa.Array]()

    def add(values: pa.Array, choices: dict[str, str]) -> None:
        chosen = np.array([chosen_for(each, choices) for each in placed.sets], object)
        for name in dict.fromkeys(filter(None, chosen)):
            new, old = values, columns.get(name, pa.nulls(graph.nodes, values.type))
            if old.type != new.type:
                new, old = as_text(new), as_text(old)
            goes_here = chosen == name
            columns[name] = (
                values if all(goes_here) else pc.if_else(goes_here[placed.codes], new, old)
            )

    if graph.captions is not None:
        add(graph.captions, per_name(selection.caption or "caption"))
    if graph.teleport is not None:
        columns[graph.origin.teleport or "teleport"] = pa.array(graph.teleport)
    if graph.redirects:
        columns[REDIRECTS] = graph.redirects.as_lists(graph.nodes)
    add(graph.keys, per_name(selection.key))
    return columns


def weight_name(selection: Selection) -> str:
    """Name the relationships' property that gets the weights."""
    return selection.weight if selection.weight and isinstance(selection.weight, str) else "weight"


def relationships(graph: Graph, selection: Selection) -> Iterator[tuple[str, sparse.csr_array]]:
    """Yield each type to create, with the matrix of its relationships.

    The graph's own types point the way that they were stored.
    """
    if not (graph.kinds and ALL in selection.rels):
        yield (Selection() if ALL in selection.rels else selection).rels[0], graph.matrix
        return
    if graph.kinds.forward is None:
        log.warning(
            "This graph does not know which way each link was stored, so each goes in both ways."
        )
    table = model.relationships(graph)
    codes = table.kinds
    for number, name in enumerate(graph.kinds.types):
        # Where a type goes both ways, its backward rows only repeat the forward ones.
        rows = table.where(codes == 2 * number)
        if not len(rows):
            rows = table.where(codes == 2 * number + 1).turned_round()
        yield name or Selection().rels[0], rows.matrix(graph.nodes)
