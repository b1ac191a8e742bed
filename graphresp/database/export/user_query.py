"""Reading a graph from the user's own Cypher, which returns `source`, `target` and `weight`.

The weight is optional. The two ends are either nodes or their keys.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.export import users_cypher
from graphresp.database.export.links import as_weight
from graphresp.database.export.nodes import Positions, joined
from graphresp.database.export.query_plan import Plan
from graphresp.errors import InputError, option
from graphresp.graph.columns import key_array
from graphresp.graph.relationships import Relationships
from graphresp.options import Selection
from graphresp.runtime.arrays import Floats
from graphresp.runtime.progress import counted, log, stage

_ROWS_AT_ONCE = 200_000


def returns_nodes(connection: Connection, selection: Selection) -> bool:
    """Say whether the query returns nodes rather than keys, and refuse one that is unusable.

    Columns and options that will have no effect get a remark.
    """
    plan = explain(connection, selection)
    users_cypher.keep_ours_out(connection, selection.query or "", plan.text, option("query"))
    kinds = connection.read(
        wrapped(selection)
        + "WITH source, target WHERE source IS NOT NULL AND target IS NOT NULL LIMIT 1 "
        "RETURN source IS :: NODE, target IS :: NODE"
    )
    if not kinds:
        raise InputError(f"The {option('query')} returns no links. Try it in Neo4j Browser.")
    if kinds[0][0] != kinds[0][1]:
        raise InputError(
            f"The {option('query')} must return two nodes or two keys, not one of each."
        )
    if unused := [name for name in plan.columns if name not in ("source", "target", "weight")]:
        log.info(
            f"Not used: {', '.join(unused)}. The weights are a column called `weight`.",
            extra={"once": True},
        )
    if selection.weight or selection.rels != Selection().rels:
        log.warning("The query chooses the links and weights, so `rels` and `weight` are not used.")
    return bool(kinds[0][0])


def is_weighted(connection: Connection, selection: Selection) -> bool:
    """Say whether the query has a column called `weight`."""
    return "weight" in explain(connection, selection).columns


def between_nodes(
    connection: Connection, selection: Selection, weighted: bool, ids: np.ndarray
) -> tuple[Relationships, np.ndarray]:
    """Run a query that returns nodes, and return its links among the nodes with these `ids`.

    The second result flags which of those nodes the query mentions.
    """
    positions, mentioned = Positions(ids), np.zeros(len(ids) + 1, bool)
    sources, targets, weights = _rows(connection, selection, weighted, connection.id)
    ends = []
    for column in (sources, targets):
        end = np.full(len(column), -1, np.int32)
        end[np.asarray(column.is_valid())] = positions(column.drop_null().to_numpy(False))
        mentioned[end] = True
        ends.append(end)
    inside = (ends[0] >= 0) & (ends[1] >= 0)
    if leaving := pc.and_(sources.is_valid(), targets.is_valid()).true_count - int(inside.sum()):
        log.info(f"Left out {counted(leaving, 'link')} with an end outside the selection.")
    return Relationships(ends[0], ends[1], weights).where(inside), mentioned[:-1]


def between_keys(
    connection: Connection, selection: Selection, weighted: bool
) -> tuple[pa.Array, Relationships]:
    """Run a query that returns keys, and return the different keys and the links among them."""
    sources, targets, weights = _rows(connection, selection, weighted, "")
    coded = joined([sources, targets]).dictionary_encode()
    ends = np.split(coded.indices.fill_null(-1).to_numpy(), 2)
    links = Relationships(ends[0], ends[1], weights)
    return coded.dictionary, links.where((ends[0] >= 0) & (ends[1] >= 0))


def _rows(
    connection: Connection, selection: Selection, weighted: bool, id_: str
) -> tuple[pa.Array, pa.Array, Floats | None]:
    """Run the query, and return its sources, targets and weights.

    A null end is kept, as a node without that link. `id_` is the Cypher function that identifies an
    end, or empty where the ends are keys already.
    """
    pair = f"[{id_}(target), {as_weight('weight') if weighted else 'null'}]"
    start = f"{wrapped(selection)} RETURN {id_}(source) AS source, "

    def read(query: str) -> list[tuple[pa.Array, pa.Array, Floats]]:
        return connection.look(lambda tx: list(_chunks(tx, query)))

    with stage("Running the query"):
        try:
            chunks = read(f"{start} collect({pair})")
        except OutOfMemoryError:  # one row for each link is many times slower, but needs no memory
            chunks = read(f"{start} [{pair}]")
    sources, targets, weights = zip(*chunks, strict=True)
    return joined([*sources]), joined([*targets]), np.concatenate(weights) if weighted else None


def _chunks(tx: Transaction, query: str) -> Iterator[tuple[pa.Array, pa.Array, Floats]]:
    """Yield sources, targets and weights from rows of a source and its [target, weight] pairs."""
    sources: list[Any] = []
    pairs: list[Any] = []
    result = tx.run(query)
    for source, found in result:
        sources += [source] * len(found)
        pairs += found
        if len(pairs) > _ROWS_AT_ONCE or result.peek() is None:
            targets, weights = zip(*pairs, strict=True)
            yield key_array(sources), key_array(targets), np.array(weights, float)
            sources, pairs = [], []


def wrapped(selection: Selection) -> str:
    """Write the query as a subquery, so that more clauses can follow it."""
    return users_cypher.wrapped(selection.query or "")


def explain(connection: Connection, selection: Selection) -> Plan:
    """Return the query's plan, and refuse a query that is invalid, writes or lacks a column."""
    plan = users_cypher.explain(connection, selection.query or "", option("query"), False)
    if not {"source", "target"} <= set(plan.columns):
        raise InputError(
            f"The {option('query')} returns {', '.join(plan.columns)}. Name two columns `source` "
            "and `target`, as in RETURN a AS source, b AS target."
        )
    return plan
