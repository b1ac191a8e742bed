"""Running transactions on a driver, and trying them again after transient failures."""

import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import neo4j
from neo4j.exceptions import DriverError, IncompleteCommit, Neo4jError

from graphresp.database.connection import failures
from graphresp.database.connection.failures import DRIVER_ERRORS, TimedOutError, translate
from graphresp.runtime.progress import log

T = TypeVar("T")
Transaction = neo4j.Transaction
Bookmarks = frozenset[str]  # Neo4j's names for a state of the database, which only it can read

# How many seconds to wait for each of these:
_BUSY = 120  # deadlocks and other transient refusals
_GONE = 8  # a server that is out of service
_GONE_WITH_WORK = 300  # such a server, while a job would lose its work
_COLD = 30  # a server that is still warming up, and so lets transactions time out
_QUIET = 2  # such a server, before saying that we wait
_OUT_OF_SERVICE = ("DatabaseUnavailable", "NotALeader", "ForbiddenOnReadOnlyDatabase")


class Bulk(list[Any]):
    """A long list to be sent as a parameter, which has a short `repr`.

    The driver formats each parameter for its log even when that is off, and for a plain list that
    takes longer than sending it.
    """

    def __repr__(self) -> str:
        return f"<{len(self)} values>"


class Peek(NamedTuple):
    """A query's rows, and the mark of the database's last commit."""

    rows: list[neo4j.Record]
    commit: Bookmarks


class Connection:
    """One database on a driver. Its failures come as `DatabaseError`s.

    Retries are ours, not the driver's, which repeats an oversized transaction for 30 s.
    """

    def __init__(self, driver: neo4j.Driver, database: str | None, uri: str | None = None) -> None:
        self.driver = driver
        self.database = database
        self._uri = uri  # for messages
        self._jobs: list[object] = []  # one for each `persevering` block that is running
        # Shared, so that threads and the rows of a batch wait out one outage only once.
        self._gone_since: float | None = None
        self._announced = False  # whether the user was told of that outage
        self._has_written = False

    def read(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a query that only reads, and return its rows."""
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=False)

    def column(self, query: str) -> list[Any]:
        """Run a query that only reads, and return its first column."""
        return [row[0] for row in self.read(query)]

    def look(self, work: Callable[..., T], *arguments: object) -> T:
        """Return `work(tx, *arguments)`, run in a transaction that only reads."""
        return self.transact(lambda tx: work(tx, *arguments), write=False)

    def write(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Run a query that writes and is safe to repeat, and return its rows."""
        return self.transact(lambda tx: list(tx.run(query, parameters)), write=True)

    def read_batch(self, query: str, /, **parameters: Any) -> list[neo4j.Record]:
        """Read a batch of `in_batches`, which is not tried again at this size if it times out."""
        return self.transact(
            lambda tx: list(tx.run(query, parameters)), write=False, can_shrink=True
        )

    def transact(
        self,
        work: Callable[[Transaction], T],
        *,
        write: bool,
        repeatable: bool = True,
        can_shrink: bool = False,
    ) -> T:
        """Run `work` in a transaction, and again from its start after a transient failure.

        Unless it is `repeatable`, a commit whose outcome is unknown is not tried again. If the
        caller `can_shrink` the work, neither is a transaction that timed out.
        """

        def attempt(session: neo4j.Session) -> T:
            with session.begin_transaction() as tx:
                return work(tx)

        return self._retried(attempt, write, repeatable, can_shrink)

    def explain(self, query: str) -> tuple[list[str], neo4j.ResultSummary]:
        """Run a query that has EXPLAIN, and return its columns and its summary with warnings."""

        def attempt(session: neo4j.Session) -> tuple[list[str], neo4j.ResultSummary]:
            result = session.run(query)
            return list(result.keys()), result.consume()

        return self._retried(attempt, False, repeatable=True, can_shrink=False, warns=True)

    def last_commit(self) -> Bookmarks:
        """Return a mark that changes whenever anyone commits a write.

        It is never behind our own reads and writes. It may also change for no such reason, since
        Neo4j merges in the bookmarks that it is sent.
        """
        return self._retried(_bookmarks, write=False, repeatable=True, can_shrink=False)

    def peek(self, query: str, /, **parameters: Any) -> Peek:
        """Read in a single round trip, with no second try, and without sending bookmarks.

        So it never waits for the server to catch up, and the mark that comes back depends on this
        database alone. A member of a cluster may answer from a slightly older state.
        """
        try:
            with self._session(write=False, is_ordered=False) as session:
                rows = list(session.run(query, parameters))
                return Peek(rows, session.last_bookmarks().raw_values)
        except DRIVER_ERRORS as error:
            raise translate(error, self._uri) from None

    def follow(self, commit: Bookmarks) -> None:
        """Make all later transactions see at least the state that a `peek` has seen."""
        self.driver.execute_query_bookmark_manager.update_bookmarks((), commit)

    def renew_bookmarks(self) -> None:
        """Replace the driver's bookmarks, which a restored database would never catch up with.

        The new ones come from the server that takes the writes, so they cover every write of ours
        that still exists. A read-only database has no such server, and then a reader will do,
        unless we have written. If none answers, the bookmarks stay.
        """
        manager = self.driver.execute_query_bookmark_manager
        old = manager.get_bookmarks()
        for write in (True,) if self._has_written else (True, False):
            with suppress(*DRIVER_ERRORS), self._session(write, is_ordered=False) as session:
                manager.update_bookmarks(old, _bookmarks(session))
                return

    @property
    def is_closed(self) -> bool:
        """Whether the driver was closed. Before version 6, using it would connect it again."""
        return bool(getattr(self.driver, "_closed", False))

    def check(self) -> None:
        """Raise unless the server answers. It is asked once: waiting mends no wrong address."""
        with suppress(TimedOutError):  # it is only slow
            self.peek("RETURN 1")

    def place(self) -> str:
        """Name the database and its server in words, such as for a question about deleting."""
        summary = self.transact(lambda tx: tx.run("RETURN 1").consume(), write=False)
        return f"the database {summary.database!r} at {self._uri or summary.server.address}"

    @contextmanager
    def persevering(self) -> Iterator[None]:
        """Wait out an outage within this block for minutes, not seconds, to save a job's work."""
        self._jobs.append(job := object())
        try:
            yield
        finally:
            self._jobs.remove(job)
            self._gone_since, self._announced = None, False

    @cached_property
    def id(self) -> str:
        """The name of the Cypher function that identifies nodes.

        That is the quick but deprecated `id` as long as the server has it, and else `elementId`.
        """
        try:
            self.read("EXPLAIN MATCH (n) RETURN id(n)")
        except failures.RefusedQueryError:
            return "elementId"
        return "id"

    def _retried(
        self, attempt: Callable[[neo4j.Session], T], write: bool, repeatable: bool,
        can_shrink: bool, warns: bool = False,
    ) -> T:  # fmt: skip
        """Call `attempt` in a new session until it succeeds, or its failure is final."""
        since, pause = None, 0.05
        while True:
            try:
                with self._session(write, warns=warns) as session:
                    result = attempt(session)
            except DRIVER_ERRORS as error:
                failure, since = translate(error, self._uri), since or time.monotonic()
                if isinstance(error, Neo4jError) and (error.code or "").endswith("BookmarkTimeout"):
                    self.renew_bookmarks()
                if isinstance(failure, TimedOutError):  # a cold server is slow only at first
                    again = not can_shrink and time.monotonic() - since < _COLD
                elif isinstance(failure, failures.OutOfMemoryError) or not self._is_transient(
                    error, repeatable
                ):
                    again = False
                elif _is_outage(error):
                    again = self._keeps_waiting(since)
                else:
                    again = time.monotonic() - since <= _BUSY
                if not again:
                    raise failure from None
            else:
                if self._announced:
                    log.info("Neo4j is back.")
                self._gone_since, self._announced = None, False
                self._has_written = self._has_written or write
                return result
            time.sleep(pause * random.uniform(0.5, 1.5))
            pause = min(2 * pause, 1.0)

    def _is_transient(self, error: Exception, repeatable: bool) -> bool:
        if isinstance(error, IncompleteCommit):
            return repeatable
        if isinstance(error, Neo4jError) and _is_outage(error):
            # Only a routing driver can turn to the cluster's new leader.
            routes = isinstance(self.driver, neo4j.Neo4jDriver)
            return routes or "DatabaseUnavailable" in (error.code or "")
        return error.is_retryable() if isinstance(error, Neo4jError | DriverError) else True

    def _keeps_waiting(self, since: float) -> bool:
        """Say whether to go on waiting out an outage that began at `since`. Tell the user once."""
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

    def _session(self, write: bool, is_ordered: bool = True, warns: bool = False) -> neo4j.Session:
        """Open a session. If it `is_ordered`, it sees all that the driver has seen or written."""
        return self.driver.session(
            database=self.database,
            default_access_mode=neo4j.WRITE_ACCESS if write else neo4j.READ_ACCESS,
            bookmark_manager=self.driver.execute_query_bookmark_manager if is_ordered else None,
            notifications_min_severity="WARNING" if warns else "OFF",
        )


def _bookmarks(session: neo4j.Session) -> Bookmarks:
    """Run an empty query, and return the bookmarks that the server answers with."""
    session.run("RETURN 1").consume()
    return session.last_bookmarks().raw_values


def _is_outage(error: Exception) -> bool:
    return not isinstance(error, Neo4jError) or (error.code or "").endswith(_OUT_OF_SERVICE)
