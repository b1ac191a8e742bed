"""One run's hold on an analysis name.

A run puts its token on the analysis node, and each of its transactions ends by locking that
node and finding the token still there. So once a later run has taken over, the earlier one
can commit nothing more.
"""

import uuid
from collections.abc import Callable, Container, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from neo4j.exceptions import Neo4jError

from graphresp.database.connection.batches import in_batches
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export.nodes import Positions, scan
from graphresp.database.store import stored_form
from graphresp.database.store.ownership import has_any_property, written_by
from graphresp.errors import DatabaseError, option

T = TypeVar("T")

_LOCK = "SET a.name = a.name"


class TakenOverError(DatabaseError):
    """A later sync or drop has claimed the analysis, so this run must stop."""


class NameTakenError(DatabaseError):
    """The name is that of an analysis which this run may not replace. Nothing was written."""


class Claim:
    """The right of one sync or drop to write under an analysis name, until another claims it."""

    def __init__(
        self,
        connection: Connection,
        analysis: str,
        sessions: int,
        properties: Sequence[str] = (),
        labels: Sequence[str] = (),
        replaceable: Container[str] | None = None,
    ) -> None:
        """Mark the analysis `writing`, and put this run's token on its node.

        `properties` and `labels` are added to those that the node lists, before any is written, so
        that `drop` can always find them. With `replaceable`, the name must be free, or held by an
        analysis whose `stored_form.identity` is among those.
        """
        self.connection, self.name, self.token = connection, analysis, uuid.uuid4().hex
        self.sessions = sessions  # how many of its transactions may run at a time
        self.earlier: list[str] = []  # the properties that earlier runs may have left

        def claim(tx: Transaction) -> dict[str, Any]:
            tx.run(
                "MERGE (a:GrAnalysis {name: $name}) ON CREATE SET a.format = $format, "
                "a.prefix = $prefix, a.status = 'writing', a.properties = [], a.labels = [] "
                + _LOCK,
                name=analysis,
                format=stored_form.FORMAT,
                prefix=stored_form.prefix(analysis),
            ).consume()
            node = stored_form.existing(tx, analysis)
            is_free = node.get("token") in (None, self.token)  # ours, if this is a retry
            if not (is_free or replaceable is None or stored_form.identity(node) in replaceable):
                raise NameTakenError(f"There is already an analysis named {analysis!r}.")
            self.earlier = node["properties"]
            changes = {
                "status": "writing",
                "token": self.token,
                "properties": sorted({*node["properties"], *properties}),
                "labels": sorted({*node["labels"], *labels}),
            }
            query = "MATCH (a:GrAnalysis {name: $name}) SET a += $changes"
            tx.run(query, name=analysis, changes=changes).consume()
            return node | changes

        self.node = connection.transact(claim, write=True)

    def write(self, work: Callable[[Transaction], T], can_shrink: bool = False) -> T:
        """Run `work` in a transaction that commits only if this run still has the claim."""

        def checked(tx: Transaction) -> T:
            result = work(tx)
            self.check(tx)
            return result

        return self.connection.transact(checked, write=True, can_shrink=can_shrink)

    def check(self, tx: Transaction) -> None:
        """Lock the analysis node, and raise `TakenOverError` unless it has this run's token."""
        query = f"MATCH (a:GrAnalysis {{name: $name}}) {_LOCK} RETURN a.token"
        try:
            tokens = tx.run(query, name=self.name).value()
        except Neo4jError as error:
            if "EntityNotFound" not in (error.code or ""):
                raise
            tokens = []  # dropped while we waited for the lock
        if tokens != [self.token]:
            raise TakenOverError(
                f"Another sync or drop took over the analysis {self.name!r}, so this one stopped. "
                f"Let that one finish, or use another {option('name')}."
            )

    def clear(self, keep: np.ndarray) -> None:
        """Remove the analysis's properties from every node but those with the ids `keep`."""
        connection, properties = self.connection, self.node["properties"]
        ours = f"{has_any_property(properties)} AND {written_by(self.node)}"
        found = scan(connection, (), where=ours, sessions=self.sessions).ids
        stale = found[Positions(np.sort(keep))(found) < 0]
        query = (
            f"UNWIND $ids AS id MATCH (n) WHERE {connection.id}(n) = id "
            f"AND CASE WHEN {ours} THEN true END "
            f"SET n += {{{', '.join(f'{name(p)}: null' for p in properties)}}}"
        )

        def clear(part: slice) -> None:
            self.write(
                lambda tx: tx.run(query, ids=stale[part].tolist()).consume(), can_shrink=True
            )

        in_batches("Clearing old values", len(stale), clear, 20_000, self.sessions)

    def unlink(self, tx: Transaction) -> None:
        """Delete the analysis's relationships."""
        kinds = any_of(stored_form.BETWEEN_NODES)
        tx.run(f"MATCH ()-[r{kinds} {{analysis: $name}}]->() DELETE r", name=self.name).consume()
        query = "MATCH (:GrAnalysis {name: $name})-[m:GR_MEMBER|GR_CARRIER]->() DELETE m"
        tx.run(query, name=self.name).consume()

    @contextmanager
    def unfinished(self) -> Iterator[None]:
        """Add a note to a failure or Ctrl-C in this block, on the state that it leaves."""
        try:
            yield
        except TakenOverError:
            raise
        except BaseException as error:
            error.add_note(
                f"The analysis {self.name!r} is left marked 'writing', and your own data is "
                "unchanged. Run the command again to finish, or drop the analysis."
            )
            raise
