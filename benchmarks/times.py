"""A trace in time: against the one that ignores time, and against ordered paths in Cypher."""

from functools import partial

import neo4j
import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order

from benchmarks import synthetic
from benchmarks.measure import header, in_turns, race, report, timed
from graphresp import Graph, Selection, Study, connect, read_graph, write_snapshot
from graphresp.server.bundled import USER, Server

_PAIRS, _STEPS = 20, 6
_ENDS = "MATCH (n0:Account {id: $start}), (z:Account {id: $end})"
_AT_ONCE = (
    f"{_ENDS} MATCH p = (n0)-[r:PAID*1..{_STEPS}]->(z) "
    "WHERE all(i IN range(1, size(r) - 1) WHERE r[i - 1].time <= r[i].time) RETURN min(length(p))"
)


def _step_by_step():
    """The same search, written so that Neo4j drops each path as soon as it goes back in time."""
    parts = []
    for length in range(1, _STEPS + 1):
        steps = (
            f"MATCH (n{n - 1})-[r{n}:PAID]->(n{n}) WHERE r{n}.time >= clock "
            f"WITH z, n{n}, r{n}.time AS clock"
            for n in range(1, length + 1)
        )
        parts.append(
            f"{_ENDS} WITH n0, z, 0 AS clock {' '.join(steps)} WHERE n{length} = z "
            f"RETURN {length} AS steps"
        )
    return f"CALL () {{ {' UNION ALL '.join(parts)} }} RETURN min(steps)"


def _snapshots(count, folder):
    """Write generated payments as they are read in each way, unless that was done before."""
    paths = {name: folder / f"payments-{count}-{name}.npz" for name in _READINGS}
    if not all(path.exists() for path in paths.values()):
        payments = synthetic.payments(count)
        payments["day"] = payments.time // 86_400
        for name, path in paths.items():
            write_snapshot(Graph.from_pandas(payments, **_READINGS[name]), path)
    return paths


_READINGS = {
    "plain": {},
    "trips": {"time": "time"},
    "money": {"time": "time", "amount": "amount"},
    "days": {"time": "day"},
}


def _pairs(path):
    """Draw three pairs of ordinary accounts that money joins, and add a pair of very busy ones."""
    study = Study(graph := read_graph(path))
    degrees = np.minimum(np.diff(graph.matrix.indptr), np.diff(graph.backlinks.indptr))
    drawn = np.random.default_rng(0).choice(np.flatnonzero(degrees >= 3), (50, 2))
    joined = (pair for pair in map(graph.keys_of, drawn) if study.trace(*pair).steps)
    return [*(next(joined) for _ in range(3)), graph.keys_of(synthetic.pair(graph))]


def _tracing(path, pairs):
    study = Study(read_graph(path))
    study.trace(*pairs[0])
    return lambda: max(study.trace(*pair).error_bound for pair in pairs)


def run_generated(folder, counts=(10**6, 10**7)):
    """Each side is a process of its own, which has read its snapshot and answered once."""
    header("Four pairs among generated payments")
    sides, names = [], []
    for count in counts:
        paths = _snapshots(count, folder)
        pairs = _pairs(paths["money"])
        sides += [partial(_tracing, path, pairs) for path in paths.values()]
        names += [(count, name) for name in paths]
    found = dict(zip(names, race(3, *sides), strict=True))
    for (count, name), ours in found.items():
        if name != "plain":
            work = (
                f"{name}, {count:,}: {ours.peak / count:.0f} bytes a payment, "
                f"{ours.seconds / found[counts[0], name].seconds:.1f} times the smallest"
            )
            report(work, ours, "ignoring time", found[count, "plain"], ours.answer, 1e-10)


def _connected(graph):
    """Yield seeded pairs that a path joins if time is ignored."""
    random = np.random.default_rng(0)
    while True:
        reached = breadth_first_order(graph.matrix, random.integers(graph.nodes), True, False)
        if len(reached) > 1:
            yield graph.keys_of([reached[0], random.choice(reached[1:])])


def _load(driver, path):
    rows = pd.read_csv(path)
    driver.execute_query("CREATE INDEX IF NOT EXISTS FOR (n:Account) ON n.id")
    driver.execute_query("CALL db.awaitIndexes()")
    if not driver.execute_query("MATCH (n) RETURN 1 LIMIT 1").records:
        driver.execute_query(
            "UNWIND $rows AS row MERGE (a:Account {id: row[0]}) MERGE (b:Account {id: row[1]}) "
            "CREATE (a)-[:PAID {time: row[2]}]->(b)",
            rows=rows[["sourceNodeId", "targetNodeId", "time"]].to_numpy().tolist(),
        )


def run_amlsim(path, folder):
    """Both sides have their graph in memory. They must agree on the length of the shortest path."""
    header(f"{_PAIRS} pairs of AMLSim")
    server = Server(folder / "amlsim")
    try:
        uri, auth = server.start().uri, (USER, server.password)
        with connect(uri, *auth) as opened, neo4j.GraphDatabase.driver(uri, auth=auth) as driver:
            _load(driver, path)
            selection = Selection(labels="Account", key="id", rels="PAID", time="time")
            study = Study(graph := opened.export(selection))
            in_order = (pair for pair in _connected(graph) if study.trace(*pair).steps)
            for what, drawn in (("connected", _connected(graph)), ("connected in order", in_order)):
                _against_cypher(driver, study, what, [next(drawn) for _ in range(_PAIRS)])
    finally:
        server.stop()


def _against_cypher(driver, study, what, pairs):
    def traces():
        steps = (study.trace(*pair).fewest_steps for pair in pairs)
        return [count if count and count <= _STEPS else None for count in steps]

    def cypher(query):
        return [driver.execute_query(query, start=a, end=b).records[0][0] for a, b in pairs]

    peers = {"one pattern, filtered": _AT_ONCE, "unrolled step by step": _step_by_step()}
    turns = [partial(timed, traces), *(partial(timed, partial(cypher, q)) for q in peers.values())]
    in_turns(1, *turns)
    ours, *theirs = in_turns(3, *turns)
    for name, peer in zip(peers, theirs, strict=True):
        report(f"Pairs that are {what}", ours, name, peer, float(ours.answer != peer.answer), 0)
