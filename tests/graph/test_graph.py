"""Making a graph, and finding its nodes."""

import unicodedata

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from support.graphs import links_of

from graphresp import Graph, InputError, analyze


@pytest.mark.parametrize(
    "typed",
    ["kurt gödel", "Kurt_Gödel", " KURT GÖDEL ", unicodedata.normalize("NFD", "Kurt Gödel")],
)
def test_case_underscores_and_accent_forms_find_the_node(sample, typed):
    assert sample.keys[sample.find(typed)].as_py() == "Kurt Gödel"


def test_an_exact_title_wins_and_an_ambiguous_one_lists_candidates():
    graph = Graph.from_scipy(np.ones((2, 2)), ["Red Dwarf", "Red dwarf"])
    assert graph.find("Red dwarf") == 1
    with pytest.raises(InputError, match=r"any of 2 nodes: 'Red Dwarf'.*'Red dwarf'"):
        graph.find("red dwarf")


@pytest.mark.parametrize("targets", [["2", "3", "1"], [2.0, 3.0, 1.0]])
def test_pandas_columns_of_different_types_name_the_same_nodes(targets):
    table = pd.DataFrame({"source": [1, 2, 3], "target": targets})
    assert [str(key) for key in Graph.from_pandas(table).keys.to_pylist()] == ["1", "2", "3"]
    with pytest.raises(InputError, match="from_pandas"):
        analyze(table)


def test_scipy_pandas_and_networkx_give_the_same_graph():
    links = {("a", "b"): 3.0, ("b", "c"): 0.5, ("c", "c"): 1.0}
    rows = [("a", "b", 1), ("a", "b", 2), ("b", "c", 0.5), ("c", "c", 1)]
    table, multi = pd.DataFrame(rows, columns=["from", "to", "w"]), nx.MultiDiGraph()
    multi.add_weighted_edges_from(rows, "w")
    multi.add_node("alone")
    matrix = [[0, 3, 0, 0], [0, 0, 0.5, 0], [0, 0, 1, 0], [0, 0, 0, 0]]
    expected = nx.pagerank(multi, weight="w", tol=1e-14, max_iter=1000)
    for graph in (
        Graph.from_scipy(np.array(matrix), ["a", "b", "c", "alone"], weighted=True),
        Graph.from_pandas(table, "from", "to", weight="w", nodes=["alone"]),
        Graph.from_networkx(multi, weight="w"),
    ):
        assert links_of(graph) == links
        assert analyze(graph).scores.pagerank.to_dict() == pytest.approx(expected, abs=1e-10)


def test_an_undirected_networkx_graph_has_its_pagerank():
    club = nx.karate_club_graph()
    scores = analyze(Graph.from_networkx(club, weight="weight")).scores
    assert scores.pagerank.to_dict() == pytest.approx(
        nx.pagerank(club, tol=1e-14, max_iter=1000), abs=1e-10
    )


@pytest.mark.parametrize("weight", [None, float("nan"), -1, "3", float("inf")])
def test_a_bad_weight_is_named_and_counted(weight):
    table = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "w": [1, weight, weight]})
    with pytest.raises(InputError, match="on 2 links, such as 2 → 3"):
        Graph.from_pandas(table, weight="w")


def test_weights_of_any_magnitude_give_the_same_ranks():
    links = np.random.default_rng(0).random((20, 20))
    scaled = links * 10.0 ** np.linspace(-250, 250, 20)[:, None]
    plain, extreme = (
        analyze(Graph.from_scipy(m, weighted=True)).scores.pagerank for m in (links, scaled)
    )
    assert extreme.tolist() == pytest.approx(plain.tolist(), abs=1e-10)
