"""`Database` and `connect`, the public names of this package."""

from contextlib import nullcontext, suppress
from typing import Any, Self

import neo4j
import pandas as pd

from graphresp.database.connection import address
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher import queries
from graphresp.database.export import choice, users_cypher
from graphresp.database.export.whole_graph import export
from graphresp.database.store import drop, highlight, read, stored_form
from graphresp.errors import DatabaseError, UsageError, option
from graphresp.graph.model import Graph
from graphresp.options import DEFAULT_NAME, Selection, Settings
from graphresp.result import Analysis


class Database:
    """A Neo4j database, from which to export graphs and in which analyses are stored.

    `connect` makes one from a URI. As a context manager, it calls `close` at the end.

    Args:
        driver: A driver of your own. It is never closed for you.
        database: The database's name. Without it, the user's home database is taken.

    Example:
        >>> import os, neo4j
        >>> auth = os.environ["NEO4J_USERNAME"], os.environ["NEO4J_PASSWORD"]
        >>> with neo4j.GraphDatabase.driver(os.environ["NEO4J_URI"], auth=auth) as driver:
        ...     graphresp.Database(driver).export().nodes
        363
    """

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
        """Close the driver if `connect` opened it. A driver of your own stays open."""
        if self._owns_driver:
            self._connection.driver.close()

    def export(self, selection: Selection | None = None, settings: Settings | None = None) -> Graph:
        """Read the selected graph into memory.

        Args:
            selection: Which nodes and relationships make the graph. Where the defaults select
                none, what was not given is taken from the database.
            settings: Only its limits on threads and memory count here.

        Returns:
            The graph, which is a copy and does not follow later changes. Only `show` goes back to
            the database, which must then still be open.

        Raises:
            SelectionError: The selection fits nothing in this database.
            InputError: The selection's query, its filters or the weights cannot be used.
            DatabaseError: Neo4j cannot be reached, or refuses.

        Example:
            >>> db.export(graphresp.Selection(labels="Article", rels="LINKS_TO")).nodes
            363
        """
        scope = choice.settled(self._connection, selection or Selection())
        return export(self._connection, scope, settings or Settings())

    def nodes(self, cypher: str) -> list[str]:
        """Run a query that only reads, and return the element ids of the nodes that it gives.

        They name those nodes in any question. As starts they are pooled, unless `each` is set.

        Args:
            cypher: The query. Its nodes may stand in any of its columns, or in lists.

        Returns:
            Each node's element id, once.

        Raises:
            InputError: The query is invalid, writes, returns something else, or names a label,
                type or property that the database does not have.
            DatabaseError: Neo4j cannot be reached, or refuses.

        Example:
            >>> starts = db.nodes("MATCH (n:Article) WHERE n.title IN ['Tea', 'Music'] RETURN n")
            >>> sorted(graphresp.trace(db.export(), starts, "Chess", each=True).starts.title)
            ['Music', 'Tea']
        """
        return users_cypher.nodes(self._connection, cypher)

    def analyses(self) -> pd.DataFrame:
        """List the stored analyses, interrupted ones too.

        Returns:
            A row for each, in the order of their names. The columns are `name`, `status`, `asked`,
            `members`, `nodes`, `links`, `time`, `format` and `version`.

        Example:
            >>> _ = graphresp.sync(db, name="ranks")
            >>> db.analyses().set_index("name").status["ranks"]
            'complete'
            >>> db.drop("ranks")
        """
        return read.overview(self._connection)

    def show(self, name: str = DEFAULT_NAME) -> Analysis:
        """Read a stored analysis back. Its values for every node stay in the database.

        Args:
            name: The name under which it was synced.

        Returns:
            The analysis without `scores`. Its `stale` says if the graph has changed since.

        Raises:
            DatabaseError: No complete analysis has that name.

        Example:
            >>> _ = graphresp.sync(db, name="ranks")
            >>> stored = db.show("ranks")
            >>> stored.nodes, stored.stale
            (363, None)
            >>> db.drop("ranks")
        """
        return read.read(self._connection, name)

    def selection(self, name: str = DEFAULT_NAME) -> Selection:
        """Return the selection that a stored analysis was computed on.

        Args:
            name: The name under which it was synced.

        Returns:
            The selection, with whatever graphresp chose for it. `export` takes it.

        Raises:
            DatabaseError: No complete analysis has that name.
        """
        return stored_form.selection_of(self._connection.look(stored_form.require, name))

    def drop(self, name: str = DEFAULT_NAME) -> None:
        """Remove everything that an analysis wrote, and nothing else.

        An interrupted sync or drop can be dropped too.

        Args:
            name: The name under which it was synced.

        Raises:
            DatabaseError: No analysis has that name, or this user may not write.
        """
        drop.drop(self._connection, name, Settings().sessions)

    def highlight(self, name: str = DEFAULT_NAME) -> None:
        """Move the labels that Neo4j Browser colours by to an analysis's members.

        Args:
            name: The name under which it was synced.

        Raises:
            DatabaseError: No complete analysis has that name, or this user may not write.
        """
        self._connection.transact(lambda tx: highlight.move(tx, name), write=True)

    def query(self, query: str, /, **parameters: Any) -> pd.DataFrame:
        """Run one of the ready-made queries, which `graphresp query` lists.

        Args:
            query: The query's name, such as "hidden-links".
            **parameters: Its parameters. Without `analysis`, the default analysis is taken.

        Returns:
            Its rows, without the column that exists only for Browser to draw.

        Raises:
            UsageError: There is no such query, or it takes other parameters.
            DatabaseError: A parameter names no complete analysis.

        Example:
            >>> question = graphresp.Question(inject="Boston", absorb="England", size=2)
            >>> _ = graphresp.sync(db, question, name="pair")
            >>> len(db.query("table", analysis="pair"))
            4
            >>> db.drop("pair")
        """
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

        table = self._connection.look(run)
        return table.drop(columns="picture", errors="ignore").infer_objects()


def connection_of(database: Database) -> Connection:
    """Return a database's connection, for graphresp's own use. As a method, it would be public."""
    return database._connection


def connect(
    uri: str, user: str = "neo4j", password: str | None = None, database: str | None = None
) -> Database:
    """Connect to a Neo4j server, and check that it answers.

    Args:
        uri: Such as neo4j://host:7687. A path after it names the database.
        user: The account's name.
        password: Its password. Without one, no authentication is tried.
        database: The database's name. Without it, the user's home database is taken.

    Returns:
        The database. Close it, or use it in a `with` statement.

    Raises:
        UsageError: The URI is not one of Neo4j's, or has a part that would be ignored.
        DatabaseError: The server cannot be reached, refuses the password, or lacks the database.

    Example:
        >>> import os
        >>> uri, password = os.environ["NEO4J_URI"], os.environ["NEO4J_PASSWORD"]
        >>> with graphresp.connect(uri, password=password) as database:
        ...     database.export().nodes
        363
    """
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
