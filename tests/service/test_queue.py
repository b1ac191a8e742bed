"""Callers take turns, over real connections. A gate holds the work where a test wants it."""

import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import requests
from support import dense, graphs, services

from graphresp import Settings, Study, TooLargeError
from graphresp.runtime.cancelling import checkpoint
from graphresp.service import queue, web
from graphresp.views import figures

GRAPH = graphs.large(300)


class Gate:
    """Traces from node 0 wait until it opens. It notes the start of each trace that begins."""

    def __init__(self, monkeypatch):
        self.begun, self.opened, self.left = [], threading.Event(), threading.Event()
        trace = Study.trace

        def held(study, start, end, **options):
            self.begun.append(start[0])
            try:
                while start == ("0",) and not self.opened.wait(0.01):
                    checkpoint()
            finally:
                self.left.set()
            return trace(study, start, end, **options)

        monkeypatch.setattr(Study, "trace", held)

    def await_first(self):
        while not self.begun:
            time.sleep(0.01)


@pytest.fixture
def gate(monkeypatch):
    return Gate(monkeypatch)


@pytest.fixture
def api(gate):
    with services.serving(services.of_graph(GRAPH), Settings(memory=0.45)) as caller:
        yield caller
        gate.opened.set()


def pair(start):
    return {"from": start, "to": 299}


def test_callers_and_tabs_at_once_each_get_their_own_answer(api):
    b = dense.follow_matrix(GRAPH.matrix.toarray())

    def program(start):
        return api.ask("trace", pair(start))["chance"]

    def tab(start):
        return [api.request(f"stage/{n}", pair(start)).json()["html"] for n in range(2)]

    with ThreadPoolExecutor(8) as callers:
        tabs, chances = callers.map(tab, range(1, 4)), callers.map(program, range(1, 13))
        expected = [dense.trips(b, [start], [299]) for start in range(1, 13)]
        assert list(chances) == pytest.approx(expected, rel=1e-9)
        for start, (trace, response) in enumerate(tabs, 1):
            assert f"from {start} to 299" in trace and "sets in motion" in response


def test_several_tables_of_one_question_cost_one_computation(api, gate):
    with ThreadPoolExecutor(3) as callers:
        addresses = ["trace", "trace/carriers.csv", "trace/paths.csv"]
        waiting = [callers.submit(api.ask, address, pair(0)) for address in addresses]
        gate.await_first()
        gate.opened.set()
        assert all(each.result() for each in waiting)
    api.ask("trace", pair(1))
    api.ask("trace/links.csv", pair(0) | {"top": 20})
    assert gate.begun == ["0", "1"]


def test_what_needs_no_turn_is_answered_or_refused_while_the_queue_is_full(api, gate):
    known = api.ask("trace", pair(1))
    with ThreadPoolExecutor(queue.PLACES + 3) as callers:
        waiting = [
            callers.submit(api.request, "api/trace", pair(0)) for _ in range(queue.PLACES + 3)
        ]
        while sum(each.done() for each in waiting) < 3:
            time.sleep(0.01)
        assert "waiting already" in api.refusal("trace", pair(2), 503)
        assert "--memory allows" in api.refusal("analyze", {"inject": 1, "size": 150})
        assert api.ask("trace", pair(1)) == known and api.ask("find", {"text": "29"})["matches"]
        gate.opened.set()
        statuses = sorted(each.result().status_code for each in waiting)
    assert statuses == [200] * queue.PLACES + [503] * 3
    assert api.ask("trace", pair(2))["chance"] > 0


def test_a_caller_who_hangs_up_frees_the_queue_and_costs_nobody_an_answer(api, gate):
    with pytest.raises(requests.Timeout):
        api.request("api/trace", pair(0), timeout=0.5)
    assert gate.left.wait(10) and api.ask("trace", pair(1))["chance"] > 0
    with ThreadPoolExecutor(1) as other:
        patient = other.submit(api.ask, "trace", pair(0))
        with pytest.raises(requests.Timeout):
            api.request("api/trace", pair(0), timeout=0.5)
        gate.opened.set()
        assert patient.result()["start"] == ["0"]


def test_failed_work_lets_go_of_its_memory_though_its_error_lives_on():
    made, turns = [], queue.Queue()

    def work():
        array = np.zeros(10)
        made.append(weakref.ref(array))
        raise MemoryError

    with pytest.raises(TooLargeError, match="ran out of memory") as caught:
        turns.run(work)
    assert caught.value and made[0]() is None and turns.run(lambda: 1) == 1
    turns.close()


def test_the_end_does_not_wait_for_the_question_under_way(gate):
    with ThreadPoolExecutor(1) as caller:
        with services.serving(services.of_graph(GRAPH)) as api:
            waiting = caller.submit(api.request, "api/trace", pair(0))
            gate.await_first()
        assert gate.left.is_set() and waiting.result().status_code == 503


@pytest.mark.parametrize("address", ["figures", "report.html"])
def test_no_picture_is_still_being_drawn_once_it_has_ended(address, monkeypatch):
    """Python would end that thread inside Matplotlib's C++, which aborts the process."""
    begun, events, rendered = threading.Event(), [], figures.rendered

    def slowly(figure, format):
        begun.set()
        time.sleep(0.2)
        events.append("drawn")
        return rendered(figure, format)

    monkeypatch.setattr(figures, "rendered", slowly)
    monkeypatch.setattr(web, "_LAST_REQUESTS", 0)
    with ThreadPoolExecutor(1) as caller:
        with services.serving(services.of_graph(GRAPH), size=2) as site:
            caller.submit(site.request, address, pair(1))
            assert begun.wait(60)
        events.append("ended")
    assert events[-1] == "ended" and set(events[:-1]) == {"drawn"}
