"""A query that returns values in the place of nodes must not merge different ones."""

import pytest
from support.graphs import links_of

from graphresp import InputError, Selection

ACTED = "MATCH (a:Person)-[r:ACTED_IN]->(b:Movie) "
KNOWS = "MATCH (a)-[:KNOWS]->(b) "


@pytest.fixture
def films(neo):
    """A person and a film are both called Ray, and each label counts its ids from 1."""
    neo.cypher(
        """CREATE (ray:Person {id: 1, name: 'Ray', nick: 'RAY', city: 'Rome', born: 'Oslo'}),
        (ann:Person {id: 2, name: 'Ann', nick: 'ray', city: 'Rome', born: 'Bern'}),
        (film:Movie {id: 1, name: 'Ray', title: 'Ray'}), (up:Movie {id: 2, name: 'Up', title: 'Up'}),
        (ann)-[:ACTED_IN {from: 'x', to: 'y'}]->(film), (ray)-[:ACTED_IN {from: 'y', to: 'x'}]->(up),
        (ann)-[:KNOWS]->(ray)"""
    )
    return neo


@pytest.mark.parametrize(
    "query",
    [
        ACTED + "RETURN a.name AS source, b.name AS target",
        ACTED + "RETURN a.id AS source, b.id AS target",
        ACTED + "RETURN a.name AS source, b.title AS target, count(*) AS weight ORDER BY weight",
        ACTED + "RETURN coalesce(a.name, a.title) AS source, coalesce(b.title, b.name) AS target",
        ACTED + "return distinct toLower(a.nick) as `source`, // a, b\n 'AS source,' + b['id'] as target",
        ACTED + "WITH a.name AS x, b.name AS y WHERE x <> '' RETURN x AS source, y AS target",
        ACTED + "WITH a.name AS source, b.name AS target WHERE size(source) = 3 RETURN source, target",
        ACTED + "WITH a.name AS source, b.name AS target WHERE source STARTS WITH '' RETURN *",
        ACTED + "WITH [a, b] AS p RETURN p[0].name AS source, p[1].name AS target",
        ACTED + "WITH {x: a.name, y: b.name} AS row RETURN row.x AS source, row.y AS target",
        ACTED + "RETURN startNode(r).name AS source, endNode(r).name AS target",
        ACTED + "RETURN a.name AS source, coalesce(b.title, a.name) AS target LIMIT 5",
        ACTED + "WITH a, collect(b.title) AS all UNWIND all AS target RETURN a.name AS source, target",
        ACTED + "WITH a.name AS source, b AS a RETURN source AS source, a.title AS target",
        ACTED + "// RETURN b.id AS source\nRETURN a.name AS source, b.title AS target",
        ACTED + "WITH a, b ORDER BY a.name SKIP 0 RETURN a.name AS source, b.title AS target",
        "MATCH (a:Person) RETURN a.name AS source, null AS target UNION "
        "MATCH (a:Movie) RETURN a.title AS source, 'end' AS target",
    ],
)  # fmt: skip
def test_a_value_that_stands_for_two_nodes_is_refused(films, query):
    with pytest.raises(InputError, match=r"fits 2 different nodes .* Return the nodes"):
        films.database.export(Selection(key="name", query=query))


def test_the_refusal_changes_nothing_and_its_advice_gives_the_right_graph(films):
    before, sync = films.dump(), ("sync", "--key", "name", "--query")
    message = films.complaint(*sync, ACTED + "RETURN a.name AS source, b.name AS target")
    assert "'Ray'" in message and films.dump() == before
    films.cli(*sync, ACTED + message.partition("as in ")[2].rstrip("."))
    ranks = films.cypher("MATCH (n {name: 'Ray'}) RETURN n.gr_pagerank ORDER BY n.gr_pagerank")
    assert [rank for (rank,) in ranks] == pytest.approx([1 / 5.7, 1.85 / 5.7])


@pytest.mark.parametrize(
    ("query", "links"),
    [
        ("MATCH (a)-[:KNOWS]->(b) RETURN a.name AS source, b.name AS target", {("Ann", "Ray")}),
        (ACTED + "RETURN 'P' + a.id AS source, 'M' + b.id AS target", {("P1", "M2"), ("P2", "M1")}),
        (KNOWS + "WHERE b.name <> '' WITH a, b AS `the b` RETURN a.name AS source, `the b`.name AS target", {("Ann", "Ray")}),
        (KNOWS + "WHERE EXISTS { (a)-[:ACTED_IN]->() } RETURN a.name AS source, b.name AS target ORDER BY a.name", {("Ann", "Ray")}),
        (KNOWS + "RETURN a.name AS source, b.name AS target UNION "
         "MATCH (x)-[:KNOWS]->(y) RETURN y.name AS source, x.name AS target", {("Ann", "Ray"), ("Ray", "Ann")}),
        (ACTED + "RETURN r.from AS source, r.to AS target", {("x", "y"), ("y", "x")}),
        ("MATCH (p:Person) RETURN p.born AS source, p.city AS target", {("Oslo", "Rome"), ("Bern", "Rome")}),
    ],
)  # fmt: skip
def test_values_that_merge_nothing_are_accepted_without_a_warning(films, query, links, caplog):
    assert set(links_of(films.database.export(Selection(key="name", query=query)))) == links
    assert "cannot be checked" not in caplog.text


def test_values_that_cannot_be_traced_to_nodes_get_a_warning(films):
    query = ACTED + "RETURN a.name + b.name AS source, b.name + a.name AS target"
    assert "cannot be checked" in films.cli("analyze", "--query", query).stderr


def test_a_value_that_may_or_may_not_merge_nodes_gets_a_warning_and_no_refusal(films):
    """The comment hides which `AS source` belongs to which branch."""
    query = KNOWS + "RETURN a.name AS source, b.name AS target // or b.name AS source\n"
    query += "UNION MATCH (x)-[:KNOWS]->(y) RETURN y.name AS source, x.name AS target"
    said = films.cli("analyze", "--key", "name", "--query", query).stderr
    assert "only one, such as 'Ray'" in said


def test_scores_are_not_written_by_a_value_that_another_node_has_too(films):
    query = "MATCH (a)-[:KNOWS]->(b) RETURN a.name AS source, b.name AS target"
    before, sync = films.dump(), ("sync", "--key", "name", "--query", query)
    assert "several nodes" in films.complaint(*sync) and films.dump() == before
    films.cli(*sync, "--label", "Person")
    assert set(films.values("gr_pagerank", "nick")) == {"RAY", "ray"}
