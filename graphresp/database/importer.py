"""Writing a graph as files for neo4j-admin's bulk importer."""

from itertools import pairwise
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.database import placing
from graphresp.database.placing import node_columns, weight_name
from graphresp.graph import titles
from graphresp.graph.model import Graph
from graphresp.options import ALL, Selection
from graphresp.runtime.progress import stage

NODES, LINKS = "neo4j-nodes.csv", "neo4j-links.csv"
STARTS = {NODES: b'":ID"', LINKS: b'":START_ID"'}

_BETWEEN = "\x1f"  # stands between the items of a list
_AT_ONCE = 5_000_000  # links that are written at a time


def unsuited_name(graph: Graph, selection: Selection) -> str | None:
    """Return a name that neo4j-admin cannot take, if there is one. It has no way to quote names."""
    names = [*node_columns(graph, selection), weight_name(selection)]
    names += [] if ALL in selection.labels else selection.labels
    names += [] if ALL in selection.rels else selection.rels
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
    if ALL in selection.labels:
        labels = placing.labels(graph, selection)
        table[":LABEL"] = pa.array(
            [_BETWEEN.join(each) or None for each in labels.sets], pa.string()
        ).take(labels.codes)
    csv.write_csv(pa.table(table), file)
    return multiline


def write_links(graph: Graph, selection: Selection, file: IO[bytes]) -> int:
    """Write the relationships, and count them."""
    written, options = 0, csv.WriteOptions()
    with stage("Writing links", graph.links) as advance:
        for kind, matrix in placing.relationships(graph, selection):
            cuts = np.searchsorted(
                matrix.indptr, np.arange(_AT_ONCE, matrix.nnz, _AT_ONCE)
            ).tolist()
            for first, stop in pairwise([0, *cuts, graph.nodes]):
                part = matrix[first:stop].tocoo(copy=False)
                columns = {":START_ID": first + part.row, ":END_ID": part.col}
                if graph.weighted:
                    columns[f"{weight_name(selection)}:double"] = part.data
                if ALL in selection.rels:
                    columns[":TYPE"] = pa.repeat(kind, part.nnz)
                csv.write_csv(pa.table(columns), file, options)
                options.include_header, written = False, written + part.nnz
                advance(part.nnz)
    return written


def arguments(selection: Selection, folder: Path, multiline: bool) -> list[str]:
    """List the arguments with which `neo4j-admin database import full` reads these files."""
    label = "" if ALL in selection.labels else f"{selection.labels[0]}="
    kind = "" if ALL in selection.rels else f"{selection.rels[0]}="
    return [
        f"--nodes={label}{folder / NODES}",
        f"--relationships={kind}{folder / LINKS}",
        "--id-type=integer",
        f"--array-delimiter=U+{ord(_BETWEEN):04X}",
        *(["--multiline-fields=true"] if multiline else []),
    ]
