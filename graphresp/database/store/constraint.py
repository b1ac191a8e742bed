"""The only schema that graphresp adds: analysis names are unique, while there are any."""

import random
import time

from graphresp.database.connection.failures import NotAllowedError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.export import survey
from graphresp.errors import DatabaseError
from graphresp.runtime.progress import log

NAME = "graphresp_analysis_name"
_TRIES = 6


def create(connection: Connection, rehearsal: bool = False) -> None:
    """Create the constraint unless it exists. A `rehearsal` is rolled back."""

    def attempt(tx: Transaction) -> None:
        tx.run(
            f"CREATE CONSTRAINT {NAME} IF NOT EXISTS FOR (a:GrAnalysis) REQUIRE a.name IS UNIQUE"
        ).consume()
        if rehearsal:
            tx.rollback()

    for tries_left in reversed(range(_TRIES)):
        try:
            if not _exists(connection):
                connection.transact(attempt, write=True)
            return
        except DatabaseError as error:
            # IF NOT EXISTS does not cover one that another sync is creating just now.
            if not tries_left or "Neo.ClientError.Schema" not in str(error):
                raise
            time.sleep(random.uniform(0.1, 0.5))


def drop_if_unused(connection: Connection) -> None:
    """Drop the constraint if no analysis is left, or remark that this user may not."""

    def in_use() -> bool:
        return survey.exists(connection, "(a:GrAnalysis)")

    if not in_use() and _exists(connection):
        try:
            connection.write(statement := f"DROP CONSTRAINT {NAME} IF EXISTS")
        except NotAllowedError:
            log.info(
                f"Our constraint stays, as this user may not drop it. Another can: {statement}"
            )
            return
        if in_use():  # a sync began in between
            create(connection)


def _exists(connection: Connection) -> bool:
    return bool(connection.read("SHOW CONSTRAINTS YIELD name WHERE name = $name", name=NAME))
