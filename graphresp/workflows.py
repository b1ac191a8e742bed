"""The jobs that join a database to the pipeline: sync, batch and load."""

import shutil
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from graphresp.analysis.many import analyze_pairs, resolve_all
from graphresp.analysis.single import subset_size
from graphresp.analysis.study import analyze
from graphresp.database import importer
from graphresp.database import load as loading
from graphresp.database.client import Database, connection_of
from graphresp.database.connection.transactions import Connection
from graphresp.database.export import whole_graph
from graphresp.database.store import destination, layout, ownership, read, write
from graphresp.errors import GraphrespError, InputError, UsageError
from graphresp.files.output import check_writable, replacing
from graphresp.graph import early
from graphresp.graph.model import Graph, find_all
from graphresp.options import (
    DEFAULT_NAME,
    Existing,
    Question,
    Selection,
    Settings,
    check_name,
    titles_in,
)
from graphresp.progress import counted, log, stage, timed
from graphresp.result import Analysis
from graphresp.server.bundled import Server

_WORTH_IMPORTING = 500_000  # nodes and links; the importer costs a restart


def sync(
    database: Database,
    question: Question | None = None,
    *,
    name: str = DEFAULT_NAME,
    selection: Selection | None = None,
    settings: Settings | None = None,
    graph: Graph | None = None,
    write_top: int | None = None,
) -> Analysis:
    """Export, compute, and store the result under `name`, replacing what was there.

    Given a `graph`, compute from that instead and write by key. With `write_top`, per-node
    values go only to the members and to each ranking's best so many.
    """
    question, settings = question or Question(), settings or Settings()
    _, store_it = computed(database, question, name, selection, settings, graph, write_top)
    return store_it()


def computed(
    database: Database,
    question: Question,
    name: str,
    selection: Selection | None,
    settings: Settings,
    graph: Graph | None,
    write_top: int | None,
) -> tuple[Analysis, Callable[[], Analysis]]:
    """`sync` up to its first write: the analysis, and a function that stores it."""
    connection = connection_of(database)
    selection = _selection(selection, graph, write_top)
    timings: dict[str, float] = {}
    with timed(timings, "check"):
        _check(connection, name, question, selection)
    titles = [*titles_in(question), *settings.seeds]
    with timed(timings, "match" if graph else "export"), early.expecting(titles):
        graph, where = _source(connection, selection, settings, graph, subset_size(question))
    analysis = analyze(graph, question, settings)
    analysis = replace(analysis, timings=timings | analysis.timings)
    return analysis, partial(_write, connection, analysis, where, name, write_top, settings)


def _write(
    connection: Connection,
    analysis: Analysis,
    where: destination.Destination,
    name: str,
    write_top: int | None,
    settings: Settings,
) -> Analysis:
    try:
        with connection.persevering():
            return write.store(connection, analysis, where, name, write_top, settings)
    except GraphrespError as error:
        error.analysis = analysis
        raise


def store(
    database: Database,
    analysis: Analysis,
    graph: Graph,
    is_exported: bool,
    name: str,
    selection: Selection,
    settings: Settings,
) -> Analysis:
    """As `sync`, for an analysis that is computed. `is_exported` from this very database."""
    connection = connection_of(database)
    _check(connection, name, analysis.question, selection)
    where = _destination(connection, graph, is_exported, selection, settings)
    return _write(connection, analysis, where, name, None, settings)


def _check(connection: Connection, name: str, question: Question, selection: Selection) -> None:
    ownership.check_free(connection, check_name(name), question, selection)
    ownership.check_permission(connection, selection, {name: question})


def batch(
    database: Database,
    pairs: Mapping[str, Question],
    *,
    selection: Selection | None = None,
    settings: Settings | None = None,
    graph: Graph | None = None,
    write_top: int | None = 0,
) -> pd.DataFrame:
    """Sync many pairs, by name, on one export. Those stored for this very graph are kept.

    Each row of the result has a `status`, which is synced, kept or failed, and an `error`.
    """
    connection, settings = connection_of(database), settings or Settings()
    selection = _selection(selection, graph, write_top)
    outcomes: dict[str, tuple[str, str | None]] = {}
    for name, question in pairs.items():
        try:
            ownership.check_free(connection, name, question, selection)
        except GraphrespError as error:
            outcomes[name] = "failed", str(error)
    if asked := {name: question for name, question in pairs.items() if name not in outcomes}:
        ownership.check_permission(connection, selection, asked)
        size = max(map(subset_size, asked.values()))
        with early.checking(lambda g: (resolve_all(g, asked), find_all(g, list(settings.seeds)))):
            graph, where = _source(connection, selection, settings, graph, size)
        with connection.persevering():
            outcomes |= _sync_missing(connection, asked, graph, where, settings, write_top)
    rows = [(name, *outcomes[name]) for name in pairs]
    return pd.DataFrame(rows, columns=["name", "status", "error"], dtype=object)


def _sync_missing(
    connection: Connection,
    pairs: Mapping[str, Question],
    graph: Graph,
    where: destination.Destination,
    settings: Settings,
    write_top: int | None,
) -> Iterator[tuple[str, tuple[str, str | None]]]:
    same = {
        "alpha": settings.alpha,
        "tolerance": settings.tolerance,
        "seeds": layout.seeds_property(settings),
        "write_top": write_top,
        "fingerprint": where.fingerprint,
        "format": layout.FORMAT,
    }
    missing = {}
    for name, question in pairs.items():
        if read.is_current(connection, name, question, where.selection, same):
            yield name, ("kept", None)
        else:
            missing[name] = question
    with stage("Analyses", len(missing)) as advance:
        for name, analysis in analyze_pairs(graph, missing, settings) if missing else ():
            try:
                if isinstance(analysis, GraphrespError):
                    raise analysis
                write.store(connection, analysis, where, name, write_top, settings)
                yield name, ("synced", None)
            except GraphrespError as error:
                yield name, ("failed", str(error))
            advance(1)


def _selection(
    selection: Selection | None, graph: Graph | None, write_top: int | None
) -> Selection:
    if write_top is not None and write_top < 0:
        raise UsageError("--write-top must be 0 or more.")
    return selection or (graph and graph.origin.selection) or Selection()


def _source(
    connection: Connection,
    selection: Selection,
    settings: Settings,
    graph: Graph | None,
    members: int,
) -> tuple[Graph, destination.Destination]:
    is_exported = graph is None
    graph = graph or whole_graph.export(connection, selection, settings, members)
    return graph, _destination(connection, graph, is_exported, selection, settings)


def _destination(
    connection: Connection,
    graph: Graph,
    is_exported: bool,
    selection: Selection,
    settings: Settings,
) -> destination.Destination:
    if is_exported and graph.ids is not None:
        return destination.as_exported(graph)
    with connection.persevering():
        return destination.by_key(connection, graph, selection, settings.sessions)


def load(
    database: Database,
    graph: Graph,
    selection: Selection | None = None,
    *,
    existing: Existing = "refuse",
) -> None:
    """Create a graph's nodes and links under the selection's label, key and type.

    Where the label has nodes already, `existing` says to "refuse", to "append" what is not
    there yet, or to "replace" them, which deletes them with all their relationships.
    """
    selection = selection or Selection()
    loading.check(graph, selection, existing)
    with connection_of(database).persevering():
        _report_load(selection, *loading.load(connection_of(database), graph, selection, existing))


def load_bundled(
    server: Server, database: Database, graph: Graph, selection: Selection, existing: Existing
) -> None:
    """As `load`, but a large graph goes into an empty bundled server by the bulk importer."""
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
                multiline = _write_import_files(graph, selection, folder)
                server.import_files(importer.arguments(selection, Path(folder.name), multiline))
        finally:
            shutil.rmtree(folder)
        server.start()
    _report_load(selection, graph.nodes, graph.links)


def check_import_folder(folder: Path) -> None:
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
    multiline = _write_import_files(graph, selection, folder)
    arguments = importer.arguments(selection, folder.absolute(), multiline)
    return ["neo4j-admin", "database", "import", "full", "neo4j", *arguments]


def _write_import_files(graph: Graph, selection: Selection, folder: Path) -> bool:
    with replacing(folder / importer.NODES) as nodes, replacing(folder / importer.LINKS) as links:
        importer.write_links(graph, selection, links)
        return importer.write_nodes(graph, selection, nodes)


def _report_load(selection: Selection, nodes: int, links: int) -> None:
    log.info(
        f"Loaded {counted(nodes, f'{selection.labels[0]} node')} and "
        f"{counted(links, f'{selection.rels[0]} relationship')}."
    )
