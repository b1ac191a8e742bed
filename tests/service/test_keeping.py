"""What the service keeps, for whom and for how long, and what a reload lets go of."""

import gc
import threading
import time
import weakref
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
import requests
from support import graphs, services
from support.workbench import PAIR

from graphresp import Graph, Settings
from graphresp.analysis import footprint, stages, tracing
from graphresp.answers import influence
from graphresp.answers.shape import Computation, Shape, Size
from graphresp.database.export.watch import Change
from graphresp.graph.model import omitting
from graphresp.options import InfluenceQuestion
from graphresp.options.selection import Omissions
from graphresp.service import core, sources
from graphresp.service.cache import Cache, size_of
from graphresp.service.request import Request

ENDS = {"from": PAIR[1], "to": PAIR[3]}
PUMPED = {"inject": PAIR[1], "absorb": PAIR[3]}


def stays():
    return False


def counting(monkeypatch, calls, owner, name):
    original = getattr(owner, name)

    def counted(*arguments):
        calls[name] += 1
        return original(*arguments)

    monkeypatch.setattr(owner, name, counted)


@pytest.fixture
def no_collector():
    """Only what is in no cycle is freed, as for the objects that the service has frozen."""
    gc.disable()
    yield
    gc.enable()


def test_one_pair_is_solved_once_whoever_asks(sample, monkeypatch):
    with services.serving(services.of_graph(sample)) as site:
        calls = Counter()
        counting(monkeypatch, calls, tracing, "trips")
        counting(monkeypatch, calls, stages.response, "to_pump")
        counting(monkeypatch, calls, stages, "reduce")
        trace = site.ask("trace", {"from": PAIR[1].lower(), "to": PAIR[3]})
        for address in ("stage/0", "stage/1", "stage/2", "paths?j=1&i=2", "report.html"):
            assert site.request(address, ENDS).ok
        assert site.ask("analyze", PUMPED)["trace"] == trace == site.ask("trace", ENDS)
    assert calls == {"trips": 1, "to_pump": 1, "reduce": 1}


def test_the_page_and_the_api_each_get_notes_in_their_own_spelling(sample):
    with services.serving(services.of_graph(sample), size=1) as site:
        page = site.request("report.html", {"from": "Tea", "to": "Jazz"}).text
        notes = site.ask("analyze", {"inject": "Tea", "absorb": "Jazz"})["notes"]
    assert "--include-endpoints adds" in page and "`include_endpoints=true` adds" in notes[0]


def test_two_kinds_of_question_with_equal_fields_are_kept_apart(sample):
    kinds = [Computation(lambda *_, n=n: f"kind {n}", lambda *_: Size()) for n in (1, 2)]
    with services.serving(services.of_graph(sample)) as site:
        requests_ = [Request(kind, InfluenceQuestion(node="Tea")) for kind in kinds]
        assert [site.service.result(each, stays)[0] for each in requests_] == ["kind 1", "kind 2"]


def test_a_view_shows_the_graph_that_was_asked_about():
    graph = Graph.from_scipy([[0, 1, 1], [1, 0, 0], [1, 0, 0]], ["hub", "TEA", "Tea"])
    with services.serving(services.of_graph(graph)) as site:
        # Only once TEA is left out does "tea" name one node.
        asked = Request(influence.ANSWER, InfluenceQuestion(node="tea"), Omissions(without=["TEA"]))
        result, _ = site.service.result(asked, stays)
    assert "the PageRank of Tea by" in influence.ANSWER.shape.as_text(result)


def test_copies_of_the_graph_stay_only_as_far_as_the_cache_has_room(monkeypatch, no_collector):
    graph, copies = graphs.large(3000), []

    def noted(whole, omissions):
        copies.append(weakref.ref(copy := omitting(whole, omissions)))
        return copy

    monkeypatch.setattr("graphresp.service.loaded.omitting", noted)
    monkeypatch.setattr(footprint, "_FOR_RESULTS", 0)  # as beside a graph of Wikipedia's size
    with services.serving(services.of_graph(graph)) as site:
        for node in (1, 2, 3, 3):
            asked = {"from": 0, "to": 299, "without": node}
            assert site.ask("trace", asked)["without"] == [str(node)]
            assert site.request("stage/1", asked).ok
        assert [copy() is not None for copy in copies] == [False, False, True]


def test_the_cache_drops_what_was_used_longest_ago_and_keeps_nothing_too_large(answer):
    cache = Cache(3 * size_of(b"x" * 1000))
    for key in "abcad":
        cache.kept(key, lambda: b"x" * 1000)
    assert cache.kept("huge", lambda: b"x" * 10_000) and cache.get("huge") is None
    assert [key for key in "abcd" if cache.get(key)] == ["a", "c", "d"]
    cache.shrink(2000)
    assert [key for key in "abcd" if cache.get(key)] == ["d"]
    tables = [table for table in vars(answer).values() if hasattr(table, "memory_usage")]
    assert size_of(answer) > sum(table.memory_usage(deep=True).sum() for table in tables)


def test_large_entries_stay_only_while_they_are_among_the_latest():
    cache = Cache(10**9)
    cache.kept("large", lambda: "a reply", size=10**8)
    for number in range(100):
        cache.kept(number, lambda: "an answer")
        if number == 10:
            assert cache.get("large")
    assert cache.get("large") is None and cache.get(99) and cache.get(20)


def test_a_large_reply_is_rendered_once_in_its_turn_and_not_for_callers_who_have_gone(
    sample, monkeypatch
):
    rendered, opened, as_table = [], threading.Event(), Shape.as_table

    def held(shape, result, name):
        rendered.append(name)
        opened.wait(60)
        return as_table(shape, result, name)

    def hang_up(table):
        with pytest.raises(requests.Timeout):
            site.request(f"api/analyze/{table}.csv", large, timeout=1)

    large = PUMPED | {"size": 60}
    monkeypatch.setattr(Shape, "as_table", held)
    with services.serving(services.of_graph(sample)) as site, ThreadPoolExecutor(12) as callers:
        site.ask("analyze", large)
        patient = [callers.submit(site.ask, "analyze/matrices.csv", large) for _ in range(4)]
        while not rendered:
            time.sleep(0.01)
        list(callers.map(hang_up, ["friends", "followers", "subset", "matrices"] * 2))
        while site.service.queue._callers > len(patient):
            time.sleep(0.01)
        opened.set()
        assert len({each.result() for each in patient}) == 1
    assert rendered == ["matrices"]


def test_a_question_makes_room_in_the_cache_under_a_limit_of_memory(sample):
    with services.serving(services.of_graph(sample), Settings(memory=0.4)) as site:
        cache = site.service.loaded().cache
        cache.kept("earlier", lambda: "an answer", size=30_000_000)
        site.ask("trace", ENDS)
        assert cache.get("earlier")
        site.ask("analyze", PUMPED | {"size": 60})
        assert cache.get("earlier") is None


def test_a_caller_who_waits_during_a_reload_gets_the_new_graph_and_the_old_one_is_freed(
    no_collector,
):
    made, is_reading, opened = [], threading.Event(), threading.Event()

    def read():
        if made:
            is_reading.set()
            opened.wait(60)
        graph = replace(graphs.large(300 + len(made)))
        made.append(weakref.ref(graph))
        return sources.Read(graph, lambda element_ids: None)

    with services.serving(sources.Source("a test", read)) as site, ThreadPoolExecutor(2) as callers:
        for asked in ({}, {"without": 5}):
            assert site.request("stage/2", {"from": 0, "to": 299} | asked).ok
        reloading = callers.submit(site.ask, "reload", method="POST")
        is_reading.wait(60)
        waiting = callers.submit(site.ask, "analyze", {"inject": 1})
        while not site.service.queue.is_crowded:
            time.sleep(0.01)
        opened.set()
        assert reloading.result()["nodes"] == waiting.result()["nodes"] == 301
        assert [graph() is not None for graph in made] == [False, True]


def test_a_reload_that_neo4j_held_up_does_not_undo_a_later_one(monkeypatch):
    sizes, opened = iter([300, 301, 302]), threading.Event()
    silent = Change("Neo4j does not answer.", is_certain=False)

    def read():
        if (size := next(sizes)) == 301:
            opened.wait(60)
        return sources.Read(graphs.large(size), lambda ids: None if opened.is_set() else silent)

    with services.serving(sources.Source("a test", read)) as site, ThreadPoolExecutor(2) as callers:
        service = site.service
        monkeypatch.setattr(core, "_BETWEEN_LOOKS", 0.01)
        first = callers.submit(service.reload)
        while not service._reader._threads or service.queue._callers:
            time.sleep(0.01)
        monkeypatch.setattr(core, "_BETWEEN_LOOKS", 60)
        second = callers.submit(service.reload)
        while not service.queue._callers:
            time.sleep(0.01)
        opened.set()
        assert first.result() is second.result() and service.loaded().graph.nodes == 302


def test_a_large_reply_tells_of_a_change_that_came_while_it_waited(sample):
    changes, opened, large = [None], threading.Event(), PUMPED | {"size": 60}
    source = sources.Source("a test", lambda: sources.Read(sample, lambda ids: changes[-1]))
    with services.serving(source) as site, ThreadPoolExecutor(2) as callers:
        assert "stale" not in site.ask("analyze/subset.csv", large)
        callers.submit(site.service.queue.run, lambda: opened.wait(60))
        while not site.service.queue._callers:
            time.sleep(0.01)
        waiting = callers.submit(site.ask, "analyze", large)
        while not site.service.queue.is_crowded:
            time.sleep(0.01)
        changes.append(Change("It has changed."))
        opened.set()
        assert waiting.result()["stale"].startswith("It has changed.")
