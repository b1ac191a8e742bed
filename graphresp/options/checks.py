"""Bringing what callers give for an option into one form, and refusing what cannot be meant."""

from collections.abc import Iterable, KeysView, Mapping, Set
from dataclasses import fields
from numbers import Real
from typing import Any

from graphresp.errors import UsageError, option

ALL = "*"  # labels or types; in a mapping, all others


def as_tuples(options: object, *names: str, ordered: bool = False) -> None:
    """Turn each of these fields into a tuple, from one value or any iterable."""
    for name in names:
        value = getattr(options, name)
        require(
            not (ordered and isinstance(value, Set) and not isinstance(value, KeysView)),
            f"`{name}` has a first and a second, and a set has no order. Give a list.",
        )
        object.__setattr__(options, name, tuple(map(plain, _listed(value, name))))


def without_amounts(options: object, *names: str) -> None:
    """Refuse a mapping to unequal amounts for fields that weigh all their items alike."""
    for name in names:
        value = getattr(options, name)
        amounts = value.values() if isinstance(value, Mapping) else ()
        require(
            len({amount for amount in amounts if isinstance(amount, Real)}) <= 1,
            f"`{name}` weighs all alike, and would lose these amounts. Give only the keys. "
            "Amounts for nodes belong in `pump`, and those for links in `weight`.",
        )


def as_mapping(options: object, name: str, kind: type, each: float | None = None) -> None:
    """Turn a field into a dict of nodes, from a mapping or its pairs.

    Nodes that come without a value get `each`, if there is one.
    `dict` alone would take a name of two letters for a pair.
    """
    value = getattr(options, name)
    items = _listed(value, name)
    is_column_of_names = kind is float and all(isinstance(item, str) for item in items)
    if isinstance(value, Mapping) or (hasattr(value, "items") and not is_column_of_names):
        items = list(value.items())
    elif each is not None and not any(map(is_several, items)):
        items = [(item, each) for item in items]
    try:
        found = {plain(key): kind(held) for key, held in filter(is_several, items)}
    except (TypeError, ValueError):
        found = {}
    require(
        all(map(is_several, items)) and bool(found) == bool(items),
        f"`{name}` must map each node to {'a number' if kind is float else 'a name'}.",
    )
    object.__setattr__(options, name, found)


def as_per_name(options: object, name: str, repeats: bool) -> None:
    """Turn a field that names properties into a dict by label or type, unless it is one text.

    One text stays as it is, since only the database can tell if its = is part of a name.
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


def as_text_tuples(options: object, *names: str) -> None:
    """Turn each of these fields into a tuple of distinct texts, from one or any iterable."""
    for name in names:
        object.__setattr__(options, name, _texts(getattr(options, name), name))


def as_moments(options: object, *names: str) -> None:
    """Turn each of these fields into text, from a number or a date. None stays as it is."""
    for name in (name for name in names if getattr(options, name) is not None):
        value = getattr(options, name)
        text = value.isoformat() if hasattr(value, "isoformat") else str(value).strip()
        require(not (isinstance(value, bool) or is_several(value)), f"`{name}` takes one time.")
        require(bool(text), f"{option(name)} is empty. Give it a time, or leave it out.")
        object.__setattr__(options, name, text)


def as_filters(options: object, name: str) -> None:
    """Turn a field of predicates into a tuple or a dict of tuples, unless it is one text."""
    value = getattr(options, name)
    if isinstance(value, Mapping):
        value = {str(each): _texts(held, name) for each, held in value.items()}
    elif len(value := _texts(value, name)) == 1:
        [value] = value
    object.__setattr__(options, name, value or None)


def _texts(value: object, name: str) -> tuple[str, ...]:
    texts = [] if value is None else list(map(plain, _listed(value, name)))
    for text in texts:
        require(isinstance(text, str), f"`{name}` takes text, not {text!r}.")
        require(bool(text.strip()), f"{option(name)} is empty. Give it a value, or leave it out.")
    return tuple(dict.fromkeys(texts))


def as_sources(value: object) -> tuple[tuple[str, ...], ...]:
    """Return the properties to try in turn, each as a tuple of those to join."""
    return tuple(tuple(map(str, _listed(each, "caption"))) for each in _listed(value, "caption"))


def _simplest(*found: tuple[str, ...]) -> str | tuple[tuple[str, ...], ...]:
    """Return a single property as plain text, and anything else as it is."""
    return found[0][0] if len(found) == len(found[0]) == 1 else found


def _listed(value: Any, name: str) -> list[Any]:
    require(not isinstance(value, bytes | bytearray), f"`{name}` takes text. Decode these bytes.")
    return list(value) if is_several(value) else [value]


def is_several(value: object) -> bool:
    """Say whether a value is a collection, which text is not."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def check_single_names(options: Any) -> None:
    """Refuse a switch or a list for each field of a dataclass that takes one name."""
    for name in (each.name for each in fields(options) if each.type == str | None):
        value = getattr(options, name)
        require(
            value is not True and not is_several(value),
            f"`{name}` takes one name as text, not {value!r}.",
        )


def plain(value: Any) -> Any:
    """Turn a NumPy scalar into Python's own, and leave any other value as it is."""
    return value.item() if hasattr(value, "item") else value


def require(condition: bool, message: str) -> None:
    """Raise a `UsageError` with this message unless the condition holds."""
    if not condition:
        raise UsageError(message)
