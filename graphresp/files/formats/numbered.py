"""Rows of node numbers that start at 1, as KONECT and Quantware have them."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.formats.edge_list import weight_column
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.table import Block
from graphresp.options import Reading
from graphresp.solver.arrays import Floats, Indices


def read_links(
    file: TextFile, skip: int, highest: tuple[int, int], reading: Reading
) -> tuple[Indices, Indices, Floats | None]:
    """Sources and targets from 0, and weights if asked for."""
    table = Delimited(file, delimiter=SPACES, skip=skip)
    if table.width < 2:
        raise table.error("its rows have one number, and a link needs two.")
    weights = weight_column(table, reading, {0, 1})
    ends: tuple[list[Indices], list[Indices]] = ([], [])
    for block in table.blocks():
        for column, parts in enumerate(ends):
            parts.append(_numbers(block, column, highest[column]))
        if weights:
            weights.add(block)
    sources, targets = (np.concatenate([np.empty(0, np.int32), *parts]) for parts in ends)
    return sources, targets, weights.finish() if weights else None


def _numbers(block: Block, column: int, highest: int) -> Indices:
    texts = block.filled(column, ("source", "target")[column])
    digits = pc.and_(pc.ascii_is_decimal(texts), pc.less(pc.binary_length(texts), 19))
    numbers = pc.if_else(digits, texts, "0").cast(pa.int64()).to_numpy()
    wrong = (numbers < 1) | (numbers > highest)
    if wrong.any():
        row = int(wrong.argmax())
        raise block.error(
            row, f"{texts[row].as_py()!r} is not a node number from 1 to {highest:,}. Correct it."
        )
    return np.asarray(numbers - 1, np.int32)
