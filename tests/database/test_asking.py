"""Asking a running explorer from Cypher, over HTTP and by MCP, about a graph in Neo4j."""

import itertools
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import dense, properties, services
from support.relay import PULL, Relay
from support.workbench import Workbench

from graphresp import Selection, Settings, connect, read_graph, trace, write_snapshot
from graphresp.database.client import connection_of
from graphresp.database.cypher import queries
from graphresp.database.export import survey
from graphresp.database.export.scope import interpreted
from graphresp.result import records
from graphresp.service import sources
from graphresp.views import browser

SMALL = (
    "CREATE (a:Person {name: 'Ann'})-[:SAW]->(m:Movie {title: 'Ray'})<-[:SAW]-(b:Person {name: 'Bob'}), "
    "(a)-[:KNOWS]->(r:Person {name: 'Ray'})<-[:KNOWS]-(b), (r)-[:MADE]->(m), (b)-[:KNOWS]->(:Person {name: 'Cy'})"
)


@pytest.fixture(scope="module")
def explorer(server):
    """One process for all tests here. Each fills the database, and has it read again."""
    with Workbench(server) as bench:
        bench.cypher(SMALL)
        with services.exploring(env=bench.env) as (_, process):
            url = re.search(r"^:param graphresp => '(.+)'$", "".join(process.printed), re.M)[1]
            yield (caller := services.Caller(url))
            caller.refusal("trace")
    assert "Refused: trace needs the parameter from." in process.messages


@pytest.fixture
def small(explorer, neo):
    neo.cypher(SMALL)
    explorer.ask("reload", method="POST")
    ids = dict(neo.cypher("MATCH (n) RETURN coalesce(n.name, 'Film'), elementId(n)"))
    given = {"graphresp": explorer.url, "from": ids["Ann"], "to": ids["Bob"], "node": ids["Cy"]}

    def ask(name, **others):
        return neo.cypher(queries.named(f"ask-{name}").text, **given | others)

    ends = {"from_id": ids["Ann"], "to_id": ids["Bob"]}
    return SimpleNamespace(ids=ids, given=given, ask=ask, ends=ends)


def test_each_query_gives_the_right_values_and_writes_nothing(explorer, neo, small):
    before, row = neo.dump(), {id_: n for n, id_ in enumerate(small.ids.values())}
    links, (ann, bob, cy) = (
        np.zeros((5, 5)),
        (row[small.ids[name]] for name in ("Ann", "Bob", "Cy")),
    )
    for start, end, *_ in before["relationships"].values():
        links[row[start], row[end]] = links[row[end], row[start]] = 1
    b, g = dense.follow_matrix(links), dense.google(links)
    shares = dense.link_shares(b, [ann], [bob])

    drawn = small.ask("trace")
    assert {path.relationships[0].type for *_, path, _ in drawn} == {"SAW", "KNOWS", "MADE"}
    assert len(drawn) == len({path.relationships[0].element_id for *_, path, _ in drawn}) == 5
    for start, kind, end, share, stale, path, inside in drawn:
        assert inside == explorer.ask("trace", small.ends)["inside"] < 1
        (link,), (j, i) = path.relationships, (row[node.element_id] for node in path.nodes)
        titles = [node.get("name") or node["title"] for node in link.nodes]
        assert ([start, end], kind, stale) == (titles, link.type, None)
        assert pytest.approx(share) in (shares[i, j], shares[j, i])

    carriers = small.ask("carriers")
    assert [carrier[:2] for carrier in carriers] in (
        [["Ray", x], ["Ray", y]] for x, y in itertools.permutations(["Movie", "Person"])
    )
    for _, label, passes, visits, _, node, together in carriers:
        assert together == pytest.approx(1)
        around = b.copy()
        around[row[node.element_id]] = 0
        avoiding = dense.trips(around, [ann], [bob]) / dense.trips(b, [ann], [bob])
        assert passes == pytest.approx(1 - avoiding, abs=1e-3) and label in node.labels
        assert visits == pytest.approx(shares[row[node.element_id]].sum())

    paths = {path: share for path, share, *_ in small.ask("paths")}
    two_steps = 0.85 / 2 * 0.85 / 3 / dense.trips(b, [ann], [bob])
    assert paths["Ann –SAW→ Ray ←SAW– Bob"] == pytest.approx(two_steps)

    p1 = dense.pump_response(g, np.eye(5)[ann] - np.eye(5)[bob])
    members = {row[node.element_id]: value for _, _, value, _, node in small.ask("members")}
    assert members == pytest.approx(dict(enumerate(p1)))

    source, target, sensitivity, _ = small.ask("influence")[0]
    assert (source, target) == ("Bob", "Cy")
    assert sensitivity == pytest.approx(dense.link_response(g, bob, cy)[cy] / dense.pagerank(g)[cy])

    options = [
        word
        for pair in small.given.items()
        if pair[0] != "node"
        for word in ("--param", "=".join(pair))
    ]
    assert [each["path"] for each in neo.json("query", "ask-paths", *options)["rows"]] == list(
        paths
    )
    with pytest.raises(Exception, match="Couldn't load"):
        small.ask("trace", to=small.ids["Ann"])
    assert neo.dump() == before


def test_queries_that_draw_give_a_few_of_100_000_parallel_relationships(explorer, neo, tmp_path):
    neo.cypher("CREATE (a:P {name: 'a'})-[:RARE]->(:P {name: 'm'})-[:BACK]->(a), (:P {name: 'b'})")
    for start, end, count in [("a", "m", 20_000)] * 5 + [("m", "b", 1000)]:
        neo.cypher(
            "MATCH (a {name: $start}), (b {name: $end}) UNWIND range(1, $count) AS i CREATE (a)-[:PAYS]->(b)",
            start=start, end=end, count=count,
        )  # fmt: skip
    explorer.ask("reload", method="POST")
    ids = dict(neo.cypher("MATCH (n) RETURN n.name, elementId(n)"))

    def drawn(paths):
        links = {link for path in paths for link in path.relationships}
        return Counter(
            (link.start_node["name"], link.type, link.end_node["name"]) for link in links
        )

    few = {
        ("a", "PAYS", "m"): 3,
        ("m", "PAYS", "b"): 3,
        ("a", "RARE", "m"): 1,
        ("m", "BACK", "a"): 1,
    }
    given = {"graphresp": explorer.url, "from": ids["a"], "to": ids["b"]}
    rows = neo.cypher(queries.named("ask-trace").text, **given)
    assert len(rows) == 8 and drawn(path for *_, path, _ in rows) == few

    graph = neo.database.export()
    write_snapshot(graph, tmp_path / "s")  # it has no element ids, so its query goes by keys
    for each in (graph, read_graph(tmp_path / "s")):
        found = trace(each, "a", "b")
        rows = neo.cypher(browser.trace_query(found, each.origin))
        assert len(rows) == 8 and drawn(path for (path,) in rows) == few
        rows = neo.cypher(browser.paths_query(records(found.paths), each.origin.selection))
        assert len(rows) == 9 and drawn(path for (path,) in rows).keys() == few.keys()


def test_no_query_scans_the_database(loaded):
    given = dict.fromkeys(["graphresp", "from", "to"], "")
    for name in ("ask-trace", "ask-carriers", "ask-members"):
        summary = loaded.driver.execute_query(f"EXPLAIN {queries.named(name).code}", given).summary
        plan = summary.plan["args"]["string-representation"]
        assert "NodeByElementIdSeek" in plan and not re.search(r"Scan|Expand\(All", plan)


def test_counting_for_the_check_reads_no_node(loaded):
    asked, connection = [], connection_of(loaded.database)
    for selection in (Selection(), Selection(labels="*", rels="*"), Selection(rels="*")):
        survey.census(
            connection, interpreted(connection, selection), lambda q: asked.append(q) or []
        )
    assert len(asked) == 3
    for query in asked:
        plan = loaded.driver.execute_query(f"EXPLAIN {query}").summary.plan
        assert not re.search("Scan|Expand", plan["args"]["string-representation"])


def test_replies_by_element_id_are_the_commands_json(explorer, neo, small):
    ann, bob = small.ends.values()
    assert explorer.ask("trace", small.ends) == neo.json("trace", "Ann", "Bob")
    assert explorer.ask("influence", {"node_id": ann}) == neo.json("influence", "Ann")
    assert explorer.ask("find", {"text": "ray"}) == neo.json("find", "ray")
    reply = explorer.ask("analyze", {"inject_id": ann, "absorb_id": bob, "size": 1})
    printed = neo.json("analyze", "--inject", "Ann", "--absorb", "Bob", "--size", 1)
    printed["notes"] = list(map(services.as_parameters, printed["notes"]))
    assert reply | {"timings": None} == printed | {"timings": None}
    rest = explorer.ask("trace", small.ends | {"without_id": small.ids["Film"]})
    assert [carrier["element_id"] for carrier in rest["carriers"]] == [small.ids["Ray"]]
    assert "No node of the graph has the element id 'Ann'" in explorer.refusal(
        "influence", {"node_id": "Ann"}
    )


def test_any_title_reaches_cypher_as_it_is(explorer, neo):
    pieces = ["\\", '"', ",", " ", "\n", "\r", "=", "-", "'", "é", "🙂", "x"]
    titles = [*pieces, *map("".join, itertools.product(pieces, repeat=2))]
    titles += map("".join, itertools.product(pieces[:3], repeat=4))
    neo.cypher(
        "CREATE (a:Article {title: 'from'}), (b:Article {title: 'to'}) WITH a, b UNWIND $titles AS t "
        "CREATE (a)-[:LINKS_TO]->(:Article {title: t})-[:LINKS_TO]->(b)",
        titles=titles,
    )
    explorer.ask("reload", method="POST")
    found = neo.cypher(
        "LOAD CSV WITH HEADERS FROM $graphresp + '/api/trace/carriers.csv?from=from&to=to&top=999' AS row "
        "MATCH (n) WHERE elementId(n) = row.element_id RETURN row.title, n.title",
        graphresp=explorer.url,
    )
    assert [row for row in found if row[0] != row[1]] == [] and len(found) == len(titles)


def test_a_change_is_told_of_and_no_element_id_finds_another_node(explorer, neo, small):
    before = explorer.ask("trace", small.ends)
    assert "stale" not in before
    neo.cypher("MATCH (n:Movie) SET n.title = 'Jaws'")  # as if a new node had got its id
    after = explorer.ask("trace", small.ends)
    assert "as many nodes and relationships as then" in after["stale"]
    assert [
        (each["label"], each["element_id"])
        for each in sorted(after["carriers"], key=lambda each: each["label"])
    ] == [("Movie", None), ("Person", small.ids["Ray"])]
    assert {label: node for _, label, *_, node, _ in small.ask("carriers")}["Movie"] is None
    assert {(kind, stale) for _, kind, _, _, stale, *_ in small.ask("trace") if kind} == {
        ("KNOWS", after["stale"])
    }
    assert len(neo.cypher(after["query"])) == 2
    assert explorer.ask("analyze", {"inject": "Ann", "absorb": "Bob"})["stale"] == after["stale"]
    assert "no longer" in explorer.refusal("influence", {"node_id": small.ids["Film"]})

    new = neo.value(
        "MATCH (a {name: 'Ann'}) CREATE (a)-[:OWNS]->(n:Pet {name: 'Rex'}) RETURN elementId(n)"
    )
    counts = "had 5 nodes and 6 relationships, and now has 6 and 7"
    assert counts in explorer.ask("find", {"text": "Rex"})["stale"]
    assert counts in explorer.refusal("influence", {"node_id": new})
    assert explorer.ask("reload", method="POST")["nodes"] == 6
    assert "stale" not in explorer.ask("influence", {"node_id": new})
    assert {row[0] for row in small.ask("carriers")} == {"Jaws", "Ray"}

    neo.wipe()
    assert explorer.refusal("reload", status=502, method="POST")
    assert explorer.ask("trace", {"from": "Ann", "to": "Bob"})["stale"]


def test_a_stale_answer_says_so_even_if_it_has_no_rows(explorer, neo, small):
    alone = neo.value("CREATE (n:Person {name: 'Di'}) RETURN elementId(n)")
    explorer.ask("reload", method="POST")
    names = ("trace", "paths", "carriers")
    assert [small.ask(name, to=alone) for name in names] == [[]] * 3
    neo.cypher("MATCH ()-[r]->() DELETE r")
    for rows in (*(small.ask(name, to=alone) for name in names), small.ask("trace")):
        [[told]] = [list(filter(None, row)) for row in rows]
        assert told.startswith("The database has changed")


def test_a_node_without_a_key_is_known_by_its_title_and_label_or_not_at_all(neo):
    neo.cypher(
        "CREATE (a:P {name: 'a'}), (b:P {name: 'b'}) FOREACH (name IN ['same', 'renamed', 'relabelled', null] | "
        "CREATE (a)-[:T]->(:P {name: name})-[:T]->(b))"
    )
    selection = Selection(query="MATCH (a)-[:T]->(b) RETURN a AS source, b AS target")
    with services.serving(sources.of_database(neo.database, selection, Settings())) as api:
        neo.cypher(
            "MATCH (m {name: 'renamed'}), (n {name: 'relabelled'}) SET m.name = 'x', n:Q REMOVE n:P"
        )
        carriers = api.ask("trace", {"from": "a", "to": "b"})["carriers"]
    assert len(carriers) == 4 and [each["title"] for each in carriers if each["element_id"]] == [
        "same"
    ]


def test_answers_go_on_while_neo4j_is_out_of_reach_and_say_so(neo):
    neo.ring(5)
    id_ = neo.value("MATCH (n {title: 'n1'}) RETURN elementId(n)")
    with (
        Relay(neo.server.uri, b"never") as relay,
        connect(relay.uri, password=neo.server.password) as database,
        services.serving(sources.of_database(database, Selection(), Settings())) as api,
    ):
        relay.down = True
        relay.cut()
        reply = api.ask("influence", {"node": "n1"})
        assert reply["stale"].startswith("Neo4j does not answer")
        assert {link["source_element_id"] for link in reply["influences"]} == {None}
        assert "may no longer be" in api.refusal("influence", {"node": id_})
        relay.down = False
        assert "stale" not in api.ask("influence", {"node": "n1"})
        relay.cut()  # as by a restart between two questions
        assert "stale" not in api.ask("influence", {"node": "n1"})


def test_questions_get_the_old_graph_while_a_reload_waits_for_neo4j(neo):
    neo.ring(5)
    with (
        Relay(neo.server.uri, b"never") as relay,
        connect(relay.uri, password=neo.server.password) as database,
        services.serving(sources.of_database(database, Selection(), Settings())) as api,
        ThreadPoolExecutor(1) as caller,
    ):
        neo.cypher("CREATE (:Article {title: 'new'})")
        relay.down = True
        relay.cut()
        reloading = caller.submit(api.ask, "reload", method="POST")
        while not api.service.queue._callers:
            time.sleep(0.01)
        reply = api.ask("analyze", {"inject": "n1"})
        assert reply["nodes"] == 5 and reply["stale"].startswith("Neo4j does not answer")
        assert not reloading.done()
        relay.down = False
        assert reloading.result()["nodes"] == api.ask("analyze", {"inject": "n1"})["nodes"] == 6


def test_cypher_can_name_a_node_by_a_title_that_it_cannot_encode(explorer, neo):
    neo.cypher("CREATE (:Article {title: 'Zürich'})-[:LINKS_TO]->(:Article {title: '東京'})")
    explorer.ask("reload", method="POST")
    found = neo.cypher(
        "LOAD CSV WITH HEADERS FROM $graphresp + '/api/trace/paths.csv?from=Zürich&to=東京' AS row RETURN row.text",
        graphresp=explorer.url,
    )
    assert found == [["Zürich → 東京"]]


def test_the_check_for_changes_takes_three_queries_however_many_types_there_are(neo):
    neo.cypher(SMALL + " WITH a, b UNWIND range(1, 30) AS i CREATE (a)-[:$('T' + i)]->(b)")
    selection = Selection(labels=["Person", "Movie"], rels=[f"T{n}" for n in range(1, 31)])
    with (
        Relay(neo.server.uri, PULL) as relay,
        connect(relay.uri, password=neo.server.password) as database,
        services.serving(sources.of_database(database, selection, Settings())) as api,
    ):
        neo.cypher("MATCH (n {name: 'Bob'}) SET n.name = 'Rob'")
        before, reply = relay.seen, api.ask("trace", {"from": "Ann", "to": "Bob"})
        assert relay.seen - before == 3
    ids = {node["title"]: node["element_id"] for node in reply["drawn_nodes"]}
    assert ids["Ann"] and ids["Bob"] is None


def test_a_model_gets_typed_paths_and_element_ids(neo):
    neo.cypher(SMALL)
    before, ids = (
        neo.dump(),
        dict(neo.cypher("MATCH (n) RETURN coalesce(n.name, 'Film'), elementId(n)")),
    )
    with services.agent(env=neo.env) as (_, call):
        assert f"name it as Movie:Ray: Ray (Movie) [{ids['Film']}]" in call("find", text="ray")
        trace = call("trace", **{"from": ids["Ann"], "to": "Bob"})
        assert "% Ann –SAW→ Ray (Movie) ←SAW– Bob\n" in trace
        assert all(f"[{ids[name]}]" in trace for name in ("Ann", "Bob", "Ray", "Film"))
        assert "'Movie:Ray'" in call("influence", True, node="Ray") and neo.dump() == before
        neo.cypher("MATCH (n:Movie) DETACH DELETE n")
        stale = call("trace", **{"from": "Ann", "to": "Bob"})
        assert (
            stale.startswith("Warning: The database has changed")
            and f"[{ids['Film']}]" not in stale
        )
        assert "may no longer be" in call("trace", True, start="Ann", end=ids["Film"])
        assert "may no longer be" in call("analyze", True, pump=[f"{ids['Film']}=1", "Ann=-1"])
        assert "Relationship types: KNOWS." in call("reload")
        assert "Movie" not in call("trace", **{"from": "Ann", "to": "Ray"})


def test_the_docs_query_runs(explorer, loaded, answer):
    page = (Path(__file__).parents[2] / "docs/asking.md").read_text(encoding="utf-8")
    explorer.ask("reload", method="POST")
    found = loaded.cypher(re.search("```cypher\n(.*?)```", page, re.S)[1], graphresp=explorer.url)
    assert [node["title"] for node, *_ in found] == answer.trace.carriers.title.tolist()


def test_movies_from_cypher(explorer, neo, data):
    properties.load(neo, data, "movies")
    explorer.ask("reload", method="POST")
    found = neo.cypher(
        "MATCH (a:Person {name: 'Kevin Bacon'}), (b:Person {name: 'Meg Ryan'}) "
        "LOAD CSV WITH HEADERS FROM $graphresp + '/api/trace/carriers.csv?from_id=' + elementId(a) + '&to_id=' + elementId(b) AS row "
        "MATCH (n) WHERE elementId(n) = row.element_id RETURN coalesce(n.name, n.title), toFloat(row.passes)",
        graphresp=explorer.url,
    )
    known = properties.expected(data, "movies")["carriers"]
    assert dict(found[:8]) == pytest.approx(
        {each["title"]: each["passes"] for each in known}, abs=1e-3
    )
