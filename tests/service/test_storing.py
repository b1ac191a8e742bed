"""Storing from the page, over HTTP and into a real Neo4j."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from html import unescape
from urllib.parse import parse_qs, urlsplit

import pytest
from support import services

import graphresp
from graphresp import Question, Selection, Settings
from graphresp.cli.commands.serve import storage_in
from graphresp.cli.connecting import Target
from graphresp.service import sources
from graphresp.workflows.sync import Sync

SIZE = 3


@pytest.fixture
def ring(neo):
    """A `Workbench` on the articles n0 to n11."""
    neo.ring(12)
    return neo


@contextmanager
def page(neo, selection=None, bundled=None):
    """Serve the database's graph, and yield a function that posts to /store and gives the reply."""
    source = sources.of_database(neo.database, selection or Selection(), Settings())
    storage = storage_in(Target(neo.database, neo.server.uri, None, bundled), None)
    with services.serving(source, storage=storage, size=SIZE) as site:

        def store(start, end, *agreed, name="default"):
            ids = [reply["consent"]["id"] for reply in agreed]
            form = {"from": start, "to": end, "name": name, "consent": ids}
            reply = site.request("store", method="POST", data=form)
            assert reply.ok, reply.text
            assert reply.json()["html"].startswith("<h2>")
            return reply.json()

        store.site = site
        yield store


def heading(reply):
    return re.match("<h2>(.*?)</h2>", reply["html"])[1]


def linked_queries(text):
    """List the queries that the links to Browser in this text put into its editor."""
    links = re.findall(r'http://[^\s"]+cmd=edit[^\s"]+', unescape(text))
    return [parse_qs(urlsplit(link).query)["arg"][0] for link in links]


def drawn(neo, query):
    """Run a linked query. Return its relationships' types, its blue nodes and its advice."""
    rows = neo.driver.execute_query(query).records
    paths = [row["picture"] for row in rows if row["picture"]]
    blue = {n["title"] for path in paths for n in path.nodes if "GrPositive" in n.labels}
    return {r.type for path in paths for r in path}, blue, rows[0]["advice"]


def test_a_link_draws_its_analysis_in_its_own_colours_or_not_at_all(ring):
    with page(ring) as store:
        html = store("n5", "n9")["html"]
        trace, friends = linked_queries(html)
        assert drawn(ring, trace)[0] == {"GR_FLOW"}
        kinds, blue, advice = before = drawn(ring, friends)
        assert kinds == {"GR_FRIEND"} and "n5" in blue and "n9" not in blue and advice is None
        assert linked_queries(ring.cli("browse").stdout) == [friends]
        copied = re.findall(
            r'<pre tabindex="0">([^<]*)</pre>\s*<button type="button" class="c', html
        )
        assert [unescape(text) for text in copied[:2]] == [trace, friends] and len(copied) == 4
        assert html.index("GR_FRIEND") < html.index("<details>") < html.index(":style")

        reverse = store("n9", "n5", name="other")
        others = drawn(ring, linked_queries(reverse["html"])[1])[1]
        assert others and not others & blue
        for query in (trace, friends):
            kinds, _, advice = drawn(ring, query)
            assert not kinds and "another analysis" in advice
        ring.cli(*advice.partition("graphresp ")[2].split())
        assert drawn(ring, friends) == before

    graphresp.sync(ring.database, Question(inject="n9", absorb="n5", size=SIZE))
    kinds, _, advice = drawn(ring, friends)
    assert not kinds and "replaced" in advice


def test_an_answer_from_before_a_change_is_stored_only_as_stale(ring):
    pairs = {"default": Question(inject="n5", absorb="n9", size=SIZE)}
    with page(ring) as store:
        ring.cypher(
            "MATCH (n {title: 'n0'}) SET n.seen = true"
        )  # the counts stay, as does the hash
        before = ring.dump()
        asked = store("n5", "n9")
        assert "out of date" in heading(asked) and "has changed" in asked["html"]
        assert store("n5", "n9") == asked and ring.dump() == before
        assert "marked as stale" in store("n5", "n9", asked)["html"]
    assert "before it was stored" in ring.database.show().stale
    assert graphresp.batch(ring.database, pairs, write_top=None).status[0] == "synced"
    assert ring.database.show().stale is None


def test_each_consent_is_its_own_and_only_what_was_shown_is_replaced(neo, monkeypatch):
    ann = "<b>Ann</b>"
    neo.cypher(
        "CREATE (a:Person {name: $ann})-[:KNOWS]->(:Person {name: 'Bob'})-[:KNOWS]->"
        "(:Person {name: 'Cy'})-[:KNOWS]->(a)",
        ann=ann,
    )
    with page(neo) as store, ThreadPoolExecutor(2) as tabs:
        write = store(ann, "Bob")
        assert heading(write) == "Write to this graph?" and "`" not in write["html"]
        assert neo.database.analyses().empty
        replies = tabs.map(lambda end: store(ann, end, write), ("Bob", "Cy"))
        first, stored = sorted(replies, key=heading)
        assert (heading(first), heading(stored)) == ("Replace “default”?", "Stored as “default”")
        assert neo.database.show().asked in unescape(first["html"])
        assert ann not in first["html"]

        assert "consent" not in store("Bob", "Cy", write, first)
        second = store("Cy", "Bob", write, first)
        assert heading(second) == heading(first) and second["consent"] != first["consent"]

        def overtaken(job):
            """Let another sync take the name after the page has looked at it."""
            monkeypatch.setattr(Sync, "locate", locate)
            graphresp.sync(neo.database)
            locate(job)

        locate = Sync.locate
        monkeypatch.setattr(Sync, "locate", overtaken)
        assert "Ranks only" in store("Cy", "Bob", write, first, second)["html"]
        assert neo.database.show().subset.empty


def test_money_is_not_called_trips_and_no_path_has_no_link(neo):
    neo.cypher(
        "CREATE (:Article {title: 'a'})-[:LINKS_TO {day: 1, sum: 10}]->(:Article {title: 'b'})"
        "-[:LINKS_TO {day: 2, sum: 4}]->(:Article {title: 'c'})"
    )
    with page(neo, Selection(time="day", amount="sum")) as store:
        html = store("a", "c")["html"]
        assert "the trace" not in store("c", "a", name="other")["html"]
    for text in (html, neo.cli("browse", "--trace").stdout):
        assert "100% of the money" in text and "trip" not in text


def test_the_bundled_server_is_not_restarted_for_a_new_style(ring):
    if not (bundled := getattr(ring.server, "_server", None)):
        pytest.skip("the server is in a container")
    before = bundled.address()
    with page(ring, bundled=bundled) as store:
        html = store("n5", "n9")["html"]
    assert bundled.address() == before
    assert before.browser in html and "node.Article" in html and bundled.password not in html


def test_after_an_estimate_the_exact_answer_is_stored(ring, monkeypatch):
    monkeypatch.setattr("graphresp.google.estimates._WORTHWHILE", 1)
    exact = graphresp.analyze(ring.database.export(), Question(inject="n5", absorb="n9", size=SIZE))
    with page(ring) as store:
        for stage in (0, 1):
            shown = store.site.request(f"stage/{stage}", {"from": "n5", "to": "n9"})
            assert "stimate" in shown.json()["html"]
        store("n5", "n9")
    stored = ring.database.show()
    assert stored.trace.chance == pytest.approx(exact.trace.chance, rel=1e-9)
    assert stored.trace.carriers.share.tolist() == pytest.approx(
        exact.trace.carriers.share.tolist()
    )
    assert ring.values("gr_p1") == pytest.approx(exact.scores.p1.to_dict(), abs=1e-10)
    assert stored.stale is None
