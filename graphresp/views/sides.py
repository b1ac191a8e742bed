"""A trace's starts and ends in words, where there are several."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from graphresp.google.ranking import TIE
from graphresp.options import ALL
from graphresp.result import Row, Trace, records
from graphresp.runtime.progress import counted
from graphresp.views import words
from graphresp.views.text import printable

Which = Literal["start", "end"]

_NAMED = 3  # in a sentence


class Listing(NamedTuple):
    """The first rows of the table of starts or of ends, under a heading that counts the rest."""

    heading: str
    rows: list[Row]
    measure: str  # what the `figures` are
    figures: list[str]


def _count(trace: Trace, which: Which) -> str:
    """Count a side's nodes, as in "300 User nodes", or "3 starts" for a list."""
    label = getattr(trace, f"{which}_set")
    noun = which if label is None else "node" if label == ALL else f"{printable(label)} node"
    return counted(len(getattr(trace, which)), noun)


def name(trace: Trace, which: Which) -> str:
    """Name a side within a sentence, as in "A or B" or "any of 300 User nodes"."""
    titles = getattr(trace, which)
    is_set = getattr(trace, f"{which}_set") is not None and len(titles) > 1
    return f"any of {_count(trace, which)}" if is_set else words.names(titles)


def name_all(trace: Trace, which: Which) -> str:
    """Name all of a side together, as in "A and B" or "300 User nodes"."""
    titles = getattr(trace, which)
    if len(titles) > (_NAMED if getattr(trace, f"{which}_set") is None else 1):
        return _count(trace, which)
    return words.listed(list(map(printable, titles)))


def is_about_sets(trace: Trace) -> bool:
    """Say whether the question is who reaches what, so that the answer must begin with that."""
    has_set = trace.each or trace.start_set or trace.end_set
    return bool(has_set) and len(trace.start) + len(trace.end) > 2


def reach(trace: Trace) -> list[str]:
    """Say how many of several starts have a path, and how many of several ends one leads to."""
    found = [_starts_with_path(trace)] if len(trace.start) > 1 else []
    return found + ([_ends_with_path(trace)] if len(trace.end) > 1 else [])


def _starts_with_path(trace: Trace) -> str:
    count = trace.starts_with_path
    have = "has" if count == 1 else "have"
    return f"{count:,} of {_count(trace, 'start')} {have} a path to {name(trace, 'end')}."


def _ends_with_path(trace: Trace) -> str:
    return f"A path leads to {trace.ends_with_path:,} of {_count(trace, 'end')}."


def sentences(trace: Trace) -> list[str]:
    """Do as `reach`, and say which starts and ends matter most."""
    if trace.starts is None or trace.ends is None:
        return []
    found, starts = [], trace.starts_with_path or 0
    if len(trace.start) > 1:
        if starts == 1:
            most = f"That is {printable(trace.starts.title.iloc[0])}."
        elif trace.amount is not None:
            most = f"Most of the money is from {_leaders(trace, 'start')}."
        elif trace.each:
            most = f"A random walk gets there most often from {_leaders(trace, 'start')}."
        else:
            most = f"Most trips begin at {_leaders(trace, 'start')}."
        found.append(f"{_starts_with_path(trace)} {most}")
    if len(trace.end) > 1:
        who = f"{name(trace, 'start')} leads" if len(trace.start) == 1 else "They lead"
        who = "It leads" if len(trace.start) > starts == 1 else who
        found.append(f"{who} most to {_leaders(trace, 'end')}. {_ends_with_path(trace)}")
    return found


def _first(table: pd.DataFrame, count: int) -> list[Row]:
    """List a side's first rows. In each, `told_by` is its key or id if another has its title."""
    rows, twins = records(table[:count]), table.title.duplicated(keep=False)
    return [
        row | {"told_by": _beside_title(row) if is_twin else None}
        for row, is_twin in zip(rows, twins, strict=False)
    ]


def _beside_title(row: Row) -> object:
    return row.get("element_id") if str(row["key"]) in (row["title"], "None") else row["key"]


def told(row: Row) -> str:
    """Give a node's title, and its key where that tells it from another of its side."""
    return str(row["title"]) if row.get("told_by") is None else f"{row['title']} [{row['told_by']}]"


def _leaders(trace: Trace, which: Which) -> str:
    """Name a side's first nodes, and count the others that tie with the last of those."""
    table, by_chance = getattr(trace, f"{which}s"), trace.each and which == "start"
    measure = "amount" if "amount" in table else "chance" if by_chance else "share"
    values, written = table[measure].to_numpy(), words.money if "amount" in table else words.percent
    rows = [row for row in _first(table, _NAMED) if row["share"]]
    parts = [
        printable(told(row)) + ("" if measure == "chance" else f" ({written(row[measure])})")
        for row in rows
    ]
    tied = int(np.isclose(values[len(rows) :], values[len(rows) - 1], TIE, 0).sum())
    return words.listed(parts) + (f", the last in a tie with {tied:,} more" if tied else "")


def along_arrows(trace: Trace) -> str:
    """Say how many of several starts and ends have a path that follows the arrows."""
    parts = []
    if len(trace.start) > 1:
        parts.append(f"from {trace.starts_along_arrows:,} of {_count(trace, 'start')}")
    if len(trace.end) > 1:
        parts.append(f"to {trace.ends_along_arrows:,} of {_count(trace, 'end')}")
    return (
        f"Paths may go against the arrows here. One that follows them leads {' and '.join(parts)}."
    )


def listings(trace: Trace, most: int) -> list[Listing]:
    """List up to so many starts and ends, for each side that has several."""
    found = []
    sides: tuple[Which, Which] = ("start", "end")
    for which in sides:
        table, count = getattr(trace, f"{which}s"), len(getattr(trace, which))
        if table is None or table.empty or count == 1:
            continue
        rows, with_path = _first(table, most), getattr(trace, f"{which}s_with_path")
        heading = f"{which}s: " + (f"the first {len(rows):,} of " if len(rows) < with_path else "")
        heading += f"{with_path:,} with a path"
        if none := count - with_path:
            heading += f"; {none:,} {'has' if none == 1 else 'have'} none"
        if trace.amount is not None:
            found.append(Listing(heading, rows, "amount", [words.money(r["amount"]) for r in rows]))
        elif trace.each and which == "start":
            found.append(Listing(heading, rows, "chance", [words.odds(r["chance"]) for r in rows]))
        else:
            found.append(Listing(heading, rows, "trips", [words.percent(r["share"]) for r in rows]))
    return found


def legend(trace: Trace) -> str:
    """Explain what the tables of starts and ends could be taken to say, and do not."""
    of_ends = "A trip ends at the first end that it reaches."
    of_starts = (
        "" if trace.each else "The starts are pooled: a trip counts for the last that it left."
    )
    if trace.amount is not None:
        of_ends = "Money stays at the first end that it reaches."
        of_starts = (
            "Money that several starts paid in turn counts for each of them, but once in the total."
            if trace.each
            else "The starts are pooled: money counts for the last that paid it."
        )
    parts = [of_ends] if trace.ends is not None and len(trace.end) > 1 else []
    parts += [of_starts] if trace.starts is not None and len(trace.start) > 1 else []
    return " ".join(filter(None, parts))
