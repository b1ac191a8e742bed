"""GraphML, which is streamed here.

NetworkX's reader refuses mixed directions and drops nested graphs.
"""

from xml.etree.ElementTree import Element

from graphresp.files.building.node_list import BETWEEN_LABELS
from graphresp.files.building.records import Records
from graphresp.files.formats import markup
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading


def recognises(file: TextFile) -> bool:
    """Say whether the file is XML whose root is <graphml>."""
    return markup.root(file) == "graphml"


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Stream the nodes and edges, and return the graph and the format's name for messages."""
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

    for element, around in markup.elements(file):
        kind = markup.name(element)
        if kind == "key":
            name = names[element.get("id")] = element.get("attr.name") or element.get("id", "")
            for default in markup.children(element, "default"):
                for owner, values in defaults.items():
                    if element.get("for", "all") in ("all", owner):
                        values[name] = default.text
        elif kind == "node":
            values = data(element)
            records.node(markup.required(file, element, "id"), values, _labels(element, values))
        elif kind == "edge" and around:
            usual = str(around[-1].get("edgedefault") != "undirected")
            ends = (markup.required(file, element, end) for end in ("source", "target"))
            both = element.get("directed", usual).lower() in ("false", "0")
            values = data(element)
            type_ = values.pop("labelE", element.get("label"))  # TinkerPop's, or APOC's
            if type_ and values.get("label") == type_:
                del values["label"]
            records.link(next(ends), next(ends), values, both, type_)
        elif kind == "hyperedge":
            raise file.error("it has hyperedges, and a link has two ends. Write them as edges.")
        elif kind == "graph" and len(around) == 1 and (graphs := graphs + 1) > 1:
            raise file.error("it holds several graphs. Save the one that you mean by itself.")
    return records.graph("GraphML")


def _labels(node: Element, values: dict[str, str | None]) -> str:
    """Read TinkerPop's labelV, or APOC's labels, which are written as in :Author:Editor."""
    apocs = node.get("labels") or values.get("labels") or ""
    if apocs.startswith(":"):
        return apocs.replace(":", BETWEEN_LABELS)
    return (values.get("labelV") or "").replace("::", BETWEEN_LABELS)
