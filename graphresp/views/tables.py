"""An analysis as JSON and as CSV files."""

from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from graphresp.files.output import replacing
from graphresp.graph.model import Graph
from graphresp.options import PathLike
from graphresp.result import MATRICES, Analysis, Trace, records
from graphresp.views import browser, csv_text
from graphresp.views.csv_text import as_arrow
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
    plain += [
        name
        for name in ("way_undirected", "fewest_steps", "along_arrows", "steps_along_arrows")
        if getattr(trace, name) is not None
    ]
    plain += [
        name
        for name in ("unlisted", "without", "notes", "doubts", "estimate", "standard_error")
        if getattr(trace, name)
    ]
    tables = {n: records(t) for n, t in vars(trace).items() if isinstance(t, pd.DataFrame)}
    unproven = {"error_bound": None} if trace.estimate else {}  # JSON has no infinity
    return {name: getattr(trace, name) for name in plain} | unproven | tables


def trace_with_query(trace: Trace, graph: Graph, quick: bool) -> dict[str, Any]:
    """What the command `trace` prints as JSON."""
    more: dict[str, object] = {"estimate": trace.estimate} if quick else {}
    query = browser.trace_query(trace, graph)
    return trace_as_json(trace) | more | ({"query": query} if query else {})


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
        tables = {f"trace-{name}": as_arrow(marked(getattr(trace, name), trace)) for name in names}
    if isinstance(analysis, Analysis):
        titles = analysis.subset.title.tolist()
        tables["table"] = as_arrow(analysis.subset.reset_index() if titles else analysis.leaders)
        if titles:
            tables |= {name: _labelled(getattr(analysis, name), titles) for name in MATRICES}
            tables |= {name: as_arrow(getattr(analysis, name)) for name in ("friends", "followers")}
        if (between := group_links(analysis)) is not None:
            tables["groups"] = _labelled(between, list(between))
    paths = [Path(folder) / f"{name}.csv" for name in tables]
    for table, path in zip(tables.values(), paths, strict=True):
        _write(table, path)
    return paths


def write_matrix(matrix: pd.DataFrame, titles: list[str], path: PathLike) -> None:
    _write(_labelled(matrix, titles), path)


def _labelled(matrix: pd.DataFrame, titles: list[str]) -> pa.Table:
    header = csv_text.inert(pa.array(["to \\ from", *titles])).to_pylist()
    columns = (pa.array(column, from_pandas=True) for column in matrix.to_numpy().T)
    return pa.Table.from_arrays([pa.array(titles), *columns], names=header)


def marked(table: pd.DataFrame, trace: Trace) -> pd.DataFrame:
    """A table of an estimate says so in every row."""
    mark = {"estimate": True, "standard_error": trace.standard_error} if trace.estimate else {}
    return table.assign(**mark)


def _write(table: pa.Table, path: PathLike) -> None:
    with replacing(path) as file:
        csv_text.write(table, file)
