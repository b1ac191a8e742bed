"""Export and sync through a real Neo4j, against the plain driver and Graph Data Science."""

import json
import os
import shutil
import sys
from contextlib import contextmanager

import neo4j
import numpy as np

from benchmarks import synthetic
from benchmarks.measure import Measured, apart, best_of, program, report
from graphresp import Selection, connect, read_graph
from graphresp.server.bundled import USER, Server
from graphresp.workflows import load_bundled

_CONVERGE = "maxIterations: 1000, dampingFactor: 0.85, concurrency: $cores"
_CORES = min(os.cpu_count(), 4)  # the most that the open GDS allows
_SMALL = 1_000_000  # links; one sync of so few would mostly time Neo4j's warming up


@contextmanager
def loaded_server(path, home, gds):
    """The bundled server with the graph in it. One that is loaded already is used as it is."""
    server = Server(home)
    shutil.rmtree(server.folder / "plugins", ignore_errors=True)  # of a kept run with GDS
    if gds:
        server.extra_jars = sorted(gds.resolve().glob("*.jar"))
        server.settings = {"dbms.security.procedures.unrestricted": "gds.*"}
        server.start()
        server.stop()
        shutil.copytree(gds, server.folder / "plugins", dirs_exist_ok=True)
    try:
        with connect(server.start().uri, USER, server.password) as database:
            if not _cypher(server, "MATCH (n) RETURN 1 LIMIT 1"):
                load_bundled(server, database, read_graph(path), Selection(), "refuse")
        yield server
    finally:
        server.stop()


def _driver(server):
    auth = (USER, server.password)
    return neo4j.GraphDatabase.driver(
        server.start().uri, auth=auth, notifications_min_severity="OFF"
    )


def _cypher(server, query):
    with _driver(server) as driver:
        return driver.execute_query(query, cores=_CORES).records


def _graphresp(server, repeats, *arguments):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J")}
    command = [sys.executable, "-m", "graphresp", *arguments]
    env = ours | {"GRAPHRESP_HOME": str(server.home)}
    return best_of(repeats, lambda: program(command, env=env))[1]


def _fingerprint(sources, targets):
    return np.sort(np.asarray(sources, np.int64) << 32 | targets)


def our_export(home):
    server = Server(home)
    with connect(server.start().uri, USER, server.password) as database:
        seconds, graph = best_of(3, database.export)
    links = graph.matrix.tocoo()
    return seconds, _fingerprint(graph.ids[links.row], graph.ids[links.col])


def row_export(home):
    query = "MATCH (a:Article)-[:LINKS_TO]->(b:Article) RETURN id(a), id(b)"
    with _driver(Server(home)) as driver, driver.session(fetch_size=10_000) as session:
        seconds, rows = best_of(
            1, lambda: np.fromiter(map(tuple, session.run(query)), (np.int64, 2))
        )
    return seconds, _fingerprint(*rows.T)


def _gds(server, orientations, finish, repeats):
    """Project, and converge one PageRank for each orientation. Its memory is the server's."""
    kinds = ", ".join(f"{o}: {{type: 'LINKS_TO', orientation: '{o}'}}" for o in orientations)

    def work():
        _cypher(server, "CALL gds.graph.drop('g', false)")
        _cypher(
            server,
            f"CALL gds.graph.project('g', 'Article', {{{kinds}}}, {{readConcurrency: $cores}})",
        )
        for orientation in orientations:
            into = (
                f"{finish}Property: '{orientation.lower()}', relationshipTypes: ['{orientation}']"
            )
            [done] = _cypher(server, f"CALL gds.pageRank.{finish}('g', {{{into}, {_CONVERGE}}})")
            if not done["didConverge"]:
                raise SystemExit("GDS did not converge.")

    return Measured(best_of(repeats, work)[0], None, None)


def _gap(server, ours, theirs):
    """The 1-norm between two stored rankings. GDS's scores do not sum to 1."""
    [(gap,)] = _cypher(
        server,
        f"MATCH (n:Article) WITH sum(n.{theirs}) AS total "
        f"MATCH (n:Article) RETURN sum(abs(coalesce(n.{ours}, 0) - n.{theirs} / total))",
    )
    return gap


def run_export(server):
    ours, peer = apart(our_export, server.home), apart(row_export, server.home)
    gap = len(np.setxor1d(ours.answer, peer.answer, assume_unique=True))
    report("Export", ours, "one row a link", peer, gap, 0)


def run_ranks(server):
    ours = _graphresp(server, 3, "sync")
    peer = _gds(server, ["NATURAL", "REVERSE"], "write", repeats=3)
    gap = max(_gap(server, "gr_pagerank", "natural"), _gap(server, "gr_cheirank", "reverse"))
    _cypher(server, "CALL gds.graph.drop('g')")
    report("Ranks-only sync, whole process", ours, "GDS, both directions", peer, gap, 1e-5)


def run_pair(server, path, with_gds):
    graph = read_graph(path)
    inject, absorb = graph.titles_of(synthetic.pair(graph))
    repeats = 5 if graph.links < _SMALL else 1
    del graph
    if _cypher(server, "MATCH (a:GrAnalysis) RETURN 1"):
        _graphresp(server, 1, "drop", "--yes")
    _cypher(server, "MATCH (:Article)-[r]->(n) RETURN max(id(r))")  # both start with a warm cache
    command = ("sync", "--inject", inject, "--absorb", absorb, "--json")
    ours = _graphresp(server, repeats, *command)
    stages = ", ".join(f"{name} {s:.1f}" for name, s in json.loads(ours.answer)["timings"].items())
    print(
        f"\nThe sync of a pair took {ours.seconds:.1f} s and {ours.peak / 1e9:.2f} GB: {stages}.\n",
        flush=True,
    )
    if with_gds:
        peer = _gds(server, ["NATURAL"], "mutate", repeats)
        _cypher(server, "CALL gds.graph.nodeProperties.write('g', 'natural')")
        _cypher(server, "CALL gds.graph.drop('g')")
        gap = _gap(server, "gr_pagerank", "natural")
        report("Sync of a pair, whole process", ours, "GDS, one PageRank", peer, gap, 1e-5)
