"""Things go wrong in the middle of a job."""

import re
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo4j
import pytest
from support.graphs import links_of
from support.relay import VALUES, Relay
from support.workbench import PAIR, before_stage, cli, spawn

import graphresp
from graphresp import DatabaseError, GraphrespError, Question
from graphresp.database.connection import batches
from graphresp.database.connection.failures import OutOfMemoryError
from graphresp.database.export import links
from graphresp.database.store import values
from graphresp.demo.sample import QUESTION


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(values, "_BATCH", 3)
    monkeypatch.setattr(links, "_NODES_A_ROW", 3)


def test_large_properties_stay_on_the_server(neo):
    neo.ring(2000)
    neo.cypher("MATCH (n) SET n.text = $text + n.title", text="x" * 10_000)
    graphresp.sync(neo.database)
    tracemalloc.start()
    graphresp.sync(neo.database)
    neo.database.export(graphresp.Selection(query="MATCH (source)-[:LINKS_TO]->(target) RETURN *"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2000 * 10_000 / 4


@pytest.mark.parametrize("passed_on", [False, True])
@pytest.mark.parametrize("marker", [b"UNWIND $pages", b"-[r:`LINKS_TO`]->(b)", VALUES])
def test_a_dropped_connection_is_retried_without_a_partial_or_doubled_graph(
    loaded, answer, small_batches, marker, passed_on
):
    with Relay(
        loaded.server.uri, marker, 1 if b"pages" in marker else 40, passed_on=passed_on
    ) as relay:
        result = cli("sync", *PAIR, env=loaded.env | {"NEO4J_URI": relay.uri})
    assert relay.acted.is_set() and "2,022 links (0 repeats" in result.stderr
    assert loaded.values("gr_p1") == pytest.approx(answer.scores.p1.to_dict(), abs=1e-10)


def test_an_error_after_the_first_records_is_a_failure(loaded):
    query = "UNWIND range(5000, 0, -1) AS i RETURN i AS source, 9 / i AS target"
    assert "by zero" in loaded.complaint("sync", "--query", query)
    assert loaded.database.analyses().empty


def test_a_failed_write_costs_neither_the_files_nor_the_analysis(loaded, answer, tmp_path):
    """A constraint of the user's refuses two nodes with the same PageRank."""
    report, scores = tmp_path / "report.html", tmp_path / "scores.csv"
    loaded.cypher("CREATE (:Article {title: 'Alone'}), (:Article {title: 'Lonely'})")
    loaded.cypher("CREATE CONSTRAINT one FOR (n:Article) REQUIRE n.gr_pagerank IS UNIQUE")
    try:
        with pytest.raises(DatabaseError) as failure:
            graphresp.sync(loaded.database, QUESTION)
        result = loaded.cli("sync", *PAIR, "--report", report, "--csv", scores, status=1)
    finally:
        loaded.cypher("DROP CONSTRAINT one")
    assert failure.value.analysis.subset.key.tolist() == answer.subset.key.tolist()
    assert "Harvard University" in result.stdout and "gr_p1" not in result.stdout
    assert "</html>" in report.read_text() and len(scores.read_text().splitlines()) == 366


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no device that is always full")
def test_a_file_that_cannot_be_written_does_not_cost_the_sync(loaded):
    assert "Cannot write /dev/full" in loaded.complaint("sync", "--csv", "/dev/full")
    assert loaded.database.analyses().status.tolist() == ["complete"]


def test_a_hundred_batches_print_no_notices(loaded):
    script = (
        "from graphresp.database.store import values; values._BATCH = 3; import graphresp.__main__"
    )
    output, errors = spawn("sync", env=loaded.env, start=("-c", script)).communicate()
    assert "on 363 nodes" in output
    assert [line for line in errors.splitlines() if not line.endswith("…")] == [
        "Exported: 363 nodes, 2,022 links (0 repeats merged, 0 self-links), unweighted."
    ]


def take_over_the_id(neo, title):
    """What a reused id looks like from outside: the same id, and nothing else the same."""
    neo.cypher("MATCH (n {title: $t})-[r]-() DELETE r", t=title)
    neo.cypher("MATCH (n {title: $t}) SET n = {title: 'Newcomer'}", t=title)


def test_a_node_that_takes_a_deleted_ones_id_gets_nothing(loaded, caplog):
    def change():
        take_over_the_id(loaded, "Boston")
        loaded.cypher("MATCH (n {title: 'Tea'}) DETACH DELETE n")

    with before_stage("PageRank", change):
        result = graphresp.sync(loaded.database, QUESTION)
    assert (result.written["skipped"], result.written["members"]) == (2, 39)
    assert re.search("Skipped 2 nodes, such as '(Boston|Tea)'", caplog.text)  # by Neo4j's ids
    newcomer = "MATCH (n {title: 'Newcomer'}) RETURN keys(n), labels(n), COUNT { (n)--() }"
    assert loaded.cypher(newcomer) == [[["title"], ["Article"], 0]]
    assert "stale" in loaded.database.show().stale


def test_a_graph_that_changes_during_export_is_consistent_and_warned_about(loaded, sample, caplog):
    def change():
        take_over_the_id(loaded, "Boston")
        loaded.cypher(
            "MATCH (a {title: 'Tea'}), (b {title: 'Newcomer'}) "
            "CREATE (a)-[:LINKS_TO]->(b), (a)-[:LINKS_TO]->(:Article {title: 'Unseen'})"
        )

    with before_stage("Reading links", change):
        graph = loaded.database.export()
    assert "changed during the export" in caplog.text
    assert set(links_of(graph)) == {link for link in links_of(sample) if "Boston" not in link}


def test_a_snapshots_results_land_by_key_after_a_reload_without_an_index(
    loaded, sample, answer, tmp_path
):
    loaded.cli("export", tmp_path / "snapshot.npz")
    loaded.wipe()
    order = sample.keys.to_pylist()[::-1]
    loaded.cypher(
        "UNWIND $titles AS title CREATE (:Other), (:Article {title: title})", titles=order
    )
    indexes = loaded.untouched_dump()["indexes"]
    with Relay(loaded.server.uri, VALUES) as relay:
        env = loaded.env | {"NEO4J_URI": relay.uri}
        assert (
            "Exported"
            not in cli("sync", *PAIR, "--file", tmp_path / "snapshot.npz", env=env).stderr
        )
    assert loaded.values("gr_p1") == pytest.approx(answer.scores.p1.to_dict(), abs=1e-10)
    assert relay.seen == 1
    assert loaded.dump()["indexes"] == sorted([*indexes, ["graphresp_analysis_name"]])


def test_no_statement_scans_for_each_row(neo, monkeypatch):
    neo.ring(3000)
    statements, run = {}, neo4j.Transaction.run

    def record(tx, query, parameters=None, **more):
        statements[query] = (parameters or {}) | more
        return run(tx, query, parameters, **more)

    def operators(plan):
        return [
            plan["operatorType"],
            *(o for child in plan.get("children", []) for o in operators(child)),
        ]

    with monkeypatch.context() as patch:
        patch.setattr(neo4j.Transaction, "run", record)
        graphresp.sync(neo.database)
        graphresp.sync(neo.database, write_top=1)
    batched = {query: given for query, given in statements.items() if {"ids", "pages"} & set(given)}
    assert len(batched) >= 4
    for query, given in batched.items():
        explained = neo.driver.execute_query(f"EXPLAIN CYPHER replan=force {query}", given)
        plan = " ".join(operators(explained.summary.plan))
        assert "Seek" in plan and "Scan" not in plan, query


def test_a_deadlock_on_a_hub_is_retried_with_exact_counts(loaded):
    ids = [id_ for (id_,) in loaded.cypher("MATCH (n) RETURN elementId(n) ORDER BY id(n)")]
    lock = "MATCH (n) WHERE elementId(n) IN $ids SET n.busy = 1 REMOVE n.busy"
    blocked = "SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked'"
    with loaded.driver.session() as session, ThreadPoolExecutor() as pool:
        rival = session.begin_transaction()
        rival.run(lock, ids=ids[5:]).consume()  # Neo4j aborts whoever holds fewer locks
        syncing = pool.submit(graphresp.sync, loaded.database, QUESTION)
        while not loaded.cypher(blocked):
            assert not syncing.done()
        rival.run(lock, ids=ids[:1]).consume()
        rival.commit()
        written = syncing.result().written
    assert (written["nodes"], written["skipped"]) == (363, 0)
    assert loaded.value("MATCH ()-[r:GR_FRIEND]->() RETURN count(r)") == written["friends"] == 84


def test_of_two_syncs_of_one_name_one_wins_whole(loaded, sample, small_batches):
    winner = Question(inject="Tea", absorb="Jazz")

    def overtake():
        graphresp.sync(loaded.database, winner, write_top=0)

    with (
        Relay(loaded.server.uri, VALUES, 30, overtake) as relay,
        pytest.raises(DatabaseError, match="Another sync or drop took over"),
        graphresp.connect(relay.uri, password=loaded.server.password) as database,
    ):
        graphresp.sync(database, Question(link=("Tea", "China")))
    subset = graphresp.analyze(sample, winner).subset
    assert loaded.values("gr_p1") == pytest.approx(
        dict(zip(subset.key, subset.p1, strict=True)), abs=1e-10
    )
    assert not loaded.values("gr_sensitivity")
    assert loaded.database.show().question == winner


def test_different_names_at_once_all_succeed(loaded, small_batches):
    together = threading.Barrier(3)
    assert not loaded.untouched_dump()["constraints"]  # so they race to create ours too

    def run(name):
        with before_stage("Paths behind hidden links", together.wait):
            return graphresp.sync(
                loaded.database, Question(inject=name, absorb="Tea"), name=name.lower()
            )

    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(run, ["Physics", "Science", "Chemistry"]))
    for result in results:
        assert loaded.values(f"gr_{result.name}_p1") == result.scores.p1.to_dict()
        assert loaded.database.show(result.name).friends.equals(result.friends)
    marked = {title for (title,) in loaded.cypher("MATCH (n:GrMember) RETURN n.title")}
    assert marked in [set(result.subset.key) for result in results]


def test_an_unconverged_result_is_never_written(loaded, monkeypatch, as_if_large):
    monkeypatch.setattr("graphresp.solver.settling.settle", lambda *arguments: None)
    before = loaded.untouched_dump()
    assert "stopped converging" in loaded.complaint("sync", *PAIR)
    assert loaded.dump() == before


def test_batches_give_up_when_even_one_row_is_too_much(monkeypatch):
    def work(part):
        raise OutOfMemoryError("too much")

    monkeypatch.setattr(batches, "_SINGLE_TRIES", 1)
    with pytest.raises(GraphrespError, match="too much"):
        batches.in_batches("Work", 100, work, 50, sessions=2)
