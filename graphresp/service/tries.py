"""Other questions to offer beside the page's own, each in words and as its address."""

import numpy as np

from graphresp.errors import InputError
from graphresp.graph.model import Graph, described, meant
from graphresp.graph.sets import nodes_of
from graphresp.result import Trace, records
from graphresp.runtime.arrays import Indices
from graphresp.service import naming
from graphresp.service.address import SIDES, Address
from graphresp.service.loaded import LoadedGraph

Try = tuple[str, Address]

_REACHED = 3
_NARROWING = ("without", "without_rel", "since", "until")


def left_out(graph: Graph, address: Address) -> list[Try]:
    """List what a question leaves out, each with the address that brings it back."""
    found = []
    for name in address.values("without"):
        text = f"{name[:-2]} nodes" if name.endswith(":*") else naming.shown(graph, name).title
        found.append((text, address.toggling("without", name)))
    types = address.values("without_rel")
    return found + [(f"{name} links", address.toggling("without_rel", name)) for name in types]


def lost_end(graph: Graph, address: Address) -> tuple[str, list[Try]] | None:
    """Find a start or an end that the question also leaves out, and the ways to bring it back."""

    def nodes(name: str) -> Indices:
        return nodes_of(meant(graph, [name]))

    gone = zip(address.values("without"), left_out(graph, address), strict=False)
    ways = [(nodes(name), (f"Bring back {text}", to)) for name, (text, to) in gone]
    for name in (name for side in SIDES for name in address.values(side)):
        if found := [way for lost, way in ways if np.isin(nodes(name), lost).all()]:
            return f"“{naming.shown(graph, name).title}” is left out of this question.", found
    return None


def without_a_path(loaded: LoadedGraph, address: Address, trace: Trace) -> list[Try]:
    """List what to try where nothing reaches the end."""
    graph, found = loaded.graph, []
    if trace.no_path == "window":
        found.append(("Ask about all times", address.setting(since=None, until=None)))
    found += [(f"Bring back {text}", to) for text, to in left_out(graph, address)]
    if trace.way_back is not False:
        found.append(("Ask the other way round", address.swapped()))
    try:
        start = graph.find(name := address.values("from")[0])
    except InputError:  # it is a label
        return [*found, ("See some questions that have an answer", Address())]
    whole = ", in the whole graph" if any(map(address.values, _NARROWING)) else ""
    for end in records(described(graph, loaded.overview.reached(start)[:_REACHED])):
        if (other := loaded.name_of(end)) and end["title"] not in trace.end:
            text = f"See how {graph.titles_of([start])[0]} leads to {end['title']}{whole}"
            found.append((text, Address.of([("from", name), ("to", other)])))
    return [*found, ("See some questions that have an answer", Address())]
