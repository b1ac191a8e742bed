"""Rows of node numbers as KONECT and Quantware have them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.building.hints import WeightColumn
from graphresp.files.limits import afford
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.table import Block
from graphresp.options import Reading
from graphresp.solver.arrays import Floats, Indices


def read_links(
    file: TextFile,
    skip: int,
    highest: tuple[int, int],
    reading: Reading,
    first: int = 1,
    delimiter: str = SPACES,
) -> tuple[Indices, Indices, Floats | None]:
    """Sources and targets, less `first`, and weights if asked for."""
    table = Delimited(file, delimiter=delimiter, skip=skip)
    if table.width < 2:
        raise table.error("its rows have one number, and a link needs two.")
    weights, ends = WeightColumn(table, reading, {0, 1}), (bytearray(), bytearray())
    for block in table.blocks():
        for column, numbers in enumerate(ends):
            numbers.extend(node_numbers(block, column, first, highest[column]).data)
        weights.add(block)
        afford(file.path, links=len(ends[0]) // 4, weighted=weights.wanted)
    return np.frombuffer(ends[0], np.int32), np.frombuffer(ends[1], np.int32), weights.finish()


def node_numbers(block: Block, column: int, first: int, highest: int) -> Indices:
    texts = block.filled(column, ("source", "target")[column])
    digits = pc.and_(pc.ascii_is_decimal(texts), pc.less(pc.binary_length(texts), 19))
    numbers = pc.if_else(digits, texts, "-1").cast(pa.int64()).to_numpy()
    wrong = (numbers < first) | (numbers > highest)
    if wrong.any():
        row = int(wrong.argmax())
        raise block.error(
            row,
            f"{texts[row].as_py()!r} is not a node number from {first} to {highest:,}. Correct it.",
        )
    return np.asarray(numbers - first, np.int32)
