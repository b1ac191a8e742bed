"""Saving a result's tables as CSV files."""

from collections.abc import Mapping
from pathlib import Path

import pyarrow as pa

from graphresp.answers.shape import shape_of
from graphresp.files.output import replacing
from graphresp.options import PathLike
from graphresp.result import Analysis, Result
from graphresp.views import csv_text


def write_tables(analysis: Result, folder: PathLike) -> list[Path]:
    """Save the trace, the paper's table, the labelled matrices and both networks as CSV.

    Args:
        analysis: The result. For a `Trace` or a `Cut`, only its own tables are saved.
        folder: Where to save them. It is made if need be, and files of these names are replaced.

    Returns:
        The files that were written.

    Raises:
        InputError: A file cannot be written there.

    Example:
        >>> graph = graphresp.Graph.from_scipy([[0, 1], [1, 0]], keys="ab")
        >>> paths = graphresp.write_tables(graphresp.trace(graph, "a", "b"), "tables")
        >>> [path.name for path in paths]
        ['trace-carriers.csv', 'trace-links.csv', 'trace-paths.csv']
    """
    return write_all(shape_of(analysis).files(analysis), folder)


def write_all(tables: Mapping[str, pa.Table], folder: PathLike) -> list[Path]:
    """Save each table in the folder under its name, and return the files."""
    return [write(table, Path(folder) / f"{name}.csv") for name, table in tables.items()]


def write_scores(analysis: Analysis, path: Path) -> None:
    """Save every node's values, one row a node."""
    assert analysis.scores is not None
    write(pa.Table.from_pandas(analysis.scores.reset_index(), preserve_index=False), path)


def write(table: pa.Table, path: Path) -> Path:
    """Save one table, and return its file. A failure leaves an older file as it was."""
    with replacing(path) as file:
        csv_text.write(table, file)
    return path
