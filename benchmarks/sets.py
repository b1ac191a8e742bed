"""A trace from a whole label, and a first question that leaves out a type."""

from functools import partial

import neo4j
import numpy as np

from benchmarks import database, synthetic
from benchmarks.measure import in_turns, report, timed
from graphresp import Selection, Study, connect, read_graph
from graphresp.graph.model import assemble
from graphresp.graph.relationships import Relationships
from graphresp.server.bundled import USER

_DISEASES, _TYPES = 10, 20
_ONE = (
    "MATCH (c), (d) WHERE elementId(c) = $start AND elementId(d) = $end "
    "MATCH p = shortestPath((c)-[*]-(d)) RETURN elementId(c), length(p)"
)
_SHORTEST = (
    "MATCH (d) WHERE elementId(d) = $end MATCH (c:Compound) "
    "MATCH p = shortestPath((c)-[*]-(d)) RETURN elementId(c), length(p)"
)


def run_each(path):
    """From all compounds of Hetionet to each of a few seeded diseases, on a graph in memory."""
    with database.loaded_server(path, path.parent, None, Selection(labels="*", rels="*")) as server:
        uri, auth = server.start().uri, (USER, server.password)
        with connect(uri, *auth) as opened, neo4j.GraphDatabase.driver(uri, auth=auth) as driver:
            study, random = Study(opened.export()), np.random.default_rng(0)
            linked = "MATCH (n:{}) WHERE COUNT {{ (n)--() }} > 5 RETURN n"
            starts, ends = (
                random.choice(
                    sorted(opened.nodes(linked.format(label))), _DISEASES, replace=False
                ).tolist()
                for label in ("Compound", "Disease")
            )

            def each():
                tables = [study.trace("Compound:*", end).starts for end in ends]
                return [dict(zip(t.element_id, t.fewest_steps, strict=True)) for t in tables]

            def pairs():
                return [study.trace(*pair) for pair in zip(starts, ends, strict=True)]

            def cypher():
                return [
                    dict(map(tuple, driver.execute_query(_SHORTEST, end=end).records))
                    for end in ends
                ]

            def loop():
                with driver.session() as session:
                    return [
                        {c: n for c in compounds for c, n in session.run(_ONE, start=c, end=end)}
                        for end in ends
                    ]

            compounds = opened.nodes("MATCH (c:Compound) RETURN c")
            turns = [partial(timed, work) for work in (each, pairs, cypher, loop)]
            in_turns(1, *turns)
            ours, pair, together, singly = in_turns(5, *turns)
    work = f"All compounds to each of {_DISEASES} diseases"
    report(work, ours, "as many pairs", pair, 0, 0)
    for name, peer in (("in one query", together), ("a query for each", singly)):
        report(work, ours, f"shortestPath, {name}", peer, float(ours.answer != peer.answer), 0)


def run_omitting(path):
    """The graph's links under 20 types, of which each turn leaves out another."""
    plain = read_graph(path)
    links, names = plain.matrix.tocoo(), [f"TYPE_{number:02}" for number in range(_TYPES)]
    types = np.random.default_rng(0).integers(_TYPES, size=links.nnz)
    table = Relationships(links.row, links.col, types=types, type_names=names)
    study, pair = Study(assemble(plain.keys, table)), plain.keys_of(synthetic.pair(plain))
    waiting = iter(names)
    turns = [
        partial(timed, lambda: study.trace(*pair, without_rels=next(waiting))),
        partial(timed, lambda: study.trace(*pair)),
    ]
    in_turns(1, *turns)
    ours, peer = in_turns(7, *turns)
    rest = assemble(plain.keys, table.where(types != names.index(ours.answer.without_rels[0])))
    gap = abs(ours.answer.chance / Study(rest).trace(*pair).chance - 1)
    work = f"A first trace without one of {_TYPES} types: {ours.seconds - peer.seconds:+.2f} s"
    report(work, ours, "a later trace with all", peer, gap, 1e-9)
