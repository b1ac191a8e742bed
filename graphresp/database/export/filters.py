"""Checking a selection's filters, and saying how much each keeps."""

from collections import Counter

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import applies, condition
from graphresp.database.export import survey, users_cypher
from graphresp.database.export.links import link_pattern
from graphresp.database.export.nodes import with_any
from graphresp.database.export.scope import Scope, labels_in
from graphresp.errors import InputError, option
from graphresp.errors.near import near_ones
from graphresp.options import ALL, OUR_LABELS, predicates
from graphresp.options.selection import FILTERS
from graphresp.runtime.progress import log


def check(connection: Connection, scope: Scope) -> None:
    """Refuse a predicate that Neo4j rejects, that writes, or that names what is not there."""
    for field in FILTERS:
        is_of_nodes = field == "node_filter"
        for owner, text in predicates(getattr(scope.selection, field)):
            what = _typed(field, owner, text)
            known = labels_in(connection) if is_of_nodes else list(scope.ways)
            if owner not in (ALL, *known):
                raise InputError(
                    f"The {what} is for the {'label' if is_of_nodes else 'type'} {owner!r}, which "
                    f"the graph does not have. {near_ones(owner, known)}"
                )
            match = "MATCH (n)" if is_of_nodes else f"MATCH ()-[r:{name(known[0])}]->()"
            plan = users_cypher.explain(connection, f"{match} WHERE ({text}\n) RETURN 1", what)
            users_cypher.keep_ours_out(connection, text, plan.text, what)


def in_words(connection: Connection, scope: Scope) -> tuple[str, ...]:
    """Say for each predicate how much it keeps by itself, and refuse one that keeps nothing."""
    return tuple(
        _kept(connection, scope, field, *predicate)
        for field in FILTERS
        for predicate in predicates(getattr(scope.selection, field))
    )


def _kept(connection: Connection, scope: Scope, field: str, owner: str, text: str) -> str:
    """Count what one predicate keeps, and name the labels or types of which it keeps nothing."""
    is_of_nodes, what = field == "node_filter", _typed(field, owner, text)
    variable, noun = ("n", "node") if is_of_nodes else ("r", "relationship")
    pattern = f"(n{with_any(scope.labels)})" if is_of_nodes else link_pattern(scope)
    with users_cypher.blaming(what):
        rows = connection.read(
            f"MATCH {pattern} WITH {variable} WHERE {applies(variable, owner)} "
            f"RETURN {'labels(n)' if is_of_nodes else '[type(r)]'}, count(*), "
            f"count(CASE WHEN {condition(variable, [(ALL, text)])} THEN 1 END)"
        )
    by_name, (whole, kept) = Counter[str](), (sum(row[n] for row in rows) for n in (1, 2))
    for names, _, count in rows:
        by_name.update({each: count for each in names if each not in OUR_LABELS})
    things = f"{whole:,} {'' if owner == ALL else f'{owner} '}{noun}{'' if whole == 1 else 's'}"
    if not kept:
        raise InputError(
            f"The {what} keeps none of the {things}. A predicate does not hold where its property "
            "is missing or of another type. Try it in Neo4j Browser."
        )
    if kept == whole:
        log.warning(f"The {what} drops nothing. Check its names and values.")
    gone = sorted(each for each, count in by_name.items() if not count and owner == ALL)
    also = f", and no {survey.listed(gone)} at all" if gone else ""
    return f"The filter {' '.join(text.split())} keeps {kept:,} of {things}{also}."


def _typed(field: str, owner: str, text: str) -> str:
    return option(field, text if owner == ALL else f"{owner}={text}")
