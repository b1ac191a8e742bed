"""Addresses, variables, accounts and outages."""

import re
import threading
from contextlib import contextmanager

import neo4j
import pytest
from support.relay import VALUES, Relay
from support.workbench import PAIR, before_stage, cli, complaint, suggested

import graphresp
from graphresp.database.client import connection_of
from graphresp.database.connection import transactions
from graphresp.demo.sample import QUESTION


@pytest.fixture
def links(tmp_path):
    (tmp_path / "links.csv").write_text("source,target\na,b\n")
    return tmp_path / "links.csv"


@pytest.mark.parametrize(
    "rest", ["/scratch", "/scratch/", "?database=scratch", "#scratch", "/db/scratch", ";db=scratch"]
)
@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
@pytest.mark.long
def test_no_part_of_an_address_is_ignored(neo, links, scheme, rest):
    neo.cypher("CREATE (:Article {title: 'mine'})")
    uri = neo.server.uri.replace("bolt", scheme) + rest
    neo.cli("load", links, "--replace", "--yes", "--uri", uri, status=(1, 2))
    assert neo.cypher("MATCH (n) RETURN n.title") == [["mine"]]


@pytest.mark.parametrize("scheme", ["bolt", "neo4j"])
def test_a_server_that_speaks_as_neo4j_4_does_is_called_too_old(neo, scheme):
    with Relay(neo.server.uri, b"never") as relay:
        relay.offers = bytes([0, 0, 4, 4])
        env = neo.env | {"NEO4J_URI": relay.uri.replace("bolt", scheme)}
        assert "is too old. graphresp needs 5.26" in complaint("find", "x", env=env)


def test_two_names_for_the_database_must_agree(neo):
    uri = f"{neo.server.uri}/neo4j"
    assert "Leave one out" in neo.complaint("list", "--uri", uri, "--database", "other", status=2)
    assert neo.json("list", "--uri", uri, "--database", "neo4j") == {"analyses": []}


def test_a_wrong_kind_of_address_gets_the_one_that_works(neo):
    if not hasattr(neo.server, "browser"):
        pytest.skip("the container's web port is not published")
    page, bolt = neo.server.browser, neo.server.uri
    for wrong in (
        page,
        page.removesuffix("/browser/"),
        f"{page}?dbms={bolt}&cmd=edit",
        page.replace("http", "bolt").removesuffix("/browser/"),
        bolt.removeprefix("bolt://"),
        bolt.replace("bolt", "bolt+routing"),
        f"{bolt}?database=neo4j",
    ):
        output = neo.cli("list", "--uri", wrong, status=(1, 2)).output
        assert output.count("\n") == 1
        assert neo.json("list", *suggested(output.replace(" try ", " Try "))) == {"analyses": []}


def test_other_tools_names_for_the_variables_are_used_or_stop_the_command(neo):
    theirs = {"NEO4J_URL": neo.server.uri, "NEO4J_PASS": neo.server.password}
    assert "no analyses" in cli("list", env=theirs).stdout
    assert "no such database" in complaint("list", env=theirs | {"NEO4J_DB": "other"})
    assert "differ" in cli("list", env=neo.env | {"NEO4J_URL": "bolt://127.0.0.1:1"}).stderr
    for name in ("NEO4J_BOLT_URL", "NEO4J_HOST", "NEO4J_CONNECTION_URI"):
        assert f"{name} is set" in complaint("sync", env={name: neo.server.uri}, status=2)
    assert "Add --uri" in complaint("sync", "--user", "ada", status=2)
    assert "not used" in cli("sync", env={"NEO4J_PASSWORD": "x"}, status=1).stderr


def test_whatever_deletes_names_the_server_the_database_and_the_count(loaded, links):
    place = f"from the database 'neo4j' at {loaded.server.uri}"
    asked = loaded.cli("load", links, "--replace", input="n\n", status=1).stderr
    assert f"Delete 363 Article nodes and their 2,022 relationships {place}?" in asked
    written = loaded.json("sync", *PAIR)["written"]
    count = sum(written[kind] for kind in ("members", "friends", "followers", "carriers", "flows"))
    said = loaded.cli("drop", "--yes").stderr
    assert f"on 363 nodes and its {count} relationships, {place}." in said


def test_an_expired_password_can_be_changed_as_the_message_says(neo):
    neo.cypher("CREATE OR REPLACE USER ada SET PASSWORD 'first-one' CHANGE REQUIRED")
    env = neo.env | {"NEO4J_USERNAME": "ada", "NEO4J_PASSWORD": "first-one"}
    statement = re.search("ALTER .*", complaint("list", env=env))[0]
    with neo4j.GraphDatabase.driver(neo.server.uri, auth=("ada", "first-one")) as driver:
        change = statement.replace("'old'", "'first-one'").replace("'new'", "'second-one'")
        driver.execute_query(change, database_="system")
    assert "no analyses" in cli("list", env=env | {"NEO4J_PASSWORD": "second-one"}).stdout


@contextmanager
def through(neo, relay):
    with relay, graphresp.connect(relay.uri, password=neo.server.password) as database:
        yield database


def test_a_long_outage_is_waited_out_once_there_is_work_to_lose(
    loaded, answer, monkeypatch, caplog
):
    def outage():
        relay.down = True
        relay.cut()
        threading.Timer(3.5, setattr, (relay, "down", False)).start()

    assert transactions._GONE_WITH_WORK >= 60
    monkeypatch.setattr(transactions, "_GONE", 0.2)
    with through(loaded, relay := Relay(loaded.server.uri, VALUES, 1, outage)) as database:
        graphresp.sync(database, QUESTION)
        assert caplog.text.count("Waiting up to 5 minutes") == 1
        assert loaded.values("gr_p1") == pytest.approx(answer.scores.p1.to_dict(), abs=1e-10)
        relay.down = True
        relay.cut()
        with pytest.raises(graphresp.DatabaseError, match="cannot be reached"):
            database.analyses()


def test_a_connection_that_was_dropped_while_idle_is_replaced(loaded):
    with through(loaded, relay := Relay(loaded.server.uri, VALUES)) as database:
        relay.cut()
        assert database.export().links == 2022
        with before_stage("Paths behind hidden links", relay.cut):
            assert graphresp.sync(database, QUESTION).written["nodes"] == 363


def test_the_mark_of_the_last_commit_waits_for_our_own_reads(loaded):
    [seen] = connection_of(loaded.database).last_commit()
    with through(loaded, relay := Relay(loaded.server.uri, seen.encode())) as database:
        database.analyses()
        before = relay.seen
        assert connection_of(database).last_commit() == {seen} and relay.seen == before + 1
        loaded.cypher("CREATE ()")
        assert connection_of(database).last_commit() != {seen}


def test_the_rehearsal_brings_in_every_name_that_the_sync_will_write(loaded, monkeypatch):
    rehearsed, run = set(), neo4j.Transaction.run

    def record(tx, query, parameters=None, **more):
        if "fields" in more:
            rehearsed.update(more["fields"], more["values"], re.findall(r":(\w+)", query))
        return run(tx, query, parameters, **more)

    monkeypatch.setattr(neo4j.Transaction, "run", record)
    loaded.cli(
        "sync", *PAIR, "--name", "uni", "--caption", "title", "--write-top", 9, "--seed", "Tea"
    )
    nodes = loaded.cypher("MATCH (n) UNWIND keys(n) + labels(n) AS k RETURN DISTINCT k")
    links = loaded.cypher("MATCH ()-[r]->() UNWIND keys(r) + type(r) AS k RETURN DISTINCT k")
    assert {name for (name,) in nodes + links} - rehearsed == {"Article", "LINKS_TO"}


def test_a_constraint_that_may_not_be_dropped_is_only_a_remark(loaded, monkeypatch):
    loaded.untouched_dump()
    loaded.cli("sync")
    with monkeypatch.context() as patch:  # Community has no roles, but refuses a write in a read
        patch.setattr(transactions.Connection, "write", transactions.Connection.read)
        remark = loaded.cli("drop", "--yes").stderr
    assert not loaded.values("gr_k") and loaded.dump()["constraints"]
    loaded.cypher(re.search("DROP CONSTRAINT .*", remark)[0])
    assert not loaded.dump()["constraints"]
