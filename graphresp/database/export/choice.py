"""Deciding which graph a selection means: choosing what is left open, and checking the rest."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import partial
from itertools import filterfalse
from typing import Any

from graphresp.database.connection.transactions import Connection
from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.database.cypher.node_names import caption_of, property_of
from graphresp.database.export import (
    filters,
    labelling,
    naming,
    survey,
    time_choice,
    user_query,
    wrong_types,
)
from graphresp.database.export.links import as_number, link_pattern
from graphresp.database.export.nodes import with_any
from graphresp.database.export.scope import TIMED, Scope, any_type, interpreted, labels_in, types_in
from graphresp.errors import SelectionError, UsageError, option
from graphresp.errors.near import near_ones
from graphresp.graph.changes import check_types
from graphresp.graph.labels import are_mixed
from graphresp.options import ALL, Selection, as_texts, filter_texts, is_given, per_name, sources
from graphresp.options.selection import FILTERS, WINDOW
from graphresp.runtime.progress import log

# The ways in which people write "all but this name".
_NOT = re.compile(r"^([-−!^~]+|(?i:not|no|except|without)[ :_-])\s*:?")


class _MismatchError(Exception):
    """A selection that does not fit the database. `settled` adds the advice to its message."""


def settled(connection: Connection, selection: Selection) -> Scope:
    """Complete and check a selection, and return a scope that has a graph.

    If anything was chosen, a remark gives the options for it. A selection that fits nothing is
    refused, with the options of the nearest one that works.
    """
    try:
        scope = _settled(connection, selection)
    except _MismatchError as mismatch:
        if not survey.exists(connection, f"({with_any(())})"):
            raise SelectionError("The database is empty: fill it with `graphresp load`.") from None
        cause = f"{mismatch} {survey.contents(connection)}"
        raise SelectionError(cause, _advice(connection, selection)) from None
    if _options(scope.selection) != _options(selection):
        chosen = scope.selection
        given = {
            "weight": as_texts(chosen.weight),
            "reverse": chosen.reverse,
            "teleport": chosen.teleport,
            "without": list(chosen.without),
            "without_rels": list(chosen.without_rels),
            **{field: filter_texts(getattr(chosen, field)) for field in FILTERS},
            **{field: as_texts(getattr(chosen, field)) for field in TIMED},
            **{field: getattr(chosen, field) for field in ("time_format", *WINDOW)},
        }
        options = _options(chosen) | {each: value for each, value in given.items() if value}
        log.info(f"Took from the database: {' '.join(option(*each) for each in options.items())}")
    _point_out_unused(connection, scope)
    filters.check(connection, scope)
    check_types(scope.selection.without_rels, scope.ways)
    return scope


def _point_out_unused(connection: Connection, scope: Scope) -> None:
    """Remark on labels and types that the defaults pass over, and on a needless `reverse`."""
    selection = scope.selection
    for field in _fields_not_given(selection):
        names = labels_in(connection) if field == "labels" else types_in(connection)
        if others := [each for each in names if each not in getattr(selection, field)]:
            log.info(
                f"Only {getattr(selection, field)[0]} counts, and not {survey.listed(others)}. "
                f"For all, add {option(field, [ALL])}."
            )
    if selection.reverse and scope.ways and all(map(all, scope.ways.values())):
        log.warning(f"{option('reverse')} has no effect: every link goes both ways.")


def _options(selection: Selection) -> dict[str, object]:
    """Return those options that graphresp can choose, as far as this selection gives them."""
    options = {
        "labels": list(selection.labels),
        "rels": [] if selection.query else list(selection.rels),
        "undirected": selection.undirected,
        "key": as_texts(selection.key),
        "caption": as_texts(selection.caption),
    }
    return {each: value for each, value in options.items() if value and is_given(selection, each)}


def _settled(connection: Connection, selection: Selection) -> Scope:
    """Do the work of `settled`, without its remarks and advice."""
    scope = interpreted(connection, selection)
    if selection.query and not user_query.returns_nodes(connection, selection):
        if selection.caption or selection.teleport or not isinstance(scope.selection.key, str):
            raise UsageError(
                f"For {option('caption')}, {option('teleport')} or keys by label, the "
                f"{option('query')} must return nodes, not their keys."
            )
        _check_labels(connection, scope.labels)
        return replace(scope, is_of_keys=True)
    if is_widened := not _defaults_fit(connection, scope):
        scope = _widened(connection, scope.selection)
    _check(connection, scope)
    scope = time_choice.spelled_out(connection, scope)
    return replace(scope, selection=naming.completed(connection, scope, is_widened))


def _fields_not_given(selection: Selection) -> list[str]:
    """List which of `labels` and `rels` are left to graphresp. With a query, neither is."""
    return [] if selection.query else [f for f in ("labels", "rels") if not is_given(selection, f)]


def _defaults_fit(connection: Connection, scope: Scope) -> bool:
    """Say whether the database has the Article, LINKS_TO and title that stand in by default."""
    if _fields_not_given(scope.selection) and not survey.exists(connection, link_pattern(scope)):
        return False
    return is_given(scope.selection, "key") or _has_property(connection, scope.labels, "title")


def _widened(connection: Connection, selection: Selection) -> Scope:
    """Select all labels and all types, unless they are given.

    If the types were not given and the graph is mixed, links go both ways, since a relationship's
    direction is then mere wording.
    """
    fields = _fields_not_given(selection)
    for field in fields:
        names = labels_in(connection) if field == "labels" else types_in(connection)
        every: dict[str, Any] = {field: names if ALL in names else [ALL]}  # as * can be a real name
        selection = replace(selection, **every)
    scope = interpreted(connection, selection)
    if "rels" in fields and scope.ways and _is_mixed(connection, scope):
        scope = interpreted(connection, replace(selection, undirected=True))
        scope = replace(scope, chose_both_ways=not selection.undirected)
    return replace(scope, is_chosen=bool(fields))


def _is_mixed(connection: Connection, scope: Scope) -> bool:
    """Say whether the scope has relationships of several types, or nodes of several kinds."""
    if len(scope.ways) > 1 and (
        not scope.labels
        or len(connection.read(f"MATCH {link_pattern(scope)} RETURN DISTINCT type(r) LIMIT 2")) > 1
    ):
        return True
    return are_mixed(labelling.overview(connection, scope.labels)[0])


def _has_property(
    connection: Connection, labels: tuple[str, ...], property_: str, is_caption: bool = False
) -> bool:
    """Say whether any node with one of the labels has a value there that can serve as a name."""
    value = (caption_of if is_caption else property_of)("n", property_)
    usable = f"toStringOrNull({value}) IS NOT NULL"
    return survey.exists(connection, f"(n{with_any(labels)}) WHERE {usable}")


def _check_labels(connection: Connection, labels: Iterable[str]) -> None:
    for label in labels:
        if not survey.count_label(connection, label):
            raise _MismatchError(f"No node has the label {label!r}.")


def _check(connection: Connection, scope: Scope) -> None:
    """Refuse a scope that names a label, type or property which the database lacks."""
    selection, types = scope.selection, set(types_in(connection))
    _check_labels(connection, scope.labels)
    for kind in scope.ways:
        if kind not in types and name(kind):
            raise _MismatchError(f"No relationship has the type {kind!r}.")
    if not (selection.query or survey.exists(connection, link_pattern(scope))):
        kinds = "" if scope.has_every_type else f"{' or '.join(scope.ways)} "
        raise _MismatchError(f"No {kinds}relationship joins two selected nodes.")
    for field in filter(partial(is_given, selection), ("key", "caption", "teleport")):
        for label, found in sources(getattr(selection, field)).items():
            labels = scope.labels if label == ALL else (label,)
            _check_labels(connection, labels if label != ALL else ())
            has = partial(_has_property, connection, labels, is_caption=field == "caption")
            if not any(all(map(has, joined)) for joined in found):
                cause = wrong_types.of_nodes(connection, labels, next(filterfalse(has, found[0])))
                if field == "teleport":
                    raise SelectionError(f"{cause} Correct {option(field)}, or leave it out.")
                raise _MismatchError(cause)
    if not selection.query:
        _check_weights(connection, scope)


def _check_weights(connection: Connection, scope: Scope) -> None:
    """Refuse a weight for what is no selected type and no label, a bad number, or a missing one."""
    for kind, weight in per_name(scope.selection.weight).items():
        is_label = kind != ALL and kind not in scope.ways
        if is_label and kind not in (labels := labels_in(connection)):
            raise SelectionError(
                f"{option('weight')} names {kind!r}, which is no label, and a type that is not "
                "selected or not there. " + near_ones(kind, [*scope.ways, *labels])
            )
        pattern = f"()-[r{any_type(scope) if kind == ALL else any_of([kind])}]->()"
        pattern, noun = (f"(r{any_of([kind])})", "node") if is_label else (pattern, "link")
        if kind != ALL and (number := as_number(weight)) is not None:
            if not 0 <= number < 1e290:
                raise UsageError(
                    f"The {option('weight')} of {kind} must be a number of zero or more."
                )
        elif not survey.exists(connection, f"{pattern} WHERE r.{name(weight)} IS NOT NULL"):
            which = noun if kind == ALL else f"{kind} {noun}"
            others = survey.listed(wrong_types.without_times(connection, pattern))
            raise SelectionError(
                f"No {which} has the property {weight!r}. {noun.title()}s have: {others}. "
                f"Correct {option('weight')}, or leave it out."
            )


def _advice(connection: Connection, selection: Selection) -> dict[str, object]:
    """Return the options of the nearest selection that works, or none.

    First the spelling of names is mended, and then more and more is left open.
    """
    labels, types = labels_in(connection), types_in(connection)
    selection = replace(selection, weight=None, teleport=None)
    mended = {"labels": _meant(selection.labels, labels), "rels": _meant(selection.rels, types)}
    changes: list[dict[str, Any]] = [
        {field: names for field, names in mended.items() if is_given(selection, field)},
        {"key": (), "caption": ()},
        {"labels": [ALL]},
        {"rels": Selection().rels},
    ]
    for change in changes:
        selection = replace(selection, **change)
        with suppress(_MismatchError, SelectionError):
            found = _settled(connection, selection).selection
            defaults = {"key": as_texts(found.key), "rels": [] if found.query else list(found.rels)}
            return _options(found) | {each: value for each, value in defaults.items() if value}
    return {}


def _meant(texts: Sequence[str], names: list[str]) -> list[str]:
    """List the names that these texts ask for. -NAME, !NAME and the like mean all others."""
    texts = [part.strip() for t in texts for part in ([t] if t in names else t.split(","))]
    negated = {text: _NOT.sub("", text) for text in texts if text not in names and _NOT.match(text)}
    unwanted = {_respelled(name, names).strip("<>") for name in negated.values()}
    wanted = [_respelled(text, names) for text in texts if text not in negated]
    if negated and wanted in ([], [ALL]):
        wanted = names
    return [each for each in wanted if each not in unwanted] or list(texts)


def _respelled(text: str, names: list[str]) -> str:
    """Return the name that is nearest to the text, with any arrows that the text has."""
    by_folded, bare = {each.casefold(): each for each in names}, text.strip("<>")
    near = get_close_matches(bare.casefold(), by_folded, 1, 0.75) if text not in names else []
    return text.replace(bare, by_folded[near[0]]) if near else text
