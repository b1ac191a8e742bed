"""What the name of a node's property says about it."""

import re
from collections.abc import Mapping, Sequence
from typing import TypeVar

from graphresp.options import ALL

T = TypeVar("T")

_NAMES = ("name", "title", "{}name", "{}title", "displayname", "fullname", "label", "caption")
_IDS = ("id", "{}id", "identifier", "{}identifier", "key", "{}key", "code", "{}code", "uuid", "uid")
_LIKE_AN_ID = re.compile(r"(_(?i:id|key|code|no|number)|[a-z](I[dD]|Key|Code|No|Number))$")
_RDF_NAMES = ("preflabel", "label", "name", "title")
HASH = "(0x)?[0-9a-fA-F]{24,}|[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}"  # or a UUID
UNLIKELY = 100  # the rank of a property whose name says nothing


def chosen_for(labels: Sequence[str], choices: Mapping[str, T]) -> T | None:
    """Return the first of the choices by label that applies to a node with these labels."""
    return next((choices[label] for label in choices if label == ALL or label in labels), None)


def rank_as_title(property_: str, label: str | None = None) -> int:
    """Rank a property by how much its name reads as what people call a node. Lower is better."""
    endings = (r"(?<!first)(?<!middle)name$", r"name$", r"title$")
    return _rank(property_, label, _NAMES, [re.search(end, plain(property_)) for end in endings])


def rank_as_rdf_name(property_: str) -> int:
    """Rank a property that neosemantics made of a name in RDF, such as rdfs__label."""
    found = re.fullmatch(r"(?:[A-Za-z]\w*__|https?://.*[#/]|(?=prefLabel))(\w+)", property_)
    name = found[1].lower() if found else ""
    return _RDF_NAMES.index(name) if name in _RDF_NAMES else UNLIKELY


def is_id(property_: str) -> bool:
    """Say whether the name is that of an id, as id, uuid, order_id and rowKey are."""
    return bool(re.search(r"(^|_)(?i:u?u?id|guid|key|identifier)$|[a-z0-9](I[dD]|Key)$", property_))


def rank_as_key(property_: str, label: str | None) -> int:
    """Rank a property as a key: the node's own id, then what reads as a name, then other ids."""
    if (rank := _rank(property_, label, _IDS, ())) < UNLIKELY:
        return rank
    if (rank := rank_as_title(property_, label)) < UNLIKELY:
        return len(_IDS) + rank
    return UNLIKELY - 1 if _LIKE_AN_ID.search(property_) else UNLIKELY


def _rank(property_: str, label: str | None, usual: Sequence[str], hints: Sequence[object]) -> int:
    """Return the place of the first `usual` name that fits, or else of the first true hint.

    In a usual name, {} stands for the label.
    """
    fits = [plain(property_) == form.format(plain(label or "")) for form in usual]
    return next((rank for rank, fit in enumerate([*fits, *hints]) if fit), UNLIKELY)


def plain(name: str) -> str:
    """Reduce a name to its letters and digits in lower case, so that spellings compare equal."""
    return re.sub(r"[\W_]", "", name).casefold()


def words(name: str) -> str:
    """Write a name's words in lower case with _ between them, so that createdAt is created_at."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|\W+", "_", name).lower()
