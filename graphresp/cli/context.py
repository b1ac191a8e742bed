"""From option groups to the library's objects: a database, a graph, a question."""

import getpass
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

import pyarrow as pa

from graphresp.cli import environment, reading
from graphresp.cli.option_groups import Asking, Connection, Machine, Network, Source, unused
from graphresp.database.client import Database, connect
from graphresp.database.connection import address
from graphresp.database.connection.failures import SignInError
from graphresp.errors import DatabaseError
from graphresp.files.lists import read_groups, read_members
from graphresp.graph.model import Graph
from graphresp.graph.title_check import expecting
from graphresp.options import Key, Question, Selection, Settings, amounts_in
from graphresp.runtime import machine
from graphresp.runtime.progress import log
from graphresp.server.bundled import USER, Server


@dataclass(frozen=True)
class Target:
    database: Database
    uri: str
    name: str | None  # of the database
    server: Server | None  # if it is the bundled one


@contextmanager
def connected(options: Connection, set_up: bool = False) -> Iterator[Target]:
    """The database that is named, or the bundled one. With `set_up`, that may be downloaded."""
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


def settings(options: Machine) -> Settings:
    given = dict(vars(options))
    chosen = Settings(seeds=_seeds(given.pop("seed", None) or ()), **given)
    pa.set_cpu_count(min(chosen.threads or machine.cores(), machine.cores()))
    return chosen


def _seeds(texts: Sequence[str]) -> dict[Key, float]:
    """What follows the last = is a weight only if it is a number: E=mc2 is a title."""
    seeds: dict[Key, float] = {}
    for text in texts:
        title, _, amount = text.rpartition("=")
        try:
            weight = float(amount if title else "")
        except ValueError:
            title, weight = text, 1.0
        seeds[title] = seeds.get(title, 0) + weight
    return seeds


def has_database(options: Connection) -> bool:
    """Whether one is named, or the bundled server is running."""
    return bool(environment.login(options)[0] or Server().address())


def file_graph(source: Source, chosen: Settings, titles: Iterable[Key] = ()) -> Graph | None:
    """`titles` and the seeds are checked before the links, where the format allows that."""
    with expecting([*titles, *chosen.seeds]):
        return reading.read(source.file, source, chosen) if source.file else None


def selection(source: Source, graph: Graph | None) -> Selection:
    """The options' selection, on top of the one that a snapshot was exported with."""
    return source.selection(graph.origin.selection if graph else None)


def any_graph(
    connection: Connection,
    source: Source,
    chosen: Settings,
    titles: Sequence[Key] = (),
    graph: Graph | None = None,
) -> Graph:
    """For commands that write nothing. `graph` is the one from --file, if that was read already."""
    if graph := graph or file_graph(source, chosen, titles):
        if source.file:
            unused("all of the file is the graph", source, "label", "rel")
            unused("with --file, no database is involved", connection)
        return graph
    with connected(connection) as target, expecting([*titles, *chosen.seeds]):
        return target.database.export(source.selection(), chosen)


def network(options: Network) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(Network)}


def question(asking: Asking, source: Source, graph: Graph | None) -> Question:
    listed = read_members(asking.members, graph, source.decode_titles) if asking.members else []
    return Question(
        inject=asking.inject or (),
        absorb=asking.absorb or (),
        pump=amounts_in(asking.pump or ()),
        link=asking.link or (),
        members=[*(asking.member or ()), *listed],
        groups=read_groups(asking.members, source.decode_titles) if asking.members else {},
        roots=asking.root or (),
        **network(asking),
    )
