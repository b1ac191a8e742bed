"""Checking that a sync may write, and would overwrite nothing of the user's.

This happens before computing, so that a refusal comes early.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export import survey
from graphresp.database.export.nodes import has_any
from graphresp.database.export.scope import properties_in
from graphresp.database.store import constraint, highlight, stored_form
from graphresp.errors import DatabaseError, option
from graphresp.options import OUR_TYPES, Question


def has_any_property(properties: Sequence[str]) -> str:
    """Write the Cypher condition that the node n has any of these properties."""
    return f"({' OR '.join(f'n.{name(p)} IS NOT NULL' for p in properties) or 'false'})"


def written_by(node: dict[str, Any]) -> str:
    """Write the Cypher condition that the analysis with this `node` may have written on n.

    That is so if n has one of its labels, or all four of its ranks. The ranks give away a node that
    has lost its label since.
    """
    labelled = has_any("n", node["labels"]) if node["labels"] else "false"
    return f"({labelled} OR {_all_ranks(node['prefix'])})"


def _all_ranks(prefix: str) -> str:
    """Write the Cypher condition that the node n has all four ranks with this prefix."""
    return f"({' AND '.join(has_any_property([prefix + rank]) for rank in stored_form.RANKS)})"


def check_permission(
    connection: Connection, labels: Sequence[str], questions: Mapping[str, Question]
) -> None:
    """Try each write that these syncs make, and roll it back.

    It uses the real names, since a role may be allowed to write and not to bring in new ones.
    """
    if survey.exists(connection, f"(a:GrAnalysis) WHERE NOT {stored_form.IS_OURS}"):
        raise DatabaseError(
            "This database has GrAnalysis nodes that graphresp did not write. "
            "Give them another label, or use `graphresp analyze`, which writes nothing."
        )

    def rehearse(tx: Transaction) -> None:
        values = [p for each in questions.items() for p in stored_form.node_properties(*each)]
        ours = "".join(f":{label}" for label in highlight.LABELS)
        steps = (
            f"CREATE (a)-[r{n}:{kind}]->(n) SET r{n} = $fields" for n, kind in enumerate(OUR_TYPES)
        )
        tx.run(
            f"MATCH (n{any_of(labels)}) WITH n LIMIT 1 SET n += $values, n{ours} "
            f"CREATE (a:GrAnalysis) {' '.join(steps)} REMOVE n{ours} DETACH DELETE a",
            values=dict.fromkeys(values, 0),
            fields=dict.fromkeys(stored_form.FIELDS, 0),
        ).consume()
        tx.rollback()

    connection.transact(rehearse, write=True)
    constraint.create(connection, rehearsal=True)


def check_free(
    connection: Connection, analysis: str, question: Question, labels: Sequence[str]
) -> None:
    """Refuse a name whose properties or relationships exist without our having written them."""
    # What a sync of the same name has just begun to write would look foreign at first.
    if _foreign(connection, analysis, question, labels) and (
        what := _foreign(connection, analysis, question, labels)
    ):
        raise DatabaseError(
            f"The database already has {what}, which no graphresp analysis wrote and which will "
            f"not be overwritten. Use another {option('name')}."
        )


def _foreign(
    connection: Connection, analysis: str, question: Question, labels: Sequence[str]
) -> str | None:
    """Name in words something that a sync would overwrite and graphresp did not write, if any."""
    node = connection.look(stored_form.find, analysis)
    kinds = any_of(stored_form.BETWEEN_NODES)
    query = f"MATCH ()-[r{kinds} {{analysis: $name}}]->() RETURN type(r) LIMIT 1"
    for (kind,) in [] if node else connection.read(query, name=analysis):
        return f"{kind} relationships with analysis {analysis!r}"

    known = set(properties_in(connection))
    wanted = [p for p in stored_form.node_properties(analysis, question) if p in known]
    ours = [p for p in wanted if node and p in node["properties"]]
    if not wanted or (node and ours == wanted and labels and set(labels) <= set(node["labels"])):
        return None
    reach = f"({has_any('n', labels)} OR {_all_ranks(stored_form.prefix(analysis))})"
    foreign = has_any_property([p for p in wanted if p not in ours])
    if node:
        reach = f"({reach} OR {written_by(node)})"
        foreign = f"({foreign} OR ({has_any_property(ours)} AND NOT {written_by(node)}))"
    rows = connection.read(
        f"MATCH (n) WHERE {foreign} AND {reach} RETURN [p IN keys(n) WHERE p IN $wanted] LIMIT 1",
        wanted=[p for p in wanted if p not in ours] or ours,
    )
    return f"nodes with the property {', '.join(sorted(rows[0][0]))}" if rows else None
