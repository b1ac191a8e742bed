"""The commands that move a graph in and out, and the demo."""

from pathlib import Path
from typing import Annotated

import typer

import graphresp
from graphresp.cli import console, groups
from graphresp.errors import UsageError
from graphresp.options import DEFAULT_NAME, Existing, Selection
from graphresp.output import check_writable
from graphresp.progress import log
from graphresp.views.text import say


def load(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The links, plain or compressed.")],
    shape: groups.Shape,
    connection: groups.Connection,
    append: Annotated[bool, typer.Option("--append", help="Add what is not there yet.")] = False,
    replace: Annotated[
        bool,
        typer.Option(
            "--replace", help="First delete the label's nodes, with all their relationships."
        ),
    ] = False,
    yes: groups.Yes = False,
) -> None:
    """Load a graph file into Neo4j. Without a URI, this sets up the bundled server."""
    from graphresp import workflows
    from graphresp.cli import context
    from graphresp.database import load as loading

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
        opened = target.database._connection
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
    source: groups.Source,
    connection: groups.Connection,
    machine: groups.Machine,
) -> None:
    """Save the graph as a snapshot, which --file and SciPy read."""
    from graphresp.cli import context
    from graphresp.files.snapshot import check_replaceable

    check_writable(snapshot)
    check_replaceable(snapshot)
    graph = context.any_graph(connection, source, context.settings(machine))
    graphresp.write_snapshot(graph, snapshot)
    log.info(f"Saved {snapshot}.")


def demo(no_open: groups.NoOpen = False) -> None:
    """Start the bundled server, load a small sample, sync a pair and open Neo4j Browser."""
    from graphresp.cli import context, environment, present
    from graphresp.demo import sample
    from graphresp.server.bundled import Server
    from graphresp.views import browser

    selection = Selection()
    # A server that is running keeps its style until its data is known to be the sample.
    style = None if Server().address() else browser.on_connect(selection.labels, selection.key)
    with context.bundled(set_up=True, on_connect=style) as target:
        sample.install(target.database)
        log.info(sample.DISCLAIMER)
        present.show(graphresp.sync(target.database, sample.QUESTION), False, selection)
        say(console.results(), "")
        present.browse(target, DEFAULT_NAME, followers=False, no_open=no_open)
    say(console.results(), "The server keeps running until `graphresp server stop`.")
    for name in environment.addresses():
        log.warning(f"{name} is set, and other commands heed it. Unset it to stay on the sample.")
