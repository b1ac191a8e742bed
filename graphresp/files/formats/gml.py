"""GML, through NetworkX's parser. It is undirected unless it or an edge says `directed 1`."""

import re

from graphresp.errors import option
from graphresp.files.building.records import Records
from graphresp.files.limits import afford
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_OPENING = re.compile(r'(?:\s|#.*|\w+[ \t]+(?:"[^"]*"|[\d.]+)(?=\s))*+graph\s*\[')
_RESPELLED = re.compile(r'"[^"]*"|\b(directed)\b|(?<![\w.])(\d+)(?=[eE][-+]?\d)')
_MALFORMED = (TypeError, ValueError, AttributeError, IndexError, RecursionError)
_PER_BYTE = 40  # of memory, for NetworkX's dicts


def recognises(file: TextFile) -> bool:
    """Say whether the text opens with `graph [`, after any comments and plain attributes."""
    return bool(_OPENING.match(file.start))


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Parse the whole file in memory, and return the graph and the format's name for messages."""
    import networkx as nx

    afford(file.path, more=_PER_BYTE * file.size)
    with file.open() as stream:
        text = stream.read()
    if not (opening := _OPENING.match(text)):
        raise file.error(f"GML starts with `graph [`. Check {option('format')}.", 1)
    body = _RESPELLED.sub(_respelled, text[opening.end() :])
    try:
        parsed = nx.parse_gml(f"graph [ multigraph 1 directed 1 {body}", label=None)
    except (nx.NetworkXError, *_MALFORMED) as error:
        raise file.error(f"it is not valid GML ({str(error)[:200]}). Correct it.") from None
    records = Records(file, reading)
    for node, attributes in parsed.nodes(data=True):
        records.node(node, attributes)
    for source, target, attributes in parsed.edges(data=True):
        is_directed = attributes.pop("isdirected", parsed.graph.get("isdirected"))
        records.link(source, target, attributes, not is_directed)
    return records.graph("GML")


def _respelled(found: re.Match[str]) -> str:
    """Respell a token that NetworkX would get wrong: `directed`, or a number such as 1e-05.

    NetworkX reads 1e-05 as 1, and keeps a link's direction only in a directed multigraph.
    """
    return "isdirected" if found[1] else f"{found[2]}.0" if found[2] else found[0]
