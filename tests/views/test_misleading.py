"""What a trace's words must not let a reader conclude. test_meaning.py has those that need Neo4j."""

import re
from itertools import chain

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import graphs
from support.workbench import cli, cli_json

from graphresp import Graph, trace
from graphresp.answers.trace import SHAPE


@pytest.fixture
def typed(file):
    """The options for a file of rows such as Person:Ann KNOWS Person:Bob."""

    def write(*rows):
        rows = [row.split() for row in rows]
        nodes = dict.fromkeys(end for row in rows for end in row[::2])
        lines = (f"{n},{n.split(':')[1].split('#')[0]},{n.split(':')[0]}" for n in nodes)
        links = file("\n".join(["source,relation,target", *map(",".join, rows)]), "links.csv")
        table = file("\n".join(["id,name,kind", *lines]), "nodes.csv")
        return "--file", links, "--nodes", table, "--label-column", "kind", "--key", "id"

    return write


@given(graphs.matrices(smallest=3, largest=8), st.booleans(), st.data())
def test_dead_ends_and_the_fewest_steps_are_those_of_all_simple_paths(links, both_ways, data):
    links = (links != 0) | (links.T != 0) if both_ways else links
    stops = data.draw(st.lists(graphs.nodes_of(links), min_size=2, max_size=3, unique=True))
    starts, ends = stops[::2], stops[1::2]
    network = nx.DiGraph(links != 0)
    paths = [
        path
        for start in starts
        for path in nx.all_simple_paths(network, start, ends)
        if set(path[1:-1]).isdisjoint(stops)
    ]
    found = trace(graphs.as_graph(links), starts, ends)
    assert found.fewest_steps == min((len(path) - 1 for path in paths), default=None)
    dead = set(found.carriers.key[found.carriers.dead_end])
    off_the_way = set(found.carriers.key) - set(chain(*paths))
    assert dead == off_the_way if both_ways else dead <= off_the_way
    for link in found.links.itertuples():
        assert link.dead_end == bool({link.source, link.target} & dead)


@pytest.mark.parametrize("quick", [(), ("--quick",)])
def test_an_address_that_nobody_shares_connects_nobody(typed, tmp_path, quick, as_if_large):
    ask = ("trace", "Ann", "Cy", *quick, "--undirected")
    ask += typed(
        "Person:Ann KNOWS Person:Bob", "Person:Bob KNOWS Person:Cy",
        *(f"Person:{name} HAS_EMAIL Email:{name}@x" for name in ("Ann", "Bob", "Cy")),
    )  # fmt: skip
    found = cli_json(*ask)
    assert {node["title"]: node["dead_end"] for node in found["carriers"]} == {
        "Bob": False,
        "Bob@x": True,
    }
    examples = [pattern["example_titles"] for pattern in found["patterns"]]
    assert examples[0] == ["Ann", "Bob", "Cy"] and set(examples[1:]) == {None}
    printed = cli(*ask, "--report", tmp_path / "r.html").stdout
    assert "e.g. Ann – Bob – Cy" in printed and "Not listed: 1 dead end" in printed
    for text in (printed, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "HAS_EMAIL" not in text and "Bob@x" not in text


def test_an_address_that_two_share_does_connect_them(typed):
    on_file = typed("Person:Ann HAS_EMAIL Email:a@x", "Person:Bob HAS_EMAIL Email:a@x")
    printed = cli("trace", "Ann", "Bob", "--undirected", *on_file).stdout
    assert "100% of the flow is Person –HAS_EMAIL→ Email ←HAS_EMAIL– Person." in printed


def test_a_headline_needs_no_dead_end_even_if_that_is_the_only_carrier_asked_for():
    links = np.array([[0, 1, 0, 0], [0, 0, 99, 1], [0, 1, 99, 0], [0, 0, 0, 0]])
    found = trace(Graph.from_scipy(links, list("abcd"), weighted=True), "a", "d", top=1)
    assert SHAPE.as_text(found).startswith("Of the trips from a to d, 100% pass b.\n")


def test_a_direct_link_of_two_types_has_one_share_in_both_sentences(typed):
    on_file = typed(
        "Person:Bob KNOWS Person:Ann", "Person:Bob CALLS Person:Ann",
        "Person:Ann AT Place:Inn", "Person:Bob AT Place:Inn",
    )  # fmt: skip
    first, second = cli("trace", "Ann", "Bob", "--undirected", *on_file).stdout.splitlines()[:2]
    assert "70% take the direct link" in first  # 1 / (1 + 0.85 / 2)
    assert second == "70% of the flow is Person ←CALLS|KNOWS– Person."


def test_whatever_lists_a_part_of_the_flow_says_how_large(typed, tmp_path):
    rows = [f"Bank:A PAYS Kind{n}:f{n}" for n in range(72)]  # with one label, they would be one row
    ask = ("trace", "A", "B", *typed(*rows, *(f"Kind{n}:f{n} TO Bank:B" for n in range(72))))
    printed = cli(*ask, "--figures", tmp_path).stdout
    assert "strongest paths, 6.9% together" in printed  # 5 of 72
    assert "carriers, with 28% of all visits" in printed  # 20 of 72
    assert "the ways of 11% of the trips" in (tmp_path / "trace.svg").read_text(encoding="utf-8")


def test_a_namesake_is_named(typed):
    on_file = typed(
        "Bank:LTB PAYS Bank:Ros#1", "Bank:Ros#2 PAYS Bank:Z", "Bank:Ros#1 PAYS Bank:Z",
        "Drug:Bup TREATS Disease:pain", "Drug:Bup CAUSES Effect:Pain",
    )  # fmt: skip
    printed = cli("trace", "LTB", "Bank:Ros#2", *on_file).stdout
    assert "Ros could also mean another node: a path leads from 'LTB' (Bank) to" in printed
    assert "Ros#1'" in printed
    [note] = cli_json("trace", "Bup", "pain", *on_file)["notes"]
    assert note == "This is 'pain' (Disease), not its namesake 'Pain' (Effect)."
    assert re.search("This .*Ros#1', not .*Ros#2'", cli("trace", "LTB", "Z", *on_file).stdout)
    assert "notes" not in cli_json("trace", "Bup", "LTB", *on_file)


def test_no_node_seems_to_repeat_on_a_path(typed):
    on_file = typed(
        "User:A WROTE Answer:Why", "Answer:Why TO Question:Why", "Question:Why BY User:B"
    )
    printed = cli("trace", "A", "B", *on_file).stdout
    assert "e.g. A – Why (Answer) – Why (Question) – B" in printed
    assert "A –WROTE→ Why (Answer) –TO→ Why (Question) –BY→ B" in printed


def test_a_long_way_is_shown_whole_and_its_small_chance_comes_last(file):
    rows = [f"n{n},{other}" for n in range(11) for other in (f"n{n + 1}", "x", "y", "z")]
    printed = cli("trace", "n0", "n11", "--file", file("\n".join(["from,to", *rows]))).stdout
    first, _, rest = printed.partition("strongest paths")
    assert "The shortest path has 11 steps." in first and "chance" not in first
    assert " → ".join(f"n{n}" for n in range(12)) in rest
    assert f"is 1 in {(4 / 0.85) ** 11:,.0f}. That is for comparing pairs" in " ".join(rest.split())
