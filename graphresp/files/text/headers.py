"""What people call their columns."""

import re
from collections.abc import Iterable

_PAIRS = """
    source:target src:dst src:dest src:tgt src:trg src:target source:destination source:dest
    from:to start:end origin:destination citing:cited head:tail parent:child subject:object
    node1:node2 id1:id2 protein1:protein2 exporter:importer follower:followee sender:receiver
    u:v
"""
_AROUND = ("", "id", "node", "nodeid", "page", "pageid", "link", "article", "key")
_NAMED = ("title", "name", "pagetitle", "label")
IDS = ("id", "nodeid", "pageid", "node", "key")
TITLES = (
    "title",
    "name",
    "pagetitle",
    "label",
    "article",
    "caption",
    "member",
    "members",
    "titles",
)
WEIGHTS = ("weight", "weights", "value", "count", "score", "w")


def plain(cell: str) -> str:
    """A header as it is compared: Page ID, page_id and pageId:long(Page) are all pageid."""
    name, _, kind = cell.partition(":")
    kind = re.sub(r"[({].*", "", kind).strip().lower()
    return re.sub(r"[\W_]", "", kind if kind in ("id", "start_id", "end_id") else name).casefold()


def position(header: list[str], names: Iterable[str]) -> int | None:
    """The column with the first of `names` that there is."""
    cells = [plain(cell) for cell in header]
    typed = [plain(cell.partition(":")[0]) for cell in header]  # the title of title:ID
    for name in map(plain, names):
        for spelled in (cells, typed) if name else ():
            if name in spelled:
                return spelled.index(name)
    return None


def ends(header: list[str]) -> tuple[int, int] | None:
    """The source and target columns. Ids are preferred to titles where there are both."""
    return _pair(header, _AROUND) or title_ends(header)


def title_ends(header: list[str]) -> tuple[int, int] | None:
    return _pair(header, _NAMED)


def _pair(header: list[str], affixes: tuple[str, ...]) -> tuple[int, int] | None:
    cells = {plain(cell): number for number, cell in reversed(list(enumerate(header)))}
    for pair in _PAIRS.split():
        for form in (form for affix in affixes for form in ("{}" + affix, affix + "{}")):
            source, target = (form.format(end) for end in pair.split(":"))
            if source in cells and target in cells:
                return cells[source], cells[target]
    return None
