"""Reading a graph from the user's own Cypher, which returns `source`, `target` and `weight`.

The weight is optional. The two ends are either nodes or their keys. `time` and `amount` name
further columns.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.connection.transactions import Connection, Transaction
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.time_cells import text_of
from graphresp.database.export import users_cypher
from graphresp.database.export.links import Links, as_cells, as_weight
from graphresp.database.export.nodes import Positions, joined
from graphresp.database.export.query_plan import Plan
from graphresp.database.export.scope import TIMED
from graphresp.errors import InputError, option
from graphresp.errors.near import near_ones
from graphresp.graph.columns import key_array
from graphresp.graph.relationships import Relationships
from graphresp.options import Selection, as_texts
from graphresp.runtime.arrays import Floats
from graphresp.runtime.progress import counted, log, stage

_ROWS_AT_ONCE = 200_000
_Chunk = tuple[pa.Array, pa.Array, Floats, pa.Table]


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
    used = ["source", "target", "weight"]
    for field, columns in _timed_columns(selection).items():
        if missing := [each for each in columns if each not in plan.columns]:
            raise InputError(
                f"With a {option('query')}, {option(field)} names a column that it returns, and "
                f"{missing[0]!r} is none. {near_ones(missing[0], plan.columns)}"
            )
        used += columns
    if unused := [each for each in plan.columns if each not in used]:
        log.info(
            f"Not used: {', '.join(unused)}. The weights are a column called `weight`.",
            extra={"once": True},
        )
    if selection.weight or selection.rels != Selection().rels:
        log.warning("The query chooses the links and weights, so `rels` and `weight` are not used.")
    return bool(kinds[0][0])


def _timed_columns(selection: Selection) -> dict[str, list[str]]:
    """Name the columns for `time` and for `amount`, if those are given. A comma joins times."""
    texts = {field: ", ".join(as_texts(getattr(selection, field))) for field in TIMED}
    return {
        field: [each.strip() for each in text.split(",")] if field == "time" else [text]
        for field, text in texts.items()
        if text
    }


def is_weighted(connection: Connection, selection: Selection) -> bool:
    """Say whether the query has a column called `weight`."""
    return "weight" in explain(connection, selection).columns


def between_nodes(
    connection: Connection, selection: Selection, weighted: bool, ids: np.ndarray
) -> tuple[Links, np.ndarray]:
    """Run a query that returns nodes, and return its links among the nodes with these `ids`.

    The second result flags which of those nodes the query mentions.
    """
    positions, mentioned = Positions(ids), np.zeros(len(ids) + 1, bool)
    sources, targets, weights, cells = _rows(connection, selection, weighted, connection.id)
    ends = []
    for column in (sources, targets):
        end = np.full(len(column), -1, np.int32)
        end[np.asarray(column.is_valid())] = positions(column.drop_null().to_numpy(False))
        mentioned[end] = True
        ends.append(end)
    inside = (ends[0] >= 0) & (ends[1] >= 0)
    if leaving := pc.and_(sources.is_valid(), targets.is_valid()).true_count - int(inside.sum()):
        log.info(f"Left out {counted(leaving, 'link')} with an end outside the selection.")
    return Links(Relationships(ends[0], ends[1], weights), cells).where(inside), mentioned[:-1]


def between_keys(
    connection: Connection, selection: Selection, weighted: bool
) -> tuple[pa.Array, Links]:
    """Run a query that returns keys, and return the different keys and the links among them."""
    sources, targets, weights, cells = _rows(connection, selection, weighted, "")
    coded = joined([sources, targets]).dictionary_encode()
    ends = np.split(coded.indices.fill_null(-1).to_numpy(), 2)
    links = Links(Relationships(ends[0], ends[1], weights), cells)
    return coded.dictionary, links.where((ends[0] >= 0) & (ends[1] >= 0))


def _rows(
    connection: Connection, selection: Selection, weighted: bool, id_: str
) -> tuple[pa.Array, pa.Array, Floats | None, pa.Table]:
    """Run the query, and return its sources, targets and weights, and the cells of `Links`.

    A null end is kept, as a node without that link. `id_` is the Cypher function that identifies an
    end, or empty where the ends are keys already.
    """
    fields = _timed_columns(selection)
    values = [f"{id_}(target)", as_weight("weight") if weighted else "null"]
    values += [text_of(list(map(name, columns))) for columns in fields.values()]
    link = f"[{', '.join(values)}]"
    start = f"{wrapped(selection)} RETURN {id_}(source) AS source, "

    def read(query: str) -> list[_Chunk]:
        return connection.look(lambda tx: list(_chunks(tx, query, list(fields))))

    with stage("Running the query"):
        try:
            chunks = read(f"{start} collect({link})")
        except OutOfMemoryError:  # one row for each link is many times slower, but needs no memory
            chunks = read(f"{start} [{link}]")
    sources, targets, weights, cells = zip(*chunks, strict=True)
    ends = joined([*sources]), joined([*targets])
    return *ends, np.concatenate(weights) if weighted else None, pa.concat_tables(cells)


def _chunks(tx: Transaction, query: str, fields: list[str]) -> Iterator[_Chunk]:
    """Yield the columns of rows that have a source and its links, as [target, weight, *fields]."""
    sources: list[Any] = []
    links: list[Any] = []
    result = tx.run(query)
    for source, found in result:
        sources += [source] * len(found)
        links += found
        if len(links) > _ROWS_AT_ONCE or result.peek() is None:
            targets, weights, *texts = zip(*links, strict=True)
            ends = key_array(sources), key_array(targets)
            yield *ends, np.array(weights, float), as_cells(fields, texts)
            sources, links = [], []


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
