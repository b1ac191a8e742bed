"""The commands for finding a title and for asking many questions."""

from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from typing import Annotated

from graphresp.cli import console
from graphresp.cli.command import argument, option
from graphresp.cli.option_groups import JSON, NO_OPEN, Connection, Machine, Network, Solving, Source
from graphresp.options import Question
from graphresp.progress import log


def find(
    text: Annotated[str, argument("TEXT", "A title, or some of it.")],
    source: Source,
    connection: Connection,
    machine: Machine,
    top: int = option("Output", "How many titles.", "N", 10),
    json: bool = JSON,
) -> None:
    """The titles that fit, misspelt or through a redirect too. Better-linked ones come first."""
    from graphresp.cli import context, present
    from graphresp.database.client import connection_of
    from graphresp.database.export import title_search
    from graphresp.graph.model import searched
    from graphresp.views import terminal

    settings = context.settings(machine)
    if source.file:
        graph = context.any_graph(connection, source, settings)
        found = graph.search(text, top=top)
    else:
        with context.connected(connection) as target:
            opened = connection_of(target.database)
            graph, count = title_search.searchable(opened, source.selection(), settings)
            found = searched(graph, text, top, count)
    if json:
        present.as_json("matches", found)
    elif found.empty:
        log.info(f"No title fits {text!r}. Try fewer words.")
    else:
        terminal.matches(console.results(), graph, found)


def explore(
    network: Network,
    source: Source,
    connection: Connection,
    solving: Solving,
    no_open: bool = NO_OPEN,
) -> None:
    """Read the graph once, and ask about any two nodes in a web page."""
    from graphresp.runtime import heap

    heap.share_among_threads()

    from graphresp.cli import context, present
    from graphresp.database.client import connection_of
    from graphresp.explorer import app, serving
    from graphresp.graph.title_check import expecting
    from graphresp.views import browser

    def announce(url: str) -> None:
        opened = not no_open and browser.open_page(url)
        console.result(f"{'Opened' if opened else 'Open'} {url}\nCtrl-C ends the explorer.")

    settings, shape = context.settings(solving), context.network(network)
    Question(inject=0, **shape)  # refuses a wrong option before the long read
    with ExitStack() as stack, expecting(settings.seeds):
        target, storage, time = None, None, datetime.now().astimezone()
        if not source.file or context.has_database(connection):
            target = stack.enter_context(context.connected(connection))
        graph, origin = context.file_graph(source, settings), str(source.file)
        selection = context.selection(source, graph)
        if target:
            place = connection_of(target.database).place()
            browse = partial(present.browser_link, target, which="friends")
            if not graph:
                graph, origin = target.database.export(selection, settings), place
                selection = graph.origin.selection or selection  # with what was chosen
            storage = app.Storage(target.database, selection, place, not source.file, browse)
        assert graph
        served = app.Served(graph, settings, origin, time, shape, storage)
        with suppress(KeyboardInterrupt):
            serving.serve(served, announce)
