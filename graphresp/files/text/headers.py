"""What people call their columns."""

import re
from collections.abc import Iterable

_PAIRS = """
    source:target src:dst src:dest src:tgt src:trg src:target source:destination source:dest
    from:to start:end origin:destination citing:cited head:tail parent:child subject:object
    node1:node2 id1:id2 protein1:protein2 exporter:importer follower:followee sender:receiver
    u:v sender:recipient origin:dest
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
_USUAL = "|".join(
    """
    id name title label node vertex page url link article user friend follower followed following
    person actor movie author paper gene protein target regulator tf drug disease country city item
    word synonym package dependency source entity relation type category group member left right
    first second col column neighbor neighbour citing cited reference buyer seller
    """.split()  # noqa: SIM905
)
WEIGHTS = ("weight", "weights", "value", "count", "score", "w")


def plain(cell: str) -> str:
    """A header as it is compared: Page ID, page_id and pageId:long(Page) are all pageid."""
    if cell == "~label":  # Gremlin's, which is a type
        return "type"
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


def pairs(header: list[str]) -> list[tuple[int, int]]:
    """Each two columns that could be source and target. Ids come before titles."""
    return _pairs(header, _AROUND) or _pairs(header, _NAMED)


def title_ends(header: list[str]) -> tuple[int, int] | None:
    return next(iter(_pairs(header, _NAMED)), None)


def _pairs(header: list[str], affixes: tuple[str, ...]) -> list[tuple[int, int]]:
    cells = {plain(cell): number for number, cell in reversed(list(enumerate(header[:200])))}
    found = []
    for pair in _PAIRS.split():
        for form in (form for affix in affixes for form in ("{}" + affix, affix + "{}")):
            source, target = (form.format(end) for end in pair.split(":"))
            if source in cells and target in cells:
                found.append((cells[source], cells[target]))
    return list(dict.fromkeys(found))


def are_unmistakable(names: list[str]) -> bool:
    return bool(re.match("source|src|from", plain(names[0]))) or "id" in plain(names[0])


def are_a_pair(one: str, other: str) -> bool:
    """Such as nodeA and nodeB, gene1 and gene2, or a.name and b.name."""
    one, other = plain(one), plain(other)
    numbered = one[:-1] == other[:-1] != "" and one[-1] + other[-1] in (
        "12",
        "ab",
        "xy",
        "ij",
        "01",
    )
    return numbered or (len(one) > 2 and one[1:] == other[1:] and one[0] + other[0] in ("ab", "nm"))


def are_usual(names: list[str]) -> bool:
    """Whether each is a word that people put above a column."""
    return all(re.fullmatch(f"({_USUAL})+s?[0-9ab]?", plain(name)[:40]) for name in names)


def are_returned(row: list[str]) -> bool:
    """Whether these look like the columns of `RETURN a.title, b.title`."""
    found = [re.fullmatch(r"([A-Za-z]\w*)\.(\w+)", cell) for cell in row[:2]]
    return len(found) == 2 and all(found)


def is_no_weight(name: str) -> bool:
    return name in (*IDS, "edgeid", "index", "unnamed") or name in (
        "year",
        "time",
        "timestamp",
        "date",
    )
