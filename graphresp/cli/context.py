"""From option groups to the library's objects: a database, a graph, a question."""

import getpass
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, fields
from typing import Any

import pyarrow as pa

from graphresp.cli import groups
from graphresp.database.client import Database, connect
from graphresp.database.failures import SignInError
from graphresp.errors import DatabaseError, UsageError
from graphresp.files.lists import read_env, read_members
from graphresp.files.read import read_graph
from graphresp.graph import Graph
from graphresp.options import Question, Selection, Settings
from graphresp.progress import log
from graphresp.server.bundled import USER, Server


@dataclass(frozen=True)
class Target:
    database: Database
    uri: str
    name: str | None  # of the database
    server: Server | None  # if it is the bundled one


@contextmanager
def connected(options: groups.Connection, set_up: bool = False) -> Iterator[Target]:
    """Options beat --env-file, which beats the environment. `set_up` allows a download."""
    variables = dict(os.environ)
    if options.env_file:
        from_file = read_env(options.env_file)
        if not (options.uri or "NEO4J_URI" in from_file):
            raise UsageError(f"{options.env_file} has no NEO4J_URI. Add it, or give --uri.")
        if "NEO4J_USER" in from_file:
            from_file.setdefault("NEO4J_USERNAME", from_file["NEO4J_USER"])
        variables |= from_file
    uri = options.uri or variables.get("NEO4J_URI")
    if not uri:
        with bundled(set_up, options.database) as target:
            yield target
        return
    user = options.user or variables.get("NEO4J_USERNAME") or variables.get("NEO4J_USER") or "neo4j"
    name, password = (
        options.database or variables.get("NEO4J_DATABASE"),
        variables.get("NEO4J_PASSWORD"),
    )
    try:
        database = connect(uri, user, password or None, name or None)
    except SignInError:
        if password:
            raise
        if not sys.stdin.isatty():
            raise DatabaseError(
                f"{uri} needs a password. Set NEO4J_PASSWORD, or use --env-file."
            ) from None
        database = connect(
            uri, user, getpass.getpass(f"Password for {user} at {uri}: "), name or None
        )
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


def settings(options: groups.Machine) -> Settings:
    chosen = Settings(**vars(options))
    if chosen.threads:
        pa.set_cpu_count(chosen.threads)
    return chosen


def file_graph(source: groups.Source) -> Graph | None:
    return read_graph(source.file, source.reading()) if source.file else None


def selection(source: groups.Source, graph: Graph | None) -> Selection:
    """A snapshot remembers where it came from."""
    return source.selection(graph.origin.selection if graph else None)


def any_graph(
    connection: groups.Connection,
    source: groups.Source,
    chosen: Settings,
    graph: Graph | None = None,
) -> Graph:
    """For commands that write nothing. `graph` is the one from --file, if that was read already."""
    if graph := graph or file_graph(source):
        if source.label or source.rel:
            log.warning("--label and --rel select nothing in a file: all of it is the graph.")
        return graph
    with connected(connection) as target:
        return target.database.export(source.selection(), chosen)


def network(options: groups.Network) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(groups.Network)}


def question(asking: groups.Asking, source: groups.Source, graph: Graph | None) -> Question:
    listed = read_members(asking.members, graph, source.decode_titles) if asking.members else []
    return Question(
        inject=asking.inject or (),
        absorb=asking.absorb or (),
        pump=asking.amounts(),
        link=asking.link or (),
        members=[*(asking.member or ()), *listed],
        roots=asking.root or (),
        **network(asking),
    )
