"""Databases that are not our sample, and loading."""

import networkx as nx
import pytest
from support.graphs import links_of
from support.workbench import PAIR, suggested

import graphresp
from graphresp import Graph, Selection
from graphresp.database.client import connection_of

PAPERS = ("--label", "Paper", "--key", "id", "--rel", "CITES")


@pytest.fixture
def papers(neo):
    neo.cypher(
        """CREATE (a:Paper {id: 1, name: 'A', year: 1999}), (b:Paper:Book {id: 2, name: 'B', year: 1999}),
        (c:Paper {id: 3, name: 'C'}), (d:Book {id: 4, name: 'D'}), (p:Person {id: 5}),
        (a)-[:CITES {w: 1}]->(b), (a)-[:CITES {w: 2.5}]->(b), (b)-[:CITES {w: 1}]->(a),
        (b)-[:CITES {w: 4}]->(c), (c)-[:CITES {w: 1}]->(c), (c)-[:CITES {w: 1}]->(d),
        (d)-[:QUOTES {w: 2}]->(a), (p)-[:WROTE]->(a)"""
    )
    return neo


def exported(neo, **options):
    defaults = {"labels": "Paper", "key": "id", "rels": "CITES"}
    return links_of(neo.database.export(Selection(**defaults | options)))


def test_parallel_self_and_leaving_links_follow_the_rule_and_are_counted(papers):
    assert exported(papers, weight="w") == {(1, 2): 3.5, (2, 1): 1, (2, 3): 4, (3, 3): 1}
    said = papers.cli("sync", *PAPERS).stderr
    assert "4 links (1 repeat merged, 1 self-link)" in said and "Left out 1 link" in said
    expected = nx.pagerank(nx.DiGraph([(1, 2), (2, 1), (2, 3), (3, 3)]), tol=1e-14, max_iter=999)
    assert papers.values("gr_pagerank", "id") == pytest.approx(expected, abs=1e-10)


def test_several_labels_and_types_and_undirected(papers):
    both = exported(papers, labels=["Paper", "Book"], rels=["CITES", "QUOTES"])
    assert set(both) == {(1, 2), (2, 1), (2, 3), (3, 3), (3, 4), (4, 1)}
    undirected = exported(papers, weight="w", undirected=True)
    assert undirected == {(1, 2): 4.5, (2, 1): 4.5, (2, 3): 4, (3, 2): 4, (3, 3): 2}


def test_captions_are_shown_and_accepted(papers):
    result = papers.json("sync", *PAPERS, "--caption", "name", "--inject", "a", "--absorb", "3")
    assert {(m["key"], m["title"]) for m in result["subset"]} == {(1, "A"), (2, "B"), (3, "C")}
    assert {row["title"] for row in papers.json("query", "surprising")["rows"]} == set("ABC")
    assert '"node.Book"' in (style := papers.cli("browse").stdout) and '"caption":"{name}"' in style


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--label", "Papers"), "No node has the label 'Papers'"),
        (("--label", "Paper", "--rel", "CITE"), "No relationship has the type 'CITE'"),
        (
            ("--label", "Paper", "--rel", "CITES", "--key=doi"),
            "No selected node has the property 'doi'",
        ),
        (("--label", "Person", "--rel", "WROTE", "--key", "id"), "joins two selected nodes"),
    ],
)
def test_a_mistyped_selection_lists_what_there_is_and_a_command_that_works(papers, options, cause):
    message = papers.complaint("sync", *options)
    assert cause in message and "Paper, Book, Person" in message and "Types: CITES" in message
    assert papers.json(*suggested(message), "--yes")["links"] > 0


def test_our_own_types_are_no_links(papers):
    assert "not links" in papers.complaint("sync", "--rel", "GR_FRIEND", status=2)


def test_a_mistyped_weight_lists_the_links_properties(papers):
    assert "Links have: w." in papers.complaint("sync", *PAPERS, "--weight", "strength")


@pytest.mark.parametrize("weight", ["null", "0.0/0.0", "-1", "[1]"])
def test_a_bad_weight_names_one_link_and_the_count(papers, weight):
    papers.cypher(f"MATCH ({{id: 1}})-[r]->() SET r.w = {weight}")
    assert "on 2 links, such as 1 → 2" in papers.complaint("sync", *PAPERS, "--weight", "w")
    assert not papers.values("gr_pagerank")


def test_weights_that_are_text_are_named_as_such_with_a_command_that_works(papers):
    expected = papers.json("analyze", *PAPERS, "--weight", "w")["leaders"]
    papers.cypher("MATCH ()-[r:CITES]->() SET r.w = toString(r.w)")
    message = papers.complaint("sync", *PAPERS, "--weight", "w")
    assert "of the type STRING, such as '" in message
    assert papers.json(*suggested(message))["leaders"] == expected
    query = "MATCH (a:Paper)-[r:CITES]->(b:Paper) RETURN a AS source, b AS target, r.w AS weight"
    assert "toFloat" in papers.complaint("analyze", "--key", "id", "--query", query)


def test_captions_that_are_lists_are_named_as_such_with_a_command_that_works(papers):
    papers.cypher("MATCH (n:Paper) SET n.names = [n.name]")
    message = papers.complaint("sync", *PAPERS, "--caption", "names")
    assert "'names' is of the type LIST<STRING>" in message
    assert papers.json(*suggested(message))["nodes"] == 3


@pytest.mark.parametrize(
    "ends",
    [
        "RETURN id(a) AS source, id(b) AS target",
        "WITH ID (a) AS source, id(b) AS target RETURN *",
        "RETURN a.id AS source, id(b) AS target // a.id AS source, b.id AS target",
        "RETURN a.rank AS source, b.rank AS target",
        "RETURN a['rank'] AS source, b['rank'] AS target",
    ],
)
@pytest.mark.long
def test_values_that_are_not_the_keys_never_put_scores_on_other_nodes(neo, ends):
    neo.ring(12, "Paper")
    neo.cypher(
        "MATCH (n) WITH n ORDER BY n.title WITH collect(n) AS ring UNWIND range(0, 11) AS i "
        "WITH ring[i] AS n, ring[(i + 5) % 12] AS other, ring[(i + 1) % 12] AS third "
        "SET n.id = id(other), n.rank = id(third)"
    )
    match, before = "MATCH (a:Paper)-[:LINKS_TO]->(b:Paper) ", neo.untouched_dump()
    message = neo.complaint("sync", "--key", "id", "--query", match + ends)
    assert "would name other nodes" in message and neo.dump() == before
    neo.cli("sync", "--key", "id", "--query", match + message.partition("as in ")[2].rstrip("."))
    links = nx.DiGraph(neo.cypher(match + "RETURN a.title, b.title"))
    expected = pytest.approx(nx.pagerank(links, tol=1e-14, max_iter=999), abs=1e-10)
    assert neo.values("gr_pagerank") == expected


def test_keys_from_a_query_that_uses_ids_otherwise_are_accepted(papers):
    match = "MATCH (a:Paper)-[:CITES]->(b:Paper) WHERE id(a) <> id(b) AND a.year > 0 "
    for key, ends in (
        ("id", "a.id AS source, b.id"),
        ("name", "toUpper(a.name) AS source, b.name"),
    ):
        query = f"{match} RETURN {ends} AS target"
        assert papers.json("sync", "--key", key, "--query", query)["written"]["nodes"] == 3
    by_id = f"{match} RETURN id(a) AS source, id(b) AS target"
    assert papers.json("analyze", "--query", by_id)["links"] == 3
    assert "Return the nodes" in papers.complaint("sync", "--key", "name", "--query", by_id)


@pytest.mark.parametrize("ends", ["a AS source, b AS target", "a.id AS source, b.id AS target"])
def test_the_users_query_chooses_the_graph(papers, ends):
    query = f"MATCH (a:Paper)-[r:CITES]->(b:Paper) WHERE b.id <> 3 RETURN {ends}, r.w AS weight; "
    assert links_of(papers.database.export(Selection(key="id", query=query))) == {
        (1, 2): 3.5,
        (2, 1): 1,
    }
    papers.cli("sync", "--key", "id", "--query", query, "--inject", 1, "--absorb", 2)
    assert papers.values("gr_pagerank", "id") == pytest.approx({1: 0.5, 2: 0.5})
    assert papers.json("show")["stale"] is None
    papers.cli("drop", "--yes")
    assert not papers.values("gr_pagerank", "id")


def test_a_query_keeps_a_node_whose_target_is_null(papers):
    query = "MATCH (a:Book) OPTIONAL MATCH (a)-[:CITES]->(b) RETURN a AS source, b AS target"
    graph = papers.database.export(Selection(key="id", query=query))
    assert (sorted(graph.keys.to_pylist()), graph.links) == ([1, 2, 3, 4], 2)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("MATCH (a)-[r:LINKS_TO]->(b) DELETE r RETURN a AS source, b AS target", "only reads"),
        ("MATCH (a)-[:LINKS_TO]->(b) RETURN a, b", "Name two columns"),
        ("MATCH (a RETURN a", "cannot run"),
        ("MATCH (a:Nothing)-[:LINKS_TO]->(b) RETURN a AS source, b AS target", "no links"),
        ("MATCH (a:Article)-->(b) RETURN a AS source, b AS target", "without a type"),
        (
            "MATCH (a)-[:LINKS_TO|GR_FRIEND]->(b) RETURN a AS source, b AS target",
            "own relationships",
        ),
    ],
)
def test_an_unusable_query_is_refused_and_changes_nothing(loaded, query, message):
    loaded.cli("sync", *PAIR, "--size", 2)
    before = loaded.dump()
    assert message in loaded.complaint("sync", "--query", query)
    assert loaded.dump() == before


def test_nodes_with_missing_or_repeated_keys_stay_in_the_graph(loaded, answer, tmp_path):
    loaded.cypher("MATCH (n) SET n.was = n.title")
    loaded.cypher("MATCH (n) WHERE n.title IN ['Boston', 'Classical mechanics'] REMOVE n.title")
    loaded.cypher("MATCH (n {title: 'England'}) SET n.title = 'Physics'")
    loaded.cypher("MATCH (n {title: 'Tea'}) SET n.title = 1773")
    result = loaded.cli("sync", *PAIR, "--report", tmp_path / "report.html")
    assert result.stderr.count("2 nodes without a key and 2 nodes with a repeated key") == 1
    assert loaded.values("gr_p1", "was") == pytest.approx(answer.scores.p1.to_dict(), abs=1e-10)
    assert loaded.json("show")["stale"] is None
    assert loaded.complaint("sync", "--inject", "Physics").count("Neo4j id") == 2
    assert loaded.json("explain", "John F. Kennedy", "United States")["paths"]

    loaded.cli("export", tmp_path / "snapshot")
    before, on_file = loaded.dump(), ("--file", tmp_path / "snapshot")
    assert "has no key of its own" in loaded.complaint("sync", *PAIR, *on_file)
    assert loaded.dump() == before
    assert "Skipped 4 nodes" in loaded.cli("sync", *PAIR, "--size", 1, *on_file).stderr
    assert len(loaded.values("gr_p1", "was")) == 359


@pytest.mark.long
def test_sparse_ids_and_a_server_without_id_give_the_same_graph(neo):
    neo.cypher(
        "UNWIND range(0, 19999) AS i CREATE (n:Other {title: i}) WITH i, n WHERE i % 1000 = 0 SET n:Article "
        "WITH collect(n) AS nodes UNWIND range(1, 19) AS k WITH nodes[k] AS a, nodes[k / 2] AS b "
        "CREATE (a)-[:LINKS_TO {w: 2}]->(b)"
    )
    expected = {(1000 * k, 1000 * (k // 2)): 2 for k in range(1, 20)}
    before, selection = neo.untouched_dump(), Selection(weight="w")
    for function in ("id", "elementId"):
        connection_of(neo.database).id = function
        assert links_of(neo.database.export(selection)) == expected
        for top in (None, 1):
            graphresp.sync(neo.database, graphresp.Question(inject=5000, size=1), write_top=top)
            assert len(neo.values("gr_k")) == (20 if top is None else 3)
        neo.database.drop()
    assert neo.dump() == before


def test_odd_names_and_titles_work_or_are_refused_by_name(neo, tmp_path):
    titles = [
        'it\'s "x"',
        "a & b #1 = c",
        "<script>",
        "[bold]",
        "\\u0027}) DETACH DELETE n //",
        "東京\n",
    ]
    links = nx.relabel_nodes(nx.cycle_graph(6, nx.DiGraph), dict(enumerate(titles)))
    graphresp.write_snapshot(Graph.from_networkx(links), tmp_path / "graph")
    names = ("--label", "My `Pages`) 頁", "--key", "page title", "--rel", "links`]->() to")
    neo.cli("load", tmp_path / "graph", *names)
    neo.cli("sync", *names, "--member", titles[0], "--member", titles[5])
    assert set(neo.values("gr_k", "page title")) == set(titles)
    [[path]] = neo.cypher(neo.json("explain", titles[0], titles[5])["query"])
    assert [node["page title"] for node in path.nodes] == titles
    for name in ("a\\u0060b", ""):
        assert repr(name) in neo.complaint("sync", "--label", name, status=2)


def test_load_needs_append_or_replace_and_append_adds_nothing_twice(neo, tmp_path):
    indexes = neo.dump()["indexes"]

    def stored():
        return sorted(neo.cypher("MATCH (a)-[r]->(b) RETURN a.title + b.title, r.w"))

    (first := tmp_path / "1.csv").write_text("from,to,w\na,b,1\na,b,2\nb,é,1\n", encoding="utf-8")
    (second := tmp_path / "2.csv").write_text("from,to,w\nb,é,1\né,d,5\n", encoding="utf-8")
    (broken := tmp_path / "3.csv").write_text("from,to,w\nx,y,1\ny,z,much\n")
    neo.cli("load", first, "--weight", "w")
    neo.cypher("CREATE (:Person {title: 'a'})")
    assert "--append" in neo.complaint("load", second)
    assert "line 3" in neo.complaint("load", broken, "--weight", "w", "--replace", "--yes")
    assert "Nothing was deleted" in neo.complaint("load", second, "--replace")
    for _ in range(2):
        neo.cli("load", second, "--append", "--weight", "w")
        assert stored() == [["ab", 3], ["bé", 1], ["éd", 5]]
        assert neo.value("MATCH (n:Article) RETURN count(n)") == 4
    neo.cli("load", second, "--replace", "--yes")
    assert stored() == [["bé", None], ["éd", None]]
    assert neo.value("MATCH (n) RETURN count(n)") == 4
    assert neo.dump()["indexes"] == indexes


def test_ids_with_a_node_table_load_as_key_and_caption(neo, tmp_path):
    (tmp_path / "links").write_text("src,dst\n1,2\n")
    (tmp_path / "nodes").write_text("id,title\n1,A\n2,B\n3,B\n")
    neo.cli(
        "load",
        tmp_path / "links",
        "--nodes",
        tmp_path / "nodes",
        "--key",
        "id",
        "--caption",
        "title",
    )
    assert neo.values("title", "id") == {1: "A", 2: "B", 3: "B"}
