"""What lies behind a node, a group or a link of the page: its properties and relationships."""

from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

from graphresp.errors import InputError, UsageError, option
from graphresp.graph import twins
from graphresp.graph.kinds import along
from graphresp.graph.model import Graph, described, directory
from graphresp.graph.origin import window_in_words
from graphresp.graph.source import Evidence, Node, Step, Values
from graphresp.graph.times import Time
from graphresp.result import Trace, records
from graphresp.result.evidence import members_of, node_of
from graphresp.runtime.arrays import NO_TIME
from graphresp.runtime.progress import counted
from graphresp.service.overview import leaving
from graphresp.views import timing

_LISTED = 30  # members of a group, or relationships
_UNSURE = "Its properties cannot be read: it has changed, or cannot be told from another node."

Showable = Callable[[], Sequence[str]]  # gives the properties that the caller may see, or raises


class Details(NamedTuple):
    """What `details.html` shows."""

    summary: str
    entries: Sequence[tuple[str, Values]]  # each with a heading, which may be empty
    remark: str


class End(NamedTuple):
    """What was clicked, or one end of it: a node, or the members of a group."""

    nodes: list[Node]
    number: int  # in the graph, of the first


def end(graph: Graph, trace: Trace | None, name: str | None, group: str | None) -> End:
    """Find a node by its name, or else a group of the trace by its title."""
    if name:
        number = graph.find(name)
        return End(list(map(node_of, records(described(graph, [number])))), number)
    for row in records(trace.groups) if trace and trace.groups is not None else ():
        if row["title"] == group:
            members = members_of(row)
            [first] = twins.typed(directory(graph), [members[0]._asdict()])
            return End(members, graph.find(first or members[0].title))
    raise InputError(f"This answer has no group {group!r}.")


def of_nodes(graph: Graph, clicked: End, showable: Showable) -> Details:
    """Describe a node with its properties, or a group with those of its first members."""
    nodes = clicked.nodes[:_LISTED]
    found, remark = _evidence(graph, showable, set(nodes), set())
    remark = remark or (_UNSURE if set(nodes) - found.nodes.keys() else "")
    if len(clicked.nodes) > 1:
        summary = (
            f"These nodes each only pass the flow between the same two.{_first(len(clicked.nodes))}"
        )
        return Details(summary, [(n.title, found.nodes.get(n, {})) for n in nodes], remark)
    [node] = nodes
    into, out = (links[[clicked.number]].nnz for links in (graph.backlinks, graph.matrix))
    key = None if node.key is None or str(node.key) == node.title else f"key {node.key}"
    facts = filter(None, (node.label, key, f"{counted(into, 'link')} in and {out:,} out."))
    values = found.nodes.get(node, {})
    return Details(
        ", ".join(facts), [("", values)], remark or ("" if values else "It has no properties.")
    )


def of_link(
    graph: Graph, source: End, target: End, period: tuple[Time, Time] | None, showable: Showable
) -> Details:
    """List the relationships behind a link, or with a `period` those within it."""
    if not graph.matrix[source.number, target.number]:
        raise InputError("The graph has no such link.")
    kinds = graph.kinds.between(source.number, target.number) if graph.kinds else None
    ways = None if kinds is None else tuple((kind["type"], kind["forward"]) for kind in kinds)
    when = f" at the times that carry this flow, {timing.period(*period, 1)}" if period else ""
    if not period and (period := _within_window(graph, source, target)):
        when = f" {window_in_words(graph.origin)}"
    pairs = list(product(source.nodes, target.nodes))
    steps = [Step(*pair, ways, period) for pair in pairs[:_LISTED]]
    found, remark = _evidence(graph, showable, {n for s in steps for n in s[:2]}, set(steps))
    entries = [
        (along([step.source.title, step.target.title], [[kind]]), values)
        for step in steps
        for kind, values in found.steps.get(step, ())
    ]
    summary = along([source.nodes[0].title, target.nodes[0].title], [kinds])
    if entries:
        least = "At least " if len(pairs) > _LISTED else ""
        summary = f"{least}{counted(len(entries), 'relationship')}{when}.{_first(len(entries))}"
    return Details(summary, entries[:_LISTED], remark or ("" if entries else _UNSURE))


def _within_window(graph: Graph, source: End, target: End) -> tuple[Time, Time] | None:
    """Return a link's first and last time, if the graph has a window and the link only times."""
    if not (graph.origin.timing and window_in_words(graph.origin)):
        return None
    targets, times = leaving(graph, source.number)
    if times is None or not len(own := times[targets == target.number]) or NO_TIME in own:
        return None
    return graph.origin.timing.clock.told(own.min()), graph.origin.timing.clock.told(own.max())


def _first(count: int) -> str:
    return f" These are the first {_LISTED}." if count > _LISTED else ""


def _evidence(
    graph: Graph, showable: Showable, nodes: set[Node], steps: set[Step]
) -> tuple[Evidence, str]:
    """Read all properties that may be shown, or say why there are none."""
    if not (source := graph.origin.source):
        return Evidence({}, {}), "This graph's file keeps no properties."
    try:
        return source.evidence(showable(), nodes, steps), ""
    except UsageError:
        advice = f"To allow all, start the explorer with {option('show', '*')}."
        return Evidence({}, {}), f"No properties are given out at this address. {advice}"
    except InputError as error:
        return Evidence({}, {}), str(error)
