"""Cypher that applies the user's predicates to a node n or a relationship r."""

from collections.abc import Sequence

from graphresp.database.cypher.cypher_text import name
from graphresp.options import ALL, Selection, predicates

Predicate = tuple[str, str]  # a label or type, or "*", and the Cypher


def holds(predicate: str) -> str:
    """Write a predicate so that it is true or false, never null, and takes in nothing after it."""
    end = "\n" if "//" in predicate else ""
    return f"CASE WHEN ({predicate}{end}) THEN true ELSE false END"


def applies(variable: str, owner: str) -> str:
    """Write the test for a label or type, which "*" always passes."""
    return "true" if owner == ALL else f"{variable}:{name(owner)}"


def condition(variable: str, tests: Sequence[Predicate]) -> str:
    """Write the condition that each predicate holds, unless it is for another label or type."""
    parts = (
        holds(text)
        if owner == ALL
        else f"CASE WHEN {applies(variable, owner)} THEN {holds(text)} ELSE true END"
        for owner, text in tests
    )
    return " AND ".join(parts) or "true"


def keeping(tests: Sequence[Predicate], node: str | None = None) -> str:
    """Write a clause that drops the rows whose relationship r, or this `node`, fails a predicate.

    It is a subquery, so that a predicate's own variables are not taken for ours.
    """
    if not tests:
        return ""
    ours, theirs = (node, "n") if node else ("r", "r")
    renamed = f"{ours} AS {theirs}" if node else ours
    test = condition(theirs, tests)
    return f"CALL ({ours}) {{ WITH {renamed} WHERE {test} RETURN 1 AS kept_{ours} }} "


def keeping_links(selection: Selection) -> str:
    """Write the clauses that apply both filters to rows of a relationship r between a and b."""
    of_nodes = (keeping(predicates(selection.node_filter), end) for end in "ab")
    return keeping(predicates(selection.rel_filter)) + "".join(of_nodes)
