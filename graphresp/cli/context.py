"""From option groups to the library's objects: a database, a graph, a question."""

import getpass
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import pyarrow as pa

from graphresp.cli import environment, reading
from graphresp.cli.option_groups import Asking, Connection, Source, changed, unused
from graphresp.database.client import Database, connect, connection_of
from graphresp.database.connection import address
from graphresp.database.connection.failures import SignInError
from graphresp.database.export import choice, whole_graph
from graphresp.errors import DatabaseError, option
from graphresp.files.lists import read_groups, read_members
from graphresp.graph.model import Graph
from graphresp.graph.title_check import expecting
from graphresp.options import Key, Question, Selection, Settings
from graphresp.options.declaring import Given
from graphresp.runtime import machine
from graphresp.runtime.progress import log
from graphresp.server.bundled import USER, Server


@dataclass(frozen=True)
class Target:
    """The database that a command works on, and how it was reached."""

    database: Database
    uri: str
    name: str | None  # of the database
    server: Server | None  # if it is the bundled one


@contextmanager
def connected(options: Connection, set_up: bool = False) -> Iterator[Target]:
    """Connect to the database that is named, or else to the bundled one.

    With `set_up`, the bundled server is downloaded if it is not there yet.
    """
    uri, user, password, name = environment.login(options)
    if not uri:
        with bundled(set_up, name) as target:
            yield target
        return
    (uri, name), user = address.parse(uri, name), user or "neo4j"
    try:
        database = connect(uri, user, password, name)
    except SignInError:
        if password:
            raise
        if not sys.stdin.isatty():
            raise DatabaseError(
                f"{uri} needs a password. Set NEO4J_PASSWORD, or use --env-file."
            ) from None
        database = connect(uri, user, getpass.getpass(f"Password for {user} at {uri}: "), name)
    with database:
        yield Target(database, uri, name, None)


@contextmanager
def bundled(
    set_up: bool, name: str | None = None, on_connect: str | None = None
) -> Iterator[Target]:
    """Start the bundled server and connect to it. Browser runs `on_connect` when it signs in."""
    server = Server()
    if not (set_up or server.is_set_up):
        raise DatabaseError(
            "No database is named. Connect to yours with --uri or NEO4J_URI, put a file into a "
            "bundled one with `graphresp load FILE`, or try `graphresp demo`."
        )
    uri = server.start(on_connect).uri
    log.info(f"Using the bundled server at {uri}.")
    with connect(uri, USER, server.password, name) as database:
        yield Target(database, uri, name, server)


def limit_arrow(settings: Settings) -> None:
    """Keep Arrow to the threads allowed. That holds for the process, so the library leaves it."""
    pa.set_cpu_count(min(settings.threads or machine.cores(), machine.cores()))


def has_database(options: Connection) -> bool:
    """Say whether a database is named, or the bundled server is running."""
    return bool(environment.login(options)[0] or Server().address())


def file_graph(source: Source, settings: Settings, titles: Iterable[Key] = ()) -> Graph | None:
    """Read the graph from --file, or return None without one.

    `titles` and the seeds are checked before the links are read, where the format allows that.
    """
    limit_arrow(settings)
    check = expecting([*titles, *settings.seeds])
    return reading.read(source.file, source, settings, check) if source.file else None


def selection(source: Source, graph: Graph | None) -> Selection:
    """Return the options' selection, on top of the one that a snapshot was exported with."""
    return source.selection(graph.origin.selection if graph else None)


@contextmanager
def any_graph(
    connection: Connection,
    source: Source,
    settings: Settings,
    titles: Sequence[Key] = (),
    graph: Graph | None = None,
    show: Sequence[str] = (),
) -> Iterator[tuple[Graph, str]]:
    """Yield the graph from --file or else from the database, and that place in words.

    It is for a command that writes nothing. `graph` is the one from --file, if that was read
    already. The database stays open meanwhile, for the properties to `show`.
    """
    if graph := graph or file_graph(source, settings, titles):
        chooses = [option(name) for name in ("labels", "rels") if name in source.selected]
        unused("all of the file is the graph", chooses)
        unused("with --file, no database is involved", changed(connection))
        yield graph, str(source.file)
        return
    with connected(connection) as target:
        opened, check = connection_of(target.database), expecting([*titles, *settings.seeds], show)
        scope = choice.settled(opened, source.selection())
        yield whole_graph.export(opened, scope, settings, check=check), opened.place()


def question(asking: Asking, source: Source, graph: Graph | None) -> Question:
    """Make the question of an analysis, with any members from a file."""
    if not asking.members:
        return Question(**asking.given)
    decodes = "decode_titles" in source.of_file
    members = [*asking.given.get("members", ()), *read_members(asking.members, graph, decodes)]
    groups = read_groups(asking.members, decodes)
    given: Given = asking.given | {"members": members, "groups": groups}
    return Question(**given)
