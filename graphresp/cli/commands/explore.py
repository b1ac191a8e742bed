"""The commands for finding a title and for asking many questions."""

from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from typing import Annotated

import typer

from graphresp.cli import console, option_groups
from graphresp.options import Question
from graphresp.progress import log
from graphresp.views.text import say


def find(
    text: Annotated[str, typer.Argument(metavar="TEXT", help="A title, or some of it.")],
    source: option_groups.Source,
    connection: option_groups.Connection,
    machine: option_groups.Machine,
    top: Annotated[int, option_groups.option("Output", "How many titles.", metavar="N")] = 10,
    json: option_groups.Json = False,
) -> None:
    """The titles that fit, misspelt or through a redirect too. Better-linked ones come first."""
    from graphresp.cli import context
    from graphresp.database.client import connection_of
    from graphresp.database.export import title_search
    from graphresp.result import records
    from graphresp.views import terminal

    settings = context.settings(machine)
    if source.file:
        found = context.any_graph(connection, source, settings).search(text, top=top)
    else:
        with context.connected(connection) as target:
            opened = connection_of(target.database)
            found = title_search.search(opened, source.selection(), settings, text, top)
    if json:
        console.print_json({"matches": records(found)})
    elif found.empty:
        log.info(f"No title fits {text!r}. Try fewer words.")
    else:
        plain = found.key.astype(str).equals(found.title.astype(str))
        found = found.drop(columns=["key"] * plain).dropna(axis=1, how="all")
        terminal.frame(console.results(), found.rename(columns={"links_in": "links in"}))


def explore(
    network: option_groups.Network,
    source: option_groups.Source,
    connection: option_groups.Connection,
    solving: option_groups.Solving,
    no_open: option_groups.NoOpen = False,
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
        say(console.results(), f"{'Opened' if opened else 'Open'} {url}\nCtrl-C ends the explorer.")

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
            storage = app.Storage(target.database, selection, place, not graph, browse)
            if not graph:
                graph, origin = target.database.export(selection, settings), place
        assert graph
        served = app.Served(graph, settings, origin, time, shape, storage)
        with suppress(KeyboardInterrupt):
            serving.serve(served, announce)
