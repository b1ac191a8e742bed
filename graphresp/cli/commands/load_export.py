"""The commands that move a graph in and out."""

from pathlib import Path
from typing import Annotated

import typer

import graphresp
from graphresp.cli import console, option_groups
from graphresp.errors import UsageError
from graphresp.files.output import check_writable
from graphresp.options import Existing, Selection
from graphresp.progress import log


def load(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The links, plain or compressed.")],
    shape: option_groups.Shape,
    connection: option_groups.Connection,
    append: Annotated[bool, typer.Option("--append", help="Add what is not there yet.")] = False,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="First delete the label's nodes, with all their relationships."
        ),
    ] = False,
    yes: option_groups.Yes = False,
) -> None:
    """Load a graph file into Neo4j. Without a URI, this sets up the bundled server."""
    from graphresp import workflows
    from graphresp.cli import context
    from graphresp.database import load as loading
    from graphresp.database.client import connection_of

    if append and replace:
        raise UsageError("Choose --append or --replace, not both.")
    existing: Existing = "append" if append else "replace" if replace else "refuse"
    graph = graphresp.read_graph(file, shape.reading())
    origin = graph.origin.selection
    names = origin and Selection(
        labels=origin.labels[:1], key=origin.key, caption=origin.caption,
        rels=origin.rels[:1], weight=origin.weight,
    )  # fmt: skip
    selection = shape.selection(names)
    with context.connected(connection, set_up=True) as target:
        opened = connection_of(target.database)
        loading.check(graph, selection, existing)
        if replace and (doomed := loading.extent(opened, selection.labels[0])):
            console.confirm(f"{doomed} from {opened.place()}", yes)
        if target.server:
            workflows.load_bundled(target.server, target.database, graph, selection, existing)
        else:
            workflows.load(target.database, graph, selection, existing=existing)


def export(
    snapshot: Annotated[
        Path, typer.Argument(metavar="FILE", help="The snapshot, such as wiki.npz.")
    ],
    source: option_groups.Source,
    connection: option_groups.Connection,
    machine: option_groups.Machine,
) -> None:
    """Save the graph as a snapshot, which --file and SciPy read."""
    from graphresp.cli import context
    from graphresp.files.snapshot import check_replaceable

    check_writable(snapshot)
    check_replaceable(snapshot)
    graph = context.any_graph(connection, source, context.settings(machine))
    graphresp.write_snapshot(graph, snapshot)
    log.info(f"Saved {snapshot}.")
