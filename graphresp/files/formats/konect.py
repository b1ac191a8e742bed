"""KONECT: `% asym|sym|bip weights`, perhaps `% links rows columns`, then pairs from 1."""

import re

import pyarrow as pa

from graphresp.files.formats import node_list
from graphresp.files.formats.numbered import read_links
from graphresp.files.limits import MAX_NODES, check_claim
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph, assemble
from graphresp.options import Reading
from graphresp.progress import log


def _kind(file: TextFile) -> str | None:
    match = re.match(r"\s*%\s*(asym|sym|bip)\b", file.head[0][1], re.I)
    return match and match[1].lower()


def recognises(file: TextFile) -> bool:
    return _kind(file) is not None


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    claims = (re.fullmatch(r"\s*%\s*(\d+)\s+(\d+)\s+(\d+)\s*", line) for _, line in file.head[:2])
    claim = next(filter(None, claims), None)
    links, rows, columns = map(int, claim.groups()) if claim else (0, MAX_NODES, MAX_NODES)
    check_claim(file.path, max(rows, columns), links, file.size)
    bipartite, undirected = (
        _kind(file) == "bip",
        reading.undirected or _kind(file) in ("sym", "bip"),
    )
    highest = (rows, columns) if bipartite else (max(rows, columns),) * 2
    sources, targets, weights = read_links(file, 0, highest, reading)
    if not claim:
        rows, columns = (int(end.max(initial=0)) + 1 for end in (sources, targets))
    elif links != len(sources):
        log.warning(f"{file.path} claims {links:,} links and has {len(sources):,}. Is it whole?")

    keys, captions = node_list.numbered(
        rows + columns if bipartite else max(rows, columns), 1, reading
    )
    if bipartite:  # each side counts from 1
        targets = targets + rows
        if reading.nodes is None:
            sides = (("left", rows), ("right", columns))
            names = [f"{side} {n + 1}" for side, count in sides for n in range(count)]
            keys = pa.array(names, pa.large_string())
    graph = assemble(keys, sources, targets, weights, undirected=undirected, captions=captions)
    return graph, f"KONECT, column 1 {'↔' if undirected else '→'} column 2"
