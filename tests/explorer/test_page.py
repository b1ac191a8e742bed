"""The explorer as a user has it: its own process, and Chromium."""

import re
import signal
import threading
from contextlib import closing, contextmanager
from datetime import datetime

import pandas as pd
import psutil
import pytest
import requests
from playwright.sync_api import expect
from support import chromium, graphs
from support.workbench import PAIR, spawn

from graphresp import Graph, GraphrespError, Question, Settings, Stages, write_snapshot
from graphresp.explorer import app
from graphresp.explorer.answers import Answers, Asked

HOSTILE = '</script><img src=x onerror=alert(1)> {{7*7}} $x$ "&#'
SLOW = {"timeout": 120_000}  # the first answer may compile the kernels


@contextmanager
def exploring(*arguments, env=None):
    process = spawn("explore", "--no-open", *arguments, env=env)
    try:
        line = process.stdout.readline()
        assert line.startswith("Open http://127.0.0.1:"), process.stderr.read()
        yield line.split()[1], process
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=20)[1] and process.returncode == 0
    finally:
        process.kill()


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

        page.locator("button.paths").first.click()
        expect(page.locator("dialog")).to_contain_text("takes other paths")
        page.keyboard.press("Escape")
        with page.expect_download() as download:
            page.click("#download")
        assert download.value.path().read_text(encoding="utf-8").count("<svg") == 6

        page.fill("#name", "synced")
        page.press("#name", "Enter")
        expect(page.locator("dialog")).to_contain_text("already has an analysis “synced”")
        before = loaded.dump()
        page.keyboard.press("Escape")
        page.wait_for_load_state("networkidle")
        assert loaded.dump() == before
        synced = loaded.json("show", "--name", "synced"), loaded.values("gr_synced_p1")
        page.press("#name", "Enter")
        page.click("#replace")
        expect(page.locator("dialog")).to_contain_text("Stored as “synced”", **SLOW)
        assert "GR_FRIEND" in page.get_by_text("Open it in Neo4j Browser").get_attribute("href")
        stored = loaded.json("show", "--name", "synced")
        assert (
            stored["timings"] != synced[0]["timings"] and loaded.values("gr_synced_p1") == synced[1]
        )
        assert stored | {"timings": None} == synced[0] | {"timings": None}
        page.keyboard.press("Escape")

        page.locator(
            "[id^=node-flow-][aria-label='Isaac Newton'], [id^=node-friends-][aria-label='Isaac Newton']"
        ).first.click()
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
        page.click("summary")
        page.locator("button[data-name='Movie:Ray']").first.click()
        page.click("#leave-out")
        expect(page.locator("#trace")).to_contain_text("100% of the flow is Person –KNOWS→", **SLOW)
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        page.press("#name", "Enter")
        expect(page.locator("dialog")).to_contain_text("shortestPath", **SLOW)
        assert not neo.values("gr_k", "name")
        page.click("#replace")
        expect(page.locator("dialog")).to_contain_text("Stored as “default”", **SLOW)
        assert neo.database.selection().without == ("Movie:Ray",) and not neo.values("gr_k").get(
            "Ray"
        )
        page.keyboard.press("Escape")
        page.click("#without a")
        expect(page.locator("#trace")).to_contain_text("Person –SAW→ Movie", **SLOW)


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
        page.goto(hostile[0] + "?to=d")
        expect(page.locator("#from")).to_be_focused()  # autofocus may come after the load
        page.keyboard.type("script")
        page.get_by_role("option").click()
        expect(page.locator("#actions")).to_be_visible(**SLOW)
        assert page.input_value("#from") == HOSTILE and HOSTILE in page.inner_text(".lead")
        assert page.locator("img, #store").count() == 0 and not outside
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        page.click("#swap")
        expect(page.locator("#to")).to_have_value(HOSTILE)
        page.fill("#from", "<img src=y>")
        page.press("#from", "Enter")
        expect(page.locator("#status")).to_contain_text("No node is called '<img src=y>'")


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
        assert session.get(url, headers={"Host": "example.invalid"}).status_code == 403
        form = {"from": "b", "to": "c", "name": "x"}
        for headers in (
            {"Origin": "http://example.invalid"},
            {"Origin": "null"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert session.post(url + "store", form, headers=headers).status_code == 403
        assert "no database" in session.post(url + "store", form).text


def test_a_large_graphs_preview_is_called_an_estimate_and_gives_way_to_the_exact_answer(
    sample, answer, monkeypatch
):
    monkeypatch.setattr("graphresp.explorer.answers._WORTH_A_PREVIEW", sample.links)
    pair = {"from": PAIR[1], "to": PAIR[3]}
    with closing(Answers(sample, Settings())) as answers:
        site = app.create(
            app.Served(sample, Settings(), "", datetime.now(), {}, None), answers, "token"
        )
        address = {"base_url": "http://localhost:81", "query_string": pair}
        replies = [site.test_client().get(f"/token/stage/{n}", **address).json for n in range(5)]
        stages = answers.to(Asked(answer.question, ())).results
    assert [bool(reply["next"]) for reply in replies] == [True] * 4 + [False]
    sections = [re.search('section id="(\\w+)', reply["html"])[1] for reply in replies]
    assert sections == ["trace", "response", "trace", "response", "links"]
    trace, members, _, _, whole = (stage.result() for stage in stages)
    assert ["stimate" in reply["html"] for reply in replies] == [True] * 2 + [False] * 3
    assert (trace.shares - answer.trace.shares).abs().max() <= 4 * trace.standard_error
    assert members.p1.to_numpy() == pytest.approx(answer.scores.p1[members.key], rel=0.01)
    assert whole.scores.equals(answer.scores) and whole.g_qr.equals(answer.g_qr)
    assert whole.trace.shares.equals(answer.trace.shares)


def test_a_new_question_cancels_the_old_one(monkeypatch):
    answers, asked_again = Answers(graphs.large(2000), Settings()), threading.Event()
    subset = Stages.subset
    monkeypatch.setattr(
        Stages, "subset", lambda stages, quick: asked_again.wait() and subset(stages)
    )
    old = answers.to(Asked(Question(inject=1, absorb=2), ()))
    assert old.results[0].result().chance > 0 and answers.to(old.asked) is old
    new = answers.to(Asked(Question(inject=3, absorb=4), ()))
    asked_again.set()
    assert new.results[-1].result().asked == "Inject at 3; absorb at 4."
    for late in (old.results[-1].result, lambda: answers.following(old.asked)):
        with pytest.raises(GraphrespError, match="newer question"):
            late()
    answers.close()
