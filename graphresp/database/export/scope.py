"""What a selection means in one database.

A name that the database really has is taken as it is, even if it holds a sign such as *, > or =.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of
from graphresp.database.cypher.time_cells import Properties
from graphresp.options import (
    ALL,
    OUR_LABELS,
    OUR_TYPES,
    PerName,
    Selection,
    Sources,
    predicates,
    sources,
)
from graphresp.options.values import Filters

TIMED = ("time", "amount")  # the fields of a selection that name those properties
_UNKNOWN_OWNER = re.compile(r"^(?!(?i:true|false|null)=)([^\W\d]\w+)=")


class Ways(NamedTuple):
    """Whether links follow a type's relationships, and whether they go against them."""

    along: bool = True
    against: bool = False


class Owners(NamedTuple):
    """The properties that hold the times, or the amounts."""

    types: Properties
    labels: Properties


@dataclass(frozen=True)
class Scope:
    """A selection as it applies to one database, with its labels and types spelled out."""

    selection: Selection
    labels: tuple[str, ...]  # none for all
    ways: dict[str, Ways]  # by type
    has_every_type: bool = False
    is_of_keys: bool = False  # whether its query returns keys, and not nodes
    is_chosen: bool = False  # whether graphresp chose the labels or types by itself
    chose_both_ways: bool = False  # whether it also chose that links go both ways


def interpreted(connection: Connection, selection: Selection) -> Scope:
    """Read a selection's signs against the database's names. Nothing is chosen or checked."""
    labels, known = tuple(selection.labels), labels_in(connection)
    if ALL in labels and ALL not in known:
        labels = ()
    types, ways, others = types_in(connection), dict[str, Ways](), None
    for text in () if selection.query else selection.rels:
        kind = text if text in types else text.removeprefix("<").removesuffix(">") or text
        way = Ways(text.endswith(">"), text.startswith("<"))
        way = Ways(True, selection.undirected) if kind == text else way
        if kind == ALL and ALL not in types:
            others = way
        else:
            ways[kind] = Ways(*map(any, zip(way, ways.get(kind, way), strict=True)))
    if others:
        ways = dict.fromkeys(types, others) | ways
    split: dict[str, Any] = {
        "key": _by_name(connection, selection.key, known),
        "caption": _by_name(connection, selection.caption, known),
        "weight": _by_name(connection, selection.weight, [*types, *known], joins=False),
        "node_filter": _by_owner(selection.node_filter, known),
        "rel_filter": _by_owner(selection.rel_filter, types),
    }
    for field in () if selection.query else TIMED:
        choice = getattr(selection, field)
        split[field] = _by_name(connection, choice, [*types, *known], joins=field == "time")
    return Scope(replace(selection, **split), labels, ways, others is not None)


def held(scope: Scope, field: str) -> Owners:
    """Sort a settled scope's `time` or `amount` by types and labels, without the omitted types."""
    selection = scope.selection
    choice = None if selection.query else getattr(selection, field)
    found = {owner: joined for owner, [joined] in sources(choice).items()}
    if ALL in found and selection.without_rels:
        found = dict.fromkeys(scope.ways, found[ALL])
    labels = {each: found.pop(each) for each in list(found) if each not in (ALL, *scope.ways)}
    return Owners({k: found[k] for k in found if k not in selection.without_rels}, labels)


def _by_name(
    connection: Connection, choice: PerName | None, names: list[str], joins: bool = True
) -> PerName | None:
    """Cut each entry at the = after one of the `names`, and if it `joins` also at its commas."""
    if not isinstance(choice, Mapping) and not {"=", ","} & set(str(choice or "").strip("=")):
        return choice
    properties, found = properties_in(connection), dict[str, Sources]()
    for given, entries in sources(choice).items():
        for joined in entries:
            each, value = _cut(given, joined[0], names, properties)
            parts = tuple(part.strip() for part in value.split(","))
            if not joins or value in properties or not set(parts) <= set(properties):
                parts = (value,)
            found[each] = (*found.get(each, ()), (*parts, *joined[1:]))
    return choice if found == sources(choice) else found


def _by_owner(filters: Filters | None, names: list[str]) -> Filters | None:
    """Sort predicates by the label or type that stands before their =, if any has one.

    A word that Cypher would not know there is taken for one too, so that it can be corrected.
    """
    if isinstance(filters, Mapping):
        return filters
    found: dict[str, list[str]] = {}
    for _, text in predicates(filters):
        owners = [each for each in names if re.match(rf"{re.escape(each)}=(?![=~])", text)]
        owners += _UNKNOWN_OWNER.findall(text)
        owner = owners[0] if owners else ALL
        found.setdefault(owner, []).append(text.removeprefix(f"{owner}="))
    return found if set(found) - {ALL} else filters


def _cut(each: str, value: str, names: list[str], properties: list[str]) -> tuple[str, str]:
    """Find the label or type, and the property, that an entry means in this database."""
    text = value if each == ALL else f"{each}={value}"
    cuts = [(text[:at], text[at + 1 :]) for at, char in enumerate(text) if char == "="]
    if each in names:
        return each, value
    if text in properties or not cuts:
        return ALL, text
    return next((cut for cut in cuts if cut[0] in names), cuts[-1])


def any_type(scope: Scope) -> str:
    """Write the part of a relationship's pattern that asks for any selected type."""
    return (
        ":" + "&".join(f"!{kind}" for kind in OUR_TYPES)
        if scope.has_every_type
        else any_of(scope.ways)
    )


def labels_in(connection: Connection) -> list[str]:
    """List the database's labels in alphabetical order, without our own."""
    return sorted(set(connection.column("CALL db.labels()")) - set(OUR_LABELS))


def properties_in(connection: Connection) -> list[str]:
    """List the names of all properties that the database has, or has had."""
    return connection.column("CALL db.propertyKeys()")


def types_in(connection: Connection) -> list[str]:
    """List the database's relationship types in alphabetical order, without our own."""
    return sorted(set(connection.column("CALL db.relationshipTypes()")) - set(OUR_TYPES))
