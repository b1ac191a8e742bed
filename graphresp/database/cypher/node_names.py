"""Cypher for a node's key, its caption, and the other names that find it."""

from collections.abc import Callable
from itertools import groupby

from graphresp.database.cypher.cypher_text import any_of, name
from graphresp.graph.properties import UNLIKELY, rank_as_rdf_name
from graphresp.options import ALL, PerName, Selection, Sources, sources

REDIRECTS = "redirects"  # the property that lists a node's other titles
_LISTED = f"CASE WHEN n.{REDIRECTS} IS :: LIST<STRING NOT NULL> NOT NULL THEN n.{REDIRECTS} END"
_JOINED = (
    "reduce(whole = null, part IN [{}] | CASE WHEN toStringOrNull(part) <> '' "
    "THEN coalesce(whole + ' ', '') + toStringOrNull(part) ELSE whole END)"
)
# neosemantics may keep a value's language after it, as in Paris@fr.
_UNTAGGED = (
    "CASE WHEN t =~ '(?s).+@[a-z]{2,3}(-[A-Za-z0-9]+)*' "
    "THEN left(t, size(t) - size(last(split(t, '@'))) - 1) ELSE t END"
)


def property_of(node: str, choice: PerName | None) -> str:
    """Write the Cypher for a node's key, or for another property that may differ by label."""
    return _by_label(node, choice, lambda found: _first(node, found, _stored))


def caption_of(node: str, choice: PerName | None) -> str:
    """Write the Cypher for a node's caption. Of an RDF name's languages, English comes first."""
    return _by_label(node, choice, lambda found: _first(node, found, _readable))


def has_other_names(selection: Selection) -> bool:
    """Say whether the selection's key or caption gives nodes any `other_names`."""
    choices = (*sources(selection.key).values(), *sources(selection.caption).values())
    return any(map(_naming, choices))


def other_names(selection: Selection) -> str:
    """Write a Cypher list of what else finds the node n: its redirects and parts of its names."""

    def values(found: Sources) -> str:
        return " + ".join(["[]", *(_spellings(each) for each in _naming(found))])

    lists = [_LISTED]
    if has_other_names(selection):
        for choice, value in ((selection.key, property_of), (selection.caption, caption_of)):
            own = f"toStringOrNull({value('n', choice)})"
            lists += [f"[t IN {_by_label('n', choice, values)} WHERE t <> {own}]"] if choice else []
    return " + ".join(f"coalesce({each}, [])" for each in lists)


def _naming(found: Sources) -> list[str]:
    """List the properties that find a node by themselves, if its name is more than one of them.

    Of joined ones, only `name` does: a surname must not make a given name ambiguous.
    """
    if len(found) == len(found[0]) == 1 and rank_as_rdf_name(found[0][0]) == UNLIKELY:
        return []
    names = (joined[0] for joined in found if len(joined) == 1 or joined[0].lower() == "name")
    return list(dict.fromkeys(names))


def _by_label(node: str, choice: PerName | None, value: Callable[[Sources], str]) -> str:
    """Write a CASE that gives `value` of the first entry whose label the node has."""
    choices = sources(choice)
    other = value(choices.pop(ALL)) if ALL in choices else "null"
    cases = [
        f"WHEN {node}{any_of(labels)} THEN {value(found)}"
        for found, labels in groupby(choices, choices.__getitem__)
    ]
    return f"CASE {' '.join(cases)} ELSE {other} END" if cases else other


def _first(node: str, found: Sources, value: Callable[[str, str], str]) -> str:
    """Write the first of the sources that a node has. Spaces join its properties."""
    parts = []
    for joined in found:
        values = ", ".join(value(node, each) for each in joined)
        parts.append(values if len(joined) == 1 else _JOINED.format(values))
    return parts[0] if len(parts) == 1 else f"coalesce({', '.join(parts)})"


def _stored(node: str, property_: str) -> str:
    return f"{node}.{name(property_)}"


def _readable(node: str, property_: str) -> str:
    """Write a property as a caption. Of an RDF name, that is one text without its language tag."""
    if rank_as_rdf_name(property_) == UNLIKELY:
        return _stored(node, property_)
    texts = _texts(node, property_)
    return f"head([t IN [t IN {texts} WHERE t =~ '(?s).*@en(-.*)?'] + {texts} | {_UNTAGGED}])"


def _spellings(property_: str) -> str:
    """Write the list of texts in a property of n, for an RDF name also without language tags."""
    texts = _texts("n", property_)
    is_rdf = rank_as_rdf_name(property_) < UNLIKELY
    return f"{texts} + [t IN {texts} | {_UNTAGGED}]" if is_rdf else texts


def _texts(node: str, property_: str) -> str:
    """Write a property as a list of texts, whether it is a list, one value or missing."""
    return f"[v IN [] + coalesce({_stored(node, property_)}, []) | toStringOrNull(v)]"
