"""Files whose meaning is more than their links: types, labels, names, and facts that are none."""

import logging

import pandas as pd
import pytest
from support.files import answers
from support.graphs import links_of
from support.workbench import cli_json, complaint

from graphresp import Graph, InputError, Reading, read_graph
from graphresp.graph.model import described

KGX = "id,category,name,synonym\nH:1,Gene|Thing,TP53,p53\nM:2,Disease|Thing,cancer,\nM:3,Disease|Thing,,gout\n"
LINKS = "subject,kind,object\nH:1,causes,M:2\nM:2,mimics,M:3\n"


def size(graph):
    return graph.nodes, graph.links


def labels(graph):
    return {label for each in graph.labels.sets for label in each}


@pytest.mark.parametrize(
    ("node", "edge"),
    [
        ('<node id="{0}" labels=":{1}"><data key="labels">:{1}</data></node>',
         '<edge source="{0}" target="{1}" label="{2}"><data key="label">{2}</data></edge>'),
        ('<node id="{0}"><data key="labelV">{2}</data></node>',
         '<edge source="{0}" target="{1}"><data key="labelE">{2}</data></edge>'),
    ],
    ids=["APOC", "TinkerPop"],
)  # fmt: skip
def test_graphml_from_a_graph_database_keeps_its_labels_and_types(file, node, edge):
    nodes = {"ann": ["Pilot", "Owner"], "bob": ["Pilot"], "kite": ["Boat"]}
    links = [("ann", "kite", "OWNS"), ("bob", "kite", "STEERS"), ("ann", "bob", "KNOWS")]
    parts = [node.format(id_, ":".join(each), "::".join(each)) for id_, each in nodes.items()]
    parts += [edge.format(*link) for link in links]
    path = file(f"<graphml><graph>{''.join(parts)}</graph></graphml>")
    assert labels(read_graph(path)) == {"Pilot", "Owner", "Boat"}
    found = cli_json("trace", "ann", "kite", "--file", path)["links"]
    assert {
        (link["source"], link["target"], each["type"])
        for link in found
        for each in link["relationships"]
    } == set(links)


def test_the_samples_that_were_misread(data, caplog):
    folder = data / "meaning"
    for name, right in (("qualified-facts.txt", (18, 31)), ("bank-and-account.csv", (44, 40))):
        with pytest.raises(InputError) as refusal:
            read_graph(folder / name)
        assert size(read_graph(folder / name, next(answers(refusal.value)))) == right
    read_graph(folder / "ledger.csv")
    assert "No node has links both in and out" in caplog.text
    apoc, tinkerpop = (read_graph(folder / f"{name}.graphml") for name in ("apoc", "tinkerpop"))
    assert (apoc.kinds.types, labels(apoc)) == (("EDITED", "WROTE"), {"Author", "Editor", "Book"})
    assert (tinkerpop.kinds.types, labels(tinkerpop)) == (("contains", "ferry"), {"port", "country"})  # fmt: skip
    assert len(read_graph(folder / "interaction.csv").kinds.types) == 3


@pytest.mark.parametrize("gap", ["\t", " "])
@pytest.mark.parametrize("more", [["2001"], ["with", "n3"]])
def test_triples_with_remarks_are_not_taken_for_more_targets(file, gap, more):
    rows = [[f"n{n}", "knows", f"n{(n + 1) % 9}", *more * (n % 3 == 0)] for n in range(9)]
    path = file("\n".join(map(gap.join, rows)))
    with pytest.raises(InputError, match="go on after the third") as refusal:
        read_graph(path)
    triples, sif = (read_graph(path, answer) for answer in answers(refusal.value))
    assert size(triples) == (9, 9) and sif.links > 9


@pytest.mark.parametrize(
    "header", ["From Bank,Account,To Bank,Account", "Source,Acct1,Target,Acct2"]
)
def test_ends_by_name_are_doubted_beside_columns_that_name_far_more(file, header):
    rows = [f"B{n % 6},A{n},B{n * 5 % 6},A{(n * 7 + 1) % 40}" for n in range(40)]
    with pytest.raises(InputError, match="two other columns share many") as refusal:
        read_graph(path := file("\n".join([header, *rows])))
    assert size(read_graph(path, next(answers(refusal.value)))) == (40, 40)


def test_finer_columns_whose_names_are_no_pair_get_a_warning(file, caplog):
    rows = [f"B{n % 6},B{n * 5 % 6},A{n},A{(n * 7 + 1) % 40}" for n in range(40)]
    assert read_graph(file("\n".join(["from_team,to_team,author,reviewer", *rows]))).nodes == 6
    assert "author and reviewer share far more values than from_team and to_team" in caplog.text


def test_a_ledger_is_warned_of_whatever_its_header_and_dates_are_no_types(file, caplog):
    rows = [f"T{n // 2},A{n % 3},2024-01-0{n + 1}" for n in range(6)]
    assert read_graph(file("\n".join(["source,target,interaction", *rows]))).kinds is None
    assert "No node has links both in and out" in caplog.text


def test_options_name_the_columns_of_types_and_labels_and_ids_still_find_nodes(file):
    on_file = ("--file", file(LINKS), "--nodes", file(KGX, "nodes.csv"))
    named = ("--type-column", "kind", "--label-column", "category")
    [path] = cli_json("trace", "H:1", "cancer", *on_file, *named)["paths"]
    assert (path["path"], path["labels"]) == (["TP53", "cancer"], ["Gene", "Disease"])
    assert path["relationships"] == [[{"type": "causes", "forward": True}]]
    assert "no column 'sort'" in complaint("find", "x", *on_file, "--type-column", "sort")
    assert "holds no types" in complaint("find", "x", *on_file, "--type-column", "object")
    assert "--nodes" in complaint("find", "x", *on_file[:2], *named, status=2)


def test_those_options_name_attributes_too(file):
    text = 'graph [ directed 1 node [ id 1 k "A" ] node [ id 2 ] edge [ source 1 target 1 ] edge [ source 1 target 2 t "X" ] ]'
    graph = read_graph(file(text), Reading(type_column="t", label_column="k"))
    assert described(graph, [0, 1]).label.tolist() == ["A", None]
    assert [graph.kinds.between(0, n)[0]["type"] for n in (0, 1)] == [None, "X"]


@pytest.mark.parametrize(
    ("caption", "titles"),
    [(["name", "synonym"], ["TP53", "cancer", "gout"]), ("name,synonym", ["TP53 p53", "cancer", "gout"])],
)  # fmt: skip
def test_captions_are_joined_or_tried_in_turn(file, caption, titles):
    graph = read_graph(file(LINKS), Reading(nodes=file(KGX, "nodes.csv"), caption=caption))
    assert graph.titles_of(range(3)) == titles


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("source,target,negated\na,b,True\nb,c,False\n", "'negated' is true on 1 link."),
        ("source,target,valid_to\na,b,2001-01-01\nb,c,31/12/9999\nc,a,\nc,b,4102444800\n", "'valid_to' is set on 1 link."),
        ("1 2 -1\n2 3 1\n3 4 -1\n4 1 1\n", "'column 3' is negative on 2 links."),
        ("graph [ node [ id 1 ] edge [ source 1 target 1 weight -1 ] ]", "'weight' is negative on 1 link."),
        ("source,target,weight,negated\na,b,1,false\n", ""),
    ],
)  # fmt: skip
def test_links_that_have_ended_or_are_denied_get_one_line(file, caplog, text, said):
    read_graph(file(text))
    warnings = [record.message for record in caplog.records if record.levelno >= logging.WARNING]
    assert [line.partition(" Facts")[0] for line in warnings] == [said] * bool(said)


@pytest.mark.parametrize(
    ("typed", "title"),
    [
        ("Wroclaw", "Wrocław"), ("Lodz", "Łódź"), ("ISIK", "Işık"), ("Sondervig", "Søndervig"),
        ("Paris-Lyon line", "Paris–Lyon line"), ("مكتبة", "مَكْتَبَة"), ("Hauptstrasse", "Hauptstraße"),
        ("Da Nang", "Đà Nẵng"), ("Aero", "Ærø"), ("O'Neil", "O\u2019Neil"), ("שלום", "שָׁלוֹם"),
    ],
)  # fmt: skip
def test_a_name_typed_without_its_marks_is_an_exact_match(typed, title):
    found = Graph.from_scipy([[0, 1], [0, 0]], [title, "other"]).search(typed)
    assert found[["title", "match"]].values.tolist() == [[title, "exact"]]


def test_a_title_in_parquet_may_have_a_line_break(tmp_path):
    pd.DataFrame({"source": ["a\nb"], "target": ["c"]}).to_parquet(path := tmp_path / "links")
    assert list(links_of(read_graph(path))) == [("a\nb", "c")]
