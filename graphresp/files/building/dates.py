"""The times along a path, in a file that was read without `time`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

import numpy as np

from graphresp.errors import InputError
from graphresp.files.building.collecting import Collector
from graphresp.files.building.timed import TimeColumns
from graphresp.graph.model import Graph, without_links
from graphresp.graph.source import Dates, Step
from graphresp.graph.timing import Held, of_types
from graphresp.runtime.arrays import NO_TIME, Indices
from graphresp.runtime.progress import unheard

_LASTING = re.compile("creat|open|regist|join|found|incorporat", re.I)  # when a party began


class KeptDates:
    """The columns that looked like times while a file was read. They are parsed on first use."""

    def __init__(self, graph: Graph, collector: Collector, reverse: bool) -> None:
        self._nodes = without_links(graph.keys, labels=graph.labels)
        self._collector, self._reverse = collector, reverse

    @cached_property
    def _times(self) -> dict[str, Held]:
        """The times in each of those columns that can be read without help."""
        collector, found = self._collector, {}
        if collector.table is None:  # they were too many to keep
            return {}
        of_nodes = [n for part in collector.node_of for n in part.dated if not _LASTING.search(n)]
        columns = TimeColumns(self._nodes, collector.table, collector)
        for name in dict.fromkeys([*collector.links.dated, *of_nodes]):
            with suppress(InputError), unheard():
                found[name] = columns.times([name], None)[0]
        return found

    def along(self, steps: Sequence[Step], rows: Sequence[int]) -> Dates | None:
        """Do as `Source.dates`, with the first column that has times on two of the steps."""
        pairs = list(pairwise(rows))
        for name, held in self._times.items():
            if held.rows is not None:
                times = [
                    held.rows[self._behind(s, *ends)] for s, ends in zip(steps, pairs, strict=True)
                ]
            elif held.nodes is not None and all(NO_TIME in held.nodes[list(p)] for p in pairs):
                times = [held.nodes[list(pair)] for pair in pairs]  # events between their parties
            else:
                continue
            times = [each[each != NO_TIME] for each in times]
            if sum(len(each) > 0 for each in times) > 1:
                return Dates([name], [each if len(each) else np.array([NO_TIME]) for each in times])
        unread = [] if self._times else self._collector.links.dated[:1]
        return Dates(unread, []) if unread else None

    def _behind(self, step: Step, source: int, target: int) -> Indices:
        """Find the rows of the file that a step takes."""
        table = self._collector.table
        assert table is not None
        if self._reverse:
            source, target = target, source
        fits = (table.sources == source) & (table.targets == target)
        fits |= (table.sources == target) & (table.targets == source) & self._collector.both
        if step.kinds and table.type_names:
            fits &= of_types(table, dict(step.kinds))
        return np.flatnonzero(fits)
