"""Transactions with retries, on a driver."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from typing import Any, TypeVar

import neo4j
from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from graphresp.database.connection import failures
from graphresp.database.connection.failures import DRIVER_ERRORS, TimedOutError, translate
from graphresp.runtime.progress import log

T = TypeVar("T")
Transaction = neo4j.Transaction

# Seconds to wait for:
_BUSY = 120  # deadlocks and other passing refusals
_GONE = 8  # a server that is out of service
_GONE_WITH_WORK = 300  # such a server, while a job would lose its work
_COLD = 30  # a server that is still warming up, and so lets transactions time out
_QUIET = 2  # before saying that we wait
_OUT_OF_SERVICE = ("DatabaseUnavailable", "NotALeader", "ForbiddenOnReadOnlyDatabase")

can_shrink = ContextVar("the caller has a smaller transaction to try", default=False)


class Bulk(list[Any]):
    """A long parameter, with a short `repr`.

    The driver formats each parameter for its log even when that is off, and for a plain list that
    takes longer than sending it.
    """

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


class Connection:
    """Retries are ours, not the driver's, which repeats an oversized transaction for 30 s."""

    def __init__(self, driver: neo4j.Driver, database: str | None, uri: str | None = None) -> None:
        self.driver = driver
        self.database = database
        self._uri = uri  # for messages
        self._jobs: list[object] = []  # those that are `persevering` just now
        # Shared, so that threads and the rows of a batch wait out one outage only once.
        self._gone_since: float | None = None
        self._announced = False

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=False)

    def column(self, query: str) -> list[Any]:
        return [row[0] for row in self.read(query)]

    def look(self, work: Callable[..., T], *arguments: object) -> T:
        """`work(tx, *arguments)` in a transaction that only reads."""
        return self.transact(lambda tx: work(tx, *arguments), write=False)

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=True)

    def transact(
        self, work: Callable[[Transaction], T], *, write: bool, repeatable: bool = True
    ) -> T:
        """Run `work` in a transaction, from its start again after a passing failure.

        Unless it is `repeatable`, a commit whose outcome is unknown is not tried again.
        """

        def attempt(session: neo4j.Session) -> T:
            with session.begin_transaction() as tx:
                return work(tx)

        return self._retried(attempt, write, repeatable)

    def last_commit(self, waits: bool = True) -> frozenset[str]:
        """A mark that changes whenever anyone commits a write. It is never behind our reads."""
        if waits:
            return self._retried(_bookmarks, write=False, repeatable=True)
        return self._once(_bookmarks)

    def read_once(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Read in a single round trip, with no second try."""
        return self._once(lambda session: list(session.run(query, parameters)))

    def _once(self, attempt: Callable[[neo4j.Session], T]) -> T:
        try:
            with self._session(write=False) as session:
                return attempt(session)
        except DRIVER_ERRORS as error:
            raise translate(error, self._uri) from None

    def check(self) -> None:
        """Whether the server answers. It is asked only once: waiting mends no wrong address."""
        with suppress(TimedOutError):  # it is only slow
            self.last_commit(waits=False)

    def place(self) -> str:
        """The database and its server, for a question about deleting."""
        summary = self.transact(lambda tx: tx.run("RETURN 1").consume(), write=False)
        return f"the database {summary.database!r} at {self._uri or summary.server.address}"

    @contextmanager
    def persevering(self) -> Iterator[None]:
        """Inside, an outage is waited out for minutes and not seconds, to save the job's work."""
        self._jobs.append(job := object())
        try:
            yield
        finally:
            self._jobs.remove(job)
            self._gone_since, self._announced = None, False

    @cached_property
    def id(self) -> str:
        """The Cypher function that identifies nodes: the quick, deprecated one while it lasts."""
        try:
            self.read("EXPLAIN MATCH (n) RETURN id(n)")
        except failures.RefusedQueryError:
            return "elementId"
        return "id"

    def _retried(self, attempt: Callable[[neo4j.Session], T], write: bool, repeatable: bool) -> T:
        since, pause = None, 0.05
        while True:
            try:
                with self._session(write) as session:
                    result = attempt(session)
            except DRIVER_ERRORS as error:
                failure, since = translate(error, self._uri), since or time.monotonic()
                if isinstance(failure, TimedOutError):  # a cold server is slow only at first
                    again = not can_shrink.get() and time.monotonic() - since < _COLD
                elif isinstance(failure, failures.OutOfMemoryError) or not self._passing(
                    error, repeatable
                ):
                    again = False
                elif _is_outage(error):
                    again = self._waits_on(since)
                else:
                    again = time.monotonic() - since <= _BUSY
                if not again:
                    raise failure from None
            else:
                if self._announced:
                    log.info("Neo4j is back.")
                self._gone_since, self._announced = None, False
                return result
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 1.0)

    def _passing(self, error: Exception, repeatable: bool) -> bool:
        if isinstance(error, IncompleteCommit):
            return repeatable
        if isinstance(error, Neo4jError) and _is_outage(error):
            # Only a routing driver can turn to the cluster's new leader.
            routes = isinstance(self.driver, neo4j.Neo4jDriver)
            return routes or "DatabaseUnavailable" in (error.code or "")
        return error.is_retryable() if isinstance(error, Neo4jError | DriverError) else True

    def _waits_on(self, since: float) -> bool:
        if not self._jobs:
            return time.monotonic() - since <= _GONE
        self._gone_since = since = min(since, self._gone_since or since)
        waited = time.monotonic() - since
        if waited > _QUIET and not self._announced:
            self._announced = True
            log.warning(
                f"Neo4j is out of reach. Waiting up to {_GONE_WITH_WORK / 60:.0f} minutes for it, "
                "so that no work is lost. Ctrl-C stops."
            )
        return waited <= _GONE_WITH_WORK

    def _session(self, write: bool) -> neo4j.Session:
        return self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
        )


def _bookmarks(session: neo4j.Session) -> frozenset[str]:
    session.run("RETURN 1").consume()
    return session.last_bookmarks().raw_values


def _is_outage(error: Exception) -> bool:
    return not isinstance(error, Neo4jError) or (error.code or "").endswith(_OUT_OF_SERVICE)
