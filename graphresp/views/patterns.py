"""A trace's patterns as text."""

from graphresp.result import Row, Trace, records
from graphresp.views.text import printable
from graphresp.views.ways import Steps, way
from graphresp.views.words import names, percent

_LONG_PATTERN = 4  # steps; a longer one that repeats itself is written once


def _pattern(trace: Trace, steps: list[Row]) -> str:
    """Such as Compound –BINDS→ Gene. A node without a label is (), unless it is an end."""
    starts = [node for node in records(trace.drawn_nodes) if node["role"] == "start"]
    first = " or ".join(dict.fromkeys(node.get("label") or node["title"] for node in starts))
    if len(starts) < len(trace.start):  # the picture lacks some, whose labels may be others
        first = names(trace.start)
    labels = [step["label"] or "()" for step in steps]
    kinds: Steps = [[{"type": step["type"], "forward": step["forward"]}] for step in steps]
    for unit in range(1, 3) if len(steps) > _LONG_PATTERN else ():
        if steps == steps[:unit] * (len(steps) // unit):
            once = way(["", *labels[:unit]], kinds[:unit]).strip()
            return f"{printable(first)} ({once}) × {len(steps) // unit}"
    return way([first, *labels[:-1], steps[-1]["label"] or names(trace.end)], kinds)


def listed(trace: Trace) -> list[tuple[float, str]]:
    rows = [] if trace.patterns is None else records(trace.patterns)
    return [(row["share"], _pattern(trace, row["steps"])) for row in rows]


def sentence(trace: Trace) -> str:
    """The sentence that follows the headline. It is empty for a graph that is not mixed."""
    found = listed(trace)
    sentences = [f"{percent(share)} of the flow is {text}." for share, text in found[:1]]
    if trace.unlisted > (found[-1][0] if found else 0):
        sentences.append(
            "The search for patterns stopped at its limit: one that is not listed may have up to "
            f"{percent(trace.unlisted)}."
        )
    return " ".join(sentences)
