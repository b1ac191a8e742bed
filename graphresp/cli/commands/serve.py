"""The commands that read the graph once, and then answer many questions: explore and mcp."""

import os
import time
from contextlib import ExitStack, nullcontext, suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from graphresp.cli import console
from graphresp.cli.option_groups import (
    NO_OPEN,
    Connection,
    Network,
    Solving,
    Source,
    changed,
    output,
    unused,
)
from graphresp.errors import GraphrespError
from graphresp.options import Question, Selection, Settings
from graphresp.options.declaring import Given, declare
from graphresp.runtime import heap

if TYPE_CHECKING:
    from graphresp.cli.connecting import Target
    from graphresp.service.core import Service
    from graphresp.service.showing import Showing
    from graphresp.service.storing import Storage

_listening = partial(declare, None, panel="Listening")
_SHOW = output(
    None,
    "A property to give with each answer. For mcp, and with --host or GRAPHRESP_TOKEN, callers "
    "get no others. '*' allows all.",
    "[LABEL=|TYPE=]PROPERTY",
)


def _service(
    source: Source, network: Given, settings: Settings, target: "Target | None", showing: "Showing"
) -> "Service":
    """Make the service for the graph that the options name. It has not read it yet."""
    from graphresp.cli import context, reading
    from graphresp.graph.title_check import expecting
    from graphresp.service import sources
    from graphresp.service.core import Service

    context.limit_arrow(settings)
    if source.file:
        read = partial(reading.read, source.file, source, settings, expecting(settings.seeds))
        origin = sources.of_files(source.paths(), read)
    else:
        assert target
        origin = sources.of_database(target.database, source.selection(), settings)
    return Service(origin, settings, network, showing)


def storage_in(target: "Target", selection: Selection | None) -> "Storage":
    """Make the place where the page stores its answers. Only a file's graph needs a `selection`."""
    from graphresp.cli import browsing
    from graphresp.service.storing import Storage

    return Storage(target.database, selection, partial(browsing.browser_visit, target))


def explore(
    network: Network,
    source: Source,
    connection: Connection,
    settings: Solving,
    port: int | None = _listening("The port. By default, any free one.", "N"),
    host: str | None = _listening("Listen there and not on 127.0.0.1. There is no TLS.", "ADDRESS"),
    no_open: bool = NO_OPEN,
    show: list[str] | None = _SHOW,
) -> None:
    """Read the graph once, and ask about any two nodes: in a web page, over HTTP or from Cypher."""
    heap.share_among_threads()

    from graphresp.cli import connecting, context
    from graphresp.database.cypher.cypher_text import literal
    from graphresp.graph.model import directory
    from graphresp.service import web
    from graphresp.service.listener import Listener
    from graphresp.service.showing import Showing
    from graphresp.views import browser

    listener = Listener(host, port, token := os.environ.get("GRAPHRESP_TOKEN"))
    showing = Showing(Question(show=show or ()).show, is_limited=bool(host or token))
    with ExitStack() as stack:
        target, storage = None, None
        if not source.file or connecting.has_database(connection):
            target = stack.enter_context(connecting.connected(connection))
        service = _service(source, network, settings, target, showing)
        graph = service.read().graph
        if target:
            storage = storage_in(target, context.selection(source, graph) if source.file else None)
        opened = not no_open and browser.open_page(f"{listener.url}/")
        lines = [f"{'Opened' if opened else 'Open'} {listener.url}/"]
        lines += [f"Programs find the API in {listener.url}/api/openapi.json"]
        if target and directory(graph).has_element_ids:
            if url := listener.url_for(urlsplit(target.uri).hostname or ""):
                lines += ["To ask from Cypher, first run:", f":param graphresp => {literal(url)}"]
            else:
                lines += ["Neo4j is on another host. To ask from Cypher, start with --host 0.0.0.0"]
        del graph  # reading it again must free it
        with suppress(KeyboardInterrupt), web.serving(service, storage, listener):
            console.result("\n".join([*lines, "Ctrl-C ends the explorer."]))
            while True:
                time.sleep(1)


def mcp(
    network: Network,
    source: Source,
    connection: Connection,
    settings: Solving,
    show: list[str] | None = _SHOW,
) -> None:
    """Offer the questions, such as trace, to a language model, by MCP on standard input."""
    if not find_spec("mcp_types"):  # which comes with every version of mcp that will do
        raise GraphrespError("This needs the extra mcp. Run: pip install 'graphresp[mcp]'")
    heap.share_among_threads()

    from graphresp.cli import connecting
    from graphresp.service import agent
    from graphresp.service.showing import Showing

    if source.file:
        unused("with --file, no database is involved", changed(connection))
    with nullcontext() if source.file else connecting.connected(connection) as target:
        agent.serve(
            _service(source, network, settings, target, Showing(Question(show=show or ()).show))
        )
