"""A database that is restored from a backup, or restarted, under a connection that stays open."""

import shutil

import pytest
from support.workbench import Workbench

from graphresp import Selection, sync
from graphresp.database.client import connection_of
from graphresp.database.export import choice
from graphresp.database.export.watch import Watch


@pytest.fixture(scope="module")
def restorable(start_neo4j):
    """A server that waits 2 s, not 30, for a transaction that a bookmark names."""
    with (
        start_neo4j(settings={"db.transaction.bookmark_ready_timeout": "2s"}) as server,
        Workbench(server, wipe=False, liveness_check_timeout=0) as bench,
    ):
        bench.ring(5)
        yield bench


def back_up(bench, folder):
    with bench.server.stopped() as data:
        shutil.copytree(data, folder / "backup")


def restore(bench, folder):
    with bench.server.stopped() as data:
        shutil.rmtree(data)
        shutil.copytree(folder / "backup", data)


def watched(bench):
    """Export the graph, and return its watch with a function that asks for a change."""
    connection = connection_of(bench.database)
    watch = Watch(connection, choice.settled(connection, Selection()))
    graph = bench.database.export()
    return watch, lambda: watch.change(graph, set())


def test_a_restored_database_counts_as_changed_and_can_be_read_and_written(restorable, tmp_path):
    database, connection = restorable.database, connection_of(restorable.database)
    back_up(restorable, tmp_path)
    restorable.cypher("MATCH (n {title: 'n1'}) SET n.title = 'first'")
    _, change = watched(restorable)
    mark = connection.last_commit()
    assert change() is None

    restore(restorable, tmp_path)
    assert "n1" in database.export().keys.to_pylist()  # though its bookmark is ahead of the server
    assert "has changed" in change().sentence
    restorable.cypher("MATCH (n {title: 'n1'}) SET n.title = 'second'")
    assert connection.last_commit() == mark  # another history, with the same number and counts
    assert "restored" in change().sentence

    sync(database)
    assert database.analyses().status.tolist() == ["complete"]
    _, change = watched(restorable)
    ahead = restorable.driver.execute_query_bookmark_manager.get_bookmarks()
    restore(restorable, tmp_path)
    assert "has changed" in change().sentence
    # The look has replaced the bookmarks, so that a reload need not wait for them to time out.
    now = restorable.driver.execute_query_bookmark_manager.get_bookmarks()
    assert now and now.isdisjoint(ahead)
    assert database.analyses().empty and watched(restorable)[1]() is None


def test_a_restart_among_our_own_writes_is_no_change(restorable):
    watch, change = watched(restorable)
    with watch.own_writes():
        sync(restorable.database)
        restorable.server.restart({})
    assert change() is None


def test_what_other_bookmarks_say_is_no_change(neo):
    """Neo4j merges the bookmarks that it is sent into its own. A remote alias's pile up that way."""
    neo.ring(5)
    _, change = watched(neo)
    mark = connection_of(neo.database).last_commit()
    neo.driver.execute_query("SHOW USERS", database_="system")
    assert connection_of(neo.database).last_commit() != mark
    assert change() is None
    neo.cypher("MATCH (n {title: 'n1'}) SET n.title = 'first'")
    assert "has changed" in change().sentence


def test_changes_are_seen_by_a_user_who_may_not_ask_when_the_server_started(neo, monkeypatch):
    monkeypatch.setattr("graphresp.database.export.watch._STARTED", "CALL dbms.withheld()")
    neo.ring(5)
    _, change = watched(neo)
    assert change() is None
    neo.cypher("MATCH (n {title: 'n1'}) SET n.title = 'first'")
    assert "has changed" in change().sentence
