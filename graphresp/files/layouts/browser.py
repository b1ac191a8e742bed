"""Neo4j Browser's CSV export of nodes, relationships and paths, as patterns or as JSON."""

import json
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

from graphresp.files.building.records import Attributes, Records
from graphresp.files.text import dialect, headers
from graphresp.files.text.decoding import TextFile
from graphresp.graph.model import Graph
from graphresp.options import Reading

_NODE = re.compile(r"\((:[^{]*?)?\s*(\{.*\})?\)", re.S)
_RELATIONSHIP = re.compile(r"\[:[^{]*?\s*(\{.*\})?\]", re.S)
_STEP = re.compile(r"(?<=\))(<?-)(\[:.*?\])(->?)(?=\()", re.S)
_PROPERTY = re.compile(r"(?:^|, ?)(\w+|`[^`]+`): ")


def recognises(file: TextFile) -> bool:
    """Say whether the first two rows are a header and a result as Neo4j Browser exports them."""
    rows = list(islice(_rows(file), 2))
    if len(rows) < 2 or any(cell.startswith(("(:", "{")) for cell in rows[0]):
        return False
    if len(ends := _returned(rows[0])) == 2 and all(
        x.startswith('"') for n in ends for x in rows[1][n : n + 1]
    ):
        return True  # Browser writes text in quotes of its own
    named = [n for pair in headers.ends(rows[0])[:1] for n in pair]  # other cells may hold any JSON
    cells = [cell for n, cell in enumerate(rows[1]) if n in named or not named]
    return sum(cell.startswith(("(:", '{"')) + 2 * bool(_STEP.search(cell)) for cell in cells) >= 2


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read Browser's export, and return the graph and a phrase on how it was read."""
    records = Records(file, reading)
    rows = _rows(file)
    header = next(rows)
    for row in rows:
        try:
            for source, target, attributes in _links(records, header, row):
                records.link(source, target, attributes)
        except ValueError:
            raise file.error(
                f"row {rows.line_num:,} is not two nodes or a path. Export the result of "
                "RETURN a, r, b, or of RETURN a.title, b.title."
            ) from None
    return records.graph("an export from Neo4j Browser")


def _rows(file: TextFile) -> Any:
    delimiter = next((mark for mark in ",;\t" if mark in file.head[0][1]), ",")
    return dialect.reader((line + "\n" for _, line in file.lines()), delimiter)


def _returned(header: list[str]) -> list[int]:
    """Find the columns of the two ends in a header such as `a.title,r.weight,b.title`.

    They are the first property of the first and of the last of two or three variables.
    """
    found = {
        cell.partition(".")[0]: n
        for n, cell in reversed(list(enumerate(header)))
        if re.fullmatch(r"\w+\.\w+", cell)
    }
    columns = sorted(found.values())
    return [columns[0], columns[-1]] if len(columns) in (2, 3) else []


def _links(
    records: Records, header: list[str], row: list[str]
) -> Iterator[tuple[str, str, Attributes]]:
    """Yield the source, target and properties of each link in one row, and record its nodes.

    It raises `ValueError` if the row is neither two nodes nor a path.
    """
    cells = [cell.strip() for cell in row]
    has_nodes = any(cell.startswith(("(:", "{")) for cell in cells)
    if len(cells) == len(header) and (ends := _returned(header)) and not has_nodes:
        source, target = (cells[n].removeprefix('"').removesuffix('"') for n in ends)
        yield source, target, {header[n]: cell for n, cell in enumerate(cells) if n not in ends}
        return
    if paths := [cell for cell in cells if _STEP.search(cell)]:
        for parts in map(_STEP.split, paths):
            nodes = [_node(records, text) for text in parts[::4]]
            for (a, b), left, text in zip(pairwise(nodes), parts[1::4], parts[2::4], strict=True):
                yield (*((b, a) if left == "<-" else (a, b)), _relationship(text))
        return
    found = [n for n, cell in enumerate(cells) if cell.startswith(("(", "{"))]
    if len(found) == 3 and cells[found[1]].startswith("{"):  # in JSON, a relationship is a map too
        found.pop(1)
    nodes = [_node(records, cells[n]) for n in found]
    if len(nodes) == 2:
        attributes: dict[str, Any] = {}
        for n, (name, cell) in enumerate(zip(header, cells, strict=True)):
            if n not in found:
                attributes |= _relationship(cell) if cell.startswith(("[:", "{")) else {name: cell}
        yield nodes[0], nodes[1], attributes
    elif any(cells) and not (len(nodes) == 1 and {"", "null"} & set(cells)):  # an OPTIONAL MATCH
        raise ValueError


def _node(records: Records, text: str) -> str:
    """Record the node that a cell shows, and return the name by which links refer to it.

    A pattern has no id, so nodes are told apart by all that it shows.
    """
    if text.startswith("{"):
        whole = json.loads(text)
        properties = _inner(whole)
        name = str(whole.get("identity", json.dumps(whole, sort_keys=True)))
    elif match := _NODE.fullmatch(text):
        properties = _properties(match[2])
        shown = ", ".join(f"{key}: {value}" for key, value in sorted(properties.items()))
        name = f"({(match[1] or '').strip()} {{{shown}}})"
    else:
        raise ValueError
    only = {"label": next(iter(properties.values()))} if len(properties) == 1 else {}
    records.node(name, only | properties)
    return name


def _relationship(text: str) -> dict[str, Any]:
    """Return the properties of a relationship that is written as JSON or as a pattern."""
    if text.startswith("{"):
        return _inner(json.loads(text))
    if not (match := _RELATIONSHIP.fullmatch(text)):
        raise ValueError
    return _properties(match[1])


def _inner(whole: dict[str, Any]) -> dict[str, Any]:
    """Return the "properties" of a JSON node or relationship, or all of it if it has none."""
    return dict(whole["properties"] if isinstance(whole.get("properties"), dict) else whole)


def _properties(text: str | None) -> dict[str, Any]:
    """Parse a pattern's map, such as {name: "Ada", born: 1815}, with every value as text."""
    _, *parts = _PROPERTY.split((text or "{}")[1:-1])
    pairs = zip(parts[0::2], parts[1::2], strict=True)
    return {key.strip("`"): re.sub(r'^"(.*)"$', r"\1", value.strip()) for key, value in pairs}
