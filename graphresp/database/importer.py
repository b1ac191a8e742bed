"""A graph as files for neo4j-admin's bulk importer."""

from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.database.load import node_columns, weight_name
from graphresp.graph import titles
from graphresp.graph.model import Graph
from graphresp.options import Selection
from graphresp.progress import stage

NODES, LINKS = "neo4j-nodes.csv", "neo4j-links.csv"
STARTS = {NODES: b'":ID"', LINKS: b'":START_ID"'}

_BETWEEN = "\x1f"  # the items of a list
_AT_ONCE = 5_000_000  # links


def unsuited_name(graph: Graph, selection: Selection) -> str | None:
    """A name that neo4j-admin cannot take, if there is one. It has no way to quote them."""
    names = (*selection.labels, *selection.rels, *node_columns(graph, selection))
    names += (weight_name(selection),)
    return next((text for text in names if not (text.isascii() and text.isidentifier())), None)


def write_nodes(graph: Graph, selection: Selection, file: IO[bytes]) -> bool:
    """Write the nodes, and say whether any text has a line break. The importer must be told."""
    table, multiline = {":ID": np.arange(graph.nodes)}, False
    for key, column in node_columns(graph, selection).items():
        kind = {pa.int64(): "long", pa.float64(): "double"}.get(column.type, "string")
        if pa.types.is_large_list(column.type):
            kind = "string[]"
            column = pc.binary_join(column, pa.scalar(_BETWEEN, pa.large_string()))
        table[f"{key}:{kind}"] = column
        multiline |= pc.match_substring_regex(titles.as_text(column), r"[\r\n]").true_count > 0
    csv.write_csv(pa.table(table), file)
    return multiline


def write_links(graph: Graph, selection: Selection, file: IO[bytes]) -> None:
    matrix, names = graph.matrix, [":START_ID", ":END_ID", f"{weight_name(selection)}:double"]
    cuts = np.searchsorted(matrix.indptr, np.arange(_AT_ONCE, graph.links, _AT_ONCE)).tolist()
    with stage("Writing links", graph.links) as advance:
        for number, (first, stop) in enumerate(zip([0, *cuts], [*cuts, graph.nodes], strict=True)):
            part = matrix[first:stop].tocoo(copy=False)
            columns = [first + part.row, part.col, *[part.data] * graph.weighted]
            options = csv.WriteOptions(include_header=number == 0)
            csv.write_csv(pa.table(columns, names[: len(columns)]), file, options)
            advance(part.nnz)


def arguments(selection: Selection, folder: Path, multiline: bool) -> list[str]:
    """For `neo4j-admin database import full`."""
    return [
        f"--nodes={selection.labels[0]}={folder / NODES}",
        f"--relationships={selection.rels[0]}={folder / LINKS}",
        "--id-type=integer",
        f"--array-delimiter=U+{ord(_BETWEEN):04X}",
        *["--multiline-fields=true"] * multiline,
    ]
