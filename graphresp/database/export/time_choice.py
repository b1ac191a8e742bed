"""Deciding which types and labels a selection's `time` and `amount` are for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.export import survey
from graphresp.database.export.links import link_pattern
from graphresp.database.export.nodes import with_any
from graphresp.database.export.scope import TIMED, Scope, interpreted, labels_in
from graphresp.errors import SelectionError, option
from graphresp.errors.near import near_ones
from graphresp.options import ALL, OUR_LABELS, Sources, sources

_LOOKED_AT = 30  # types, and labels, whose properties a message may name


def spelled_out(connection: Connection, scope: Scope) -> Scope:
    """Check the scope's `time` and `amount`, and put the types or labels before a plain property.

    It stays plain if every selected type has it. Where graphresp chose that links go both ways,
    those with a time or an amount get their stored direction back.
    """
    if scope.selection.query or not scope.selection.time:
        return scope
    found: dict[str, Any] = {field: _by_owner(connection, scope, field) for field in TIMED}
    scope = replace(scope, selection=replace(scope.selection, **found))
    return _with_arrows(connection, scope) if scope.chose_both_ways else scope


def _by_owner(connection: Connection, scope: Scope, field: str) -> object:
    """Return the value of `time` or `amount` in which "*" means every selected type."""
    given = getattr(scope.selection, field)
    named: dict[str, Sources] = sources(given)
    plain = named.pop(ALL, None)
    for owner, [joined] in named.items():
        _check(connection, scope, field, owner, joined)
    if not plain:
        return given
    types = _types_with(connection, scope, plain[0])
    if len(types) == len(scope.ways) and not named:
        return given
    owners = [kind for kind in types if kind not in (*named, *scope.selection.without_rels)]
    if not (owners := owners or _labels_with(connection, scope, plain[0])):
        patterns = [f"()-[x{any_of([kind])}]->()" for kind in list(scope.ways)[:_LOOKED_AT]]
        labels = scope.labels or labels_in(connection)
        patterns += [f"(x{any_of([label])})" for label in labels[:_LOOKED_AT]]
        raise _missing(connection, field, "selected relationship or node", plain[0], patterns)
    return named | {owner: plain for owner in owners if owner not in named}


def _check(
    connection: Connection, scope: Scope, field: str, owner: str, joined: Sequence[str]
) -> None:
    """Refuse an entry that is for no selected type and no label, or whose property is missing."""
    if owner in scope.ways:
        pattern, who = f"()-[x:{name(owner)}]->()", f"{owner} relationship"
    elif owner in (labels := labels_in(connection)):
        pattern, who = f"(x:{name(owner)})", f"{owner} node"
        if not survey.exists(connection, f"{pattern} WHERE x{with_any(scope.labels)}"):
            raise SelectionError(
                f"{option(field)} names the label {owner!r}, which no selected node has. Add it "
                f"to {option('labels')}."
            )
    else:
        raise SelectionError(
            f"{option(field)} names {owner!r}, which is no label, and a type that is not "
            "selected or not there. " + near_ones(owner, [*scope.ways, *labels])
        )
    if not survey.exists(connection, f"{pattern} WHERE {_has('x', joined)}"):
        raise _missing(connection, field, who, joined, [pattern])


def _missing(
    connection: Connection, field: str, who: str, joined: Sequence[str], patterns: list[str]
) -> SelectionError:
    """Make the error for a property that is not there, with the nearest of those that are."""
    wanted = ",".join(joined)
    known = [key for pattern in patterns for key in survey.keys(connection, pattern, "x")]
    return SelectionError(
        f"No {who} has the property {wanted!r}. {near_ones(wanted, known)} Correct {option(field)}."
    )


def _has(variable: str, joined: Sequence[str]) -> str:
    return " AND ".join(f"{variable}.{name(each)} IS NOT NULL" for each in joined)


def _types_with(connection: Connection, scope: Scope, joined: Sequence[str]) -> list[str]:
    """List the selected types on which these properties occur, in alphabetical order."""
    match = f"MATCH {link_pattern(scope)} WHERE {_has('r', joined)}"
    return sorted(connection.column(f"{match} RETURN DISTINCT type(r) LIMIT {len(scope.ways)}"))


def _labels_with(connection: Connection, scope: Scope, joined: Sequence[str]) -> list[str]:
    """List the labels on which these properties occur, in alphabetical order.

    Of a node's labels, that one counts of whose nodes the largest part has them.
    """
    rows = connection.read(
        f"MATCH (n{with_any(scope.labels)}) WHERE {_has('n', joined)} RETURN labels(n), count(*)"
    )
    sets, having = [sorted(set(labels) - set(OUR_LABELS)) for labels, _ in rows], Counter[str]()
    for labels, (_, nodes) in zip(sets, rows, strict=True):
        having.update(dict.fromkeys(labels, nodes))
    ranks = {
        each: (n / max(n, survey.count_label(connection, each)), n) for each, n in having.items()
    }
    return sorted({max(labels, key=ranks.__getitem__) for labels in sets if labels})


def _with_arrows(connection: Connection, scope: Scope) -> Scope:
    """Give an arrow to each type that has a time or an amount, or touches a node with one."""
    selection = scope.selection
    owners = {owner for field in TIMED for owner in sources(getattr(selection, field))}
    if labels := sorted(owners - {ALL, *scope.ways}):
        match = f"MATCH ({any_of(labels)})-[r]-({with_any(scope.labels)})"
        owners |= set(connection.column(f"{match} RETURN DISTINCT type(r)"))
    timed = [kind for kind in scope.ways if kind in owners or ALL in owners]
    if is_two_way := len(timed) < len(scope.ways):
        others = [kind for kind in selection.rels if kind not in timed]
        selection = replace(selection, rels=[*others, *(f"{kind}>" for kind in timed)])
    directed = interpreted(connection, replace(selection, undirected=is_two_way))
    return replace(directed, is_chosen=scope.is_chosen, chose_both_ways=is_two_way)
