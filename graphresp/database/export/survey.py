"""What a database holds: counts, labels and the names of properties."""

from collections.abc import Sequence

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.export.scope import Scope, labels_in, types_in
from graphresp.options import OUR_TYPES

Census = tuple[int, int]  # nodes and relationships
_SAMPLE = 500
_LISTED = 12
_COUNTED = 60  # labels or types; more are listed by name, since each count takes a query


def count(connection: Connection, pattern: str) -> int:
    """Simple patterns are answered from Neo4j's count store, at once."""
    return int(connection.read(f"MATCH {pattern} RETURN count(*)")[0][0])


def count_label(connection: Connection, label: str) -> int:
    return count(connection, f"(:{name(label)})")


def exists(connection: Connection, match: str) -> bool:
    return bool(connection.read(f"MATCH {match} RETURN 1 LIMIT 1"))


def everything(connection: Connection) -> Census:
    """All nodes and relationships but our own."""
    nodes = count(connection, "()") - count(connection, "(:GrAnalysis)")
    return nodes, _leaving(connection, "()")


def _leaving(connection: Connection, node: str) -> int:
    ours = sum(count(connection, f"{node}-[:{kind}]->()") for kind in OUR_TYPES)
    return count(connection, f"{node}-->()") - ours


def census(connection: Connection, scope: Scope) -> Census:
    """Nodes and the relationships that leave them, summed over labels. For a query: all."""
    if scope.selection.query or (scope.has_every_type and not scope.labels):
        return everything(connection)
    patterns = [f"(:{name(label)})" for label in scope.labels] or ["()"]
    nodes = sum(count(connection, pattern) for pattern in patterns)
    nodes -= 0 if scope.labels else count(connection, "(:GrAnalysis)")
    if scope.has_every_type:
        return nodes, sum(_leaving(connection, node) for node in patterns)
    links = (f"{node}-[:{name(kind)}]->()" for node in patterns for kind in scope.ways)
    return nodes, sum(count(connection, pattern) for pattern in links)


def recount(connection: Connection, scope: Scope, then: Census) -> str:
    """How the census differs from an earlier one, in words. It is empty if it does not."""
    now = census(connection, scope)
    change = "Neo4j had {:,} nodes and {:,} relationships, and now has {:,} and {:,}"
    return change.format(*then, *now) if then != now else ""


def contents(connection: Connection) -> str:
    """The labels and types in a sentence each, the commonest first."""

    def by_count(names: list[str], pattern: str) -> str:
        if len(usable := [found for found in names if "\\" not in found]) <= _COUNTED:
            usable.sort(key=lambda found: -count(connection, pattern.format(name(found))))
        return listed(usable)

    labels, types = (
        by_count(labels_in(connection), "(:{})"),
        by_count(types_in(connection), "()-[:{}]->()"),
    )
    return f"Labels here: {labels}. Types: {types}."


def properties(connection: Connection, pattern: str, variable: str) -> str:
    """The names of those in a sample of what the pattern matches."""
    found = connection.column(
        f"MATCH {pattern} WITH {variable} LIMIT {_SAMPLE} "
        f"UNWIND keys({variable}) AS key RETURN DISTINCT key"
    )
    return listed(sorted(key for key in found if not key.startswith("gr_")))


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:_LISTED]) + ", …" * (len(names) > _LISTED) or "none"
