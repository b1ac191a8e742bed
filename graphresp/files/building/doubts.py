"""Counting the links of a file that say of themselves that they have ended, or are not true."""

from collections import Counter

import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.text.table import Block, Table
from graphresp.graph.doubts import SIGNS, Sign, futures, in_words, sign_of
from graphresp.graph.titles import as_text
from graphresp.options import Reading


class Doubts:
    """Counts of a file's doubtful links, by the column or attribute that casts the doubt."""

    def __init__(self, table: Table | None, reading: Reading) -> None:
        self._counts = Counter[tuple[str, Sign]]()
        self._columns: dict[int, tuple[str, Sign]] = {}
        if table and table.header:
            names = enumerate(cell.partition(":")[0] for cell in table.header)
            self._columns = {n: (name, sign) for n, name in names if (sign := sign_of(name))}
        elif table and table.width > 2 and not reading.columns and reading.format != "triples":
            self._columns = {2: ("column 3", "negative")}  # as signed networks are published

    def add_rows(self, block: Block) -> None:
        """Count the doubtful links in a block of the table's rows."""
        for number, (name, sign) in self._columns.items():
            if not pa.types.is_nested(block.columns[number].type):
                self.add(name, sign, block.columns[number])

    def add(self, name: str, sign: Sign, values: pa.Array) -> None:
        """Count those values of the column or attribute `name` that show the `sign`."""
        texts = as_text(values).drop_null()
        if sign == "negative":
            signed = texts.filter(pc.starts_with(texts, "-"))
            fits = pc.match_substring_regex(signed, r"^-[0-9.,]*[1-9][0-9.,]*([eE].*)?$")
        else:
            fits = pc.is_in(pc.utf8_lower(texts), pa.array(SIGNS[sign], texts.type))
        if sign == "set":  # a time that is still to come has ended nothing
            for pattern, now in futures().items():
                is_time = pc.match_substring_regex(texts, f"^{pattern}$")
                fits = pc.or_(fits, pc.and_(is_time, pc.greater(texts, pa.scalar(now, texts.type))))
            fits = pc.invert(fits)
        self._counts[name, sign] += fits.true_count

    def in_words(self) -> str | None:
        """Say in a sentence what was counted, or return None if no link is doubtful."""
        return in_words(self._counts)
