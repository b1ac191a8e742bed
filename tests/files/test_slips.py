"""What other programs write into formats that are read, and what a reader could overlook."""

import struct

import pandas as pd
import pyarrow as pa
import pytest
from support import wikis
from support.graphs import links_of

from graphresp import InputError, Reading, read_graph

GML = 'graph [ {} node [ id 1 label "a" ] node [ id 2 label "directed 1e5" ] edge [ source 2 target 1 {} ] ]'
PAJEK = '*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Arcs\n1 2\n2 3\n'
PARTITION = "*Partition p\n*Vertices 3\n1\n1\n2\n"
CHAIN = {("a", "b"), ("b", "c")}


@pytest.mark.parametrize("weight", ["1e-05", "2E3", "1.5e+2", "7"])
def test_gml_keeps_an_exponent(file, weight):
    graph = read_graph(file(GML.format("directed 1", f"weight {weight}")), Reading(weight="weight"))
    assert links_of(graph) == {("directed 1e5", "a"): float(weight)}


@pytest.mark.parametrize(
    ("whole", "own", "links"),
    [("directed 1", "directed 0", 2), ("directed 0", "directed 1", 1), ("multigraph 0", "", 2)],
)
def test_a_gml_edge_has_its_own_direction(file, whole, own, links):
    found = links_of(read_graph(file(GML.format(whole, own))))
    assert ("directed 1e5", "a") in found and len(found) == links


@pytest.mark.parametrize(
    "attribute", ['id="weight" title="Strength"', 'id="weight" title="Weight"']
)
def test_gexf_takes_the_attribute_that_stands_for_the_weight(file, attribute):
    path = file(
        f'<gexf><graph defaultedgetype="directed"><attributes class="edge"><attribute {attribute}/></attributes><edges>'
        '<edge source="a" target="b"><attvalues><attvalue for="weight" value="7"/></attvalues></edge></edges></graph></gexf>'
    )
    assert links_of(read_graph(path, Reading(weight="weight"))) == {("a", "b"): 7}


@pytest.mark.parametrize("default", ["<default/>", "<default>n</default>"])
def test_yeds_labels_beat_a_default_or_an_empty_value(file, default):
    node = '<node id="{0}0"><data key="y"><Shape><NodeLabel>{0}</NodeLabel></Shape></data><data key="l"/></node>'
    path = file(
        f'<graphml><key id="l" for="node" attr.name="label">{default}</key><graph>'
        f'{node.format("a")}{node.format("b")}<edge source="a0" target="b0"/></graph></graphml>'
    )
    assert set(links_of(read_graph(path))) == {("a", "b")}


def test_numbers_are_relations_in_a_sif_file(file):
    assert set(links_of(read_graph(file("7 1 8\n8 -1 9\n", "signed.sif")))) == {(7, 8), (8, 9)}


@pytest.mark.parametrize(
    "text",
    [
        PARTITION + "*Network one\n" + PAJEK,
        "% a comment\n" + PARTITION + PAJEK,
        "A network, of three\n" + PAJEK + PARTITION + "*Vector v\n*Vertices 3\n0.5\n1\n2\n",
    ],
)
def test_a_pajek_project_gives_its_one_network(file, text):
    assert set(links_of(read_graph(file(text)))) == CHAIN
    for second in ("*Network two\n" + PAJEK, PAJEK):
        with pytest.raises(InputError, match="one network by itself"):
            read_graph(file(text + PARTITION + second))


def test_zstd_may_start_with_a_skippable_frame(file):
    frames = [pa.compress(part, "zstd", asbytes=True) for part in (b"from,to\na,b\n", b"b,c\n")]
    content = b"".join(struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame for frame in frames)
    assert set(links_of(read_graph(file(content)))) == CHAIN


@pytest.mark.parametrize(
    ("column", "row"), [("TOTAL", "OUTPUT"), ("Uses", "Supply"), ("All", "All")]
)
def test_a_matrix_loses_its_sums_whatever_they_are_called(file, column, row):
    text = f",a,b,c,{column}\na,1,2,0,3\nb,4,0,5,9\nc,0,6,7,13\n{row},5,8,12,25\n"
    graph = read_graph(file(text), Reading(weight="w"))
    assert graph.matrix.toarray().tolist() == [[1, 2, 0], [4, 0, 5], [0, 6, 7]]
    assert read_graph(file(",a,b,c\na,1,1,1\nb,1,0,0\nc,2,1,1\n")).nodes == 3


def test_counts_above_both_links_and_names_are_refused(file):
    with pytest.raises(InputError, match="lists both"):
        read_graph(file("3 2\n0 1\n1 2\n0 Ash\n1 Birch\n2 Cedar\n"))


def test_a_nodexl_workbook(tmp_path):
    rows = [
        [None, None, "Visual Properties", None],
        ["Vertex 1", "Vertex 2", "Color", "Width"],
        *([*link, None, None] for link in CHAIN),
    ]
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name in ("Edges", "Groups"):
            pd.DataFrame(rows).to_excel(book, sheet_name=name, index=False, header=False)
    assert set(links_of(read_graph(tmp_path / "book.xlsx"))) == CHAIN


def test_a_row_of_totals_is_no_node(file):
    nodes = file("id,title,views\n1,a,5\n2,b,7\nTotal,,12\n", "nodes")
    graph = read_graph(file("1,2\n2,3\n"), Reading(nodes=nodes, teleport="views"))
    assert dict(zip(graph.keys.to_pylist(), graph.teleport, strict=True)) == {
        "a": 5,
        "b": 7,
        "3": 0,
    }
    assert (
        read_graph(
            file("a,b\n"), Reading(nodes=file("title,kind\na,x\nTotal,oil\n", "nodes"))
        ).nodes
        == 3
    )


@pytest.mark.parametrize("space", [" ", "\xa0", "\u202f", "'"])
def test_spaces_may_stand_between_thousands(file, space):
    path = file(f"from;to;w\na;b;1{space}250,5\nb;c;2{space}000{space}000\n")
    assert list(links_of(read_graph(path, Reading(weight="w"))).values()) == [1250.5, 2e6]


def wiki(file, text, other="", **site):
    pages = {"A": text, "B": other, "C": "", "D": ""}
    return read_graph(
        file(wikis.xml_text([wikis.page_text(*page) for page in pages.items()], **site))
    )


@pytest.mark.parametrize(
    ("text", "targets"),
    [
        ("[[B{{!}}label]]", "B"),
        ("[[File:X.png|thumb|link=B|caption]] [[C|link=D]]", "BC"),
        ("[[File:X.png|see [[C]]|link=B]] [[File:Y.png|link=https://example.org/D]]", "BC"),
        ("<includeonly>[[B]]</includeonly><noinclude>[[C]]</noinclude>", "C"),
    ],
)
def test_wikitext_counts_what_the_page_shows(file, text, targets):
    assert {target for _, target in links_of(wiki(file, text))} == set(targets)


@pytest.mark.parametrize("word", ["#REDIRECT ", " #redirect:", "#WEITERLEITUNG "])
def test_a_redirect_that_only_its_text_shows(file, word):
    graph = wiki(file, "[[B]]", word + "[[C]] [[D]]")
    assert (graph.nodes, set(links_of(graph))) == (3, {("A", "C")})


@pytest.mark.parametrize(("language", "warns"), [("zh", True), ("sr-Latn", True), ("en", False)])
def test_a_wiki_with_two_scripts_is_advised_its_sql_dump(file, caplog, language, warns):
    wiki(file, "[[B]]", language=language)
    assert ("Its SQL dump" in caplog.text) == warns


def whole_dump(first="archive"):
    other = f"-- MySQL dump\nCREATE TABLE `{first}` (\n  `id` int\n);\n" + "-- more\n" * 20_000
    return other + "".join(wikis.table_text(name, rows) for name, rows in wikis.tables().items())


def test_a_whole_dump_is_read_whatever_its_name_and_neighbours(file):
    names = ("wiki_archive.sql", "wiki-2026-01-01-0300.sql", "wiki-2026-01-01-1500.sql")
    for path in [file(whole_dump(), name) for name in names]:
        assert set(links_of(read_graph(path))) == wikis.EXPECTED


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text.replace("`", "").encode() + b"\xff", "--skip-quote-names"),
        (lambda text: text + text.replace("TABLE `", "TABLE `de_"), "two wikis"),
        (lambda text: "-- phpMyAdmin SQL Dump\n" + text.replace("INSERT", "ALTER TABLE `x`\nINSERT"), "phpMyAdmin"),
        (lambda text: b"7z\xbc\xaf\x27\x1c", "Unpack it"),
    ],
)  # fmt: skip
def test_a_dump_that_is_not_read_is_called_what_it_is(file, change, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(file(change(whole_dump())))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("mixed.gml", (3, 3)), ("signed.sif", (3, 3)), ("partition-first.paj", (3, 2)),
        ("pzstd.csv.zst", (200, 798)), ("redirect-in-text.xml", (3, 3)),
    ],
)  # fmt: skip
def test_the_reference_slips(data, name, counts):
    graph = read_graph(data / "slips" / name)
    assert (graph.nodes, graph.links) == counts
