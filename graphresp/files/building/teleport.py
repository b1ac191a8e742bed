"""Reading a column of the node table that says how much of PageRank's jumps lands on each node."""

import numpy as np
import pyarrow.compute as pc

from graphresp.errors import UsageError, option
from graphresp.files.building import node_list
from graphresp.files.building.columns import named
from graphresp.files.text.names import tidy
from graphresp.files.text.weights import Weights
from graphresp.graph.model import Graph
from graphresp.graph.titles import as_text
from graphresp.options import Reading
from graphresp.runtime.arrays import Floats


def read(graph: Graph, reading: Reading) -> Floats:
    """Return each node's value in the column that `reading.teleport` names, or NaN for none."""
    if reading.nodes is None or reading.teleport is None:
        raise UsageError(
            f"For a file, {option('teleport')} names a column of {option('nodes')}. Add that table."
        )
    table = node_list.as_table(reading.nodes, reading)
    column = named(table, reading.teleport, "teleport")
    numbers, given = Weights(column, table.kind.endswith("semicolons"), "teleport"), []
    for block in table.blocks():
        given.append(np.asarray(block.columns[column].is_valid()))
        numbers.add(block.where(block.columns[column].is_valid()))
    values = np.full(sum(map(len, given)) + 1, np.nan)
    values[np.flatnonzero(np.concatenate(given))] = numbers.finish()
    nodes, keys = node_list.read_nodes(reading.nodes, reading), as_text(graph.keys)
    choices = (names for names in (nodes.keys, nodes.names) if names is not None)
    found = (pc.index_in(keys, tidy(names, reading.decode_titles)) for names in choices)
    return np.asarray(values[min(found, key=lambda rows: rows.null_count).fill_null(-1).to_numpy()])
