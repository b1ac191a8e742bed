"""GEXF, Gephi's format. Of a dynamic graph, every link that was ever there counts."""

from xml.etree.ElementTree import Element

from graphresp.files.building.records import Records
from graphresp.files.formats import markup
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading


def recognises(file: TextFile) -> bool:
    """Say whether the file is XML whose root is <gexf>."""
    return markup.root(file) == "gexf"


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Stream the nodes and edges, and return the graph and the format's name for messages."""
    records, titles = Records(file, reading), dict[tuple[str, str | None], str]()
    defaults: dict[str, dict[str, str | None]] = {"node": {}, "edge": {"weight": "1"}}

    def values(element: Element) -> dict[str, str | None]:
        kind = markup.name(element)
        own = ("label", "weight", *(("start", "timestamp") if kind == "edge" else ()))
        found = defaults[kind] | {k: v for k, v in element.items() if k in own}
        for group in markup.children(element, "attvalues"):
            for item in group:
                key = item.get("for") or item.get("id")
                found[titles.get((kind, key), key or "")] = item.get("value")
        return found

    for element, around in markup.elements(file):
        kind = markup.name(element)
        if kind == "attribute" and around:
            owner, title = around[-1].get("class", "node"), element.get("title", "")
            title = "weight" if "weight" in (title.lower(), element.get("id")) else title
            titles[owner, element.get("id")] = title
            for default in markup.children(element, "default"):
                defaults.get(owner, {})[title] = default.text
        elif kind == "node":
            records.node(markup.required(file, element, "id"), values(element))
        elif kind == "edge":
            usual = around[1].get("defaultedgetype") if len(around) > 1 else None
            ends = (markup.required(file, element, end) for end in ("source", "target"))
            both = (element.get("type") or usual or "undirected").lower() != "directed"
            records.link(next(ends), next(ends), values(element), both)
    return records.graph("GEXF")
