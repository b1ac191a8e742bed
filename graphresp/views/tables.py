"""An analysis as JSON and as CSV files."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from graphresp.files.output import replacing
from graphresp.options import PathLike
from graphresp.result import MATRICES, Analysis, Trace, records
from graphresp.views.links import group_links


def as_json(analysis: Analysis) -> dict[str, Any]:
    plain: tuple[str, ...]
    plain = ("name", "asked", "nodes", "links", "alpha", "error_bound", "timings", "lambda_c")
    plain += ("weights", "notes", "written", "stale", "outdated")
    between = group_links(analysis)
    named = {"analysis": analysis.name} if analysis.name else {}
    return {
        **{key: getattr(analysis, key) for key in plain},
        "trace": analysis.trace and trace_as_json(analysis.trace),
        "groups": None if between is None else {"names": list(between), "links": rows(between)},
        "leaders": records(analysis.leaders),
        "subset": records(analysis.subset.reset_index()),
        "matrices": {name: rows(getattr(analysis, name)) for name in MATRICES},
        "friends": [link | named for link in records(analysis.friends)],
        "followers": [link | named for link in records(analysis.followers)],
    }


def trace_as_json(trace: Trace) -> dict[str, Any]:
    plain = ["start", "end", "chance", "steps", "error_bound", "inside", "way_back"]
    plain += [] if trace.way_undirected is None else ["way_undirected"]
    plain += [
        name
        for name in ("unlisted", "without", "estimate", "standard_error")
        if getattr(trace, name)
    ]
    tables = {n: records(t) for n, t in vars(trace).items() if isinstance(t, pd.DataFrame)}
    unproven = {"error_bound": None} if trace.estimate else {}  # JSON has no infinity
    return {name: getattr(trace, name) for name in plain} | unproven | tables


def rows(matrix: pd.DataFrame) -> Any:
    return matrix.astype(object).where(matrix.notna(), None).to_numpy().tolist()


def write_scores(analysis: Analysis, path: PathLike) -> None:
    """One row a node."""
    assert analysis.scores is not None
    _write(pa.Table.from_pandas(analysis.scores.reset_index(), preserve_index=False), path)


def write_tables(analysis: Analysis | Trace, folder: PathLike) -> list[Path]:
    """Save the trace, the paper's table, the labelled matrices and both networks as CSV."""
    tables: dict[str, pa.Table] = {}
    trace = analysis if isinstance(analysis, Trace) else analysis.trace
    if trace:
        names = ["carriers", "links", "paths"]
        names += ["patterns"] * (trace.mixed and trace.patterns is not None)
        mark = {"estimate": True, "standard_error": trace.standard_error} if trace.estimate else {}
        tables = {f"trace-{name}": _arrow(getattr(trace, name).assign(**mark)) for name in names}
    if isinstance(analysis, Analysis):
        titles = analysis.subset.title.tolist()
        tables["table"] = _arrow(analysis.subset.reset_index() if titles else analysis.leaders)
        if titles:
            tables |= {name: _labelled(getattr(analysis, name), titles) for name in MATRICES}
            tables |= {name: _arrow(getattr(analysis, name)) for name in ("friends", "followers")}
        if (between := group_links(analysis)) is not None:
            tables["groups"] = _labelled(between, list(between))
    paths = [Path(folder) / f"{name}.csv" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        _write(table, path)
    return paths


def write_matrix(matrix: pd.DataFrame, titles: list[str], path: PathLike) -> None:
    _write(_labelled(matrix, titles), path)


def _labelled(matrix: pd.DataFrame, titles: list[str]) -> pa.Table:
    header = _inert(pa.array(["to \\ from", *titles])).to_pylist()
    columns = (pa.array(column, from_pandas=True) for column in matrix.to_numpy().T)
    return pa.Table.from_arrays([pa.array(titles), *columns], names=header)


def _arrow(frame: pd.DataFrame) -> pa.Table:
    def cell(value: Any) -> Any:
        return json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value

    found = records(frame)
    return pa.table({name: [cell(row[name]) for row in found] for name in frame.columns})


def _write(table: pa.Table, path: PathLike) -> None:
    safe = pa.Table.from_arrays(list(map(_inert, table.columns)), names=table.column_names)
    with replacing(path) as file:
        csv.write_csv(safe, file)


def _inert(column: Any) -> Any:
    """An apostrophe before text that a spreadsheet would run as a formula."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(pa.large_string())
    if not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column
    guarded = pc.replace_substring_regex(column, r"^([=+\-@\t\r])", r"'\1")
    return pc.if_else(pc.match_substring_regex(column, r"^[-+][0-9.]+$"), column, guarded)
