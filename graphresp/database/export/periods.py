"""Telling which relationships are behind a step of a trace that respects time."""

from collections.abc import Sequence
from functools import cache

import pyarrow as pa

from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.cypher.time_cells import cell_of
from graphresp.database.export.scope import Scope, held
from graphresp.database.export.times import read_times
from graphresp.errors import InputError, option
from graphresp.graph import time_text
from graphresp.graph.times import Clock, Time
from graphresp.options import ALL
from graphresp.runtime.arrays import NO_TIME
from graphresp.runtime.progress import unheard

Period = tuple[Time, Time]


def times_of(scope: Scope) -> str:
    """Write the list of texts for the time of r, which are its own or else those of a and b.

    The list is null if r needs no time, and has no text if r lacks its time or its amount.
    """

    def texts(field: str) -> str:
        types, labels = held(scope, field)
        own = cell_of("r", types)
        due = ["true" if ALL in types else f"r{any_of(types)}"] if types else []
        due += [f"{end}{any_of(labels)}" for end in "ab" if labels]
        ends = f"[t IN [{cell_of('a', labels)}, {cell_of('b', labels)}] WHERE t <> '']"
        found = f"CASE WHEN {own} <> '' THEN [{own}] ELSE {ends} END"
        return f"CASE WHEN {' OR '.join(due)} THEN {found} END" if due else "null"

    if not scope.selection.amount:
        return texts("time")
    return f"CASE WHEN {texts('amount')} = [] THEN [] ELSE {texts('time')} END"


def within(
    scope: Scope, periods: Sequence[Period | None], texts: Sequence[list[str] | None]
) -> list[bool]:
    """Flag the relationships that need no time or have one in their period, given `times_of`."""
    column = pa.array([text for own in texts for text in own or ()], pa.large_string())
    with unheard():
        times, clock = read_times(column, scope.selection.time_format, _unreadable)
    # These few may all be at midnight, where others have an hour.
    clock = Clock("local") if clock.unit == "date" else clock
    window, rest = cache(time_text.window), iter(times.tolist())

    def is_within(period: Period | None, own: list[str]) -> bool:
        known = [time for _, time in zip(own, rest, strict=False) if time != NO_TIME]
        if not (known and period):
            return bool(known)
        first, last = window(clock, *map(str, period))
        return any(first <= time <= last for time in known)

    return [
        own is None or is_within(period, own) for period, own in zip(periods, texts, strict=True)
    ]


def _unreadable(row: int, problem: str) -> InputError:
    return InputError(f"{option('show')} reads the database as it is now, and there {problem}")
