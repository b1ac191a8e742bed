"""Telling a graph file's format by its content."""

import zipfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from types import ModuleType

from graphresp.errors import UsageError, option
from graphresp.files import limits
from graphresp.files.building import edge_list, teleport
from graphresp.files.formats import npz, unsupported
from graphresp.files.layouts import evidence
from graphresp.files.mediawiki import dump
from graphresp.files.mediawiki import read as mediawiki
from graphresp.files.text import parquet, workbook
from graphresp.files.text.compression import unpacked
from graphresp.files.text.decoding import TextFile
from graphresp.graph.changes import turned_round, with_teleport
from graphresp.graph.model import Graph
from graphresp.graph.remarks import announce
from graphresp.options import PathLike, Reading, Settings
from graphresp.runtime.progress import log
from graphresp.runtime.threads import threads

# Each is read by the module of its name. The first kind say what they are, in this order of trying.
_ANNOUNCED = ("mtx", "konect", "quantware", "snap", "apoc", "graphml", "gexf", "gml", "pajek")
_LAYOUTS = ("networkx", "browser", "sif", "adjlist", "matrix", "counted")
_TABLES = ("csv", "triples", "xlsx", "snap", "parquet")
_WITHOUT_COLUMNS = ("npz", "apoc")  # that could overrule their own labels and types


def read_graph(
    path: PathLike, reading: Reading | None = None, settings: Settings | None = None
) -> Graph:
    """Read a graph file in any format of `docs/graphs.md`, or a wiki's dump.

    For a dump, `path` may be a folder or a pattern. Of `settings`, memory and threads count.
    """
    path, reading, settings = Path(path), reading or Reading(), settings or Settings()
    with limits.within(settings), threads(settings.threads):
        format_, (graph, understood) = _read(path, reading)
        if reading.teleport and graph.origin.teleport != reading.teleport:
            graph = with_teleport(graph, teleport.read(graph, reading), reading.teleport)
    if reading.reverse and graph.origin.selection and graph.origin.selection.reverse:
        log.info(
            f"This snapshot was exported with {option('reverse')}, so it is not turned round again."
        )
    elif reading.reverse:
        selection = graph.origin.selection and replace(graph.origin.selection, reverse=True)
        graph = replace(turned_round(graph), origin=replace(graph.origin, selection=selection))
        understood += ", turned round"
    origin = replace(graph.origin, format=format_, weight=graph.origin.weight or reading.weight)
    graph = replace(graph, origin=origin)
    if reading.caption and graph.captions is None:
        log.warning(
            f"There is no column {reading.caption!r} to take captions from. Check "
            f"{option('nodes')}."
        )
    for name, found in (("type_column", graph.kinds), ("label_column", graph.labels)):
        if getattr(reading, name) and (found is None or format_ in _WITHOUT_COLUMNS):
            table = f", or give a table of nodes with {option('nodes')}"
            advice = f"Leave it out{table if name == 'label_column' and found is None else ''}."
            raise UsageError(
                f"{path} has no {getattr(reading, name)!r} for {option(name)}. {advice}"
            )
    if reading.columns and format_ not in _TABLES:
        log.warning(
            f"{option('columns')} has no effect: the format {format_} says which the ends are."
        )
    announce(graph, f"Read {path.name or path} as {understood}")
    return graph


def _read(path: Path, reading: Reading) -> tuple[str, tuple[Graph, str]]:
    sheet = (reading.sheet.strip().lower(),) if reading.sheet else workbook.LINKS
    if reading.sheet and path.exists() and not zipfile.is_zipfile(path):
        raise UsageError(f"{path} is no .xlsx workbook. Leave out {option('sheet')}.")
    if not reading.sheet and (found := dump.find(path, reading.format)):
        return mediawiki.read(found, reading)
    with unpacked(path, sheet) as stream:
        start = stream.read(512)
    format_: str | None = reading.format
    if format_ == "npz" or (not format_ and start.startswith(npz.MAGIC)):
        return "npz", npz.read(path, reading)
    if format_ == "parquet" or (not format_ and start.startswith(parquet.MAGIC)):
        return "parquet", edge_list.read_table(parquet.Parquet(path), reading)
    if not format_:
        unsupported.check_binary(path, start)
    file = TextFile(path, sheet)
    if not file.head:
        raise file.error("it is empty. Check that this is the right file.")
    if format_ in (None, "xlsx"):
        format_ = _recognised(file, reading)
    if format_ in (*_ANNOUNCED, *_LAYOUTS):
        return format_, _reader(format_).read(file, reading)
    return format_, edge_list.read_table(edge_list.as_table(file, reading), reading)


def _reader(name: str) -> ModuleType:
    return import_module(f"graphresp.files.{'formats' if name in _ANNOUNCED else 'layouts'}.{name}")


def _recognised(file: TextFile, reading: Reading) -> str:
    for name in _ANNOUNCED:
        if _reader(name).recognises(file):
            return name
    if reading.columns:
        return "csv"
    unsupported.check_text(file)
    return evidence.layout(file, reading)
