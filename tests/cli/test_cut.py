"""`graphresp cut` as people, programs and models get it."""

import pytest
from support import services
from support.workbench import before_stage, cli, cli_json, complaint

import graphresp
from graphresp import Reading, Settings, TooLargeError, read_graph
from graphresp.analysis import footprint
from graphresp.service.showing import Showing

NODES = """id,:LABEL,office
Ann,User,Oslo
Bob,User,Rome
Cy,User,Oslo
Di,User,
Staff,Group,
Admins,Group,
Server,Computer,Rome
"""
LINKS = """source,target,relation,since
Ann,Staff,MEMBER_OF,2020
Cy,Staff,MEMBER_OF,2021
Bob,Admins,MEMBER_OF,2019
Staff,Server,ADMIN_TO,2022
Staff,Server,CAN_RDP,2018
Server,Bob,HAS_SESSION,2024
"""


@pytest.fixture
def company(file):
    return "--file", file(LINKS, "links.csv"), "--nodes", file(NODES, "nodes.csv")


def test_the_three_parts_in_words(company):
    text = " ".join(
        cli(
            "cut", "User:*", "Admins", *company, "--among", "Group:*", "--among", "Computer:*"
        ).stdout.split()
    )
    assert text.startswith(
        "Cutting Server (Computer) stops 67% of the trips from any of 4 User nodes to Admins. That "
        "leaves 33% of them. 3 of 4 User nodes have a path to Admins."
    )
    assert text.count("today's trips") == 1
    assert "2 of the 3 starts with a path depend on Staff (Group)" in text
    assert text.endswith("A path always remains, since --among allows nothing on Bob → Admins.")
    text = " ".join(cli("cut", "Ann", "Admins", *company, "--show", "office").stdout.split())
    assert "That leaves no path." in text and "Bob (User) office: Rome" in text
    assert "Every path needs Staff (Group), Server (Computer) and Bob (User)." in text


def test_a_start_that_others_need_counts_itself(company):
    found = cli_json("cut", "User:*", "Admins", *company)
    assert [(row["title"], row["cut_off"]) for row in found["chokes"]] == [
        ("Bob", 3),
        ("Staff", 2),
        ("Server", 2),
    ]
    assert [(row["title"], row["left"], row["cut_off"]) for row in found["cuts"]] == [("Bob", 0, 3)]
    pooled = cli_json("cut", "User:*", "Admins", *company, "--pooled")
    assert pooled["cuts"] == [] and pooled["fewest"] is None
    assert "Bob links straight to Admins" in pooled["fewest_reason"]


def test_a_link_is_named_by_its_ends_and_types(company):
    asked = "cut", "Ann", "Admins", *company, "--links", "--show", "since"
    assert "Staff (Group) –ADMIN_TO|CAN_RDP→ Server (Computer)" in cli(*asked).stdout
    [link] = cli_json(*asked, "--among", "HAS_SESSION", "--among", "ADMIN_TO")["fewest"]
    assert (link["source"], link["target"], link["properties"]) == (
        "Server",
        "Bob",
        {"since": 2024},
    )
    found = cli_json(*asked, "--among", "ADMIN_TO")
    assert (
        found["cuts"] == found["chokes"] == []
        and "no link of Ann –MEMBER_OF→ Staff –ADMIN_TO|CAN_RDP→ Server" in found["fewest_reason"]
    )
    found = cli_json(*asked, "--among", "ADMIN_TO", "--without-rel", "CAN_RDP")
    assert [row["source"] for row in found["cuts"]] == ["Staff"]


def test_a_link_goes_both_ways_only_if_it_was_walked_so(file):
    path = file("source,target,relation\na,b,R\nb,c,R\nc,b,S\nc,d,R\n", "links.csv")

    def chokes(**options):
        table = graphresp.cut(read_graph(path, Reading(**options)), "a", "d", links=True).chokes
        return table.set_index("source").loc["b", ["both_ways", "relationships"]].tolist()

    assert chokes() == [False, [{"type": "R", "forward": True}]]
    assert chokes(undirected=True) == [
        True,
        [{"type": "R", "forward": True}, {"type": "S", "forward": False}],
    ]


def test_a_namesake_is_told_apart_by_its_id(file):
    links = file("source,target\n10,1\n1,20\n10,2\n2,20\n", "links.csv")
    nodes = file("id,title\n10,a\n20,z\n1,Room 12\n2,Room 12\n5,q\n", "nodes.csv")
    asked = "cut", "a", "z", "--file", links, "--nodes", nodes
    for options in ((), ("--key", "id", "--caption", "title")):
        assert "cut Room 12 [1] and Room 12 [2]." in cli(*asked, *options).stdout
    assert [row["alias"] for row in cli_json(*asked)["fewest"]] == ["1", "2"]
    assert "Room 12 [2]" in cli(*asked, "--links").stdout


def test_a_link_that_only_leads_back_is_called_a_detour(file):
    path = file("source,target,relation\na,b,X\nb,c,X\nc,z,X\nc,b,Y\n", "links.csv")
    asked = "cut", "a", "z", "--file", path, "--links"
    assert "That is only a detour, and closes no path." in cli(*asked, "--among", "Y").stdout
    assert "detour" not in cli(*asked).stdout + cli(*asked, "--undirected").stdout


def test_pooled_starts_that_no_cut_can_stop_get_advice(file):
    path = file("source,target\na,b\nb,s\ns,z\n", "links.csv")
    text = cli("cut", "a", "z", "--from", "s", "--file", path).stdout
    assert text.startswith("Nothing that may be cut stops a trip") and "add --each." in text


def test_without_a_path_it_says_so(company, tmp_path):
    asked = "cut", "Di", "Admins", *company
    text = cli(*asked, "--report", tmp_path / "r.html").stdout
    assert text.startswith("No path leads from Di to Admins.") and "nothing to cut" in text
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("No path leads") == 1
    assert [cli_json(*asked)[name] for name in ("cuts", "chokes", "fewest")] == [[], [], []]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--among", "MEMBER_OF"), "For links of that type, add --links."),
        (("--among", "Grup:*"), "Nearest: 'Group'"),
        (("--links", "--among", "MEMBEROF"), "Nearest: 'MEMBER_OF'"),
        (("--links", "--among", "Group:*"), "For nodes, leave out --links."),
        (("--top", 0), "--top must be 1 or more"),
    ],
)
def test_bad_input_gets_one_message(company, options, message):
    assert message in complaint("cut", "Ann", "Admins", *company, *options, status=(1, 2))


def test_it_saves_tables_a_figure_and_a_report(company, tmp_path):
    out = tmp_path / "out"
    saving = "--tables", out, "--figures", out, "--report", tmp_path / "r.html"
    cli("cut", "Bob", "Admins", *company, *saving)
    assert {p.name for p in out.iterdir()} == {
        "cut-cuts.csv",
        "cut-chokes.csv",
        "cut-fewest.csv",
        "trace.svg",
    }
    assert "links straight to" in (out / "cut-fewest.csv").read_text(encoding="utf-8")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert report.index("<svg") < report.index("Choke points") < report.index("before anything is")
    assert f"Its source is {company[1]}." in report
    found = graphresp.cut(read_graph(company[1]), "Ann", "Admins")
    assert len(graphresp.write_tables(found, out)) == 3 and "Choke points" in found._repr_html_()
    [figure] = graphresp.write_figures(found, out)
    assert "cut 1: 0% left" in figure.read_text(encoding="utf-8")


def test_the_first_part_is_out_before_the_others_begin(company):
    def interrupt():
        raise KeyboardInterrupt

    graph, printed = read_graph(company[1]), []
    question = graphresp.options.CutQuestion(start="Ann", end="Admins")
    with before_stage("Finding the choke points", interrupt), pytest.raises(KeyboardInterrupt):
        graphresp.analysis.study.cut_in_parts(graphresp.Study(graph), question, printed.append)
    assert [len(first.cuts) for first in printed] == [1]


def test_where_the_rest_does_not_fit_it_gives_the_first_part(company, monkeypatch):
    graph = read_graph(company[1])
    monkeypatch.setattr("graphresp.solver.separating.BYTES_PER_LINK", 1e9)
    found = graphresp.cut(graph, "Ann", "Admins", settings=Settings(memory=1))
    assert len(found.cuts) == 1 and found.chokes is found.fewest is None
    text = cli("cut", "Ann", "Admins", *company, "--memory", 1).stdout
    assert text.startswith("Cutting ") and "do not fit in the memory. They need about" in text
    monkeypatch.setitem(footprint._PER_LINK, False, 5e7)
    with pytest.raises(TooLargeError, match="Cutting links needs"):
        graphresp.cut(graph, "Ann", "Admins", links=True, settings=Settings(memory=1))


def test_over_http_and_mcp(company):
    graph = read_graph(company[1], Reading(nodes=company[3]))
    with services.serving(services.of_graph(graph), showing=Showing(["*"])) as caller:
        for asked, words in (
            ({"from": "User:*", "show": "office"}, ("User:*", "--show", "office")),
            (
                {"from": "Ann", "links": "true", "show": "since"},
                ("Ann", "--links", "--show", "since"),
            ),
            ({"from": "Bob"}, ("Bob",)),
        ):
            ours, theirs = (
                caller.ask("cut", asked | {"to": "Admins"}),
                cli_json("cut", *words, "--to", "Admins", *company),
            )
            assert ours | {"fewest_reason": None} == theirs | {"fewest_reason": None}
        assert "`links=true`" in ours["fewest_reason"]
        assert "links straight" in caller.ask("cut/fewest.csv", {"from": "Bob", "to": "Admins"})
        assert "That leaves no path" in caller.ask(
            "cut/summary.csv", {"from": "Ann", "to": "Admins"}
        )
    with services.agent(*company) as (_, call):
        text = call("cut", start="User:*", end="Admins", among=["Computer:*"])
        assert (
            text.startswith("Cutting Server (Computer) stops 67%")
            and "- 67% | 33% | 2 | Server" in text
        )
