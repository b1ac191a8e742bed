"""Whatever a file holds, the answer is a sound graph or an `InputError`."""

import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from support.graphs import links_of

from graphresp import Graph, InputError, Reading, read_graph, write_snapshot
from graphresp.files.lists import read_batch, read_env, read_members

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
]
PIECES = [
    *(bytes([c]) for c in b',;\t "\n\r#%-09e.\0\xff\xa0'),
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
    with suppress(InputError):
        graph = read_graph(path, reading)
        graph.matrix.check_format(full_check=True)
        assert graph.matrix.shape == (graph.nodes, graph.nodes)
        assert np.all(graph.matrix.data > 0)


@given(mutations(SEEDS))
def test_damaged_text(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    for links in SEEDS[0], SEEDS[6]:
        (tmp_path / "links").write_bytes(links)
        check(tmp_path / "links", Reading(nodes=path))
    check(path, Reading())
    check(path, Reading(weight="weight"))
    for reader in (read_members, read_batch, read_env):
        with suppress(InputError):
            reader(path)


@given(st.data())
def test_damaged_binary_files(tmp_path, data):
    write_snapshot(Graph.from_scipy(np.ones((3, 3)), "abc"), tmp_path / "snapshot")
    pd.DataFrame({"source": ["a"], "target": ["b"]}).to_parquet(tmp_path / "parquet")
    seeds = [(tmp_path / name).read_bytes() for name in ("snapshot", "parquet")]
    content = bytearray(data.draw(st.sampled_from(seeds)))
    content[data.draw(st.integers(0, len(content) - 1))] = data.draw(st.integers(0, 255))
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
