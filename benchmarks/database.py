"""Export and sync through a real Neo4j, against the plain driver and Graph Data Science."""

import json
import os
import shutil
import sys
from contextlib import contextmanager
from functools import partial

import neo4j
import numpy as np
import pyarrow.compute as pc

from benchmarks import synthetic
from benchmarks.measure import apart, in_turns, program, race, report, timed, typical
from graphresp import Selection, connect, read_graph, write_snapshot
from graphresp.graph.model import assemble, relationships
from graphresp.graph.relationships import Relationships
from graphresp.server.bundled import USER, Server
from graphresp.workflows.load import load_bundled

_CONVERGE = "maxIterations: 1000, dampingFactor: 0.85, concurrency: $cores"
_CORES = min(os.cpu_count(), 4)  # the most that the open GDS allows
_TYPES = 20
_LARGE = 50_000_000  # links; a round then takes ten minutes


@contextmanager
def loaded_server(path, home, gds, selection=None):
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
                load_bundled(server, database, read_graph(path), selection or Selection(), "refuse")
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


def _graphresp(server, *arguments, python=sys.executable):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J")}
    command = [python, "-P", "-m", "graphresp", *arguments]  # -P: not the working folder's copy
    env = ours | {"GRAPHRESP_HOME": str(server.home)}
    return program(command, env=env)


def _fingerprint(sources, targets):
    return np.sort(np.asarray(sources, np.int64) << 32 | targets)


def our_export(home, selection=None):
    server = Server(home)
    database = connect(server.start().uri, USER, server.password)
    return partial(database.export, selection)


def row_export(home):
    query = "MATCH (a:Article)-[:LINKS_TO]->(b:Article) RETURN id(a), id(b)"
    session = _driver(Server(home)).session(fetch_size=10_000)
    return lambda: np.fromiter(map(tuple, session.run(query)), (np.int64, 2))


def _gds(server, orientations, finish):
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

    return timed(work)


def _gap(server, ours, theirs):
    """The 1-norm between two stored rankings. GDS's scores do not sum to 1."""
    [(gap,)] = _cypher(
        server,
        f"MATCH (n:Article) WITH sum(n.{theirs}) AS total "
        f"MATCH (n:Article) RETURN sum(abs(coalesce(n.{ours}, 0) - n.{theirs} / total))",
    )
    return gap


def run_export(server):
    """The peer takes minutes, so it has one turn, between two of ours."""
    with apart(partial(our_export, server.home)) as turn:
        _, before = turn(), turn()
        [peer] = race(1, partial(row_export, server.home))
        ours = typical([before, turn()])
    ids, links = ours.answer.ids, ours.answer.matrix.tocoo()
    ends = _fingerprint(ids[links.row], ids[links.col]), _fingerprint(*peer.answer.T)
    report("Export", ours, "one row a link", peer, len(np.setxor1d(*ends, assume_unique=True)), 0)


def run_types(server, path):
    """The same links under 20 types, on a second server, against those under one."""
    graph, every = read_graph(path), Selection(rels="*")
    links, folder = graph.matrix.tocoo(), path.parent / "types"
    types = np.random.default_rng(0).integers(_TYPES, size=links.nnz)
    names = [f"TYPE_{number:02}" for number in range(_TYPES)]
    table = Relationships(links.row, links.col, types=types, type_names=names)
    folder.mkdir(exist_ok=True)
    write_snapshot(assemble(graph.keys, table), folder / "graph")
    with loaded_server(folder / "graph", folder, None, every) as other:
        ours, peer = race(
            5, partial(our_export, other.home, every), partial(our_export, server.home)
        )
    found = relationships(ours.answer)
    rows = pc.index_in(ours.answer.keys, graph.keys).to_numpy()
    order = np.lexsort((rows[found.targets], rows[found.sources]))
    read = rows[found.sources][order], rows[found.targets][order], found.kinds[order]
    wrong = np.count_nonzero(np.array(read) != [links.row, links.col, 2 * types])
    report(f"Export with {_TYPES} types", ours, "with one type", peer, wrong, 0)


def _first_sync(server, *arguments, **options):
    """One that finds nothing stored. Its answer is its JSON."""
    if _cypher(server, "MATCH (a:GrAnalysis) RETURN 1"):
        _graphresp(server, "drop", "--yes")
    return _graphresp(server, "sync", "--json", *arguments, **options)


def run_ranks(server):
    both = partial(_gds, server, ["NATURAL", "REVERSE"], "write")
    ours, peer = in_turns(3, partial(_first_sync, server), both)
    gap = max(_gap(server, "gr_pagerank", "natural"), _gap(server, "gr_cheirank", "reverse"))
    _cypher(server, "CALL gds.graph.drop('g')")
    report("Ranks-only sync, whole process", ours, "GDS, both directions", peer, gap, 1e-5)


def run_pair(server, path, with_gds, earlier):
    graph = read_graph(path)
    inject, absorb = graph.titles_of(synthetic.pair(graph))
    rounds, syncs, peer, older = 1 if graph.links > _LARGE else 5, [], [], []
    sync = partial(_first_sync, server, "--inject", inject, "--absorb", absorb)
    del graph
    _cypher(server, "MATCH (:Article)-[r]->(n) RETURN max(id(r))")  # both start with a warm cache
    for _ in range(rounds):
        older += [sync(python=earlier)] if earlier else []
        syncs.append(sync())
        peer += [_gds(server, ["NATURAL"], "mutate")] if with_gds else []

    ours = typical(syncs)
    if with_gds:
        _cypher(server, "CALL gds.graph.nodeProperties.write('g', 'natural')")
        _cypher(server, "CALL gds.graph.drop('g')")
        gap = _gap(server, "gr_pagerank", "natural")
        report("Sync of a pair", ours, "GDS, one PageRank", typical(peer), gap, 1e-5)
    if earlier:
        old, new = ([m["p1"] for m in json.loads(s[-1].answer)["subset"]] for s in (older, syncs))
        gap = np.abs(np.subtract(old, new)).sum()
        report("Sync of a pair", ours, "the other graphresp", typical(older), gap, 1e-9)
    for name, run in (("The sync", ours), *(("The other", each) for each in older[-1:])):
        stages = ", ".join(f"{n} {s:.1f}" for n, s in json.loads(run.answer)["timings"].items())
        print(f"\n{name} took {run.seconds:.1f} s and {run.peak / 1e9:.2f} GB: {stages}.")
