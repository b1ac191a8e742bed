"""The command that finds a title."""

from typing import Annotated

from graphresp.cli import console
from graphresp.cli.command import argument, option
from graphresp.cli.option_groups import JSON, Connection, Machine, Source
from graphresp.runtime.progress import log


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
