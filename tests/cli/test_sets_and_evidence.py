"""Sets for ends, leaving things out, and evidence, on files."""

import csv
import json
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support import graphs, properties, services
from support.workbench import cli, cli_json, complaint

import graphresp
from graphresp import Graph, InputError, Question, Reading, Settings, Study, read_graph
from graphresp.result.summaries import summarised
from graphresp.service import sources
from graphresp.service.showing import Showing

NODES = """id,name,:LABEL,office,secret
1,Ann,User,Oslo,s1
2,Bob,User;Admin,Rome,s2
3,Cy,User,Oslo,s3
4,Di,User,,s4
5,Staff,Group,,
6,Admins,Group,,
7,Server,Computer,Rome,
"""
LINKS = """source,target,relation,since,cost
1,5,MEMBER_OF,2020-05-01,1
3,5,MEMBER_OF,2021-06-01,2
2,6,MEMBER_OF,2019-01-01,3
5,7,ADMIN_TO,2022-03-04,4
5,7,ADMIN_TO,2018-02-03,5.5
5,7,MENTIONS,2023-01-01,6
7,2,HAS_SESSION,2024-01-01,7
3,4,MENTIONS,2024-01-02,8
3,6,MENTIONS,2024-01-03,9
"""


@pytest.fixture
def company(file):
    return "--file", file(LINKS, "links.csv"), "--nodes", file(NODES, "nodes.csv")


@pytest.fixture
def graph(company):
    return read_graph(company[1], Reading(nodes=company[3]))


def titles(rows):
    return [row["title"] for row in rows]


def test_the_sentence_answers_who_can_reach_and_what_is_reached(company):
    text = cli("trace", "User:*", "Admins", *company).stdout
    assert text.startswith(
        "3 of 4 User nodes have a path to Admins. A random walk gets there most often from Bob, "
        "Ann and Cy."
    )
    assert "starts: 3 with a path; 1 has none" in text
    assert cli("trace", "Cy", "Group:*", *company).stdout.startswith(
        "Cy leads most to Admins (50%) and Staff (50%). A path leads to 2 of 2 Group nodes."
    )
    assert cli("trace", "Group:*", "Ann", *company).stdout.startswith(
        "No path leads from any of 2 Group nodes to Ann. There is one the other way."
    )


def test_a_label_means_each_and_a_list_stays_pooled(company):
    each = cli_json("trace", "user:*", "Admins", *company)
    assert each["each"] and each["start_set"] == "User" and each["starts_with_path"] == 3
    assert [row["chance"] for row in each["starts"]] == pytest.approx(
        [0.85, 0.85**4, (0.85**4 + 0.85) / 3]
    )
    names = [word for name in ("Ann", "Bob", "Cy", "Di") for word in ("--from", name)]
    pooled = cli_json("trace", *names, "--to", "Admins", *company)
    assert "each" not in pooled and titles(pooled["starts"]) == ["Bob", "Cy", "Ann"]
    assert [row["share"] for row in pooled["starts"]] == pytest.approx([0.75, 0.25, 0])
    assert cli_json("trace", "User:*", "Admins", "--pooled", *company)["starts"] == pooled["starts"]
    assert cli_json("trace", *names, "Admins", "--each", *company)["starts"] == each["starts"]
    assert cli_json("trace", "Ann", "Admins", "--from", "Cy", *company)["start"] == ["Ann", "Cy"]
    assert "Name a start and an end" in complaint("trace", "Ann", *company, status=2)
    assert cli_json("trace", "User:*", "Admins", "--quick", *company)["estimate"] is False


def test_which_side_a_node_is_on(graph):
    def sides(start, end, **options):
        found = graphresp.trace(graph, start, end, **options)
        return found.start, found.end

    assert sides("User:*", "Admin:*") == (["Ann", "Cy", "Di"], ["Bob"])
    assert sides("User:*", "Bob") == (["Ann", "Cy", "Di"], ["Bob"])
    assert sides("Cy", "User:*") == (["Cy"], ["Ann", "Bob", "Di"])
    assert sides(["Ann", "Bob"], "Bob", each=True) == (["Ann"], ["Bob"])
    for start, end, message in (
        (["Ann", "Bob"], "Bob", "both start and end"),
        ("Admin:*", "User:*", "Every start is an end too"),
        ("Bob", "Admin:*", "Every end is named as a start"),
        ("Usr:*", "Bob", "No node of the graph has the label 'Usr'. Nearest: 'User'"),
        ([], "Bob", "No start is given"),
    ):
        with pytest.raises(InputError, match=message):
            sides(start, end)


def test_a_node_called_like_a_set_keeps_its_name():
    plain = Graph.from_scipy([[0, 1], [0, 0]], ["User:*", "b"])
    assert graphresp.trace(plain, "User:*", "b").chance == 0.85
    with pytest.raises(InputError, match="this graph has no labels"):
        graphresp.trace(plain, "Group:*", "b")


def test_a_label_stands_for_its_nodes_in_an_analysis(graph, company):
    users = ["Ann", "Bob", "Cy", "Di"]
    for by_label, by_name in (
        ({"inject": "User:*", "absorb": "Admins"}, {"inject": users, "absorb": "Admins"}),
        ({"pump": {"User:*": 2}}, {"pump": dict.fromkeys(users, 2)}),
        ({"members": "User:*"}, {"members": users}),
    ):
        one, other = (graphresp.analyze(graph, Question(**each)) for each in (by_label, by_name))
        assert one.scores.equals(other.scores) and one.g_r.equals(other.g_r)
    one, other = (graphresp.analyze(graph, settings=Settings(seeds=s)) for s in ("User:*", users))
    assert one.scores.equals(other.scores)
    found = cli_json("analyze", "--inject", "User:*", "--absorb", "Admins", *company)
    assert found["asked"] == "Inject at 4 User nodes; absorb at Admins." and found["trace"]["each"]
    with pytest.raises(InputError, match="two single nodes"):
        graphresp.analyze(graph, Question(link=["User:*", "Admins"]))


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("weight", [None, "cost"])
def test_leaving_a_type_out_is_as_if_the_file_lacked_it(file, tmp_path, weight, undirected):
    def read(text, name):
        reading = Reading(nodes=file(NODES, "nodes.csv"), weight=weight, undirected=undirected)
        return read_graph(file(text, name), reading)

    whole = read(LINKS, "whole.csv")
    rest = read("".join(x for x in LINKS.splitlines(True) if "MENTIONS" not in x), "rest.csv")
    study, omissions = Study(whole), {"without_rels": "MENTIONS"}
    ours, theirs = (
        study.trace("User:*", "Admins", **omissions),
        graphresp.trace(rest, "User:*", "Admins"),
    )
    assert ours.without_rels == ["MENTIONS"] and study.trace("Cy", "Di").chance > 0
    for name in ("starts", "carriers", "links", "paths", "patterns"):
        pd.testing.assert_frame_equal(getattr(ours, name), getattr(theirs, name))
    pd.testing.assert_frame_equal(
        study.influence("Bob", **omissions), graphresp.influence(rest, "Bob")
    )
    analysis = study.analyze(Question(members=["Ann", "Admins"], **omissions))
    assert analysis.asked.endswith("The graph is without MENTIONS links.")
    assert np.allclose(analysis.scores.pagerank, graphresp.analyze(rest).scores.pagerank)
    assert study.explain(analysis, "Ann", "Admins").relationships[0][1] == [
        {"type": "ADMIN_TO", "forward": True}
    ]


def test_leaving_a_type_out_keeps_an_edit_of_the_matrix(company):
    graph = read_graph(company[1], Reading(nodes=company[3], weight="cost"))
    study, (staff, server, cy) = Study(graph), map(graph.find, ("Staff", "Server", "Cy"))
    assert study.trace("Cy", "Admins", without_rels="MENTIONS").chance > 0
    graph.matrix[staff, server] *= 2
    graph.matrix[cy, staff] = 0
    assert study.trace("Cy", "Admins", without_rels="MENTIONS").chance == 0
    rest = graphresp.graph.model.omitting(
        graph, graphresp.options.Omissions(without_rels="MENTIONS")
    )
    assert graphs.links_of(rest)["Staff", "Server"] == pytest.approx(2 * 9.5)


def test_a_snapshot_remembers_what_was_left_out(company, tmp_path):
    omissions, path = ("--without-rel", "MENTIONS", "--without", "Admin:*"), tmp_path / "s.npz"
    cli("export", path, *company, *omissions)
    assert int(np.load(path)["graphresp_format"]) == 5
    text = cli("trace", "User:*", "Admins", "--file", path, *omissions[:2]).stdout
    assert "No path leads" in text and "The graph is without Admin:* and MENTIONS links." in text
    assert "a snapshot keeps none" in complaint(
        "trace", "Ann", "Staff", "--file", path, "--show", "x"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            ("--without-rel", "MENTION"),
            "No link of the graph has the type 'MENTION'. Nearest: 'MENTIONS'.",
        ),
        (("--without", "Grup:*"), "No node of the graph has the label 'Grup'. Nearest: 'Group'."),
        (("--without", "User:*"), "The graph is without User:*."),
        (
            [f"--without-rel={t}" for t in ("MENTIONS", "MEMBER_OF", "ADMIN_TO", "HAS_SESSION")],
            "leaves no link",
        ),
        (("--show", "sinse"), "The file has no column 'sinse' to show. Nearest: 'since'."),
        (("--show", "Usr=office"), "There is no label or type 'Usr' to show. Nearest: 'User'."),
        (("--node-filter", "n.active"), "only Neo4j can apply"),
    ],
)
def test_bad_input_gets_one_message(company, options, message):
    assert message in complaint("trace", "Ann", "Admins", *company, *options, status=(1, 2))


def test_columns_are_shown_on_nodes_and_steps_and_kinds_are_not_mixed(company, tmp_path):
    asked = (
        "trace",
        "Ann",
        "Admins",
        *company,
        "--show",
        "User=office",
        "--show",
        "since",
        "--show",
        "cost",
    )
    found = cli_json(*asked, "--tables", tmp_path)
    [path] = found["paths"]
    assert path["properties"] == [{"office": "Oslo"}, {}, {}, {"office": "Rome"}, {}]
    assert path["step_properties"][:2] == [
        {"since": "2020-05-01", "cost": 1},
        {
            "since (–ADMIN_TO→)": {"count": 2, "first": "2018-02-03", "last": "2022-03-04"},
            "cost (–ADMIN_TO→)": {"count": 2, "sum": 9.5, "min": 4, "max": 5.5},
            "since (–MENTIONS→)": "2023-01-01",
            "cost (–MENTIONS→)": 6,
        },
    ]
    with (tmp_path / "trace-carriers.csv").open(encoding="utf-8") as file:
        cells = {row["title"]: json.loads(row["properties"]) for row in csv.DictReader(file)}
    assert cells == {"Staff": {}, "Server": {}, "Bob": {"office": "Rome"}}
    text = cli(*asked, "--without-rel", "MENTIONS").stdout
    assert (
        "Staff –ADMIN_TO→ Server · since: 2018-02-03 to 2022-03-04; cost: 9.5 (sum of 2, each 4 to 5.5)"
        in text
    )
    assert (
        "Nothing in this answer has 'Group=office'."
        in cli(*asked[:7], "--show", "Group=office").stdout
    )
    assert (
        "secret" not in json.dumps(found) and "properties" not in cli_json(*asked[:7])["paths"][0]
    )


def test_a_step_shows_the_rows_that_it_walks(file):
    path = file("from,to,sum\na,b,1\nb,a,20\nb,c,300\n", "payments.csv")

    def steps(start, end, **options):
        graph = read_graph(path, Reading(**options))
        return graphresp.trace(graph, start, end, show="sum").paths.step_properties[0]

    assert steps("a", "c") == [{"sum": 1}, {"sum": 300}]
    assert steps("c", "a", reverse=True) == [{"sum": 300}, {"sum": 1}]
    assert steps("a", "c", undirected=True) == [{"sum (←)": 20, "sum (→)": 1}, {"sum": 300}]


def test_a_nodes_column_weighs_its_links(file):
    links = file("source,target\nA,p1\np1,B\nA,p2\np2,C\n", "links.csv")
    nodes = file("id,:LABEL,amount\nA,Bank,\nB,Bank,\nC,Bank,\np1,Pay,10\np2,Pay,30\n", "nodes.csv")
    asked = (
        "trace",
        "A",
        "Bank:*",
        "--file",
        links,
        "--nodes",
        nodes,
        "--show",
        "amount",
        "--weight",
    )
    ends = cli_json(*asked, "Pay=amount")["ends"]
    assert {row["title"]: row["share"] for row in ends} == pytest.approx({"C": 0.75, "B": 0.25})
    assert "'amount' is missing, negative or no number on 3 Bank nodes" in complaint(
        *asked, "Bank=amount"
    )
    assert "Nearest: 'Pay'" in complaint(*asked, "Pai=amount")
    assert "Nearest: 'amount'" in complaint(*asked, "Pay=amout")
    odd = read_graph(file("source,target,a=b\nx,y,4\n", "odd.csv"), Reading(weight="a=b"))
    assert graphs.links_of(odd) == {("x", "y"): 4}


def test_a_number_that_may_have_grouped_digits_is_not_summed(file):
    graph = read_graph(file("from;to;sum\na;b;1.200\na;b;300\n", "payments.csv"))
    found = graphresp.trace(graph, "a", "b", show="sum").links.properties[0]
    assert found == {"sum": {"count": 2, "values": ["1.200", 300], "distinct": 2}}


def test_each_format_with_attributes_shows_them_and_long_ones_are_cut(file, tmp_path):
    network, long = nx.DiGraph(), "word " * 1000
    network.add_nodes_from([("a", {"city": "Oslo"}), ("b", {"city": long})])
    network.add_edge("a", "b", amount=2.5)
    for write, name in (
        (nx.write_graphml, "g.graphml"),
        (nx.write_gexf, "g.gexf"),
        (nx.write_gml, "g.gml"),
    ):
        write(network, tmp_path / name)
        found = graphresp.trace(read_graph(tmp_path / name), "a", "b", show=["city", "amount"])
        assert found.paths.properties[0] == [{"city": "Oslo"}, {"city": long[:200] + "…"}]
        assert found.links.properties[0] == {"amount": 2.5}
    rows = {"source": ["a"], "target": ["b"], "vector": [[0.5] * 768], "odd": [float("inf")]}
    pd.DataFrame(rows | {"day": [pd.Timestamp("2020-02-03")]}).to_parquet(tmp_path / "g.parquet")
    [link] = cli_json("trace", "a", "b", "--file", tmp_path / "g.parquet", "--show", "*")["links"]
    assert link["properties"] == {
        "vector": "(768 numbers)",
        "odd": "inf",
        "day": "2020-02-03T00:00:00",
    }


def test_a_graph_that_was_pickled_has_no_source(graph):
    copy = pickle.loads(pickle.dumps(graph))
    assert copy.fingerprint == graph.fingerprint
    with pytest.raises(InputError, match="no properties for `show`"):
        graphresp.trace(copy, "Ann", "Bob", show="office")


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("amount", [0.1] * 10, {"sum": 1.0, "min": 0.1, "max": 0.1}),
        ("year", [2015, 2010], {"first": 2010, "last": 2015}),
        ("createdAt", [5, 3], {"first": 3, "last": 5}),
        ("timestamp_ms", [5, 3], {"first": 3, "last": 5}),
        ("whencreated", [5, 3], {"first": 3, "last": 5}),
        ("number_of_transactions", [5, 3], {"sum": 8, "min": 3, "max": 5}),
        ("accountNo", [7, 9], {"values": [7, 9], "distinct": 2}),
        ("account_id", [7, 7, 9], {"values": [7, 9], "distinct": 2}),
        ("when", ["Mar 25, 2015", "Apr 1, 2014"], {"first": "Apr 1, 2014", "last": "Mar 25, 2015"}),
        ("when", ["2/01/2020", "1/02/2020"], {"values": ["1/02/2020", "2/01/2020"], "distinct": 2}),
        (
            "when",
            ["2020-01-01T01:00+05:00", "2019-12-31T23:00Z"],
            {"first": "2020-01-01T01:00+05:00", "last": "2019-12-31T23:00Z"},
        ),
        ("amount", [1, "n/a"], {"values": [1, "n/a"], "distinct": 2}),
    ],
)
def test_only_what_can_be_summed_or_ordered_is(name, values, expected):
    found = summarised([{name: value} for value in values] + [{}])
    assert found == {name: {"count": len(values)} | expected}


def test_parallel_payments_are_one_row_and_one_box(file, tmp_path):
    rows = [f"A,p{n},FROM\np{n},B,TO\n" for n in range(30)]
    links = file("source,target,relation\n" + "".join(rows) + "A,C,OWNS\nC,B,OWNS\n", "links.csv")
    rows = [f"p{n},Payment,{n},2020-01-{n + 1:02}\n" for n in range(30)]
    nodes = file(
        "id,:LABEL,amount,day\nA,Bank,,\nB,Bank,,\nC,Bank,,\n" + "".join(rows), "nodes.csv"
    )
    asked = (
        "trace",
        "A",
        "B",
        "--file",
        links,
        "--nodes",
        nodes,
        "--show",
        "amount",
        "--show",
        "day",
    )
    text = cli(*asked, "--figures", tmp_path, "--report", tmp_path / "r.html").stdout
    assert text.startswith(
        "Of the trips from A to B, 97% pass one of 30 Payment nodes and 3.2% pass C."
    )
    assert (
        "30 Payment · amount: 435 (sum of 30, each 0 to 29); day: 2020-01-01 to 2020-01-30" in text
    )
    for name in ("trace.svg", "r.html"):
        content = (tmp_path / name).read_text(encoding="utf-8")
        assert ">30 Payment<" in content and ">p1<" not in content
    found = cli_json(*asked, "--top", 50)
    [group] = found["groups"]
    assert len(found["carriers"]) == 31 and group["properties"]["amount"]["sum"] == 435
    assert (group["source"], group["count"], group["target"]) == ("A", 30, "B")


def test_sets_and_evidence_over_http(company, graph):
    source = sources.of_files([company[1], company[3]], lambda: graph)
    with services.serving(source, showing=Showing(is_limited=False)) as caller:
        asked = {"from": "User:*", "to": "Admins", "without_rel": "MENTIONS", "show": "office"}
        words = (
            "trace",
            "User:*",
            "Admins",
            *company,
            "--without-rel",
            "MENTIONS",
            "--show",
            "office",
        )
        assert caller.ask("trace", asked) == cli_json(*words)
        assert caller.ask("trace/starts.csv", asked).count("\n") == 4
        pooled = caller.ask("trace", {"from": ["Ann", "Cy"], "to": "Admins", "each": "false"})
        assert titles(pooled["starts"]) == ["Ann", "Cy"]
        company[3].write_text(NODES.replace("Oslo", "Bergen"))
        found = caller.ask("trace", asked)
        assert found["starts"][1]["properties"] == {"office": "Bergen"} and found["stale"]
        members = caller.ask("analyze", {"member": "User:*", "show": "office"})["subset"]
        assert [row["properties"].get("office") for row in members] == [
            "Bergen",
            "Rome",
            "Bergen",
            None,
        ]
        for name in ("from_query", "node_filter", "rel_filter", "query"):
            reply = caller.request("api/trace", asked | {name: "true"})
            assert reply.status_code == 400 and f"no parameter '{name}'" in reply.text


@pytest.mark.parametrize(
    ("named", "asked", "granted"),
    [
        (["office"], [], ["office"]),
        (["*"], [], []),
        (["*"], ["secret", "User=*"], ["secret", "User=*"]),
        (["User=office", "cost"], ["*"], ["User=office", "cost"]),
        (["User=office"], ["office"], ["User=office"]),
        (["User=*"], ["secret"], ["User=secret"]),
        (["User=office"], ["Group=office"], None),
        (["office"], ["office", "secret"], None),
        ([], ["*"], None),
    ],
)
def test_a_caller_gets_only_what_was_named_at_the_start(named, asked, granted):
    if granted is None:
        with pytest.raises(InputError, match="is not given out"):
            Showing(named).granted(asked)
    else:
        assert Showing(named).granted(asked) == tuple(granted)


def test_all_properties_of_a_label_allow_only_those_that_it_has():
    showing, has = Showing(["User=office", "Group=*"]), {"User=office", "Group=size"}.__contains__
    assert showing.granted(["office", "size"], has) == ("User=office", "Group=size")
    with pytest.raises(InputError, match="is not given out"):
        showing.granted(["secret"], has)


def test_mcp_and_a_fixed_token_show_nothing_unasked(company):
    with services.agent(*company, "--show", "User=office") as (_, call):
        text = call("trace", start="User:*", end=["Admins"], without_rel=["MENTIONS"])
        assert text.startswith("3 of 4 User nodes have a path") and "Bob (Admin" in text.replace(
            "User:", ""
        )
        assert "office: Rome" in text and "s2" not in call(
            "trace", start="Bob", end="Admins", show=["*"]
        )
        assert "is not given out" in call("trace", True, start="Bob", end="Admins", show=["secret"])
        assert "No node is called '[1]'" in call("trace", True, start="[1]", end="Admins")
    with services.exploring(*company, env={"GRAPHRESP_TOKEN": "a" * 20}) as (url, _):
        caller, asked = services.Caller(url), {"from": "Bob", "to": "Admins", "show": "secret"}
        assert "is not given out" in caller.refusal("trace", asked)
        for address in ("stage/0", "stage/1", "report.html"):
            reply = caller.request(address, asked)
            assert reply.ok and "secret:" not in reply.text
        clicked = caller.request("details", {"a": "Bob"} | asked).text
        assert "No properties are given out" in clicked and "Rome" not in clicked


def test_the_filings_between_two_banks_of_the_fincen_files(data, tmp_path):
    nodes, relationships = properties.records(data, "fincen")
    ends = {
        kind: {r["start"]["id"]: r["end"]["id"] for r in relationships if r["label"] == kind}
        for kind in ("ORIGINATOR", "BENEFITS")
    }
    links = [(bank, filing) for filing, bank in ends["ORIGINATOR"].items()] + list(
        ends["BENEFITS"].items()
    )
    with (tmp_path / "links.csv").open("w", newline="") as file:
        csv.writer(file).writerows([("source", "target"), *links])
    with (tmp_path / "nodes.csv").open("w", newline="") as file:
        rows = (
            (n["id"], n["labels"][0], *map(n["properties"].get, ("amount", "begin"))) for n in nodes
        )
        csv.writer(file).writerows([("id", ":LABEL", "amount", "begin"), *rows])
    graph = graphresp.read_graph(
        tmp_path / "links.csv", graphresp.Reading(nodes=tmp_path / "nodes.csv")
    )
    group = graphresp.trace(graph, 6635, "Entity:*", show=["amount", "begin"]).groups.iloc[0]
    filings = [
        nodes[int(filing)]["properties"]
        for filing, bank in ends["ORIGINATOR"].items()
        if bank == "6635" and ends["BENEFITS"][filing] == str(group.target)
    ]
    assert group.title == f"{len(filings)} Filing" == "72 Filing"
    assert group.properties["amount"]["sum"] == pytest.approx(
        sum(each["amount"] for each in filings)
    )
    assert group.properties["begin"]["last"] == max(each["begin"] for each in filings)
