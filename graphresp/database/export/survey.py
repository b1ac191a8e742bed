"""What a database holds: counts, labels and the names of properties."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import neo4j

from graphresp.database.connection.failures import NotAllowedError
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.export.scope import Scope, labels_in, types_in
from graphresp.options import OUR_TYPES

Census = tuple[int, int]  # nodes and relationships
Constraints = set[tuple[str, tuple[str, ...]]]
Reader = Callable[[str], list[neo4j.Record]]
SAMPLE = 500  # nodes or relationships whose properties are listed
_AT_ONCE = 250  # counts in one query; planning takes too long for thousands
_LISTED = 12  # names in a message
_COUNTED = 60  # labels or types; more are listed by name, since each count takes a query


class _Term(NamedTuple):
    """A pattern to count, and how often it counts among the nodes and among the relationships."""

    pattern: str
    nodes: int
    links: int


def count(connection: Connection, pattern: str) -> int:
    """Count the matches of a pattern. Neo4j answers a simple one at once, from its count store."""
    return int(connection.read(f"MATCH {pattern} RETURN count(*)")[0][0])


def count_label(connection: Connection, label: str) -> int:
    """Count the nodes that have this label."""
    return count(connection, f"(:{name(label)})")


def exists(connection: Connection, match: str) -> bool:
    """Say whether a pattern, which may have a WHERE, matches anything."""
    return bool(connection.read(f"MATCH {match} RETURN 1 LIMIT 1"))


def constraints(connection: Connection) -> Constraints:
    """List each label with the properties that are unique in it, as far as this user may see."""
    with suppress(NotAllowedError):
        rows = connection.read(
            "SHOW CONSTRAINTS YIELD entityType, type, labelsOrTypes, properties "
            "WHERE entityType = 'NODE' AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY') "
            "RETURN labelsOrTypes[0], properties"
        )
        return {(label, tuple(properties)) for label, properties in rows}
    return set()


def everything(connection: Connection) -> Census:
    """Count all nodes and relationships but our own."""
    return _added_up(connection.read, _terms((), None))


def census(connection: Connection, scope: Scope, read: Reader | None = None) -> Census:
    """Count the selected nodes and the relationships that leave them, summed over the labels.

    For a query, everything but our own counts. `read` stands in for `connection.read`.
    """
    types = None if scope.has_every_type else list(scope.ways)
    terms = _terms((), None) if scope.selection.query else _terms(scope.labels, types)
    return _added_up(read or connection.read, terms)


def _terms(labels: Sequence[str], types: Sequence[str] | None) -> list[_Term]:
    """List what to count for these labels and types. Without them, all count but our own."""
    patterns = [f"(:{name(label)})" for label in labels] or ["()"]
    terms = [_Term(node, 1, 0) for node in patterns]
    terms += [] if labels else [_Term("(:GrAnalysis)", -1, 0)]
    signs = dict.fromkeys(OUR_TYPES, -1) if types is None else dict.fromkeys(types, 1)
    for node in patterns:
        terms += [_Term(f"{node}-->()", 0, 1)] if types is None else []
        terms += [_Term(f"{node}-[:{name(kind)}]->()", 0, sign) for kind, sign in signs.items()]
    return terms


def _added_up(read: Reader, terms: list[_Term]) -> Census:
    """Ask Neo4j's count store for many terms in one query, since each query is a round trip."""
    nodes = links = 0
    for first in range(0, len(terms), _AT_ONCE):
        parts = (
            f"MATCH {term.pattern} WITH count(*) AS n RETURN {term.nodes} * n AS nodes, "
            f"{term.links} * n AS links"
            for term in terms[first : first + _AT_ONCE]
        )
        for row in read(" UNION ALL ".join(parts)):
            nodes, links = nodes + row[0], links + row[1]
    return nodes, links


def difference(then: Census, now: Census) -> str:
    """Say in words how a census differs from an earlier one. It is empty if it does not."""
    change = "Neo4j had {:,} nodes and {:,} relationships, and now has {:,} and {:,}"
    return change.format(*then, *now) if then != now else ""


def contents(connection: Connection) -> str:
    """Name the database's labels and types in a sentence each, the commonest first."""

    def by_count(names: list[str], pattern: str) -> str:
        if len(usable := [found for found in names if "\\" not in found]) <= _COUNTED:
            usable.sort(key=lambda found: -count(connection, pattern.format(name(found))))
        return listed(usable)

    labels = by_count(labels_in(connection), "(:{})")
    types = by_count(types_in(connection), "()-[:{}]->()")
    return f"Labels here: {labels}. Types: {types}."


def properties(connection: Connection, pattern: str, variable: str) -> str:
    """Name the first few of the `keys` for a message."""
    return listed(keys(connection, pattern, variable))


def keys(connection: Connection, pattern: str, variable: str) -> list[str]:
    """List the user's properties on `variable`, in a sample of what the pattern matches."""
    found = connection.column(
        f"MATCH {pattern} WITH {variable} LIMIT {SAMPLE} "
        f"UNWIND keys({variable}) AS key RETURN DISTINCT key"
    )
    return sorted(key for key in found if not key.startswith("gr_"))


def listed(names: Sequence[str]) -> str:
    """Join the first few names with commas for a message, or say "none"."""
    more = ", …" if len(names) > _LISTED else ""
    return ", ".join(names[:_LISTED]) + more or "none"
