"""Whether the values that a user's query returns really are the nodes' keys.

Small integers are valid as keys, as Neo4j's ids and as many a property. Read the wrong way, they
would put every score on another node.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.transactions import Connection
from graphresp.database.export.nodes import scan
from graphresp.database.export.scope import Scope
from graphresp.errors import InputError, option
from graphresp.graph import titles

RETURN_NODES = "Return the nodes themselves, as in RETURN a AS source, b AS target."
NAME = r"(?:\w+|`[^`]+`)"

_IDS = re.compile(r"(?<![.\w])`?id`?\s*\(|nodeId", re.I)
_COMMENT = re.compile(r"//[^\n'\"]*$|/\*.*?\*/", re.M | re.S)


def check(connection: Connection, scope: Scope, values: pa.Array, sessions: int) -> None:
    """Refuse values that fit another reading which the query suggests, and other nodes by it."""
    query, key = _COMMENT.sub(" ", scope.selection.query or ""), str(scope.selection.key)
    if _names_the_key(query, key):
        return
    others = [name for name in properties_in(connection, query) if name != key]
    if not (others or _IDS.search(query)):
        return
    nodes = scan(connection, scope.labels, [key, *others], sessions=sessions)
    keys, *columns = map(titles.as_text, nodes.columns)
    rivals = {f"values of {name!r}": column for name, column in zip(others, columns, strict=True)}
    if _IDS.search(query):
        rivals = {"Neo4j's ids": titles.as_text(pa.array(nodes.ids))} | rivals

    values = titles.as_text(values)
    as_keys = _rows(values, keys)
    for what, column in rivals.items():
        as_rival = _rows(values, column)
        needed = 1 if what == "Neo4j's ids" else (as_keys >= 0).sum()
        if (as_rival >= 0).sum() >= needed and np.any((as_keys >= 0) & (as_rival != as_keys)):
            raise InputError(
                f"The {option('query')} may return {what}, and read as values of {key!r} "
                f"those would name other nodes. {RETURN_NODES}"
            )


def properties_in(connection: Connection, text: str) -> list[str]:
    """The database's property names that this Cypher seems to read."""
    known = set(connection.column("CALL db.propertyKeys()"))
    mentioned = {name.strip("`") for name in re.findall(rf"\.\s*({NAME})", text)}
    mentioned |= set(re.findall(r"\[\s*['\"]([^'\"]+)['\"]\s*\]", text))
    return sorted(name for name in mentioned & known if "\\" not in name)


def _names_the_key(query: str, key: str) -> bool:
    """Whether each `… AS source` and `… AS target` is plainly a node's key."""
    alias = r"\s+AS\s+`?(?:source|target)\b"
    plain = rf"(?:,|\bRETURN|\bWITH|\bDISTINCT)\s*{NAME}\s*\.\s*(?-i:`?{re.escape(key)}`?){alias}"
    return 2 <= len(re.findall(alias, query, re.I)) == len(re.findall(plain, query, re.I))


def _rows(values: pa.Array, column: pa.Array) -> np.ndarray:
    return np.asarray(pc.index_in(values, column).fill_null(-1))
