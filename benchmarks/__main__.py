"""Run graphresp and its peers in turns, check that they agree, and print the ratios."""

import argparse
import os
import tempfile
from functools import partial
from pathlib import Path

from benchmarks import (
    api,
    cluster,
    commands,
    cuts,
    database,
    dumps,
    estimates,
    explorer,
    limits,
    measure,
    release,
    sets,
    solvers,
    synthetic,
    times,
    useful,
)
from graphresp import read_graph, write_snapshot

ON_EACH = ("pagerank", "response", "passes", "quick", "cuts", "reduced")
ON_THE_LAST = (
    "files",
    "members",
    "subset",
    "cluster",
    "export",
    "types",
    "omitting",
    "ranks",
    "pair",
    "stages",
    "drawn",
    "memory",
)
DUMPS = ("sql", "xml")
PARTS = ON_EACH + ON_THE_LAST + DUMPS + ("preview", "suggestions")
_DATA = Path(os.environ.get("GRAPHRESP_DATA", Path(__file__).parents[2] / "shared" / "data"))
_REAL = [_DATA / "large" / name for name in ("moby.tsv.xz", "cnr-2000.npz")]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("make bench ARGS=", description=__doc__)
    add = parser.add_argument
    graphs = [*(str(path) for path in _REAL if path.exists()), "citations", "synthetic"]
    add("--graph", nargs="+", default=graphs, help="graph files, `citations` or `synthetic`")
    add("--scale", type=float, default=0.1, help="of what is generated; 1 is English Wikipedia")
    add("--only", nargs="+", choices=PARTS, default=PARTS)
    add("--regomax", type=Path, help="the reference program's net_greduced_omp.out")
    add("--gds", type=Path, help="a folder with the jars of Graph Data Science for Neo4j 5.26")
    add("--keep", type=Path, help="a folder that keeps graphs and databases for the next run")
    add("--api", type=Path, help="a graph file: only measure the HTTP API, on that graph in Neo4j")
    add("--first", type=Path, help="Movies as APOC's CSV: only measure a first and a later trace")
    add("--earlier", type=Path, help="a Python with another graphresp, which also syncs the pair")
    add("--release", type=Path, help="a Python with another graphresp: only compare with that")
    add("--sets", type=Path, help="Hetionet as a graph file: only trace from all its compounds")
    add("--time", type=Path, help="AMLSim's payments as CSV: only measure the trace in time")
    add("--useful", type=Path, help="the reference data: only count the true nodes that are found")
    return parser.parse_args()


def _snapshot(graph: str, scale: float, folder: Path) -> Path:
    name, make = Path(graph).name, partial(read_graph, graph)
    if graph == "synthetic":
        name, make = f"synthetic-{scale:g}", partial(synthetic.generate, scale)
    elif graph == "citations":
        make = synthetic.citations
    if not (path := folder / name / "graph.npz").exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_snapshot(make(), path)
    return path


def _run(path: Path, parts: set[str], options: argparse.Namespace) -> None:
    measure.header(f"{path.parent.name}: {read_graph(path)}")
    if "pagerank" in parts:
        solvers.run_pagerank(path)
    if "response" in parts:
        solvers.run_response(path)
    if "passes" in parts:
        solvers.run_passes(path)
    if "quick" in parts:
        estimates.run_accuracy(path)
    if "cuts" in parts:
        cuts.run(path)
    if "reduced" in parts and options.regomax:
        solvers.run_reduction(path, options.regomax)
    if "files" in parts:
        limits.run_files(path)
    if "members" in parts:
        commands.run_members(path)
    if "subset" in parts:
        limits.run_subset(path)
    if "omitting" in parts:
        sets.run_omitting(path)
    if "cluster" in parts:
        cluster.run(path)
    if "stages" in parts:
        explorer.run_stages(path)
    if "drawn" in parts:
        explorer.run_drawn(path)
    if "memory" in parts:
        explorer.run_memory(path)
    if {"export", "types", "ranks", "pair"} & parts:
        with database.loaded_server(path, path.parent, options.gds) as server:
            if "export" in parts:
                database.run_export(server)
            if "types" in parts:
                database.run_types(server, path)
            if "ranks" in parts and options.gds:
                database.run_ranks(server)
            if "pair" in parts:
                database.run_pair(server, path, bool(options.gds), options.earlier)


def main() -> None:
    options = _options()
    if options.first:
        measure.header("Movies")
        commands.run_first(options.first)
        return
    if options.useful:
        useful.run(options.useful)
        return
    for peer in ("regomax", "gds"):
        if not (getattr(options, peer) or options.release or options.sets or options.time):
            print(f"Without --{peer}, that peer is left out.")
    with tempfile.TemporaryDirectory() as scratch:
        if options.api:
            measure.header("The HTTP API")
            api.run(_snapshot(str(options.api), options.scale, options.keep or Path(scratch)))
            return
        if options.time:
            times.run_amlsim(options.time, options.keep or Path(scratch))
            times.run_generated(options.keep or Path(scratch))
            return
        if options.sets:
            measure.header("Each start by itself")
            sets.run_each(
                _snapshot(str(options.sets), options.scale, options.keep or Path(scratch))
            )
            return
        if options.release:
            for graph in options.graph:
                snapshot = _snapshot(graph, options.scale, options.keep or Path(scratch))
                measure.header(snapshot.parent.name)
                path = Path(graph).resolve() if Path(graph).exists() else snapshot
                release.run(options.release, path, snapshot.parent)
            return
        for graph in options.graph:
            parts = set(options.only) & {*ON_EACH, *ON_THE_LAST * (graph == options.graph[-1])}
            if parts:
                _run(_snapshot(graph, options.scale, options.keep or Path(scratch)), parts, options)
        if "preview" in options.only:
            scales, folder = (options.scale, options.scale / 10), options.keep or Path(scratch)
            measure.header(f"Quick answers at the scale {options.scale:g}")
            estimates.run_speed(*(_snapshot("synthetic", scale, folder) for scale in scales))
        for kind in DUMPS:
            if kind in options.only:
                dumps.run(kind, options.scale, options.keep or Path(scratch))
    if "suggestions" in options.only:
        measure.header("Titles")
        explorer.run_suggestions()


if __name__ == "__main__":
    main()
