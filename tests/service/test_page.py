"""The explorer as a user has it: its own process, and Chromium."""

import re
import socket
import sys

import pandas as pd
import psutil
import pytest
import requests
from markupsafe import escape
from playwright.sync_api import expect
from support import chromium, services
from support.services import exploring
from support.workbench import PAIR, complaint

from graphresp import Graph, Selection, Settings, write_snapshot
from graphresp.cli.commands.serve import storage_in
from graphresp.cli.connecting import Target
from graphresp.service import sources
from graphresp.views import story

HOSTILE = '</script><img src=x onerror=alert(1)> {{7*7}} $x$ "&#'
SLOW = {"timeout": 120_000}  # the first answer may compile the kernels


@pytest.mark.long
def test_from_typing_to_storing(loaded, answer):
    chromium.find()
    loaded.cli("sync", *PAIR, "--name", "synced")
    with exploring(env=loaded.env) as (url, _), chromium.page() as (page, outside):
        page.goto(url)
        expect(page.locator("header")).to_contain_text(
            re.compile(r"363 nodes .* read from .* on \d{4}-", re.S)
        )
        expect(page.locator("#from")).to_be_focused()
        for text, title in (
            ("univ cambr", "University of Cambridge"),
            ("Harvrad Univ", "Harvard University"),
        ):
            page.keyboard.type(text)
            expect(page.get_by_role("option").first).to_have_text(title)
            page.wait_for_load_state("networkidle")
            page.keyboard.press("ArrowDown")
            page.keyboard.press("Enter")
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        assert page.url == url + "?from=University+of+Cambridge&to=Harvard+University"
        assert page.locator(".bound").count() == 3
        assert page.locator("#members td.text").all_inner_texts() == answer.subset.title.tolist()

        page.locator(".paths").first.click()
        expect(page.locator("#panel")).to_contain_text("takes other paths")
        page.keyboard.press("Escape")
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.path().read_text(encoding="utf-8").count("<svg") == 6

        page.fill("#name", "synced")
        page.press("#name", "Enter")
        expect(page.locator("#dialog h2")).to_have_text("Replace “synced”?")
        before = loaded.dump()
        page.keyboard.press("Escape")
        page.wait_for_load_state("networkidle")
        assert loaded.dump() == before
        synced = loaded.json("show", "--name", "synced"), loaded.values("gr_synced_p1")
        page.press("#name", "Enter")
        page.click("#consent")
        expect(page.locator("#dialog")).to_contain_text("Stored as “synced”", **SLOW)
        for name, kind in (("the trace", "GR_FLOW"), ("the friend network", "GR_FRIEND")):
            assert kind in page.get_by_role("link", name=name).get_attribute("href")
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.get_by_text("Copy the query for the trace").click()
        expect(page.locator(".copy").first).to_have_text("Copied")
        assert "GR_FLOW" in page.evaluate("navigator.clipboard.readText()")
        stored = loaded.json("show", "--name", "synced")
        assert (
            stored["timings"] != synced[0]["timings"] and loaded.values("gr_synced_p1") == synced[1]
        )
        assert stored | {"timings": None} == synced[0] | {"timings": None}
        page.keyboard.press("Escape")

        page.locator("g[data-name='Isaac Newton']").first.click()
        page.click("#ask-from")
        expect(page.locator(".lead")).to_contain_text("Isaac Newton", **SLOW)
        page.go_back()
        expect(page.locator("#from")).to_have_value("University of Cambridge")
        expect(page.locator(".lead")).to_contain_text("University of Cambridge", **SLOW)
        assert not outside


@pytest.mark.long
def test_a_click_leaves_a_node_out_and_storing_a_chosen_graph_asks(neo):
    chromium.find()
    neo.cypher(
        "CREATE (a:Person {name: 'Ann'})-[:SAW]->(hub:Movie {title: 'Ray'})<-[:SAW]-(b:Person {name: 'Bob'}), "
        "(a)-[:KNOWS]->(:Person {name: 'Ray'})-[:KNOWS]->(b)"
    )
    with exploring(env=neo.env) as (url, _), chromium.page() as (page, _):
        page.goto(url + "?from=Ann&to=Bob")
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        page.locator("td [data-name='Movie:Ray']").first.click()
        page.click("#leave-out")
        expect(page.locator("#trace")).to_contain_text("100% of the flow is Person –KNOWS→", **SLOW)
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        page.press("#name", "Enter")
        expect(page.locator("#dialog")).to_contain_text("shortestPath", **SLOW)
        assert not neo.values("gr_k", "name")
        page.click("#consent")
        expect(page.locator("#dialog")).to_contain_text("Stored as “default”", **SLOW)
        assert neo.database.selection().without == ("Movie:Ray",) and not neo.values("gr_k").get(
            "Ray"
        )
        page.keyboard.press("Escape")
        page.click("#without a")
        expect(page.locator("#trace")).to_contain_text("Person –SAW→ Movie", **SLOW)
        expect(page.locator("#stale")).to_be_hidden()  # what it stored itself is no change

        neo.cypher("MATCH (n:Movie) SET n:Film REMOVE n:Movie")
        page.reload()
        expect(page.locator("#stale")).to_contain_text("The database has changed", **SLOW)
        page.click("#reload")
        expect(page.locator("#trace")).to_contain_text("Person –SAW→ Film", **SLOW)
        expect(page.locator("#stale")).to_be_hidden()


@pytest.fixture(scope="module")
def hostile(tmp_path_factory):
    links = [(HOSTILE, "b"), ("b", "c"), ("c", HOSTILE), ("c", "d"), ("d", "b")]
    path = tmp_path_factory.mktemp("explorer") / "hostile.npz"
    write_snapshot(Graph.from_pandas(pd.DataFrame(links, columns=["source", "target"])), path)
    with exploring("--file", path) as started:
        yield started


@pytest.mark.long
def test_titles_stay_text_in_a_narrow_window_and_a_bad_question_gets_its_message(hostile):
    with chromium.page() as (page, outside):
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto(hostile[0])
        expect(page.locator("#from")).to_be_focused()  # autofocus may come after the load
        page.keyboard.type("script")
        page.evaluate(  # Safari's Enter at the end of a composition
            "$('from').dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', keyCode: 229}))"
        )
        expect(page.locator("#from")).to_be_focused()
        page.fill("#to", "d")
        page.fill("#from", "script")
        page.get_by_role("option", name="script").click()
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        assert page.input_value("#from") == HOSTILE and HOSTILE in page.inner_text(".lead")
        assert page.locator("img, #store").count() == 0 and not outside
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.click("#swap")
        expect(page.locator("#to")).to_have_value(HOSTILE)
        page.fill("#from", "<img src=y>")
        page.press("#from", "Enter")
        expect(page.locator(".lead")).to_contain_text("No node is called “<img src=y>”")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="it reads the process's memory maps")
def test_matplotlib_is_loaded_only_for_the_papers_figures(hostile):
    def is_loaded():
        return any("matplotlib" in each.path for each in process.memory_maps())

    site, process = services.Caller(hostile[0]), psutil.Process(hostile[1].pid)
    stages = [site.request(f"stage/{n}", {"from": "b", "to": "d"}).text for n in range(3)]
    assert "<svg" in stages[0] and "<svg" in stages[2] and not is_loaded()
    assert "cells-g_r" in site.request("figures", {"from": "b", "to": "d"}).text and is_loaded()


@pytest.mark.long
def test_it_answers_only_its_own_page_on_loopback(hostile):
    url, process = hostile
    listening = [
        c.laddr.ip for c in psutil.Process(process.pid).net_connections() if c.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    with requests.Session() as session:
        session.trust_env = False
        assert session.get(url).ok
        assert (
            session.get(url[:-2] + "/").status_code
            == session.get(url.rsplit("/", 2)[0]).status_code
            == 404
        )
        assert session.get(url, headers={"Host": "localhost:1234"}).ok  # as through ssh -L
        for name in ("example.invalid", "localhost.example.invalid:80"):
            refused = session.get(url, headers={"Host": name})
            assert refused.status_code == 403 and "--host" in refused.text
        form = {"from": "b", "to": "c", "name": "x"}
        for headers in (
            {"Origin": "http://example.invalid"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            for address in ("store", "api/reload"):
                assert session.post(url + address, form, headers=headers).status_code == 403
        assert "no database" in session.post(url + "store", form).text


def test_a_large_graphs_preview_is_called_an_estimate_and_gives_way_to_the_exact_answer(
    sample, answer, monkeypatch
):
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", sample.links)
    pair = {"from": PAIR[1], "to": PAIR[3]}
    with services.serving(services.of_graph(sample)) as site:
        replies = [site.request(f"stage/{n}", pair).json() for n in range(5)]
        assert site.request("stage/5", pair).status_code == 404
        assert "read again" in site.request("stage/4", pair | {"read": "earlier"}).text
    assert [bool(reply["next"]) for reply in replies] == [True] * 4 + [False]
    sections = [re.search('section id="(\\w+)', reply["html"])[1] for reply in replies]
    assert sections == ["trace", "response", "trace", "response", "links"]
    assert ["stimate" in reply["html"] for reply in replies] == [True] * 2 + [False] * 3
    assert story.answer(answer.trace)[0] in replies[2]["html"]
    assert (
        re.findall('data-name="(.*?)"', replies[3]["html"])[-40:]
        == answer.subset.title.map(escape).tolist()
    )


@pytest.mark.long
def test_after_an_estimate_the_exact_answer_is_downloaded_and_stored(loaded, answer, monkeypatch):
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", 0)
    source = sources.of_database(loaded.database, Selection(), Settings())
    storage = storage_in(Target(loaded.database, loaded.server.uri, None, None), None)
    with services.serving(source, storage=storage) as site, chromium.page() as (page, _):
        held = []
        page.route("**/stage/2?*", lambda route: held.append(route))
        with page.expect_request("**/stage/2?*", **SLOW):
            page.goto(f"{site.url}/?from={PAIR[1]}&to={PAIR[3]}")
        expect(page.locator("#trace svg")).to_contain_text("Estimate.")
        expect(page.locator("#actions")).to_be_hidden()
        held.pop().continue_()
        with page.expect_download(**SLOW) as download:
            page.click("#download", **SLOW)
        report = download.value.path().read_text(encoding="utf-8")
        assert story.answer(answer.trace)[0] in report
        assert "stimate" not in report + page.inner_text("main")
        page.press("#name", "Enter")
        expect(page.locator("#dialog")).to_contain_text("Stored as “default”", **SLOW)
    stored = loaded.database.show()
    assert not stored.trace.estimate and stored.subset.title.equals(answer.subset.title)
    assert stored.trace.chance == pytest.approx(answer.trace.chance, rel=1e-9)


def test_a_port_host_or_token_that_will_not_do_is_refused_before_the_graph_is_read():
    start = ("explore", "--file", "none.csv")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "already in use" in complaint(*start, "--port", taken.getsockname()[1])
    assert "65535" in complaint(*start, "--port", 70000, status=2)
    assert "only letters" in complaint(*start, env={"GRAPHRESP_TOKEN": "a/b"}, status=2)


@pytest.mark.long
def test_another_host_is_warned_of_and_still_needs_the_token(on_sample):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options, token = ("--host", "localhost", "--port", port), {"GRAPHRESP_TOKEN": "t" * 16}
    with exploring(*on_sample[1:], *options, env=token) as (url, process):
        assert url == f"http://127.0.0.1:{port}/{'t' * 16}/"
        site, named = services.Caller(url), {"Host": f"host.docker.internal:{port}"}
        assert site.ask("find", {"text": "Tea"}, headers=named)["matches"]
        assert site.request("../api/find?text=Tea", headers=named).status_code == 404
    assert "no TLS" in process.messages and ":param" not in "".join(process.printed)
