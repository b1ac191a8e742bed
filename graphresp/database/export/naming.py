"""Choosing a key and a title for each label.

Neo4j measures the properties of a sample of nodes. So no long text and no list leaves the server.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from graphresp.database.connection.failures import NotAllowedError
from graphresp.database.connection.transactions import Connection
from graphresp.database.export import labelling
from graphresp.database.export.nodes import scan
from graphresp.database.export.scope import Scope
from graphresp.graph.labels import are_mixed
from graphresp.graph.properties import UNLIKELY, chosen_for, rank_as_key, rank_as_title
from graphresp.options import ALL, PerName, Selection, has_own_keys, is_given, per_name

_SAMPLE = 1000  # nodes of each label
_SHORT, _LONGEST = 150, 1000  # characters, on average and at most


class _Values(NamedTuple):
    """Of one property in a sample."""

    nodes: int
    distinct: int
    are_text: bool


@dataclass(frozen=True)
class _Group:
    """The nodes that go by one label."""

    label: str | None
    sets: list[tuple[str, ...]]
    ids: np.ndarray
    present: set[str]  # the names of its properties
    properties: dict[str, _Values]  # those that are short texts or integers

    def has_entry(self, choices: Mapping[str, str]) -> bool:
        return all(chosen_for(labels, choices) for labels in self.sets)


# A group, the property that it should have, and the one that shows if it has none.
_Wanted = tuple[_Group, str | None, str | None]


def completed(connection: Connection, scope: Scope, is_open: bool) -> Selection:
    """The selection, with a key and a caption for each label that was given none.

    Unless it `is_open` or has keys by label, it keeps its key. Only a label that lacks this key
    then gets a caption, so that its nodes can be named.
    """
    selection, chooses = scope.selection, is_open or has_own_keys(scope.selection)
    keys = per_name(selection.key) if is_given(selection, "key") or not chooses else {}
    captions = per_name(selection.caption)
    if ALL in keys and (ALL in captions or (not chooses and len(scope.labels) == 1)):
        return selection
    if not chooses and not are_mixed(labelling.overview(connection, scope.labels)[0]):
        return selection
    groups, is_whole = _groups(connection, scope), ALL in selection.labels
    if ALL not in keys:
        unique = _constraints(connection)
        wanted = [(g, _key(connection, g, unique), None) for g in groups if not g.has_entry(keys)]
        keys = _added(keys, wanted, is_whole)
        selection = replace(selection, key=_as_field(keys) if is_whole else keys)
    titled = []
    for group in (group for group in groups if not group.has_entry(captions)):
        key = chosen_for(group.sets[0], keys)
        title = _title(group) if chooses or key not in group.present else None
        titled.append((group, None if title == key else title, key))
    if any(title for _, title, _ in titled):
        selection = replace(selection, caption=_as_field(_added(captions, titled, chooses)))
    return selection


def _as_field(choices: dict[str, str]) -> PerName:
    return choices[ALL] if list(choices) == [ALL] else choices


def _groups(connection: Connection, scope: Scope) -> list[_Group]:
    nodes, labels = labelling.scanned(connection, scope.labels)
    numbers, groups = labels.numbers(), []
    for number, label in enumerate(labels.names):
        ids = nodes.ids[numbers == number]
        rows = connection.read(
            f"UNWIND $ids AS id MATCH (n) WHERE {connection.id}(n) = id UNWIND keys(n) AS name "
            "WITH name, n[name] AS value "
            "WITH name, value, CASE WHEN value IS :: STRING | INTEGER THEN toStringOrNull(value) "
            "END AS text RETURN name, avg(size(text)) <= $short AND max(size(text)) <= $longest, "
            "count(text), count(DISTINCT left(text, $longest)), min(value IS :: STRING) "
            "ORDER BY name",
            ids=ids[_sampled(len(ids))].tolist(),
            short=_SHORT,
            longest=_LONGEST,
        )
        properties = {
            name: _Values(*values)
            for name, is_short, *values in rows
            if is_short and not name.startswith("gr_") and "\\" not in name
        }
        sets = [each for each in labels.sets if (*each, None)[0] == label]
        groups.append(_Group(label, sets, ids, {row[0] for row in rows}, properties))
    return groups


def _sampled(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _SAMPLE)).astype(int)


def _constraints(connection: Connection) -> set[tuple[str, str]]:
    """Each label and property that is unique by itself, as far as this user may see."""
    with suppress(NotAllowedError):
        rows = connection.read(
            "SHOW CONSTRAINTS YIELD entityType, type, labelsOrTypes, properties "
            "WHERE entityType = 'NODE' AND size(properties) = 1 "
            "AND (type CONTAINS 'UNIQUE' OR type CONTAINS 'KEY') "
            "RETURN labelsOrTypes[0], properties[0]"
        )
        return set(map(tuple, rows))
    return set()


def _key(connection: Connection, group: _Group, unique: set[tuple[str, str]]) -> str | None:
    """If no property is unique, an id or a name that some nodes lack or share will have to do."""
    properties = group.properties
    names = sorted(
        properties, key=lambda p: (rank_as_key(p, group.label), not properties[p].are_text)
    )
    for property_ in names:
        if all(any((label, property_) in unique for label in labels) for labels in group.sets):
            return property_
    for property_ in names:
        if _is_unique(connection, group, property_):
            return property_
    likely = (p for p in names if rank_as_key(p, group.label) < UNLIKELY and _is_varied(group, p))
    return next(likely, None)


def _is_unique(connection: Connection, group: _Group, property_: str) -> bool:
    if (distinct := group.properties[property_].distinct) < min(len(group.ids), _SAMPLE):
        return False
    if distinct < len(group.ids):
        nodes = scan(connection, group.sets[0][:1], [property_])
        distinct = len(nodes.columns[0].filter(np.isin(nodes.ids, group.ids)).drop_null().unique())
    return distinct == len(group.ids)


def _is_varied(group: _Group, property_: str) -> bool:
    """A job's title or an order's `shipName` repeats too often to be the node's own name."""
    values = group.properties[property_]
    return 2 * values.distinct > values.nodes or property_.lower() == "name"


def _title(group: _Group) -> str | None:
    def rank(property_: str) -> tuple[bool, int]:
        is_rare = 2 * group.properties[property_].nodes < min(len(group.ids), _SAMPLE)
        return is_rare, rank_as_title(property_, group.label)

    names = (
        p for p, values in group.properties.items() if values.are_text and _is_varied(group, p)
    )
    return min((p for p in names if rank(p)[1] < UNLIKELY), key=rank, default=None)


def _added(given: dict[str, str], wanted: Sequence[_Wanted], may_merge: bool) -> dict[str, str]:
    """The given entries, and as few more as give each group its property.

    If it `may_merge`, the commonest property becomes the one for all other labels.
    """
    counts, usual = Counter(property_ for _, property_, _ in wanted if property_), None
    for commonest, times in counts.most_common(1) if may_merge else ():
        is_unwanted = any(commonest in g.present and not (p or other) for g, p, other in wanted)
        usual = commonest if (times > 1 or len(wanted) == 1) and not is_unwanted else None
    usual = next((p for group, p, _ in wanted if p and group.label is None), usual)
    chosen = {ALL: usual} if usual else {}
    # An entry also fits nodes that go by a rarer label, so those are looked at after it.
    for group, property_, other in reversed(wanted):
        fitting = {chosen_for(labels, chosen) for labels in group.sets}
        shown = {each if each in group.present else other for each in fitting}
        if group.label and (right := property_ or other) and shown != {right}:
            chosen = {group.label: right} | chosen
    return given | {label: p for label, p in chosen.items() if label not in given}
