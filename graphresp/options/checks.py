"""Bringing what callers give for an option into one form, and refusing what cannot be meant."""

from collections.abc import Iterable, KeysView, Mapping, Set
from dataclasses import fields
from numbers import Real
from typing import Any

from graphresp.errors import UsageError, option

ALL = "*"  # labels or types; in a mapping, all others


def as_tuples(options: Any, *names: str, ordered: bool = False) -> None:
    """Accept one value or any iterable where a tuple is kept, and NumPy scalars in it."""
    for name in names:
        value = getattr(options, name)
        require(
            not (ordered and isinstance(value, Set) and not isinstance(value, KeysView)),
            f"`{name}` has a first and a second, and a set has no order. Give a list.",
        )
        object.__setattr__(options, name, tuple(map(plain, _listed(value, name))))


def without_amounts(options: Any, *names: str) -> None:
    """These weigh all their items alike, so unequal amounts would be dropped in silence."""
    for name in names:
        value = getattr(options, name)
        amounts = value.values() if isinstance(value, Mapping) else ()
        require(
            len({amount for amount in amounts if isinstance(amount, Real)}) <= 1,
            f"`{name}` weighs all alike, and would lose these amounts. Give only the keys. "
            "Amounts for nodes belong in `pump`, and those for links in `weight`.",
        )


def as_mapping(options: Any, name: str, kind: type, each: float | None = None) -> None:
    """Accept a mapping or its pairs. Nodes that come without a value get `each`, if there is one.

    `dict` alone would take a name of two letters for a pair.
    """
    value = getattr(options, name)
    items = _listed(value, name)
    is_column_of_names = kind is float and all(isinstance(item, str) for item in items)
    if isinstance(value, Mapping) or (hasattr(value, "items") and not is_column_of_names):
        items = list(value.items())
    elif each is not None and not any(map(_is_several, items)):
        items = [(item, each) for item in items]
    try:
        found = {plain(key): kind(held) for key, held in filter(_is_several, items)}
    except (TypeError, ValueError):
        found = {}
    require(
        all(map(_is_several, items)) and bool(found) == bool(items),
        f"`{name}` must map each node to {'a number' if kind is float else 'a name'}.",
    )
    object.__setattr__(options, name, found)


def as_per_name(options: Any, name: str, repeats: bool) -> None:
    """One text stays as it is, since only the database can tell if its = is part of a name.

    If it `repeats`, several values for one label are kept in their order. So are those after a
    key of several properties.
    """
    value = getattr(options, name)
    require(value is not True, f"`{name}` takes a name as text, not {value!r}.")
    if isinstance(value, Mapping):
        value = [(str(each), held) for each, held in value.items()]
    elif len(texts := _listed(value, name)) <= 1:
        object.__setattr__(options, name, texts[0] if texts else getattr(type(options), name))
        return
    else:
        value = [(each or ALL, held) for each, _, held in (str(t).rpartition("=") for t in texts)]
    entries: dict[str, dict[tuple[str, ...], None]] = {}
    for each, held in value:
        entries.setdefault(each, {}).update(dict.fromkeys(as_sources(held)))
    for each, found in entries.items():
        whose = "all" if each == ALL else each
        require(bool(found) and all(found), f"{option(name)} has no value for {whose}. Give one.")
        is_joined = name == "key" and "," in ",".join(next(iter(found)))
        require(
            repeats or is_joined or len(found) == 1,
            f"{option(name)} has two values for {whose}. Keep one.",
        )
    object.__setattr__(options, name, {each: _simplest(*found) for each, found in entries.items()})


def as_sources(value: object) -> tuple[tuple[str, ...], ...]:
    """Accept a name, several to try in turn, or among those also lists of names to join."""
    return tuple(tuple(map(str, _listed(each, "caption"))) for each in _listed(value, "caption"))


def _simplest(*found: tuple[str, ...]) -> str | tuple[tuple[str, ...], ...]:
    return found[0][0] if len(found) == len(found[0]) == 1 else found


def _listed(value: Any, name: str) -> list[Any]:
    require(not isinstance(value, bytes | bytearray), f"`{name}` takes text. Decode these bytes.")
    return list(value) if _is_several(value) else [value]


def _is_several(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def check_kinds(options: Any) -> None:
    """Refuse text for a switch and the reverse. Python would take "false" for true."""
    for declared in fields(options):
        name, value = declared.name, getattr(options, declared.name)
        if declared.type is bool:
            require(value in (True, False, None), f"`{name}` is True or False, not {value!r}.")
            object.__setattr__(options, name, bool(value))
        elif declared.type in (str, str | None):
            require(
                not (isinstance(value, bool) and value) and not _is_several(value),
                f"`{name}` takes one name as text, not {value!r}.",
            )


def plain(value: Any) -> Any:
    return value.item() if hasattr(value, "item") else value


def require(condition: bool, message: str) -> None:
    if not condition:
        raise UsageError(message)
