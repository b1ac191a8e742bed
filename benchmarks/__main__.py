"""Run graphresp and its peers on one graph, check that they agree, and print the ratios."""

import argparse
import tempfile
from pathlib import Path

from benchmarks import cluster, database, games, limits, measure, solvers, synthetic
from graphresp import read_graph, write_snapshot

PARTS = ("solvers", "files", "subset", "cluster", "export", "ranks", "pair")


def main() -> None:
    parser = argparse.ArgumentParser("make bench ARGS=", description=__doc__)
    add = parser.add_argument
    add("--scale", type=float, default=0.1, help="of English Wikipedia; 1 is its full size")
    add("--graph", type=Path, help="any graph file, instead of the synthetic graph")
    add("--only", nargs="+", choices=PARTS, default=PARTS)
    add("--regomax", type=Path, help="the reference program's net_greduced_omp.out")
    add("--gds", type=Path, help="a folder with the jars of Graph Data Science for Neo4j 5.26")
    add("--keep", type=Path, help="a folder that keeps the graph and its database for the next run")
    add("--games", type=Path, help="Wikispeedia's folder: only compare with its players")
    options = parser.parse_args()
    if options.games:
        games.run(options.games)
        return

    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        path = folder / "graph.npz"
        if not path.exists():
            graph = (
                read_graph(options.graph) if options.graph else synthetic.generate(options.scale)
            )
            write_snapshot(graph, path)
            del graph
        print(f"{read_graph(path)}\n")
        for peer in ("regomax", "gds"):
            if not getattr(options, peer):
                print(f"Without --{peer}, that peer is left out.\n")
        measure.header()
        if "solvers" in options.only:
            solvers.run(path, options.regomax)
        if "files" in options.only:
            limits.run_files(path)
        if "subset" in options.only:
            limits.run_subset(path)
        if "cluster" in options.only:
            cluster.run(path)
        if {"export", "ranks", "pair"} & set(options.only):
            with database.loaded_server(path, folder, options.gds) as server:
                if "export" in options.only:
                    database.run_export(server)
                if "ranks" in options.only and options.gds:
                    database.run_ranks(server)
                if "pair" in options.only:
                    database.run_pair(server, path, with_gds=bool(options.gds))


if __name__ == "__main__":
    main()
