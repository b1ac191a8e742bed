"""Checking that the values which a user's query returns really are the nodes' keys.

Small integers are valid as keys, as Neo4j's ids and as many a property. Read the wrong way, they
would put every score on another node.
"""

import re
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.transactions import Connection
from graphresp.database.export.nodes import scan
from graphresp.database.export.query_plan import NAME, properties_read
from graphresp.database.export.scope import Scope, properties_in
from graphresp.database.export.user_query import explain
from graphresp.errors import InputError, option
from graphresp.graph import titles

RETURN_NODES = "Return the nodes themselves, as in RETURN a AS source, b AS target."

_IDS = re.compile(r"(?<![.\w])id\(|nodeId", re.I)


def check(connection: Connection, scope: Scope, values: pa.Array, sessions: int) -> None:
    """Refuse `values` that would name other nodes as ids, or as another property that is read.

    A query that plainly returns the key property is not checked.
    """
    plan, key = explain(connection, scope.selection), str(scope.selection.key)
    ends = [plan.origins("source"), plan.origins("target")]
    of_key = rf"{NAME}\.`?{re.escape(key)}`?"
    if all(ends) and all(re.fullmatch(of_key, end.expression) for end in chain(*ends)):
        return
    others = properties_read(plan.definitions, set(properties_in(connection)) - {key})
    reads_ids = _IDS.search(plan.text)
    if not (others or reads_ids):
        return
    nodes = scan(connection, scope.labels, [key, *others], sessions=sessions)
    keys, *columns = map(titles.as_text, nodes.columns)
    rivals = {f"values of {name!r}": column for name, column in zip(others, columns, strict=True)}
    if reads_ids:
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


def _rows(values: pa.Array, column: pa.Array) -> np.ndarray:
    """Return each value's first row in the column, or −1."""
    return np.asarray(pc.index_in(values, column).fill_null(-1))
