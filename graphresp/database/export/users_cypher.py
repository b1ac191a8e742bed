"""Checking the user's own Cypher before it runs, which it only ever does in a read transaction."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from graphresp.database.connection.failures import RefusedQueryError
from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.export import survey
from graphresp.database.export.query_plan import Plan
from graphresp.database.export.scope import labels_in, properties_in, types_in
from graphresp.errors import InputError
from graphresp.errors.near import near_ones
from graphresp.options import OUR_TYPES
from graphresp.runtime.progress import log

_PREAMBLE = re.compile(r"\s*(CYPHER(?:\s+\d+)?(?:\s+\w+\s*=\s*\w+)*)?(.*?)[\s;]*", re.I | re.S)
_UNTYPED = re.compile(r"\)<?-(\[[^\]:]*\])?->?\(")  # as plans print a pattern
# In a syntax error: a long list of keywords, and the echo of the query as we have wrapped it.
_CLUTTER = re.compile(
    r"(, '[A-Z ]+'){5,} or (<EOF>|'[^']+')| \(line \d+, column .*?(\^|(?= \(Neo\.))"
)
# Neo4j's codes for its warnings of a name that the database does not have.
_UNKNOWN = {
    "01N50": ("label", labels_in),
    "01N51": ("type", types_in),
    "01N52": ("property", properties_in),
}


def _parts(cypher: str) -> tuple[str, str]:
    """Split a query into its CYPHER options, which must stay in front, and the rest."""
    match = _PREAMBLE.fullmatch(cypher)
    assert match
    return match[1] or "", match[2]


def wrapped(cypher: str) -> str:
    """Write a query as a subquery, so that more clauses can follow it."""
    return "{} CALL () {{\n{}\n}} ".format(*_parts(cypher))


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Turn Neo4j's refusal of a query into a message about `what` the user gave."""
    try:
        yield
    except RefusedQueryError as error:
        raise InputError(f"The {what} cannot run. {_CLUTTER.sub('', str(error))}") from None


def explain(connection: Connection, cypher: str, what: str, checks_names: bool = True) -> Plan:
    """Return a query's plan, and refuse a query that is invalid or writes.

    If it `checks_names`, it also refuses a label, type or property that the database lacks, since
    Cypher would pass over that in silence. `what` names the query in messages.
    """
    with blaming(what):
        columns, summary = connection.explain("{} EXPLAIN {}".format(*_parts(cypher)))
    if summary.query_type != "r":
        raise InputError(f"The {what} writes to the database. Give one that only reads.")
    for status in summary.metadata.get("statuses", ()) if checks_names else ():
        found = re.search(r"`(.+?)` does not exist", status.get("status_description", ""))
        if found and status.get("gql_status") in _UNKNOWN:
            kind, known = _UNKNOWN[status["gql_status"]]
            theirs = [each for each in known(connection) if not each.startswith("gr_")]
            raise InputError(
                f"The {what} names the {kind} {found[1]!r}, which the database does not have. "
                + near_ones(found[1], theirs)
            )
    return Plan(columns, summary.plan or {})


def keep_ours_out(connection: Connection, cypher: str, plan: str, what: str) -> None:
    """Refuse Cypher that would take the relationships of stored results for links.

    A pattern without a type gets only a warning while no such relationship exists.
    """
    ours = "|".join(OUR_TYPES)
    if re.search(rf"-\[[^\]]*[:|]({ours})\b", plan):
        raise InputError(f"The {what} follows graphresp's own relationships, which are not links.")
    if _UNTYPED.search(plan) and "GR_" not in cypher:
        problem = (
            f"The {what} has a relationship without a type, which also matches the "
            "GR_FRIEND and others of stored results. Name the type, as in -[:LINKS_TO]->, or "
            "drop those."
        )
        if survey.exists(connection, f"()-[r:{ours}]->()"):
            raise InputError(problem)
        log.warning(problem, extra={"once": True})


def nodes(connection: Connection, cypher: str) -> list[str]:
    """Return the element id of each node that a query returns, in any column or list."""
    what = f"query {cypher!r}"
    plan = explain(connection, cypher, what)
    keep_ours_out(connection, cypher, plan.text, what)
    columns = plan.columns
    advice = "Return the nodes themselves, as in MATCH (n:User) RETURN n."
    if not all(re.fullmatch(r"[\w ]+", column) for column in columns):
        raise InputError(f"The {what} returns {', '.join(columns)}. {advice}")
    with blaming(what):
        rows = connection.read(
            f"{wrapped(cypher)} UNWIND [{', '.join(map(name, columns))}] AS _cell "
            "UNWIND _cell AS _value WITH [_value, 0][0] AS _value WHERE _value IS NOT NULL "
            "WITH _value, _value IS :: NODE AS _is_node "
            "WHERE CASE WHEN _is_node THEN NOT 'GrAnalysis' IN labels(_value) ELSE true END "
            "RETURN collect(DISTINCT CASE WHEN _is_node THEN elementId(_value) END), "
            "min(CASE WHEN NOT _is_node THEN valueType(_value) END)"
        )
    [[ids, other]] = rows
    if other and not ids:
        raise InputError(f"The {what} returns a {other.removesuffix(' NOT NULL')}. {advice}")
    return list(ids)
