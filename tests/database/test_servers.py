"""Servers that are set up unlike ours."""

from functools import partial

import pandas as pd
import pytest
from support.workbench import Workbench, cli

import graphresp
from graphresp import Question, Selection
from graphresp.database import batches


@pytest.fixture(scope="module")
def tight(start_neo4j):
    """One server with every oddity, since each start takes a while."""
    settings = {"dbms.memory.transaction.total.max": "10m", "initial.dbms.default_database": "wiki"}
    with start_neo4j(settings=settings, tls=True) as server, Workbench(server, wipe=False) as bench:
        yield bench


def test_every_job_shrinks_its_batches_under_a_memory_limit(tight, monkeypatch):
    shrunk, put_back = [], batches._Queue._put_back
    monkeypatch.setattr(batches._Queue, "_put_back", lambda *a: shrunk.append(1) or put_back(*a))
    monkeypatch.setattr("graphresp.database.connection.random.uniform", pytest.fail)  # a retry

    def shrinks(job):
        shrunk.clear()
        return job(), bool(shrunk)

    nodes = 10_000
    sources = [n for n in range(nodes) for _ in range(3)]
    targets = [(n + step * step) % nodes for n in range(nodes) for step in range(1, 4)]
    graph = graphresp.Graph.from_pandas(
        pd.DataFrame({"source": sources, "target": targets, "w": 1.0}), weight="w"
    )
    selection = Selection(weight="w")
    assert shrinks(lambda: graphresp.load(tight.database, graph, selection))[1]
    tight.cypher(
        "UNWIND range(0, $last) AS id CALL (id) { MATCH (a)-->(b) WHERE id(a) = id WITH a, collect(b) AS all "
        "UNWIND all AS b UNWIND range(1, 9) AS copy CREATE (a)-[:LINKS_TO {w: 1.0}]->(b) } IN TRANSACTIONS OF 50 ROWS",
        last=tight.value("MATCH (n) RETURN max(id(n))"),
    )
    exported, shrank = shrinks(lambda: tight.database.export(selection))
    assert shrank and (exported.matrix != 10 * graph.matrix).nnz == 0
    for inject in (5, 6):
        result, shrank = shrinks(
            partial(graphresp.sync, tight.database, Question(inject=inject, absorb=9000))
        )
        assert shrank and tight.values("gr_p1") == result.scores.p1.to_dict()
    query = "MATCH (source)-[:LINKS_TO]->(target) RETURN source, target"
    assert tight.database.export(Selection(query=query)).links == graph.links
    assert shrinks(tight.database.drop)[1]
    assert not tight.values("gr_p1")
    graphresp.load(tight.database, graphresp.Graph.from_scipy([[1]]), existing="replace")
    assert tight.cypher("MATCH (n) RETURN n.title") == [[0]]


def test_the_default_database_need_not_be_called_neo4j(tight):
    tight.ring(20, "Ring")
    for options in ((), ("--database", "wiki")):
        assert tight.json("sync", "--label", "Ring", *options)["nodes"] == 20


def test_tls_with_a_self_signed_certificate(tight):
    if not tight.server.uri.startswith("neo4j+ssc://"):
        pytest.skip("TLS is tested on a local server")
    tight.ring(20, "Secure")
    assert tight.json("sync", "--label", "Secure", "--inject", "n3")["written"]["nodes"] == 20
    untrusted = tight.env | {"NEO4J_URI": tight.server.uri.replace("+ssc", "+s")}
    assert "+ssc if self-signed" in cli("list", env=untrusted, status=1).stderr


def test_a_user_who_may_not_write_learns_it_before_the_export(tight):
    tight.ring(20, "Archive")
    tight.server.restart({"server.databases.default_to_read_only": "true"})
    refusal = tight.cli("sync", "--label", "Archive", "--name", "new", status=1).stderr
    assert "`graphresp analyze`" in refusal and "Exported" not in refusal
    assert tight.json("analyze", "--label", "Archive")["nodes"] == 20
