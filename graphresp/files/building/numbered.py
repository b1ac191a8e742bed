"""Reading links between nodes that a file only numbers."""

from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from scipy.sparse import coo_array

from graphresp.errors import InputError
from graphresp.files.building import node_list
from graphresp.files.building.collecting import collector_of
from graphresp.files.building.hints import WeightColumn
from graphresp.files.building.question import weight_hint
from graphresp.files.building.timed import A_TIMED_LINK, assembled
from graphresp.files.limits import afford
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.table import Block
from graphresp.graph.model import Graph
from graphresp.graph.relationships import Relationships
from graphresp.options import Reading
from graphresp.runtime.arrays import Indices
from graphresp.runtime.progress import log


def read_links(
    file: TextFile,
    skip: int,
    highest: tuple[int, int],
    reading: Reading,
    first: int = 1,
    delimiter: str = SPACES,
) -> Relationships:
    """Read a link from each row after line `skip`, with its weight if that was asked for.

    The file numbers its nodes from `first`, and the result from 0. `highest` has the largest number
    that a source and a target may have in the file.
    """
    table = Delimited(file, delimiter=delimiter, skip=skip)
    if table.width < 2:
        raise table.error("its rows have one number, and a link needs two.")
    weights, ends = WeightColumn(table, reading, {0, 1}), (bytearray(), bytearray())
    for block in table.blocks():
        for column, numbers in enumerate(ends):
            numbers.extend(node_numbers(block, column, first, highest[column]).data)
        weights.add(block)
        collector_of(reading).links.add_columns(table.header, block, (0, 1))
        links = len(ends[0]) // 4
        afford(file.path, 0, links, weights.wanted, A_TIMED_LINK * links if reading.time else 0)
    sources, targets = (np.frombuffer(numbers, np.int32) for numbers in ends)
    return Relationships(sources, targets, weights.finish())


def as_graph(count: int, first: int, links: Relationships, reading: Reading) -> tuple[Graph, str]:
    """Build the graph of `count` nodes whose keys start at `first`, with its arrow: → or ↔."""
    keys, captions = node_list.numbered(count, first, reading)
    graph = assembled(keys, links, reading.undirected, reading, captions=captions)
    return graph, "↔" if reading.undirected else "→"


def of_matrix(path: Path, matrix: coo_array, first: int, reading: Reading) -> tuple[Graph, str]:
    """Do as `as_graph` for a square matrix in which row points to column."""
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{path}: a graph's matrix must be square, not {matrix.shape}.")
    matrix.eliminate_zeros()
    if reading.weight is None and np.any(matrix.data != 1):
        log.info(f"The matrix's values are not used.{weight_hint(['weight'])}")
    links = Relationships(matrix.row, matrix.col, matrix.data if reading.weight else None)
    return as_graph(matrix.shape[0], first, links, reading)


def node_numbers(block: Block, column: int, first: int, highest: int) -> Indices:
    """Read a column of node numbers from `first` to `highest`, and count them from 0 instead."""
    texts = block.filled(column, ("source", "target")[column])
    digits = pc.and_(pc.ascii_is_decimal(texts), pc.less(pc.binary_length(texts), 19))
    numbers = pc.if_else(digits, texts, "-1").cast(pa.int64()).to_numpy()
    wrong = (numbers < first) | (numbers > highest)
    if wrong.any():
        row = int(wrong.argmax())
        problem = f"{texts[row].as_py()!r} is not a node number from {first} to {highest:,}."
        raise block.error(row, f"{problem} Correct it.")
    return np.asarray(numbers - first, np.int32)
