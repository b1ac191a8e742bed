"""Choosing a key and a title for each label."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain

import numpy as np

from graphresp.database.connection.transactions import Connection
from graphresp.database.export import labelling, samples, survey
from graphresp.database.export.nodes import scan
from graphresp.database.export.samples import Appearance, Group
from graphresp.database.export.scope import Scope
from graphresp.graph.labels import are_mixed
from graphresp.graph.properties import (
    UNLIKELY,
    chosen_for,
    is_id,
    plain,
    rank_as_key,
    rank_as_rdf_name,
    rank_as_title,
)
from graphresp.options import ALL, PerName, Selection, Sources, has_own_keys, is_given, sources

_GIVEN_NAMES = ("firstname", "givenname", "forename", "name")
_SURNAMES = ("surname", "lastname", "familyname")
_WHOLE_NAMES = ("name", "fullname", "displayname")
_MAX_TITLE_LENGTH = 60  # characters on average, for a text to stand in for a name
_NEARLY_ALL = 0.9
# Properties with such names usually describe their own node.
_DESCRIBING = re.compile("address|street|description|email|phone|symbol|subject|text|number$")
# No such property is made a title for its values alone: it is a secret, a time or a class.
_NEVER_A_TITLE = re.compile(
    r"pass|pwd|secret|token|hash|salt|key$|auth$|credential|session|cookie|otp|pin(code)?$"
    r"|ssn|security|insurance|tax|nhs|licen[cs]e(no|number)?$|cvv|card|iban"
    r"|time|date|created|updated|modified|(status|state|type|kind|category|currency)$"
)

# A group, the key or caption that it should get, and what shows in its place if that is empty.
_Wanted = tuple[Group, Sources, Sources]


def completed(connection: Connection, scope: Scope, is_widened: bool) -> Selection:
    """Return the selection with a key and a caption for each label that was given none.

    Unless it `is_widened` beyond the defaults or has keys by label, it keeps its key. Only a label
    that lacks this key then gets a caption, so that its nodes can be named.
    """
    selection, chooses = scope.selection, is_widened or has_own_keys(scope.selection)
    keys = sources(selection.key) if is_given(selection, "key") or not chooses else {}
    captions = sources(selection.caption)
    if ALL in keys and (ALL in captions or (not chooses and len(scope.labels) == 1)):
        return selection
    if not chooses and not are_mixed(labelling.overview(connection, scope.labels)[0]):
        return selection
    groups, is_whole = samples.groups(connection, scope), ALL in selection.labels
    if ALL not in keys:
        unique = survey.constraints(connection)
        wanted: list[_Wanted] = [
            (group, _key(connection, group, unique), ())
            for group in groups
            if not group.has_entry(keys)
        ]
        keys = _added(keys, wanted, is_whole)
        selection = replace(selection, key=_as_field(keys) if is_whole else keys)
    own_keys = [chosen_for(group.sets[0], keys) or () for group in groups]

    @cache
    def taken() -> set[str]:
        """Sample the keys and names that already find nodes."""
        names = (
            [*chain(*key, *_singly(_name(g)))] for g, key in zip(groups, own_keys, strict=True)
        )
        return set().union(*map(partial(samples.texts, connection), groups, names))

    titled = []
    for group, key in zip(groups, own_keys, strict=True):
        if not group.has_entry(captions):
            title = _title(connection, group, key, taken) if chooses or not _has(group, key) else ()
            titled.append((group, () if title == key else title, key))
    if any(title for _, title, _ in titled):
        selection = replace(selection, caption=_as_field(_added(captions, titled, chooses)))
    return selection


def _as_field(choices: dict[str, Sources]) -> PerName:
    """Write choices as a `Selection` holds them: a plain name if one property serves all."""
    match list(choices.items()):
        case [(label, ((only,),))] if label == ALL:
            return only
    return choices


def _singly(*names: str | None) -> Sources:
    """Make sources of single properties, of which the first that a node has counts."""
    return tuple((name,) for name in dict.fromkeys(names) if name)


def _has(group: Group, found: Sources) -> bool:
    """Say whether any sampled node of the group has any of these properties."""
    return any(name in group.present for joined in found for name in joined)


def _key(connection: Connection, group: Group, unique: survey.Constraints) -> Sources:
    """Choose a key that is unique, or failing that an id or name that some nodes lack or share."""
    names = sorted(
        group.properties,
        key=lambda name: (rank_as_key(name, group.label), not group.properties[name].are_text),
    )

    def is_constrained(joined: tuple[str, ...]) -> bool:
        return all(any((label, joined) in unique for label in labels) for labels in group.sets)

    for name in names:
        if is_constrained((name,)):
            return _singly(name)
    for name in names:
        if _is_unique(connection, group, name):
            return _singly(name)
    likely = (n for n in names if rank_as_key(n, group.label) < UNLIKELY and _is_varied(group, n))
    single = _singly(next(likely, None))
    for _, joined in sorted(unique):
        if len(joined) > 1 and is_constrained(joined) and group.present >= set(joined):
            return (joined, *single)  # so that the single one finds its node too
    return single


def _is_unique(connection: Connection, group: Group, property_: str) -> bool:
    """Say whether every node of the group, not only of its sample, has a value of its own."""
    if (distinct := group.properties[property_].distinct) < group.sampled:
        return False
    if distinct < len(group.ids):
        nodes = scan(connection, group.sets[0][:1], [property_])
        distinct = len(nodes.columns[0].filter(np.isin(nodes.ids, group.ids)).drop_null().unique())
    return distinct == len(group.ids)


def _is_varied(group: Group, property_: str) -> bool:
    """Say whether the values differ enough to be the nodes' own names.

    A job's title or an order's `shipName` repeats too often. A property called `name` always
    passes.
    """
    values = group.properties[property_]
    return 2 * values.distinct > values.nodes or property_.lower() == "name"


def _title(
    connection: Connection, group: Group, key: Sources, taken: Callable[[], set[str]]
) -> Sources:
    """Choose a full name, or else a name, or else a text that says more than the key.

    Such a text must not be what other nodes go by, as an account's address may be its owner's key.
    """
    name = _name(group)
    if full := _full_name(connection, group, name):
        return (full,) if full[0].lower() == "name" else (full, *_singly(name))
    of_rdf = sorted((rank_as_rdf_name(each), each) for each in group.present)
    if names := _singly(name, *(each for rank, each in of_rdf if rank < UNLIKELY)):
        return names
    appearances = samples.appearances(connection, group)
    if not _says_nothing(group, key, appearances):
        return ()
    for text in _descriptive_texts(group, appearances):
        if taken().isdisjoint(samples.texts(connection, group, [text])):
            return _singly(text)
    return ()


def _name(group: Group) -> str | None:
    """Choose the property that reads most as what people call these nodes."""

    def rank(name: str) -> tuple[bool, int]:
        is_rare = 2 * group.properties[name].nodes < group.sampled
        return is_rare, rank_as_title(name, group.label)

    texts = (name for name, values in group.properties.items() if values.are_text)
    names = (name for name in texts if rank(name)[1] < UNLIKELY and _is_varied(group, name))
    return min(names, key=rank, default=None)


def _full_name(connection: Connection, group: Group, name: str | None) -> tuple[str, ...]:
    """Find the properties of a given name and a surname, unless there is a whole name."""
    texts = {plain(each): each for each, values in group.properties.items() if values.are_text}
    given, surname = (
        next(filter(None, map(texts.get, usual)), None) for usual in (_GIVEN_NAMES, _SURNAMES)
    )
    if not (given and surname):
        return ()
    if name and name != given and plain(name) in _WHOLE_NAMES:
        return ()  # the two may be those of a company's contact
    if plain(given) == "name":
        whole = samples.containing(connection, group, given, surname)
        if 2 * whole > group.properties[surname].nodes:
            return ()
    return given, surname


def _says_nothing(group: Group, key: Sources, appearances: dict[str, Appearance]) -> bool:
    """Say whether the key is missing, or an id that is a mere number or hash."""
    match key:
        case ((name,),) if name in appearances:
            values = group.properties[name]
            are_numbered = appearances[name].numbered == values.nodes
            return are_numbered and (is_id(name) or not values.are_text)
    return not _has(group, key)


def _descriptive_texts(group: Group, appearances: dict[str, Appearance]) -> list[str]:
    """List the short texts that tell the nodes apart, the best first."""
    fitting = []
    for name, (length, meaningless, _) in appearances.items():
        values = group.properties[name]
        is_own = bool(_DESCRIBING.search(plain(name))) or plain(group.label or "?") in plain(name)
        if (
            values.are_text
            and length <= _MAX_TITLE_LENGTH
            and values.distinct > (0.5 if is_own else _NEARLY_ALL) * group.sampled
            and 2 * meaningless < values.nodes
            and not (is_id(name) or _NEVER_A_TITLE.search(plain(name)))
        ):
            fitting.append((not is_own, -values.distinct, name))
    return [name for *_, name in sorted(fitting)]


def _added(
    given: dict[str, Sources], wanted: Sequence[_Wanted], may_merge: bool
) -> dict[str, Sources]:
    """Return the given entries, and as few more as give each group what it should have.

    If it `may_merge`, the commonest choice becomes the one for all other labels.
    """
    counts = Counter(choice for _, choice, _ in wanted if choice)
    usual: Sources = ()
    for commonest, times in counts.most_common(1) if may_merge else ():
        is_unwanted = any(_has(g, commonest) and not (own or other) for g, own, other in wanted)
        usual = commonest if (times > 1 or len(wanted) == 1) and not is_unwanted else ()
    usual = next((own for group, own, _ in wanted if own and group.label is None), usual)
    chosen = {ALL: usual} if usual else {}
    # An entry also fits nodes that go by a rarer label, so those are looked at after it.
    for group, own, other in reversed(wanted):
        fitting = {chosen_for(labels, chosen) or () for labels in group.sets}
        shown = {each if _has(group, each) else other for each in fitting}
        if group.label and (right := own or other) and shown != {right}:
            chosen = {group.label: right} | chosen
    return given | {label: each for label, each in chosen.items() if label not in given}
