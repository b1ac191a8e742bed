"""SNAP: pairs of ids below # comments, which say whether the graph is directed."""

import re
from dataclasses import replace

from graphresp.files.building import edge_list
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.dialect import SPACES
from graphresp.graph.model import Graph
from graphresp.options import Reading

_SAYS = r"#\s*((un)?directed graph|nodes:\s*\d+\s+edges:|fromnodeid\s+tonodeid\s*$)"


def recognises(file: TextFile) -> bool:
    """Say whether the first lines are pairs of numbers with one of SNAP's usual comments."""
    rows = [line for _, line in file.head if not line.lstrip().startswith("#")]
    return any(re.match(_SAYS, line.strip(), re.I) for _, line in file.head) and all(
        re.match(r"\s*\d+\s+\d+", row) for row in rows
    )


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read the pairs as a table, and return the graph and a phrase on how it was read."""
    if any(re.match(r"\s*#\s*undirected graph", line, re.I) for _, line in file.head):
        reading = replace(reading, undirected=True)
    table = Delimited(file, delimiter=SPACES)
    table.kind = "SNAP"
    return edge_list.read_table(table, replace(reading, format="snap"))
