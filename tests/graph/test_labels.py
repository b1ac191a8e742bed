"""Labels and types in files and snapshots, twins, and leaving nodes out."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.graphs import links_of
from support.workbench import cli, cli_json, complaint

import graphresp
from graphresp import InputError, Reading, Selection, read_graph, write_snapshot
from graphresp.graph import twins
from graphresp.graph.model import described, directory

APOC = """"_id","_labels","name","title","productName","_start","_end","_type"
"0",":Person:Actor","Ray","","",,,
"1",":Movie","","Ray","",,,
"2",":Person","Ann","","",,,
"3",":Person","Ann","","",,,
"4",":Product","","","<b>$x$</b>",,,
"5","","Nobody","","",,,
,,,,,"0","1","ACTED_IN"
,,,,,"2","1","DIRECTED"
,,,,,"2","1","<i>$y$"
,,,,,"1","4","SHOWS"
,,,,,"3","4","BOUGHT"
,,,,,"4","5","SENT_TO"
"""


def kinds(graph):
    links = graph.matrix.tocoo()
    return {
        (*graph.titles_of([j, i]), *kind.values())
        for j, i in zip(links.row.tolist(), links.col.tolist(), strict=True)
        for kind in graph.kinds.between(j, i)
    }


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("a\tpp\tb\tc\nb\tpd\tc\n", {}),
        ("a\tpp\tb\na\tpp\tc\nb\tpd\tc\n", {"format": "triples"}),
        ("head,relation,tail\na,pp,b\na,pp,c\nb,pd,c\n", {}),
        (":START_ID,:END_ID,:TYPE\na,b,pp\na,c,pp\nb,c,pd\n", {}),
    ],
)
def test_types_come_from_files_and_stay_in_snapshots(file, tmp_path, content, options):
    expected = {("a", "b", "pp", True), ("a", "c", "pp", True), ("b", "c", "pd", True)}
    back = {(b, a, kind, False) for a, b, kind, _ in expected}
    write_snapshot(graph := read_graph(file(content), Reading(**options)), tmp_path / "s")
    assert kinds(graph) == kinds(read_graph(tmp_path / "s")) == expected
    assert kinds(read_graph(tmp_path / "s", Reading(reverse=True))) == back
    assert kinds(read_graph(tmp_path / "s", Reading(undirected=True))) == expected | back


def test_a_direction_or_an_arrow_is_no_type(file):
    for content in (
        "Source,Target,Type\na,b,Directed\nb,c,Undirected\n",
        "a,->,b\nb,->,c\nc,->,a\n",
    ):
        assert read_graph(file(content)).kinds is None


def test_labels_come_from_the_importers_nodes(file):
    nodes = file(
        "id:ID,title,name,:LABEL\n1,,Ann,Person;Actor\n2,Up,,Movie\n3,,Bob,Person\n", "nodes"
    )
    graph = read_graph(
        file(":START_ID,:END_ID,:TYPE\n1,2,ACTED_IN\n3,2,SAW\n"), Reading(nodes=nodes)
    )
    assert described(graph, [0, 1, 2])[["title", "label"]].values.tolist() == [
        ["Ann", "Person:Actor"], ["Up", "Movie"], ["Bob", "Person"]
    ]  # fmt: skip
    assert graph.find("person:ann") == 0


def test_every_name_that_is_offered_finds_its_own_node(file):
    graph = read_graph(file(APOC))
    assert twins.names(directory(graph), np.arange(6)) == [
        "Actor:Ray", "Movie:Ray", "(node #2)", "(node #3)", "<b>$x$</b>", "Nobody"
    ]  # fmt: skip
    for left in (graph, graph.without("Movie:Ray")):
        for name in ("Ray", "Ann", "Rey")[left is not graph :]:
            with pytest.raises(InputError) as error:
                left.find(name if name != "Rey" else "Movie:Annn")
            offered = re.findall("'(.*?)'", str(error.value))[1:]
            assert len(set(map(left.find, offered))) == len(offered) > 0
    assert graph.without("Movie:Ray").find("(node #3)") == 2
    assert graph.search("movie:ra").label.tolist() == ["Movie"]
    assert "Actor:Ray" in cli("find", "ray", "--file", file(APOC)).stdout


def test_every_view_shows_labels_and_types_as_text(file, tmp_path):
    asked = ("--file", file(APOC), "--undirected")
    text = cli("trace", "Actor:Ray", "Nobody", *asked).stdout
    assert text.splitlines()[2] == "This is 'Actor:Ray', not its namesake 'Movie:Ray'."
    assert "flow is Person:Actor –ACTED_IN→ Movie –SHOWS→ Product –SENT_TO→ Nobody." in text
    assert (
        "from Ray (Person:Actor) to Ray (Movie)"
        in cli("trace", "Actor:Ray", "Movie:Ray", *asked).stdout
    )
    members = ("--member", "(node #2)", "--member", "Nobody")
    assert (
        "Ann –<i>$y$|DIRECTED→ Ray (Movie) –SHOWS→"
        in cli("explain", "Ann", "Nobody", *asked, *members).stdout
    )
    assert "←SENT_TO–" in cli("influence", "Nobody", *asked).stdout
    report, pair = tmp_path / "r.html", ("--inject", "(node #2)", "--absorb", "Nobody")
    cli(
        "analyze",
        *asked,
        *pair,
        "--report",
        report,
        "--csv",
        tmp_path / "s.csv",
        "--tables",
        tmp_path,
    )
    page = report.read_text(encoding="utf-8")
    assert "&lt;i&gt;$y$ →" in page and "<i>" not in page and "<b>$x$" not in page
    assert page.count(">Product</tspan>") == 3 and not re.search(
        r"\b(reader|page)s?\b", page.split("<body")[1]
    )
    assert (tmp_path / "s.csv").read_text().splitlines()[1].endswith('"Person:Actor"')
    assert "SENT_TO" in (tmp_path / "trace-patterns.csv").read_text()


def test_without_gives_the_graph_that_never_had_the_node(sample, on_sample, tmp_path):
    gone = {"Rowing", "Yale University"}
    rest = sample.without(sorted(gone))
    assert links_of(rest) == {ends: 1 for ends in links_of(sample) if gone.isdisjoint(ends)}
    assert (rest.nodes, sample.nodes) == (361, 363)
    pair, options = (
        ("University of Cambridge", "Harvard University"),
        ("--without", "rowing", "--without", "Yale University"),
    )
    cli("export", tmp_path / "rest", *on_sample[1:], *options)
    for source in ((*on_sample[1:], *options), ("--file", tmp_path / "rest")):
        found = cli_json("trace", *pair, *source)
        assert (
            found["without"] == sorted(gone)
            and found["chance"] == graphresp.trace(rest, *pair).chance
        )
    assert "is without Rowing and Yale" in complaint("trace", "Rowing", "Tea", *source)
    assert "Nearest: 'Rowing'" in complaint("trace", *pair, *on_sample[1:], "--without", "Rowng")


def test_a_snapshot_of_format_3_opens():
    graph = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-3.npz")
    assert ("Gödel", "Logic", "STUDIED", True) in kinds(graph) and graph.origin.without == (
        "Sets (Topic)",
    )
    assert described(graph, [graph.find("Person:1")]).values.tolist() == [[1, "Gödel", "Person"]]


def test_selections_take_one_property_or_one_for_each_label():
    by_label = Selection(key={"Person": "name", "*": "id"})
    assert Selection(key=["Person=name", "id"]) == by_label and hash(by_label) == hash(Selection())
    assert Selection() == Selection(labels="Article", key="title", rels="LINKS_TO")
    with pytest.raises(InputError, match="two values for Person"):
        Selection(key=["Person=name", "Person=id"])
