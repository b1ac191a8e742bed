"""Formats that are recognised and not read, so that the refusal can name them."""

import re
from pathlib import Path

from graphresp.errors import InputError
from graphresp.files.formats import markup
from graphresp.files.text.decoding import TextFile

_BINARY = {
    "a Python pickle": rb"\x80[\x02-\x05]",
    "HDF5": rb"\x89HDF",
    "Feather or Arrow IPC": rb"ARROW1\0|FEA1",
    "ORC": rb"ORC[\0-\x08\x0a-\x1f]",
    "a SQLite database": rb"SQLite format 3\0",
    "a Stata file": rb"<stata_dta>|[qrs][\x01\x02]\x01\0",
    "an old Excel workbook (.xls)": rb"\xd0\xcf\x11\xe0",
    "a MATLAB file": rb"MATLAB \d",
    "R's own format": rb"RD[XA]\d\n|X\n\0\0\0",
    "a PDF": rb"%PDF-",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a Neo4j dump": rb"D[ZG]V1",
}
_TEXT = {
    "JSON": r'\s*(\[\s*)*\{\s*["}]|\s*\[\s*\[|\s*\[\s*\n',
    "Graphviz DOT": r"(?:\s|//.*|#.*|/\*(?s:.*?)\*/)*+"
    r'(strict\s+)?(di)?graph\b\s*(\w+|"[^"]*")?\s*\{',
    "DIMACS": r"(?:c(?: .*)?\n)*+p \w+ \d+ \d+",
    "LEDA": r"(?:#.*\n)*+LEDA\.GRAPH",
    "UCINET DL": r"(?i)\s*dl\s+n[rcm]?\s*=",
    "GUESS GDF": r"(?i)\s*nodedef>",
    "Tulip": r"\s*\(tlp\b",
    "graph6 or sparse6": r">>(di)?(graph|sparse)6<<",
    "RDF": r"(?:\s|#.*)*+(@prefix|@base|(?i:prefix) \w*:|(<[^>\s]+>|_:\w+)\s+<[^>\s]+>\s.*\.\s*\n)",
    "LaTeX": r"\s*\\(documentclass|begin)\b",
    "a Markdown table": r".*\|.*\n[\s|:]*---[-\s|:]*\n",
    "a drawing in text": r"[╙╟├└] ?─|\+-- ",
    "a Cypher script": r"(?i)(?:\s|//.*|:?begin\b)*+"
    r"(create|merge|unwind)\s*(\(|\[|constraint\b|index\b)",
}
_SQL = r"(?i)-- (mysql|mariadb|postgresql)|(?:\s|--.*)*+(create table|insert into) "
_XML = {"html": "a web page", "svg": "an SVG picture", "rdf": "RDF", "graph": "XGMML"}


def check_binary(path: Path, start: bytes) -> None:
    """Raise `InputError` if a file's first bytes show a binary format that is not read."""
    if re.match(rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar", start):
        raise InputError(f"{path} is a 7-Zip, RAR or tar archive. Unpack it, and name its file.")
    for name, pattern in _BINARY.items():
        if re.match(pattern, start):
            raise _refusal(path, name)


def check_text(file: TextFile) -> None:
    """Raise `InputError` if a file's first lines show a text format that is not read."""
    if file.start.startswith("version https://git-lfs."):
        raise file.error(
            "it is a Git LFS pointer, and not the data. Fetch that with `git lfs pull`."
        )
    if (root := markup.root(file)) and re.search(r"</|/>|<\?xml|<!DOCTYPE", file.start, re.I):
        name = "an HTML table" if root == "table" else _XML.get(root, f"XML of the kind <{root}>")
        raise _refusal(file.path, name)
    if re.match(_SQL, file.start):
        raise InputError(
            f"{file.path} is an SQL dump. graphresp reads only MediaWiki's tables page, redirect, "
            "linktarget and pagelinks, byte for byte as mysqldump writes them. PowerShell's > "
            "changes those bytes, so use --result-file. Save any other graph as CSV or GraphML."
        )
    for name, pattern in _TEXT.items():
        if re.match(pattern, file.start):
            raise _refusal(file.path, name)
    if _is_trivial_graph_format(file):
        raise _refusal(file.path, "the Trivial Graph Format")
    if _is_lgl(file):
        raise _refusal(file.path, "LGL")
    if _is_metis(file):
        raise _refusal(file.path, "METIS")


def _is_trivial_graph_format(file: TextFile) -> bool:
    """Say whether the file has nodes, a line with # alone, and then links between them."""
    lines = [line.split() for _, line in file.head]
    if ["#"] not in lines[1:-1] or lines[0][0].startswith("#"):
        return False
    above, below = lines[: lines.index(["#"])], lines[lines.index(["#"]) + 1 :]
    nodes, labels = {row[0] for row in above}, {" ".join(row[1:]) for row in above}
    linked = {name for row in below for name in row[:2]}
    return len(nodes) == len(above) and linked <= nodes and not labels & nodes


def _is_lgl(file: TextFile) -> bool:
    """Say whether the file is LGL: lines of `# node`, each with one neighbour a line below it.

    If those lines hold more than a name, some neighbour must have a `# node` line of its own.
    """
    rows = [line.split() for _, line in file.head]
    heads = {row[1] for row in rows if len(row) == 2 and row[0] == "#"}
    others = [row for row in rows if row[0] != "#"]
    single = all(len(row) == 1 and not re.search("[,;|]", row[0]) for row in others)
    own_turn = len(heads) > 1 and not heads.isdisjoint(row[0] for row in others)
    return rows[0][0] == "#" and len(rows[0]) == 2 and (single or own_turn)


def _is_metis(file: TextFile) -> bool:
    """Say whether the file has `N M`, and then a line for each node with its neighbours."""
    rows = [line.split() for _, line in file.head if not line.startswith("%")]
    are_numbers = all(cell.isdecimal() and len(cell) < 19 for row in rows for cell in row)
    if len(rows) < 3 or len(rows[0]) != 2 or not are_numbers:
        return False
    nodes, links = map(int, rows[0])
    if file.is_short:
        listed = sum(map(len, rows[1:]))
        return nodes == len(rows) - 1 and listed == 2 * links and nodes != links
    return abs(nodes - file.line_count) <= 3 and len({len(row) for row in rows[1:]}) > 2


def _refusal(path: Path, name: str) -> InputError:
    return InputError(
        f"{path} is {name}, which graphresp does not read. Save the graph as GraphML, or as a CSV "
        "with the columns source and target."
    )
