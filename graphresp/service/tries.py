"""Other questions to offer beside the page's own, each in words and as its address."""

from graphresp.errors import InputError
from graphresp.graph.model import Graph, described
from graphresp.result import Trace, records
from graphresp.service import naming
from graphresp.service.address import Address
from graphresp.service.loaded import LoadedGraph

Try = tuple[str, Address]

_REACHED = 3


def left_out(graph: Graph, address: Address) -> list[Try]:
    """List what a question leaves out, each with the address that brings it back."""
    found = []
    for name in address.values("without"):
        text = f"{name[:-2]} nodes" if name.endswith(":*") else naming.shown(graph, name).title
        found.append((text, address.toggling("without", name)))
    types = address.values("without_rel")
    return found + [(f"{name} links", address.toggling("without_rel", name)) for name in types]


def without_a_path(loaded: LoadedGraph, address: Address, trace: Trace) -> list[Try]:
    """List what to try where nothing reaches the end."""
    graph, found = loaded.graph, []
    if address.values("since") or address.values("until"):
        found.append(("Ask about all times", address.setting(since=None, until=None)))
    found += [(f"Bring back {text}", to) for text, to in left_out(graph, address)]
    if trace.way_back is not False:
        found.append(("Ask the other way round", address.swapped()))
    try:
        start = graph.find(name := address.values("from")[0])
    except InputError:  # it is a label
        return [*found, ("See some questions that have an answer", Address())]
    for end in records(described(graph, loaded.overview.reached(start)[:_REACHED])):
        if other := loaded.name_of(end):
            text = f"See how {graph.titles_of([start])[0]} leads to {end['title']}"
            found.append((text, Address.of([("from", name), ("to", other)])))
    return [*found, ("See some questions that have an answer", Address())]
