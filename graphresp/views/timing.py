"""What a trace says of time and of money, in words."""

from graphresp.errors import option
from graphresp.graph.origin import window_in_words
from graphresp.result import Row, Trace
from graphresp.views import sides
from graphresp.views.text import printable
from graphresp.views.words import listed, money, percent

RULE = (
    "That is by the pro rata rule: each node mixes what it holds, and pays out of the mixture. "
    "It is an attribution, not a proof."
)


def arrived(trace: Trace, end: str) -> str:
    """Say how much of the starts' money reached the ends."""
    assert trace.amount is not None and trace.paid is not None
    start = sides.name_all(trace, "start")
    window = f" {printable(window)}" if (window := window_in_words(trace)) else ""
    return (
        f"{money(trace.amount)} of the {money(trace.paid)} that {start} paid{window} reached {end} "
        f"({percent(trace.chance)})."
    )


def order(trace: Trace) -> str:
    """Say by which rule a flow respects time, and how much of it needs no time."""
    if trace.amount is not None:
        return RULE
    if not trace.time:
        return ""
    sentence = f"Trips go only forward in time, by {printable(listed(trace.time))}."
    if not trace.timeless_types or trace.timeless is None:
        return sentence
    types, have = printable(" or ".join(trace.timeless_types)), len(trace.timeless_types) > 1
    ways = " and go both ways" if have else " and goes both ways"
    return (
        f"{sentence} {percent(trace.timeless)} of them need {types}, which "
        f"{'have' if have else 'has'} no time{ways if trace.chose_both_ways else ''}."
    )


def no_path(trace: Trace, start: str, end: str) -> str:
    """Say why nothing reaches the end, although a path would if time or money were ignored."""
    window = printable(window_in_words(trace))
    if trace.no_path == "order":
        return (
            f"No path from {start} to {end} is in order. There are paths, but each goes back in "
            "time at some step."
        )
    if trace.no_path == "window":
        empty = f"{start} paid nothing then. " if trace.paid == 0 else ""
        doubt = "" if trace.amount is None else ", though it may carry no money"
        return (
            f"No path from {start} to {end} is in order within the window ({window}). {empty}"
            f"A wider window has one{doubt}."
        )
    why = "each passes a node that had paid out all it had by then, or a link that is no payment"
    return (
        f"No money from {start} reached {end}. There are paths in order, but "
        f"{why if trace.paid else f'{start} made no payment'}. To see them, leave out "
        f"{option('amount')}."
    )


def period(first: object, last: object, count: int) -> str:
    """Write when some relationships were, and how many if several, as in "2015 to 2016 (3)"."""
    times = "any time" if first is None else " to ".join(dict.fromkeys(map(str, (first, last))))
    return f"{times} ({count:,})" if count > 1 else times


def of_link(link: Row) -> str:
    """Write when a link's flow took it. Without times, the text is empty."""
    return period(link["first"], link["last"], link["count"]) if link.get("count") else ""


def of_path(path: Row) -> list[str]:
    """Write a line with the times of each step of a path, if it has any."""
    if not path.get("counts"):
        return []
    return ["when: " + ", then ".join(map(period, path["firsts"], path["lasts"], path["counts"]))]
