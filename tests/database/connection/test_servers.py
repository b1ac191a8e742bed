"""Servers that are set up unlike ours."""

import re
import time
from functools import partial

import neo4j
import pandas as pd
import pytest
from neo4j.exceptions import Neo4jError
from support.graphs import links_of
from support.workbench import Workbench, cli

import graphresp
from graphresp import Question, Selection
from graphresp.database.client import connection_of
from graphresp.database.connection import batches
from graphresp.database.export import user_query


@pytest.fixture(scope="module")
def tight(start_neo4j):
    """One server with every oddity, since each start takes a while."""
    settings = {"dbms.memory.transaction.total.max": "10m", "initial.dbms.default_database": "wiki"}
    with (
        start_neo4j(settings=settings, tls=True) as server,
        Workbench(server, wipe=False, liveness_check_timeout=0) as bench,  # tests restart it
    ):
        yield bench


@pytest.fixture
def shrinks(monkeypatch):
    """Runs a job, and also tells whether it made a batch smaller."""
    shrunk, put_back = [], batches._Queue._put_back
    monkeypatch.setattr(batches._Queue, "_put_back", lambda *a: shrunk.append(1) or put_back(*a))
    monkeypatch.setattr(
        "graphresp.database.connection.transactions.random.uniform", pytest.fail
    )  # a retry

    def run(job):
        shrunk.clear()
        return job(), bool(shrunk)

    return run


def test_an_export_shrinks_its_batches_and_streams_a_hub_or_a_query(tight, shrinks, monkeypatch):
    tight.ring(2000, "Hub")  # with few nodes, Neo4j itself would hold all links in memory
    tight.cypher("CREATE (:Hub {title: 'a'})-[:HEAVY {w: 1.0}]->(:Hub {title: 'b'})")
    tight.cypher(
        "UNWIND range(1, 150) AS batch CALL () { MATCH (a:Hub {title: 'a'}), (b:Hub {title: 'b'}) "
        "UNWIND range(1, 2000) AS copy CREATE (b)-[:HEAVY {w: 0.5}]->(a) } IN TRANSACTIONS OF 1 ROW"
    )
    selection = Selection(labels="Hub", rels="HEAVY", weight="w")
    graph, shrank = shrinks(partial(tight.database.export, selection))
    assert shrank and links_of(graph) == {("a", "b"): 1, ("b", "a"): 150_000}

    runs, chunks = [], user_query._chunks
    monkeypatch.setattr(user_query, "_chunks", lambda *a: runs.append(1) or chunks(*a))
    query = "MATCH (source)-[r:HEAVY]->(target) RETURN source, target, r.w AS weight"
    assert links_of(tight.database.export(Selection(query=query))) == links_of(graph)
    assert len(runs) == 2


def test_writes_shrink_their_batches_under_a_memory_limit(tight, shrinks):
    nodes = 10_000
    sources = [n for n in range(nodes) for _ in range(3)]
    targets = [(n + step * step) % nodes for n in range(nodes) for step in range(1, 4)]
    graph = graphresp.Graph.from_pandas(
        pd.DataFrame({"source": sources, "target": targets, "w": 1.0}), weight="w"
    )
    selection = Selection(weight="w")
    assert shrinks(lambda: graphresp.load(tight.database, graph, selection))[1]
    for inject in (5, 6):
        result, shrank = shrinks(
            partial(graphresp.sync, tight.database, Question(inject=inject, absorb=9000))
        )
        assert shrank and tight.values("gr_p1") == result.scores.p1.to_dict()
    assert shrinks(tight.database.drop)[1]
    assert not tight.values("gr_p1")
    graphresp.load(tight.database, graphresp.Graph.from_scipy([[1]]), existing="replace")
    assert tight.cypher("MATCH (n:Article) RETURN n.title") == [[0]]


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


def test_the_uris_path_names_the_database(tight):
    tight.ring(20, "Pathed")
    assert (
        tight.json("sync", "--label", "Pathed", "--uri", f"{tight.server.uri}/wiki")["nodes"] == 20
    )


@pytest.mark.parametrize("code", ["General.ForbiddenOnReadOnlyDatabase", "Cluster.NotALeader"])
def test_a_routing_driver_waits_for_a_new_leader_and_a_direct_one_is_told_at_once(tight, code):
    """No cluster runs here, so the transaction raises what one would answer."""
    tries = []

    def work(tx):
        tries.append(tx.run("RETURN 1").single())
        if len(tries) % 3:
            raise Neo4jError._hydrate_neo4j(code=f"Neo.ClientError.{code}", message="No writes.")

    def write(scheme):
        uri = re.sub("^(neo4j|bolt)", scheme, tight.server.uri)
        with graphresp.connect(uri, password=tight.server.password) as database:
            connection_of(database).transact(work, write=True)

    write("neo4j")
    with pytest.raises(
        graphresp.DatabaseError, match="`uri='neo4j" if "Leader" in code else "may write"
    ):
        write("bolt")
    assert len(tries) == 4


def test_a_transaction_timeout_shrinks_batches_or_is_named(tight, monkeypatch, request):
    tight.ring(400, "Slow")
    limit = {"db.transaction.timeout": "1s", "db.transaction.monitor.check.interval": "100ms"}
    tight.server.restart(limit)
    request.addfinalizer(lambda: tight.server.restart({"db.transaction.timeout": "0"}))
    run, sizes = neo4j.Transaction.run, []

    def slowly(tx, query, parameters=None, **more):
        """A server that needs more than its limit for 150 nodes."""
        if ids := (parameters or {}).get("ids"):
            sizes.append(len(ids))
            time.sleep(1.5 * (len(ids) > 150))
        return run(tx, query, parameters, **more)

    monkeypatch.setattr(neo4j.Transaction, "run", slowly)
    result = tight.json("sync", "--label", "Slow", "--name", "slow")
    assert result["written"]["nodes"] == len(tight.values("gr_slow_k")) == 400
    assert sizes[0] == 400 and sizes[-1] <= 100
    monkeypatch.setattr("graphresp.database.connection.transactions._COLD", 3)
    endless = "UNWIND range(1, 99999) AS a UNWIND range(1, 99999) AS b WITH max(a % b) AS n RETURN n AS source, n AS target"
    assert "db.transaction.timeout" in tight.complaint("analyze", "--query", endless)


def test_a_user_who_may_not_write_learns_it_before_the_export(tight):
    tight.ring(20, "Archive")
    tight.server.restart({"server.databases.default_to_read_only": "true"})
    refusal = tight.cli("sync", "--label", "Archive", "--name", "new", status=1).stderr
    assert "`graphresp analyze`" in refusal and "Exported" not in refusal
    assert tight.json("analyze", "--label", "Archive")["nodes"] == 20
