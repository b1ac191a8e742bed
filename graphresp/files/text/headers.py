"""The names that people give their columns, by which a header and its meaning are recognised."""

import re
from collections.abc import Iterable
from itertools import product
from operator import itemgetter

from graphresp.graph import properties
from graphresp.graph.time_text import is_about_time

Pair = tuple[int, int]

_ENDS = """
    source:target src:dst src:dest src:tgt src:trg src:target source:destination source:dest
    from:to start:end origin:destination citing:cited head:tail parent:child subject:object
    node1:node2 id1:id2 protein1:protein2 exporter:importer follower:followee sender:receiver
    u:v sender:recipient origin:dest vertex1:vertex2
""".split()  # noqa: SIM905
_SIDES = "1:2 a:b x:y i:j n:m orig:dest originator:beneficiary payer:payee dep:arr".split()  # noqa: SIM905
_AROUND = ("", "id", "node", "nodeid", "page", "pageid", "link", "article", "key")
NAMED = ("title", "name", "pagetitle", "label")
IDS = ("id", "nodeid", "pageid", "node", "key", "vertex")
TITLES = (*NAMED, "article", "caption", "member", "members", "titles")
TOTALS = ("total", "totals", "grand total")
_USUAL = (
    "id|name|title|label|node|vertex|page|url|link|article|user|friend|follower|followed|following|"
    "person|actor|movie|author|paper|gene|protein|target|regulator|tf|drug|disease|country|city|"
    "item|word|synonym|package|dependency|source|entity|relation|type|category|group|member|left|"
    "right|first|second|col|column|neighbor|neighbour|citing|cited|reference|buyer|seller"
)
WEIGHTS = ("weight", "weights", "value", "count", "score", "w")


def plain(cell: str) -> str:
    """Reduce a column's name to the form in which names are compared.

    Page ID, page_id and pageId:long(Page) are all pageid.
    """
    if cell == "~label":  # Gremlin's, which is a type
        return "type"
    name, _, kind = cell.partition(":")
    kind = re.sub(r"[({].*", "", kind).strip().lower()
    return properties.plain(kind if kind in ("id", "start_id", "end_id") else name)


def position(header: list[str], names: Iterable[str]) -> int | None:
    """Return the column of the first of `names` that the header has, or None if it has none."""
    cells = [plain(cell) for cell in header]
    typed = [plain(cell.partition(":")[0]) for cell in header]  # the title of title:ID
    for name in map(plain, names):
        for spelled in (cells, typed) if name else ():
            if name in spelled:
                return spelled.index(name)
    return None


def paired_columns(header: list[str]) -> dict[Pair, tuple[str, str]]:
    """Find the pairs of columns whose names differ only in their role, as from_user and to_user.

    Each pair maps to its roles and the rest of the name, as in ("from:to", "user"). Such names
    alone prove nothing: start_time and end_time are such a pair too.
    """
    cells = {plain(cell): number for number, cell in reversed(list(enumerate(header[:200])))}
    found: dict[Pair, tuple[str, str]] = {}
    for role, (cell, number) in product(_ENDS + _SIDES, sorted(cells.items(), key=itemgetter(1))):
        one, other = role.split(":")
        after, before = cell.removeprefix(one), cell.removesuffix(one)
        for rest, twin in ((after, other + after), (before, before + other)):
            if rest != cell and twin in cells:
                found.setdefault((number, cells[twin]), (role, rest))
    return found


def pairs(header: list[str], *kinds: tuple[str, ...]) -> list[Pair]:
    """List the pairs of columns whose names surely mean source and target.

    Each of `kinds` lists words that may stand beside the role, and the first kind that fits counts.
    By default ids come before titles.
    """
    named = {form: pair for pair, form in paired_columns(header).items()}
    forms = (product(_ENDS, rests) for rests in kinds or (_AROUND, NAMED))
    return next(filter(None, ([named[f] for f in each if f in named] for each in forms)), [])


def ends(row: list[str]) -> list[Pair]:
    """List the pairs of source and target columns that show this row to be a header.

    Not every pair of `paired_columns` does, since nodes can be called Account 1 and Account 2.
    """
    worded = sorted(
        pair for pair, (role, _) in paired_columns(row).items() if role not in ("1:2", "a:b")
    )
    return pairs(row) or [pair for pair in worded if is_unmistakable(row[pair[0]])]


def is_unmistakable(source: str) -> bool:
    """Say whether a source column's name is too technical to be the name of a node."""
    return is_id(source) or bool(re.match("source|src|from|id", plain(source)))


def are_usual(names: Iterable[str]) -> bool:
    """Say whether each name is made of words that people put above a column."""
    return all(re.fullmatch(f"({_USUAL})+s?[0-9ab]?", plain(name)[:40]) for name in names)


def are_returned(row: list[str]) -> bool:
    """Say whether a row starts like the columns of Cypher's `RETURN a.title, b.title`."""
    found = [re.fullmatch(r"([A-Za-z]\w*)\.(\w+)", cell) for cell in row[:2]]
    return len(found) == 2 and all(found)


def is_id(cell: str) -> bool:
    """Say whether a name marks a column of identifiers, as partnerCode and to_address do."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", cell).lower()
    return bool(re.search(r"\b(id|key|code|index|address|account)\b", name))


def is_type(cell: str) -> bool:
    """Say whether a name marks the column of the links' types.

    A plain Type does not: in Gephi it is a direction, and elsewhere it can be anything.
    """
    names: tuple[str, ...]
    names = ("relation", "predicate", "relationship", "relationtype", "relationshiptype", "reltype")
    names += ("edgetype", "interaction", "sharedinteraction")  # the last two are Cytoscape's
    return cell == "~label" or cell.upper().endswith(":TYPE") or plain(cell) in names


def as_weights(names: Iterable[str]) -> list[str]:
    """Keep those names of numeric columns that could mean weights, the usual ones first."""
    others = r"|node|\w*(year|time|timestamp|date)|edgeid|unnamed\d*"
    names = [name for name in names if not (is_id(name) or re.fullmatch(others, plain(name)))]
    names = [name for name in names if not is_about_time(name.partition(":")[0])]
    return sorted(names, key=lambda name: plain(name) not in WEIGHTS)
