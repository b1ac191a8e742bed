"""The commands that move a graph in and out."""

import shlex
from contextlib import ExitStack
from pathlib import Path
from zipfile import is_zipfile

import graphresp
from graphresp.cli import console
from graphresp.cli.option_groups import YES, Connection, Machine, Shape, Source, output
from graphresp.errors import UsageError
from graphresp.files.output import check_writable
from graphresp.options import ALL, Existing, Selection, Settings, has_signs
from graphresp.options.declaring import REQUIRED, declare
from graphresp.runtime.progress import log


def load(
    shape: Shape,
    connection: Connection,
    file: Path = declare(
        REQUIRED,
        "The links; or a wiki's dump, by its folder, a pattern or one file.",
        is_argument=True,
    ),
    append: bool = declare(False, "Add what is not there yet."),
    replace: bool = declare(False, "First delete the label's nodes, with all their relationships."),
    yes: bool = YES,
) -> None:
    """Load a graph file into Neo4j. Without a URI, this sets up the bundled server."""
    from graphresp.cli import connecting, reading
    from graphresp.database import load as loading
    from graphresp.database import placing
    from graphresp.database.client import connection_of
    from graphresp.workflows.load import load_bundled

    if append and replace:
        raise UsageError("Choose --append or --replace, not both.")
    loading.refuse_times(shape.selection())
    existing: Existing = "append" if append else "replace" if replace else "refuse"
    with ExitStack() as stack:
        # A dump can take hours to read, so a wrong password or a taken label must show first.
        # The bundled server is downloaded or started only once the file is known to be good.
        target = None
        if connecting.has_database(connection):
            target = stack.enter_context(connecting.connected(connection))
            if not (file.is_file() and is_zipfile(file)):  # a snapshot has a label of its own
                labels = shape.selection().labels[:1]
                loading.count_present(connection_of(target.database), labels, existing)
        graph = reading.read(file, shape, Settings())
        selection = shape.selection(_names(graph.origin.selection))
        target = target or stack.enter_context(connecting.connected(connection, set_up=True))
        opened = connection_of(target.database)
        loading.check(graph, selection, existing)
        if replace and (doomed := loading.extent(opened, placing.label_names(graph, selection))):
            console.confirm(f"{doomed} from {opened.place()}", yes)
        if target.server:
            load_bundled(target.server, target.database, graph, selection, existing)
        else:
            graphresp.load(target.database, graph, selection, existing=existing)


def _names(origin: Selection | None) -> Selection | None:
    """Return the labels, types and keys under which an exported graph goes into a database."""
    if not origin:
        return None
    labels, rels = ([ALL], [ALL]) if has_signs(origin) else (origin.labels[:1], origin.rels[:1])
    return Selection(
        labels=labels, key=origin.key, caption=origin.caption, rels=rels, weight=origin.weight
    )


def export(
    source: Source,
    connection: Connection,
    settings: Machine,
    snapshot: Path | None = declare(
        None, "The snapshot, such as wiki.npz.", "[FILE]", is_argument=True
    ),
    import_files: Path | None = output(
        None, "Write neo4j-admin's files here, and print its command.", "DIR"
    ),
) -> None:
    """Save the graph as a snapshot, which --file and SciPy read, or for neo4j-admin."""
    from graphresp.cli import context
    from graphresp.database.load import refuse_times
    from graphresp.files.snapshot import check_replaceable
    from graphresp.workflows.load import check_import_folder, export_for_importer

    if not (snapshot or import_files):
        raise UsageError("Name the snapshot's FILE, or a folder with --import-files.")
    if snapshot:
        check_writable(snapshot)
        check_replaceable(snapshot)
    if import_files:
        refuse_times(source.selection())
        check_import_folder(import_files)
    graph = context.file_graph(source, settings) if import_files else None
    names = source.selection(_names(graph.origin.selection)) if graph else None
    if not graph:
        with context.any_graph(connection, source, settings) as (read, _):
            graph = read
    if snapshot:
        graphresp.write_snapshot(graph, snapshot)
        log.info(f"Saved {snapshot}.")
    if import_files:
        selection = names or _names(graph.origin.selection) or Selection()
        command = export_for_importer(graph, selection, import_files)
        log.info(
            "Stop your server and run this on its machine. It fills a new database called neo4j, "
            "and refuses one that exists. Adding --overwrite-destination deletes that one first."
        )
        print(shlex.join(command))
