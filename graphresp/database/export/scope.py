"""What a selection means in one database. A name that the database really has beats our signs."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of
from graphresp.options import ALL, OUR_LABELS, OUR_TYPES, PerName, Selection


class Ways(NamedTuple):
    """Whether links follow a type's relationships, and whether they go against them."""

    along: bool = True
    against: bool = False


@dataclass(frozen=True)
class Scope:
    selection: Selection
    labels: tuple[str, ...]  # none for all
    ways: dict[str, Ways]  # by type
    has_every_type: bool = False
    is_of_keys: bool = False  # whether its query returns keys, and not nodes
    is_chosen: bool = False  # whether graphresp chose the labels or types by itself


def interpreted(connection: Connection, selection: Selection) -> Scope:
    """The selection as it stands. Nothing is chosen or checked."""
    labels = tuple(selection.labels)
    if ALL in labels and ALL not in labels_in(connection):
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
    choices = {name: getattr(selection, name) for name in ("key", "caption", "weight")}
    split = {name: _by_name(connection, choice) for name, choice in choices.items()}
    return Scope(replace(selection, **split), labels, ways, others is not None)  # type: ignore[arg-type]


def _by_name(connection: Connection, choice: PerName | None) -> PerName | None:
    if not (isinstance(choice, str) and "=" in choice.strip("=")):
        return choice
    if choice in connection.column("CALL db.propertyKeys()"):
        return choice
    each, _, value = choice.rpartition("=")
    return {each: value}


def any_type(scope: Scope) -> str:
    """For a relationship's pattern."""
    return (
        ":" + "&".join(f"!{kind}" for kind in OUR_TYPES)
        if scope.has_every_type
        else any_of(scope.ways)
    )


def labels_in(connection: Connection) -> list[str]:
    return sorted(set(connection.column("CALL db.labels()")) - set(OUR_LABELS))


def types_in(connection: Connection) -> list[str]:
    return sorted(set(connection.column("CALL db.relationshipTypes()")) - set(OUR_TYPES))
