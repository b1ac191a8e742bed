"""A file gives the graph that it holds, or a question whose answer does."""

import gzip
import logging
import re

import pandas as pd
import pytest
from support.files import answers
from support.graphs import links_of
from support.workbench import cli_json, complaint

from graphresp import InputError, Reading, Settings, TooLargeError, read_graph

RING = "ab bc ca"
GRAPHML = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n{}\n</graphml>\n'
READ = {
    "sif": ("a pp b c\nb pd c\nd\n", "ab ac bc"),
    "sif with its own relations": ("a\tbinds\tb\tc\nb\tbinds\tc\nc\tbinds\ta\nc\tcuts\tb\n", "ab ac bc ca cb"),
    "triples": ("a\tlikes\tb\nb\tknows\tc\nc\tlikes\ta\n", RING),
    "named triples": ("head,relation,tail\na,r,b\n", "ab"),
    "a third column of words": ("a,b,x\nb,c,y\nc,a,x\n", RING),
    "browser": ('a,r,b\n"(:T {name: a, n: 1})",[:R],(:T {name: b})\n(:T {name: b}),[:R],"(:T {n: 1, name: a})"\n', "ab ba"),
    "browser's paths": ("p\n(:T {name: a})-[:R]->(:T {name: b})<-[:R]-(:T {name: c})\n", "ab cb"),
    "browser's json": ('n,r,m\n"{""name"":""a""}",{},"{""name"":""b""}"\n', "ab"),
    "browser's properties": ("n.name,m.name\na,b\nb,c\nc,a\n", RING),
    "gephi": ("Source,Target,Type\na,b,Undirected\nb,c,Directed\n", "ab ba bc"),
    "a named matrix": (",a,b,c\na,0,1,\nb,0,0,2.5\nc,1,0,0\n", RING),
    "a sheet's matrix": ("Our links\n,a,b,c,Total,\na,0,1,0,1,\nb,0,0,1,1,\nc,1,0,0,1,\nTotal,1,1,1,3,\n", RING),
    "r's matrix": ('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 1 0 0\n', RING),
    "a cross table": ("from,b,c,d\na,1,0,0\nb,0,1,0\nc,0,0,1\n", "ab bc cd"),
    "a bare matrix": ("0 1 0 0 0\n0 0 1 0 0\n0 0 0 1 0\n0 0 0 0 1\n0 0 0 0 0\n", "01 12 23 34"),
    "adjacency": ("a b c d\nb c\nc\nd a\n", "ab ac ad bc da"),
    "adjacency with colons": ("a: b, c\nb:\nc: a\n", "ab ac ca"),
    "adjacency with semicolons": ("1;2,3,\n2;\n3;1,\n", "12 13 31"),
    "adjacency after a tab": ("1\t2,3\n2\t3\n3\t1,2\n", "12 13 23 31 32"),
    "adjacency after an arrow": ("a -> b, c\nb -> c\nc -> a\n", "ab ac bc ca"),
    "adjacency in brackets": ("0: [1, 2]\n1: [2]\n2: []\n", "01 02 12"),
    "arrows to the left": ("a <- b\nb <- c\n", "ba cb"),
    "a matrix with names on the rows alone": ("a,0,1,0\nb,0,0,1\nc,1,0,0\n", RING),
    "r's unnamed matrix": ('"","V1","V2","V3"\n"1",0,1,0\n"2",0,0,1\n"3",1,0,0\n', "12 23 31"),
    "a matrix of crosses": ("name,a,b,c\na,-,x,\nb,,-,x\nc,x,,-\n", RING),
    "commas in names between spaces": ("a,J b,K\nb,K a,J\n", "a,Jb,K b,Ka,J"),
    "browser's quoted text": ('n.name,type(r),m.name\n"""a""","""R""","""b"""\n', "ab"),
    "networkx": ("a b {'weight': 2, 'k': 'x y'}\nb c {}\n", "ab bc"),
    "pandas's index": (",left,right\n0,a,b\n4,b,c\n9,c,a\n", RING),
    "r's row names": ('"V1" "V2"\n"1" "a" "b"\n"2" "b" "c"\n"3" "c" "a"\n', RING),
    "row numbers without a header": ("0,a,b\n1,b,c\n2,c,a\n", RING),
    "a source that is a reference": ("TF,Target,Source\na,b,K\nb,a,K\n", "ab ba"),
    "from and to that are years": ("x,y,from,to\na,b,1990,1995\n", "ab"),
    "a crawler": ("Source,Destination,Target\na,b,_self\nb,a,_top\n", "ab ba"),
    "spaces among tabs": ("1  2\n2\t3\n3\t1\n", "12 23 31"),
    "a missing figure in the first row": ("a,b,NA\nb,c,1\nc,a,2\n", RING),
    "a banner with one %": ("%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "12 21"),
    "konect's removals": ("% asym dynamic\n1 2 +1 5\n2 1 -1 9\n2 1 +1 6\n1 3 +1 7\n", "12 13"),
    "apoc with types": ('"_id:id","_labels:label","name","_start:id","_end:id","_type:label"\n"0",":T","a",,,\n"1",":T","b",,,\n,,,"0","1","R"\n', "ab"),
    "graphml, mixed and nested": (
        GRAPHML.format(
            '<key id="k" for="node" attr.name="name"/><graph edgedefault="directed"><node id="0"><data key="k">a</data>'
            '<graph edgedefault="undirected"><node id="1"><data key="k">é</data></node><edge source="1" target="2"/></graph></node>'
            '<node id="2"><data key="k">c</data></node><edge source="0" target="1"/><edge source="2" target="0" directed="false"/></graph>'
        ),
        "aé éc cé ca ac",
    ),
    "gexf, mixed": (
        '<gexf><graph defaultedgetype="directed"><nodes><node id="0" label="a"/><node id="1" label="é"/><node id="2" label="c"/></nodes>\n'
        '<edges><edge source="0" target="1"/><edge source="1" target="2" type="mutual"/></edges></graph></gexf>',
        "aé éc cé",
    ),
    "gml, with a parallel edge": ('Creator "x"\ngraph\n[\n node [ id 1 label "é" ]\n node [ id 2 label "b" ]\n edge [ source 1 target 2 ]\n edge [ source 1 target 2 ]\n]\n', "éb bé"),
    "pajek, mixed": ('% note\n*Vertices 3\n1 "a"\n2 "é"\n3 c\n*Arcs\n1 2 1\n*Edges\n2 3\n*Arcslist\n3 1\n', "aé éc cé ca"),
    "pajek, with one label twice": ('*Vertices 2\n1 "a"\n2 "a"\n*Matrix\n0 1\n0 0\n', "12"),
}  # fmt: skip
SAVED = {
    "plain": str.encode,
    "utf-16 and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "windows-1252, cr and gzip": lambda text: gzip.compress(
        text.replace("\n", "\r").encode("cp1252")
    ),
    "bom": lambda text: text.encode("utf-8-sig"),
}


def spelled(graph):
    return {f"{source}{target}" for source, target in links_of(graph)}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("layout", READ)
def test_a_layout_with_evidence_is_read_with_no_option(file, layout, saved):
    text, links = READ[layout]
    assert spelled(read_graph(file(SAVED[saved](text)))) == set(links.split())


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("a b", "ab"), ("1 2", "12"), ("1 1", "11"), ("0 1\n1 0", "01 10"), ("1,2\n2,1", "12 21"),
        ("2 1\n1 2", "21 12"), ("1 2 3", "12"), ("1 2 1\n2 3 1\n3 1 1", "12 23 31"), ("1 2 3\n2 3 1\n3 1 2", "12 23 31"),
        ("0 1 5\n1 2 4\n2 0 3", "01 12 20"), ("a,b\nc,d\nd,e\ne,c", "ab cd de ec"), ("a,b\nc,d", "ab cd"),
        ("a.com,b.com\nb.com,c.com", "a.comb.com b.comc.com"), ("n1,n2\nn3,n4", "n1n2 n3n4"),
        ("1,2,5,99\n2,3,6,98\n3,4,7,97\n4,1,8,96", "12 23 34 41"), ("graph,tree\ntree,graph", "graphtree treegraph"),
        ("a,b,x\nb,c,\n", "ab bc"), ("Up: a\tUp: b\nUp: b\tUp: a", "Up:_aUp:_b Up:_bUp:_a"), ("1;2\n2;1", "12 21"),
        ("# links\na b\n# more\nb c", "ab bc"), ("[a],[b]\n[b],[a]", "[a][b] [b][a]"), ("<a>,<b>", "<a><b>"),
        ("Up: a\tb\nGo: c\td", "Up:_ab Go:_cd"), ("a b 2\nb c\nc a 3", RING), ("3 2\n2 1\n1 3", "32 21 13"),
    ],
)  # fmt: skip
def test_an_ordinary_edge_list_needs_no_option_however_small(file, text, links):
    assert spelled(read_graph(file(text))) == {x.replace("_", " ") for x in links.split()}


@pytest.mark.parametrize(
    ("text", "cause", "readings"),
    [
        ("0,1,1\n0,0,1\n1,0,0\n", "square of numbers", ["01 02 12 20", "01 00 10"]),
        ("4 3\n0 1\n1 2\n2 0\n", "count the others", ["01 12 20", "43 01 12 20"]),
        ("1 2 3\n2 3\n3 1 2\n", "line 2: it has 2 fields, not 3", ["12 13 23 31 32", "12 23 31"]),
        ("a b c\nb c a\nc a b\n", "every cell names a node", ["ab ac bc ba ca cb", RING]),
        ("user,friend\na,b\nb,a\n", "could be a header", ["ab ba", "userfriend ab ba"]),
        ("geneA,geneB\na,b\nb,a\n", "could be a header", ["ab ba", "geneAgeneB ab ba"]),
        ("a,likes,b\nc,knows,d\n", "which columns", []),
        ("source,target,destination\na,b,c\n", "more than one pair", []),
        ("1200000001 1 2\n1200000050 2 1\n", "which columns", ["12 21"]),
        ("u,v\nv,w\n", "nodes too", ["vw"]),
    ],
)
def test_where_two_readings_remain_each_named_option_gives_one(file, text, cause, readings):
    with pytest.raises(InputError, match=cause) as refusal:
        read_graph(path := file(text))
    found = [spelled(read_graph(path, reading)) for reading in answers(refusal.value)]
    assert found == [set(links.split()) for links in readings]


def test_a_column_with_a_handful_of_values_is_no_end(file):
    path = file("".join(f"{n} {n % 3} {(n * 7 + 2) % 1200}\n" for n in range(0, 1000, 2)))
    with pytest.raises(InputError, match="two other columns share") as refusal:
        read_graph(path)
    assert (2, 16) in links_of(read_graph(path, next(answers(refusal.value))))


def test_a_large_star_with_weights_is_an_ordinary_list(file):
    assert read_graph(file("".join(f"0 {n} {n % 5 + 1}\n" for n in range(1, 800)))).links == 799


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 5\n", "Git LFS pointer"),
        ("<!DOCTYPE html>\n<html><body>Sign in</body></html>", "a web page"),
        ('{"nodes": [], "links": []}', "is JSON"),
        ("digraph {\n a -> b\n}", "DOT"),
        ("1 One\n2 Two\n#\n1 2\n", "Trivial Graph"),
        ("3 2\n2\n1 3\n2\n", "METIS"),
        ("<http://a> <http://p> <http://b> .\n", "RDF"),
        ("(1, 2)\n(2, 1)\n", "brackets are split"),
        ("a,b;c\nb,c\nc,a;b\nd,a\n", "targets are lists"),
        ("a b {}\nNew York b {}\n", "line 2: it has 3 names"),
        ("source,target\na,b\nsource,target\nb,c\n", "header comes again"),
        ("A b\nb\tc\nc\tA\nc\tb\n", "line 1: it has 1 field"),
        ("a,\"['b', 'c']\"\nb,['c']\n", "targets are lists"),
        ('<!DOCTYPE g [<!ENTITY x SYSTEM "file:///nowhere">]><graphml><graph><edge source="&x;" target="b"/></graph></graphml>', "entities"),
        (GRAPHML.format('<graph><edge source="a" target="b"/></graph><graph/>'), "several graphs"),
        (GRAPHML.format('<graph><edge source="a" target="b"/>'), "not whole XML"),
        ("*Vertices 2\n*Arcs\n1 3\n", "line 3"),
    ],
)  # fmt: skip
def test_what_is_not_read_is_refused_by_its_name_or_cause(file, content, cause):
    with pytest.raises(InputError, match=cause):
        read_graph(file(content))


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1,500.75", "2.5", "2,000"], [1500.75, 2.5, 2000]),
        (["1.500,75", "2,5", "2.000"], [1500.75, 2.5, 2000]),
        (["1,000,000", "7", "1,500"], [1e6, 7, 1500]),
    ],
)
def test_thousands_are_read_where_the_column_shows_them(file, cells, weights):
    rows = (f'{n},{n + 1},"{cell}"\n' for n, cell in enumerate(cells))
    graph = read_graph(file("from,to,w\n" + "".join(rows)), Reading(weight="w"))
    assert list(links_of(graph).values()) == weights


def test_fortrans_exponents(file):
    path = file("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 2.5D+01\n")
    assert links_of(read_graph(path, Reading(weight="w"))) == {(1, 2): 25}


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("~id,~from,~to,~label,km:int\n7,1,2,road,5\n", "km:int"),
        ("Source,Target,Type,Id,Weight\na,b,Directed,0,5\n", "Weight"),
        ("a\tb\tlink\t5\nb\ta\tother\t5\n", "4"),
        ("from,to,signed,my count\n" + "a,b,0,0\n" * 400 + "a,b,-1,5\n", "my count"),
        ("from,to,note\na,b,x\n", None),
        ("from,to," + ",".join(f"note {n}" for n in range(900)) + "\na,b" + ",x" * 900, None),
        ("a b {'kind': 'x', 'km': 5}\n", "km"),
    ],
)
def test_a_hint_names_only_a_column_that_works(file, caplog, text, hint):
    with caplog.at_level(logging.INFO):
        read_graph(path := file(text))
    assert re.findall(r"`weight='(.*)'`\.", caplog.text) == [hint] * bool(hint)
    assert len(caplog.text) < 600
    for name in filter(None, [hint]):
        assert set(links_of(read_graph(path, Reading(weight=name))).values()) == {5}


@pytest.mark.parametrize("twin", ["a\xa0b", "a  b", "a\u200b b", '"a b"'])
def test_titles_that_differ_invisibly_are_pointed_out(file, caplog, twin):
    read_graph(file(f"from\tto\na b\tc\nc\t{twin}\n"))
    assert re.search("invisibly|read as one", caplog.text)


def test_a_node_tables_type_is_no_title(file):
    nodes = file("~id,~label\n1,port\n2,port\n", "nodes")
    assert spelled(read_graph(file("~from,~to\n1,2\n"), Reading(nodes=nodes))) == {"12"}


def test_a_workbooks_sheets_are_told_apart_by_name(tmp_path):
    def save(*names):
        tables = {"Id": [1, 2, 3], "Label": ["a", "b", "c"]}, {"Source": [1], "Target": [2.0]}
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            for name, table in zip(names, tables, strict=True):
                pd.DataFrame(table).to_excel(book, sheet_name=name, index=False, startrow=2)
        return tmp_path / "book.xlsx"

    with pytest.raises(InputError, match=r"Nodes, Other\. Choose one with `sheet`"):
        read_graph(save("Nodes", "Other"))
    assert cli_json("analyze", "--file", tmp_path / "book.xlsx", "--sheet", "other")["links"] == 1
    assert "has the sheets" in complaint(
        "analyze", "--file", tmp_path / "book.xlsx", "--sheet", "x"
    )
    assert "no .xlsx" in complaint("analyze", "--file", __file__, "--sheet", "x", status=2)
    graph = read_graph(path := save("Nodes", "links"), Reading(nodes=path))
    assert (graph.nodes, spelled(graph)) == (3, {"ab"})


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate pattern general\n150000000 150000000 1\n1 2\n",
        "% asym\n1 150000000\n",
        "% bip\n1 150000000\n",
        "150000000\n1\n1 2\n",
        "*Vertices 150000000\n*Arcs\n1 2\n",
    ],
)
def test_a_tiny_file_cannot_outgrow_the_memory(file, text):
    assert re.match(
        "Reading .*allows 1.00 GB", complaint("analyze", "--file", file(text), "--memory", 1)
    )


def test_the_memory_holds_in_the_middle_of_a_long_file(file):
    with pytest.raises(TooLargeError, match="Reading"):
        read_graph(file("a,b\n" * 1_000_000), settings=Settings(memory=0.36))


def test_an_endless_line_is_refused_where_it_passes_the_limit(file):
    whole = gzip.compress(b"a,b\n" + b"x" * 40_000_000, 1)
    with pytest.raises(InputError, match=r"line 2: .*limit of 16 MiB"):
        read_graph(file(whole[:-9]))  # reading to the end would find it cut short


@pytest.mark.parametrize(
    ("name", "option", "counts"),
    [
        ("adjacency-dangling.txt", (), (3, 4)), ("adjacency-list.txt", ("--format", "adjlist"), (4, 7)),
        ("apoc-types.csv", (), (2, 1)), ("browser-n-r-m.csv", (), (3, 3)), ("browser-pairs.csv", (), (3, 3)),
        ("clickstream.tsv", (), (3, 3)), ("counts-first.txt", ("--format", "counted"), (5, 4)),
        ("crawler-inlinks-filled.csv", (), (3, 3)), ("first-row-spaces.tsv", (), (4, 4)),
        ("gephi-undirected.csv", (), (4, 6)), ("interactions.sif", (), (4, 4)),
        ("matrix-bare.csv", ("--format", "matrix"), (4, 6)), ("matrix-labelled.csv", (), (3, 4)),
        ("networkx-two-attributes.edgelist", (), (3, 3)), ("one-percent-weighted.mtx", (), (4, 6)),
        ("pandas-index-other-names.csv", (), (3, 3)), ("r-write-table.txt", (), (3, 3)),
        ("removed-link.konect", (), (3, 3)), ("small.gml", (), (2, 1)), ("small.graphml", (), (2, 1)),
        ("small.net", (), (7, 8)),
    ],
)  # fmt: skip
def test_the_files_that_were_misread(data, name, option, counts):
    command = ("analyze", "--file", data / "misread" / name)
    assert not option or " ".join(option) in complaint(*command)
    result = cli_json(*command, *option)
    assert (result["nodes"], result["links"]) == counts
