"""Databases with labels and types of their own, and no option to say so."""

import json
import shlex

import networkx as nx
import pytest
from support import properties
from support.workbench import suggested

import graphresp
from graphresp import Selection
from graphresp.database.client import connection_of
from graphresp.graph.model import described

SHOP = """CREATE (a:Product {productID: 1, productName: 'Syrup', text: $long, vector: [0.5]}),
(b:Product {productID: 2, productName: '300'}), (o:Order {orderID: 1, shipName: 'Home'}),
(p:Order {orderID: 300, shipName: 'Home'}), (c:Person:Customer {name: 'Ray', mail: 'r@x'}),
(d:Person {name: 'Ray', mail: 'd@x'}), (e:Person {name: 'Eve', mail: 'e@x'}), (n {note: $long}),
(o)-[:ORDERS {amount: 3}]->(a), (o)-[:ORDERS {amount: 1}]->(b), (p)-[:ORDERS {amount: 2}]->(b),
(c)-[:PURCHASED]->(o), (d)-[:PURCHASED]->(p), (c)-[:KNOWS]->(e), (e)-[:KNOWS]->(d), (n)-[:`ON>`]->(a)"""


@pytest.fixture
def shop(neo):
    neo.cypher(SHOP, long="x" * 5000)
    return neo


def taken(said):
    return shlex.split(said.partition("Took from the database: ")[2].splitlines()[0])


def drawn(neo, query):
    return {
        (r.start_node.element_id, r.type, r.end_node.element_id)
        for (p,) in neo.cypher(query)
        for r in p
    }


def links(graph):
    found, titles = graph.matrix.tocoo(), graph.titles_of(range(graph.nodes))
    return {
        (titles[j], titles[i]): w for j, i, w in zip(found.row, found.col, found.data, strict=True)
    }


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        ("generated-films", ("Person 0", "Person 1")),
        ("movies", ("Kevin Bacon", "Meg Ryan")),
        ("hetionet-part", ("Bupropion", "nicotine dependence")),
        ("fincen", ("Filing 223254", "China")),
    ],
)
@pytest.mark.long
def test_real_databases_need_no_option_and_are_left_as_they_were(request, neo, folder, name, pair):
    if name in ("hetionet-part", "fincen") and not request.config.getoption("--sweep"):
        pytest.skip("the larger databases are left to `make sweep`")
    properties.load(neo, folder, name)
    before, result = neo.untouched_dump(), neo.cli("trace", *pair, "--json")
    trace = json.loads(result.stdout)
    if name != "fincen":
        properties.assert_matches(trace, properties.expected(folder, name))
    ids = {node["rank"]: node["element_id"] for node in trace["drawn_nodes"]}
    assert drawn(neo, trace.pop("query")) == {
        (ids[link["source_rank"]], kind["type"], ids[link["target_rank"]])[
            :: 1 if kind["forward"] else -1
        ]
        for link in trace["drawn_links"]
        for kind in link["relationships"]
    }
    asked = ("sync", "--inject", pair[0], "--absorb", pair[1])
    refused = neo.cli(*asked, status=1).stderr
    assert "shortestPath" in refused and "--yes" in refused and neo.dump() == before
    synced = neo.json(*asked, *taken(result.stderr))  # given, the same graph needs no consent
    assert synced["trace"] == trace and neo.json("show") == synced
    assert neo.json(*asked, "--yes")["subset"] == synced["subset"]  # our own are no part of it
    whole = nx.Graph([link[:2] for link in before["relationships"].values()])
    whole.add_nodes_from(before["nodes"])
    ranks = dict(neo.cypher("MATCH (n:!GrAnalysis) RETURN elementId(n), n.gr_pagerank"))
    assert ranks == pytest.approx(nx.pagerank(whole, tol=1e-15, max_iter=999), abs=1e-10)
    assert '"caption":"{name}"' in neo.cli("browse", "--trace").stdout
    assert all(row["title"] and row["label"] for row in neo.json("query", "surprising")["rows"])
    assert all("–" in row["way"] for row in neo.json("query", "hidden-links")["rows"])
    neo.cli("drop", "--yes")
    assert neo.dump() == before


def test_each_label_gets_its_key_and_title_and_each_node_a_name(shop):
    graph = shop.database.export()
    table = described(graph, range(graph.nodes))
    assert {(label, title) for label, title in table[["label", "title"]].values if label} == {
        ("Product", "Syrup"), ("Product", "300"), ("Order", "Order 1"), ("Order", "Order 300"),
        ("Person:Customer", "Ray"), ("Person", "Ray"), ("Person", "Eve"),
    }  # fmt: skip
    assert max(map(len, graph.keys.drop_null().to_pylist())) < 9 and graph.keys.null_count == 1
    assert [graph.find(id_) for id_ in table.element_id] == list(range(8))
    assert graph.find("Order 300") == graph.find("order:300") != graph.find("Product:300")
    for name, offered in (("300", "'Order 300'"), ("Ray", "'Customer:Ray'"), ("1", "'Syrup'")):
        assert offered in shop.complaint("trace", name, "Eve")

    shop.cypher("CREATE CONSTRAINT mail FOR (n:Person) REQUIRE n.mail IS UNIQUE")
    connection_of(shop.database).id = "elementId"
    graph = shop.database.export()
    assert graph.keys_of([graph.find("Customer:Ray"), graph.find("Eve")]) == ["r@x", "e@x"]


def test_directions_and_weights_go_by_type(shop):
    def exported(*rels, **options):
        return links(shop.database.export(Selection(rels=rels, **options)))

    orders = {("Order 1", "Syrup"): 3, ("Order 1", "300"): 1, ("Order 300", "300"): 2}
    bought = {("Order 1", "Ray"): 0.5, ("Order 300", "Ray"): 0.5}
    weight = ["ORDERS=amount", "PURCHASED=0.5"]
    assert exported("ORDERS>", "<PURCHASED", weight=weight, undirected=True) == orders | bought
    assert set(exported("<ORDERS>")) == {*orders, *(ends[::-1] for ends in orders)}
    assert [target for _, target in exported("ON>")] == ["Syrup"]  # that is its name
    assert ("Syrup", "Order 1") in (others := exported("*", "<ORDERS")) and len(others) == 8
    assert set(links(shop.database.export(Selection(labels="Person", rels="KNOWS")))) == {
        ("Ray", "Eve"),
        ("Eve", "Ray"),
    }
    assert (
        "and no arrows in --rel, one would go against"
        in shop.cli("trace", "Syrup", "Order 1", "--rel", "ORDERS>").stdout
    )
    message = shop.complaint("analyze", "--weight", "amount")
    assert (
        "no 'amount': KNOWS, ON>, PURCHASED" in message
        and shop.json(*suggested(message))["links"] == 16
    )
    assert "not selected" in shop.complaint("analyze", "--weight", "ORDER=2")


def test_one_label_and_one_type_keep_their_direction_and_print_plainly(neo):
    neo.ring(9, "Paper")
    graph, result = neo.database.export(), neo.cli("trace", "n8", "n1")
    assert taken(result.stderr) == ["--label", "*", "--rel", "*", "--key", "title"]
    assert graph.kinds.rows is None and graph.labels.codes.strides == (0,)
    text, _, query = result.stdout.partition("trips in Browser:")
    assert (
        "n8 → n1" in text and "Paper" not in text and "LINKS_TO" not in text and drawn(neo, query)
    )


def test_a_snapshot_finds_its_nodes_by_label_and_loads_as_it_was(shop, tmp_path):
    def shape():
        return sorted(
            shop.cypher(
                "MATCH (a)-[r]->(b) RETURN labels(a), type(r), labels(b), coalesce(b.productName, b.name, '')"
            ),
            key=lambda row: row[1:],
        )

    before, asked = shape(), ("--inject", "Syrup", "--absorb", "Eve", "--without", "Order 300")
    direct = shop.json("sync", *asked, "--yes")
    assert direct["nodes"] == 7 and "without Order 300" in direct["asked"]
    ends = ("Syrup", "Customer:Ray")
    [hidden, _] = shop.json("sync", "-y", "--member", ends[0], "--member", ends[1])["friends"]
    explained = shop.json("explain", *ends[:: 1 if hidden["source_i"] == 1 else -1])
    assert explained["paths"][0]["relationships"] == hidden["via_relationships"]
    assert shop.cypher(explained["query"])
    shop.cli("export", snapshot := tmp_path / "shop")
    shop.wipe()
    shop.cli("load", snapshot)
    assert "without a label" in shop.complaint("load", snapshot, "--replace", "--yes")
    assert [[set(a), kind, set(b), name] for a, kind, b, name in shape()] == [
        [set(a), kind, set(b), name] for a, kind, b, name in before
    ]
    again = shop.json("sync", *asked, "--file", snapshot, "--size", 1)  # so that all have a key
    assert (
        again["written"]["skipped"] == 1
        and again["trace"]["patterns"] == direct["trace"]["patterns"]
    )
    stored = shop.cypher(
        "MATCH (n:Order|Product) RETURN coalesce(n.productName, n.orderID), n.gr_p1"
    )
    p1 = {
        member["title"].removeprefix("Order "): member["p1"]
        for member in direct["subset"]
        if member["label"] in ("Order", "Product")
    }
    assert sorted(stored, key=str) == sorted(
        [["300", None], *([k, pytest.approx(v)] for k, v in p1.items())], key=str
    )
    assert drawn(shop, shop.json("trace", "Syrup", "Eve", "--file", snapshot)["query"])


def test_a_stored_element_id_is_not_given_out_for_another_node(shop):
    graphresp.sync(shop.database, graphresp.Question(inject="Syrup", absorb="Eve"))
    weighted = shop.database.export(Selection(rels="*", weight="ORDERS=amount"))
    assert sorted(links(weighted).values()) == [1] * 6 + [2, 3]  # and none of our own
    shop.cypher("MATCH (n:Order {orderID: 1}) SET n.orderID = 7")
    trace = shop.database.show().trace
    assert trace.carriers.title[trace.carriers.element_id.isna()].tolist() == ["Order 1"]
    assert trace.paths.element_ids.isna().all()


def test_a_selection_that_worked_keeps_its_graph_and_gains_titles(neo):
    neo.cypher(
        "CREATE (a:Person {name: 'Ann'})-[:SAW]->(:Movie {title: 'Up'})<-[:SAW]-(:Person {name: 'Bob'})"
    )
    graph = neo.database.export(Selection(labels=["Movie", "Person"], rels="SAW"))
    assert set(links(graph)) == {("Ann", "Up"), ("Bob", "Up")} and graph.keys.null_count == 2


def test_hundreds_of_labels_and_types_take_few_options_and_no_long_text_is_read(neo):
    neo.cypher(
        "CREATE (chunk:Chunk {id: 'c', name: $long}) WITH chunk UNWIND range(1, 100) AS i "
        "CREATE (chunk)-[:$('T' + i)]->(:Entity:$('L' + i) {id: i, name: 'N' + i})",
        long="x" * 5000,
    )
    result = neo.cli("find", "Chunk c", "--json")
    assert taken(result.stderr)[5:] == ["--key", "id", "--caption", "Chunk=id", "--caption", "name"]
    assert [(m["title"], m["links_in"]) for m in json.loads(result.stdout)["matches"]] == [
        ("c", 100)
    ]


def test_names_that_look_like_our_signs_are_neither_lost_nor_misread(neo):
    neo.cypher(
        "CREATE (a:P {`a=b`: 'A'})-[:`*`]->(:`*` {name: 'Order 1'})-[:K]->(o:Order {id: 1}), "
        "(a)-[:K]->(:`R=S` {id: 'B'})"
    )
    result = neo.cli("analyze", "--json")
    again = neo.json("analyze", *taken(result.stderr))
    assert again["links"] == 6 and again["leaders"] == json.loads(result.stdout)["leaders"]
    assert "any of 2 nodes" in neo.complaint("trace", "Order 1", "A")
    assert {row["label"] for row in neo.json("find", "Order 1")["matches"]} == {"*", "Order"}
    assert neo.json("trace", "1 (Order)", "R=S:B")["start"] == ["Order 1"]


def test_a_star_never_becomes_a_name_and_the_defaults_say_what_they_pass_over(neo, file):
    neo.cypher("CREATE (:Person {name: 'Ann'})-[:KNOWS]->(:Person {name: 'Bob'})")
    neo.cli("load", file("source,target\nx,y\n"), "--label", "*", "--rel", "*")
    said = neo.cli("trace", "x", "y").stderr
    assert "Only Article counts, and not Person" in said and "not KNOWS. For all, add --rel" in said


def test_replacing_by_a_graph_without_labels_deletes_nothing(neo, tmp_path):
    neo.cypher("CREATE ({name: 'A'})-[:R]->({name: 'B'})")
    neo.cli("export", tmp_path / "plain")
    neo.cypher("MATCH (n) SET n:Mine")
    assert "Delet" not in neo.cli("load", tmp_path / "plain", "--replace").stderr
    assert neo.cypher("MATCH (n) RETURN size(labels(n)) AS l, count(*) ORDER BY l") == [
        [0, 2],
        [1, 2],
    ]
