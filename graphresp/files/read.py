"""The way into reading a graph file: it tells the format by the content, and calls its reader."""

import zipfile
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from graphresp.errors import UsageError, option
from graphresp.files import limits, node_weights
from graphresp.files.building import edge_list, teleport
from graphresp.files.building.collecting import Collector, Rereading
from graphresp.files.evidence import FileSource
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
from graphresp.graph.title_check import NodeCheck, no_check
from graphresp.options import PathLike, Reading, Settings
from graphresp.runtime.progress import log
from graphresp.runtime.threads import threads

# Each is read by the module of its name. Announced formats say what they are, and are tried in this
# order. Layouts have to be told by evidence.
_ANNOUNCED = ("mtx", "konect", "quantware", "snap", "apoc", "graphml", "gexf", "gml", "pajek")
_LAYOUTS = ("networkx", "browser", "sif", "adjlist", "matrix", "counted")
_TABLES = ("csv", "triples", "xlsx", "snap", "parquet")
_WITHOUT_COLUMNS = ("npz", "apoc")  # in these, no column can overrule the labels and types
_WITHOUT_PROPERTIES = ("npz", "mediawiki")


def read_graph(
    path: PathLike, reading: Reading | None = None, settings: Settings | None = None
) -> Graph:
    r"""Read a graph from a file, or from a wiki's dump.

    The format is told from the content, and may be any of `docs/graphs.md`.

    Args:
        path: The file, which may be compressed. For a dump, also a folder or a pattern.
        reading: The format, columns and other choices that the file does not make clear.
        settings: Only its `memory` and `threads` count here.

    Returns:
        The graph, held in memory.

    Raises:
        InputError: The file is missing or damaged, can be read in more than one way, or does not
            fit `reading`. The message says what to change.
        TooLargeError: The graph would not fit into the memory.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("links.csv").write_text("source,target,calls\nAda,Bob,3\nBob,Cy,1\n")
        >>> graphresp.read_graph("links.csv")
        <Graph of 3 nodes and 2 links>
        >>> graphresp.read_graph("links.csv", graphresp.Reading(weight="calls")).weighted
        True
    """
    return read_checked(Path(path), reading or Reading(), settings or Settings(), no_check)


def read_checked(
    path: Path,
    reading: Reading,
    settings: Settings,
    check: NodeCheck,
    without_rels: Collection[str] = (),
) -> Graph:
    """Read a graph as `read_graph` does, and `check` its nodes early where the format allows.

    The caller will leave out the types `without_rels`, so that the rules for times pass them over.
    """
    with limits.within(settings), threads(settings.threads):
        reader, by_label = partial(_read, path, check=check), None
        if reading.weight and "=" in reading.weight:
            collector = Collector(reading, reading.weight.split(", "), without_rels)
            by_label = node_weights.read(reader, reading, collector)
        if not by_label:
            collector = Collector(reading, (), without_rels)
        format_, (graph, understood) = by_label or reader(Rereading.of(reading, collector))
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
    if not format_.startswith(_WITHOUT_PROPERTIES):
        lasting = replace(reading, nodes=reading.nodes and Path(reading.nodes).absolute())
        lasting = replace(lasting, weight=None) if by_label else lasting
        again = partial(_again, path.absolute(), settings)
        origin = replace(origin, source=FileSource(again, lasting, graph, collector))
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


def _again(path: Path, settings: Settings, reading: Reading) -> Graph:
    """Read a file once more, as it is stored."""
    with limits.within(settings), threads(settings.threads):
        return _read(path, reading, no_check)[1][0]


def _read(path: Path, reading: Reading, check: NodeCheck) -> tuple[str, tuple[Graph, str]]:
    """Return the name of the file's format, and its graph with a phrase on how it was read."""
    sheet = (reading.sheet.strip().lower(),) if reading.sheet else workbook.LINKS
    if reading.sheet and path.exists() and not zipfile.is_zipfile(path):
        raise UsageError(f"{path} is no .xlsx workbook. Leave out {option('sheet')}.")
    if not reading.sheet and (found := dump.find(path, reading.format)):
        if reading.time:
            raise UsageError(
                f"The links in a wiki's dump have no times. Leave out {option('time')}."
            )
        return mediawiki.read(found, reading, check)
    with unpacked(path, sheet) as stream:
        start = stream.read(512)
    format_: str | None = reading.format
    if format_ == "npz" or (not format_ and start.startswith(npz.MAGIC)):
        return "npz", npz.read(path, reading, check)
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
    """Import the module that reads the format or layout of this name."""
    return import_module(f"graphresp.files.{'formats' if name in _ANNOUNCED else 'layouts'}.{name}")


def _recognised(file: TextFile, reading: Reading) -> str:
    """Name the format of a text file, or raise `InputError` if it is unclear or unsupported."""
    for name in _ANNOUNCED:
        if _reader(name).recognises(file):
            return name
    if reading.columns:
        return "csv"
    unsupported.check_text(file)
    return evidence.layout(file, reading)
