"""GraphML. NetworkX's reader refuses mixed directions and drops nested graphs, so this streams."""

from xml.etree.ElementTree import Element

from graphresp.files.building.records import Records
from graphresp.files.formats import markup
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading


def recognises(file: TextFile) -> bool:
    return markup.root(file) == "graphml"


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    records, names, graphs = Records(file, reading), dict[str | None, str](), 0
    defaults: dict[str, dict[str, str | None]] = {"node": {}, "edge": {}}

    def data(element: Element) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for item in markup.children(element, "data"):
            labels = (part.text for part in item.iter() if markup.name(part) == "NodeLabel")  # yEd
            if label := next(labels, None):
                found.setdefault("label", label)
            elif not len(item) and item.text and item.text.strip():
                found[names.get(item.get("key"), item.get("key", ""))] = item.text
        return defaults[markup.name(element)] | found

    for element, around in markup.elements(file, ("node", "edge")):
        kind = markup.name(element)
        if kind == "key":
            name = names[element.get("id")] = element.get("attr.name") or element.get("id", "")
            for default in markup.children(element, "default"):
                for owner, values in defaults.items():
                    if element.get("for", "all") in ("all", owner):
                        values[name] = default.text
        elif kind == "node":
            records.node(markup.required(file, element, "id"), data(element))
        elif kind == "edge" and around:
            usual = str(around[-1].get("edgedefault") != "undirected")
            ends = (markup.required(file, element, end) for end in ("source", "target"))
            both = element.get("directed", usual).lower() in ("false", "0")
            records.link(next(ends), next(ends), data(element), both)
        elif kind == "hyperedge":
            raise file.error("it has hyperedges, and a link has two ends. Write them as edges.")
        elif kind == "graph" and len(around) == 1 and (graphs := graphs + 1) > 1:
            raise file.error("it holds several graphs. Save the one that you mean by itself.")
    return records.graph("GraphML")
