"""Transactions with retries, on a driver."""

import random
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from graphresp.database.failures import (
    DRIVER_ERRORS,
    OutOfMemoryError,
    RefusedQueryError,
    translate,
)

T = TypeVar("T")
Transaction = neo4j.Transaction

_BUSY_SECONDS = 120  # deadlocks and other passing refusals
_GONE_SECONDS = 8  # a lost connection


class Bulk(list[Any]):
    """A long parameter. The driver formats each for its log even when that is off, which takes
    longer than sending it."""

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


class Connection:
    """Retries are ours, not the driver's, which repeats an oversized transaction for 30 s."""

    def __init__(self, driver: neo4j.Driver, database: str | None) -> None:
        self.driver = driver
        self.database = database
        self.where = ""  # for messages: " at host:port", where that is known

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=False)

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=True)

    def transact(
        self, work: Callable[[Transaction], T], *, write: bool, repeatable: bool = True
    ) -> T:
        """Run `work` in a transaction, from its start again after a passing failure.

        Unless it is `repeatable`, a commit whose outcome is unknown is not tried again.
        """
        failing_since, pause = None, 0.05
        while True:
            try:
                with self._session(write) as session, session.begin_transaction() as tx:
                    return work(tx)
            except DRIVER_ERRORS as error:
                failure = translate(error, self.where)
                failing_since = failing_since or time.monotonic()
                patience = _BUSY_SECONDS if isinstance(error, Neo4jError) else _GONE_SECONDS
                if (
                    isinstance(failure, OutOfMemoryError)
                    or not _passing(error, repeatable)
                    or time.monotonic() - failing_since > patience
                ):
                    raise failure from None
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 1.0)

    def last_commit(self) -> frozenset[str]:
        """A mark that changes whenever anyone commits a write to the database."""
        try:
            with self._session(write=False, ordered=False) as session:
                session.run("RETURN 1").consume()
                return session.last_bookmarks().raw_values
        except DRIVER_ERRORS as error:
            raise translate(error, self.where) from None

    @cached_property
    def id(self) -> str:
        """The Cypher function that identifies nodes: the quick, deprecated one while it lasts."""
        try:
            self.read("EXPLAIN MATCH (n) RETURN id(n)")
        except RefusedQueryError:
            return "elementId"
        return "id"

    def _session(self, write: bool, ordered: bool = True) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager if ordered else None,
            notifications_min_severity="OFF",
        )


def _passing(error: Exception, repeatable: bool) -> bool:
    if isinstance(error, IncompleteCommit):
        return repeatable
    if "ReadOnly" in (getattr(error, "code", None) or ""):
        return False
    return error.is_retryable() if isinstance(error, Neo4jError | DriverError) else True
