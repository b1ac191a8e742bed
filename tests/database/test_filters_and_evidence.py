"""Queries for ends, filters, evidence and weights by label, on a real Neo4j."""

import json

import neo4j
import pytest
from support import graphs, services

import graphresp
from graphresp import DatabaseError, InputError, Question, Selection, connect
from graphresp.result import as_shown

COMPANY = """
CREATE (ann:User {name: 'Ann', active: true, note: $long, vector: $vector, joined: date('2020-01-02')}),
  (bob:User {name: 'Bob', active: true, tags: ['a', 'b']}), (cy:User {name: 'Cy', active: false}),
  (:User {name: 'Di', active: true}), (staff:Group {name: 'Staff'}), (admins:Group {name: 'Admins'}),
  (ann)-[:MEMBER_OF {since: 2020}]->(staff), (cy)-[:MEMBER_OF {since: 2018}]->(admins),
  (bob)-[:MEMBER_OF {since: 2015, ended_at: 2016}]->(admins),
  (staff)-[:CONTROLS {cost: 5}]->(admins), (staff)-[:CONTROLS {cost: 70, ended_at: 2001}]->(admins),
  (bob)-[:MENTIONS]->(ann)
"""
ARROWS = "--label", "*", "--rel", "*", "--key", "name"
SELECTION = {"labels": "*", "rels": "*", "key": "name"}
LONG = "A page of text. " * 500


@pytest.fixture
def company(neo):
    neo.cypher(COMPANY, long=LONG, vector=[0.25] * 1536)
    return neo


def reaching(neo, *options):
    return {
        row["title"] for row in neo.json("trace", "User:*", "Admins", *ARROWS, *options)["starts"]
    }


def test_a_query_is_a_set_of_starts_or_ends(company):
    before, query = company.dump(), "MATCH (u:User) WHERE u.active RETURN u"
    found = company.json("trace", "--from-query", query, "Admins", *ARROWS)
    assert (found["each"], found["start_set"], found["start"]) == (
        True,
        "User",
        ["Ann", "Bob", "Di"],
    )
    ids = company.database.nodes(query)
    assert sorted(ids) == sorted(
        company.value("MATCH (u:User {active: true}) RETURN collect(elementId(u))")
    )
    ours = graphresp.trace(
        company.database.export(Selection(**SELECTION)), ids, "Admins", each=True
    )
    assert ours.starts.chance.tolist() == [row["chance"] for row in found["starts"]]
    found = company.json(
        "trace", "Bob", "--to-query", "MATCH (g:Group) RETURN collect(g) AS all", *ARROWS
    )
    assert [row["title"] for row in found["ends"]] == ["Admins", "Staff"]
    result = company.cli("trace", "--from-query", query, "Admins", *ARROWS, "--without", "Bob")
    assert "The graph lacks 1 of the 3 nodes" in result.stderr and result.stdout.startswith(
        "1 of 2 User"
    )
    assert company.dump() == before


def test_a_query_for_nodes_does_not_follow_stored_results(company):
    asked = "trace", "--from-query", "MATCH (u:User)-->(:Group) RETURN u", "Admins", *ARROWS
    assert "without a type" in company.cli(*asked).stderr
    company.cli("sync", "--inject", "User:*", "--absorb", "Admins", *ARROWS)
    assert "without a type" in company.complaint(*asked)


def test_a_type_that_a_filter_has_emptied_can_be_left_out(company):
    filtered = "--rel-filter", "type(r) <> 'MENTIONS'", "--without-rel", "MENTIONS"
    assert company.json("trace", "Ann", "Admins", *ARROWS, *filtered)["without_rels"] == [
        "MENTIONS"
    ]
    assert (
        "drops nothing"
        in company.cli("trace", "Ann", "Admins", *ARROWS, "--rel-filter", "r.active IS NULL").stderr
    )


def test_the_answer_says_how_many_have_a_path_along_the_arrows(company):
    company.cypher("MATCH (d {name: 'Di'}), (a {name: 'Admins'}) CREATE (a)-[:CONTROLS]->(d)")
    first, second, *_ = company.cli("trace", "User:*", "Admins").stdout.splitlines()
    assert (
        first.startswith("4 of 4 User nodes have a path")
        and "leads from 3 of 4 User nodes" in second
    )
    found = company.json("trace", "User:*", "Admins", "--without-rel", "MENTIONS")
    steps = {row["title"]: row["steps_along_arrows"] for row in found["starts"]}
    assert steps == {"Ann": 2, "Bob": 1, "Cy": 1, "Di": None}


def test_filters_keep_what_cypher_keeps_and_say_how_much(company, tmp_path):
    assert reaching(company) == {"Ann", "Bob", "Cy"}
    assert reaching(company, "--node-filter", "User=n.active") == {"Ann", "Bob"}
    holding = "--rel-filter", "r.ended_at IS NULL // still holds", "--without-rel", "MENTIONS"
    assert reaching(company, *holding) == {"Ann", "Cy"}
    assert reaching(company, "--rel-filter", "MEMBER_OF=r.since = 2020") == {"Ann", "Bob"}
    captures = "NOT EXISTS { MATCH (a:User)-[:MENTIONS]->(b:User) WHERE a = startNode(r) }"
    assert reaching(company, "--rel-filter", captures) == {"Ann", "Cy"}

    filters = "--node-filter", "User=n.active", "--rel-filter", "r.ended_at IS NULL"
    result = company.cli("trace", "Ann", "Admins", *ARROWS, *filters, "--show", "cost", "--json")
    found = json.loads(result.stdout)
    assert found["filters"] == [
        "The filter n.active keeps 3 of 4 User nodes.",
        "The filter r.ended_at IS NULL keeps 4 of 6 relationships.",
    ]
    assert (
        "ended" in company.cli("trace", "Ann", "Admins", *ARROWS).stderr
        and "Warning" not in result.stderr
    )
    assert found["paths"][0]["step_properties"] == [{}, {"cost": 5}]
    company.cli("export", tmp_path / "s.npz", *ARROWS, *filters)
    from_file = json.loads(
        company.cli("trace", "Ann", "Admins", "--file", tmp_path / "s.npz", "--json").stdout
    )
    assert from_file["filters"] == found["filters"] and from_file["chance"] == found["chance"]
    for query in (found["query"], from_file["query"]):
        drawn = [path.relationships[0] for [path] in company.cypher(query)]
        assert sorted(link.get("cost", 0) for link in drawn) == [0, 5]
    other = "sync", "--file", tmp_path / "s.npz", "--rel-filter", "true"
    assert "only Neo4j can apply" in company.complaint(*other, status=2)


def test_a_filter_leaves_the_directions_and_types_as_they_were_chosen(company):
    whole = company.database.export()
    part = company.database.export(
        Selection(rel_filter={"MENTIONS": "true", "*": "r.ended_at IS NULL"})
    )
    assert graphs.links_of(whole).keys() - graphs.links_of(part).keys() == {
        ("Bob", "Admins"),
        ("Admins", "Bob"),
    }
    assert part.kinds.types == whole.kinds.types and part.labels.sets == whole.labels.sets


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        (
            "--node-filter",
            "n.actve",
            "names the property 'actve', which the database does not have. Nearest: 'active'",
        ),
        ("--rel-filter", "r.endedd IS NULL", "names the property 'endedd'"),
        ("--node-filter", "NOT n:Usr", "names the label 'Usr'"),
        ("--node-filter", "NOT (n)-[:MENTION]->()", "names the type 'MENTION'"),
        (
            "--node-filter",
            "Usr=n.active",
            "is for the label 'Usr', which the graph does not have. Nearest: 'User'",
        ),
        ("--rel-filter", "CONTROL=r.cost > 1", "Nearest: 'CONTROLS'"),
        ("--node-filter", "n.name = 'Zoe'", "keeps none of the 6 nodes"),
        ("--node-filter", "n.active", "and no Group at all"),
        ("--node-filter", "n.active >", "cannot run. Neo4j reported: Invalid input"),
        ("--node-filter", "n.name", "cannot run"),
        (
            "--node-filter",
            "true) DETACH DELETE n WITH 1 AS x WHERE (true",
            "writes to the database",
        ),
        ("--from-query", "MATCH (n:User) DETACH DELETE n RETURN n", "writes to the database"),
        ("--from-query", "MATCH (n:Usr) RETURN n", "Nearest: 'User'"),
        ("--from-query", "MATCH (n:User {name: 'Zoe'}) RETURN n", "returns no node"),
        ("--from-query", "MATCH (n:User) RETURN n.name AS name", "returns a STRING"),
        ("--show", "cots", "Nothing has the property 'cots'. Nearest: 'cost'"),
        ("--show", "Group=active", "No Group has the property 'active'. There are: name."),
        ("--without-rel", "MENTION", "Nearest: 'MENTIONS'"),
        ("--weight", "Usr=active", "not selected or not there. Nearest: 'User'"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(company, option, value, message):
    before = company.dump()
    assert message in company.complaint("trace", "Ann", "Admins", *ARROWS, option, value)
    assert company.dump() == before


def test_show_reads_at_the_time_of_the_answer_and_sends_nothing_long(company):
    with connect(company.server.uri, password=company.server.password) as database:
        study = graphresp.Study(database.export(Selection(**SELECTION)))
        assert study.trace("Bob", "Staff", show="*").paths.properties[0][:2] == [
            {"active": True, "name": "Bob", "tags": ["a", "b"]},
            {
                "active": True,
                "joined": "2020-01-02",
                "name": "Ann",
                "note": f"{LONG[:200]}…",
                "vector": "(1,536 numbers)",
            },
        ]
        company.cypher("MATCH ({name: 'Ann'})-[r:MEMBER_OF]->() SET r.since = 1999")
        assert study.trace("Ann", "Staff", show="since").links.properties[0] == {"since": 1999}
        company.cypher("MATCH (n {name: 'Ann'}) SET n.name = 'Another', n.active = false")
        found = study.trace("Bob", "Staff", show=["active", "since"])
        assert found.paths.properties[0] == [{"active": True}, None, {}]
        assert (
            found.paths.step_properties[0] == [None, None]
            and "a node has changed" in found.property_notes[0]
        )
    if not neo4j.__version__.startswith("5."):  # that driver still works after it is closed
        with pytest.raises(DatabaseError, match="reads the database at the time of the answer"):
            study.trace("Bob", "Staff", show="active")


def test_a_sync_stores_the_trace_and_its_options_but_no_property(company):
    options = (
        "--rel-filter",
        "r.ended_at IS NULL",
        "--without-rel",
        "MENTIONS",
        "--show",
        "User=note",
    )
    query = "MATCH (u:User) WHERE u.name <> 'Bob' RETURN u"
    synced = company.json("sync", "--from-query", query, "--absorb", "Admins", *ARROWS, *options)
    assert (
        company.json("show")["trace"] == synced["trace"]
        and synced["trace"]["starts_with_path"] == 2
    )
    assert "A page" in json.dumps(synced) and "A page" not in str(
        company.cypher("MATCH (a:GrAnalysis) RETURN properties(a)")
    )
    database = company.database
    selection, question = database.selection(), database.show().question
    assert (selection.rel_filter, selection.without_rels) == ("r.ended_at IS NULL", ("MENTIONS",))
    again = graphresp.analyze(database.export(selection), question)
    assert again.trace.starts.title.tolist() == ["Cy", "Ann"] and again.asked == synced["asked"]
    company.cypher("MATCH (n:User) REMOVE n.note")
    assert "No User has the property 'note'" in company.cli("show").stderr

    question = Question(
        inject="User:*", absorb="Admins", without="Cy", without_rels="MENTIONS", each=False
    )
    stored = graphresp.sync(database, question, selection=Selection(**SELECTION))
    assert database.selection().without == ("Cy",) and "Cy" not in company.values(
        "gr_pagerank", "name"
    )
    assert not database.show().trace.each and database.show().trace.starts.equals(
        stored.trace.starts
    )
    with pytest.raises(InputError, match="A batch has one graph"):
        graphresp.batch(database, {"b": question}, selection=Selection(**SELECTION))


def test_cypher_asks_about_sets_and_a_changed_node_shows_no_properties(company):
    with services.exploring(*ARROWS, env=company.env) as (url, _):
        rows = company.cypher(
            "LOAD CSV WITH HEADERS FROM $url + 'api/trace/starts.csv?from=User:*&to=Admins' + "
            "'&without_rel=MENTIONS&show=active' AS row MATCH (n) WHERE elementId(n) = row.element_id "
            "RETURN n.name, toInteger(row.fewest_steps), row.properties",
            url=url,
        )
        assert rows == [
            ["Bob", 1, '{"active": true}'],
            ["Cy", 1, '{"active": false}'],
            ["Ann", 2, '{"active": true}'],
        ]
        company.cypher(
            "MATCH (n {name: 'Bob'}) SET n.name = 'Eve' WITH 1 AS x MATCH (n {name: 'Cy'}) SET n.active = 7"
        )
        asked = {"from": "User:*", "to": "Admins", "without_rel": "MENTIONS", "show": "active"}
        found = services.Caller(url).ask("trace", asked)
        assert [row["properties"] for row in found["starts"]] == [
            None,
            {"active": 7},
            {"active": True},
        ]
        assert found["stale"] and found["starts"][0]["element_id"] is None


PAYMENTS = """
CREATE (a:Bank {name: 'A'}), (b:Bank {name: 'B'}), (c:Bank {name: 'C'}) WITH a, b, c
UNWIND [[a, b, 10], [a, b, 20], [a, b, 30], [a, b, 40], [b, a, 1], [b, a, 2], [a, c, 300]] AS row
WITH row[0] AS payer, row[1] AS paid, row[2] AS amount
CREATE (payer)<-[:ORIGINATOR]-(:Filing {id: amount, amount: amount, day: date('2020-01-01') + duration({days: amount})})-[:BENEFITS]->(paid)
"""
FLOWING = "--label", "*", "--rel", "<ORIGINATOR", "--rel", "BENEFITS>"


def test_a_nodes_property_weighs_its_relationships(neo):
    neo.cypher(PAYMENTS)
    found = neo.json("trace", "A", "Bank:*", *FLOWING, "--weight", "Filing=amount")
    assert {row["title"]: row["share"] for row in found["ends"]} == pytest.approx(
        {"C": 0.75, "B": 0.25}
    )
    selection = Selection(labels="*", rels="*", weight={"Filing": "amount", "BENEFITS": 2})
    assert sorted(neo.database.export(selection).matrix.data)[-2:] == [300, 600]
    for value, message in (("-1", "negative"), ("null", "missing"), ("'x'", "of the type STRING")):
        neo.cypher(f"MATCH (f:Filing {{id: 10}}) SET f.amount = {value}")
        assert message in neo.complaint("trace", "A", "B", *FLOWING, "--weight", "Filing=amount")


def test_payments_each_way_are_two_groups_and_a_stored_trace_keeps_them(neo):
    neo.cypher(PAYMENTS)
    asked = "--inject", "A", "--absorb", "B", "--show", "amount", "--show", "day"
    synced = neo.json("sync", *asked, "--label", "*", "--rel", "*", "--undirected")
    groups = {group["title"]: group["properties"] for group in synced["trace"]["groups"]}
    assert groups["4 Filing"] == {
        "amount": {"count": 4, "sum": 100, "min": 10, "max": 40},
        "day": {"count": 4, "first": "2020-01-11", "last": "2020-02-10"},
    }
    assert groups["2 Filing"]["amount"]["sum"] == 3 and neo.json("show")["trace"] == synced["trace"]
    assert "4 Filing · amount: 100 (sum of 4, each 10 to 40)" in neo.cli("show").stdout
    neo.cypher("MATCH (f:Filing {id: 20}) SET f.id = 21")
    carriers = as_shown(neo.database.show().trace).carriers.set_index("title")
    assert carriers.properties["4 Filing"] is None and carriers.properties["2 Filing"]
