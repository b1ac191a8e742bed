"""Turning cells into weights, whichever marks they use for decimals and thousands."""

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, option
from graphresp.files.text.names import name_column
from graphresp.files.text.table import Block
from graphresp.runtime.arrays import Floats

_PLAIN = r"\+?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?"
_UNCLEAR = r"^[1-9]\d?\d?[%s]\d{3}$"
# By the mark between thousands: numbers in which it can be nothing else.
_GROUPED = {
    ",": r"[1-9]\d{0,2}(,\d{3})*(,\d{3}\.\d+|,\d{3},\d{3})",
    ".": r"[1-9]\d{0,2}(\.\d{3})*(\.\d{3},\d+|\.\d{3}\.\d{3})",
}
_SPACE = "[ \xa0\u2009\u202f']"  # between thousands, where it can be nothing else
_SPACED = rf"[1-9]\d{{0,2}}({_SPACE}\d{{3}})+([.,]\d+)?"
_NUMBER = f"^({'|'.join([_PLAIN, _SPACED, *_GROUPED.values()])})$"


def could_be(cell: str) -> bool:
    """Say whether a cell is written as a number of zero or more, and so could be a weight."""
    return bool(re.match(_NUMBER, cell))


class Weights:
    """A reader for one column of numbers, which takes it block by block.

    What a comma or a point marks must follow from the whole column. `comma_is_usual` makes a comma
    decimal where nothing else tells, and `option_name` is the option that messages name.
    """

    def __init__(self, column: int, comma_is_usual: bool, option_name: str = "weight") -> None:
        self.column, self._option_name = column, option_name
        self._noun = "amount" if option_name == "amount" else "weight"
        # The values, and where a lone comma or point stands before three digits.
        self._parts: list[tuple[Floats, dict[str, np.ndarray]]] = []
        self._comma_is_usual = comma_is_usual
        self._decimal: set[str] = set()  # the marks that are seen to be decimal
        self._grouping: set[str] = set()  # the marks that are seen to separate thousands
        self._has_point = False
        self._first_comma: InputError | None = None
        self._first_point: InputError | None = None  # if 1.200 is likely to be over a thousand

    def add(self, block: Block) -> None:
        """Read the column from one more block, and refuse a cell that is empty or no number."""
        values = block.filled(self.column, self._noun)
        doubtful: dict[str, np.ndarray] = {}
        if not (pa.types.is_integer(values.type) or pa.types.is_floating(values.type)):
            values = self._parsed(block, name_column(block, self.column, self._noun), doubtful)
        self._parts.append((values.cast(pa.float64(), safe=False).to_numpy(), doubtful))

    def forget(self) -> None:
        """Free the values, for a caller who only asks whether they would do."""
        self._parts.clear()

    def _parsed(self, block: Block, texts: pa.Array, doubtful: dict[str, np.ndarray]) -> pa.Array:
        """Rewrite numbers with a decimal point and no other mark, and note how marks are used.

        `doubtful` gets, for each mark, the rows in which it could mean either, as in 1,234.
        """
        if not pc.ascii_is_decimal(texts).false_count:
            with suppress(pa.ArrowInvalid):
                return texts.cast(pa.float64())
        good = pc.match_substring_regex(texts, _NUMBER)
        if good.false_count:
            row = good.index(False).as_py()
            raise block.error(
                row,
                f"the {self._noun} {texts[row].as_py()[:40]!r} is not a plain number of zero or "
                f"more ({good.false_count:,} such so far). Correct it, or leave out "
                f"{option(self._option_name)}.",
            )
        texts = pc.replace_substring_regex(texts, _SPACE, "")
        if (commas := pc.match_substring(texts, ",")).true_count and not self._first_comma:
            row = commas.index(True).as_py()
            self._first_comma = block.error(
                row,
                f"the comma in {texts[row].as_py()!r} could mark decimals or thousands. "
                f"Write every {self._noun} with a decimal point and no thousands separator.",
            )
        if self._noun == "amount" and self._comma_is_usual and not self._first_point:
            row = pc.match_substring_regex(texts, _UNCLEAR % ".").index(True).as_py()
            if row >= 0:
                self._first_point = block.error(
                    row,
                    f"the point in {texts[row].as_py()!r} could mark decimals or thousands. Write "
                    "every amount with two decimals.",
                )
        plain = texts
        for mark, pattern in _GROUPED.items():
            if (marked := pc.match_substring(texts, mark)).true_count:
                grouped = pc.match_substring_regex(texts, f"^{pattern}$")
                unclear = pc.match_substring_regex(texts, _UNCLEAR % mark)
                doubtful[mark] = np.asarray(unclear)
                self._grouping |= {mark} if grouped.true_count else set()
                clear = marked.true_count - grouped.true_count - unclear.true_count
                self._decimal |= {mark} if clear else set()
                self._has_point |= mark == "."
                plain = pc.if_else(grouped, pc.replace_substring(texts, mark, ""), plain)
        return pc.replace_substring(pc.utf8_ltrim(plain, "+"), ",", ".")

    def finish(self) -> Floats:
        """Return all values, or raise `InputError` if the marks are unclear or contradictory."""
        if self._grouping:
            agreed = len(self._grouping) == 1 and not self._grouping & self._decimal
        else:
            agreed = not self._has_point and (self._comma_is_usual or "," in self._decimal)
        if self._first_comma and not agreed:
            raise self._first_comma
        if self._first_point and not (self._grouping or "." in self._decimal):
            raise self._first_point
        if self._grouping and not agreed:
            raise InputError(
                f"Points mark both thousands and decimals in the {self._noun}s. Keep one."
            )
        parts = [np.empty(0)]
        for values, doubtful in self._parts:
            for mark in self._grouping & set(doubtful):
                values = np.where(doubtful[mark], np.round(values * 1000), values)
            parts.append(values)
        self._parts.clear()
        return np.concatenate(parts)
