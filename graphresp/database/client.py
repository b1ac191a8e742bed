"""`Database`: the public face of this package."""

from contextlib import nullcontext, suppress
from typing import Any, Self

import neo4j
import pandas as pd

from graphresp.database.connection import address
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher import queries
from graphresp.database.export import choice
from graphresp.database.export.whole_graph import export
from graphresp.database.store import drop, highlight, read, stored_form
from graphresp.errors import DatabaseError, UsageError, option
from graphresp.graph.model import Graph
from graphresp.options import DEFAULT_NAME, Selection, Settings
from graphresp.result import Analysis


class Database:
    """A Neo4j database, on your own driver or one from `connect`. Yours is never closed."""

    def __init__(self, driver: neo4j.Driver, database: str | None = None) -> None:
        self._connection = Connection(driver, database)
        self._owns_driver = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        # After Ctrl-C a thread may still be sending, and the driver then fails to close.
        with suppress(Exception) if error else nullcontext():
            self.close()

    def close(self) -> None:
        if self._owns_driver:
            self._connection.driver.close()

    def export(self, selection: Selection | None = None, settings: Settings | None = None) -> Graph:
        """Read the selected graph into memory. Of `settings`, threads and memory count."""
        scope = choice.settled(self._connection, selection or Selection())
        return export(self._connection, scope, settings or Settings())

    def analyses(self) -> pd.DataFrame:
        """One row for each stored analysis, interrupted ones too."""
        return read.overview(self._connection)

    def show(self, name: str = DEFAULT_NAME) -> Analysis:
        """A stored analysis. Its per-node values stay in the database."""
        return read.read(self._connection, name)

    def selection(self, name: str = DEFAULT_NAME) -> Selection:
        """The graph that a stored analysis was computed on."""
        return stored_form.selection_of(self._connection.look(stored_form.require, name))

    def drop(self, name: str = DEFAULT_NAME) -> None:
        """Remove everything that this analysis wrote, and nothing else."""
        drop.drop(self._connection, name, Settings().sessions)

    def highlight(self, name: str = DEFAULT_NAME) -> None:
        """Move the labels that Browser colours by to this analysis's members."""
        self._connection.transact(lambda tx: highlight.move(tx, name), write=True)

    def query(self, query: str, /, **parameters: Any) -> pd.DataFrame:
        """Run a query from `cypher/`. Columns that exist only for Browser to draw are left out."""
        found = queries.named(query)
        if "analysis" in found.parameters:
            parameters.setdefault("analysis", DEFAULT_NAME)
        if set(parameters) != set(found.parameters):
            usage = option("parameters", dict.fromkeys(found.parameters, "…"))
            raise UsageError(f"The query {query} takes {usage or 'no parameters'}.")
        for name in {"analysis", "other"} & set(parameters):
            read.warn_if_outdated(self._connection.look(stored_form.require, parameters[name]))

        def run(tx: neo4j.Transaction) -> pd.DataFrame:
            result = tx.run(found.text, parameters)
            return pd.DataFrame(result.values(), columns=list(result.keys()), dtype=object)

        table = self._connection.transact(run, write=False)
        return table.drop(columns="picture", errors="ignore").infer_objects()


def connection_of(database: Database) -> Connection:
    """For the package's own jobs. As a method, it would be public."""
    return database._connection


def connect(
    uri: str, user: str = "neo4j", password: str | None = None, database: str | None = None
) -> Database:
    """Open a connection and check it. Without a password, no authentication is tried."""
    uri, database = address.parse(uri, database)
    driver = neo4j.GraphDatabase.driver(
        uri,
        auth=None if password is None else (user, password),
        connection_timeout=10,
        # Aura and load balancers drop idle connections, some without a word.
        liveness_check_timeout=5,
        max_connection_lifetime=120,
        telemetry_disabled=True,
    )
    opened = Database(driver, database)
    opened._owns_driver, opened._connection = True, Connection(driver, database, uri)
    try:
        opened._connection.check()
    except DatabaseError:
        opened.close()
        raise
    return opened
