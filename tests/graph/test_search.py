"""Searching titles, and checking them before any link is read."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import wikis
from support.workbench import cli, cli_json, complaint

from graphresp import Graph, read_graph, write_snapshot


def with_fans(counts):
    """Each title has that many links into it, from nodes that no search here finds."""
    links = [(f"#{n}", title) for title, count in counts.items() for n in range(count)]
    return Graph.from_pandas(pd.DataFrame(links, columns=["source", "target"]), nodes=counts)


def test_kinds_of_match_come_in_order_and_better_linked_nodes_first():
    counts = {"Cambridge": 1, "Cambridgeshire": 2, "Cambridge Bay": 5, "Old Cambridge": 9}
    found = with_fans(counts | {"Cambrigde": 20, "Oxford": 30}).search("cambridge")
    assert found[["title", "match", "links_in"]].to_numpy().tolist() == [
        ["Cambridge", "exact", 1],
        ["Cambridge Bay", "prefix", 5],
        ["Cambridgeshire", "prefix", 2],
        ["Old Cambridge", "word", 9],
        ["Cambrigde", "misspelt", 20],
    ]


@pytest.mark.parametrize(
    ("text", "title"),
    [
        (" ZURICH_", "Zürich"),
        ("univ cam", "University of Cambridge"),
        ("cambridge, university", "University of Cambridge"),
        ("Univresity of Cambrige", "University of Cambridge"),
        ("МОСКВА", "Москва"),
        ("Масква", "Москва"),
        ("大学", "東京大学"),
        ("c++", "C++"),
        ("!!", "!!!"),
    ],
)
def test_a_title_is_found_however_it_is_typed(text, title):
    titles = ["C", "C++", "Zürich", "University of Cambridge", "Москва", "東京大学", "!!!"]
    assert with_fans(dict.fromkeys(titles, 1)).search(text).title[0] == title


def slips(wanted, title, whole=False):
    """The fewest insertions, deletions, changes and swaps from `wanted` to the title or any part."""
    cost = np.zeros((len(wanted) + 1, len(title) + 1), int)
    cost[:, 0] = range(len(wanted) + 1)
    cost[0] = np.arange(len(title) + 1) * whole
    for i, j in np.ndindex(len(wanted), len(title)):
        ways = [cost[i, j] + (wanted[i] != title[j]), cost[i, j + 1] + 1, cost[i + 1, j] + 1]
        if i and j and wanted[i] == title[j - 1] and wanted[i - 1] == title[j]:
            ways.append(cost[i - 1, j - 1] + 1)
        cost[i + 1, j + 1] = min(ways)
    return cost[-1, -1] if whole else cost[-1].min()


_TITLES = st.text("abc ", min_size=1, max_size=8).map(str.strip).filter(bool)


@given(
    st.dictionaries(_TITLES, st.integers(1, 4), min_size=1, max_size=30), _TITLES, st.integers(1, 6)
)
def test_the_index_gives_what_a_plain_search_gives(counts, wanted, top):
    def kind(title):
        if title.startswith(wanted):
            return int(title != wanted)
        if all(re.search(rf"\b{word}", title) for word in wanted.split()):
            return 2
        if len(wanted) >= 4 and slips(wanted, title, whole=True) <= 1:
            return 3
        return 4 if len(wanted) >= 6 and slips(wanted, title) <= 1 else None

    fitting = [title for title in counts if kind(title) is not None]
    expected = sorted(fitting, key=lambda title: (kind(title), -counts[title]))[:top]
    assert with_fans(counts).search(wanted, top=top).title.tolist() == expected


def test_find_lists_each_node_once_and_names_the_redirect(tmp_path):
    dump = wikis.write_sql(tmp_path)
    found = cli_json("find", "ch", "--file", dump)["matches"]
    assert [(row["title"], row["redirect"]) for row in found] == [("Tea", "Cha"), ("China", None)]
    assert "Middle Kingdom" in cli("find", "kingdom", "--file", dump).stdout
    assert "No title fits" in cli("find", "zzz", "--file", dump).stderr
    assert read_graph(dump).search("").empty


@pytest.mark.parametrize(
    "command",
    [
        ("trace", "Tea", "Chinna"),
        ("analyze", "--inject", "Tea", "--root", "Chinna"),
        ("analyze", "--seed", "Chinna"),
        ("sync", "--pump", "Chinna=1"),
        ("influence", "Chinna"),
        ("explain", "Tea", "Chinna", "--member", "Tea"),
        ("explore", "--seed", "Chinna"),
    ],
    ids=" ".join,
)
def test_a_wrong_title_is_reported_before_a_files_links_are_read(tmp_path, command):
    dump, snapshot = wikis.write_sql(tmp_path / "dump"), tmp_path / "wiki.npz"
    write_snapshot(read_graph(dump), snapshot)
    np.savez(snapshot, **dict(np.load(snapshot)) | {"indices": np.array([-1])})
    damaged = wikis.table_text("pagelinks", wikis.tables()["pagelinks"]).replace(
        "VALUES (", "VALUES (x"
    )
    (dump / "testwiki-20260101-pagelinks.sql.gz").write_text(damaged)
    for path in (dump, snapshot):
        assert "Nearest: 'China'" in complaint(*command, "--file", path)
