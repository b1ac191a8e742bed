"""Naming the type of a property that cannot serve as a key, a caption or a weight."""

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export import user_query
from graphresp.errors import GraphrespError, InputError, SelectionError, option
from graphresp.options import Selection


def of_nodes(connection: Connection, selection: Selection, property_: str) -> str:
    """Why a property gave no node a name."""
    rows = connection.read(
        f"MATCH (n{any_of(selection.labels)}) WITH n.{name(property_)} AS value "
        "WHERE value IS NOT NULL RETURN valueType(value) LIMIT 1"
    )
    if not rows:
        return f"No selected node has the property {property_!r}."
    return (
        f"The property {property_!r} is of the type {_plain(rows[0][0])}, and only text or a "
        "number can name a node. Choose another, or copy one value into a property of its own."
    )


def of_weights(connection: Connection, selection: Selection, error: InputError) -> GraphrespError:
    """`error` about bad weights, or a better one where some are no numbers."""
    labels = any_of(selection.labels)
    match = f"MATCH (a{labels})-[r{any_of(selection.rels)}]->(b{labels})"
    weight = f"r.{name(selection.weight or 'weight')}"
    start = user_query.wrapped(selection) if selection.query else f"{match} WITH {weight} AS weight"
    rows = connection.read(
        f"{start} WITH weight WHERE NOT weight IS :: INTEGER | FLOAT "
        "RETURN valueType(weight), left(toStringOrNull(weight), 40) LIMIT 1"
    )
    if not rows:
        return error
    kind, example = _plain(rows[0][0]), "" if rows[0][1] is None else f", such as {rows[0][1]!r}"
    cause = f"Weights must be numbers, and some are of the type {kind}{example}."
    if kind != "STRING":
        return InputError(
            f"{cause} Return one number as `weight` from a {option('query')}. {error}"
        )
    if selection.query:
        return InputError(f"{cause} Return toFloat(…) AS weight.")
    query = (
        f"MATCH (a{labels}) OPTIONAL {match} "
        f"RETURN a AS source, b AS target, toFloat({weight}) AS weight"
    )
    return SelectionError(cause, {"query": query})


def _plain(kind: str) -> str:
    return kind.replace(" NOT NULL", "")
