"""What an answer says about a database as its owner knows it: directions, facts and names."""

import json
import shlex

import pytest
from support.workbench import suggested

from graphresp import Selection, read_graph
from graphresp.graph import twins
from graphresp.graph.model import described, directory
from graphresp.result import records

DIRECTORY = """CREATE (g:Group:HighValue {name: 'admins'}), (h:Group {name: 'staff'}),
(u:User {name: 'eve'}), (v:User:HighValue {name: 'root'}), (w:User {name: 'joe'}),
(:Group {name: 'none'}), (g)-[:CONTROLS]->(u), (v)-[:MEMBER_OF]->(g), (u)-[:MEMBER_OF]->(h)"""
HASH = "0123456789abcdef" * 8


def titles(graph):
    return set(graph.titles_of(range(graph.nodes)))


def test_where_it_chose_both_ways_it_says_whether_a_path_follows_the_arrows(neo, tmp_path):
    neo.cypher(DIRECTORY)
    neo.cli("export", snapshot := tmp_path / "snapshot")
    neo.cli("sync", "--inject", "eve", "--absorb", "admins", "--yes")
    for command in (("trace", "eve", "admins"), ("trace", "eve", "admins", "--file", snapshot), ("show",)):  # fmt: skip
        first, second = neo.cli(*command).stdout.splitlines()[:2]
        assert first.endswith("100% take the direct link against its arrow.")
        assert second.startswith("No path follows the arrows") and "--rel '*'" in second
    assert "A path of 3 steps follows the arrows" in neo.cli("trace", "root", "staff").stdout
    assert neo.json("trace", "eve", "admins")["along_arrows"] is False
    assert "arrows" not in neo.cli("trace", "eve", "admins", "--undirected").stdout
    directed = neo.cli("trace", "eve", "admins", "--rel", "*").stdout
    assert directed.startswith("No path leads") and "not that eve reaches admins" in directed


def test_a_stray_label_or_type_is_named_as_the_cause_of_both_ways(neo):
    neo.ring(20, "Paper")
    neo.cypher("CREATE (:Config {title: 'c'})")
    assert "only because 1 node has the label Config." in neo.cli("trace", "n8", "n1").stderr
    neo.cypher("MATCH (n:Config) SET n:Paper")
    assert "only because 1 node has the label Config." in neo.cli("trace", "n8", "n1").stderr
    neo.cypher("MATCH (c:Config), (n {title: 'n0'}) DELETE c CREATE (n)-[:SEE]->(n)")
    assert "only because 1 relationship has the type SEE." in neo.cli("trace", "n8", "n1").stderr


def test_facts_that_have_ended_or_are_denied_get_one_line(neo):
    neo.cypher(
        "CREATE (a:E {name: 'a'})-[:R {weight: 2, negated: false, valid_to: date('2999-12-31'), expires_at: 4102444800}]->"
        "(b:E {name: 'b'})"
    )
    assert "Warning" not in neo.cli("trace", "a", "b").stderr
    neo.cypher(
        "MATCH (a {name: 'a'}), (b {name: 'b'}) CREATE (a)-[:S {invalid_at: datetime('2020-01-01')}]->(b), "
        "(a)-[:S {negated: true, weight: -1}]->(b), (a)-[:S {weight: -0.5}]->(b)"
    )
    [line] = [line for line in neo.cli("trace", "a", "b").stderr.splitlines() if "Warning" in line]
    assert "'invalid_at' is set on 1 link, and 'negated' is true on 1 link" in line
    assert "'weight' is negative on 2 links" in line and "valid_to" not in line
    assert "Warning" not in neo.cli("trace", "a", "b", "--rel", "R").stderr
    for command in (("sync", "--inject", "a", "--absorb", "b", "--yes"), ("show",)):
        assert neo.cli(*command).stderr.count(line) == 1


def test_a_file_and_a_database_doubt_the_same_values(neo, file):
    """The rule is evaluated in Cypher for the one, and in Arrow for the other."""
    values = [
        "true",
        "YES",
        "1",
        "0",
        "-1",
        "-0.5",
        "-0",
        "-2e3",
        "No",
        "null",
        "soon",
        "2020-01-01",
    ]
    values += ["2999-01-01", "1500000000", "4102444800", "4102444800000", "99991231", "31/12/9999"]
    names = ["active", "invalid_at", "negated", "rating"]
    values = [value for n, value in enumerate(values, 1) for _ in range(n)]  # so few errors cancel
    neo.cypher(
        "CREATE (a:E {name: 'a'}), (b:E {name: 'b'}) WITH a, b UNWIND $rows AS row CREATE (a)-[r:R]->(b) SET r = row",
        rows=[dict.fromkeys(names, value) for value in values],
    )
    rows = [["source", "target", *names], *(["a", "b", *[value] * 4] for value in values)]
    doubts = read_graph(file("\n".join(map(",".join, rows)))).origin.doubts
    assert neo.database.export().origin.doubts == doubts and all(name in doubts for name in names)


@pytest.mark.parametrize("option", ["--rel=-CONTROLS", "--rel=!controls", "--rel=*,-CONTROLS"])
def test_advice_on_a_negated_type_is_all_the_others(neo, option):
    neo.cypher(DIRECTORY)
    advice = suggested(neo.complaint("trace", "root", "admins", option))
    assert [advice[n + 1] for n, word in enumerate(advice) if word == "--rel"] == ["MEMBER_OF"]


def test_what_is_stored_of_a_trace_says_how_large_a_part_it_is(neo):
    neo.cypher(
        "CREATE (a:Bank {name: 'A'}), (b:Bank {name: 'B'}) WITH a, b UNWIND range(1, 72) AS i "
        "CREATE (a)<-[:ORIGINATOR]-(:Filing {id: i})-[:BENEFITS]->(b)"
    )
    ways = ("--rel", "<ORIGINATOR", "--rel", "BENEFITS>")
    part = "the ways of 11% of the trips"  # 8 of 72
    assert neo.cli("sync", "--inject", "A", "--absorb", "B", *ways, "--yes").stdout.count(part) == 2
    for command in (("show",), ("browse", "--trace"), ("trace", "A", "B", *ways)):
        assert part in neo.cli(*command).stdout
    for query in ("trace", "carriers"):
        assert neo.json("query", query)["rows"][0]["inside"] == pytest.approx(8 / 72)


def test_people_have_their_full_names_and_earlier_names_still_find_them(neo):
    neo.cypher(
        "CREATE (a:Person {id: 1, name: 'Todd', surname: 'Ryan'}), (b:Person {id: 2, name: 'Ryan', surname: 'Li'}), "
        "(c:Person {id: 3, name: 'Cher'}), (d:Clerk {id: 1, firstName: 'Ida', lastName: 'Wu', username: 'iw'}), "
        "(e:Author {id: 1, name: 'Max Roy', lastName: 'Roy'}), (a)-[:R]->(b)-[:R]->(c)-[:R]->(d)-[:R]->(e)"
    )
    graph = neo.database.export()
    assert titles(graph) == {"Todd Ryan", "Ryan Li", "Cher", "Ida Wu", "Max Roy"}
    earlier = ["Todd", "Ryan", "Person:Todd", "todd (Person)", "Wu", "Person:1"]
    found = graph.titles_of([graph.find(name) for name in earlier])
    assert found == ["Todd Ryan", "Ryan Li", "Todd Ryan", "Todd Ryan", "Ida Wu", "Todd Ryan"]
    assert graph.search("Li").title[0] == "Ryan Li"
    synced = neo.cli("sync", "--member", "Todd", "--member", "Cher", "--inject", "Todd", "--yes")
    assert "--caption Person=name,surname" in synced.stderr
    assert titles(graph) == {row["title"] for row in neo.json("query", "surprising")["rows"]}
    assert neo.json("explain", "Todd", "Cher")["paths"][0]["titles"][1] == "Ryan Li"


def test_a_full_name_takes_no_name_away_and_replaces_no_other(neo):
    neo.cypher(
        "CREATE (a:Author {id: 'a', givenName: 'Ada', familyName: 'Byron'})-[:R]->"
        "(:Firm {id: 'f', name: 'Acme', firstName: 'Wile', lastName: 'Coyote'})-[:R]->"
        "(:Person {id: 'p', name: 'Jordan', surname: 'Smith'})-[:R]->(:Land {id: 'l', name: 'Jordan'}), "
        "(:Family {id: 's', name: 'Simpson'}) FOREACH (name IN ['Bart', 'Lisa', 'Maggie'] | "
        "CREATE (:Kid {id: size(name) + name, firstName: name, lastName: 'Simpson'}))"
    )
    graph = neo.database.export()
    found = graph.titles_of([graph.find(name) for name in ("Byron", "Acme", "Bart", "Simpson")])
    assert found == ["Ada Byron", "Acme", "Bart Simpson", "Simpson"]
    assert "'Jordan Smith'" in neo.complaint("trace", "Jordan", "Acme")
    [land] = records(described(graph, [graph.find("Land:Jordan")]))
    assert twins.namer(directory(graph))(land) == "Land:Jordan"


def test_a_label_that_most_nodes_have_hides_no_other(neo):
    neo.cypher("CREATE CONSTRAINT FOR (n:Thing) REQUIRE n.name IS UNIQUE")
    neo.cypher(
        "CREATE (:Thing:User {name: 'u'})-[:IN]->(:Thing:Group {name: 'g'})-[:OWNS]->"
        "(:Thing:Host {name: 'h'}), (:Meta {name: 'version'})"
    )
    assert "Thing:User –IN→ Thing:Group –OWNS→ Thing:Host" in neo.cli("trace", "u", "h").stdout
    neo.cypher("MATCH (n:Meta) DELETE n")
    assert "is User –IN→ Group –OWNS→ Host" in neo.cli("trace", "u", "h").stdout


def test_a_key_of_two_properties_keeps_the_id_that_found_a_node(neo):
    neo.cypher("CREATE CONSTRAINT FOR (n:Line) REQUIRE (n.orderId, n.line) IS UNIQUE")
    neo.cypher(
        "UNWIND [[7, 1], [7, 2], [8, 1]] AS pair "
        "CREATE (n:Line {orderId: pair[0], line: pair[1]})-[:R]->(n)"
    )
    result = neo.cli("find", "Line 8", "--json")
    options = shlex.split(result.stderr.partition("database: ")[2].splitlines()[0])
    assert neo.json("find", "Line 8", *options) == json.loads(result.stdout)
    graph = neo.database.export()
    assert graph.find("8") == graph.find("Line 8") == graph.find("Line 8 1")


def test_captions_are_joined_by_commas_and_tried_in_turn(neo):
    neo.cypher(
        "CREATE (:P {id: 1, a: 'x', b: 'y', `a,c`: 'literal', c: 'z'})-[:R]->(:P {id: 2, b: 'w'})"
    )
    for caption, shown in [
        ("P=b,a", {"y x", "w"}), (["a", "b"], {"x", "w"}), (["P=c", "P=a, b"], {"z", "w"}),
        ("a,c", {"literal", "P 2"}), (["nowhere", "b"], {"y", "w"}),
    ]:  # fmt: skip
        assert titles(neo.database.export(Selection(caption=caption))) == shown
    found = neo.json("trace", "y", "w", "--caption", "a", "--caption", "b")
    assert (found["start"], found["end"]) == (["x"], ["w"])
    neo.cypher("MATCH ()-[r]->() SET r.a = 1, r.b = 2")
    assert "No link has the property 'a,b'" in neo.complaint("analyze", "--weight", "a,b")
    assert "'a,d'" in neo.complaint("find", "x", "--caption", "a,d")


def test_a_short_text_beats_a_bare_id_but_no_time_hash_or_secret_does(neo):
    neo.cypher(
        "UNWIND [1, 2, 3] AS i CREATE (:Phone {id: i, phoneNo: '0-(070)893-' + i}), "
        "(:Place {id: 'p' + i, address: i + ' High St', zip: 'Z' + i}), "
        "(:Call {id: i, at: '0' + i + '/08/2017', seen: 'Mar ' + i + ', 2015', ref: randomUUID(), "
        "sum: i + '.5', status: 's' + i, password: 'pw' + i, pass: 'p' + i + '!'}), (:Port {code: 'AB' + 'CDE', city: 'c' + i}), "
        "(:Chunk {id: i + $hash, text: $long + i}), (:User {mail: i + '@x'})-[:R]->(:Login {id: i, email: i + '@x'})",
        hash=HASH,
        long="word " * 99,
    )
    graph = neo.database.export()
    chunk = "Chunk 10123456…cdef"
    assert titles(graph) >= {"0-(070)893-1", "1 High St", "Call 1", "Login 1", chunk}
    assert graph.find("Phone 1") == graph.find("0-(070)893-1")
    assert graph.find(chunk) == graph.find(f"Chunk 1{HASH}") == graph.find(f"1{HASH}")
    assert graph.titles_of([graph.find("1@x")]) == ["User 1@x"]
    matches = neo.json("find", "call")["matches"]
    assert [match["title"] for match in matches] == ["Call 1", "Call 2", "Call 3"]


def test_names_from_rdf_are_titles(neo):
    neo.cypher(
        "CREATE (a:Resource:City {uri: 'u1', rdfs__label: ['Wien@de', 'Vienna@en-GB']}), "
        "(b:Resource:City {uri: 'u2', skos__prefLabel: ['Graz']}), (c:Resource {uri: 'u3', rdfs__label: 'Austria'}), "
        "(:Resource {uri: 'u4'}), (a)-[:in]->(c)<-[:in]-(b)"
    )
    graph = neo.database.export()
    assert titles(graph) == {"Vienna", "Graz", "Austria", "Resource u4"}
    assert graph.find("Wien") == graph.find("Vienna") and graph.search("Graz").label[0] == "City"


def test_constraints_give_a_pair_for_a_key_and_the_label_that_says_what_a_node_is(neo, tmp_path):
    neo.cypher(DIRECTORY)
    neo.cypher(
        "MATCH (u {name: 'eve'}) UNWIND [[7, 1], [7, 2], [8, 1]] AS pair "
        "CREATE (u)-[:HAS]->(:Line {order: pair[0], number: pair[1]})"
    )

    def labels():
        graph = neo.database.export()
        return dict(described(graph, range(graph.nodes))[["title", "label"]].values)

    assert labels().items() >= {"admins": "Group:HighValue", "root": "User:HighValue"}.items()
    neo.cypher("CREATE CONSTRAINT FOR (n:Group) REQUIRE n.name IS UNIQUE")
    neo.cypher("CREATE CONSTRAINT FOR (n:Line) REQUIRE (n.order, n.number) IS UNIQUE")
    assert labels().items() >= {"admins": "Group", "root": "User:HighValue", "Line 7 2": "Line"}.items()  # fmt: skip
    neo.cli("export", snapshot := tmp_path / "snapshot")
    asked = ("--inject", "HighValue:admins", "--absorb", "Line 7 2", "--file", snapshot, "--yes")
    synced = neo.cli("sync", *asked, "--json")
    assert json.loads(synced.stdout)["written"]["skipped"] == 0
    assert "Group –CONTROLS→ User –HAS→ Line" in neo.cli("show").stdout
    shown = {row["title"]: row["label"] for row in neo.json("query", "surprising")["rows"]}
    assert shown.items() >= {"admins": "Group", "root": "User:HighValue", "7 2": "Line"}.items()
    assert neo.cypher(neo.json("trace", "root", "eve", "--file", snapshot)["query"])
