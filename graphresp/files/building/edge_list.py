"""Reading a table with a link a row: CSV, TSV, Parquet, SNAP, triples and neo4j-admin's files."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from graphresp.errors import InputError, option
from graphresp.files.building import sense
from graphresp.files.building.collecting import collector_of
from graphresp.files.building.columns import DIRECTED, UNDIRECTED, Columns, choose
from graphresp.files.building.doubts import Doubts
from graphresp.files.building.hints import WeightColumn
from graphresp.files.building.node_list import BETWEEN_LABELS, NodeList, ids_are_keys, read_nodes
from graphresp.files.building.timed import A_TIMED_LINK, assembled
from graphresp.files.limits import afford
from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.interning import Interner
from graphresp.files.text.names import Names, name_column, numbers_if_all
from graphresp.files.text.table import Block, Table
from graphresp.graph.labels import Labels
from graphresp.graph.model import Graph
from graphresp.graph.origin import Origin
from graphresp.graph.redirects import Redirects
from graphresp.graph.relationships import Relationships
from graphresp.graph.titles import as_text
from graphresp.options import Reading
from graphresp.runtime.progress import counted, log


def as_table(file: TextFile, reading: Reading) -> Delimited:
    """Open a text file as a table of links, whose first row is a header if it names the ends."""

    def is_header(cells: list[str]) -> bool:
        if reading.columns and not all(map(str.isdigit, reading.columns)):
            return all(headers.position(cells, [name]) is not None for name in reading.columns)
        return bool(headers.ends(cells))

    is_triple = reading.format == "triples" or reading.columns == ("1", "3")
    return Delimited(file, is_header, may_go_on=is_triple)


def read_table(table: Table, reading: Reading) -> tuple[Graph, str]:
    """Choose a table's columns, build and check its graph, and say what was understood."""
    with closing(table.blocks()) as rest:
        first = list(islice(rest, 1))
        columns = choose(table, first, reading)
        blocks: Iterable[Block] = chain(first, rest)
        if columns.guessed:
            sense.check_cells(table, columns)
        else:
            blocks = _with_both_ends(blocks, columns)
        used = {*columns.ends, *(columns.titles or ()), *filter(None, [columns.direction])}
        used |= set() if columns.types is None or reading.weight else {columns.types}
        weights = WeightColumn(table, reading, used)
        nodes = None if reading.nodes is None else read_nodes(reading.nodes, reading)
        header = table.header or [""] * table.width
        are_titles = [columns.ends] == headers.pairs(header, headers.NAMED)[:1]
        graph = build(table, blocks, columns, weights, nodes, reading, are_titles)
    source, target = (header[end] or f"column {end + 1}" for end in columns.ends)
    if not (reading.columns or reading.format == "csv"):
        sense.check_graph(table, columns, graph)
    understood = f"{table.kind}, {source} {'↔' if reading.undirected else '→'} {target}"
    if columns.direction is not None:
        understood += f", or both ways as {header[columns.direction]} says"
    return graph, understood


def _with_both_ends(blocks: Iterable[Block], columns: Columns) -> Iterator[Block]:
    """Drop the rows that lack a source or a target, as a payment can lack a recipient, and warn.

    Where the ends are only guessed, this is not used, and such a row is an error.
    """
    left_out = 0
    for block in blocks:
        whole = pc.and_(*(block.columns[end].is_valid() for end in columns.ends))
        left_out += whole.false_count
        yield block.where(whole) if whole.false_count else block
    if left_out:
        log.warning(f"Left out {counted(left_out, 'row')} with an empty source or target.")


def build(
    table: Table,
    blocks: Iterable[Block],
    columns: Columns,
    weights: WeightColumn,
    nodes: NodeList | None,
    reading: Reading,
    are_titles: bool = False,
) -> Graph:
    """Build the graph from a table's blocks of rows, once its columns are chosen.

    `are_titles` says that the ends are titles, which stay text even if all look like numbers.
    """
    names, listed, rows = Names(reading.decode_titles), np.empty(0, int), 0
    # Growing buffers, since the memory of many small arrays would stay with the process.
    numbers, both = (bytearray(), bytearray()), bytearray()
    types, codes, doubts = Interner(), bytearray(), Doubts(table, reading)
    collector = collector_of(reading)
    collector.may_group_digits = table.kind.endswith("semicolons")
    own = (*columns.ends, *(columns.titles or ()), columns.direction, columns.types)
    for block in blocks:
        ends = list(map(partial(name_column, block), columns.ends, ("source", "target")))
        if nodes and not rows and len(ends[0]):
            listed = names.add(_referred_to(nodes, ends[0]), (nodes.keys, nodes.captions))
        for end, values in enumerate(ends):
            title = block.columns[columns.titles[end]] if columns.titles else None
            key_and_caption = (None, title) if ids_are_keys(reading) else (title, None)
            numbers[end].extend(names.add(values, key_and_caption).data)
        if columns.direction is not None:
            both.extend(_both_ways(block, columns.direction).data)
        if columns.types is not None:
            codes.extend(types.numbers(as_text(block.columns[columns.types]).fill_null("")).data)
        weights.add(block)
        doubts.add_rows(block)
        collector.links.add_columns(table.header, block, own)
        rows += len(ends[0])
        doubled = 2 if reading.undirected or columns.direction is not None else 1
        more = 3 * names.spellings.nbytes + 8 * doubled * len(codes)
        more += A_TIMED_LINK * rows * doubled if reading.time else 0
        afford(table.path, names.spellings.count, rows * doubled, weights.wanted, more)
    if not rows:
        raise table.error("it has no links. Check that this is the right file.")

    sources, targets = (np.frombuffer(part, np.int32) for part in numbers)
    ids, (keys, captions) = names.finish(sources, targets, listed)
    if nodes:
        _check_listed(ids, len(np.unique(listed)), min(sources.min(), targets.min()))
    redirects = None
    if keys is not None:
        keys = pc.coalesce(keys, ids)
        redirects = Redirects.from_column(ids, keys) if reading.nodes else None
        keys = keys if captions is None else numbers_if_all(keys)
    else:
        keys = ids if are_titles else numbers_if_all(ids)
    labels = None
    if nodes and nodes.labels is not None:
        row = np.full(len(keys), -1)
        row[listed] = np.arange(len(listed))
        labels = Labels.parse(nodes.labels.take(pa.array(row, mask=row < 0)), BETWEEN_LABELS)
    del names
    pa.default_memory_pool().release_unused()
    undirected = (
        np.frombuffer(both, bool) if both and not reading.undirected else reading.undirected
    )
    links = Relationships(sources, targets, weights.finish())
    if codes:
        type_names = [name or None for name in types.texts().to_pylist()]
        links = replace(links, types=np.frombuffer(codes, np.int32), type_names=type_names)
    collector.note_nodes(listed)
    return assembled(
        keys, links, undirected, reading, captions=captions, labels=labels,
        redirects=redirects, origin=Origin(doubts=doubts.in_words()),
    )  # fmt: skip


def _both_ways(block: Block, column: int) -> np.ndarray:
    """Flag the rows whose cell in the column of directions says that they go both ways."""
    words = pc.utf8_lower(as_text(block.columns[column])).fill_null(DIRECTED[0])
    known = pc.is_in(words, pa.array(DIRECTED + UNDIRECTED, words.type))
    if known.false_count:
        row = known.index(False).as_py()
        problem = f"{words[row].as_py()!r} is no direction. Write Directed or Undirected."
        raise block.error(row, problem)
    return np.asarray(pc.is_in(words, pa.array(UNDIRECTED, words.type)))


def _check_listed(ids: pa.Array, listed: int, lowest_linked: int) -> None:
    """Raise if the links name no node of the node list, and warn if they name others too.

    The first `listed` of the `ids` come from that list.
    """
    if lowest_linked >= listed:
        raise InputError(
            f"The node list has none of the nodes that the links name, such as "
            f"{ids[-1].as_py()!r}. Give it a header with `id` and `title`, or check "
            f"{option('nodes')}."
        )
    if unlisted := len(ids) - listed:
        log.warning(
            f"The links name {counted(unlisted, 'node')} that the node list lacks, such as "
            f"{ids[-1].as_py()!r}. They are part of the graph."
        )


def _referred_to(nodes: NodeList, sources: pa.Array) -> pa.Array:
    """Return the node table's ids, or its titles if more of the links' sources are those."""
    sample = as_text(sources[:1000])
    choices = [names for names in (nodes.names, nodes.keys) if names is not None]
    choices = [names for names in choices if not names.null_count]
    return max(choices, key=lambda names: pc.is_in(sample, names).true_count)
