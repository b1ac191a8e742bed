"""Checking the element ids in a stored analysis.

Neo4j reuses element ids, and loading the data anew changes them all.
"""

from collections.abc import Iterator

from graphresp.database.connection.transactions import Transaction
from graphresp.database.store.stored_form import Properties

# Each column of ids, with the column that has the same nodes' keys. A group's are `keys`.
_KEYS = {
    "element_id": "key",
    "source_element_id": "source",
    "target_element_id": "target",
    "element_ids": "path",
}


def forget_wrong(tx: Transaction, details: Properties, key: str) -> None:
    """Empty each cell of `details` with an element id whose node is gone or has another key.

    `key` is the Cypher for the key of a node n.
    """
    cells = []
    for row in _rows(details):
        for column in filter(row.get, _KEYS):
            ids, keys = row[column], row.get("keys") or row[_KEYS[column]]
            pairs = zip(ids, keys, strict=True) if isinstance(ids, list) else [(ids, keys)]
            cells += [(row, column, *pair) for pair in pairs]
    query = f"UNWIND $ids AS id MATCH (n) WHERE elementId(n) = id RETURN id, {key}"
    now = dict(map(tuple, tx.run(query, ids=list({cell[2] for cell in cells})))) if cells else {}
    for row, column, id_, then in cells:
        if id_ not in now or now[id_] != (None if then is None else str(then)):
            row[column] = None


def _rows(value: object) -> Iterator[Properties]:
    """Yield every object in this JSON, at any depth."""
    if isinstance(value, dict):
        yield value
        value = list(value.values())
    for each in value if isinstance(value, list) else ():
        yield from _rows(each)
