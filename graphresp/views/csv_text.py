"""A table as CSV, for people's spreadsheets or for Neo4j's LOAD CSV."""

import io
import json
import re
from typing import IO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.result import records


def as_arrow(frame: pd.DataFrame) -> pa.Table:
    """Turn a table into one that Arrow can write, in which a list or a dict is a cell of JSON."""
    found = records(frame)
    return pa.table({name: [_flat(row[name]) for row in found] for name in frame.columns})


def labelled(matrix: pd.DataFrame, titles: list[str]) -> pa.Table:
    """Turn a matrix into a table with these titles on its rows and columns."""
    header = _inert(pa.array(["to \\ from", *titles])).to_pylist()
    columns = (pa.array(column, from_pandas=True) for column in matrix.to_numpy().T)
    return pa.Table.from_arrays([pa.array(titles), *columns], names=header)


def _flat(value: object) -> object:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def write(table: pa.Table, file: IO[bytes]) -> None:
    """Write a table as CSV that is safe to open in a spreadsheet."""
    safe = pa.Table.from_arrays(list(map(_inert, table.columns)), names=table.column_names)
    csv.write_csv(safe, file)


def _inert(column: pa.Array) -> pa.Array:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(pa.large_string())
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    guarded = pc.replace_substring_regex(column, r"^([=+\-@\t\r])", r"'\1")
    return pc.if_else(pc.match_substring_regex(column, r"^[-+][0-9.]+$"), column, guarded)


def plain(frame: pd.DataFrame) -> bytes:
    """Return a table as CSV that is safe to open in a spreadsheet."""
    write(as_arrow(frame), file := io.BytesIO())
    return file.getvalue()


def for_neo4j(frame: pd.DataFrame) -> bytes:
    """Return a table as CSV for LOAD CSV, without apostrophes, which would stay in the text."""
    rows = [frame.columns, *(row.values() for row in records(frame))]
    return "".join(",".join(_cell(_flat(value)) for value in row) + "\n" for row in rows).encode()


def _cell(value: object) -> str:
    """Write one cell for LOAD CSV.

    Between quotes, and only there, Neo4j takes a backslash to escape a quote or a backslash.
    """
    if not isinstance(value, str):
        return "" if value is None else json.dumps(value)
    if re.fullmatch(r'[^",\r\n]+', value):
        return value
    return '"' + re.sub(r'\\(?=["\\]|\Z)', r"\\\\", value).replace('"', '""') + '"'
