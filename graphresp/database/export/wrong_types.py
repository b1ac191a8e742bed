"""Naming the type of a property that cannot serve as a key, a caption or a weight."""

import re
from collections.abc import Sequence

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import keeping_links
from graphresp.database.export import survey, user_query
from graphresp.database.export.links import link_pattern, weight_of
from graphresp.database.export.nodes import with_any
from graphresp.database.export.scope import Scope, Ways
from graphresp.errors import GraphrespError, InputError, SelectionError, option
from graphresp.graph.time_text import is_about_time
from graphresp.options import Selection

_DATE_OR_HOUR = re.compile(r"\d+([-/.]\w+){2}|\d\d?:\d\d|(\d\d? )?\w{3,}\.? (\d\d?,? )?\d{4}")


def of_nodes(connection: Connection, labels: Sequence[str], property_: str) -> str:
    """Say in words why a property gave no node a name: it is missing, or of the wrong type."""
    pattern = f"(n{with_any(labels)})"
    rows = connection.read(
        f"MATCH {pattern} WITH n.{name(property_)} AS value "
        "WHERE value IS NOT NULL RETURN valueType(value) LIMIT 1"
    )
    if not rows:
        others = survey.properties(connection, pattern, "n")
        return f"No selected node has the property {property_!r}. They have: {others}."
    return (
        f"The property {property_!r} is of the type {_plain(rows[0][0])}, and only text or a "
        "number can name a node. Choose another, or copy one value into a property of its own."
    )


def of_weights(connection: Connection, scope: Scope, error: InputError) -> GraphrespError:
    """Return a more helpful error for bad weights if some are no numbers, and else `error`."""
    selection, labels = scope.selection, with_any(scope.labels)
    match, weight = f"MATCH {link_pattern(scope)}", weight_of(scope)
    kept = keeping_links(selection)
    match = f"{match} {kept}".strip()
    start = user_query.wrapped(selection) if selection.query else f"{match} WITH {weight} AS weight"
    rows = connection.read(
        f"{start} WITH weight WHERE NOT weight IS :: INTEGER | FLOAT "
        "RETURN valueType(weight), left(toStringOrNull(weight), 40) LIMIT 1"
    )
    if not rows:
        return _lacking(connection, match, selection) or error
    kind, example = _plain(rows[0][0]), "" if rows[0][1] is None else f", such as {rows[0][1]!r}"
    cause = f"Weights must be numbers, and some are of the type {kind}{example}."
    if _is_time(rows[0][0], rows[0][1]):
        return InputError(
            f"{cause} For paths that respect times, name those with {option('time')} instead."
        )
    if kind != "STRING":
        return InputError(
            f"{cause} Return one number as `weight` from a {option('query')}. {error}"
        )
    if selection.query:
        return InputError(f"{cause} Return toFloat(…) AS weight.")
    if kept or set(scope.ways.values()) != {Ways(True, selection.undirected)}:  # a query lacks them
        return InputError(f"{cause} Store them as numbers, with toFloat.")
    query = (
        f"MATCH (a{labels}) OPTIONAL {match} "
        f"RETURN a AS source, b AS target, toFloat({weight}) AS weight"
    )
    return SelectionError(
        cause, {"query": query} | ({"undirected": True} if selection.undirected else {})
    )


def _lacking(connection: Connection, match: str, selection: Selection) -> SelectionError | None:
    """Return the error for one property that is to weigh all types, if some types lack it."""
    if selection.query or not isinstance(weight := selection.weight, str):
        return None
    rows = sorted(map(tuple, connection.read(f"{match} RETURN type(r), count(r.{name(weight)})")))
    if not (lacking := [kind for kind, count in rows if not count]):
        return None
    return SelectionError(
        f"These types have no {weight!r}: {survey.listed(lacking)}. They count 1 if the weight is "
        "given by type.",
        {"weight": [f"{kind}={weight}" for kind, count in rows if count]},
    )


def without_times(connection: Connection, pattern: str) -> list[str]:
    """List the properties of r in a sample of what the pattern matches, but for those of times."""
    rows = connection.read(
        f"MATCH {pattern} WITH r LIMIT {survey.SAMPLE} UNWIND keys(r) AS key "
        "WITH key, head(collect(r[key])) AS value WHERE NOT key STARTS WITH 'gr_' "
        "RETURN key, valueType(value), left(toStringOrNull(value), 40) ORDER BY key"
    )
    return [key for key, kind, text in rows if not (is_about_time(key) or _is_time(kind, text))]


def _is_time(kind: str, text: str | None) -> bool:
    """Say whether a value of this Cypher type is temporal, or text that reads as a date or hour."""
    if _plain(kind) == "STRING":
        return bool(_DATE_OR_HOUR.match(text or ""))
    return _plain(kind).endswith(("DATE", "TIME"))


def _plain(kind: str) -> str:
    """Shorten the name of a Cypher type for a message."""
    return kind.replace(" NOT NULL", "")
