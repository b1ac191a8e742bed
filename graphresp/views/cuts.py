"""A cut in sentences and tables, which every view words alike."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pandas as pd

from graphresp.errors import option
from graphresp.graph.kinds import arrow
from graphresp.graph.labels import with_label
from graphresp.graph.origin import lacks_in_words
from graphresp.result import Cut, Row, records
from graphresp.runtime.progress import counted
from graphresp.views import properties, sides, story, timing, ways
from graphresp.views.lights import Lights
from graphresp.views.text import printable
from graphresp.views.words import flow, listed, percent

Naming = Callable[[Row, bool, str], str]  # writes a node, or with "source" or "target" a link's end

_CHOKES = 10  # that are listed
_NAMED = 3  # in a sentence
_LEFT = (
    "“Left” counts today's trips, and not those that would take their place. While one path "
    "remains, someone who chooses each step still gets through."
)
_LEFT_OF_MONEY = (
    "What is cut keeps the money that reaches it, and all other payments stay as they were. Only "
    "paths that carried some of the money count."
)


class Section(NamedTuple):
    """One part of the answer: its sentences, a table, and what to know about that."""

    heading: str
    lines: list[str]
    headers: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    subjects: Sequence[Row] = ()  # the node or link of each row, which its `name` column names
    name: int = 0
    legend: str = ""


def titled(row: Row, mixed: bool, end: str = "") -> str:
    """Write a node as people read it: its title, with its label where the graph has several."""
    prefix = f"{end}_" if end else ""
    return with_label(row[f"{prefix}title"], row.get(f"{prefix}label") if mixed else None)


def keyed(row: Row, mixed: bool, end: str = "") -> str:
    """Do as `titled`, and add what tells the node from its namesakes, lest one of those be cut."""
    prefix, key = f"{end}_" if end else "", row[end or "key"]
    if row.get(f"{prefix}is_twin"):
        key = row.get(f"{prefix}alias") or row.get(f"{prefix}element_id") or key
    shows_key = row[f"{prefix}title"] in (str(key), f"{row.get(f'{prefix}label')} {key}")
    title = titled(row, mixed, end)
    return title if key is None or shows_key else f"{title} [{key}]"


def sections(cut: Cut, naming: Naming = keyed) -> list[Section]:
    """Give all parts of the answer."""
    return [order(cut, naming), *rest(cut, naming)]


def order(cut: Cut, naming: Naming = keyed) -> Section:
    """Give the first part: what stops the most trips soonest, after a word on the question."""
    trace, rows = cut.trace, records(cut.cuts)
    if trace.steps is None:
        first, *others = story.answer(trace)
        return Section("", [f"{first} There is nothing to cut.", *others])
    between, among = "from {} to {}".format(*story.ends(trace)), printable(listed(cut.among))
    lead = (
        f"Nothing that may be cut stops {'a trip' if trace.amount is None else 'money'} {between}."
    )
    if len(trace.start) > 1 and not trace.each:
        lead += (
            " Pooled trips count from the last start that they leave. To follow each start by "
            f"itself, add {option('each', True)}."
        )
    if rows:
        name, part = _name(cut, rows[0]), _percent(cut, rows[0]["stops"])
        lead = f"Cutting {name} stops {part} of the {flow(trace)} {between}."
        lead += " That is only a detour, and closes no path." if rows[0]["dead_end"] else ""
        these = f"The first {len(rows):,} together leave" if len(rows) > 1 else "That leaves"
        left = (
            f"{_percent(cut, rows[-1]['left'])} of {'them' if trace.amount is None else 'it'}"
            if not leaves_no_path(cut)
            else f"no {_path(cut)}"
        )
        lead += f" {these} {left}."
    lines = [
        lead,
        "" if trace.amount is None else timing.arrived(trace, story.ends(trace)[1]),
        " ".join(sides.reach(trace)),
        timing.order(trace),
        printable(" ".join(trace.time_notes)),
        story.on_arrows(trace),
        printable(lacks_in_words(trace)),
        f"Only {among} may be cut." if among else "",
        printable(" ".join([*trace.notes, *cut.property_notes])),
    ]
    figures = {"stops": [_percent(cut, row["stops"]) for row in rows]}
    figures["left"] = [_percent(cut, row["left"]) for row in rows]
    if len(trace.start) > 1:
        figures["starts cut off so far"] = [f"{row['cut_off']:,}" for row in rows]
    left = _LEFT if trace.amount is None else _LEFT_OF_MONEY
    legend = f"{left} The error is at most {cut.error_bound:.1e}." if rows else ""
    if cut.cuts.dead_end.any():
        legend += (
            " A detour only leads trips back to where they were, so cutting it closes no path."
        )
    table = _table(cut, rows, figures, "in this order", naming)
    return Section("", list(filter(None, lines)), *table, legend)


def leaves_no_path(cut: Cut) -> bool:
    """Say whether all of the order together leaves no path."""
    return len(cut.cuts) > 0 and bool(cut.cuts.cut_off.iloc[-1] == cut.trace.starts_with_path)


def caption(cut: Cut, lights: Lights) -> str:
    """Explain the marks in the picture, and name the cuts that it lacks."""
    drawn = {mark.partition(":")[0] for mark in marks(cut, lights).values()}
    rows = records(cut.cuts)
    lacking = [_name(cut, row) for n, row in enumerate(rows, 1) if f"cut {n}" not in drawn]
    pale = "Bands turn pale where no drawn way along them is left, and none changes its width."
    sentences = [
        "Each cut is marked with what is left after it and those before it." if drawn else "",
        f"No {_path(cut)} is left." if leaves_no_path(cut) else pale if drawn else "",
        f"Cut too, but not marked: {listed(lacking)}." if lacking else "",
    ]
    return " ".join(filter(None, sentences))


def marks(cut: Cut, lights: Lights) -> dict[str, str]:
    """Word a mark for each node or link of the order that is in the picture, by its id there."""
    found: dict[str, str] = {}
    for number, row in enumerate(records(cut.cuts), 1):
        if any(row.get(f"{end}alias") for end in ("", "source_", "target_")):
            continue  # the picture cannot tell it from its namesakes
        ids = lights.along(nodes := ways.nodes(row))
        ids += lights.along(nodes[::-1]) if row.get("both_ways") else []
        own = [id_ for id_ in ids if id_.startswith("flow") == cut.links]
        found |= dict.fromkeys(own, f"cut {number}: {_percent(cut, row['left'])} left")
    return found


def rest(cut: Cut, naming: Naming = keyed) -> list[Section]:
    """Give the choke points and the fewest, or why they are missing."""
    if cut.trace.steps is None:
        return []
    reason = [printable(cut.fewest_reason)]
    if cut.chokes is None:
        return [Section("", reason)]
    chokes, heading = _chokes(cut, cut.chokes, naming), "The fewest that leave no path"
    if cut.fewest is None:
        return [chokes, Section(heading, reason)]
    rows = records(cut.fewest)
    what = f"all {counted(len(rows), _noun(cut))} of the smallest cut"
    if len(rows) <= _NAMED:
        what = listed([_name(cut, row, naming) for row in rows])
    lead = f"To leave no {_path(cut)}, cut {what}.{' No fewer will do.' if len(rows) > 1 else ''}"
    return [chokes, Section(heading, [lead], *_table(cut, rows, {}, "to cut", naming))]


def _chokes(cut: Cut, table: pd.DataFrame, naming: Naming) -> Section:
    """Word the choke points. With one start, they lie on every path."""
    heading, rows, starts = "Choke points", records(table[:_CHOKES]), cut.trace.starts_with_path
    allowed = (
        " that may be cut" if cut.among or (len(cut.trace.start) > 1 and not cut.trace.each) else ""
    )
    if not rows:
        whose = " from any one start" if len(cut.trace.start) > 1 else ""
        return Section(
            heading, [f"No single {_noun(cut)}{allowed} lies on every {_path(cut)}{whose}."]
        )
    figures = {}
    if len(cut.trace.start) > 1:
        count = rows[0]["cut_off"]
        lead = (
            f"{count:,} of the {counted(starts or 0, 'start')} with a path "
            f"{'depends' if count == 1 else 'depend'} on {_name(cut, rows[0])} for every "
            f"{_path(cut)}."
        )
        figures["starts cut off"] = [f"{row['cut_off']:,}" for row in rows]
    else:
        names = [_name(cut, row) for row in rows[:_NAMED]]
        names += [f"{len(table) - _NAMED:,} more"] if len(table) > _NAMED else []
        lead = f"Every {_path(cut)} needs {listed(names)}."
    which = (
        f"the first {len(rows)} of {len(table):,}" if len(table) > len(rows) else "each by itself"
    )
    return Section(heading, [lead], *_table(cut, rows, figures, which, naming))


def _percent(cut: Cut, share: float) -> str:
    """Format a share, and never call it 100% while something else is stopped or left."""
    is_short = 0.999 <= share < 1 - max(1e-9, 2 * cut.error_bound)
    return "over 99.9%" if is_short else percent(share)


def _path(cut: Cut) -> str:
    """Name the paths that count. Others may stay open."""
    return "path" if cut.trace.amount is None else "path that carried money"


def _noun(cut: Cut) -> str:
    return "link" if cut.links else "node"


def _name(cut: Cut, row: Row, naming: Naming = titled) -> str:
    """Write a node, or a link with the types and stored directions of its relationships."""
    if not cut.links:
        return printable(naming(row, cut.trace.mixed, ""))
    source, target = (naming(row, cut.trace.mixed, end) for end in ("source", "target"))
    sign = arrow(row.get("relationships"))
    return printable(f"{source} {'↔' if row['both_ways'] and sign == '→' else sign} {target}")


def _table(
    cut: Cut, rows: list[Row], figures: dict[str, list[str]], which: str, naming: Naming
) -> tuple[list[str], list[Sequence[str]], list[Row], int]:
    """Make the fields of a `Section` for a table of nodes or links, after their figures."""
    names = [_name(cut, row, naming) for row in rows]
    names = [
        f"{n} (a detour)" if r.get("dead_end") else n for n, r in zip(names, rows, strict=True)
    ]
    columns = figures | {f"{_noun(cut)}s, {which}": names}
    if any(row.get("count") for row in rows):
        columns["when"] = list(map(timing.of_link, rows))
    if any(row.get("properties") for row in rows):
        columns["properties"] = [properties.text(row["properties"]) for row in rows]
    return list(columns), list(zip(*columns.values(), strict=True)), rows, len(figures)
