"""Things go wrong in the middle of a job."""

import random
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import neo4j
import pytest
from support.graphs import links_of
from support.relay import COMMIT, Relay
from support.workbench import PAIR, Workbench, before_stage, cli, complaint, spawn

import graphresp
from graphresp import DatabaseError, GraphrespError, Question, Settings
from graphresp.database import batches, links, write
from graphresp.database.failures import OutOfMemoryError
from graphresp.demo.sample import QUESTION

CLAIM = b"MERGE (a:GrAnalysis"


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(write, "_BATCH", 3)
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
@pytest.mark.parametrize(
    "marker", [b"UNWIND $pages", b"-[r:`LINKS_TO`]->(b)", b"SET n.`gr_pagerank`"]
)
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


def test_a_hundred_batches_print_no_notices(loaded):
    script = "from graphresp.database import write; write._BATCH = 3; import graphresp.__main__"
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
    assert "Skipped 2 nodes, such as 'Boston'" in caplog.text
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
    indexes = loaded.dump()["indexes"]
    with Relay(loaded.server.uri, b"SET n.`gr_pagerank`") as relay:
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
        plan = " ".join(operators(neo.driver.execute_query(f"EXPLAIN {query}", given).summary.plan))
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
        Relay(loaded.server.uri, b"SET n.`gr_pagerank`", 30, overtake) as relay,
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


class Crash:
    """A database with an analysis at alpha 0.5, and a command that would replace or drop it."""

    def __init__(self, bench, sample, command):
        self.bench, self.before = bench, bench.dump()
        self.command = (
            ("drop", "--yes") if command == "drop" else ("sync", *PAIR, "--write-top", 150)
        )
        self.ranks = {
            a: graphresp.analyze(sample, settings=Settings(alpha=a)).scores for a in (0.5, 0.85)
        }
        self.prepare()
        with Relay(bench.server.uri, COMMIT, start=CLAIM) as relay:
            cli(*self.command, env=bench.env | {"NEO4J_URI": relay.uri})
        self.commits = relay.seen

    def prepare(self):
        graphresp.sync(self.bench.database, Question(inject="Tea"), settings=Settings(alpha=0.5))

    def points(self, count):
        """Seeded commits of the writing phase, and whether the server receives each."""
        chosen = random.Random(8).sample(range(1, self.commits + 1), count)
        return [(at, number % 2 == 0) for number, at in enumerate(chosen)]

    def check_and_heal(self):
        bench = self.bench
        statuses = [row["status"] for row in bench.json("list")["analyses"]]
        if statuses == ["complete"]:
            analysis, values = bench.database.show(), bench.values("gr_pagerank")
            expected = self.ranks[analysis.alpha].pagerank[list(values)].to_dict()
            assert values == pytest.approx(expected, abs=1e-10)
            assert len(values) == analysis.written["nodes"] and analysis.stale is None
        elif statuses:
            assert statuses == ["writing"] and "interrupted" in bench.complaint("show")
        now = bench.dump()
        for id_, (labels, properties) in self.before["nodes"].items():
            assert (
                labels <= now["nodes"][id_][0]
                and properties.items() <= now["nodes"][id_][1].items()
            )
        assert self.before["relationships"].items() <= now["relationships"].items()

        bench.cli(*self.command, status=0 if statuses or self.command[0] == "sync" else 1)
        if self.command[0] == "sync":
            assert bench.database.show().alpha == 0.85
            bench.cli("drop", "--yes")
        assert bench.dump() == self.before
        return statuses


@pytest.mark.parametrize("command", ["sync", "drop"])
def test_a_killed_client_harms_nothing_and_a_rerun_heals(loaded, sample, command):
    crash, seen = Crash(loaded, sample, command), []
    for at, passed_on in crash.points(4):
        crash.prepare()

        def kill():
            client.kill()  # noqa: B023
            relay.cut()

        with Relay(loaded.server.uri, COMMIT, at, kill, CLAIM, passed_on) as relay:
            client = spawn(*crash.command, env=loaded.env | {"NEO4J_URI": relay.uri})
            client.communicate()
        assert client.returncode not in (0, 1)
        seen += crash.check_and_heal()
    assert "writing" in seen


@pytest.mark.parametrize("command", ["sync", "drop"])
def test_a_killed_server_harms_nothing_and_a_rerun_heals(loaded, sample, command, monkeypatch):
    monkeypatch.setattr("graphresp.database.connection._GONE_SECONDS", 0.5)
    crash, server = Crash(loaded, sample, command), loaded.server
    for at, passed_on in crash.points(2):
        crash.prepare()
        with Relay(server.uri, COMMIT, at, server.kill, CLAIM, passed_on) as relay:
            result = cli(*crash.command, env=loaded.env | {"NEO4J_URI": relay.uri}, status=(0, 1))
        assert relay.acted.is_set()
        assert result.exit_code == 0 or "connection was lost" in result.stderr
        assert "cannot be reached" in complaint("list", env=loaded.env)
        server.start()
        crash.bench = Workbench(server, wipe=False)
        crash.check_and_heal()


@pytest.mark.parametrize(
    ("marker", "state"),
    [(b"UNWIND $pages", "No write was under way"), (b"SET n.`gr_pagerank`", "'writing'")],
)
def test_ctrl_c_stops_even_a_waiting_transaction_and_says_the_state(loaded, marker, state):
    def interrupt():
        client.send_signal(signal.SIGINT)
        client.wait(30)

    with Relay(loaded.server.uri, marker, 1, interrupt) as relay:
        client = spawn("sync", env=loaded.env | {"NEO4J_URI": relay.uri})
        errors = client.communicate()[1]
    assert client.returncode == 130 and state in errors and "Traceback" not in errors


def test_an_unconverged_result_is_never_written(loaded, monkeypatch):
    monkeypatch.setattr("graphresp.google.kernels.sweep", lambda *arguments: None)
    before = loaded.dump()
    assert "stopped converging" in loaded.complaint("sync", *PAIR)
    assert loaded.dump() == before


def test_batches_give_up_when_even_one_row_is_too_much(monkeypatch):
    def work(part):
        raise OutOfMemoryError("too much")

    monkeypatch.setattr(batches, "_SINGLE_TRIES", 1)
    with pytest.raises(GraphrespError, match="too much"):
        batches.in_batches("Work", 100, work, 50, sessions=2)
