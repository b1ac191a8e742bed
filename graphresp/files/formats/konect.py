"""KONECT: `% asym|sym|bip weights`, perhaps `% links rows columns`, then pairs from 1."""

import re
from dataclasses import replace

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import option
from graphresp.files.building.numbered import as_graph, node_numbers, read_links
from graphresp.files.limits import MAX_NODES, afford, check_claim
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.dialect import SPACES
from graphresp.files.text.weights import Weights
from graphresp.graph.model import Graph
from graphresp.graph.relationships import Relationships
from graphresp.options import Reading
from graphresp.runtime.progress import log


def _kind(file: TextFile) -> str | None:
    """Return what the first line declares: "asym", "sym", "bip", or else None."""
    match = re.match(r"\s*%\s*(asym|sym|bip)\b", file.head[0][1], re.I)
    return match and match[1].lower()


def recognises(file: TextFile) -> bool:
    """Say whether the first line declares one of KONECT's three kinds of network."""
    return _kind(file) is not None


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read a KONECT network, and return the graph and a phrase on how it was read.

    A bipartite network's nodes are called "left 1", "right 1" and so on, unless a table names them.
    """
    claims = (re.fullmatch(r"\s*%\s*(\d+)\s+(\d+)\s+(\d+)\s*", line) for _, line in file.head[:2])
    claim = next(filter(None, claims), None)
    links, rows, columns = map(int, claim.groups()) if claim else (0, MAX_NODES, MAX_NODES)
    if claim:
        check_claim(file.path, max(rows, columns), links, file.size)
    bipartite = _kind(file) == "bip"
    reading = replace(reading, undirected=reading.undirected or _kind(file) in ("sym", "bip"))
    highest = (rows, columns) if bipartite else (max(rows, columns),) * 2
    dynamic = "dynamic" in file.head[0][1].lower()
    if dynamic and (reading.weight or reading.time):
        given = option("weight" if reading.weight else "time")
        raise file.error(f"its third column adds and removes links. Leave out {given}.", 1)
    found = _still_there(file, highest) if dynamic else read_links(file, 0, highest, reading)
    sources, targets = found.sources, found.targets
    if not claim:
        rows, columns = (int(end.max(initial=0)) + 1 for end in (sources, targets))
    elif links != len(sources) and not dynamic:
        log.warning(f"{file.path} claims {links:,} links and has {len(sources):,}. Is it whole?")

    count = rows + columns if bipartite else max(rows, columns)
    afford(file.path, count, len(sources), more=100 * count if bipartite else 0)
    targets = targets + rows if bipartite else targets  # each side counts from 1
    graph, arrow = as_graph(count, 1, replace(found, targets=targets), reading)
    if bipartite and reading.nodes is None:
        sides = (("left", rows), ("right", columns))
        names = [f"{side} {n + 1}" for side, size in sides for n in range(size)]
        graph = replace(graph, keys=pa.array(names, pa.large_string()))
    return graph, f"KONECT, column 1 {arrow} column 2"


def _still_there(file: TextFile, highest: tuple[int, int]) -> Relationships:
    """Return the links of a dynamic network whose last event adds them.

    In the third column, −1 removes a link. A fourth column gives the events' times.
    """
    table, times, parts = Delimited(file, delimiter=SPACES), Weights(3, False), []
    if table.width < 3:
        raise table.error("a dynamic network has +1 or -1 in its third column. Correct line 1.")
    for block in table.blocks():
        ends = [node_numbers(block, end, 1, highest[end]) for end in (0, 1)]
        removes = pc.starts_with(block.filled(2, "+1 or -1"), "-").to_numpy(False)
        parts.append(pd.DataFrame({"source": ends[0], "target": ends[1], "removes": removes}))
        if table.width > 3:
            times.add(block)
        afford(file.path, links=5 * sum(map(len, parts)))
    events = pd.concat(parts)
    if table.width > 3:
        events = events.iloc[times.finish().argsort(kind="stable")]
    if _kind(file) == "sym":
        pair = events[["source", "target"]]
        events = events.assign(source=pair.min(axis=1), target=pair.max(axis=1))
    events = events.drop_duplicates(["source", "target"], keep="last")
    left = events[~events.removes]
    return Relationships(left.source.to_numpy(), left.target.to_numpy())
