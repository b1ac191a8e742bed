"""A table with a link a row: CSV, TSV, Parquet, SNAP and neo4j-admin's files."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError
from graphresp.files.formats.node_list import NodeList, read_nodes
from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.names import Names, name_column, numbers_if_all
from graphresp.files.text.table import Block, Table
from graphresp.files.text.weights import Weights
from graphresp.graph.model import Graph, assemble
from graphresp.graph.titles import as_text
from graphresp.options import Reading
from graphresp.progress import counted, log


@dataclass(frozen=True)
class Columns:
    ends: tuple[int, int]
    titles: tuple[int, int] | None = None  # beside ids, as in WikiLinkGraphs


def read_text(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    def is_header(cells: list[str]) -> bool:
        if reading.columns and not all(map(str.isdigit, reading.columns)):
            return all(headers.position(cells, [name]) is not None for name in reading.columns)
        return headers.ends(cells) is not None

    table = Delimited(file, is_header)
    graph, understood = read_table(table, reading)
    if table.header is None and graph.links > 2 and _stands_alone(graph):
        log.warning(
            f"The first row of {file.path} was read as a link, and its nodes occur nowhere else. "
            f"If it is a header, add --columns {','.join(table.sample[0][:2])}."
        )
    return graph, understood


def _stands_alone(graph: Graph) -> bool:
    target = graph.matrix[[0]].indices
    return bool(
        pa.types.is_large_string(graph.keys.type)
        and len(target) == 1
        and graph.matrix[target].nnz == 0
        and np.count_nonzero(np.isin(graph.matrix.indices, [0, *target])) == 1
    )


def read_table(table: Table, reading: Reading) -> tuple[Graph, str]:
    columns = _columns(table, reading)
    weights = weight_column(table, reading, {*columns.ends, *(columns.titles or ())})
    nodes = None if reading.nodes is None else read_nodes(reading.nodes, reading)
    header = table.header or [f"column {number + 1}" for number in range(table.width)]
    source, target = (header[end] for end in columns.ends)
    are_titles = columns.ends == headers.title_ends(header)
    graph = build(table.blocks(), columns, weights, nodes, reading, are_titles)
    if graph is None:
        raise table.error("it has no links. Check that this is the right file.")
    return graph, f"{table.kind}, {source} {'↔' if reading.undirected else '→'} {target}"


def build(
    blocks: Iterable[Block],
    columns: Columns,
    weights: Weights | None,
    nodes: NodeList | None,
    reading: Reading,
    are_titles: bool = False,
) -> Graph | None:
    """The graph of these rows, or None if there are none."""
    names, started = Names(reading.decode_titles), False
    ids_are_keys = bool(reading.caption) or headers.plain(reading.key or "") in headers.IDS
    for block in blocks:
        ends = [
            name_column(block, *end) for end in zip(columns.ends, ("source", "target"), strict=True)
        ]
        if not len(ends[0]):
            continue
        if nodes and not started:
            names.add(_referred_to(nodes, ends[0]), (nodes.keys, nodes.captions))
        started = True
        for end, values in enumerate(ends):
            title = block.columns[columns.titles[end]] if columns.titles else None
            names.add(values, (None, title) if ids_are_keys else (title, None))
        if weights:
            weights.add(block)
    if not started:
        return None

    ids, (keys, captions), numbers = names.finish()
    if nodes and (unlisted := len(ids) - len(np.unique(numbers.pop(0)))):
        if min(part.min() for part in numbers) >= len(ids) - unlisted:
            raise InputError(
                f"The node list has none of the nodes that the links name, such as "
                f"{ids[-1].as_py()!r}. Give it a header with `id` and `title`, or check --nodes."
            )
        log.warning(
            f"The links name {counted(unlisted, 'node')} that the node list lacks, such as "
            f"{ids[-1].as_py()!r}. They are part of the graph."
        )
    if keys is not None:
        keys = pc.coalesce(keys, ids)
        keys = keys if captions is None else numbers_if_all(keys)
    else:
        keys = ids if are_titles else numbers_if_all(ids)
    return assemble(
        keys,
        np.concatenate(numbers[0::2]),
        np.concatenate(numbers[1::2]),
        weights.finish() if weights else None,
        undirected=reading.undirected,
        captions=captions,
    )


def _referred_to(nodes: NodeList, sources: pa.Array) -> pa.Array:
    """A node table's ids, unless the links use its titles."""
    sample = as_text(sources[:1000])
    choices = [names for names in (nodes.names, nodes.keys) if names is not None]
    choices = [names for names in choices if not names.null_count]
    return max(choices, key=lambda names: pc.is_in(sample, names).true_count)


def _columns(table: Table, reading: Reading) -> Columns:
    header = table.header
    if table.width < 2:
        raise table.error(
            "it has one column, and a link needs two. Separate source and target by a comma or tab."
        )
    if reading.columns:
        source, target = (_column(table, name, "--columns") for name in reading.columns)
        return Columns((source, target))
    if header and (ends := headers.ends(header)):
        spaces = {re.sub(r".*_ID|\s", "", header[end]) for end in ends if "_ID(" in header[end]}
        if len(spaces) > 1:
            raise table.error("its two ends are in different id spaces. Give them one space.")
        titles = headers.title_ends(header)
        return Columns(ends, None if titles == ends else titles)
    weights = (*headers.WEIGHTS, reading.weight or "")
    if header and any(header[2:]) and headers.position(header, weights) != 2:
        raise table.error(
            f"which of {', '.join(header)} are the source and target? Name them with --columns."
        )
    return Columns((0, 1))


def _column(table: Table, name: str, option: str) -> int:
    found = headers.position(table.header or [], [name])
    if found is None and name.isdecimal() and 1 <= int(name) <= table.width:
        found = int(name) - 1
    if found is None:
        has = ", ".join(table.header) if table.header else f"numbered 1 to {table.width}"
        raise table.error(f"it has no column {name!r}. Its columns are {has}. Correct {option}.")
    return found


def weight_column(table: Table, reading: Reading, used: set[int]) -> Weights | None:
    """The column that --weight asks for. Without a header, any name means the third."""
    spare = [number for number in range(table.width) if number not in used]
    if reading.weight is None:
        named = [table.header[n] for n in spare if table.header and table.header[n]]
        if named:
            example = named[headers.position(named, headers.WEIGHTS) or 0]
            log.info(f"Not used: {', '.join(named)}. For weights, add --weight {example}.")
        elif spare and not table.header:
            log.info("The third column is not used. For weights, add --weight weight.")
        return None
    by_name = table.header or reading.weight.isdecimal() or not spare
    column = _column(table, reading.weight, "--weight") if by_name else spare[0]
    return Weights(column, comma_is_usual=table.kind.endswith("semicolons"))
