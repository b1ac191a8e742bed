"""APOC's CSV export: nodes and relationships as rows of one table."""

import pyarrow as pa
import pyarrow.compute as pc

from graphresp.files.building import captions, edge_list
from graphresp.files.building.collecting import collector_of
from graphresp.files.building.columns import Columns
from graphresp.files.building.hints import WeightColumn
from graphresp.files.building.node_list import (
    BETWEEN_LABELS,
    NodeList,
    title_columns,
    with_own_titles,
)
from graphresp.files.text import headers
from graphresp.files.text.decoding import TextFile
from graphresp.files.text.delimited import Delimited
from graphresp.files.text.table import Block
from graphresp.graph.model import Graph
from graphresp.options import Reading

_OWN = ("_id", "_labels", "_start", "_end", "_type")


def _untyped(cell: str) -> str:
    """Return a column's name in lower case, without a type such as :int."""
    return cell.lower().partition(":")[0]


def _is_header(cells: list[str]) -> bool:
    return set(_OWN) <= set(map(_untyped, cells))


def recognises(file: TextFile) -> bool:
    """Say whether one of the first lines names all five of APOC's own columns."""
    return any(all(name in line.lower() for name in _OWN) for _, line in file.head[:6])


def read(file: TextFile, reading: Reading) -> tuple[Graph, str]:
    """Read the nodes and then the links, and return the graph and a phrase on how it was read."""
    table = Delimited(file, _is_header)
    if not (table.header and _is_header(table.header)):
        raise table.error(f"an APOC export has the columns {', '.join(_OWN)}.")
    id_, labels, start, end, kind = map(list(map(_untyped, table.header)).index, _OWN)
    properties = ["" if _untyped(cell) in _OWN else cell for cell in table.header[:start]]
    # Labels differ in what they call their title, so any such column will do.
    titles = [n for n, cell in enumerate(properties) if headers.plain(cell) in headers.TITLES]
    named = headers.position(properties, [reading.key or ""])
    key = titles if named is None else [named, *(titles if named in titles else [])]

    def values(block: Block, columns: list[int]) -> pa.Array:
        nothing = pa.nulls(len(block.columns[0]), pa.large_string())
        return pc.coalesce(*(block.columns[column] for column in columns), nothing)

    def caption(block: Block) -> pa.Array:
        def column(name: str) -> pa.Array | None:
            number = headers.position(properties, [name])
            return None if number is None else block.columns[number]

        given, usual = captions.chosen(reading, column), titles if reading.caption else []
        return values(block, usual) if given is None else pc.coalesce(given, values(block, usual))

    parts, others = [], title_columns(properties)
    for block in table.blocks():
        keys = values(block, key)
        shown = with_own_titles(keys, caption(block), [values(block, others)])
        texts = pc.replace_substring(block.columns[labels], ":", BETWEEN_LABELS)
        columns: list[pa.Array] = [block.columns[id_], keys, shown, texts]
        is_node = block.columns[id_].is_valid()
        parts.append([column.filter(is_node) for column in columns])
        own = Block(block.columns[:start], block.error).where(is_node)
        collector_of(reading).listed.add_columns(properties, own, ())
    nodes = NodeList(*map(pa.concat_arrays, zip(*parts, strict=True))) if parts else None

    weights = WeightColumn(table, reading, set(range(kind + 1)))
    links = (block.where(block.columns[id_].is_null()) for block in table.blocks())
    graph = edge_list.build(
        table, links, Columns((start, end), types=kind), weights, nodes, reading
    )
    return graph, f"an APOC export, _start {'↔' if reading.undirected else '→'} _end"
