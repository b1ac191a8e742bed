"""What the page's parts say in odd cases, over HTTP and without a browser."""

import re
from html import unescape

import pytest
from support import services

from graphresp import Reading, read_graph
from graphresp.service import sources
from graphresp.service.showing import Showing

NODES = [("Ann", "User"), ("Bob", "User:Boss"), ("Sam", "User"), ("Sam", "User"), ("Zed", "Host")]
NODES += [("Cy", "Boss"), *((f"Step {n}", "Gate" if n == 5 else "Host") for n in range(12))]
LINKS = [(0, 1, 1), (0, 1, 5), (0, 2, 1), (0, 3, 1), (0, 3, 1), (1, 4, 2), (2, 4, 2), (3, 4, 2)]
LINKS += [(4, 6, 3), *((n, n + 1, 3) for n in range(6, 17))]


@pytest.fixture(scope="module")
def ask(tmp_path_factory):
    """A function that gets an address of a page on a small APOC export, and gives its HTML."""
    rows = ["_id,_labels,name,_start,_end,_type,day"]
    rows += [f"{n},:{labels},{name},,,," for n, (name, labels) in enumerate(NODES)]
    rows += [f",,,{a},{b},TO,2020-01-0{day}" for a, b, day in LINKS]
    (path := tmp_path_factory.mktemp("page") / "graph.csv").write_text("\n".join(rows))
    source = sources.of_files([path], lambda: read_graph(path, Reading(time="day")))
    with services.serving(source, showing=Showing(is_limited=False)) as site:

        def html(address):
            reply = site.request(address)
            is_stage = reply.ok and address.startswith("stage")
            return unescape(reply.json()["html"] if is_stage else reply.text)

        yield html


def test_namesakes_of_a_file_are_suggested_and_neither_gets_the_others_mark(ask):
    assert re.findall(r"\(node #\d\)", ask("suggestions?text=Sam"))[::2] == [
        "(node #2)",
        "(node #3)",
    ]
    html = ask("stage/0?from=Ann&to=Zed&ask=cut")
    assert (
        len(re.findall(r">cut \d", html)) == 1 and "not marked: Sam (User) and Sam (User)" in html
    )


def test_a_cut_in_the_folded_middle_of_a_long_way_is_marked_there(ask):
    html = ask("stage/0?from=Ann&to=Step 11&ask=cut&among=Gate:*")
    assert ">Step 5</tspan>" not in html and re.search(r"more …<[^…]{,300}>cut 1: 0% left", html)


def test_a_node_counts_for_each_of_its_labels(ask):
    assert re.findall(r'(\w+) <span class="quiet">(\d+)', ask("")) == [
        ("Host", "12"), ("User", "4"), ("Boss", "2"), ("Gate", "1")
    ]  # fmt: skip


def test_a_start_that_is_left_out_can_be_brought_back(ask):
    html = ask("stage/0?from=Bob&to=Zed&without=Boss:*")
    assert "“Bob” is left out" in html and '"?from=Bob&to=Zed">Bring back Boss nodes' in html


def test_the_window_counts_everywhere_and_is_offered_only_where_it_matters(ask):
    assert "2 relationships." in ask("details?a=Ann&b=Bob")
    assert "1 relationship until 2020-01-03." in ask("details?a=Ann&b=Bob&until=2020-01-03")
    report = ask("report.html?from=Ann&to=Zed&until=2020-01-03")
    assert report.index("Only what happened until") < report.index("Of the trips")
    assert "all times" in ask("stage/0?from=Ann&to=Zed&since=2020-01-03")
    assert "all times" not in ask("stage/0?from=Zed&to=Ann&since=2020-01-03")
    assert ask("stage/0?from=Ann&to=Zed&since=soon").startswith("Since “soon” does not fit")


def test_one_node_twice_gets_plain_words(ask):
    assert "both start and end" in ask("stage/0?from=Ann&to=Ann")
