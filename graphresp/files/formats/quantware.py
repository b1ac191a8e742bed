"""Quantware, the format of the paper's networks: N, L, then `from to [weight]` from 1."""

import re

from graphresp.files.building.numbered import as_graph, read_links
from graphresp.files.limits import check_claim
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading


def _counts(file: TextFile) -> list[int]:
    """Return the numbers on those of the first two lines that hold nothing else."""
    return [int(line) for _, line in file.head[:2] if re.fullmatch(r"\s*[0-9]{1,30}\s*", line)]


def recognises(file: TextFile) -> bool:
    """Say whether each of the first two lines is a single whole number."""
    return len(_counts(file)) == 2


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read the links and check the counts, and return the graph and a phrase on how it was read."""
    if not recognises(file):
        raise file.error("Quantware starts with its counts of nodes and links, a line each.", 1)
    nodes, links = _counts(file)
    check_claim(file.path, nodes, links, file.size)
    found = read_links(file, line := file.head[1][0], (nodes, nodes), reading)
    if len(found) != links:
        raise file.error(f"it claims {links:,} links and has {len(found):,}. Is it whole?", line)
    graph, arrow = as_graph(nodes, 1, found, reading)
    return graph, f"Quantware, column 1 {arrow} column 2"


def subset(lines: list[str]) -> list[int] | None:
    """Return the positions in a Quantware subset file, or None if these lines are not one.

    Such a file has a count, and then that many nodes, numbered from 0.
    """
    numbers = " ".join(lines).split()
    if numbers and all(re.fullmatch("[0-9]{1,10}", number) for number in numbers):
        count, *positions = map(int, numbers)
        return positions if count == len(positions) else None
    return None
