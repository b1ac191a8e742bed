"""The small files that commands take: members, batches and connection settings."""

import io
from itertools import chain
from pathlib import Path
from typing import Any

from dotenv import dotenv_values

from graphresp.errors import InputError, UsageError
from graphresp.files.building.node_list import as_table, read_nodes
from graphresp.files.formats import quantware
from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.names import name_column, tidy
from graphresp.graph.model import Graph
from graphresp.options import PathLike, Question, Reading, check_name
from graphresp.runtime.progress import log

_BATCH_COLUMNS = ("name", "inject", "absorb")


def read_members(path: PathLike, graph: Graph | None = None, decode: bool = False) -> list[Any]:
    """Read the members of a subset from a file, as titles or keys.

    The file has one a line, or is a table, or is a Quantware subset file of positions in `graph`.
    """
    nodes = read_nodes(path, Reading(key="key"))
    members = tidy(nodes.names if nodes.keys is None else nodes.keys, False).drop_null()
    positions = quantware.subset(members.to_pylist())
    is_quantware = graph is not None and graph.origin.format == "quantware"
    if positions and (is_quantware or Path(path).suffix == ".nodes"):
        log.info(f"Read {path} as a Quantware subset: a count, then nodes numbered from 0.")
        if graph is None or not is_quantware:
            return [position + 1 for position in positions]  # as loaded without titles
        if max(positions) >= graph.nodes:
            raise InputError(f"{path} has node {max(positions)}, beyond the graph's last.")
        return graph.keys_of(positions)
    if not len(members):
        raise InputError(f"{path} names no members. Give one title a line.")
    return list(tidy(members, decode).to_pylist())


def read_groups(path: PathLike, decode: bool = False) -> dict[Any, str]:
    """Read each member's group from a list of members, or {} if it has no column of groups."""
    table = as_table(path, Reading(key="key"))
    if (column := headers.position(table.header or [], ["group"])) is None:
        return {}
    groups: dict[Any, str] = {}
    named = chain(*(name_column(block, column, "group").to_pylist() for block in table.blocks()))
    for member, group in zip(read_members(path, None, decode), named, strict=False):
        if groups.setdefault(member, str(group)) != str(group):
            raise InputError(f"{path} has {member!r} in two groups. Keep one of its rows.")
    return groups


def read_batch(path: PathLike) -> dict[str, Question]:
    """Read a table with the columns name, inject and absorb, as questions by their names."""

    def columns(cells: list[str]) -> list[Any]:
        return [headers.position(cells, [name]) for name in _BATCH_COLUMNS]

    table = Delimited(TextFile(path), lambda cells: None not in columns(cells))
    header = table.header or []
    if None in (used := columns(header)):
        raise table.error("a batch starts with the header name,inject,absorb. Add that line.")
    if spare := [cell for n, cell in enumerate(header) if cell and n not in used]:
        log.warning(f"Not used in {path}: {', '.join(spare)}. Options apply to every row alike.")
    questions = {}
    for block in table.blocks():
        cells = zip(used, _BATCH_COLUMNS, strict=True)
        rows = zip(*(name_column(block, *cell).to_pylist() for cell in cells), strict=True)
        for row, (name, inject, absorb) in enumerate(rows):
            try:
                check_name(name)
            except UsageError as error:
                raise block.error(row, str(error)) from None
            if name in questions:
                raise block.error(row, f"the name {name!r} is used twice. Rename one row.")
            questions[name] = Question(inject=inject, absorb=absorb)
    if not questions:
        raise table.error("it has no rows below its header.")
    return questions


def read_env(path: PathLike) -> dict[str, str]:
    """Read a dotenv file such as Aura hands out, with the names in upper case.

    Empty values are left out, and a $ in a password stays a $.
    """
    with TextFile(path).open() as text:
        values = dotenv_values(stream=io.StringIO(text.read()), interpolate=False)
    return {name.upper(): value for name, value in values.items() if value}
