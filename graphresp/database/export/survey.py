"""What a database holds: counts of a selection, and advice when it matches nothing."""

from collections import Counter

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.errors import SelectionError, option
from graphresp.options import OUR_LABELS, OUR_TYPES, Selection

Census = tuple[int, int]  # nodes and relationships

_SAMPLE = 500
_LISTED = 12
_USUAL_KEYS = ("title", "name", "id", "key")


def count(connection: Connection, pattern: str) -> int:
    """Simple patterns are answered from Neo4j's count store, at once."""
    return int(connection.read(f"MATCH {pattern} RETURN count(*)")[0][0])


def everything(connection: Connection) -> Census:
    """All nodes and relationships but our own."""
    ours = sum(count(connection, f"()-[:{kind}]->()") for kind in OUR_TYPES)
    nodes = count(connection, "()") - count(connection, "(:GrAnalysis)")
    return nodes, count(connection, "()-->()") - ours


def census(connection: Connection, selection: Selection) -> Census:
    """Nodes and the relationships that leave them, summed over labels. For a query: all."""
    if selection.query:
        return everything(connection)
    patterns = [f"(:{name(label)})" for label in selection.labels]
    links = (f"{node}-[:{name(rel)}]->()" for node in patterns for rel in selection.rels)
    nodes = sum(count(connection, pattern) for pattern in patterns)
    return nodes, sum(count(connection, pattern) for pattern in links)


def checked_census(connection: Connection, selection: Selection) -> Census:
    """The census, once every label, type and weight property is known to exist."""
    require_labels(connection, selection)
    for rel in () if selection.query else selection.rels:
        if not count(connection, f"()-[:{name(rel)}]->()"):
            raise mismatch(connection, selection, f"No relationship has the type {rel!r}.")
    if selection.weight and not selection.query:
        match = f"MATCH ()-[r{any_of(selection.rels)}]->()"
        weighted = f"{match} WHERE r.{name(selection.weight)} IS NOT NULL RETURN 1 LIMIT 1"
        if not connection.read(weighted):
            found = connection.column(
                f"{match} WITH r LIMIT {_SAMPLE} UNWIND keys(r) AS key RETURN DISTINCT key"
            )
            raise SelectionError(
                f"No link has the property {selection.weight!r}. Links have: "
                f"{_listed(found)}. Correct {option('weight')}, or leave it out."
            )
    return census(connection, selection)


def require_labels(connection: Connection, selection: Selection) -> None:
    for label in selection.labels:
        if not count(connection, f"(:{name(label)})"):
            raise mismatch(connection, selection, f"No node has the label {label!r}.")


def mismatch(connection: Connection, selection: Selection, cause: str) -> SelectionError:
    """An error that lists what the database does have, and a selection that would work."""
    labels = _by_count(connection, "labels", "(:{})", OUR_LABELS)
    types = _by_count(connection, "relationshipTypes", "()-[:{}]->()", OUR_TYPES)
    if not labels:
        return SelectionError(f"{cause} The database is empty: fill it with `graphresp load`.")
    cause += f" Labels here: {_listed(labels)}. Types: {_listed(types)}."
    chosen = [label for label in selection.labels if label in labels]
    rels = [rel for rel in selection.rels if rel in types]
    ends = _ends(connection, chosen, rels or types[:_LISTED]) or _ends(connection, [], types[:1])
    if not ends:
        return SelectionError(f"{cause} No relationship joins two labelled nodes.")
    rel, chosen = ends
    keys = _likely_keys(connection, chosen)
    keys.sort(key=lambda key: key != selection.key)
    options = {"labels": chosen, "rels": [rel]} | ({"key": keys[0]} if keys else {})
    return SelectionError(f"{cause} Likely keys: {_listed(keys)}.", options)


def _by_count(
    connection: Connection, procedure: str, pattern: str, ours: tuple[str, ...]
) -> list[str]:
    names = connection.column(f"CALL db.{procedure}()")
    usable = [found for found in names if found not in ours and "\\" not in found]
    counts = Counter({found: count(connection, pattern.format(name(found))) for found in usable})
    return [found for found, times in counts.most_common() if times]


def _ends(
    connection: Connection, labels: list[str], rels: list[str]
) -> tuple[str, list[str]] | None:
    """The first of `rels` that leaves these labels, and the labels at its two ends."""
    for rel in rels:
        rows = connection.read(
            f"MATCH (a{any_of(labels)})-[:{name(rel)}]->(b) WITH a, b LIMIT {_SAMPLE} "
            "WITH [l IN labels(a) WHERE NOT l IN $ours] AS a, "
            "[l IN labels(b) WHERE NOT l IN $ours] AS b WHERE a <> [] AND b <> [] "
            "RETURN a, b, count(*) AS links ORDER BY links DESC LIMIT 1",
            ours=OUR_LABELS,
        )
        for sources, targets, _ in rows:
            shared = [label for label in sources if label in targets]
            return rel, shared[:1] or [sources[0], targets[0]]
    return None


def _likely_keys(connection: Connection, labels: list[str]) -> list[str]:
    """Properties by how many different short values they have in a sample."""
    rows = connection.read(
        f"MATCH (n{any_of(labels)}) WITH n LIMIT {_SAMPLE} UNWIND keys(n) AS key "
        "WITH key, n[key] AS value WHERE NOT key STARTS WITH 'gr_' "
        "AND value IS :: STRING | INTEGER AND size(toStringOrNull(value)) < 300 "
        "RETURN key, count(DISTINCT value)"
    )
    return [key for key, _ in sorted(rows, key=lambda r: (-r[1], r[0] not in _USUAL_KEYS, r[0]))]


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_LISTED]) + ", …" * (len(names) > _LISTED) or "none"
