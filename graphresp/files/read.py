"""Telling a graph file's format by its content."""

from dataclasses import replace
from pathlib import Path

from graphresp.files.formats import (
    apoc,
    edge_list,
    konect,
    matrix_market,
    npz,
    parquet,
    quantware,
    snap,
)
from graphresp.files.text.decoding import TextFile, unpacked
from graphresp.graph.model import Graph, announce
from graphresp.options import PathLike, Reading
from graphresp.progress import log

_TEXT_FORMATS = {
    "mtx": (matrix_market.recognises, matrix_market.read),
    "konect": (konect.recognises, konect.read),
    "quantware": (quantware.recognises, quantware.read),
    "snap": (snap.recognises, snap.read),
    "apoc": (apoc.recognises, apoc.read),
    "csv": (lambda file: True, edge_list.read_text),
}


def read_graph(path: PathLike, reading: Reading | None = None) -> Graph:
    """Read a graph file in any format of `docs/graphs.md`, plain or compressed."""
    path, reading = Path(path), reading or Reading()
    with unpacked(path) as stream:
        start = stream.read(8)
    format_: str | None = reading.format
    if format_ == "npz" or (not format_ and start.startswith(npz.MAGIC)):
        format_, (graph, understood) = "npz", npz.read(path, reading)
    elif format_ == "parquet" or (not format_ and start.startswith(parquet.MAGIC)):
        format_, (graph, understood) = (
            "parquet",
            edge_list.read_table(parquet.Parquet(path), reading),
        )
    else:
        file = TextFile(path)
        if not file.head:
            raise file.error(None, "it is empty. Check that this is the right file.")
        format_ = format_ or next(name for name, (is_, _) in _TEXT_FORMATS.items() if is_(file))
        graph, understood = _TEXT_FORMATS[format_][1](file, reading)
    origin = replace(graph.origin, format=format_, weight=graph.origin.weight or reading.weight)
    graph = replace(graph, origin=origin)
    if reading.caption and graph.captions is None:
        log.warning(f"There is no column {reading.caption!r} to take captions from. Check --nodes.")
    if reading.columns and format_ not in ("csv", "snap", "parquet"):
        log.warning(f"--columns has no effect: the format {format_} says which the ends are.")
    announce(graph, f"Read {path.name} as {understood}")
    return graph
