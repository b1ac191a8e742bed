"""What a table's columns hold, and which two share their values as the ends of links do."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import combinations

from graphresp.files.text import headers
from graphresp.files.text.dialect import MISSING, is_number
from graphresp.files.text.headers import Pair
from graphresp.files.text.table import Block, Table
from graphresp.graph.time_text import is_about_time, is_time_name

TEXT, WHOLE, FRACTIONS, DATES = "text", "whole numbers", "fractions", "dates"

_WHOLE = re.compile(r"-?\d+(\.0*)?|\d\.\d+[eE]\+\d+")
_DATE = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[./]\d\d?[./]\d{4})([T ].*)?|\d\d?:\d\d(:\d\d)?")
_HOUR = re.compile(r"\d\d?:\d\d.*")
_EPOCH = re.compile(r"([6-9]|1\d)\d{8}(\d{3}|\.\d+)?")  # seconds or milliseconds, 1989 to 2033
_ROWS, _CELLS, _WIDEST = 20_000, 400_000, 200  # that are looked at


class Values:
    """The values in each column of a table's first block, for judging which are the ends.

    It looks far beyond the table's sample, since a sorted table can begin with one source alone.
    """

    def __init__(self, table: Table, blocks: list[Block]) -> None:
        self._header, columns = table.header, blocks[0].columns[:_WIDEST] if blocks else []
        rows = min(_ROWS, _CELLS // table.width + 100)
        self._cells = [list(map(str, column[:rows].to_pylist())) for column in columns]
        self._cells += [[]] * (table.width - len(columns))
        self.rows = len(self._cells[0])
        self.distinct = [set(cells) - MISSING for cells in self._cells]
        self.kinds = list(map(_kind, self.distinct))

    def sharing(self, pair: Pair) -> float:
        """Score the values that two columns share: their number, times their part of all values.

        The score is 0 where chance explains them, or where they stand in one row, as a gene's names
        do.
        """
        one, other = (self.distinct[column] for column in pair)
        both, either = len(one & other), len(one | other)
        if both <= (min(len(one), len(other)) / 50 if self.kinds[pair[0]] == TEXT else either / 10):
            return 0.0
        links = set(zip(*(self._cells[column] for column in pair), strict=True))
        return 0.0 if 4 * sum(a == b for a, b in links) > max(len(links), 8) else both**2 / either

    def determines(self, one: int, other: int) -> bool:
        """Say whether each value of one column has a single value beside it, as an id its name."""
        cells = self._cells
        return len(set(zip(cells[one], cells[other], strict=True))) == len(set(cells[one]))

    def finer_than(self, ends: Pair) -> Pair | None:
        """Return the `best` pair if it names far more things, as accounts outnumber their banks."""

        def count(pair: Pair) -> int:
            return len(self.distinct[pair[0]] | self.distinct[pair[1]])

        least = 1.5 * count(ends)
        others = sorted(len(values) for n, values in enumerate(self.distinct) if n not in ends)
        if len(others) < 2 or sum(others[-2:]) <= least:
            return None  # which spares the slow search for the best pair
        best = self.best
        return best if best and set(best).isdisjoint(ends) and count(best) > least else None

    def are_many(self, values: set[str]) -> bool:
        """Say whether these are enough to be nodes. A column of few values holds types or flags."""
        return len(values) >= min(5, self.rows / 4)

    def are_a_range(self, pair: Pair) -> bool:
        """Say whether two columns are not text, and no whole number in the first is the larger."""
        rows = zip(*(self._cells[column] for column in pair), strict=True)
        ordered = (float(a) <= float(b) for a, b in rows if _WHOLE.fullmatch(a) and b.isdecimal())
        return self.kinds[pair[0]] != TEXT and all(ordered)

    def fitness(self, pair: Pair) -> float:
        """Score how much two columns look like the ends of links.

        Numbers count less than text, since times and sums recur too.
        """
        kinds = {self.kinds[column] for column in pair}
        is_near = pair[1] < 3 if self._header else abs(pair[1] - pair[0]) < 3
        is_named = is_near or (self._header and headers.is_id(self._header[pair[1]]))
        if not (kinds == {TEXT} or (kinds == {WHOLE} and is_named)):
            return 0.0
        if not self.are_many(self.distinct[pair[0]] & self.distinct[pair[1]]):
            return 0.0
        return self.sharing(pair) * (1 if TEXT in kinds else 0.25)

    @cached_property
    def best(self) -> Pair | None:
        """The pair of columns that looks most like the ends of links, if any does."""
        filled = [column for column, values in enumerate(self.distinct) if values]
        pair = max(combinations(filled, 2), key=self.fitness, default=None)
        return pair if pair and self.fitness(pair) else None


def are_hours(cells: Sequence[str]) -> bool:
    """Say whether a column's first cells are times of day, without a date."""
    return any(map(_HOUR.fullmatch, cells))


def are_times(name: str, cells: Sequence[str]) -> bool:
    """Say whether a column holds the dates of events, by its name or else by its first cells."""
    if not cells or are_hours(cells):
        return False
    if is_about_time(name):
        return is_time_name(name) and any(map(str.isdigit, "".join(cells)))
    may_count = name.isdecimal() or (len(cells) > 5 and not headers.is_id(name))
    return all(map(_DATE.fullmatch, cells)) or (may_count and all(map(_EPOCH.fullmatch, cells)))


def _kind(values: set[str]) -> str:
    """Say whether all these values are whole numbers, dates or fractions, or else text."""
    tests: dict[str, Callable[[str], object]]
    tests = {WHOLE: _WHOLE.fullmatch, DATES: _DATE.fullmatch, FRACTIONS: is_number}
    return next((kind for kind, test in tests.items() if all(map(test, values))), TEXT)
