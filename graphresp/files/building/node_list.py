"""Reading files that list nodes: one title a line, or a table with ids and titles."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.files.building import captions
from graphresp.files.building.collecting import collector_of
from graphresp.files.building.columns import named
from graphresp.files.limits import afford
from graphresp.files.text import headers, parquet, workbook
from graphresp.files.text.compression import unpacked
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.names import name_column, tidy
from graphresp.files.text.table import Table
from graphresp.files.text.weights import could_be
from graphresp.graph.properties import UNLIKELY, rank_as_title
from graphresp.graph.titles import as_text
from graphresp.options import PathLike, Reading
from graphresp.runtime.progress import counted, log

BETWEEN_LABELS = ";"
_KNOWN = (*headers.IDS, *headers.TITLES)


@dataclass(frozen=True)
class NodeList:
    """The columns of a file of nodes.

    `names` are what links call the nodes. Without `keys`, they are the keys too.
    """

    names: pa.Array
    keys: pa.Array | None = None
    captions: pa.Array | None = None
    labels: pa.Array | None = None  # each node's labels in one text


def as_table(path: PathLike, reading: Reading) -> Table:
    """Open a file of nodes as a table: Parquet, a sheet of a workbook, or delimited text."""
    with unpacked(Path(path), workbook.NODES) as stream:
        if stream.read(len(parquet.MAGIC)) == parquet.MAGIC:
            return parquet.Parquet(Path(path))
    file = TextFile(path, workbook.NODES)
    afford(path, file.line_count, more=5 * file.size)
    given = filter(None, (reading.key, reading.teleport, reading.label_column))
    known = (*_KNOWN, "group", *given, *captions.named(reading))

    def is_header(cells: list[str]) -> bool:
        return headers.position(cells, known) is not None and not cells[0].isdigit()

    return Delimited(file, lambda cells: sum(map(bool, cells)) > 1 and is_header(cells))


def read_nodes(path: PathLike, reading: Reading, expected: int | None = None) -> NodeList:
    """Read a file of nodes, as a table if it looks like one, and otherwise as a title a line.

    A list of exactly `expected` lines is taken as that many titles, whatever they say.
    """
    table = as_table(path, reading)
    if not isinstance(table, Delimited):
        return _from_table(table, reading)
    regular = table.width > 1 and all(sum(map(bool, cells)) > 1 for cells in table.sample)
    numbered = all(cells[0].isdigit() for cells in table.sample)
    spaced = table.kind.endswith("spaces")
    if (table.header and not spaced) or (regular and (numbered or table.kind.endswith("tabs"))):
        return _from_table(table, reading)
    return NodeList(_titles(table.file, expected))


def _titles(file: TextFile, expected: int | None) -> pa.Array:
    """Read a title a line, without blank lines, comments and a header."""
    with file.open() as text:
        lines = pc.split_pattern(pa.array([text.read()], pa.large_string()), "\n").flatten()
    lines = pc.utf8_trim_whitespace(lines)
    if len(filled := lines.filter(pc.not_equal(lines, ""))) == expected:
        return _unquoted(filled)
    lines = lines.filter(pc.invert(pc.match_substring_regex(lines, r"^([;,\t]*$|#(\s|$))")))
    if pc.match_substring_regex(lines, "[;,]$").false_count == 0:  # a sheet's empty columns
        lines = pc.utf8_rtrim(lines, ";, ")
    lines = _unquoted(lines)
    # Name and Key are articles too. Below a first line, only what no article is called counts.
    for above, line in enumerate(lines[:2].to_pylist()):
        is_header = re.fullmatch(r"[\w ]+|\w*:\w+", line) and headers.plain(line) in _KNOWN
        is_set_apart = len(file.head) > 1 and file.head[1][0] > file.head[0][0] + 1
        if is_header and (not above or is_set_apart or not line.istitle()):
            log.info(f"Skipped as the header of {file.path}: {lines[: above + 1].to_pylist()}.")
            return lines[above + 1 :]
    return lines


def _unquoted(lines: pa.Array) -> pa.Array:
    """Undo a spreadsheet's quoting."""
    quoted = pc.match_substring_regex(lines, r'^"([^"]|"")*"$')
    inner = pc.replace_substring(pc.utf8_slice_codeunits(lines, 1, -1), '""', '"')
    return pc.if_else(quoted, pc.utf8_trim_whitespace(inner), lines)


def _from_table(table: Table, reading: Reading) -> NodeList:
    """Read the ids, keys, captions and labels from a table of nodes."""
    header = list(table.header or ["id", "title"])
    marked = [n for n, cell in enumerate(header) if cell.upper().endswith(":LABEL")]
    if reading.label_column:
        marked = [named(table, reading.label_column, "label_column")]
        header = ["" if n in marked else cell for n, cell in enumerate(header)]
    name, key, title = _choose_columns(header, reading)
    blocks = list(table.blocks())
    last = [str(cell) for b in blocks[-1:] for each in b.columns for cell in each[-1:].drop_null()]
    if last[1:] and last[0].lower() in headers.TOTALS and all(map(could_be, last[1:])):
        log.info(f"The last row of {table.path} holds totals, and is left out.")
        count = len(blocks[-1].columns[0])
        blocks[-1] = blocks[-1].where(pa.array(np.arange(count) < count - 1))

    def column(number: int | None) -> pa.Array | None:
        return None if number is None else _joined([b.columns[number] for b in blocks])

    for block in blocks:
        collector_of(reading).listed.add_columns(header if table.header else None, block, marked)
    what = "id" if key is not None else "title"
    names = _joined([name_column(block, name, what) for block in blocks])
    keys = column(key)
    if keys is not None and not reading.key and 2 * len(keys.unique()) <= len(keys) > 3:
        log.info(f"The titles in {table.path} mostly repeat, so its ids are the keys.")
        keys = None
    given = captions.chosen(reading, lambda cell: column(headers.position(header, [cell])))
    given = column(title) if given is None else given
    if not marked:
        return NodeList(names, keys, given)
    between = "[\x1f|]" if reading.label_column else "\x1f"  # as KGX and we write them
    labels = pc.replace_substring_regex(column(marked[0]), between, BETWEEN_LABELS)
    others = [column(n) for n in title_columns(header if table.header else [])]
    return NodeList(names, keys, with_own_titles(keys, given, others), labels)


def title_columns(header: list[str]) -> list[int]:
    """List the columns whose header reads as a name, the likeliest first.

    Each label may use another of them.
    """
    ranks = [rank_as_title(cell.partition(":")[0]) for cell in header]
    return sorted((n for n, rank in enumerate(ranks) if rank < UNLIKELY), key=ranks.__getitem__)


def with_own_titles(
    keys: pa.Array | None, given: pa.Array | None, others: list[pa.Array]
) -> pa.Array | None:
    """Fill the `given` captions from the `others`, for each node that has no title so far."""
    if not others:
        return given
    found = pc.coalesce(*others)
    if keys is not None:
        found = pc.if_else(keys.is_null(), found, None)
    return found if given is None else pc.coalesce(given, found)


def _joined(parts: list[pa.Array]) -> pa.Array:
    return pa.concat_arrays([pa.array([], pa.large_string()), *map(as_text, parts)])


def ids_are_keys(reading: Reading) -> bool:
    """Say whether the options keep the ids as keys, by asking for a caption or for an id as key."""
    return bool(reading.caption) or headers.plain(reading.key or "") in headers.IDS


def _choose_columns(header: list[str], reading: Reading) -> tuple[int, int | None, int | None]:
    """Find the column that links refer to, and those of the key and title if they are others."""
    marked = [n for n, cell in enumerate(header) if ":ID" in cell.upper()]  # neo4j-admin's
    title = headers.position(header, headers.TITLES)
    first = int(headers.plain(header[0]) == "group" and len(header) > 1)
    choices = (*marked, headers.position(header, headers.IDS), title, first)
    name = next(column for column in choices if column is not None)
    key = headers.position(header, [reading.key or ""])
    if key is None and ids_are_keys(reading):
        key = name
    key = title if key is None else key
    return name, None if key == name else key, None if key == title else title


def numbered(count: int, first: int, reading: Reading) -> tuple[pa.Array, pa.Array | None]:
    """Return keys and captions for `count` nodes that a format numbers from `first`."""
    numbers = pa.array(np.arange(first, first + count))
    if reading.nodes is None:
        return numbers, None
    nodes = read_nodes(reading.nodes, reading, count)
    if nodes.keys is None and nodes.captions is None:
        if len(nodes.names) != count:
            raise InputError(
                f"{reading.nodes} has {counted(len(nodes.names), 'title')}, and the graph has "
                f"{counted(count, 'node')}. Give one title a line, in the order of the nodes."
            )
        return tidy(nodes.names, reading.decode_titles), None
    row = pc.index_in(as_text(numbers), nodes.names)
    if row.null_count:
        raise InputError(
            f"{reading.nodes} has no row for node {first + row.is_null().index(True).as_py()}. "
            f"This format numbers its nodes from {first}."
        )
    keys, titles = (
        None if column is None else tidy(column.take(row), reading.decode_titles)
        for column in (nodes.keys, nodes.captions)
    )
    return numbers if keys is None else keys, titles
