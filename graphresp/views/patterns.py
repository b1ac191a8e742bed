"""A trace's patterns as text."""

from typing import NamedTuple

from graphresp.options import ALL
from graphresp.result import Row, Trace, records
from graphresp.views.text import printable
from graphresp.views.ways import Steps, told_apart, way
from graphresp.views.words import names, percent

_LONG_PATTERN = 4  # steps; a longer one that repeats itself is written once


class Listed(NamedTuple):
    """A pattern as it is listed: its share of the flow, its text, and an example."""

    share: float
    text: str
    example: str  # the nodes of one such path; empty where that would add nothing
    steps: list[Row]


def text(trace: Trace, steps: list[Row], kinds: Steps | None = None) -> str:
    """Write a pattern, such as Compound –BINDS→ Gene. `kinds` may give a step several types.

    A node without a label is (), unless it is an end.
    """
    starts = [node for node in records(trace.drawn_nodes) if node["role"] == "start"]
    first = " or ".join(dict.fromkeys(node.get("label") or node["title"] for node in starts))
    if len(starts) < len(trace.start):  # the picture lacks some, whose labels may be others
        first = names(trace.start) if trace.start_set is None else "a start"
    first = first if trace.start_set in (None, ALL) else str(trace.start_set)
    labels = [step["label"] or "()" for step in steps]
    kinds = kinds or [[{"type": step["type"], "forward": step["forward"]}] for step in steps]
    for unit in range(1, 3) if len(steps) > _LONG_PATTERN else ():
        if steps == steps[:unit] * (len(steps) // unit):
            once = way(["", *labels[:unit]], kinds[:unit]).strip()
            return f"{printable(first)} ({once}) × {len(steps) // unit}"
    return way([first, *labels[:-1], steps[-1]["label"] or names(trace.end)], kinds)


def listed(trace: Trace) -> list[Listed]:
    """List the patterns that some path follows without repeating a node, strongest first.

    The direct link of a pair is one row, whatever its types, as it is one in the headline.
    """
    rows = [] if trace.patterns is None else records(trace.patterns)
    rows = [row for row in rows if row.get("example_titles", True)]  # formats up to 3 have none
    direct = [path for path in records(trace.paths) if len(path["titles"]) == 2]
    found = []
    if rows and direct and len(trace.start + trace.end) == 2:
        [path], rows = direct, [row for row in rows if len(row["steps"]) > 1]
        step = {"type": None, "forward": None, "label": path.get("labels", [None])[-1]}
        found.append(
            Listed(path["share"], text(trace, [step], path.get("relationships")), "", [step])
        )
    for row in rows:
        titles, labels = row.get("example_titles"), [step["label"] for step in row["steps"]]
        example = printable(" – ".join(told_apart(titles, [None, *labels]))) if titles else ""
        found.append(Listed(row["share"], text(trace, row["steps"]), example, row["steps"]))
    return sorted(found, key=lambda pattern: -pattern.share)


def sentence(trace: Trace) -> str:
    """Name the strongest pattern. The text is empty for a graph that is not mixed."""
    sentences, shares = [], [] if trace.patterns is None else trace.patterns.share.tolist()
    found = listed(trace)
    for best in found[:1]:
        # One path is then divided among several patterns, and may outweigh each of them.
        is_split = trace.paths.share[0] > 1.1 * best.share
        is_split |= any(best.example == other.example != "" for other in found[1:])
        how = ", counting links of several types in part" if is_split else ""
        sentences.append(f"{percent(best.share)} of the flow is {best.text}{how}.")
    if trace.unlisted > min(shares, default=0):
        sentences.append(
            "The search for patterns stopped at its limit: one that is not listed may have up to "
            f"{percent(trace.unlisted)}."
        )
    return " ".join(sentences)
