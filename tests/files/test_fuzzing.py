"""Whatever a file holds, the answer is a sound graph or an `InputError`."""

import csv
import io
from contextlib import suppress
from typing import get_args

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from support.graphs import links_of

from graphresp import (
    Graph,
    InputError,
    Reading,
    Settings,
    TooLargeError,
    read_graph,
    write_snapshot,
)
from graphresp.files.lists import read_batch, read_env, read_members
from graphresp.options import Format

SEEDS = [
    b"source,target,weight\na,b,1\nb,c,2.5\n",
    b"id,title\n1,a\n2,b\n",
    b"name,inject,absorb\nx,a,b\n",
    b"# Directed graph\n1\t2\t1\n2\t3\t1\n",
    b"% asym\n% 2 3 3\n1 2 1\n2 3 1\n",
    b"% bip\n1 2 1\n",
    b"3\n2\n1 2 1\n2 3 1\n",
    b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 1\n",
    b"%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n",
    b"_id,_labels,name,_start,_end,_type,weight\n1,:A,a,,,,\n2,:A,b,,,,\n,,,1,2,T,1\n",
    b"a\tpp\tb\tc\nb\tpd\tc\nd\n",
    b",a,b\na,0,1\nb,2,0\n",
    b"0 1 0 0 1\n" * 5,
    b"a: b, c\nb:\nc: a\n",
    b"#\n# GMT now\n# \na b c\nb\nc a\n",
    b"3 2\n1 2 1\n2 3 1\n",
    b"a b {'weight': 2}\nb c {}\n",
    b'a,r,b\n(:T {name: a}),[:R {weight: 1}],"(:T {name: b, n: 1})"\n',
    b"p\n(:T {name: a})<-[:R]-(:T {name: b})\n",
    b'a,b\n"{""name"":""a""}","{""name"":""b""}"\n',
    b'*Vertices 3\n1 "a"\n*Arcs\n1 2 1\n*Edgeslist\n2 3 1\n*Matrix\n0 1 0\n',
    b'graph [ directed 1 node [ id 1 label "a" ] edge [ source 1 target 1 weight 2 ] ]',
    b'<graphml><key id="w" attr.name="weight"/><graph><node id="a"/><edge source="a" target="b"><data key="w">1</data></edge></graph></graphml>',
    b'<gexf><graph><nodes><node id="a" label="A"/></nodes><edges><edge source="a" target="a"/></edges></graph></gexf>',
    b"% asym dynamic\n1 2 +1 5\n1 2 -1 6\n2 1 +1 7\n",
    b'source,target,type,weight\na,b,Undirected,"1,500.5"\n',
]
PIECES = [
    *(bytes([c]) for c in b',;\t "\n\r#%-09e.*:{}[]()<>\0\xff\xa0'),
    b"",
    b"9" * 22,
    "é²٣\u2003".encode(),
]


@st.composite
def mutations(draw, seeds, pieces=PIECES):
    content = draw(st.sampled_from(seeds))
    for _ in range(draw(st.integers(1, 4))):
        at, cut = draw(st.integers(0, len(content))), draw(st.sampled_from([0, 0, 1, 3, 999]))
        content = content[:at] + draw(st.sampled_from(pieces)) + content[at + cut :]
    return content


def check(path, reading):
    with suppress(InputError, TooLargeError):
        graph = read_graph(path, reading, Settings(memory=1))
        graph.matrix.check_format(full_check=True)
        assert graph.matrix.shape == (graph.nodes, graph.nodes)
        assert np.all(graph.matrix.data > 0)


@settings(max_examples=3 * settings().max_examples)
@given(mutations(SEEDS), st.sampled_from(get_args(Format)))
def test_damaged_text(tmp_path, content, format_):
    (path := tmp_path / "file").write_bytes(content)
    for links in SEEDS[0], SEEDS[6]:
        (tmp_path / "links").write_bytes(links)
        check(tmp_path / "links", Reading(nodes=path))
    check(path, Reading())
    check(path, Reading(format=format_))
    check(path, Reading(weight="weight"))
    for reader in (read_members, read_batch, read_env):
        with suppress(InputError):
            reader(path)


@given(st.data())
def test_damaged_binary_files(tmp_path, data):
    write_snapshot(Graph.from_scipy(np.ones((3, 3)), "abc"), tmp_path / "snapshot")
    pd.DataFrame({"source": ["a"], "target": ["b"]}).to_parquet(tmp_path / "parquet")
    pd.DataFrame({"source": ["a"], "target": ["b"]}).to_excel(tmp_path / "book.xlsx")
    seeds = [(tmp_path / name).read_bytes() for name in ("snapshot", "parquet", "book.xlsx")]
    content = bytearray(data.draw(st.sampled_from(seeds)))
    content[data.draw(st.integers(0, 9999)) % len(content)] = data.draw(st.integers(0, 255))
    (tmp_path / "file").write_bytes(content[: data.draw(st.sampled_from([None, None, 200]))])
    check(tmp_path / "file", Reading())


titles = (
    st.text("ab1 ,;|\"'#%é東", min_size=1, max_size=6)
    .map(str.strip)
    .filter(
        lambda title: (
            title
            and title != "#"
            and title[:2] not in ("# ", "##", "#%", "%#", "%%")
            and title != "%"
        )
    )
)


@given(
    st.lists(st.tuples(titles, titles), min_size=1, max_size=12),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes_is_read_back(tmp_path, links, delimiter, quoting):
    csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerows(
        [("from_title", "to_title"), *links]
    )
    (tmp_path / "file").write_bytes(text.getvalue().encode())
    assert set(links_of(read_graph(tmp_path / "file"))) == set(links)
