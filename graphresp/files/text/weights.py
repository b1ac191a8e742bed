"""Cells to weights."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.files.text.names import name_column
from graphresp.files.text.table import Block
from graphresp.solver.arrays import Floats

_NUMBER = r"^\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$"
_GROUPED = r"^[1-9]\d{0,2},\d{3}$"


class Weights:
    """One column of numbers. A decimal comma is fine if the whole column agrees on it."""

    def __init__(self, column: int, comma_is_usual: bool) -> None:
        self._column = column
        self._parts: list[Floats] = []
        self._comma_is_decimal = comma_is_usual
        self._has_point = False
        self._first_comma: InputError | None = None

    def add(self, block: Block) -> None:
        values = block.filled(self._column, "weight")
        if not (pa.types.is_integer(values.type) or pa.types.is_floating(values.type)):
            values = self._parsed(block, name_column(block, self._column, "weight"))
        self._parts.append(values.cast(pa.float64(), safe=False).to_numpy())

    def _parsed(self, block: Block, texts: pa.Array) -> pa.Array:
        good = pc.match_substring_regex(texts, _NUMBER)
        if good.false_count:
            row = good.index(False).as_py()
            raise block.error(
                row,
                f"the weight {texts[row].as_py()!r} is not a plain number of zero or more "
                f"({good.false_count:,} such in all so far). Correct it, or leave out --weight.",
            )
        self._has_point |= bool(pc.match_substring(texts, ".").true_count)
        commas = pc.match_substring(texts, ",")
        if commas.true_count:
            grouped = pc.match_substring_regex(texts, _GROUPED)
            self._comma_is_decimal |= grouped.true_count < commas.true_count
            row = commas.index(True).as_py()
            self._first_comma = self._first_comma or block.error(
                row,
                f"the comma in {texts[row].as_py()!r} could mark decimals or thousands. "
                "Write every weight with a decimal point and no thousands separator.",
            )
        return pc.replace_substring(pc.utf8_ltrim(texts, "+"), ",", ".")

    def finish(self) -> Floats:
        if self._first_comma and (self._has_point or not self._comma_is_decimal):
            raise self._first_comma
        return np.concatenate([np.empty(0), *self._parts])
