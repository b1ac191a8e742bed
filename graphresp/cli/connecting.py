"""From the options of a connection to an open database: the user's own, or the bundled one."""

import getpass
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from graphresp.cli import environment
from graphresp.cli.option_groups import Connection
from graphresp.database.client import Database, connect
from graphresp.database.connection import address
from graphresp.database.connection.failures import SignInError
from graphresp.errors import DatabaseError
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


def has_database(options: Connection) -> bool:
    """Say whether a database is named, or the bundled server is running."""
    return bool(environment.login(options)[0] or Server().address())
