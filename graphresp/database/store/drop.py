"""Removing an analysis. Its node goes last, so that an interrupted drop can be run again."""

import numpy as np

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.store import constraint, highlight, stored_form
from graphresp.database.store.claim import Claim
from graphresp.errors import DatabaseError
from graphresp.runtime.progress import counted


def extent(connection: Connection, name: str) -> str:
    """Say in words what a drop of this analysis would delete."""
    node = connection.look(stored_form.existing, name)
    kinds = any_of(stored_form.BETWEEN_NODES)
    [(links,)] = connection.read(
        f"RETURN COUNT {{ ()-[{kinds} {{analysis: $name}}]->() }} + "
        "COUNT { (:GrAnalysis {name: $name})-->() }",
        name=name,
    )
    nodes = "the nodes that it reached"
    if node["status"] == "complete":
        nodes = counted(stored_form.written_of(node)["nodes"], "node")
    return f"its values on {nodes} and its {counted(links, 'relationship')}"


def drop(connection: Connection, name: str, sessions: int) -> None:
    """Remove an analysis's values, relationships and node.

    If it was the highlighted one, the latest complete analysis is highlighted instead.
    """
    try:
        connection.look(stored_form.existing, name)
    except DatabaseError:
        constraint.drop_if_unused(connection)  # an interrupted drop may have left only this
        raise
    run = Claim(connection, name, sessions)

    def finish(tx: Transaction) -> None:
        highlight.lock_all(tx)
        run.check(tx)
        was_shown = highlight.current(tx) == name
        if was_shown:
            highlight.remove(tx)
        run.unlink(tx)
        tx.run("MATCH (a:GrAnalysis {name: $name}) DETACH DELETE a", name=name).consume()
        latest = tx.run(
            "MATCH (a:GrAnalysis {status: 'complete'}) WHERE a.format IN $formats "
            "RETURN a.name ORDER BY a.time DESC LIMIT 1",
            formats=stored_form.READABLE,
        ).value()
        if was_shown and latest:
            highlight.put(tx, latest[0])

    with connection.persevering(), run.unfinished():
        if run.earlier:
            run.clear(np.empty(0, int))
        connection.transact(finish, write=True)
    constraint.drop_if_unused(connection)
