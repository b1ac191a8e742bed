"""Each format gives the graph that it holds."""

import bz2
import gzip
import io
import logging
import lzma
import unicodedata
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import sparse
from support.graphs import links_of

from graphresp import Graph, InputError, Reading, read_graph, write_snapshot
from graphresp.files.lists import read_batch, read_env, read_members
from graphresp.files.text import delimited

NUMBERED = {(1, 2): 0.5, (2, 3): 2.0, (3, 1): 1.5}
ODD = ["#1 Record", "NA", "Null", "NaN", "1984", "007", "Café, Paris", "% Arabica", "a;b"]
RING = dict(zip(zip(ODD, [*ODD[1:], ODD[0]], strict=True), np.arange(1, 10) / 4, strict=True))


@pytest.mark.parametrize(
    ("name", "nodes", "counts"),
    [
        ("formats/wiki-Vote.txt", None, (7115, 103_689)),
        ("formats/foodweb-baydry.konect", None, (128, 2137)),
        ("formats/GD01_b.mtx", None, (18, 37)),
        ("formats/civwiki-links.csv", None, (546, 3726)),
        ("formats/achilles-edges.csv", "formats/achilles-nodes.csv", (1668, 105_200)),
        ("formats/apoc-export.csv", None, (8, 7)),
        ("wikispeedia/links.tsv", "wikispeedia/articles.tsv", (4604, 119_882)),
        ("regomax-testnet/testnet.dat_reduce", None, (500, 14_790)),
        ("maritime/maritime-1stON.txt", "maritime/maritime-1stON.titles", (909, 8753)),
    ],
)
def test_published_files_give_their_counts(data, name, nodes, counts):
    graph = read_graph(data / name, Reading(nodes=nodes and data / nodes))
    assert (graph.nodes, graph.links) == counts


@pytest.mark.parametrize(
    "text",
    [
        "1,2,0.5\n2,3,2\n3,1,1.5",
        "Target\tSource\tWeight\n2\t1\t0.5\n3\t2\t2\n1\t3\t1.5\n",
        "foo,bar,weight\n1,2,0.5\n2,3,2\n3,1,1.5\n",
        "1 2 0,5\n2  3 2\n3 1\t1,5\n",
        ":START_ID(Page),:END_ID(Page),:TYPE,weight:float\n1,2,T,0.5\n2,3,T,2\n3,1,T,1.5\n",
        "# Directed graph\n# FromNodeId\tToNodeId\n1\t2\t0.5\n2\t3\t2\n# more\n3\t1\t1.5\n",
        "% asym posweighted\n% 3 3 3\n1 2  0.5 99\n2 3 2 99\n3 1 1.5 99\n",
        "%%MatrixMarket matrix coordinate real general\n% note\n3 3 3\n1 2 0.5\n2 3 2\n3 1 1.5",
        "3\n3\n1 2 0.5\n2 3 2\n3 1 1.5\n",
        '"_id","_labels","_start","_end","_type","weight"\n"1",":A",,,,\n"2",":A",,,,\n"3",":A",,,,\n'
        ',,"1","2","T","0.5"\n,,"2","3","T","2"\n,,"3","1","T","1.5"',
    ],
)
def test_each_text_format_points_from_row_to_column(file, text, caplog):
    assert links_of(read_graph(file(text), Reading(weight="weight"))) == NUMBERED
    with caplog.at_level(logging.INFO):
        assert links_of(read_graph(file(text))) == dict.fromkeys(NUMBERED, True)
    assert "`weight=" in caplog.text and "3 nodes, 3 links" in caplog.text


def test_parquet_and_numpy_archives(tmp_path):
    table = pd.DataFrame(
        [(*ends, w) for ends, w in NUMBERED.items()], columns=["src", "dst", "weight"]
    )
    table.to_parquet(tmp_path / "a")
    sparse.save_npz(tmp_path / "b.npz", sparse.csc_array((table.weight, (table.src, table.dst))))
    np.savez(tmp_path / "c.npz", source=table.src, target=table.dst, nodes=9)
    assert links_of(read_graph(tmp_path / "a", Reading(weight="weight"))) == NUMBERED
    assert links_of(read_graph(tmp_path / "b.npz", Reading(weight="weight"))) == NUMBERED
    pairs = read_graph(tmp_path / "c.npz")
    assert (pairs.nodes, set(links_of(pairs))) == (9, set(NUMBERED))


@pytest.mark.parametrize(
    "text",
    [
        "% sym unweighted\n2 1\n",
        "# Undirected graph: x\n1 2\n",
        "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n",
    ],
)
def test_a_file_that_says_it_is_undirected_is(file, text):
    assert set(links_of(read_graph(file(text)))) == {(1, 2), (2, 1)}


def test_the_two_sides_of_a_bipartite_konect_file_stay_apart(file):
    assert set(links_of(read_graph(file("% bip\n1 1\n")))) == {
        ("left 1", "right 1"),
        ("right 1", "left 1"),
    }


def _zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("links.csv", content)
    return buffer.getvalue()


def _text(separator=",", quote=True, header=("source", "target", "weight"), decimal="."):
    rows = [header, *((*ends, str(w).replace(".", decimal)) for ends, w in RING.items())]
    cells = ([f'"{c}"' if quote is True or quote in c else c for c in row] for row in rows if row)
    return "\n".join(separator.join(row) for row in cells) + "\n"


CLEAN = _text(quote=",")
AS_PEOPLE_SAVE = {
    "clean": CLEAN,
    "no header": _text(quote=",", header=None),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": _text("\t", ",").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": _text(";", ";", decimal=","),
    "quoted decimal commas": _text(decimal=","),
    "blank rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "a title": "Links from our wiki, May\n\n" + CLEAN,
    "excel's separator line": "sep=;\n" + _text(";"),
    "padded": _text(" , "),
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "capitals": _text(header=("SOURCE", " Target ", "Weight")),
    "spaces and quotes": _text(" "),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
    "zip": _zipped(CLEAN),
}


@pytest.mark.parametrize("block", [1 << 20, 16])
@pytest.mark.parametrize("form", AS_PEOPLE_SAVE)
def test_a_file_as_people_save_it_gives_the_clean_graph(file, form, block, monkeypatch):
    monkeypatch.setattr(delimited, "_BLOCK", block)
    assert links_of(read_graph(file(AS_PEOPLE_SAVE[form]), Reading(weight="weight"))) == RING


def test_a_regular_file_makes_no_python_object_per_link(file, monkeypatch):
    monkeypatch.delattr(delimited.Delimited, "_rows")
    for text in (CLEAN, _text("\t"), "# SNAP\n1 2\n2  3\n"):
        assert read_graph(file(text)).links >= 2


@pytest.mark.parametrize(
    "text",
    [
        "Family,Parent\nParent,Child\nChild,Family\n",
        'from,to\n"# 1",A\nA,B\nB,"# 1"\n',
        "% (sign),A\nA,B\nB,C\n",
    ],
)
def test_titles_that_look_like_a_header_or_comment_are_kept(file, text):
    assert read_graph(file(text)).links == 3
    assert read_members(file("Paris\nName\nRome\n")) == ["Paris", "Name", "Rome"]


def test_a_first_row_that_may_be_a_header_is_warned_about(file, caplog):
    read_graph(file("who,whom\nann,bob\nbob,cy\ncy,ann\n"))
    assert "`columns=['who', 'whom']`" in caplog.text


def test_a_first_row_whose_target_has_other_links_is_a_link(file, caplog):
    graph = read_graph(file("ann,bob\ncy,bob\ndi,bob\nbob,cy\n"))
    assert graph.links == 4 and "header" not in caplog.text


def test_a_snapshot_refuses_another_weight_than_its_own(file, tmp_path):
    write_snapshot(read_graph(file("from,to,v,w\na,b,1,2\n"), Reading(weight="w")), tmp_path / "s")
    with pytest.raises(InputError, match="has the weights 'w'"):
        read_graph(tmp_path / "s", Reading(weight="v"))


def test_both_forms_of_an_accent_are_one_node(file):
    assert read_graph(file("from,to\nCaf\u00e9,x\nx,Cafe\u0301\n")).nodes == 2


def test_numbers_are_keys_only_if_all_are_written_as_numbers(file):
    assert read_graph(file("7,007\n")).keys.to_pylist() == ["7", "007"]
    assert read_graph(file("7,8\n")).keys.to_pylist() == [7, 8]
    assert read_graph(file("from,to\n7.0,8\n8E+00,7\n")).keys.to_pylist() == [7, 8]


def test_a_node_list_that_fits_no_link_is_refused(file):
    with pytest.raises(InputError, match="none of the nodes"):
        read_graph(file("1,2\n"), Reading(nodes=file("a\nb\n", "nodes")))


@pytest.mark.parametrize("delimiter", ",;")
def test_a_title_that_only_starts_with_quotes_keeps_them(file, delimiter):
    text = 'from,to\n"Weird Al" Yankovic,"a, b"\n"a, b", "Heroes" (album)\n'
    assert set(links_of(read_graph(file(text.replace(",", delimiter))))) == {
        ('"Weird Al" Yankovic', f"a{delimiter} b"),
        (f"a{delimiter} b", '"Heroes" (album)'),
    }


def test_wikilinkgraphs_needs_no_option(file):
    path = file(
        "page_id_from\tpage_title_from\tpage_id_to\tpage_title_to\n"
        '12\t"Weird Al" Yankovic\t5\t1984\n5\t1984\t9\t"Heroes"\n'
    )
    assert set(links_of(read_graph(path))) == {
        ('"Weird Al" Yankovic', "1984"),
        ("1984", '"Heroes"'),
    }
    by_id = read_graph(path, Reading(key="id", caption="title"))
    assert by_id.keys_of([by_id.find("1984")]) == [5]


@pytest.mark.parametrize(
    "nodes",
    [
        'id,title,size\n2,B,0\n1,A,0\n3,"C, D",0\n',
        'pageId:ID(Page),name,:LABEL\n1,A,P\n2,B,P\n3,"C, D",P\n',
        "1\tA\n2\tB\n3\tC, D\n",
        "My nodes\n\nID;Label\n1;A\n2;B\n3;C, D\n",
    ],
)
def test_a_node_table_turns_ids_into_titles(file, nodes):
    graph = read_graph(file("1,2\n"), Reading(nodes=file(nodes, "nodes")))
    assert (set(links_of(graph)), set(graph.keys.to_pylist())) == ({("A", "B")}, {"A", "B", "C, D"})


def test_a_list_of_titles_adds_nodes_without_links(file):
    reading = Reading(
        nodes=file("# all\n%C3%89ire\nTrinity_College,_Dublin\nb\n", "n"), decode_titles=True
    )
    graph = read_graph(file("%C3%89ire\tb\n"), reading)
    assert graph.keys.to_pylist() == ["Éire", "Trinity College, Dublin", "b"]


def test_quantware_titles_and_subset_go_by_position(file):
    graph = read_graph(file("3\n2\n1 2\n2 3\n"), Reading(nodes=file("Title\nB, C\nD\n", "titles")))
    assert set(links_of(graph)) == {("Title", "B, C"), ("B, C", "D")}
    assert read_members(file("2\n2\n0\n", "subset"), graph) == ["D", "Title"]


def test_columns_name_unusual_ends(file):
    path = file("year,buyer,seller\n1999,a,b\n")
    with pytest.raises(InputError, match="`columns"):
        read_graph(path)
    assert set(links_of(read_graph(path, Reading(columns=["Seller", "buyer"])))) == {("b", "a")}


def test_format_overrules_the_content(file):
    assert read_graph(file("% sym\n1 2\n"), Reading(format="snap")).links == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "it is empty"),
        ("source,target,weight\n", "no links"),
        ("a,b,1\n\nb,,1\n", "line 3: there is no target"),
        ("a,b,1\nb,c,1\nTrinity College, Cambridge,b,1\n", "line 3: it has 4 fields"),
        ('a,b,1\nb,c,1\n"c,d,1\nd",a,1\n', "line 3: .*double quote"),
        ("a,b,1\nb,c,2\nc,a,heavy\n", "line 3: the weight 'heavy'"),
        ("a,b,1\nb,c,-2\n", "line 2: the weight '-2'"),
        ("a\tb\t1,250\nb\tc\t7\n", "line 1: the comma in '1,250' could mark"),
        ("a;b;1.250\nb;c;7,5\n", "line 2: the comma"),
        ("é,b,1\n".encode() + "b,é,1\n".encode("cp1252"), "line 2: this is not UTF-8"),
        (gzip.compress(CLEAN.encode())[:-20], "damaged or cut short"),
        ("3\n2\n1 2 1\n2 4 1\n", "line 4: '4' is not a node number from 1 to 3"),
        ("3\n3\n1 2 1\n", "claims 3 links and has 1"),
        ("99999999999\n1\n1 2 1\n", "limit is 200,000,000 nodes"),
        ("% asym\n% 1 99999999999 5\n1 2 1\n", "limit is 200,000,000 nodes"),
        (
            "%%MatrixMarket matrix coordinate real general\n9 9 1999999999\n1 2 1\n",
            "bytes can hold",
        ),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 1\n", "line 2: .*square"),
        ("%%MatrixMarket matrix coordinate real general\n%\n2 2 1\n1 5 1\n", "Line 4"),
    ],
)
def test_a_broken_file_is_refused_with_its_line_and_cause(file, content, message):
    with pytest.raises(InputError, match=message):
        read_graph(file(content), Reading(weight="weight"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_member_batch_and_env_files_are_as_tolerant(file, encoding):
    def saved(text):
        return file(text.replace("\n", "\r\n").encode(encoding))

    for members in ("{}\n", "Our list\n\nTITLE\n{}\n\n"):
        assert read_members(saved(members.format("\n ".join(ODD)))) == ODD
    assert read_members(saved('title;note\n"a;b";x\nCafé;\n')) == ["a;b", "Café"]
    batch = read_batch(saved("Pairs;;\n\nName; Absorb ;INJECT\none;NA;Café, Paris\n;;\n"))
    assert (batch["one"].inject, batch["one"].absorb) == (("Café, Paris",), ("NA",))
    env = saved("# Wait 60 seconds\nNEO4J_URI = neo4j://x \n\nneo4j_password=é$a${b}\n")
    assert read_env(env) == {"NEO4J_URI": "neo4j://x", "NEO4J_PASSWORD": "é$a${b}"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [("A b,x,y", "line 2: 'A b' cannot name"), ("a,x,y\na,y,x", "line 3: .*twice")],
)
def test_a_bad_batch_row_is_named(file, rows, message):
    with pytest.raises(InputError, match=message):
        read_batch(file(f"name,inject,absorb\n{rows}\n"))


@pytest.mark.parametrize("keys", [["a", None, "東京"], [5, None, -(2**62)]])
def test_a_snapshot_opens_here_and_in_scipy(tmp_path, keys):
    graph = Graph.from_scipy(np.arange(9).reshape(3, 3), keys, weighted=True)
    write_snapshot(graph, tmp_path / "snapshot")
    assert links_of(read_graph(tmp_path / "snapshot")) == links_of(graph)
    assert (sparse.load_npz(tmp_path / "snapshot") != graph.matrix).nnz == 0


def test_a_snapshot_of_format_5_opens():
    origin = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-5.npz").origin
    assert origin.selection.node_filter == {"Person": ("n.name <> 'Emmy'",)}
    assert origin.selection.without_rels == origin.without_rels == ("CITED",)
    assert origin.filters == ("The filter n.name <> 'Emmy' keeps 2 of 3 Person nodes.",)


def test_a_snapshot_of_format_4_opens():
    graph = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-4.npz")
    assert graph.titles_of([graph.find("Kurt")]) == ["Kurt Gödel"] and graph.origin.chose_both_ways
    assert graph.search("Alan Turing").label[0] == "Person:Fellow"
    assert graph.origin.selection.caption["*"] == (("name", "surname"),)


def test_a_snapshot_of_format_2_opens():
    graph = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-2.npz")
    assert links_of(graph)[2, 1] == 2.0 and graph.origin.selection.reverse
    assert dict(zip(graph.keys.to_pylist(), graph.teleport, strict=True)) == {
        n: n for n in range(1, 7)
    }


def test_a_snapshot_of_format_1_opens():
    graph = read_graph(Path(__file__).parents[1] / "fixtures" / "snapshot-format-1.npz")
    assert links_of(graph)[1, 2] == 2.0 and (graph.nodes, graph.links) == (6, 9)
    assert graph.titles_of([graph.find(3)]) == ["Gödel"]
    assert graph.origin.selection.labels == ("Topic",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"graphresp_format": 7}, "format 7"),
        ({"indices": np.array([0, 1, 0, 9], np.int32)}, "damaged"),
        ({"keys": np.array([object(), 1])}, "damaged"),
        ({"shape": [2**40, 2**40]}, "The limit is"),
    ],
)
def test_a_newer_or_tampered_snapshot_is_refused(tmp_path, change, message):
    write_snapshot(Graph.from_scipy(np.ones((2, 2))), path := tmp_path / "s.npz")
    np.savez(path, **dict(np.load(path)) | change)
    with pytest.raises(InputError, match=message):
        read_graph(path)
