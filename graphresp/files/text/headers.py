"""What people call their columns."""

import re
from collections.abc import Iterable
from itertools import product

_PAIRS = """
    source:target src:dst src:dest src:tgt src:trg src:target source:destination source:dest
    from:to start:end origin:destination citing:cited head:tail parent:child subject:object
    node1:node2 id1:id2 protein1:protein2 exporter:importer follower:followee sender:receiver
    u:v sender:recipient origin:dest vertex1:vertex2
"""
_ONLY_IN_TWINS = "1:2 a:b x:y i:j n:m orig:dest originator:beneficiary payer:payee dep:arr"
_ROLES = [pair.split(":") for pair in f"{_PAIRS} {_ONLY_IN_TWINS}".split()]
_SOURCE = "source|src|from"
_AROUND = ("", "id", "node", "nodeid", "page", "pageid", "link", "article", "key")
_NAMED = ("title", "name", "pagetitle", "label")
IDS = ("id", "nodeid", "pageid", "node", "key", "vertex")
TITLES = (*_NAMED, "article", "caption", "member", "members", "titles")
TOTALS = ("total", "totals", "grand total")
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


def _numbers(header: list[str]) -> dict[str, int]:
    return {plain(cell): number for number, cell in reversed(list(enumerate(header[:200])))}


def _pairs(header: list[str], affixes: tuple[str, ...]) -> list[tuple[int, int]]:
    cells, found = _numbers(header), []
    for pair in _PAIRS.split():
        for form in (form for affix in affixes for form in ("{}" + affix, affix + "{}")):
            source, target = (form.format(end) for end in pair.split(":"))
            if source in cells and target in cells:
                found.append((cells[source], cells[target]))
    return list(dict.fromkeys(found))


def twins(header: list[str]) -> list[tuple[int, int]]:
    """Each two names that differ only in their role, as from_user and to_user, or gene1 and gene2.

    Such names alone prove nothing: start_time and end_time are twins too.
    """
    cells, found = _numbers(header), set()
    for (one, other), (cell, number) in product(_ROLES, cells.items()):
        swapped = [other + cell[len(one) :]] * cell.startswith(one)
        swapped += [cell[: -len(one)] + other] * cell.endswith(one)
        found |= {(number, cells[name]) for name in swapped if name in cells}
    return sorted(found)


def ends(row: list[str]) -> list[tuple[int, int]]:
    """The pairs that show this row to be a header. Nodes can be called N1 and N2."""
    sure = (p for p in twins(row) if is_id(row[p[0]]) or re.match(_SOURCE, plain(row[p[0]])))
    return pairs(row) or list(sure)


def are_unmistakable(names: list[str]) -> bool:
    return bool(re.match(_SOURCE, plain(names[0]))) or "id" in plain(names[0])


def are_usual(names: list[str]) -> bool:
    """Whether each is a word that people put above a column."""
    return all(re.fullmatch(f"({_USUAL})+s?[0-9ab]?", plain(name)[:40]) for name in names)


def are_returned(row: list[str]) -> bool:
    """Whether these look like the columns of `RETURN a.title, b.title`."""
    found = [re.fullmatch(r"([A-Za-z]\w*)\.(\w+)", cell) for cell in row[:2]]
    return len(found) == 2 and all(found)


def is_id(cell: str) -> bool:
    """Whether it says that the column identifies things, as partnerCode and to_address do."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", cell).lower()
    return bool(re.search(r"\b(id|key|code|index|address|account)\b", name))


def as_weights(names: Iterable[str]) -> list[str]:
    """Those names of numbers that could be weights, the usual ones first."""
    others = r"|node|\w*(year|time|timestamp|date)|edgeid|unnamed\d*"
    names = [name for name in names if not (is_id(name) or re.fullmatch(others, plain(name)))]
    return sorted(names, key=lambda name: plain(name) not in WEIGHTS)
