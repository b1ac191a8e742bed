"""Reading the column that `weight` asks for, or else hinting at those that would work."""

from collections.abc import Sequence
from contextlib import suppress

from graphresp.errors import InputError, option
from graphresp.files.building.collecting import is_timing
from graphresp.files.building.columns import named, sampled
from graphresp.files.building.question import WEIGHTS_HINTED, listed, time_hint, weight_hint
from graphresp.files.building.values import are_hours, are_times
from graphresp.files.text import headers, weights
from graphresp.files.text.table import Block, Table
from graphresp.files.text.weights import Weights
from graphresp.options import Reading, as_texts
from graphresp.runtime.arrays import Floats
from graphresp.runtime.progress import log


class WeightColumn:
    """The weights of a table's links, collected block by block.

    Without `weight`, it tries the likeliest columns on every row for the hint, and keeps no values.
    """

    def __init__(self, table: Table, reading: Reading, used: set[int]) -> None:
        self._header, self.wanted = table.header, reading.weight is not None
        self._spare = [number for number in range(table.width) if number not in used]
        if reading.time:
            self._spare = [n for n in self._spare if not is_timing(reading, self._name(n), n)]
        self._dated = [n for n in self._spare[:200] if are_times(self._name(n), sampled(table, n))]
        self._offered = [] if reading.time else list(map(self._name, self._dated))
        self._may_be_money = bool(reading.time and not reading.amount)
        self._warn_of_hours(table, as_texts(reading.time))
        columns = self._likely(table)[:WEIGHTS_HINTED]
        if name := reading.weight:
            by_name = table.header or name.isdecimal() or not self._spare
            columns = [named(table, name, "weight") if by_name else (columns or self._spare)[0]]
        self._columns = [Weights(n, table.kind.endswith("semicolons")) for n in columns]

    def _warn_of_hours(self, table: Table, times: Sequence[str]) -> None:
        """Warn if a column of hours is unused beside the dates, since it decides their order."""
        hours = [n for n in self._spare[:200] if times and are_hours(sampled(table, n))]
        if hours and "," not in times[0]:
            both = option("time", f"{times[0]},{self._name(hours[0])}")
            log.warning(f"If {self._name(hours[0])!r} has the hours for those times, give {both}.")

    def _likely(self, table: Table) -> list[int]:
        """List the unused columns whose first cells could be weights, the likeliest first."""
        numeric = [n for n in self._spare[:200] if all(map(weights.could_be, sampled(table, n)))]
        numeric = [n for n in numeric if n not in self._dated]
        if not table.header:
            return numeric
        names = {self._name(column): column for column in reversed(numeric)}
        return [names[name] for name in headers.as_weights(reversed(names))]

    def _name(self, column: int) -> str:
        return self._header[column] if self._header else str(column + 1)

    def add(self, block: Block) -> None:
        """Read a block's weights. A bad one raises only if weights were asked for."""
        for column in list(self._columns):
            try:
                column.add(block)
            except InputError:
                if self.wanted:
                    raise
                self._columns.remove(column)
            if not self.wanted:
                column.forget()

    def finish(self) -> Floats | None:
        """Return the weights if they were asked for, or else name the columns not used."""
        if self.wanted:
            return self._columns[0].finish()
        usable = []
        for column in self._columns:
            with suppress(InputError):
                column.finish()
                usable.append(self._name(column.column))
        prefix = "" if self._header else "column "
        if names := [prefix + name for name in map(self._name, self._spare) if name]:
            hints = weight_hint(usable, self._may_be_money) + time_hint(self._offered)
            log.info(f"Not used for the graph: {listed(names)}.{hints}")
        return None
