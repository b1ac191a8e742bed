"""GML, through NetworkX's parser. It is undirected unless it says `directed 1`."""

import re

from graphresp.files.building.records import Records
from graphresp.files.limits import afford
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_OPENING = re.compile(r'(?:\s|#.*|\w+[ \t]+(?:"[^"]*"|[\d.]+)(?=\s))*+graph\s*\[')
_PER_BYTE = 40  # of memory, for NetworkX's dicts


def recognises(file: TextFile) -> bool:
    return bool(_OPENING.match(file.start))


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    import networkx as nx

    afford(file.path, more=_PER_BYTE * file.size)
    with file.open() as stream:
        text = stream.read()
    if not (opening := _OPENING.match(text)):
        raise file.error(1, "GML starts with `graph [`. Check --format.")
    # Others write parallel edges without saying so, which NetworkX would refuse.
    body = re.sub(r"(?m)^\s*multigraph\s+\d\s*$", "", text[opening.end() :], count=1)
    try:
        parsed = nx.parse_gml(f"graph [ multigraph 1 {body}", label=None)
    except (
        nx.NetworkXError,
        TypeError,
        ValueError,
        AttributeError,
        IndexError,
        RecursionError,
    ) as error:
        raise file.error(None, f"it is not valid GML ({str(error)[:200]}). Correct it.") from None
    records = Records(file, reading)
    for node, attributes in parsed.nodes(data=True):
        records.node(node, attributes)
    for source, target, attributes in parsed.edges(data=True):
        records.link(source, target, not parsed.is_directed(), attributes)
    return records.graph("GML")
