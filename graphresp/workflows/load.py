"""Putting a graph into a database: through Cypher, or through files for neo4j-admin."""

import shutil
from pathlib import Path

from graphresp.database import importer
from graphresp.database import load as loading
from graphresp.database.client import Database, connection_of
from graphresp.errors import InputError, UsageError, option
from graphresp.files.output import check_writable, replacing
from graphresp.graph.labels import are_mixed
from graphresp.graph.model import Graph
from graphresp.options import ALL, Existing, Selection
from graphresp.runtime.progress import counted, log, stage
from graphresp.server.bundled import Server

_WORTH_IMPORTING = 500_000  # nodes and links; the importer costs a restart


def load(
    database: Database,
    graph: Graph,
    selection: Selection | None = None,
    *,
    existing: Existing = "refuse",
) -> None:
    """Create a graph's nodes and links in a database.

    Args:
        database: Where to write.
        graph: The graph to load.
        selection: The one label, the key's property and the one type to write under. `*` keeps
            the graph's own labels or types. The default is Article, `title` and LINKS_TO.
        existing: What to do if the label has nodes already: "refuse", "append" what is not there
            yet, or "replace" them, which deletes them with all their relationships.

    Raises:
        InputError: If the selection does not say where the graph goes, or "append" meets a key
            that is missing or repeated.
        DatabaseError: If existing nodes are refused, or writing fails. The load is written in
            batches, so a note on the error says how to finish it.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [0, 0]], ["Oslo", "Bern"])
        >>> cities = graphresp.Selection(labels="City", key="name", rels="ROAD")
        >>> graphresp.load(db, graph, cities, existing="replace")
        >>> db.export(cities)
        <Graph of 2 nodes and 1 link>
    """
    selection = selection or Selection()
    loading.check(graph, selection, existing)
    connection = connection_of(database)
    with connection.persevering():
        _report_load(graph, selection, *loading.load(connection, graph, selection, existing))


def load_bundled(
    server: Server, database: Database, graph: Graph, selection: Selection, existing: Existing
) -> None:
    """Do as `load`, but put a large graph into an empty bundled server by the bulk importer."""
    loading.check(graph, selection, existing)
    if not (
        graph.nodes + graph.links >= _WORTH_IMPORTING
        and not importer.unsuited_name(graph, selection)
        and loading.is_blank(connection_of(database))
    ):
        load(database, graph, selection, existing=existing)
        return
    folder = server.folder / "bulk"
    with server.locked():
        if not loading.is_blank(connection_of(database)):  # another load got the lock first
            raise UsageError("Another load has just filled the bundled server. Run this again.")
        folder.mkdir(exist_ok=True)
        try:
            with stage("Bulk import"):
                links, multiline = _write_import_files(graph, selection, folder)
                server.import_files(importer.arguments(selection, Path(folder.name), multiline))
        finally:
            shutil.rmtree(folder)
        server.start()
    _report_load(graph, selection, graph.nodes, links)


def check_import_folder(folder: Path) -> None:
    """Raise if neo4j-admin's files cannot go into this folder, or would overwrite other files."""
    check_writable(folder, folder=True)
    if "," in str(folder.absolute()):
        raise InputError(
            f"neo4j-admin cannot read from {folder.absolute()}. Choose a path without a comma."
        )
    for name, start in importer.STARTS.items():
        if (path := folder / name).is_file():
            with path.open("rb") as file:
                if file.read(len(start)) != start:
                    raise InputError(f"{path} exists and is not ours. Choose another folder.")


def export_for_importer(graph: Graph, selection: Selection, folder: Path) -> list[str]:
    """Write neo4j-admin's files, and return the command that imports them."""
    loading.check(graph, selection, "refuse")
    if unsuited := importer.unsuited_name(graph, selection):
        raise UsageError(
            f"neo4j-admin cannot take the name {unsuited!r}. Use letters, digits and _, or `load`."
        )
    _, multiline = _write_import_files(graph, selection, folder)
    _point_out_lost(graph, selection)
    arguments = importer.arguments(selection, folder.absolute(), multiline)
    return ["neo4j-admin", "database", "import", "full", "neo4j", *arguments]


def _write_import_files(graph: Graph, selection: Selection, folder: Path) -> tuple[int, bool]:
    """Write both files. Return the count of relationships, and whether a text has a line break."""
    with replacing(folder / importer.NODES) as nodes, replacing(folder / importer.LINKS) as links:
        written = importer.write_links(graph, selection, links)
        return written, importer.write_nodes(graph, selection, nodes)


def _report_load(graph: Graph, selection: Selection, nodes: int, links: int) -> None:
    """Log how many nodes and relationships were created."""
    label = "" if ALL in selection.labels else f"{selection.labels[0]} "
    kind = "" if ALL in selection.rels else f"{selection.rels[0]} "
    log.info(
        f"Loaded {counted(nodes, f'{label}node')} and {counted(links, f'{kind}relationship')}."
    )
    _point_out_lost(graph, selection)


def _point_out_lost(graph: Graph, selection: Selection) -> None:
    """Say so if the selection drops the graph's own labels or types, and how to keep them."""
    lost = {
        "labels": are_mixed(graph.labels) and ALL not in selection.labels,
        "rels": graph.kinds and len(graph.kinds.types) > 1 and ALL not in selection.rels,
    }
    if options := " ".join(option(name, [ALL]) for name, is_lost in lost.items() if is_lost):
        log.info(
            f"The graph's own labels or types are not kept. To keep them, use {options}. Delete "
            "these nodes first, or the graph will be there twice."
        )
