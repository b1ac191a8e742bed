"""Noticing relationships that say of themselves that they have ended, or are not true."""

from collections.abc import Iterable

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import name
from graphresp.database.cypher.filter_text import keeping_links
from graphresp.database.export import survey
from graphresp.database.export.links import link_pattern
from graphresp.database.export.scope import Scope, any_type, properties_in
from graphresp.graph.doubts import SIGNS, Sign, futures, in_words, sign_of
from graphresp.options import OUR_TYPES, per_name

_MOST = 1_000_000  # relationships that are looked at
_IS_ONE_OF = "toLower(toStringOrNull({0})) IN {1}"
_TESTS: dict[Sign, str] = {
    # A time that is still to come has ended nothing.
    "set": f"NOT ({_IS_ONE_OF} OR any(future IN $futures WHERE toStringOrNull({{0}}) =~ future[0] "
    "AND toStringOrNull({0}) > future[1]))",
    "true": _IS_ONE_OF,
    "false": _IS_ONE_OF,
    "negative": "toFloatOrNull({0}) + 0.0 < 0",  # Neo4j takes −0.0 to be below 0
}


def about_links(connection: Connection, scope: Scope) -> str | None:
    """Say in a sentence which properties cast doubt on selected relationships, if any do."""
    if scope.selection.query:
        return None
    names = set(properties_in(connection))
    names -= set(per_name(scope.selection.weight).values())  # negative weights are refused
    signs = {each: sign for each in sorted(names) if (sign := sign_of(each)) and "\\" not in each}
    if not signs or _are_unused(connection, scope, signs):
        return None
    tests = (_TESTS[sign].format(f"r.{name(each)}", SIGNS[sign]) for each, sign in signs.items())
    [[seen, counts]] = connection.read(
        f"MATCH {link_pattern(scope)} WHERE NOT type(r) IN $omitted "
        f"{keeping_links(scope.selection)}WITH r LIMIT {_MOST} "
        f"RETURN count(*), [{', '.join(f'count(CASE WHEN {test} THEN 1 END)' for test in tests)}]",
        futures=list(futures().items()),
        omitted=list(scope.selection.without_rels),
    )
    return in_words(dict(zip(signs.items(), counts, strict=True)), is_whole=seen < _MOST)


def _are_unused(connection: Connection, scope: Scope, properties: Iterable[str]) -> bool:
    """Say whether a quick scan shows that no relationship of the scope's types has any of these.

    That is usual, since nodes' properties and our stored results' `weight` are listed too. The
    scan reads no node and tests no value. It is skipped where it would read over `_MOST`.
    """
    if survey.count(connection, "()-[]->()") > _MOST:
        return False
    types = "" if scope.has_every_type else any_type(scope)
    has_any = " OR ".join(f"r.{name(each)} IS NOT NULL" for each in properties)
    is_theirs = f"NOT type(r) IN {list(OUR_TYPES)}"
    return not survey.exists(connection, f"()-[r{types}]->() WHERE ({has_any}) AND {is_theirs}")
